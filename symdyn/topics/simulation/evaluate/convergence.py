"""Where a solution goes in the long run, judged from a simulation. This is evidence, never proof."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from sympy import Dummy, Symbol

from symdyn.dynamics.delay.collocation import generator
from symdyn.dynamics.integration.coordinates import Problem, initial_value_problem
from symdyn.dynamics.integration.integrate import Integration
from symdyn.errors import InputError
from symdyn.model.expressions import Delayed
from symdyn.model.model import Model
from symdyn.model.scenario import Scenario
from symdyn.solvers.compiler import compile_floats

Fate = Literal["converges", "elsewhere", "cycles", "blow-up", "unclear"]

_TOLERANCE = 1e-10
_MOST_STEPS = 120_000
_ARRIVED, _GRAZED, _APART = 1e-6, 1e-4, 1e-3  # relative distances
_STRETCH = 1.25  # each window of time ends this much later than the last
_NODES = 32
_GRAZING = "it passes so near the equilibrium that rounding may have carried it away"


@dataclass(frozen=True)
class Convergence:
    """The `state` at the `time` when the outcome was clear, and its `distance` from the target.

    The distance is the largest over the variables, each relative to its target or, where that is 0, to its peak.
    `peaks` are the greatest sizes so far. For a rest elsewhere, `growth` is the largest real part of a root there.
    """

    outcome: Fate
    time: float
    state: Mapping[Symbol, float]
    distance: float
    message: str
    peaks: Mapping[Symbol, float] = field(default_factory=dict)
    growth: float = math.nan


def converges(model: Model, scenario: Scenario, target: Mapping[Symbol, float]) -> Convergence:
    """Follows the solution from the scenario's initial state until it is clear whether it tends to `target`.

    The target is an equilibrium, accurate to 8 digits; variables that it omits are 0. A solution that lingers by an
    unstable point has not arrived, and an oscillation that could be a slow spiral is not yet a cycle.
    """
    problem = initial_value_problem(model, scenario)
    judge = _Judge(problem, np.array([float(target.get(x, 0.0)) for x in model.variables]))
    if not problem.moving:
        distance = judge.distance(np.array(problem.initial))
        fate: Fate = "elsewhere" if distance > _ARRIVED else "unclear"
        if distance < 1e-12:
            fate = "converges"
        return judge.result(fate, 0.0, [], "the initial state is an equilibrium")
    run = Integration(problem, 1e30, _TOLERANCE, _MOST_STEPS)
    times, rows, memory = [0.0], [run.coordinates], max(problem.lags, default=0.0)
    for time in run:
        times.append(time)
        rows.append(run.coordinates)
        if time >= max(_STRETCH * times[0], times[0] + 2 * memory) and (len(rows) >= 8 or time > 4 * times[0]):
            if verdict := judge.window(np.array(times), np.array(rows)):
                if verdict[0] != "converges" and judge.has_grazed():
                    verdict = "unclear", _GRAZING
                return judge.result(verdict[0], time, run.coordinates, verdict[1])
            times, rows = times[-1:], rows[-1:]
    if run.outcome == "blow-up" and judge.has_grazed():
        return judge.result("unclear", run.time, run.coordinates, _GRAZING)
    if run.outcome == "blow-up":
        return judge.result("blow-up", run.time, run.coordinates, run.message)
    reason = (
        f"at t = {run.time:.4g} it is at a relative distance of {judge.last_distance:.2g}, and its fate is not clear"
    )
    reason = run.message if run.is_cut_off else reason
    return judge.result("unclear", run.time, run.coordinates, reason)


def oscillations(rows: np.ndarray) -> int:
    """The most times that a column, if it varies by more than the error, rises through the middle of its late range."""
    late = rows[len(rows) // 2 :]
    low, high = late.min(axis=0), late.max(axis=0)
    above = rows > (low + high) / 2
    counts = (above[1:] & ~above[:-1]).sum(axis=0)
    return int(counts[high - low > 1e-5 * np.abs(rows).max(axis=0)].max(initial=0))


def ranges(times: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least and greatest values of each column, placed between the steps by a spline."""
    from scipy.interpolate import CubicSpline

    distinct = np.append(True, np.diff(times) > 0)
    times, rows = times[distinct], rows[distinct]
    finer = np.interp(np.arange(0, len(times) - 1, 1 / 8), np.arange(len(times)), times)
    values = CubicSpline(times, rows)(finer) if len(times) > 1 else rows
    return values.min(axis=0), values.max(axis=0)


