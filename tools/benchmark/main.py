"""Prints the tables of docs/benchmarks.md. Start it through tools/bench."""

import argparse
import math
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

from cuts import exact, gset, theta
from generation import master
from roots import bracket, root
from runs import Run, as_mps, interior_point_peer, measured, python_peer, setpart, table
from schedules import found, schedules
from symmetry import symmetry

ACCURACY = 1e-5
FORMS = ["conflicts", "face", "pairs"]
SDP_LIMIT = 10.0
QAP_LIMIT = 60.0
MIP_LIMIT = 120.0
HARD_LIMIT = 60.0
Row = list[object]


def planted(work: Path, blocks: int, *options: object) -> tuple[Path, Path]:
    instance, parts = work / f"planted-{blocks}.txt", work / f"planted-{blocks}.csv"
    arguments = ["--blocks", blocks, "--blocks-output", parts, "--output", instance, *options]
    setpart("generate", "blocks", "--seed", 1, *arguments)
    return instance, parts


def fastest(peer: str, work: Path, value: float) -> tuple[float, str]:
    """The least time in which `peer` gets within the accuracy of `value`, and a label for it.

    Each formulation starts at a loose tolerance, which is tightened while the value is off.
    """
    best, label = SDP_LIMIT, f"> {SDP_LIMIT:.0f}"
    for form in FORMS:
        for tolerance in [ACCURACY, ACCURACY / 10, ACCURACY / 1000]:
            path = work / f"{form}.dat-s"
            run = (
                python_peer("scs", path, tolerance, best)
                if peer == "SCS"
                else interior_point_peer(peer, path, tolerance, best)
            )
            if run.seconds >= best:
                break
            if abs(abs(run.value) - abs(value)) <= ACCURACY * abs(value):
                best, label = run.seconds, f"{run.seconds:.2f} ({form})"
                break
    return best, label


def sdp(data: Path, work: Path) -> None:
    """The same relaxation, beside CSDP, SDPA and SCS in the best of three formulations."""
    whole: list[object] = ["--relaxation", "sdp"]
    names = ["airline/sppnw41.txt", "airline/sppnw32.txt", "airline/sppnw40.txt", "bus/t1"]
    instance, parts = planted(work, 20)
    cases = [(data / name, whole) for name in names]
    cases += [(data / "oracles/gap-d.txt", ["--blocks", data / "oracles/gap-d.blocks.csv"])]
    cases = [(path, options) for path, options in cases if path.exists()] + [(instance, ["--blocks", parts])]
    ratios: list[float] = []

    def rows() -> Iterator[Row]:
        for path, options in cases:
            value = setpart("bound", path, "--no-presolve", *options).number("bound")
            ours = measured("bound", path, "--no-presolve", "--tolerance", ACCURACY, *options)
            for form in FORMS:
                output = work / f"{form}.dat-s"
                setpart("export", path, "--to", "sdpa", "--no-presolve", "--form", form, "-o", output, *options)
            peers = [fastest(peer, work, value) for peer in ["CSDP", "SDPA", "SCS"]]
            ratios.append(min(seconds for seconds, _ in peers) / ours.seconds)
            error = abs(ours.number("bound") - value) / value
            labels = [label for _, label in peers]
            yield [path.name, f"{value:.7g}", f"{error:.0e}", f"{ours.seconds:.3f}", *labels, f"{ratios[-1]:.1f}"]

    table(["instance", "value", "our error", "setpart, s", "CSDP, s", "SDPA, s", "SCS, s", "ratio"], rows())
    print(f"Geometric mean {geometric_mean(ratios):.1f}, least {min(ratios):.1f}.\n")


