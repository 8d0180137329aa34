"""The policies of real CPUs, the adaptive ones and vectors against lru, and the time of tune."""

from sections import Bench, ratio, table
from traces import REAL

POLICIES = [
    "lru-plru4",
    "bit-plru-n",
    "lip",
    "bip",
    "dip",
    "brrip",
    "drrip",
    "ship",
    "qlru-h00-m1-r2-u1",
    "qlru-h11-m1-r0-u0",
    "qlru-h11-m1-r1-u2",
    "qlru-h21-m2-r0-u0-umo",
    # Under these a run of hits settles after one, after four, and never.
    *(
        f"{family}-ipv-{vector}"
        for vector in ("0-0-2-0-0-2-0-2-6", "0-0-1-2-0-3-4-5-6", "1-0-1-2-0-3-4-5-6")
        for family in ("lru", "plru")
    ),
]
TRACES = (*REAL, "uniform")


def policies(bench: Bench) -> None:
    """Further policies in a 32K cache of 8 ways, as multiples of lru, on one thread with AVX2"""
    rows = [[policy] for policy in POLICIES]
    for trace in TRACES:
        swt = bench.traces.swt(trace)
        times = bench.race(
            {
                policy: bench.setway.job("run", swt, "--policy", policy)
                for policy in ("lru", *POLICIES)
            }
        )
        for row in rows:
            row.append(ratio(times[row[0]], times["lru"]))
    table(["policy", *TRACES], rows)


def tune(bench: Bench) -> None:
    """tune of a 256K cache of 16 ways behind 8K, on two threads, in seconds"""
    caches = ("--l1", "8K,4,64", "--size", "256K", "--ways", 16)
    times = bench.race(
        {
            trace: bench.setway.job("tune", bench.traces.swt(trace), *caches, threads=2)
            for trace in TRACES
        }
    )
    table(TRACES, [[f"{times[trace].seconds:.0f}" for trace in TRACES]])
