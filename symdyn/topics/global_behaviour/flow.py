"""The vector field as global arguments see it."""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import at_zero, derivative, is_undefined
from symdyn.algebra.domains import (
    bases_that_must_keep_sign,
    beyond,
    continuity,
    definedness,
    differentiability,
    lipschitz,
    smoothness,
)
from symdyn.algebra.expressions import (
    all_of,
    any_of,
    by_name,
    conjuncts,
    is_rational_function,
    negate,
    nonnegative,
    nonzero,
    positive,
    rewrite,
    size,
    substitute,
    symbols_in,
    zero,
)
from symdyn.algebra.forms import is_zero, numerator_denominator, solve_linear
from symdyn.model.expressions import Delayed, present
from symdyn.model.model import Model
from symdyn.prover.decide import Effort, is_rational_formula
from symdyn.runtime import meter
from symdyn.topics.global_behaviour.certificates import ARGUMENT
from symdyn.topics.global_behaviour.proving import Relations, cancelled, follows, is_trivial
from symdyn.topics.global_behaviour.sampling import is_met_by_chance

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
        equation /= sp.Mul(*(x for x in unknowns if positive(x) in facts and _has_factor(equation, x)))
        own = symbols_in(equation) & set(unknowns)
        if len(own) == 1 and (value := solve_linear(equation, x := own.pop())) is not None:
            slope = derivative(numerator_denominator(equation)[0], x)
            signs = tuple(r for r in facts if not isinstance(r, sp.Eq))
            if size(value) <= _SHORT and follows(signs, all_of([nonzero(slope), *definedness(value)]), Effort.GLANCE):
                yield x, value


def is_affine(expression: sp.Expr, symbols: Iterable[sp.Symbol]) -> bool:
    moving = symbols_in(expression) & set(symbols)
    return is_rational_function(expression, moving) and all(
        symbols_in(cancelled(derivative(expression, x))).isdisjoint(moving) for x in by_name(moving)
    )


def margin(relation: Relational) -> sp.Expr:
    """What an inequality says is positive, or not negative."""
    return relation.gts - relation.lts


def is_strict(relation: Boolean) -> bool:
    return isinstance(relation, sp.StrictGreaterThan | sp.StrictLessThan)


def sides(relation: Boolean) -> Relations:
    """The inequalities that say the same: two for an equation, and none if there are no such."""
    if isinstance(relation, sp.Eq):
        return nonnegative(relation.lhs - relation.rhs), nonnegative(relation.rhs - relation.lhs)
    return (relation,) if hasattr(relation, "gts") else ()


def interior(formula: Boolean) -> Boolean:
    """That the formula holds with room to spare. If its sides are continuous, it then holds nearby."""
    if isinstance(formula, sp.And):
        return all_of(map(interior, formula.args))
    if isinstance(formula, sp.Or):
        return any_of(map(interior, formula.args))
    if isinstance(formula, sp.Not):
        return interior(negate(formula.args[0]))
    if isinstance(formula, sp.Eq):
        return sp.false
    return positive(margin(formula)) if isinstance(formula, sp.GreaterThan | sp.LessThan) else formula


@meter.remembered(1 << 14)
def _symbols(formula: sp.Basic) -> frozenset[sp.Symbol]:
    return frozenset(symbols_in(formula))


