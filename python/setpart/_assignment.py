"""Quadratic assignment."""

from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._files import Source, about, content_of, name_of, paths_of
from ._labels import numbers, square
from ._records import QuadraticResult, quadratic_run
from ._waiting import AssignmentOptions, check_keywords
from .errors import InvalidError


class Assignment:
    """Put each item in a place. Items `i` and `j` in places `a` and `b` cost `flows[i, j] * distances[a, b]`."""

    # The file that it was read from, which no output may replace.
    _inputs: tuple[str, ...] = ()

    def __init__(self, flows: ArrayLike, distances: ArrayLike, *, name: str = "assignment") -> None:
        self.flows = numbers(square(flows), "the flows").copy()
        self.distances = numbers(square(distances), "the distances").copy()
        self.flows.flags.writeable = self.distances.flags.writeable = False
        self.name = name
        shape = self.flows.shape
        if len(shape) != 2 or shape[0] != shape[1] or shape != self.distances.shape:
            raise InvalidError(f"the matrices should be square and of one size, not {shape} and {self.distances.shape}")
        self._native = _native.Assignment(shape[0], self.flows.ravel().tolist(), self.distances.ravel().tolist())

    @staticmethod
    def read(source: Source) -> "Assignment":
        """Reads QAPLIB's form, plain or gzipped."""
        with about(source):
            flows, distances = np.array(_native.Assignment.read(content_of(source)).matrices())
        problem = Assignment(flows, distances, name=name_of(source))
        problem._inputs = paths_of(source)
        return problem

    def __repr__(self) -> str:
        return f"<Assignment {self.name}: {len(self.flows)} items>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Assignment, (self.flows, self.distances), {"name": self.name}


def qap(problem: Assignment, **options: Unpack[AssignmentOptions]) -> QuadraticResult:
    """Proves a bound on a quadratic assignment problem, and looks for a good assignment.

    `relaxation` is `"dnn"` (the default), `"sdp"` or `"basic"`. `symmetry=False` turns symmetry reduction off.
    The limits and the solver's options are those of `bound`.
    """
    check_keywords(options, AssignmentOptions)
    return quadratic_run(problem._native.bound, options, problem, range(len(problem.flows)))
