"""Real algebraic numbers, and the exact test of whether an expression in them is zero."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp
from flint import arb, fmpz_poly
from sympy.logic.boolalg import Boolean

from symdyn.algebra import balls
from symdyn.algebra.expressions import nodes, positive, zero
from symdyn.algebra.ring import Poly, Ring, coefficients, generators_of, pseudo_remainder, resultant
from symdyn.runtime import meter, prices

_LARGEST_NORM_DEGREE = 600


@dataclass(frozen=True)
class AlgebraicRoot:
    """`symbol` is the real root number `position`, from the left, of an irreducible integer polynomial."""

    symbol: sp.Symbol
    coefficients: tuple[int, ...]  # from the constant term up
    position: int

    def balls(self, bits: int) -> dict[sp.Symbol, arb]:
        return {self.symbol: _real_roots(self.coefficients, bits)[self.position]}

    @property
    def polynomial(self) -> sp.Expr:
        return sp.Add(*(c * self.symbol**k for k, c in enumerate(self.coefficients)))

    @property
    def relations(self) -> tuple[Boolean, ...]:
        return (zero(self.polynomial),)

    def isolating(self, symbol: sp.Symbol) -> list[Boolean]:
        """Rational bounds on `symbol` that this root meets, and that no other root of the polynomial does."""
        ends = [balls.end_points(ball) for ball in _real_roots(self.coefficients, 64)]  # FLINT's balls are disjoint
        cuts = [(left[1] + right[0]) / 2 for left, right in itertools.pairwise(ends)]
        below, above = cuts[: self.position][-1:], cuts[self.position :][:1]
        return [*(positive(symbol - cut) for cut in below), *(positive(cut - symbol) for cut in above)]

    def as_radical(self) -> sp.Expr | None:
        if len(self.coefficients) != 3 or max(map(abs, self.coefficients)) > 10**6:
            return None
        c, b, a = self.coefficients
        return (-b + (2 * self.position - 1) * sp.sqrt(b * b - 4 * a * c)) / (2 * a)


def spend_on_roots(numbers: Sequence[int], bits: int) -> None:
    """Charge the isolation of the roots of a polynomial with these coefficients, or its factorisation."""
    height = max((int(number).bit_length() for number in numbers), default=0)
    meter.spend(prices.ROOT_STEP * len(numbers) ** 2 * (1 + (bits + height) // 256))


@meter.remembered(1024)
def _real_roots(numbers: tuple[int, ...], bits: int) -> list[arb]:
    spend_on_roots(numbers, bits)
    with balls.precision(bits):  # FLINT lists the real roots first, in order, with an imaginary part of exactly 0
        return [root.real for root, _ in fmpz_poly(list(numbers)).complex_roots() if root.imag.is_zero()]


def real_roots(numbers: Sequence[int], symbol: sp.Symbol) -> list[sp.Rational | AlgebraicRoot]:
    """The distinct real roots of a non-zero integer polynomial, given from the constant term up."""
    found: list[sp.Rational | AlgebraicRoot] = []
    spend_on_roots(numbers, 0)
    for factor, _ in fmpz_poly(list(numbers)).factor()[1]:
        own = tuple(map(int, factor.coeffs()))
        if len(own) == 2:
            found.append(sp.Rational(-own[0], own[1]))
        else:
            found += [AlgebraicRoot(symbol, own, k) for k in range(len(_real_roots(own, 64)))]
    return found


def univariate(poly: Poly, index: int) -> list[int]:
    """The integer coefficients of a polynomial in one generator alone, from the constant term up."""
    return [0 if part.is_zero() else int(part.leading_coefficient()) for part in coefficients(poly, index)]


def zero_gap(expression: sp.Expr, roots: Sequence[AlgebraicRoot]) -> tuple[sp.Expr, sp.Rational] | None:
    """The expression's numerator, and a number that its size exceeds unless it is zero; None if it is not algebraic.

    Resultants give an integer polynomial with the numerator among its roots, and Cauchy's bound does the rest.
    """
    value = sp.Dummy("value")
    radicals = _radicals(expression)
    ring = Ring([expression, value, *radicals, *(r.base for r in radicals), *(root.polynomial for root in roots)])
    if set(ring.generators) - {value, *radicals, *(root.symbol for root in roots)}:
        return None
    definitions = []
    for radical in radicals:
        base, index = ring.quotient(radical.base), ring.index[radical]
        definitions.append((index, base.denominator * ring.gens[index] ** radical.exp.q - base.numerator))
    definitions += [(ring.index[root.symbol], ring.quotient(root.polynomial).numerator) for root in roots]
    numerator = ring.quotient(expression).numerator
    for index, definition in definitions:
        if coefficients(definition, index)[-1].is_constant():
            numerator = pseudo_remainder(numerator, definition, index)
    if numerator.is_zero():
        return sp.S.Zero, sp.S.One
    norm = ring.gens[ring.index[value]] - numerator
    for index, definition in definitions:
        if norm.degrees()[index] > 0:
            if norm.degrees()[ring.index[value]] * definition.degrees()[index] > _LARGEST_NORM_DEGREE:
                return None
            norm = resultant(norm, definition, index)
    numbers = [abs(c) for c in univariate(norm, ring.index[value]) if c]
    return (ring.expression(numerator), sp.Rational(numbers[0], numbers[0] + max(numbers))) if numbers else None


def _radicals(expression: sp.Expr) -> list[sp.Expr]:
    """The atoms b**(1/q), outer ones first."""
    powers = [node for node in nodes(expression) if node.is_Pow and node.exp.is_Rational and not node.exp.is_Integer]
    found = [g for node in powers for g in generators_of([node]) if g.is_Pow and g.exp.is_Rational and g.exp.p == 1]
    return sorted(dict.fromkeys(found), key=lambda radical: -sum(1 for _ in nodes(radical)))
