"""Which parameters are worth varying, and how far, when the user does not say."""

import math
from dataclasses import dataclass

import numpy as np
import sympy as sp

from symdyn.topics.local.evaluate.atlas import Atlas, Range
from symdyn.topics.local.evaluate.stability_map import counts_at
from symdyn.topics.local.present.figure_subject import Subject

_FACTORS = np.geomspace(1 / 50, 12, 81)  # each parameter is tried at these multiples of its value
_TRIALS = len(_FACTORS)
_MOST_PARAMETERS = 40


@dataclass(frozen=True)
class _Candidate:
    merit: tuple[float, ...]
    range: Range


def telling_ranges(subject: Subject) -> list[Range]:
    """The parameters that change which equilibria are stable, best first, each with a range that shows it.

    Best is one that leads through several regimes; then one in which the scenarios differ; then the nearest change.
    """
    model, values = subject.model, subject.scenario.values
    parameters = [p for p in model.parameters if p in values][:_MOST_PARAMETERS]
    if not parameters:
        return []
    centre = [values[p] for p in parameters]
    box = [(p, v - abs(v) / 2 - int(v == 0), v + abs(v) / 2 + int(v == 0)) for p, v in zip(parameters, centre)]
    nearby = [[v * (1 + sp.Rational((k + 3 * j) % 7 - 3, 37)) for j, v in enumerate(centre)] for k in (1, 2)]
    atlas = Atlas(subject.local, values, box, [centre, *nearby])
    points = np.tile(np.array(centre, dtype=float)[:, None, None], (1, len(parameters), _TRIALS))
    for k, (p, value) in enumerate(zip(parameters, centre)):
        shifts = np.linspace(-3.01, 3, _TRIALS) * (abs(float(value)) or 1)  # lopsided, to miss the value itself
        points[k, k] = float(value) + shifts if p in model.real or not value else float(value) * _FACTORS
    allowed = atlas.allows(*points)
    stable = counts_at(atlas, points.reshape(len(parameters), -1))[1].reshape(len(atlas.groups), *allowed.shape)
    candidates = [
        _candidate(subject, p, points[k, k, allowed[k]], stable[:, k, allowed[k]], not allowed[k, -1])
        for k, p in enumerate(parameters)
    ]
    return [c.range for c in sorted(filter(None, candidates), key=lambda candidate: candidate.merit, reverse=True)]


def _candidate(
    subject: Subject, p: sp.Symbol, tried: np.ndarray, stable: np.ndarray, capped: bool
) -> _Candidate | None:
    value = float(subject.scenario.values[p])
    steps = np.flatnonzero(np.diff(stable, axis=1).any(0))
    if not len(steps):
        return None
    changes = (tried[steps] + tried[steps + 1]) / 2
    nearest = changes[np.argsort(np.abs(changes - value), kind="stable")][:4]
    shown = np.r_[value, nearest[np.abs(nearest) <= 5 * max(abs(value), abs(nearest[0]))]]
    margin = 0.5 * max(np.ptp(shown), np.abs(shown).max() / 2)
    low, high = shown.min() - margin, min(shown.max() + margin, tried[-1] if capped else np.inf)
    if p not in subject.model.real and low < 0.3 * high:
        low = 0.0
    within = (tried >= low) & (tried <= high)
    regimes = np.unique(stable[:, within], axis=1).shape[1]
    spacing = np.diff(np.r_[low, np.sort(shown[1:]), high]).min() / (high - low)  # a cramped regime shows badly
    differs = len({scenario.values.get(p) for scenario in subject.model.scenarios.values()} - {None}) > 1
    return _Candidate((min(regimes, 3), differs, round(float(spacing), 6)), (p, *rounded_range(low, high)))


def rounded_range(low: float, high: float) -> tuple[sp.Rational, sp.Rational]:
    unit = sp.Integer(10) ** math.floor(math.log10(high - low))
    if high - low < 2 * unit:
        unit /= 5
    elif high - low < 5 * unit:
        unit /= 2
    return math.floor(low / float(unit)) * unit, math.ceil(high / float(unit)) * unit
