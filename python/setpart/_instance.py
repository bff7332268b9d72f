"""Set partitioning instances."""

import math
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._columns import Columns, Floats, as_lists, entries_of_lists, entries_of_matrix, further_columns
from ._display import table
from ._files import Source, StrPath, about, as_output, content_of, name_of, paths_of, warn_of
from ._frame_rows import FrameRows
from ._frames import pairings_of, texts_to_ignore
from ._labels import (
    Label,
    Positions,
    from_polars,
    has_same_labels,
    in_order,
    is_frame,
    is_keyed,
    listed,
    one_for_each,
    spelled,
    texts_of,
)
from ._scenario import NO_REQUEST, ScenarioOptions, is_source, request_of
from ._schedules import Schedule, known_part, values_of
from ._waiting import check_keywords, wait
from .errors import InvalidError

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

Costs = ArrayLike | Mapping[Any, float]


@dataclass(frozen=True)
class Constraint:
    """A side constraint: the coefficients of the chosen columns sum to between `lower` and `upper`.

    `coefficients` has a number for each column in order, or one number for all. A dict or a series goes by the
    columns' names, and those that it leaves out have zero. A series from the frame of the pairings goes by its rows.
    """

    coefficients: Costs
    lower: float = -math.inf
    upper: float = math.inf
    name: Hashable | None = None


class Row(NamedTuple):
    label: Label
    lower: float
    upper: float
    is_task: bool


class ModelOptions(TypedDict, total=False):
    """The keyword arguments that all ways to build an instance share."""

    constraints: Iterable[Constraint]
    cover: bool
    maximize: bool
    offset: float
    name: str


class ReadOptions(TypedDict, total=False):
    """What overrides the reader's own detection."""

    input_format: Literal["orlib", "csplib", "scp", "mps", "lp", "csv", "csv-wide", "csv-long"] | None
    cover: bool
    binary: bool
    sheet: str | None
    encoding: str | None
    decimal: Literal["point", "comma"] | None
    pairing_column: str | None
    cost_column: str | None
    task_column: str | None
    ignore_task: Hashable | Iterable[Hashable] | None
    flag_column: str | None
    task_separator: str | None
    memory_limit: float | None


class _NamesInFile(Sequence[str]):
    """Spares a Python string for each of millions of columns."""

    def __init__(self, native: _native.Instance) -> None:
        self._native = native

    def __len__(self) -> int:
        return self._native.size()[1]

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        chosen = range(len(self))[index]
        return self._native.column_name(chosen) if isinstance(chosen, int) else [self[j] for j in chosen]


