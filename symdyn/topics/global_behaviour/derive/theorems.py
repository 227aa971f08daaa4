"""Sufficient conditions for cycles or their absence, for persistence and for global stability, each with its proof."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import sympy as sp

from symdyn.algebra import matrices
from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.domains import definedness
from symdyn.algebra.expressions import negate, negative, nonnegative, positive, size, substitute, symbols_in, zero
from symdyn.algebra.forms import solve_linear
from symdyn.dynamics.faces import Face, System
from symdyn.prover.decide import Effort
from symdyn.topics.global_behaviour import checker
from symdyn.topics.global_behaviour.certificates import Feedback, Form, Lyapunov
from symdyn.topics.global_behaviour.checker import conclusions, planar
from symdyn.topics.global_behaviour.checker.lasalle import before
from symdyn.topics.global_behaviour.checker.majorants import has_positive_root
from symdyn.topics.global_behaviour.derive import (
    births,
    conditions,
    limits,
    lyapunov,
    persistence,
    sharp,
    strategy,
    thresholds,
)
from symdyn.topics.global_behaviour.derive.cycles import acyclic, centre_among, centres
from symdyn.topics.global_behaviour.derive.decomposition import Chart
from symdyn.topics.global_behaviour.derive.fitted import fitted_to_response
from symdyn.topics.global_behaviour.derive.plane import Argument, by_boundary, by_dulac, is_planar
from symdyn.topics.global_behaviour.derive.results import Theorem
from symdyn.topics.global_behaviour.derive.terms import bound, ranges_of
from symdyn.topics.global_behaviour.flow import UPPER, Flow, State, is_strict, margin, star, with_short_coordinates
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import Relations, cancelled, follows
from symdyn.topics.local.derive.equilibria import locate
from symdyn.topics.local.derive.location import Location

_MOST_FUNCTIONS, _LARGEST_FORM = 6, 3
_LARGEST_BOUNDARY = 2  # but for Lotka-Volterra systems, what recurs on a larger face cannot be classified


def opening(system: System) -> Knowledge:
    flow = Flow.of(system.model, system.values, system.admissible.relations)
    return strategy.opening(flow, system.assumed_of_state)


def without_cycles(plane: Flow) -> Theorem | None:
    orbit = conclusions.of_periodic_orbit(plane)
    for given in itertools.chain([()], conditions.for_no_cycles(plane)):
        known = orbit.assuming(*given)
        if (reason := acyclic(known.flow, known.on_limit_set(), plane.rates, brief=not given)) and (
            example := (conditions.example(plane, given) if given else {})
        ) is not None:
            return Theorem(plane.variables, given, (), known.flow.facts, example, reason=reason)
    return None


def with_centre(plane: Flow, place: Location) -> Theorem | None:
    """Where an equilibrium with a closed form is a centre whenever it exists."""
    if centres(plane) is None:
        return None
    point = {x: place.expanded(place.point[x]) for x in plane.rates}
    given = conditions.reduced(plane, [substitute(place.expanded(c), point) for c in place.exists])
    step = None if given is None else centre_among(plane.assuming(*given), [point])
    if given is None or step is None or (example := conditions.example(plane, given)) is None:
        return None
    return Theorem(plane.variables, given, (step,), (*plane.facts, *given), example)


def with_cycle(plane: Flow, place: Location) -> Theorem | None:
    """Where the plane's one positive equilibrium, which has a closed form, repels."""
    point = {x: place.expanded(place.point[x]) for x in plane.rates}
    trace = cancelled(substitute(planar.trace_and_determinant(plane.rates)[0], point))
    exists = [substitute(place.expanded(condition), point) for condition in place.exists]
    given = conditions.reduced(plane, [*exists, positive(trace)])
    if given is None or (example := conditions.example(plane, given)) is None:
        return None
    known = persistence.persisting(strategy.opening(plane).assuming(*given))
    if not planar.has_cycle(known):
        known = limits.refined(known)
    return Theorem(plane.variables, given, known.steps, known.flow.facts, example) if planar.has_cycle(known) else None


def with_cycle_round(base: Knowledge) -> Theorem | None:
    """For two real variables: where the determinant is positive at all states, and an equilibrium repels."""
    flow, stars = base.flow, {x: star(x) for x in base.flow.rates}
    trace, determinant = planar.trace_and_determinant(flow.rates)
    single = conditions.for_signs(flow, [determinant]) if base.is_regular else None
    if single is None:
        return None
    there = flow.assuming(*(zero(substitute(rate, stars)) for rate in flow.rates.values()))
    given = conditions.reduced(there, [*single, positive(substitute(trace, stars))])
    if given is None or (example := conditions.example(there, given, list(stars.values()))) is None:
        return None
    known = replace(base, flow=replace(there.assuming(*given), effort=Effort.NORMAL))
    found = Theorem(flow.variables, given, known.steps, known.flow.facts, example, stars)
    return found if planar.has_cycle(known) else None


