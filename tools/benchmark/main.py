"""Prints the tables of docs/benchmarks.md. Start it through tools/bench."""

import argparse
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean

from cuts import elliptope, exact, gset, theta
from planning import planning
from roots import bracket, gains, ipm, root, threads
from runs import (
    ROOT,
    as_mps,
    crew_pool,
    interior_point_peer,
    logged_steps,
    measured,
    python_peer,
    seconds_per_iteration,
    setpart,
    table,
)
from schedules import first_schedule, hard, month, schedules
from symmetry import symmetry
from timetables import drivers, fleets, timetables

ACCURACY = 1e-5
FORMS = ["conflicts", "face", "pairs"]
SDP_LIMIT = 10.0
QAP_LIMIT = 60.0
MIP_LIMIT = 120.0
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


def master(data: Path, _: Path) -> None:
    """The restricted master, through the wheel, which no other part needs."""
    subprocess.run([ROOT / "tools/wheel"], stdout=subprocess.DEVNULL, check=True)
    import generation

    generation.compare(data)


def huge(_: Path, work: Path) -> None:
    """`solve` on millions of columns, or on very many rows."""

    def rows() -> Iterator[Row]:
        for legs, columns, limit in [(1000, 1_000_000, 60), (5000, 10_000_000, 170), (50_000, 1_000_000, 290)]:
            path = crew_pool(legs, columns, work)
            run = setpart("solve", path, "--verbose", "--threads", 2, "--time-limit", limit)
            bound, best = run.number("bound"), run.number("upper_bound")
            values = [f"{bound:.0f}", f"{best:.0f}", f"{1 - bound / best:.1%}", first_schedule(run)]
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


def scale(_: Path, work: Path) -> None:
    """Growth with the columns and the blocks, and the gain from a second thread."""

    def crews() -> Iterator[Row]:
        for columns in [100_000, 1_000_000]:
            path = crew_pool(1000, columns, work)
            run = setpart("bound", path, "--threads", 2)
            values = [f"{run.number(name):.0f}" for name in ["lp_bound", "bound", "upper_bound"]]
            yield [f"{columns:,}", *values, f"{run.megabytes:.0f}", f"{run.seconds:.1f}"]

    def lifts() -> Iterator[Row]:
        for blocks, count in [(20, 2), (200, 2), (200, 1)]:
            path, parts = planted(work, blocks)
            options = ["--blocks", parts, "--no-presolve", "--tolerance", ACCURACY, "--verbose"]
            run = setpart("bound", path, *options, "--threads", count)
            values = [f"{run.number(name):.0f}" for name in ["lifted_columns", "lp_bound", "bound"]]
            first_round = logged_steps(run.log.split(" proof ")[0], "ipm", "admm")
            costs = [f"{1000 * seconds_per_iteration(first_round):.1f}", f"{run.megabytes:.0f}", f"{run.seconds:.1f}"]
            yield [blocks, count, *values, *costs]

    table(["columns", "LP", "bound", "schedule", "MB", "s"], crews())
    table(["blocks", "threads", "lifted", "LP", "bound", "ms per iteration", "MB", "s"], lifts())


def qap(data: Path, _: Path) -> None:
    """The DNN bound beside SCS."""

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


def main() -> None:
    of_crews = [
        timetables,
        drivers,
        fleets,
        root,
        gains,
        threads,
        ipm,
        bracket,
        sdp,
        solve,
        hard,
        schedules,
        month,
        planning,
        master,
        huge,
        verify,
        scale,
    ]
    parts = {part.__name__: part for part in [*of_crews, qap, symmetry, gset, elliptope, theta, exact]}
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
