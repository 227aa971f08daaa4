"""Finding that a system, or its limit system, is cooperative."""

import sympy as sp

from symdyn.algebra.calculus import is_undefined
from symdyn.prover.decide import Effort
from symdyn.topics.global_behaviour import checker
from symdyn.topics.global_behaviour.certificates import Coordinates, Monotone, Sublinear, Support
from symdyn.topics.global_behaviour.checker.monotone import along_ray, effects_on
from symdyn.topics.global_behaviour.derive import persistence, thresholds
from symdyn.topics.global_behaviour.derive.terms import sign_of
from symdyn.topics.global_behaviour.flow import State, is_affine
from symdyn.topics.global_behaviour.knowledge import Knowledge


def _reversed(known: Knowledge) -> Support | None:
    """The variables whose signs must change for every effect to be positive; None if a loop is negative."""
    flow, links = known.flow, []
    for x, rate in flow.rates.items():
        for reading, effect in effects_on(flow, x, rate).items():
            sign = sign_of(known.closure, effect, Effort.GLANCE)
            if sign is None:
                return None
            links += [(x, flow.owner(reading), sign), (flow.owner(reading), x, sign)]
    signs: dict[sp.Symbol, int] = {}
    for root in flow.rates:
        signs.setdefault(root, 1)
        while reached := {y: signs[x] * sign for x, y, sign in links if x in signs and y not in signs}:
            signs |= reached
    if any(signs[x] * signs[y] != sign for x, y, sign in links):
        return None
    return tuple(x for x in flow.rates if signs[x] == -1)


def ordered(known: Knowledge, point: State) -> Knowledge | None:
    """By Jiang's theorem, which a second equilibrium on the boundary rules out."""
    flow = known.flow
    if not known.is_bounded or any(point[x] != 0 and flow.per_capita(x) is not None for x in flow.signed):
        return None
    turned = _reversed(known)
    return None if turned is None else checker.advance(known, Monotone(tuple(point.items()), turned))


def _fed_in_turn(known: Knowledge, point: State) -> Coordinates | None:
    """The rates of a group that seems cooperative, from the curved ones on to all that these feed."""
    flow, rates = known.flow, {x: known.put(known.flow.rates[x]) for x in point}
    if any(is_undefined(rate) or not flow.state_in(flow.merged(rate)) <= point.keys() for rate in rates.values()):
        return None
    for x, rate in rates.items():
        if any(sign_of(known.eventually, effect) != 1 for effect in effects_on(flow, x, rate).values()):
            return None
    order = [x for x, rate in rates.items() if along_ray(flow, rate, point) != 0]
    while fed := [x for x in point if x not in order and any(flow.merged(rates[x]).has(y) for y in order)]:
        order += fed
    return tuple((x, rates[x]) for x in order) if len(order) == len(point) else None


def sublinear(known: Knowledge, point: State) -> Knowledge | None:
    """With the first block of the limit system, once its totals are constant, if that is cooperative and concave."""
    flow = known.flow
    if not known.is_bounded or flow.real or 0 in (point[x] for x in known.free):
        return None
    known = thresholds.with_totals(known)
    for block in thresholds.linear_blocks(known, point, known.free):
        group = dict(block.centre)
        if all(is_affine(known.put(flow.rates[x]), flow.moving) for x in group):
            known = thresholds.relaxed(known, point)
            continue
        if (rates := _fed_in_turn(known, group)) is None:
            return None
        return checker.advance(persistence.persisting(known), Sublinear(block.centre, rates))
    return known
