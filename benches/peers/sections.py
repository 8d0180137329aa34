"""The comparisons. Each prints a Markdown table."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TypeVar

import tools
from tools import Job, Setway, Timing
from traces import DATA_ONLY, REAL, Traces

Key = TypeVar("Key", bound=Hashable)

MAIN_POLICIES = ("lru", "plru", "clock", "mark")
OTHER_POLICIES = ("age1", "age2", "age3", "bit-plru", "clock-cold", "fifo", "srrip")
TRACES = (*REAL, "uniform")
ALL_TRACES = (*DATA_ONLY, *TRACES)
THREE_LEVELS = ("--l1i", "32K,8,64", "--l1d", "32K,8,64", "--l2", "1M,16,64", "--l3", "8M,16,64")
LAYOUTS = {
    "l 0x1f40 3": ("{kind} 0x{address} 3", "l s i"),
    "0x1f40 R": ("0x{address} {kind}", "R W I"),
    "0x1f40 READ 30": ("0x{address} {kind} {time}", "READ WRITE IFETCH"),
}


@dataclass(frozen=True)
class Bench:
    setway: Setway
    traces: Traces
    rounds: int

    def race(self, jobs: Mapping[Key, Job], rounds: int | None = None) -> dict[Key, Timing]:
        """Runs the jobs in turn, round after round, so that a busy spell slows them all alike."""
        runs = [{key: job() for key, job in jobs.items()} for _ in range(rounds or self.rounds)]
        median = {key: statistics.median(run[key].seconds for run in runs) for key in jobs}
        return {key: Timing(median[key], runs[0][key].misses) for key in jobs}

    def rate(self, timing: Timing) -> str:
        return f"{timing.seconds * 1e9 / self.traces.records:.2f}"


def ratio(slow: Timing, quick: Timing) -> str:
    return f"{slow.seconds / quick.seconds:.{2 if slow.seconds < 3 * quick.seconds else 1}f}x"


def table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> None:
    names = list(header)
    print()
    for cells in (names, ["---", *["---:"] * (len(names) - 1)], *rows):
        print("|", " | ".join(cells), "|", flush=True)


def agree(what: str, theirs: Timing, ours: int) -> None:
    if theirs.misses != ours:
        sys.exit(f"{what}: it counts {theirs.misses} misses, and setway {ours}")


def one_cache(bench: Bench) -> None:
    """One cache of 32K, 8 ways and 64-byte lines"""
    setway, traces = bench.setway, bench.traces
    variants = {"1 thread": ("swt", 1, "avx2"), "2 threads": ("swt", 2, "avx2")}
    variants |= {"dinb": ("dinb", 1, "avx2"), "small pages": ("small", 1, "avx2")}
    variants["portable"] = ("swt", 1, "scalar")
    if "AVX-512" in setway.json("run", traces.swt("uniform"))["path"]:
        variants["AVX-512"] = ("swt", 1, "auto")
    peer_rows, rows = [], []
    for name in ALL_TRACES:
        files = {"swt": traces.swt(name), "dinb": traces.converted(name, "dinb")}
        files["small"] = traces.in_small_pages(name)
        peers = {
            "pycachesim": tools.pycachesim(traces.addresses(name).tolist()),
            "libCacheSim": tools.libcachesim_job(
                "LRU", traces.with_next_uses(name), traces.records
            ),
        }
        if dinero := tools.dinero(files["dinb"]):
            peers["Dinero IV"] = dinero
        jobs: dict[object, Job] = {"limit": tools.read_only(files["swt"])}
        jobs.update(peers.items())
        for policy in MAIN_POLICIES:
            for form, threads, kernel in variants.values():
                job = setway.job(
                    "run", files[form], "--policy", policy, threads=threads, kernel=kernel
                )
                jobs[policy, form, threads, kernel] = job
        times = bench.race(jobs)

        agree("pycachesim", times["pycachesim"], setway.misses(files["swt"], "--ignore-size"))
        agree(
            "libCacheSim",
            times["libCacheSim"],
            setway.misses(files["swt"], "--ignore-size", "--ways", "full"),
        )
        if dinero:
            agree("Dinero IV", times["Dinero IV"], setway.misses(files["dinb"]))
        fastest = min((times[peer] for peer in peers), key=lambda timing: timing.seconds)
        peer_rows.append([name, *(bench.rate(times[key]) for key in ("limit", *peers))])
        for policy in MAIN_POLICIES:
            ours = [times[(policy, *variant)] for variant in variants.values()]
            rows.append(
                [f"{name}, {policy}", *(f"{bench.rate(t)} ({ratio(fastest, t)})" for t in ours)]
            )
    table(["trace", "map and sum", *peers], peer_rows)
    table(["setway (against the fastest peer)", *variants], rows)


def cliffs(bench: Bench) -> None:
    """Other caches, as a multiple of the 8-way time, on one thread"""
    setway, traces = bench.setway, bench.traces
    columns: dict[str, dict[str, str]] = {}
    for name in TRACES:
        swt = traces.swt(name)
        shapes: dict[str, tuple[object, ...]] = {
            "8 ways": (swt,),
            "12 ways (48K)": (swt, "--size", "48K", "--ways", 12),
            "16 ways": (swt, "--ways", 16),
            "96 sets": (swt, "--size", "48K"),
            "63 sets": (swt, "--size", 63 * 8 * 64),
            "upper-half addresses": (traces.in_upper_half(name),),
            "64-bit tagged addresses (u64)": (traces.tagged(name),),
        }
        cases = [(shape, policy) for shape in shapes for policy in MAIN_POLICIES]
        cases += [("8 ways", policy) for policy in OTHER_POLICIES]
        times = bench.race({(s, p): setway.job("run", *shapes[s], "--policy", p) for s, p in cases})
        column = columns[name] = {}
        for shape in list(shapes)[1:]:
            pairs = [(times[shape, policy], times["8 ways", policy]) for policy in MAIN_POLICIES]
            column[f"{shape}, worst of four policies"] = ratio(
                *max(pairs, key=lambda p: p[0].seconds / p[1].seconds)
            )
        for policy in OTHER_POLICIES:
            column[f"{policy} against lru"] = ratio(times["8 ways", policy], times["8 ways", "lru"])
    table(["", *columns], ([row, *(column[row] for column in columns.values())] for row in column))


def large_cache(bench: Bench) -> None:
    """A cache of 32M and 16 ways, under uniform accesses to 1G, on one thread"""
    trace, flags = bench.traces.swt("huge"), ("--size", "32M", "--ways", 16)
    jobs = {
        policy: bench.setway.job("run", trace, *flags, "--policy", policy)
        for policy in MAIN_POLICIES
    }
    jobs["pycachesim"] = tools.pycachesim(bench.traces.addresses("huge").tolist(), 32 << 20, 16)
    times = bench.race(jobs)
    peer = times["pycachesim"]
    agree("pycachesim", peer, bench.setway.misses(trace, *flags))
    cells = [
        f"{bench.rate(times[policy])} ({ratio(peer, times[policy])})" for policy in MAIN_POLICIES
    ]
    table(["pycachesim", *MAIN_POLICIES], [[bench.rate(peer), *cells]])


def belady(bench: Bench) -> None:
    """Belady's optimum for 512 lines, fully associative, on one thread"""
    rows = []
    for name in ALL_TRACES:
        trace, flags = bench.traces.swt(name), ("--ways", "full", "--ignore-size")
        count = ("compare", trace, *flags, "--policies", "opt")
        jobs = {
            "peer": tools.libcachesim_job(
                "Belady", bench.traces.with_next_uses(name), bench.traces.records
            ),
            "count": bench.setway.job(*count),
            "run": bench.setway.job("run", trace, *flags, "--policy", "opt"),
        }
        times = bench.race(jobs)
        peer = times["peer"]
        agree("libCacheSim", peer, bench.setway.misses(trace, *flags, "--policy", "opt"))
        for row in bench.setway.json(*count)["rows"]:
            if row["policy"] == "opt":
                agree("libCacheSim", peer, row["misses"])
        ours = [f"{bench.rate(times[key])} ({ratio(peer, times[key])})" for key in ("count", "run")]
        rows.append([name, bench.rate(peer), *ours])
    table(["trace", "libCacheSim", "`compare --policies opt`", "`run --policy opt`"], rows)


