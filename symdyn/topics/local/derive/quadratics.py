"""The roots of a short quadratic by radicals, and when each gives an equilibrium."""

from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.domains import definedness
from symdyn.algebra.expressions import (
    all_of,
    negative,
    nonnegative,
    nonzero,
    positive,
    size,
    substitute,
    symbols_in,
    zero,
)
from symdyn.algebra.forms import balanced, factor, shortest, solve_linear
from symdyn.dynamics.conditions import READABLE, follows, reduce_conditions, simplified
from symdyn.prover.decide import Facts
from symdyn.topics.local.derive.location import LargerRoot, Location


@dataclass(frozen=True)
class QuadraticRoot:
    """One root by radicals, the relation that tells it from the other, and when it gives an equilibrium."""

    value: sp.Expr
    chosen: Boolean
    exists: tuple[Boolean, ...]
    larger: LargerRoot | None


def quadratic_roots(location: Location, admissible: Facts) -> list[QuadraticRoot] | None:
    """The roots that can give equilibria; None unless the polynomial is a readable quadratic that keeps its degree."""
    polynomial = location.polynomial
    assert polynomial is not None
    if len(polynomial.coefficients) != 3 or polynomial.signs[-1] != 1 or location.special:
        return None
    x, (c, b, a) = polynomial.variable, map(location.expanded, polynomial.coefficients)
    discriminant = shortest(b**2 - 4 * a * c)
    if size(discriminant) + size(b) > READABLE or any(symbols_in(f) & location.let.keys() for _, f in location.steps):
        return None
    conditions = [*definedness(*location.point.values()), *(substitute(c, location.point) for c in location.exists)]
    found = []
    for side, chosen, real in ((1, nonnegative, nonnegative), (-1, negative, positive)):
        facts = admissible.also(zero(a * x**2 + b * x + c), chosen(2 * a * x + b))
        if follows(facts.also(*conditions), sp.false):
            continue
        on_root = reduce_conditions(facts, conditions)
        without_root = [
            _without_root(r, x, a * x**2 + b * x + c, facts.also(*(o for o in on_root if o is not r)))
            if len(on_root) == 1
            else r
            for r in on_root
        ]
        on_parameters = [r for r in without_root if x not in symbols_in(r)]
        exists = (
            *reduce_conditions(admissible, [*on_parameters, real(discriminant)]),
            *(r for r in without_root if x in symbols_in(r)),
        )
        value = side * sp.sqrt(factor(-c / a)) if b == 0 else (factor(-b) + side * sp.sqrt(discriminant)) / (2 * a)
        larger = None
        if side > 0:
            is_simple = simplified(admissible.also(*on_parameters), positive(discriminant))
            larger = LargerRoot(2 * a * x + b, balanced(is_simple))
        found.append(QuadraticRoot(value, chosen(2 * a * x + b), exists, larger))
    return found


def _without_root(condition: Boolean, x: sp.Symbol, quadratic: sp.Expr, facts: Facts) -> Boolean:
    """A bound on the root as the sign of the quadratic at that bound, if the two are proved equivalent."""
    bound = solve_linear(condition.lhs - condition.rhs, x) if isinstance(condition, sp.Rel) else None
    if bound is not None and follows(facts, all_of(definedness(bound))):
        value = substitute(quadratic, {x: bound})
        for candidate in (negative(value), positive(value), nonzero(value)):
            if follows(facts.also(condition), candidate) and follows(facts.also(candidate), condition):
                return candidate
    return condition
