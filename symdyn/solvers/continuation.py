"""Continuation, in floats, of a curve given by equations in some coordinates and, last, a parameter.

A step predicts along the tangent and corrects within a plane. `Curve` takes the plane across the tangent
(pseudo-arclength), and so passes folds. `Graph` holds the parameter fixed, and so ends at them.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import sympy as sp

from symdyn.algebra.calculus import derivative
from symdyn.runtime import meter, prices
from symdyn.solvers.compiler import compile_point
from symdyn.solvers.newton import Floats, newton, newton_step

_STRAIGHT = 0.995  # least cosine between successive tangents
_CORRECTIONS, _TOLERANCE = 9, 1e-10


class Lost(Exception):
    """The curve could not be followed beyond `place`."""

    def __init__(self, place: Floats) -> None:
        self.place = place


class Equations:
    """Equations with their Jacobian, as functions of floats. What is undefined is nan or infinite."""

    def __init__(self, expressions: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol]) -> None:
        self._shape = len(expressions), len(unknowns) + 1
        table = [entry for e in expressions for entry in (e, *(derivative(e, x) for x in unknowns))]
        self._table = compile_point(table, unknowns)

    def __call__(self, place: Floats) -> tuple[Floats, Floats]:
        meter.spend(prices.FLOAT_CALL)  # with the linear system that follows
        table = self._table(place).reshape(self._shape)
        return table[:, 0], table[:, 1:]


class Curve:
    """`scale` gives the size of a unit step in each coordinate, at each place."""

    longest_step, shortest_step, most_steps = 0.02, 1e-9, 6000

    def __init__(self, equations: Equations, scale: Callable[[Floats], Floats]) -> None:
        self.equations, self.scale = equations, scale

    def follow(self, start: Floats, direction: int, end: float | None = None) -> Iterator[Floats]:
        """Places along the curve from `start` on, until it closes or the parameter is `end`. Raises `Lost`.

        The parameter at first grows if `direction` is 1, and falls if it is -1.
        """
        place, step, heading = start, self.longest_step / 8, direction * self._first_tangent(start)
        yield start
        for count in range(self.most_steps):
            if place[-1] == end:
                return
            if step < self.shortest_step or not np.isfinite(heading).all():
                break
            across, scale = self._across(heading), self.scale(place)
            guess = place + heading * (step / _length(across / scale))
            if end is not None and (guess[-1] - end) * direction >= 0:
                guess = np.append(place[:-1] + heading[:-1] * (end - place[-1]) / heading[-1], end)
            ahead = self.corrected(guess, across, scale)
            if ahead is None or not self._continues(place, guess, ahead, tangent := self.tangent(ahead, across)):
                step /= 2
                continue
            yield ahead
            if end is None and count > 20 and self.passes(place, ahead, start):
                return
            place, step = ahead, min(1.5 * step, self.longest_step)
            heading = tangent / _length(self._across(tangent) / scale)
        raise Lost(place)

    def corrected(self, guess: Floats, across: Floats, scale: Floats) -> Floats | None:
        """Newton's method within the plane through `guess` that is perpendicular to `across`, in this scale."""

        def step_at(place: Floats) -> Floats:
            return self._step_in_plane(*self.equations(place), across, scale)

        return newton(step_at, guess, scale, _TOLERANCE, _CORRECTIONS)

    def tangent(self, place: Floats, across: Floats) -> Floats:
        """The one that differs from `across` by a vector perpendicular to it; nan if there is none."""
        slopes = self.equations(place)[1]
        return across + self._step_in_plane(slopes @ across, slopes, across, self.scale(place))

    def between(self, first: Floats, second: Floats, share: float) -> Floats | None:
        """The place on the curve that lies this share of the way along the chord."""
        return self.corrected(first + share * (second - first), second - first, self.scale(first))

    def passes(self, first: Floats, second: Floats, place: Floats) -> bool:
        """Whether the arc between two neighbours holds the place."""
        scale = self.scale(first)
        chord, offset = (second - first) / scale, (place - first) / scale
        share = float(chord @ offset / (chord @ chord))
        if not -0.01 <= share <= 1.01 or _length(offset) > 2 * _length(chord):
            return False
        found = self.between(first, second, share)
        return found is not None and _length((found - place) / scale) < 1e-7

    def _across(self, heading: Floats) -> Floats:
        return heading

    def _step_in_plane(self, values: Floats, slopes: Floats, across: Floats, scale: Floats) -> Floats:
        return newton_step(np.append(values, 0), np.vstack([slopes, across / scale**2]), scale)

    def _first_tangent(self, place: Floats) -> Floats:
        scale = self.scale(place)
        slopes = self.equations(place)[1] * scale
        if not np.isfinite(slopes).all():
            return np.full(len(place), np.nan)
        rows = slopes / (np.abs(slopes).max(axis=1, keepdims=True, initial=0) + 1e-300)
        tangent = np.linalg.svd(np.vstack([rows, 0 * scale]))[2][-1] * scale
        return tangent * np.copysign(1, tangent[-1])

    def _continues(self, place: Floats, guess: Floats, ahead: Floats, tangent: Floats) -> bool:
        """Whether the step is so straight that it has not jumped to another curve."""
        scale = self.scale(place)
        move, onwards = (guess - place) / scale, tangent / scale
        is_straight = move @ onwards >= _STRAIGHT * _length(move) * _length(onwards)
        return bool(is_straight and _length((ahead - place) / scale) <= 1.02 * _length(move))


class Graph(Curve):
    """A curve as a function of its parameter, as far as `admits` holds. It passes corners."""

    longest_step, shortest_step, most_steps = 0.25, 1e-14, 2000

    def __init__(
        self, equations: Equations, scale: Callable[[Floats], Floats], admits: Callable[[Floats], bool]
    ) -> None:
        super().__init__(equations, scale)
        self.admits = admits

    def at(self, guess: Floats) -> Floats | None:
        """The place near `guess` that has the same parameter."""
        return self.corrected(guess, _parameter_axis(guess), self.scale(guess))

    def slope(self, place: Floats) -> Floats:
        """The derivative of the place by its parameter."""
        return self.tangent(place, _parameter_axis(place))

    def _across(self, heading: Floats) -> Floats:
        return _parameter_axis(heading) * heading[-1]

    def _step_in_plane(self, values: Floats, slopes: Floats, across: Floats, scale: Floats) -> Floats:
        return np.append(newton_step(values, slopes[:, :-1], scale[:-1]), 0)

    def _first_tangent(self, place: Floats) -> Floats:
        return self.slope(place)

    def _continues(self, place: Floats, guess: Floats, ahead: Floats, tangent: Floats) -> bool:
        scale = self.scale(place)
        move, error = (np.abs(change / scale)[:-1].max(initial=0) for change in (guess - place, ahead - guess))
        return bool(move <= 0.5 and error <= 0.3 * move + 1e-4 and self.admits(ahead))


def _parameter_axis(place: Floats) -> Floats:
    return np.append(np.zeros(len(place) - 1), 1)


def _length(vector: Floats) -> float:
    return float(np.sqrt(vector @ vector))
