"""Conditions for stability, confined to where the field has a derivative."""

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.expressions import (
    all_of,
    any_of,
    conjuncts,
    nodes,
    positive,
    rewrite,
    substitute,
    symbols_in,
    zero,
)
from symdyn.algebra.forms import solve_linear
from symdyn.dynamics.conditions import NEVER, reduce_conditions
from symdyn.dynamics.faces import Face
from symdyn.prover.decide import Facts
from symdyn.topics.local.derive.location import Location
from symdyn.topics.local.derive.stability import Stability


def where_differentiable(face: Face, location: Location) -> tuple[Boolean, ...]:
    """What the field's derivative needs beyond existence; in the parameters where there is a closed form."""
    needed = reduce_conditions(Facts(location.known), face.differentiable)
    if location.equations or location.free or needed in ((), NEVER):
        return needed
    existing = face.system.admissible.also(*(substitute(relation, location.point) for relation in location.exists))
    return reduce_conditions(existing, [substitute(relation, location.point) for relation in needed])


def only_where(found: Stability, differentiable: tuple[Boolean, ...], facts: Facts) -> Stability:
    """The same results, confined to where the field has a derivative."""

    def confined(conditions: tuple[Boolean, ...] | None) -> tuple[Boolean, ...] | None:
        if conditions is None or conditions == NEVER:
            return conditions
        return _by_zero_powers((*differentiable, *conditions), found.let, facts)

    stable, nature = confined(found.stable), found.nature
    if differentiable or stable != found.stable:
        nature = "conditional" if stable else "stable"
        if stable == NEVER:
            nature = "never stable"
    transverse = confined(found.transverse)
    return replace(found, stable=stable, nature=nature, transverse=transverse, differentiable=differentiable)


def _by_zero_powers(
    conditions: tuple[Boolean, ...], let: Mapping[sp.Symbol, sp.Expr], facts: Facts
) -> tuple[Boolean, ...]:
    """Equivalent conditions without 0**e, which is 0 if e > 0 and 1 if e = 0."""
    powers = [node for node in nodes(*conditions, *let.values()) if node.is_Pow and node.base == 0]
    if not powers:
        return conditions
    for name, value in reversed([*let.items()]):
        conditions = tuple(substitute(condition, {name: value}) for condition in conditions)
    power, cases = powers[0], []
    for case, value in ((positive(power.exp), sp.S.Zero), (zero(power.exp), sp.S.One)):
        own = [rewrite(c, lambda node, value=value: value if node == power else node) for c in conditions]  # type: ignore[misc]
        if isinstance(case, sp.Eq) and len(symbols := symbols_in(case)) == 1:
            root = solve_linear(power.exp, *symbols)
            own = own if root is None else [substitute(c, dict.fromkeys(symbols, root)) for c in own]
        reduced = _by_zero_powers(reduce_conditions(facts, [case, *own]), {}, facts)
        if reduced != NEVER:
            cases.append(all_of(reduced))
    return conjuncts(any_of(cases))
