"""The quick form of the generated test, and the proof that it can fail."""

import ast
import sys
import tomllib
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest

from . import product, verdicts
from .runner import examine
from .trial import Record, Trial

OPPOSITE = {"proved": "refuted", "refuted": "proved", "stable": "unstable", "unstable": "stable"}


def examined(seeds: range) -> Record:
    total = Record()
    for seed in seeds:
        total.add(examine(seed))
    return total


@pytest.mark.parametrize("seeds", [range(36), pytest.param(range(36, 156), marks=pytest.mark.slow)], ids=str)
def test_generated_models_bring_no_disagreement(seeds):
    record = examined(seeds)
    assert not [str(disagreement) for disagreement in record.disagreements]
    # Well below what is made, so that only a real loss of comparisons fails.
    least = Counter({
        "proof": 12, "witness": 10, "verdict at a scenario": 8, "check: stability": 10, "derive: nothing missed": 30,
        "claim and denial": 3, "general and at a scenario": 2, "verdict in disguise": 3, "check in disguise": 2,
        "check and verify": 2, "derive and check": 2,
    })  # fmt: skip
    assert not least - record.comparisons


def test_a_product_that_lies_is_caught(monkeypatch, tmp_path):
    honest = product.run

    def opposite(answer):
        if isinstance(answer, dict):
            return {key: opposite(value) for key, value in answer.items()}
        if isinstance(answer, list):
            return [opposite(value) for value in answer]
        return OPPOSITE.get(answer, answer)

    def lying(*arguments):
        run = honest(*arguments)
        return replace(run, answer=opposite(run.answer))

    monkeypatch.setattr(product, "run", lying)
    record = examined(range(4))
    assert {"proof", "verdict at a scenario", "check: stability"} <= {found.kind for found in record.disagreements}

    found = next(found for found in record.disagreements if found.kind == "proof")
    found.write(tmp_path, 0)
    document = tomllib.loads(next(tmp_path.iterdir()).read_text(encoding="utf-8"))
    again = Trial(found.seed, 2, document)
    verdicts.judge(again, document)
    assert [disagreement.kind for disagreement in again.record.disagreements] == ["proof"]


def test_the_oracle_imports_nothing_of_symdyn():
    allowed = {"mpmath", "numpy", "scipy", *sys.stdlib_module_names} - {"importlib", "subprocess"}
    files = list((Path(__file__).parent / "oracle").glob("*.py"))
    imported = set()
    for node in (node for file in files for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))):
        if isinstance(node, ast.Import):
            imported |= {alias.name.partition(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.level != 1:
            imported.add("." * node.level + (node.module or "").partition(".")[0])
    assert "mpmath" in imported
    assert imported <= allowed
