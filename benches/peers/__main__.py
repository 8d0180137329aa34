"""Times setway beside its peers, checks that their miss counts agree, and prints the ratios.

    python3 benches/peers [SECTION...]

It needs QEMU, Valgrind, GCC, xz, sqlite3, gzip and zstd, pycachesim and libcachesim from PyPI, and
setway's own package, from `pip install .`.
Dinero IV takes part if DINERO names its binary or, better, a folder of `-custom` builds for 32K,
8 ways and 64 bytes, each named as in features.py. Increment-and-Freeze takes part if IAF names a
program that calls it, as tools.py describes.
"""

import argparse
import os
import platform
import subprocess
from pathlib import Path

import features
import jobs
import package
import policies
import programs
import sections
import storage
from sections import Bench
from tools import ROOT, Setway
from traces import Traces

SECTIONS = {
    **sections.SECTIONS,
    "jobs": jobs.jobs,
    "threads": jobs.threads,
    "scale": jobs.scale,
    "compressed": storage.compressed,
    "strip": storage.strip,
    "features": features.features,
    "policies": policies.policies,
    "tune": policies.tune,
    "programs": programs.programs,
    "blame": programs.blame,
    "python": package.python,
}


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    return names[0] if names else platform.machine()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--records", type=int, default=20_000_000, help="in each trace")
    parser.add_argument("--rounds", type=int, default=7, help="the times that each command is run")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(sorted(unknown))}")

    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    target = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
    setway = Setway(target / "release" / "setway")
    traces = Traces(setway, target / "peers" / str(arguments.records), arguments.records)
    bench = Bench(setway, traces, arguments.rounds)

    os.environ["SETWAY_KERNEL"] = "avx2"
    path = setway.json("run", traces.swt("uniform"))["path"]
    del os.environ["SETWAY_KERNEL"]
    print(f"{processor()}, {os.cpu_count()} cores, {path}; {traces.records:,} records a trace")
    print(f"Times are medians of {bench.rounds} interleaved rounds, in ns a record unless stated.")
    for name in arguments.sections or SECTIONS:
        print(f"\n## {SECTIONS[name].__doc__}", flush=True)
        SECTIONS[name](bench)


main()
