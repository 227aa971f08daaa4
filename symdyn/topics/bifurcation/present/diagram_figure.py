"""One-parameter bifurcation diagrams."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.lines import Line2D

from symdyn.document.blocks import Text
from symdyn.document.figures.canvas import COLOURS, DASHES, Drawing, legend_above, limits, new_canvas, thinned, typeset
from symdyn.document.figures.labels import labellers
from symdyn.dynamics.grid_stability import STABLE, UNDECIDED, UNSTABLE
from symdyn.runtime import DEFAULT_TIMEOUT, meter
from symdyn.topics.bifurcation.evaluate import Bifurcation, Scan, scan
from symdyn.topics.bifurcation.evaluate.envelope import Extent, extents
from symdyn.topics.local.evaluate.branches import Branch, branches, spans
from symdyn.topics.local.present.figure_subject import NothingToDraw, Subject

LINES: dict[int, dict[str, Any]] = {
    STABLE: {"label": "stable", "linewidth": 1.7, "zorder": 3, "solid_capstyle": "butt"},
    UNSTABLE: {"label": "unstable", "linewidth": 0.8, "linestyle": DASHES[1], "zorder": 2},
    UNDECIDED: {"label": "undecided", "linewidth": 1.0, "linestyle": DASHES[2], "zorder": 2},
}
# The letters, marker and name of each type of point.
_POINTS = {
    "transcritical": ("T", "s", "transcritical"),
    "saddle_node": ("SN", "^", "saddle-node"),
    "pitchfork": ("P", "D", "pitchfork"),
    "hopf": ("H", "o", "Hopf"),
}
_MARK: dict[str, Any] = {
    "linestyle": "none",
    "markersize": 4.2,
    "markeredgecolor": "black",
    "zorder": 6,
    "clip_on": False,
}
_DOTS: dict[str, Any] = {
    "linestyle": "none",
    "marker": "o",
    "markersize": 2.2,
    "markeredgewidth": 0,
    "color": "black",
    "zorder": 4,
}
_DOTS_MEAN = " Dots mark the extremes of the oscillation that a simulated solution settles on."
_ZERO = COLOURS[-1]
_MOST_NAMED = 10
_MOST_MINOR = 8
_MOST_PANELS = 3


def draw_diagram(subject: Subject) -> Drawing:
    atlas, ((parameter, low, high),) = subject.atlas(), subject.request.vary
    curves = branches(atlas)
    if not curves:
        raise NothingToDraw("there is no isolated equilibrium in this range")
    # The branches stand without the points and the oscillations, so those get only a part of the time.
    time = min(meter.remaining(), 10 * DEFAULT_TIMEOUT)
    found = meter.attempt(lambda: scan(subject.model, subject.scenario, parameter, low, high, time / 3), time / 2)
    points = found.bifurcations if found else ()
    simulated = meter.attempt(lambda: extents(atlas, curves, points), 0.7 * min(meter.remaining(), time / 2))
    cycles = simulated or []
    major = [point for point in points if _changes_stability(point, curves, float(high - low))]
    names = _numbered((major or list(points))[:_MOST_NAMED])
    if len(points) > len(names) + _MOST_MINOR:
        points = tuple(point for point, _ in names)
    variables = subject.request.variables or _telling_variables(subject, curves)
    groups = sorted(
        (group for group in atlas.groups if any(curve.group is group for curve in curves)),
        key=lambda group: (not any(c.group is group and c.stability == STABLE for c in curves), -len(group.support)),
    )
    colours = {id(group): COLOURS[k % 7] if group.support else _ZERO for k, group in enumerate(groups)}

    canvas = new_canvas(0.9, 2.7 if len(variables) == 1 else 0.6 + 1.3 * len(variables))
    panels = list(canvas.subplots(len(variables), 1, sharex=True, squeeze=False)[:, 0])
    for axes, x in zip(panels, variables):
        row = subject.model.variables.index(x)
        window = _window(row, curves, [point.point[x] for point, _ in names], cycles)
        axes.set(xlim=atlas.ends[0], ylim=window, ylabel=subject.label(x))
        axes.locator_params(axis="y", nbins=4)
        flat = [curve for curve in curves if curve.stability == UNSTABLE and not curve.states[:, row].any()]
        for span in spans(flat):  # as one line, or their dashes would merge
            axes.plot(span, (0, 0), color=_ZERO, **LINES[UNSTABLE])
        for curve in sorted((c for c in curves if c not in flat), key=lambda c: -groups.index(c.group)):
            # White gaps, or two dashed branches that coincide would look like a solid one.
            style = {"color": colours[id(curve.group)], "gapcolor": "white", **LINES[curve.stability]}
            axes.plot(*_path(curve, row, axes).T, **style)
        _plot_points(axes, x, points, [point for point, _ in names])
        if dots := [(c.value, end[row]) for c in cycles for end in (c.least, c.greatest)]:
            axes.plot(*np.transpose(dots), **_DOTS)
    panels[-1].set_xlabel(subject.label(parameter))
    canvas.align_ylabels()
    handles = [Line2D([], [], color="black", **LINES[k]) for k in LINES if any(c.stability == k for c in curves)]
    if cycles:
        handles.append(Line2D([], [], label="oscillation", **_DOTS))
    handles += [
        Line2D([], [], label=noun, marker=marker, markerfacecolor="white", **_MARK)
        for kind, (_, marker, noun) in _POINTS.items()
        if any(point.type == kind for point in points)
    ]
    legend_above(canvas, handles)
    for labeller, x in zip(labellers(canvas, panels), variables):
        spots = {(name, f"{point.point[x]:.6g}"): (point.value, point.point[x]) for point, name in names}
        for (name, _), spot in spots.items():
            labeller.place(name, [spot], fontsize=8)
        row = subject.model.variables.index(x)
        named = [group for group in groups if x in group.support or (not group.support and len(groups) <= 3)]
        ranked = sorted(curves, key=lambda c: -np.ptp(c.values) * (4 if c.stability == STABLE else 1))
        paths = [[(c.values, c.states[:, row]) for c in ranked if c.group is group] for group in named]
        labeller.name_curves([(typeset(subject.name(s)), colours[id(s)], own) for s, own in zip(named, paths)])
    oscillations = _DOTS_MEAN if cycles else ""
    if simulated is None:
        oscillations = " There was no time to simulate oscillations."
    caption = subject.typesetter.prose(
        "Equilibria against {}{}{}.{}{}{}",
        parameter,
        subject.setting(),
        subject.delays(atlas),
        _listed(subject, found, names),
        oscillations,
        subject.caveats(atlas),
    )
    return Drawing(canvas, caption)


def _path(curve: Branch, row: int, axes: Any) -> np.ndarray:
    (low, high), width = axes.get_ylim(), np.ptp(axes.get_xlim())
    heights = np.clip(curve.states[:, row], low - 5 * (high - low), high + 5 * (high - low))
    return thinned(np.column_stack([curve.values, heights]), (width, high - low))


def _plot_points(axes: Any, x: sp.Symbol, points: Sequence[Bifurcation], named: Sequence[Bifurcation]) -> None:
    low, high = axes.get_ylim()
    for point in (point for point in points if low <= point.point[x] <= high):
        minor = {} if point in named else {"markersize": 2.8, "markeredgecolor": "#666666", "zorder": 5}
        axes.plot(point.value, point.point[x], marker=_POINTS[point.type][1], markerfacecolor="white", **_MARK | minor)


def _changes_stability(point: Bifurcation, curves: Sequence[Branch], width: float) -> bool:
    """Whether a stable branch ends at the point."""
    state = np.array(list(point.point.values()))
    return any(
        abs(curve.values[end] - point.value) < 1e-4 * width
        and (np.abs(curve.states[end] - state) <= 0.02 * np.abs(curve.states).max(0) + 1e-12).all()
        for curve in curves
        for end in (0, -1)
        if curve.stability == STABLE
    )


def _numbered(points: Sequence[Bifurcation]) -> list[tuple[Bifurcation, str]]:
    """T, H1, H2. Points of one type at one value, as in a symmetric pair, share a name."""
    named = []
    for point in points:
        values = sorted({f"{p.value:.9g}" for p in points if p.type == point.type}, key=float)
        number = str(values.index(f"{point.value:.9g}") + 1) if len(values) > 1 else ""
        named.append((point, _POINTS[point.type][0] + number))
    return named


def _telling_variables(subject: Subject, curves: Sequence[Branch]) -> tuple[sp.Symbol, ...]:
    """Those that are not 0 throughout; of many, the infected ones and those at the two ends of the list."""
    model = subject.model
    moving = [x for k, x in enumerate(model.variables) if any(curve.states[:, k].any() for curve in curves)]
    wanted = dict.fromkeys(x for x in (*model.infected[-1:], *moving[:1], *moving[::-1]) if x in moving)
    chosen = list(wanted)[: _MOST_PANELS if len(moving) <= _MOST_PANELS else 2]
    return tuple(x for x in model.variables if x in chosen) or model.variables[:1]


def _window(
    row: int, curves: Sequence[Branch], marked: Sequence[float], cycles: Sequence[Extent]
) -> tuple[float, float]:
    """All that is stable or named; unstable branches too, unless they would flatten those."""

    def heights(chosen: Sequence[Branch]) -> np.ndarray:
        if not chosen:
            return np.empty(0)
        step = (max(c.values[-1] for c in curves) - min(c.values[0] for c in curves)) / 200
        even = np.concatenate(
            [np.interp(np.arange(c.values[0], c.values[-1], step), c.values, c.states[:, row]) for c in chosen]
        )
        every = np.concatenate([c.states[:, row] for c in chosen])
        usual = np.percentile(np.abs(even[even != 0]), 90) if even.any() else np.inf
        return every[np.abs(every) <= 3 * usual]  # not the approach to a pole

    swings = [end[row] for cycle in cycles for end in (cycle.least, cycle.greatest)]
    core = np.r_[heights([c for c in curves if c.stability == STABLE]), marked, swings]
    reach = 3 * np.abs(core).max(initial=0) or np.inf
    others = heights([c for c in curves if c.stability != STABLE])
    low, high = limits(np.r_[core, others[np.abs(others) <= reach]], 0.08)
    return low, high + 0.08 * (high - low)  # room for a label


def _listed(subject: Subject, found: Scan | None, names: Sequence[tuple[Bifurcation, str]]) -> Text:
    if found is None:
        return (" There was no time to locate the bifurcations.",)
    typesetter, entries = subject.typesetter, []
    for name, point in {name: point for point, name in names}.items():
        kind = _POINTS[point.type][2]
        if point.criticality:
            kind = f"{point.criticality} {kind}"
        entries.append(typesetter.prose("{} ({}) at {}", name, kind, subject.equals(found.parameter, point.value, 5)))
    text = typesetter.prose(" Bifurcations: {}.", typesetter.series(entries)) if entries else ()
    if (others := len(found.bifurcations) - len(names)) > _MOST_MINOR:
        text += (f" A further {others} are not marked.",)
    elif others:
        text += (" Smaller marks show further ones." if others > 1 else " A smaller mark shows one more.",)
    if degenerate := sorted({point.value for point in found.degenerate})[:4]:
        values = typesetter.series([subject.equals(found.parameter, value, 5) for value in degenerate])
        text += typesetter.prose(" An equilibrium is degenerate at {}.", values)
    if found.gaps:
        text += (" Some bifurcations may be unmarked.",)
    return text
