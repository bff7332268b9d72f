"""What it costs to state a model in a planner's tables."""

from collections.abc import Iterator
from pathlib import Path

from runs import crew_pool, measured, read_or_library, setpart, table

LEGS = 1000
BASES = 3


def pairings_table(columns: int, work: Path) -> Path:
    """A generated pool, in which a pairing's base follows from its first leg and its hours from its cost."""
    _, pool = read_or_library(crew_pool(LEGS, columns, work))
    path = work / "pairings.csv"
    with path.open("w") as file:
        file.write("pairing,base,cost,hours,legs\n")
        for pairing, (cost, legs) in enumerate(pool):
            names = " ".join(f"L{leg}" for leg in legs)
            file.write(f"P{pairing},B{int(legs[0]) % BASES},{cost},{float(cost) / 60:.1f},{names}\n")
    return path


def planning(data: Path, work: Path) -> None:
    """`solve` on tables beside the same model in MPS, and the reading of large tables."""
    crew = data / "crew"
    extras: dict[str, list[object]] = {
        "week-429": ["--tasks", crew / "week-429-legs.txt", "--uncovered-cost", 10000],
        "bus-295": ["--fewest-first"],
    }

    def solved() -> Iterator[list[object]]:
        for name, options in extras.items():
            if (path := crew / f"{name}.csv.gz").exists():
                runs = [
                    measured("solve", path, "--limits", crew / f"{name}-limits.csv", *options),
                    measured("solve", crew / f"{name}.mps.gz"),
                ]
                yield [name, *(f"{run.seconds:.2f}" for run in runs), f"{runs[0].seconds / runs[1].seconds:.2f}"]

    def read() -> Iterator[list[object]]:
        limits = work / "limits.csv"
        caps = [f"hours at B{base},hours,base=B{base},,{LEGS}" for base in range(BASES)]
        limits.write_text("\n".join(["name,sum,where,per,max", *caps, "mean hours,hours,,count,20", ""]))
        for columns in [500_000, 2_000_000]:
            command = ["bound", pairings_table(columns, work), "--time-limit", 0, "--threads", 2]
            plain, limited = setpart(*command), setpart(*command, "--limits", limits)
            yield [f"{columns:,}", f"{plain.seconds:.1f}", f"{limited.seconds:.1f}", f"{limited.megabytes:.0f}"]

    table(["instance", "tables, s", "MPS, s", "ratio"], solved())
    table(["pairings", "without limits, s", "with four limits, s", "MB"], read())