def _invasions(flow: Flow, point: State) -> Iterator[sp.Expr]:
    """For each irreducible block of absent variables, what is positive if it invades and negative if it cannot."""
    absent = [x for x in flow.signed if point[x] == 0]
    rows = [[flow.put(derivative(flow.merged(flow.rates[x]), y), point) for y in absent] for x in absent]
    for block in matrices.blocks(rows):
        own = matrices.submatrix(rows, block)
        rate = cancelled(-sp.S(matrices.determinant([[-e for e in row] for row in own])))
        if len(block) > 2 and not is_undefined(rate):
            grows = has_positive_root(flow, [list(map(cancelled, row)) for row in own])
            rate = min(rate, margin(grows), key=size) if is_strict(grows) else rate
        yield rate


def _for_persistence(flow: Flow, places: Sequence[Location]) -> Relations | None:
    """That every species which can invade a boundary equilibrium does so, and that no boundary plane has a cycle."""
    given: Relations = ()
    for place in sorted(places, key=lambda place: len(place.support)):
        now, exists = flow.assuming(*given), [place.expanded(condition) for condition in place.exists]
        if len(place.support) == len(flow.rates) or any(follows(now.facts, negate(c)) for c in exists):
            continue
        absent = {x: sp.S.Zero for x in flow.rates if x not in place.support}
        if len(place.support) > _LARGEST_BOUNDARY and not all(
            flow.put(f, absent).is_polynomial(*flow.moving) for f in flow.rates.values()
        ):
            return None
        if place.equations or place.free or any(flow.state_in(c) for c in exists):
            return None
        point = {x: place.expanded(value) for x, value in place.point.items()}
        rates = list(_invasions(flow, point))
        possible = [r for r in rates if not is_undefined(r) and not follows((*now.facts, *exists), nonnegative(-r))]
        if not possible or (more := thresholds.stated(now, [*exists, *map(positive, possible)])) is None:
            return None
        given += (thresholds.above_threshold(now, point, more[0]),) if len(more) == len(possible) == 1 else more
        plane = flow.assuming(*given).on_plane(place.support) if len(place.support) == 2 else None
        if plane and not plane.pasts and all(flow.per_capita(x) is not None for x in place.support):
            found = without_cycles(plane)
            given += found.conditions if found else ()
    return conditions.independent(flow, given)


def for_persistence(system: System) -> Relations | None:
    supports = [support for support in system.supports if len(support) < len(system.variables)]
    places = [place for support in supports for place in locate(system.face(support))[0] if not place.special]
    return _for_persistence(Flow.of(system.model, system.values, system.admissible.relations), places)


def persistent(base: Knowledge, places: Sequence[Location]) -> Theorem | None:
    known = base if base.is_regular else thresholds.off_poles(base)
    if not known.is_regular and not base.flow.pasts:
        known = base
    is_by_invasion = known.is_regular or any(births.recovery(known, x) for x in known.flow.signed)
    given = _for_persistence(base.flow, places) if is_by_invasion else _for_lower_limits(base)
    if given is None or (example := conditions.example(base.flow, given) if given else {}) is None:
        return None
    known = persistence.recovering(known.assuming(*given))
    known = persistence.persisting(known if known.is_regular else limits.refined(known))
    if not conclusions.is_persistent(known):
        return None
    return Theorem((), given, known.steps[len(base.steps) :], known.flow.facts, example)


def persistent_by_attraction(base: Knowledge, theorem: Theorem, place: Location) -> Theorem | None:
    """Where a positive equilibrium with a closed form exists, and meets the conditions under which it attracts."""
    point = {x: place.expanded(value) for x, value in place.point.items()}
    stars = {star(x): value for x, value in point.items()}
    wanted = (*(substitute(place.expanded(c), point) for c in place.exists), *theorem.conditions)
    given = conditions.reduced(base.flow, (substitute(condition, stars) for condition in wanted))
    if given is None or (example := conditions.example(base.flow, given) if given else {}) is None:
        return None
    flow, met = base.flow.assuming(*given), [substitute(fact, stars) for fact in theorem.facts]
    coordinates = [substitute(value, stars) for value in theorem.point.values()]
    if flow.holds(flow.facts, *definedness(*point.values(), *met), *met, *map(positive, coordinates)):
        return Theorem((), given, theorem.steps, flow.facts, example, point)
    return None


