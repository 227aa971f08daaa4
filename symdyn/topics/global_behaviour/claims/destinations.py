"""Where positive solutions are proved to go at one exact point, and formulas that lead a search to such points."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.expressions import all_of, negative, nonnegative, positive, substitute, symbols_in, zero
from symdyn.claims.context import Context
from symdyn.claims.witness import start_of
from symdyn.dynamics.at_values import equilibria_at, system_at
from symdyn.dynamics.kinds import kind_of
from symdyn.dynamics.rest_points import RestPoint
from symdyn.dynamics.spectrum import Spectrum
from symdyn.enclosures.points import Point
from symdyn.model.model import Model
from symdyn.topics.global_behaviour.certificates import Escape, Sector
from symdyn.topics.global_behaviour.claims.setting import general_flow
from symdyn.topics.global_behaviour.claims.state_space import has_positive_neighbours, holds_nearby, inequalities_of
from symdyn.topics.global_behaviour.flow import Flow, star
from symdyn.topics.global_behaviour.proving import Relations, follows

_MOST_SUPPORTS = 10
_TINY = sp.Rational(1, 10**6)


@dataclass(frozen=True)
class Destination:
    """An equilibrium to which some positive solution tends. `how` says why; `is_sink` if all near it do."""

    rest: RestPoint
    how: str
    is_sink: bool = False

    @property
    def is_positive(self) -> bool:
        return self.rest.face.zeros <= self.rest.face.system.model.real

    @property
    def text(self) -> str:
        return "(" + ", ".join(f"{value:.6g}" for value in self.rest.coordinates.values()) + ")"


def has_no_delay(model: Model, point: Point) -> bool:
    return kind_of(model).at(point).is_finite_dimensional


def _rest_points(context: Context, point: Point, thorough: bool) -> Iterator[RestPoint]:
    """The one that a search brought with the point; then those of small faces or, if `thorough`, of all."""
    model = context.model
    state = {x: point.exact(start_of(x)) if start_of(x) in point.symbols else sp.S.Zero for x in model.variables}
    constants = {s: point.exact(s) for s in point.symbols if s in model.parameters or s in context.free.ranges}
    if not symbols_in(*state.values(), *constants.values()):
        system = system_at(model, tuple((p, constants[p]) for p in model.parameters))
        face, here = system.face([x for x in state if state[x] != 0]), Point({**constants, **state})
        at_rest = all_of([*face.ranges, *face.conditions, *(zero(face.restrict(rate)) for rate in system.field)])
        if face.is_defined and here.defines(at_rest) and here.holds(at_rest):
            yield RestPoint(face, here)
    for support in sorted(context.system.supports, key=len, reverse=True):
        if len(support) <= 1 or ((thorough or len(model.variables) <= 2) and not symbols_in(*constants.values())):
            found = equilibria_at(model, support, point)
            yield from (*found.isolated, *(family.sample for family in found.families))


def destinations(context: Context, point: Point, thorough: bool) -> Iterator[Destination]:
    """Positive equilibria, which are solutions themselves; then boundary ones that draw in a positive solution.

    If every absent species has a negative invasion rate, the stable manifold enters the interior, at any delay.
    It may miss an assumed set on whose edge the equilibrium lies.
    """
    flow = general_flow(context)
    for rest in _rest_points(context, point, thorough):
        absent = [flow.per_capita(x) for x in flow.signed if x not in rest.support]
        if not absent:
            yield Destination(rest, "is a positive equilibrium")
        elif not rest.spectrum.is_defined or not has_positive_neighbours(context, rest.face, rest.point):
            continue
        elif has_no_delay(context.model, point) and _is_sink(rest):
            yield Destination(rest, "is a stable equilibrium on the boundary", is_sink=True)
        elif _resists_invasion(flow, rest, absent):
            yield Destination(rest, "is a boundary equilibrium that no absent species can invade")


def _is_sink(rest: RestPoint) -> bool:
    if not rest.point.holds(all_of(rest.face.differentiable)):
        return False
    rows = rest.face.within(rest.jacobian)
    return rows is not None and bool(Spectrum(rows, rest.point).is_stable)


def _resists_invasion(flow: Flow, rest: RestPoint, absent: Sequence[sp.Expr | None]) -> bool:
    """The theorem of the stable manifold needs a field with continuous derivatives."""
    return (
        all(own is not None and rest.point.sign(flow.merged(own)) == -1 for own in absent)
        and bool(rest.point.holds(all_of(rest.face.smooth(1))))
        and holds_nearby(flow, rest.point, inequalities_of(flow))
    )


def at_destination(context: Context, point: Point, place: Destination) -> Point:
    """The destination as the state, with the claim's own equilibrium starred, as enclosures of one another's values."""
    stars = {star(x): point.exact(x) for x in context.face.support} if context.face else {}
    if all(value.is_number for value in stars.values()):
        return place.rest.point.extended(stars)
    return place.rest.point.extended({}, [_Enclosed(point, {star(x): x for x in context.model.variables})])


@dataclass(frozen=True, eq=False)
class _Enclosed:
    """The values of another point under new names, known by enclosures alone."""

    point: Point
    names: Mapping[sp.Symbol, sp.Symbol]
    relations: Relations = ()

    def balls(self, bits: int) -> dict:
        return {new: self.point.ball(old, bits) for new, old in self.names.items()}


def is_reached_from(flow: Flow, here: Point, place: Destination, start: Relations) -> bool:
    """Whether the solution that tends there starts in the set: on it, or else with room to spare."""
    if place.is_positive:
        return bool(here.defines(*start) and here.holds(all_of(start)))
    return holds_nearby(flow, here, start)


def as_start(formula: sp.Basic, context: Context) -> sp.Basic:
    """A formula in the state and the starred equilibrium, in the symbols of a search."""
    variables = context.model.variables
    return substitute(formula, {**{x: start_of(x) for x in variables}, **{star(x): x for x in variables}})


def towards_destinations(context: Context, *wanted: Boolean, boundary_only: bool = False) -> Iterator[Boolean]:
    """That a second equilibrium, written as x(0), draws in a positive solution and meets `wanted`."""
    flow = general_flow(context)
    supports = sorted(context.system.supports, key=len, reverse=True)
    for support in supports[: _MOST_SUPPORTS // 2] + supports[_MOST_SUPPORTS // 2 :][-_MOST_SUPPORTS // 2 :]:
        face = context.system.face(support)
        absent = [x for x in flow.signed if x not in support]
        if face.is_defined and (absent or not boundary_only):
            invasions = [negative(derivative(flow.merged(flow.rates[x]), x)) for x in absent]
            formula = face.restrict(all_of([*face.ranges, *map(zero, face.equations), *invasions, *wanted]))
            if not is_undefined(formula):
                yield as_start(formula, context)


def towards_sectors(context: Context) -> Iterator[Boolean]:
    """Near a point where the field is 0/0: that one species declines, and faster than another."""
    flow = general_flow(context)
    own = {x: flow.merged(rate) for x in flow.signed if (rate := flow.per_capita(x)) is not None}
    for x, y in ((x, y) for x in own for y in own if x != y):
        if is_undefined(substitute(own[x], {x: sp.S.Zero, y: sp.S.Zero})):
            edge = {x: _TINY**2, y: _TINY}
            others = [positive(z) for z in flow.signed if z not in edge]
            yield as_start(substitute(all_of([negative(own[x]), positive(own[y] - own[x]), *others]), edge), context)


def towards_escapes(context: Context) -> Iterator[Boolean]:
    """That, far out, one or two variables all grow, while each of the others is at rest or rising."""
    flow = general_flow(context)
    groups = [(x,) for x in flow.signed] + [(x, y) for k, x in enumerate(flow.signed) for y in flow.signed[:k]]
    for group in groups[: 2 * _MOST_SUPPORTS]:
        rates = {x: substitute(flow.merged(f), dict.fromkeys(group, 1 / _TINY)) for x, f in flow.rates.items()}
        growing = [(positive if x in group else nonnegative)(f) for x, f in rates.items()]
        formula = all_of([*growing, *(r for x in flow.signed if x not in group for r in (positive(x), x < 100))])
        if not follows((*flow.facts, formula), sp.false):
            yield as_start(formula, context)


def unreachable(flow: Flow) -> Iterator[sp.Expr]:
    """The divisors that change sign among positive states. No solution crosses a zero of one."""
    states = (*flow.facts, *map(positive, flow.signed))
    for condition in flow.domain:
        if (
            isinstance(condition, sp.Ne)
            and flow.state_in(condition) <= set(flow.rates)
            and flow.state_in(condition)
            and not follows(states, condition)
            and flow.is_continuous(flow.facts, condition.lhs)
        ):
            yield condition.lhs


def start_values(values: Mapping[sp.Symbol, object]) -> dict[str, str]:
    return {start_of(x).name: str(value) for x, value in values.items()}


def start_in(step: Escape) -> dict[sp.Symbol, sp.Expr]:
    """A state of the region, positive if the region has such."""
    middles = {x: low or (sp.S.One if high is None else high / 2) for x, low, high in step.box}
    return {**dict(step.growing), **middles}


def start_in_sector(variables: Sequence[sp.Symbol], step: Sector) -> dict[sp.Symbol, sp.Expr]:
    return {**dict.fromkeys(variables, sp.S.One), step.variable: 1 / step.slope}
