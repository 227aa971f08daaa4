"""The sharp statement beyond the plane: an equilibrium attracts whenever nothing that is absent there can invade."""

import functools
from collections.abc import Callable, Iterator

from symdyn.dynamics.faces import System
from symdyn.topics.global_behaviour.checker import conclusions
from symdyn.topics.global_behaviour.checker.recurrence import is_sink
from symdyn.topics.global_behaviour.derive import boundedness, conditions, limits, lyapunov, monotone, plane, thresholds
from symdyn.topics.global_behaviour.derive.plane import Argument
from symdyn.topics.global_behaviour.flow import State
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import Relations, apart

Search = Callable[[Knowledge, State], Knowledge | None]
_QUESTIONS, _QUESTIONS_IN_A_PLANE = 400, 2000


def _by_comparison(known: Knowledge, point: State) -> Knowledge | None:
    after = thresholds.extinguished(known, point) if 0 in point.values() else known
    if after and after is not known:
        after = limits.squeezed(after, point)
    if after and not conclusions.tends_to(after, point):
        after = monotone.sublinear(after, point) or after
    return None if after is known else after


def _by_function(known: Knowledge, point: State) -> Knowledge | None:
    """Where one species alone is present, comparison gives the sharp statement if anything does."""
    residents = sum(value != 0 for value in point.values())
    if not 1 < residents < len(point) or (residents == 2 and not is_sink(known.flow, point)):
        return None
    return lyapunov.descended(known, point, False)


def _argued(known: Knowledge, point: State, given: Relations | None, argue: Search) -> Argument | None:
    if given is None or not (after := argue(known.assuming(*given), point)):
        return None
    return given, boundedness.lasting(limits.squeezed(after, point))


def _below_threshold(known: Knowledge, point: State, weak: bool, argue: Search) -> Argument | None:
    return _argued(known, point, thresholds.below_threshold(known, point, weak), argue)


def statements(known: Knowledge, point: State) -> Iterator[Argument]:
    """Conditions, and what follows under them. The threshold itself is included where comparison allows."""
    flow = known.flow
    attempts: list[tuple[bool, Search]] = []
    if thresholds.has_compartments(flow):
        if 0 in point.values():
            attempts.append((True, _by_comparison))
        attempts.append((False, _by_comparison))
    if len(point) > 2:
        attempts += [(False, _by_function), (False, monotone.ordered)]
    for weak, argue in () if flow.real else attempts:
        if found := apart(_QUESTIONS, functools.partial(_below_threshold, known, point, weak, argue)):
            yield found


def _without_endemic_state(known: Knowledge, point: State, system: System) -> Argument | None:
    """By the sharp theorem in the plane, where the other variables only collect what two do."""
    flow = known.flow
    pair = lyapunov.without_collectors(flow, flow.rates)
    core = flow.on_plane(pair) if len(pair) == 2 and not flow.pasts and known.is_regular else None
    if core is None or all(point[x] != 0 for x in pair) or (stable := plane.for_sink(core, point)) is None:
        return None
    alone = plane.without_rivals(core.assuming(*stable), point, system)
    given = None if alone is None else conditions.independent(flow, (*stable, *alone))
    return _argued(known, point, given, plane.settled)


def weakened(known: Knowledge, point: State, system: System) -> Iterator[Argument]:
    """For models that may bifurcate backward: there is no endemic state, or the disease declines even at its best."""
    flow = known.flow
    if flow.real or 0 not in point.values() or not thresholds.has_compartments(flow):
        return
    if found := apart(_QUESTIONS_IN_A_PLANE, lambda: _without_endemic_state(known, point, system)):
        yield found
    at_best = functools.partial(thresholds.far_below_threshold, known, point)
    if found := apart(_QUESTIONS, lambda: _argued(known, point, at_best(), _by_comparison)):
        yield found