def _for_lower_limits(known: Knowledge) -> Relations | None:
    """Where the field is singular on the boundary: that each species grows when rare, or at least can grow."""
    flow, wanted = known.flow, []
    for x in flow.signed:
        own = flow.per_capita(x)
        worst = None if own is None else bound(own, -UPPER, ranges_of(known, flow.state_in(own) - {x}), known.always)
        rare = None if worst is None else substitute(worst, {x: sp.S.Zero})
        if rare is not None and not follows(flow.facts, nonnegative(-rare)):
            wanted.append(positive(rare))
        elif own is not None and (best := bound(own, UPPER, ranges_of(known, flow.state_in(own)), known.always)):
            wanted.append(positive(best))
    return conditions.reduced(flow, wanted)


def at_equilibrium(base: Knowledge, face: Face) -> tuple[Knowledge, State]:
    stars = {x: star(x) for x in face.support}
    facts, values = with_short_coordinates((substitute(r, stars) for r in face.at_rest.relations), list(stars.values()))
    point = {x: values.get(star(x), star(x)) if x in stars else sp.S.Zero for x in base.flow.rates}
    return base.assuming(*(r for r in facts if r not in base.flow.facts)), point


def _by_fitted_function(known: Knowledge, point: State) -> Iterator[Argument]:
    """With rival consumers absent, this asks only that none invade, where comparison would ask more."""
    if len(point) > 2:
        yield from _by_one_of(known, point, fitted_to_response(known.flow, point, known.flow.rates))


def _by_function(known: Knowledge, point: State) -> Iterator[Argument]:
    return _by_one_of(known, point, itertools.islice(lyapunov.candidates(known, point, False), _MOST_FUNCTIONS))


def _by_one_of(known: Knowledge, point: State, functions: Iterable[lyapunov.Pieces]) -> Iterator[Argument]:
    for pieces in functions:
        after, states = before(known, point, pieces, False)
        chart = Chart(known, point, pieces, states, False)
        chart.wanted = []
        for parts, memory in itertools.islice(lyapunov.decompositions(chart), 2) if after.is_regular else ():
            is_long = any(isinstance(part, Form) and len(part.matrix) > _LARGEST_FORM for part in parts)
            given = None if is_long else conditions.for_signs(known.flow, chart.wanted)
            if given is not None and (
                found := lyapunov.completed(known.assuming(*given), point, pieces, parts, memory, False)
            ):
                yield given, limits.squeezed(found, point)


def best_rate(known: Knowledge, x: sp.Symbol, gone: State) -> sp.Expr | None:
    """The most that a species' per-capita rate can be in the limit, once those in `gone` are at 0."""
    flow = known.flow
    own = flow.put(flow.split(x)[1], gone)
    ranges = ranges_of(known, flow.state_in(own), True)
    short = {s: (low, high if (flow.owner(s), UPPER) in known.limits else None) for s, (low, high) in ranges.items()}
    tops = (bound(own, UPPER, each, known.always) for each in (short, ranges))
    return next((top for top in tops if top is not None), None)


def _for_cascade(known: Knowledge, point: State) -> Relations | None:
    """That each absent species declines with the others at their best, and that the plane which is left is stable."""
    flow, wanted, gone = known.flow, [], dict[sp.Symbol, sp.Expr]()
    waiting = [x for x in flow.signed if point[x] == 0]
    support = [x for x in flow.rates if x not in waiting]
    if any(flow.per_capita(x) is None for x in waiting):
        return (
            conditions.reduced(flow, map(negative, _invasions(flow, point)))
            if len(waiting) == 1 or any(flow.per_capita(x) is not None for x in waiting)
            else None
        )
    if len(support) > 2 or flow.real:
        return None
    for x in waiting:
        if (best := best_rate(known, x, gone)) is None:
            return None
        wanted.append(negative(best))
        gone[x] = sp.S.Zero
    if len(support) == 2:
        rates = {x: flow.put(flow.rates[x], gone) for x in support}
        if flow.state_in(*rates.values()) - set(support):
            return None
        own = [flow.per_capita(x) for x in support]
        slopes = [
            x * derivative(flow.put(f, gone), x) if f is not None else derivative(rates[x], x)
            for x, f in zip(support, own)
        ]
        wanted.append(negative(_shortened(flow, flow.put(sp.Add(*slopes), point), point)))
    return conditions.reduced(flow, wanted)


