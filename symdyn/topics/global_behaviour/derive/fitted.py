"""Lyapunov functions whose pieces are fitted to the model's own responses (Harrison, Hsu, Wolkowicz and Lu)."""

from collections.abc import Iterator

import sympy as sp

from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.expressions import is_rational_function, negative, nonzero, positive, substitute
from symdyn.topics.global_behaviour.certificates import ARGUMENT, Piece
from symdyn.topics.global_behaviour.flow import Flow, State
from symdyn.topics.global_behaviour.proving import cancelled, follows


def fitted_to_response(flow: Flow, point: State, rates: State) -> Iterator[tuple[Piece, ...]]:
    """For two variables that are present, and any number of absent consumers of one of them.

    If y acts on x by p(x)*q(y), and x on y by r(x)*s(y), the slopes r/p and -q/s cancel both effects.
    For a consumer with the response p, the first is a multiple of 1 - p(x*)/p(x).
    """
    pair = [x for x in rates if point[x] != 0 or x in flow.real]
    absent = [x for x in rates if x not in pair]
    if len(pair) != 2 or flow.pasts or not flow.state_in(*rates.values()) <= set(rates):
        return
    if all(rate.is_polynomial(*rates) for rate in rates.values()) and not flow.real:
        return  # Volterra's pieces are the fitted ones
    if not absent and not flow.real and all(is_rational_function(rate, rates) for rate in rates.values()):
        return  # the weights along a tree give the same
    if any(flow.per_capita(z) is None or not flow.state_in(flow.split(z)[1]) <= {z, *pair} for z in absent):
        return
    x, y = pair
    alone = {u: flow.put(rates[u], dict.fromkeys(absent, sp.S.Zero)) for u in pair}
    on_x, on_y = _effect(alone[x], x, y, point), _effect(alone[y], y, x, point)
    if on_x is None or on_y is None:
        return
    slopes = {x: cancelled(on_y[1] / on_x[0]), y: cancelled(-on_x[1] / on_y[0])}
    if (side := _side(flow, y, point[y], slopes[y])) is None:
        return
    slopes = {u: side * slope for u, slope in slopes.items()}
    weights = {z: _weight_of_absent(flow, rates, slopes, z) for z in absent}
    if None not in weights.values():
        own = (
            Piece(u, substitute(slopes[u], {u: ARGUMENT}), flow.per_capita(u) is not None and u not in flow.real)
            for u in pair
        )
        yield (*own, *(Piece(z, weight, False) for z, weight in weights.items()))


def _effect(rate: sp.Expr, own: sp.Symbol, other: sp.Symbol, point: State) -> tuple[sp.Expr, sp.Expr] | None:
    """What the other variable's deviation adds to the rate, as a function of this one times a function of that."""
    change = rate - substitute(rate, {other: point[other]})
    if is_undefined(change) or (change := cancelled(change)) == 0:
        return None
    of_other, of_own = change.as_independent(own, as_Add=False)
    return None if of_own.has(other) else (of_own, of_other)


def _side(flow: Flow, x: sp.Symbol, centre: sp.Expr, slope: sp.Expr) -> int | None:
    """The sign that makes the slope that of a well."""
    states = (*flow.facts, *map(positive, flow.signed), nonzero(x - centre))
    signs = ((1, positive), (-1, negative))
    return next((side for side, sign in signs if follows(states, sign((x - centre) * slope))), None)


def _weight_of_absent(flow: Flow, rates: State, slopes: State, z: sp.Symbol) -> sp.Expr | None:
    """The weight with which a rare consumer adds nothing to V' when its resource is scarce."""
    own = flow.put(flow.split(z)[1], {z: sp.S.Zero})
    eaten = [x for x in slopes if rates[x].has(z)]
    if len(eaten) != 1 or flow.state_in(own) != set(eaten):
        return None
    (x,) = eaten
    intake = cancelled((flow.put(rates[x], {z: sp.S.Zero}) - rates[x]) / z)
    weight = flow.put(cancelled(slopes[x] * intake / own), {x: sp.S.Zero})
    return None if is_undefined(weight) or flow.state_in(weight) or weight == 0 else cancelled(weight)
