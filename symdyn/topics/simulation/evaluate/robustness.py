"""Whether what a simulation shows survives a disturbance. Only then may it count against a claim.

One run cannot tell a cycle from a long transient, nor a departure from a separatrix from its own rounding.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from sympy import Symbol

from symdyn.dynamics.integration.coordinates import Problem
from symdyn.dynamics.integration.integrate import Integration
from symdyn.topics.simulation.evaluate.convergence import oscillations, ranges

_TOLERANCE, _LOOSER = 1e-10, 5e-9
_MOST_STEPS = 250_000
_NUDGE, _PARTED = 1e-7, 1e-2  # a start is sensitive if the first grows into the second
_KICK, _RETURNED = 3e-3, 2e-4  # a cycle attracts if the first shrinks to the second
_PERIODS = 6  # in a window
_BELOW_FLOATS = 2000.0  # a logarithm that is lowered by this much stands for exactly 0


def is_insensitive(problem: Problem, until: float) -> bool:
    """Whether a solution from a slightly different start, with another tolerance, keeps beside this one."""
    run, twin = (Integration(problem, until, tolerance, _MOST_STEPS) for tolerance in (_TOLERANCE, _LOOSER))
    steps = [(0.0, run.coordinates), *((time, run.coordinates) for time in run)]
    times, rows = np.array([time for time, _ in steps]), [row for _, row in steps]
    twin.displace(_NUDGE * _direction(len(problem.moving), 0) * np.where(problem.logarithmic, 1.0, rows[0]))
    beside = [twin.coordinates]
    for time in twin:
        if len(passed := times[len(beside) : np.searchsorted(times, time, side="right")]):
            beside.extend(twin.interpolant()(passed).T)
    if run.outcome != "finished" or len(beside) < len(rows):
        return False
    states, others = problem.states(np.array(rows)), problem.states(np.array(beside))
    return bool((np.abs(states - others) <= _PARTED * np.abs(states).max(axis=0)).all())


def _direction(size: int, seed: int) -> np.ndarray:
    """One that moves every coordinate, and keeps no symmetry."""
    random = np.random.default_rng(seed)
    return random.uniform(0.5, 1, size) * random.choice([1, -1], size)


@dataclass(frozen=True, eq=False)
class _Window:
    """A stretch of a solution: the range of each coordinate, and the logarithm of each variable's greatest size."""

    low: np.ndarray
    high: np.ndarray
    tops: np.ndarray
    oscillations: int


class _Probe:
    """Follows a solution window by window, so that it can be disturbed between them."""

    def __init__(self, problem: Problem) -> None:
        self.run = Integration(problem, 1e30, _LOOSER, _MOST_STEPS)
        self.is_logarithm = np.array(problem.logarithmic)
        self.is_signed = np.array(problem.nonnegative)
        self.peaks = np.full(len(problem.moving), -np.inf)
        self._steps = iter(self.run)

    def window(self, length: float) -> _Window | None:
        """None if the solution stops first."""
        times, rows = [self.run.time], [self.run.coordinates]
        for time in self._steps:
            times.append(time)
            rows.append(self.run.coordinates)
            if time >= times[0] + length:
                low, high = ranges(np.array(times), np.array(rows))
                sizes = np.maximum(np.abs(rows).max(axis=0), 1e-300)
                tops = np.where(self.is_logarithm, high, np.log(sizes))
                self.peaks = np.maximum(self.peaks, tops)
                return _Window(low, high, tops, oscillations(np.array(rows)))
        return None

    def pairs(self, length: float, count: int) -> Iterator[tuple[_Window, _Window]]:
        windows = (self.window(length) for _ in range(count + 1))
        return itertools.pairwise(filter(None, windows))

    def fading(self, earlier: _Window, later: _Window) -> np.ndarray:
        """Which variables are falling towards 0, or are already lost in the solver's error."""
        noise = np.where(self.is_signed, np.log(1e-250), self.peaks + np.log(1e-9))
        return (later.tops < earlier.tops - 1e-3) | (~self.is_logarithm & (later.tops < noise))


def attracting_cycle(problem: Problem, time: float) -> frozenset[Symbol] | None:
    """The variables that die out on the oscillation that is reached by this time; None unless it attracts.

    Those variables are taken to 0, and the others are pushed both ways. Each time the oscillation must come back.
    """
    probe = _Probe(problem)
    late = probe.window(0.75 * time) and probe.window(0.25 * time)
    if late is None or late.oscillations < 2:
        return None
    length = max(0.25 * time * _PERIODS / late.oscillations, 2 * max(problem.lags, default=0.0))
    count = max(3, int(time / length))
    fading = np.zeros(len(problem.moving), dtype=bool)
    for earlier, later in probe.pairs(length, 1):
        fading = probe.fading(earlier, later)
    here = np.array(probe.run.coordinates)
    probe.run.displace(fading * np.where(probe.is_logarithm, -_BELOW_FLOATS, -(1 - 1e-12) * here))

    def agree(reference: _Window, earlier: _Window, later: _Window) -> bool:
        gaps = np.maximum(np.abs(later.low - reference.low), np.abs(later.high - reference.high))
        return bool(np.where(fading, probe.fading(earlier, later), gaps <= _RETURNED * _scale(probe, reference)).all())

    cycle = next((later for earlier, later in probe.pairs(length, count) if agree(earlier, earlier, later)), None)
    if cycle is None or cycle.oscillations < 2:
        return None
    for seed, side in itertools.product((1, 2), (1, -1)):
        room = np.where(probe.is_signed & ~probe.is_logarithm, np.abs(probe.run.coordinates) / 2, np.inf)
        push = np.minimum(_KICK * _scale(probe, cycle), room)
        probe.run.displace(~fading * side * _direction(len(fading), seed) * push)
        if not any(agree(cycle, earlier, later) for earlier, later in probe.pairs(length, count)):
            return None
    return frozenset(itertools.compress(problem.moving, fading))


def _scale(probe: _Probe, window: _Window) -> np.ndarray:
    sizes = np.maximum(np.abs(window.low), np.abs(window.high))
    return np.where(probe.is_logarithm, np.maximum(window.high - window.low, 1.0), sizes)


def dives_ever_deeper(problem: Problem, time: float, variable: Symbol) -> bool:
    """Whether, round a heteroclinic cycle, the variable's troughs still deepen when the rare are made far rarer.

    Every variable must take part, since one that does not could be drifting towards other behaviour.
    """
    if not all(problem.logarithmic):
        return False
    run, own = Integration(problem, 1e30, _LOOSER, _MOST_STEPS // 4), problem.moving.index(variable)
    steps = iter(run)
    if not any(now >= time for now in steps):
        return False
    here = np.array(run.coordinates)
    run.displace(np.where(here < -10, here * _BELOW_FLOATS / abs(here.min()), 0.0))
    lows, recent = np.array(run.coordinates), [run.coordinates[own]] * 2
    troughs: list[float] = []
    for _ in steps:
        lows = np.minimum(lows, run.coordinates)
        if recent[0] > recent[1] <= run.coordinates[own] and recent[1] < -_BELOW_FLOATS / 10:
            troughs.append(recent[1])
        recent = [recent[1], run.coordinates[own]]
        if len(troughs) == 3:
            return bool(troughs[2] < 1.01 * troughs[1] and (lows < -_BELOW_FLOATS / 10).all())
    return False
