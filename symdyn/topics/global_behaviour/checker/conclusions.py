"""What a checked certificate lets one conclude."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.expressions import nonnegative, positive, zero
from symdyn.prover.decide import Effort
from symdyn.topics.global_behaviour import certificates as steps
from symdyn.topics.global_behaviour.certificates import PhaseLine, Settling
from symdyn.topics.global_behaviour.checker.lasalle import is_definite
from symdyn.topics.global_behaviour.checker.recurrence import is_sink
from symdyn.topics.global_behaviour.flow import LOWER, Flow, State, margin, sides
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import follows

_BOUNDING = (steps.Invariance, steps.Threshold, steps.Confined, steps.Damping, steps.Ceiling)
_KEEPING_POSITIVE = (steps.Positivity, steps.Survival, steps.Invasion, steps.Supply, steps.Recovery)
_COMPARING = (steps.Dissipation, steps.Limit, steps.Total, steps.Majorant, steps.Sublinear, steps.Monotone)


def of_periodic_orbit(plane: Flow) -> Knowledge:
    """What holds of a periodic orbit in the open quadrant before any step."""
    every = frozenset(plane.rates)
    return Knowledge(plane, positive=frozenset(plane.signed), bounded=every, present=plane.signed)


def _stated_limits(known: Knowledge) -> list[Boolean]:
    bounds = ((function, side, bound) for (function, side), bound in known.limits.items() if known.is_tame(function))
    return [(sp.Ge if side == LOWER else sp.Le)(function, bound, evaluate=False) for function, side, bound in bounds]


def holds_in_the_limit(known: Knowledge, goal: Boolean) -> bool:
    """Whether the relation holds at every point of the limit set, which is compact in the variables that it names."""
    flow = known.flow
    if not known.stays_positive:
        return False
    if goal in _stated_limits(known):
        return True
    if known.is_tame(goal):
        return known.is_continuous_in_the_limit(goal) and known.in_the_limit(goal)
    # Of an unbounded variable only a lower limit is known, and so only a goal that bounds it below can follow.
    x = getattr(goal, "gts", None)
    return (x, LOWER) in known.limits and not flow.state_in(goal.lts) and flow.holds(known.on_limit_set([x]), goal)


def is_persistent(known: Knowledge) -> bool:
    flow = known.flow
    return known.lasts and not flow.real and known.in_the_limit(*map(positive, flow.signed))


def tends_to(known: Knowledge, point: State) -> bool:
    effort = Effort.QUICK if known.free else known.flow.effort
    return known.lasts and all(follows(known.eventually, known.put(zero(x - v)), effort) for x, v in point.items())


def is_stable(known: Knowledge, point: State) -> bool:
    """Given that every positive solution tends to the point: whether it is stable in Lyapunov's sense."""
    return is_stable_by_its_steps(known, point) or is_sink(known.flow, point)


def is_stable_by_its_steps(known: Knowledge, point: State) -> bool:
    """An unstable equilibrium has another orbit that stays near it for all past time.

    Comparison and LaSalle's principle bind such an orbit as they bind a limit set, so they leave none, if the field
    is regular up to the boundary. The region must hold all the states near the point, but for those that the model
    assumes away.
    """
    flow, rates = known.flow, known.flow.rates.values()
    if any(isinstance(step, Settling) for step in known.steps):
        return True
    assumed = {nonnegative(margin(side)) for relation in flow.assumed for side in sides(relation)}
    if not flow.holds(flow.facts, *(positive(flow.put(margin(r), point)) for r in known.region if r not in assumed)):
        return False
    if _binds_nearby_orbits(known, point):
        return True
    return any(isinstance(step, PhaseLine) or is_definite(flow, step) for step in known.steps) or (
        known.is_stabilising and flow.defines(known.closure, *rates) and flow.is_lipschitz(known.closure, *rates)
    )


def _binds_nearby_orbits(known: Knowledge, point: State) -> bool:
    """Comparison binds the past of an orbit by itself, so the field need only be continuous, and only near the point.

    What was shown to be positive on the limit set is so near the point.
    """
    flow = known.flow
    if not all(isinstance(step, (*_BOUNDING, *_KEEPING_POSITIVE, *_COMPARING)) for step in known.steps):
        return False
    if not flow.holds(flow.facts, *(positive(flow.put(function, point)) for function in known.present)):
        return False
    if flow.is_defined(known.closure):
        return True
    there = [positive(x) for x in flow.signed if point[x] != 0 and flow.holds(flow.facts, positive(point[x]))]
    return flow.is_defined((*known.closure, *flow.with_pasts(there)))
