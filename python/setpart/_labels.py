"""The user's own names for tasks, columns and vertices, which may be any hashable values."""

import datetime
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._files import warn_of
from .errors import InvalidError

Label = Any


def listed(labels: Iterable[Label]) -> list[Label]:
    """Plain Python values, also for the items of an array or an index."""
    if isinstance(labels, np.ndarray) and labels.dtype.kind == "M":
        # NumPy would give times in nanoseconds as bare numbers.
        labels = labels.astype("datetime64[us]")
    return list(labels.tolist() if hasattr(labels, "tolist") else labels)


def spelled(label: Label) -> str:
    """A name as files have it. A date has one spelling, whatever its type."""
    if isinstance(label, np.datetime64):
        label = label.astype("datetime64[us]").item()
    return label.isoformat().removesuffix("T00:00:00") if isinstance(label, datetime.date) else str(label)


def from_polars(values: Any) -> Any:
    """A polars frame as one of pandas. Anything else stays as it is."""
    if not (type(values).__module__.startswith("polars") and hasattr(values, "collect_schema")):
        return values
    import pandas as pd

    columns = values.lazy().collect().get_columns()
    return pd.DataFrame({each.name: each.to_numpy() if each.dtype.is_float() else each.to_list() for each in columns})


def in_order(values: Iterable[Any], what: str) -> list[Any]:
    """The same for values that go by their positions, which those of a set do not have."""
    if isinstance(values, set | frozenset) or is_frame(values):
        raise InvalidError(f"{what} should be a list, since the order counts, but got a {type(values).__name__}")
    return listed(values)


def texts_of(labels: Sequence[Label], what: str) -> list[str]:
    """The names as files and messages show them. Each must stand for one thing."""
    texts = list(map(spelled, labels))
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

    def of_all(self, labels: Iterable[Hashable]) -> list[int]:
        return [self[label] for label in labels]


def is_keyed(values: object) -> bool:
    """Whether `values` go by label, like a dict or a pandas series."""
    return isinstance(values, Mapping) or (hasattr(values, "items") and hasattr(values, "index"))


def is_frame(values: object) -> bool:
    return hasattr(values, "columns") and hasattr(values, "index")


def is_series(values: object) -> bool:
    return is_keyed(values) and not isinstance(values, Mapping) and not is_frame(values)


def has_same_labels(first: Sequence[Label], second: Sequence[Label]) -> bool:
    return len(first) == len(second) == len(set(first)) and set(first) == set(second)


def square(matrix: Any, labels: Sequence[Label] | None = None) -> Any:
    """A frame with the same names on both sides gets them in one order: that of `labels`, or of its index."""
    if not is_frame(matrix):
        return matrix
    index, columns = listed(matrix.index), listed(matrix.columns)
    # A CSV file gives numbers in the index, and their texts in the header.
    texts = [list(map(str, side)) for side in (index, columns)]
    if has_same_labels(*texts):
        matrix = matrix.iloc[:, Positions(texts[1], "column").of_all(texts[0])]
    if labels is not None and has_same_labels(index, labels):
        order = Positions(index, "row").of_all(labels)
        matrix = matrix.iloc[order, order] if len(columns) == len(index) else matrix
    return matrix


def numbers(values: Any, what: str) -> NDArray[np.float64]:
    """An array of floats, without any guess at text or complex numbers."""
    try:
        if np.ma.is_masked(values):
            raise TypeError("some are masked")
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


def _keys_of(series: Any, labels: Sequence[Label], what: str) -> list[Label] | None:
    """The labels that a series is about, or `None` if it goes by position.

    An index of 0, 1, 2 and so on may be pandas's default, or names. It counts as names if it has just those.
    """
    keys, is_default = listed(series.index), type(series.index).__name__ == "RangeIndex"
    if len(keys) != len(labels) or not (is_default or isinstance(labels, range)):
        return keys
    texts = [list(map(str, side)) for side in (keys, labels)]
    if texts[0] == texts[1] or not has_same_labels(*texts):
        return None
    reading = "by position" if isinstance(labels, range) else "by its index"
    advice = "pass its to_dict() to go by the index, or its to_numpy() to go by position"
    warn_of([f"the series of {what} fits in two orders, and was read {reading}; {advice}"])
    return None if isinstance(labels, range) else [labels[k] for k in Positions(texts[1], "name").of_all(texts[0])]


def one_for_each(
    values: Any, labels: Sequence[Label], what: str, absent: float | None = None, kind: str = "column"
) -> NDArray[np.float64]:
    """A number for each of the columns or rows with these `labels`: in their order, by label, or one for all."""
    keys = list(values) if isinstance(values, Mapping) else None
    if is_series(values):
        keys = _keys_of(values, labels, what)
    if keys is not None:
        given = numbers(list(values.values()) if isinstance(values, Mapping) else values, what)
        find = Positions(keys, f"entry in {what} for the {kind}")
        if absent is None:
            return given[find.of_all(labels)]
        array = np.full(len(labels), absent)
        array[Positions(labels, kind).of_all(keys)] = given
        return array
    array = numbers(values, what)
    if array.ndim == 0:
        return np.full(len(labels), array)
    if array.shape != (len(labels),):
        raise InvalidError(f"{what} should have one number for each of {len(labels)} {kind}s, not {array.shape}")
    return array
