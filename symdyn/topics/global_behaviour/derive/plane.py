"""The sharp theorem on two variables: an equilibrium attracts everything whenever it is stable and has no rival."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.expressions import (
    all_of,
    any_of,
    is_rational_function,
    negate,
    negative,
    nonnegative,
    positive,
    size,
    substitute,
    zero,
)
from symdyn.algebra.forms import coefficients_in, numerator_denominator, solve_linear
from symdyn.dynamics.faces import System
from symdyn.prover.decide import Effort
from symdyn.topics.global_behaviour.checker import conclusions
from symdyn.topics.global_behaviour.checker.planar import trace_and_determinant
from symdyn.topics.global_behaviour.derive import conditions, limits, persistence
from symdyn.topics.global_behaviour.flow import Flow, State, interior
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import Relations, cancelled, follows
from symdyn.topics.local.derive.equilibria import locate
from symdyn.topics.local.derive.location import Location

Argument = tuple[Relations, Knowledge]


def is_planar(flow: Flow) -> bool:
    return len(flow.rates) == 2 and not flow.pasts


def by_boundary(known: Knowledge, point: State, system: System) -> Iterator[Argument]:
    """For an equilibrium on an axis: it is a sink, the others there are invaded, and there is none inside."""
    flow = known.flow
    if not is_planar(flow) or flow.real or 0 not in point.values() or not known.is_regular:
        return
    if (given := for_sink(flow, point)) is None:
        return
    after = limits.squeezed(known.assuming(*given), point)
    if conclusions.tends_to(after, point):
        yield given, after
        return
    more = without_rivals(flow.assuming(*given), point, system)
    if more is not None:
        given = conditions.independent(flow, (*given, *more))
        if found := settled(known.assuming(*given), point):
            yield given, found


def without_rivals(plane: Flow, point: State, system: System) -> Relations | None:
    """That an equilibrium on an axis leaves the plane no other that a positive solution could tend to."""
    supports = (support for support in system.supports if set(support) <= set(plane.rates))
    places = [place for support in supports for place in locate(system.face(support))[0]]
    invaded = _others_invaded(plane, point, places)
    alone = None if invaded is None else _none_inside(plane.assuming(*invaded), places)
    return None if invaded is None or alone is None else (*invaded, *alone)


def by_dulac(known: Knowledge, point: State, system: System) -> Iterator[Argument]:
    """For an equilibrium inside: there is no other, there is no cycle, and it is a sink."""
    flow = known.flow
    if not is_planar(flow) or not known.is_regular or any(point[x] == 0 for x in flow.signed):
        return
    single = _alone_inside(flow, system)
    for acyclic in itertools.chain(
        [()] if flow.real or single else [], itertools.islice(conditions.for_no_cycles(flow), 2)
    ):
        given = (*single, *acyclic)
        if follows((*flow.facts, *given), sp.false) or (stable := for_sink(flow.assuming(*given), point)) is None:
            continue
        needed = [c for c in stable if not follows((*flow.facts, *given), c, Effort.NORMAL)]
        if found := settled(known.assuming(*given, *needed), point):
            yield (*given, *needed), found


def _alone_inside(flow: Flow, system: System) -> Relations:
    """What may leave one equilibrium: that the groups which need a condition are absent, or that none is a saddle."""
    if flow.real:
        return conditions.for_signs(flow, [cancelled(trace_and_determinant(flow.rates)[1])]) or ()
    places = [place for place in locate(system.face(system.variables))[0] if not place.special]
    demands = [[c for c in map(place.expanded, place.exists) if not flow.state_in(c)] for place in places]
    if all(demands):
        return ()
    return conditions.reduced(flow, (interior(negate(own[0])) for own in demands if own)) or ()


def for_sink(flow: Flow, point: State) -> Relations | None:
    rows = []
    for x, rate in flow.rates.items():
        own = flow.per_capita(x)
        is_relative = own is not None and x in flow.signed and point[x] != 0  # this drops the terms that cancel
        slopes = (x * derivative(own, y) if is_relative else derivative(rate, y) for y in flow.rates)
        rows.append([flow.put(slope, point) for slope in slopes])
    (a, b), (c, d) = rows
    wanted = [negative(a), negative(d)] if b * c == 0 else [negative(a + d), positive(a * d - b * c)]
    return conditions.reduced(flow, wanted)


def settled(known: Knowledge, point: State) -> Knowledge | None:
    """Two variables are worth the stronger decision procedures, where the quick ones fail."""
    kept = persistence.persisting(known)
    patient = replace(kept, flow=replace(kept.flow, effort=Effort.NORMAL))
    return persistence.settled(kept, point) or persistence.settled(patient, point)


def _others_invaded(flow: Flow, point: State, places: Sequence[Location]) -> Relations | None:
    """That the point's own species invades each boundary equilibrium at which it is absent."""
    wanted = []
    for x in (x for x in flow.variables if point[x] != 0 and flow.per_capita(x) is not None):
        for place in (place for place in places if x not in place.support and place.form == "rational"):
            there = {y: place.expanded(place.point[y]) for y in flow.rates}
            rate, exists = flow.put(flow.split(x)[1], there), all_of(map(place.expanded, place.exists))
            if not (
                is_undefined(rate) or flow.state_in(rate, exists) or follows((*flow.facts, exists), positive(rate))
            ):
                wanted.append(positive(rate))
    return conditions.reduced(flow, wanted)


def _none_inside(flow: Flow, places: Sequence[Location]) -> Relations | None:
    """That there is no positive equilibrium, in each of the ways that can be proved to ensure it."""
    rates = [rate if (own := flow.per_capita(x)) is None else own for x, rate in flow.rates.items()]
    at_rest = (*flow.facts, *map(positive, flow.signed), *map(zero, rates))
    if follows(at_rest, sp.false):
        return ()
    inside = [place for place in places if len(place.support) == 2 and not place.special]
    demands = [place.expanded(condition) for place in inside for condition in place.exists]
    options = [*_without_positive_root(flow, rates), *([negate(c)] for c in demands if not flow.state_in(c))]
    ways: list[Boolean] = []
    for option in options:
        given = conditions.reduced(flow, option)
        is_new = given is not None and not follows((*flow.facts, *given), any_of(ways))
        if is_new and given is not None and follows((*at_rest, *given), sp.false, Effort.NORMAL):
            ways.append(all_of(given))
    if sp.true in ways:
        return ()
    return (any_of(ways),) if ways else None


def _without_positive_root(flow: Flow, rates: Sequence[sp.Expr]) -> Iterator[list[Boolean]]:
    """Descartes' rule and a quadratic's discriminant, for each variable's polynomial, the shorter first."""
    found = filter(None, (_polynomial(flow, rates, x, y) for x, y in itertools.permutations(flow.variables)))
    for numbers in sorted(found, key=lambda own: sum(map(size, own))):
        for side in (1, -1):
            yield [nonnegative(side * number) for number in numbers]
        if len(numbers) == 3:
            yield [negative(numbers[1] ** 2 - 4 * numbers[0] * numbers[2])]


def _polynomial(flow: Flow, rates: Sequence[sp.Expr], x: sp.Symbol, y: sp.Symbol) -> list[sp.Expr] | None:
    """The coefficients of what is left in x, when an equation that is linear in y has given y."""
    for first, second in itertools.permutations(rates):
        if all(is_rational_function(rate, flow.moving) for rate in rates) and (value := solve_linear(first, y)):
            left = substitute(second, {y: value})
            if not is_undefined(left) and left.has(x):
                return coefficients_in(numerator_denominator(left)[0], x)
    return None
