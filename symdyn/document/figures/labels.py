"""Placing short labels beside points and curves, where they cover the least."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb

Curves = Sequence[tuple[np.ndarray, np.ndarray]]  # each a graph: ascending abscissae, and heights
_DIRECTIONS = np.array([(1, 1), (-1, 1), (0, 1), (1, -1), (-1, -1), (0, -1), (1, 0), (-1, 0)], dtype=float)
_GAP = 2.5  # points between a label and what it names


class Labeller:
    """Labels for one panel, whose limits and layout are final. Positions are in points of the page."""

    def __init__(self, axes: Any) -> None:
        self.axes = axes
        self._unit = 72 / axes.figure.dpi
        self._frame = axes.bbox.get_points() * self._unit
        self._boxes: list[tuple[np.ndarray, np.ndarray]] = []
        edges = [axis.line for axis in (axes.xaxis, axes.yaxis, axes.zaxis)] if axes.name == "3d" else []
        self._traces = [(line.get_color(), self._traced(line)) for line in (*axes.lines, *edges)]
        self._ink = np.concatenate([np.empty((0, 2)), *(trace for _, trace in self._traces)])

    def _on_page(self, points: Any) -> np.ndarray:
        return self.axes.transData.transform(np.reshape(points, (-1, 2))) * self._unit

    def _traced(self, line: Any) -> np.ndarray:
        points = np.clip(line.get_transform().transform(line.get_xydata()) * self._unit, -2000, 2000)
        points = points[np.isfinite(points).all(1)]
        if line.get_linestyle() == "None" or len(points) < 2:
            return np.concatenate([points + 2.5 * direction for direction in _DIRECTIONS])
        return spaced(points, 1.5)

    def place(self, text: str, anchors: Sequence[Any], curve: str | None = None, **style: Any) -> None:
        """Put `text` beside the best of `anchors`, earlier ones preferred.

        The label of a `curve`, given by its colour, keeps away from other curves, and is left out if it finds no room.
        """
        style |= {"color": tuple(0.75 * part for part in to_rgb(curve))} if curve else {}
        label = self.axes.annotate(text, (0, 0), ha="center", va="center", annotation_clip=False, zorder=9, **style)
        label.set_in_layout(False)
        half = label.get_window_extent().size * self._unit / 2
        spots = self._on_page(anchors)
        offsets = _DIRECTIONS * (half + _GAP * np.where(np.abs(_DIRECTIONS).sum(1) > 1, 0.8, 1.4)[:, None])
        centres = (spots[:, None] + offsets).reshape(-1, 2)
        costs = np.array([self._cost(centre, half) for centre in centres]) + np.linspace(0, 0.9, len(centres))
        if curve:
            foreign = np.concatenate([np.empty((0, 2)), *(trace for colour, trace in self._traces if colour != curve)])
            near = np.array([(np.abs(foreign - centre) < half + 7).all(1).sum() for centre in centres])
            costs = np.where(costs < 1, costs + np.minimum(near, 40) / 5, np.inf)
        best = centres[costs.argmin()]
        if np.isinf(costs.min()):
            label.remove()
            return
        label.xy = label.xyann = tuple(self.axes.transData.inverted().transform(best / self._unit))
        self._boxes.append((best, half))

    def name_curves(self, families: Sequence[tuple[str, str, Curves]]) -> None:
        """One label for each (text, colour, curves), where no earlier family hides it. Twins share a label."""
        low, high = self.axes.get_ylim()

        def lies_on(spot: tuple[float, float], curves: Curves) -> bool:
            heights = (np.interp(spot[0], *curve, left=np.nan, right=np.nan) for curve in curves)
            return any(abs(height - spot[1]) < 0.004 * (high - low) for height in heights)

        spots = [[spot for spot in _along(curves) if low <= spot[1] <= high] for _, _, curves in families]
        for k, (text, colour, curves) in enumerate(families):
            twins = [
                other
                for (other, _, theirs), own in zip(families[k + 1 :], spots[k + 1 :])
                if own
                and len(theirs) == len(curves)
                and all(lies_on(s, curves) for s in own)
                and all(lies_on(s, theirs) for s in spots[k])
            ]
            if free := [s for s in spots[k] if not any(lies_on(s, earlier) for _, _, earlier in families[:k])]:
                self.place(", ".join([text, *twins[:2]]), free, colour)

    def _cost(self, centre: np.ndarray, half: np.ndarray) -> float:
        covered = (np.abs(self._ink - centre) < half + 0.5).all(1).sum()
        clashes = sum(bool((np.abs(other - centre) < half + size + 1).all()) for other, size in self._boxes)
        outside = (centre - half < self._frame[0]).any() or (centre + half > self._frame[1] + 4).any()
        return float(min(covered, 60) + 100 * clashes + 200 * outside)


def _along(curves: Curves) -> list[tuple[float, float]]:
    """Places for a label, those on earlier curves and near the middle first."""
    places = ((x[0] + share * np.ptp(x), x, y) for x, y in curves for share in (0.6, 0.4, 0.75, 0.25, 0.5, 0.88, 0.12))
    return [(at, float(np.interp(at, x, y))) for at, x, y in places]


def spaced(points: np.ndarray, step: float, most: int = 4000) -> np.ndarray:
    """Points along a path, about `step` apart."""
    length = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))])
    at = np.linspace(0, length[-1], int(min(length[-1] / step, most)) + 2)
    return np.column_stack([np.interp(at, length, column) for column in points.T])


def labellers(canvas: Any, panels: Sequence[Any]) -> list[Labeller]:
    """Fix the layout, and give a labeller for each panel."""
    canvas.draw_without_rendering()
    canvas.set_layout_engine("none")
    return [Labeller(axes) for axes in panels]
