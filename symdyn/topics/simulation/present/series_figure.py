"""Time series."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp

from symdyn.document.blocks import Text
from symdyn.document.figures.canvas import COLOURS, DASHES, Drawing, legend_above, limits, new_canvas, thinned
from symdyn.topics.local.present.figure_subject import NothingToDraw, Subject
from symdyn.topics.simulation.evaluate.convergence import oscillations
from symdyn.topics.simulation.evaluate.simulate import Trajectory, simulate

_SAMPLES = 20_001
_MOST_PANELS = 12
_MOST_DASHED_OSCILLATIONS = 12  # beyond this, overlaid dashes cannot be told apart


@dataclass(frozen=True)
class Solution:
    run: Trajectory
    start: Mapping[sp.Symbol, sp.Expr]


def solve(subject: Subject, near: Sequence[Sequence[float]] = ()) -> Solution:
    """From the scenario's initial state; if it has none, from a round state off the fullest of the points `near`."""
    model, scenario, until = subject.model, subject.scenario, subject.request.until
    if not scenario.initial:
        centre = max(near, key=np.count_nonzero, default=[0.0] * len(model.variables))
        small = max(map(abs, centre)) / 10 or 0.5
        start = [0.7 * value if value else small / (1 + k) for k, value in enumerate(centre)]
        scenario = replace(scenario, initial={x: sp.Rational(f"{v:.2g}") for x, v in zip(model.variables, start)})
    run = simulate(model, scenario, None if until is None else float(until), samples=_SAMPLES, tolerance=1e-7)
    if len(run.times) < 2:
        raise NothingToDraw(f"the solution could not be started: {run.message}")
    return Solution(_until_it_leaves(run), scenario.initial)


def _until_it_leaves(run: Trajectory) -> Trajectory:
    """The last samples before a blow-up would flatten all the others."""
    end = len(run.times)
    if run.outcome == "blow-up" and end > 2:
        end -= max(1, end // 200)
    end = min([end, *np.flatnonzero(~np.isfinite(run.states).all(1))])
    return replace(run, times=run.times[:end], states=run.states[:end])


def described(subject: Subject, solution: Solution) -> Text:
    """The words "the solution from (x, y) = (1, 2)"."""
    variables, typesetter = subject.model.variables, subject.typesetter
    start = [solution.start[x] for x in variables]
    if len(variables) == 1:
        state = typesetter.prose("{}", subject.equals(variables[0], start[0]))
    elif len(variables) <= 6:
        state = typesetter.prose("{} $=$ {}", typesetter.math(list(variables)), subject.point(start))
    else:
        state = typesetter.series([subject.equals(x, value) for x, value in zip(variables, start)], last="")
    if typesetter.kind.lags and subject.scenario.history:
        return typesetter.prose("the solution from {} at $t = 0$, after the scenario's history", state)
    return typesetter.prose("the solution from {}{}", typesetter.kind.start_words, state)


def remark(solution: Solution) -> Text:
    return (f" Note: {solution.run.message}.",) if solution.run.message else ()


def shown_variables(subject: Subject) -> tuple[sp.Symbol, ...]:
    return subject.request.variables or subject.model.variables[:_MOST_PANELS]


def share_a_panel(run: Trajectory, variables: Sequence[sp.Symbol]) -> bool:
    """Whether the curves are few, calm and alike in size."""
    sizes = [size for x in variables if (size := np.abs(run[x]).max())] or [1.0]
    calm = oscillations(run.states) <= _MOST_DASHED_OSCILLATIONS
    return len(variables) == 1 or (len(variables) <= len(DASHES) and max(sizes) <= 12 * min(sizes) and calm)


def plot_series(canvas: Any, subject: Subject, run: Trajectory, variables: Sequence[sp.Symbol]) -> None:
    together = share_a_panel(run, variables)
    rows, columns = (1, 1) if together else _grid(len(variables))
    panels = canvas.subplots(rows, columns, sharex=True, squeeze=False).T.ravel()
    for k, x in enumerate(variables):
        axes = panels[0 if together else k]
        values = np.concatenate([run[y] for y in variables]) if together else run[x]
        low, high = limits(values, from_zero=together and len(variables) > 1)
        path = thinned(np.column_stack([run.times, run[x]]), (run.times[-1], high - low), 5e-4 * rows)
        style = {"linestyle": DASHES[k]} if together and len(variables) > 1 else {"linewidth": 0.9}
        axes.plot(*path.T, color=COLOURS[k % len(COLOURS)], label=subject.label(x), **style)
        axes.set(xlim=(0, run.times[-1]), ylim=(low, high))
        if not together or len(variables) == 1:
            axes.set_ylabel(subject.label(x))
            axes.locator_params(axis="y", nbins=5 if rows == 1 else 3)
        if together or k % rows == rows - 1 or k == len(variables) - 1:
            axes.set_xlabel("$t$")
            axes.tick_params(labelbottom=True)
    for unused in panels[len(variables) :]:
        unused.remove()
    if together and len(variables) > 1:
        legend_above(canvas, panels[0].lines)
    canvas.align_ylabels()


def _grid(count: int) -> tuple[int, int]:
    columns = 3
    if count <= 8:
        columns = 1 if count <= 3 else 2
    return math.ceil(count / columns), columns


def series_height(run: Trajectory, variables: Sequence[sp.Symbol]) -> float:
    return 2.1 if share_a_panel(run, variables) else 0.5 + 0.75 * _grid(len(variables))[0]


def draw_series(subject: Subject, solution: Solution) -> Drawing:
    variables = shown_variables(subject)
    narrow = share_a_panel(solution.run, variables) or len(variables) <= 3
    canvas = new_canvas(0.8 if narrow else 1.0, series_height(solution.run, variables))
    plot_series(canvas, subject, solution.run, variables)
    caption = subject.typesetter.prose(
        "Time series{}: {}.{}", subject.setting(), described(subject, solution), remark(solution)
    )
    return Drawing(canvas, caption)
