"""Roots that cross the imaginary axis along a branch of equilibria, in floating point.

The unstable roots are counted at each step by the argument principle. Crossings are predicted from the roots near the
axis and refined by Newton's method, and a step is halved until those found account for the change in the count.
"""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from symdyn.algebra.expressions import substitute
from symdyn.dynamics.delay import quasipolynomials as quasi
from symdyn.dynamics.delay.field import delayed_field, within
from symdyn.dynamics.delay.quasipolynomials import Quasi
from symdyn.dynamics.faces import Face
from symdyn.runtime import meter, prices
from symdyn.solvers.compiler import compile_floats
from symdyn.solvers.newton import newton
from symdyn.topics.delay.evaluate.branch import Branch

_GRID = np.unique(np.r_[0, np.geomspace(1e-13, 1, 90), np.linspace(0, 1, 80)])
_MOST_FREQUENCIES = 40_000
MOST_STEPS = 3000
_MANY = 12
_NEWTON_STEPS = 14
_PROBE = 1e-9  # of a frequency: a real part that stands well clear of rounding


@dataclass(frozen=True)
class Event:
    """At `value`, `count` pairs +-i*frequency cross the axis, or one real root if the frequency is 0."""

    value: float
    frequency: float
    direction: int
    count: int = 1


@dataclass(frozen=True, eq=False)
class Sighting:
    """Roots of one factor, which has this `multiplicity`, lie at or very near +-i*frequency at `value`."""

    factor: Quasi
    multiplicity: int
    value: float
    frequency: float


class _Function:
    """A characteristic function in floats: one row of coefficients for each lag."""

    def __init__(self, lags: np.ndarray, rows: np.ndarray) -> None:
        self.lags, self.rows = lags, rows
        self.powers = np.arange(rows.shape[1])[::-1]

    def polynomials(self, roots: np.ndarray) -> np.ndarray:
        return self.rows @ roots ** self.powers[:, None]

    def __call__(self, roots: np.ndarray) -> np.ndarray:
        meter.spend(prices.CHARACTERISTIC_VALUE)
        return (self.polynomials(roots) * np.exp(-np.outer(self.lags, roots))).sum(axis=0)

    def slope(self, roots: np.ndarray) -> np.ndarray:
        own = (self.rows * self.powers)[:, :-1] @ roots ** self.powers[1:, None]
        return ((own - self.lags[:, None] * self.polynomials(roots)) * np.exp(-np.outer(self.lags, roots))).sum(axis=0)

    @functools.cached_property
    def survey(self) -> tuple[int | None, np.ndarray, float]:
        """The roots with Re >= 0; the frequencies of roots near the axis; the highest at which one could lie on it."""
        sizes = np.abs(self.rows).sum(axis=0)[1:]
        radius = 2.1 * (sizes ** (1 / np.arange(1, len(sizes) + 1))).max() or 1.0
        if not radius < 1e30:
            return None, np.zeros(0), 0.0
        grid, shift = _GRID * radius, -1e-12 * min(radius, 1e6 / (self.lags.max() + 1e-300))
        for refinements in itertools.count():
            meter.spend(prices.SURVEY + prices.SURVEY_FREQUENCY * len(grid))
            parts = self.polynomials(shift + 1j * grid)
            first, rest = parts[0], np.abs(parts[1:]).sum(axis=0)
            values = (parts * np.exp(-np.outer(self.lags, shift + 1j * grid))).sum(axis=0)
            leads = np.abs(first) > rest
            change = np.abs(np.diff(parts, axis=1)).sum(axis=0) / np.abs(parts).sum(axis=0)[1:]
            calm = leads[1:] & leads[:-1] & (change < 0.25)
            turns = np.diff(grid) * self.lags.max()
            rough = (np.abs(np.diff(values)) > 0.6 * np.minimum(abs(values[1:]), abs(values[:-1]))) | (turns > 0.6)
            cuts = np.where(rough & ~calm, np.clip(turns / 0.5, 3, 40), 1).astype(int)
            if cuts.max() == 1 or refinements == 40:
                break
            if cuts.sum() > _MOST_FREQUENCIES:
                return None, np.zeros(0), radius
            grid = np.interp(np.arange(cuts.sum() + 1), np.r_[0, np.cumsum(cuts)], grid)
        with np.errstate(all="ignore"):
            slow = np.angle(first[1:] / first[:-1]) + np.diff(np.angle(values / first))
            turned = np.where(calm, slow, np.angle(values[1:] / values[:-1])).sum()
            closeness = np.abs(values) / np.abs(parts).sum(axis=0) if len(parts) > 1 else np.abs(values)
        degree = len(sizes)
        count = degree / 2 - (turned - np.angle(values[-1] / (1j * radius) ** degree)) / np.pi
        dips = (closeness[1:-1] < closeness[:-2]) & (closeness[1:-1] <= closeness[2:]) & (grid[1:-1] > 1e-7 * radius)
        if len(parts) > 1:
            dips &= closeness[1:-1] < 0.3
        return round(count) if np.isfinite(count) else None, grid[1:-1][dips], grid[~leads].max(initial=0)


