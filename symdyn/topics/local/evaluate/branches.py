"""The branches of equilibria while one parameter runs through a range, cut where their stability changes."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from symdyn.topics.local.evaluate.atlas import Atlas, Found, Group, typical_sizes

_SAMPLES = 240
_PARTS = 6  # into which a doubtful step is cut
_ROUNDS = 5
_MOST_CUTS = 150  # in one round
_SMOOTH = 0.01  # a step that moves a state further than this share of its size is cut
_JUMP = 0.08  # and one that still moves it this far joins two different branches


@dataclass(frozen=True, eq=False)
class Branch:
    """states[i] is an equilibrium of `group` at values[i]; `stability` is as in `grid_stability`.

    The pieces of one branch have the same group and `chain`.
    """

    group: Group
    values: np.ndarray
    states: np.ndarray
    stability: int
    chain: int


def branches(atlas: Atlas) -> list[Branch]:
    """From an even sample, refined wherever an equilibrium appears, turns sharply or changes its stability.

    A branch, or a stretch of other stability, that lies wholly between two of the first samples is missed.
    """
    ((low, high),) = atlas.ends
    values = low + (high - low) * np.r_[1e-5, (np.arange(_SAMPLES) + 0.5137) / _SAMPLES, 1 - 1e-5]
    found = atlas.at(values[None])
    scale = typical_sizes(np.hstack([np.empty((len(atlas.system.variables), 0)), *(part.states for part in found)]))
    for _ in range(_ROUNDS):
        roughness = np.max([np.zeros(len(values) - 1), *(_roughness(f, len(values), scale) for f in found)], axis=0)
        cut = np.argsort(-roughness, kind="stable")[: min(_MOST_CUTS, int((roughness > _SMOOTH).sum()))]
        added = (values[cut, None] + np.diff(values)[cut, None] * np.arange(1, _PARTS) / _PARTS).ravel()
        merged = np.concatenate([values, added])
        rank = np.argsort(np.argsort(merged, kind="stable"))
        found = [_joined(old, new, rank, len(values)) for old, new in zip(found, atlas.at(added[None]))]
        values = np.sort(merged)
    return [branch for group, part in zip(atlas.groups, found) for branch in _linked(group, part, values, scale)]


def spans(pieces: Sequence[Branch]) -> list[tuple[float, float]]:
    """The values that these pieces cover, as separate intervals in order."""
    merged: list[tuple[float, float]] = []
    for start, end in sorted((piece.values[0], piece.values[-1]) for piece in pieces):
        if merged and start <= merged[-1][1]:
            start, before = merged.pop()
            end = max(end, before)
        merged.append((start, end))
    return merged


def _distance(first: np.ndarray, second: np.ndarray, scale: np.ndarray) -> np.ndarray:
    return (np.abs(first - second) / (scale + np.maximum(np.abs(first), np.abs(second)))).max(-1)


def _roughness(found: Found, count: int, scale: np.ndarray) -> np.ndarray:
    """For each step, how far the states move; 2 if their number or stability changes."""
    counts = np.bincount(found.places, minlength=count)
    roughness = np.where(np.diff(counts) != 0, 2.0, 0.0)
    own = np.flatnonzero(np.r_[np.diff(counts) == 0, False][found.places])
    later = own + counts[found.places[own]]
    moved = _distance(found.states.T[own], found.states.T[later], scale)
    np.maximum.at(roughness, found.places[own], np.where(found.stability[own] == found.stability[later], moved, 2))
    return roughness


def _joined(old: Found, new: Found, rank: np.ndarray, offset: int) -> Found:
    places = rank[np.concatenate([old.places, new.places + offset])]
    order = np.argsort(places, kind="stable")
    states, stability = np.concatenate([old.states, new.states], axis=1), np.r_[old.stability, new.stability]
    return Found(places[order], states[:, order], stability[order])


def _linked(group: Group, found: Found, values: np.ndarray, scale: np.ndarray) -> list[Branch]:
    """Each state continues the nearest one of the sample before."""
    states, starts = found.states.T, np.searchsorted(found.places, np.arange(len(values) + 1))
    chain = np.arange(len(states))
    for a, b, c in zip(starts, starts[1:], starts[2:]):
        distances = _distance(states[a:b, None], states[None, b:c], scale)
        for i, j in zip(*linear_sum_assignment(distances**2)):
            if distances[i, j] < _JUMP:
                chain[b + j] = chain[a + i]
    pieces = []
    for members in (np.flatnonzero(chain == first) for first in np.unique(chain)):
        for verdict, run in itertools.groupby(members, found.stability.__getitem__):
            own = list(run)
            if values[found.places[own[-1]]] - values[found.places[own[0]]] > 1e-6 * np.ptp(values):
                pieces.append(Branch(group, values[found.places[own]], states[own], int(verdict), int(members[0])))
    return pieces
