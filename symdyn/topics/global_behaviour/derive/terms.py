"""Guesses from the terms of an expression: its shapes, and bounds that leave variables out. Nothing here is trusted."""

from collections.abc import Iterable, Mapping

import sympy as sp

from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.expressions import is_rational_function, nodes, nonnegative, positive, size, substitute, symbols_in
from symdyn.algebra.forms import coefficients_in, numerator_denominator
from symdyn.prover.decide import Effort
from symdyn.runtime import meter
from symdyn.topics.global_behaviour.flow import LOWER, UPPER, Flow, distributed
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import Relations, cancelled, follows

#: For each symbol, its least and greatest values; None where there is no bound.
Ranges = Mapping[sp.Symbol, tuple[sp.Expr | None, sp.Expr | None]]
_SWINGS = {sp.tanh: sp.S.One, sp.sin: sp.S.One, sp.cos: sp.S.One, sp.atan: sp.pi / 2}


def tidy(expression: sp.Expr) -> sp.Expr:
    return min(cancelled(expression), expression, key=size)


def shapes(expression: sp.Expr, symbols: Iterable[sp.Symbol]) -> dict[sp.Expr, sp.Expr]:
    """The expression as a sum of constant coefficients times shapes, which are products that name the symbols."""
    return dict(_shapes(expression, frozenset(symbols)))


@meter.remembered(1024)
def _shapes(expression: sp.Expr, moving: frozenset[sp.Symbol]) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
    found: dict[sp.Expr, sp.Expr] = {}
    for term in distributed(expression, moving):
        parts = sp.Mul.make_args(term)
        own = [part for part in parts if not moving.isdisjoint(symbols_in(part))]
        shape = sp.Mul(*own)
        found[shape] = found.get(shape, sp.S.Zero) + sp.Mul(*(part for part in parts if part not in own))
    tidied = ((shape, tidy(c) if c.is_Add else c) for shape, c in found.items())
    return tuple((shape, c) for shape, c in tidied if c != 0)


def sign_of(relations: Relations, expression: sp.Expr, effort: Effort = Effort.QUICK) -> int | None:
    """1 if the expression is proved not to be negative, -1 if not to be positive."""
    for level in sorted({Effort.GLANCE, effort}):
        for side in (1, -1):
            if follows(relations, nonnegative(side * expression), level):
                return side
    return None


def ranges_of(known: Knowledge, symbols: Iterable[sp.Symbol], eventual: bool = False) -> Ranges:
    """Their ranges in the state space or, if `eventual`, on the limit set."""
    flow, found = known.flow, {}
    for symbol in sorted(symbols, key=str):
        x = flow.owner(symbol)
        low, high = None if x in flow.real else sp.S.Zero, None
        if eventual:
            low, high = known.limits.get((x, LOWER), low), upper_limit(known, x)
        found[symbol] = low, high
    return found


def upper_limit(known: Knowledge, x: sp.Symbol) -> sp.Expr | None:
    """The variable's own bound, or else what the bound of a weighted sum leaves it."""
    if (x, UPPER) in known.limits:
        return known.limits[x, UPPER]
    for (function, side), bound in known.limits.items():
        slope = derivative(function, x)
        if side == UPPER and slope != 0 and not known.flow.state_in(slope) and not known.flow.real:
            return tidy(bound / slope)
    return None


def bound(expression: sp.Expr, side: int, ranges: Ranges, relations: Relations) -> sp.Expr | None:
    """An upper (side 1) or lower bound that is free of the symbols of `ranges`, one symbol after another."""
    found: sp.Expr | None = expression
    for symbol, ends in ranges.items():
        if found is not None and found.has(symbol):
            found = _without(found, side, symbol, ends, relations)
    return found


def _without(expression: sp.Expr, side: int, x: sp.Symbol, ends: tuple, relations: Relations) -> sp.Expr | None:
    if not expression.has(x):
        return expression
    if not expression.is_Add or sum(term.has(x) for term in expression.args) > 1:
        direction = sign_of(relations, derivative(expression, x), Effort.GLANCE)
        if direction and (value := _at_end(expression, x, ends, direction * side)) is not None:
            return value
    if expression.is_Add:
        parts = [_without(term, side, x, ends, relations) for term in expression.args]
        return None if None in parts else sp.Add(*parts)
    sign = sign_of(relations, expression)
    constant, moving = expression.as_independent(x, as_Add=False)
    if sign == side and ends[0] is not None and (peak := _peak(moving, x)) is not None:
        return constant * peak
    if type(moving) in _SWINGS:
        return side * _SWINGS[type(moving)] * _size_of(constant, relations)
    if (
        sign is not None
        and (direction := sign_of(relations, derivative(expression, x)))
        and ((value := _at_end(expression, x, ends, direction * side)) is not None)
    ):
        return value
    if sign == -side and ends[0] in (0, None):
        return sp.S.Zero
    if len(terms := distributed(expression, [x])) > 1:
        return _sum_of(terms, side, x, ends, relations)
    if sign == -side:
        return sp.S.Zero
    return _by_factors(expression, x, ends, relations) if sign else None


