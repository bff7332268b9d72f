"""Column generation from start to end, for a caller who brings a pricing function."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Unpack

from . import _native
from ._columns import as_column
from ._instance import Instance
from ._labels import Label, Positions, numbers, spelled
from ._records import Status
from ._waiting import Limits, Progress, check_keywords, watch
from .errors import InvalidError

Tasks = Iterable[Hashable] | Mapping[Any, float]
NewColumn = tuple[Tasks, float] | tuple[Tasks, float, Hashable]


class GenerationOptions(Limits, total=False):
    """The keyword arguments of `generate_columns`."""

    gap: float | None
    seed: int | None


def entries_of(tasks: Tasks) -> list[tuple[Any, float]]:
    """The rows of a new column by name, with their coefficients."""
    column = as_column(tasks, "new")
    return list(column.items()) if isinstance(column, Mapping) else [(task, 1.0) for task in column]


class Prices(dict[Label, float]):
    """The price of each row, by name. A task that a dive has covered has an infinite one, which rules it out."""

    def reduced_cost(self, tasks: Tasks, cost: float) -> float:
        """Of a new column. It can improve a minimisation if this is negative, and a maximisation if it is positive."""
        return cost - sum(self[row] * value for row, value in entries_of(tasks))


@dataclass(frozen=True, eq=False)
class GenerationResult:
    """The result of `generate_columns`."""

    status: Status
    """`"optimal"` if the schedule meets `lp_bound`, and `"converged"` if none of the columns so far is better."""
    lp_bound: float | None
    """The value of the LP, if it is solved. It bounds all schedules if the pricer finds a column whenever one pays."""
    upper_bound: float | None
    """The value of the best schedule."""
    gap: float | None
    prices: Prices | None = field(repr=False)
    """The duals of that LP."""
    schedule: dict[Label, list[Label]] | None = field(repr=False)
    """The columns of the best schedule by name, each with the names of its tasks."""
    instance: Instance = field(repr=False)
    """The given instance with all new columns."""
    rounds: int
    """The calls of the pricer."""
    seconds: float


def generate_columns(
    instance: Instance, pricer: Callable[[Prices], Iterable[NewColumn]], **options: Unpack[GenerationOptions]
) -> GenerationResult:
    """Solves the LP over all columns that `pricer` can make, and looks for a good schedule of them.

    `instance` has the rows, and any columns to start from. `pricer` gets the `Prices`, in the calling thread. It
    returns or yields some columns whose reduced cost improves the objective, and none only if there is none. Each is
    `(tasks, cost)` or `(tasks, cost, name)`, where `tasks` lists the names of its rows, or is a dict from those to
    coefficients. A column that comes again is kept once.

    It takes `time_limit`, `gap`, `threads`, `seed`, `memory_limit`, `on_progress` and `stop`, as `solve` does.
    """
    check_keywords(options, GenerationOptions)
    rows, offered = [row.label for row in instance._rows], list[Label | None]()

    def native_column(column: NewColumn) -> tuple[str, float, list[tuple[int, float]]]:
        if not isinstance(column, tuple) or len(column) not in (2, 3):
            raise InvalidError(f"a new column should be (tasks, cost) or (tasks, cost, name), but is {column!r}")
        name, entries = column[2] if len(column) == 3 else None, entries_of(column[0])
        cost, *values = numbers([column[1], *(value for _, value in entries)], "a new column's numbers").tolist()
        positions = instance._find_row.of_all([row for row, _ in entries])
        offered.append(name)
        return "" if name is None else spelled(name), cost, list(zip(positions, values, strict=True))

    def price(question: _native.Question) -> None:
        question.answer(list(map(native_column, pricer(Prices(zip(rows, question.prices, strict=True))))))

    def finish(answer: dict[str, Any], _: list[Progress]) -> GenerationResult:
        names = enumerate((offered[place] for place in answer.pop("kept")), len(instance._labels) + 1)
        labels = [*instance._labels, *(f"column{number}" if name is None else name for number, name in names)]
        Positions(labels, "column")
        full = Instance(answer.pop("instance"), instance._rows, labels, instance.name)
        values, duals = answer.pop("values"), answer.pop("duals")
        return GenerationResult(
            **answer,
            instance=full,
            prices=None if duals is None else Prices(zip(rows, duals, strict=True)),
            schedule=None if values is None else {labels[j]: full._tasks_of(j) for j, _ in values},
        )

    return watch(partial(_native.generate, instance._native), options, finish, price)
