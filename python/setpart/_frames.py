"""Finds the pairings in a pandas frame."""

import re
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

from ._labels import Label, listed, numbers
from .errors import InvalidError

if TYPE_CHECKING:
    import pandas as pd

_PAIRING_HEADERS = ["pairing", "pairingid", "duty", "dutyid", "name", "column", "id"]
_COST_HEADERS = ["cost", "costs"]
_TASK_HEADERS = [word + ending for word in ["task", "leg", "flight", "trip"] for ending in ["s", "", "id"]]


def _column(frame: "pd.DataFrame", given: Hashable | None, usual: list[str], option: str) -> Hashable | None:
    headers = listed(frame.columns)
    if given is None:
        found = [header for header in headers if re.sub(r"[\s_]", "", str(header)).lower() in usual]
    elif not (found := [header for header in headers if header == given]):
        raise InvalidError(f"the frame has no column {given!r}; it has {headers}")
    if len(found) > 1:
        raise InvalidError(f"{option} should say which of the columns {found} is meant")
    return found[0] if found else None


def _tasks_in(cell: Any, separator: str | None) -> list[Label]:
    if isinstance(cell, str) and separator is not None:
        return [task.strip() for task in cell.split(separator or None) if task.strip()]
    if isinstance(cell, set | frozenset):
        return sorted(cell, key=str)
    return listed(cell) if isinstance(cell, Iterable) and not isinstance(cell, str | bytes) else [cell]


def pairings_of(
    frame: "pd.DataFrame",
    pairing_column: Hashable | None,
    cost_column: Hashable | None,
    task_column: Hashable | None,
    task_separator: str | None,
) -> tuple[dict[Label, list[Label]], list[float]]:
    """The tasks of each pairing, and the costs in the same order."""
    index_names = [name for name in frame.index.names if name is not None and name not in frame.columns]
    index = listed(frame.index)
    frame = frame.reset_index(index_names) if index_names else frame
    pairing = _column(frame, pairing_column, _PAIRING_HEADERS, "pairing_column")
    cost = _column(frame, cost_column, _COST_HEADERS, "cost_column")
    task = _column(frame, task_column, _TASK_HEADERS, "task_column")
    if cost is None or task is None:
        option = "cost_column" if cost is None else "task_column"
        raise InvalidError(f"{option} should name one of the frame's columns {listed(frame.columns)}")

    names = index if pairing is None else listed(frame[pairing])
    cells = listed(frame[task])
    is_long = len(set(names)) < len(names)
    if task_separator is None and not is_long and any(isinstance(cell, str) for cell in cells):
        raise InvalidError(
            f"each pairing has one line, and {task!r} holds text, such as {cells[0]!r}; "
            "task_separator should say what stands between the tasks, or pairing_column what joins the lines"
        )
    tasks: dict[Label, list[Label]] = {}
    costs: dict[Label, float] = {}
    for name, price, cell in zip(names, numbers(frame[cost], "the costs").tolist(), cells, strict=True):
        own = _tasks_in(cell, task_separator)
        if name in tasks and own != [cell]:
            raise InvalidError(f"pairing {name!r} has more than one list of tasks")
        if name in costs and costs[name] != price:
            raise InvalidError(f"pairing {name!r} costs both {costs[name]} and {price}")
        tasks.setdefault(name, []).extend(own)
        costs[name] = price
    return tasks, list(costs.values())
