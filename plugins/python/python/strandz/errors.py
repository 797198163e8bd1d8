"""The package's exceptions. A failure to read or write is an `OSError`, or the file object's own."""


class Error(Exception):
    """The base of every exception of strandz."""


class ArgumentError(Error, ValueError):
    """The call asks for something impossible, such as an unknown level, format or column."""


class DamagedError(Error):
    """The input is damaged, is cut short, or was not written by strandz."""


class LimitError(Error):
    """Decoding would give more output, or take more memory, than is allowed."""


class FrontendWarning(UserWarning):
    """A frontend written in Python has failed. That costs ratio, and no data."""
