"""Pseudo-arclength continuation, in floats, of a curve given by n equations in n + 1 unknowns."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from symdyn.algebra.calculus import derivative
from symdyn.solvers.compiler import compile_scalars

Floats = NDArray[np.float64]
_LONGEST_STEP, _SHORTEST_STEP = 0.02, 1e-9  # in units of each coordinate's scale
_STRAIGHT = 0.995  # least cosine between successive tangents
_MOST_STEPS = 6000


class Lost(Exception):
    """The curve could not be followed beyond `place`."""

    def __init__(self, place: Floats) -> None:
        self.place = place


class Equations:
    """Equations with their Jacobian, as functions of floats. Where they are undefined, the result is nan."""

    def __init__(self, expressions: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol]) -> None:
        self._shape = len(expressions), len(unknowns) + 1
        table = [entry for e in expressions for entry in (e, *(derivative(e, x) for x in unknowns))]
        self._table = evaluator(table, unknowns)

    def __call__(self, place: Floats) -> tuple[Floats, Floats]:
        table = self._table(place).reshape(self._shape)
        return table[:, 0], table[:, 1:]


def evaluator(expressions: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol]) -> Callable[[Floats], Floats]:
    function = compile_scalars(expressions, unknowns)

    def evaluate(place: Floats) -> Floats:
        try:
            return np.array(function(*place.tolist()), dtype=float)
        except (ArithmeticError, ValueError):
            return np.full(len(expressions), np.nan)

    return evaluate


class Curve:
    """`scale` gives the size of a unit step in each coordinate, at each place."""

    def __init__(self, equations: Equations, scale: Callable[[Floats], Floats]) -> None:
        self.equations, self.scale = equations, scale

    def follow(self, start: Floats, direction: int) -> Iterator[Floats]:
        """Places along the curve, from `start` on, until it closes. Raises `Lost`."""
        place, step, heading = start, _LONGEST_STEP / 8, self._tangent(start)
        if heading is None:
            raise Lost(start)
        heading = heading * direction * np.copysign(1, heading[-1])
        yield start
        for count in range(_MOST_STEPS):
            scale = self.scale(place)
            unit = _unit(heading / scale)
            ahead = self.corrected(place + step * unit * scale, unit / scale)
            tangent = None if ahead is None else self._tangent(ahead)
            cosine = 0.0 if tangent is None else float(unit @ _unit(tangent / scale))
            if (
                ahead is None
                or tangent is None
                or abs(cosine) < _STRAIGHT
                or _length((ahead - place) / scale) > 1.02 * step
            ):
                if (step := step / 2) < _SHORTEST_STEP:
                    break
                continue
            yield ahead
            if count > 20 and self.passes(place, ahead, start):
                return
            place, heading, step = ahead, tangent * np.sign(cosine), min(1.5 * step, _LONGEST_STEP)
        raise Lost(place)

    def between(self, first: Floats, second: Floats, share: float) -> Floats | None:
        """The place on the curve that lies this share of the way along the chord."""
        return self.corrected(first + share * (second - first), (second - first) / self.scale(first) ** 2)

    def passes(self, first: Floats, second: Floats, place: Floats) -> bool:
        """Whether the arc between two neighbours holds the place."""
        scale = self.scale(first)
        chord, offset = (second - first) / scale, (place - first) / scale
        share = float(chord @ offset / (chord @ chord))
        if not -0.01 <= share <= 1.01 or _length(offset) > 2 * _length(chord):
            return False
        found = self.between(first, second, share)
        return found is not None and _length((found - place) / scale) < 1e-7

    def corrected(self, guess: Floats, normal: Floats) -> Floats | None:
        """Newton's method within the plane through `guess`."""
        place, scale = guess, self.scale(guess)
        for _ in range(8):
            values, slopes = self.equations(place)
            try:
                change = np.linalg.solve(np.vstack([slopes, normal]), np.append(values, 0))
            except np.linalg.LinAlgError:
                return place if not values.any() else None
            place = place - change
            if not (size := _length(change / scale)) > 1e-10:
                return place if np.isfinite(size) else None
        return None

    def _tangent(self, place: Floats) -> Floats | None:
        scale = self.scale(place)
        slopes = self.equations(place)[1] * scale
        if not np.isfinite(slopes).all():
            return None
        rows = slopes / (np.abs(slopes).max(axis=1, keepdims=True, initial=0) + 1e-300)
        return np.linalg.svd(np.vstack([rows, 0 * scale]))[2][-1] * scale


def _length(vector: Floats) -> float:
    return float(np.sqrt(vector @ vector))


def _unit(vector: Floats) -> Floats:
    return vector / _length(vector)