def factors_along(face: Face, parameter: sp.Symbol) -> list[tuple[Quasi, int]]:
    """The factors of the characteristic function, in the coordinates and the parameter."""
    field = delayed_field(face.system.model)
    implied = {s: value for s, value in field.implied.items() if s != parameter}
    lags = [face.system.fixed(substitute(lag, implied)) for lag in field.lags]
    parts = field.mapped(lambda entry: face.restrict(face.system.fixed(entry)))
    parts = within(face, parts) or parts
    blocks = (quasi.characteristic(lags, parts, block).mapped(quasi.cancelled) for block in quasi.blocks(parts))
    return [pair for block in blocks for pair in quasi.factors(block)]


class CrossingSearch:
    """`events` up to the value `reached`. Unless `thorough`, it passes over stretches with many unstable roots."""

    def __init__(self, branch: Branch, grid: Sequence[float], thorough: bool = True, steps: int = MOST_STEPS) -> None:
        self._factors = [
            _Factor(branch, own, count, thorough) for own, count in factors_along(branch.face, branch.parameter)
        ]
        self._ends = grid[0], grid[-1]
        self.reached = float(min(factor.walk(grid, steps) for factor in self._factors))
        found = sorted((e for f in self._factors for e in f.events if e.value <= self.reached), key=lambda e: e.value)
        self.events: list[Event] = []
        for event in found:
            same = [k for k, other in enumerate(self.events) if _coincide(event, other)]
            if same:
                count = event.count + self.events[same[0]].count
                self.events[same[0]] = Event(event.value, event.frequency, event.direction, count)
            else:
                self.events.append(event)

    def is_stable(self, value: float) -> bool:
        return all(factor.at(value).survey[0] == 0 for factor in self._factors)

    def sightings(self) -> list[Sighting]:
        """Where roots cross the axis, graze it, or lie on it at an end of the grid. One crossing may be seen twice."""
        for factor in self._factors:
            for end in (end for end in self._ends if end <= self.reached):
                factor.look_near(end, self._ends[1] - self._ends[0])
        beyond = self.reached if self.reached < self._ends[1] else np.inf
        return [seen for factor in self._factors for seen in factor.sightings if seen.value <= beyond]

    def pairs_at(self, seen: Sighting) -> int:
        """How many pairs of roots floats cannot tell from those of the sighting."""
        return sum(f.multiplicity for f in self._factors if abs(f.offset(seen.value, seen.frequency)) < 1e-7)

    def crosses_steadily(self, seen: Sighting) -> bool:
        """Whether the real part is linear in the parameter until it stands clear of rounding, on both sides."""
        factor = next(factor for factor in self._factors if factor.quasi is seen.factor)
        reach = (self._ends[1] - self._ends[0]) / 50
        speed = factor.steps_to_axis(seen.value, np.array([seen.frequency]), reach)[2][0]
        if not abs(speed) * reach > _PROBE * seen.frequency:
            return False
        values = {side: seen.value + side * _PROBE * seen.frequency / speed for side in (-1, 1)}
        return all(abs(factor.offset(v, seen.frequency).real / _PROBE - side) < 0.1 for side, v in values.items())


