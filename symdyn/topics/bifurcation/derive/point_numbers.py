"""Numbers at an exact point, computed in ball arithmetic, that can say how they were made if a sign is in doubt."""

import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp
from flint import arb

from symdyn.algebra import balls
from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.matrices import Rows
from symdyn.enclosures.algebraic import AlgebraicRoot
from symdyn.enclosures.points import Point
from symdyn.runtime import meter
from symdyn.topics.bifurcation.derive.arithmetic import Scalar, norm

BITS = 512  # set it with `balls.precision` around any work with these numbers


class Doubt(Exception):
    """A sign that is needed could not be found; the message says why."""


class Tracked:
    """A ball, and the exact expression that it encloses, which is built only on request."""

    def __init__(self, ball: arb, build: Callable[[], sp.Expr]) -> None:
        self.ball, self._build = ball, build

    @functools.cached_property
    def expression(self) -> sp.Expr:
        return self._build()

    def _combined(self, operation: Callable[[Any, Any], Any], other: Scalar, swapped: bool = False) -> Scalar:
        if isinstance(other, int):
            other = Tracked(arb(other), functools.partial(sp.Integer, other))
        if not isinstance(other, Tracked):
            return NotImplemented
        first, second = (other, self) if swapped else (self, other)
        ball = operation(first.ball, second.ball)
        return 0 if ball.is_zero() else Tracked(ball, lambda: operation(first.expression, second.expression))

    __add__ = __radd__ = functools.partialmethod(_combined, operator.add)
    __mul__ = __rmul__ = functools.partialmethod(_combined, operator.mul)
    __sub__ = functools.partialmethod(_combined, operator.sub)
    __rsub__ = functools.partialmethod(_combined, operator.sub, swapped=True)
    __truediv__ = functools.partialmethod(_combined, operator.truediv)
    __rtruediv__ = functools.partialmethod(_combined, operator.truediv, swapped=True)

    def __neg__(self) -> "Tracked":
        return Tracked(-self.ball, lambda: -self.expression)

    def __float__(self) -> float:
        return 0.0 if self.ball.contains(0) else float(self.ball)

    def sqrt(self) -> "Tracked":
        return Tracked(self.ball.sqrt(), lambda: sp.sqrt(self.expression))


class Numbers:
    """The values of expressions at a point.

    Unless `exact`, a ball that holds 0 counts as 0 where no sign is quickly proved, and `is_certain` then turns false.
    """

    def __init__(self, point: Point, exact: bool) -> None:
        self.point, self.exact = point, exact
        self.is_certain = True
        self._known: dict[sp.Expr, Scalar] = {}

    def __call__(self, expression: sp.Expr) -> Scalar:
        if expression not in self._known:
            self._known[expression] = self._value(expression)
        return self._known[expression]

    def sign(self, number: Scalar) -> int:
        """Raises `Doubt`."""
        if isinstance(number, int):
            return (number > 0) - (number < 0)
        found = balls.sign_of(number.ball)
        if found is None and number.ball.is_finite():
            found = self.point.sign(number.expression) if self.exact else self._presumed_sign(number)
        if found is None:
            raise Doubt("a quantity is too near 0 for its sign to be found, and is not proved to be 0")
        return found

    def _presumed_sign(self, number: Tracked) -> int:
        is_algebraic = all(isinstance(root, AlgebraicRoot) for root in self.point.roots)
        found = None
        if self.is_certain and is_algebraic:
            found = meter.attempt(lambda: self.point.sign(number.expression), min(1, meter.remaining() / 10))
        self.is_certain = found is not None
        return found or 0

    def _value(self, expression: sp.Expr) -> Scalar:
        ball = self.point.ball(expression, BITS)
        if not ball.is_finite() and not is_undefined(expression) and self.point.defines(expression):
            ball = self.point.ball(self.point.exact(expression), BITS)
        if not ball.is_finite():
            raise Doubt("the field is not smooth there")
        return 0 if ball.is_zero() else Tracked(ball, lambda: self.point.exact(expression))


def magnitude(number: Scalar) -> arb:
    """A lower bound of the squared modulus."""
    square = norm(number)
    return arb(square) if isinstance(square, int) else square.ball.abs_lower()


def by_elimination(rows: Rows, right: Sequence[Scalar]) -> list[Scalar]:
    """Gauss-Jordan elimination with partial pivoting."""
    lines = [[*row, value] for row, value in zip(rows, right)]
    for k in range(len(lines)):
        best = max(range(k, len(lines)), key=lambda i, k=k: magnitude(lines[i][k]))  # type: ignore[misc]
        if not magnitude(lines[best][k]) > 0:
            raise Doubt("a linear system is singular, or too nearly so")
        lines[k], lines[best] = lines[best], lines[k]
        lines[k] = [entry / lines[k][k] for entry in lines[k]]
        for i, line in enumerate(lines):
            if i != k and line[k] != 0:
                lines[i] = [a - line[k] * b if b != 0 else a for a, b in zip(line, lines[k])]
    return [line[-1] for line in lines]
