"""Sets from which every solution tends to an equilibrium, where not all of the state space does."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import derivative
from symdyn.algebra.expressions import negative, positive
from symdyn.algebra.forms import solve_linear
from symdyn.dynamics.faces import Face, System
from symdyn.prover.decide import Effort
from symdyn.topics.global_behaviour.certificates import Invariance
from symdyn.topics.global_behaviour.checker import conclusions
from symdyn.topics.global_behaviour.derive import conditions, limits, plane, strategy, theorems
from symdyn.topics.global_behaviour.derive.results import Theorem
from symdyn.topics.global_behaviour.flow import UPPER, Flow, State
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import cancelled, follows
from symdyn.topics.local.derive.location import Location


def on_the_line(base: Knowledge, place: Location, others: Sequence[Location]) -> Theorem | None:
    """A sink of one equation attracts all that lies between the equilibria next to it. All have closed forms."""
    ((x, rate),) = base.flow.rates.items()
    point = {x: place.expanded(place.point[x])}
    exists = [base.flow.put(place.expanded(condition), point) for condition in place.exists]
    slope = cancelled(base.flow.put(derivative(rate, x), point))
    given = conditions.reduced(base.flow, [*exists, negative(slope)])
    if given is None:
        return None
    given = conditions.independent(base.flow, given)
    flow, ends = base.flow.assuming(*given), list[Boolean]()
    for level in (other.expanded(other.point[x]) for other in others):
        if follows(flow.facts, positive(point[x] - level)):
            ends.append(sp.Gt(x, level, evaluate=False))
        elif follows(flow.facts, positive(level - point[x])):
            ends.append(sp.Lt(x, level, evaluate=False))
    interval = conditions.independent(flow.assuming(*map(positive, flow.signed)), tuple(ends))
    found = strategy.along_the_line(replace(base, flow=flow, start=(*base.start, *interval)), point)
    if not (found and conclusions.tends_to(found, point) and conclusions.is_stable(found, point)):
        return None
    if (example := conditions.example(base.flow, given)) is None:
        return None
    return Theorem(place.support, given, found.steps[-1:], found.flow.facts, example, point, start=interval)


def _turning_levels(flow: Flow) -> Iterator[Boolean]:
    """That no variable is past a level at which the effect of one species on another changes sign."""
    for x in flow.signed:
        own = flow.per_capita(x)
        for y in (y for y in flow.signed if own is not None and y != x):
            for part in sp.Mul.make_args(cancelled(derivative(flow.merged(own), y))):
                if part.is_Add and len(moving := flow.state_in(part)) == 1:
                    (z,) = moving
                    level = solve_linear(part, z)
                    if level is not None and z in flow.signed and follows(flow.facts, positive(level)):
                        yield sp.Le(z, level, evaluate=False)


def bounded_region(base: Knowledge) -> tuple[Theorem, Knowledge] | None:
    """An invariant set in which solutions are bounded and last, for a model whose other solutions may not."""
    flow, caps = base.flow, tuple(dict.fromkeys(_turning_levels(base.flow)))
    given = conditions.for_invariance(flow, caps) if caps else None
    if given is None or (example := conditions.example(flow, given)) is None:
        return None
    known = strategy.opening(flow.assuming(*given), (*caps, *base.start))
    is_kept = any(isinstance(step, Invariance) and set(caps) <= set(step.relations) for step in known.steps)
    if not (is_kept and known.lasts):
        return None
    return Theorem((), given, known.steps, known.flow.facts, example, start=caps), known


def within(region: Theorem, known: Knowledge, face: Face) -> Theorem | None:
    """Global stability for the solutions that start in the region, which `known` describes."""
    found = theorems.first_theorem(known, face, _by_elimination(*theorems.at_equilibrium(known, face), face.system))
    return found and replace(found, conditions=(*region.conditions, *found.conditions), start=region.start)


def _by_elimination(known: Knowledge, point: State, system: System) -> Iterator[plane.Argument]:
    """Absent species die out by comparison, one after another, and what is left is a line or a plane."""
    flow, given, gone = known.flow, list[Boolean](), dict[sp.Symbol, sp.Expr]()
    for x in [x for x in flow.signed if point[x] == 0 and flow.per_capita(x) is not None] * 2:
        best = None if x in gone else theorems.best_rate(known, x, gone)
        more = None if best is None else conditions.reduced(known.flow, [negative(best)])
        if more is not None and (after := _dying(known.assuming(*more), x)):
            known, given, gone[x] = after, [*given, *more], sp.S.Zero
    left = flow.on_plane(known.free) if len(known.free) == 2 else None
    if left and not left.pasts:
        there = {x: point[x] for x in left.rates}
        stable = plane.for_sink(left.assuming(*given), there)
        alone = (
            plane.without_rivals(left.assuming(*given, *stable), there, system)
            if stable is not None and 0 in there.values()
            else ()
        )
        if (
            stable is not None
            and alone is not None
            and (found := plane.settled(known.assuming(*stable, *alone), point))
        ):
            yield conditions.independent(flow, (*given, *stable, *alone)), found
    elif len(known.free) == 1:
        yield conditions.independent(flow, tuple(given)), limits.squeezed(known, point)


def _dying(known: Knowledge, x: sp.Symbol) -> Knowledge | None:
    patient = replace(known, flow=replace(known.flow, effort=Effort.NORMAL))
    found = limits.with_bound(known, x, UPPER, sp.S.Zero) or limits.with_bound(patient, x, UPPER, sp.S.Zero)
    return found and replace(found, flow=known.flow)
