"""Checking the theorems on cooperative systems."""

from dataclasses import replace

import sympy as sp

from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.domains import continuity, definedness
from symdyn.algebra.expressions import by_name, nonnegative, nonzero, positive, substitute, zero
from symdyn.topics.global_behaviour import certificates as steps
from symdyn.topics.global_behaviour.checker.comparison import is_constant
from symdyn.topics.global_behaviour.flow import LOWER, UPPER, Flow, State, margin
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import Relations, cancelled

MULTIPLE = sp.Symbol("the multiple")


def effects_on(flow: Flow, x: sp.Symbol, rate: sp.Expr) -> dict[sp.Symbol, sp.Expr]:
    """The slopes of the rate of x in all that it reads but the present value of x."""
    return {reading: derivative(rate, reading) for reading in by_name(flow.state_in(rate) - {x})}


def along_ray(flow: Flow, rate: sp.Expr, point: State) -> sp.Expr:
    """The rate at `MULTIPLE` times the point, less that multiple of its value at the point."""
    scaled = substitute(rate, {reading: MULTIPLE * point[flow.owner(reading)] for reading in flow.state_in(rate)})
    return cancelled(scaled - MULTIPLE * flow.put(rate, point))


def _between(known: Knowledge, x: sp.Symbol, rate: sp.Expr) -> Relations:
    """States that hold the segment from any point of the limit set to any positive state with the same x."""
    flow = known.flow
    own = [relation for relation in known.eventually if flow.state_in(relation) <= {x}]
    return (*own, *map(positive, by_name({x, *flow.state_in(rate)})))


def _is_sublinear_at(known: Knowledge, step: steps.Sublinear, x: sp.Symbol) -> bool:
    flow, point = known.flow, dict(step.point)
    typed, rate = flow.rates[x], known.put(flow.rates[x])
    if rate != dict(step.rates)[x] or is_undefined(rate):
        return False
    if not {flow.owner(reading) for reading in flow.state_in(rate)} <= point.keys():
        return False
    if not known.is_continuous_in_the_limit(typed):
        return False
    there, states, effects = flow.put(rate, point), _between(known, x, rate), effects_on(flow, x, rate)
    if not flow.holds(states, *map(nonnegative, effects.values())):
        return False
    if not flow.holds(flow.facts, *definedness(there), zero(there)):
        return False
    if not flow.holds(states, *definedness(rate), *continuity([rate], flow.moving)):
        return False
    if not flow.is_differentiable(states, rate) or not flow.holds(states, *definedness(*effects.values())):
        return False
    pull = (1 - MULTIPLE) * along_ray(flow, rate, point)
    multiples = (*flow.facts, positive(MULTIPLE), nonzero(MULTIPLE - 1))
    if flow.holds(multiples, positive(pull)):
        return True
    order = [y for y, _ in step.rates]
    earlier = order[: order.index(x)]
    feeding = (effect for reading, effect in effects.items() if flow.owner(reading) in earlier)
    return flow.holds(multiples, nonnegative(pull)) and any(flow.holds(states, positive(effect)) for effect in feeding)


def sublinear(known: Knowledge, step: steps.Sublinear) -> Knowledge | None:
    flow, point = known.flow, dict(step.point)
    if not point or dict(step.rates).keys() != point.keys() or not point.keys() <= set(known.free) - flow.real:
        return None
    if not is_constant(flow, *point.values()) or not flow.holds(flow.facts, *map(positive, point.values())):
        return None
    if not known.is_tame(*point) or not known.in_the_limit(*map(positive, point)):
        return None
    if not all(_is_sublinear_at(known, step, x) for x in point):
        return None
    for x, value in point.items():
        known = known.with_limit(x, UPPER, value).with_limit(x, LOWER, value)
    return known


def _bounds_every_solution(known: Knowledge) -> bool:
    """Whether the first steps bound every non-negative solution in the region, and not only the positive ones."""
    bounded = set[sp.Symbol]()
    for step in known.steps:
        if isinstance(step, steps.Threshold | steps.Confined):
            bounded.add(step.variable)
        elif isinstance(step, steps.Ceiling):
            bounded.add(known.flow.owner(step.earlier))
        elif isinstance(step, steps.Dissipation):
            bounded |= {summand.variable for summand in step.summands}
        elif not isinstance(step, steps.Invariance | steps.Positivity | steps.Limit):  # these bound nothing
            break
    return bounded >= set(known.flow.rates)


def monotone(known: Knowledge, step: steps.Monotone) -> Knowledge | None:
    flow, point, box = known.flow, dict(step.point), known.closure
    if point.keys() != flow.rates.keys() or not is_constant(flow, *point.values()):
        return None
    if not known.stays_positive or not _bounds_every_solution(known):
        return None
    invariant = {nonnegative(margin(r)) for s in known.steps if isinstance(s, steps.Invariance) for r in s.relations}
    if not all(r in invariant and len(flow.state_in(r)) <= 1 for r in known.region):
        return None
    sign = {x: -1 if x in step.reversed else 1 for x in flow.rates}
    for x, rate in flow.rates.items():
        effects = effects_on(flow, x, rate)
        if not flow.holds(box, *(nonnegative(sign[x] * sign[flow.owner(s)] * e) for s, e in effects.items())):
            return None
        if not flow.holds(box, *definedness(*effects.values())) or not flow.is_differentiable(box, rate):
            return None
    if not flow.is_defined(box) or not flow.is_lipschitz(box, *flow.rates.values()):
        return None
    at_rest = tuple(dict.fromkeys(map(flow.merged, (*box, *map(zero, flow.rates.values())))))
    if not flow.holds(at_rest, *(zero(x - value) for x, value in point.items())):
        return None
    return replace(known, fixed=point)
