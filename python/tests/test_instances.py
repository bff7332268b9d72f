import gzip
import io
import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import setpart
from setpart import Constraint, Instance, InvalidError

MATRIX = np.array([[1, 0, 1, 1, 0, 0], [1, 1, 0, 0, 1, 0], [0, 1, 1, 0, 0, 1]])
COSTS = [11, 11, 11, 10, 12, 13]
SPARSE = [scipy.sparse.csc_array, scipy.sparse.csr_matrix, scipy.sparse.coo_array, scipy.sparse.dok_array]


@pytest.mark.parametrize("form", [*SPARSE, np.asfortranarray, lambda m: m.astype(bool), np.ndarray.tolist])
def test_every_form_of_matrix_gives_the_same_instance(form):
    instance = Instance.from_matrix(form(MATRIX), COSTS)
    assert (instance.to_matrix().toarray() == MATRIX).all() and instance.costs.tolist() == COSTS
    result = setpart.solve(instance)
    assert (result.selected, result.schedule) == ([1, 3], {1: [1, 2], 3: [0]})


def test_a_sparse_matrix_is_left_as_it_was_and_its_stored_zeros_are_no_entries():
    matrix = scipy.sparse.csc_array(([1.0, 0.0, 1.0], [1, 0, 0], [0, 2, 3]), shape=(2, 2))
    assert Instance.from_matrix(matrix, [1, 2]).to_matrix().toarray().tolist() == [[0, 1], [1, 0]]
    assert matrix.indices.tolist() == [1, 0, 0]


def test_costs_go_by_name_where_both_have_names():
    frame = pd.DataFrame(MATRIX, index=list("abc"), columns=list("PQRSTU"))
    costs = pd.Series(COSTS, index=frame.columns)
    for given in [costs[::-1], dict(costs[::-1]), pd.Series(COSTS)]:
        assert Instance.from_matrix(frame, given).costs.tolist() == COSTS
    assert setpart.solve(Instance.from_matrix(frame, costs)).schedule == {"Q": ["b", "c"], "S": ["a"]}


def test_short_floats_stand_for_the_decimals_that_they_show():
    assert Instance.from_matrix([[1, 1]], np.array([0.1, 410.55], dtype=np.float32)).costs.tolist() == [0.1, 410.55]


WIDE = pd.DataFrame({"pairing": [7, 8, 9], "cost": [5, 3, 3], "tasks": [["x", "y"], ["x"], ["y"]]})
FRAMES = [
    (WIDE, {}),
    (WIDE.set_index("pairing"), {}),
    (WIDE.set_index("pairing").rename_axis(None), {}),
    (WIDE.explode("tasks"), {}),
    (WIDE.explode("tasks").set_index(["pairing", "tasks"]), {}),
    (WIDE.assign(tasks=["x - y", "x", "y"]), {"task_separator": "-"}),
    (WIDE.assign(tasks=["x  y", "x", "y"]), {"task_separator": ""}),
    (WIDE.assign(tasks=["x y", "x", "y"]), {}),
    (WIDE.astype({"tasks": str}), {}),
    (WIDE.astype({"tasks": str}), {"task_separator": ","}),
    (WIDE.assign(tasks=[[0, "x", "y", 0], [0, "x"], ["y", 0]]), {"ignore_task": 0}),
    (WIDE.set_axis(["a", "b", "c"], axis=1), {"pairing_column": "a", "cost_column": "b", "task_column": "c"}),
]


@pytest.mark.parametrize(("frame", "options"), FRAMES)
def test_every_form_of_frame_keeps_the_names(frame, options):
    assert setpart.solve(Instance.from_frame(frame, **options)).schedule == {7: ["x", "y"]}


