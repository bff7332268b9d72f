"""Paths and open files, and messages about them in Python's terms."""

import os
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO, TypeAlias

from .errors import InvalidError, SetpartError, SetpartWarning

StrPath: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = StrPath | IO[bytes] | IO[str]

_FLAG = re.compile(
    r"--(input-format|cover|binary|sheet|encoding|decimal|first-line|task-separator|ignore-task|label|repair|limits|solution|places|date-order|date|[a-z]+-(?:column|sheet))\b"
)


def content_of(source: Source) -> str | bytes:
    """A path as a string, or all that an open file holds."""
    if isinstance(source, str | os.PathLike):
        return os.fsdecode(source)
    if not hasattr(source, "read"):
        raise TypeError(f"expected a path or an open file, but got {type(source).__name__}")
    content = source.read()
    return content.encode() if isinstance(content, str) else content


def name_of(source: Source) -> str:
    """The name of an input in results, as the command gives it."""
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return os.path.basename(path) if isinstance(path, str | os.PathLike) else "instance"


def paths_of(*sources: object) -> tuple[str, ...]:
    """The files behind those of `sources` that are paths or open files."""
    paths = (getattr(each, "name", None) if hasattr(each, "read") else each for each in sources)
    return tuple(os.path.abspath(path) for path in paths if isinstance(path, str | os.PathLike))


def is_among(path: StrPath, others: Iterable[str]) -> bool:
    """Whether `path` is a file that one of the `others` names too."""
    return os.path.isfile(path) and any(os.path.isfile(other) and os.path.samefile(path, other) for other in others)


def as_output(path: StrPath, inputs: Iterable[str]) -> str:
    """`path` as a string, unless writing there would replace one of the `inputs`."""
    if is_among(path, inputs):
        raise InvalidError(f"{os.fsdecode(path)} is also an input, which writing it would destroy")
    return os.fsdecode(path)


def _in_python_terms(message: str) -> str:
    return _FLAG.sub(lambda flag: flag[1].replace("-", "_"), message)


@contextmanager
def about(source: Source | None) -> Iterator[None]:
    """Names the file in any error, and puts its options in Python's terms."""
    path = os.fsdecode(source) if isinstance(source, str | os.PathLike) else None
    try:
        yield
    except OSError as error:
        if error.errno is None or source is None:
            raise
        raise OSError(error.errno, os.strerror(error.errno), path) from None
    except SetpartError as error:
        message = _in_python_terms(str(error))
        error.args = (f"{path}: {message}" if path else message,)
        raise


def warn_of(notes: Iterable[str]) -> None:
    """Warns the nearest caller outside the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for note in notes:
        warnings.warn(_in_python_terms(note), SetpartWarning, stacklevel=level)
