"""The equilibrium equations of one face in floats, solved from many starts at once."""

import functools
from collections.abc import Callable, Sequence

import numpy as np
import sympy as sp

from symdyn.algebra.calculus import derivative
from symdyn.dynamics.faces import Face
from symdyn.solvers.compiler import compile_floats
from symdyn.solvers.newton import newton_from_many
from symdyn.solvers.relations import compile_conditions

_RESIDUAL = 1e-10  # as a share of an equation's terms
_SAME = 1e-5


class FaceEquations:
    """States are columns with a row for every variable; points are columns with a row for each varied parameter."""

    def __init__(self, face: Face, varied: Sequence[sp.Symbol]) -> None:
        self.face, self._arguments = face, (*face.system.variables, *varied)
        self._rows = [face.system.variables.index(x) for x in face.support]
        self._positive = np.array([x not in face.system.model.real for x in face.support], dtype=bool)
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
        states, count = starts.copy(), starts.shape[1]
        if not self.face.equations:
            return states, np.ones(count, dtype=bool)
        if not (self._rows and count):
            return states, self._residuals(states, points, residual)[1]

        def placed(own: np.ndarray, columns: np.ndarray) -> np.ndarray:
            whole = starts[:, columns]
            whole[self._rows] = own
            return whole

        def residuals(own: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return self._residuals(placed(own, columns), points[:, columns], residual)

        def slopes(own: np.ndarray, columns: np.ndarray) -> np.ndarray:
            return self._slopes(*placed(own, columns), *points[:, columns]).T.reshape(len(columns), -1, len(own))

        own, solved = newton_from_many(residuals, slopes, starts[self._rows], self._positive, steps)
        states[self._rows] = own
        return states, solved & np.where(self._positive[:, None], own > 0, own != 0).all(0)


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
