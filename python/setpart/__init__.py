"""Proven bounds and optimal schedules for large set partitioning problems.

>>> import setpart
>>> pairings = {"P1": ["a", "b"], "P2": ["a"], "P3": ["b"]}
>>> result = setpart.solve(setpart.Instance.from_lists(pairings, [5, 3, 3]))
>>> result.status, result.upper_bound, result.schedule
('optimal', 5.0, {'P1': ['a', 'b']})
"""

from . import graph
from ._assignment import Assignment, qap
from ._certificate import Certificate
from ._generation import GenerationResult, Prices, generate_columns
from ._instance import Constraint, Instance, read
from ._master import LpResult, RestrictedMaster
from ._native import VERSION
from ._partitioning import Result, bound, solve
from ._qubo import Qubo, qubo
from ._records import QuadraticResult, Record
from ._reports import report, to_frame
from ._timetable import Timetable, example_rules
from ._waiting import Progress
from .errors import (
    InvalidError,
    ParseError,
    RejectedError,
    SetpartError,
    SetpartWarning,
    SolverError,
    TooLargeError,
    UnsupportedError,
)
from .graph import Graph

__version__ = VERSION

__all__ = [
    "Assignment",
    "Certificate",
    "Constraint",
    "GenerationResult",
    "Graph",
    "Instance",
    "InvalidError",
    "LpResult",
    "ParseError",
    "Prices",
    "Progress",
    "QuadraticResult",
    "Qubo",
    "Record",
    "RejectedError",
    "RestrictedMaster",
    "Result",
    "SetpartError",
    "SetpartWarning",
    "SolverError",
    "Timetable",
    "TooLargeError",
    "UnsupportedError",
    "bound",
    "example_rules",
    "generate_columns",
    "graph",
    "qap",
    "qubo",
    "read",
    "report",
    "solve",
    "to_frame",
]
