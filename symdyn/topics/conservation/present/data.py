"""Conservation laws, and the equilibria within a level set, as JSON."""

from typing import Any

from symdyn.algebra.text import to_text
from symdyn.topics.conservation.derive.laws import Law
from symdyn.topics.conservation.derive.level_sets import Conservation, Lifted
from symdyn.topics.conservation.evaluate import ReducedCheck
from symdyn.topics.local.evaluate.checked import LocalCheck
from symdyn.topics.local.present.data import named_texts, texts
from symdyn.topics.local.present.point_data import checked_json


def conservation_json(result: Conservation) -> dict[str, Any]:
    reduction = result.reduction
    return {
        "laws": [law_json(law) for law in reduction.laws],
        "eliminated": named_texts(reduction.eliminated),
        "equations": named_texts(reduction.model.equations) if reduction.model else {},
        "equilibria": [_lifted(found) for found in result.equilibria],
        "complete": bool(result.local and not result.local.gaps and not result.local.exceptional),
    }


def sum_text(law: Law) -> str:
    """In the order of the variables, but with a positive term first."""
    terms = sorted((to_text(w * x) for x, w in law.weights.items()), key=lambda text: text.startswith("-"))
    return " + ".join(terms).replace("+ -", "- ")


def law_json(law: Law) -> dict[str, Any]:
    return {"total": law.total.name, "expression": sum_text(law), "weights": named_texts(law.weights)}


def _lifted(found: Lifted) -> dict[str, Any]:
    equilibrium = found.equilibrium
    stable, transverse = equilibrium.stable, equilibrium.stability.transverse
    return {
        "point": named_texts(found.point),
        "isolated": found.is_isolated,
        "free": texts(equilibrium.location.free),
        "equations": texts(equilibrium.equations),
        "let": named_texts(equilibrium.let),
        "exists": texts(equilibrium.exists),
        "stable": None if stable is None else texts(stable),
        "transverse": None if transverse is None else texts(transverse),
        "vanishing": named_texts(found.vanishing),
    }


def reduced_json(result: ReducedCheck) -> dict[str, Any]:
    """The key `conserved` of `symdyn check`."""
    values = {total: float(value) for total, value in result.totals.items()}
    return {
        "conserved": {
            "laws": [law_json(law) | {"value": values.get(law.total)} for law in result.laws],
            "equilibria": [checked_json(found) for found in result.equilibria],
            "families": [_lifted(family) for family in result.families],
            "ends": [checked_json(found) for found in result.ends],
            "complete": not result.gaps,
            "gaps": result.gaps,
        }
    }


def check_json(check: LocalCheck) -> dict[str, Any]:
    result = check.added(ReducedCheck)
    return reduced_json(result) if result else {}
