"""An equilibrium followed in floating point as one parameter varies."""

import bisect
from collections.abc import Sequence

import numpy as np
import sympy as sp

from symdyn.algebra.calculus import derivative
from symdyn.dynamics.faces import Face
from symdyn.runtime import meter
from symdyn.solvers.compiler import compile_floats

_MOST_STEPS = 1500
_FINEST = 1e-13


class Branch:
    """The equilibria of `face`, whose only parameter is given, that are joined to `state` at `value`.

    It runs from `low` to `high`, or as far as a fold or the edge of the state space. `knots` are the steps taken.
    """

    def __init__(self, face: Face, parameter: sp.Symbol, value: float, state: Sequence[float]) -> None:
        self.face, self.parameter, self.arguments = face, parameter, [*face.support, parameter]
        slopes = [derivative(equation, s) for equation in face.equations for s in self.arguments]
        self._equations = compile_floats([*face.equations, *slopes], self.arguments)
        self._is_still = not any(equation.has(parameter) for equation in face.equations)
        self._positive = np.array([x not in face.system.model.real for x in face.support], dtype=bool)
        limits = [c for c in (*face.conditions, *face.system.admissible.relations) if isinstance(c, sp.Rel)]
        limits = [c.gts - c.lts for c in limits if c.rel_op not in ("==", "!=") and c.free_symbols <= {*self.arguments}]
        self._limits = compile_floats(limits, self.arguments)
        self._floor = 1e-2 * np.abs(np.array(state, dtype=float))
        self.knots = [(value, np.array(state, dtype=float))]

    @property
    def span(self) -> tuple[float, float]:
        return self.knots[0][0], self.knots[-1][0]

    def extend(self, low: float, high: float, scale: float) -> "Branch":
        """`scale` is a change of the parameter that counts as large."""
        self.knots = [*reversed(self._towards(self.knots[0], low, scale)), *self.knots]
        self.knots += self._towards(self.knots[-1], high, scale)
        return self

    def state(self, value: float) -> np.ndarray:
        """The non-zero coordinates at a value in the span, or just outside it."""
        if self._is_still or len(self.knots) < 2:
            return self.knots[0][1]
        place = min(max(bisect.bisect(self.knots, value, key=lambda knot: knot[0]), 1), len(self.knots) - 1)
        (a, left), (b, right) = self.knots[place - 1 : place + 1]
        guess = left + (right - left) * (value - a) / (b - a)
        found = self._corrected(value, guess)
        return guess if found is None else found

    def tangent(self, value: float, state: np.ndarray) -> np.ndarray:
        if self._is_still:
            return 0 * state
        slopes = self._at(value, state)[1]
        return -self._solved(slopes[:, :-1], slopes[:, -1], state)

    def _at(self, value: float, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        found, count = self._equations(*state, value), len(self.face.equations)
        return found[:count], found[count:].reshape(count, len(self.arguments))

    def _size(self, state: np.ndarray) -> np.ndarray:
        return np.maximum(np.abs(state), self._floor)

    def _solved(self, rows: np.ndarray, column: np.ndarray, state: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            rows = rows * self._size(state)
            weights = np.abs(rows).max(axis=1) + 1e-300
            rows, column = rows / weights[:, None], column / weights
            if not (np.isfinite(rows).all() and np.isfinite(column).all()):
                return np.full(len(state), np.nan)
            try:
                return np.linalg.solve(rows, column) * self._size(state)
            except np.linalg.LinAlgError:  # not square, or a continuum
                step = np.linalg.lstsq(rows, column, rcond=1e-12)[0]
                return step * self._size(state) * (1 if np.abs(rows @ step - column).max() < 1e-9 else np.nan)

    def _corrected(self, value: float, state: np.ndarray) -> np.ndarray | None:
        for _ in range(0 if self._is_still else 10):
            rates, slopes = self._at(value, state)
            step = self._solved(slopes[:, :-1], rates, state)
            state = state - step
            if (np.abs(step) <= 1e-10 * self._size(state)).all():
                return state
        return state if self._is_still else None

    def _towards(self, start: tuple[float, np.ndarray], end: float, scale: float) -> list[tuple[float, np.ndarray]]:
        (value, state), knots, step = start, [], 0.02 * scale
        for _ in range(_MOST_STEPS):
            meter.checkpoint()
            if value == end or step < _FINEST * max(abs(value), 1e-3 * scale):
                break
            ahead = end if abs(end - value) <= step else value + step * np.sign(end - value)
            move = self.tangent(value, state) * (ahead - value)
            found = self._corrected(ahead, state + move) if (np.abs(move) <= 0.5 * self._size(state)).all() else None
            if found is not None and self._continues(ahead, state, move, found):
                value, state = float(ahead), found
                knots.append((value, state))
                step = min(1.5 * step, 0.25 * max(abs(value), scale))
            else:
                step /= 3
        return knots

    def _continues(self, value: float, state: np.ndarray, move: np.ndarray, found: np.ndarray) -> bool:
        size = self._size(state)
        error, length = (np.abs(change / size).max(initial=0) for change in (found - state - move, move))
        inside = (found[self._positive] > 0).all() and (self._limits(*found, value) >= 0).all()
        return bool(inside and error <= 0.3 * length + 1e-4 and np.abs(found).max(initial=0) < 1e100)
