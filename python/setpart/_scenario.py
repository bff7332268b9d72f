"""A planner's scenario, in the form that the native code takes."""

import csv
import io
import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, TypedDict

from ._files import content_of
from ._labels import from_polars, is_frame, is_series, listed, spelled


class ScenarioOptions(TypedDict, total=False):
    """The keyword arguments that make a planner's model of a pool."""

    tasks: Any
    tasks_sheet: str | None
    uncovered_cost: float | None
    limits: Any
    limits_sheet: str | None
    lock: Hashable | Iterable[Hashable] | None
    forbid: Hashable | Iterable[Hashable] | None
    change_cost: float | None
    fewest_first: bool


NO_REQUEST: Mapping[str, Any] = dict.fromkeys(ScenarioOptions.__annotations__) | {
    "lock": [],
    "forbid": [],
    "previous": [],
    "fewest_first": False,
}


def is_source(given: Any) -> bool:
    return isinstance(given, str | os.PathLike) or hasattr(given, "read")


def text_of(cell: Any) -> str:
    """A frame's cell as a table would have it."""
    text = spelled(cell)
    return "" if not isinstance(cell, str) and text in ("None", "nan", "<NA>", "NaT") else text


def request_of(options: Mapping[str, Any], names_in: Callable[[Any], list[str]]) -> dict[str, Any]:
    """What the `options` change. The tables become the bytes of files, so one reader checks them all."""
    request = {name: value for name, value in options.items() if value is not None and value is not False}
    for name, lines_of in [("tasks", _lines_of_tasks), ("limits", _lines_of_limits)]:
        if name in request:
            request[name] = content_of_table(request[name], lines_of)
    for name in request.keys() & {"lock", "forbid"}:
        request[name] = names_in(request[name])
    return request


def content_of_table(table: Any, lines_of: Callable[[Any], list[Mapping[Any, Any]]]) -> bytes:
    """The bytes of a file, or of the CSV of a frame. Anything else becomes the `lines_of` it."""
    if is_source(table):
        content = content_of(table)
        if isinstance(content, bytes):
            return content
        with open(content, "rb") as file:
            return file.read()
    table = from_polars(table)
    lines = records_of(table) if is_frame(table) else lines_of(table)
    headers = list(dict.fromkeys(header for line in lines for header in line)) or ["name", "sum"]
    text = io.StringIO()
    csv.writer(text).writerows([headers, *([_guarded(line.get(header)) for header in headers] for line in lines)])
    return text.getvalue().encode()


def _guarded(cell: Any) -> str:
    """A name that looks like a guarded formula keeps its apostrophe."""
    text = text_of(cell)
    return "'" + text if text.startswith("'") and text.lstrip("'")[:1] in tuple("=+-@") else text


def records_of(frame: Any) -> list[Mapping[Any, Any]]:
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    records: list[Mapping[Any, Any]] = (frame.reset_index(named) if named else frame).to_dict("records")
    return records


def _lines_of_tasks(tasks: Any) -> list[Mapping[Any, Any]]:
    if isinstance(tasks, Mapping) or (is_series(tasks) and tasks.name == "uncovered_cost"):
        return [{"task": name, "uncovered_cost": cost} for name, cost in tasks.items()]
    return [{"task": name} for name in listed(tasks)]


def _lines_of_limits(limits: Any) -> list[Mapping[Any, Any]]:
    lines = [limits] if isinstance(limits, Mapping) else list(limits)
    if not all(isinstance(line, Mapping) for line in lines):
        raise TypeError("limits should be a file, a frame, or a list with a dict for each limit")
    return lines
