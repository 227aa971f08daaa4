"""A change of variables from one model to another, verified by substitution."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import sympy as sp

from symdyn.algebra.calculus import derivative
from symdyn.algebra.expressions import rewrite, substitute
from symdyn.algebra.forms import factor, numerator_denominator, shortest
from symdyn.model.expressions import Delayed
from symdyn.model.model import Model

_ROUNDS = 3


@dataclass(frozen=True)
class Change:
    """Each name of `target` in those of `source`. The target's time is `speed` times the source's."""

    source: Model
    target: Model
    definitions: Mapping[sp.Symbol, sp.Expr]
    speed: sp.Expr

    @property
    def positives(self) -> set[sp.Symbol]:
        return {p for p in self.source.parameters if isinstance(self.source.domain(p), sp.StrictGreaterThan)}

    def pulled_back(self, expression: sp.Expr) -> sp.Expr:
        """An expression of the target, in the source's names."""
        past = {term: sp.Dummy() for term in expression.atoms(Delayed)}
        values = {
            name: self._in_the_past(*(substitute(a, self.definitions) for a in term.args))
            for term, name in past.items()
        }
        return substitute(expression.xreplace(past), {**self.definitions, **values})

    def _in_the_past(self, value: sp.Expr, lag: sp.Expr) -> sp.Expr:
        return substitute(value, {x: Delayed(x, lag / self.speed) for x in self.source.variables})

    def true_terms(self, variable: sp.Symbol) -> list[sp.Expr]:
        """The terms of the rate of a target's variable by the chain rule, in the source's names."""
        slopes = {x: derivative(self.definitions[variable], x) for x in self.source.variables}
        rates = self.source.equations
        return [
            slope * term / self.speed
            for x, slope in slopes.items()
            if slope != 0
            for term in terms(rates[x], self.source)
        ]

    def residual(self, variable: sp.Symbol) -> sp.Expr:
        """What the chain rule gives, less what the target states. It is 0 only if the two are identical."""
        difference = sp.Add(*self.true_terms(variable)) - self.pulled_back(self.target.equations[variable])
        return normal(difference, self.positives)


def terms(rate: sp.Expr, model: Model) -> Iterator[sp.Expr]:
    """The terms after multiplying out each sum that holds a variable."""
    for term in sp.Add.make_args(rate):
        factors = sp.Mul.make_args(term)
        place = next((k for k, f in enumerate(factors) if f.is_Add and f.has(*model.variables)), None)
        if place is None:
            yield term
        else:
            for part in factors[place].args:
                yield from terms(sp.Mul(*factors[:place], part, *factors[place + 1 :]), model)


def normal(expression: sp.Expr, positives: Collection[sp.Symbol]) -> sp.Expr:
    """An equal expression, cancelled, with positive parameters drawn out of its powers and functions."""
    for _ in range(_ROUNDS):
        tidied = rewrite(expression, lambda node: _tidied(node, positives))
        above, below = numerator_denominator(tidied)
        if above == 0:
            return above
        expression = above / below
    return shortest(rewrite(expression, lambda node: _tidied(node, positives)))


def _is_positive(expression: sp.Expr, positives: Collection[sp.Symbol]) -> bool:
    if expression.is_Pow:
        return _is_positive(expression.base, positives)
    return expression in positives or bool(expression.is_Rational and expression > 0)


def _apart(expression: sp.Expr, positives: Collection[sp.Symbol]) -> tuple[list[sp.Expr], sp.Expr]:
    """The positive monomial factors, and the rest."""
    above, below = (rewrite(part, _merged) for part in numerator_denominator(expression))
    factors = sp.Mul.make_args(factor(above / below))
    return [f for f in factors if _is_positive(f, positives)], sp.Mul(
        *(f for f in factors if not _is_positive(f, positives))
    )


def _tidied(node: sp.Basic, positives: Collection[sp.Symbol]) -> sp.Basic:
    if node.is_Mul:
        return _merged(node)
    if node.is_Pow and _is_positive(node.base, positives) and node.base.is_Pow:
        return node.base.base ** sp.expand(factor(node.base.exp * node.exp))
    if node.is_Pow and not node.exp.is_Integer:
        drawn, rest = _apart(node.base, positives)
        powers = [(f.base, f.exp * node.exp) if f.is_Pow else (f, node.exp) for f in drawn] + [(rest, node.exp)]
        return sp.Mul(*(base ** sp.expand(factor(exponent)) for base, exponent in powers))
    if isinstance(node, sp.Abs):
        drawn, rest = _apart(node.args[0], positives)
        return sp.Mul(*drawn, sp.Abs(rest))
    if isinstance(node, sp.Min | sp.Max | sp.atan2):
        drawn = _apart(min((a for a in node.args if a != 0), key=lambda a: _shape(a, positives)), positives)[0]
        inner = node.func(*(factor(argument / sp.Mul(*drawn)) for argument in node.args))
        return inner if isinstance(node, sp.atan2) else sp.Mul(*drawn, inner)
    if node.is_Function:
        return node.func(*(factor(argument) for argument in node.args))
    return node


def _shape(argument: sp.Expr, positives: Collection[sp.Symbol]) -> tuple[bool, str]:
    """An order of arguments that a positive factor does not change."""
    rest = _apart(argument, positives)[1]
    return rest.is_number, str(rest)


def _merged(node: sp.Basic) -> sp.Basic:
    """A product with one power of each base."""
    if not node.is_Mul or all(not part.is_Pow or part.exp.is_Rational for part in node.args):
        return node
    exponents: dict[sp.Expr, sp.Expr] = {}
    for part in node.args:
        base, exponent = part.args if part.is_Pow else (part, sp.S.One)
        exponents[base] = exponents.get(base, sp.S.Zero) + exponent
    return sp.Mul(*(base ** sp.expand(factor(exponent)) for base, exponent in exponents.items()))