class _Judge:
    """Looks at successive windows of a solution."""

    def __init__(self, problem: Problem, target: np.ndarray) -> None:
        self.problem, self.target = problem, target
        self.peaks = np.abs(problem.initial)
        self.linearisation = _Linearisation(problem)
        self.start, self.closest = np.array(problem.initial), math.inf
        self.last_distance = self.last_motion = 0.0
        self.swings: list[tuple[np.ndarray, int, float]] = []  # ranges, oscillations and start of recent windows

    @cached_property
    def growth(self) -> float:
        return self.linearisation.growth(self.target)

    def _scale(self, point: np.ndarray) -> np.ndarray:
        return np.where(point != 0, np.abs(point), np.where(self.peaks > 0, self.peaks, 1.0))

    def distance(self, states: np.ndarray) -> float:
        return float((np.abs(states - self.target) / self._scale(self.target)).max())

    def has_grazed(self) -> bool:
        """Whether it came very near the target. A rare species is followed in logarithms, which rounding spares."""
        is_inside = self.target[self.problem.columns][list(self.problem.logarithmic)].all()
        return bool(is_inside and self.closest < min(_GRAZED, self.distance(self.start) / 10))

    def result(self, fate: Fate, time: float, coordinates: Sequence[float], message: str) -> Convergence:
        state = self.problem.states(np.array([coordinates]))[0]
        named, peaks = (dict(zip(self.problem.variables, values.tolist())) for values in (state, self.peaks))
        growth = self.linearisation.growth(state) if fate == "elsewhere" and self.problem.moving else math.nan
        return Convergence(fate, time, named, self.distance(state), message, peaks, growth)

    def window(self, times: np.ndarray, rows: np.ndarray) -> tuple[Fate, str] | None:
        states = self.problem.states(rows)
        self.peaks = np.maximum(self.peaks, np.abs(states).max(axis=0))
        distance = self.distance(states)
        gaps = (np.abs(states - self.target) / self._scale(self.target)).max(axis=1)
        self.closest = min(self.closest, distance if self.problem.lags else gaps.min())  # a delay's state is a stretch
        motion = float((np.ptp(states, axis=0) / self._scale(np.zeros_like(self.target))).max())
        closing, calming = distance <= max(self.last_distance, _ARRIVED / 10), motion <= self.last_motion
        self.last_distance, self.last_motion = distance, motion
        if not (rows[-1] - rows[0] > 1e-3)[list(self.problem.logarithmic)].any():  # else a rare species is invading
            if distance < _ARRIVED and closing and not self.growth > 0:
                return "converges", f"within one part in a million of the equilibrium from t = {times[0]:.4g}"
            if motion < _ARRIVED / 10 and calming and self._rests_apart(states[-1]):
                shown = np.where(np.abs(states[-1]) > _ARRIVED * self.peaks, states[-1], 0.0)
                place = ", ".join(f"{x} = {value:.6g}" for x, value in zip(self.problem.variables, shown))
                return "elsewhere", f"it comes to rest at {place}"
        return self._cycles(times, rows) if distance > _APART else None

    def _rests_apart(self, state: np.ndarray) -> bool:
        # A small target is far, in relative terms, from a variable that has all but died out.
        if self.distance(state) < _APART:
            return False
        scale = np.minimum(self._scale(self.target), self._scale(np.zeros_like(state)))
        scale = np.maximum(scale, np.abs(state))
        return self.linearisation.is_at_rest(state, scale) and self.linearisation.growth(state) <= 0

    def _cycles(self, times: np.ndarray, rows: np.ndarray) -> tuple[Fate, str] | None:
        count = oscillations(rows)
        if count < 5:
            self.swings = []
            return None
        varying = np.ptp(self.problem.states(rows), axis=0)[self.problem.columns] > (
            _APART * self._scale(self.target)[self.problem.columns]
        )
        low, high = ranges(times, rows)
        self.swings.append((high - low, count, times[0]))
        if len(self.swings) < 4 or not varying.any():
            return None
        extents = np.array([extent for extent, _, _ in self.swings[-4:]])[:, varying]
        change = float((np.ptp(extents, axis=0) / extents.max(axis=0)).max())
        total, span = sum(count for _, count, _ in self.swings[-4:]), times[-1] - self.swings[-4][2]
        # Beside a stable target, a spiral would have lost far more than this change in that time. Beside a neutral one,
        # nonlinear terms can damp it very slowly, so far more is asked.
        is_steady = change < 1e-4 and (self.growth > 0 or -self.growth * span > 0.1)
        if is_steady or (change < 2e-6 and total >= 300 and not self.growth < 0):
            return (
                "cycles",
                f"it keeps oscillating, with no change of range in {total} cycles up to t = {times[-1]:.4g}",
            )
        if self.growth > 0 and total >= 100 and (extents[-1] > 0.7 * extents.max(axis=0)).all():
            return "cycles", f"it is still oscillating at t = {times[-1]:.4g}, and the equilibrium is unstable"
        return None