def solve(data: Path, work: Path) -> None:
    """`solve` beside HiGHS's MIP at gap 0 on the instance as given."""
    ratios: list[float] = []

    def rows() -> Iterator[Row]:
        for path in sorted(path for family in ["airline", "bus", "mps"] for path in (data / family).iterdir()):
            if path.name.startswith("p0033"):  # It is not a set partitioning problem.
                continue
            schedule = work / "schedule.csv"
            ours = measured("solve", path, "--solution", schedule, "--time-limit", MIP_LIMIT)
            cost = setpart("verify", path, "--solution", schedule).number("upper_bound")
            peer = python_peer("highs", as_mps(path, work), "mip", MIP_LIMIT)
            if ours.row["status"] != "optimal" or (peer.solved and abs(cost - peer.value) > 1e-6 * cost):
                raise RuntimeError(f"{path}: {ours.row} against {peer}")
            if peer.seconds > 1 and not path.name.startswith("air05"):  # That is sppaa04 again.
                ratios.append(peer.seconds / ours.seconds)
                yield [path.name, f"{cost:.0f}", f"{ours.seconds:.2f}", f"{peer.seconds:.1f}", f"{ratios[-1]:.1f}"]

    table(["instance", "optimum", "setpart, s", "HiGHS, s", "ratio"], rows())
    print(f"Geometric mean {geometric_mean(ratios):.1f}, least {min(ratios):.2f}.\n")


def first_schedule(run: Run) -> str:
    return next((f"{seconds:.1f}" for seconds, _ in found(run)), "never")


def hard(data: Path, work: Path) -> None:
    """The bound and the schedule after 60 s, beside HiGHS, SCIP and CP-SAT."""

    def cell(bound: float, best: float, seconds: float) -> str:
        low, high = (f"{value:.7g}" if math.isfinite(value) else "none" for value in (bound, best))
        return f"{low} to {high}" if seconds > HARD_LIMIT - 1 else f"{high} ({seconds:.1f} s)"

    def rows() -> Iterator[Row]:
        names = ["t1722", "ds", "eilA101-2", "eilC76-2", "eilB101", "dc1c", "biella1"]
        for name, path in ((name, data / f"hard/{name}.mps.gz") for name in names):
            if path.exists():
                run = setpart("solve", path, "--verbose", "--threads", 2, "--time-limit", HARD_LIMIT)
                ours = cell(run.number("bound"), float(run.row["upper_bound"] or "inf"), run.seconds)
                model = as_mps(path, work)
                peers = [python_peer(peer, model, "mip", HARD_LIMIT) for peer in ["highs", "scip", "cp-sat"]]
                yield [name, first_schedule(run), ours, *(cell(peer.value, peer.best, peer.seconds) for peer in peers)]

    table(["instance", "first schedule, s", "setpart", "HiGHS", "SCIP", "CP-SAT"], rows())


def huge(_: Path, work: Path) -> None:
    """`solve` on millions of columns."""

    def rows() -> Iterator[Row]:
        for legs, columns, limit in [(1000, 1_000_000, 60), (5000, 10_000_000, 170)]:
            path = work / "crew.txt"
            setpart("generate", "crew", "--seed", 1, "--rows", legs, "--columns", columns, "--output", path)
            run = setpart("solve", path, "--verbose", "--threads", 2, "--time-limit", limit)
            bound, best = run.number("bound"), run.number("upper_bound")
            values = [f"{bound:.0f}", f"{best:.0f}", f"{best / bound - 1:.1%}", first_schedule(run)]
            yield [f"{legs:,}", f"{columns:,}", *values, f"{run.seconds:.0f}", f"{run.megabytes:.0f}"]

    table(["rows", "columns", "bound", "schedule", "gap", "first schedule, s", "s", "MB"], rows())


def verify(data: Path, work: Path) -> None:
    """The size of the certificate of `solve`, and the time to check it."""

    def rows() -> Iterator[Row]:
        names = ["airline/sppaa04.txt", "mps/nw04.mps.gz", "mps/l152lav.mps.gz", "hard/eil33-2.mps.gz"]
        for path in (data / name for name in names if (data / name).exists()):
            proof = work / "proof.cert"
            files = [path, "--certificate", proof, "--solution", work / "schedule.csv"]
            solved, checked = measured("solve", *files, "--time-limit", MIP_LIMIT), setpart("verify", *files)
            if checked.row["status"] != "optimal":
                raise RuntimeError(f"{path}: {checked.row}")
            sizes = [proof.read_text().count('"leaf"'), f"{proof.stat().st_size / 1e6:.1f}"]
            times = [f"{seconds:.2f}" for seconds in (solved.seconds, checked.seconds)]
            yield [path.name, *sizes, *times, f"{solved.seconds / checked.seconds:.0f}"]

    table(["instance", "leaves", "MB", "solve, s", "verify, s", "ratio"], rows())


