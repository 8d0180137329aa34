"""Hashed indices, victim caches, sub-blocks and prefetchers, against a plain run and Dinero IV."""

import tools
from sections import Bench, agree, ratio, table
from tools import Job
from traces import REAL

# Parities of 38 address bits, as wide as those of Intel's slice hash.
MASKS = ",".join(hex(0x1B5F575440 >> 12 + bit << 12 | 64 << bit) for bit in range(6))

# For each, setway's flags, and Dinero IV's if it has the feature.
FEATURES = {
    "plain": ("", ""),
    "xor": ("--index xor", None),
    "masks": (f"--index {MASKS}", None),
    "victims": ("--victims 8", None),
    "sub-block": ("--sub-block 16", "-l1-usbsize 16"),
    "always": ("--prefetch always", "-l1-ufetch a"),
    "miss": ("--prefetch miss", "-l1-ufetch m"),
    "tagged": ("--prefetch tagged", "-l1-ufetch t"),
    "load-forward": ("--sub-block 16 --prefetch load-forward", "-l1-usbsize 16 -l1-ufetch l"),
    "wrap": ("--sub-block 16 --prefetch wrap", "-l1-usbsize 16 -l1-ufetch s"),
    "stride": ("--prefetch stride", None),
    "stream": ("--prefetch stream", None),
}


def features(bench: Bench) -> None:
    """Features of a 32K cache of 8 ways, on one thread with AVX2"""
    cells: dict[str, list[str]] = {name: [] for name in FEATURES}
    for trace in REAL:
        dinb = bench.traces.converted(trace, "dinb")
        jobs: dict[tuple[str, str], Job] = {}
        for name, (ours, theirs) in FEATURES.items():
            jobs[name, "setway"] = bench.setway.job("run", dinb, *ours.split())
            if theirs is not None and (dinero := tools.dinero(dinb, name, theirs)):
                jobs[name, "dinero"] = dinero
        times = bench.race(jobs)
        for name, (ours, _) in FEATURES.items():
            own = times[name, "setway"]
            if (name, "dinero") in times:
                agree("Dinero IV", times[name, "dinero"], bench.setway.misses(dinb, *ours.split()))
            # Where Dinero IV lacks the feature, it runs without.
            peer = times.get((name, "dinero"), times.get(("plain", "dinero")))
            cells[name] += [bench.rate(own), ratio(own, times["plain", "setway"])]
            cells[name].append(ratio(peer, own) if peer else "-")
    header = [f"{trace}{what}" for trace in REAL for what in ("", ", of plain", ", on Dinero IV")]
    table(["", *header], ([name, *row] for name, row in cells.items()))
