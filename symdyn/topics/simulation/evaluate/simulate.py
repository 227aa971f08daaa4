"""Solutions of ODE and delay models from an initial state."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from sympy import Symbol

from symdyn.dynamics.integration.coordinates import Problem, initial_value_problem
from symdyn.dynamics.integration.integrate import Integration, Outcome
from symdyn.errors import InputError
from symdyn.model.messages import unknown
from symdyn.model.model import Model
from symdyn.model.names import declared
from symdyn.model.scenario import Scenario
from symdyn.topics.simulation.evaluate.convergence import Convergence, converges, oscillations

__all__ = ["Convergence", "Trajectory", "converges", "simulate"]

_MOST_SAMPLES = 1_000_000
_LONGEST = 1e30


@dataclass(frozen=True, eq=False)
class Trajectory:
    """`states[i, j]` is variable j at `times[i]`. If the outcome is not "finished", they end early: see `message`."""

    times: np.ndarray
    states: np.ndarray
    variables: tuple[Symbol, ...]
    outcome: Outcome
    message: str

    def __getitem__(self, variable: object) -> np.ndarray:
        """The values of one variable, given as a symbol or by name."""
        symbol = Symbol(declared(variable))
        if symbol not in self.variables:
            raise unknown("variable", symbol, self.variables)
        return self.states[:, self.variables.index(symbol)]

    def to_csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(["t", *self.variables])
        writer.writerows([f"{value:.12g}" for value in (time, *state)] for time, state in zip(self.times, self.states))
        return text.getvalue()


def simulate(
    model: Model,
    scenario: Scenario,
    until: float | None = None,
    *,
    initial: Mapping[Any, object] | None = None,
    tolerance: float = 1e-8,
    samples: int | None = 2001,
) -> Trajectory:
    """The solution from the scenario's initial state and history. `initial` gives others, with a constant history.

    Without `until`, it runs until it has settled or has made about twenty oscillations. `tolerance` bounds the relative
    error of each step. The result has `samples` evenly spaced times or, with None, those of the solver's own steps.
    """
    if until is not None and not 1e-100 <= until <= _LONGEST:
        raise InputError(f"the end time must be positive and at most {_LONGEST:.0e}, not {until}")
    if not 1e-13 <= tolerance <= 1e-2:
        raise InputError(f"the tolerance must lie between 1e-13 and 0.01, not {tolerance}")
    if samples is not None and not 2 <= samples <= _MOST_SAMPLES:
        raise InputError(f"the number of samples must lie between 2 and {_MOST_SAMPLES:,}, not {samples}")
    problem = initial_value_problem(model, scenario, initial)
    until = _natural_end(problem) if until is None else float(until)
    if not problem.moving:
        times = np.linspace(0, until, samples or 2)
        return Trajectory(times, np.tile(problem.initial, (len(times), 1)), model.variables, "finished", "")
    run = Integration(problem, until, tolerance)
    times, coordinates = _sample(run, until, samples)
    if samples and run.is_cut_off and 0 < run.time < until:
        times, coordinates = _sample(Integration(problem, until, tolerance), run.time, samples)
    states = problem.states(coordinates)
    states[0] = problem.initial
    notes = [run.message, *_keep_signs(model, times, states, tolerance)]
    if run.underflows:
        names, time = ", ".join(problem.moving[i].name for i in run.underflows), min(run.underflows.values())
        notes.append(f"{names} fell below the range of floating point from t = {time:.4g}: a recovery would be missed")
    return Trajectory(times, states, model.variables, run.outcome, "; ".join(filter(None, notes)))


def _sample(run: Integration, end: float, samples: int | None) -> tuple[np.ndarray, np.ndarray]:
    grid = np.linspace(0, end, samples or 1)
    times, rows = [0.0], [run.coordinates]
    for time in run:
        if samples is None and time > times[-1]:
            times.append(time)
            rows.append(run.coordinates)
        elif len(times) < len(grid) and time >= grid[len(times)]:
            passed = grid[len(times) : np.searchsorted(grid, time, side="right")]
            times.extend(passed)
            rows.extend(run.interpolant()(passed).T)
    if run.time > times[-1]:
        times.append(run.time)
    elif run.time > 0:
        rows.pop()
    return np.array(times), np.array([*rows, run.coordinates][: len(times)])


def _keep_signs(model: Model, times: np.ndarray, states: np.ndarray, tolerance: float) -> list[str]:
    """Rounds to 0 the negative values that are within the error, and tells of those that the model itself makes."""
    notes = []
    for x, values in zip(model.variables, states.T):
        if x not in model.real:
            negative = values < -10 * tolerance * np.maximum.accumulate(np.abs(values))
            if negative.any():
                notes.append(
                    f"{x} is negative by t = {times[negative.argmax()]:.4g}: the equations do not keep its sign"
                )
            else:
                np.maximum(values, 0.0, out=values)
    return notes


def _natural_end(problem: Problem) -> float:
    """A round time at which a rough trial run has settled, has oscillated enough, or has ended."""
    shortest = 10 * max(problem.lags, default=0.0)
    if not problem.moving:
        return _round_up(max(shortest, 10.0))
    run = Integration(problem, _LONGEST, 1e-6, most_steps=30_000)
    times, rows, next_look = [0.0], [run.coordinates], shortest
    for time in run:
        times.append(time)
        rows.append(run.coordinates)
        if time < next_look:
            continue
        next_look = 1.3 * time
        states = problem.states(np.array(rows))
        late = np.searchsorted(times, time / 2, side="right") - 1
        ranges, sizes = np.ptp(states, axis=0), np.abs(states).max(axis=0)
        moved = ranges > 1e-5 * sizes
        # A rare species that is gaining has not settled, however small it is.
        invading = (np.array(rows[-1]) - rows[late] > 0.1) & np.array(problem.logarithmic)
        settled = (np.ptp(states[late:], axis=0) <= 0.01 * ranges)[moved].all() and not invading.any()
        if settled and (moved.any() or time > 1e6) or oscillations(np.array(rows)) >= 20:
            break
        if sizes.max() > 1e12 * max(1.0, *map(abs, problem.initial)):
            return _round_up(time * 1.01)
    return _round_up(run.time * (1 if run.outcome in ("finished", "failed") else 1.01)) if run.time > 0 else 1.0


def _round_up(time: float) -> float:
    unit = 10.0 ** math.floor(math.log10(time))
    return min(next(step * unit for step in (1, 1.5, 2, 3, 4, 5, 6, 8, 10, 15) if step * unit >= time), _LONGEST)
