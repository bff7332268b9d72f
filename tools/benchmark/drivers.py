"""The fewest bus drivers by CP-SAT, in the formulation of OR-Tools' example: a path of legs for each driver."""

import csv
import math
import time
import tomllib
from itertools import pairwise
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model

# The example allows this many times the drivers that the driving alone needs.
SPARE_DRIVERS = 3


def minutes(text: str) -> int:
    hours, rest = text.split(":")
    return 60 * int(hours) + int(rest)


def add_driver(model: Any, legs: list[tuple[int, int]], rules: dict[str, Any]) -> tuple[Any, list[Any]]:
    """Whether the driver works, and whether on each leg. Node 0 of the circuit is the depot."""
    duty = {key: minutes(text) for key, text in rules["duty"].items()}
    longest_stint, rest = minutes(rules["stint"]["max_driving"]), minutes(rules["stint"]["breaks"][0]["length"])
    start, end = (model.new_int_var(-duty["sign_on"], legs[-1][1] + duty["max_span"], "") for _ in range(2))
    works, drives = model.new_bool_var(""), [model.new_bool_var("") for _ in legs]
    stints = [model.new_int_var(0, longest_stint, "") for _ in legs]
    arcs = [(0, 0, ~works)]
    for k, (leaves, arrives) in enumerate(legs):
        first, last = model.new_bool_var(""), model.new_bool_var("")
        arcs += [(0, k + 1, first), (k + 1, 0, last), (k + 1, k + 1, ~drives[k])]
        model.add_implication(drives[k], works)
        model.add(start == leaves - duty["sign_on"]).only_enforce_if(first)
        model.add(end == arrives + duty["sign_off"]).only_enforce_if(last)
        model.add(stints[k] == arrives - leaves).only_enforce_if(first)
        for before, (_, earlier) in enumerate(legs):
            if leaves - earlier >= minutes(rules["connection"]["min"]):
                arcs.append((before + 1, k + 1, follows := model.new_bool_var("")))
                carried = stints[before] if leaves - earlier < rest else 0
                model.add(stints[k] == carried + arrives - leaves).only_enforce_if(follows)
    model.add_circuit(arcs)
    model.add(sum((z - a) * on for (a, z), on in zip(legs, drives, strict=True)) <= duty["max_driving"])
    model.add_linear_constraint(end - start, duty["min_span"], duty["max_span"]).only_enforce_if(works)
    return works, drives


def fewest_drivers(path: str, rules_path: str, limit: str) -> dict[str, float | bool]:
    """Only the count is minimised, which is the example's first phase."""
    rules = tomllib.loads(Path(rules_path).read_text())
    with Path(path).open() as lines:
        legs = sorted((minutes(line["departure"]), minutes(line["arrival"])) for line in csv.DictReader(lines))
    least = math.ceil(sum(z - a for a, z in legs) / minutes(rules["duty"]["max_driving"]))
    model: Any = cp_model.CpModel()
    works, drives = zip(*(add_driver(model, legs, rules) for _ in range(SPARE_DRIVERS * least)), strict=True)
    for of_leg in zip(*drives, strict=True):
        model.add_exactly_one(of_leg)
    # Drivers are alike, so those who work come first, and legs that overlap the first go to one each.
    for earlier, later in pairwise(works):
        model.add_implication(later, earlier)
    for k in (k for k, (leaves, _) in enumerate(legs) if leaves < min(z for _, z in legs)):
        model.add(drives[k][k] == 1)
    model.add(sum(works) >= least)
    model.minimize(sum(works))
    solver: Any = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 2, float(limit)
    started = time.perf_counter()
    status = solver.solve(model)
    best = solver.objective_value if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else math.inf
    seconds = time.perf_counter() - started
    return {
        "value": solver.best_objective_bound,
        "best": best,
        "seconds": seconds,
        "solved": status == cp_model.OPTIMAL,
    }
