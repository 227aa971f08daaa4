"""Equilibria and their stability, in closed form."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import sympy as sp

from symdyn.algebra.text import to_text
from symdyn.cli.output import abridged, labelled, listed
from symdyn.dynamics.conditions import needed_by
from symdyn.dynamics.faces import describe_support
from symdyn.topics.local.derive.analysis import Equilibrium, LocalAnalysis
from symdyn.topics.local.derive.location import Location

_NATURES = {
    "stable": "whenever it exists",
    "saddle": "never: always a saddle",
    "unstable": "never: always unstable",
    "never stable": "never",
    "unknown": "not decided: no derivative of the field is known there",
}


def texts(expressions: Iterable[sp.Basic]) -> list[str]:
    return [to_text(expression) for expression in expressions]


def named_texts(values: Mapping[sp.Symbol, sp.Expr]) -> dict[str, str]:
    return {symbol.name: to_text(value) for symbol, value in values.items()}


def to_json(local: LocalAnalysis) -> dict[str, Any]:
    return {
        "variables": texts(local.model.variables),
        "jacobian": [texts(row) for row in local.jacobian],
        "equilibria": [_equilibrium(e) for e in local.equilibria],
        "families": [_equilibrium(e) | {"free": texts(e.location.free)} for e in local.families],
        "singular": [_location(point) for point in local.singular],
        "exceptional": [
            {"support": texts(case.support), "equations": texts([*case.system, case.vanishing])}
            for case in local.exceptional
        ],
    }


def _location(location: Location) -> dict[str, Any]:
    return {
        "support": texts(location.support),
        "point": named_texts(location.point),
        "equations": texts(location.equations),
        "let": named_texts(location.let),
        "exists": texts(location.exists),
    }


def _equilibrium(equilibrium: Equilibrium) -> dict[str, Any]:
    stability, polynomial = equilibrium.stability, equilibrium.location.polynomial
    located = _location(equilibrium.location)
    return located | {
        "let": located["let"] | named_texts(stability.let),
        "stable": None if stability.stable is None else texts(stability.stable),
        "sufficient": texts(stability.sufficient) or None,
        "nature": stability.nature,
        "jacobian": [texts(row) for row in stability.jacobian],
        "differentiable": texts(stability.differentiable),
        "characteristic": [texts(factor.coefficients) for factor in stability.factors],
        "positive_roots": polynomial and polynomial.positive_roots,
    }


def lines(local: LocalAnalysis) -> Iterator[str]:
    model = local.model
    yield model.name
    if model.source and model.inferred.signs is None:  # every command ends with those notes
        yield labelled("", model.source, width=0)
    yield from (labelled(f"{x.name}' =", text, width=4) for x, text in model.typed.items())
    if model.delays:
        yield "Stability is stated without delay."
    for equilibrium in (*local.equilibria, *local.families):
        kind = "Equilibrium" if equilibrium in local.equilibria else "Non-isolated equilibria"
        special = ", for special parameters" * equilibrium.location.special
        yield f"\n{kind} {'on' if equilibrium.support else 'at'} {describe_support(equilibrium.support)}{special}"
        yield from _location_lines(equilibrium.location)
        yield from _stability_lines(equilibrium)
    if not local.equilibria and not local.families and not local.gaps:
        yield "\nThere is no equilibrium."
    for point in local.singular:
        yield f"\nSingular point (the field is 0/0) at {describe_support(point.support)}"
        yield from _location_lines(point)
    for case in local.exceptional:
        yield f"\nExceptional case on {describe_support(case.support)}: the formulas may miss equilibria at which"
        yield labelled("", f"0 = {abridged(to_text(case.vanishing))}", width=0)


def _location_lines(location: Location) -> Iterator[str]:
    formulas = location.steps if location.equations else [(x, location.point[x]) for x in location.support]
    yield from listed(
        "point",
        (f"{x.name} = {abridged(to_text(value))}" if value != x else f"{x.name} is free" for x, value in formulas),
    )
    yield from listed("solves", (f"{abridged(to_text(equation))} = 0" for equation in location.equations))
    yield from definitions(location.let)
    if location.polynomial and len(counts := location.polynomial.positive_roots) < len(
        location.polynomial.coefficients
    ):
        yield labelled("Descartes", f"{' or '.join(map(str, counts))} positive root{'s' * (counts != (1,))}")
    yield from listed("exists", map(abridged, texts(location.exists) or ["always"]))


def _stability_lines(equilibrium: Equilibrium) -> Iterator[str]:
    stability = equilibrium.stability
    shown = stability.stable if stability.nature == "conditional" else ()
    yield from listed("stable", map(abridged, texts(shown or ()) or [_NATURES[stability.nature]]))
    if stability.transverse is not None:
        yield from listed("attracts", texts(stability.transverse) or ["always, in the other directions"])
    yield from definitions(
        needed_by([*(shown or ()), *(stability.transverse or ()), *stability.sufficient], stability.let)
    )
    yield from listed("sufficient", texts(stability.sufficient))


def definitions(let: Mapping[sp.Symbol, sp.Expr]) -> Iterator[str]:
    return listed("where", (f"{name} = {abridged(text)}" for name, text in named_texts(let).items()))
