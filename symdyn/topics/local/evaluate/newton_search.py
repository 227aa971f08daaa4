"""The equilibria that Newton's method finds on a face, where root isolation could not list them all.

Nothing here shows that there is no other, so these points never enter a count.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import SupportsFloat

import numpy as np
import sympy as sp

from symdyn.dynamics.faces import Face
from symdyn.dynamics.rest_points import RestPoint, placed
from symdyn.enclosures.solving import solution_near
from symdyn.topics.local.evaluate.face_equations import FaceEquations, are_same

State = Mapping[sp.Symbol, float]
_STARTS, _STEPS = 600, 80
_WIDEST_SPREAD = 3  # in powers of ten
_POLISHED = 1e-15  # a residual at which a triple root has five digits
_BLUR = 1e-3  # limits this close are taken for one multiple root
_MOST_LIMITS = 60


@dataclass(frozen=True)
class NewtonPoints:
    """`proved` are equilibria. At the `unconfirmed` limits, such as multiple roots, the rates vanish to rounding."""

    proved: tuple[RestPoint, ...] = ()
    unconfirmed: tuple[State, ...] = ()


def newton_points(face: Face, known: Sequence[State], initial: Mapping[sp.Symbol, sp.Expr]) -> NewtonPoints:
    """From seeded starts of many sizes, and from the initial state. The `known` equilibria are left out."""
    if not (face.support and face.equations and face.is_defined):
        return NewtonPoints()
    variables = face.system.variables
    listed = [np.array([state[x] for x in variables]) for state in known]
    proved, doubtful = [], []
    for limit, arrivals in newton_limits(FaceEquations(face, ()), (), initial):
        if any(are_same(limit, other) for other in listed):
            continue
        guess = {x: float(value) for x, value in zip(variables, limit) if x in face.support}
        point = solution_near(face.equations, face.masks, face.conditions, guess)
        if point is None:
            if arrivals > 1:  # on a continuum, or where the rates underflow, each start ends somewhere else
                doubtful.append(limit)
            continue
        found = placed(face, point)
        state = np.array(list(found.coordinates.values()))
        if not any(are_same(state, other) for other in listed):
            proved.append(found)
            listed.append(state)
    unconfirmed = []
    for limit in doubtful:
        if not any(_are_near(limit, other) for other in listed):
            unconfirmed.append(dict(zip(variables, map(float, limit))))
            listed.append(limit)
    return NewtonPoints(tuple(sorted(proved, key=lambda p: list(p.coordinates.values()))), tuple(unconfirmed))


def _starts(face: Face, initial: Mapping[sp.Symbol, SupportsFloat]) -> np.ndarray:
    generator, system = np.random.default_rng(0), face.system
    shape = (len(system.variables), _STARTS)
    given = np.array([float(initial.get(x, 0)) or 1.0 for x in system.variables])[:, None]
    starts = 10 ** (generator.normal(size=shape) * np.linspace(0, _WIDEST_SPREAD, _STARTS))
    starts[:, ::2] *= given
    for row, x in enumerate(system.variables):
        if x not in face.support:
            starts[row] = 0
        elif x in system.model.real:
            starts[row, 1:] *= generator.choice((1, -1), _STARTS - 1)
    return starts


def newton_limits(
    equations: FaceEquations, values: Sequence[float], initial: Mapping[sp.Symbol, SupportsFloat]
) -> list[tuple[np.ndarray, int]]:
    """The distinct limits in the state space, smallest first, each with the number of starts that moved to it.

    `values` are those of the varied parameters. Half of the starts are spread around `initial`.
    """
    starts = _starts(equations.face, initial)
    points = np.repeat(np.reshape(values, (-1, 1)), _STARTS, axis=1)
    states, solved = equations.solve(starts, points, _STEPS)
    if equations.face.support:  # a start that is at rest already lies on a continuum
        solved &= ~are_same(states, starts)
    polished, improved = equations.solve(states, points, _STEPS, _POLISHED)
    states = np.where(improved, polished, states)
    states = states[:, solved & equations.are_inside(*states, *points)]
    states = states[:, np.argsort(np.abs(states).max(0), kind="stable")]
    limits: list[tuple[np.ndarray, int]] = []
    while states.size and len(limits) < _MOST_LIMITS:
        alike = are_same(states, states[:, :1])
        limits.append((np.median(states[:, alike], axis=1), int(alike.sum())))
        states = states[:, ~alike]
    return limits


def _are_near(first: np.ndarray, second: np.ndarray) -> bool:
    """A coordinate that is 0 in one of them has no size of its own, so it is measured against 1."""
    sizes = np.where((first == 0) | (second == 0), 1, np.abs(first))
    return bool((np.abs(first - second) <= _BLUR * sizes).all())