class Instance:
    """A set partitioning model, with any side constraints. It never changes.

    Get one from `setpart.read`, `from_matrix`, `from_lists` or `from_frame`. The builders also take:

    - `constraints`: side constraints, each a `Constraint`;
    - `cover`: whether a task may be covered more than once;
    - `maximize` and `offset`, for the objective;
    - `name`, for results and reports.

    Names may be any hashable values. Rows and columns without one go by their positions.
    """

    def __init__(self, native: _native.Instance, rows: Sequence[Row], labels: Sequence[Label], name: str) -> None:
        if not isinstance(native, _native.Instance):
            raise TypeError("use setpart.read, Instance.from_matrix, from_lists or from_frame to get an instance")
        self._native, self._rows, self._labels = native, rows, labels
        self.name = name
        # How its file was read, which holds for a scenario's tables too.
        self._reading: Mapping[str, Any] = {}
        # The files that it was made of, which no output may replace.
        self._inputs: tuple[str, ...] = ()
        self._frame_rows = FrameRows()
        # The pool and the request that a scenario's model was made of.
        self._origin: tuple[Instance, dict[str, Any]] | None = None

    @staticmethod
    def from_matrix(
        matrix: Any,
        costs: Costs,
        *,
        task_names: Iterable[Hashable] | None = None,
        column_names: Iterable[Hashable] | None = None,
        **options: Unpack[ModelOptions],
    ) -> "Instance":
        """Takes a SciPy sparse matrix, a NumPy array or a frame of zeros and ones, tasks by columns.

        A frame brings its index and its columns as names. Given in another order, those names reorder it.
        """
        task_names = None if task_names is None else in_order(task_names, "task_names")
        column_names = None if column_names is None else in_order(column_names, "column_names")
        if is_frame(matrix := from_polars(matrix)):
            task_names = listed(matrix.index) if task_names is None else task_names
            column_names = listed(matrix.columns) if column_names is None else column_names
            order = [_order_of(*each) for each in [(matrix.index, task_names), (matrix.columns, column_names)]]
            matrix = matrix.iloc[order[0], order[1]]
        starts, rows, values = entries = entries_of_matrix(matrix)
        height, width = np.shape(matrix)
        tasks = range(height) if task_names is None else listed(task_names)
        if len(tasks) != height:
            raise InvalidError(f"there are {len(tasks)} names for {height} tasks")
        columns = Columns.binary(entries, costs, range(width) if column_names is None else listed(column_names))
        for odd in np.flatnonzero((values != 1) & (values != 0))[:1]:
            column = columns.labels[int(np.searchsorted(starts, odd, side="right")) - 1]
            raise InvalidError(
                f"column {column!r} has {values[odd]} for task {tasks[rows[odd]]!r}, "
                "but the matrix should hold only 0 and 1; other rows go into constraints"
            )
        return _of_tasks(tasks, columns, options)

    @staticmethod
    def from_lists(
        columns: Iterable[Iterable[Hashable]] | Mapping[Any, Iterable[Hashable]],
        costs: Costs,
        *,
        task_names: Iterable[Hashable] | None = None,
        column_names: Iterable[Hashable] | None = None,
        **options: Unpack[ModelOptions],
    ) -> "Instance":
        """Takes the names of each column's tasks: a list of lists, or a dict from the columns' names.

        `task_names` lists all tasks, in the order of the rows. Without it, they are those that occur.
        """
        lists, own_names = as_lists(columns)
        if any(isinstance(tasks, Mapping) for tasks in lists):
            raise InvalidError("a column should be a list of tasks, not a dict; coefficients go into constraints")
        names = own_names if column_names is None else in_order(column_names, "column_names")
        if isinstance(columns, Mapping) and names is not None and has_same_labels(list(columns), names):
            lists = [lists[j] for j in _order_of(list(columns), names)]
        try:
            found = dict.fromkeys(task for tasks in lists for task in tasks) if task_names is None else task_names
        except TypeError as cause:
            raise InvalidError(f"a column should be a flat list of names: {cause}") from None
        tasks = sorted(found, key=str) if isinstance(found, set | frozenset) else listed(found)
        entries = entries_of_lists(lists, Positions(tasks, "task"))
        return _of_tasks(tasks, Columns.binary(entries, costs, range(len(lists)) if names is None else names), options)

    @staticmethod
    def from_frame(
        frame: "pd.DataFrame | pl.DataFrame",
        *,
        pairing_column: Hashable | None = None,
        cost_column: Hashable | None = None,
        task_column: Hashable | None = None,
        task_separator: str | None = None,
        ignore_task: Hashable | Iterable[Hashable] | None = None,
        task_names: Iterable[Hashable] | None = None,
        **options: Unpack[ModelOptions],
    ) -> "Instance":
        """Takes a frame with one line for each pairing and a list of its tasks, or one line for each of those.

        The columns are found by usual headers such as `pairing`, `cost` and `tasks`. Without a column of names, the
        index names the pairings. Lists that are text are split as the command splits them, or at `task_separator`;
        `""` splits at any white space. `task_column="date+flight"` joins columns, and `ignore_task` leaves out names.
        In a frame without costs, or with `cost_column=""`, each pairing costs 1.
        """
        headers = (pairing_column, cost_column, task_column)
        pairings = pairings_of(from_polars(frame), headers, task_separator, ignore_task)
        options["constraints"] = _by_name(options.get("constraints", ()), pairings.rows)
        instance = Instance.from_lists(pairings.tasks, pairings.costs, task_names=task_names, **options)
        rows = instance._find_row.of_all([task for tasks in pairings.tasks.values() for task in tasks])
        ends = np.cumsum([len(tasks) for tasks in pairings.tasks.values()]).tolist()
        form = (pairings.cost_header, False, ord(","), False)
        instance._native = instance._native.with_table((rows, ends, pairings.attributes, form))
        text_column = task_column if isinstance(task_column, str) else None
        instance._reading = {"ignore_task": sorted(texts_to_ignore(ignore_task)), "task_column": text_column}
        instance._frame_rows = pairings.rows
        return instance

    def with_scenario(
        self, *, start: Schedule | Source | None = None, **options: Unpack[ScenarioOptions]
    ) -> "Instance":
        """The model that a planner's scenario makes of this pool. `bound` and `solve` take the same keywords.

        - `tasks`: every task to be covered, as a file, a frame, a list of names, or a dict to their uncovered costs.
        - `uncovered_cost`: a task may stay uncovered at this cost.
        - `limits`: a file, a frame or a list of dicts, with `name`, `sum`, `where`, `per`, `min`, `max` and `penalty`.
        - `tasks_sheet`, `limits_sheet`: their sheets in a workbook.
        - `lock`, `forbid`: a pairing or several that must, or must not, be chosen. A `Path` or `"@FILE"` lists them.
        - `change_cost`: what each pairing costs more that is not in `start`.
        - `fewest_first`: the least penalty for uncovered tasks and passed limits, then the fewest pairings, and then
          the least cost.

        On a model that has a scenario, locks and bans are added to it, and other keywords replace its own.
        """
        check_keywords(options, ScenarioOptions)
        pool, earlier = self._origin or (self, {})
        inputs = [*self._inputs, *paths_of(options.get("tasks"), options.get("limits"))]
        request = request_of(options, lambda given: pool._names_in(given, inputs))
        if "change_cost" in request:
            if start is None:
                raise InvalidError("change_cost needs a start")
            inputs += paths_of(start)
            request["previous"] = pool._chosen_names(self._start_values(start, repairs=True)[0])
        for name in ["lock", "forbid"]:
            if name in request:
                request[name] = [*earlier.get(name, []), *request[name]]
        request = {name: value for name, value in earlier.items() if options.get(name) is not False} | request
        if request == earlier:
            return self
        model = _planned(pool, request)
        model._inputs = tuple(inputs)
        return model

    def with_constraints(self, constraints: Iterable[Constraint]) -> "Instance":
        """A copy with further side constraints."""
        return self._rebuilt(*_constrained(self._rows, self._columns(), _by_name(constraints, self._frame_rows)))

    def with_columns(
        self,
        columns: Any,
        costs: Costs,
        *,
        names: Iterable[Hashable] | None = None,
        continuous: tuple[float, float] | None = None,
        integer: tuple[float, float] | None = None,
    ) -> "Instance":
        """A copy with further columns, given as for `RestrictedMaster.add_columns`.

        They are binary, unless `continuous` or `integer` gives their lower and upper end, as for a penalised slack or
        extra vehicles.
        """
        more = further_columns(columns, costs, names, self._labels, self._find_row)
        if continuous is not None and integer is not None:
            raise InvalidError("the columns can be continuous or integer, but not both")
        if (ends := integer if continuous is None else continuous) is not None:
            lower, upper = (np.full(len(more.costs), end, dtype=np.float64) for end in ends)
            more = replace(more, lower=lower, upper=upper, integer=more.integer & (continuous is None))
        return self._rebuilt(self._rows, self._columns().followed_by(more))

    @property
    def rows(self) -> int:
        """The number of rows: tasks and side constraints."""
        return len(self._rows)

    @property
    def columns(self) -> int:
        """The number of columns."""
        return len(self._labels)

    @property
    def nonzeros(self) -> int:
        """The number of entries in the matrix."""
        return self._native.size()[2]

    @property
    def sense(self) -> Literal["min", "max"]:
        """The direction of the objective."""
        return "max" if self._native.objective()[0] else "min"

    @property
    def offset(self) -> float:
        """The constant that is added to the objective."""
        return self._native.objective()[1]

    @property
    def row_names(self) -> list[Label]:
        """The name of each row."""
        return [row.label for row in self._rows]

    @cached_property
    def column_names(self) -> Sequence[Label]:
        """The name of each column."""
        return tuple(self._labels)

    @property
    def row_ranges(self) -> Floats:
        """A line for each row, with the least and the most that it may sum to."""
        return np.array([(row.lower, row.upper) for row in self._rows], dtype=np.float64).reshape(-1, 2)

    @cached_property
    def costs(self) -> Floats:
        """The cost of each column."""
        costs = self._native.costs()
        costs.flags.writeable = False
        return costs

    def to_matrix(self) -> Any:
        """Its matrix as a SciPy `csc_array`, rows by columns."""
        from scipy.sparse import csc_array

        starts, rows, values = self._native.matrix()
        return csc_array((values, rows, starts), shape=(self.rows, self.columns))

    def reduced_costs(self, duals: Costs) -> Floats:
        """Each column's cost, less its coefficients times the `duals` of their rows, in order or by name."""
        if not is_keyed(duals) and np.shape(np.asarray(duals)) != (self.rows,):
            raise InvalidError(f"there should be one dual for each of {self.rows} rows")
        prices = one_for_each(duals, self.row_names, "the duals", kind="row")
        return self._native.reduced_costs(prices.tolist())

    def check(self, schedule: Schedule) -> float:
        """The objective of a schedule: the names of its columns, or a dict from those to values.

        Raises `RejectedError` with all that it violates.
        """
        return self._native.check(self._values_of(schedule), None)

    def read_schedule(self, source: Source) -> dict[Label, float]:
        """Reads and checks a solution file. Returns the value of each of its columns."""
        with about(source):
            return {self._labels[j]: value for j, value in self._native.read_schedule(content_of(source))}

    def save(self, path: StrPath, format: Literal["mps", "csv", "orlib"] | None = None) -> None:
        """Writes it as MPS, or as the `format` or the ending `.csv` or `.txt` says. `.gz` packs it."""
        target = as_output(path, self._inputs)
        ending = os.path.splitext(target.removesuffix(".gz"))[1].lower()
        with about(path):
            self._native.write(target, format or {".csv": "csv", ".txt": "orlib"}.get(ending, "mps"))

    def __repr__(self) -> str:
        return f"<Instance {self.name}: {self.rows} rows, {self.columns} columns, {self.nonzeros} nonzeros>"

    def _repr_html_(self) -> str:
        return table(self.name, ((name, getattr(self, name)) for name in ["rows", "columns", "nonzeros", "sense"]))

    def __reduce__(self) -> tuple[Any, ...]:
        if self._origin:
            return _planned, self._origin, {"name": self.name, "_inputs": self._inputs}
        model = (self._rows, self._columns(), *self._native.objective(), self.name, self._native.table())
        return _assembled, model, self._provenance()

    @cached_property
    def _find_row(self) -> Positions:
        return Positions(self.row_names, "row")

    def _provenance(self) -> dict[str, Any]:
        """What a copy keeps of where it came from."""
        return {name: getattr(self, name) for name in ["_reading", "_inputs", "_frame_rows"]}

    def _values_of(self, schedule: Any) -> list[tuple[int, float]]:
        return values_of(self._frame_rows.as_schedule(schedule), self._labels)

    def _start_values(
        self, start: Any, repairs: bool, has_scenario: bool = False, sheet: str | None = None
    ) -> tuple[list[tuple[int, float]], list[Any]]:
        """The values of a schedule or a solution file. If it `repairs`, also the names that are unknown here."""
        unknown: list[Any] = []
        start = self._frame_rows.as_schedule(start)
        if is_source(start):
            with about(start):
                values, unknown = self._native.read_listing(content_of(start), sheet)
        elif repairs or has_scenario or self._origin:
            start, unknown = known_part(start, self._labels)
            values = values_of(start, self._labels)
        else:
            values = values_of(start, self._labels)
        if unknown and not (repairs and values):
            raise InvalidError(f"there is no column {unknown[0]!r}")
        return values, unknown

    def _chosen_names(self, values: list[tuple[int, float]]) -> list[str]:
        return [self._native.column_name(j) for j, value in values if j < self.columns and round(value) == 1]

    def _names_in(self, given: Any, inputs: list[str]) -> list[str]:
        """The pairings that `lock` or `forbid` names. Any file that lists them joins the `inputs`."""
        given = self._frame_rows.as_schedule(from_polars(given))
        if isinstance(given, str) and given.startswith("@"):
            given = Path(given[1:])
        if not isinstance(given, str) and (is_source(given) or is_frame(given) or isinstance(given, Mapping)):
            inputs += paths_of(given)
            return self._chosen_names(self._start_values(given, repairs=False, has_scenario=True)[0])
        is_one = not isinstance(given, Iterable) or isinstance(given, str)
        if is_one or (isinstance(given, tuple) and given in self._labels):
            return [spelled(given)]
        return [name for each in listed(given) for name in self._names_in(each, inputs)]

    def _tasks_of(self, column: int) -> list[Label]:
        if (ordered := self._native.ordered_tasks(column)) is not None:
            return [self._rows[row].label for row in ordered]
        return [self._rows[row].label for row, _ in self._native.column(column) if self._rows[row].is_task]

    def _columns(self) -> Columns:
        labels = self._labels if isinstance(self._labels, range) else self.column_names
        return Columns(*self._native.matrix(), self.costs, *self._native.column_ranges(), labels)

    def _rebuilt(self, rows: Sequence[Row], columns: Columns) -> "Instance":
        if self._origin:
            raise InvalidError("add rows and columns to the pool, before with_scenario")
        instance = _assembled(rows, columns, *self._native.objective(), self.name, self._native.table())
        vars(instance).update(self._provenance())
        return instance


