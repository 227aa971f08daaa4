"""Excludes roots where an unknown tends to 0 or to infinity, by following the leading power of every step.

With t the unknown or its reciprocal, t runs from `start` >= 1 to infinity, and a step's value lies in t**order times
an interval. That settles the forms oo - oo, 0*oo and 0/0 unless leading terms cancel.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb

from symdyn.enclosures import intervals
from symdyn.enclosures.interval_evaluation import ASSERTIONS, OPERATIONS, Evaluator
from symdyn.enclosures.intervals import INFINITY, ONE, ZERO, Empty, Interval

_LEVEL = Fraction(0)
_STEEP = 64  # an exponential is compared with this power, and a logarithm with this root
_TANGENT_TO_IDENTITY = ("tanh", "sin", "tan", "atan", "expm1")  # |f(z)/z - 1| <= |z| for |z| <= 1/2


class Growth(NamedTuple):
    order: Fraction
    factor: Interval


def excludes_tail(program: Evaluator, box: Sequence[Interval]) -> bool:
    """Whether the box has no root, judged along each of its sides that reaches 0 or infinity."""
    for place, side in enumerate(box):
        size = intervals.absolute(side)
        if (side.low.is_zero() or side.high.is_zero()) and ZERO < size.high <= ONE:
            order, span = Fraction(-1), intervals.reciprocal(size)
        elif size.low >= ONE and not size.bounded:
            order, span = Fraction(1), size
        else:
            continue
        sign = ONE if side.low >= ZERO else -ONE
        values = {i: Growth(_LEVEL, other) for i, other in enumerate(box)}
        values |= {i: Growth(_LEVEL, intervals.enclose(ball)) for i, ball in program.fixed.items()}
        values[place] = Growth(order, Interval(sign, sign))
        try:
            for target, name, operands, constants in program.varying:
                if name not in ASSERTIONS:
                    values[target] = _apply(span, name, [values[i] for i in operands], constants)
                elif not ASSERTIONS[name](values[operands[0]].factor):
                    return True
        except Empty:
            return True
    return False


def _rescale(span: Interval, value: Growth, order: Fraction = _LEVEL) -> Interval:
    """The factor of `value` when it is written with another order."""
    if value.order == order:
        return value.factor
    return intervals.multiply(value.factor, intervals.power(span, value.order - order))


def _apply(span: Interval, name: str, arguments: list[Growth], constants: tuple[Any, ...]) -> Growth:
    plain, first, last = OPERATIONS[name].interval, arguments[0], arguments[-1]
    if name in ("add", "Min", "Max"):
        order = max(first.order, last.order)
        return Growth(order, plain(_rescale(span, first, order), _rescale(span, last, order)))
    if name == "multiply":
        return Growth(first.order + last.order, plain(first.factor, last.factor))
    if name in ("divide", "solve"):
        return Growth(first.order - last.order, plain(first.factor, last.factor, *constants))
    if name in ("power", "Abs"):
        return Growth(first.order * (constants[0] if constants else 1), plain(first.factor, *constants))
    if name == "share" and first.order < last.order:
        return _apply(span, "divide", [first, _apply(span, "add", arguments, ())], ())
    if name == "share":
        return Growth(_LEVEL, plain(first.factor, _rescale(span, last, first.order)))
    if name == "expm1" and first.order > 0:
        return _apply(span, "add", [_apply(span, "exp", arguments, ()), Growth(_LEVEL, Interval(-ONE, -ONE))], ())
    if name == "bernoulli" and first.order > 0 and not first.factor.has_zero:
        return _apply(span, "divide", [first, _apply(span, "expm1", arguments, ())], ())
    if name == "exp" and first.order > 0 and not first.factor.has_zero:
        # exp(s) >= (s/k)**k for s > 0.
        size = intervals.multiply(intervals.absolute(first.factor), intervals.enclose(ONE / _STEEP))
        factor = Interval(intervals.power(size, Fraction(_STEEP)).low, INFINITY)
        if first.factor.low > ZERO:
            return Growth(first.order * _STEEP, factor)
        return Growth(-first.order * _STEEP, intervals.reciprocal(factor))
    if name == "log" and first.order:
        # 0 <= log(t) <= k*t**(1/k) for t >= 1.
        slope = intervals.enclose(intervals.rational_ball(first.order))
        leading = Growth(Fraction(1, _STEEP), intervals.multiply(slope, Interval(ZERO, arb(_STEEP))))
        return _apply(span, "add", [leading, Growth(_LEVEL, plain(first.factor))], ())
    if name in _TANGENT_TO_IDENTITY and first.order < 0:
        bound = intervals.absolute(_rescale(span, first)).high
        if bound <= ONE / 2:
            return Growth(first.order, intervals.multiply(first.factor, intervals.enclose(arb(1, bound))))
    return Growth(_LEVEL, plain(*(_rescale(span, argument) for argument in arguments), *constants))
