"""One cache that keeps its state between calls."""

from __future__ import annotations

import json
import numbers
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, NoReturn, overload

from . import _native
from ._arrays import Integers, Records, columns, integer
from ._flags import Flag, words

if TYPE_CHECKING:
    from collections.abc import Iterable

    import numpy as np
    from numpy.typing import NDArray

    _Integer = int | np.integer[Any]


class Outcome(NamedTuple):
    """What one access did."""

    hit: bool
    set: int
    way: int | None
    """The way that hit or was filled; None for a write miss that does not allocate."""
    evicted: int | None
    """The address of the line that the fill replaced."""
    dirty: bool
    """Whether that line was dirty."""


class Outcomes(NamedTuple):
    """The fields of `Outcome`, as an array each."""

    hit: NDArray[np.bool_]
    set: NDArray[np.int64]
    way: NDArray[np.int64]
    """-1 where there is none."""
    evicted: np.ma.MaskedArray[Any, np.dtype[np.uint64]]
    """Masked where there is none, since every address is a real one."""
    dirty: NDArray[np.bool_]


class Line(NamedTuple):
    """A line in a cache."""

    address: int
    dirty: bool


class Cache:
    """One cache, an access at a time. The keywords are those of one cache in `run`.

    >>> cache = Cache(size=128, ways=2, line=64, policy="lru")
    >>> cache.access([0, 64, 0]).tolist()
    [False, False, True]
    >>> cache.access(128, details=True)
    Outcome(hit=False, set=0, way=1, evicted=64, dirty=False)
    """

    def __init__(self, **flags: Flag) -> None:
        self._flags = words(flags)
        self._cache = _native.Cache(self._flags)
        self._sets: int = self.counts["sets"]

    @overload
    def access(
        self,
        addresses: _Integer,
        kinds: _Integer | None = None,
        sizes: _Integer | None = None,
        *,
        details: Literal[False] = False,
    ) -> bool: ...
    @overload
    def access(
        self,
        addresses: _Integer,
        kinds: _Integer | None = None,
        sizes: _Integer | None = None,
        *,
        details: Literal[True],
    ) -> Outcome: ...
    @overload
    def access(
        self,
        addresses: Iterable[int] | Records,
        kinds: Integers | None = None,
        sizes: Integers | None = None,
        *,
        details: Literal[False] = False,
    ) -> NDArray[np.bool_]: ...
    @overload
    def access(
        self,
        addresses: Iterable[int] | Records,
        kinds: Integers | None = None,
        sizes: Integers | None = None,
        *,
        details: Literal[True],
    ) -> Outcomes: ...
    @overload
    def access(
        self, addresses: Any, kinds: Any = None, sizes: Any = None, *, details: bool
    ) -> Any: ...
    def access(
        self, addresses: Any, kinds: Any = None, sizes: Any = None, *, details: bool = False
    ) -> Any:
        """Serves one address or an array of them, and says whether each hit.

        `kinds` and `sizes` are as in `run`. A record that covers several lines hits if all do. A
        clean or an invalidate hits if its line was there. With `details`, each record must lie
        within one line, and the result is an `Outcome` or `Outcomes`.

        If any record is refused, none is served.
        """
        if isinstance(addresses, int | numbers.Number):
            outcome = self._cache.one(
                integer("addresses", addresses, "the address"),
                0 if kinds is None else integer("kinds", kinds),
                1 if sizes is None else integer("sizes", sizes),
                bool(details),
            )
            return Outcome(*outcome) if details else outcome[0]
        arrays = columns("array", addresses, kinds, sizes)
        if not details:
            return self._cache.hits(arrays)
        import numpy as np

        hit, sets, ways, evicts, lines, dirty = self._cache.details(arrays)
        return Outcomes(hit, sets, ways, np.ma.MaskedArray(lines, ~evicts), dirty)

    @property
    def counts(self) -> dict[str, Any]:
        """The shape and the counts so far, as a level in the result of `run`."""
        counts: dict[str, Any] = json.loads(self._cache.counts())
        return counts

    def lines(self, set: int) -> list[Line | None]:
        """The line in each way of a set."""
        if not 0 <= set < self._sets:
            raise IndexError(f"there is no set {set}; the sets are 0 to {self._sets - 1}")
        return [line and Line(*line) for line in self._cache.lines(set)]

    def start_counting(self) -> None:
        """Ends a warm-up: the counts return to zero, and the contents stay."""
        self._cache.start_counting()

    def reset(self) -> None:
        """Empties the cache, and resets its counts and its policy."""
        self._cache = _native.Cache(self._flags)

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "a setway.Cache cannot be copied or pickled; give a new one the same accesses"
        )

    def __repr__(self) -> str:
        shape = "{size} bytes, {ways} ways, {line}-byte lines, {policy}"
        return f"<setway.Cache of {shape}: {{misses}} misses in {{accesses}}>".format(**self.counts)
