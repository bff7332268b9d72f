"""Generates columns from the duals of a restricted master, and then bounds that master.

What the bound proves: no schedule *made of the generated columns* costs less. So it tells whether searching the pool
further can pay.

What it does not prove: anything about columns that were never generated. Once pricing finds no negative reduced cost,
the LP value bounds the full problem, but the lifted bound does not: a column that the LP has no use for may be just
what a schedule needs. For the full problem, the optimum is at least `min(bound, lp + d)`, where `d` is the least
reduced cost of any column left out. The last rounds below raise `d` until that minimum is the pool's own bound.
"""

import math
from itertools import combinations

import setpart

Duty = tuple[int, ...]

TASKS = range(11)
MOST_TASKS_PER_DUTY = 3
COLUMNS_PER_ROUND = 10
# A reduced cost must be below this to count as negative.
IMPROVING = -1e-6


def pay(duty: Duty) -> float:
    """A guarantee, the hours worked and the idle hours between them."""
    idle = duty[-1] - duty[0] + 1 - len(duty)
    return 100 + 10 * len(duty) + 3 * idle + sum(1 << task for task in duty) * 7 % 11


def price(pool: set[Duty], lp: setpart.LpResult) -> list[tuple[float, Duty]]:
    """The legal duties outside `pool` with their reduced costs, cheapest first."""
    legal = (duty for size in range(1, MOST_TASKS_PER_DUTY + 1) for duty in combinations(TASKS, size))
    return sorted((lp.reduced_cost(duty, pay(duty)), duty) for duty in legal if duty not in pool)


def add(master: setpart.RestrictedMaster, pool: set[Duty], priced: list[tuple[float, Duty]]) -> None:
    duties = [duty for _, duty in priced]
    master.add_columns(duties, [pay(duty) for duty in duties], names=duties)
    pool.update(duties)


def main() -> None:
    # While the pool cannot cover the tasks, the duals say what is lacking.
    master = setpart.RestrictedMaster(setpart.Instance.from_lists([], [], task_names=TASKS))
    pool: set[Duty] = set()
    lp = master.solve()
    while improving := [(cost, duty) for cost, duty in price(pool, lp) if cost < IMPROVING]:
        add(master, pool, improving[:COLUMNS_PER_ROUND])
        lp = master.solve()
    if lp.lp_bound is None:
        raise SystemExit("the LP has no solution")
    print(f"the LP of the full problem is {lp.lp_bound:.2f}")

    while True:
        bound = setpart.bound(master.instance()).integer_bound
        of_pool = math.inf if bound is None else bound
        left_out = price(pool, lp)
        of_all = min(of_pool, lp.lp_bound + left_out[0][0]) if left_out else of_pool
        print(f"{len(pool)} columns: at least {of_pool:g} from these, and at least {of_all:.2f} from any")
        if of_all == of_pool:
            return
        add(master, pool, left_out[: len(pool)])


if __name__ == "__main__":
    main()
