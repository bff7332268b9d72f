"""A planner's options give what the command gives."""

import pickle
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from conftest import COMMAND

import setpart

POOL = "datasets/week-pairings.csv"
TABLES = {"tasks": "datasets/week-legs.list", "limits": "datasets/week-limits.csv"}

pytestmark = pytest.mark.filterwarnings("ignore::setpart.SetpartWarning")


@pytest.fixture
def small():
    frame = pd.DataFrame(
        {
            "pairing": [7, 8, 9, 10],
            "cost": [10, 13, 12, 20],
            "legs": [["b", "a"], ["a"], ["b"], ["c"]],
            "hours": [7.5, 3.0, 4.0, 2.0],
        }
    )
    return setpart.Instance.from_frame(frame)


def test_files_and_frames_make_the_model_of_the_command():
    flags = [f"--{name}={path}" for name, path in TABLES.items()]
    line = [COMMAND, "solve", POOL, *flags, "--uncovered-cost=2000", "--forbid=P122", "-o", "r.json"]
    subprocess.run([*line, "--solution", "s.csv", "--rows-output", "rows.csv"], check=True)
    expected = pd.read_json("r.json", dtype=False).iloc[0]
    in_memory = {"tasks": Path(TABLES["tasks"]).read_text().split(), "limits": pd.read_csv(TABLES["limits"])}
    for pool, tables in [(setpart.read(POOL), TABLES), (setpart.Instance.from_frame(pd.read_csv(POOL)), in_memory)]:
        outputs = {"solution": "own.csv", "rows_output": "own-rows.csv"}
        result = setpart.solve(pool, uncovered_cost=2000, forbid="P122", **tables, **outputs)
        for name in ["fingerprint", "status", "upper_bound", "chosen", "uncovered"]:
            assert getattr(result, name) == expected[name]
        assert result.uncovered_tasks == ["F41_S4_S1_D2_2100"]
        assert pd.read_csv("own.csv").equals(pd.read_csv("s.csv"))
        assert pd.read_csv("own-rows.csv").equals(pd.read_csv("rows.csv"))


def test_names_keep_their_types_and_tasks_their_order(small):
    result = setpart.solve(small, tasks={"a": None, "b": None, "c": 5, "d": 1})
    assert result.schedule == {7: ["b", "a"], "uncovered:c": ["c"], "uncovered:d": ["d"]}
    assert result.schedule_frame()["hours"].tolist()[0] == 7.5
    assert result.model.check([8, 9]) == 31
    limit = {"name": "work", "sum": "hours", "max": 9, "penalty": 4}
    assert setpart.solve(small, limits=[limit]).values == {7: 1, 10: 1, "over:work": 0.5}


def test_a_start_is_mended_only_on_request(small):
    with pytest.raises(setpart.RejectedError, match="; repair mends it"):
        setpart.solve(small, start=[8, 10])
    with pytest.raises(setpart.InvalidError, match="gone"):
        setpart.solve(small, start=[7, 10, "gone"])
    assert setpart.solve(small, start=[8, 10, "gone"], repair=True).upper_bound == 30
    result = setpart.solve(small, start=[8, 9, "gone"], change_cost=16)
    assert (list(result.schedule), result.upper_bound) == ([8, 9, 10], 61)


def test_a_scenario_takes_further_locks_and_can_be_pickled(small):
    setpart.solve(small, solution="best.json")
    model = pickle.loads(pickle.dumps(small.with_scenario(uncovered_cost=15, forbid=[9])))
    assert setpart.solve(model, lock=8).upper_bound == 43
    assert setpart.solve(model, lock="@best.json").upper_bound == 30
    assert "lock 7" in setpart.solve(small, lock=[7, 8]).note
    with pytest.raises(setpart.InvalidError, match="the nearest is `hours`"):
        small.with_scenario(limits={"name": "x", "sum": "hour", "max": 1})
    with pytest.raises(setpart.InvalidError, match="before with_scenario"):
        model.with_constraints([setpart.Constraint(1, upper=2)])


def test_a_run_stops_at_its_gap():
    result = setpart.solve(setpart.read("datasets/crew-60.txt"), gap=0.5)
    assert result.status == "gap_limit" and 0 < result.gap <= 0.5


def test_the_fewest_come_after_the_penalty(small):
    heard = []
    result = setpart.solve(small, fewest_first=True, uncovered_cost=1e6, on_progress=heard.append)
    assert (result.status, result.aim, result.upper_bound, result.chosen_bound) == ("optimal", "fewest-first", 30, 2)
    assert result.certificate.verify(result.model, result.schedule) == result.bound == 30
    assert result.model.costs[:4].tolist() == [10, 13, 12, 20] and result.lp_duals is None
    assert all(news.bound is None or news.bound <= 30 for news in heard)


def test_no_output_replaces_an_input():
    files = {"p.csv": "pairing,cost,tasks\nP,1,a\n", "l.csv": "name,sum,max\nn,count,5\n", "s.csv": "P\n"}
    for name, content in files.items():
        Path(name).write_text(content)
    pool = setpart.read("p.csv")
    result = setpart.solve(pool, limits="l.csv", lock="@s.csv")
    for write in [
        lambda: setpart.solve(pool, limits="l.csv", solution="./l.csv"),
        lambda: setpart.solve(pool, start="s.csv", rows_output="s.csv"),
        lambda: setpart.solve(pool, start="s.csv", change_cost=1, solution="s.csv"),
        lambda: result.save_schedule("s.csv"),
        lambda: result.certificate.save("l.csv"),
        lambda: setpart.report(result, "p.csv"),
        lambda: pool.save("p.csv"),
    ]:
        with pytest.raises(setpart.InvalidError, match="also an input"):
            write()
    assert all(Path(name).read_text() == content for name, content in files.items())


def test_a_start_keeps_its_columns_and_a_failed_output_costs_no_other(small):
    Path("s.csv").write_text("column,crew\n8,Ann\n9,Bob\n10,Cy\n")
    setpart.solve(small, start="s.csv", solution="s.csv")
    assert pd.read_csv("s.csv").crew.tolist()[1] == "Cy"
    with pytest.raises(OSError, match="No space"):
        setpart.solve(small, solution="/dev/full", rows_output="rows.csv")
    assert len(pd.read_csv("rows.csv")) == 3


def test_a_task_without_a_pairing_is_infeasible():
    master = setpart.RestrictedMaster(setpart.Instance.from_lists([], [], task_names=["a", "b"], cover=True))
    master.add_column(["a"], 1, name="c")
    master.forbid("c")
    assert master.solve().status == setpart.solve(master.instance()).status == "infeasible"