def _coincide(one: Event, other: Event) -> bool:
    return bool(np.allclose([one.value, one.frequency], [other.value, other.frequency], rtol=1e-7, atol=1e-13))


class _Factor:
    def __init__(self, branch: Branch, own: Quasi, multiplicity: int, thorough: bool) -> None:
        self.branch, self.multiplicity, self.thorough, self.steps = branch, multiplicity, thorough, 0
        self._values = compile_floats([*own.terms, *itertools.chain(*own.terms.values())], branch.arguments)
        self.quasi, self._count = own, len(own.terms)
        self._is_real = own.degree == 1 and not own.lags
        self._known: dict[float, tuple[_Function, np.ndarray]] = {}
        self.events: list[Event] = []
        self.sightings: list[Sighting] = []

    def at(self, value: float) -> _Function:
        if value not in self._known:
            state = self.branch.state(value)
            self._known[value] = self._function(value, state), state
        return self._known[value][0]

    def walk(self, grid: Sequence[float], steps: int) -> float:
        waiting = list(itertools.pairwise(grid))[::-1]
        while waiting:
            meter.checkpoint()
            low, high = waiting.pop()
            self.steps += 1
            if self.steps > steps or (not self._is_real and self.at(high).survey[0] is None):
                return low
            if not self._explains(low, high):
                waiting += [((low + high) / 2, high), (low, (low + high) / 2)]
        return grid[-1]

    def _function(self, value: float, state: np.ndarray) -> _Function:
        found = self._values(*state, value)
        return _Function(found[: self._count], found[self._count :].reshape(self._count, -1))

    def _explains(self, low: float, high: float) -> bool:
        left, right = self.at(low), self.at(high)
        real = left.rows[:, -1].sum() * right.rows[:, -1].sum() < 0 and not self._has_lasting_zero(left, right)
        if not self._is_real:
            (before, _, top), (after, _, other_top) = left.survey, right.survey
            if before is None or after is None:
                return True
            if not self.thorough and min(before, after) >= _MANY and any(e.frequency for e in self.events):
                return True
            if max(top, other_top) * np.abs(right.lags - left.lags).max() > 1.5:
                return False
            self._predict(low, high - low)
            self._predict(high, low - high)
            inside = (e for e in self.events if low < e.value <= high and e.frequency)
            missing = after - before - 2 * sum(e.direction * e.count for e in inside) // self.multiplicity
            if abs(missing) > real:
                return self._is_pinned(low, high, missing)
        if real:
            self._add_real(low, high)
        return True

    @staticmethod
    def _has_lasting_zero(*functions: _Function) -> bool:
        return all(abs(f.rows[:, -1].sum()) < 1e-13 * np.abs(f.rows[:, -1]).sum() for f in functions)

    def _is_pinned(self, low: float, high: float, missing: int) -> bool:
        """A multiple root defeats Newton's method, and is placed by halving alone."""
        if high - low > 1e-10 * max(abs(high), 1e-3 * (self.branch.span[1] - self.branch.span[0]) if low == 0 else 0):
            return False
        function, near = self.at(high), self.at(high).survey[1]
        if abs(missing) > 1 and len(near):
            frequency = near[np.argmin(np.abs(function(1j * near) / function.slope(1j * near)) / near)]
            event = Event(float(high), float(frequency), int(np.sign(missing)), abs(missing) // 2 * self.multiplicity)
            self.events = [e for e in self.events if not _coincide(e, event)] + [event]
            self._sight(event.value, event.frequency)
        return True

    def _add_real(self, low: float, high: float) -> None:
        start = self.at(low).rows[:, -1].sum()
        for _ in range(50):
            middle = (low + high) / 2
            low, high = (middle, high) if self.at(middle).rows[:, -1].sum() * start > 0 else (low, middle)
        self.events.append(Event(float(high), 0.0, 0))

    def steps_to_axis(self, value: float, frequencies: np.ndarray, reach: float) -> tuple[np.ndarray, ...]:
        """Newton's steps in the value and in each frequency towards a root on the axis, and that root's speed."""
        function, state, nudge = self.at(value), self._known[value][1], 1e-6 * abs(reach)
        roots, move = 1j * frequencies, self.branch.tangent(value, state) * nudge
        with np.errstate(all="ignore"):
            slope, own = function.slope(roots), function(roots)
            offset, speed = -own / slope, (own - self._function(value + nudge, state + move)(roots)) / (nudge * slope)
            step = -offset.real / speed.real
            return step, offset.imag + speed.imag * step, speed.real

    def offset(self, value: float, frequency: float) -> complex:
        """From i*frequency to the nearest root, to first order, as a share of the frequency."""
        function, roots = self.at(value), np.array([1j * frequency])
        with np.errstate(all="ignore"):
            return complex(-function(roots)[0] / function.slope(roots)[0] / frequency)

    def look_near(self, value: float, reach: float) -> None:
        """Sights the crossings that are a hair's breadth from the value, on either side."""
        near = np.zeros(0) if self._is_real else self.at(value).survey[1]
        for step, turn, speed, frequency in zip(*self.steps_to_axis(value, near, reach), near):
            if abs(step) < 1e-6 * reach and abs(step * speed) < 1e-5 * frequency and abs(turn) < 1e-3 * frequency:
                self._sight(value + step, frequency + turn)

    def _sight(self, value: float, frequency: float) -> None:
        self.sightings.append(Sighting(self.quasi, self.multiplicity, float(value), float(frequency)))

    def _predict(self, start: float, reach: float) -> None:
        near = self.at(start).survey[1]
        steps = self.steps_to_axis(start, near, reach)[0] / reach if len(near) else near
        for frequency in near[(steps > -0.05) & (steps < 1.2)]:
            event = self._crossing_from(start, frequency, reach)
            if event and not any(_coincide(event, other) for other in self.events):
                self.events.append(event)

    def _crossing_from(self, start: float, frequency: float, reach: float) -> Event | None:
        first, last = self.branch.span
        tried: list[tuple[float, ...]] = []

        def is_within(place: np.ndarray) -> bool:
            return bool(abs(place[0] - start) < 2 * abs(reach) and first <= place[0] <= last and place[1] > 0)

        def step_at(place: np.ndarray) -> np.ndarray:
            if not is_within(place):
                return np.full(2, np.nan)
            step, turn, speed = (float(part[0]) for part in self.steps_to_axis(float(place[0]), place[1:], reach))
            tried.append((*place, step, speed))
            return np.array([step, turn])

        scale = np.array([max(abs(start), abs(reach)), 10 * frequency])
        found = newton(step_at, np.array([start, frequency]), scale, 1e-12, _NEWTON_STEPS)
        if found is not None and is_within(found):
            self._sight(*found)
            return Event(float(found[0]), float(found[1]), int(np.sign(tried[-1][-1])), self.multiplicity)
        if len(tried) == _NEWTON_STEPS:  # where roots graze the axis, each step only halves the distance
            value, frequency, step, speed = tried[-1]
            if abs(step) < 1e-3 * abs(reach) and abs(step * speed) < 1e-7 * frequency:
                self._sight(value, frequency)
        return None


def floats_at(branch: Branch, value: float) -> dict[sp.Symbol, float]:
    """Every variable at a value of the branch's parameter."""
    zeros = dict.fromkeys(branch.face.system.variables, 0.0)
    return zeros | dict(zip(branch.face.support, map(float, branch.state(value))))
