"""The topic of docs/extending.md, added to a copy of the package as a reader would add it.

The Lorenz system has the constant divergence -(sigma + 1 + beta), which is -41/3 at the classical values.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import sympy as sp

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "extending.md").read_text(encoding="utf-8")
FOLDER = "symdyn/topics/divergence"


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    copy = tmp_path_factory.mktemp("checkout")
    for folder in ("symdyn", "templates"):
        shutil.copytree(ROOT / folder, copy / folder)
    (copy / FOLDER).mkdir()
    for name, code in re.findall(rf"^```py\n# {FOLDER}/(\S+)\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE):
        (copy / FOLDER / name).write_text(code, encoding="utf-8")
    registry = copy / "symdyn" / "registry.py"
    entered = re.sub(r"^(FOLDERS = \([^)]*\"),?\s*\)", r'\1, "divergence")', registry.read_text(), flags=re.MULTILINE)
    registry.write_text(entered)
    return copy


def run(checkout, *words, status=0):
    command, environment = [sys.executable, "-m", "symdyn", *words], {**os.environ, "PYTHONPATH": str(checkout)}
    done = subprocess.run(command, cwd=checkout, env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == status, done.stderr
    return done.stdout


def test_derive_has_the_topic(checkout):
    assert "shrinks volumes" in run(checkout, "derive", "lorenz", "--topic", "divergence")
    found = json.loads(run(checkout, "derive", "lorenz", "--json"))["divergence"]
    sigma, beta = sp.symbols("sigma beta")
    assert sp.sympify(found["value"], {"beta": beta}) == -sigma - 1 - beta and found["proved_negative"]


def test_check_has_the_topic(checkout):
    assert "the divergence is -13.66667" in " ".join(run(checkout, "check", "lorenz").split())
    assert json.loads(run(checkout, "check", "lorenz", "--json"))["divergence"] == pytest.approx(-41 / 3)


def test_verify_has_the_word(checkout):
    assert run(checkout, "verify", "lorenz", "--then", "divergence < 0").startswith("proved")
    assert run(checkout, "verify", "lorenz", "--then", "divergence < -2", status=1).startswith("refuted")


def test_the_report_has_the_topic(checkout):
    (checkout / "decay.txt").write_text("dx/dt = -a*x\ndy/dt = x - y^3\na = 2\nx(0) = 1\ny(0) = 3\n")
    run(checkout, "report", "decay.txt", "--format", "md")
    report = (checkout / "reports" / "decay" / "report.md").read_text(encoding="utf-8")
    assert "Change of volume" in report and "Liouville" in report
    assert re.search(r"the divergence is \W*-29\b", report)  # -a - 3*y^2
