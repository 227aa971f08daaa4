"""Equations solved for symbols that enter them linearly, dividing only by what is proved not to be 0."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp

from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.expressions import is_rational_function, nodes, nonzero, rewrite, size, substitute, symbols_in
from symdyn.algebra.forms import factor, factored, grouped, is_inside_atom, numerator_denominator, shortest, upright
from symdyn.algebra.ring import Factor, Quotient, Ring, TooLarge, coefficients
from symdyn.algebra.text import to_text
from symdyn.prover.decide import Effort, Facts

_MOST_TERMS = 150  # of an equation that is worth solving
_FEW_TERMS = 12  # of a factor whose sign is worth more than a glance


@dataclass(frozen=True)
class Chart:
    """Under the facts, the equations hold exactly when the symbols have these `values` and `equations` are 0.

    `squares` give the squares of further symbols, for a symmetric pair of solutions.
    `steps` give the values as they were found, each in the symbols that were still unsolved.
    """

    values: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    equations: tuple[sp.Expr, ...] = ()
    squares: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    steps: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict, repr=False, compare=False)

    def __call__(self, expression: sp.Basic) -> sp.Basic:
        if not symbols_in(expression).isdisjoint(self.values):
            expression = _with_values(expression, self.values)
        return self.folded(expression)

    def also(self, *equations: sp.Expr) -> "Chart":
        return replace(self, equations=(*self.equations, *equations))

    def in_terms_of(self, symbol: sp.Symbol, kept: Collection[sp.Symbol]) -> sp.Expr:
        """A solved symbol's value, in which the `kept` ones stand as themselves though they were solved later."""
        value = self.steps[symbol]
        for later, formula in self.steps.items():
            if later not in kept:
                value = substitute(value, {later: formula})
        return shortest(value)

    def folded(self, expression: sp.Basic) -> sp.Basic:
        """With the `squares` put in."""
        if not isinstance(expression, sp.Expr) or symbols_in(expression).isdisjoint(self.squares):
            return expression

        def lowered(node: sp.Basic) -> sp.Basic:
            is_power = node.is_Pow and node.base in self.squares and node.exp.is_Integer
            return node.base ** (node.exp % 2) * self.squares[node.base] ** (node.exp // 2) if is_power else node

        above, below = (rewrite(part, lowered) for part in numerator_denominator(expression))
        return shortest(above / below)

    def solved(self, facts: Facts, tiers: Sequence[Sequence[sp.Symbol]]) -> "Chart":
        """With as many equations as can be solved, for symbols of the earliest tier. `facts` may include them."""
        chart = self
        try:
            while chart.equations and (further := chart._step(facts, tiers)):
                chart = further
        except (TooLarge, ZeroDivisionError):
            pass
        return chart

    def _step(self, facts: Facts, tiers: Sequence[Sequence[sp.Symbol]]) -> "Chart | None":
        ring = Ring(self.equations)
        polys = [ring.quotient(equation).numerator for equation in self.equations]
        if any(poly.is_zero() for poly in polys):
            return replace(self, equations=tuple(e for e, poly in zip(self.equations, polys) if not poly.is_zero()))
        doubtful = [_reduced(ring, ring.factors(poly), facts) if len(poly) <= _MOST_TERMS else [] for poly in polys]
        single = {position: factors[0] for position, factors in enumerate(doubtful) if len(factors) == 1}
        for _, position, symbol in sorted(_pivots(ring, single, tiers), key=lambda pivot: pivot[0]):
            rest, slope = coefficients(single[position].poly, ring.index[symbol])
            # Where the equation holds, the slope can be 0 only if the rest is.
            tests = ((part, effort) for effort in (Effort.GLANCE, Effort.QUICK) for part in (slope, rest) if part)
            if all(_doubtful(ring, ring.factors(part), facts, effort) for part, effort in tests):
                continue
            value = {symbol: factored(ring, Quotient.of(-rest, slope))}
            values, squares = (
                {s: shortest(_with_values(v, value)) if v.has(symbol) else v for s, v in table.items()}
                for table in (self.values, self.squares)
            )
            others = (substitute(e, value) for k, e in enumerate(self.equations) if k != position)
            return Chart(values | value, tuple(others), squares, {**self.steps, **value})
        return None


def _with_values(expression: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    """With each exponent that changes in lowest terms, and written so that opposite ones cancel."""
    found = substitute(expression, values)
    old = {node for node in nodes(expression) if isinstance(node, sp.exp)}
    if not old:
        return found

    def tidied(node: sp.Basic) -> sp.Basic:
        if not isinstance(node, sp.exp) or node in old or not is_rational_function(node.exp):
            return node
        own, opposite = factor(node.exp), factor(-node.exp)
        return sp.exp(own if (size(own), to_text(own)) > (size(opposite), to_text(opposite)) else -opposite)

    return found if is_undefined(found) else rewrite(found, tidied)


def _pivots(
    ring: Ring, equations: Mapping[int, Factor], tiers: Sequence[Sequence[sp.Symbol]]
) -> Iterator[tuple[tuple[int, ...], int, sp.Symbol]]:
    for position, equation in equations.items():
        for tier, symbols in enumerate(tiers):
            present = [s for s in symbols if ring.index.get(s) in equation.degrees]
            for symbol in present:
                index = ring.index[symbol]
                if equation.degrees[index] == 1 and not is_inside_atom(ring, symbol):
                    elsewhere = sum(other.degrees.get(index, 0) for other in equations.values())
                    yield (tier, elsewhere, len(present), equation.terms, symbols.index(symbol)), position, symbol


def _doubtful(ring: Ring, factors: Sequence[Factor], facts: Facts, most: Effort) -> list[Factor]:
    efforts = (most if factor.terms <= _FEW_TERMS else Effort.GLANCE for factor in factors)
    return [f for f, effort in zip(factors, efforts) if not facts.implies(nonzero(ring.expression(f.poly)), effort)]


def _reduced(ring: Ring, factors: Sequence[Factor], facts: Facts) -> Sequence[Factor]:
    """Fewer factors of an equation, if there are several."""
    for effort in (Effort.GLANCE, Effort.QUICK):
        factors = _doubtful(ring, factors, facts, effort) if len(factors) > 1 else factors
    return factors


def vanishing_factors(expression: sp.Expr, facts: Facts, effort: Effort = Effort.QUICK) -> list[sp.Expr]:
    """The irreducible factors of the numerator that are not proved to differ from 0. Raises `TooLarge`."""
    ring = Ring([expression])
    factors = _doubtful(ring, ring.factors(ring.quotient(expression).numerator), facts, effort)
    return [grouped(ring, upright(factor.poly)) for factor in factors]


def divided_out(value: sp.Expr) -> sp.Expr:
    """As a polynomial and a remainder over the denominator, if that is shorter."""
    ring = Ring([value])
    quotient = ring.quotient(value)
    if quotient.denominator.is_constant() or len(quotient.numerator) > _FEW_TERMS:
        return value
    whole, rest = divmod(quotient.numerator, quotient.denominator)
    return min(value, grouped(ring, whole) + factored(ring, Quotient(rest, quotient.denominator)), key=size)


def compact(expression: sp.Expr, most_terms: int) -> sp.Expr:
    """`shortest`, unless the factors have more terms than this; grouping those would take longer than all else."""
    try:
        ring = Ring([expression])
        numerator = ring.quotient(expression).numerator
        is_short = len(numerator) <= 40 * most_terms and sum(f.terms for f in ring.factors(numerator)) <= most_terms
    except TooLarge:
        return expression
    return shortest(expression) if is_short else expression
