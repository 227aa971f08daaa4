"""What one long simulation shows of a solution's lower and upper limits. This is evidence, never proof."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from sympy import And, Eq, Expr, Ne, Or, Rel, Symbol
from sympy.logic.boolalg import Boolean

from symdyn.dynamics.integration.coordinates import Problem, initial_value_problem
from symdyn.dynamics.integration.integrate import Integration
from symdyn.model.model import Model
from symdyn.model.scenario import Scenario
from symdyn.solvers.compiler import compile_floats
from symdyn.topics.simulation.evaluate.convergence import oscillations
from symdyn.topics.simulation.evaluate.robustness import attracting_cycle, dives_ever_deeper

_TOLERANCE = 1e-9
_FIRST_LOOK = 16.0
_MANY_SWINGS = 10
_GONE = -120.0  # a logarithm below this, and still falling, is taken for extinction
_STEADY = 2e-3  # the relative change of a range, from one window to the next, that counts as none


@dataclass(frozen=True, eq=False)
class LongRun:
    """The solution in windows of time, each as long as all before it. Rows of `coordinates` are solver's steps.

    dying: a variable whose least value falls without end, window after window, while the others keep oscillating.
    is_steady: whether the last two windows have the same ranges, so that the limit set seems to have been reached.
    """

    problem: Problem
    time: float
    coordinates: Sequence[np.ndarray]
    dying: Symbol | None
    is_steady: bool

    def extremes(self, function: Expr) -> tuple[float, float]:
        """The least and greatest values of a function of the state in the last window."""
        values = compile_floats([function], self.problem.variables)(*self.problem.states(self.coordinates[-1]).T)[0]
        return float(values.min()), float(values.max())

    def keeps(self, formula: Boolean) -> bool:
        """Whether a relation in the state holds all through the last window, with room to spare."""
        if isinstance(formula, And | Or):
            return (all if isinstance(formula, And) else any)(map(self.keeps, formula.args))
        if not isinstance(formula, Rel) or isinstance(formula, Eq):
            return False
        low, high = self.extremes(formula.lhs - formula.rhs if isinstance(formula, Ne) else formula.gts - formula.lts)
        room = _STEADY * (high - low)
        return low > room or (isinstance(formula, Ne) and high < -room)

    def attracts(self) -> bool:
        """Whether the oscillation comes back after a disturbance, with every variable."""
        return attracting_cycle(self.problem, self.time) == frozenset()

    def is_dying_for_good(self) -> bool:
        """Whether the dying variable still falls after a disturbance, however rare it is made."""
        if self.dying is None:
            return False
        if oscillations(self.problem.states(self.coordinates[-1])) >= _MANY_SWINGS:
            return self.dying in (attracting_cycle(self.problem, self.time) or ())
        return dives_ever_deeper(self.problem, self.time, self.dying)

    def depth(self, variable: Symbol) -> float:
        """The decimal logarithm of the least value in the last window, of a variable that is followed in logarithms."""
        return float(self.coordinates[-1][:, self.problem.moving.index(variable)].min() / np.log(10))

    @property
    def swings(self) -> bool:
        """Whether some variable changes in the last window by a good share of its size."""
        states = self.problem.states(self.coordinates[-1])
        return bool((np.ptp(states, axis=0) > 0.02 * np.abs(states).max(axis=0) + 1e-9).any())

    @property
    def oscillates(self) -> bool:
        return self.is_steady and self.swings and oscillations(self.coordinates[-1]) >= 5


def long_run(model: Model, scenario: Scenario, most_steps: int = 40_000) -> LongRun | None:
    """None if the solution stops before anything can be said."""
    problem = initial_value_problem(model, scenario)
    if not problem.moving:
        return None
    run = Integration(problem, 1e9, _TOLERANCE, most_steps)
    windows: list[np.ndarray] = []
    rows, end = [run.coordinates], max(_FIRST_LOOK, 8 * max(problem.lags, default=0.0))
    for time in run:
        rows.append(run.coordinates)
        if time >= end:
            windows.append(np.array(rows))
            rows, end = rows[-1:], 2 * time
            dying, is_steady = _dying(problem, windows), _is_steady(problem, windows)
            found = LongRun(problem, time, windows, dying, is_steady)
            if dying or (is_steady and (found.oscillates or not found.swings)):
                return found
    if not windows or run.is_cut_off:
        return None
    return LongRun(problem, end / 2, windows, None, False)


def _dying(problem: Problem, windows: Sequence[np.ndarray]) -> Symbol | None:
    """A deep but passing trough, as in a relaxation cycle, is told apart by the others' many swings meanwhile."""
    if len(windows) < 5:
        return None
    lows = np.array([window.min(axis=0) for window in windows[-5:]])
    whole = np.concatenate(windows)
    for k in np.flatnonzero(problem.logarithmic):
        if lows[-1, k] < _GONE and lows[-1, k] < 4 * lows[0, k] and (np.diff(lows[:, k]) < 0).sum() >= 3:
            own = whole[:, k]
            troughs = own[1:-1][(own[1:-1] < own[:-2]) & (own[1:-1] <= own[2:]) & (own[1:-1] < _GONE / 20)]
            # Round a heteroclinic cycle three species or more dive in turn, each time by more than the last.
            falls = np.diff(troughs[-4:])
            deepens = len(troughs) >= 4 and (falls < 0.02 * troughs[-4:-1]).all() and (np.diff(falls) < 0).all()
            deepens = deepens and (lows.min(axis=0)[list(problem.logarithmic)] < _GONE / 4).sum() >= 3
            steadily = (lows[2:, k] < 1.5 * lows[1:-1, k]).all() and windows[-1][:, k].max() < 0.9 * lows[-2, k]
            swings = oscillations(problem.states(windows[-1]))
            if deepens or (steadily and swings >= _MANY_SWINGS):
                return problem.moving[k]
    return None


def _is_steady(problem: Problem, windows: Sequence[np.ndarray]) -> bool:
    if len(windows) < 4:
        return False
    ends = np.array([[window.min(axis=0), window.max(axis=0)] for window in windows[-2:]])
    scale = np.where(problem.logarithmic, 1e-4, 1e-4 * np.abs(ends).max(axis=(0, 1)) + 1e-12)
    return bool((np.abs(ends[1] - ends[0]) <= _STEADY * (ends[1, 1] - ends[1, 0]) + scale).all())


def share_a_cycle(runs: Sequence[LongRun]) -> bool:
    """Whether two solutions oscillate steadily over the same ranges, which a slow spiral or a slow drift would not."""
    ranges = [np.array([r.coordinates[-1].min(axis=0), r.coordinates[-1].max(axis=0)]) for r in runs if r.oscillates]
    return any(
        (np.abs(first - second) <= 2 * _STEADY * (first[1] - first[0]) + 1e-9).all()
        for first, second in itertools.combinations(ranges, 2)
    )
