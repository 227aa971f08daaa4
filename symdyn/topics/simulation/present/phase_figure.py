"""Phase portraits: the line, the plane with its nullclines, and space with its projections."""

import bisect
import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import contourpy
import numpy as np
import sympy as sp
from matplotlib.lines import Line2D
from mpl_toolkits.mplot3d import proj3d

from symdyn.algebra.forms import factor, numerator_denominator
from symdyn.document.blocks import Math, Text
from symdyn.document.figures.canvas import (
    COLOURS,
    DASHES,
    FAINT,
    Drawing,
    legend_above,
    limits,
    new_canvas,
    thinned,
    typeset,
)
from symdyn.document.figures.labels import labellers, spaced
from symdyn.dynamics.faces import System
from symdyn.solvers.compiler import compile_floats
from symdyn.topics.local.evaluate.check import check_locally
from symdyn.topics.local.present.figure_subject import NothingToDraw, Subject
from symdyn.topics.simulation.present import series_figure as series

_MARKS: dict[str, dict[str, Any]] = {
    "stable": {"marker": "o", "markerfacecolor": "black"},
    "unstable": {"marker": "o", "markerfacecolor": "white"},
    "nonhyperbolic": {"marker": "o", "fillstyle": "left", "markerfacecolor": "black", "markerfacecoloralt": "white"},
    "undecided": {"marker": "D", "markerfacecolor": FAINT},
    "field undefined": {"marker": "x"},
    "start": {"marker": "s", "markerfacecolor": COLOURS[0], "markeredgecolor": COLOURS[0], "markersize": 3.5},
}
_TIGHT = {"columnspacing": 0.9, "handletextpad": 0.3, "handlelength": 1.9}
_FARTHEST = 4  # an equilibrium this many times beyond the solution's reach is left out, lest it shrink the solution


@dataclass(frozen=True)
class Mark:
    kind: str
    state: tuple[float, ...]
    name: Math | None = None


