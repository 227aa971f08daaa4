"""The look that figures share, and their bytes: the same in every run, whatever the user's Matplotlib settings."""

import contextlib
import functools
import io
import logging
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure as Canvas
from matplotlib.mathtext import MathTextParser

from symdyn.document.blocks import Math, Text
from symdyn.runtime import meter, prices

LINE = 6.1  # inches in a line of the report
# Okabe and Ito's palette for colour-blind readers. Each colour goes with a dash, so that grey loses nothing.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
DASHES: tuple[Any, ...] = ("-", (0, (4.5, 1.6)), (0, (1, 1.2)), (0, (5, 1.3, 1, 1.3)), (0, (4, 1, 1, 1, 1, 1)))
FAINT = "#B8B8B8"
_STYLE = {
    "font.family": "cmr10",
    "font.size": 9,
    "mathtext.fontset": "cm",
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-4, 5),
    "axes.formatter.useoffset": False,
    "axes.labelsize": 10,
    "axes.labelpad": 3,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.2,
    "lines.markeredgewidth": 0.8,
    "hatch.linewidth": 0.45,
    "legend.frameon": False,
    "legend.handlelength": 2.4,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.4,
    "legend.borderaxespad": 0.1,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "symdyn",
    **{
        f"{axis}tick.{key}": v
        for axis in "xy"
        for key, v in (("labelsize", 8), ("major.width", 0.6), ("major.size", 3))
    },
}
_NO_STAMPS: dict[str, dict[str, None]] = {
    "pdf": dict.fromkeys(("Creator", "Producer", "CreationDate")),
    "svg": dict.fromkeys(("Creator", "Date", "Format", "Type")),
    "png": dict.fromkeys(("Software",)),
}
FORMATS = tuple(_NO_STAMPS)


@dataclass(frozen=True)
class Drawing:
    canvas: Canvas
    caption: Text


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    """Canvases are made, drawn on and saved within this."""
    subsetter = logging.getLogger("fontTools")  # it remarks on the dates in Matplotlib's own fonts
    level = subsetter.level
    subsetter.setLevel(logging.ERROR)
    try:
        with matplotlib.style.context(["default", _STYLE]), np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            yield
    finally:
        subsetter.setLevel(level)


def new_canvas(share: float, height: float) -> Canvas:
    """A canvas of this share of the line, and this height in inches."""
    return Canvas(figsize=(share * LINE, height), layout="constrained")


def saved(canvas: Canvas, formats: Sequence[str]) -> dict[str, bytes]:
    """The picture in each format. It is laid out once, so that no format depends on which others were asked for."""
    meter.spend(prices.PICTURE * 2)
    canvas.draw_without_rendering()
    canvas.set_layout_engine("none")
    pictures = {}
    for format in formats:
        stream = io.BytesIO()
        canvas.savefig(stream, format=format, metadata=_NO_STAMPS[format], dpi=200)
        pictures[format] = _compact(stream.getvalue().decode()).encode() if format == "svg" else stream.getvalue()
    return pictures


def _compact(svg: str) -> str:
    """Path coordinates to a hundredth of a point, and no comments, indentation or reference to a remote DTD."""

    def shorten(path: re.Match[str]) -> str:
        rounded = re.sub(r"-?\d+\.\d{3,}", lambda number: f"{round(float(number[0]), 2):.10g}", path[0])
        return re.sub(r"\s+", " ", rounded)

    svg = re.sub(r"<!--.*?-->|<!DOCTYPE.*?>", "", svg, flags=re.DOTALL)
    return re.sub(r"\n\s+", "\n", re.sub(r' d="[^"]*"', shorten, svg))


def typeset(name: Math) -> str:
    """A label for Matplotlib's own typesetter; notation that it lacks is spelled in plain letters."""
    return _typeset(name.latex)


@functools.cache
def _typeset(latex: str) -> str:
    known = re.sub(r"\\(textrm|operatorname)\b", r"\\mathrm", latex).replace(r"\_", "{-}")
    try:
        MathTextParser("path").parse(f"${known}$")
    except ValueError:
        return " ".join(re.findall(r"[A-Za-z0-9]+", latex))
    return f"${known}$"


def thinned(points: np.ndarray, spans: Any, tolerance: float = 5e-4) -> np.ndarray:
    """The rows of a path that keep it within `tolerance` of itself, in units of `spans` (Douglas and Peucker).

    All chords are split at once, so the work is a few passes over the array.
    """
    scaled = points / np.where(np.asarray(spans) > 0, spans, 1.0)
    places = np.arange(len(points))
    keep = (places == 0) | (places == len(points) - 1)
    while len(points) > 2:
        kept = np.flatnonzero(keep)
        chord = np.minimum(np.cumsum(keep) - 1, len(kept) - 2)
        offset, along = scaled - scaled[kept[chord]], np.diff(scaled[kept], axis=0)[chord]
        share = np.clip((offset * along).sum(1) / np.maximum((along * along).sum(1), 1e-300), 0, 1)
        error = np.linalg.norm(offset - share[:, None] * along, axis=1)
        far = np.flatnonzero((error > tolerance) & ~keep)
        if not len(far):
            break
        # Favouring the middle of a chord keeps the splits balanced on a regular oscillation.
        position = (far - kept[chord[far]]) / np.diff(kept)[chord[far]]
        ranked = far[np.lexsort((-error[far] * (1 - 0.2 * np.abs(position - 0.5)), chord[far]))]
        keep[ranked[np.unique(chord[ranked], return_index=True)[1]]] = True
    return points[keep]


def limits(values: Any, margin: float = 0.05, from_zero: bool = False) -> tuple[float, float]:
    """A range that shows these values with a margin, and is never empty."""
    finite = np.asarray(values, dtype=float)
    finite = np.clip(finite[np.isfinite(finite)], -1e150, 1e150)
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    low = min(low, 0.0) if from_zero else low
    if high - low <= 1e-6 * max(abs(low), abs(high)):
        low, high = (low - abs(low) / 2, high + abs(high) / 2) if high or low else (0.0, 1.0)
    return low - margin * (high - low), high + margin * (high - low)


def legend_above(canvas: Any, handles: Sequence[Any], **style: Any) -> None:
    """In as few rows as fit the width."""
    for rows in range(1, len(handles) + 1):
        legend = canvas.legend(handles=handles, loc="outside upper center", ncols=-(-len(handles) // rows), **style)
        if legend.get_window_extent().width < 0.98 * canvas.bbox.width or rows == len(handles):
            return
        legend.remove()