def _shortened(flow: Flow, expression: sp.Expr, point: State) -> sp.Expr:
    """With a coordinate put in from an equilibrium equation, if that leaves fewer of them and a shorter formula."""
    stars = symbols_in(expression) & {star(x) for x in point}
    equations = [r.lhs - r.rhs for r in flow.facts if isinstance(r, sp.Eq)]
    values = ({s: v} for s in sorted(stars, key=str) for e in equations if (v := solve_linear(e, s)) is not None)
    options = [cancelled(substitute(expression, value)) for value in values if len(symbols_in(*value.values()) & stars)]
    return min([expression, *options], key=sp.count_ops)


def _by_cascade(known: Knowledge, point: State) -> Iterator[tuple[Relations, Knowledge]]:
    if (given := _for_cascade(known, point)) is not None:
        known = known.assuming(*given)
        after = limits.squeezed(known, point, only_absent=sum(v != 0 for v in point.values()) == 2)
        if conclusions.tends_to(after, point):
            yield given, after
        elif found := persistence.settled(persistence.persisting(after), point):
            yield given, found


def _by_feedback(known: Knowledge, point: State) -> Iterator[tuple[Relations, Knowledge]]:
    flow = known.flow
    if len(flow.rates) == len(flow.pasts) == 1 and 0 not in point.values():
        ((earlier, (x, lag)),) = flow.pasts.items()
        patient = replace(known, flow=replace(flow, effort=Effort.NORMAL))
        slope, own = flow.put(derivative(flow.rates[x], earlier), point), flow.split(x)[1]
        births = flow.split(x)[0]
        for name, room in (
            ("wright", sp.Rational(3, 2) + slope * lag),
            (
                "schwarzian",
                1 + flow.put(cancelled(earlier * derivative(births, earlier) / births), point) if births else own,
            ),
        ):
            given = None if flow.state_in(room) else conditions.reduced(flow, [nonnegative(room)])
            if given is not None and (found := checker.advance(patient.assuming(*given), Feedback(point[x], name))):  # type: ignore[arg-type]
                yield given, found


def _sharpest_first(
    known: Knowledge, point: State, system: System, arguments: Iterator[Argument]
) -> Iterator[Argument]:
    """In the plane: what asks only for local stability, then the other arguments, and then Dulac's conditions."""
    yield from by_boundary(known, point, system)
    if first := next(arguments, None):
        if first[0] and any(isinstance(step, Lyapunov) for step in first[1].steps):
            yield from _by_cascade(known, point)
        yield first
    yield from arguments
    yield from by_dulac(known, point, system)


def globally_stable(base: Knowledge, face: Face) -> Theorem | None:
    """Species that decline by comparison leave sharp conditions in the plane that remains, so that is tried first."""
    known, point = at_equilibrium(base, face)
    flow = known.flow
    is_linear = len(face.support) > 1 and all(rate.is_polynomial(*flow.moving) for rate in flow.rates.values())
    ways = (_by_feedback, _by_function, _by_cascade) if is_linear else (_by_feedback, _by_cascade, _by_function)
    arguments: Iterator[Argument] = itertools.chain.from_iterable(
        way(known, point) for way in (_by_fitted_function, *ways)
    )
    if is_planar(flow):
        arguments = _sharpest_first(known, point, face.system, arguments)
    else:
        arguments = itertools.chain(sharp.weakened(known, point, face.system), arguments)
    return first_theorem(base, face, itertools.chain(sharp.statements(known, point), arguments))


def first_theorem(base: Knowledge, face: Face, arguments: Iterable[Argument]) -> Theorem | None:
    """From the first argument that proves the equilibrium stable and attracting, under conditions that can be met."""
    known, point = at_equilibrium(base, face)
    for given, found in arguments:
        if (
            conclusions.tends_to(found, point)
            and conclusions.is_stable(found, point)
            and (example := conditions.example(known.flow, given, list(map(star, face.support)))) is not None
        ):
            theorem = Theorem(face.support, given, found.steps[len(base.steps) :], found.flow.facts, example, point)
            return replace(theorem, is_sink=not conclusions.is_stable_by_its_steps(found, point))
    return None


def for_global_stability(face: Face) -> Iterator[Relations]:
    """Conditions to add to a refuted claim: that no absent species invades, and then those of a derived theorem."""
    base = opening(face.system)
    known, point = at_equilibrium(base, face)
    if not base.is_regular and not known.flow.real and base.is_bounded:
        return
    local = conditions.reduced(known.flow, map(negative, _invasions(known.flow, point)))
    if theorem := globally_stable(base, face):
        yield theorem.conditions
    if local:
        yield local
