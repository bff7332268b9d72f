"""Bounds and schedules for set partitioning."""

import os
import re
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np

from . import _native
from ._columns import Floats
from ._display import table
from ._files import Source, StrPath, about, as_output, is_among, paths_of, warn_of
from ._instance import Instance
from ._labels import Label, in_order, is_keyed, one_for_each
from ._records import Record, fields_of
from ._scenario import ScenarioOptions
from ._schedules import Schedule
from ._timetable import Timetable
from ._waiting import EngineOptions, Progress, check_keywords, watch
from .errors import InvalidError

if TYPE_CHECKING:
    import pandas as pd

# A notebook shows no more of a schedule's columns than these.
_SHOWN_COLUMNS = 20
# A code such as 007 stays text.
_PLAIN_NUMBER = re.compile(r"(-?(0|[1-9]\d{0,14})(\.\d+)?)?")


class Options(EngineOptions, ScenarioOptions, total=False):
    """The keyword arguments of `bound` and `solve`."""

    presolve: bool
    use_cuts: bool
    use_blocks: bool
    rlt: Literal["auto", "off", "only"] | None
    blocks: Sequence[int] | Mapping[Any, int] | None
    block_size: int | None
    upper_bound: float | None
    start: Schedule | Source | None
    start_sheet: str | None
    repair: bool
    gap: float | None
    solution: StrPath | None
    rows_output: StrPath | None
    duties_output: StrPath | None
    full_certificate: bool


@dataclass(frozen=True, repr=False, eq=False)
class Result(Record):
    """The result of `bound` or `solve`: the CSV's columns, the schedule, the LP's solution and the certificate."""

    lp_values: Floats | None
    """Each column's value in the LP of the instance as given; `None` if that was not solved."""
    lp_duals: Floats | None
    """That LP's dual of each row."""
    _model: Instance
    _values: list[tuple[int, float]] | None
    _uncovered: list[int] | None = field(default=None, kw_only=True)
    _start: tuple[str, ...] = field(default=(), kw_only=True)
    timetable: Timetable | None = field(default=None, kw_only=True)
    """The timetable with the run's scenario, if the run had one. The certificate is then about that."""

    @property
    def model(self) -> Instance:
        """The instance with the run's scenario. For a timetable, it has the pairings of the schedule and of the LP."""
        return self._model

    @property
    def uncovered_tasks(self) -> list[Label] | None:
        """The tasks that no pairing of the best schedule covers."""
        return None if self._uncovered is None else [self._model._rows[row].label for row in self._uncovered]

    @property
    def reduced_costs(self) -> Floats | None:
        """Each column's reduced cost under `lp_duals`."""
        return None if self.lp_duals is None else self._model.reduced_costs(self.lp_duals)

    @property
    def selected(self) -> list[int] | None:
        """The positions of the best schedule's columns; `None` if no schedule was found."""
        return None if self._values is None else [j for j, _ in self._values]

    @property
    def schedule(self) -> dict[Label, list[Label]] | None:
        """The same columns by name, each with the names of its tasks."""
        model = self._model
        return None if self._values is None else {model._labels[j]: model._tasks_of(j) for j, _ in self._values}

    @property
    def values(self) -> dict[Label, float] | None:
        """The same columns by name, each with its value. A binary column has 1."""
        return None if self._values is None else {self._model._labels[j]: value for j, value in self._values}

    def schedule_frame(self) -> "pd.DataFrame":
        """The best schedule as a pandas frame, with the columns of a solution file."""
        import pandas as pd

        model, values = self._model, self._found()
        costs, attributes = model._native.details([j for j, _ in values])
        lines = [
            (model._labels[j], value, cost, model._tasks_of(j)) for (j, value), cost in zip(values, costs, strict=True)
        ]
        frame = pd.DataFrame(lines, columns=["column", "value", "cost", "tasks"])
        for header, cells in attributes:
            column = pd.Series([cell or None for cell in cells], dtype=object)
            frame[header] = pd.to_numeric(column) if all(map(_PLAIN_NUMBER.fullmatch, cells)) else column
        return frame

    def save_schedule(self, path: StrPath) -> None:
        """Writes the best schedule as a solution file: CSV, or what the ending `.xlsx` or `.json` says."""
        values = self._found()
        native = _writing_to(path, self._model, self._start)
        with about(path):
            native.check(values, os.fsdecode(path))

    def duties_frame(self) -> "pd.DataFrame":
        """The duty sheets of a timetable's best schedule: a line for each event, with its times and places."""
        return self._timetable().duties_frame(self._pairings())

    def save_duties(self, path: StrPath) -> None:
        """Writes them as `Timetable.save_duties` does."""
        self._timetable().save_duties(self._pairings(), path)

    def _timetable(self) -> Timetable:
        if self.timetable is None:
            raise InvalidError("only the schedule of a Timetable has duties")
        return self.timetable

    def _pairings(self) -> list[dict[str, Any]]:
        """The lines of a timetable's schedule."""
        model, chosen = self._model, [j for j, _ in self._found()]
        rides = dict(model._native.details(chosen)[1])["deadheads"]
        return [
            {"column": model._labels[j], "tasks": model._tasks_of(j), "deadheads": ridden}
            for j, ridden in zip(chosen, rides, strict=True)
        ]

    def _found(self) -> list[tuple[int, float]]:
        if self._values is None:
            raise InvalidError(f"the run found no schedule; its status is {self.status}")
        return self._values

    def _repr_html_(self) -> str:
        lines = [(name, ", ".join(map(str, tasks))) for name, tasks in (self.schedule or {}).items()]
        if len(lines) > _SHOWN_COLUMNS:
            lines[_SHOWN_COLUMNS:] = [("...", f"{len(lines) - _SHOWN_COLUMNS} more")]
        return super()._repr_html_() + (table("schedule", lines) if lines else "")


