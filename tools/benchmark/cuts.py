"""The tables on max-cut, QUBO and theta."""

import csv
import gzip
from collections.abc import Callable, Iterator
from itertools import combinations
from pathlib import Path
from statistics import geometric_mean

from runs import PeerRun, interior_point_peer, measured, python_peer, table

ACCURACY = 1e-5
PEER_LIMIT = 60.0
OWN_LIMIT = 30.0
Entries = list[tuple[int, int, int, float]]


def lines_of(path: Path) -> list[list[str]]:
    text = gzip.decompress(path.read_bytes()).decode() if path.suffix == ".gz" else path.read_text()
    return [line.split() for line in text.splitlines() if line.strip()]


def known(data: Path, quantity: str) -> list[tuple[Path, float]]:
    rows = csv.DictReader((data / "cuts/values.csv").read_text().splitlines())
    return [(data / "cuts" / row["file"], float(row["value"])) for row in rows if row["quantity"].startswith(quantity)]


def write_sdpa(path: Path, order: int, sides: list[int], entries: Entries) -> Path:
    head = ['"', len(sides), 1, order, " ".join(map(str, sides))]
    lines = [*head, *(f"{matrix} 1 {p} {q} {value}" for matrix, p, q, value in entries)]
    path.write_text("".join(f"{line}\n" for line in lines))
    return path


def max_cut_model(graph: Path, work: Path) -> Path:
    header, *edges = lines_of(graph)
    order = int(header[0])
    degrees, entries = dict.fromkeys(range(1, order + 1), 0.0), Entries()
    for u, v, weight in ((int(u), int(v), float(weight)) for u, v, weight in edges):
        degrees[u], degrees[v] = degrees[u] + weight, degrees[v] + weight
        entries.append((0, min(u, v), max(u, v), -weight / 4))
    entries += [(0, p, p, degree / 4) for p, degree in degrees.items() if degree] + [(p, p, p, 1) for p in degrees]
    return write_sdpa(work / "model.dat-s", order, [1] * order, entries)


def theta_model(graph: Path, work: Path) -> Path:
    """Of SDPLIB's graph, or of the complement of a DIMACS one."""
    lines = lines_of(graph)
    if graph.parent.name == "sdplib":
        order = int(lines[2][0])
        edges = [(int(line[2]), int(line[3])) for line in lines[4:] if int(line[0]) > 1]
    else:
        order = next(int(line[2]) for line in lines if line[0] == "p")
        given = {frozenset(map(int, line[1:])) for line in lines if line[0] == "e"}
        edges = [(u, v) for u, v in combinations(range(1, order + 1), 2) if frozenset((u, v)) not in given]
    entries: Entries = [(0, p, q, 1) for q in range(1, order + 1) for p in range(1, q + 1)]
    entries += [(1, p, p, 1) for p in range(1, order + 1)] + [(k, u, v, 1) for k, (u, v) in enumerate(edges, 2)]
    return write_sdpa(work / "model.dat-s", order, [1] + [0] * len(edges), entries)


def race(arguments: list[object], model: Path, peers: list[str]) -> tuple[list[object], float]:
    """Our time, each peer's, and the ratio to the best. A peer is stopped once an earlier one has won."""
    ours = measured(*arguments, "--tolerance", ACCURACY)
    value, best, labels = ours.number("bound"), PEER_LIMIT, []
    for peer in peers:
        start: Callable[[str, Path, float, float], PeerRun] = python_peer if peer == "scs" else interior_point_peer
        label = f"> {best:.1f}"
        for tolerance in [ACCURACY, ACCURACY / 10, ACCURACY / 1000]:
            run = start(peer, model, tolerance, best)
            if run.seconds >= best:
                break
            # Our bound may be off by the accuracy too.
            if abs(abs(run.value) - value) <= 2 * ACCURACY * value:
                best, label = run.seconds, f"{run.seconds:.2f}"
                break
        labels.append(label)
    ratio = best / ours.seconds
    return [f"{value:.7g}", ours.row["upper_bound"], f"{ours.seconds:.2f}", *labels, f"{ratio:.1f}"], ratio


def races(entrants: Iterator[tuple[Path, list[object], Path]], peers: list[str]) -> None:
    ratios = []

    def rows() -> Iterator[list[object]]:
        for path, arguments, model in entrants:
            row, ratio = race([*arguments, path], model, peers)
            ratios.append(ratio)
            yield [path.name.split(".")[0], *row]

    table(["graph", "bound", "best found", "setpart, s", *(f"{peer.upper()}, s" for peer in peers), "ratio"], rows())
    print(f"Geometric mean of the ratio: {geometric_mean(ratios):.1f}.\n")


def gset(data: Path, work: Path) -> None:
    """The basic relaxation of max-cut, beside DSDP, CSDP and SDPA."""
    arguments: list[object] = ["graph", "max-cut", "--relaxation", "sdp"]
    graphs = (path for path, _ in known(data, "best_known"))
    races(((path, arguments, max_cut_model(path, work)) for path in graphs), ["DSDP", "CSDP", "SDPA"])


def elliptope(data: Path, _: Path) -> None:
    """Our own solvers of that relaxation, beside each other."""
    graphs = [path for path, _ in known(data, "best_known")]

    def cell(solver: str, path: Path) -> str:
        options = ["--solver", solver, "--tolerance", ACCURACY, "--time-limit", OWN_LIMIT]
        run = measured("graph", "max-cut", path, "--relaxation", "sdp", *options)
        return f"{run.seconds:.2f}" if run.row["status"] in ("converged", "optimal") else run.row["status"]

    rows = ([solver, *(cell(solver, path) for path in graphs)] for solver in ["low-rank", "spectral-bundle", "ipm"])
    table(["`--solver`", *(f"{path.name.split('.')[0]}, s" for path in graphs)], rows)


def theta(data: Path, work: Path) -> None:
    """Lovász's number, beside SCS and CSDP."""

    def entrant(path: Path) -> tuple[Path, list[object], Path]:
        complement = ["--complement"] if path.parent.name == "dimacs" else []
        return path, ["graph", "theta", *complement], theta_model(path, work)

    races((entrant(path) for path, _ in known(data, "theta")), ["scs", "CSDP"])


def exact(data: Path, _: Path) -> None:
    """Branch and bound on each max-cut and QUBO instance with a known optimum."""

    def rows() -> Iterator[list[object]]:
        for path, optimum in known(data, "optimum"):
            command = ["qubo"] if path.parent.name == "qubo" else ["graph", "max-cut"]
            run = measured(*command, path, "--exact")
            yield [path.name, f"{optimum:.0f}", run.row["integer_bound"], run.row["status"], f"{run.seconds:.2f}"]

    table(["instance", "optimum", "bound", "status", "s"], rows())
