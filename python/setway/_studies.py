"""The commands that study a trace, as functions.

A trace is a path, an array of addresses, or `Records`. Every flag of the command is a keyword, with
`_` for `-`: `--write-through` is `write_through=True`, and a list is a list.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native
from ._arrays import Integers, Records, are_blocks, columns
from ._errors import ArrayError
from ._flags import Flag, Path, existing, is_path, words
from ._result import Result

if TYPE_CHECKING:
    from ._native import _Columns

Trace: TypeAlias = "Path | Integers | Records"


def run(
    trace: Trace, kinds: Integers | None = None, sizes: Integers | None = None, **flags: Flag
) -> Result:
    """Replays a trace through one cache or a hierarchy, as `setway run` does.

    Beside an array of addresses, `kinds` has 0 for a read, 1 for a write and 2 for a fetch, and
    `sizes` has each record's bytes. Either may be one number for all.

    >>> run([0, 64, 0], l1="64,1,64", l2=("1K", 4, 64))["levels"][1]["hits"]
    1
    """
    return _study("run", [_input("array", trace, kinds, sizes)], flags)


def compare(
    trace: Trace, kinds: Integers | None = None, sizes: Integers | None = None, **flags: Flag
) -> Result:
    """Sets policies beside true LRU and Belady's optimum, as `setway compare` does.

    The arguments are those of `run`.

    >>> rows = compare([0, 64, 128] * 9, size=128, ways=2, policies=["fifo"])["rows"]
    >>> [(row["policy"], row["misses"]) for row in rows if row["scope"] == "set"]
    [('lru', 27), ('fifo', 27), ('opt', 15)]
    """
    return _study("compare", [_input("array", trace, kinds, sizes)], flags)


def validate(
    trace: Trace, kinds: Integers | None = None, sizes: Integers | None = None, **flags: Flag
) -> Result:
    """Holds the hardware policies to the abstract ones, as `setway validate` does.

    The arguments are those of `run`. The result is false if a check fails.
    """
    return _study("validate", [_input("array", trace, kinds, sizes)], flags)


def curve(
    trace: Trace,
    kinds: Integers | None = None,
    *,
    record_sizes: Integers | None = None,
    **flags: Flag,
) -> Result:
    """Gives a fully associative cache's misses at every size, as `setway curve` does.

    Here `sizes` are the caches', so those of the records are `record_sizes`.

    >>> [row["misses"] for row in curve([0, 64, 0], sizes=[64, 128])["rows"]]
    [3, 2]
    """
    return _study("curve", [_input("array", trace, kinds, record_sizes)], flags)


def sweep(
    traces: Trace | Iterable[Trace] | Mapping[str, Trace],
    kinds: Integers | None = None,
    *,
    record_sizes: Integers | None = None,
    **flags: Flag,
) -> Result:
    """Tries many caches, reading each trace once, as `setway sweep` does.

    It takes one trace, a list of them, or a dictionary that names arrays. Here `sizes` are the
    caches', so those of the records are `record_sizes`.

    >>> rows = sweep({"loop": [0, 64, 128] * 9}, sizes="128..256", ways=2)["rows"]
    >>> [(row["trace"], row["misses"]) for row in rows]
    [('loop', 27), ('loop', 3)]
    """
    named: Mapping[str, Any]
    if isinstance(traces, Iterator):
        items: Any = list(traces)
        traces = {"array": items} if are_blocks(items) else items
    if isinstance(traces, Mapping):
        named = traces
    elif _are_several(traces):
        named = {f"array {number}": trace for number, trace in enumerate(traces, 1)}  # type: ignore[arg-type]
    else:
        named = {"array": traces}
    if not named:
        raise ArrayError("there is no trace to sweep")
    inputs = [_input(str(name), trace, kinds, record_sizes) for name, trace in named.items()]
    return _study("sweep", inputs, flags)


def _are_several(traces: object) -> bool:
    if isinstance(traces, Records) or not isinstance(traces, list | tuple) or not traces:
        return False
    if isinstance(traces, tuple) and hasattr(traces[0], "dtype") and hasattr(traces[0], "__len__"):
        raise ArrayError("a tuple of arrays may be one trace or several; give Records, or a list")
    return is_path(traces[0]) or hasattr(traces[0], "__len__")


def _input(name: str, trace: Any, kinds: Integers | None, sizes: Integers | None) -> _Columns | str:
    if not is_path(trace):
        return columns(name, trace, kinds, sizes)
    if kinds is not None or sizes is not None:
        raise ArrayError("a file has its own kinds and sizes; the size of a cache is `size`")
    return existing(trace)


def _study(command: str, inputs: list[_Columns | str], flags: Mapping[str, Flag]) -> Result:
    values, text, svg = _native.study(command, inputs, words(flags))
    result = Result(json.loads(values))
    result.text, result.svg = text, svg
    return result
