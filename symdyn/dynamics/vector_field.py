"""A model's right-hand sides at a constant state, with their derivatives and the parameters that they admit."""

import functools
from collections.abc import Mapping

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.domains import beyond, definedness
from symdyn.algebra.expressions import (
    conjuncts,
    nonnegative,
    substitute,
    symbols_in,
)
from symdyn.algebra.forms import shortest
from symdyn.algebra.ring import Ring
from symdyn.dynamics.state_space import Rows, assumed_equations
from symdyn.model.expressions import present
from symdyn.model.model import Model
from symdyn.prover.decide import Facts, powers_of_doubtful_base
from symdyn.prover.function_facts import plainly_positive


class VectorField:
    """A model with delayed values read as present ones, and with `values` put for some or all of its parameters.

    defined: the relations under which the equations, as they were typed, are defined.
    defined_in_parameters: those of them that bound the parameters alone; `exists` states them, and claims assume them.
    no_advance: that no lag is negative, as far as the parameters' signs do not say so.
    admissible: the parameters' signs, the assumptions, no division by zero, and `no_advance` unless `any_lag`.
    """

    def __init__(self, model: Model, values: Mapping[sp.Symbol, sp.Expr] | None = None, any_lag: bool = False) -> None:
        self.model, self.values, self.any_lag = model, dict(values or {}), any_lag
        self.variables = model.variables
        self.parameters = tuple(p for p in model.parameters if p not in self.values)
        self.field: tuple[sp.Expr, ...] = tuple(map(self.fixed, model.field))
        assumed = [part for relation in model.assume for part in conjuncts(self.fixed(present(relation)))]
        self.assumed_of_state = tuple(r for r in assumed if not symbols_in(r).isdisjoint(self.variables))
        of_parameters = [r for r in assumed if r not in self.assumed_of_state]
        domains = [model.domain(parameter) for parameter in self.parameters]
        self.defined = self._with_cancelled_conditions(definedness(*self.field), domains)
        in_parameters = [c for c in self.defined if symbols_in(c) and symbols_in(c).isdisjoint(self.variables)]
        self.defined_in_parameters = tuple(c for c in in_parameters if not isinstance(c, sp.Ne))
        divisors = (c for c in in_parameters if isinstance(c, sp.Ne))
        positives = {relation.lhs for relation in domains if isinstance(relation, sp.StrictGreaterThan)}
        no_poles = [c for c in divisors if symbols_in(c) and not plainly_positive(c.lhs, positives)]
        lags = [nonnegative(lag) for lag in map(self.fixed, model.delays) if symbols_in(lag)]
        self.admissible = Facts([*domains, *of_parameters, *no_poles])
        self.no_advance = tuple(c for c in lags if c not in domains and not self.admissible.implies(c))
        if self.no_advance and not any_lag:
            self.admissible = self.admissible.also(*self.no_advance)

    def fixed(self, expression: sp.Basic) -> sp.Basic:
        return substitute(expression, self.values) if self.values else expression

    def _with_cancelled_conditions(self, visible: list[Boolean], domains: list[Boolean]) -> tuple[Boolean, ...]:
        found = list(visible)
        ranges = [*domains, *map(self.model.domain, self.variables)]
        for condition in beyond((self.fixed(present(c)) for c in self.model.defined_where), visible):
            if is_undefined(condition):
                return (sp.false,)
            if not Facts([*ranges, *found]).implies(condition):
                found.append(condition)
        return tuple(found)

    @functools.cached_property
    def kept(self) -> tuple[sp.Expr, ...]:
        """The assumed equations in the state that the flow is proved to keep, each as an expression that is 0."""
        return tuple(map(self.fixed, assumed_equations(self.model).kept))

    @functools.cached_property
    def not_kept(self) -> tuple[sp.Expr, ...]:
        """The other assumed equations in the state. They choose among equilibria, but not among directions."""
        return tuple(map(self.fixed, assumed_equations(self.model).not_kept))

    @functools.cached_property
    def doubtful_powers(self) -> list[sp.Expr]:
        """The powers with a symbolic exponent whose base may be negative. Closed forms take it to be non-negative."""
        states = self.admissible.also(*map(self.model.domain, self.variables), *self.assumed_of_state)
        return powers_of_doubtful_base(self.field, states)

    @functools.cached_property
    def typed_rates(self) -> tuple[sp.Expr, ...]:
        """The right-hand sides with their delayed values."""
        return tuple(map(self.fixed, self.model.equations.values()))

    @functools.cached_property
    def jacobian(self) -> Rows:
        return tuple(tuple(derivative(rate, x) for x in self.variables) for rate in self.field)

    @functools.cached_property
    def per_capita(self) -> tuple[sp.Expr | None, ...]:
        """F where x' = x*F, and None where the rate does not vanish with its own variable."""
        return tuple(map(_per_capita, self.field, self.variables))


def _per_capita(rate: sp.Expr, variable: sp.Symbol) -> sp.Expr | None:
    terms = sp.Add.make_args(rate)
    if all(any(_is_whole_power(part, variable) for part in sp.Mul.make_args(term)) for term in terms):
        return sp.Add(*(term / variable for term in terms))
    ring = Ring([rate, variable])
    divides = ring.quotient(rate).numerator.subs({ring.index[variable]: 0}).is_zero()
    return shortest(rate / variable) if divides else None


def _is_whole_power(expression: sp.Expr, base: sp.Symbol) -> bool:
    return bool(
        expression == base
        or (expression.is_Pow and expression.base == base and expression.exp.is_Integer and expression.exp > 0)
    )
