"""Proofs about the number of equilibria on one face, for all parameters that meet the premises."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import at_zero, is_undefined
from symdyn.algebra.domains import continuity, definedness
from symdyn.algebra.elimination import STRATEGIES, closed_forms, eliminating
from symdyn.algebra.expressions import (
    all_of,
    any_of,
    conjuncts,
    is_rational_function,
    negative,
    nodes,
    nonzero,
    positive,
    size,
    substitute,
    symbols_in,
    zero,
)
from symdyn.algebra.forms import coefficients_in, shortest, solve_linear
from symdyn.algebra.ring import Ring, TooLarge
from symdyn.claims.context import Context
from symdyn.dynamics.faces import Face
from symdyn.prover.decide import Effort, Facts
from symdyn.prover.function_facts import cancel_inverses
from symdyn.prover.proofs import Proof
from symdyn.topics.local.derive.equilibria import locate
from symdyn.topics.local.derive.location import Location
from symdyn.topics.local.derive.roots import descartes

Coordinates = Mapping[sp.Symbol, sp.Expr]
_MOST_BOUNDS = 7


def surely(facts: Facts, formula: Boolean, effort: Effort) -> bool:
    """That the formula is defined, and holds, wherever the facts do."""
    return not is_undefined(formula) and all(facts.implies(part, effort) for part in (*definedness(formula), formula))


def reductions(
    face: Face, given: Facts, unknowns: Sequence[sp.Symbol]
) -> Iterator[tuple[sp.Symbol, sp.Expr, Coordinates]]:
    """Ways to write the face's equilibria through one of these unknowns: it, its one equation, and the coordinates."""
    ring, seen = Ring([*face.equations, *face.support]), set()
    quotients = [ring.quotient(equation) for equation in face.equations]
    base = eliminating(ring, given.also(*face.ranges), face.support)
    for strategy, unknown in itertools.product(range(STRATEGIES), unknowns):
        elimination = replace(base, strategy=strategy, last=ring.index[unknown], exceptional=[])
        try:
            branches = elimination.solve([q.numerator for q in quotients], [q.denominator for q in quotients])
        except TooLarge:
            continue
        for branch in branches:
            polys = [*branch.open, *(poly for _, poly in branch.defining)]
            solved = {ring.generators[index] for index, _ in branch.steps}
            if len(polys) == 1 and len(polys[0]) <= 600 and solved == set(face.support) - {unknown}:
                point = {x: shortest(value) for x, value in closed_forms(ring, branch, {unknown: unknown}).items()}
                if (key := (unknown, *map(point.get, face.support))) not in seen:
                    seen.add(key)
                    yield unknown, ring.expression(polys[0]), point