def seconds_per_iteration(run: Run) -> float:
    """From the log: the time between the first and the last conic step of the first round."""
    steps = re.findall(r"([\d.]+)s \S+ \S+ (?:ipm|admm) +(\d+) ", run.log.split(" proof ")[0])
    return (float(steps[-1][0]) - float(steps[0][0])) / (int(steps[-1][1]) - int(steps[0][1]))


def scale(_: Path, work: Path) -> None:
    """Growth with the columns and the blocks, and the gain from a second thread."""

    def row(label: str, run: Run) -> Row:
        sizes = [run.row[name] for name in ["lp_bound", "bound", "blocks", "lifted_columns"]]
        return [label, *sizes, f"{1000 * seconds_per_iteration(run):.1f}", f"{run.megabytes:.0f}", f"{run.seconds:.1f}"]

    def rows() -> Iterator[Row]:
        for columns in [100_000, 1_000_000]:
            path = work / "crew.txt"
            setpart("generate", "crew", "--seed", 1, "--rows", 1000, "--columns", columns, "--output", path)
            yield row(f"crew, {columns:,} columns", setpart("bound", path, "--verbose", "--threads", 2))
        for blocks, threads in [(20, 2), (200, 2), (200, 1)]:
            path, parts = planted(work, blocks)
            options = ["--blocks", parts, "--no-presolve", "--tolerance", ACCURACY, "--verbose"]
            yield row(f"{blocks} blocks, {threads} thread(s)", setpart("bound", path, *options, "--threads", threads))

    table(["instance", "LP", "bound", "blocks", "lifted", "ms per iteration", "MB", "s"], rows())


def qap(data: Path, _: Path) -> None:
    """The DNN bound beside SCS, and nug30 in 60 s."""

    def rows() -> Iterator[Row]:
        for path in (data / "qaplib/nug12.dat", data / "qaplib/had16.dat"):
            value = setpart("qap", path).number("bound")
            ours = measured("qap", path, "--tolerance", ACCURACY)
            peer = python_peer("scs-qap", path, ACCURACY, QAP_LIMIT)
            errors = [f"{abs(found - value) / value:.0e}" for found in (ours.number("bound"), peer.value)]
            seconds = f"{peer.seconds:.1f}" if peer.solved else f"> {QAP_LIMIT:.0f}"
            yield [
                path.name,
                f"{value:.7g}",
                f"{ours.seconds:.2f}",
                errors[0],
                seconds,
                errors[1],
                f"{peer.seconds / ours.seconds:.1f}",
            ]

    table(["instance", "value", "setpart, s", "error", "SCS, s", "error", "ratio"], rows())
    run = setpart("qap", data / "qaplib/nug30.dat", "--threads", 2)
    print(f"nug30: bound {run.row['bound']}, best {run.row['upper_bound']}, in {run.seconds:.1f} s.\n")


def main() -> None:
    of_crews = [sdp, root, bracket, solve, hard, schedules, master, huge, verify, scale]
    parts = {part.__name__: part for part in [*of_crews, qap, gset, theta, exact, symmetry]}
    parser = argparse.ArgumentParser(prog="tools/bench", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with the public instances")
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(parts)}; all by default")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown parts: {', '.join(sorted(unknown))}")
    data = arguments.data.resolve()
    for name in arguments.parts or parts:
        print(f"## {name}\n", flush=True)
        with tempfile.TemporaryDirectory() as work:
            parts[name](data, Path(work))


if __name__ == "__main__":
    main()
