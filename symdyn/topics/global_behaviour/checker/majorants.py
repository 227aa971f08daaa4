"""Checking the comparison of a group of variables with a cooperative linear system."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import matrices
from symdyn.algebra.domains import continuity, definedness
from symdyn.algebra.expressions import any_of, by_name, negative, nonnegative, positive, size
from symdyn.prover.decide import Effort
from symdyn.topics.global_behaviour.certificates import Majorant
from symdyn.topics.global_behaviour.checker.comparison import is_constant
from symdyn.topics.global_behaviour.flow import LOWER, UPPER, Flow
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import Relations, cancelled, follows

Rows = Sequence[Sequence[sp.Expr]]
_SHORT = 70


def leading_minors(rows: Rows) -> list[sp.Expr]:
    """Those of -M. A Metzler matrix M is stable exactly when they are all positive.

    A long one is divided by the one before it, so it has its true sign only while the earlier ones are positive.
    """
    negated = [[-entry for entry in row] for row in rows]
    minors = [
        cancelled(sp.S(matrices.determinant(matrices.submatrix(negated, range(k + 1))))) for k in range(len(rows))
    ]
    if all(size(minor) <= _SHORT for minor in minors) or 0 in minors[:-1]:
        return minors
    return [
        minor if size(minor) <= _SHORT else min(minor, pivot, key=size) for minor, pivot in zip(minors, _pivots(rows))
    ]


def _pivots(rows: Rows) -> Iterator[sp.Expr]:
    """Those of Gaussian elimination on -M. Each is an outflow less a sum over the paths that lead back, as in R0."""
    while rows:
        (own, *first), *others = rows
        yield (outflow := -own)
        rows = [[entry + row[0] * gain / outflow for entry, gain in zip(row[1:], first)] for row in others]


def is_stable_metzler(flow: Flow, rows: Rows) -> bool:
    links = [entry for i, row in enumerate(rows) for j, entry in enumerate(row) if i != j]
    return (
        is_constant(flow, *(entry for row in rows for entry in row))
        and flow.holds(flow.facts, *map(nonnegative, links))
        and flow.holds(flow.facts, *map(positive, leading_minors(rows)))
    )


def has_positive_root(flow: Flow, rows: Rows) -> Boolean:
    """For an irreducible Metzler matrix, whose Perron root exceeds that of any principal submatrix.

    Only the determinant matters if the matrix is stable without one variable.
    """
    count = len(rows)
    for last in range(count):
        minors = leading_minors(matrices.submatrix(rows, [*range(last), *range(last + 1, count), last]))
        if all(follows(flow.facts, positive(minor), Effort.GLANCE) for minor in minors[:-1]):
            return negative(minors[-1])
    proper = (minor for minor in minors[:-1] if not follows(flow.facts, positive(minor), Effort.GLANCE))
    return any_of([negative(minors[-1]), *(nonnegative(-minor) for minor in proper)])


def matrix_of(flow: Flow, step: Majorant) -> list[list[sp.Expr]]:
    """With the slopes of delayed values added to those of present ones."""
    return [
        [sp.Add(*(slope for reading, slope in row if flow.owner(reading) == y)) for y, _ in step.centre]
        for row in step.slopes
    ]


def linear_rates(flow: Flow, step: Majorant) -> dict[sp.Symbol, sp.Expr]:
    """What each rate is compared with."""
    centre = dict(step.centre)
    return {
        x: sp.Add(*(slope * (reading - centre[flow.owner(reading)]) for reading, slope in row))
        for x, row in zip(centre, step.slopes)
    }


def root_conditions(flow: Flow, step: Majorant) -> list[Boolean]:
    """That the matrix has no positive root, and no zero one unless a row is strict."""
    *proper, whole = leading_minors(matrix_of(flow, step))
    return [*map(positive, proper), positive(whole) if step.strict is None else nonnegative(whole)]


def _is_well_formed(known: Knowledge, step: Majorant) -> bool:
    flow, centre = known.flow, dict(step.centre)
    if not 0 < len(centre) == len(step.centre) == len(step.slopes) or step.side not in (UPPER, LOWER):
        return False
    entries = [entry for row in step.slopes for entry in row]
    return (
        centre.keys() <= set(known.free)
        and step.strict in (None, *centre)
        and all(flow.owner(reading) in centre for reading, _ in entries)
        and is_constant(flow, *centre.values(), *(slope for _, slope in entries))
    )


def _has_no_positive_root(flow: Flow, step: Majorant) -> bool:
    links = [slope for (x, _), row in zip(step.centre, step.slopes) for reading, slope in row if reading != x]
    if step.strict is not None and len(matrices.blocks(matrix_of(flow, step))) > 1:
        return False
    signs = map(nonnegative if step.strict is None else positive, links)
    return flow.holds(flow.facts, *signs, *root_conditions(flow, step))


def _holds_beyond(known: Knowledge, step: Majorant, x: sp.Symbol, room: sp.Expr) -> bool:
    """Whether the row holds on the limit set where x is past its centre, the only place where it is used.

    A strict row is used where all that it reads is past its centre too.
    """
    flow, centre = known.flow, dict(step.centre)
    rate = flow.rates[x]
    goals = [*definedness(rate), *continuity([rate], flow.moving), nonnegative(room)]
    if not known.is_tame(rate):
        return False
    beyond = (*known.eventually, positive(step.side * (x - centre[x])))
    if not flow.holds(beyond, *map(known.put, goals)):
        return False
    if x != step.strict:
        return True
    row = dict(zip(centre, step.slopes))[x]
    beyond += tuple(positive(step.side * (reading - centre[flow.owner(reading)])) for reading, _ in row)
    goal = known.put(positive(room))
    return flow.holds(beyond, goal) or flow.holds((*beyond, *_at_limits(known, rate)), goal)


def _at_limits(known: Knowledge, rate: sp.Expr) -> Relations:
    """A variable that the rate reads is not moving back where it is at its limit, or it would have come from beyond."""
    flow, found = known.flow, []
    if not known.is_bounded or not known.is_continuous_in_the_limit(*flow.rates.values()):
        return ()
    for reading, side in itertools.product(by_name(flow.state_in(rate)), (UPPER, LOWER)):
        y = flow.owner(reading)
        if (y, side) in known.limits:
            fact = any_of([positive(side * (known.limits[y, side] - y)), nonnegative(side * flow.rates[y])])
            if reading == y:
                found.append(fact)
            elif flow.state_in(fact) <= flow.rates.keys():
                found.append(flow.shifted(fact, flow.pasts[reading][1]))
    return flow.put_all(found, known.fixed)


def majorant(known: Knowledge, step: Majorant) -> Knowledge | None:
    flow, centre = known.flow, dict(step.centre)
    if not _is_well_formed(known, step) or not _has_no_positive_root(flow, step):
        return None
    rooms = {x: step.side * (linear - flow.rates[x]) for x, linear in linear_rates(flow, step).items()}
    if not step.eventual:
        if not flow.holds(known.always, *map(nonnegative, rooms.values())):
            return None
        if step.side == UPPER and flow.real.isdisjoint(centre):
            known = replace(known, bounded=known.bounded | centre.keys())
    if not known.is_tame(*centre):
        return None
    if not all(_holds_beyond(known, step, x, room) for x, room in rooms.items() if step.eventual or x == step.strict):
        return None
    for x, value in centre.items():
        known = known.with_limit(x, step.side, value)
    return known
