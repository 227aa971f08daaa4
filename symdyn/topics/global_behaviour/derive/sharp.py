"""The sharp statement beyond the plane: an equilibrium attracts whenever nothing that is absent there can invade."""

from collections.abc import Iterator

from symdyn.topics.global_behaviour.checker import conclusions
from symdyn.topics.global_behaviour.derive import boundedness, conditions, limits, lyapunov, monotone, thresholds
from symdyn.topics.global_behaviour.flow import State
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import Relations


def _by_comparison(known: Knowledge, point: State) -> Knowledge | None:
    after = thresholds.extinguished(known, point) if 0 in point.values() else known
    if after and after is not known:
        after = limits.squeezed(after, point)
    if after and not conclusions.tends_to(after, point):
        after = monotone.sublinear(after, point) or after
    return None if after is known else after


def _by_function(known: Knowledge, point: State) -> Knowledge | None:
    """Where one species alone is present, comparison gives the sharp statement if anything does."""
    is_community = 1 < sum(value != 0 for value in point.values()) < len(point)
    return lyapunov.descended(known, point, False) if is_community else None


def statements(known: Knowledge, point: State) -> Iterator[tuple[Relations, Knowledge]]:
    """Conditions, and what follows under them. The threshold itself is included where comparison allows."""
    flow = known.flow
    if flow.real:
        return
    attempts = [(True, _by_comparison), (False, _by_comparison), (False, _by_function), (False, monotone.ordered)]
    if len(point) < 3:
        attempts = attempts[:2]
    if not thresholds.has_compartments(flow):
        attempts = attempts[2:]
    for weak, argue in attempts:
        if weak and 0 not in point.values():
            continue
        given = conditions.reduced(flow, thresholds.below_threshold(known, point, weak))
        if given is not None and (after := argue(known.assuming(*given), point)):
            yield given, boundedness.lasting(limits.squeezed(after, point))
