"""The stated forms and the counts, as JSON."""

from typing import Any

from symdyn.theorems.results import Count, Stated, Theorems
from symdyn.topics.local.present.data import named_texts, texts


def with_theorems(document: dict[str, Any], theorems: Theorems) -> dict[str, Any]:
    """The JSON of a derivation, with `stated` in each equilibrium and family, and with `counts`."""
    entries = {
        key: [entry | {"stated": _stated(stated)} for entry, stated in zip(document[key], own)]
        for key, own in (("equilibria", theorems.equilibria), ("families", theorems.families))
    }
    return document | entries | {"counts": list(map(_count, theorems.counts))}


def _stated(stated: Stated) -> dict[str, Any]:
    return {
        "point": named_texts(stated.point),
        "unknowns": texts(stated.unknowns),
        "equations": texts(stated.equations),
        "let": named_texts(stated.let),
        "exists": texts(stated.exists),
        "stable": None if stated.stable is None else texts(stated.stable),
    }


def _count(count: Count) -> dict[str, Any]:
    cases = [{"conditions": texts(case.conditions), "count": list(case.count)} for case in count.cases]
    return {"support": texts(count.support), "let": named_texts(count.let), "cases": cases}
