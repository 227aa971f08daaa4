"""A rational function in as few symbols as a short search finds, where some polynomials have names."""

import math
from collections.abc import Callable, Iterator, Mapping

import sympy as sp

from symdyn.algebra.expressions import size, symbols_in
from symdyn.algebra.forms import is_remainder, scaled, upright
from symdyn.algebra.ring import Poly, Quotient, Ring, spend_on_reading, substituted

_MOST_TERMS = 150  # of a polynomial that is worth grouping
_WIDE_SEARCH = 14  # terms, up to which more than the most promising split is followed
_INNER_MINUS = 0.4  # what a minus sign costs beside a symbol, so that of two equal lengths the plainer is taken


def cost(formula: sp.Basic) -> float:
    """The length of a formula, with a little more for each subtraction."""
    sums = [node for node in sp.preorder_traversal(formula) if node.is_Add]
    terms = [formula, *(term for node in sums for term in node.args)]
    return (
        size(formula)
        + sum(map(_is_reciprocal, terms))
        + _INNER_MINUS * sum(_is_subtracted(term) for term in terms if isinstance(term, sp.Expr))
    )


def short_form(expression: sp.Expr, sums: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The same rational function. `sums` are names for irreducible polynomials. Raises `TooLarge`.

    It may be undefined where the expression is not, since a factor can move under a bar.
    """
    used = symbols_in(expression)
    sums = {name: value for name, value in sums.items() if symbols_in(value) <= used}
    ring = Ring([expression, *sums.values()])
    writer, quotient = _Writer(ring, sums), ring.quotient(expression)
    return _with_factors_moved_in(writer.product(quotient.numerator, quotient.denominator))


def product(number: sp.Rational, factors: list[sp.Expr]) -> sp.Expr:
    """Without SymPy's spreading of the number over a lone sum."""
    inner, rest = sp.Mul(*factors).as_coeff_Mul()
    return scaled(number * inner, rest)


def oriented(expression: sp.Expr, sign: Callable[[sp.Expr], int | None]) -> sp.Expr:
    """With each difference in a product turned to be positive, and a minus in front put into one of unknown sign."""
    number, rest = expression.as_coeff_Mul()
    powers = [part.as_base_exp() if part.is_Pow else (part, sp.S.One) for part in sp.Mul.make_args(rest)]
    places = [k for k, (base, exponent) in enumerate(powers) if exponent.is_odd and _is_difference(base)]
    if len(places) < 2 and number > 0:
        return expression
    signs = {k: sign(powers[k][0]) for k in places}
    turned = [k for k in places if signs[k] == -1]
    if number * (-1) ** len(turned) < 0:
        turned += sorted((k for k in places if signs[k] is None), key=lambda k: -size(powers[k][0]))[:1]
    factors = [(_negated(base) if k in turned else base) ** exponent for k, (base, exponent) in enumerate(powers)]
    return product(number * (-1) ** len(turned), factors)


def _is_reciprocal(term: sp.Basic) -> bool:
    """Whether it is written with a 1 above the bar."""
    factors = sp.Mul.make_args(term) if isinstance(term, sp.Expr) and not term.is_Number else [sp.S.One]
    return all(f is sp.S.NegativeOne or (f.is_Pow and bool(f.exp.is_negative)) for f in factors)


def _is_subtracted(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)


def _is_difference(expression: sp.Expr) -> bool:
    return bool(expression.is_Add and any(map(_is_subtracted, expression.args)))


def _negated(total: sp.Expr) -> sp.Expr:
    return sp.Add(*(scaled(-number, rest) for number, rest in (term.as_coeff_Mul() for term in total.args)))


class _Writer:
    def __init__(self, ring: Ring, sums: Mapping[sp.Symbol, sp.Expr]) -> None:
        self.ring = ring
        self.sums = [(name, ring.quotient(value).numerator) for name, value in sums.items()]
        self.written: dict[str, sp.Expr] = {str(side * poly): side * n for n, poly in self.sums for side in (1, -1)}
        self.names = set(self.written)

    def product(self, above: Poly, below: Poly, is_term: bool = False) -> sp.Expr:
        """A minus sign in front goes into the longest difference."""
        if above.is_zero():
            return sp.S.Zero
        (top, upper), (bottom, lower) = self.ring.factor(above), self.ring.factor(below)
        number, powers = sp.Rational(top, bottom), []
        for factor, exponent in [*upper, *((factor, -exponent) for factor, exponent in lower)]:
            powers.append((upright(factor.poly), exponent))
            number *= 1 if powers[-1][0] == factor.poly else (-1) ** (exponent % 2)
        differences = [k for k, (poly, exponent) in enumerate(powers) if exponent % 2 and self._may_turn(poly, is_term)]
        if number < 0 and differences:
            place = max(differences, key=lambda k: (not is_remainder(powers[k][0]), len(powers[k][0])))
            powers[place], number = (-powers[place][0], powers[place][1]), -number
        return product(number, [self.irreducible(poly) ** exponent for poly, exponent in powers])

    def _may_turn(self, poly: Poly, is_term: bool) -> bool:
        """In a sum, a term is subtracted sooner than 1 - p is written the other way round."""
        return min(poly.coeffs()) < 0 and str(poly) not in self.names and not (is_term and is_remainder(poly))

    def irreducible(self, poly: Poly) -> sp.Expr:
        if (key := str(poly)) not in self.written:
            self.written[key] = self._shortest(poly)
        return self.written[key]

    def _shortest(self, poly: Poly) -> sp.Expr:
        forms = [self.ring.expression(poly)]
        if 2 < len(poly) <= _MOST_TERMS or (len(poly) == 2 and self.sums):
            parts = {str(part): part for part in self._parts(poly) if part != 0 and part != poly}
            ranked = sorted(parts.values(), key=lambda part: self._estimate(part) + self._estimate(poly - part))
            for part in ranked[: 3 if len(poly) <= _WIDE_SEARCH else 1]:
                forms.append(sp.Add(*(self._terms(side) for side in (part, poly - part))))
        return min(reversed(forms), key=cost)

    def _terms(self, poly: Poly) -> sp.Expr:
        """As a part of a sum: a negative one keeps its bracket only if it is a product."""
        number, rest = (written := self.product(poly, self.ring.one, is_term=True)).as_coeff_Mul()
        return _negated(rest) if number == -1 and rest.is_Add else written

    def _parts(self, poly: Poly) -> Iterator[Poly]:
        """What is left when one symbol, or one named sum, is 0. The rest is a multiple of it."""
        degrees = poly.degrees()
        yield from (poly.subs({index: 0}) for index, degree in enumerate(degrees) if degree > 0)
        for _, total in self.sums:
            if all(degrees[index] > 0 for index, degree in enumerate(total.degrees()) if degree > 0):
                for index, generator in enumerate(self.ring.gens):
                    if total.derivative(index) == 1:
                        part = substituted(poly, index, Quotient(generator - total, self.ring.one))[0]
                        if len(part) < len(poly) and self._shrinks(poly - part, poly):
                            yield part

    def _shrinks(self, part: Poly, whole: Poly) -> bool:
        """Whether each factor is smaller than the whole, so that the search ends."""
        return all(f.terms < len(whole) or str(f.poly) in self.names for f in self.ring.factors(part))

    def _estimate(self, poly: Poly) -> float:
        content, factors = self.ring.factor(poly)
        length = 0.0 if abs(content) == 1 and factors else 1.0
        for factor, exponent in factors:
            spend_on_reading(factor.poly)
            terms = (max(1, sum(map(bool, exponents))) for exponents in factor.poly.monoms())
            length += 1 if str(factor.poly) in self.names else sum(terms) ** 0.9
            length += 1 if exponent > 1 else 0
        return length


def _with_factors_moved_in(expression: sp.Expr) -> sp.Expr:
    """(a*k + b*m)/(k*m) as a/m + b/k, and so on, for as long as that shortens it."""
    while True:
        length, shorter = min(_moves(expression), key=lambda pair: pair[0], default=(math.inf, expression))
        if length >= cost(expression):
            return expression
        expression = shorter


def _moves(expression: sp.Expr) -> Iterator[tuple[float, sp.Expr]]:
    """Each with its cost, which is more for a fraction under a bar."""
    number, rest = expression.as_coeff_Mul()
    factors = sp.Mul.make_args(rest)
    for whole in factors:
        total, side = whole.as_base_exp() if whole.is_Pow else (whole, 1)
        if not total.is_Add or side not in (1, -1):
            continue
        others = [f for f in factors if f is not whole]
        opposite = [f for f in others if f.as_base_exp()[1].is_Integer and f.as_base_exp()[1] * side < 0]
        for moved in [[f] for f in opposite] + [[f, g] for k, f in enumerate(opposite) for g in opposite[:k]]:
            terms = (term.as_coeff_Mul() for term in total.args)
            inner = sp.Add(*(product(n, [term, *(f**side for f in moved)]) for n, term in terms))
            form = product(number, [inner**side, *(f for f in others if f not in moved)])
            yield cost(form) + (1.1 if side < 0 else 0), form
