"""The extent of the oscillation that a solution settles on, beside a branch that a Hopf point has left unstable."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from symdyn.dynamics.grid_stability import UNSTABLE
from symdyn.model.model import Scenario
from symdyn.topics.bifurcation.evaluate import Bifurcation
from symdyn.topics.local.evaluate.atlas import Atlas
from symdyn.topics.local.evaluate.branches import Branch
from symdyn.topics.simulation.evaluate.simulate import simulate

_VALUES = 20  # over the whole range
_PERIODS = (30, 120)  # a second, longer run is made only if the first has not settled
_SETTLED = 0.004
_MOST_FAILURES = 3  # in a row, after which the longer run is not tried: the motion is probably irregular


@dataclass(frozen=True, eq=False)
class Extent:
    value: float
    least: np.ndarray
    greatest: np.ndarray


def extents(atlas: Atlas, branches: Sequence[Branch], points: Sequence[Bifurcation]) -> list[Extent]:
    """By simulation from near the branch, so it is evidence only. A run whose extremes still move gives nothing."""
    ((low, high),) = atlas.ends
    found: list[Extent] = []
    failures = 0
    for value in low + (high - low) * (np.arange(_VALUES) + 0.5) / _VALUES:
        for branch in (b for b in branches if b.stability == UNSTABLE and b.values[0] < value < b.values[-1]):
            if hopf := next((p for p in points if _leaves_stability(p, branch, branches)), None):
                if abs(value - hopf.value) < 0.015 * (high - low):  # here a drift is too slow to be noticed
                    break
                state = [np.interp(value, branch.values, column) for column in branch.states.T]
                period = 2 * math.pi / (hopf.frequency or 1)
                lengths = _PERIODS if failures < _MOST_FAILURES else _PERIODS[:1]
                own = _settled(atlas, float(value), state, period, lengths)
                found, failures = found + own, 0 if own else failures + 1
                break
    return found


def _leaves_stability(point: Bifurcation, branch: Branch, branches: Sequence[Branch]) -> bool:
    def ends_there(other: Branch) -> bool:
        near = np.abs(other.values[[0, -1]] - point.value) < 1e-4 * (np.ptp(branch.values) + np.ptp(other.values))
        return other.group == branch.group and other.group.support == point.support and bool(near.any())

    return (
        point.type == "hopf" and ends_there(branch) and any(b.stability != UNSTABLE and ends_there(b) for b in branches)
    )


def _settled(atlas: Atlas, value: float, state: Sequence[float], period: float, lengths: Sequence[int]) -> list[Extent]:
    model = atlas.local.model
    values = {**atlas.system.values, atlas.varied[0]: sp.Rational(f"{value:.12g}")}
    nudge = max(map(abs, state)) / 100 or 0.1  # absent species enter too, so that the oscillation must resist them
    start = {
        x: sp.Rational(f"{0.9 * v or nudge / (1 + k):.6g}") for k, (x, v) in enumerate(zip(model.variables, state))
    }
    for periods in lengths:
        run = simulate(model, Scenario("", values, start), periods * period, tolerance=1e-5, samples=60 * periods)
        if run.outcome != "finished":
            break
        before, last = (np.array([q.min(0), q.max(0)]) for q in np.array_split(run.states, 4)[2:])
        swing, size = last[1] - last[0], np.abs(run.states).max(0)
        if (swing <= 1e-3 * size).all():
            break
        if (np.abs(last - before) <= _SETTLED * swing + 1e-5 * size).all():
            return [Extent(value, *last)]
    return []
