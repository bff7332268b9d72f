"""The examples in the docs work as written, and the stubs tell the truth."""

import doctest
import inspect
import re
import runpy
import subprocess
import sys

import pytest
from conftest import ROOT

import setpart


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/planning.md", "docs/timetables.md"])
def test_each_example_gives_what_it_shows(page):
    text = (ROOT / page).read_text()
    assert "```python" not in text, "an example that shows no prompt would not be run"
    examples = doctest.DocTestParser().get_doctest(text.replace("```", "\n"), {}, page, page, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted > 0 and failed == 0


def test_the_example_of_the_package():
    failed, attempted = doctest.testmod(setpart)
    assert attempted > 0 and failed == 0


def test_column_generation_ends_with_a_schedule_and_a_bound_for_all_pairings(capsys):
    example = runpy.run_path(ROOT / "examples/column_generation.py")
    example["main"]()
    bound, cost, _ = map(float, re.findall(r"\d+(?:\.\d+)?", capsys.readouterr().out))

    legs = example["flights"]()
    costs = {(leg,): example["UNCOVERED_COST"] for leg in legs}
    paths = [(leg,) for leg in legs if leg.origin == example["BASE"]]
    for _ in range(1, example["LEGS_PER_PAIRING"]):
        paths = [(*path, leg) for path in paths for leg in legs if example["connects"](path[-1], leg)]
        costs |= {path: example["pay"](path) for path in paths if path[-1].destination == example["BASE"]}
    best = setpart.solve(setpart.Instance.from_lists(list(costs), list(costs.values())))
    assert best.status == "optimal" and abs(bound - best.lp_bound) < 0.1
    assert bound < best.upper_bound <= cost <= 1.05 * best.upper_bound


def test_the_stub_matches_the_native_module():
    ran = subprocess.run(
        [sys.executable, "-m", "mypy.stubtest", "setpart._native"], capture_output=True, text=True, check=False
    )
    assert ran.returncode == 0, ran.stdout


def test_everything_public_has_a_docstring():
    offered = [getattr(module, name) for module in [setpart, setpart.graph] for name in module.__all__]
    members = [member for each in offered if inspect.isclass(each) for member in vars(each).items()]
    methods = [member for name, member in members if name[0] != "_" and isinstance(member, property | staticmethod)]
    methods += [member for name, member in members if name[0] != "_" and inspect.isfunction(member)]
    assert [each for each in offered + methods if not each.__doc__] == []
