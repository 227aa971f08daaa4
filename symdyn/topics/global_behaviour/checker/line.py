"""Checking that a scalar solution moves towards an equilibrium."""

from dataclasses import replace

from symdyn.algebra.domains import definedness
from symdyn.algebra.expressions import nonnegative, nonzero, positive, zero
from symdyn.topics.global_behaviour.certificates import PhaseLine
from symdyn.topics.global_behaviour.checker.recurrence import is_equilibrium
from symdyn.topics.global_behaviour.flow import LOWER, UPPER, is_affine, margin, sides
from symdyn.topics.global_behaviour.knowledge import Knowledge


def phase_line(known: Knowledge, step: PhaseLine) -> Knowledge | None:
    flow, value = known.flow, step.value
    if len(flow.rates) != 1 or flow.pasts or not known.stays_positive:
        return None
    ((x, rate),) = flow.rates.items()
    if not all(sides(r) == (r,) and is_affine(margin(r), [x]) for r in step.interval):
        return None
    margins, states = list(map(margin, step.interval)), (*flow.facts, *map(positive, flow.signed))
    if not flow.holds((*states, *known.start), *definedness(*margins), *step.interval):
        return None
    inside, there = (*states, *step.interval), (*flow.facts, zero(x - value))
    if not flow.holds((*inside, nonzero(x - value)), positive((value - x) * rate)):
        return None
    if not (is_equilibrium(flow, {x: value}) and flow.is_defined(inside) and flow.is_defined(there)):
        return None
    # At an end of the interval, a solution that is not unique could pass on.
    is_held = flow.holds(there, *map(positive, margins)) or (
        flow.holds(there, *map(nonnegative, margins)) and flow.is_lipschitz(there, rate)
    )
    if not is_held:
        return None
    after = replace(known, region=(*known.region, *map(nonnegative, margins)), bounded=frozenset({x}))
    if x in flow.signed and flow.holds(flow.facts, positive(value)):
        after = replace(after, lasting=frozenset({x}))
    return after.with_limit(x, UPPER, value).with_limit(x, LOWER, value)
