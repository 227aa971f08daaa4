"""Checking the bounds of a population whose births come with a delay, by its rate at a new extreme."""

from dataclasses import replace

import sympy as sp

from symdyn.algebra.expressions import nonnegative, positive
from symdyn.topics.global_behaviour.certificates import Ceiling, Recovery
from symdyn.topics.global_behaviour.checker.comparison import is_constant
from symdyn.topics.global_behaviour.knowledge import Knowledge


def ceiling(known: Knowledge, step: Ceiling) -> Knowledge | None:
    flow, u = known.flow, step.earlier
    x = flow.owner(u)
    if (
        u in flow.pasts
        and x in flow.signed
        and flow.state_in(step.births) <= {u}
        and is_constant(flow, step.loss, step.power, step.level)
        and flow.holds(flow.facts, positive(step.loss), positive(step.power))
        and flow.defines((*flow.facts, nonnegative(u)), step.births)
        and flow.holds(known.always, nonnegative(step.births - step.loss * x - flow.rates[x]))
        and flow.holds(
            (*flow.facts, positive(u), positive(u**step.power - step.level)), nonnegative(step.loss * u - step.births)
        )
    ):
        return replace(known, bounded=known.bounded | {x})
    return None


def recovery(known: Knowledge, step: Recovery) -> Knowledge | None:
    """At ever lower minima x' <= 0, so the births tend to 0, and with them each delayed value that is read."""
    flow, x = known.flow, step.variable
    readings, each = [u for u, _ in step.births], [h for _, h in step.births]
    if x not in known.positive or x in known.fixed or not all(u in flow.pasts and flow.owner(u) == x for u in readings):
        return None
    if not known.is_tame(x) or not known.is_continuous_in_the_limit(step.rate, *each):
        return None
    least = step.rate * x + sp.Add(*(h * u for u, h in step.births))
    if not flow.defines(known.always, least) or not flow.holds(known.always, nonnegative(flow.rates[x] - least)):
        return None
    rare = (*known.eventually, *(nonnegative(-u) for u in (x, *readings)))
    if not known.in_the_limit(*map(positive, each)):
        return None
    if not flow.holds(rare, known.put(positive(step.rate + sp.Add(*each)))):
        return None
    return replace(known, present=(*known.present, x), is_stabilising=False)
