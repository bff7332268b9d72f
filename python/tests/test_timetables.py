"""Timetables and rules, against the command and the reference reading of the rules."""

import datetime
import doctest
import pickle
import random
import runpy
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from conftest import command

import setpart
from setpart import _timetable

LEGS = [
    {"leg": "A", "departure": "6:00", "arrival": "9:00"},
    {"leg": "B", "departure": "9:30", "arrival": "12:00"},
    {"leg": "C", "departure": "13:00", "arrival": "17:00"},
]
RULES = {"duty": {"max_span": "8:00"}, "cost": {"duty": 100, "span_hour": 10}}
WEEK = ["datasets/air-legs.csv", "datasets/air-rules.toml", "datasets/air-places.csv"]


def test_frames_and_dicts_give_the_problem_of_the_files():
    legs, rules, places = WEEK
    [row] = command("solve", legs, "--rules", rules, "--places", places)
    frame = pd.read_csv(legs, parse_dates=["departure", "arrival"], index_col="leg")
    bases = [{"place": "North", "base": True}, {"place": "South", "base": True}]
    week = setpart.Timetable(frame, tomllib.loads(Path(rules).read_text()), places=bases)
    result = setpart.solve(pickle.loads(pickle.dumps(week)), solution="plan.csv")
    assert (result.status, result.fingerprint) == ("optimal", row["fingerprint"])
    assert week.check("plan.csv") == week.check(result.schedule_frame()) == float(row["upper_bound"])
    assert result.certificate.verify(week, "plan.csv") == result.bound
    assert result.model.costs @ result.lp_values == pytest.approx(result.lp_bound)
    assert pickle.loads(pickle.dumps(result)).schedule == result.schedule


def test_a_scenario_changes_the_problem_that_the_certificate_is_about():
    day, start = setpart.Timetable(LEGS, RULES), {"early": ["A", "B"], "late": ["C"]}
    assert day.check(start) == setpart.solve(day).upper_bound == setpart.solve(day.pool()).upper_bound == 300
    for options in [{"forbid": "early", "start": start, "repair": True}, {"forbid": [["A", "B"]]}, {"lock": "A"}]:
        result = setpart.solve(day, **options)
        assert sorted(result.schedule.values()) == [["A"], ["B", "C"]]
        assert result.certificate.verify(result.timetable) == result.bound
        with pytest.raises(setpart.RejectedError, match="other options"):
            result.certificate.verify(day)
    limited = setpart.solve(day, limits={"name": "crews", "sum": "count", "max": 1}, uncovered_cost=500)
    assert limited.uncovered_tasks == ["C"]
    assert setpart.solve(day, start=start, forbid="late", change_cost=7).change_cost == 14


def test_faults_are_named_and_no_input_is_lost():
    with pytest.raises(setpart.RejectedError, match=r"duty\.max_span"):
        setpart.Timetable(LEGS, RULES).check([["A", "B", "C"]])
    with pytest.raises(setpart.ParseError, match=r"the rules.*max_spam"):
        setpart.Timetable(LEGS, {"duty": {"max_spam": "8:00"}})
    pd.DataFrame(LEGS).to_csv("legs.csv", index=False)
    Path("plan.csv").write_text("column,tasks,driver\nearly,A B,Ann\nlate,C,Bo\n")
    day = setpart.Timetable("legs.csv", RULES)
    with pytest.raises(setpart.InvalidError, match="also an input"):
        setpart.solve(day, solution="legs.csv")
    setpart.solve(day, start="plan.csv", solution="plan.csv")
    assert pd.read_csv("plan.csv")["driver"].tolist() == ["Ann", "Bo"]


def test_the_example_in_the_docstring():
    assert doctest.testmod(_timetable) == (0, 2)


@pytest.mark.parametrize("name", ["bdsp/11", "gerad/1"])
def test_random_pairings_agree_with_the_reference_rules(data, name):
    reference, folder = runpy.run_path(data.parent / "tools/rules.py"), data / "timetables" / name
    travel = folder / "travel.csv" if (folder / "travel.csv").exists() else None
    files = [folder / "legs.csv", folder.parent / "rules.toml"]
    plain = reference["Timetable"](*files, folder / "places.csv", travel)
    ours = setpart.Timetable(*files, places=folder / "places.csv", travel=travel).with_scenario(uncovered_cost=0)
    legs, draw, legal = sorted(plain.legs.values()), random.Random(1), 0
    for _ in range(1500):
        path = [draw.choice([leg for leg in legs if not plain.bases or leg.origin in plain.bases])]
        for _ in range(draw.randrange(12)):
            later = [leg for leg in legs if leg.departure >= path[-1].arrival]
            near = [leg for leg in later if leg.origin == path[-1].destination or (travel and draw.random() < 0.1)]
            if near and not (plain.bases and path[-1].destination == path[0].origin):
                path.append(draw.choice(near[:5])._replace(is_deadhead=not travel and draw.random() < 0.15))
        tasks, deadheads = ([leg.name for leg in path if leg.is_deadhead == kind] for kind in (False, True))
        try:
            cost = float(plain.cost(path))
        except reference["Illegal"]:
            with pytest.raises(setpart.RejectedError):
                ours.check([{"tasks": tasks, "deadheads": deadheads}])
        else:
            assert ours.check([{"tasks": tasks, "deadheads": deadheads}]) == pytest.approx(cost)
            legal += 1
    assert 100 < legal < 1400


def test_the_duties_and_the_report_of_a_result_are_those_of_the_command():
    legs, rules, places = WEEK
    week = setpart.Timetable(legs, rules, places=places)
    result = setpart.solve(week, solution="plan.csv", duties_output="own.csv")
    command(
        "verify", legs, "--rules", rules, "--places", places, "--solution", "plan.csv", "--duties-output", "its.csv"
    )
    pickle.loads(pickle.dumps(result)).save_duties("saved.csv")
    assert Path("own.csv").read_text() == Path("its.csv").read_text() == Path("saved.csv").read_text()
    columns = ["pairing", "event", "start", "minutes"]
    assert result.duties_frame()[columns].to_dict() == pd.read_csv("own.csv")[columns].to_dict()
    assert setpart.report([result, result]).count('<i class="leg" title') == len(week.legs)
    with pytest.raises(setpart.InvalidError, match="also an input"):
        result.save_duties(legs)


def test_a_feed_in_a_folder_is_read_for_its_date():
    rules = tomllib.loads(setpart.example_rules("bus"))
    day = setpart.Timetable("datasets/town-gtfs", rules, date=datetime.date(2027, 3, 1))
    [row] = command("bound", "datasets/town-gtfs", "--date", "2027-03-01", "--rules", "datasets/bus-rules.toml")
    assert setpart.bound(pickle.loads(pickle.dumps(day))).fingerprint == row["fingerprint"]
    with pytest.raises(setpart.InvalidError, match="service day as date; its service runs from"):
        setpart.Timetable("datasets/town-gtfs", rules)
