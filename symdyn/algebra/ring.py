"""Polynomials and their quotients on FLINT, and the bridge to SymPy.

Whatever is not a rational function (exp(x), x**n, a square root, pi) becomes one more generator, an *atom*.
An identity in the ring is therefore an identity of functions; the converse need not hold.
"""

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz_mpoly_ctx

from symdyn.algebra.text import to_text
from symdyn.errors import SymdynError
from symdyn.runtime import meter, prices

Poly = Any  # flint.fmpz_mpoly
_LARGEST_PRODUCT = 4_000_000  # pairs of terms; about a tenth of a second
_LARGEST_ATOM_POWER = 12
_SORTED_TERMS = 80  # SymPy takes longer to sort a longer sum than FLINT takes to compute it
_MOST_REMEMBERED = 5000
# Successive questions make new rings of the same generators, and factor the same polynomials in them.
_FACTORISATIONS: dict[tuple[int, str], tuple[Any, list[tuple[Poly, int]]]] = {}
meter.forget_at_start(_FACTORISATIONS.clear)


class TooLarge(SymdynError):
    """A polynomial would be too large to be of use."""


def multiply(left: Poly, right: Poly) -> Poly:
    if len(left) * len(right) > _LARGEST_PRODUCT:
        raise TooLarge(f"a product of polynomials with {len(left)} and {len(right)} terms is too large")
    meter.spend(prices.PRODUCT + prices.PAIR_OF_TERMS * len(left) * len(right))
    return left * right


def gcd(left: Poly, right: Poly) -> Poly:
    terms = len(left) + len(right)
    price = prices.COPIED_TERM if min(len(left), len(right)) <= 1 else prices.GCD_TERM
    meter.spend(prices.GCD + price * terms)
    return left.gcd(right)


def resultant(left: Poly, right: Poly, index: int) -> Poly:
    _spend_on_resultant(left, right, index)
    return left.resultant(right, index)


def discriminant(poly: Poly, index: int) -> Poly:
    _spend_on_resultant(poly, poly, index)
    return poly.discriminant(index)


def _spend_on_resultant(left: Poly, right: Poly, index: int) -> None:
    """Each step of the remainder sequence multiplies polynomials of up to the result's size, which Sylvester bounds."""
    left_degree, right_degree = int(left.degrees()[index]), int(right.degrees()[index])
    others = (pair for place, pair in enumerate(zip(left.degrees(), right.degrees())) if place != index)
    dense = math.prod(1 + int(a) * right_degree + int(b) * left_degree for a, b in others)
    terms = min(dense, len(left) * len(right))
    words = 1 + (_height(left) * right_degree + _height(right) * left_degree) // 64
    meter.spend(prices.RESULTANT_STEP * max(0, left_degree * right_degree) * terms**2 * words)


def _height(poly: Poly) -> int:
    """The bits of the largest coefficient."""
    return max((int(number).bit_length() for number in poly.coeffs()), default=0)


def spend_on_reading(poly: Poly) -> None:
    """Charge a look at every exponent of every term."""
    meter.spend(prices.READ_POLYNOMIAL + (prices.READ_TERM + prices.READ_EXPONENT * poly.context().nvars()) * len(poly))


