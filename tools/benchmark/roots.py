"""What the relaxations prove without a search."""

import csv
import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean

from runs import Run, as_mps, logged_steps, python_peer, read_or_library, seconds_per_iteration, setpart, table

LIMIT = 60.0
SHORT_LIMIT = 15.0
POOLS = ["crew/month-1013-open.csv.gz", "crew/week-1772-priced.csv.gz"]
FILES = [
    "airline/sppaa04.txt",
    "mps/l152lav.mps.gz",
    "mps/nw04.mps.gz",
    "hard/eilB101.mps.gz",
    "hard/t1722.mps.gz",
    "crew/week-429.mps.gz",
    *POOLS,
]
MODES = {
    "cliques": ["--no-presolve", "--no-blocks"],
    "lp-sdp": ["--no-presolve"],
    "RLT": ["--no-presolve", "--relaxation", "lp-dnn", "--rlt", "only"],
    "lp-dnn": ["--no-presolve", "--relaxation", "lp-dnn"],
    "default": [],
}
# Ten times the peers' own tolerance on an LP.
LP_TOLERANCE = 1e-6
IPM_LIMITS = [5.0, 30.0]
# Each end of the bracket gets one core for half an hour, after a short run that picks the columns.
BRACKET_LIMIT = 1800.0
# ADMM comes near to convergence on so many columns in that time.
BRACKET_COLUMNS = 1600


def cell(value: float, seconds: float) -> str:
    return f"{value:.1f}" if seconds > LIMIT - 2 else f"{value:.1f} ({seconds:.1f} s)"


def reaches(bound: float, lp: float) -> bool:
    """Until it has solved its LP, a peer reports a trivial bound or none."""
    return bound >= lp or math.isclose(bound, lp, rel_tol=LP_TOLERANCE)


def bounded(path: Path, *options: object, limit: float = LIMIT, threads: int = 2) -> Run:
    return setpart("bound", path, "--time-limit", limit, "--threads", threads, *options)


def root(data: Path, work: Path) -> None:
    """What each relaxation and a default run prove in 60 s, beside the roots of HiGHS and SCIP."""

    def rows() -> Iterator[list[object]]:
        for path in (data / name for name in FILES if (data / name).exists()):
            runs = [bounded(path, *mode) for mode in MODES.values()]
            model = as_mps(path, work)
            peers = [python_peer(peer, model, "root", LIMIT) for peer in ["highs", "scip"]]
            ours = [cell(run.number("bound"), run.seconds) for run in runs]
            lp = runs[0].number("lp_bound")
            theirs = [cell(peer.value, peer.seconds) if reaches(peer.value, lp) else "no LP" for peer in peers]
            yield [path.name.split(".")[0], f"{lp:.1f}", *ours, *theirs]

    table(["instance", "LP", *MODES, "HiGHS root", "SCIP root"], rows())


def gains(data: Path, _: Path) -> None:
    """What the linear cuts and then the blocks of lp-sdp prove in 15 s, in the run with the median bound."""

    def row(path: Path) -> list[object]:
        runs = [bounded(path, "--no-presolve", limit=SHORT_LIMIT) for _ in range(3)]
        run = sorted(runs, key=lambda run: run.number("bound"))[1]
        lp, cuts = (
            f"{run.number(f'{name}_bound'):.1f} ({run.number(f'{name}_seconds'):.1f} s)" for name in ["lp", "cut"]
        )
        lifted = [f"{run.number('relaxation_bound'):.1f}", run.row["blocks"], run.row["lifted_columns"]]
        return [path.name.split(".")[0], lp, cuts, *lifted]

    paths = [data / name for name in [*FILES[:3], POOLS[0]] if (data / name).exists()]
    table(["instance", "LP", "with cuts", "with blocks", "blocks", "lifted"], map(row, paths))


def threads(data: Path, _: Path) -> None:
    """The same lp-sdp iterations on one thread and on two. Two runs at once show what the machine can give."""

    def row(path: Path) -> list[object]:
        def run(count: int) -> Run:
            return bounded(path, "--no-presolve", "--verbose", threads=count)

        runs = [run(1), run(2)]
        with ThreadPoolExecutor() as pool:
            runs += pool.map(run, [1, 1])
        # The time limit sizes the blocks, so all runs have the same one, and count as far as the slowest came.
        logs = [logged_steps(each.log, "admm") for each in runs]
        logs = [log[: min(map(len, logs))] for log in logs]
        alone, shared, *side_by_side = map(seconds_per_iteration, logs)
        ratios = [alone / shared, logs[0][-1].seconds / logs[1][-1].seconds, 2 * alone / mean(side_by_side)]
        figures = [f"{1000 * shared:.0f}", *(f"{ratio:.2f}" for ratio in ratios)]
        return [path.name.split(".")[0], runs[1].row["blocks"], *figures]

    heads = ["instance", "blocks", "ms per iteration", "iteration", "whole run", "two runs at once"]
    table(heads, (row(data / name) for name in POOLS if (data / name).exists()))


def ipm(data: Path, _: Path) -> None:
    """The interior point's lp-sdp bound with each preconditioner, on a block too large for a complete factor."""

    def row(preconditioner: str) -> list[object]:
        options = ["--no-presolve", "--solver", "ipm", "--preconditioner", preconditioner]
        runs = [bounded(data / "airline/sppaa04.txt", *options, limit=limit) for limit in IPM_LIMITS]
        return [preconditioner, *(f"{run.number('bound'):.1f}" for run in runs)]

    table(["`--preconditioner`", *(f"{limit:.0f} s" for limit in IPM_LIMITS)], map(row, ["block", "diagonal"]))


def bracket(data: Path, work: Path) -> None:
    """The full SDP of sppaa04: proven from below by a long lp-sdp, and estimated from above on some columns."""
    path, values = data / "airline/sppaa04.txt", work / "columns.csv"
    bounded(path, "--no-presolve", "--columns-output", values)

    with values.open() as file:
        known = list(csv.DictReader(file))
    ranks = [(-float(column["lifted_value"] or 0), float(column["reduced_cost"])) for column in known]
    kept = set(sorted(range(len(known)), key=ranks.__getitem__)[:BRACKET_COLUMNS])
    rows, columns = read_or_library(path)
    lines = [" ".join([cost, str(len(tasks)), *tasks]) for j, (cost, tasks) in enumerate(columns) if j in kept]
    part = work / "part.txt"
    part.write_text("\n".join([f"{rows} {len(lines)}", *lines, ""]))
    with ThreadPoolExecutor() as pool:
        ends = [(path, "--no-presolve"), (part, "--no-presolve", "--relaxation", "sdp")]
        below, above = pool.map(lambda end: bounded(*end, limit=BRACKET_LIMIT, threads=1), ends)

    def row(name: str, run: Run) -> list[object]:
        figures = [f"{run.number(column):.1f}" for column in ["bound", "relaxation_estimate"]]
        return [name, run.row["lifted_columns"], *figures, run.row["status"]]

    runs = [row("lp-sdp, all columns", below), row(f"sdp, {len(lines)} columns", above)]
    table(["run", "lifted", "proven", "estimate", "status"], runs)