def bound(instance: Instance | Timetable, **options: Unpack[Options]) -> Result:
    """Proves a bound on the optimum, and looks briefly for a schedule. For a `Timetable`, it is over all legal pairings.

    Keyword arguments:

    - `relaxation`: `"lp"`, `"lp-sdp"` (the default), `"lp-dnn"`, `"sdp"` or `"dnn"`.
    - `time_limit`: in seconds, 60 by default. The run then returns what it has proven.
    - `on_progress`: gets each `Progress`, in the calling thread. If it raises, the run stops.
    - `stop`: a `threading.Event` that ends the run with the status `"interrupted"`.
    - `gap`: stop once the schedule is within this fraction of the bound, with the status `"gap_limit"`.
    - `start`: a schedule to start from, as for `Instance.check`, or its file, of which `start_sheet` picks a sheet.
      `repair=True` mends one that no longer fits. `upper_bound`: the value of one that you know of.
    - `tasks`, `uncovered_cost`, `limits`, `lock`, `forbid`, `change_cost`, `fewest_first`: see `Instance.with_scenario`.
    - `solution`: a path where the best schedule is kept during the run. `rows_output`: one for the table of rows.
      `duties_output`: one for a timetable's duty sheets.
    - `presolve=False`: the relaxation alone. `blocks`: each column's block, in order or by name; 0 is the LP part.
    - `use_cuts=False` or `use_blocks=False`: what the other part of `lp-sdp` and `lp-dnn` gains alone.
    - `rlt="off"` or `rlt="only"`: the same for the products of all rows with many choices, which count as cuts.
    - `label`: names the scenario in results and reports.
    - `solver`, `preconditioner`, `block_size`, `tolerance`, `iteration_limit`, `threads`, `seed` and
      `memory_limit` (in bytes), as for the command.

    Ctrl-C raises `KeyboardInterrupt`, whose attribute `result` holds what was proven by then.
    """
    return _run(instance, False, options)


def solve(instance: Instance | Timetable, **options: Unpack[Options]) -> Result:
    """Finds an optimal schedule, or the best one within the time limit, with a bound.

    It takes the keyword arguments of `bound`. Where HiGHS's MIP gives the verdict, `note` says that the certificate
    does not cover it; `full_certificate=True` then goes on, for up to half the time limit, until it does.
    """
    return _run(instance, True, options)


def dense(values: list[tuple[int, float]], length: int) -> Floats:
    array = np.zeros(length)
    array[[j for j, _ in values]] = [value for _, value in values]
    return array


def _block_numbers(blocks: Any, instance: Instance) -> list[Any]:
    if not is_keyed(blocks):
        return in_order(blocks, "blocks")
    numbers = one_for_each(instance._frame_rows.by_name(blocks), instance._labels, "blocks", absent=0.0).tolist()
    return [int(number) if number.is_integer() else number for number in numbers]


