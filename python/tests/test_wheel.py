"""The wheel that tools/wheel built is fit to hand out."""

import csv
import os
import re
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest
from conftest import ROOT


@pytest.fixture
def wheel():
    (path,) = (ROOT / "target/wheels").glob("*.whl")
    return path


def test_it_needs_no_newer_glibc_than_its_tag_says(wheel):
    shown = subprocess.check_output([sys.executable, "-m", "auditwheel", "show", wheel], text=True)
    tag = re.search(r'platform tag: "(manylinux_2_(\d+)_\w+)"', " ".join(shown.split()))
    assert tag[1] in wheel.name and int(tag[2]) <= 28


def test_it_has_the_licences_of_what_it_links(wheel):
    with zipfile.ZipFile(wheel) as archive:
        texts = {Path(name).name: archive.read(name).decode() for name in archive.namelist() if "/licenses/" in name}
    assert set(texts) == {"LICENSE", "LICENSE-rust-library.html", "LICENSE-third-party.txt"}
    for part in ["HiGHS/LICENSE", "pdqsort", "vendor/metis", "vendor/GKlib", "libcxx", "Bitstream", "faer", "pyo3"]:
        assert part in texts["LICENSE-third-party.txt"]


def test_it_runs_the_main_jobs_of_the_readme_in_a_new_environment(wheel, tmp_path):
    venv.create(tmp_path / "new", with_pip=True)
    environment = {**os.environ, "PATH": str(tmp_path / "new/bin")}
    subprocess.run(["pip", "install", "--quiet", wheel], env=environment, check=True)
    job = re.search(r"^setpart bound .*\nsetpart report .*", (ROOT / "README.md").read_text(), re.MULTILINE)[0]
    for line in job.splitlines():
        subprocess.run(line.split(), env=environment, check=True)
    with open("bounds.csv") as file:
        bounds = {row["relaxation"]: float(row["bound"]) for row in csv.DictReader(file)}
    assert bounds["lp"] <= bounds["lp-sdp"] <= bounds["lp-dnn"] and bounds["lp"] < bounds["lp-dnn"]
    assert "lp-dnn" in Path("report.html").read_text()
    solve = re.search(r"^setpart solve .*", (ROOT / "README.md").read_text(), re.MULTILINE)[0]
    [row] = csv.DictReader(subprocess.check_output(solve.split(), env=environment, text=True).splitlines())
    assert (row["status"], row["upper_bound"]) == ("optimal", "29490") and Path("duties.xlsx").exists()
