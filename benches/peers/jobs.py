"""Other jobs than one cache, and longer traces, against one plain run."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import tools
from sections import ALL_TRACES, THREE_LEVELS, Bench, peak_memory, ratio, table
from tools import Timing

JOBS = {
    "`validate`": ("validate",),
    "`--classify`": ("run", "--classify"),
    "three levels": ("run", *THREE_LEVELS),
    "three levels, inclusive": ("run", *THREE_LEVELS, "--inclusion", "inclusive"),
    "three levels, exclusive": ("run", *THREE_LEVELS, "--inclusion", "exclusive"),
    "`--line 4`": ("run", "--line", "4"),
    "`--ways full`": ("run", "--ways", "full"),
    "`--ways 32`": ("run", "--ways", "32"),
    "`curve --policies lru`": ("curve", "--policies", "lru"),
    "`info`": ("info",),
    "`--write-through`": ("run", "--write-through"),
}


def jobs(bench: Bench) -> None:
    """Other jobs, as multiples of one plain run, on one thread"""
    columns = []
    for name in ALL_TRACES:
        trace, commands = bench.traces.swt(name), {"plain": ("run",), **JOBS}
        each = {
            job: bench.setway.job(verb, trace, *rest) for job, (verb, *rest) in commands.items()
        }
        times = bench.race(each, rounds=min(bench.rounds, 5))
        columns.append({job: ratio(times[job], times["plain"]) for job in JOBS})
    table(["", *ALL_TRACES], ([job, *(column[job] for column in columns)] for job in JOBS))


def repeated(bench: Bench, name: str, times: int, path: Path) -> Path:
    """A trace, so many times over, as one `dinb` file."""
    once = bench.traces.converted(name, "dinb")
    with path.open("wb") as file:
        file.writelines([once.read_bytes()] * times)
        os.fsync(file.fileno())
    one, many = (bench.setway.json("run", it)["levels"][0]["accesses"] for it in (once, path))
    if many != times * one:
        sys.exit(f"{times} copies of a trace do not have {times} times its accesses")
    return path


def threads(bench: Bench) -> None:
    """Two threads against one, on 5 times the usual length"""
    rows = []
    for name in ALL_TRACES:
        with tempfile.TemporaryDirectory(dir=bench.traces.folder) as folder:
            trace, cells = repeated(bench, name, 5, Path(folder) / "long.dinb"), []
            for flags in ((), THREE_LEVELS):
                one, two = (bench.setway.job("run", trace, *flags, threads=n) for n in (1, 2))
                times = bench.race({"one": one, "two": two, "apart": tools.side_by_side(one)})
                most = ratio(Timing(2 * times["one"].seconds), times["apart"])
                cells += [ratio(times["one"], times["two"]), most]
        rows.append([name, *cells])
    table(["trace", "one cache", "two processes", "three levels", "two processes"], rows)


def scale(bench: Bench) -> None:
    """Traces of 50 times the usual length"""
    setway, records = bench.setway, 50 * bench.traces.records
    with tempfile.TemporaryDirectory(dir=bench.traces.folder) as folder:
        trace = repeated(bench, "xz", 50, Path(folder) / "long.dinb")
        times = bench.race({n: setway.job("run", trace, threads=n) for n in (1, 2)})
    rates = [bench.rate(Timing(timing.seconds / 50)) for timing in times.values()]
    table(["records", "`run`, 1 thread", "`run`, 2"], [[f"{records:,}", *rates]])

    start = time.perf_counter()
    pattern = ["gen", "uniform", "--footprint", "64M", "--count", str(records), "-o", "-"]
    with subprocess.Popen([setway.binary, *pattern], stdout=subprocess.PIPE) as source:
        kibibytes = peak_memory([setway.binary, "compare", "-"], source.stdout)
    print(f"\n`compare`, with Belady, on {records:,} records over a million lines from a pipe:")
    print(f"{kibibytes / 1024:.0f} MiB at most, {time.perf_counter() - start:.0f} s.")
