"""Crew pairing by column generation: prices to the LP of all pairings, dives to a schedule, and states its gap.

Only the root's LP bounds every schedule, and only once no pairing prices out. The LPs of the dive hold for its fixed
pairings, and any bound on the pool holds for the pool alone.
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
# A reduced cost must be below this to count as negative.
IMPROVING = -1e-4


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


def price(legs: list[Leg], lp: setpart.LpResult) -> Iterator[Pairing]:
    """A shortest path for each last leg and length: those that end at the base and improve the LP."""

    def reduced_cost(path: Pairing) -> float:
        return lp.reduced_cost(path, pay(path))

    paths: list[Pairing] = [(leg,) for leg in legs if leg.origin == BASE]
    for _ in range(1, LEGS_PER_PAIRING):
        into_each = [[(*path, leg) for path in paths if connects(path[-1], leg)] for leg in legs]
        paths = [min(longer, key=reduced_cost) for longer in into_each if longer]
        yield from (path for path in paths if path[-1].destination == BASE and reduced_cost(path) < IMPROVING)


def converge(master: setpart.RestrictedMaster, legs: list[Leg]) -> tuple[float, dict[Pairing, float]]:
    """Solves and prices until no pairing of these `legs` improves the LP. Returns its value and its solution."""
    while pairings := list(price(legs, lp := master.solve(duals="central"))):
        master.add_columns(pairings, [pay(pairing) for pairing in pairings], names=pairings)
    if lp.lp_bound is None:
        raise SystemExit("the LP was not solved")
    return lp.lp_bound, lp.support


def main() -> None:
    legs = flights()
    # With a column for leaving each leg uncovered, every LP has a solution.
    master = setpart.RestrictedMaster(setpart.Instance.from_lists({(leg,): [leg] for leg in legs}, UNCOVERED_COST))
    value, support = converge(master, legs)
    # A schedule has at most one pairing for each leg, and each may price out by the tolerance.
    bound = value + IMPROVING * len(legs)
    print(f"no schedule costs less than {bound:.1f}")

    fixed = []
    while fractional := [pairing for pairing, share in support.items() if 1e-6 < share < 1 - 1e-6]:
        fixed.append(max(fractional, key=support.__getitem__))
        master.fix(fixed[-1])
        legs = [leg for leg in legs if leg not in fixed[-1]]
        value, support = converge(master, legs)
    print(f"the dive fixes {len(fixed)} pairings and ends at {value:.0f}")

    # The pool now has the dive's schedule, and perhaps a better one.
    for pairing in fixed:
        master.release(pairing)
    cost = setpart.solve(master.instance()).upper_bound
    if cost is None:
        raise SystemExit("no schedule was found")
    print(f"the best schedule of the pool costs {cost:.0f}, at most {cost / bound - 1:.2%} above the optimum")


if __name__ == "__main__":
    main()
