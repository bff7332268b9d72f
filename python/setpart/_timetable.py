"""Timetables with work rules."""

import io
import json
import os
import zipfile
from collections.abc import Iterable, Mapping
from datetime import date as Date
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

from . import _native
from ._display import table
from ._files import Source, StrPath, about, as_output, name_of, paths_of, warn_of
from ._instance import Instance, of_native
from ._labels import from_polars, is_frame, listed
from ._scenario import NO_REQUEST, ScenarioOptions, content_of_table, is_source, records_of, request_of, text_of
from ._waiting import Limits, check_keywords, wait, watch
from .errors import InvalidError

if TYPE_CHECKING:
    import pandas as pd

_NO_TERMS: Mapping[str, Any] = {"start": None, "start_sheet": None, "repair": False, "locked": [], "forbidden": []}


class Timetable:
    """Legs and work rules. The legs are the tasks, and every legal pairing is a column. It never changes.

    `legs`, `places` and `travel` are each a file, a frame or a list of dicts, with the columns of the command's tables.
    `legs` may also be a GTFS feed, zipped or in a folder, of which `date` picks the day. `rules` is a TOML file, or a dict
    of its sections. `date_order` says how to read 04/03/2026. `sheet` and `encoding` are those of `setpart.read`.

    >>> legs = [{"leg": "A", "departure": "6:00", "arrival": "9:00"}, {"leg": "B", "departure": "9:30", "arrival": "12:00"}]
    >>> Timetable(legs, {"cost": {"duty": 100, "span_hour": 10}}).check([["A", "B"]])
    160.0
    """

    def __init__(
        self,
        legs: Any,
        rules: Source | Mapping[str, Any],
        *,
        places: Any = None,
        travel: Any = None,
        date: Date | str | None = None,
        date_order: Literal["day-first", "month-first"] | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
        name: str | None = None,
    ) -> None:
        self.name = name or (name_of(legs) if is_source(legs) else "timetable")
        feed = _tables_of_feed(legs)
        tables = {"legs": _zipped(feed) if feed else legs, "places": places, "travel": travel}
        files = {key: None if each is None else _content(each) for key, each in tables.items()}
        files["rules"] = _toml(rules).encode() if isinstance(rules, Mapping) else content_of_table(rules, _no_rules)
        self._files: Mapping[str, Any] = {**files, **_NO_TERMS}
        self._request: Mapping[str, Any] = {}
        day = f"{date:%Y-%m-%d}" if isinstance(date, Date) else date
        self._reading = {"sheet": sheet, "encoding": encoding, "date": day, "date_order": date_order}
        # The files that no output may replace, and that of the start, which a solution may.
        self._inputs = paths_of(legs, rules, places, travel, *feed)
        self._start: tuple[str, ...] = ()
        self._read()

    @property
    def legs(self) -> list[str]:
        """The names of the legs, in order of time."""
        return self._native.legs()

    def with_scenario(
        self,
        *,
        start: Any = None,
        start_sheet: str | None = None,
        repair: bool = False,
        **options: Unpack[ScenarioOptions],
    ) -> "Timetable":
        """The same timetable under a planner's scenario, with the keywords of `Instance.with_scenario`.

        `start` is a schedule as for `check`. `lock` and `forbid` take such a schedule, or names of the start's pairings.
        """
        check_keywords(options, ScenarioOptions)
        own: dict[str, Any] = dict(options)
        other, files = object.__new__(Timetable), dict(self._files)
        vars(other).update(vars(self))
        other._inputs += paths_of(own.get("tasks"), own.get("limits"))
        if start is not None:
            files.update(start=content_of_schedule(start), start_sheet=start_sheet)
            other._start = paths_of(start)
        if own.get("change_cost") is not None:
            if files["start"] is None:
                raise InvalidError("change_cost needs a start")
            other._inputs += other._start
        files["repair"] |= repair or own.get("change_cost") is not None
        for key, kind in [("lock", "locked"), ("forbid", "forbidden")]:
            if (given := own.get(key)) is not None:
                given = Path(given[1:]) if isinstance(given, str) and given.startswith("@") else given
                if (names := _names(given)) is None:
                    files[kind] = [*files[kind], content_of_schedule(given)]
                    other._inputs += paths_of(given)
                own[key] = [*self._request.get(key, []), *(names or [])]
        earlier = {name: value for name, value in self._request.items() if own.get(name) is not False}
        other._files, other._request = files, earlier | request_of(own, list)
        if (other._files, other._request) == (self._files, self._request):
            return self
        other._read()
        return other

    def check(self, schedule: Any) -> float:
        """The objective of a schedule. Raises `RejectedError` with each rule that it breaks.

        A schedule is a file or a frame with `tasks` and any `deadheads`, such as `Result.schedule_frame()`. One without
        deadheads may also be a list of lists of legs, or a dict of such lists.
        """
        with about(schedule if is_source(schedule) else None):
            return self._native.check(content_of_schedule(schedule))

    def duties_frame(self, schedule: Any) -> "pd.DataFrame":
        """The duty sheets of a schedule, as for `check`: a line for each event, with its times and places."""
        import pandas as pd

        with about(schedule if is_source(schedule) else None):
            return pd.DataFrame(json.loads(self._native.duties(content_of_schedule(schedule))))

    def save_duties(self, schedule: Any, path: StrPath) -> None:
        """Writes them as CSV, as the ending `.xlsx` or `.json` says, or as a `run_events.txt` if that is the name."""
        target = as_output(path, (*self._inputs, *self._start, *paths_of(schedule)))
        with about(path):
            self._native.save_duties(content_of_schedule(schedule), target)

    def pool(self, **options: Unpack[Limits]) -> Instance:
        """All legal pairings. If they are too many, it has those of least reduced cost, and a warning says so."""
        check_keywords(options, Limits)
        with about(None):
            native, notes = watch(self._native.pool, options, lambda answer, _: answer)
        warn_of(notes)
        return self._instance(native)

    def __repr__(self) -> str:
        return f"<Timetable {self.name}: {len(self.legs)} legs>"

    def _repr_html_(self) -> str:
        return table(self.name, [("legs", len(self.legs))])

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_native"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._read(warns=False)

    def _read(self, warns: bool = True) -> None:
        with about(None):
            native, notes = wait(_native.Timetable.read(self._files, {**NO_REQUEST, **self._request}, self._reading))
        self._native: _native.Timetable = native
        warn_of(notes if warns else [])

    def _instance(self, native: _native.Instance) -> Instance:
        instance = of_native(native, self.name)
        instance._inputs = self._inputs
        return instance


