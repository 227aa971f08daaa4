"""Equilibria at given parameters. Floats propose them, and each is confirmed exactly or to 200 digits."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from .arithmetic import FINE, ZERO, Undefined, Unsure, inexact, lookup, mp, roughly
from .system import System, Values

_HALF_LINE = np.geomspace(1e-9, 1e9, 3001) * 1.0003  # the factor keeps the grid off round numbers
_STARTS_PER_FACE = 24
_MOST_PER_FACE = 8  # more than these are taken for a continuum, of which a few points will do


@dataclass(frozen=True)
class Found:
    """Points that surely are equilibria of one support, and whether there is surely no other."""

    points: tuple[Values, ...]
    complete: bool


def supports(system: System) -> list[frozenset[str]]:
    sizes = range(len(system.variables) + 1)
    return [frozenset(chosen) for size in sizes for chosen in itertools.combinations(system.variables, size)]


def are_close(system: System, a: Values, b: Values, tolerance: float = 1e-7) -> bool:
    return all(abs(float(a[x]) - float(b[x])) <= tolerance * (1e-3 + abs(float(a[x]))) for x in system.variables)


def find(system: System, parameters: Values, support: frozenset[str]) -> Found:
    """Only a face that is a point or a line can be searched completely."""
    face = _Face(system, parameters, [x for x in system.variables if x in support])
    try:
        with np.errstate(all="ignore"):
            guesses, complete = face.guesses()
    except (Undefined, Unsure):
        return Found((), False)
    points: list[Values] = []
    for guess in guesses[:_MOST_PER_FACE]:
        try:
            point = settle(system, {**face.origin, **dict(zip(face.free, guess))})
            is_new = not any(are_close(system, point, other) for other in points)
            if is_new and system.support(point) == support and system.is_equilibrium(point):
                points.append(point)
        except Unsure:
            complete = False
    return Found(tuple(points), complete and len(guesses) <= _MOST_PER_FACE)


def settle(system: System, guess: Values) -> Values:
    """The zero or hole of the field that lies by a point whose inexact coordinates are floats."""
    loose = [x for x in system.variables if isinstance(guess[x], float)]
    if not loose:
        return guess
    rounded = {**guess, **{x: Fraction(guess[x]).limit_denominator(500) for x in loose}}
    try:
        is_zero = not any(FINE.value(tree, lookup(rounded)) for tree in (*system.rates.values(), *system.constraints))
        if is_zero and all(abs(rounded[x] - guess[x]) < 1e-5 * (1e-3 + abs(guess[x])) for x in loose):
            return rounded
    except Undefined:
        if are_close(system, rounded, guess, 1e-9):
            return rounded
    try:
        return _polished(system, guess, loose)
    except (Undefined, ZeroDivisionError):
        raise Unsure from None


def _polished(system: System, guess: Values, loose: Sequence[str]) -> Values:
    trees, step = [*system.rates.values(), *system.constraints], mp.mpf(10) ** -90

    def residual(point: Values) -> np.ndarray:
        return np.array([inexact(FINE.value(tree, lookup(point))) for tree in trees])

    point = {**guess, **{x: mp.mpf(guess[x]) for x in loose}}
    for _ in range(7):
        here = residual(point)
        if max(map(abs, here)) < 1e-188:
            break
        slopes = np.array([(residual({**point, x: point[x] + step}) - here) / step for x in loose])
        moves = mp.lu_solve(mp.matrix((slopes @ slopes.T).tolist()), mp.matrix((slopes @ here).tolist()))
        point |= {x: point[x] - move for x, move in zip(loose, moves)}
    else:
        raise Unsure
    if not are_close(system, point, guess, 1e-4) or any(abs(point[x]) < 1e-20 for x in loose):
        raise Unsure
    rounded = {x: Fraction(float(point[x])).limit_denominator(10_000) for x in loose}
    return point | {x: value for x, value in rounded.items() if abs(point[x] - inexact(value)) < 1e-150}


class _Face:
    def __init__(self, system: System, parameters: Values, free: Sequence[str]) -> None:
        self.system, self.parameters, self.free = system, parameters, free
        self.origin = {**parameters, **dict.fromkeys(system.variables, ZERO)}
        self._floats = {name: float(value) for name, value in self.origin.items()}

    def guesses(self) -> tuple[list[Sequence[float | Fraction]], bool]:
        system, free = self.system, self.free
        if not free:
            return [()], True
        if len(free) == 1:
            return self._along(lambda s: s[None, :])
        if len(free) == 2 and len(system.constraints) == 1:
            ends = [system.on_constraint({**self.origin, free[0]: Fraction(s)}, free[1])[free[1]] for s in (0, 1)]
            return self._along(lambda s: np.array([s, float(ends[0]) + s * (float(ends[1]) - float(ends[0]))]))
        return self._by_newton(), False

    def _residuals(self, points: np.ndarray) -> np.ndarray:
        values = self._floats | dict(zip(self.free, points))
        trees = (*self.system.rates.values(), *self.system.constraints)
        return np.array([roughly(tree, values) + 0 * points[0] for tree in trees])

    def _along(self, line: Callable[[np.ndarray], np.ndarray]) -> tuple[list[Sequence[float]], bool]:
        """Zoom in on every dip of the field's size, and look at the round numbers, where it may be defined alone."""

        def size(places: np.ndarray) -> np.ndarray:
            return np.nan_to_num(np.abs(self._residuals(line(places))).max(axis=0), nan=np.inf, posinf=np.inf)

        grids = [_HALF_LINE, -_HALF_LINE] if self.free[0] in self.system.real else [_HALF_LINE]
        special = np.unique(
            [k * v for v in (1, 2, 1 / 2, 1 / 4, *map(float, self.parameters.values())) for k in (1, -1)]
        )
        places = [s for s in special[size(special) < 1e-12] if s > 0 or (s < 0 and len(grids) == 2)]
        # With other values, an equilibrium may well lie beyond the ends of the grid.
        complete = all(_is_moderate(value) for value in self.parameters.values())
        for grid in grids:
            sizes = size(grid)
            dips = _dips(sizes)
            if (sizes == 0).sum() > 1 or len(dips) > _MOST_PER_FACE:
                complete = False
                places += [
                    s for s in np.sign(grid[0]) * np.array([1 / 8, 3 / 4, 5.0]) if size(np.array([s]))[0] < 1e-12
                ]
            for index in dips[:_MOST_PER_FACE]:
                places += _zoomed(size, grid[max(index - 2, 0)], grid[min(index + 2, len(grid) - 1)])
        return [line(np.array([s]))[:, 0].tolist() for s in _distinct(places)], complete

    def _by_newton(self) -> list[Sequence[float]]:
        rng, count = np.random.default_rng(0), len(self.free)
        points = np.exp(rng.normal(0, 1.2, (count, _STARTS_PER_FACE)))
        for row, name in zip(points, self.free):
            if name in self.system.real:
                row *= rng.choice((-1, 1), _STARTS_PER_FACE)
        offsets = np.hstack([np.zeros((count, 1)), 1e-7 * np.eye(count)])
        for _ in range(25):
            values = self._residuals((points[:, None, :] + offsets[:, :, None]).reshape(count, -1))
            values = np.nan_to_num(values.reshape(-1, count + 1, _STARTS_PER_FACE), posinf=0, neginf=0).clip(
                -1e30, 1e30
            )
            slopes = ((values[:, 1:] - values[:, :1]) / 1e-7).transpose(2, 0, 1)
            moves = (np.linalg.pinv(slopes, 1e-7) @ values[:, 0].T[:, :, None])[:, :, 0].T
            points = points - moves / np.maximum(1, np.abs(moves / (np.abs(points) + 0.1)).max(axis=0))
        is_zero = np.abs(self._residuals(points)).max(axis=0) < 1e-9
        is_inside = (np.abs(points).min(axis=0) > 1e-4) & (np.abs(points).max(axis=0) < 1e4)
        found = {tuple(point.round(5)): point.tolist() for point in points.T[is_zero & is_inside]}
        return [point for point in found.values() if all(map(self.system.has_its_sign, self.free, point))]


