"""Positivity, bounds, cycles, persistence and global stability."""

from collections.abc import Iterator, Mapping
from typing import Any

import sympy as sp

from symdyn.algebra.expressions import substitute
from symdyn.algebra.text import to_text
from symdyn.cli.output import abridged, listed
from symdyn.dynamics.faces import describe_support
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


def _as_in_claims(result: GlobalBehaviour, formula: sp.Basic) -> str:
    """As a claim with `at` writes it: x is the equilibrium's coordinate, and now(x) the state."""
    variables = result.model.variables
    names = {**{x: sp.Symbol(f"now({x.name})") for x in variables}, **{star(x): x for x in variables}}
    return to_text(substitute(formula, names))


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


def _when(result: GlobalBehaviour, theorem: Theorem, always: str = "always") -> str:
    conditions = [abridged(text) for text in _conditions(result, theorem)]
    return "if " + " and ".join(conditions) if conditions else always


def _rows(result: GlobalBehaviour) -> Iterator[tuple[str, list[str]]]:
    if len(result.model.real & set(result.model.variables)) < len(result.model.variables):
        yield "positive", ["solutions stay positive" if result.stays_positive else "not shown"]
    where = {True: "at some positive states", False: "on the boundary"}
    yield "undefined", [f"{to_text(pole.divisor)} vanishes {where[bool(pole.example)]}" for pole in result.poles]
    if result.escape:
        yield "bounded", [f"no: in scenario {result.escape[0]}, {describe_escape(result.escape[1])}"]
    else:
        missing = ", ".join(x.name for x in result.unbounded)
        always = "always" if result.stays_positive else "for as long as no variable is negative"
        yield "bounded", [f"not shown for {missing}" if missing else always]
    yield "limits", [abridged(f"limsup({to_text(f)}) <= {to_text(bound)}") for f, bound in result.limits]
    for label, theorems in (("no cycle", result.no_cycles), ("a cycle", result.cycles)):
        yield label, [f"in {describe_support(theorem.support)}: {_when(result, theorem)}" for theorem in theorems]
    yield "persistent", [_when(result, result.persistence)] if result.persistence else []
    yield (
        "attractor",
        [
            f"{describe_support(theorem.support)}: {_when(result, theorem, 'whenever it exists')}"
            for theorem in result.stability
        ],
    )
    yield "not found", list(result.tried)


def lines(result: GlobalBehaviour) -> Iterator[str]:
    yield ""
    yield "Global behaviour (the conditions are sufficient)"
    for label, entries in _rows(result):
        yield from listed(label, entries)
