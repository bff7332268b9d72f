"""Proofs of bounds."""

import io
from typing import Any, Protocol

from . import _native
from ._files import Source, StrPath, about, as_output, content_of
from ._instance import Instance
from ._schedules import Schedule
from ._timetable import Timetable, content_of_schedule
from ._waiting import wait


class Problem(Protocol):
    @property
    def _native(self) -> _native.Instance | _native.Timetable | _native.Assignment | _native.Qubo | _native.Graph: ...


class Certificate:
    """All that a bound rests on, in a form that is checked without a solver. `setpart verify` reads it too."""

    def __init__(self, native: _native.Certificate, inputs: tuple[str, ...] = ()) -> None:
        self._native = native
        # The files that its run has read.
        self._inputs = inputs

    @staticmethod
    def read(source: Source) -> "Certificate":
        """Reads a certificate of any released version. This does not verify it."""
        with about(source):
            return Certificate(wait(_native.Certificate.read(content_of(source))))

    def save(self, path: StrPath) -> None:
        """Writes it, packed if the name ends in `.gz`."""
        target = as_output(path, self._inputs)
        with about(path):
            self._native.write(target)

    def verify(self, problem: Problem, schedule: Schedule | Source | None = None) -> float | None:
        """Checks every step against the problem that it is about, and returns the bound that they prove.

        `None` means that they prove the instance infeasible. Raises `RejectedError` if a step does not hold. Where
        the fewest pairings come first, the bound is on the cost at the penalty and count of the `schedule`, which is
        checked too.
        """
        if not hasattr(problem, "_native"):
            raise TypeError(
                f"expected an Instance, Timetable, Assignment, Qubo or Graph, but got {type(problem).__name__}"
            )
        if schedule is None:
            job = problem._native.verify(self._native)
        elif isinstance(problem, Instance):
            job = problem._native.verify(self._native, problem._values_of(schedule))
        elif isinstance(problem, Timetable):
            job = problem._native.verify(self._native, content_of_schedule(schedule))
        else:
            raise TypeError("only an Instance or a Timetable has schedules")
        bound: float | None = wait(job)
        return bound

    def __reduce__(self) -> tuple[Any, ...]:
        return Certificate.read, (io.BytesIO(self._native.content()),)
