"""Quadratic unconstrained binary optimisation."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Unpack

import numpy as np

from . import _native
from ._columns import entries_of_matrix
from ._files import Source, about, content_of, name_of, paths_of, warn_of
from ._labels import Label, Positions, in_order, is_series, listed, square
from ._records import QuadraticResult, quadratic_run
from ._waiting import CutOptions, check_keywords, wait
from .errors import InvalidError


class Qubo:
    """A quadratic function of variables that are each 0 or 1."""

    # The file that it was read from, which no output may replace.
    _inputs: tuple[str, ...] = ()

    def __init__(
        self, terms: Any, variables: Iterable[Hashable] | None = None, *, name: str = "qubo", offset: float = 0.0
    ) -> None:
        """Takes the square matrix `Q` of `x'Qx`, NumPy or SciPy, or a dict from pairs of variables to their costs.

        The diagonal, or a variable paired with itself, is a linear term. `variables` names them all, in order.
        `offset` is added to every value.
        """
        self.name = name
        self.variables: Sequence[Label]
        if is_series(terms):
            if not terms.index.is_unique:
                raise InvalidError("a pair of variables occurs more than once in the series")
            terms = terms.to_dict()
        if isinstance(terms, Mapping):
            for key in terms:
                if not isinstance(key, tuple) or len(key) != 2:
                    raise InvalidError(f"each key should be a pair of variables, but one is {key!r}")
            found = dict.fromkeys(variable for pair in terms for variable in pair)
            self.variables = tuple(listed(found if variables is None else variables))
            find = Positions(self.variables, "variable")
            numbered = [(find[i], find[j], cost) for (i, j), cost in terms.items()]
        else:
            names = None if variables is None else tuple(in_order(variables, "variables"))
            starts, rows, values = entries_of_matrix(square(terms, names))
            self.variables = range(len(starts) - 1) if names is None else names
            count = len(Positions(self.variables, "variable"))
            if np.shape(terms) != (count, count):
                raise InvalidError(f"the matrix should have {count} rows and columns, not {np.shape(terms)}")
            columns = np.repeat(np.arange(count), np.diff(starts))
            numbered = list(zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True))
        self._native = _native.Qubo(len(self.variables), numbered, offset)

    @staticmethod
    def read(source: Source) -> "Qubo":
        """Reads Biq Mac's form, a whole matrix, Matrix Market, or that of qbsolv or dimod. Variables count from 0."""
        with about(source):
            count, native, notes = wait(_native.Qubo.read(content_of(source)))
        warn_of(notes)
        problem = Qubo.__new__(Qubo)
        problem.name, problem.variables, problem._native = name_of(source), range(count), native
        problem._inputs = paths_of(source)
        return problem

    @property
    def terms(self) -> dict[tuple[Label, Label], float]:
        """The cost of each pair of variables that has one."""
        terms: dict[tuple[Label, Label], float] = {}
        for i, j, cost in self._native.terms():
            pair = self.variables[i], self.variables[j]
            terms[pair] = terms.get(pair, 0.0) + cost
        return terms

    @property
    def offset(self) -> float:
        """The constant that is added to the terms."""
        return self._native.offset()

    def __repr__(self) -> str:
        return f"<Qubo {self.name}: {len(self.variables)} variables, {len(self.terms)} terms>"

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Qubo, offset=self.offset), (self.terms, self.variables), {"name": self.name}


def qubo(problem: Qubo, *, maximize: bool = False, **options: Unpack[CutOptions]) -> QuadraticResult:
    """Proves a bound on the least value of `problem`, or on the greatest, and looks for a good solution.

    It takes the keyword arguments of `setpart.graph.max_cut`.
    """
    check_keywords(options, CutOptions)
    return quadratic_run(partial(problem._native.bound, maximize), options, problem, problem.variables)
