"""Coordinates and conditions of equilibria, restated in the reproduction numbers."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.domains import definedness
from symdyn.algebra.expressions import all_of, by_name, nonnegative, positive, size, substitute, symbols_in, zero
from symdyn.algebra.forms import factor, is_zero, shortest, solve_linear
from symdyn.algebra.ring import Ring, gcd
from symdyn.dynamics.conditions import READABLE, follows
from symdyn.prover.decide import Facts
from symdyn.topics.epidemic.derive.next_generation import NextGeneration
from symdyn.topics.local.derive.analysis import Equilibrium

_LONGEST = 200 * READABLE
Meanings = dict[Boolean, Boolean]  # each condition as it is shown, and in the parameters alone


@dataclass(frozen=True)
class Restated:
    """An equilibrium with infection. Under the threshold's provisos, each list is equivalent to its own.

    signs: pairs (c > 0, a comparison that is equivalent to it), for coefficients c of the equilibrium's polynomial.
    """

    equilibrium: Equilibrium
    point: Mapping[sp.Symbol, sp.Expr]
    exists: tuple[Boolean, ...]
    stable: tuple[Boolean, ...] | None
    signs: tuple[tuple[Boolean, Boolean], ...] = ()

    @property
    def has_short_point(self) -> bool:
        is_rational = self.equilibrium.location.form == "rational"
        return is_rational and all(size(value) <= 4 * READABLE for value in self.point.values())


@dataclass(frozen=True)
class _Comparison:
    """`left` - `right`, in the names of reproduction numbers, has the sign of `gap`."""

    left: sp.Expr
    right: sp.Expr
    gap: sp.Expr


def restated(
    threshold: NextGeneration, equilibrium: Equilibrium, point: Mapping[sp.Symbol, sp.Expr]
) -> Restated | None:
    """None if nothing can be said in the reproduction numbers. `point` has all the model's coordinates."""
    comparisons, facts = list(_comparisons(threshold)), threshold.facts

    def written_out(relation: Boolean) -> Boolean:
        return substitute(equilibrium.expanded(relation), equilibrium.point)

    if equilibrium.equations:
        polynomial = equilibrium.location.polynomial
        doubtful = zip(polynomial.coefficients, polynomial.signs) if polynomial else ()
        tests = [positive(coefficient) for coefficient, sign in doubtful if sign is None]
        found = ((test, _equivalent(written_out(test), facts, comparisons)) for test in tests)
        signs = tuple((test, pair[0]) for test, pair in found if pair)
        return Restated(equilibrium, point, equilibrium.exists, equilibrium.stable, signs) if signs else None
    exists = _restated({r: written_out(r) for r in equilibrium.exists}, facts, comparisons)
    stable = equilibrium.stable
    if stable and sum(size(equilibrium.expanded(relation)) for relation in stable) <= 10 * READABLE:
        stable = tuple(_restated({r: written_out(r) for r in stable}, facts.also(*exists.values()), comparisons))
    if not symbols_in(*exists, *stable or ()) & {cycle.name for cycle in threshold.cycles}:
        return None
    if equilibrium.location.form == "rational" and sum(map(size, point.values())) <= _LONGEST:
        point = {x: _in_numbers(value, threshold) for x, value in point.items()}
    return Restated(equilibrium, point, tuple(exists), stable)


def _comparisons(threshold: NextGeneration) -> Iterator[_Comparison]:
    for cycle in threshold.cycles:
        if cycle.power:
            yield _Comparison(cycle.name, sp.S.One, cycle.power[1] - 1)
        elif len(cycle.polynomial) == 3 and follows(threshold.facts, sp.Le(cycle.polynomial[2], 0, evaluate=False)):
            # The other root is not positive, so 1 lies between the roots exactly when the larger exceeds it.
            yield _Comparison(cycle.name, sp.S.One, -cycle.polynomial_at(sp.S.One))
    for first, second in itertools.combinations(threshold.cycles, 2):
        if first.power and second.power:
            gap = first.power[1] ** second.power[0] - second.power[1] ** first.power[0]
            yield _Comparison(first.name, second.name, gap)


def _restated(conditions: Meanings, facts: Facts, comparisons: Sequence[_Comparison]) -> Meanings:
    """Each condition is replaced, or dropped, if that is proved to change nothing while the others hold."""
    kept = dict(conditions)
    for relation, meaning in reversed(conditions.items()):
        others = facts.also(*(other for shown, other in kept.items() if shown != relation))
        if pair := _equivalent(meaning, facts, comparisons) or (
            len(kept) > 1 and _equivalent(meaning, others, comparisons)
        ):
            kept = dict(pair if shown == relation else (shown, other) for shown, other in kept.items())
    for relation in [r for r in conditions if r in kept and kept != conditions]:
        others = facts.also(*(other for shown, other in kept.items() if shown != relation))
        gaps = [other.gts - other.lts for shown, other in kept.items() if shown not in conditions and _is_strict(other)]
        goal = kept[relation]
        if size(goal) <= _LONGEST and (any(_holds_past(gap, others, goal) for gap in gaps) or _holds(others, goal)):
            del kept[relation]
    return kept


