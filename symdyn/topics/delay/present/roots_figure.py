"""The rightmost characteristic root against a delay, with the intervals of stability."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from symdyn.document.blocks import Math, Text
from symdyn.document.figures.canvas import COLOURS, Drawing, legend_above, limits, new_canvas, thinned, typeset
from symdyn.document.figures.labels import labellers
from symdyn.dynamics.delay.collocation import rightmost_roots
from symdyn.dynamics.grid_stability import STABLE
from symdyn.topics.bifurcation.present.diagram_figure import LINES
from symdyn.topics.local.evaluate.atlas import Atlas
from symdyn.topics.local.evaluate.branches import Branch, branches, spans
from symdyn.topics.local.present.figure_subject import NothingToDraw, Subject

_SAMPLES = 160
_MOST_INTERVALS = 6
_SHADE: dict[str, Any] = {"facecolor": "#DDEBF4", "linewidth": 0, "zorder": 0}


def draw_roots(subject: Subject) -> Drawing:
    atlas, typesetter = subject.atlas(), subject.typesetter
    (parameter,), ((low, high),) = atlas.varied, atlas.ends
    curves = branches(atlas)
    if not curves:
        raise NothingToDraw("there is no isolated equilibrium in this range")
    stable = [curve for curve in curves if curve.stability == STABLE]
    fullest = max(len(curve.group.support) for curve in curves)
    shown = _continuing(stable, curves) or [curve for curve in curves if len(curve.group.support) == fullest]
    groups = [group for group in atlas.groups[::-1] if any(curve.group is group for curve in shown)]
    paths = [(curve, *_real_parts(atlas, curve)) for curve in shown]
    heights = np.concatenate([parts for _, _, parts in paths])
    if not np.isfinite(heights).any():
        raise NothingToDraw("no characteristic root could be computed")
    # The crossings matter most, so a narrow, deep trough may leave the frame.
    floor = -max(20 * np.nanmax(heights), -2 * np.nanpercentile(heights, 15), 0)
    window = limits([0, *np.maximum(heights, floor)], 0.1)

    canvas = new_canvas(0.8, 2.3)
    axes = canvas.add_subplot()
    axes.set(xlim=(low, high), ylim=window, xlabel=subject.label(parameter), ylabel="rightmost real part")
    axes.axhline(0, color="black", linewidth=0.5)
    colours = {id(group): COLOURS[k % len(COLOURS)] for k, group in enumerate(groups)}
    handles = {}
    for curve, values, parts in paths:
        path = thinned(np.column_stack([values, parts])[np.isfinite(parts)], (high - low, np.ptp(window)))
        axes.plot(*path.T, color=colours[id(curve.group)], **LINES[curve.stability])
        handles[curve.stability] = Line2D([], [], color="black", **LINES[curve.stability])
    for start, end in spans(stable):
        axes.axvspan(start, end, **_SHADE)
    marks: list[object] = [Patch(label="stable interval", **_SHADE)] if stable else []
    if low < (value := float(subject.scenario.values.get(parameter, np.nan))) < high:
        marks.append(axes.axvline(value, color="#555555", linewidth=0.7, linestyle=":", label="scenario"))
    legend_above(canvas, [*(handles[k] for k in LINES if k in handles), *marks])
    (labeller,) = labellers(canvas, [axes])
    graphs = [[(values, parts) for curve, values, parts in paths if curve.group is group] for group in groups]
    labeller.name_curves([(typeset(subject.name(s)), colours[id(s)], own) for s, own in zip(groups, graphs)])
    caption = typesetter.prose(
        "The rightmost characteristic root at {} against {}{}{}. In this range, {}.{}",
        typesetter.series([subject.name(group) for group in groups]),
        parameter,
        subject.setting(),
        subject.delays(atlas),
        typesetter.series(
            [_intervals(subject, atlas, own) for s in groups if (own := [c for c in stable if c.group is s])]
            or ["no equilibrium is stable"]
        ),
        subject.caveats(atlas),
    )
    return Drawing(canvas, caption)


def _continuing(chosen: Sequence[Branch], curves: Sequence[Branch]) -> list[Branch]:
    """These pieces, with all the others of the same branches."""
    return [curve for curve in curves if any(c.group is curve.group and c.chain == curve.chain for c in chosen)]


def _real_parts(atlas: Atlas, curve: Branch) -> tuple[np.ndarray, np.ndarray]:
    count = max(16, round(_SAMPLES * np.ptp(curve.values) / np.ptp(atlas.ends)))
    picks = np.unique(np.searchsorted(curve.values, np.linspace(curve.values[0], curve.values[-1], count)))
    matrices, lags = atlas.linearisation(curve.group).at(curve.states[picks].T, curve.values[None, picks])
    roots = [rightmost_roots(parts, list(own), 1) for parts, own in zip(matrices, lags)]
    return curve.values[picks], np.array([found[0].real if found else np.nan for found in roots])


def _intervals(subject: Subject, atlas: Atlas, stable: Sequence[Branch]) -> Text:
    typesetter, ((low, high),), name = subject.typesetter, atlas.ends, subject.typesetter.tex(atlas.varied[0])
    conditions = []
    for start, end in spans(stable):
        above, below = (abs(a - b) > 2e-5 * (high - low) for a, b in ((start, low), (end, high)))
        first, last = (typesetter.number(float(value), 4).latex for value in (start, end))
        lower = f"{first} < " if above else ""
        upper = f" < {last}" if below else rf" \leq {last}"
        if above or below:
            conditions.append(Math(lower + name + upper))
    more = ["further intervals"] if len(conditions) > _MOST_INTERVALS else []
    where = (
        typesetter.prose("for {}", typesetter.series([*conditions[:_MOST_INTERVALS], *more]))
        if conditions
        else "throughout"
    )
    return typesetter.prose("{} is stable {}", subject.name(stable[0].group), where)
