"""Schedules as users have them."""

import io
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ._labels import Label, Positions, from_polars, is_frame, is_series, listed, numbers, one_for_each
from ._native import ADDED_NAMES
from .errors import InvalidError

Schedule = Iterable[Any] | Mapping[Any, Any]


def values_of(schedule: Any, labels: Sequence[Label]) -> list[tuple[int, float]]:
    """The position and the value of each column that `schedule` names."""
    if isinstance(schedule, str | bytes | io.IOBase | os.PathLike):
        raise TypeError("a schedule should list the names of its columns; read_schedule reads one from a file")
    schedule, find = from_polars(schedule), Positions(labels, "column")
    if is_frame(schedule):
        if "column" not in schedule.columns:
            raise InvalidError("a frame should have a schedule's names under 'column', as schedule_frame has them")
        values = schedule["value"] if "value" in schedule.columns else np.ones(len(schedule))
        return list(zip(find.of_all(listed(schedule["column"])), numbers(values, "the values").tolist(), strict=True))
    is_keyed = isinstance(schedule, Mapping) or (is_series(schedule) and not _lists_names(schedule, labels))
    if is_keyed and not (is_series(schedule) and schedule.dtype.kind in "biuf"):
        # `Result.schedule` has the tasks of each column in place of its value.
        pairs = schedule.items()
        return [(find[name], 1.0 if isinstance(value, list | tuple | set) else value) for name, value in pairs]
    given = schedule if is_keyed else listed(schedule)
    if is_keyed or (given and all(isinstance(flag, bool | np.bool_) for flag in given)):
        dense = one_for_each(given, labels, "the schedule", absent=0.0)
        return [(j, value) for j, value in enumerate(dense.tolist()) if value != 0]
    return [(j, 1.0) for j in find.of_all(given)]


def known_part(schedule: Any, labels: Sequence[Label]) -> tuple[Any, list[Label]]:
    """`schedule` without the columns that `labels` lack, and those of them that no scenario has added."""
    schedule, known = from_polars(schedule), set(labels)
    if is_frame(schedule) and "column" in schedule.columns:
        names, part = listed(schedule["column"]), schedule[schedule["column"].isin(known)]
    elif isinstance(schedule, Mapping):
        names, part = list(schedule), {name: value for name, value in schedule.items() if name in known}
    elif is_frame(schedule) or (is_series(schedule) and schedule.dtype.kind in "biuf"):
        return schedule, []
    else:
        names = listed(schedule)
        if all(isinstance(flag, bool | np.bool_) for flag in names):
            return names, []
        part = [name for name in names if name in known]
    return part, [name for name in names if name not in known and not str(name).startswith(ADDED_NAMES)]


def _lists_names(series: Any, labels: Sequence[Label]) -> bool:
    """Whether a series has names as its values, such as a column of a frame, and not as its index."""
    values, known = listed(series), set(labels)
    if series.dtype.kind in "bf" or any(isinstance(value, list | set) for value in values):
        return False
    if series.dtype.kind not in "iu":
        return any(value in known and not isinstance(value, int | float) for value in values)
    if not (known.issuperset(values) and len(set(values)) == len(values)):
        return False
    if known.issuperset(listed(series.index)) and set(values) <= {0, 1} and listed(series.index) != values:
        raise InvalidError("the series may hold names or values; pass its tolist() for names, or its to_dict()")
    return not known.issuperset(listed(series.index)) or not set(values) <= {0, 1}
