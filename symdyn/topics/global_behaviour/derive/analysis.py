"""The global results of one model, within a fixed allowance of work."""

import functools
import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

import sympy as sp

from symdyn.algebra.expressions import nonnegative, positive, symbols_in, zero
from symdyn.algebra.ring import TooLarge
from symdyn.algebra.text import to_text
from symdyn.dynamics.conditions import NEVER
from symdyn.dynamics.faces import System, describe_support
from symdyn.runtime import meter, workers
from symdyn.topics.global_behaviour.certificates import Escape, Invariance
from symdyn.topics.global_behaviour.derive import basins, conditions, theorems
from symdyn.topics.global_behaviour.derive.escape import escape
from symdyn.topics.global_behaviour.derive.results import GlobalBehaviour, Pole, Theorem
from symdyn.topics.global_behaviour.derive.thresholds import has_compartments
from symdyn.topics.global_behaviour.flow import UPPER, Flow
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import Exhausted, allowing, follows, spend
from symdyn.topics.local.derive.analysis import LocalAnalysis

T = TypeVar("T")
_QUESTIONS_A_SECOND = 18  # of the time-out: the default allows about a second and a half of work in all
_PLANAR_SHARE = 6  # questions on one or two variables are cheap, and so many times more are allowed
_THRESHOLD_SHARE = 4  # for persistence with one boundary equilibrium, which seldom fails but may have many stages
_LARGEST_SUPPORT, _LARGEST_SATURATING = 10, 4
_MOST_PLANES, _MOST_LISTED = 6, 8


class _Work:
    """Runs one search after another, and keeps the words for those that found nothing."""

    def __init__(self, timeout: float, variables: int) -> None:
        self.questions = timeout * _QUESTIONS_A_SECOND * (_PLANAR_SHARE if variables <= 2 else 1)
        self.each, self.seconds = 0.7 * self.questions, timeout / 4
        self.tried: list[str] = []
        self.cut: list[str] = []

    def run(self, what: str, how: str, search: Callable[[], T | None], share: int = 1) -> T | None:
        try:
            with allowing(share * self.each):
                spend(1)
                found = meter.attempt(lambda: [search()], min(self.seconds, 0.8 * meter.remaining()))
        except (Exhausted, TooLarge):
            found = None
        if found is None:
            self.cut.append(what)
        elif found[0] is None and how:
            self.tried.append(f"{what}: {how}")
        return found[0] if found else None

    @property
    def notes(self) -> tuple[str, ...]:
        if not self.cut:
            return tuple(self.tried)
        listed = self.cut[:_MOST_LISTED]
        if len(self.cut) > _MOST_LISTED:
            listed.append(f"{len(self.cut) - _MOST_LISTED} more")
        return (*self.tried, f"{'; '.join(listed)}: the search was cut short (a longer time-out allows more)")


def analyse(
    local: LocalAnalysis, timeout: float, parameter: sp.Symbol | None = None
) -> GlobalBehaviour | workers.Unfinished:
    system, work = System(local.model), _Work(timeout, len(local.model.variables))
    base = meter.attempt(lambda: theorems.opening(system), timeout / 3)
    if base is None:
        return workers.Unfinished("the budget ran out before positivity and boundedness were settled")
    if obstacle := _obstacle(base):
        return workers.Unfinished(f"{obstacle}, so no global result is derived")
    flow = base.flow
    result = GlobalBehaviour(
        local.model,
        base.stays_positive,
        tuple(_poles(flow)),
        base.steps,
        tuple(x for x in flow.variables if x not in base.bounded),
        tuple(_upper_limits(base, system)),
        base.lasts,
    )
    may_settle = base.stays_positive and not any(pole.example for pole in result.poles)
    # The search at an endemic state often fails at length, and would leave nothing for the threshold theorem.
    is_apart = len(flow.rates) > 2 and has_compartments(flow)
    with allowing(work.questions):
        if not base.is_bounded:
            result = replace(result, escape=work.run("unbounded solutions", "", lambda: _escape(system)))
        result = replace(result, no_cycles=tuple(_without_cycles(local, flow, work)))
        if may_settle and not result.escape:
            result = replace(result, stability=tuple(_stability(local, system, base, work)))
            if not is_apart:
                result = replace(result, persistence=_persistence(local, result, base, work))
        else:
            work.tried.append("persistence and global stability: these need every positive solution to last")
        result = replace(result, cycles=tuple(_with_cycles(result, local, base, work)))
        result = replace(result, basins=tuple(_on_the_line(result, local, base, work)))
    if is_apart and may_settle and not result.escape:
        result = replace(result, persistence=_persistence(local, result, base, work))
    if base.stays_positive and not base.lasts and not result.stability:
        result = _in_a_region(result, local, system, base, work)
    return replace(result, tried=work.notes)


