"""Frames and series mean what they show, whatever made them."""

import datetime
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

import setpart
from setpart import Constraint, Instance

pytestmark = pytest.mark.filterwarnings("ignore::setpart.SetpartWarning")

COLUMNS = {"pairing": [1, 2, 3], "cost": [10, 4, 3], "tasks": [["a", "b"], ["a"], ["b"]], "hours": [1, 9, 2]}


@pytest.fixture
def frame():
    return pd.DataFrame(COLUMNS)


def test_a_series_goes_by_the_rows_of_its_frame(frame):
    pool = pickle.loads(pickle.dumps(Instance.from_frame(frame)))
    long = frame.explode("tasks", ignore_index=True)
    for instance, hours in [
        (pool, frame[frame.hours > 5].hours),
        (pool, frame.sort_values("hours").hours),
        (pool, frame.hours - frame.cost),
        (pool, frame.set_index("pairing").hours[[2]]),
        (Instance.from_frame(long), long[long.hours > 5].hours),
    ]:
        assert setpart.solve(instance.with_constraints([Constraint(hours, upper=3)])).upper_bound == 10
    limited = Instance.from_frame(frame, constraints=[Constraint(frame[1:2].hours, upper=3)])
    assert setpart.solve(limited).upper_bound == 10
    assert pool.check((frame.cost < 5).sort_values()) == pool.check(frame[frame.cost < 5].pairing) == 7
    assert setpart.solve(pool, forbid=frame.hours > 5).upper_bound == 10
    with pytest.raises(setpart.InvalidError, match="does not tell which pairings"):
        pool.with_constraints([Constraint(pd.Series({1: 9}), upper=3)])


@pytest.mark.parametrize("hours", [[0, 0.1, 0.2], [0, 0.4 / 3, 0.5 / 3]])
def test_float32_meets_the_limit_that_it_shows(frame, hours):
    single = np.array(hours, dtype=np.float32)
    for own in [frame.assign(hours=single), pl.DataFrame(COLUMNS | {"hours": single})]:
        limits = [{"name": "h", "sum": "hours", "max": 0.3}]
        assert setpart.solve(Instance.from_frame(own), limits=limits).upper_bound == 7


def test_polars_frames_are_read_like_those_of_pandas():
    def solved(make):
        limits = make({"name": ["h"], "sum": ["hours"], "max": [10], "penalty": [0.5]})
        tasks = make({"task": ["a", "b", "c"], "uncovered_cost": [None, None, 2.0]})
        options = {"start": make({"column": [1]}), "change_cost": 1, "forbid": make({"column": [1]})}
        result = setpart.solve(Instance.from_frame(make(COLUMNS)), limits=limits, tasks=tasks, **options)
        return result.fingerprint, result.values, result.cost, result.penalty, result.change_cost

    assert solved(pl.DataFrame) == solved(pl.LazyFrame) == solved(pd.DataFrame)
    assert solved(pl.DataFrame)[2:] == (7, 2.5, 2)


def test_a_date_is_spelled_alike_from_every_source():
    texts = ["2025-06-02", "2025-06-03"]
    spellings = [texts, pd.to_datetime(texts), [*map(datetime.date.fromisoformat, texts)], np.array(texts, "M8[ns]")]
    for dates in spellings:
        legs = pd.DataFrame({"pairing": "P", "cost": 5, "date": dates, "flight": "LH1"})
        assert Instance.from_frame(legs, task_column="date+flight").row_names == [f"{day}+LH1" for day in texts]
        for tasks in spellings:
            assert setpart.solve(Instance.from_lists([dates], [5]), tasks=tasks).upper_bound == 5


def test_a_frame_without_costs_asks_for_the_fewest(frame):
    assert setpart.solve(Instance.from_frame(frame[["pairing", "tasks"]])).upper_bound == 1
    with pytest.raises(setpart.InvalidError, match="each pairing costs 1"):
        Instance.from_frame(frame.drop(columns="cost"))
    assert setpart.solve(Instance.from_frame(frame, cost_column="")).selected == [0]
