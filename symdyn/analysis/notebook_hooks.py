"""The hooks by which a notebook shows models, results and verdicts as typeset maths.

The lower layers may not import this one, so the hooks are attached from here. Nothing that typesets is imported
until something is shown.
"""

from symdyn.analysis.check import Check
from symdyn.analysis.derivation import Derivation
from symdyn.claims.verdict import Verdict, Verdicts
from symdyn.model.model import Model
from symdyn.topics.local.derive.analysis import Equilibrium


def as_markdown(shown: object) -> str | None:
    """Markdown with maths for a model, a result, or a sequence of verdicts; None if it has no typeset form."""
    from symdyn.analysis.notebook_output import cell

    return cell(shown)


def install() -> None:
    """Give the public classes the method that Jupyter and its relatives look for."""
    for kind in (Model, Derivation, Equilibrium, Check, Verdict, Verdicts):
        kind._repr_markdown_ = as_markdown  # type: ignore[union-attr]
