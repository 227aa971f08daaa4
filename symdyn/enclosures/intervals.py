"""Closed intervals with exact binary end points, which may be infinite, rounded outwards at FLINT's precision.

A ball cannot hold a half-line, and loses the sign of a wide range; these can. Each operation encloses its values at
the points where it is defined, and raises `Empty` if there are none.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from flint import arb, fmpq

ZERO, ONE, INFINITY = arb(0), arb(1), arb.pos_inf()
MINUS_INFINITY = arb.neg_inf()
_LARGEST_EXPONENT = arb(2**40)


class Empty(ArithmeticError):
    """No point of the box is in the domain, or meets the constraints."""


class Interval(NamedTuple):
    """The real numbers from `low` to `high`."""

    low: arb
    high: arb

    @property
    def bounded(self) -> bool:
        return bool(self.low.is_finite() and self.high.is_finite())

    @property
    def has_zero(self) -> bool:
        return not (self.low > ZERO or self.high < ZERO)

    def ball(self) -> arb:
        return self.low.union(self.high)


LINE = Interval(MINUS_INFINITY, INFINITY)
POSITIVE = Interval(ZERO, INFINITY)
NEGATIVE = Interval(MINUS_INFINITY, ZERO)
UNIT = Interval(-ONE, ONE)


def _outwards(low: arb, high: arb) -> Interval:
    return Interval(low.lower() if low.is_finite() else MINUS_INFINITY, high.upper() if high.is_finite() else INFINITY)


def enclose(ball: arb) -> Interval:
    return _outwards(ball, ball)


def rational_ball(value: Fraction) -> arb:
    return arb(fmpq(value.numerator, value.denominator))


def intersect(a: Interval, b: Interval) -> Interval:
    low, high = max(a.low, b.low), min(a.high, b.high)
    if low > high:
        raise Empty
    return Interval(low, high)


def hull(a: Interval, b: Interval) -> Interval:
    return Interval(min(a.low, b.low), max(a.high, b.high))


def add(a: Interval, b: Interval) -> Interval:
    return _outwards(a.low + b.low, a.high + b.high)


def negate(a: Interval) -> Interval:
    return _outwards(-a.high, -a.low)


def _times(x: arb, y: arb) -> arb:
    # An infinite end point is not attained, so its product with 0 is 0.
    return ZERO if x.is_zero() or y.is_zero() else x * y


def multiply(a: Interval, b: Interval) -> Interval:
    (p, q), (r, s) = a, b
    if p >= ZERO:
        return _outwards(_times(p if r >= ZERO else q, r), _times(q if s >= ZERO else p, s))
    if q <= ZERO:
        return _outwards(_times(p if s >= ZERO else q, s), _times(q if r >= ZERO else p, r))
    if r >= ZERO or s <= ZERO:
        return multiply(b, a)
    return hull(_outwards(p * s, p * r), _outwards(q * r, q * s))


def reciprocal(a: Interval) -> Interval:
    if a.low < ZERO < a.high:
        return LINE
    if a.low.is_zero() and a.high.is_zero():
        raise Empty
    return _outwards(MINUS_INFINITY if a.high.is_zero() else 1 / a.high, INFINITY if a.low.is_zero() else 1 / a.low)


def divide(a: Interval, b: Interval) -> Interval:
    return multiply(a, reciprocal(b))


def solve_linear(right: Interval, coefficient: Interval, positive: bool) -> Interval:
    """Every u (every u > 0, if `positive`) with coefficient*u = right. Unlike a quotient, 0*u = 0 has solutions."""
    if coefficient.has_zero and right.has_zero:
        return POSITIVE if positive else LINE
    if not positive:
        return divide(right, coefficient)
    if coefficient.has_zero:
        coefficient = intersect(coefficient, POSITIVE if right.low > ZERO else NEGATIVE)
    quotient = divide(right, coefficient)
    if quotient.high <= ZERO:
        raise Empty
    return intersect(quotient, POSITIVE)


def share(a: Interval, b: Interval) -> Interval:
    """a/(a + b), the saturating term of most rate laws, without the loss from meeting `a` twice."""
    if a.low >= ZERO and b.low > ZERO:
        low = ZERO if a.low.is_zero() or not b.high.is_finite() else a.low / (a.low + b.high)
        return _outwards(low, a.high / (a.high + b.low) if a.high.is_finite() else ONE)
    plain = divide(a, add(a, b))
    if a.low >= ZERO and b.low >= ZERO:
        plain = intersect(plain, Interval(ZERO, ONE))
    if a.has_zero:
        return plain
    return intersect(plain, reciprocal(add(Interval(ONE, ONE), divide(b, a))))


def absolute(a: Interval) -> Interval:
    if a.low >= ZERO:
        return a
    mirrored = negate(a)
    return mirrored if a.high <= ZERO else Interval(ZERO, max(a.high, mirrored.high))


def power(a: Interval, exponent: Fraction) -> Interval:
    """A fractional power is defined for a non-negative base only."""
    if exponent < 0:
        return reciprocal(power(a, -exponent))
    if exponent.denominator == 1:
        whole = exponent.numerator
        a = a if whole % 2 else absolute(a)
        return _outwards(*(end**whole if end.is_finite() else end for end in a))
    real = rational_ball(exponent)
    return _outwards(*(end**real if ZERO < end < INFINITY else end for end in intersect(a, POSITIVE)))


def exp(a: Interval) -> Interval:
    low = ZERO if a.low < -_LARGEST_EXPONENT else min(a.low, _LARGEST_EXPONENT).exp()
    return _outwards(low, INFINITY if a.high > _LARGEST_EXPONENT else max(a.high, -_LARGEST_EXPONENT).exp())


def expm1(a: Interval) -> Interval:
    low = max(min(a.low, _LARGEST_EXPONENT), -_LARGEST_EXPONENT)
    high = INFINITY if a.high > _LARGEST_EXPONENT else max(a.high, -_LARGEST_EXPONENT).expm1()
    return _outwards(-ONE if a.low < low else low.expm1(), high)


def bernoulli(a: Interval) -> Interval:
    """z/(exp(z) - 1), taken as 1 at 0. It is positive, falling and convex."""

    def at(z: arb) -> Interval:
        if z.is_zero():
            return Interval(ONE, ONE)
        if z < ZERO:
            return add(at(-z), Interval(-z, -z))
        if z > _LARGEST_EXPONENT:
            return Interval(ZERO, at(_LARGEST_EXPONENT).high)
        return enclose(z / z.expm1())

    low, high = _outwards(*a)  # to the working precision, so that negation is exact
    return Interval(at(high).low, at(low).high)


def log(a: Interval) -> Interval:
    a = intersect(a, POSITIVE)
    return _outwards(a.low.log(), a.high.log())


def tanh(a: Interval) -> Interval:
    return intersect(_outwards(a.low.tanh(), a.high.tanh()), UNIT)


def atan(a: Interval) -> Interval:
    return _outwards(*(end.atan() if end.is_finite() else arb.pi() / (2 if end > ZERO else -2) for end in a))


def acos(a: Interval) -> Interval:
    a = intersect(a, UNIT)
    return _outwards(a.high.acos(), a.low.acos())


def atan2(y: Interval, x: Interval) -> Interval:
    if y.bounded and x.bounded and (x.low > ZERO or not y.has_zero):
        return enclose(arb.atan2(y.ball(), x.ball()))
    return _outwards(-arb.pi(), arb.pi())


def periodic(function: Callable[[arb], arb], values: Interval) -> Callable[[Interval], Interval]:
    """The interval form of a periodic function whose range is `values`."""
    return lambda a: intersect(enclose(function(a.ball())), values) if a.bounded else values


def minimum(a: Interval, b: Interval) -> Interval:
    return Interval(min(a.low, b.low), min(a.high, b.high))


def maximum(a: Interval, b: Interval) -> Interval:
    return Interval(max(a.low, b.low), max(a.high, b.high))
