"""Waits for native work in the caller's thread, where signals and callbacks belong."""

import atexit
import os
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, TypedDict, TypeVar

from ._native import Job, Question
from .errors import SetpartError

T = TypeVar("T")

# Short enough for Ctrl-C to feel immediate.
_SPELL_SECONDS = 0.05

_running: set[Job] = set()


@dataclass(frozen=True)
class Progress:
    """One report from a run, with the best values so far. `message` is a line for a log."""

    stage: str
    seconds: float
    bound: float | None
    relaxation_bound: float | None
    upper_bound: float | None
    message: str


class Limits(TypedDict, total=False):
    """The keyword arguments of every run."""

    time_limit: float | None
    threads: int | None
    memory_limit: float | None
    on_progress: Callable[[Progress], object] | None
    stop: threading.Event | None


class EngineOptions(Limits, total=False):
    """The keyword arguments of every run with a conic solver."""

    relaxation: str | None
    solver: str | None
    preconditioner: Literal["block", "diagonal"] | None
    tolerance: float | None
    iteration_limit: int | None
    seed: int | None
    label: str | None


class AssignmentOptions(EngineOptions, total=False):
    """The keyword arguments of assignments and graph partitions."""

    symmetry: bool


class CutOptions(EngineOptions, total=False):
    """The keyword arguments of max-cut and QUBO."""

    exact: bool
    search_time: float | None


def check_keywords(given: Mapping[str, object], known: Any) -> None:
    """Refuses a keyword that the `TypedDict` does not have, as a plain signature would."""
    for name in sorted(given.keys() - known.__optional_keys__):
        raise TypeError(f"unexpected keyword argument {name!r}; there are {', '.join(known.__annotations__)}")


def wait(job: Job) -> Any:
    """The result of work that cannot be stopped. An interrupt leaves it behind."""
    while (event := job.next(_SPELL_SECONDS)) is None:
        pass
    return event[1]


def watch(
    start: Callable[[dict[str, Any]], Job],
    options: Mapping[str, Any],
    finish: Callable[[Any, list[Progress]], T],
    on_question: Callable[[Question], None] | None = None,
) -> T:
    """Starts a run and follows it to its end. An exception on the way stops it, and gets its `result`."""
    settings = dict(options)
    on_progress, stop = settings.pop("on_progress", None), settings.pop("stop", None)
    if on_progress is not None and not callable(on_progress):
        raise TypeError(f"on_progress should be a function, but is {on_progress!r}")
    if not isinstance(label := settings.pop("label", None), str | None):
        raise TypeError(f"label should be a string, but is {label!r}")
    trace: list[Progress] = []
    job = start(settings)
    try:
        _running.add(job)
        while True:
            if stop is not None and stop.is_set():
                job.cancel()
            match job.next(_SPELL_SECONDS):
                case True, answer:
                    return finish(answer, trace)
                case False, Question() as question if on_question is not None:
                    on_question(question)
                case False, news:
                    trace.append(Progress(**news))
                    if on_progress is not None:
                        on_progress(trace[-1])
    except BaseException as exception:
        job.cancel()
        job.join()
        with suppress(SetpartError):
            for is_last, answer in iter(lambda: job.next(0), None):
                if is_last:
                    vars(exception)["result"] = finish(answer, trace)
        raise
    finally:
        _running.discard(job)


@atexit.register
def _stop_all() -> None:
    """Ends the runs of daemon threads, before C++ frees what they use."""
    jobs = list(_running)
    for job in jobs:
        job.cancel()
    for job in jobs:
        job.join()


os.register_at_fork(after_in_child=_running.clear)