def _obstacle(base: Knowledge) -> str | None:
    """Why a theorem proved wherever the field is taken to be defined would be empty, or would miss solutions."""
    if base.flow.is_defined_nowhere:
        return "the field is defined at no state"
    # A bound that was found later may itself rest on the sign of a base, so only the invariant set counts.
    kept = tuple(relation for step in base.steps if isinstance(step, Invariance) for relation in step.relations)
    if bases := base.flow.doubtful_bases(base.flow.with_pasts(kept)):
        return f"{to_text(bases[0])} may be negative, and is raised to a power that is not a number"
    return None


def _upper_limits(base: Knowledge, system: System) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """The bounds are those of non-negative solutions, so they are limits only if positive ones stay so."""
    for (function, side), bound in base.limits.items():
        if base.stays_positive and side == UPPER and symbols_in(bound) <= set(system.parameters):
            yield function, bound


def _poles(flow: Flow) -> Iterator[Pole]:
    for condition in dict.fromkeys(map(flow.merged, flow.domain)):
        if isinstance(condition, sp.Ne) and flow.state_in(condition):
            inside = (*flow.facts, *map(positive, flow.signed))
            if not follows((*flow.facts, *map(nonnegative, flow.signed)), condition):
                used = [r for r in inside if symbols_in(r) <= symbols_in(condition)]
                is_outside = follows(inside, condition)
                found = (
                    {} if is_outside else conditions.example(replace(flow, facts=tuple(used)), (zero(condition.lhs),))
                )
                if found is not None:
                    yield Pole(condition.lhs, found)


def _escape(system: System) -> tuple[str, Escape] | None:
    model = system.model
    for name, scenario in itertools.islice(model.scenarios.items(), 2):
        if (
            scenario.values.keys() >= set(model.parameters)
            and (not system.assumed_of_state)
            and (region := escape(Flow.of(model, scenario.values, ())))
        ):
            return name, region
    return None


def _stability(local: LocalAnalysis, system: System, base: Knowledge, work: _Work) -> Iterator[Theorem]:
    possible = dict.fromkeys(e.support for e in local.equilibria if e.stable != NEVER and not e.location.special)
    is_polynomial = all(rate.is_polynomial(*base.flow.moving) for rate in base.flow.rates.values())
    how = "Volterra, linear and quadratic Lyapunov functions, and comparison, gave no condition that can be met"
    skipped = False
    for support in sorted(possible, key=lambda own: (len(own) > 1, len(own) < len(system.variables), len(own))):
        what = f"global stability at {describe_support(support)}"
        if len(support) > _LARGEST_SUPPORT or (len(support) > _LARGEST_SATURATING and not is_polynomial):
            skipped = True
            continue
        if found := work.run(what, how, lambda: theorems.globally_stable(base, system.face(support))):  # noqa: B023
            yield found
    if not possible and len(local.equilibria) == 1 and not base.flow.signed and len(system.variables) <= 2:
        # Nonlinear damping can make an equilibrium attract though no eigenvalue is negative.
        face = system.face(local.equilibria[0].support)
        what = f"global stability at {describe_support(face.support)}"
        if found := work.run(what, "", lambda: theorems.globally_stable(base, face)):
            yield found
    if skipped:
        work.tried.append(
            "global stability with many variables present: not tried, as the conditions would be too long"
        )


