"""Finds the pairings in a pandas frame."""

import re
import reprlib
from collections.abc import Hashable, Iterable, Mapping
from numbers import Number
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from . import _native
from ._files import about, warn_of
from ._frame_rows import FrameRows
from ._labels import Label, listed, numbers, spelled
from ._scenario import text_of
from .errors import InvalidError

if TYPE_CHECKING:
    import pandas as pd

_PAIRING_HEADERS = ["pairing", "pairingid", "duty", "dutyid", "name", "column", "id"]
_COST_HEADERS = ["cost", "costs"]
_TASK_HEADERS = [word + ending for word in ["task", "leg", "flight", "trip"] for ending in ["s", "", "id"]]
_DATE_HEADERS = ["date", "day", "weekday", "flightdate", "legdate", "depdate", "departuredate", "servicedate"]


def _simplified(header: Hashable) -> str:
    return re.sub(r"[\s_]", "", str(header)).lower()


def column_of(frame: "pd.DataFrame", given: Hashable | None, usual: list[str], option: str) -> Hashable | None:
    headers = listed(frame.columns)
    if given is None:
        found = [header for header in headers if _simplified(header) in usual]
    elif not (found := [header for header in headers if header == given]):
        raise InvalidError(f"the frame has no column {given!r}; it has {reprlib.repr(headers)}")
    if len(found) > 1:
        raise InvalidError(f"{option} should say which of the columns {found} is meant")
    return found[0] if found else None


def texts_to_ignore(given: Any) -> set[str]:
    """`ignore_task` is one name or several."""
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    return set(map(spelled, listed(given) if is_several else [] if given is None else [given]))


def _lists_in(cells: list[Any], separator: str | None, is_long: bool) -> list[list[Label]]:
    """The tasks in each cell. In the long form, text is one task unless it is a list in square brackets."""

    def is_text_list(cell: Any) -> bool:
        return isinstance(cell, str) and (separator is not None or not is_long or cell.startswith("["))

    with about(None):
        split, notes = _native.split_lists(list(filter(is_text_list, cells)), " " if separator == "" else separator)
    warn_of(notes)
    lists, texts = [], iter(split)
    for cell in cells:
        if isinstance(cell, Mapping):
            raise InvalidError(f"a cell should be a task or a list of tasks, but is the dict {cell!r}")
        if is_text_list(cell):
            lists.append(next(texts))
        elif isinstance(cell, set | frozenset):
            lists.append(sorted(cell, key=str))
        else:
            lists.append(listed(cell) if isinstance(cell, Iterable) and not isinstance(cell, str | bytes) else [cell])
    return lists


def _task_columns(frame: "pd.DataFrame", given: Hashable | None) -> list[Hashable | None]:
    is_joined = isinstance(given, str) and "+" in given and given not in frame.columns
    parts = [part.strip() for part in str(given).split("+")] if is_joined else [given]
    return [column_of(frame, part, _TASK_HEADERS, "task_column") for part in parts]


def _joined(lists: list[list[Label]], frame: "pd.DataFrame", parts: list[Any], main: Any) -> list[list[Label]]:
    """Each task with the cells of the other `parts`, which are one value or one for each task."""
    if frame[parts].isna().any(axis=None):
        raise InvalidError(f"a line lacks a value in one of {parts}")
    columns = [lists if part == main else _lists_in(listed(frame[part]), None, True) for part in parts]
    joined = []
    for tasks, cells in zip(lists, zip(*columns, strict=True), strict=True):
        if any(len(cell) not in (1, len(tasks)) for cell in cells):
            raise InvalidError(f"{parts} should each have one value, or one for each of the tasks {tasks}")
        joined.append(["+".join(spelled(cell[k % len(cell)]) for cell in cells) for k in range(len(tasks))])
    return joined


def _doubt_dates(frame: "pd.DataFrame", task: Hashable, lists: list[list[Label]], is_long: bool) -> None:
    for header in listed(frame.columns):
        if header == task or _simplified(header) not in _DATE_HEADERS:
            continue
        dates: dict[str, Any] = {}
        lines = zip(lists, listed(frame[header]), strict=True)
        if any(dates.setdefault(str(name), date) != date for tasks, date in lines for name in tasks):
            cause = (
                f"a task comes with several values of {header!r}; "
                f"task_column='{header}+{task}' makes each a task of its own, and task_column='{task}' one"
            )
            if is_long:
                raise InvalidError(cause)
            warn_of([cause])


