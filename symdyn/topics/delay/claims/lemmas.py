"""The half-plane of the crossing's phase, from premises on the coefficients, in a unit of time with frequency 1."""

from collections.abc import Mapping

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.expressions import all_of, conjuncts, negative, positive, substitute, zero
from symdyn.algebra.forms import solve_linear
from symdyn.algebra.ring import Ring
from symdyn.dynamics.delay.quasipolynomials import Quasi, on_axis
from symdyn.prover.decide import Effort, Facts
from symdyn.prover.proofs import Proof
from symdyn.topics.delay.claims.characteristic import CRITICAL, CROSSING, Characteristic
from symdyn.topics.local.claims.calculus import characteristic_coefficients

_HALF = sp.Symbol("(tangent of half the phase)")
_CIRCLE = (((1 - _HALF**2) / (1 + _HALF**2), 2 * _HALF / (1 + _HALF**2)), (sp.S.NegativeOne, sp.S.Zero))


def by_half_plane(function: Characteristic, goal: Boolean) -> Proof | None:
    """A goal that only says whether frequency*lag is below or above pi at the critical delay."""
    own = function.whole
    if len(own.lags) != 1 or function.moves or not function.starts_at_zero:
        return None
    if not (multiple := own.lags[0] / function.delay).is_Rational:
        return None
    angle = multiple * CROSSING * CRITICAL
    for side, word in ((positive, "positive"), (negative, "negative")):
        if Facts([positive(CRITICAL), positive(CROSSING), side(sp.pi - angle)]).implies(goal):
            names = [c for c in own.terms[own.lags[0]] if c.is_Symbol]
            cases = ((_at_unit_frequency(function, *turn), side(turn[1])) for turn in _CIRCLE)
            if _is_named(own) and all(_by_cases(facts, goal, names[-3:]) for facts, goal in cases):
                return Proof.by(f"the sine of the phase is {word} at every root of the frequency polynomial")
    return None


def _at_unit_frequency(function: Characteristic, cosine: sp.Expr, sine: sp.Expr) -> Facts:
    """The crossing equations are linear in the last two coefficients of P, which are put into the premises."""
    own = function.whole
    (a, b), (c, d) = (on_axis(column, sp.S.One) for column in own.terms.values())
    parts = a + c * cosine + d * sine, b + d * cosine - c * sine
    names = zip(own.present[:0:-1], parts)
    solved = {name: root for name, part in names if name.is_Symbol and (root := solve_linear(part, name)) is not None}
    return Facts(substitute(relation, solved) for relation in (*_scale_free(function), *map(zero, parts)))


def _by_cases(facts: Facts, goal: Boolean, names: list[sp.Symbol]) -> bool:
    """The signs of the coefficients are far easier one by one than together."""
    if facts.implies(goal, Effort.NORMAL if not names else Effort.QUICK):
        return True
    cases = (facts.also(sign(name)) for name in names[:1] for sign in (positive, zero, negative))
    return bool(names) and all(_by_cases(case, goal, names[1:]) for case in cases)


def _is_named(own: Quasi) -> bool:
    """A coefficient that is a number other than 0 would fix the unit of time."""
    return all(c.is_Symbol or c == 0 for column in own.terms.values() for c in column[1:])


def _scale_free(function: Characteristic) -> list[Boolean]:
    """The premises that hold in any unit of time: those homogeneous when the coefficient [k] has weight k."""
    own = function.whole
    merged = dict(zip(characteristic_coefficients(function.context), own.without_delay))
    merged = {name: value for name, value in merged.items() if name.is_Symbol}
    weights = {name: k for column in own.terms.values() for k, name in enumerate(column)}
    assumed = conjuncts(all_of(function.context.known.assumed))
    stated = (substitute(r, merged) for r in assumed if isinstance(r, sp.Rel))
    return [relation for relation in stated if _is_homogeneous(relation.lhs - relation.rhs, weights)]


def _is_homogeneous(expression: sp.Expr, weights: Mapping[sp.Expr, int]) -> bool:
    ring = Ring([expression])
    if not all(generator in weights for generator in ring.generators):
        return False
    own, quotient = [weights[generator] for generator in ring.generators], ring.quotient(expression)
    polys = (quotient.numerator, quotient.denominator)
    return all(len({sum(w * e for w, e in zip(own, term)) for term in poly.monoms()}) == 1 for poly in polys)
