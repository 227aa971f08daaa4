"""Positivity, bounds, cycles, persistence and global stability, as JSON."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from symdyn.algebra.expressions import substitute
from symdyn.algebra.text import to_text
from symdyn.topics.global_behaviour.certificates import ARGUMENT, Lyapunov
from symdyn.topics.global_behaviour.derive.lyapunov import primitive
from symdyn.topics.global_behaviour.derive.results import GlobalBehaviour, Theorem
from symdyn.topics.global_behaviour.derive.wording import describe_escape, methods_of, of_acyclic
from symdyn.topics.global_behaviour.flow import star


def to_json(result: GlobalBehaviour) -> dict[str, Any]:
    escape = result.escape
    return {
        "global": {
            "positive": result.stays_positive,
            "poles": [{"divisor": to_text(p.divisor), "example": _values(result, p.example)} for p in result.poles],
            "bounded": [x.name for x in result.model.variables if x not in result.unbounded],
            "limsup": [{"of": to_text(function), "at_most": to_text(bound)} for function, bound in result.limits],
            "unbounded": escape and {"scenario": escape[0], "reason": describe_escape(escape[1])},
            "no_cycles": [_theorem(result, theorem) for theorem in result.no_cycles],
            "has_cycle": [_theorem(result, theorem) for theorem in result.cycles],
            "persistent": result.persistence and _theorem(result, result.persistence),
            "globally_stable": [_theorem(result, theorem) for theorem in result.stability],
            "region": result.region and _with_start(result, result.region),
            "basins": [_with_start(result, theorem) for theorem in result.basins],
            "tried": list(result.tried),
        }
    }


def _theorem(result: GlobalBehaviour, theorem: Theorem) -> dict[str, Any]:
    found = {
        "support": [x.name for x in theorem.support],
        "conditions": _conditions(result, theorem),
        "method": _method(theorem),
        "example": _values(result, theorem.example),
    }
    if (
        theorem.reason
        and theorem.reason.reason == "dulac"
        and not theorem.reason.multiplier.has(*theorem.reason.centre)
    ):
        found["dulac"] = to_text(theorem.reason.multiplier)
    if (function := _lyapunov(result, theorem)) is not None:
        found["lyapunov"] = function
    return found


def _with_start(result: GlobalBehaviour, theorem: Theorem) -> dict[str, Any]:
    found = _theorem(result, theorem) | {"start": [_as_in_claims(result, relation) for relation in theorem.start]}
    if theorem.point:
        found["point"] = {x.name: _as_in_claims(result, value) for x, value in theorem.point.items()}
    return found


def claim_names(variables: Sequence[sp.Symbol]) -> dict[sp.Symbol, sp.Symbol]:
    """As a claim with `at` writes it: x is the equilibrium's coordinate, and now(x) the state."""
    return {**{x: sp.Symbol(f"now({x.name})") for x in variables}, **{star(x): x for x in variables}}


def _as_in_claims(result: GlobalBehaviour, formula: sp.Basic) -> str:
    return to_text(substitute(formula, claim_names(result.model.variables)))


def _conditions(result: GlobalBehaviour, theorem: Theorem) -> list[str]:
    return [_as_in_claims(result, condition) for condition in theorem.conditions]


def _values(result: GlobalBehaviour, values: Mapping[sp.Symbol, sp.Expr]) -> dict[str, str]:
    names = {star(x): x for x in result.model.variables}
    return {names.get(symbol, symbol).name: to_text(value) for symbol, value in values.items()}


def _method(theorem: Theorem) -> str:
    return of_acyclic(theorem.reason) if theorem.reason else ", ".join(methods_of(theorem.steps))


def _lyapunov(result: GlobalBehaviour, theorem: Theorem) -> str | None:
    for step in theorem.steps:
        if isinstance(step, Lyapunov) and not step.memory:
            pieces = [primitive(piece, substitute(piece.argument, theorem.point)) for piece in step.pieces]
            if None not in pieces and not sp.Add(*pieces).has(ARGUMENT):
                return _as_in_claims(result, sp.Add(*pieces))
    return None
