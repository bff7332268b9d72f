"""Crew pairing by column generation.

A shortest path prices the pairings of a small flight network, and the driver finds the LP over all of them and a
schedule.
"""

import random
from collections.abc import Iterator
from typing import NamedTuple

import setpart

AIRCRAFT = 16
AIRPORTS = ["HUB", "AAA", "BBB", "CCC"]
BASE = "HUB"
LEGS_PER_AIRCRAFT = 8
LEGS_PER_PAIRING = 5
# The minutes that a crew may wait between two legs.
SIT = range(30, 181)
# A pairing costs this, and one for each minute away from the base.
FIXED_COST = 300
UNCOVERED_COST = 2000


class Leg(NamedTuple):
    departure: int
    arrival: int
    origin: str
    destination: str


Pairing = tuple[Leg, ...]


def flights(seed: int = 1) -> list[Leg]:
    """Each aircraft flies a day's tour from the base."""
    draw, legs = random.Random(seed), []
    for _ in range(AIRCRAFT):
        origin, departure = BASE, draw.randrange(300, 420)
        for left in reversed(range(LEGS_PER_AIRCRAFT)):
            choices = [to for to in AIRPORTS if to != origin and (left > 1 or (to == BASE) == (left == 0))]
            legs.append(Leg(departure, departure + draw.randrange(50, 110), origin, draw.choice(choices)))
            origin, departure = legs[-1].destination, legs[-1].arrival + draw.randrange(35, 65)
    return sorted(legs)


def connects(first: Leg, following: Leg) -> bool:
    return first.destination == following.origin and following.departure - first.arrival in SIT


def pay(pairing: Pairing) -> int:
    return FIXED_COST + pairing[-1].arrival - pairing[0].departure


def price(legs: list[Leg], prices: setpart.Prices) -> Iterator[tuple[Pairing, int]]:
    """A shortest path for each last leg and length: those that end at the base and pay, with their costs."""

    def reduced_cost(path: Pairing) -> float:
        return prices.reduced_cost(path, pay(path))

    paths: list[Pairing] = [(leg,) for leg in legs if leg.origin == BASE]
    for _ in range(1, LEGS_PER_PAIRING):
        into_each = [[(*path, leg) for path in paths if connects(path[-1], leg)] for leg in legs]
        paths = [min(longer, key=reduced_cost) for longer in into_each if longer]
        yield from ((path, pay(path)) for path in paths if path[-1].destination == BASE and reduced_cost(path) < 0)


def main() -> None:
    legs = flights()
    # With a column for leaving each leg uncovered, there is always a schedule.
    instance = setpart.Instance.from_lists({(leg,): [leg] for leg in legs}, UNCOVERED_COST)
    result = setpart.generate_columns(instance, lambda prices: price(legs, prices))
    bound, cost = result.lp_bound, result.upper_bound
    if bound is None or cost is None:
        raise SystemExit(f"the run has ended as {result.status}")
    print(f"no schedule costs less than {bound:.1f}")
    print(f"the best schedule found costs {cost:.0f}, at most {cost / bound - 1:.2%} above the optimum")


if __name__ == "__main__":
    main()
