"""Checking sets that no solution leaves."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.domains import definedness
from symdyn.algebra.expressions import negative, nonnegative, positive, zero
from symdyn.algebra.forms import solve_linear
from symdyn.topics.global_behaviour.certificates import Escape, Invariance, Positivity, Sector
from symdyn.topics.global_behaviour.flow import Flow, is_affine, is_strict, margin
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import Relations, cancelled


def positivity(known: Knowledge, _: Positivity) -> Knowledge | None:
    flow = known.flow
    states = (*known.closure, *definedness(*flow.rates.values()))
    for x in flow.signed:
        gain, own = flow.split(x)
        if flow.holds(known.always, nonnegative(gain)) and flow.defines(states, own):
            continue
        # A Lipschitz rate that is not negative at x = 0 is at least -L*x.
        rate = flow.rates[x]
        if not (_may_be_tangent(flow, states, rate) and flow.holds((*states, zero(x)), nonnegative(rate))):
            return None
    return replace(known, positive=frozenset(flow.signed))


def _may_be_tangent(flow: Flow, states: Relations, rate: sp.Expr) -> bool:
    """Whether a face that the flow only touches holds it: the rate is Lipschitz, and defined all along the face."""
    has_edge = any(condition in flow.edges for condition in definedness(rate))
    return not has_edge and flow.is_lipschitz(states, rate)


def invariance(known: Knowledge, step: Invariance) -> Knowledge | None:
    flow = known.flow
    if not flow.holds((*flow.facts, *map(nonnegative, flow.signed), *known.start), *step.relations):
        return None
    if not all(is_affine(margin(r), flow.moving) for r in step.relations) or not is_invariant(flow, step.relations):
        return None
    return replace(known, region=(*known.region, *(nonnegative(margin(r)) for r in step.relations)))


def is_invariant(flow: Flow, relations: Sequence[Boolean]) -> bool:
    """Whether no non-negative solution leaves the set of these inequalities, given a history inside it.

    Nagumo's condition suffices for a polyhedron and a Lipschitz field. A curved face must be crossed strictly inward,
    or else repel from outside, or be a factor of its own derivative.
    """
    margins = [margin(relation) for relation in relations]
    states = (*flow.facts, *flow.with_pasts(map(nonnegative, flow.signed)), *definedness(*flow.rates.values()))
    if not flow.defines(states, *margins, *map(flow.dot, margins)) or not flow.is_differentiable(states, *margins):
        return False
    inside = (*states, *flow.with_pasts(map(nonnegative, margins)))
    flat = [g for g in margins if is_affine(g, flow.moving)]
    if len(flat) == len(margins) and all(_is_inward(flow, inside, g) for g in dict.fromkeys([*flat, *flow.signed])):
        return True
    if all(flow.holds((*inside, zero(g)), positive(flow.dot(g))) for g in margins):
        return True
    if len(flat) == len(margins) or not is_invariant(flow, [r for r in relations if margin(r) in flat]):
        return False
    states = (*states, *flow.with_pasts(map(nonnegative, flat)))
    return all(_is_kept_alone(flow, states, relation) for relation in relations if margin(relation) not in flat)


def _is_inward(flow: Flow, inside: Relations, face: sp.Expr) -> bool:
    rate = flow.dot(face)
    if face in flow.rates and flow.per_capita(face) is not None and flow.defines(inside, flow.per_capita(face)):
        return True
    on_face = (*inside, zero(face))
    if _may_be_tangent(flow, inside, rate):
        return flow.holds(on_face, nonnegative(rate))
    return flow.holds(on_face, positive(rate))


def _is_kept_alone(flow: Flow, states: Relations, relation: Boolean) -> bool:
    face = margin(relation)
    rate = flow.dot(face)
    if flow.defines(states, cancelled(rate / face)) or flow.holds((*states, zero(face)), positive(rate)):
        return True
    return not is_strict(relation) and flow.holds((*states, negative(face)), nonnegative(rate))


def escape_region(step: Escape) -> Relations:
    lows = [*step.growing, *((x, low) for x, low, _ in step.box)]
    highs = [nonnegative(high - x) for x, _, high in step.box if high is not None]
    return (*(nonnegative(x - low) for x, low in lows), *highs)


def escapes(flow: Flow, step: Escape) -> bool:
    """Were a solution bounded, the least ratio would have a minimum on its limit set, at which it is not increasing."""
    region = escape_region(step)
    inside = (*flow.facts, *flow.with_pasts(region))
    listed = {x for x, *_ in (*step.growing, *step.box)}
    if listed != set(flow.variables) or not all(level > 0 for _, level in step.growing) or not step.growing:
        return False
    if not all(low >= 0 or x in flow.real for x, low, _ in step.box) or not flow.is_defined(inside):
        return False
    for x, level in step.growing:
        least = [nonnegative(y / other - x / level) for y, other in step.growing if y != x]
        if not flow.holds((*inside, *least), positive(flow.rates[x])):
            return False
    return is_invariant(flow, region)


def attracts(flow: Flow, step: Sector) -> bool:
    """Whether the variable decays exponentially along every positive solution that starts in the sector."""
    x, y = step.variable, step.other
    own, other = flow.per_capita(x), flow.per_capita(y)
    known = positivity(Knowledge(flow), Positivity())
    if own is None or other is None or known is None or {x, y} & flow.real or not (step.slope > 0 and step.decay > 0):
        return False
    edge = y - step.slope * x
    on_edge = flow.put_all(known.always, {y: solve_linear(edge, y)}) if not flow.pasts else (*known.always, zero(edge))
    turning = other - own if flow.pasts else flow.put(other - own, {y: step.slope * x})
    return flow.holds(on_edge, positive(turning)) and flow.holds(
        (*known.always, nonnegative(edge)), nonnegative(-own - step.decay)
    )
