"""Rational functions in the forms that a reader wants: cancelled, factored, or as short as can be found."""

import operator
from collections.abc import Sequence

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symdyn.algebra.expressions import is_rational_function, size
from symdyn.algebra.ring import Poly, Quotient, Ring, TooLarge, coefficients, spend_on_reading
from symdyn.runtime import meter, prices

_GROUPED_TERMS = 60  # nobody reads a longer polynomial, however it is grouped


def is_zero(expression: sp.Expr) -> bool:
    """Whether the expression cancels to 0. False proves nothing where it has atoms."""
    return bool(Ring([expression]).quotient(expression).numerator.is_zero())


def expanded_terms(expression: sp.Expr) -> int:
    """The number of terms of the numerator, which is far cheaper to find than its factors. Raises `TooLarge`."""
    return len(Ring([expression]).quotient(expression).numerator)


def numerator_denominator(expression: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Both expanded, in lowest terms."""
    ring = Ring([expression])
    quotient = ring.quotient(expression)
    return ring.expression(quotient.numerator), ring.expression(quotient.denominator)


@meter.remembered(4096)
def factor(expression: sp.Expr) -> sp.Expr:
    """In lowest terms and in irreducible factors, each with its terms grouped. Raises `TooLarge`."""
    ring = Ring([expression])
    return factored(ring, ring.quotient(expression))


def shortest(expression: sp.Expr) -> sp.Expr:
    """The factored form, unless the expression is shorter as it stands."""
    try:
        ring = Ring([expression])
        quotient = ring.quotient(expression)
        if len(quotient.numerator) > 3000:
            return expression
        if sum(f.terms for f in ring.factors(quotient.numerator)) > max(_GROUPED_TERMS, size(expression)):
            return expression
        return min(factored(ring, quotient), expression, key=size)
    except TooLarge:
        return expression


def coefficients_in(expression: sp.Expr, symbol: sp.Symbol) -> list[sp.Expr]:
    """The factored coefficients of symbol**0, symbol**1, ... in an expression that is polynomial in it."""
    ring = Ring([expression, symbol])
    quotient, index = ring.quotient(expression), ring.index[symbol]
    if quotient.denominator.degrees()[index] or is_inside_atom(ring, symbol):
        raise ValueError(f"not a polynomial in {symbol}")
    return [factored(ring, Quotient.of(c, quotient.denominator)) for c in coefficients(quotient.numerator, index)]


def solve_linear(expression: sp.Expr, symbol: sp.Symbol) -> sp.Expr | None:
    """The one value of `symbol` at which the expression vanishes, if its numerator is linear in it."""
    ring = Ring([expression, symbol])
    parts = coefficients(ring.quotient(expression).numerator, ring.index[symbol])
    if len(parts) != 2 or is_inside_atom(ring, symbol):
        return None
    return factored(ring, Quotient.of(-parts[0], parts[1]))


def balanced(relation: Boolean) -> Boolean:
    """`a - b > 0` as `a > b`: positive terms on each side. Anything else comes back as it is."""
    if not isinstance(relation, Relational) or relation.rhs != 0 or size(relation) > 2 * _GROUPED_TERMS:
        return relation
    number, rest = relation.lhs.as_coeff_Mul()
    if number < 0:
        return balanced(relation.reversed.func(scaled(-number, rest), 0, evaluate=False))
    terms = [term.as_coeff_Mul() for term in sp.Add.make_args(relation.lhs)]
    left, right = (sp.Add(*(scaled(side * n, rest) for n, rest in terms if side * n > 0)) for side in (1, -1))
    if right == 0 and len(terms) > 1:
        left, right = _sides_by_sign(left)
    result = relation.func(left, right, evaluate=False)
    return result.reversed if left.is_Number else result


def _sides_by_sign(polynomial: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The positive and the negative terms apart, unless that is much longer than the grouped form."""
    ring = Ring([polynomial])
    quotient = ring.quotient(polynomial)
    if quotient.denominator.is_one() and len(quotient.numerator) <= _GROUPED_TERMS:
        ahead = ring.context.from_dict({e: c for e, c in quotient.numerator.terms() if c > 0})
        sides = tuple(factored(ring, Quotient(poly, ring.one)) for poly in (ahead, ahead - quotient.numerator))
        if sum(map(size, sides)) <= size(polynomial) + 2:
            return sides
    for term in sorted(polynomial.args, key=size, reverse=True):  # else turn one difference round, and take it across
        turned = factor(-term) if is_rational_function(term) else -term
        if turned.as_coeff_Mul()[0] > 0:
            return sp.Add(*(other for other in polynomial.args if other is not term)), turned
    return polynomial, sp.S.Zero


def is_inside_atom(ring: Ring, symbol: sp.Symbol) -> bool:
    return any(not generator.is_Symbol and generator.has(symbol) for generator in ring.generators)


def factored(ring: Ring, quotient: Quotient) -> sp.Expr:
    above, below = ring.factor(quotient.numerator), ring.factor(quotient.denominator)
    powers = [(f.poly, m) for f, m in above[1]] + [(f.poly, -m) for f, m in below[1]]
    return _product(ring, sp.Rational(above[0], below[0]), powers)


def _product(ring: Ring, content: sp.Rational, powers: Sequence[tuple[Poly, int]], absorb: bool = True) -> sp.Expr:
    """With `absorb`, a minus sign in front goes into a difference."""
    meter.spend(prices.WRITTEN_FACTOR * len(powers))
    oriented = []
    for poly, multiplicity in powers:
        if _reads_backwards(poly):
            poly, content = -poly, content * (-1) ** (multiplicity % 2)
        oriented.append((poly, multiplicity))
    differences = [i for i, (p, m) in enumerate(oriented) if m % 2 and min(p.coeffs()) < 0 and not is_remainder(p)]
    if content < 0 and absorb and differences:
        chosen = max(differences, key=lambda i: (_has_minus_in_front(ring, oriented[i][0]), oriented[i][1] > 0))
        oriented[chosen], content = (-oriented[chosen][0], oriented[chosen][1]), -content
    return scaled(content, sp.Mul(*(grouped(ring, poly) ** multiplicity for poly, multiplicity in oriented)))


def _has_minus_in_front(ring: Ring, poly: Poly) -> bool:
    return any(term.as_coeff_Mul()[0] < 0 for term in sp.Add.make_args(grouped(ring, poly)))


def is_remainder(poly: Poly) -> bool:
    """Whether each negative term is a multiple of a positive one, as in 1 - c*y and u + y*(1 - p)."""
    spend_on_reading(poly)
    ahead, behind = ([e for e, number in poly.terms() if side * number > 0] for side in (1, -1))
    return len(poly) <= 6 and all(any(all(map(operator.ge, high, low)) for low in ahead) for high in behind)


def _reads_backwards(poly: Poly) -> bool:
    """People write 1 - c*y, and otherwise have most terms positive."""
    if min(poly.coeffs()) < 0 and is_remainder(poly) != is_remainder(-poly):
        return is_remainder(-poly)
    return sum(1 if number > 0 else -1 for number in poly.coeffs()) < 0


def upright(poly: Poly) -> Poly:
    """The polynomial or its negative, whichever a person would write."""
    return -poly if _reads_backwards(poly) else poly


def scaled(number: sp.Rational, expression: sp.Expr) -> sp.Expr:
    """number * expression, without SymPy's spreading of a number over a sum."""
    if expression.is_Add and number not in (0, 1):
        return sp.Mul._from_args((number, expression), True)
    return number * expression


def grouped(ring: Ring, poly: Poly) -> sp.Expr:
    """A polynomial with common factors drawn out of groups of its terms, greedily."""
    if not 3 <= len(poly) <= _GROUPED_TERMS:
        return ring.expression(poly)
    if (key := str(poly)) not in ring.written:
        ring.written[key] = _best_grouping(ring, poly)
    return ring.written[key]


def _most_tries(poly: Poly) -> int | None:
    """In a long polynomial only the commonest symbols are tried, since each try factors both parts."""
    if len(poly) > 16:
        return 2
    return 5 if len(poly) > 8 else None


def _best_grouping(ring: Ring, poly: Poly) -> sp.Expr:
    plain = _written_length(poly)
    best, least = None, plain - 0.5
    splits = [poly.subs({index: 0}) for index, degree in enumerate(poly.degrees()) if degree > 0]
    for without in sorted(filter(len, splits), key=len)[: _most_tries(poly)]:
        length = _factored_length(ring, without) + _factored_length(ring, poly - without)
        # Of two groupings of one length, a difference of two products reads better, and makes a better inequality.
        if _is_subtracted(ring, without) != _is_subtracted(ring, poly - without) and length < plain:
            length -= 0.5
        if length <= least:
            best, least = without, length - 0.5
    if best is None:
        return ring.expression(poly)
    return sp.Add(*(_group(ring, part) for part in (best, poly - best)))


def _is_subtracted(ring: Ring, poly: Poly) -> bool:
    content, factors = ring.factor(poly)
    return (content < 0) != (sum(m for f, m in factors if _reads_backwards(f.poly)) % 2 == 1)


def _group(ring: Ring, poly: Poly) -> sp.Expr:
    content, factors = ring.factor(poly)
    if len(factors) == 1 and factors[0][1] == 1 and abs(content) == 1:
        return grouped(ring, poly)
    return _product(ring, sp.Integer(content), [(f.poly, m) for f, m in factors], absorb=False)


def _number_length(coefficient: int) -> int:
    return 0 if abs(coefficient) == 1 else 1


def _written_length(poly: Poly) -> float:
    spend_on_reading(poly)
    return sum(max(0.5, sum(map(bool, exponents)) + _number_length(c)) for exponents, c in poly.terms())


def _factored_length(ring: Ring, poly: Poly) -> float:
    content, factors = ring.factor(poly)
    return max(0.5, _number_length(content) + sum(_written_length(f.poly) for f, _ in factors))
