"""The exceptions. Each is also the built-in one that a caller would expect."""


class Error(Exception):
    """The base of all that setway raises."""


class OptionError(Error, ValueError):
    """A keyword's value is wrong, or does not suit the others."""


class KeywordError(OptionError, TypeError):
    """There is no such keyword."""


class ArrayError(Error, TypeError, ValueError):
    """The addresses, kinds or sizes are not ones that a trace can have."""


class TraceError(Error, ValueError):
    """A trace cannot be read. The message names the file, the place and the cause."""


class MissingTraceError(TraceError, FileNotFoundError):
    """There is no file at a trace's path."""


class FileError(Error, OSError):
    """A file other than the trace cannot be read or written."""


class TooLargeError(Error, MemoryError):
    """The work cannot fit in this machine's memory."""


class TraceWarning(UserWarning):
    """A guess that `read` made about a file."""


# A traceback then shows the names that a caller can import.
for _kind in list(globals().values()):
    if isinstance(_kind, type):
        _kind.__module__ = "setway"
