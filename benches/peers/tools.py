"""The programs that are timed. Each gives a job: a function that returns its seconds and misses."""

import json
import mmap
import os
import re
import subprocess
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cachesim
import libcachesim
import numpy as np

LINE = 64
ROOT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Timing:
    seconds: float
    misses: int | None = None


Job = Callable[[], Timing]


def process(*command: object, kernel: str = "auto") -> Job:
    """A whole process, from its start to its exit."""
    words = [str(word) for word in command]
    environment = {**os.environ, "SETWAY_KERNEL": kernel}

    def job() -> Timing:
        start = time.perf_counter()
        done = subprocess.run(
            words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, env=environment, check=False
        )
        if done.returncode:
            raise SystemExit(f"{' '.join(words)}: {done.stderr.decode()}")
        return Timing(time.perf_counter() - start)

    return job


@dataclass(frozen=True)
class Setway:
    binary: Path

    def call(self, *arguments: object) -> str:
        words = [str(word) for word in (self.binary, *arguments)]
        done = subprocess.run(words, capture_output=True, check=False)
        if done.returncode:
            raise SystemExit(f"{' '.join(words)}: {done.stderr.decode()}")
        return done.stdout.decode(errors="replace")

    def json(self, *arguments: object) -> Any:
        return json.loads(self.call(*arguments, "--json"))

    def misses(self, trace: Path, *flags: object) -> int:
        return int(self.json("run", trace, *flags)["levels"][0]["misses"])

    def job(self, *arguments: object, threads: int = 1, kernel: str = "avx2") -> Job:
        return process(self.binary, *arguments, "--threads", threads, kernel=kernel)


def read_only(trace: Path) -> Job:
    """The limit: map the file and add up its words."""

    def job() -> Timing:
        start = time.perf_counter()
        with trace.open("rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as mapped:
            np.frombuffer(mapped, dtype="<u8").sum()
        return Timing(time.perf_counter() - start)

    return job


def pycachesim(addresses: list[int], size: int = 32 << 10, ways: int = 8) -> Job:
    """Its C loop alone, with LRU, over one-byte loads that are already in memory."""

    def job() -> Timing:
        cache = cachesim.Cache("l1", size // ways // LINE, ways, LINE, "LRU")
        start = time.perf_counter()
        cache.backend.iterload(addresses, length=1)
        return Timing(time.perf_counter() - start, cache.backend.MISS_count)

    return job


def libcachesim_job(policy: str, trace: Path, records: int, lines: int = 512) -> Job:
    """Its C loop alone, fully associative, over line numbers with their next-use times."""

    def job() -> Timing:
        reader = libcachesim.TraceReader(str(trace), libcachesim.TraceType.ORACLE_GENERAL_TRACE)
        # Its default hash table has 2^24 buckets; one that suits the cache is faster.
        cache = getattr(libcachesim, policy)(cache_size=lines, hashpower=lines.bit_length() + 3)
        start = time.perf_counter()
        ratio, _ = cache.process_trace(reader)
        return Timing(time.perf_counter() - start, round(ratio * records))

    return job


def dinero(trace: Path, name: str = "plain", flags: str = "") -> Job | None:
    """The whole process, with LRU, if DINERO names it, or a folder with a custom build of `name`."""
    if not (binary := os.environ.get("DINERO")):
        return None
    if Path(binary).is_dir():
        binary = str(Path(binary) / name)
    command = [binary, "-informat", "b"]
    # A custom build has its cache compiled in, and refuses these flags.
    general = [*command, "-l1-usize", "32k", "-l1-uassoc", "8", "-l1-ubsize", str(LINE)]
    general += flags.split()
    if not subprocess.run(
        general, stdin=subprocess.DEVNULL, capture_output=True, check=False
    ).returncode:
        command = general

    def job() -> Timing:
        start = time.perf_counter()
        with trace.open("rb") as file:
            report = subprocess.run(command, stdin=file, capture_output=True, text=True, check=True)
        seconds = time.perf_counter() - start
        return Timing(seconds, int(re.findall(r"Demand Misses\s+(\d+)", report.stdout)[0]))

    return job


def increment_and_freeze(addresses: Path) -> Job | None:
    """Its own loop alone, on one thread, if IAF names a program that is given a file of u64
    addresses and prints the seconds for their LRU curve and the misses with 512 lines."""
    if not (binary := os.environ.get("IAF")):
        return None

    def job() -> Timing:
        environment = {**os.environ, "OMP_NUM_THREADS": "1"}
        seconds, misses = subprocess.check_output([binary, addresses], env=environment).split()
        return Timing(float(seconds), int(misses))

    return job


def side_by_side(job: Job) -> Job:
    """Two of a job at once."""

    def both() -> Timing:
        start = time.perf_counter()
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(lambda each: each(), [job, job]))
        return Timing(time.perf_counter() - start)

    return both
