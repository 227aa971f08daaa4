"""The vector field as global arguments see it."""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symdyn.algebra import budget
from symdyn.algebra.calculus import at_zero, derivative, is_undefined
from symdyn.algebra.decide import Effort
from symdyn.algebra.forms import is_zero, numerator_denominator, solve_linear
from symdyn.algebra.trees import (
    all_of,
    any_of,
    conjuncts,
    definedness,
    is_rational_function,
    negate,
    nodes,
    nonnegative,
    nonzero,
    positive,
    rewrite,
    size,
    substitute,
    symbols_in,
    zero,
)
from symdyn.analysis.global_behaviour.proving import Relations, cancelled, follows, is_trivial
from symdyn.analysis.global_behaviour.sampling import is_met_by_chance
from symdyn.model.expressions import Delayed
from symdyn.model.model import Model

State = Mapping[sp.Symbol, sp.Expr]
UPPER, LOWER = 1, -1
_WORTH_SAMPLING, _LONGEST_GOAL = 120, 1500
_SHORT = 6  # a coordinate with a closed form of this size is written out


def star(variable: sp.Symbol) -> sp.Symbol:
    """The symbol of an equilibrium's coordinate. The variable itself always stands for the running state."""
    return sp.Symbol(f"{variable.name}*")


def past(variable: sp.Symbol, lag: sp.Expr) -> sp.Symbol:
    return sp.Symbol(str(Delayed(variable, lag)))


def with_short_coordinates(facts: Iterable[Boolean], stars: Sequence[sp.Symbol]) -> tuple[Relations, dict]:
    """The facts about an equilibrium with its shortest coordinates written out, and those coordinates."""
    stated, values = tuple(facts), {}
    while found := next(_closed_forms(stated, stars), None):
        values[found[0]] = found[1]
        stated = tuple(substitute(relation, values) for relation in stated)
    return tuple(r for r in stated if not (isinstance(r, sp.Eq) and is_zero(r.lhs - r.rhs) or is_trivial(r))), values


def _closed_forms(facts: Relations, unknowns: Sequence[sp.Symbol]) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
    for equation in (r.lhs - r.rhs for r in facts if isinstance(r, sp.Eq)):
        own = symbols_in(equation) & set(unknowns)
        if len(own) == 1 and (value := solve_linear(equation, x := own.pop())) is not None:
            slope = derivative(numerator_denominator(equation)[0], x)
            signs = tuple(r for r in facts if not isinstance(r, sp.Eq))
            if size(value) <= _SHORT and follows(signs, all_of([nonzero(slope), *definedness(value)]), Effort.GLANCE):
                yield x, value


def is_affine(expression: sp.Expr, symbols: Iterable[sp.Symbol]) -> bool:
    moving = symbols_in(expression) & set(symbols)
    return is_rational_function(expression, moving) and all(
        symbols_in(cancelled(derivative(expression, x))).isdisjoint(moving) for x in moving
    )


def margin(relation: Relational) -> sp.Expr:
    """What an inequality says is positive, or not negative."""
    return relation.gts - relation.lts


def is_strict(relation: Boolean) -> bool:
    return isinstance(relation, sp.StrictGreaterThan | sp.StrictLessThan)


@budget.remembered(1 << 14)
def _symbols(formula: sp.Basic) -> frozenset[sp.Symbol]:
    return frozenset(symbols_in(formula))