class _Linearisation:
    """The derivatives of the moving variables' rates by their present values, then by those at each lag."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        lags = sorted({term.args[1] for rate in problem.equations for term in rate.atoms(Delayed)})
        real = {Delayed(x, lag): Dummy(real=True) for lag in (0, *lags) for x in problem.moving}
        self.arguments = list(real.values())
        self.rates = [rate.xreplace(real) for rate in problem.equations]

    @cached_property
    def _function(self) -> Callable[..., np.ndarray]:
        slopes = [rate.diff(u) if rate.has(u) else 0 for rate in self.rates for u in self.arguments]
        try:
            return compile_floats([*self.rates, *slopes], self.arguments)
        except InputError:  # a derivative with no floating-point form
            return lambda *_: np.full(len(self.rates) + len(slopes), np.nan)

    def _at(self, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        size, copies = len(self.rates), len(self.problem.lags) + 1
        values = self._function(*np.tile(state[self.problem.columns], copies))
        return values[:size], values[size:].reshape(size, copies, size).swapaxes(0, 1)

    def is_at_rest(self, state: np.ndarray, scale: np.ndarray) -> bool:
        """Whether a very short Newton step cancels every rate: a slow drift is not rest."""
        rates, matrices = self._at(state)
        jacobian = matrices.sum(axis=0) * scale[self.problem.columns]
        weights = np.abs(jacobian).max(axis=1) + np.abs(rates) + 1e-300
        if not np.isfinite(weights).all():
            return False
        jacobian, rates = jacobian / weights[:, None], rates / weights
        step = np.linalg.lstsq(jacobian, rates, rcond=1e-13)[0]
        return bool(np.abs(step).max() < _ARRIVED / 10 and np.abs(jacobian @ step - rates).max() < 1e-13)

    def growth(self, state: np.ndarray) -> float:
        """The largest real part of a characteristic root: 0 if within rounding of 0, and nan where it is undefined."""
        _, matrices = self._at(state)
        if not np.isfinite(matrices).all():
            return math.nan
        growth = float(np.linalg.eigvals(generator(matrices, (0.0, *self.problem.lags), _NODES)).real.max())
        return growth if abs(growth) > 1e-11 * np.abs(matrices).max() else 0.0
