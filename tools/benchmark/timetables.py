"""Schedules from timetables and rules, beside the published values and beside CP-SAT."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from fleets import joined_month
from runs import Run, python_peer, setpart, table

SEEDS = 3
UNCOVERED_COST = 10_000


@dataclass
class Limits:
    """A run ends after so many seconds, or once it has proven that gap."""

    seconds: float
    gap: float | None = None


BUS_DAYS = {
    **dict.fromkeys(["01", "11", "15"], Limits(30)),
    **dict.fromkeys(["21", "26"], Limits(120, 0.005)),
    **dict.fromkeys(["31", "46"], Limits(300, 0.005)),
    **dict.fromkeys(["51", "65"], Limits(300, 0.01)),
}
MONTHS = dict.fromkeys(["4", "7"], Limits(300, 0.005))
FEED = Limits(60, 0.005)
DRIVER_DAYS = {"small": Limits(30), "medium": Limits(10), "large": Limits(150)}
# These also run on one thread.
SCALED = ["bus 31", "airline 4"]
JOINED_FLEETS = [["3", "1", "3"], ["7", "4", "3", "1"] * 3]
JOINED_LIMITS = Limits(1800, 0.03)


def median_run(problem: list[object], limits: Limits, work: Path, threads: int = 2) -> tuple[Run, Run]:
    """The seed with the median time, and the check of its schedule and certificate.

    Runs without a gap to reach are ranked by their counts and their gaps first.
    """
    files = ["--solution", work / "schedule.csv", "--certificate", work / "proof.cert"]
    gap: list[object] = ["--gap", limits.gap] if limits.gap else []
    options = ["--time-limit", limits.seconds, "--threads", threads, *gap]
    runs = []
    for seed in range(SEEDS):
        solved = setpart("solve", *problem, *files, *options, "--seed", seed)
        checked = setpart("verify", *problem, *files)
        if checked.row["upper_bound"] != solved.row["upper_bound"]:
            raise RuntimeError(f"{problem}: {solved.row} against {checked.row}")
        runs.append((solved, checked))

    def rank(pair: tuple[Run, Run]) -> list[float]:
        return [*(float(pair[0].row[name] or 0) for name in ["chosen", "gap"] if not gap), pair[0].seconds]

    return sorted(runs, key=rank)[SEEDS // 2]


def published(family: Path) -> dict[str, dict[str, str]]:
    with (family / "values.csv").open() as lines:
        return {line["folder"]: line for line in csv.DictReader(lines)}


def problem_in(folder: Path, rules: Path) -> list[object]:
    tables = [(f"--{name}", folder / f"{name}.csv") for name in ["places", "travel"]]
    options = [word for option in tables if option[1].exists() for word in option]
    return [next(folder.glob("legs.csv*")), "--rules", rules, *options]


def month_in(folder: Path, data: Path) -> list[object]:
    return [*problem_in(folder, data / "timetables/gerad/rules.toml"), "--uncovered-cost", UNCOVERED_COST]


FIGURES = ["timetable", "legs", "bound", "schedule", "gap", "solve, s", "MB", "verify, s"]


def figures(solved: Run, checked: Run) -> list[object]:
    values = [f"{solved.number(name):.0f}" for name in ["integer_bound", "upper_bound"]]
    used = [f"{solved.seconds:.1f}", f"{solved.megabytes:.0f}", f"{checked.seconds:.2f}"]
    return [*values, f"{solved.number('gap'):.2%}", *used]


def timetables(data: Path, work: Path) -> None:
    """`solve --rules` and `verify` on public bus days and airline months."""
    if not (folder := data / "timetables").exists():
        return

    def row(name: str, legs: str, problem: list[object], limits: Limits) -> list[object]:
        solved, checked = median_run(problem, limits, work)
        alone = median_run(problem, limits, work, threads=1)[0] if name in SCALED else None
        return [name, legs, *figures(solved, checked), f"{alone.seconds / solved.seconds:.2f}" if alone else ""]

    def rows() -> Iterator[list[object]]:
        days, months = published(folder / "bdsp"), published(folder / "gerad")
        for name, limits in BUS_DAYS.items():
            problem, known = problem_in(folder / "bdsp" / name, folder / "bdsp/rules.toml"), days[name]
            yield [*row(f"bus {name}", known["legs"], problem, limits), known["published_bound"], known["best_known"]]
        feed: list[object] = [folder / "gtfs/cairns.zip", "--date", "2014-06-04", "--rules", folder / "bdsp/rules.toml"]
        yield [*row("Cairns", "622", feed, FEED), "none", "none"]
        for name, limits in MONTHS.items():
            problem, known = month_in(folder / "gerad" / name, data), months[name]
            cost = float(known["cost_of_published_csv"]) + UNCOVERED_COST * int(known["uncovered"])
            yield [*row(f"airline {name}", known["legs"], problem, limits), "none", f"{cost:.0f}"]

    table([*FIGURES, "gain of two threads", "published bound", "published schedule"], rows())


def drivers(data: Path, work: Path) -> None:
    """`--fewest-first` on the days of OR-Tools' example, beside CP-SAT on the smallest."""
    if not (folder := data / "timetables/ortools").exists():
        return

    def rows() -> Iterator[list[object]]:
        for name, limits in DRIVER_DAYS.items():
            day, rules = folder / f"{name}.csv", folder / "rules.toml"
            solved, _ = median_run([day, "--rules", rules, "--fewest-first"], limits, work)
            peer = python_peer("cp-sat-drivers", day, rules, limits.seconds) if name == "small" else None
            theirs = [f"{peer.value:.0f} to {peer.best:.0f}", f"{peer.seconds:.1f}"] if peer else ["", ""]
            ours = [f"{solved.row['chosen_bound']} to {solved.row['chosen']}", f"{solved.seconds:.2f}"]
            yield [day.name, len(day.read_text().splitlines()) - 1, *ours, f"{solved.megabytes:.0f}", *theirs]

    table(["day", "legs", "our drivers", "setpart, s", "MB", "CP-SAT's drivers", "CP-SAT, s"], rows())


def fleets(data: Path, work: Path) -> None:
    """Months of several fleets that share bases."""
    if not (folder := data / "timetables/gerad").exists():
        return

    def rows() -> Iterator[list[object]]:
        for names in JOINED_FLEETS:
            legs = joined_month([folder / name for name in names], work / "joined")
            runs = median_run(month_in(work / "joined", data), JOINED_LIMITS, work)
            yield [f"{len(names)} fleets", legs, *figures(*runs)]

    table(FIGURES, rows())