def read(source: Source, **options: Unpack[ReadOptions]) -> Instance:
    """Reads OR-Library, CSPLib, MPS, CPLEX LP, CSV or a workbook, plain or gzipped, from a path or an open file.

    The content tells the form. The options are those of the command: `input_format`, `cover`, `binary`, `sheet`,
    `encoding`, `decimal`, `pairing_column`, `cost_column`, `task_column`, `flag_column`, `task_separator`,
    `ignore_task` and `memory_limit`, in bytes. A guess that the reader had to make comes as a `SetpartWarning`.
    """
    check_keywords(options, ReadOptions)
    settings = {**options, "ignore_task": sorted(texts_to_ignore(options.get("ignore_task")))}
    with about(source):
        native, notes = wait(_native.Instance.read(content_of(source), settings))
    warn_of(notes)
    instance = of_native(native, name_of(source))
    instance._reading, instance._inputs = settings, paths_of(source)
    return instance


def of_native(native: _native.Instance, name: str) -> Instance:
    limits = set(native.limit_rows())
    rows = [Row(*row, 1 in row[1:] and index not in limits) for index, row in enumerate(native.rows())]
    return Instance(native, rows, _NamesInFile(native), name)


def _planned(pool: Instance, request: dict[str, Any]) -> Instance:
    with about(None):
        native, notes = wait(pool._native.with_scenario({**NO_REQUEST, **request}, dict(pool._reading)))
    warn_of(notes)
    limits = set(native.limit_rows())
    rows = list(enumerate(native.rows()))[pool.rows :]
    added = [Row(name, lower, upper, index not in limits) for index, (name, lower, upper) in rows]
    labels: Sequence[Label] = _NamesInFile(native)
    if not isinstance(pool._labels, _NamesInFile):
        labels = [*pool._labels, *labels[pool.columns :]]
    instance = Instance(native, [*pool._rows, *added], labels, pool.name)
    instance._origin, instance._frame_rows = (pool, request), pool._frame_rows
    return instance