class Counter:
    """`given` is what is known of the parameters; the equilibria counted are those that meet `chosen` too."""

    def __init__(self, kind: Context, given: Facts) -> None:
        assert kind.face is not None
        self.kind, self.face, self.given = kind, kind.face, given
        premises = kind.known.premises
        self.chosen = [kind.quantities.settled(premise.sufficient) for premise in premises]
        self.guards = [kind.quantities.settled(guard) for premise in premises for guard in premise.guards]
        self.possible = given.also(
            *self.face.at_rest.relations, *(kind.quantities.settled(premise.necessary) for premise in premises)
        )
        self._locations: tuple[list[Location], list[Boolean]] | None = None

    def none(self, effort: Effort) -> Proof | None:
        return self.possible.impossible(effort)

    def at_least(self, effort: Effort) -> tuple[int, str]:
        """A proved lower bound, and its method."""
        if symbols_in(*self.chosen) & self.kind.quantities.opaque.keys():
            return 0, ""
        explicit = [trial_points(location) for location in self._located()[0] if not location.equations]
        valid: list[Coordinates] = []
        for trials in explicit if self.face.support else [[{}]]:
            valid += itertools.islice((p for p in trials if self._is_equilibrium(self.given, p, effort)), 1)
        if valid:
            differ = (
                any_of(nonzero(p[x] - q[x]) for x in self.face.support) for p, q in itertools.combinations(valid, 2)
            )
            return (
                len(valid) if all(self.given.implies(d, effort) for d in differ) else 1
            ), "a closed form that lies in the state space"
        for unknown, equation, point in reductions(self.face, self.given, self.face.support):
            if method := self._has_root(unknown, equation, point, effort):
                return 1, method
        return 0, ""

    def at_most(self, effort: Effort) -> tuple[int | None, str]:
        """A proved upper bound, if any, and its method."""
        if self.none(min(effort, Effort.NORMAL)):
            return 0, "the equilibrium equations have no such solution"
        locations, exceptions = self._located()
        bound: int | None = None
        if all(self.possible.also(case).impossible(min(effort, Effort.NORMAL)) for case in exceptions):
            counts = [self._most_at(location, effort) for location in locations]
            bound = None if None in counts else sum(count or 0 for count in counts)
        if bound is not None and bound <= 1:
            has_roots = any(place.polynomial for place in locations)
            return bound, "elimination and Descartes' rule of signs" if has_roots else "elimination"
        others = {x: sp.Symbol(f"other {x.name}") for x in (*self.face.support, *self.kind.quantities.opaque)}
        twins = self.possible.also(*(substitute(relation, others) for relation in self.possible.relations))
        if all(twins.implies(zero(x - others[x]), effort) for x in self.face.support):
            return 1, "any two solutions coincide"
        return bound, "elimination and Descartes' rule of signs"

    def _located(self) -> tuple[list[Location], list[Boolean]]:
        if self._locations is None:
            locations, exceptional = locate(self.face)
            self._locations = locations, [zero(case.vanishing) for case in exceptional]
        return self._locations

    def _most_at(self, location: Location, effort: Effort) -> int | None:
        stated = [location.expanded(condition) for condition in location.exists]
        located = [zero(x - location.expanded(value)) for x, value in location.point.items() if x in self.face.support]
        if size(all_of(located)) < 500 and self.possible.also(*stated, *located).impossible(min(effort, Effort.NORMAL)):
            return 0
        if location.free or (location.equations and not location.polynomial):
            return None
        if location.polynomial is None:
            return 1
        numbers = [location.expanded(c) for c in location.polynomial.coefficients]
        if not self.given.implies(any_of(map(nonzero, numbers)), effort):
            return None
        if location.polynomial.variable in self.kind.model.real:
            return len(numbers) - 1
        two_changes = (all_of([negative(a * b), negative(b * c)]) for a, b, c in itertools.combinations(numbers, 3))
        if sum(map(size, numbers)) < 400 and all(
            self.given.decide(pattern, min(effort, Effort.NORMAL)).proof for pattern in two_changes
        ):
            return 1
        return max(descartes([self.given.sign(c) if size(c) < 200 else None for c in numbers]))

    def _is_equilibrium(self, facts: Facts, point: Coordinates, effort: Effort) -> bool:
        face = self.face
        own = {x: point[x] for x in face.support}
        if not all(surely(facts, condition, effort) for condition in definedness(*own.values())):
            return False
        wanted = [
            *face.ranges,
            *face.conditions,
            *self.guards,
            *definedness(*self.chosen),
            *conjuncts(all_of(self.chosen)),
            *map(zero, face.equations),
        ]
        return all(surely(facts, cancel_inverses(substitute(relation, own)), effort) for relation in wanted)

    def _has_root(self, unknown: sp.Symbol, equation: sp.Expr, point: Coordinates, effort: Effort) -> str | None:
        """The intermediate value theorem, between two bounds at which some coordinate or premise changes sign."""
        mild = min(effort, Effort.NORMAL)
        values: dict[sp.Expr, sp.Expr] = {}
        for bound in self._bounds(unknown, equation, point):
            values[bound] = (
                at_zero(equation, [unknown], lambda e: self.given.sign(e) == 1)
                if bound == 0
                else substitute(equation, {unknown: bound})
            )
            if surely(self.given, zero(values[bound]), Effort.QUICK) and self._is_equilibrium(
                self.given, {x: substitute(v, {unknown: bound}) for x, v in point.items()}, mild
            ):
                return "a root that the premises name"
        if is_rational_function(equation, [unknown]):
            values[sp.oo] = coefficients_in(equation, unknown)[-1]
        continuous = continuity([equation], [unknown])
        for first, second in itertools.combinations(values, 2):
            inside = positive(unknown - first) if second is sp.oo else negative((unknown - first) * (unknown - second))
            closed = (
                self.given.also(sp.Le((unknown - first) * (unknown - second), 0, evaluate=False))
                if second is not sp.oo
                else self.given
            )
            if (
                surely(self.given, negative(values[first] * values[second]), mild)
                and all(surely(closed, condition, mild) for condition in (*definedness(equation), *continuous))
                and self._is_equilibrium(self.given.also(inside, zero(equation)), point, effort)
            ):
                return f"the intermediate value theorem in {unknown.name}"
        return None

    def _bounds(self, unknown: sp.Symbol, equation: sp.Expr, point: Coordinates) -> list[sp.Expr]:
        relations = [node for node in nodes(*self.chosen) if isinstance(node, sp.Rel)]
        changing = [*point.values(), *(substitute(r.lhs - r.rhs, point) for r in relations)]
        atoms = {g: sp.S.Zero for g in Ring([equation]).generators if not g.is_Symbol and g.has(unknown)}
        if atoms:
            changing.append(equation.xreplace(atoms))
        ring = Ring(changing)
        factors = [
            f
            for e in changing
            for p in (ring.quotient(e).numerator, ring.quotient(e).denominator)
            for f in ring.factors(p)
        ]
        found = [solve_linear(ring.expression(f.poly), unknown) for f in dict.fromkeys(factors) if f.terms <= 30]
        named = [
            *self.kind.free.ranges,
            *(self.kind.quantities.settled(self.kind.reader.expression(name)) for name in self.kind.claim.let),
        ]
        moving = {*self.kind.model.variables, *self.kind.quantities.opaque}
        usable = (b for b in (sp.S.Zero, *found, *named) if isinstance(b, sp.Expr) and symbols_in(b).isdisjoint(moving))
        return [
            b
            for b in dict.fromkeys(usable)
            if b == 0 or (self.given.sign(b) != -1 and surely(self.given, all_of(definedness(b)), Effort.QUICK))
        ][:_MOST_BOUNDS]


def trial_points(location: Location) -> list[Coordinates]:
    """A closed form's coordinates. Along a continuum the free ones are 1, or one of them is half of a bound."""
    choices = [dict.fromkeys(location.free, sp.S.One)]
    for free, relation in itertools.product(location.free, location.exists):
        bound = solve_linear(relation.lhs - relation.rhs, free) if isinstance(relation, sp.Rel) else None
        if bound is not None and bound != 0:
            choices.append(choices[0] | {free: substitute(bound, choices[0]) / 2})
    return [{x: substitute(value, choice) for x, value in location.point.items()} for choice in choices]


def total(bounds: Sequence[int | None]) -> int | None:
    return None if None in bounds else sum(bound or 0 for bound in bounds)