@dataclass(frozen=True, eq=False)
class Flow:
    """`rates` name each delayed value by a symbol, and `pasts` gives its variable and lag.

    `facts` hold of the constants: the parameters, and the starred coordinates of an equilibrium if there is one.
    `cancelled_domain` is what the equations as typed need to be defined, beyond what `rates` show.
    `assumed` is what the model assumes of the state. Solutions start there, and may leave.
    `is_left` marks a plane whose rates are its own, but in which the other variables do not stay at 0.
    """

    rates: State
    real: frozenset[sp.Symbol]
    facts: Relations
    pasts: Mapping[sp.Symbol, tuple[sp.Symbol, sp.Expr]] = field(default_factory=dict)
    effort: Effort = Effort.QUICK
    cancelled_domain: Relations = ()
    assumed: Relations = ()
    is_left: bool = False
    bases: tuple[sp.Expr, ...] = ()  # of the powers whose exponent is a symbol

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
        typed = [substitute(rewrite(relation, named), values) for relation in model.defined_where]
        typed = [sp.false if is_undefined(relation) else relation for relation in typed]
        assumed = conjuncts(all_of(substitute(present(relation), values) for relation in model.assume))
        return Flow(
            rates,
            frozenset(model.real) & frozenset(rates),
            known,
            pasts,
            effort,
            cancelled_domain=tuple(beyond(typed, definedness(*rates.values()))),
            assumed=tuple(relation for relation in assumed if not symbols_in(relation).isdisjoint(rates)),
            bases=tuple(bases_that_must_keep_sign(typed)),
        )

    def assuming(self, *conditions: Boolean) -> "Flow":
        return replace(self, facts=(*self.facts, *conditions)) if conditions else self

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return tuple(self.rates)

    @functools.cached_property
    def _owners(self) -> dict[sp.Symbol, sp.Symbol]:
        """The variable of each delayed value, whether the rates name it or only a shifted expression does."""
        return {past(x, lag): x for x in self.rates for lag in self.lags}

    @functools.cached_property
    def moving(self) -> frozenset[sp.Symbol]:
        return frozenset({*self.rates, *self._owners})

    @functools.cached_property
    def orthant(self) -> Relations:
        """The facts, and that no signed variable is negative at any time."""
        return (*self.facts, *self.with_pasts(map(nonnegative, self.signed)))

    @functools.cached_property
    def domain(self) -> Relations:
        """Where the equations are defined as they were typed."""
        return (*definedness(*self.rates.values()), *self.cancelled_domain)

    @property
    def is_defined_nowhere(self) -> bool:
        """Whether it is proved that no admissible parameters and state give every rate a value."""
        return bool(self.domain) and follows((*self.orthant, *self.domain), sp.false)

    @functools.cached_property
    def edges(self) -> Relations:
        """The conditions of the domain that can hold at a non-negative state and fail beside it, as a root's does."""
        closed = (relation for relation in self.domain if self.state_in(relation) and interior(relation) != relation)
        return tuple(relation for relation in closed if not follows(self.orthant, relation))

    @functools.cached_property
    def is_continuous_up_to_faces(self) -> bool:
        """Whether the field at any non-negative state is the limit of the field at positive ones."""
        return not self.edges and self.is_continuous(self.orthant, *self.rates.values())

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
        return self._owners.get(symbol, symbol)

    def shifted(self, expression: sp.Basic, lag: sp.Expr) -> sp.Basic:
        """An expression in present values, read at time t - lag."""
        return substitute(expression, {x: past(x, lag) for x in self.rates})

    def merged(self, expression: sp.Basic) -> sp.Basic:
        """With delayed values read as present ones."""
        return substitute(expression, self._owners)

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
        is_kept = all(not is_undefined(rates[x]) and is_zero(rates[x]) for x in zeros)
        if any(is_undefined(rates[x]) for x in pair) or not (is_closed or is_kept):
            return None
        own = [rates[x] for x in pair]

        def restricted(relations: Relations) -> Relations:
            found = (self.put(relation, zeros) for relation in relations)
            return tuple(sp.false if is_undefined(relation) else relation for relation in found)

        domain = tuple(beyond(restricted(self.domain), definedness(*own))) if is_kept else ()
        # A delayed value that only the domain reads is still no constant, unless every non-negative state will do.
        domain = tuple(r for r in domain if symbols_in(r).isdisjoint(self.pasts) or not follows(self.orthant, r))
        pasts = {symbol: origin for symbol, origin in self.pasts.items() if symbol in symbols_in(*own, *domain)}
        return replace(
            self,
            rates=dict(zip(pair, own)),
            real=self.real & set(pair),
            pasts=pasts,
            cancelled_domain=domain,
            assumed=restricted(self.assumed),
            is_left=not is_kept,
            bases=tuple(self.put(base, zeros) for base in self.bases),
        )

    def mirrored(self, variables: Sequence[sp.Symbol]) -> "Flow":
        """With the signs of these real variables changed."""
        turned = {symbol: -symbol for symbol in self.moving if self.owner(symbol) in variables}
        return replace(
            self,
            rates={x: substitute(-rate if x in variables else rate, turned) for x, rate in self.rates.items()},
            cancelled_domain=tuple(substitute(relation, turned) for relation in self.cancelled_domain),
            assumed=tuple(substitute(relation, turned) for relation in self.assumed),
            bases=tuple(substitute(base, turned) for base in self.bases),
        )

    def holds(self, relations: Relations, *goals: Boolean) -> bool:
        """Whether each goal follows wherever it is defined."""
        return all(self._holds(relations, goal) for goal in goals)

    def _holds(self, relations: Relations, goal: Boolean) -> bool:
        length = size(goal)
        if self.bases and self.doubtful_bases(relations):
            return False
        if length > _LONGEST_GOAL or (length > _WORTH_SAMPLING and self.seems_false(relations, goal)):
            return False
        if follows(relations, goal, min(self.effort, Effort.QUICK)):
            return True
        if self.effort <= Effort.QUICK or self.seems_false(relations, goal):
            return False
        return follows(relations, goal, self.effort)

    def doubtful_bases(self, relations: Relations) -> list[sp.Expr]:
        """Those that may be negative. Proofs take x**n to need x >= 0, but any x will do when n is whole."""
        plain = tuple(filter(is_rational_formula, (*self.orthant, *relations)))
        return [base for base in self.bases if not follows(plain, nonnegative(base))]

    def seems_false(self, relations: Relations, goal: Boolean) -> bool:
        stated = [r for r in relations if r not in self.facts]
        if is_undefined(goal):
            return False
        return is_met_by_chance(self.facts, all_of([*stated, negate(goal)]), self.real, tuple(map(star, self.rates)))

    def defines(self, relations: Relations, *expressions: sp.Basic) -> bool:
        """Whether the expressions are defined and continuous wherever the relations hold."""
        return self.holds(relations, *definedness(*expressions)) and self.is_continuous(relations, *expressions)

    def is_differentiable(self, relations: Relations, *expressions: sp.Expr) -> bool:
        """Their derivatives along solutions do not show this, as a pole can cancel against a rate."""
        return self.holds(relations, *differentiability(expressions, self.moving))

    def is_defined(self, relations: Relations) -> bool:
        """Whether the field, as it was typed, is defined and continuous wherever the relations hold."""
        return self.defines(relations, *self.rates.values()) and self.holds(relations, *self.cancelled_domain)

    def is_continuous(self, relations: Relations, *expressions: sp.Basic) -> bool:
        """Where they are defined."""
        return self.holds(relations, *continuity(expressions, self.moving | {ARGUMENT}))

    def is_lipschitz(self, relations: Relations, *expressions: sp.Expr) -> bool:
        """Locally, where they are defined."""
        return self.holds(relations, *lipschitz(expressions, self.moving))

    def is_smooth(self, relations: Relations, *expressions: sp.Expr, order: int = 1) -> bool:
        """Where they are defined."""
        return self.holds(relations, *smoothness(expressions, self.moving, order))


@meter.remembered(1 << 12)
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
