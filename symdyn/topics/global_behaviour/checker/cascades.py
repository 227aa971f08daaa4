"""Checking what follows for one variable from the fate of those that drive it."""

from dataclasses import replace

import sympy as sp

from symdyn.algebra.calculus import derivative
from symdyn.algebra.expressions import negative, nonnegative, positive, zero
from symdyn.algebra.forms import is_zero
from symdyn.topics.global_behaviour.certificates import Damping, Depletion, FinalSize, Limit, Total
from symdyn.topics.global_behaviour.checker.comparison import is_constant, limit, stays_bounded
from symdyn.topics.global_behaviour.flow import LOWER, UPPER, Flow
from symdyn.topics.global_behaviour.knowledge import Knowledge


def _is_positive_sum(flow: Flow, function: sp.Expr) -> bool:
    """Whether it is a sum of non-negative variables with positive constant weights."""
    weights = {x: derivative(function, x) for x in flow.signed if function.has(x)}
    return (
        bool(weights)
        and is_constant(flow, *weights.values())
        and is_zero(function - sp.Add(*(weight * x for x, weight in weights.items())))
        and flow.holds(flow.facts, *map(positive, weights.values()))
    )


def total(known: Knowledge, step: Total) -> Knowledge | None:
    above = limit(known, Limit(step.function, UPPER, step.level))
    return above and limit(above, Limit(step.function, LOWER, step.level))


def damping(known: Knowledge, step: Damping) -> Knowledge | None:
    flow, x = known.flow, step.variable
    if (
        x in flow.signed
        and stays_bounded(known, step.gain)
        and stays_bounded(known, step.rate)
        and known.is_continuous_in_the_limit(step.rate)
        and known.in_the_limit(negative(step.rate))
        and flow.holds(known.always, nonnegative(step.gain + step.rate * x - flow.rates[x]))
    ):
        return replace(known, bounded=known.bounded | {x})
    return None


def depletion(known: Knowledge, step: Depletion) -> Knowledge | None:
    flow, x = known.flow, step.variable
    values = (*flow.facts, positive(x))
    if (
        x in flow.signed
        and known.is_tame(x)
        and _is_positive_sum(flow, step.function)
        and flow.state_in(step.drain) == {x}
        and flow.defines((*flow.facts, nonnegative(x)), step.drain)
        and flow.holds(values, positive(step.drain))
        and stays_bounded(known, step.least)
        and flow.holds(
            known.always, nonnegative(-step.drain - flow.dot(step.function)), nonnegative(flow.rates[x] - step.least)
        )
    ):
        return replace(known, is_stabilising=False).with_limit(x, UPPER, sp.S.Zero)
    return None


def final_size(known: Knowledge, step: FinalSize) -> Knowledge | None:
    flow, x, function = known.flow, step.variable, step.function
    if (
        x in flow.rates
        and is_constant(flow, step.level)
        and known.is_tame(x, function)
        and _is_positive_sum(flow, function)
        and flow.state_in(function) <= known.positive
        and known.in_the_limit(zero(function))
        and flow.holds(known.always, nonnegative(-flow.rates[x]))
        and flow.holds((*known.always, positive(x - step.level)), nonnegative(flow.dot(function)))
    ):
        return replace(known, is_stabilising=False).with_limit(x, UPPER, step.level)
    return None
