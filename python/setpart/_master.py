"""The restricted master of column generation."""

import threading
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal, Unpack

import numpy as np

from . import _native
from ._columns import Floats, further_columns
from ._generation import entries_of
from ._instance import Constraint, Costs, Instance, side_row
from ._labels import Label, Positions, listed, numbers, one_for_each, spelled, texts_of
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
    support: dict[Label, float] = field(default_factory=dict, repr=False)
    """The columns that are not zero, by name, with their values."""
    has_central_duals: bool = False
    """Whether `duals="central"` was asked for and could be had."""

    def reduced_cost(self, tasks: Iterable[Hashable] | Mapping[Any, float], cost: float) -> float:
        """Of a new column. It can improve a minimisation if this is negative, and a maximisation if it is positive.

        While the LP is infeasible, `cost` counts as zero, so that the same rule finds the columns that can mend it.
        """
        earned = sum(self.prices[row] * value for row, value in entries_of(tasks))
        return (0.0 if self.status == "infeasible" else cost) - earned


class _ColumnNames:
    """The labels of a master's columns. A column that went by its position keeps that number as its name."""

    def __init__(self, labels: Sequence[Label]) -> None:
        self._labels: list[Label] = []
        self._positions: dict[Label, int] = {}
        self._texts: set[str] = set()
        self._are_numbers = True
        self._ever_added = 0
        self.extend(labels)

    def __len__(self) -> int:
        return len(self._labels)

    def __getitem__(self, position: int) -> Label:
        return self._labels[position]

    def all(self) -> Sequence[Label]:
        return range(len(self)) if self._are_numbers and self._ever_added == len(self) else list(self._labels)

    def position(self, label: Hashable) -> int:
        try:
            return self._positions[label]
        except (KeyError, TypeError):
            raise InvalidError(f"there is no column {label!r}") from None

    def numbered(self, count: int) -> Sequence[Label]:
        """For `count` more columns for which the user gave no names."""
        numbers = range(self._ever_added, self._ever_added + count)
        if not self._are_numbers:
            return [f"column{number}" for number in numbers]
        return numbers if self._ever_added == len(self) else list(numbers)

    def check_new(self, labels: Sequence[Label]) -> None:
        # Files tell names apart by their text, and dicts by equality, for which 1 is 1.0.
        Positions(labels, "column")
        for label in labels:
            if label in self._positions or spelled(label) in self._texts:
                raise InvalidError(f"there is a column {spelled(label)!r} already")

    def extend(self, labels: Sequence[Label]) -> None:
        numbers = range(self._ever_added, self._ever_added + len(labels))
        own = list(labels)
        self._are_numbers &= isinstance(labels, range) or (self._ever_added > len(self) and own == list(numbers))
        self._positions.update(zip(own, range(len(self), len(self) + len(own)), strict=True))
        self._texts.update(map(spelled, own))
        self._labels += own
        self._ever_added = numbers.stop

    def remove(self, positions: set[int]) -> None:
        self._texts.difference_update(spelled(self._labels[position]) for position in positions)
        self._labels = [label for position, label in enumerate(self._labels) if position not in positions]
        self._positions = {label: position for position, label in enumerate(self._labels)}


