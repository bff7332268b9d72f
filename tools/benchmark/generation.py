"""The restricted master beside a warm HiGHS model, on the same changes. It needs the wheel."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

import setpart
from runs import table

FILE = "crew/month-1013-open.csv.gz"
WEEK = "crew/week-1772-open.csv.gz"
BATCHES = 50
THREADS = 2
# A value this near to 0 or 1 is whole, and LP values this near to each other are the same.
WHOLE = 1e-6
SAME = 1e-8
# A round of fewer seconds is too short to compare.
NOTICEABLE = 0.02
REPEATS = 3
# HiGHS's `simplex_strategy`: its default, and its own choice, which is the primal method after new columns.
STRATEGIES = {"dual": 1, "choose": 0}
Floats = NDArray[np.float64]


class Ours:
    def __init__(self, matrix: Any, costs: Floats) -> None:
        self.master = setpart.RestrictedMaster(setpart.Instance.from_matrix(matrix, costs))
        self.add, self.fix = self.master.add_columns, self.master.fix

    def solve(self, duals: Any = "vertex") -> tuple[float, Floats, Floats]:
        lp = self.master.solve(duals=duals, threads=THREADS)
        if lp.lp_bound is None or lp.values is None:
            raise RuntimeError(f"our LP is {lp.status}")
        return lp.lp_bound, lp.values, lp.duals


class Highs:
    def __init__(self, strategy: int, matrix: Any, costs: Floats) -> None:
        self.model, ones = highspy.Highs(), np.ones(matrix.shape[0])
        for option, value in [("output_flag", False), ("threads", THREADS), ("simplex_strategy", strategy)]:
            self.model.setOptionValue(option, value)
        self.model.addRows(len(ones), ones, ones, 0, [], [], [])
        self.add(matrix, costs)

    def add(self, matrix: Any, costs: Floats) -> None:
        ends = np.zeros(len(costs)), np.full(len(costs), np.inf)
        self.model.addCols(len(costs), costs, *ends, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)

    def fix(self, column: int) -> None:
        self.model.changeColBounds(column, 1, 1)

    def solve(self) -> tuple[float]:
        self.model.run()
        return (self.model.getObjectiveValue(),)


def timed(action: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    result = action()
    return time.perf_counter() - started, result


def pool(path: Path) -> tuple[Any, Floats, int]:
    """The columns for single tasks come first, so that every LP is feasible. Returns their number too."""
    instance = setpart.read(path, pairing_column="pairing", cost_column="cost", task_column="legs")
    matrix = instance.to_matrix()
    is_long = np.diff(matrix.indptr) > 1
    order = np.argsort(is_long, kind="stable")
    return matrix[:, order], instance.costs[order], int((~is_long).sum())


def race(path: Path) -> Iterator[list[object]]:
    """A replay of the pool in batches, and then a dive that fixes the largest fraction in each step."""
    matrix, costs, first = pool(path)
    makers: list[Callable[..., Any]] = [Ours, *(partial(Highs, strategy) for strategy in STRATEGIES.values())]
    models = [make(matrix[:, :first], costs[:first]) for make in makers]
    seconds, solves = np.zeros(len(models)), 0

    def step(change: str, *arguments: object) -> Floats:
        nonlocal solves
        answers = []
        for k, model in enumerate(models):
            seconds[k] += timed(partial(getattr(model, change), *arguments))[0]
            spent, answer = timed(model.solve)
            seconds[k] += spent
            answers.append(answer)
        if any(abs(answer[0] / answers[0][0] - 1) > SAME for answer in answers):
            raise RuntimeError(f"{path}: the LP values are {[answer[0] for answer in answers]}")
        solves += 1
        return np.asarray(answers[0][1])

    def row(name: str) -> list[object]:
        times = [f"{spent:.2f}" for spent in seconds]
        return [name, solves, *times, f"{seconds[1:].min() / seconds[0]:.1f}"]

    for batch in np.array_split(np.arange(first, len(costs)), BATCHES):
        values = step("add", matrix[:, batch], costs[batch])
    yield row("replay")
    seconds[:], solves = 0, 0
    while (fractions := np.where(values < 1 - WHOLE, values, 0)).max() > WHOLE:
        values = step("fix", int(fractions.argmax()))
    yield row("dive")


def best_of_each(first_task: NDArray[np.int64], reduced: Floats) -> NDArray[np.int64]:
    """The column with the least reduced cost for each first task, where that pays."""
    paying = np.flatnonzero(reduced < -1e-3)
    paying = paying[np.argsort(reduced[paying])]
    return paying[np.unique(first_task[paying], return_index=True)[1]]


def pricing(path: Path, duals: str) -> list[object]:
    """Column generation with the pool as its pricer, which returns the best column of each first task."""
    matrix, costs, first = pool(path)
    first_task = matrix.indices[matrix.indptr[:-1]]
    ours, seconds, rounds = Ours(matrix[:, :first], costs[:first]), 0.0, 0
    while True:
        spent, (_, _, prices) = timed(partial(ours.solve, duals))
        seconds, rounds, reduced = seconds + spent, rounds + 1, costs - matrix.T @ prices
        if len(best := best_of_each(first_task, reduced)) == 0:
            return [duals, rounds, ours.master.columns, f"{seconds:.1f}"]
        ours.add(matrix[:, best], costs[best])


def warm_and_cold(matrix: Any, costs: Floats, first: int) -> Iterator[tuple[float, float]]:
    """The seconds of each round of a column generation from nothing, and of a new master on its columns."""
    first_task, held = matrix.indices[matrix.indptr[:-1]], np.arange(first)
    ours = Ours(matrix[:, held], costs[held])
    while True:
        spent, (_, _, prices) = timed(ours.solve)
        yield spent, timed(Ours(matrix[:, held], costs[held]).solve)[0]
        if len(best := best_of_each(first_task, costs - matrix.T @ prices)) == 0:
            return
        ours.add(matrix[:, best], costs[best])
        held = np.concatenate([held, best])


def first_rounds(path: Path) -> list[object]:
    """The rounds repeat exactly, so each counts with its median times."""
    columns = pool(path)
    warm, cold = np.median([list(warm_and_cold(*columns)) for _ in range(REPEATS)], axis=0).T
    worst = (warm / cold)[warm > NOTICEABLE].max(initial=0)
    return [path.name.split(".")[0], len(warm), f"{warm.sum():.1f}", f"{cold.sum():.1f}", f"{worst:.2f}"]


def compare(data: Path) -> None:
    """The same changes to both, and what central duals save."""
    if not (path := data / FILE).exists():
        return
    table(["changes", "solves", "setpart, s", *(f"HiGHS {name}, s" for name in STRATEGIES), "ratio"], race(path))
    table(["duals", "rounds", "columns", "master, s"], (pricing(path, duals) for duals in ["vertex", "central"]))
    heads = ["pool", "rounds", "warm, s", "cold, s", "worst ratio of a round"]
    table(heads, (first_rounds(each) for each in [path, data / WEEK] if each.exists()))