@dataclass(frozen=True, eq=False)
class Flow:
    """`rates` name each delayed value by a symbol, and `pasts` gives its variable and lag.

    `facts` hold of the constants: the parameters, and the starred coordinates of an equilibrium if there is one.
    """

    rates: State
    real: frozenset[sp.Symbol]
    facts: Relations
    pasts: Mapping[sp.Symbol, tuple[sp.Symbol, sp.Expr]] = field(default_factory=dict)
    effort: Effort = Effort.QUICK

    @staticmethod
    def of(model: Model, values: State, facts: Iterable[Boolean], effort: Effort = Effort.QUICK) -> "Flow":
        """A delay that the facts put at 0 is left out."""
        known, pasts = conjuncts(all_of(facts)), {}

        def named(node: sp.Basic) -> sp.Basic:
            if not isinstance(node, Delayed):
                return node
            variable, lag = node.args[0], substitute(node.args[1], values)
            if lag == 0 or follows(known, zero(lag)):
                return variable
            pasts[past(variable, lag)] = variable, lag
            return past(variable, lag)

        rates = {x: substitute(rewrite(rate, named), values) for x, rate in model.equations.items()}
        return Flow(rates, frozenset(model.real) & frozenset(rates), known, pasts, effort)

    def assuming(self, *conditions: Boolean) -> "Flow":
        return replace(self, facts=(*self.facts, *conditions)) if conditions else self

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return tuple(self.rates)

    @functools.cached_property
    def moving(self) -> frozenset[sp.Symbol]:
        return frozenset({*self.rates, *self.pasts})

    @property
    def signed(self) -> tuple[sp.Symbol, ...]:
        """The variables that are not negative."""
        return tuple(x for x in self.rates if x not in self.real)

    @property
    def lags(self) -> list[sp.Expr]:
        return list(dict.fromkeys(lag for _, lag in self.pasts.values()))

    def state_in(self, *expressions: sp.Basic) -> set[sp.Symbol]:
        return {symbol for expression in expressions for symbol in _symbols(expression) & self.moving}

    def owner(self, symbol: sp.Symbol) -> sp.Symbol:
        return self.pasts[symbol][0] if symbol in self.pasts else symbol

    def shifted(self, expression: sp.Basic, lag: sp.Expr) -> sp.Basic:
        """An expression in present values, read at time t - lag."""
        return substitute(expression, {x: past(x, lag) for x in self.rates})

    def merged(self, expression: sp.Basic) -> sp.Basic:
        """With delayed values read as present ones."""
        return substitute(expression, {symbol: x for symbol, (x, _) in self.pasts.items()})

    def with_pasts(self, relations: Iterable[Boolean]) -> Relations:
        """Relations among present values, and the same at each lag."""
        stated = tuple(relations)
        return (*stated, *(self.shifted(r, lag) for lag in self.lags for r in stated if self.state_in(r)))

    def dot(self, function: sp.Expr) -> sp.Expr:
        return sp.Add(*(derivative(function, x) * rate for x, rate in self.rates.items() if function.has(x)))

    def put(self, expression: sp.Basic, values: State) -> sp.Basic:
        """With values for variables, at all times. The values may name other variables."""
        if all(self.owner(symbol) not in values for symbol in self.state_in(expression)) and not self.pasts:
            return expression
        every = {**values, **{past(x, lag): self.shifted(sp.S(v), lag) for x, v in values.items() for lag in self.lags}}
        zeros = [x for x, value in every.items() if value == 0]
        rest = at_zero(expression, zeros, lambda exponent: follows(self.facts, positive(exponent)))
        return substitute(rest, every) if len(zeros) < len(every) else rest

    def put_all(self, relations: Iterable[Boolean], values: State) -> Relations:
        """Those that become undefined are forgotten."""
        found = (self.put(relation, values) for relation in relations)
        return tuple(dict.fromkeys(r for r in found if _is_informative(r)))

    @functools.cache  # noqa: B019  Flows are few, and live as long as their worker.
    def split(self, variable: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        """G and F in x' = G + x*F, where F gathers the terms that have x as a factor."""
        gain, own = list[sp.Expr](), list[sp.Expr]()
        for term in sp.Add.make_args(self.rates[variable]):
            for part in [term] if _has_factor(term, variable) else distributed(term, [variable]):
                (own if _has_factor(part, variable) else gain).append(part)
        return sp.Add(*gain), sp.Add(*(part / variable for part in own))

    def per_capita(self, variable: sp.Symbol) -> sp.Expr | None:
        gain, own = self.split(variable)
        return own if gain == 0 else None

    def on_plane(self, pair: Sequence[sp.Symbol]) -> "Flow | None":
        """The system of two variables, if the others do not act on them, or stay at 0 once there."""
        zeros = {x: sp.S.Zero for x in self.rates if x not in pair}
        rates = {x: self.put(rate, zeros) for x, rate in self.rates.items()}
        is_closed = all(self.owner(s) in pair for x in pair for s in self.state_in(self.rates[x]))
        if any(is_undefined(rates[x]) for x in pair) or not (
            is_closed or all(not is_undefined(rates[x]) and is_zero(rates[x]) for x in zeros)
        ):
            return None
        used = symbols_in(*(rates[x] for x in pair))
        pasts = {symbol: origin for symbol, origin in self.pasts.items() if symbol in used}
        return replace(self, rates={x: rates[x] for x in pair}, real=self.real & set(pair), pasts=pasts)

    def holds(self, relations: Relations, *goals: Boolean) -> bool:
        """Whether each goal follows wherever it is defined."""
        return all(self._holds(relations, goal) for goal in goals)

    def _holds(self, relations: Relations, goal: Boolean) -> bool:
        length = size(goal)
        if length > _LONGEST_GOAL or (length > _WORTH_SAMPLING and self._seems_false(relations, goal)):
            return False
        if follows(relations, goal, min(self.effort, Effort.QUICK)):
            return True
        if self.effort <= Effort.QUICK or self._seems_false(relations, goal):
            return False
        return follows(relations, goal, self.effort)

    def _seems_false(self, relations: Relations, goal: Boolean) -> bool:
        stated = [r for r in relations if r not in self.facts]
        return not is_undefined(goal) and is_met_by_chance(self.facts, all_of([*stated, negate(goal)]), self.real)

    def defines(self, relations: Relations, *expressions: sp.Basic) -> bool:
        """Whether the expressions are defined, and so continuous, wherever the relations hold."""
        if any(isinstance(node, sp.atan2) for node in nodes(*expressions)):
            return False
        return self.holds(relations, *definedness(*expressions))

    def is_lipschitz(self, relations: Relations, *expressions: sp.Expr) -> bool:
        """Locally, where they are defined: only roots and arccosines have an infinite slope there."""
        for node in nodes(*expressions):
            if isinstance(node, sp.atan2 | sp.acos) and self.state_in(node):
                return False
            if (
                node.is_Pow
                and (not node.exp.is_Integer)
                and self.state_in(node.base)
                and (not self.holds(relations, any_of([positive(node.base), nonnegative(node.exp - 1)])))
            ):
                return False
        return True


@budget.remembered(1 << 12)
def _is_informative(relation: Boolean) -> bool:
    return not is_undefined(relation) and not is_trivial(relation)


def _has_factor(term: sp.Expr, variable: sp.Symbol) -> bool:
    powers = (part.as_base_exp() for part in sp.Mul.make_args(term))
    return any(base == variable and exponent.is_Rational and exponent >= 1 for base, exponent in powers)


def distributed(expression: sp.Expr, symbols: Iterable[sp.Symbol]) -> list[sp.Expr]:
    """The terms left when products are multiplied out over the sums that name these symbols. Divisors stay whole."""
    watched = frozenset(symbols)
    if expression.is_Add:
        return [term for part in expression.args for term in distributed(part, watched)]
    parts = sp.Mul.make_args(expression)
    for k, part in enumerate(parts):
        base, exponent = part.as_base_exp()
        if base.is_Add and exponent.is_Integer and 0 < exponent <= 4 and not watched.isdisjoint(symbols_in(base)):
            others = [*parts[:k], *parts[k + 1 :], base ** (exponent - 1)]
            return [term for own in base.args for term in distributed(sp.Mul(own, *others), watched)]
    return [expression]
