"""The checker of certificates. It imports no search, and proves each obligation with the exact decision procedures."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from symdyn.algebra.ring import TooLarge
from symdyn.topics.global_behaviour import certificates as steps
from symdyn.topics.global_behaviour.checker import (
    births,
    cascades,
    comparison,
    feedback,
    lasalle,
    line,
    majorants,
    monotone,
    oscillators,
    recurrence,
    regions,
)
from symdyn.topics.global_behaviour.flow import Flow
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import Relations

_RULES: dict[type, Callable[[Knowledge, Any], Knowledge | None]] = {
    steps.Positivity: regions.positivity,
    steps.Invariance: regions.invariance,
    steps.Survival: comparison.survival,
    steps.Floor: comparison.floor,
    steps.Threshold: comparison.threshold,
    steps.Confined: comparison.confined,
    steps.Overshoot: comparison.overshoot,
    steps.Dissipation: comparison.dissipation,
    steps.Oscillator: oscillators.oscillator,
    steps.PhaseLine: line.phase_line,
    steps.Limit: comparison.limit,
    steps.Majorant: majorants.majorant,
    steps.Total: cascades.total,
    steps.Sublinear: monotone.sublinear,
    steps.Monotone: monotone.monotone,
    steps.Damping: cascades.damping,
    steps.Depletion: cascades.depletion,
    steps.FinalSize: cascades.final_size,
    steps.Ceiling: births.ceiling,
    steps.Recovery: births.recovery,
    steps.Invasion: recurrence.invasion,
    steps.Supply: recurrence.supply,
    steps.Settling: recurrence.settling,
    steps.Lyapunov: lasalle.lyapunov,
    steps.FirstIntegral: lasalle.first_integral,
    steps.Feedback: feedback.feedback,
}


def advance(known: Knowledge, step: object) -> Knowledge | None:
    """What is known after the step; None unless all of its hypotheses are proved."""
    try:
        after = _RULES[type(step)](known, step)
    except (TooLarge, ZeroDivisionError):
        return None
    return after and replace(after, steps=(*known.steps, step))


def first(known: Knowledge, candidates: Iterable[object]) -> Knowledge | None:
    """What is known after the first candidate that holds."""
    return next(filter(None, (advance(known, step) for step in candidates)), None)


def replay(flow: Flow, certificate: Iterable[object], start: Relations = ()) -> Knowledge | None:
    """What a whole certificate proves, from nothing but the model and the facts about its constants."""
    known: Knowledge | None = Knowledge(flow, start)
    for step in certificate:
        known = known and advance(known, step)
    return known
