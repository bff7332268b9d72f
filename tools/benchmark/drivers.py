"""The fewest bus drivers by CP-SAT, in the formulation of OR-Tools' example: a path of legs for each driver."""

import csv
import math
import time
import tomllib
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

# The example allows this many times the drivers that the driving alone needs.
SPARE_DRIVERS = 2


class Driver(NamedTuple):
    works: Any
    driving: Any
    # For each leg, the arcs that reach it and those that leave it. The first of each is the depot's.
    into: list[list[Any]]
    out_of: list[list[Any]]


def minutes(text: str) -> int:
    hours, rest = text.split(":")
    return 60 * int(hours) + int(rest)


def add_driver(model: Any, legs: list[tuple[int, int]], rules: dict[str, Any]) -> Driver:
    duty = {key: minutes(text) for key, text in rules["duty"].items()}
    longest_stint, rest = minutes(rules["stint"]["max_driving"]), minutes(rules["stint"]["breaks"][0]["length"])
    day = legs[0][0] - duty["sign_on"], max(z for _, z in legs) + duty["sign_off"]
    start, end = model.new_int_var(*day, ""), model.new_int_var(*day, "")
    into, out_of = ([[model.new_bool_var("")] for _ in legs] for _ in range(2))
    own = Driver(model.new_bool_var(""), model.new_int_var(0, duty["max_driving"], ""), into, out_of)
    totals, stints = ([model.new_int_var(0, most, "") for _ in legs] for most in (duty["max_driving"], longest_stint))
    for k, (leaves, arrives) in enumerate(legs):
        length, signs_on, signs_off = arrives - leaves, leaves - duty["sign_on"], arrives + duty["sign_off"]
        facts = [(fact, into[k][0]) for fact in (start == signs_on, totals[k] == length, stints[k] == length)]
        facts += [(end == signs_off, out_of[k][0]), (own.driving == totals[k], out_of[k][0])]
        for j, (_, earlier) in enumerate(legs[:k]):
            if leaves - earlier >= minutes(rules["connection"]["min"]):
                into[k].append(arc := model.new_bool_var(""))
                out_of[j].append(arc)
                carried = stints[j] if leaves - earlier < rest else 0
                facts += [(totals[k] == totals[j] + length, arc), (stints[k] == carried + length, arc)]
        model.add(sum(into[k]) == (drives := model.new_bool_var("")))
        facts += [(start <= signs_on, drives), (end >= signs_off, drives)]
        for fact, condition in [*facts, (totals[k] == 0, ~drives), (stints[k] == 0, ~drives)]:
            model.add(fact).only_enforce_if(condition)
    for arriving, leaving in zip(into, out_of, strict=True):
        model.add(sum(arriving) == sum(leaving))
    for ends in (into, out_of):
        model.add(sum(arcs[0] for arcs in ends) == own.works)
    model.add_linear_constraint(end - start, duty["min_span"], duty["max_span"]).only_enforce_if(own.works)
    for fact in (start == legs[0][0], end == start, own.driving == 0):
        model.add(fact).only_enforce_if(~own.works)
    return own


def fewest_drivers(path: str, rules_path: str, limit: str) -> dict[str, float | bool]:
    """Only the count is minimised, which is the example's first pass."""
    rules = tomllib.loads(Path(rules_path).read_text())
    with Path(path).open() as lines:
        legs = sorted((minutes(line["departure"]), minutes(line["arrival"])) for line in csv.DictReader(lines))
    driving, model = sum(z - a for a, z in legs), cp_model.CpModel()
    count = SPARE_DRIVERS * math.ceil(driving / minutes(rules["duty"]["max_driving"]))
    drivers = [add_driver(model, legs, rules) for _ in range(count)]
    for k in range(len(legs)):
        model.add_exactly_one(arc for driver in drivers for arc in driver.into[k])
        model.add_exactly_one(arc for driver in drivers for arc in driver.out_of[k])
    model.add(sum(driver.driving for driver in drivers) == driving)
    # Drivers are alike, so those who work come first, and the legs that overlap at the start go to one each.
    for earlier, later in pairwise(drivers):
        model.add_implication(later.works, earlier.works)
    for k in (k for k, (leaves, _) in enumerate(legs) if leaves < min(z for _, z in legs)):
        model.add(drivers[k].into[k][0] == 1)
    model.minimize(sum(driver.works for driver in drivers))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 2, float(limit)
    started = time.perf_counter()
    status = solver.solve(model)
    best = solver.objective_value if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else math.inf
    seconds, is_solved = time.perf_counter() - started, status == cp_model.OPTIMAL
    return {"value": solver.best_objective_bound, "best": best, "seconds": seconds, "solved": is_solved}
