"""Work is counted and not timed, so a fresh report is the committed one. The README's first command rewrites them."""

import difflib
from pathlib import Path

import pytest

from symdyn.cli.main import main

COMMITTED = Path(__file__).parents[2] / "reports"


def texts(folder):
    """Figures are left out, since their bytes depend on Matplotlib's version."""
    files = (path for path in folder.rglob("*") if path.suffix in (".md", ".tex", ".html", ".txt"))
    return {str(path.relative_to(folder)): path.read_text(encoding="utf-8") for path in files}


@pytest.mark.slow
def test_a_fresh_report_has_the_committed_text(tmp_path):
    assert main(["report", "phuc", "--format", "md,tex", "--out", str(tmp_path)]) == 0
    fresh, committed = texts(tmp_path / "phuc"), texts(COMMITTED / "phuc")
    assert {"report.md", "report.tex"} <= fresh.keys()
    for name, text in fresh.items():
        assert not list(difflib.unified_diff(committed[name].splitlines(), text.splitlines(), n=0)), name