class Portrait:
    """One solution and the equilibria around it, seen in the chosen variables."""

    def __init__(self, subject: Subject) -> None:
        self.subject, model = subject, subject.model
        self.found = check_locally(model, subject.scenario, local=subject.local)
        marks = [
            Mark(e.stability, tuple(e.point[x] for x in model.variables), self._name(e)) for e in self.found.equilibria
        ]
        self.solution = series.solve(subject, [mark.state for mark in marks])
        points = ([point[x] for x in model.variables] for point in self.found.singular)
        marks += [Mark("field undefined", tuple(map(float, p))) for p in points if None not in p]  # type: ignore[arg-type]
        self.variables = subject.request.variables or tuple(dict.fromkeys((*model.infected, *model.variables)))[:3]
        if not subject.request.variables:
            self.variables = tuple(x for x in model.variables if x in self.variables)
        if (
            len(set(self.variables)) < len(self.variables)
            or not min(len(model.variables), 2) <= len(self.variables) <= 3
        ):
            raise NothingToDraw("a phase portrait shows two or three different variables")
        self.is_whole = (
            len(self.variables) == len(model.variables) <= 2 and subject.typesetter.kind.is_finite_dimensional
        )
        columns = [model.variables.index(x) for x in self.variables]
        self.path = self.solution.run.states[:, columns]
        seen = [Mark(mark.kind, tuple(mark.state[k] for k in columns), mark.name) for mark in marks]
        reach = np.abs([*self.path[:: len(self.path) // 500 + 1], *(m.state for m in seen if m.kind == "stable")]).max(
            0
        )
        reach = np.where(reach > 0, reach, np.inf) * (_FARTHEST * 5 if self.is_whole else _FARTHEST)
        shown = [m for m in seen if (np.abs(m.state) <= reach).all()]
        if not self.is_whole:  # here the solution is the subject, so the view does not go far from it
            low, high = self.path.min(0), self.path.max(0)
            room = 1.0 * np.where(high > low, high - low, np.inf)
            shown = [m for m in shown if ((low - room <= m.state) & (m.state <= high + room)).all()]
        self.marks, self.hidden = shown, [m for m in seen if m not in shown and m.name]
        every = np.array([*self.path, *(mark.state for mark in self.marks)])
        self.window = np.array([self._range(x, values) for x, values in zip(self.variables, every.T)])
        self.handles: list[Line2D] = []
        self._named: list[tuple[Any, Sequence[int]]] = []

    def _name(self, found: Any) -> Math:
        return self.subject.typesetter.name(found.comparison.closed_form if found.comparison else found.support)

    def _range(self, variable: sp.Symbol, values: np.ndarray) -> tuple[float, float]:
        if not self.is_whole:
            return limits(values, 0.08)
        if variable in self.subject.model.real:
            return limits(values, 0.25)
        return limits([*values[values < 0], 1.2 * values.max()], 0.03, from_zero=True)

    def plot(self, canvas: Any) -> None:
        """The portrait as a single panel."""
        if len(self.variables) == 3:
            self.plot_space(canvas.add_axes((0.0, 0.04, 0.95, 0.96), projection="3d", computed_zorder=False))
        elif len(self.variables) == 2:
            self.plot_plane(canvas.add_subplot(), (0, 1))
        elif self.subject.typesetter.kind.lags:
            self._plot_lagged(canvas.add_subplot())
        else:
            self._plot_line(canvas.add_subplot())

    def plot_plane(self, axes: Any, pair: Sequence[int], named: bool = True) -> None:
        window = self.window[list(pair)]
        if self.is_whole:
            self._plot_field(axes)
        self._plot_path(axes, self.path[:, pair], window)
        self._plot_marks(axes, pair)
        names = [self.subject.label(self.variables[k]) for k in pair]
        axes.set(xlim=window[0], ylim=window[1], xlabel=names[0], ylabel=names[1])
        axes.locator_params(nbins=6 if named else 4)
        if named:
            self._named.append((axes, pair))

    def plot_space(self, axes: Any) -> None:
        self._plot_path(axes, self.path, self.window)
        self._plot_marks(axes, (0, 1, 2))
        for axis, x, window in zip("xyz", self.variables, self.window):
            axes.set(**{f"{axis}lim": window})
            getattr(axes, f"set_{axis}label")(self.subject.label(x), labelpad=-5)
            getattr(axes, f"{axis}axis").set_pane_color((1, 1, 1, 0))
            getattr(axes, f"{axis}axis").set_rotate_label(False)
            getattr(axes, f"{axis}axis")._axinfo["grid"].update(color="#DDDDDD", linewidth=0.4)
        axes.locator_params(nbins=4)
        axes.tick_params(pad=-2)
        axes.view_init(elev=22, azim=-58)
        axes.set_box_aspect((1, 1, 0.9), zoom=0.88)
        self._named.append((axes, (0, 1, 2)))

    def _plot_path(self, axes: Any, points: np.ndarray, window: np.ndarray) -> None:
        spans = np.ptp(window, axis=1)
        path = thinned(points, spans, 8e-4)
        length = np.linalg.norm(np.diff(path / spans, axis=0), axis=1).sum()
        thickness = (1.1, 0.7, 0.35)[bisect.bisect((8, 30), length)]
        axes.plot(*path.T, color=COLOURS[0], linewidth=thickness, zorder=3)
        self._plot_points(axes, "start", path[:1])
        if len(spans) == 2 and length > 0.15:
            even = spaced(path / spans, 0.004) * spans
            at = min(len(even) // 3, 70)
            arrow = {"arrowstyle": "-|>", "color": COLOURS[0], "mutation_scale": 8, "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", even[at + 1], even[at], arrowprops=arrow, zorder=3).set_in_layout(False)

    def _plot_marks(self, axes: Any, columns: Sequence[int]) -> None:
        for kind in reversed(_MARKS):  # stable ones on top, where a projection merges several
            states = [[mark.state[k] for k in columns] for mark in self.marks if mark.kind == kind]
            if states:
                self._plot_points(axes, kind, np.array(states))

    def _plot_points(self, axes: Any, kind: str, points: np.ndarray) -> None:
        style = {"linestyle": "none", "markersize": 5, "markeredgecolor": "black", **_MARKS[kind]}
        axes.plot(*points.T, zorder=5, clip_on=False, **style)
        if all(handle.get_label() != kind for handle in self.handles):
            self.handles.append(Line2D([], [], label=kind, **style))

    def _plot_field(self, axes: Any) -> None:
        """Streamlines and nullclines. A nullcline is traced on the numerator, which does not change sign at a pole."""
        model = self.subject.model
        system = System(model, self.subject.scenario.values)
        ends = [(lo if x in model.real else 0.0, hi) for x, (lo, hi) in zip(self.variables, self.window)]
        across, up = (np.linspace(lo + 1e-9 * (hi - lo), hi, 241) for lo, hi in ends)
        order = [model.variables.index(x) for x in self.variables]
        rates = compile_floats([system.field[k] for k in order], self.variables)(across, up[:, None])
        flow = np.ma.masked_invalid(rates)
        if np.ma.filled(flow, 0).any():
            axes.streamplot(across, up, *flow, density=0.55, color=FAINT, linewidth=0.45, arrowsize=0.55, zorder=1)
        for place, k in enumerate(order):
            own = system.field[k] if system.per_capita[k] is None else system.per_capita[k]
            style = {"color": COLOURS[1 + place], "linestyle": DASHES[(1, 3)[place]], "linewidth": 1.1}
            curves: list[Any] = []
            for part in _factors(own):
                heights = compile_floats([part], self.variables)(across, up[:, None])[0]
                curves += contourpy.contour_generator(across, up, np.ma.masked_invalid(heights)).lines(0.0)
            curves += [  # a variable that divides the rate, whose zeros may lie along the edge of the grid
                np.array([(0, ends[1][0]), (0, ends[1][1])] if j == 0 else [(ends[0][0], 0), (ends[0][1], 0)])
                for j, x in enumerate(self.variables)
                if system.field[k] != 0 and system.field[k].xreplace({x: sp.S.Zero}) == 0
            ]
            for curve in curves:
                axes.plot(*thinned(curve, np.ptp(self.window, axis=1)).T, zorder=2, **style)
            name = typeset(Math(_rate_of(self.subject.typesetter.tex(self.variables[place])) + " = 0"))
            if curves:
                self.handles.append(Line2D([], [], label=name, **style))

    def _plot_line(self, axes: Any) -> None:
        (x,), (low, high) = self.variables, self.window[0]
        states = np.linspace(low if x in self.subject.model.real else 0, high, 801)
        rates = compile_floats(System(self.subject.model, self.subject.scenario.values).field, [x])(states)[0]
        window = limits(np.clip(rates, *(3 * np.nanpercentile(np.abs(rates), 90) * np.array([-1, 1]))), 0.1)
        axes.axhline(0, color="black", linewidth=0.5)
        axes.plot(states, np.where(np.abs(rates) < 3 * np.abs(window).max(), rates, np.nan), color=COLOURS[0])
        self.marks = [Mark(mark.kind, (mark.state[0], 0.0), mark.name) for mark in self.marks]
        stops = sorted({states[0], states[-1], *(mark.state[0] for mark in self.marks)})
        for middle in ((a + b) / 2 for a, b in itertools.pairwise(stops) if b - a > 0.06 * (high - low)):
            if abs(rate := np.interp(middle, states, rates)) > 0:
                axes.plot(middle, 0, marker=">" if rate > 0 else "<", color="black", markersize=4, linestyle="none")
        self._plot_marks(axes, (0, 1))
        ylabel = typeset(Math(_rate_of(self.subject.typesetter.tex(x))))
        axes.set(xlim=(low, high), ylim=window, xlabel=self.subject.label(x), ylabel=ylabel)
        self._named.append((axes, (0, 1)))

    def _plot_lagged(self, axes: Any) -> None:
        typesetter, times, values = self.subject.typesetter, self.solution.run.times, self.path[:, 0]
        lag = max(typesetter.kind.lags, key=lambda lag: float(lag.xreplace(self.subject.scenario.values)))
        earlier = np.interp(times - float(lag.xreplace(self.subject.scenario.values)), times, values)
        self.marks = [Mark(mark.kind, mark.state * 2, mark.name) for mark in self.marks]
        self._plot_path(axes, np.column_stack([values, earlier]), self.window[[0, 0]])
        self._plot_marks(axes, (0, 1))
        name, back = typesetter.tex(self.variables[0]), typesetter.math(lag).latex
        xlabel, ylabel = (
            typeset(Math(f"{name}({t})")) for t in ("t", f"t - ({back})" if lag.is_Add else f"t - {back}")
        )
        axes.set(xlim=self.window[0], ylim=self.window[0], xlabel=xlabel, ylabel=ylabel)
        self._named.append((axes, (0, 1)))

    def key(self) -> list[Line2D]:
        """The entries of the legend."""
        order = {kind: k for k, kind in enumerate(_MARKS)}
        return sorted(self.handles, key=lambda handle: order.get(str(handle.get_label()), -1))

    def name_marks(self, canvas: Any) -> None:
        """Last of all, since it fixes the layout. Of marks that coincide in this view, a stable one is named."""
        for labeller, (axes, columns) in zip(labellers(canvas, [axes for axes, _ in self._named]), self._named):
            taken: list[np.ndarray] = []
            for mark in sorted(self.marks, key=lambda mark: mark.kind != "stable"):
                spot = [mark.state[k] for k in columns]
                spot = proj3d.proj_transform(*spot, axes.get_proj())[:2] if len(spot) == 3 else spot
                pixel = axes.transData.transform(spot)
                if mark.name and all(np.abs(pixel - other).max() > 2 for other in taken):
                    labeller.place(typeset(mark.name), [spot])
                    taken.append(pixel)

    def remarks(self) -> Text:
        typesetter, text = self.subject.typesetter, series.remark(self.solution)
        if self.found.families:
            text += (" There is a continuum of equilibria, which is not marked.",)
        if self.found.gaps:
            text += (" The equilibria are not proved to be all that there are.",)
        if self.hidden:
            kinds = Counter(mark.kind for mark in self.hidden)
            counted = typesetter.series(f"{count} {kind}" for kind, count in kinds.items())
            text += typesetter.prose(
                " Out of view: {} {}.", counted, "equilibria" if self.hidden[1:] else "equilibrium"
            )
        return text

    def view(self) -> Text:
        """What the portrait shows besides the solution."""
        typesetter, count = self.subject.typesetter, len(self.variables)
        if count < len(self.subject.model.variables):
            return typesetter.prose(", projected on {}", typesetter.math(list(self.variables)))
        if self.is_whole:
            return (", with the nullclines and, in grey, other orbits",) if count == 2 else ()
        return (", against its delayed value",) if count == 1 else ()


def _factors(rate: sp.Expr) -> list[sp.Expr]:
    """The factors of the numerator, each once: a squared factor vanishes with no change of sign."""
    parts = sp.Mul.make_args(factor(numerator_denominator(rate)[0]))
    return [part.base if part.is_Pow and part.exp.is_positive else part for part in parts if part.free_symbols]


def _rate_of(name: str) -> str:
    return f"{{{name}}}^{{\\prime}}" if "^" in name or "'" in name else f"{name}^{{\\prime}}"


def draw_phase(subject: Subject) -> Drawing:
    portrait = Portrait(subject)
    in_space = len(portrait.variables) == 3
    height = 3.0 if len(portrait.variables) == 2 else 2.6
    canvas = new_canvas(1.0, 2.7) if in_space else new_canvas(0.66, height)
    if in_space:
        left, right = canvas.subfigures(1, 2, squeeze=False, wspace=0.04)[0]
        portrait.plot(left)
        *panels, spare = right.subplots(2, 2).ravel()[[0, 2, 3, 1]]
        for axes, pair in zip(panels, itertools.combinations(range(3), 2)):
            portrait.plot_plane(axes, pair, named=False)
            axes.label_outer()
        spare.set_axis_off()
        spare.legend(handles=portrait.key(), loc="center", **_TIGHT)
    else:
        portrait.plot(canvas)
        legend_above(canvas, portrait.key(), **_TIGHT)
    portrait.name_marks(canvas)
    typesetter, (x, *others) = subject.typesetter, portrait.variables
    if portrait.is_whole and not others:
        return Drawing(
            canvas, typesetter.prose("Phase line{}: the rate of {}, and the equilibria.", subject.setting(), x)
        )
    caption = typesetter.prose(
        "Phase portrait{}: {} up to {}{}{}.{}",
        subject.setting(),
        series.described(subject, portrait.solution),
        Math("t = " + typesetter.number(float(portrait.solution.run.times[-1]), 6).latex),
        portrait.view(),
        "; on the right, its plane projections" if in_space else "",
        portrait.remarks(),
    )
    return Drawing(canvas, caption)


def draw_series(subject: Subject) -> Drawing:
    """The time series alone, which needs the equilibria only to choose a start where the scenario gives none."""
    points = []
    if not subject.scenario.initial:
        checked = check_locally(subject.model, subject.scenario, local=subject.local)
        points = [tuple(e.point.values()) for e in checked.equilibria]
    return series.draw_series(subject, series.solve(subject, points))


def draw_solution(subject: Subject) -> Drawing:
    """The time series and the portrait side by side."""
    if len(subject.model.variables) > 3:
        return draw_series(subject)
    portrait = Portrait(subject)
    canvas = new_canvas(1.0, 2.6)
    left, right = canvas.subfigures(1, 2, squeeze=False)[0]
    series.plot_series(left, subject, portrait.solution.run, subject.model.variables)
    portrait.plot(right)
    legend_above(right, portrait.key(), **_TIGHT)
    portrait.name_marks(canvas)
    caption = subject.typesetter.prose(
        "Time series and phase portrait{}: {}{}.{}",
        subject.setting(),
        series.described(subject, portrait.solution),
        portrait.view(),
        portrait.remarks(),
    )
    return Drawing(canvas, caption)
