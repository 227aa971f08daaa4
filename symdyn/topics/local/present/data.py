"""Equilibria and their stability in closed form, as JSON."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

from symdyn.algebra.text import to_text
from symdyn.topics.local.derive.analysis import Equilibrium, LocalAnalysis
from symdyn.topics.local.derive.location import Location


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