def _is_moderate(value: object) -> bool:
    return isinstance(value, Fraction) and abs(value) <= 12 and value.denominator <= 3


def _dips(sizes: np.ndarray) -> np.ndarray:
    left, middle, right = sizes[:-2], sizes[1:-1], sizes[2:]
    is_dip = (middle <= left) & (middle < right) & (np.maximum(left, right) > middle * (1 + 1e-9))
    return np.flatnonzero(is_dip) + 1


def _zoomed(size: Callable[[np.ndarray], np.ndarray], low: float, high: float) -> Iterator[float]:
    coarse = np.linspace(low, high, 400)
    for index in _dips(size(coarse))[:4]:
        places, best = coarse, index
        for _ in range(6):
            places = np.linspace(places[max(best - 1, 0)], places[min(best + 1, len(places) - 1)], 200)
            sizes = size(places)
            best = int(sizes.argmin())
        # A cube root is still 1e-5 at the float nearest to its zero, and large values are rounded coarsely.
        if sizes[best] < 1e-3 * max(1, abs(places[best]) ** 2):
            yield float(places[best])


def _distinct(places: Sequence[float]) -> list[float]:
    kept: list[float] = []
    for place in places:
        if all(abs(place - other) > 1e-7 * abs(place) for other in kept):
            kept.append(place)
    return kept