def sweep(bench: Bench) -> None:
    """100 caches (16K to 256K, 1 to 16 ways, four policies)"""
    study = ("--sizes", "16K..256K", "--ways", "1,2,4,8,16", "--policies", ",".join(MAIN_POLICIES))
    shapes = [(size << 10, ways) for size in (16, 32, 64, 128, 256) for ways in (1, 2, 4, 8, 16)]
    rows = []
    for name in (*DATA_ONLY, *REAL):
        trace, addresses = bench.traces.swt(name), bench.traces.addresses(name).tolist()
        jobs: dict[object, Job] = {shape: tools.pycachesim(addresses, *shape) for shape in shapes}
        jobs["run"] = bench.setway.job("run", trace)
        for threads in (1, 2):
            jobs[threads] = bench.setway.job("sweep", trace, *study, threads=threads)
        times = bench.race(jobs, rounds=min(bench.rounds, 3))
        for row in bench.setway.json("sweep", trace, *study, "--ignore-size")["rows"]:
            if row["policy"] == "lru":
                agree("pycachesim", times[row["size"], row["ways"]], row["misses"])
        # Of the four policies it has only LRU, so each of its runs stands for four.
        peer = Timing(len(MAIN_POLICIES) * sum(times[shape].seconds for shape in shapes))
        runs = {n: f"{times[n].seconds / times['run'].seconds:.1f} runs" for n in (1, 2)}
        sweeps = [f"{bench.rate(times[n])} ({ratio(peer, times[n])}; {runs[n]})" for n in (1, 2)]
        rows.append([name, bench.rate(peer), *sweeps])
    table(["trace", "pycachesim, 100 runs", "`sweep`, 1 thread", "`sweep`, 2"], rows)


