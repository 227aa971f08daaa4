"""Newton's method on the equilibrium equations of one face, from many starts at once."""

import functools
from collections.abc import Callable, Sequence

import numpy as np
import sympy as sp

from symdyn.algebra.calculus import derivative
from symdyn.dynamics.faces import Face
from symdyn.solvers.compiler import compile_floats
from symdyn.solvers.relations import compile_conditions

_RESIDUAL = 1e-10  # as a share of an equation's terms
_MOST_HELD_BACK = 9  # steps cut short at the edge of the face, after which a start is given up
_SAME = 1e-5


class FaceEquations:
    """States are columns with a row for every variable; points are columns with a row for each varied parameter."""

    def __init__(self, face: Face, varied: Sequence[sp.Symbol]) -> None:
        self.face, self._arguments = face, (*face.system.variables, *varied)
        self._rows = [face.system.variables.index(x) for x in face.support]
        self._positive = np.array([x not in face.system.model.real for x in face.support], dtype=bool)[:, None]
        terms = [sp.Add.make_args(equation) for equation in face.equations]
        self._terms = compile_floats([term for own in terms for term in own], self._arguments)
        self._ends = np.cumsum([0, *map(len, terms)])

    @functools.cached_property
    def _slopes(self) -> Callable[..., np.ndarray]:
        return compile_floats(
            [derivative(e, x) for e in self.face.equations for x in self.face.support], self._arguments
        )

    @functools.cached_property
    def are_inside(self) -> Callable[..., np.ndarray]:
        """Which solutions meet the face's conditions. Its assumed equations hold already, to a looser tolerance."""
        return compile_conditions([c for c in self.face.conditions if not isinstance(c, sp.Eq)], self._arguments, {})

    def _residuals(self, states: np.ndarray, points: np.ndarray, residual: float) -> tuple[np.ndarray, np.ndarray]:
        """The equations' values, and whether they all vanish."""
        terms = self._terms(*states, *points)
        values, sizes = (
            np.array([part[a:b].sum(0) for a, b in zip(self._ends, self._ends[1:])]) for part in (terms, np.abs(terms))
        )
        return values, ((np.abs(values) <= residual * sizes) & np.isfinite(values)).all(0)

    def solve(
        self, starts: np.ndarray, points: np.ndarray, steps: int, residual: float = _RESIDUAL
    ) -> tuple[np.ndarray, np.ndarray]:
        """The states reached, and which of them are equilibria on this face. Positive variables stay positive."""
        states, solved = starts.copy(), np.zeros(starts.shape[1], dtype=bool)
        if not (self.face.equations and self._rows and solved.size):
            return states, ~solved if not self.face.equations else self._residuals(states, points, residual)[1]
        active, held_back = np.arange(len(solved)), np.zeros(len(solved), dtype=int)
        with np.errstate(all="ignore"):
            for remaining in range(steps, -1, -1):
                values, solved[active] = self._residuals(states[:, active], points[:, active], residual)
                going = ~solved[active] & np.isfinite(values).all(0)
                active, values = active[going], values[:, going]
                if not (len(active) and remaining):
                    break
                now = states[np.ix_(self._rows, active)]
                step = self._step(states[:, active], points[:, active], values)
                # A product of sums has one term, so only the step can show that it vanishes.
                solved[active] = (np.abs(step) <= 1e-12 * np.abs(now)).all(0)
                allowed = np.where(self._positive & (step < 0), -0.9 * now / step, np.inf).min(0)
                states[np.ix_(self._rows, active)] = now + np.minimum(allowed, 1) * step
                held_back[active] += allowed < 1
                active = active[~solved[active] & (held_back[active] < _MOST_HELD_BACK)]
        own = states[self._rows]
        return states, solved & np.where(self._positive, own > 0, own != 0).all(0)

    def _step(self, states: np.ndarray, points: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Newton's step, by least squares if there are more equations than unknowns; nan where it is singular."""
        slopes = self._slopes(*states, *points).T.reshape(-1, len(values), len(self._rows))
        right = -values.T[..., None]
        if len(values) != len(self._rows):
            slopes, right = slopes.swapaxes(1, 2) @ slopes, slopes.swapaxes(1, 2) @ right
        determinant = np.linalg.det(slopes)
        regular = np.isfinite(determinant) & (determinant != 0)
        step = np.full((len(slopes), len(self._rows)), np.nan)
        step[regular] = np.linalg.solve(slopes[regular], right[regular])[..., 0]
        return step.T


def are_same(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return (np.abs(first - second) <= _SAME * np.maximum(np.abs(first), np.abs(second))).all(0)


def distinct(places: np.ndarray, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In order of place, and with each state once at each place."""
    order = np.lexsort((*states[::-1], places))
    places, states = places[order], states[:, order]
    keep = np.ones(len(places), dtype=bool)
    for shift in range(1, np.bincount(places).max(initial=0)):
        keep[shift:] &= (places[shift:] != places[:-shift]) | ~are_same(states[:, shift:], states[:, :-shift])
    return places[keep], states[:, keep]
