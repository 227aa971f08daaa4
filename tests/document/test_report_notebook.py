from pathlib import Path

import pytest

from symdyn.analysis import notebook_hooks as notebook
from symdyn.analysis.check import check
from symdyn.analysis.derivation import Derivation
from symdyn.claims.engine import verify_all
from symdyn.model.claim import Claim
from symdyn.model.model import Model


def test_each_kind_of_object_shows_its_maths():
    notebook.install()
    model = Model({"x": "r*x*(1 - x/K) - h*x"}, claims=[Claim(at=["x"], then="unstable")])
    derivation, verdicts = Derivation(model), verify_all(model, model.claims)
    for shown, expected in [
        (model, r"\frac{dx}{dt} = r x \left(1 - \frac{x}{K}\right) - h x"),
        (derivation, "$E_{0} = (0)$"),
        (derivation.equilibrium("x"), "is linearly stable whenever it exists"),
        (check(model, model.values(None, {"r": 2, "K": 3, "h": 1})), "| $(1.5)$ | $-1$ | **stable** |"),
        (verdicts, "**refuted.**"),
        (verdicts[0], "Counterexample"),
    ]:
        text = shown._repr_markdown_()
        assert expected in text
        assert "??" not in text
        assert "$`" not in text  # GitHub's form, which notebooks do not read


@pytest.mark.slow
def test_the_example_notebook_runs_and_every_cell_is_typeset(tmp_path):
    import nbclient
    import nbformat

    example = nbformat.read(Path(__file__).parents[2] / "docs" / "example.ipynb", as_version=4)
    client = nbclient.NotebookClient(example, timeout=300, resources={"metadata": {"path": str(tmp_path)}})
    client.execute()
    shown = [cell.outputs[-1].data["text/markdown"] for cell in example.cells if cell.cell_type == "code"]
    assert len(shown) == 5
    assert all("$" in text for text in shown)
    assert "refuted" in shown[-1]