def _order_of(own: Iterable[Label], given: Sequence[Label]) -> list[int]:
    """Where the `given` names are among a collection's `own`, if they are the same. Otherwise they rename it."""
    names = listed(own)
    return Positions(names, "name").of_all(given) if has_same_labels(names, given) else list(range(len(names)))


def _of_tasks(tasks: Sequence[Label], columns: Columns, options: ModelOptions) -> Instance:
    check_keywords(options, ModelOptions)
    rows = [Row(task, 1.0, math.inf if options.get("cover") else 1.0, True) for task in tasks]
    model = _constrained(rows, columns, options.get("constraints", ()))
    return _assembled(*model, options.get("maximize", False), options.get("offset", 0), options.get("name", "instance"))


def side_row(constraint: Constraint, position: int) -> Row:
    if not isinstance(constraint, Constraint):
        raise TypeError(f"a side constraint should be a setpart.Constraint, but is {type(constraint).__name__}")
    name = f"constraint{position}" if constraint.name is None else constraint.name
    return Row(name, constraint.lower, constraint.upper, False)


def _by_name(constraints: Iterable[Constraint], rows: FrameRows) -> list[Constraint]:
    return [
        replace(each, coefficients=rows.by_name(each.coefficients)) if isinstance(each, Constraint) else each
        for each in constraints
    ]


def _constrained(
    rows: Sequence[Row], columns: Columns, constraints: Iterable[Constraint]
) -> tuple[Sequence[Row], Columns]:
    more, lines = list(rows), []
    for each in constraints:
        more.append(row := side_row(each, len(more)))
        lines.append(one_for_each(each.coefficients, columns.labels, f"the coefficients of {row.label}", absent=0.0))
    return more, columns.with_rows(len(rows), np.array(lines)) if lines else columns


def _assembled(
    rows: Sequence[Row], columns: Columns, maximize: bool, offset: float, name: str, details: Any = None
) -> Instance:
    texts = texts_of([row.label for row in rows], "row")
    ranges = [(text, row.lower, row.upper) for text, row in zip(texts, rows, strict=True)]
    native = _native.Instance(ranges, columns, maximize, offset)
    return Instance(native if details is None else native.with_table(details), rows, columns.labels, name)