class RestrictedMaster:
    """The LP of an instance whose columns and rows change. Each solve starts from the basis of the last.

    Its LP value, like any bound on `instance()`, holds for the columns so far. It bounds the full problem only once
    no column outside has a reduced cost that improves on it, and none is fixed or forbidden.
    """

    def __init__(self, instance: Instance) -> None:
        """Starts from the rows of `instance`, and from its columns if it has any."""
        self._name, self._rows, self._find_row = instance.name, list(instance._rows), instance._find_row
        self._native = _native.Master(instance._native)
        self._names, self._frame_rows = _ColumnNames(instance._labels), instance._frame_rows
        # Keeps the names in step with the native rows and columns.
        self._lock = threading.RLock()

    @property
    def columns(self) -> int:
        """The number of columns so far."""
        return len(self._names)

    @property
    def column_names(self) -> Sequence[Label]:
        """The name of each column, in the order of `LpResult.values`."""
        with self._lock:
            return self._names.all()

    def add_columns(self, columns: Any, costs: Costs, *, names: Iterable[Hashable] | None = None) -> None:
        """Adds binary columns: all of them, or none if one is refused.

        `columns` is a SciPy or NumPy matrix with a line for each row, a frame with the rows' names as its index, a list
        of columns, or a dict of them by name. Such a column lists the names of its rows, or is a dict from those to
        coefficients.
        """
        with self._lock:
            more = further_columns(columns, costs, names, range(0), self._find_row)
            if isinstance(more.labels, range):
                more = replace(more, labels=self._names.numbered(len(more.labels)))
            self._names.check_new(more.labels)
            self._native.add(more)
            self._names.extend(more.labels)

    def add_column(
        self, tasks: Iterable[Hashable] | Mapping[Any, float], cost: float, *, name: Hashable | None = None
    ) -> None:
        """Adds one binary column."""
        self.add_columns([tasks], [cost], names=None if name is None else [name])

    def fix(self, name: Hashable) -> None:
        """Holds a column at 1, until it is released or forbidden."""
        with self._lock:
            self._native.fix(self._names.position(name))

    def forbid(self, name: Hashable) -> None:
        """Holds a column at 0, until it is released or fixed."""
        with self._lock:
            self._native.forbid(self._names.position(name))

    def release(self, name: Hashable) -> None:
        """Undoes `fix` or `forbid`."""
        with self._lock:
            self._native.release(self._names.position(name))

    def remove_columns(self, names: Iterable[Hashable]) -> None:
        """Takes these columns out: all of them, or none if one is unknown. The others keep their names and order."""
        if isinstance(names, str | bytes):
            raise InvalidError(f"names should be a list of columns, but is {names!r}")
        with self._lock:
            positions = set(map(self._names.position, listed(names)))
            self._native.remove_columns(list(positions))
            self._names.remove(positions)

    def add_constraint(self, constraint: Constraint) -> None:
        """Adds a side constraint on the columns so far. A later column gives its own coefficient, by the row's name."""
        with self._lock:
            row = side_row(constraint, len(self._rows))
            labels = [*(earlier.label for earlier in self._rows), row.label]
            text, find_row = texts_of(labels, "row")[-1], Positions(labels, "row")
            entries = self._entries(
                self._frame_rows.by_name(constraint.coefficients), f"the coefficients of {row.label}"
            )
            self._native.add_constraint(text, row.lower, row.upper, entries)
            self._rows, self._find_row = [*self._rows, row], find_row

    def _entries(self, coefficients: Costs, what: str) -> list[tuple[int, float]]:
        if isinstance(coefficients, Mapping):
            positions, values = list(map(self._names.position, coefficients)), numbers([*coefficients.values()], what)
        else:
            values = one_for_each(coefficients, self._names.all(), what, absent=0.0)
            positions, values = np.flatnonzero(values).tolist(), values[values != 0]
        return list(zip(positions, values.tolist(), strict=True))

    def solve(self, *, duals: Literal["vertex", "central"] = "vertex", **options: Unpack[Limits]) -> LpResult:
        """Solves the LP. It takes `time_limit`, `threads`, `memory_limit`, `on_progress` and `stop`, as `bound` does.

        `duals="central"` takes them from the middle of the optimal face, not from one of its vertices. A degenerate LP
        then needs fewer rounds of pricing, but each takes longer.
        """
        check_keywords(options, Limits)
        if duals not in ("vertex", "central"):
            raise InvalidError(f"duals should be 'vertex' or 'central', but is {duals!r}")

        def finish(answer: dict[str, Any], _: list[Progress]) -> LpResult:
            values, prices = answer.pop("values"), answer.pop("duals")
            return LpResult(
                **answer,
                values=None if answer["lp_bound"] is None else dense(values, self.columns),
                support={self._names[j]: value for j, value in values},
                duals=np.array(prices),
                prices={row.label: price for row, price in zip(self._rows, prices, strict=True)},
            )

        with self._lock:
            return watch(partial(self._native.solve, duals == "central"), options, finish)

    def instance(self) -> Instance:
        """The instance as it is now, for `bound` or `solve`. Its fixed and forbidden columns are so there too."""
        with self._lock:
            return Instance(self._native.instance(), self._rows, self._names.all(), self._name)

    def __repr__(self) -> str:
        return f"<RestrictedMaster {self._name}: {len(self._rows)} rows, {self.columns} columns>"
