"""Checking that a planar system has no periodic orbit, or has one."""

from collections.abc import Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import derivative
from symdyn.algebra.domains import continuity, definedness, differentiability, smoothness
from symdyn.algebra.expressions import is_rational_function, negative, nonnegative, nonzero, positive, substitute, zero
from symdyn.algebra.forms import is_zero, numerator_denominator
from symdyn.topics.global_behaviour.certificates import Acyclic, Centre
from symdyn.topics.global_behaviour.flow import Flow, State, interior, is_affine
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import Relations, follows


def trace_and_determinant(rates: State) -> tuple[sp.Expr, sp.Expr]:
    (a, b), (c, d) = ([derivative(rate, x) for x in rates] for rate in rates.values())
    return a + d, a * d - b * c


def divergence(rates: State, multiplier: sp.Expr) -> sp.Expr:
    """div(B*f)/B, in which powers with constant exponents leave no trace."""
    found = trace_and_determinant(rates)[0]
    for part in sp.Mul.make_args(multiplier):
        base, exponent = part.args if part.is_Pow and not part.exp.has(*rates) else (part, 1)
        found += sp.Add(*(exponent * derivative(base, x) * rate / base for x, rate in rates.items()))
    return found


def convex_part(flow: Flow, relations: Relations) -> Relations:
    """Those that name no state, or are affine in the present one: what they allow is convex."""
    return tuple(
        r
        for r in relations
        if not flow.state_in(r)
        or (
            isinstance(r, sp.Rel)
            and not isinstance(r, sp.Ne)
            and flow.state_in(r) <= set(flow.rates)
            and is_affine(r.lhs - r.rhs, flow.moving)
        )
    )


def about_centre(flow: Flow, relations: Relations, rates: State, centre: Sequence[sp.Symbol]) -> Relations:
    """The convex set, and an equilibrium in it, which any periodic orbit encloses."""
    convex, at = convex_part(flow, relations), dict(zip(rates, centre))
    own = [r for r in convex if flow.state_in(r) and flow.state_in(r) <= set(rates)]
    return (*convex, *(substitute(r, at) for r in (*own, *map(zero, rates.values())) if at))


def is_acyclic(flow: Flow, relations: Relations, rates: State, step: Acyclic) -> bool:
    """Whether no periodic orbit of these two rates lies where the relations hold. Other symbols are constants."""
    if tuple(rates) != step.pair or not flow.state_in(*rates.values()) <= set(flow.rates):
        return False
    if any(symbol in flow.moving or any(r.has(symbol) for r in relations) for symbol in step.centre):
        return False
    (x, f), (y, g) = rates.items()
    convex = convex_part(flow, relations)
    trace, determinant = trace_and_determinant(rates)
    if not flow.defines(convex, f, g, trace, determinant) or not _has_continuous_slopes(flow, convex, rates):
        return False
    if step.reason == "index":
        return flow.holds((*convex, zero(f), zero(g)), negative(determinant))
    if step.reason == "monotone":
        slopes = derivative(f, y), derivative(g, x)
        return any(flow.holds(convex, *(nonnegative(side * slope) for slope in slopes)) for side in (1, -1))
    inside = about_centre(flow, relations, rates, step.centre)
    spread = divergence(rates, step.multiplier)
    bases = [part.base if part.is_Pow else part for part in sp.Mul.make_args(step.multiplier)]
    # A constant power of a smooth base that does not vanish is smooth.
    varying = [p.base if p.is_Pow and not flow.state_in(p.exp) else p for p in sp.Mul.make_args(step.multiplier)]
    for side in (-1, 1):
        if flow.holds(inside, nonnegative(side * step.share), nonnegative(side * (spread - step.share))):
            is_defined = flow.holds(inside, *definedness(step.multiplier, spread, step.share), *map(nonzero, bases))
            is_smooth = is_defined and flow.is_smooth(inside, *varying)
            return is_smooth and (_is_seldom_zero(flow, inside, spread, step) or flow.holds(inside, nonzero(spread)))
    return False


def _has_continuous_slopes(flow: Flow, relations: Relations, rates: State) -> bool:
    """Also where a corner is rounded off, as in y*Abs(y)."""
    if flow.is_smooth(relations, *rates.values()):
        return True
    slopes = [derivative(rate, x) for rate in rates.values() for x in rates]
    return flow.is_differentiable(relations, *rates.values()) and flow.defines(relations, *slopes)


def _is_seldom_zero(flow: Flow, inside: Relations, spread: sp.Expr, step: Acyclic) -> bool:
    """Whether it vanishes on no open set: it is rational with a non-zero coefficient, or vanishes on the axes only."""
    if not is_rational_function(spread, step.pair):
        return flow.holds((*inside, *map(nonzero, step.pair)), nonzero(spread))
    coefficients = sp.Poly(numerator_denominator(spread)[0], *step.pair).coeffs()
    return any(follows(inside, nonzero(c)) for c in coefficients)


def has_cycle(known: Knowledge) -> bool:
    """Poincare-Bendixson: the limit set is compact, lies off the axes, and any equilibrium in it would be a source.

    The orbit is one of the model if the other variables stay at 0, and if it lies in the assumed set.
    """
    flow = known.flow
    if len(flow.rates) != 2 or flow.pasts or flow.is_left or known.start or not (known.lasts and known.is_regular):
        return False
    if not known.in_the_limit(*flow.assumed):
        return False
    trace, determinant = trace_and_determinant(flow.rates)
    at_rest = (*known.on_limit_set(), *map(zero, flow.rates.values()))
    has_jacobian = (*differentiability(flow.rates.values(), flow.moving), *definedness(determinant))
    return known.in_the_limit(*map(positive, flow.signed)) and flow.holds(
        at_rest, *has_jacobian, positive(trace), positive(determinant)
    )


def at_a_centre(plane: Flow, multiplier: sp.Expr) -> list[Boolean] | None:
    """If the multiplier makes the field Hamiltonian: what then makes a state a centre, ringed by closed orbits."""
    if len(plane.rates) != 2 or plane.pasts or plane.is_left or not is_zero(divergence(plane.rates, multiplier)):
        return None
    rates = plane.rates.values()
    inside = [*map(positive, plane.signed), *map(interior, (*plane.domain, *definedness(multiplier), *plane.assumed))]
    smooth = smoothness([*rates, multiplier, *plane.assumed], plane.moving, 1)
    turning = positive(trace_and_determinant(plane.rates)[1])
    smooth += continuity(plane.cancelled_domain, plane.moving)  # or it need not hold near the centre
    return [*inside, *smooth, *map(zero, rates), turning, nonzero(multiplier)]


def is_centre(plane: Flow, step: Centre) -> bool:
    point, needed = dict(step.point), at_a_centre(plane, step.multiplier)
    if needed is None or set(point) != set(plane.rates) or plane.state_in(*point.values()):
        return False
    there = [substitute(relation, point) for relation in (*definedness(*needed), *needed)]
    return plane.holds(plane.facts, *definedness(*point.values()), *there)
