"""Schedules from timetables and rules, beside the published values and beside CP-SAT."""

import csv
from collections.abc import Iterator
from pathlib import Path

from runs import Run, python_peer, setpart, table

SEEDS = 3
DAY_LIMIT = 30.0
MONTH_LIMIT = 60.0
# A month is run until it has this gap.
MONTH_GAP = 0.01
UNCOVERED_COST = 10_000
BUS_DAYS = ["01", "03", "05", "11", "13", "15"]
MONTHS = ["1", "3"]


def median_run(problem: list[object], limit: float, work: Path, gap: float | None = None) -> tuple[Run, Run]:
    """The seed with the median time, and the check of its schedule and certificate."""
    files = ["--solution", work / "schedule.csv", "--certificate", work / "proof.cert"]
    limits: list[object] = ["--time-limit", limit, "--threads", 2, *(["--gap", gap] if gap else [])]
    runs = []
    for seed in range(SEEDS):
        solved = setpart("solve", *problem, *files, *limits, "--seed", seed)
        checked = setpart("verify", *problem, *files)
        if checked.row["upper_bound"] != solved.row["upper_bound"]:
            raise RuntimeError(f"{problem}: {solved.row} against {checked.row}")
        runs.append((solved, checked))
    return sorted(runs, key=lambda pair: pair[0].seconds)[SEEDS // 2]


def published(family: Path) -> dict[str, dict[str, str]]:
    with (family / "values.csv").open() as lines:
        return {line["folder"]: line for line in csv.DictReader(lines)}


def problem_in(folder: Path) -> list[object]:
    tables = [(f"--{name}", folder / f"{name}.csv") for name in ["places", "travel"]]
    options = [word for option in tables if option[1].exists() for word in option]
    return [next(folder.glob("legs.csv*")), "--rules", folder.parent / "rules.toml", *options]


def figures(solved: Run, checked: Run) -> list[object]:
    values = [f"{solved.number(name):.0f}" for name in ["integer_bound", "upper_bound"]]
    return [*values, f"{solved.number('gap'):.2%}", f"{solved.seconds:.1f}", f"{checked.seconds:.2f}"]


def timetables(data: Path, work: Path) -> None:
    """`solve --rules` and `verify` on public bus days and airline months."""
    if not (folder := data / "timetables").exists():
        return

    def rows() -> Iterator[list[object]]:
        for name, known in published(folder / "bdsp").items():
            if name in BUS_DAYS:
                ours = figures(*median_run(problem_in(folder / "bdsp" / name), DAY_LIMIT, work))
                yield [f"bus {name}", known["legs"], *ours, known["published_bound"], known["best_known"]]
        for name, known in published(folder / "gerad").items():
            if name in MONTHS:
                problem = [*problem_in(folder / "gerad" / name), "--uncovered-cost", UNCOVERED_COST]
                cost = float(known["cost_of_published_csv"]) + UNCOVERED_COST * int(known["uncovered"])
                ours = figures(*median_run(problem, MONTH_LIMIT, work, MONTH_GAP))
                yield [f"airline {name}", known["legs"], *ours, "none", f"{cost:.0f}"]

    head = ["timetable", "legs", "bound", "schedule", "gap", "solve, s", "verify, s"]
    table([*head, "published bound", "published schedule"], rows())

    day, rules = folder / "ortools/small.csv", folder / "ortools/rules.toml"
    solved, _ = median_run([day, "--rules", rules, "--fewest-first"], DAY_LIMIT, work)
    peer = python_peer("cp-sat-drivers", day, rules, DAY_LIMIT)
    counts = [f"{solved.row['chosen_bound']} to {solved.row['chosen']}", f"{peer.value:.0f} to {peer.best:.0f}"]
    times = [f"{solved.seconds:.2f}", f"{peer.seconds:.1f}", f"{peer.seconds / solved.seconds:.0f}"]
    table(["day", "our drivers", "CP-SAT's", "setpart, s", "CP-SAT, s", "ratio"], [[day.name, *counts, *times]])