REFUSALS = {
    "only 0 and 1": lambda: Instance.from_matrix(2 * MATRIX, COSTS),
    "has 2.0 for task 0": lambda: Instance.from_matrix(scipy.sparse.coo_array(([1, 1], ([0, 0], [0, 0]))), [1]),
    "has nan for task": lambda: Instance.from_matrix([[1, None]], [1, 2]),
    "each of 3 columns": lambda: Instance.from_matrix(MATRIX.T, COSTS),
    "two dimensions": lambda: Instance.from_matrix([1, 1], [1, 1]),
    "column 1 has the cost NaN": lambda: Instance.from_matrix([[1, 1]], [1, np.nan]),
    "real numbers": lambda: Instance.from_matrix([[1]], ["1"]),
    "2 names for 1 tasks": lambda: Instance.from_matrix([[1]], [1], task_names="ab"),
    "'P' occurs more than once": lambda: Instance.from_matrix([[1, 1]], [1, 2], column_names="PP"),
    "'1' occurs more than once": lambda: Instance.from_lists([[1], ["1"]], [1, 2]),
    "should be a list of tasks": lambda: Instance.from_lists(["LH100"], [1]),
    "lists row a twice": lambda: Instance.from_lists([["a", "a"]], [1]),
    "no task 'b'": lambda: Instance.from_lists([["b"]], [1], task_names=["a"]),
    "for the column 'P'": lambda: Instance.from_lists({"P": ["a"]}, {"Q": 1}),
    "no column 'Q'": lambda: Instance.from_lists({"P": ["a"]}, [1], constraints=[Constraint({"Q": 1})]),
    "above its upper bound": lambda: Instance.from_lists([["a"]], [1], constraints=[Constraint(1, 2, 1)]),
    "string of bits": lambda: Instance.from_frame(WIDE.assign(tasks=["110", "100", "011"])),
    "date\\+tasks": lambda: Instance.from_frame(WIDE.explode("tasks").assign(date=[1, 1, 2, 1])),
    "the order counts": lambda: Instance.from_matrix([[1, 1]], [1, 2], column_names={"P", "Q"}),
    "is for from_frame": lambda: Instance.from_lists(WIDE, [1, 2, 3]),
    "flat list": lambda: Instance.from_lists([[["a"], ["b"]]], [1]),
    "masked": lambda: Instance.from_matrix([[1, 1]], np.ma.array([1, 2], mask=[0, 1])),
    "should have a name, but is nan": lambda: Instance.from_frame(WIDE.assign(tasks=[["x"], ["y"], np.nan])),
    "costs both": lambda: Instance.from_frame(WIDE.explode("tasks").assign(cost=[1, 2, 3, 4])),
    "more than one list": lambda: Instance.from_frame(WIDE.assign(pairing=7, cost=1)),
    "which of the columns": lambda: Instance.from_frame(WIDE.assign(legs=1)),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_bad_input_is_refused_with_the_cause(cause):
    with pytest.raises(InvalidError, match=cause):
        REFUSALS[cause]()


@pytest.mark.parametrize("seed", range(30))
def test_side_constraints_agree_with_brute_force(seed):
    random = np.random.default_rng(seed)
    matrix = np.hstack([random.random((4, 6)) < 0.4, np.eye(4, dtype=bool)])
    costs, hours = random.integers(-3, 20, 10), random.integers(0, 5, 10)
    cover, maximize = seed % 2 == 1, seed % 3 == 1
    instance = Instance.from_matrix(
        matrix, costs, cover=cover, maximize=maximize, offset=2.5, constraints=[Constraint(hours, 3, 9)]
    ).with_constraints([Constraint({0: 1, 9: 1}, upper=1, name="apart")])

    choices = np.array(list(itertools.product([0, 1], repeat=10)))
    counts, worked = choices @ matrix.T, choices @ hours
    fits = (counts >= 1 if cover else counts == 1).all(axis=1) & (worked >= 3) & (worked <= 9)
    values = choices[fits & (choices[:, 0] + choices[:, 9] <= 1)] @ costs + 2.5
    result = setpart.solve(instance)
    assert result.upper_bound == (max if maximize else min)(values, default=None)
    assert result.status == ("optimal" if len(values) else "infeasible")


def test_a_continuous_slack_makes_up_for_a_task_that_nothing_covers():
    instance = Instance.from_lists({"P": ["a"]}, [3], task_names=["a", "b"])
    assert "b" in setpart.solve(instance).note
    result = setpart.solve(instance.with_columns({"open": ["b"]}, 50, continuous=(0, np.inf)))
    assert (result.upper_bound, result.values) == (53, {"P": 1, "open": 1})


@pytest.mark.parametrize("name", ["a.mps", "a.csv", "a.txt", "a.mps.gz"])
def test_a_saved_instance_reads_back(triangle, name):
    triangle.save(name)
    back = setpart.read(name)
    assert (back.name, back.costs.tolist()) == (name, COSTS)
    assert (back.to_matrix() != triangle.to_matrix()).nnz == 0


def test_open_files_options_and_pickles():
    text = "pairing,cost,tasks\nP1,5,a/b\nP2,3,a\nP3,1,b\n"
    for source in [io.StringIO(text), io.BytesIO(gzip.compress(text.encode()))]:
        instance = pickle.loads(pickle.dumps(setpart.read(source, task_separator="/", cover=True)))
        assert (instance.row_names, instance.column_names) == (["a", "b"], ("P1", "P2", "P3"))
        assert instance.row_ranges.tolist() == [[1, np.inf]] * 2


def test_a_frame_without_costs_asks_for_the_fewest_pairings():
    assert set(Instance.from_frame(WIDE.drop(columns="cost")).costs) == {1}


def test_a_guess_of_the_reader_is_a_warning_in_python_terms():
    with pytest.raises(setpart.ParseError, match=" task_separator="):
        setpart.read(io.StringIO("pairing,cost,tasks\nP1,5,a:b\nP2,3,a\nP3,1,b\n"))
    with pytest.warns(setpart.SetpartWarning, match=" task_separator") as caught:
        setpart.read(io.StringIO("pairing,cost,tasks\nP1,5,LH 100 LH 200\nP2,3,LH 100\nP3,1,LH 200\n"))
    assert caught[0].filename == __file__


def test_errors_name_the_file_and_leave_an_old_one_alone(triangle, tmp_path):
    with pytest.raises(FileNotFoundError, match="absent.mps"):
        setpart.read("absent.mps")
    (tmp_path / "cut.txt").write_text("3 2\n1 1 1\n")
    with pytest.raises(setpart.ParseError, match="cut.txt: line") as caught:
        setpart.read("cut.txt")
    assert pickle.loads(pickle.dumps(caught.value)).line == caught.value.line > 0
    with pytest.raises(setpart.UnsupportedError, match="side constraint"):
        triangle.with_constraints([Constraint(1, upper=2)]).save("cut.txt")
    assert (tmp_path / "cut.txt").read_text() == "3 2\n1 1 1\n"


def test_extra_vehicles_come_in_whole_numbers():
    duties = setpart.Instance.from_lists([["a"], ["b"], ["c"]], [1, 1, 1])
    limited = duties.with_constraints([setpart.Constraint([1, 1, 1], upper=2, name="fleet")])
    hired = pickle.loads(pickle.dumps(limited.with_columns([{"fleet": -2}], [10], integer=(0, 9))))
    result = setpart.solve(hired)
    assert (result.status, result.lp_bound, result.upper_bound) == ("optimal", 8, 13)


def test_cuts_and_blocks_can_each_be_left_out():
    triangle = setpart.Instance.from_lists([[1, 2], [2, 3], [1, 3], [1], [2], [3]], [11, 11, 11, 10, 10, 10])
    cut, lifted = (setpart.bound(triangle, presolve=False, **{name: False}) for name in ("use_blocks", "use_cuts"))
    assert (cut.blocks, lifted.blocks, cut.integer_bound, lifted.integer_bound) == (0, 1, 21, 21)
