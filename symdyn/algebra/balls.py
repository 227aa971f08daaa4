"""Rigorous values of SymPy expressions in Arb's ball arithmetic."""

import functools
import operator
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import sympy as sp
from flint import arb, ctx, fmpq

from symdyn.algebra.expressions import nodes
from symdyn.runtime import meter, prices

_SAME_NAME = {"exp", "log", "sin", "cos", "tan", "tanh", "sinh", "cosh", "asin", "acos", "atan", "cot"}
_LARGEST_WHOLE_POWER = 2**64


@contextmanager
def precision(bits: int) -> Iterator[None]:
    before, ctx.prec = ctx.prec, bits
    try:
        yield
    finally:
        ctx.prec = before


def evaluate(expression: sp.Expr, values: Mapping[sp.Symbol, arb]) -> arb:
    """A ball that holds the value, at the current precision; not finite if the value may be undefined."""
    known: dict[sp.Basic, arb] = {}
    for node in nodes(expression):
        known[node] = values[node] if node.is_Symbol else _apply(node, [known[part] for part in node.args])
    meter.spend((prices.BALL_NODE + prices.BALL_BIT * ctx.prec) * len(known))
    return known[expression]


def sign_of(ball: arb) -> int | None:
    """The sign of every number in the ball, if they share one."""
    if ball > 0:
        return 1
    if ball < 0:
        return -1
    return 0 if ball.is_zero() else None


def end_points(ball: arb) -> tuple[sp.Rational, sp.Rational]:
    middle, radius = (
        sp.Integer(int(m)) * sp.Integer(2) ** int(e) for m, e in map(arb.man_exp, (ball.mid(), ball.rad()))
    )
    return middle - radius, middle + radius


def _apply(node: sp.Expr, parts: Sequence[Any]) -> arb:
    if node.is_Rational:
        return arb(fmpq(node.p, node.q))
    if node.is_Add or node.is_Mul:
        return functools.reduce(operator.add if node.is_Add else operator.mul, parts)
    if not all(part.is_finite() for part in parts):  # a bounded function would hide that its argument is undefined
        return arb.nan()
    if node.is_Pow:
        return _power(parts[0], parts[1], node.exp)
    name = type(node).__name__
    if name in _SAME_NAME:
        return getattr(parts[0], name)()
    if name in ("Min", "Max"):
        return functools.reduce(arb.min if name == "Min" else arb.max, parts)
    if name == "Abs":
        return abs(parts[0])
    if name == "re":  # SymPy writes Abs(exp(x)) with it, not knowing that x is real
        return parts[0]
    if name == "atan2" and not all(part.contains(0) for part in parts):
        return arb.atan2(*parts)
    if node is sp.pi:
        return arb.pi()
    return arb.const_e() if node is sp.E else arb.nan()


def _power(base: arb, power: arb, exponent: sp.Expr) -> arb:
    if exponent.is_Integer:
        return _whole_power(base, exponent.p)
    if power.is_integer() and abs(power) < _LARGEST_WHOLE_POWER:
        return _whole_power(base, int(power.unique_fmpz()))
    return arb(0) if base.is_zero() and power > 0 else base**power


def _whole_power(base: arb, exponent: int) -> arb:
    """Arb's general power gives no bound for a base that straddles zero."""
    result, square, count = arb(1), base, abs(exponent)
    while count:
        if count & 1:
            result *= square
        square, count = square * square, count >> 1
    return result if exponent >= 0 else 1 / result
