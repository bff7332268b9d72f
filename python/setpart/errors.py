"""What can go wrong. A file that cannot be opened or written raises the usual `OSError`."""


class SetpartError(Exception):
    """The base of this package's exceptions."""


class InvalidError(SetpartError, ValueError):
    """An instance or an option makes no sense, such as a cost that is not finite."""


class ParseError(SetpartError, ValueError):
    """A file is malformed. `line` is the line at fault, counted from 1."""

    def __init__(self, message: str, line: int = 0) -> None:
        super().__init__(message)
        self.line = line


class UnsupportedError(SetpartError, ValueError):
    """The model is well formed, but not of a kind that this package handles."""


class TooLargeError(SetpartError, MemoryError):
    """The job exceeds a size limit or the memory at hand."""


class RejectedError(SetpartError, ValueError):
    """A certificate or a schedule does not pass its check."""


class SolverError(SetpartError, RuntimeError):
    """A solver failed or contradicted another. This is a fault in the package."""


class SetpartWarning(UserWarning):
    """A guess that a reader made, or results that contradict each other."""
