"""Whole arguments: which steps to look for, in which order, and what the checker then lets one conclude."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Literal

import sympy as sp

from symdyn.algebra.expressions import nonnegative, symbols_in
from symdyn.topics.global_behaviour import checker
from symdyn.topics.global_behaviour.certificates import Acyclic, Feedback, Invariance, PhaseLine, Positivity
from symdyn.topics.global_behaviour.checker import conclusions
from symdyn.topics.global_behaviour.checker.planar import has_cycle
from symdyn.topics.global_behaviour.derive import (
    boundedness,
    cascades,
    limits,
    lyapunov,
    monotone,
    persistence,
    thresholds,
)
from symdyn.topics.global_behaviour.derive.cycles import acyclic
from symdyn.topics.global_behaviour.flow import LOWER, UPPER, Flow, State, is_affine, margin, sides
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import Relations

_ROUNDS, _ROUNDS_IN_NUMBERS = 2, 8


def opening(flow: Flow, start: Relations = (), explicit: bool = True) -> Knowledge:
    """Positivity, the largest part of the starting set's description that is invariant, and boundedness."""
    known = Knowledge(flow, start)
    flat = [side for r in start for side in sides(r) if is_affine(margin(side), flow.moving)]
    subsets = (own for count in range(len(flat), 0, -1) for own in itertools.combinations(flat, count))
    known = checker.first(known, map(Invariance, itertools.islice(subsets, 16))) or known
    known = checker.advance(known, Positivity()) or known
    return boundedness.lasting(boundedness.bounded(known, explicit))


def rounds(known: Knowledge) -> Iterator[Knowledge]:
    """What is known after each further round of comparison."""
    for _ in range(_ROUNDS if symbols_in(*known.limits.values()) else _ROUNDS_IN_NUMBERS):
        if (after := limits.refined(known)) is known:
            return
        yield (known := after)


def _deepening(known: Knowledge) -> Iterator[Knowledge]:
    """More and more of what holds of every positive solution."""
    yield known
    latest = persistence.recovering(cascades.depleted(thresholds.off_poles(known)))
    if latest is not known:
        yield latest
    if thresholds.has_compartments(known.flow) and (fed := persistence.persisting(latest)) is not latest:
        yield (latest := fed)
    for latest in itertools.islice(rounds(known), 1):
        yield latest
    yield (latest := persistence.persisting(latest))
    for latest in rounds(latest):  # noqa: B020
        yield latest
    yield persistence.persisting(latest)


def persistent(known: Knowledge) -> Knowledge | None:
    return next((after for after in _deepening(known) if conclusions.is_persistent(after)), None)


def limited(
    known: Knowledge, function: sp.Expr, goal: sp.Basic, hints: Sequence[tuple[int, sp.Expr]]
) -> Knowledge | None:
    """Enough to prove the goal on the limit set. `hints` are sides and levels at which to bound the function."""
    for after in _deepening(known):
        for side, level in hints:
            if conclusions.holds_in_the_limit(after, goal):
                break
            after = (side == UPPER and after is known and boundedness.with_sum(after, function, level)) or after
            if not conclusions.holds_in_the_limit(after, goal):
                after = limits.with_bound(after, function, side, level) or after
            if side == UPPER and not conclusions.holds_in_the_limit(after, goal):
                after = cascades.with_final_size(after, function, level) or after
        if conclusions.holds_in_the_limit(after, goal):
            return after
    return None


def attracting(
    known: Knowledge, point: State, offered: lyapunov.Pieces = (), thorough: bool = True
) -> Knowledge | None:
    """Enough to show that every positive solution tends to the point. The cheapest arguments come first."""
    if not known.stays_positive:
        return None

    def by_function(eventual: bool, pieces: lyapunov.Pieces = ()) -> Callable[[Knowledge], Knowledge | None]:
        return lambda now: lyapunov.descended(now, point, eventual, pieces)

    def by_theorem(now: Knowledge) -> Knowledge | None:
        return checker.first(now, (Feedback(value, name) for value in point.values() for name in _THEOREMS))

    def by_recurrence(now: Knowledge) -> Knowledge | None:
        return persistence.settled(now, point)

    def by_plane(now: Knowledge) -> Knowledge | None:
        """Where the others have died out, and two species are left."""
        is_planar = len(now.free) == 2 < len(point) and now.is_regular
        return by_recurrence(persistence.persisting(now)) if is_planar else None

    def by_reduction(now: Knowledge) -> Knowledge | None:
        """A total that tends to a constant may leave a polynomial system, as with standard incidence."""
        flow = now.flow
        if not limits.sums_in(now) or all(rate.is_polynomial(*flow.moving) for rate in flow.rates.values()):
            return None
        for total in limits.sums_in(now):
            now = limits.with_bound(now, total, LOWER, now.limits[total, UPPER]) or now
        return lyapunov.descended(now, point, True) if any(map(flow.state_in, now.fixed.values())) else None

    moves: list[Callable[[Knowledge], Knowledge | None]] = []
    if offered:
        moves += [by_function(False, offered), by_function(True, offered)]
    if len(point) == 1:
        moves.append(lambda now: along_the_line(now, point))
    moves.append(by_theorem)
    if 0 in point.values():
        moves.append(lambda now: thresholds.extinguished(now, point) or now)  # the squeeze that follows may be enough
    moves += [
        lambda now: monotone.sublinear(now, point),
        by_plane,
        by_reduction,
        by_function(False),
        lambda now: monotone.ordered(now, point),
        limits.refined,
        by_function(True),
        lambda now: by_recurrence(persistence.persisting(now)),
    ]
    if thorough:
        moves += [lambda now: [now, *rounds(now)][-1], persistence.persisting, by_function(True), by_recurrence]
    for move in moves:
        # What is left is planar, and worth the stronger decision procedures before any Lyapunov function is.
        if move is by_reduction and not thorough and len(known.free) == 2 < len(point):
            return None
        if after := move(known):
            known = after if conclusions.tends_to(after, point) else limits.squeezed(after, point)
            if conclusions.tends_to(known := boundedness.lasting(known), point):
                return known
    return None


_THEOREMS: tuple[Literal["wright", "schwarzian"], ...] = ("wright", "schwarzian")


def along_the_line(known: Knowledge, point: State) -> Knowledge | None:
    """Within those bounds on the start that the point meets too."""
    flow, (value,) = known.flow, point.values()
    bounds = [side for r in known.start for side in sides(r) if is_affine(margin(side), flow.moving)]
    met = (r for r in bounds if flow.holds(flow.facts, nonnegative(flow.put(margin(r), point))))
    return checker.advance(known, PhaseLine(value, tuple(met)))


def without_cycles(plane: Flow, offered: sp.Expr | None = None) -> tuple[Knowledge, Acyclic] | None:
    """A periodic orbit is bounded and is its own limit set, so the limits found by comparison hold on it."""
    if plane.pasts:
        return None
    known = conclusions.of_periodic_orbit(plane)
    for after in itertools.chain([known], rounds(known)):
        if step := acyclic(plane, after.on_limit_set(), plane.rates, offered):
            return after, step
    return None


def with_cycle(plane: Flow) -> Knowledge | None:
    return next((after for after in _deepening(opening(plane)) if has_cycle(after)), None)
