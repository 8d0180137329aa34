"""Between trace files and arrays."""

from __future__ import annotations

import itertools
import numbers
import os
import re
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from . import _native
from ._arrays import Integers, Records, are_blocks, columns
from ._errors import OptionError, TraceWarning
from ._flags import Flag, Path, existing, words


def read(path: Path, *, block: int = 1 << 20, **flags: Flag) -> Iterator[Records]:
    """Yields the records of a trace in any format, `block` at a time.

    The keywords are those for reading a trace, such as `format` and `radix`. Each guess about the
    file is a `TraceWarning`. A fault in it is raised once it is reached.
    """
    if not isinstance(block, numbers.Integral) or not 0 < int(block) < 2**63:
        raise OptionError(f"`block` is {block!r}; expected a number of records, from 1 on")
    return _blocks(_native.Reader(existing(path), words(flags)), block, os.fsdecode(path))


def _blocks(reader: _native.Reader, block: int, name: str) -> Iterator[Records]:
    said: set[str] = set()
    while True:
        records = Records(*reader.next(block))
        is_last = len(records.addresses) < block
        notes, skipped = reader.notes()
        notes += [f"Lines that could not be read: {skipped:,}."] if skipped and is_last else []
        # A note with a count in it changes from block to block, and is said first and last.
        for note in notes if is_last or not said else []:
            if note not in said:
                said.add(note)
                warnings.warn(f"{name}: {note}", TraceWarning, stacklevel=2)
        if len(records.addresses):
            yield records
        if is_last:
            return


def write(
    path: Path,
    addresses: Integers | Records | Iterable[Records],
    kinds: Integers | None = None,
    sizes: Integers | None = None,
    *,
    format: str | None = None,
    **flags: Flag,
) -> int:
    """Writes a trace, and returns the number of its records. The file appears whole or not at all.

    The records are as in `run`, or are blocks such as `read` yields. The format is the one that the
    name shows, or else swt, and an ending such as `.zst` compresses it. A format that cannot hold a
    record is an error, unless `drop` or `lossy` allows the loss, as in `setway convert`.
    """
    try:
        writer = _native.Writer(os.fsdecode(path), words({"to": format, **flags}))
    except OptionError as error:
        # The command's flag for the format to write is --to.
        raise type(error)(re.sub(r"`to\b", "`format", str(error))) from None
    for records in _in_blocks(addresses):
        writer.write(columns("array", records, kinds, sizes))
    return writer.finish()


def _in_blocks(records: Any) -> Iterable[Any]:
    """Blocks that come one by one are written so, and need not fit in memory together."""
    if not isinstance(records, Iterator):
        return [records]
    first = list(itertools.islice(records, 1))
    records = itertools.chain(first, records)
    return records if are_blocks(first) else [records]
