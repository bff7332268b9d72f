"""The user's own names for tasks, columns and vertices, which may be any hashable values."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import InvalidError

Label = Any


def listed(labels: Iterable[Label]) -> list[Label]:
    """Plain Python values, also for the items of an array or an index."""
    return list(labels.tolist() if hasattr(labels, "tolist") else labels)


def texts_of(labels: Sequence[Label], what: str) -> list[str]:
    """The names as files and messages show them. Each must stand for one thing."""
    texts = list(map(str, labels))
    distinct = set(texts)
    if len(distinct) < len(texts):
        raise InvalidError(f"the {what} name {Counter(texts).most_common(1)[0][0]!r} occurs more than once")
    for missing in distinct & {"", "None", "nan", "<NA>", "NaT"}:
        label = labels[texts.index(missing)]
        if not missing or not isinstance(label, str):
            raise InvalidError(f"a {what} should have a name, but is {label!r}")
    return texts


class Positions:
    """Finds labels, and says so if one is unknown."""

    def __init__(self, labels: Sequence[Label], what: str) -> None:
        self._by_label = {label: position for position, label in enumerate(labels)}
        self._what = what
        if len(self._by_label) < len(labels):
            raise InvalidError(f"the {what} name {Counter(labels).most_common(1)[0][0]!r} occurs more than once")

    def __len__(self) -> int:
        return len(self._by_label)

    def __getitem__(self, label: Hashable) -> int:
        try:
            return self._by_label[label]
        except (KeyError, TypeError):
            example = f"; the first is {next(iter(self._by_label))!r}" if self._by_label else ""
            raise InvalidError(f"there is no {self._what} {label!r}{example}") from None


def is_keyed(values: object) -> bool:
    """Whether `values` go by label, like a dict or a pandas series."""
    return isinstance(values, Mapping) or (hasattr(values, "items") and hasattr(values, "index"))


def numbers(values: Any, what: str) -> NDArray[np.float64]:
    """An array of floats, without any guess at text or complex numbers."""
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biufO" or (array.dtype.kind == "O" and any(isinstance(v, str) for v in array.flat)):
            raise TypeError(f"got {array.dtype}")
        if array.dtype.kind == "f" and array.dtype.itemsize < 8 and (array != array.round()).any():
            # A float32 of 0.1 means 0.1, and costs are read as the decimals that they show.
            distinct, inverse = np.unique(array, return_inverse=True)
            array = distinct.astype(str).astype(np.float64)[inverse].reshape(array.shape)
        return np.asarray(array, dtype=np.float64, order="C")
    except (TypeError, ValueError) as cause:
        raise InvalidError(f"{what} should be real numbers: {cause}") from None


def one_for_each(values: Any, labels: Sequence[Label], what: str, absent: float | None = None) -> NDArray[np.float64]:
    """A number for each of the columns with these `labels`: in their order, by label, or one for all.

    A series goes by label only if both it and the columns have names of their own.
    """
    index = getattr(values, "index", None)
    has_no_names = isinstance(labels, range) or type(index).__name__ == "RangeIndex"
    if isinstance(values, Mapping) or (is_keyed(values) and not (has_no_names and len(values) == len(labels))):
        keys = listed(values.keys())
        given = numbers([value for _, value in values.items()], what)
        if absent is None:
            find = Positions(keys, f"entry in {what} for the column")
            return given[[find[label] for label in labels]]
        find = Positions(labels, "column")
        array = np.full(len(labels), absent)
        array[[find[key] for key in keys]] = given
        return array
    array = numbers(values, what)
    if array.ndim == 0:
        return np.full(len(labels), array)
    if array.shape != (len(labels),):
        raise InvalidError(f"{what} should have one number for each of {len(labels)} columns, not {array.shape}")
    return array
