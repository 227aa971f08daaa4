"""One equilibrium at given values."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import sympy as sp

from symdyn.algebra.text import to_text
from symdyn.cli.output import abridged, labelled
from symdyn.dynamics.spectrum import listed_eigenvalues
from symdyn.topics.local.evaluate.checked import CheckedEquilibrium
from symdyn.topics.local.evaluate.comparison import Margin
from symdyn.topics.local.present.data import texts

_MOST_MARGINS = 8


def equilibrium_json(equilibrium: CheckedEquilibrium) -> dict[str, Any]:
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
    if equilibrium.delay:
        from symdyn.topics.delay.present import data as delay

        document["delay"] = delay.check_json(equilibrium.delay)
    return document


def coordinates(point: Mapping[sp.Symbol, float | None], digits: int = 8) -> str:
    return ", ".join(f"any {x.name}" if v is None else f"{x.name} = {v:.{digits}g}" for x, v in point.items())


def detail_lines(equilibrium: CheckedEquilibrium) -> Iterator[str]:
    eigenvalues = listed_eigenvalues(equilibrium.eigenvalues, 6)
    yield labelled("eigenvalues", eigenvalues or "none: the field is not shown to have a derivative", width=13)
    if equilibrium.within:
        yield labelled("in the set", listed_eigenvalues(equilibrium.within, 6), width=13)
    if equilibrium.comparison:
        for label, margins in (("exists", equilibrium.comparison.exists), ("stable", equilibrium.comparison.stable)):
            shown = [
                m
                for m in margins
                if not math.isnan(m.margin) and not (m.condition.lhs in equilibrium.support and m.condition.rhs == 0)
            ]
            if len(shown) > _MOST_MARGINS:
                failing = [m for m in shown if not m.holds]
                yield labelled(label, f"{len(shown) - len(failing)} of {len(shown)} conditions hold", width=13)
                label, shown = "", failing[:1]
            yield from (labelled("" if k else label, _margin(m), width=13) for k, m in enumerate(shown))
    if equilibrium.delay:
        from symdyn.topics.delay.present import data as delay

        yield from delay.check_lines(equilibrium.delay)


def _margin(margin: Margin) -> str:
    outcome = (
        "on the edge" if margin.holds is None else f"{'holds' if margin.holds else 'fails'} by {abs(margin.margin):.4g}"
    )
    return f"{outcome:<19} {abridged(to_text(margin.condition))}"
