"""The Python package against the command and against pycachesim."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import numpy.typing as npt

import setway
import tools
from sections import TRACES, Bench, agree, ratio, table
from tools import Job, Timing

Addresses = npt.NDArray[np.uint64]


def call(misses: Callable[[], int]) -> Job:
    def job() -> Timing:
        start = time.perf_counter()
        counted = misses()
        return Timing(time.perf_counter() - start, counted)

    return job


def run(trace: Addresses | setway.Records | Path) -> Job:
    return call(lambda: setway.run(trace, threads=1)["levels"][0]["misses"])


def access(addresses: Addresses) -> Job:
    return call(lambda: int(np.count_nonzero(~setway.Cache().access(addresses))))


def python(bench: Bench) -> None:
    """The Python package, with 32K, 8 ways and lru, on one thread"""
    rows = []
    for name in TRACES:
        swt, bare = bench.traces.swt(name), bench.traces.converted(name, "u64")
        [records] = setway.read(swt, block=bench.traces.records)
        times = bench.race(
            {
                "pycachesim": tools.pycachesim(records.addresses.tolist()),
                "command, u64": bench.setway.job("run", bare),
                "addresses": run(records.addresses),
                "command, swt": bench.setway.job("run", swt),
                "records": run(records),
                "path": run(swt),
                "access": access(records.addresses),
            }
        )
        peer, misses = times["pycachesim"], bench.setway.misses(bare)
        for job in ("pycachesim", "addresses", "access"):
            agree(job, times[job], misses)
        for job in ("records", "path"):
            agree(job, times[job], bench.setway.misses(swt))

        commands = {"addresses": "command, u64", "records": "command, swt", "path": "command, swt"}
        cells = [
            f"{bench.rate(times[job])} ({ratio(times[job], times[of])})"
            for job, of in commands.items()
        ]
        against_peer = [ratio(peer, times[job]) for job in ("addresses", "access")]
        rows.append([name, *cells, bench.rate(times["access"]), bench.rate(peer), *against_peer])
    runs = [f"run on {what} (of the command)" for what in ("addresses", "three arrays", "a path")]
    table(["trace", *runs, "Cache.access", "pycachesim", "run is faster", "access is faster"], rows)
