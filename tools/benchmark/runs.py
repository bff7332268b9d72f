"""Times setpart and its peers, each in a process of its own, on two threads."""

import csv
import io
import json
import math
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BINARY = os.environ.get("SETPART", str(ROOT / "target/release/setpart"))
ENVIRONMENT = {
    **{name: value for name, value in os.environ.items() if not name.startswith("OPENBLAS")},
    "OMP_NUM_THREADS": "2",
    "OPENBLAS_NUM_THREADS": "2",
    "MKL_NUM_THREADS": "2",
}


@dataclass
class Run:
    """One run of setpart: its first row, its log, and what the whole process took."""

    row: dict[str, str]
    log: str
    seconds: float
    megabytes: float

    def number(self, column: str) -> float:
        return float(self.row[column])


@dataclass
class Step:
    """A conic solver's iteration in the log. Its number starts again in each round."""

    seconds: float
    number: int


@dataclass
class PeerRun:
    value: float
    seconds: float
    solved: bool
    best: float = math.inf


def setpart(*arguments: object) -> Run:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as log:
        started = time.perf_counter()
        process = subprocess.Popen([BINARY, *map(str, arguments)], stdout=output, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        output.seek(0)
        log.seek(0)
        if status != 0:
            raise RuntimeError(f"setpart {arguments} failed: {log.read()}")
        row: dict[str, str] = next(csv.DictReader(io.StringIO(output.read())), {})
        return Run(row, log.read(), seconds, usage.ru_maxrss / 1000)


def logged_steps(log: str, *solvers: str) -> list[Step]:
    lines = re.findall(rf"([\d.]+)s \S+ \S+ (?:{'|'.join(solvers)}) +(\d+) ", log)
    return [Step(float(seconds), int(number)) for seconds, number in lines]


def seconds_per_iteration(steps: Sequence[Step]) -> float:
    """The time between two rounds is left out."""
    spans = [(b.seconds - a.seconds, b.number - a.number) for a, b in pairwise(steps) if b.number > a.number]
    return sum(seconds for seconds, _ in spans) / sum(count for _, count in spans)


def as_mps(path: Path, work: Path) -> Path:
    setpart("export", path, "--to", "mps", "--output", work / "model.mps")
    return work / "model.mps"


def crew_pool(legs: int, columns: int, work: Path) -> Path:
    path = work / "crew.txt"
    setpart("generate", "crew", "--seed", 1, "--rows", legs, "--columns", columns, "--output", path)
    return path


def read_or_library(path: Path) -> tuple[int, Iterator[tuple[str, list[str]]]]:
    """The number of rows, and each column's cost and rows as they are written."""
    words = iter(path.read_text().split())
    rows, columns = int(next(words)), int(next(words))
    return rows, ((next(words), [next(words) for _ in range(int(next(words)))]) for _ in range(columns))


def measured(*arguments: object, threads: int = 2) -> Run:
    """The median of three runs if they are short, otherwise one run."""
    runs = [setpart(*arguments, "--threads", threads)]
    if runs[0].seconds < 2:
        runs += [setpart(*arguments, "--threads", threads) for _ in range(2)]
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def output_within(command: Sequence[object], limit: float) -> str | None:
    words = list(map(str, command))
    try:
        done = subprocess.run(words, capture_output=True, text=True, timeout=limit, env=ENVIRONMENT, check=False)
    except subprocess.TimeoutExpired:
        return None
    return done.stdout


def python_peer(name: str, path: Path, option: object, limit: float) -> PeerRun:
    """Python's start-up and the building of SCS's matrices are not counted."""
    command = [sys.executable, Path(__file__).with_name("peers.py"), name, path, option, limit]
    output = output_within(command, limit + 20)
    if not output:
        return PeerRun(math.nan, limit, False)
    found = PeerRun(**json.loads(output.splitlines()[-1]))
    return PeerRun(found.value, min(found.seconds, limit), found.solved, found.best)


def interior_point_peer(name: str, path: Path, accuracy: float, limit: float) -> PeerRun:
    """CSDP, DSDP or SDPA, with its tolerances loosened to `accuracy`."""
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        if name == "CSDP":
            Path("param.csdp").write_text(f"axtol={accuracy}\natytol={accuracy}\nobjtol={accuracy}\n")
            command: list[object] = ["csdp", path]
            pattern = r"Primal objective value: *(\S+)"
        elif name == "DSDP":
            command = ["dsdp5", path, "-gaptol", accuracy]
            pattern = r"P Objective *: *(\S+)"
        else:
            # SDPA's defaults take objectives beyond 1e5 for unbounded, and start too small.
            settings = [100, accuracy, 1e4, 2.0, -1e12, 1e12, 0.1, 0.2, 0.9, accuracy]
            lines = [*map(str, settings), "NOPRINT", "NOPRINT", "NOPRINT", "%+10.16e"]
            Path("param").write_text("\n".join(lines) + "\n")
            command = ["sdpa", "-ds", path, "-o", "out", "-p", "param", "-numThreads", 2]
            pattern = r"objValDual *= *(\S+)"
        started = time.perf_counter()
        found = re.search(pattern, output_within(command, limit) or "")
        seconds = min(time.perf_counter() - started, limit)
        os.chdir(ROOT)
    return PeerRun(float(found[1]) if found else math.nan, seconds, found is not None)


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints Markdown, each row as it comes."""
    print("| " + " | ".join(head) + " |\n|---" + "|--:" * (len(head) - 1) + "|", flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print(flush=True)
