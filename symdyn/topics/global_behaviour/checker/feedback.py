"""Checking the hypotheses of two classical theorems on scalar delay equations."""

from dataclasses import replace

import sympy as sp

from symdyn.algebra.calculus import derivative
from symdyn.algebra.expressions import negative, nonnegative, nonzero, positive, substitute
from symdyn.algebra.forms import is_zero
from symdyn.topics.global_behaviour.certificates import Feedback
from symdyn.topics.global_behaviour.checker.recurrence import is_equilibrium
from symdyn.topics.global_behaviour.flow import Flow, is_affine
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import cancelled


def feedback(known: Knowledge, step: Feedback) -> Knowledge | None:
    flow = known.flow
    if len(flow.signed) != 1 or len(flow.rates) != 1 or len(flow.pasts) != 1 or not known.stays_positive:
        return None
    (x,) = flow.rates
    if not (is_equilibrium(flow, {x: step.value}) and flow.holds(flow.facts, positive(step.value))):
        return None
    if not (_is_wright if step.theorem == "wright" else _is_unimodal)(flow, step.value):
        return None
    return replace(known, bounded=frozenset([x]), lasting=frozenset([x]), fixed={x: step.value})


def _is_wright(flow: Flow, value: sp.Expr) -> bool:
    ((earlier, (x, lag)),) = flow.pasts.items()
    own = flow.per_capita(x)
    if own is None or own.has(x) or not is_affine(own, [earlier]):
        return False
    gain = -cancelled(derivative(own, earlier)) * value
    return flow.holds(flow.facts, positive(gain), nonnegative(sp.Rational(3, 2) - gain * lag))


def _is_unimodal(flow: Flow, value: sp.Expr) -> bool:
    """The birth function is u*b(u) with b positive and decreasing, so it has no other positive fixed point.

    With one zero of f' at most, f is monotone or has one hump; the Schwarzian is asked to be negative off the hump.
    """
    ((u, (x, _)),) = flow.pasts.items()
    births, own = flow.split(x)
    if births.has(x) or flow.state_in(own) or not flow.holds(flow.facts, negative(own)):
        return False
    each, values = cancelled(births / u), (*flow.facts, positive(u))
    first = derivative(births, u)
    second = derivative(first, u)
    third = derivative(second, u)
    if not flow.defines((*flow.facts, nonnegative(u)), each) or not flow.defines(values, third):
        return False
    if not flow.is_smooth(values, births, order=3) or not flow.is_lipschitz((*flow.facts, nonnegative(u)), births):
        return False
    elasticity = cancelled(u * first / births)  # 1 at 0; if it falls, f' changes sign at most once
    there = substitute(elasticity, {u: value})
    return (
        not is_zero(first)
        and flow.holds(values, positive(each), negative(derivative(each, u)), negative(derivative(elasticity, u)))
        and flow.holds(
            (*values, nonzero(elasticity)), negative(cancelled((2 * first * third - 3 * second**2) / births**2))
        )
        and flow.holds(flow.facts, nonnegative(there + 1))
    )
