"""Exact points: values of symbols at which the sign of an expression can be found with certainty."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import sympy as sp
from flint import arb
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symdyn.algebra import balls, signs
from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.domains import exact_definedness
from symdyn.algebra.expressions import negative, nonnegative, positive, rewrite, size, substitute, symbols_in, zero
from symdyn.algebra.forms import is_zero
from symdyn.algebra.ring import TooLarge
from symdyn.algebra.text import to_text
from symdyn.enclosures.algebraic import AlgebraicRoot, zero_gap
from symdyn.prover import function_facts
from symdyn.prover.decide import Effort, Facts

_FIRST_BITS = (96, 384)
_MOST_BITS = 1 << 16


class Root(Protocol):
    """Numbers with no closed form, known by enclosures as tight as wanted and by `relations` that they satisfy."""

    def balls(self, bits: int) -> dict[sp.Symbol, arb]: ...

    @property
    def relations(self) -> tuple[Boolean, ...]: ...


@dataclass(frozen=True, eq=False)
class Point:
    """`values` are closed forms, in numbers and in the symbols that `roots` pin down."""

    values: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    roots: tuple[Root, ...] = ()

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Point, (dict(self.values), self.roots)

    @functools.cached_property
    def symbols(self) -> frozenset[sp.Symbol]:
        return frozenset(self._balls(_FIRST_BITS[0]))

    def extended(self, values: Mapping[sp.Symbol, sp.Expr], roots: Sequence[Root] = ()) -> "Point":
        """With further values, which may be written in the symbols of this point and of the new roots."""
        return Point({**self.values, **{s: self.exact(sp.S(v)) for s, v in values.items()}}, (*self.roots, *roots))

    def exact(self, expression: sp.Basic) -> sp.Basic:
        """The expression with the closed forms put in; the symbols of roots stay."""
        return substitute(expression, self.values)

    def ball(self, expression: sp.Expr, bits: int = _FIRST_BITS[0]) -> arb:
        values = self._balls(bits)
        with balls.precision(bits):
            return balls.evaluate(expression, values)

    def accurate_ball(self, expression: sp.Expr, bits: int = 60) -> arb:
        """A ball of this relative accuracy, or exactly 0, where that can be had."""
        working = _FIRST_BITS[0]
        while (ball := self.ball(expression, working)).rel_accuracy_bits() < bits and working < max(4096, 4 * bits):
            if working == _FIRST_BITS[1] and ball.contains(0) and self.sign(expression) == 0:
                return arb(0)
            working *= 4
        return ball

    def number(self, expression: sp.Expr) -> float:
        """The nearest float, or nan where the expression is undefined."""
        ball = self.accurate_ball(expression)
        if not ball.is_finite():
            ball = Point({}, self.roots).accurate_ball(self.exact(expression))
        return float(ball) if ball.is_finite() else float("nan")

    def sign(self, expression: sp.Expr) -> int | None:
        """-1, 0 or 1; None if the expression is undefined here, or is too near 0 and not proved to be 0."""
        expression = sp.S(expression)
        for bits in _FIRST_BITS:
            if (found := balls.sign_of(self.ball(expression, bits))) is not None:
                return found
        try:
            return self._delicate_sign(expression)
        except (TooLarge, ZeroDivisionError):
            return None

    def holds(self, formula: Boolean) -> bool | None:
        """The truth of a relation or of a combination of them; None if that rests on a sign that is not known."""
        if isinstance(formula, Relational):
            found = self.sign(sp.Add(formula.lhs, sp.Mul(-1, formula.rhs, evaluate=False), evaluate=False))
            return None if found is None else bool(signs.of_number(found) & signs.OF_RELATION[formula.rel_op])
        if isinstance(formula, sp.Not):
            inner = self.holds(formula.args[0])
            return None if inner is None else not inner
        if not isinstance(formula, sp.And | sp.Or):
            return bool(formula)
        decisive, unknown = isinstance(formula, sp.Or), False
        for part in formula.args:
            if (truth := self.holds(part)) is decisive:
                return decisive
            unknown |= truth is None
        return None if unknown else not decisive

    def defines(self, *expressions: sp.Basic) -> bool | None:
        """Whether the expressions all have real values here."""
        for condition in exact_definedness(*expressions):
            if (truth := self.holds(condition)) is not True:
                return truth
        return True

    def pinning(self) -> list[Boolean]:
        """Relations in the roots' symbols that hold here, for proofs about `exact(...)` expressions."""
        found = [relation for root in self.roots for relation in root.relations]
        for root in self.roots:
            for symbol, ball in root.balls(_FIRST_BITS[0]).items():
                low, high = balls.end_points(ball + arb(0, abs(ball).upper() * 2.0**-40))
                if low > 0:
                    found.append(positive(symbol))
                if high < 0:
                    found.append(negative(symbol))
                found += [nonnegative(symbol - _shortened(low, -1)), nonnegative(_shortened(high, 1) - symbol)]
        return found

    def closed_form(self, expression: sp.Expr) -> sp.Expr | None:
        """The value as a short exact number, if it has such a form."""
        value = self.exact(expression)
        radicals = {r.symbol: r.as_radical() for r in self.roots if isinstance(r, AlgebraicRoot)}
        if any(radicals.get(symbol) is None for symbol in symbols_in(value)) or size(value) > 60:
            return sp.S.Zero if self.sign(expression) == 0 else None
        if symbols_in(value):
            value = sp.expand(sp.radsimp(substitute(value, radicals)))
        return value

    def text(self, expression: sp.Expr) -> str:
        """The exact value, or 20 digits of one that has no short closed form."""
        value = self.closed_form(expression)
        return to_text(value) if value is not None else self.accurate_ball(expression, 80).str(20, radius=False)

    @functools.cached_property
    def _cache(self) -> dict[int, dict[sp.Symbol, arb]]:
        return {}

    def _balls(self, bits: int) -> dict[sp.Symbol, arb]:
        if bits not in self._cache:
            pinned = {symbol: ball for root in self.roots for symbol, ball in root.balls(bits).items()}
            with balls.precision(bits):
                self._cache[bits] = pinned | {s: balls.evaluate(sp.S(v), pinned) for s, v in self.values.items()}
        return self._cache[bits]

    def _delicate_sign(self, expression: sp.Expr) -> int | None:
        if not self.ball(expression, _FIRST_BITS[1]).is_finite() and not self.defines(expression):
            return None
        value = self._without_corners(self.exact(expression))
        if is_undefined(value):
            return None
        if value.is_Rational:
            return int(sp.sign(value))
        algebraic = [r for r in self.roots if isinstance(r, AlgebraicRoot)]
        if is_zero(value):
            return 0
        gap = zero_gap(value, algebraic)
        if gap is None and self._proved_zero(value):
            return 0
        bits = _FIRST_BITS[1]
        while bits <= (_MOST_BITS if gap else 2048):
            if (found := balls.sign_of(self.ball(value, bits))) is not None:
                return found
            if gap and (small := self.ball(gap[0], bits)).is_finite() and balls.end_points(abs(small))[1] < gap[1]:
                return 0
            bits *= 4
        return None

    def _without_corners(self, value: sp.Expr) -> sp.Expr:
        """Abs, Min and Max replaced by the branch that applies here, and roots of 0 by 0."""

        def choose(node: sp.Basic) -> sp.Basic:
            if isinstance(node, sp.Abs) and (found := self.sign(node.args[0])) is not None:
                return found * node.args[0]
            if isinstance(node, sp.Min | sp.Max):
                wrong = 1 if isinstance(node, sp.Min) else -1
                attained = (a for a in node.args if all(self.sign(a - b) in (0, -wrong) for b in node.args))
                return next(attained, node)
            if node.is_Pow and not node.exp.is_Integer and self.sign(node.base) == 0:
                return sp.S.Zero**node.exp
            return node

        return rewrite(value, choose)

    def _proved_zero(self, value: sp.Expr) -> bool:
        if is_zero(sp.expand_log(function_facts.cancel_inverses(value), factor=True)):
            return True
        return bool(self.roots and Facts(self.pinning()).implies(zero(value), Effort.QUICK))


def _shortened(number: sp.Rational, direction: int) -> sp.Rational:
    """A rational of about 15 digits on the given side of `number`."""
    if number == 0:
        return number
    scale = sp.Integer(2) ** (50 - (abs(number.p).bit_length() - number.q.bit_length()))
    return (sp.floor if direction < 0 else sp.ceiling)(number * scale) / scale
