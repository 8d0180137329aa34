"""Traces that are stored compressed, or stripped of their repeats."""

import subprocess
import tempfile
from pathlib import Path

import tools
from sections import ALL_TRACES, TRACES, Bench, agree, ratio, table
from tools import LINE, Job

# The sets of the default cache: 32K in 8 ways.
SETS = 64


def megabytes(path: Path) -> str:
    return f"{path.stat().st_size / 1e6:.2f}"


def compressed(bench: Bench) -> None:
    """swt.zst with a seek table, against the same data in one frame"""
    setway, skip = bench.setway, ("--skip", bench.traces.records * 19 // 20)
    rows, sizes = [], []
    for name in TRACES:
        plain = bench.traces.swt(name)
        with tempfile.TemporaryDirectory() as folder:
            files = {form: Path(folder) / f"{form}.swt.zst" for form in ("frames", "whole")}
            setway.call("convert", plain, files["frames"])
            subprocess.run(["zstd", "-q", plain, "-o", files["whole"]], check=True)
            jobs: dict[object, Job] = {"zstd": tools.process("zstd", "-dc", files["whole"])}
            for form, path in files.items():
                jobs[form, "1 thread"] = setway.job("run", path)
                jobs[form, "2 threads"] = setway.job("run", path, threads=2)
                jobs[form, "--skip 95%"] = setway.job("run", path, *skip, threads=2)
            times = bench.race(jobs)
            for flags in ((), skip):
                if setway.misses(files["frames"], *flags) != setway.misses(plain, *flags):
                    raise SystemExit(f"{name}: the compressed trace gives other counts")
            sizes.append([name, *map(megabytes, (plain, files["whole"], files["frames"]))])
        for case in ("1 thread", "2 threads", "--skip 95%"):
            ours, whole = times["frames", case], times["whole", case]
            against = [f"{bench.rate(it)} ({ratio(it, ours)})" for it in (whole, times["zstd"])]
            rows.append([f"{name}, {case}", bench.rate(ours), *against])
    table(["run", "seek table", "one frame", "`zstd -dc`"], rows)
    print("\nOne frame is unpacked on a further thread, beyond those that are asked for.")
    table(["MB", "plain", "one frame", "seek table"], sizes)


def strip(bench: Bench) -> None:
    """Traces stripped for 64 sets of 64-byte lines, on one thread, for each original record"""
    setway, traces, flags = bench.setway, bench.traces, ("--strip", f"{LINE},{SETS}")
    rows = []
    for name in ALL_TRACES:
        whole = traces.swt(name)
        with tempfile.TemporaryDirectory() as folder:
            stripped, loads, again = (Path(folder) / f"{it}.swt" for it in ("a", "b", "c"))
            setway.call("convert", whole, stripped, *flags)
            times = bench.race(
                {
                    "pycachesim": tools.pycachesim(traces.addresses(name).tolist()),
                    "strip": setway.job("convert", whole, again, *flags),
                    "whole": setway.job("run", whole, kernel="avx2"),
                    "stripped": setway.job("run", stripped, kernel="avx2"),
                }
            )
            if setway.json("run", stripped) != setway.json("run", whole):
                raise SystemExit(f"{name}: the stripped trace gives other counts")
            # pycachesim is given each record as a load of one byte.
            setway.call("convert", traces.converted(name, "u64"), loads, *flags)
            agree("pycachesim", times["pycachesim"], setway.misses(loads))
            left = setway.json("info", stripped)["stripped"]["records"] / traces.records
        peer = times["pycachesim"]
        replays = [times["whole"], times["stripped"]]
        cells = [f"{bench.rate(it)} ({ratio(peer, it)})" for it in replays]
        rows.append([name, f"{left:.1%}", bench.rate(times["strip"]), bench.rate(peer), *cells])
    table(["trace", "left", "to strip", "pycachesim", "whole, AVX2", "stripped, AVX2"], rows)
