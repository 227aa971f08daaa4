"""One polynomial for a coordinate: its named coefficients, Descartes' rule, and the roots of a short quadratic."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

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
from symdyn.algebra.forms import factor, factored, shortest, solve_linear
from symdyn.algebra.ring import Poly, Quotient, Ring, coefficients
from symdyn.dynamics.conditions import READABLE, Names, follows, reduce_conditions
from symdyn.prover.decide import Effort, Facts

if TYPE_CHECKING:
    from symdyn.topics.local.derive.equilibria import Location

_WORTH_A_NAME = 5


@dataclass(frozen=True)
class RootPolynomial:
    """The sum of coefficients[k]*variable**k. Long coefficients are names, which the equilibrium's `let` defines.

    signs: 1, -1 or 0 where the assumptions fix a coefficient's sign, else None.
    positive_roots: the numbers of positive roots, with multiplicity, that Descartes' rule of signs leaves possible.
    terms: the number of terms of the polynomial when it is written out.
    """

    variable: sp.Symbol
    coefficients: tuple[sp.Expr, ...]
    signs: tuple[int | None, ...]
    positive_roots: tuple[int, ...]
    terms: int

    @property
    def expression(self) -> sp.Expr:
        return sp.Add(*(c * self.variable**k for k, c in enumerate(self.coefficients)))


def named_polynomial(
    ring: Ring, poly: Poly, variable: sp.Symbol, facts: Facts, names: Names
) -> tuple[RootPolynomial, dict[sp.Symbol, sp.Expr]]:
    """The polynomial, and the definitions of its named coefficients."""
    parts = coefficients(poly, ring.index[variable])
    values = [factored(ring, Quotient(part, ring.one)) for part in parts]
    found = [
        facts.sign(v, Effort.QUICK if len(p) <= 40 else Effort.GLANCE) if len(p) <= 300 else None
        for v, p in zip(values, parts)
    ]
    if found[-1] == -1:
        values = [factored(ring, Quotient(-part, ring.one)) for part in parts]
        found = [sign and -sign for sign in found]
    stem = names.stem("c", "C", "B", "q")
    let = (
        {sp.Symbol(f"{stem}{k}"): v for k, v in enumerate(values) if v != 0}
        if max(map(size, values)) > _WORTH_A_NAME
        else {}
    )
    shown = tuple(sp.Symbol(f"{stem}{k}") if let and v != 0 else v for k, v in enumerate(values))
    return RootPolynomial(variable, shown, tuple(found), descartes(found), len(poly)), let


def descartes(signs: Sequence[int | None]) -> tuple[int, ...]:
    """The possible numbers of positive roots, over every choice of the unknown signs."""
    states = {(0, 0)}  # the last non-zero sign, and the changes so far
    for sign in signs:
        choices = (1, -1, 0) if sign is None else (sign,)
        states = {
            (new or last, changes + (new * last < 0)) for (last, changes), new in itertools.product(states, choices)
        }
    return tuple(sorted({count for _, changes in states for count in range(changes, -1, -2)}))


@dataclass(frozen=True)
class QuadraticRoot:
    """One root by radicals, the relation that tells it from the other, and when it gives an equilibrium."""

    value: sp.Expr
    chosen: Boolean
    exists: tuple[Boolean, ...]


def quadratic_roots(location: "Location", admissible: Facts) -> list[QuadraticRoot] | None:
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
        found.append(QuadraticRoot(value, chosen(2 * a * x + b), exists))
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
