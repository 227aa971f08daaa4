"""Steps through an ODE or delay problem with LSODA, which moves between Adams and BDF methods as stiffness demands."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal

from symdyn.dynamics.integration.coordinates import Problem
from symdyn.dynamics.integration.history import History, breaks
from symdyn.runtime import meter, prices

Outcome = Literal["finished", "blow-up", "singular", "failed"]

MOST_STEPS = 500_000
_HUGE, _LARGEST = 1e100, 1e300  # beyond the first, a rate that is undefined has overflowed
_MARKS = (1e33, 1e66, 1e99)  # a blow-up passes these sizes at ever shorter intervals
# The error of a non-negative variable is relative down to a floor, which is lowered by this factor as it comes near.
_FLOOR, _LOWEST_FLOOR = 1e-50, 1e-280
_RESOLUTION = 1e-11  # the least step, as a share of the time since the solver started
_CRAWL = 5_000
_EASED_STEPS = 60


class _Stop(Exception):
    def __init__(self, outcome: Outcome, message: str) -> None:
        self.outcome, self.message = outcome, message


class Integration:
    """Iterating takes one step at a time; `outcome` and `message` then say why it ended.

    The solver is started afresh, with its own clock at 0, at each break of a delay equation, after a trial step that
    leaves the domain of the equations, when a variable outgrows its tolerance, and when the steps become too short
    for its clock. The last lets a fast jump be followed to its end, and so be told from a blow-up.
    """

    def __init__(self, problem: Problem, until: float, tolerance: float, most_steps: int = MOST_STEPS) -> None:
        self.problem, self.until, self.tolerance, self.most_steps = problem, until, tolerance, most_steps
        self.time, self.coordinates, self.steps = 0.0, problem.start, 0
        self.outcome: Outcome = "finished"
        self.message = ""
        self._history = History(problem.start, problem.lags, problem.past) if problem.lags else None
        smallest = min((abs(value) for value in problem.initial if value), default=1.0)
        self._sizes = [abs(value) or min(smallest, 1.0) for value in problem.start]
        self._floors = {
            i: max(size * _FLOOR, _LOWEST_FLOOR)
            for i, size in enumerate(self._sizes)
            if problem.nonnegative[i] and not problem.logarithmic[i]
        }
        self.underflows: dict[int, float] = {}  # when each coordinate first came near the lowest floor
        self._eased, self._eased_at = False, -1.0  # whether the next run, a short one, ignores the floors
        self._solver: Any = None
        self._origin = 0.0
        self._undefined_at: float | None = None
        self._stalls: list[list[float]] = []
        self._is_displaced = False
        self._marked: list[float] = []  # when each of the marks was passed

    def displace(self, offsets: Iterable[float]) -> None:
        """Moves the present coordinates, before the first step or between two. The history stays as it is."""
        self.coordinates = [u + float(offset) for u, offset in zip(self.coordinates, offsets)]
        self._is_displaced = self._solver is not None

    @property
    def is_cut_off(self) -> bool:
        """Whether the solution itself ended the run, and not the end time or the limit on steps."""
        return self.outcome != "finished" and self.steps <= self.most_steps

    def interpolant(self) -> Callable[[Any], Any]:
        """The coordinates as a function of time, or of an array of times, within the last step."""
        polynomial, origin = self._solver.dense_output(), self._origin
        return lambda time: polynomial(time - origin)

    def __iter__(self) -> Iterator[float]:
        try:
            self._rates(0.0, self.coordinates)
            if self._undefined_at is not None:
                raise _Stop("singular", "the equations are undefined at the initial state")
            for end in [*(time for time in breaks(self.problem.lags) if time < self.until * (1 - 1e-9)), self.until]:
                reach = math.inf
                while self.time < end:
                    before = self.time
                    yield from self._run(end, reach)
                    reach = self._next_reach(before, reach)
        except _Stop as stop:
            self.outcome, self.message = stop.outcome, stop.message

    def _next_reach(self, before: float, reach: float) -> float:
        """How far the next run may go: half way to a trial that was undefined, and further again after success."""
        if self._undefined_at is None:
            return reach * 8
        reach = (self._undefined_at - (self.time - before)) / 2
        if reach <= 1e-13 * self.time or reach < 1e-200:
            raise self._singular()
        return reach

    def _rates(self, elapsed: float, present: list[float]) -> list[float]:
        try:
            past = self._history.delayed(self._origin + elapsed, present) if self._history else ()
            rates = self.problem.rates(*present, *past)
            if math.isfinite(sum(rates)):
                return rates
        except (ArithmeticError, ValueError):
            pass
        if self._undefined_at is None:
            self._undefined_at = elapsed
        return [0.0] * len(present)  # the step is discarded

    def _start(self, length: float) -> Any:
        from scipy.integrate import LSODA

        floors = {} if self._eased else self._floors
        relative, absolute = [], []
        for i, (size, log) in enumerate(zip(self._sizes, self.problem.logarithmic)):
            relative.append(1e-13 if log else self.tolerance)
            absolute.append(self.tolerance * (1.0 if log else floors.get(i, max(size / 1000, _LOWEST_FLOOR))))
        self._origin, self._undefined_at = self.time, None
        # LSODA's own first step depends on the length of the run, and may be far too long for a stiff problem.
        rates = self._rates(0.0, self.coordinates)
        weights = [r * abs(value) + a for r, a, value in zip(relative, absolute, self.coordinates)]
        first = min([length * 1e-6, 1e-9 * (self.time or 1.0), *(w / abs(f) for w, f in zip(weights, rates) if f)])
        return LSODA(
            lambda time, y: self._rates(time, y.tolist()),
            0.0,
            self.coordinates,
            length,
            first_step=max(first, 1e-290),
            rtol=relative,
            atol=absolute,
        )

    def _run(self, end: float, reach: float) -> Iterator[float]:
        """Steps towards `end` until the solver must be started afresh."""
        length = min(end - self.time, reach)
        arrival = end if length < reach else self.time + length
        solver = self._solver = self._start(length)
        limits = [
            math.log(_MARKS[0]) if log else min(1000 * size, _LARGEST)
            for size, log in zip(self._sizes, self.problem.logarithmic)
        ]
        first_step, longest = self.steps, 0.0
        last_step, self._eased = first_step + _EASED_STEPS if self._eased else math.inf, False
        while solver.status == "running" and self.steps < last_step:
            meter.spend(prices.INTEGRATION_STEP + prices.RATE * len(self.coordinates) * (1 + len(self.problem.lags)))
            self.steps += 1
            if self.steps > self.most_steps:
                raise _Stop("failed", f"stopped at t = {self.time:.6g} after {self.most_steps:,} steps")
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                solver.step()
            if self._undefined_at is not None:
                return
            if solver.status == "failed":
                self._stalled(0.0 if self.steps == first_step + 1 else solver.t)
                return
            self.time = arrival if solver.status == "finished" else self._origin + solver.t
            before, self.coordinates = self.coordinates, solver.y.tolist()
            if self._history:
                self._history.append(self.time, self.interpolant())
            yield self.time
            if self._is_displaced:
                self._is_displaced = False
                return
            if any(abs(u) > limit for u, limit in zip(self.coordinates, limits)) and self._outgrown(limits):
                return
            if self._lower_floors(before):
                return
            step = solver.t - solver.t_old
            longest = max(longest, step)
            if step < _RESOLUTION * solver.t and step < longest / 1000 and solver.status == "running":
                self._stalled(solver.t)
                return
            if self.steps - first_step == _CRAWL and solver.t < 1e-7 * self._origin and self._stalls:
                raise self._singular()

    def _lower_floors(self, before: list[float]) -> bool:
        """Between two epidemics the infected can fall by a hundred orders of magnitude, and the depth sets the date."""
        near = [i for i, floor in self._floors.items() if self.coordinates[i] <= 1e6 * floor < before[i]]
        lowered = [i for i in near if self._floors[i] > _LOWEST_FLOOR]
        for i in near:
            if i not in lowered:
                self.underflows.setdefault(i, self.time)
            self._floors[i] = max(self._floors[i] * _FLOOR, _LOWEST_FLOOR)
        return bool(lowered)

    def _outgrown(self, limits: list[float]) -> bool:
        outgrown = False
        for i, (u, log) in enumerate(zip(self.coordinates, self.problem.logarithmic)):
            magnitude = u if log else math.log(abs(u) or 1.0)
            self._marked += [self.time for mark in _MARKS[len(self._marked) :] if magnitude > math.log(mark)]
            if magnitude > math.log(_LARGEST):
                raise self._overflow(self.problem.moving[i].name)
            if not log and abs(u) > limits[i]:
                self._sizes[i], outgrown = abs(u), True
        return outgrown

    def _stalled(self, elapsed: float) -> None:
        """Three stalls at one instant, each a great deal shorter than the last, are a singularity.

        A coordinate that gains as much from the second to the third as from the first to the second is unbounded.
        """
        if elapsed > 1e-6 * self.time:
            self._stalls = []
        sizes = [u if log else abs(u) for u, log in zip(self.coordinates, self.problem.logarithmic)]
        self._stalls.append(sizes)
        if len(self._stalls) < 3:
            return
        for x, (a, b, c) in zip(self.problem.moving, zip(*self._stalls)):
            if c - b > (b - a) / 2 > 1e-3 * abs(a):
                raise _Stop("blow-up", f"{x} becomes infinite at t = {self.time:.8g}")
        # A rate such as -sqrt(x) takes x to 0 in finite time, which relative error control can only approach.
        extinct = [i for i in self._floors if 0 != self.coordinates[i] < 1e-20 * self._sizes[i]]
        self._stalls = []
        if self._floors and self.time > self._eased_at * (1 + 1e-9):
            # Nor can it pass a corner at which an inflow to an empty compartment begins.
            self._eased_at, self._eased = self.time, True
        elif extinct:
            self.coordinates = [0.0 if i in extinct else u for i, u in enumerate(self.coordinates)]
        else:
            raise self._singular()

    def _overflow(self, name: str) -> _Stop:
        """Size alone is no blow-up: the solution may exist for all time, and even come back."""
        if len(self._marked) == len(_MARKS):
            first, second, third = self._marked
            if third - second <= (second - first) / 100 and self.time - third <= 1e-3 * self.time:
                return _Stop("blow-up", f"{name} becomes infinite at t = {self.time:.8g}")
        return _Stop("failed", f"{name} grows beyond the range of floating point by t = {self.time:.8g}")

    def _singular(self) -> _Stop:
        import numpy as np

        state = self.problem.states(np.array([self.coordinates]))[0]
        if np.abs(state).max() > _HUGE:
            return self._overflow(self.problem.variables[np.abs(state).argmax()].name)
        place = ", ".join(f"{x} = {value:.4g}" for x, value in zip(self.problem.variables, state))
        return _Stop("singular", f"the equations become undefined at t = {self.time:.8g}, near {place}")
