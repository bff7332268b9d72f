import numpy as np
import pytest
from scipy.optimize import linprog

import setpart


def test_pricing_by_matrices_ends_at_the_lp_of_all_columns():
    full = setpart.read("datasets/crew-60.txt")
    matrix, taken = full.to_matrix(), []
    master = setpart.RestrictedMaster(setpart.Instance.from_matrix(matrix[:, []], []))
    while True:
        lp = master.solve()
        reduced = (lp.status != "infeasible") * full.costs - matrix.T @ lp.duals
        best = [j for j in np.argsort(reduced)[:20] if reduced[j] < -1e-6]
        if not best:
            break
        master.add_columns(matrix[:, best], full.costs[best])
        taken += best
    assert lp.lp_bound == pytest.approx(linprog(full.costs, A_eq=matrix, b_eq=np.ones(full.rows)).fun)
    assert len(set(taken)) == len(taken) == master.columns < full.columns
    assert full.costs[taken] @ lp.values == pytest.approx(lp.lp_bound)
    assert master.solve().pivots == 0
    assert master.instance().costs.tolist() == full.costs[taken].tolist()


def test_columns_by_name_enter_side_constraints_and_the_schedule(triangle):
    master = setpart.RestrictedMaster(triangle.with_constraints([setpart.Constraint(1, upper=2.5, name="crews")]))
    lp = master.solve()
    assert lp.reduced_cost({"a": 1, "b": 1, "c": 1, "crews": 2}, 15) == pytest.approx(-1.5)
    master.add_column({"a": 1, "b": 1, "c": 1, "crews": 2}, 15, name=("all", 1))
    assert master.solve().lp_bound == 15
    assert setpart.solve(master.instance()).schedule == {("all", 1): ["a", "b", "c"]}


@pytest.mark.parametrize(
    ("columns", "costs", "cause"),
    [
        ([["a", "b", "c"], ["a"]], [1, np.inf], "not finite"),
        ([["a", "b", "c"], ["d"]], [1, 1], "no row 'd'"),
        ({"new": ["a", "b", "c"], "ab": ["a"]}, [1, 1], "'ab' already"),
        (np.ones((2, 1)), [1], "has 2 rows"),
    ],
)
def test_a_refused_batch_adds_nothing(triangle, columns, costs, cause):
    master = setpart.RestrictedMaster(triangle)
    with pytest.raises(setpart.InvalidError, match=cause):
        master.add_columns(columns, costs)
    assert (master.columns, master.solve().lp_bound) == (6, 16.5)
    master.add_column(["a", "b", "c"], 16)
    assert setpart.solve(master.instance()).schedule == {"column6": ["a", "b", "c"]}