def _refuse_depots(lists: list[list[Label]], header: Hashable) -> None:
    numbered: dict[str, int] = {}
    indices = [[numbered.setdefault(spelled(task), len(numbered)) for task in tasks] for tasks in lists]
    with about(None):
        _native.check_for_depots(indices, list(numbered), str(header))


def _has_numbers(column: Any) -> bool:
    return any(isinstance(cell, Number) and not isinstance(cell, bool) for cell in listed(column))


def _cells_of(column: Any) -> list[Any]:
    """A float32 that shows few digits means those, so 0.1 stays 0.1."""
    if column.dtype.kind != "f" or column.dtype.itemsize >= 8:
        return listed(column)
    single = column.to_numpy(dtype=np.float32, na_value=np.nan)
    return [short if np.float32(short := float(f"{cell:.6g}")) == cell else float(cell) for cell in single]


class Pairings(NamedTuple):
    tasks: dict[Label, list[Label]]
    costs: list[float]
    cost_header: str
    attributes: list[tuple[str, list[str], int | None]]
    rows: FrameRows


def _attribute(header: Hashable, names: list[Label], cells: list[Any]) -> tuple[str, list[str], int | None]:
    """Another column's header, its text for each pairing, and a pairing whose lines differ in it."""
    texts: dict[Label, str] = {}
    odd = [
        name
        for name, text in zip(names, map(text_of, cells), strict=True)
        if text not in (texts.setdefault(name, text), "")
    ]
    return str(header), list(texts.values()), list(texts).index(odd[0]) if odd else None


def pairings_of(
    frame: "pd.DataFrame", headers: tuple[Hashable | None, ...], task_separator: str | None, ignore_task: Any
) -> Pairings:
    """`headers` name the pairing, cost and task columns."""
    index_names = [name for name in frame.index.names if name is not None and name not in frame.columns]
    index = listed(frame.index)
    frame = frame.reset_index(index_names) if index_names else frame
    pairing = column_of(frame, headers[0], _PAIRING_HEADERS, "pairing_column")
    cost = None if headers[1] == "" else column_of(frame, headers[1], _COST_HEADERS, "cost_column")
    parts = _task_columns(frame, headers[2])
    task = max(reversed(parts), key=lambda part: _simplified(part) in _TASK_HEADERS)
    others = [(place, header) for place, header in enumerate(frame.columns) if header not in (pairing, cost, *parts)]
    shown = reprlib.repr(listed(frame.columns))
    if task is None:
        raise InvalidError(f"task_column should name one of the frame's columns {shown}")
    if cost is None and headers[1] is None and any(_has_numbers(frame.iloc[:, place]) for place, _ in others):
        raise InvalidError(
            f"cost_column should name one of the frame's columns {shown}, or be '' so that each pairing costs 1"
        )

    names, cells = index if pairing is None else listed(frame[pairing]), listed(frame[task])
    is_long = len(set(names)) < len(names)
    lists = _lists_in(cells, task_separator, is_long)
    if headers[2] is None:
        _doubt_dates(frame, task, lists, is_long)
    full_names = _joined(lists, frame, parts, task) if len(parts) > 1 else lists
    ignored = texts_to_ignore(ignore_task)
    tasks: dict[Label, list[Label]] = {}
    costs: dict[Label, float] = {}
    prices = [1.0] * len(names) if cost is None else numbers(frame[cost], "the costs").tolist()
    for name, price, cell, own, full in zip(names, prices, cells, lists, full_names, strict=True):
        if name in tasks and own != [cell]:
            raise InvalidError(f"pairing {name!r} has more than one list of tasks")
        if name in costs and costs[name] != price:
            raise InvalidError(f"pairing {name!r} costs both {costs[name]} and {price}")
        if ignored:
            full = [
                whole for part, whole in zip(own, full, strict=True) if ignored.isdisjoint(map(spelled, [part, whole]))
            ]
        tasks.setdefault(name, []).extend(full)
        costs[name] = price
    if "" not in ignored:
        _refuse_depots(list(tasks.values()), task)
    attributes = [_attribute(header, names, _cells_of(frame.iloc[:, place])) for place, header in others]
    rows = FrameRows() if pairing is None else FrameRows(index, names, pairing, listed(frame.columns))
    return Pairings(tasks, list(costs.values()), "" if cost is None else str(cost), attributes, rows)
