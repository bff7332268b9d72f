import csv
import io
import os
import signal
import subprocess
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import setpart

ROOT = Path(__file__).parents[2]
COMMAND = Path(sys.executable).with_name("setpart")
TRIANGLE = {"ab": "ab", "bc": "bc", "ac": "ac", "a": "a", "b": "b", "c": "c"}


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    (tmp_path / "datasets").symlink_to(ROOT / "datasets")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def triangle():
    """The LP takes half of each pair for 16.5, but a schedule costs 21."""
    columns = {name: list(tasks) for name, tasks in TRIANGLE.items()}
    return setpart.Instance.from_lists(columns, [11, 11, 11, 10, 12, 13], name="triangle")


@pytest.fixture(scope="session")
def hard_file(tmp_path_factory):
    """An instance that no run closes within a test."""
    path = tmp_path_factory.mktemp("hard") / "hard.mps"
    random = np.random.default_rng(1)
    lists = [random.choice(150, random.integers(3, 9), replace=False) for _ in range(6000)] + [[i] for i in range(150)]
    setpart.Instance.from_lists(lists, random.integers(500, 1000, len(lists))).save(path)
    return path


@pytest.fixture
def data():
    if "SETPART_DATA" not in os.environ:
        pytest.skip("needs the reference data")
    return ROOT / os.environ["SETPART_DATA"]


def command(*arguments):
    """The rows that the wheel's command prints."""
    ran = subprocess.run([COMMAND, *map(str, arguments)], capture_output=True, text=True, check=True)
    return list(csv.DictReader(io.StringIO(ran.stdout)))


@pytest.fixture
def spawn():
    """Starts a process that hears Ctrl-C even where the tests ignore it, and that ends with its test."""
    processes = []

    def start(*arguments):
        # An ignored signal is inherited, but a handler is not.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        processes.append(subprocess.Popen(list(map(str, arguments)), text=True, start_new_session=True, **pipes))
        signal.signal(signal.SIGINT, before)
        return processes[-1]

    yield start
    for process in processes:
        with process, suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


@pytest.fixture
def python(spawn):
    return partial(spawn, sys.executable, "-c")
