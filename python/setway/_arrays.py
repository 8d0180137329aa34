"""Whatever holds a caller's records, as the three arrays that the extension takes."""

from __future__ import annotations

import mmap
import operator
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, Final, NamedTuple, TypeAlias

from ._errors import ArrayError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

    from ._native import _Columns

Integers: TypeAlias = "ArrayLike | Iterable[int]"

_MOST = {"addresses": 2**64 - 1, "kinds": 5, "sizes": 2**20}
_EXPECTED = {
    "addresses": "0 to 2**64 - 1",
    "kinds": "0 (read), 1 (write), 2 (fetch), 4 (clean) or 5 (invalidate)",
    "sizes": "0 to 2**20 bytes",
}
_NO_KIND = 3
_LAYOUT: Final = ("C_CONTIGUOUS", "ALIGNED", "ENSUREARRAY")


class Records(NamedTuple):
    """Records as an array for each field. It can stand wherever a trace can."""

    addresses: NDArray[np.uint64]
    kinds: NDArray[np.uint8]
    """0 for a read, 1 a write, 2 a fetch, 4 a clean and 5 an invalidate."""
    sizes: NDArray[np.uint32]
    """In bytes. With 0, a clean or an invalidate covers the whole cache."""


def columns(
    name: str, addresses: Integers | Records, kinds: Integers | None, sizes: Integers | None
) -> _Columns:
    """Checks and converts the fields. Contiguous addresses of 64 bits are not copied."""
    import numpy as np

    if isinstance(addresses, Iterator):
        addresses = list(addresses)
    if are_blocks(addresses):
        addresses = Records(*map(np.concatenate, zip(*addresses, strict=True)))  # type: ignore[misc]
    if isinstance(addresses, Records):
        if kinds is not None or sizes is not None:
            raise ArrayError("Records have their own kinds and sizes, so no others can be given")
        addresses, kinds, sizes = addresses
    words = _array("addresses", addresses)
    if words.ndim == 0:
        raise ArrayError("addresses is one number; expected an array of one dimension")
    if words.dtype == np.int64:
        words = words.view(np.uint64)

    def beside(field: str, values: Integers | None, dtype: type[np.generic]) -> Any:
        array = None if values is None else _array(field, values)
        if array is None:
            return None
        if array.ndim == 0:
            return np.full(len(words), array, dtype)
        if array.shape != words.shape:
            raise ArrayError(
                f"{field} has {len(array):,} items and addresses has {len(words):,}; "
                "they must be of equal length"
            )
        return np.require(array, dtype, _LAYOUT)

    return (
        name,
        np.require(words, np.uint64, _LAYOUT),
        beside("kinds", kinds, np.uint8),
        beside("sizes", sizes, np.uint32),
    )


def are_blocks(values: object) -> bool:
    """Whether these are `Records` in a row, such as `read` yields."""
    return isinstance(values, list | tuple) and bool(values) and isinstance(values[0], Records)


def integer(field: str, value: Any, place: str | None = None) -> int:
    """One value of `field`, which messages call `place`."""
    try:
        number = operator.index(value)
    except TypeError:
        found = f"{value!r:.40}, a {type(value).__name__}"
        raise ArrayError(f"{place or field} is {found}; expected an integer") from None
    if not 0 <= number <= _MOST[field] or (field == "kinds" and number == _NO_KIND):
        negative = "negative: " if number < 0 else ""
        raise ArrayError(f"{place or field} is {negative}{number}; expected {_EXPECTED[field]}")
    return number


def _array(field: str, values: Any) -> NDArray[Any]:
    """An array of integers, all within the range of `field`."""
    import numpy as np

    if isinstance(values, Iterator):
        values = list(values)
    if np.ma.is_masked(values):
        raise ArrayError(f"{field} has masked items; leave those out")
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.asarray(values, dtype=object)
    if array.ndim > 1:
        raise ArrayError(f"{field} has the shape {array.shape}; expected one dimension")
    _check_mapping(field, array)
    # NumPy makes floats of a list that is empty, or whose integers fit no one type.
    if array.dtype.kind == "O" or (array.dtype.kind not in "biu" and not hasattr(values, "dtype")):
        if array.ndim == 0:
            return np.asarray(integer(field, values), np.uint64)
        numbers = [integer(field, value, f"{field}[{at}]") for at, value in enumerate(values)]
        return np.array(numbers, np.uint64)
    if array.dtype.kind not in ("biu" if field == "kinds" else "iu"):
        loss = ", since floats lose an address's low bits" if array.dtype.kind == "f" else ""
        raise ArrayError(f"{field} has the type {array.dtype}; expected integers{loss}")
    # Where the type is the extension's own, that checks each value as it reads it.
    is_own = array.dtype == {"addresses": np.uint64, "kinds": np.uint8, "sizes": np.uint32}[field]
    if array.size and not is_own and array.dtype.kind != "b":
        is_low = array.dtype.kind == "i" and array.min() < 0
        if is_low or (field != "addresses" and array.max() > _MOST[field]):
            at = int(array.argmin() if is_low else array.argmax())
            integer(field, array.flat[at], f"{field}[{at}]" if array.ndim else field)
    return array


def _check_mapping(field: str, array: NDArray[Any]) -> None:
    """To read a mapped array past the end of its file would end the process."""
    import numpy as np

    base: Any = array
    while isinstance(base, np.ndarray):
        if (
            isinstance(base, np.memmap)
            and isinstance(base.base, mmap.mmap)
            and base.base.size() < base.offset + base.nbytes
        ):
            raise ArrayError(f"{field} is mapped from {base.filename}, which was cut short")
        base = base.base