def _writing_to(solution: StrPath, model: Instance, start: tuple[str, ...]) -> _native.Instance:
    """What writes the `solution`. It may replace the `start`, unless the model depends on that."""
    if not is_among(as_output(solution, model._inputs), start):
        return model._native
    with about(solution):
        return model._native.keeping_columns_of(Path(solution).read_bytes())


def _run(instance: Instance | Timetable, searches: bool, options: Options) -> Result:
    if not isinstance(instance, Instance | Timetable):
        kind = type(instance).__name__
        raise TypeError(f"expected an Instance or a Timetable, but got {kind}; setpart.read reads an instance")
    check_keywords(options, Options)
    settings: dict[str, Any] = dict(options)
    scenario: Any = {name: settings.pop(name) for name in ScenarioOptions.__annotations__ if name in settings}
    paths = [settings.pop(name, None) for name in ["solution", "rows_output", "duties_output"]]
    solution, rows_output, duties_output = (None if path is None else os.fsdecode(path) for path in paths)
    targets = [os.path.realpath(path) for path in [solution, rows_output, duties_output] if path]
    if len(set(targets)) < len(targets):
        raise InvalidError("two of solution, rows_output and duties_output are one file")
    settings["repair"] = options.get("repair") or options.get("change_cost") is not None
    if isinstance(instance, Timetable):
        terms = {name: settings.pop(name, None) for name in ["start", "start_sheet"]}
        timetable = instance.with_scenario(repair=settings["repair"], **terms, **scenario)
        return _run_timetable(timetable, searches, settings, solution, [rows_output, duties_output])
    if duties_output:
        raise InvalidError("duties_output needs a Timetable")
    sheet = settings.pop("start_sheet", None)
    start, blocks, chosen = options.get("start"), options.get("blocks"), None
    if start is not None:
        settings["start"], lost = instance._start_values(start, settings["repair"], bool(scenario), sheet)
        warn_of([f"the pool no longer has {reprlib.repr(lost)}"] if lost else [])
        chosen = {instance._labels[j]: value for j, value in settings["start"]}
    model = instance.with_scenario(start=chosen, **scenario)
    if start is not None and model is not instance:
        settings["start"] = model._start_values(chosen, settings["repair"])[0]
    settings["blocks"] = None if blocks is None else _block_numbers(blocks, model)
    start_file = paths_of(start)
    if options.get("change_cost") is not None and model is not instance:
        model._inputs += start_file
    rows_output = rows_output and as_output(rows_output, (*model._inputs, *start_file))
    native = model._native if solution is None else _writing_to(solution, model, start_file)

    def finish(answer: dict[str, Any], trace: list[Progress]) -> Result:
        return _result(answer, model, settings, trace, start_file)

    with about(None):
        return watch(lambda given: native.run(searches, given, [solution, rows_output]), settings, finish)


def _run_timetable(
    timetable: Timetable, searches: bool, settings: dict[str, Any], solution: str | None, others: list[str | None]
) -> Result:
    start_file, settings["repair"] = timetable._start, timetable._files["repair"]
    paths = [solution, *(path and as_output(path, (*timetable._inputs, *start_file)) for path in others)]
    is_in_place = solution is not None and is_among(as_output(solution, timetable._inputs), start_file)
    keeping = timetable._files["start"] if is_in_place else None

    def finish(answer: tuple[dict[str, Any], _native.Instance], trace: list[Progress]) -> Result:
        return replace(
            _result(answer[0], timetable._instance(answer[1]), settings, trace, start_file), timetable=timetable
        )

    with about(None):
        return watch(lambda given: timetable._native.run(searches, given, paths, keeping), settings, finish)


def _result(
    answer: dict[str, Any], model: Instance, options: Mapping[str, Any], trace: list[Progress], start: tuple[str, ...]
) -> Result:
    values, duals = answer["lp_values"], answer["lp_duals"]
    return Result(
        **fields_of(answer, model.name, options, trace, (*model._inputs, *start)),
        lp_values=None if values is None else dense(values, model.columns),
        lp_duals=None if duals is None else np.array(duals),
        _model=model,
        _uncovered=answer["uncovered"],
        _start=start,
        _values=answer["values"],
    )
