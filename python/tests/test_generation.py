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


def test_a_dive_by_name_reaches_the_instance(triangle):
    master = setpart.RestrictedMaster(triangle)
    assert master.solve().support == {"ab": 0.5, "bc": 0.5, "ac": 0.5}
    master.fix("ab")
    assert master.solve().support == {"ab": 1, "c": 1}
    assert setpart.solve(master.instance()).upper_bound == 24
    master.forbid("c")
    lp = master.solve()
    assert lp.status == "infeasible" and lp.reduced_cost(["c"], 99) < 0
    master.release("c")
    master.release("ab")
    assert master.solve().lp_bound == 16.5


def test_a_later_column_enters_a_constraint_by_its_name(triangle):
    master = setpart.RestrictedMaster(triangle)
    master.solve()
    master.add_constraint(setpart.Constraint({"ab": 1, "bc": 1, "ac": 1}, upper=1, name="odd cycle"))
    lp = master.solve()
    assert lp.lp_bound == 21 and lp.prices["odd cycle"] < 0
    master.add_column({"a": 1, "b": 1, "c": 1, "odd cycle": 1}, 20, name="abc")
    assert master.solve().support == {"abc": 1}
    assert master.instance().row_names == ["a", "b", "c", "odd cycle"] and triangle.rows == 3


def test_numbered_columns_keep_their_numbers_after_a_removal():
    master = setpart.RestrictedMaster(setpart.Instance.from_lists([["a"], ["b"], ["a", "b"]], [3, 3, 5]))
    master.remove_columns([0])
    master.add_column(["a"], 1)
    master.add_column(["b"], 9)
    lp = master.solve()
    assert list(master.column_names) == [1, 2, 3, 4]
    assert (lp.support, lp.values.tolist()) == ({1: 1, 3: 1}, [1, 0, 1, 0])
    assert setpart.solve(master.instance()).schedule == {1: ["b"], 3: ["a"]}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda master: master.fix("abc"), "no column 'abc'"),
        (lambda master: master.forbid(["ab"]), "no column"),
        (lambda master: master.remove_columns(["ab", "abc"]), "no column 'abc'"),
        (lambda master: master.remove_columns("ab"), "should be a list"),
        (lambda master: master.add_columns([["a"], ["b"]], 1, names=[1, 1.0]), "more than once"),
        (lambda master: master.add_constraint(setpart.Constraint(1, upper=1, name="a")), "more than once"),
        (lambda master: master.add_constraint(setpart.Constraint({"ab": np.nan}, upper=0)), "not finite"),
        (lambda master: master.add_constraint(setpart.Constraint([1, 1], upper=0)), "each of 6 columns"),
        (lambda master: master.solve(duals="middle"), "'vertex' or 'central'"),
    ],
)
def test_a_refused_change_changes_nothing(triangle, change, cause):
    master = setpart.RestrictedMaster(triangle)
    with pytest.raises(setpart.InvalidError, match=cause):
        change(master)
    assert (master.columns, master.instance().rows, master.solve().lp_bound) == (6, 3, 16.5)


def test_central_duals_are_optimal_and_leave_fewer_ties():
    full = setpart.read("datasets/crew-60.txt")
    master = setpart.RestrictedMaster(setpart.Instance.from_matrix(full.to_matrix(), 1))
    vertex, centre = master.solve(), master.solve(duals="central")
    assert centre.has_central_duals and not vertex.has_central_duals
    at_vertex, at_centre = (master.instance().reduced_costs(lp.duals) for lp in (vertex, centre))
    assert centre.duals.sum() == pytest.approx(vertex.lp_bound) and at_centre.min() > -1e-6
    assert (at_centre < 1e-6).sum() <= (at_vertex < 1e-6).sum() and not np.allclose(centre.duals, vertex.duals)


def pool_pricer(full):
    columns = [(full._tasks_of(j), cost, f"P{j}") for j, cost in enumerate(full.costs.tolist())]

    def pricer(prices):
        ranked = sorted(columns, key=lambda column: prices.reduced_cost(*column[:2]))
        return [column for column in ranked[:20] if prices.reduced_cost(*column[:2]) < 0]

    return pricer


def test_the_driver_reaches_the_lp_of_all_columns_and_a_checked_schedule():
    full, stages = setpart.read("datasets/crew-60.txt"), set()
    empty = setpart.Instance.from_lists([], [], task_names=list(full.row_names))
    result = setpart.generate_columns(empty, pool_pricer(full), on_progress=lambda news: stages.add(news.stage))
    assert result.lp_bound == pytest.approx(setpart.bound(full, relaxation="lp").lp_bound)
    assert result.status == "converged" and result.instance.columns < full.columns and "schedule" in stages
    assert sorted(task for tasks in result.schedule.values() for task in tasks) == sorted(full.row_names)
    assert result.upper_bound == sum(full.costs[int(name[1:])] for name in result.schedule) >= 9576


def test_a_pricer_that_raises_ends_the_run_without_a_bound(triangle):
    def pricer(_):
        raise KeyError("no duties")

    with pytest.raises(KeyError, match="no duties") as raised:
        setpart.generate_columns(triangle, pricer)
    assert raised.value.result.status == "interrupted" and raised.value.result.lp_bound is None


@pytest.mark.parametrize(("column", "cause"), [(["a"], "should be"), ((["z"], 1), "'z'"), ((["a"], np.nan), "finite")])
def test_a_bad_column_of_a_pricer_is_refused(triangle, column, cause):
    with pytest.raises(setpart.InvalidError, match=cause):
        setpart.generate_columns(triangle, lambda _: [column])
