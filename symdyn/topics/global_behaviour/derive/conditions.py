"""Guesses at conditions on the constants under which an argument goes through. The checker then has the last word."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.expressions import (
    all_of,
    conjuncts,
    is_rational_function,
    negate,
    nonnegative,
    positive,
    size,
    substitute,
    symbols_in,
    zero,
)
from symdyn.algebra.forms import balanced, coefficients_in, solve_linear
from symdyn.algebra.ring import Ring
from symdyn.prover.decide import Facts
from symdyn.solvers.search import Search
from symdyn.topics.global_behaviour.checker.planar import divergence
from symdyn.topics.global_behaviour.derive.cycles import multipliers, tuned_multipliers
from symdyn.topics.global_behaviour.derive.terms import bound, tidy
from symdyn.topics.global_behaviour.flow import LOWER, Flow, margin
from symdyn.topics.global_behaviour.proving import Relations, cancelled, follows, spend

_MOST_CONDITIONS, _LONGEST = 6, 70
_MOST_TERMS = 120


def reduced(flow: Flow, conditions: Iterable[Boolean]) -> Relations | None:
    """Without what is known already; None if one is impossible, or if they are too many or too long to be of use."""
    kept: list[Boolean] = []
    for condition in sorted(dict.fromkeys(conditions), key=size):
        facts = (*flow.facts, *kept)
        if is_undefined(condition) or size(condition) > 3 * _LONGEST:
            return None
        if not follows(facts, condition):
            signs = Facts(r for r in facts if not isinstance(r, sp.Eq))
            short = signs.reduced(condition)
            kept += conjuncts(short if size(short) <= size(condition) + 4 else balanced(condition))
            if (
                follows(facts, negate(condition))
                or len(kept) > _MOST_CONDITIONS
                or any(size(c) > _LONGEST for c in kept)
            ):
                return None
    return tuple(kept)


def independent(flow: Flow, conditions: Relations) -> Relations:
    """Without those that follow from the others."""
    kept = list(conditions)
    for condition in conditions:
        if follows((*flow.facts, *(c for c in kept if c != condition)), condition):
            kept.remove(condition)
    return tuple(kept)


def by_coefficients(flow: Flow, expression: sp.Expr, strict: bool = True) -> list[Boolean] | None:
    """What makes a rational function positive at all non-negative states: no negative coefficient in its numerator."""
    state = sorted(flow.state_in(expression), key=str)
    if not state:
        return [(positive if strict else nonnegative)(tidy(expression))]
    if len(state) == 1 and state[0] in flow.real:
        return _by_discriminant(expression, state[0], strict)
    if size(expression) > 6 * _LONGEST or flow.real & set(state) or not is_rational_function(expression, state):
        return None
    ring = Ring([expression, *state])
    quotient, places = ring.quotient(expression), [ring.index[x] for x in state]
    if len(quotient.numerator) > _MOST_TERMS:
        return None
    grouped: dict[tuple[int, ...], dict] = {}
    for exponents, number in quotient.numerator.terms():
        own = tuple(0 if k in places else e for k, e in enumerate(exponents))
        grouped.setdefault(tuple(exponents[k] for k in places), {})[own] = number
    states = (*flow.facts, *map(positive, state))
    side = 1 if follows(states, positive(ring.expression(quotient.denominator))) else -1
    lowest = min(grouped, key=sum, default=None)
    return [
        (positive if strict and powers == lowest else nonnegative)(
            side * ring.expression(ring.context.from_dict(terms))
        )
        for powers, terms in grouped.items()
    ]


def _by_discriminant(expression: sp.Expr, x: sp.Symbol, strict: bool) -> list[Boolean] | None:
    """What makes a quadratic positive on the whole line."""
    numbers = coefficients_in(expression, x) if expression.is_polynomial(x) else []
    if len(numbers) != 3:
        return None
    room = 4 * numbers[0] * numbers[2] - numbers[1] ** 2
    return [positive(numbers[2]), positive(room) if strict else nonnegative(room)]


def for_signs(flow: Flow, wanted: Sequence[sp.Expr], strict: bool = True) -> Relations | None:
    found = [by_coefficients(flow, expression, strict) for expression in wanted]
    if any(own is None for own in found):
        return None
    return reduced(flow, (condition for own in found for condition in own or ()))


def example(flow: Flow, conditions: Relations, free: Sequence[sp.Symbol] = ()) -> dict[sp.Symbol, sp.Expr] | None:
    """Exact values at which the facts and the conditions hold."""
    spend(20)
    formula = all_of([*flow.facts, *conditions])
    for point in itertools.islice(Search(formula, keep_free=free).simple_points(range(3), 1), 3):
        values = {s: point.closed_form(s) for s in sorted(symbols_in(formula), key=str)}
        if None not in values.values():
            return values
    # Symmetric equilibria are too thin a set to be met by chance.
    if len(free) == len(flow.rates) == 2 and (symmetric := zero(free[0] - free[1])) not in conditions:
        return example(flow, (*conditions, symmetric), free)
    return None


def for_invariance(flow: Flow, relations: Sequence[Boolean]) -> Relations | None:
    """On each face, that the rate is not negative with every other variable at its worst."""
    margins, ranges = list(map(margin, relations)), {x: [sp.S.Zero, None] for x in flow.signed}
    for face in (face for face in margins if len(flow.state_in(face)) == 1):
        (x,) = flow.state_in(face)
        if x in ranges and (level := solve_linear(face, x)) is not None:
            ranges[x][follows(flow.facts, positive(-derivative(face, x)))] = level
    states, found = (*flow.facts, *flow.with_pasts(map(positive, flow.signed))), []
    for face in margins:
        x = next((x for x in flow.rates if face.has(x)), None)
        if x is None or (level := solve_linear(face, x)) is None:
            return None
        rate = substitute(flow.dot(face), {x: level})
        ends = {s: tuple(ranges.get(flow.owner(s), (None, None))) for s in sorted(flow.state_in(rate), key=str)}
        if (least := bound(rate, LOWER, ends, states)) is None:  # type: ignore[arg-type]
            return None
        found.append(nonnegative(least))
    return reduced(flow, found)


def for_no_cycles(plane: Flow) -> Iterator[Relations]:
    """Hsu's multiplier where it applies, with the divergence at its peak; then others, by coefficients."""
    if plane.pasts:
        return
    for step, root in itertools.islice(tuned_multipliers(plane, plane.rates), 1):
        peak = cancelled(substitute(step.share, dict.fromkeys(plane.rates, root)))
        if not root.is_Symbol and (found := reduced(plane, [positive(root), nonnegative(-peak)])):
            yield found
    plain = list(itertools.islice(multipliers(plane, plane.rates), 2))
    cleared = (m for m in multipliers(plane, plane.rates) if m != plain[0] and (m / plain[0]).is_Add)
    for multiplier in (*plain, *itertools.islice(cleared, 2)):
        spread = cancelled(divergence(plane.rates, multiplier))
        if found := for_signs(plane, [-spread], strict=not plane.state_in(spread)):
            yield found