def example_rules(operator: Literal["bus", "airline"]) -> str:
    """A commented rules file to start from. It is an example, and not the law."""
    examples = {"bus": _native.BUS_RULES, "airline": _native.AIRLINE_RULES}
    if operator not in examples:
        raise InvalidError(f"operator should be bus or airline, but is {operator!r}")
    return examples[operator]


def _tables_of_feed(legs: Any) -> list[Path]:
    """Those that are read, if `legs` is the folder of a GTFS feed."""
    is_folder = isinstance(legs, str | os.PathLike) and os.path.isfile(Path(legs, _native.FEED_TABLES[0]))
    return [path for name in _native.FEED_TABLES if is_folder and (path := Path(legs, name)).exists()]


def _zipped(files: Iterable[Path]) -> io.BytesIO:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", strict_timestamps=False) as archive:
        for path in files:
            archive.write(path, path.name)
    content.seek(0)
    return content


def _content(given: Any) -> bytes:
    """The bytes of a table. A moment keeps its time of day, even at midnight."""
    if is_source(given):
        return content_of_table(given, _lines)
    given = from_polars(given)
    lines = records_of(given) if is_frame(given) else _lines(given)
    timed = [
        {key: cell.isoformat() if isinstance(cell, datetime) else cell for key, cell in line.items()} for line in lines
    ]
    return content_of_table(timed, _lines)


def content_of_schedule(schedule: Any) -> bytes:
    """A schedule as the content of its file."""
    if is_source(schedule):
        return content_of_table(schedule, _lines)
    if is_frame(schedule := from_polars(schedule)):
        lines = records_of(schedule)
    elif isinstance(schedule, Mapping):
        lines = [{"column": name, "tasks": legs} for name, legs in schedule.items()]
    else:
        lines = [line if isinstance(line, Mapping) else {"tasks": line} for line in schedule]
    return content_of_table(
        [{key: _cell(cell) for key, cell in line.items()} for line in lines] or [{"tasks": ""}], _lines
    )


def _cell(cell: Any) -> Any:
    is_list = isinstance(cell, Iterable) and not isinstance(cell, str)
    return "; ".join(map(text_of, listed(cell))) if is_list else cell


def _names(given: Any) -> list[str] | None:
    """The names that `lock` or `forbid` gives, or `None` for a schedule."""
    if isinstance(given, str):
        return [given]
    is_list = isinstance(given, list | tuple | set | frozenset)
    return list(given) if is_list and all(isinstance(name, str) for name in given) else None


def _lines(given: Any) -> list[Mapping[Any, Any]]:
    lines = list(given)
    if not all(isinstance(line, Mapping) for line in lines):
        raise TypeError("a timetable's table should be a file, a frame, or a list with a dict for each line")
    return lines


def _no_rules(given: Any) -> list[Mapping[Any, Any]]:
    raise TypeError(f"rules should be a file or a dict, but are {type(given).__name__}")


def _toml(sections: Mapping[str, Any]) -> str:
    return "".join(f"{json.dumps(key)} = {_toml_value(value)}\n" for key, value in sections.items())


def _toml_value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{json.dumps(key)} = {_toml_value(part)}" for key, part in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml_value, value)) + "]"
    return json.dumps(value.item() if hasattr(value, "item") else value)
