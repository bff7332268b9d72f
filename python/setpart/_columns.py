"""Columns as flat arrays, which is how they pass to and from the native half."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._labels import (
    Label,
    Positions,
    from_polars,
    in_order,
    is_frame,
    is_keyed,
    is_series,
    listed,
    numbers,
    one_for_each,
    texts_of,
)
from .errors import InvalidError

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
# The starts, rows and values of a sparse matrix by columns.
Entries = tuple[Integers, Integers, Floats]


@dataclass(frozen=True)
class Columns:
    starts: Integers
    rows: Integers
    values: Floats
    costs: Floats
    lower: Floats
    upper: Floats
    integer: NDArray[np.bool_]
    labels: Sequence[Label]

    @property
    def names(self) -> list[str] | None:
        return None if isinstance(self.labels, range) else texts_of(self.labels, "column")

    @staticmethod
    def binary(entries: Entries, costs: Any, labels: Sequence[Label]) -> "Columns":
        count = len(entries[0]) - 1
        if len(labels) != count:
            raise InvalidError(f"there are {len(labels)} names for {count} columns")
        prices = one_for_each(costs, labels, "costs")
        return Columns(*entries, prices, np.zeros(count), np.ones(count), np.ones(count, dtype=bool), labels)

    def followed_by(self, other: "Columns") -> "Columns":
        def joined(field: str) -> Any:
            return np.concatenate([getattr(self, field), getattr(other, field)])

        starts = np.concatenate([self.starts[:-1], self.starts[-1] + other.starts])
        rest = map(joined, ["rows", "values", "costs", "lower", "upper", "integer"])
        rows, values, costs, lower, upper, integer = rest
        return Columns(starts, rows, values, costs, lower, upper, integer, join_labels(self.labels, other.labels))

    def with_rows(self, first: int, coefficients: Floats) -> "Columns":
        """Adds a row for each line of `coefficients`, with numbers from `first` on."""
        starts, rows, values = entries_of_matrix(coefficients)
        ends = np.repeat(self.starts[1:], np.diff(starts))
        return replace(
            self,
            starts=self.starts + starts,
            rows=np.insert(self.rows, ends, first + rows),
            values=np.insert(self.values, ends, values),
        )


def join_labels(first: Sequence[Label], second: Sequence[Label]) -> Sequence[Label]:
    if isinstance(first, range) and isinstance(second, range):
        return range(len(first) + len(second))
    return [*first, *second]


def next_labels(earlier: Sequence[Label], count: int) -> Sequence[Label]:
    """The labels of `count` more columns for which the user gave none."""
    positions = range(len(earlier), len(earlier) + count)
    return positions if isinstance(earlier, range) else [f"column{position}" for position in positions]


def is_matrix(columns: object) -> bool:
    return hasattr(columns, "tocsc") or (isinstance(columns, np.ndarray) and columns.ndim == 2)


def entries_of_matrix(matrix: Any) -> Entries:
    """Takes a SciPy sparse matrix, or whatever NumPy makes a matrix of."""
    if not hasattr(matrix, "tocsc"):
        matrix = numbers(matrix, "the matrix's entries") if np.ma.is_masked(matrix) else np.asarray(matrix)
    if matrix.ndim != 2:
        raise InvalidError(f"the matrix should have two dimensions, tasks by columns, but has {matrix.ndim}")
    if hasattr(matrix, "tocsc"):
        matrix = matrix.tocsc()
        if not matrix.has_canonical_format:
            matrix = matrix.copy()
            matrix.sum_duplicates()
        starts, rows, values = matrix.indptr, matrix.indices, matrix.data
    else:
        # NumPy would take an object such as `None` for a zero.
        matrix = numbers(matrix, "the matrix's entries") if matrix.dtype.kind not in "biuf" else matrix
        columns, rows = np.nonzero(matrix.T)
        starts, values = np.searchsorted(columns, np.arange(matrix.shape[1] + 1)), matrix[rows, columns]
    return (
        np.ascontiguousarray(starts, dtype=np.int64),
        np.ascontiguousarray(rows, dtype=np.int64),
        numbers(values, "the matrix's entries"),
    )


def as_column(tasks: Any, name: Label) -> Any:
    """A list of tasks, or a dict from rows to coefficients."""
    if isinstance(tasks, list | tuple | Mapping):
        return tasks
    if isinstance(tasks, str | bytes) or not isinstance(tasks, Iterable) or is_frame(tasks):
        raise InvalidError(f"column {name!r} should be a list of tasks, but is {tasks!r}")
    if isinstance(tasks, set | frozenset):
        # The order of a set differs between runs, and the order of the rows sways the result.
        return sorted(tasks, key=str)
    return _coefficients_in(tasks) if _holds_coefficients(tasks) else listed(tasks)


def _holds_coefficients(tasks: Any) -> bool:
    """Whether it is a series of flags, or of numbers by names. Any other one lists tasks."""
    if not is_series(tasks):
        return False
    has_names = tasks.index.dtype.kind not in "iu" and tasks.index.is_unique
    return bool(tasks.dtype.kind == "b" or (tasks.dtype.kind in "iuf" and has_names))


def _coefficients_in(series: Any) -> dict[Label, float]:
    values = numbers(series, "coefficients").tolist()
    return {row: value for row, value in zip(listed(series.index), values, strict=True) if value != 0}


def as_lists(columns: Any) -> tuple[list[Any], list[Label] | None]:
    """Each column's tasks, and the columns' labels if they came with any."""
    if is_frame(from_polars(columns)):
        raise InvalidError("a frame of pairings is for from_frame, and one of zeros and ones for from_matrix")
    if not is_keyed(columns):
        return [as_column(tasks, j) for j, tasks in enumerate(in_order(columns, "the columns"))], None
    pairs = list(columns.items())
    return [as_column(tasks, name) for name, tasks in pairs], [name for name, _ in pairs]


def entries_of_lists(lists: Sequence[Any], find: Positions) -> Entries:
    """A column is a list of rows' labels, or a dict from them to coefficients."""
    starts = np.cumsum([0, *map(len, lists)], dtype=np.int64)
    rows = np.array([find[row] for column in lists for row in column], dtype=np.int64)
    values = np.ones(len(rows))
    for start, column in zip(starts.tolist(), lists, strict=False):
        if isinstance(column, Mapping):
            values[start : start + len(column)] = numbers(list(column.values()), "coefficients")
    return starts, rows, values


def further_columns(
    columns: Any, costs: Any, names: Iterable[Label] | None, earlier: Sequence[Label], find: Positions
) -> Columns:
    """Binary columns from a matrix, a frame or lists, to follow those with the `earlier` labels."""
    own: list[Label] | None
    if is_frame(columns):
        starts, rows, values = entries_of_matrix(columns)
        positions = np.array(find.of_all(listed(columns.index)), dtype=np.int64)
        entries = starts, positions[rows], values
        own = None if type(columns.columns).__name__ == "RangeIndex" else listed(columns.columns)
    elif is_matrix(columns):
        if columns.shape[0] != len(find):
            raise InvalidError(f"the matrix has {columns.shape[0]} rows, but the instance has {len(find)}")
        entries, own = entries_of_matrix(columns), None
    else:
        lists, own = as_lists(columns)
        entries = entries_of_lists(lists, find)
    count, labels = len(entries[0]) - 1, own if names is None else in_order(names, "the names")
    if labels is None:
        return replace(Columns.binary(entries, costs, range(count)), labels=next_labels(earlier, count))
    return Columns.binary(entries, costs, labels)
