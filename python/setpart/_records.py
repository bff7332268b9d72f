"""What every run returns: a row of the command's CSV."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from ._certificate import Certificate
from ._display import table
from ._labels import Label
from ._native import COLUMNS, Job
from ._waiting import Progress, watch

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["optimal", "converged", "stalled", "time_limit", "interrupted", "infeasible", "gap_limit"]

_HEADLINE = ["status", "relaxation", "lp_bound", "relaxation_bound", "bound", "integer_bound", "upper_bound"]


@dataclass(frozen=True, repr=False, eq=False)
class Record:
    """The columns of the command's CSV, with `None` for an empty cell.

    `bound` is proven under every `status`, and `integer_bound` is the next value that the costs allow.
    `relaxation_bound` is what the relaxation proved by itself, and `upper_bound` the best solution's value. For a
    maximisation, the bounds lie above the optimum and `upper_bound` below it. `note` says what limits the result.
    """

    instance: str
    rows: int
    columns: int
    nonzeros: int
    relaxation: str
    status: Status
    lp_bound: float | None
    bound: float | None
    integer_bound: float | None
    upper_bound: float | None
    gap_closed: float | None
    blocks: int
    lifted_columns: int
    border_rows: int | None
    iterations: int
    cg_iterations: int
    seconds: float
    sense: Literal["min", "max"]
    note: str | None
    relaxation_bound: float | None
    certificate: Certificate
    """The proof of `bound`. It proves less only where `note` says so."""
    trace: list[Progress]
    """The bound and the best solution against time."""
    label: str | None = field(default=None, kw_only=True)
    fingerprint: str | None = field(default=None, kw_only=True)
    """Equal for two results just when they are about the same model."""
    gap: float | None = field(default=None, kw_only=True)
    """The distance from `integer_bound` to `upper_bound`, over the size of `upper_bound`."""
    chosen: int | None = field(default=None, kw_only=True)
    uncovered: int | None = field(default=None, kw_only=True)
    """How many pairings the schedule has, and how many tasks it leaves uncovered."""
    relaxation_estimate: float | None = field(default=None, kw_only=True)
    """Not proven: about where `relaxation_bound` would end with what was lifted when the run stopped."""
    cost: float | None = field(default=None, kw_only=True)
    penalty: float | None = field(default=None, kw_only=True)
    change_cost: float | None = field(default=None, kw_only=True)
    """The parts of `upper_bound`: the pairings, the uncovered tasks and passed limits, and the cost of change."""
    aim: Literal["cost", "fewest-first"] | None = field(default=None, kw_only=True)
    penalty_bound: float | None = field(default=None, kw_only=True)
    chosen_bound: int | None = field(default=None, kw_only=True)
    """What is proven of the penalty and of the count, where the fewest pairings come first."""
    command: str | None = field(default=None, kw_only=True)
    time_limit: float | None = field(default=None, kw_only=True)
    files: str | None = field(default=None, kw_only=True)
    """What the command's `--resume` compares."""
    cut_bound: float | None = field(default=None, kw_only=True)
    """What the LP with linear cuts had proven before anything was lifted."""
    lp_seconds: float | None = field(default=None, kw_only=True)
    cut_seconds: float | None = field(default=None, kw_only=True)
    """When `lp_bound` and `cut_bound` were reached."""
    methods: str | None = field(default=None, kw_only=True)
    """What the run has used for its bound, such as `"lp cuts tree"`."""
    cost_step: float | None = field(default=None, kw_only=True)
    """The step between the values that a schedule can cost, if there is one."""

    def to_dict(self) -> dict[str, Any]:
        """The CSV's columns, in their order."""
        return {name: getattr(self, name) for name in COLUMNS}

    def to_frame(self) -> "pd.DataFrame":
        """A pandas frame of one line, with the CSV's columns. `setpart.to_frame` takes many results."""
        return frame_of([self.to_dict()])

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={getattr(self, name)!r}" for name in _HEADLINE)
        return f"<{type(self).__name__} {self.instance}: {fields}>"

    def _repr_html_(self) -> str:
        values = self.to_dict() | {"seconds": round(self.seconds, 3)}
        return table(self.instance, ((name, values[name]) for name in [*_HEADLINE, "sense", "seconds", "note"]))


@dataclass(frozen=True, repr=False, eq=False)
class QuadraticResult(Record):
    """The result of `qap`, `qubo` or a problem in `setpart.graph`."""

    solution: dict[Label, int]
    """The best solution found: each item's place or each vertex's part, from 0, or each variable's value."""


def fields_of(
    answer: dict[str, Any], name: str, options: Mapping[str, Any], trace: list[Progress], inputs: tuple[str, ...]
) -> dict[str, Any]:
    """The fields of a `Record`, from what a native run returns."""
    subject = {"instance": name, "label": options.get("label") or None}
    return {**answer["row"], **subject, "certificate": Certificate(answer["certificate"], inputs), "trace": trace}


def frame_of(lines: list[dict[str, Any]]) -> "pd.DataFrame":
    import pandas as pd

    floats = {
        name: "float64"
        for name in COLUMNS
        if name.endswith(("bound", "estimate", "cost", "penalty")) or name.startswith("gap")
    }
    return pd.DataFrame(lines, columns=COLUMNS).astype(
        floats | dict.fromkeys(["border_rows", "chosen", "uncovered", "chosen_bound"], "Int64")
    )


def quadratic_run(
    start: Callable[[dict[str, Any]], Job], options: Mapping[str, Any], problem: Any, labels: Sequence[Label]
) -> QuadraticResult:
    def finish(answer: dict[str, Any], trace: list[Progress]) -> QuadraticResult:
        solution = dict(zip(labels, answer["solution"], strict=True))
        return QuadraticResult(**fields_of(answer, problem.name, options, trace, problem._inputs), solution=solution)

    return watch(start, options, finish)
