"""Keywords' values, as they would be typed after their flags."""

from __future__ import annotations

import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any, SupportsFloat, TypeAlias

from ._errors import MissingTraceError

Flag: TypeAlias = "str | SupportsFloat | os.PathLike[str] | Iterable[Any] | None"
Path: TypeAlias = "str | os.PathLike[str]"


def words(flags: Mapping[str, Flag]) -> list[tuple[str, str]]:
    """Each keyword with its value as text. One that is None is left out."""
    return [(name, _word(name, value)) for name, value in flags.items() if value is not None]


def _word(name: str, value: Any) -> str:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if is_path(value):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return ",".join(f"{_word(name, key)}={_word(name, each)}" for key, each in value.items())
    if isinstance(value, Iterable):
        return ",".join(_word(name, each) for each in value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    # An index function's masks are read as hex.
    is_mask = name in ("index", "indices", "indexes") and isinstance(value, numbers.Integral)
    return hex(value) if is_mask else str(value)


def is_path(value: object) -> bool:
    return isinstance(value, str | bytes | os.PathLike)


def existing(path: Any) -> str:
    """A trace's path, or `-` for standard input."""
    name = os.fsdecode(path)
    if name != "-" and not os.path.exists(name):
        raise MissingTraceError(f"{name}: there is no such file")
    return name
