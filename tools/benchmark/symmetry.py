"""The table on symmetry reduction."""

from collections.abc import Iterator
from itertools import combinations, product
from pathlib import Path

from runs import Run, setpart, table

OPTIONS = ["--tolerance", 1e-5, "--time-limit", 300, "--threads", 2]


def queen(side: int, work: Path) -> Path:
    squares = enumerate(product(range(side), repeat=2), 1)
    edges = [
        f"e {u} {v}\n"
        for (u, (a, b)), (v, (c, d)) in combinations(squares, 2)
        if a == c or b == d or abs(a - c) == abs(b - d)
    ]
    path = work / f"queen{side}"
    path.write_text(f"p edge {side * side} {len(edges)}\n" + "".join(edges))
    return path


def symmetry(data: Path, work: Path) -> None:
    """The DNN bound of symmetric instances, and two of them beside `--symmetry off`."""

    def row(run: Run, label: str = "") -> list[object]:
        values = [run.row[name] for name in ["bound", "upper_bound", "blocks", "status"]]
        return [run.row["instance"].split(".")[0] + label, *values, f"{run.megabytes:.0f}", f"{run.seconds:.1f}"]

    def rows() -> Iterator[list[object]]:
        for path in sorted((data / "symmetric").glob("*.dat*")):
            yield row(setpart("qap", path, *OPTIONS))
        for size in [2**power for power in range(4, 10)]:
            setpart("generate", "harper", "--size", size, "--shuffle", "--output", work / f"harper{size}")
            yield row(setpart("qap", work / f"harper{size}", *OPTIONS))
        cut = ["graph", "min-cut", queen(13, work), "--sizes", "30,30,109"]
        for command in [cut, ["qap", data / "qaplib/nug30.dat"]]:
            yield row(setpart(*command, *OPTIONS))
            yield row(setpart(*command, *OPTIONS, "--symmetry", "off"), ", off")

    table(["instance", "bound", "best found", "blocks", "status", "MB", "s"], rows())
