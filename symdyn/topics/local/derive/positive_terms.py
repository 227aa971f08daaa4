"""Routh-Hurwitz quantities that are positive at every equilibrium of a face, by the signs of their terms.

The equilibrium is made rational: its coordinates stay free, and each equation is solved for a symbol that enters it
linearly, with a slope that cannot vanish. An assumed inequality P > N with N > 0 joins the equations as P = (1 + s)*N,
for a new s > 0. Every equilibrium is reached in this way, so a quantity is positive if it is then a sum of positive
terms and of squares of differences.
"""

import math
import random
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import fmpq

from symdyn.algebra import matrices, signs
from symdyn.algebra.ring import (
    Factor,
    Poly,
    Quotient,
    Ring,
    TooLarge,
    coefficients,
    gcd,
    multiply,
    spend_on_reading,
    substituted,
)
from symdyn.dynamics.faces import Face
from symdyn.runtime import meter, prices

Quantity = tuple[str, int]  # a kind and an index, as `matrices.stability_quantities` gives them
LARGEST_BLOCK = 6
_SECONDS = 0.6
_TRIALS = 24
_TRIAL_VALUES = [fmpq(*pair) for pair in ((1, 1), (2, 1), (1, 3), (7, 1), (1, 8), (40, 1), (1, 50), (900, 1), (1, 700))]


@dataclass(frozen=True)
class PositiveTerms:
    """The `quantities` are sums of positive terms and squares once the symbols of `solved` are eliminated."""

    quantities: frozenset[Quantity] = frozenset()
    solved: tuple[sp.Symbol, ...] = ()


def positive_terms(face: Face, rows: matrices.Rows, wanted: Sequence[Quantity]) -> PositiveTerms:
    """Those of the wanted quantities that are proved positive, for a block of the face's Jacobian."""
    found: list[Quantity] = []
    solved: list[sp.Symbol] = []

    def work() -> None:
        for keeps_ranges in (False, True):
            form = _RationalForm(face, rows, keeps_ranges)
            for quantity in form.positive([quantity for quantity in wanted if quantity not in found]):
                found.append(quantity)  # it stays, if the next is too large
                solved.extend(form.solved)
            if len(found) == len(wanted) or not form.has_lost_a_range:
                return

    try:
        if wanted and len(rows) <= LARGEST_BLOCK:
            meter.attempt(work, _SECONDS)
    except (TooLarge, ZeroDivisionError):
        pass
    return PositiveTerms(frozenset(found), tuple(dict.fromkeys(solved)))


def have_one_sign(face: Face, first: sp.Expr, second: sp.Expr) -> bool:
    """Whether the one is proved to be a positive multiple of the other, at every equilibrium of the face."""
    try:
        form = _RationalForm(face, [[first, second]])
        ((one, other),) = form.rows
        ratio = one * other**-1
    except (TooLarge, ZeroDivisionError):
        return False
    return signs.times(form.sign(ratio.numerator), form.sign(ratio.denominator)) == signs.POSITIVE


class _RationalForm:
    """A value such as r*(1 - x) hides that it is positive. With `keeps_ranges`, its equation is left out instead."""

    def __init__(self, face: Face, rows: matrices.Rows, keeps_ranges: bool = False) -> None:
        self._keeps_ranges, self.has_lost_a_range = keeps_ranges, False
        bounds = [r for r in face.facts.relations if isinstance(r, sp.Lt | sp.Le | sp.Gt | sp.Ge) and not _is_range(r)]
        slacks = {sp.Symbol(f"(slack {k})"): bound for k, bound in enumerate(bounds)}
        entries = [entry for row in rows for entry in row]
        self.ring = ring = Ring([*entries, *face.equations, *slacks, *(side for r in bounds for side in r.args)])
        self.masks = [face.facts.possible_signs(g) for g in ring.generators]
        self.rows = [[ring.quotient(entry) for entry in row] for row in rows]
        self.solved: list[sp.Symbol] = []
        self._slacks = {ring.index[slack] for slack in slacks}
        self._coordinates = set(face.support)
        equations = [ring.quotient(equation).numerator for equation in face.equations]
        for slack, bound in slacks.items():
            self.masks[ring.index[slack]] = signs.POSITIVE if bound.rel_op in ("<", ">") else signs.NONNEGATIVE
            equations += self._as_equation(ring.quotient(bound.gts - bound.lts), ring.gens[ring.index[slack]])
        self._solve(equations)

    def sign(self, poly: Poly) -> int:
        return signs.ZERO if poly.is_zero() else signs.evident(Factor(poly), self.masks)

    def _as_equation(self, excess: Quotient, slack: Poly) -> list[Poly]:
        poly = excess.numerator
        taken = self.ring.context.from_dict({e: -number for e, number in poly.terms() if number < 0})
        if self.sign(excess.denominator) == self.sign(taken) == signs.POSITIVE:
            return [poly - slack * taken]
        return []

    def _solve(self, polys: Sequence[Poly]) -> None:
        """An equation that cannot be solved is left out, which only loses information."""
        doubtful = ([f for f in self.ring.factors(poly) if self.sign(f.poly) & signs.ZERO] for poly in polys)
        equations = list(dict.fromkeys(factors[0] for factors in doubtful if len(factors) == 1))
        pivots = list(self._pivots(equations))
        if not pivots:
            return
        (loses_range, *_), equation, index, value = min(pivots, key=lambda pivot: pivot[0])
        if loses_range and self._keeps_ranges:
            return
        self.has_lost_a_range |= bool(loses_range)
        self.solved.append(self.ring.generators[index])
        self.rows = [[_with(entry, index, value) for entry in row] for row in self.rows]
        self._solve([substituted(other.poly, index, value)[0] for other in equations if other is not equation])

    def _pivots(self, equations: Sequence[Factor]) -> Iterator[tuple[tuple[int, ...], Factor, int, Quotient]]:
        """Ranked: best is a parameter that no other equation has, with a value that is plainly in its range."""
        for equation in equations:
            for index, degree in equation.degrees.items():
                symbol = self.ring.generators[index]
                if degree > 1 or index in self._slacks or not symbol.is_Symbol:
                    continue
                rest, slope = coefficients(equation.poly, index)
                if (direction := self.sign(slope)) & signs.ZERO:
                    continue
                loses_range = bool(signs.times(self.sign(-rest), direction) & ~self.masks[index])
                elsewhere = sum(other.degrees.get(index, 0) for other in equations)
                rank = (loses_range, elsewhere, symbol in self._coordinates, equation.terms)
                yield rank, equation, index, Quotient(-rest, slope)

    def positive(self, wanted: Sequence[Quantity]) -> Iterator[Quantity]:
        rows = self._without_denominators()
        likely = self._never_seen_to_fail(rows, wanted)
        if not likely:
            return
        polynomial = matrices.characteristic([[_Counted(entry) for entry in row] for row in rows])
        for quantity in likely:
            poly = self.ring.one * _plain(_value(polynomial, quantity))
            if not any(degree > 0 and mask & signs.NEGATIVE for degree, mask in zip(poly.degrees(), self.masks)):
                poly = without_squares(poly)
            if self.sign(poly) == signs.POSITIVE:
                yield quantity

    def _without_denominators(self) -> list[list[Poly]]:
        """A positive multiple of the matrix, which has the same signs of all quantities."""
        common = self.ring.one
        for entry in (entry for row in self.rows for entry in row):
            common = multiply(common, entry.denominator / gcd(common, entry.denominator))
        if self.sign(common) == signs.NEGATIVE:
            common = -common
        elif self.sign(common) != signs.POSITIVE:
            common = multiply(common, common)
        return [[multiply(entry.numerator, common / entry.denominator) for entry in row] for row in self.rows]

    def _never_seen_to_fail(self, rows: matrices.Rows, wanted: Sequence[Quantity]) -> list[Quantity]:
        """A few trials spare the expansion of a quantity that changes sign."""
        draw, entries, likely = random.Random(0), [list(map(Factor, row)) for row in rows], list(wanted)
        for _ in range(_TRIALS):
            values = [draw.choice(_TRIAL_VALUES) * (1 if mask & signs.POSITIVE else -1) for mask in self.masks]
            meter.spend(prices.PRODUCT * len(rows) ** 4)
            polynomial = matrices.characteristic([[entry(values) for entry in row] for row in entries])
            likely = [quantity for quantity in likely if _value(polynomial, quantity) > 0]
            if not likely:
                break
        return likely


