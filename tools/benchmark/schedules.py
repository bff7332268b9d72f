"""The bounds and schedules that setpart and the peers have after a minute, on instances that are hard to finish."""

import math
import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from runs import PeerRun, Run, as_mps, python_peer, setpart, table

LIMIT = 60.0
MOMENTS = [5.0, 20.0, math.inf]
PEERS = ["HiGHS", "SCIP", "CP-SAT"]
HARD = [f"hard/{name}.mps.gz" for name in ["t1722", "ds", "eilA101-2", "eilC76-2", "eilB101", "dc1c", "biella1"]]
WITH_PENALTIES = [
    *(f"crew/week-1772{form}.gz" for form in ["-priced.csv", "-open.csv", ".mps"]),
    *(f"railway/{name}.mps.gz" for name in ["dolom1", "nsr8k", "sp98ic", "tbfp-network", "core2586-950"]),
    "hard/rvb-sub.mps.gz",
]


def found(run: Run) -> list[tuple[float, float]]:
    """From the log: when each schedule was found, and its cost."""
    lines = re.findall(r"([\d.]+)s \S+ \S+ schedule +found one of (\S+)", run.log)
    return [(float(seconds), float(cost)) for seconds, cost in lines]


def first_schedule(run: Run) -> str:
    return next((f"{seconds:.1f}" for seconds, _ in found(run)), "never")


def best_at(run: Run, moment: float) -> float:
    return min((cost for seconds, cost in found(run) if seconds <= moment), default=math.inf)


def cell(cost: float) -> str:
    return f"{cost:.8g}" if abs(cost) < 1e20 else "none"


def ours(command: str, path: Path) -> Run:
    return setpart(command, path, "--verbose", "--threads", 2, "--time-limit", LIMIT)


def theirs(path: Path, work: Path) -> list[PeerRun]:
    """HiGHS and SCIP search on one thread each, so they run side by side. CP-SAT gets both cores."""
    model = as_mps(path, work)
    with ThreadPoolExecutor() as pool:
        runs = list(pool.map(lambda peer: python_peer(peer, model, "mip", LIMIT), ["highs", "scip"]))
    return [*runs, python_peer("cp-sat", model, "mip", LIMIT)]


def hard(data: Path, work: Path) -> None:
    """The bound and the schedule at the end."""

    def span(bound: float, best: float, seconds: float, is_solved: bool) -> str:
        return f"{cell(best)} ({seconds:.1f} s)" if is_solved else f"{cell(bound)} to {cell(best)}"

    def rows() -> Iterator[list[object]]:
        for path in (data / name for name in HARD if (data / name).exists()):
            run = ours("solve", path)
            ends = [(run.number("bound"), best_at(run, math.inf), run.seconds, run.row["status"] == "optimal")]
            ends += [(peer.value, peer.best, peer.seconds, peer.solved) for peer in theirs(path, work)]
            yield [path.name.split(".")[0], first_schedule(run), *(span(*end) for end in ends)]

    table(["instance", "first schedule, s", "setpart", *PEERS], rows())


def schedules(data: Path, work: Path) -> None:
    """The cost of the best schedule as time goes on, and the peers' at the end."""

    def rows() -> Iterator[list[object]]:
        for path in (data / name for name in WITH_PENALTIES if (data / name).exists()):
            run = ours("solve", path)
            costs = [run.number("bound"), *(best_at(run, moment) for moment in MOMENTS)]
            costs += [best_at(ours("bound", path), math.inf), *(peer.best for peer in theirs(path, work))]
            yield [path.name.removesuffix(".gz"), *map(cell, costs)]

    table(["instance", "lower bound", "5 s", "20 s", "60 s", "`bound`", *PEERS], rows())


def month(data: Path, work: Path) -> None:
    """A month's pool under two time limits. Each row is the seed with the median gap, of three."""
    if not (pool := data / "crew/month-5613.csv.gz").exists():
        return
    model = [pool, "--tasks", data / "crew/month-5613-legs.txt", "--uncovered-cost", 10000]
    files = ["--solution", work / "schedule.csv", "--certificate", work / "proof.cert"]

    def solved(limit: int, seed: int) -> Run:
        run = setpart("solve", *model, *files, "--threads", 2, "--time-limit", limit, "--seed", seed)
        if abs(setpart("verify", *model, *files).number("gap") - run.number("gap")) > 1e-5:
            raise RuntimeError(f"verify does not confirm {run.row}")
        return run

    def row(limit: int) -> list[object]:
        runs = sorted((solved(limit, seed) for seed in range(3)), key=lambda run: run.number("gap"))
        least, gap, most = (f"{run.number('gap'):.1%}" for run in runs)
        values = [f"{runs[1].number(name):.0f}" for name in ["bound", "upper_bound", "uncovered"]]
        return [limit, *values, gap, f"{least} to {most}", f"{runs[1].seconds:.1f}", f"{runs[1].megabytes:.0f}"]

    table(["limit, s", "bound", "schedule", "uncovered", "gap", "all seeds", "s", "MB"], map(row, [40, 150]))
