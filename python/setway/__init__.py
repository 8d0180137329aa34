"""A cache simulator whose replacement logic is the hardware's, bit for bit and cycle for cycle.

>>> import setway
>>> setway.run([0, 64, 0, 128, 0], size=128, ways=2)["levels"][0]["misses"]
3

`run`, `compare`, `sweep`, `curve` and `validate` are the commands of those names. They take a path
or arrays, and the commands' flags as keywords. `Cache` keeps its state from one access to the next.
`read` and `write` go between trace files and arrays.
"""

# The `setway` command starts here too, so NumPy is imported only once an array needs it.
from ._arrays import Records
from ._cache import Cache, Line, Outcome, Outcomes
from ._errors import (
    ArrayError,
    Error,
    FileError,
    KeywordError,
    MissingTraceError,
    OptionError,
    TooLargeError,
    TraceError,
    TraceWarning,
)
from ._files import read, write
from ._native import __version__
from ._result import Result
from ._studies import compare, curve, run, sweep, validate

READ, WRITE, FETCH, CLEAN, INVALIDATE = 0, 1, 2, 4, 5

__all__ = [
    "CLEAN",
    "FETCH",
    "INVALIDATE",
    "READ",
    "WRITE",
    "ArrayError",
    "Cache",
    "Error",
    "FileError",
    "KeywordError",
    "Line",
    "MissingTraceError",
    "OptionError",
    "Outcome",
    "Outcomes",
    "Records",
    "Result",
    "TooLargeError",
    "TraceError",
    "TraceWarning",
    "__version__",
    "compare",
    "curve",
    "read",
    "run",
    "sweep",
    "validate",
    "write",
]