def _persistence(local: LocalAnalysis, result: GlobalBehaviour, base: Knowledge, work: _Work) -> Theorem | None:
    places = [e.location for e in (*local.equilibria, *local.families) if not e.location.special]
    if base.flow.real or not base.lasts:
        return None
    how = "invasion of the boundary equilibria, and comparison, gave no condition that could be proved to suffice"
    inner = [place for place in places if len(place.support) == len(base.flow.rates)]
    attracting = [theorem for theorem in result.stability if len(theorem.support) == len(base.flow.rates)]

    def search() -> Theorem | None:
        found = theorems.persistent(base, places)
        if not found and attracting and len(inner) == 1 and inner[0].form == "rational" and not inner[0].free:
            return theorems.persistent_by_attraction(base, attracting[0], inner[0])
        return found

    has_one_threshold = len(places) - len(inner) == 1
    return work.run("persistence", how, search, _THRESHOLD_SHARE if has_one_threshold else 1)


def _planes(local: LocalAnalysis, flow: Flow) -> Iterator[Flow]:
    """A plane of a larger system is of interest if it holds an equilibrium, without which it has no cycle."""
    pairs = [flow.variables] if len(flow.rates) == 2 else [e.support for e in local.equilibria if len(e.support) == 2]
    planes = map(flow.on_plane, list(dict.fromkeys(pairs))[:_MOST_PLANES])
    return (plane for plane in planes if plane and not plane.pasts)


def _without_cycles(local: LocalAnalysis, flow: Flow, work: _Work) -> Iterator[Theorem]:
    how = "no multiplier made of powers of the variables and the model's denominators was shown to work"
    for plane in _planes(local, flow):
        what = f"Dulac's criterion in {describe_support(plane.variables)}"
        if found := work.run(what, how, functools.partial(theorems.without_cycles, plane)):
            yield found


def _with_cycles(result: GlobalBehaviour, local: LocalAnalysis, base: Knowledge, work: _Work) -> Iterator[Theorem]:
    never = [theorem.support for theorem in result.no_cycles if not theorem.conditions]
    for plane in (plane for plane in _planes(local, base.flow) if plane.variables not in never and not plane.is_left):
        inside = (e.location for e in local.equilibria if set(plane.signed) <= set(e.support) <= set(plane.variables))
        places = [place for place in inside if not place.special]
        closed = [place for place in places if place.form in ("rational", "closed")]
        searches = [functools.partial(theorems.with_centre, plane, place) for place in closed]
        if len(places) == 1 and places[0].form == "rational":
            searches.append(functools.partial(theorems.with_cycle, plane, places[0]))
        elif not plane.signed and plane.variables == base.flow.variables:
            searches.append(functools.partial(theorems.with_cycle_round, base))
        what = f"a cycle in {describe_support(plane.variables)}"
        first = functools.partial(next, filter(None, (search() for search in searches)), None)
        if searches and (found := work.run(what, "", first)):
            yield found


def _on_the_line(result: GlobalBehaviour, local: LocalAnalysis, base: Knowledge, work: _Work) -> Iterator[Theorem]:
    """The basins of a scalar equation's sinks, unless they are whole."""
    equilibria = [e for e in local.equilibria if not e.location.special]
    if len(base.flow.rates) > 1 or base.flow.pasts or any(e.location.equations for e in equilibria):
        return
    for sink in (e for e in equilibria if e.stable != NEVER):
        others = [e.location for e in equilibria if e is not sink]
        search = functools.partial(basins.on_the_line, base, sink.location, others)
        found = work.run(f"the basin at {describe_support(sink.support)}", "", search)
        if found and (found.start or all(theorem.support != found.support for theorem in result.stability)):
            yield found


def _in_a_region(
    result: GlobalBehaviour, local: LocalAnalysis, system: System, base: Knowledge, work: _Work
) -> GlobalBehaviour:
    """Where solutions may blow up or meet a pole: a region in which none does, and what attracts there."""
    found = work.run("a bounded invariant region", "", lambda: basins.bounded_region(base))
    if found is None:
        return result
    region, known = found
    possible = dict.fromkeys(e.support for e in local.equilibria if e.stable != NEVER and not e.location.special)
    attracting = []
    for support in sorted((own for own in possible if len(own) < len(system.variables)), key=len):
        what = f"attraction to {describe_support(support)} within the invariant region"
        search = functools.partial(basins.within, region, known, system.face(support))
        if theorem := work.run(what, "comparison gave no condition that could be proved to suffice", search):
            attracting.append(theorem)
    return replace(result, region=region, basins=(*result.basins, *attracting))
