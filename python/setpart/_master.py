"""Column generation."""

import threading
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Unpack

import numpy as np

from . import _native
from ._columns import Floats, as_column, further_columns
from ._instance import Costs, Instance
from ._labels import Label
from ._partitioning import dense
from ._records import Status
from ._waiting import Limits, Progress, check_keywords, watch
from .errors import InvalidError


@dataclass(frozen=True, eq=False)
class LpResult:
    """The result of `RestrictedMaster.solve`."""

    status: Status
    """`"converged"` if the LP is solved, `"infeasible"` if its columns cannot meet the rows, or why it stopped."""
    lp_bound: float | None
    """The value of the LP, if it is solved."""
    values: Floats | None = field(repr=False)
    """The value of each column, if it is solved."""
    duals: Floats = field(repr=False)
    """One for each row. For an infeasible LP they are the ray that shows it."""
    prices: dict[Label, float] = field(repr=False)
    """The same by the rows' names."""
    pivots: int
    """The steps of the simplex method in this solve."""
    seconds: float

    def reduced_cost(self, tasks: Iterable[Hashable] | Mapping[Any, float], cost: float) -> float:
        """Of a new column. It can improve a minimisation if this is negative, and a maximisation if it is positive.

        While the LP is infeasible, `cost` counts as zero, so that the same rule finds the columns that can mend it.
        """
        column = as_column(tasks, "new")
        entries = column.items() if isinstance(column, Mapping) else ((task, 1.0) for task in column)
        earned: float = sum(self.prices[row] * value for row, value in entries)
        return (0.0 if self.status == "infeasible" else cost) - earned


class RestrictedMaster:
    """The LP of an instance that grows by columns. Each solve starts from the basis of the last.

    Its LP value, like any bound on `instance()`, holds for the columns so far. It bounds the full problem only once
    no column outside has a reduced cost that improves on it.
    """

    def __init__(self, instance: Instance) -> None:
        """Starts from the rows of `instance`, and from its columns if it has any."""
        self._first = instance
        self._native = _native.Master(instance._native)
        self._labels = list(instance._labels)
        self._texts = set(map(str, self._labels))
        self._goes_by_position = isinstance(instance._labels, range)
        # Keeps the labels in step with the native columns.
        self._lock = threading.RLock()

    @property
    def columns(self) -> int:
        """The number of columns so far."""
        return len(self._labels)

    def add_columns(self, columns: Any, costs: Costs, *, names: Iterable[Hashable] | None = None) -> None:
        """Adds binary columns: all of them, or none if one is refused.

        `columns` is a SciPy or NumPy matrix with a line for each row, a frame with the rows' names as its index, a list
        of columns, or a dict of them by name. Such a column lists the names of its rows, or is a dict from those to
        coefficients.
        """
        with self._lock:
            earlier = range(self.columns) if self._goes_by_position else self._labels
            more = further_columns(columns, costs, names, earlier, self._first._find_row)
            texts = set(map(str, more.labels))
            for text in texts & self._texts:
                raise InvalidError(f"there is a column {text!r} already")
            self._native.add(more)
            self._labels += more.labels
            self._texts |= texts
            self._goes_by_position &= isinstance(more.labels, range)

    def add_column(
        self, tasks: Iterable[Hashable] | Mapping[Any, float], cost: float, *, name: Hashable | None = None
    ) -> None:
        """Adds one binary column."""
        self.add_columns([tasks], [cost], names=None if name is None else [name])

    def solve(self, **options: Unpack[Limits]) -> LpResult:
        """Solves the LP. It takes `time_limit`, `threads`, `memory_limit`, `on_progress` and `stop`, as `bound` does."""
        check_keywords(options, Limits)

        def finish(answer: dict[str, Any], _: list[Progress]) -> LpResult:
            values, duals = answer.pop("values"), answer.pop("duals")
            return LpResult(
                **answer,
                values=None if answer["lp_bound"] is None else dense(values, self.columns),
                duals=np.array(duals),
                prices=dict(zip(self._first.row_names, duals, strict=True)),
            )

        with self._lock:
            return watch(self._native.solve, options, finish)

    def instance(self) -> Instance:
        """The instance with all columns so far, for `bound` or `solve`."""
        with self._lock:
            labels = range(self.columns) if self._goes_by_position else list(self._labels)
            return Instance(self._native.instance(), self._first._rows, labels, self._first.name)

    def __repr__(self) -> str:
        return f"<RestrictedMaster {self._first.name}: {self._first.rows} rows, {self.columns} columns>"
