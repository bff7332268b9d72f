"""Large airline months, made of the public fleets."""

import csv
from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path

# Each fleet flies so much later than the one before, so that no two copies have the same flights.
SHIFT = timedelta(minutes=7)


def joined_month(fleets: Sequence[Path], folder: Path) -> int:
    """Writes the legs and places of all `fleets` to `folder`, and returns the number of legs.

    The second base of each fleet is the first base of the next, in a ring, and crews may fly any of them.
    """

    def airport(number: int, name: str) -> str:
        return f"F{(number + 1) % len(fleets)}_BASE1" if name == "BASE2" else f"F{number}_{name}"

    def rows_of(path: Path) -> list[dict[str, str]]:
        with path.open() as lines:
            return list(csv.DictReader(lines))

    legs: list[list[object]] = []
    places: dict[str, str] = {}
    for number, fleet in enumerate(fleets):
        places |= {airport(number, row["place"]): row["base"] for row in rows_of(fleet / "places.csv")}
        for row in rows_of(fleet / "legs.csv"):
            times = [datetime.fromisoformat(row[end]) + number * SHIFT for end in ["departure", "arrival"]]
            airports = [airport(number, row[end]) for end in ["from", "to"]]
            legs.append([f"F{number}_{row['leg']}", *airports, *(f"{time:%Y-%m-%d %H:%M}" for time in times)])
    folder.mkdir(exist_ok=True)
    with (folder / "legs.csv").open("w", newline="") as file:
        csv.writer(file).writerows([["leg", "from", "to", "departure", "arrival"], *legs])
    with (folder / "places.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("place", "base"), *places.items()])
    return len(legs)
