"""What a study found: its JSON, its table and its figure."""

from __future__ import annotations

import html
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas

# The keys whose items are the rows of a frame. The first that a result has is the one.
_TABLES = ("rows", "checks", "intervals", "levels")


class Result(dict[str, Any]):
    """The command's JSON, as a dictionary. It prints as the command's table.

    A notebook shows its figure too. That of `validate` is false if a check failed.
    """

    text: str
    """What the command prints."""
    svg: str | None
    """The main figures, as `--svg` writes them. `validate` has none, and `run` only by interval."""

    def to_pandas(self) -> pandas.DataFrame:
        """The rows, the checks or the levels as a frame; with intervals, each level of each."""
        try:
            import pandas
        except ImportError as error:
            raise ImportError("to_pandas needs pandas: pip install pandas") from error
        key = next(key for key in _TABLES if key in self)
        rows = self[key]
        if key == "intervals":
            rows = [
                {"interval": number, "records": interval["records"], **level}
                for number, interval in enumerate(rows)
                for level in interval["levels"]
            ]
        return pandas.json_normalize(rows)

    def __bool__(self) -> bool:
        return bool(self.get("ok", True))

    def __repr__(self) -> str:
        return self.text.rstrip("\n")

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_svg_(self) -> str | None:
        return self.svg

    def _repr_html_(self) -> str:
        figure = f'<div style="overflow-x: auto">{self.svg}</div>' if self.svg else ""
        style = "white-space: pre; overflow-x: auto"
        return f'{figure}<pre style="{style}">{html.escape(self.text)}</pre>'
