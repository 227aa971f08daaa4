"""An equilibrium followed in floating point as one parameter varies."""

import bisect
import contextlib
from collections.abc import Sequence

import numpy as np
import sympy as sp

from symdyn.dynamics.faces import Face
from symdyn.solvers.compiler import compile_point
from symdyn.solvers.continuation import Equations, Graph, Lost


class Branch:
    """The equilibria of `face`, whose only parameter is given, that are joined to `state` at `value`.

    It runs from `low` to `high`, or as far as a fold or the edge of the state space. `knots` are the steps taken.
    """

    def __init__(self, face: Face, parameter: sp.Symbol, value: float, state: Sequence[float]) -> None:
        self.face, self.parameter, self.arguments = face, parameter, [*face.support, parameter]
        self.is_still = not any(equation.has(parameter) for equation in face.equations)
        equations = Equations(() if self.is_still else face.equations, self.arguments)
        self._graph, self._large = Graph(equations, self._scale, self._is_inside), 1.0
        self._positive = np.array([x not in face.system.model.real for x in face.support], dtype=bool)
        limits = [c for c in (*face.conditions, *face.system.admissible.relations) if isinstance(c, sp.Rel)]
        limits = [c.gts - c.lts for c in limits if c.rel_op not in ("==", "!=") and c.free_symbols <= {*self.arguments}]
        self._limits = compile_point(limits, self.arguments)
        self._floor = 1e-2 * np.abs(np.array(state, dtype=float))
        self.knots = [(value, np.array(state, dtype=float))]

    @property
    def span(self) -> tuple[float, float]:
        return self.knots[0][0], self.knots[-1][0]

    def extend(self, low: float, high: float, scale: float) -> "Branch":
        """`scale` is a change of the parameter that counts as large."""
        self._large = scale
        self.knots = [*reversed(self._towards(self.knots[0], low)), *self.knots, *self._towards(self.knots[-1], high)]
        return self

    def state(self, value: float) -> np.ndarray:
        """The non-zero coordinates at a value in the span, or just outside it."""
        if self.is_still or len(self.knots) < 2:
            return self.knots[0][1]
        place = min(max(bisect.bisect(self.knots, value, key=lambda knot: knot[0]), 1), len(self.knots) - 1)
        (a, left), (b, right) = self.knots[place - 1 : place + 1]
        guess = left + (right - left) * (value - a) / (b - a)
        with np.errstate(all="ignore"):
            found = self._graph.at(np.append(guess, value))
        return guess if found is None else found[:-1]

    def tangent(self, value: float, state: np.ndarray) -> np.ndarray:
        if self.is_still:
            return 0 * state
        with np.errstate(all="ignore"):
            return self._graph.slope(np.append(state, value))[:-1]

    def _scale(self, place: np.ndarray) -> np.ndarray:
        return np.maximum(np.abs(place), np.append(self._floor, self._large))

    def _is_inside(self, place: np.ndarray) -> bool:
        state = place[:-1]
        is_finite = np.abs(state).max(initial=0) < 1e100
        return bool(is_finite and (state[self._positive] > 0).all() and (self._limits(place) >= 0).all())

    def _towards(self, knot: tuple[float, np.ndarray], end: float) -> list[tuple[float, np.ndarray]]:
        (value, state), knots = knot, []
        with np.errstate(all="ignore"), contextlib.suppress(Lost):  # at a fold, or at the edge of the state space
            for place in self._graph.follow(np.append(state, value), 1 if end > value else -1, end):
                knots.append((float(place[-1]), place[:-1]))
        return knots[1:]
