"""Checking that two real variables which form an oscillator are bounded."""

from dataclasses import dataclass, replace

import sympy as sp

from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.expressions import nodes, nonnegative, nonzero, positive, substitute
from symdyn.algebra.forms import is_zero
from symdyn.topics.global_behaviour.certificates import Oscillator
from symdyn.topics.global_behaviour.checker.far_out import positive_order
from symdyn.topics.global_behaviour.flow import Flow, is_affine
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import cancelled


@dataclass(frozen=True)
class SecondOrder:
    """x'' + damping + force = 0. In `damping` the partner's symbol stands for x', and `force` names x alone."""

    damping: sp.Expr
    force: sp.Expr


def second_order(flow: Flow, x: sp.Symbol, y: sp.Symbol) -> SecondOrder | None:
    """None unless x' = c*y + h(x) with c != 0 and a smooth h, and y' is a continuous function of the two."""
    own, other = flow.rates[x], flow.rates[y]
    if x == y or not {x, y} <= flow.real or not flow.state_in(own, other) <= {x, y} or not is_affine(own, [y]):
        return None
    slope, drift = cancelled(derivative(own, y)), substitute(own, {y: sp.S.Zero})
    if flow.state_in(slope) or not flow.holds(flow.facts, nonzero(slope)):
        return None
    bend = derivative(drift, x)
    if not (flow.defines(flow.facts, own, other, bend) and flow.is_differentiable(flow.facts, drift)):
        return None
    pull = -bend * y - slope * substitute(other, {y: (y - drift) / slope})
    force = substitute(pull, {y: sp.S.Zero})
    return None if is_undefined(force) else SecondOrder(cancelled(pull - force), cancelled(force))


def oscillator(known: Knowledge, step: Oscillator) -> Knowledge | None:
    flow, x, y = known.flow, step.position, step.partner
    equation = second_order(flow, x, y)
    test = {"energy": _loses_energy, "lienard": _is_lienard, "pendulum": _is_pendulum}[step.reason]
    return replace(known, bounded=known.bounded | {x, y}) if equation and test(flow, equation, x, y) else None


def _has_infinite_integral(flow: Flow, function: sp.Expr, x: sp.Symbol, side: int) -> bool:
    order = positive_order(flow, function, x, side)
    return order is not None and order >= -1


def _loses_energy(flow: Flow, equation: SecondOrder, x: sp.Symbol, speed: sp.Symbol) -> bool:
    is_well = all(_has_infinite_integral(flow, side * equation.force, x, side) for side in (1, -1))
    return is_well and flow.holds(flow.facts, nonnegative(speed * equation.damping))


def _is_lienard(flow: Flow, equation: SecondOrder, x: sp.Symbol, speed: sp.Symbol) -> bool:
    friction = cancelled(equation.damping / speed)
    return all(
        _has_infinite_integral(flow, friction, x, side)
        and positive_order(flow, side * equation.force, x, side) is not None
        for side in (1, -1)
    )


def _is_pendulum(flow: Flow, equation: SecondOrder, x: sp.Symbol, speed: sp.Symbol) -> bool:
    force = equation.force
    if not _is_periodic(flow, x, force, equation.damping) or not is_zero(force + substitute(force, {x: -x})):
        return False
    stiffness = substitute(derivative(force, x), {x: sp.S.Zero})
    return (
        flow.is_smooth(flow.facts, force)
        and flow.is_lipschitz(flow.facts, equation.damping)
        and flow.holds(flow.facts, nonzero(stiffness))
        and flow.holds((*flow.facts, nonzero(speed)), positive(speed * equation.damping))
    )


def _is_periodic(flow: Flow, x: sp.Symbol, *functions: sp.Expr) -> bool:
    """Whether x enters only by sines and cosines, whose frequencies are rational multiples of one that is not 0."""
    waves = [node for node in nodes(*functions) if isinstance(node, sp.sin | sp.cos) and node.has(x)]
    if not waves or any(function.xreplace({wave: sp.Dummy() for wave in waves}).has(x) for function in functions):
        return False
    if not all(is_affine(wave.args[0], [x]) for wave in waves):
        return False
    first, *others = (derivative(wave.args[0], x) for wave in waves)
    is_fixed = not flow.state_in(first) and flow.holds(flow.facts, nonzero(first))
    return is_fixed and all(cancelled(other / first).is_Rational for other in others)
