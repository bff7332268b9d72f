"""Many results as one frame or one page."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Literal

from . import _native
from ._files import StrPath, about, as_output, warn_of
from ._partitioning import Result
from ._records import Record, frame_of
from ._timetable import content_of_schedule
from .errors import InvalidError

if TYPE_CHECKING:
    import pandas as pd


def to_frame(results: Iterable[Record]) -> "pd.DataFrame":
    """A pandas frame with one line for each result, and the CSV's columns."""
    return frame_of([result.to_dict() for result in results])


def report(
    results: Record | Iterable[Record],
    path: StrPath | None = None,
    *,
    title: str = "How far from optimal?",
    format: Literal["html", "markdown"] | None = None,
    known_optima: Mapping[str, float] | None = None,
) -> str:
    """The page of `setpart report` on these results, which is also written to `path` if there is one.

    It is HTML, unless `format` or the ending `.md` says Markdown. `known_optima` goes by the instances' names. The
    result of a `Timetable` also gets its duties' timeline, its costs, its use of the limits, and its changes.
    """
    if format not in (None, "html", "markdown"):
        raise InvalidError(f"format should be html or markdown, but is {format!r}")
    records = [results] if isinstance(results, Record) else list(results)
    target = "" if path is None else as_output(path, {file for each in records for file in each.certificate._inputs})
    is_markdown = format == "markdown" if format else target.lower().endswith((".md", ".markdown"))
    points = [point for record in records for point in _trace_of(record)]
    rows = _csv(_native.COLUMNS, (record.to_dict() for record in records))
    optima = [] if known_optima is None else list(known_optima.items())
    trace = _csv(_native.TRACE_COLUMNS, points)
    page, doubts = _native.report(title, rows, trace, optima, _schedules_of(records), is_markdown)
    warn_of(doubts)
    if path is not None:
        with about(path):
            _native.write_text(target, page)
    return page


def _schedules_of(records: Sequence[Record]) -> list[tuple[int, _native.Timetable, bytes]]:
    """The best schedule of each timetable and label, with the place of its result."""
    best: dict[object, tuple[int, Result]] = {}
    for place, own in enumerate(records):
        if isinstance(own, Result) and own.timetable is not None and own.upper_bound is not None:
            key = (own.fingerprint, own.label)
            best[key] = min(best.get(key, (place, own)), (place, own), key=lambda each: _rank(each[1]))
    return [(place, own._timetable()._native, content_of_schedule(own._pairings())) for place, own in best.values()]


def _rank(result: Result) -> tuple[float | None, ...]:
    first = (result.penalty, result.chosen) if result.aim == "fewest-first" else ()
    return (*first, result.upper_bound)


def _trace_of(record: Record) -> list[dict[str, object]]:
    end = record.to_dict() | {"stage": "end"}
    return [end | vars(news) for news in record.trace if news.bound is not None or news.upper_bound is not None] + [end]


def _csv(columns: Sequence[str], lines: Iterable[Mapping[str, object]]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, extrasaction="ignore")
    writer.writeheader()
    writer.writerows(lines)
    return text.getvalue()
