"""Two-parameter maps of which equilibria are stable."""

from typing import Any

import numpy as np
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from scipy import ndimage

from symdyn.document.blocks import Math
from symdyn.document.figures.canvas import Drawing, new_canvas, thinned, typeset
from symdyn.topics.local.evaluate.stability_map import Region, StabilityMap, map_of, regions
from symdyn.topics.local.present.figure_subject import Subject

# A light tint and a darker hatch for each region, so that they differ in grey as well.
_FILLS = (
    ("#CFE6F5", "#5BA3CF", "///"),
    ("#FBE0C8", "#E39456", "\\\\\\"),
    ("#CDEFE3", "#4DB899", "|||"),
    ("#F3DCE9", "#CC79A7", "---"),
    ("#F8F3B9", "#B5A92A", "xxx"),
    ("#DCD7F0", "#8A7FC0", "+++"),
    ("#9CCBEA", "#0072B2", "//////"),
    ("#F2B98A", "#D55E00", "\\\\\\\\\\\\"),
    ("#8FD6C0", "#009E73", "||||||"),
    ("#E2B1CC", "#A8477E", "------"),
    ("#E0E0E0", "#555555", "xxxxxx"),  # shared by all further regions
)
_SIZE = 240


def draw_map(subject: Subject) -> Drawing:
    atlas = subject.atlas()
    by_formula = not atlas.is_delayed and all(group.closed_form for group in atlas.groups)
    chart = map_of(atlas, _SIZE // (1 if by_formula else 2) // (2 if atlas.is_large else 1))
    canvas = new_canvas(0.8, 3.0)
    axes = canvas.add_subplot()
    axes.spines[:].set_visible(True)
    first, second = atlas.varied
    axes.set(xlim=atlas.ends[0], ylim=atlas.ends[1], xlabel=subject.label(first), ylabel=subject.label(second))
    here = [float(subject.scenario.values.get(p, np.nan)) for p in atlas.varied]
    handles: dict[str, Patch] = {}
    parts = sorted(regions(chart), key=lambda region: (region.stable is None, not any(region.stable or ())))
    for k, region in enumerate(parts):
        name, style = _name(subject, chart, region), _style(region, k)
        outlines = (thinned(line, np.ptp(atlas.ends, axis=1), 6e-4) for line in region.outlines)
        shape = Path.make_compound_path(*(Path(line, closed=True) for line in outlines if len(line) > 3))
        axes.add_artist(PathPatch(shape, linewidth=0, **style))
        axes.add_artist(PathPatch(shape, fill=False, linewidth=0.6, zorder=2, joinstyle="round"))
        label = "others" if "hatch" in style and k >= len(_FILLS) - 1 else name
        handles[label] = Patch(label=label, linewidth=0.5, **style)
        _write_within(axes, chart, region, name, here)
    marks: list[Any] = []
    if all(low <= value <= high for value, (low, high) in zip(here, atlas.ends)):
        star: dict[str, Any] = {"marker": "*", "markersize": 9, "markerfacecolor": "black", "markeredgecolor": "white"}
        marks = axes.plot(
            *here, linestyle="none", label="scenario", markeredgewidth=0.5, clip_on=False, zorder=5, **star
        )
    legend = {"title": "stable", "handleheight": 1.5, "handlelength": 2.0, "alignment": "left"}
    canvas.legend(handles=[*handles.values(), *marks], loc="outside right center", **legend)
    source = "the closed-form conditions" if by_formula else "the characteristic equation"
    caption = subject.typesetter.prose(
        "The equilibria that are linearly stable as {} and {} vary{}{}, from {} on a grid of {} points.{}{}",
        first,
        second,
        subject.setting(),
        subject.delays(atlas),
        source,
        Math(rf"{len(chart.first)} \times {len(chart.second)}"),
        " An equilibrium whose stability was not decided counts as not stable." if chart.undecided.any() else "",
        subject.caveats(atlas),
    )
    return Drawing(canvas, caption)


def _name(subject: Subject, chart: StabilityMap, region: Region) -> str:
    if region.stable is None:
        return "not allowed"
    counted = ((typeset(subject.name(group)), count) for group, count in zip(chart.atlas.groups, region.stable))
    names = [name if count == 1 else f"{count} of {name}" for name, count in counted if count]
    return ",\n".join(", ".join(names[k : k + 3]) for k in range(0, len(names), 3)) or "none"


def _style(region: Region, place: int) -> dict[str, Any]:
    if not any(region.stable or ()):
        return {"facecolor": "white" if region.stable is not None else "#A0A0A0", "edgecolor": "#555555"}
    return dict(zip(("facecolor", "edgecolor", "hatch"), _FILLS[min(place, len(_FILLS) - 1)]))


def _write_within(axes: Any, chart: StabilityMap, region: Region, name: str, star: list[float]) -> None:
    """The region's name at its roomiest place away from the star, if it fits there."""
    box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "linewidth": 0}
    text = axes.text(0, 0, name, ha="center", va="center", bbox=box, zorder=4, in_layout=False)
    size = len(chart.first)
    half = (text.get_window_extent().size / axes.figure.dpi + 0.08) / 2 / (3.2, 2.4) * size  # in cells of the grid
    free = np.pad(region.cells, 1)
    free[np.searchsorted(chart.first, star[0]), np.searchsorted(chart.second, star[1])] = False
    room = ndimage.distance_transform_edt(free, sampling=1 / half)[1:-1, 1:-1]
    if room.max() < 1.2:
        text.remove()
        return
    best = np.argwhere(room >= 0.98 * room.max())
    i, j = best[np.abs(best - best.mean(0)).sum(1).argmin()]
    text.set_position((chart.first[i], chart.second[j]))
