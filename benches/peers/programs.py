"""Whole programs, traced as they run, against Cachegrind with the same caches."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

from sections import Bench, peak_memory, ratio, table
from tools import ROOT, process
from traces import SQL

CACHES = ("--l1i", "32K,8,64", "--l1d", "32K,8,64", "--l2", "1M,16,64")
CACHEGRIND = ("valgrind", "--quiet", "--tool=cachegrind", "--cache-sim=yes", "--log-file=/dev/null")
CACHEGRIND_CACHES = ("--I1=32768,8,64", "--D1=32768,8,64", "--LL=1048576,16,64")
RECORDING = "300M"


def commands(folder: Path) -> dict[str, list[object]]:
    source, matmul = folder / "megabyte", folder / "matmul"
    source.write_bytes(Path(shutil.which("perl") or "perl").read_bytes()[:1_000_000])
    subprocess.run(["cc", "-O1", "-g", ROOT / "examples/matmul.c", "-o", matmul], check=True)
    return {
        "xz": ["xz", "-6", "-c", source],
        "sqlite": ["sqlite3", ":memory:", SQL + "create index by_a on t(a);"],
        "matmul": [matmul],
    }


def data_misses(report: Path) -> int:
    rows = {line.split()[0]: line.split()[1:] for line in report.read_text().splitlines() if line}
    counts = dict(zip(rows["events:"], rows["summary:"], strict=True))
    return int(counts["D1mr"]) + int(counts["D1mw"])


def programs(bench: Bench) -> None:
    """Programs against Cachegrind, in seconds"""
    setway, report, rows = bench.setway, bench.traces.folder / "cachegrind.out", []
    cachegrind = (*CACHEGRIND, *CACHEGRIND_CACHES, f"--cachegrind-out-file={report}")
    for name, command in commands(bench.traces.folder).items():
        jobs = {"theirs": process(*cachegrind, *command)}
        for verb in ("run", "blame"):
            jobs[verb] = process(setway.binary, verb, *CACHES, "--", *command, kernel="avx2")
        times = bench.race(jobs)
        result = json.loads(setway.call("run", *CACHES, "--json", "--", *command))
        ours, theirs = result["levels"][1]["misses"], data_misses(report)
        if result["trace"]["format"] != "qemu":
            sys.exit("setway found no QEMU")
        # SQLite's misses move by tens of percent with the stack's address, under either tool.
        if name != "sqlite" and abs(ours - theirs) * 100 > theirs:
            sys.exit(f"{name}: Cachegrind counts {theirs} data misses, and setway {ours}")
        kibibytes = peak_memory([setway.binary, "run", *CACHES, "--", *map(str, command)])
        rows.append(
            [
                name,
                f"{result['trace']['records']:,}",
                f"{times['theirs'].seconds:.2f}",
                f"{times['run'].seconds:.2f} ({ratio(times['run'], times['theirs'])})",
                f"{ours / theirs - 1:+.2%}",
                f"{times['blame'].seconds:.2f} ({ratio(times['blame'], times['run'])})",
                f"{kibibytes / 1024:.0f} MiB",
            ]
        )
    against = ("`run` (of Cachegrind)", "D1 misses", "`blame` (of `run`)", "memory of `run`")
    table(("program", "records", "Cachegrind", *against), rows)


def blame(bench: Bench) -> None:
    """`blame` against `run` on recordings, on one thread and on two"""
    setway, trace, rows = bench.setway, bench.traces.folder / "recording.swt", []
    setups = {
        "one cache": (),
        "l1d of three": CACHES,
        "l2 of three": CACHES,
    }
    for name, command in commands(bench.traces.folder).items():
        setway.call("record", "-o", trace, "--limit", RECORDING, "--json", "--", *command)
        cells = []
        for setup, flags in setups.items():
            verbs = {"run": (), "blame": ("--level", "l2") if setup.startswith("l2") else ()}
            times = bench.race(
                {
                    (verb, threads): setway.job(verb, trace, *flags, *own, threads=threads)
                    for verb, own in verbs.items()
                    for threads in (1, 2)
                },
                rounds=min(bench.rounds, 3),
            )
            cells.append(", ".join(ratio(times["blame", n], times["run", n]) for n in (1, 2)))
        rows.append([name, *cells])
        trace.unlink()
    table(("program", *setups), rows)