def curve(bench: Bench) -> None:
    """The whole LRU curve, on one thread"""
    rows = []
    for name in (*DATA_ONLY, "xz"):
        addresses = bench.traces.converted(name, "u64")
        command = ("curve", addresses, "--policies", "lru")
        jobs = {"ours": bench.setway.job(*command)}
        if peer := tools.increment_and_freeze(addresses):
            jobs["theirs"] = peer
        times = bench.race(jobs, rounds=min(bench.rounds, 3))
        rows.append([name, "-", bench.rate(times["ours"])])
        if theirs := times.get("theirs"):
            misses = bench.setway.json(*command, "--sizes", "32K")["rows"][0]["misses"]
            agree("Increment-and-Freeze", theirs, misses)
            rows[-1][1:] = bench.rate(theirs), f"{rows[-1][2]} ({ratio(theirs, times['ours'])})"
    table(["trace", "Increment-and-Freeze", "`curve`"], rows)


def formats(bench: Bench) -> None:
    """Text and compression"""
    setway, traces = bench.setway, bench.traces
    columns: dict[str, dict[str, str]] = {}
    for name in REAL:
        pairs: dict[str, tuple[Job, Job]] = {}
        one_level = setway.job("run", traces.swt(name))
        for text in ("lackey", "din", "xdin"):
            pairs[f"{text} against swt, one thread"] = (
                setway.job("run", traces.converted(name, text)),
                one_level,
            )
        xdin = traces.converted(name, "xdin")
        for layout, (line, kinds) in LAYOUTS.items():
            pairs[f"`{layout}` against xdin, one thread"] = (
                setway.job("run", traces.laid_out(name, line, kinds)),
                setway.job("run", xdin),
            )
        for ending, tool in (("gz", "gzip"), ("xz", "xz"), ("zst", "zstd")):
            packed = traces.converted(name, f"swt.{ending}")
            jobs = (setway.job("run", packed, threads=2), tools.process(tool, "-dc", packed))
            pairs[f"swt.{ending} against `{tool} -dc`"] = jobs
        times = bench.race(
            {(row, side): pair[side] for row, pair in pairs.items() for side in (0, 1)}
        )
        columns[name] = {row: ratio(times[row, 0], times[row, 1]) for row in pairs}
    table(["", *columns], ([row, *(column[row] for column in columns.values())] for row in pairs))


def peak_memory(command: list[Path | str], source: IO[bytes] | None = None) -> int:
    """Runs `command` on `source`, and gives KiB. The kernel's own total would count this script's."""
    peak = 0
    with subprocess.Popen(command, stdin=source, stdout=subprocess.DEVNULL) as child:
        while child.poll() is None:
            status = Path(f"/proc/{child.pid}/status").read_text().splitlines()
            peak = max(
                [peak, *(int(line.split()[1]) for line in status if line.startswith("VmHWM"))]
            )
            time.sleep(0.02)
    if child.returncode:
        sys.exit(f"{command} failed")
    return peak


SECTIONS: dict[str, Callable[[Bench], None]] = {
    section.__name__.replace("_", "-"): section
    for section in (one_cache, cliffs, large_cache, belady, sweep, curve, formats)
}
