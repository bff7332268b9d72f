"""The examples in the docs work as written, and the stubs tell the truth."""

import doctest
import inspect
import runpy
import subprocess
import sys

import pytest
from conftest import ROOT

import setpart


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/planning.md"])
def test_each_example_gives_what_it_shows(page):
    text = (ROOT / page).read_text()
    assert "```python" not in text, "an example that shows no prompt would not be run"
    examples = doctest.DocTestParser().get_doctest(text.replace("```", "\n"), {}, page, page, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted > 0 and failed == 0


def test_the_example_of_the_package():
    failed, attempted = doctest.testmod(setpart)
    assert attempted > 0 and failed == 0


def test_column_generation_ends_with_a_bound_for_all_columns(capsys):
    example = runpy.run_path(ROOT / "examples/column_generation.py")
    example["main"]()
    duties = [duty for _, duty in example["price"](set(), setpart.RestrictedMaster(tasks_alone(example)).solve())]
    best = setpart.solve(setpart.Instance.from_lists(duties, list(map(example["pay"], duties))))
    printed = capsys.readouterr().out
    assert f"full problem is {best.lp_bound:.2f}" in printed
    assert best.lp_bound + 1 < float(printed.split()[-3]) <= best.upper_bound


def tasks_alone(example):
    return setpart.Instance.from_lists([], [], task_names=example["TASKS"])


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