def without_squares(poly: Poly) -> Poly:
    """A lower bound of twice the polynomial where no generator is negative, with fewer negative terms if possible.

    For monomials with u*v = m**2, a*u + b*v is at least 2*sqrt(a*b)*m. The scarcest pairs are spent first.
    """
    terms = {tuple(map(int, exponents)): 2 * int(number) for exponents, number in poly.terms()}
    pairs = {}
    for middle in (exponents for exponents, number in terms.items() if number < 0):
        spend_on_reading(poly)
        mirrored = ((first, tuple(2 * m - e for m, e in zip(middle, first))) for first in terms if terms[first] > 0)
        pairs[middle] = [(first, second) for first, second in mirrored if first < second and terms.get(second, 0) > 0]
        if not pairs[middle]:
            return 2 * poly
    demand = Counter(term for own in pairs.values() for pair in own for term in pair)
    for middle in sorted(pairs, key=lambda middle: len(pairs[middle])):
        for first, second in sorted(pairs[middle], key=lambda pair: demand[pair[0]] + demand[pair[1]]):
            a, b, half = terms[first], terms[second], (1 - terms[middle]) // 2
            if min(a, b) >= half:
                a = b = half
            if a > 0 and b > 0:
                terms[first] -= a
                terms[second] -= b
                terms[middle] += math.isqrt(4 * a * b)
    return poly.context().from_dict({exponents: number for exponents, number in terms.items() if number})


def _is_range(bound: sp.Rel) -> bool:
    return bool(bound.lhs.is_Symbol and bound.rhs == 0)


def _value(polynomial: Sequence[Any], quantity: Quantity) -> Any:
    kind, index = quantity
    return polynomial[index] if kind == "coefficient" else matrices.hurwitz(polynomial, index)


def _with(entry: Quotient, index: int, value: Quotient) -> Quotient:
    (above, high), (below, low) = (substituted(poly, index, value) for poly in (entry.numerator, entry.denominator))
    return Quotient.of(above, below) * Quotient(below**0, value.denominator) ** (high - low)


@dataclass(frozen=True, eq=False)
class _Counted:
    """A polynomial for the formulas of `matrices`, whose products are metered and limited in size."""

    poly: Poly

    def __eq__(self, other: object) -> bool:
        return bool(self.poly == _plain(other))

    def __neg__(self) -> "_Counted":
        return _Counted(-self.poly)

    def __add__(self, other: Any) -> "_Counted":
        return _Counted(self.poly + _plain(other))

    def __sub__(self, other: Any) -> "_Counted":
        return _Counted(self.poly - _plain(other))

    def __rsub__(self, other: Any) -> "_Counted":
        return _Counted(_plain(other) - self.poly)

    def __mul__(self, other: Any) -> "_Counted":
        return _Counted(multiply(self.poly, other.poly) if isinstance(other, _Counted) else self.poly * other)

    __radd__, __rmul__ = __add__, __mul__


def _plain(value: Any) -> Any:
    return value.poly if isinstance(value, _Counted) else value
