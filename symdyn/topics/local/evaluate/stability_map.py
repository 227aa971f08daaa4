"""Which equilibria are stable, over a rectangle in the plane of two parameters."""

from dataclasses import dataclass

import numpy as np

from symdyn.dynamics.grid_stability import STABLE, UNDECIDED
from symdyn.errors import InputError
from symdyn.model.model import Scenario
from symdyn.model.requests import read_range
from symdyn.topics.local.derive.analysis import LocalAnalysis
from symdyn.topics.local.evaluate.atlas import Atlas

_BATCH = 12_000  # points at once, so that the arrays stay in the processor's cache
_LARGEST = 4000
_WITHIN_A_CELL = (0.5137, 0.4789)  # off centre, so that no row of points lies on a line such as a = b
_HALVINGS = 5


@dataclass(frozen=True, eq=False)
class StabilityMap:
    """Entry [k, i, j] of `exist`, `stable` and `undecided` counts equilibria of atlas.groups[k] at first[i], second[j].

    `allowed` is where the model's assumptions hold. Stability is linear, and at the delays that are set or varied.
    """

    atlas: Atlas
    first: np.ndarray
    second: np.ndarray
    allowed: np.ndarray
    exist: np.ndarray
    stable: np.ndarray
    undecided: np.ndarray


@dataclass(frozen=True, eq=False)
class Region:
    """Where stable[k] equilibria of group k are stable; `stable` is None outside the assumptions.

    outlines: closed curves, with the region on their left. They pass a little beyond the edge of the map.
    """

    stable: tuple[int, ...] | None
    cells: np.ndarray
    outlines: tuple[np.ndarray, ...]


def stability_map(
    local: LocalAnalysis, scenario: Scenario, first: object, second: object, size: int = 200
) -> StabilityMap:
    """On `size` by `size` points. Each range is text such as "K=0:10", or (parameter, low, high)."""
    return map_of(Atlas(local, scenario.values, [read_range(local.model, item) for item in (first, second)]), size)


def map_of(atlas: Atlas, size: int) -> StabilityMap:
    if not 2 <= size <= _LARGEST:
        raise InputError(f"a map has from 2 to {_LARGEST} points along a side, not {size}")
    axes = [low + (high - low) * (np.arange(size) + at) / size for (low, high), at in zip(atlas.ends, _WITHIN_A_CELL)]
    points = np.array(np.meshgrid(*axes, indexing="ij")).reshape(2, -1)
    exist, stable, undecided = counts_at(atlas, points).reshape(3, len(atlas.groups), size, size)
    return StabilityMap(atlas, axes[0], axes[1], atlas.allows(*points).reshape(size, size), exist, stable, undecided)


def counts_at(atlas: Atlas, points: np.ndarray) -> np.ndarray:
    """How many equilibria exist, are stable, and are undecided: by group and by point."""
    counts = np.zeros((3, len(atlas.groups), points.shape[1]), dtype=np.int16)
    for start in range(0, points.shape[1], _BATCH):
        batch = points[:, start : start + _BATCH]
        for k, found in enumerate(atlas.at(batch)):
            for row, chosen in enumerate((slice(None), found.stability == STABLE, found.stability == UNDECIDED)):
                counts[row, k, start : start + _BATCH] = np.bincount(found.places[chosen], minlength=batch.shape[1])
    return counts


def regions(chart: StabilityMap) -> list[Region]:
    """Largest first. A boundary is found between neighbouring points by bisection, so it is smooth on a coarse grid."""
    import contourpy

    size = len(chart.first)
    signatures = np.concatenate([chart.allowed[None], chart.stable]).reshape(-1, size * size)
    kinds, codes, areas = np.unique(signatures.T, axis=0, return_inverse=True, return_counts=True)
    codes = codes.reshape(size, size)
    # A copy of the outer points takes each region past the frame, and a further ring closes its outline.
    shares = [np.pad(_crossings(chart, codes, kinds, axis), 2, constant_values=0.5) for axis in (0, 1)]
    shares[0][:, [1, -2]], shares[1][[1, -2]] = shares[0][:, [2, -3]], shares[1][[2, -3]]
    starts, steps = zip(*((axis[0], axis[1] - axis[0]) for axis in (chart.first, chart.second)))

    def placed(line: np.ndarray) -> np.ndarray:
        below = np.floor(line + 0.25).astype(int)
        for axis in (0, 1):
            between = line[:, axis] - below[:, axis] > 0.25
            line[between, axis] = below[between, axis] + shares[axis][tuple(below[between].T)]
        return starts + (line - 2) * steps

    found = []
    for code in np.argsort(-areas, kind="stable"):
        mask = np.pad(np.pad(codes == code, 1, mode="edge"), 1)
        outlines = contourpy.contour_generator(z=mask.T.astype(float), line_type="Separate").lines(0.5)
        stable = tuple(map(int, kinds[code][1:])) if kinds[code][0] else None
        found.append(Region(stable, codes == code, tuple(placed(np.array(line)) for line in outlines)))
    return found


def _crossings(chart: StabilityMap, codes: np.ndarray, kinds: np.ndarray, axis: int) -> np.ndarray:
    """How far from each point to the next along `axis` its region ends."""
    i, j = np.nonzero(np.diff(codes, axis=axis))
    low, step = np.zeros(len(i)), np.diff((chart.first, chart.second)[axis])[0]
    for width in 0.5 ** np.arange(1, _HALVINGS + 1):
        points = np.array([chart.first[i], chart.second[j]])
        points[axis] += (low + width) * step
        signatures = np.concatenate([chart.atlas.allows(*points)[None], counts_at(chart.atlas, points)[1]])
        low += width * (kinds[codes[i, j]] == signatures.T).all(1)
    shares = np.full(codes.shape, 0.5)
    shares[i, j] = low + 0.5 ** (_HALVINGS + 1)
    return shares