def _sum_of(terms: list[sp.Expr], side: int, x: sp.Symbol, ends: tuple, relations: Relations) -> sp.Expr | None:
    parts = [_without(term, side, x, ends, relations) for term in terms]
    return None if None in parts else sp.Add(*parts)


def _size_of(constant: sp.Expr, relations: Relations) -> sp.Expr:
    sign = sign_of(relations, constant)
    return sign * constant if sign else sp.Abs(constant)


def _by_factors(term: sp.Expr, x: sp.Symbol, ends: tuple, relations: Relations) -> sp.Expr | None:
    """The size of a product is at most the product of the greatest sizes of its factors."""
    constant, moving = term.as_independent(x, as_Add=False)
    if not moving.is_Mul or not all(sign_of(relations, part) == 1 for part in moving.args):
        return None
    parts = [_without(part, UPPER, x, ends, relations) for part in moving.args]
    return None if None in parts else constant * sp.Mul(*parts)


def _at_end(expression: sp.Expr, x: sp.Symbol, ends: tuple, direction: int) -> sp.Expr | None:
    end = ends[1] if direction > 0 else ends[0]
    if end is not None:
        value = substitute(expression, {x: end})
        if end == 0:
            value = value.replace(lambda node: node.is_Pow and node.base == 0, lambda _: sp.S.Zero)
        return None if is_undefined(value) else value
    if expression.is_Add:
        limits = [_at_end(term, x, ends, direction) for term in expression.args]
        if None not in limits:
            return sp.Add(*limits)
    powers = {node for node in nodes(expression) if node.is_Pow and node.base == x and not node.exp.is_Integer}
    if len(powers) == 1 and not (plain := expression.xreplace({powers.pop(): (u := sp.Symbol("the power"))})).has(x):
        expression, x = plain, u
    if not expression.has(x) or not is_rational_function(expression, [x]):
        return None if expression.has(x) else expression
    above, below = (coefficients_in(part, x) for part in numerator_denominator(expression))
    if len(above) > len(below):
        return None
    return tidy(above[-1] / below[-1]) if len(above) == len(below) else sp.S.Zero


def _peak(shape: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """A bound of a humped function on x >= 0: x*exp(-a*x), or a power of x over a polynomial."""
    rest = shape / x
    if isinstance(rest, sp.exp) and not (slope := derivative(rest.args[0], x)).has(x):
        return substitute(rest, {x: sp.S.Zero}) * sp.exp(-1) / -slope
    if (1 / rest - 1).is_Pow and (1 / rest - 1).base == x and not is_rational_function(rest, [x]):
        return sp.S.One
    if is_rational_function(shape, [x]):
        above, below = (coefficients_in(part, x) for part in numerator_denominator(shape))
        degree = len(above) - 1
        if 0 < degree < len(below) - 1 and not any(above[:-1]) and below[0] != 0:
            return above[-1] / below[degree] if below[degree] != 0 else above[-1] * (1 / below[0] + 1 / below[-1])
    return None


def roots_in(expression: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """The non-zero roots of the factors that are linear in x, or in one power of x."""
    found = []
    for part in sp.Mul.make_args(cancelled(expression)):
        base, exponent = part.as_base_exp()
        powers = {node for node in nodes(base) if node.is_Pow and node.base == x and not node.exp.is_Integer}
        power, u = (powers.pop() if len(powers) == 1 else x), sp.Symbol("the power")
        plain = base.xreplace({power: u})
        if exponent.is_positive and base.is_Add and not plain.has(x) and is_rational_function(plain, [u]):
            parts = coefficients_in(plain, u)
            if len(parts) > 1 and not any(parts[1:-1]) and parts[0] != 0:
                found.append(tidy(-parts[0] / parts[-1]) ** (1 / (power.as_base_exp()[1] * sp.S(len(parts) - 1))))
    return found


def not_below_zero(flow: Flow, value: sp.Expr) -> sp.Expr:
    sign = 1 if follows(flow.facts, positive(value)) else sign_of(flow.facts, value)
    if sign == 1:
        return value
    return sp.S.Zero if sign else sp.Max(0, value, evaluate=False)