def _is_strict(relation: Boolean) -> bool:
    return isinstance(relation, sp.StrictGreaterThan | sp.StrictLessThan)


def _holds_past(gap: sp.Expr, facts: Facts, relation: Boolean) -> bool:
    """As `_holds`, where the facts make `gap` positive: with a parameter solved for it, signs are often plain."""
    excess = sp.Dummy("excess")
    for parameter in _proportional(gap + 1)[:1] or _proportional(gap - 1)[:1]:
        if facts.sign(derivative(gap, parameter)) and (value := solve_linear(gap - excess, parameter)) is not None:
            known = Facts([*(substitute(r, {parameter: value}) for r in facts.relations), positive(excess)])
            return _holds(known, substitute(relation, {parameter: value}))
    return False


def _proportional(formula: sp.Expr) -> list[sp.Symbol]:
    """The parameters of which the formula is a multiple."""
    return [p for p in by_name(symbols_in(formula)) if is_zero(p * derivative(formula, p) - formula)]


def _holds(facts: Facts, relation: Boolean) -> bool:
    """Whether it is proved to be defined and true. Each divisor is taken in turn, as a proof assumes those within."""
    return all(follows(facts, part) for part in (*definedness(relation), relation))


def _equivalent(relation: Boolean, facts: Facts, comparisons: Sequence[_Comparison]) -> tuple[Boolean, Boolean] | None:
    """A comparison, with its meaning, whose gap is the relation's own times a factor of proved sign.

    Where there are radicals no common factor shows, and each is proved from the other.
    """
    if not isinstance(relation, Relational) or size(relation) > _LONGEST or is_undefined(relation):
        return None
    difference = relation.lhs - relation.rhs
    for comparison in comparisons:
        ring, kinds = Ring([difference, comparison.gap]), []
        if not gcd(ring.quotient(difference).numerator, ring.quotient(comparison.gap).numerator).is_constant():
            ratio = factor(difference / comparison.gap)
            if all(follows(facts, part) for part in definedness(ratio, difference)) and (sign := facts.sign(ratio)):
                kinds = [relation.func if sign > 0 else relation.reversed.func]
        elif not all(g.is_Symbol for g in ring.generators) and size(difference) + size(comparison.gap) <= 2 * READABLE:
            meanings = (kind(comparison.gap, 0, evaluate=False) for kind in (relation.func, relation.reversed.func))
            kinds = [m.func for m in meanings if _holds(facts.also(m), relation) and _holds(facts.also(relation), m)]
        for kind in kinds:
            return kind(comparison.left, comparison.right, evaluate=False), kind(comparison.gap, 0, evaluate=False)
    return None


def _in_numbers(value: sp.Expr, threshold: NextGeneration) -> sp.Expr:
    """The shortest of the value's forms with a factor R - 1 or R drawn out, or with one parameter written in R."""
    forms = {value: size(value)}
    for cycle in threshold.cycles if not value.is_Atom else ():
        if cycle.power is None:
            continue
        number, formula = cycle.name ** cycle.power[0], cycle.power[1]
        if size(formula) > 4 * READABLE or is_zero(formula - 1):
            continue
        is_long = size(value) > 2 * READABLE
        for excess, power in [(1, 0)] if is_long else itertools.product((0, 1), (0, -1, 1)):
            rest = factor(value / ((formula - 1) ** excess * formula**power))
            form = rest * (number - 1) ** excess * number**power
            forms.setdefault(form, size(form) - 2 * excess)  # the factor R - 1 shows when it is positive
        for parameter in _proportional(formula)[:1] if is_long else by_name(symbols_in(value) & symbols_in(formula)):
            if (solution := solve_linear(formula - number, parameter)) is not None:
                form = shortest(substitute(value, {parameter: solution}))
                forms.setdefault(form, 3 * size(form) // 2)
    # A form must be defined wherever the value is.
    powers = [zero(c.name ** c.power[0] - c.power[1]) for c in threshold.cycles if c.power]
    known = threshold.facts.also(*powers, *(nonnegative(c.name) for c in threshold.cycles), *definedness(value))
    return next(f for f in sorted(forms, key=forms.__getitem__) if f is value or known.implies(all_of(definedness(f))))
