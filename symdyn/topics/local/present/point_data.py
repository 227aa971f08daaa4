"""The equilibria at given values, as JSON."""

from collections.abc import Sequence
from typing import Any

from symdyn import registry
from symdyn.algebra.text import to_text
from symdyn.topics.local.evaluate.checked import CheckedEquilibrium, CheckedFamily, LocalCheck
from symdyn.topics.local.evaluate.outside import OutsidePoint
from symdyn.topics.local.present.data import named_texts, texts


def check_json(check: LocalCheck) -> dict[str, Any]:
    document = {
        "scenario": check.scenario.name or None,
        "values": named_texts(check.scenario.values),
        "equilibria": [checked_json(e) for e in check.equilibria],
        "families": [_family(family) for family in check.families],
        "singular": [{"point": dict(point)} for point in check.singular],
        "unconfirmed": [{"point": dict(point)} for point in check.unconfirmed],
        "complete": not check.gaps,
        "gaps": check.gaps,
        "stability_within": texts(check.within),
    }
    if check.outside:
        document["outside"] = [_outside(point) for point in check.outside.points]
        document["outside_complete"] = check.outside.complete
    return document


def _outside(found: OutsidePoint) -> dict[str, Any]:
    return {
        "point": dict(found.point),
        "negative": texts(found.negative),
        "breaks": texts(found.broken),
        "on_continuum": found.on_continuum,
        "to_include": to_include([found]),
    }


def _family(family: CheckedFamily) -> dict[str, Any]:
    return {
        "support": texts(family.support),
        "free": texts(family.free),
        "point": named_texts(family.point),
        "equations": texts(family.equations),
        "sample": checked_json(family.sample),
    }


def checked_json(equilibrium: CheckedEquilibrium) -> dict[str, Any]:
    document: dict[str, Any] = {
        "support": texts(equilibrium.support),
        "point": dict(equilibrium.point),
        "eigenvalues": [[value.real, value.imag] for value in equilibrium.eigenvalues],
        "stability": equilibrium.stability,
    }
    if equilibrium.within is not None:
        document["eigenvalues_within"] = [[value.real, value.imag] for value in equilibrium.within]
    if equilibrium.by_newton:
        document["by_newton"] = True
    if equilibrium.comparison:
        document["margins"] = {
            key: [{"condition": to_text(m.condition), "margin": m.margin, "holds": m.holds} for m in margins]
            for key, margins in (("exists", equilibrium.comparison.exists), ("stable", equilibrium.comparison.stable))
        }
    for keys in registry.offered("present", "equilibrium_json"):
        document |= keys(equilibrium)
    return document


def to_include(points: Sequence[OutsidePoint]) -> str:
    """The change to the model that would bring these points into the state space."""
    steps = []
    if negative := [x for x in points[0].point if any(x in point.negative for point in points)]:
        steps.append(f"list {', '.join(texts(negative))} under `real` in the model")
    if broken := dict.fromkeys(relation for point in points for relation in point.broken):
        steps.append(f"drop {', '.join(texts(broken))} from `assume`")
    return " and ".join(steps)