def power(base: Poly, exponent: int) -> Poly:
    if len(base) <= 1 or exponent < 2:
        return base**exponent
    half = power(base, exponent // 2)
    return multiply(multiply(half, half), base) if exponent % 2 else multiply(half, half)


@dataclass(frozen=True, eq=False)
class Quotient:
    """A rational function in lowest terms."""

    numerator: Poly
    denominator: Poly

    @staticmethod
    def of(numerator: Poly, denominator: Poly) -> "Quotient":
        if denominator.is_zero():
            raise ZeroDivisionError("division by an expression that is identically zero")
        common = gcd(numerator, denominator)
        return Quotient(numerator / common, denominator / common)

    def __add__(self, other: "Quotient") -> "Quotient":
        if self.denominator.is_one() and other.denominator.is_one():
            return Quotient(self.numerator + other.numerator, self.denominator)
        common = gcd(self.denominator, other.denominator)
        mine, theirs = self.denominator / common, other.denominator / common
        total = Quotient.of(multiply(self.numerator, theirs) + multiply(other.numerator, mine), common)
        return Quotient(total.numerator, multiply(total.denominator, multiply(mine, theirs)))

    def __mul__(self, other: "Quotient") -> "Quotient":
        if self.denominator.is_one() and other.denominator.is_one():
            return Quotient(multiply(self.numerator, other.numerator), self.denominator)
        left, right = Quotient.of(self.numerator, other.denominator), Quotient.of(other.numerator, self.denominator)
        return Quotient(multiply(left.numerator, right.numerator), multiply(left.denominator, right.denominator))

    def __pow__(self, exponent: int) -> "Quotient":
        base = self if exponent >= 0 else Quotient.of(self.denominator, self.numerator)
        return Quotient(power(base.numerator, abs(exponent)), power(base.denominator, abs(exponent)))


class Factor:
    """An irreducible polynomial. A ring holds one object for each, so identity is equality."""

    def __init__(self, poly: Poly) -> None:
        self.poly = poly
        self.terms = len(poly)
        self.degrees = {index: int(degree) for index, degree in enumerate(poly.degrees()) if degree > 0}
        self.is_generator = self.terms == 1

    def __call__(self, values: Sequence[fmpq]) -> fmpq:
        meter.spend(prices.EVALUATED_TERM * (self.terms + len(values)))
        return self._over_rationals(*values)

    @functools.cached_property
    def _over_rationals(self) -> fmpq_mpoly:
        return over_rationals(self.poly)


def over_rationals(poly: Poly) -> fmpq_mpoly:
    """The same polynomial, callable at rational arguments."""
    return fmpq_mpoly(poly, fmpq_mpoly_ctx.from_context(poly.context()))


class Ring:
    """The integer polynomials in the symbols and atoms of some expressions."""

    def __init__(self, expressions: Iterable[sp.Expr]) -> None:
        found = generators_of(expressions)
        meter.spend(prices.GENERATOR * (1 + len(found)))
        self.generators: list[sp.Expr] = sorted(found, key=lambda g: (not g.is_Symbol, to_text(g))) or [sp.Dummy()]
        self.index = {generator: index for index, generator in enumerate(self.generators)}
        self.context = fmpz_mpoly_ctx.get(("x", len(self.generators)), "lex")
        self.gens: tuple[Poly, ...] = self.context.gens()
        self.one = self.context.constant(1)
        self._quotients = {g: Quotient(poly, self.one) for g, poly in zip(self.generators, self.gens)}
        self.written: dict[str, sp.Expr] = {}  # for `forms`, which groups a polynomial's terms once
        self._factors: dict[str, Factor] = {}
        self._factorisations: dict[str, tuple[int, list[tuple[Factor, int]]]] = {}
        self.generator_factors = [self._intern(gen) for gen in self.gens]

    def quotient(self, expression: sp.Expr) -> Quotient:
        if expression not in self._quotients:
            self._quotients[expression] = self._convert(expression)
        return self._quotients[expression]

    def factor(self, poly: Poly) -> tuple[int, list[tuple[Factor, int]]]:
        """The integer content, with its sign, and the irreducible factors with their multiplicities."""
        if poly.is_constant():
            return (0 if poly.is_zero() else int(poly.leading_coefficient())), []
        spend_on_reading(poly)
        key = str(poly)
        if key in self._factors:
            return 1, [(self._factors[key], 1)]
        if key not in self._factorisations:
            shared = (len(self.generators), key)
            if shared not in _FACTORISATIONS:
                if len(_FACTORISATIONS) > _MOST_REMEMBERED:
                    _FACTORISATIONS.clear()
                _FACTORISATIONS[shared] = _factor(poly)
            content, factors = _FACTORISATIONS[shared]
            self._factorisations[key] = int(content), [(self._intern(f), int(m)) for f, m in factors]
        return self._factorisations[key]

    def factors(self, poly: Poly) -> list[Factor]:
        return [factor for factor, _ in self.factor(poly)[1]]

    def expression(self, poly: Poly) -> sp.Expr:
        """The polynomial as an expanded SymPy sum."""
        meter.spend((prices.WRITTEN_TERM + prices.WRITTEN_EXPONENT * len(self.generators)) * len(poly))
        if len(poly) <= _SORTED_TERMS or not all(g.is_Symbol for g, d in zip(self.generators, poly.degrees()) if d):
            meter.spend(prices.SORTED_TERM * max(0, len(poly) - _SORTED_TERMS))
            return sp.Add(*(sp.Mul(*self._term(*term)) for term in poly.terms()))
        return sp.Add._from_args([sp.Mul._from_args(self._term(*term), True) for term in poly.terms()], True)

    def _term(self, exponents: Sequence[int], coefficient: int) -> list[sp.Expr]:
        powers = [_generator_power(g, int(e)) for g, e in zip(self.generators, exponents) if e]
        return powers if coefficient == 1 else [sp.Integer(int(coefficient)), *powers]

    def _intern(self, poly: Poly) -> Factor:
        spend_on_reading(poly)
        key = str(poly)
        if key not in self._factors:
            self._factors[key] = Factor(poly)
        return self._factors[key]

    def _convert(self, expression: sp.Expr) -> Quotient:
        meter.spend(prices.CONVERTED_NODE * (1 + len(expression.args)))
        if expression.is_Rational:
            return Quotient(self.context.constant(expression.p), self.context.constant(expression.q))
        if expression.is_Add:
            parts = [self.quotient(term) for term in expression.args]
            while len(parts) > 1:  # in pairs, so that a long sum is not copied once for each term
                parts = [a + b for a, b in zip(parts[::2], parts[1::2])] + parts[len(parts) & ~1 :]
            return parts[0]
        powers = (self.quotient(base) ** e if e != 1 else self.quotient(base) for base, e in _as_product(expression))
        return functools.reduce(Quotient.__mul__, powers)


def _factor(poly: Poly) -> tuple[Any, list[tuple[Poly, int]]]:
    if len(poly) == 1:
        powers = zip(poly.context().gens(), poly.monoms()[0])
        return poly.leading_coefficient(), [(generator, int(exponent)) for generator, exponent in powers if exponent]
    context = poly.context()
    used = [name for name, degree in zip(context.names(), poly.degrees()) if degree > 0]
    if len(used) + 8 < context.nvars():  # FLINT's work grows with the generators, used or not
        content, found = _factor(poly.project_to_context(fmpz_mpoly_ctx.get(used, "lex")))
        return content, [(factor.project_to_context(context), multiplicity) for factor, multiplicity in found]
    meter.spend(prices.FACTORISATION + prices.FACTORED_TERM * len(used) * len(poly))
    try:
        return poly.factor()
    except OverflowError:  # python-flint sorts integer factors by a key that overflows on large coefficients
        found = [(context.from_dict({e: c.p for e, c in f.terms()}), m) for f, m in over_rationals(poly).factor()[1]]
        rest = functools.reduce(lambda rest, factor: rest / factor[0] ** factor[1], found, poly)
        return rest.leading_coefficient(), found


@functools.lru_cache(maxsize=4096)
def _generator_power(generator: sp.Expr, exponent: int) -> sp.Expr:
    return generator**exponent


def generators_of(expressions: Iterable[sp.Expr]) -> set[sp.Expr]:
    """The symbols and atoms in which the expressions are rational."""
    found, seen, stack = set(), set(), list(expressions)
    while stack:
        node = stack.pop()
        if node in seen or node.is_Rational:
            continue
        seen.add(node)
        if node.is_Symbol:
            found.add(node)
        elif node.is_Add or node.is_Mul:
            stack.extend(node.args)
        elif (product := _as_product(node)) == [(node, 1)]:
            found.add(node)
        else:
            stack.extend(base for base, _ in product)
    meter.spend(prices.SCANNED_NODE * len(seen))
    return found


def _as_product(expression: sp.Expr) -> list[tuple[sp.Expr, int]]:
    """Whole powers of simpler parts, so that exp(2*x) and exp(-x), or x**n and x**(n + 1), share an atom."""
    if expression.is_Mul:
        return [(factor, 1) for factor in expression.args]
    if not (expression.is_Pow or isinstance(expression, sp.exp)):
        return [(expression, 1)]
    base, exponent = expression.as_base_exp() if not expression.is_Pow else expression.args
    if exponent.is_Integer and base is not sp.E:
        return [(base, int(exponent))]
    if base == 0 or (splits_unsafely(exponent) and _has_minus(base)):  # u**(n - 1) is not u**n/u where u is 0
        return [(expression, 1)]
    product = []
    for term in sp.Add.make_args(exponent):
        multiple, rest = term.as_coeff_Mul()
        if rest == 1 and abs(multiple) > 1 and multiple.q > 2:
            whole = int(multiple)
            product.append((base, whole))
            multiple -= whole
        count = multiple.p if abs(multiple.p) <= _LARGEST_ATOM_POWER or term.is_Integer else int(sp.sign(multiple))
        product.append((base ** (rest * multiple / count), count))
    return product


def splits_unsafely(exponent: sp.Expr) -> bool:
    """Whether the parts of a power with this exponent can be undefined at the base 0, though the whole is not."""
    return not exponent.is_Rational and bool(exponent.is_Add or exponent.as_coeff_Mul()[0] < 0)


def _has_minus(base: sp.Expr) -> bool:
    """Whether the base can vanish though its symbols are positive. Callers see to symbols that can be 0."""
    if base.is_Add or base.is_Mul:
        return any(map(_has_minus, base.args))
    if base.is_Pow:
        return _has_minus(base.base)
    return not (base.is_Symbol or isinstance(base, sp.exp) or (base.is_number and base.is_positive))


def coefficients(poly: Poly, index: int) -> list[Poly]:
    """The coefficients of the powers 0, 1, ... of one generator."""
    generator, found = poly.context().gen(index), []
    while not poly.is_zero():
        meter.spend(prices.COEFFICIENT + prices.COPIED_TERM * len(poly))
        found.append(poly.subs({index: 0}))
        poly = (poly - found[-1]) / generator
    return found


def substituted(poly: Poly, index: int, value: Quotient) -> tuple[Poly, int]:
    """With one generator replaced by `value`, the polynomial is the result over value.denominator**degree."""
    parts = coefficients(poly, index)
    if len(parts) < 2:
        return poly, 0
    result, scale = parts[-1], value.denominator
    for position, part in enumerate(reversed(parts[:-1])):
        scale = multiply(scale, value.denominator) if position else scale
        result = multiply(result, value.numerator) + multiply(part, scale)
    return result, len(parts) - 1


def pseudo_remainder(dividend: Poly, divisor: Poly, index: int) -> Poly:
    """The remainder in one generator, up to factors of the divisor's leading coefficient."""
    *lower, leading = coefficients(divisor, index)
    generator = divisor.context().gen(index)
    while (degree := dividend.degrees()[index]) >= len(lower) and not dividend.is_zero():
        ratio = Quotient.of(coefficients(dividend, index)[-1], leading)
        shift = generator ** (degree - len(lower))
        dividend = multiply(dividend, ratio.denominator) - multiply(divisor, ratio.numerator * shift)
    return dividend
