"""Where the equilibria of one face lie, and for which parameters they exist."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import signs
from symdyn.algebra.domains import beyond, definedness
from symdyn.algebra.elimination import STRATEGIES, Branch, Elimination, eliminating
from symdyn.algebra.expressions import nodes, nonnegative, nonzero, positive, size, substitute, symbols_in, zero
from symdyn.algebra.forms import balanced, factored, grouped, shortest
from symdyn.algebra.ring import Factor, Quotient, Ring, TooLarge, generators_of, splits_unsafely, substituted
from symdyn.dynamics.conditions import NEVER, READABLE, Names, follows, reduce_conditions, simplified, without_implied
from symdyn.dynamics.faces import Face
from symdyn.prover.decide import Facts
from symdyn.prover.function_facts import cancel_inverses, inverted
from symdyn.topics.local.derive import roots
from symdyn.topics.local.derive.location import Exceptional, Location
from symdyn.topics.local.derive.quadratics import quadratic_roots

_MOST_TERMS = 12_000  # of one polynomial in a result
_LONG = 4 * READABLE


def locate(face: Face) -> tuple[list[Location], list[Exceptional]]:
    """Every equilibrium of the face is in a location or an exceptional case."""
    try:
        if not face.is_defined:
            return [], []
        if _may_divide_by_a_base(face):
            return [implicit(face)], []
        through_radicals = _through_radicals(face)
        if through_radicals is not None:
            return [_with_signed_bases(face, place) for place in through_radicals], []
        found, exceptional = _Locator(face, face.equations, face.conditions).run()
        return [_with_signed_bases(face, place) for place in found], exceptional
    except TooLarge:
        return [implicit(face)], []


def _with_signed_bases(face: Face, location: Location) -> Location:
    """With the condition that no base of a symbolic power is negative, which the derivation took for granted."""
    signed = (nonnegative(face.restrict(power.base)) for power in face.system.doubtful_powers)
    plain = face.system.admissible.also(*face.ranges)
    needed = [condition for condition in dict.fromkeys(signed) if not plain.implies(condition)]
    if not location.equations:
        needed = [substitute(condition, location.point) for condition in needed]
    return replace(location, exists=(*location.exists, *(balanced(c) for c in needed))) if needed else location


def _may_divide_by_a_base(face: Face) -> bool:
    """Whether polynomial algebra would write some h**(n - 1) as h**n/h, though h may be 0."""
    powers = (node for node in nodes(*face.equations) if node.is_Pow and splits_unsafely(node.exp))
    split = (power for power in powers if power not in generators_of([power]))
    return not all(face.facts.implies(nonzero(power.base)) for power in split)


def _through_radicals(face: Face) -> list[Location] | None:
    """Where sqrt(x) occurs, solve for it in place of x. None unless that gives closed forms throughout."""
    orders: dict[sp.Symbol, int] = {}
    for node in nodes(*face.equations):
        if node.is_Pow and node.exp.is_Rational and 1 < node.exp.q <= 4 and face.masks.get(node.base) == signs.POSITIVE:
            orders[node.base] = math.lcm(orders.get(node.base, 1), node.exp.q)
    if not orders:
        return None
    radicals = {x: sp.Dummy(positive=True) for x in orders}

    def in_radicals(expression: sp.Basic) -> sp.Basic:
        rational = substitute(expression, {x: radicals[x] ** order for x, order in orders.items()})
        return substitute(rational, {radical: x for x, radical in radicals.items()})

    found, exceptional = _Locator(
        face, *([*map(in_radicals, part)] for part in (face.equations, face.conditions))
    ).run()
    if exceptional or any(
        place.equations or place.free or symbols_in(*place.exists) & {*face.support} for place in found
    ):
        return None
    points = [{x: value ** orders.get(x, 1) for x, value in place.point.items()} for place in found]
    return [
        replace(
            place,
            point=point,
            steps=tuple((x, point[x]) for x in face.support),
            system=face.equations,
            known=(*face.at_rest.relations, *place.exists, *(zero(x - point[x]) for x in face.support)),
        )
        for place, point in zip(found, points)
    ]


def locate_singular(face: Face) -> list[Location]:
    """The points of the face at which the field is 0/0."""
    systems = (
        s for s in face.singular_systems() if not face.system.admissible.also(*face.ranges, *map(zero, s)).impossible()
    )
    try:
        return [found for system in systems for found in _Locator(face, system, ()).run()[0] if not found.special]
    except TooLarge:
        return []


def implicit(face: Face) -> Location:
    """The face's equilibria by their own equations, which is always right."""
    ranges = face.system.admissible.also(*face.ranges)
    exists = (*face.ranges, *(c for c in face.conditions if not ranges.implies(c)))
    point = {x: x if x in face.support else sp.S.Zero for x in face.system.variables}
    return Location(
        face.support, "implicit", point, exists, face.equations, (), face.equations, known=face.at_rest.relations
    )


def _without_poles(
    facts: Facts, exists: Sequence[Boolean], formulas: Mapping[sp.Symbol, sp.Expr], point: Mapping[sp.Symbol, sp.Expr]
) -> list[Boolean]:
    """That the coordinates' formulas are defined. The proofs that shortened `exists` took it for granted."""
    named = symbols_in(*exists)  # a condition on a coordinate fails where the coordinate is undefined
    plain = [condition for condition in exists if symbols_in(condition).isdisjoint(formulas)]
    covered = definedness(*(value for x, value in point.items() if x in named))
    needed = beyond(definedness(*(point[x] for x in formulas)), covered)
    return [c for c in reduce_conditions(facts.also(*plain), needed) if c not in exists]


def _by_bases(in_range: Boolean) -> list[Boolean]:
    """A coordinate such as K*u**(1/n) is positive exactly when u and K are."""
    powers = [part for part in sp.Mul.make_args(in_range.lhs) if part.is_Pow and symbols_in(part.exp)]
    if not powers or not isinstance(in_range, sp.StrictGreaterThan):
        return [in_range]
    return [*(positive(power.base) for power in powers), positive(in_range.lhs / sp.Mul(*powers))]


class _Locator:
    def __init__(self, face: Face, system: Sequence[sp.Expr], conditions: Sequence[Boolean]) -> None:
        self.face, self.system, self.conditions = face, tuple(system), tuple(conditions)
        self.admissible = face.system.admissible
        self.divisors = [c.lhs for c in conditions if isinstance(c, sp.Ne) and c.rhs == 0]
        self.ring = Ring([*system, *face.support, *self.divisors])
        self.at_rest = self.admissible.also(*face.ranges, *conditions, *map(zero, system))

    def run(self) -> tuple[list[Location], list[Exceptional]]:
        ring = self.ring
        elimination, branches = self._shortest_elimination()
        found = [location for branch in branches for location in self._describe(branch)]
        exceptional = [
            Exceptional(self.face.support, grouped(ring, factor.poly), self.system)
            for factor in dict.fromkeys(elimination.exceptional)
            if factor.terms > 60 or not self.at_rest.also(zero(ring.expression(factor.poly))).impossible()
        ]
        return [location for location in found if location.exists != NEVER], exceptional

    def _shortest_elimination(self) -> tuple[Elimination, list[Branch]]:
        """The order of the pivots decides how long the formulas are, so a small system is solved in several."""
        numerators, divisors = (
            [self.ring.quotient(e).numerator for e in part] for part in (self.system, self.divisors)
        )
        ranges = self.admissible.also(*self.face.ranges)
        tried: list[tuple[float, Elimination, list[Branch]]] = []
        for strategy in range(STRATEGIES):
            elimination = replace(eliminating(self.ring, ranges, self.face.support), strategy=strategy)
            try:
                branches = elimination.solve(numerators, divisors)
            except TooLarge:
                if not tried:
                    raise
                break
            polys = [poly for b in branches for poly in (*b.open, *(poly for _, poly in b.defining))]
            formulas = sum(len(v.numerator) + len(v.denominator) for b in branches for _, v in b.steps)
            tried.append((formulas + sum(map(len, polys)) / 20, elimination, branches))
            if not polys or sum(map(len, polys)) > 1000:
                break
        return min(tried, key=lambda attempt: attempt[0])[1:]

    def _describe(self, branch: Branch) -> Iterator[Location]:
        ring, support = self.ring, self.face.support
        polys = [*branch.open, *(poly for _, poly in branch.defining)]
        if any(len(poly) > _MOST_TERMS for poly in [*polys, *(value.numerator for _, value in branch.steps)]):
            raise TooLarge("the closed form is too long to be of use")
        relations = tuple(balanced(zero(grouped(ring, factor.poly))) for factor in branch.relations)
        steps = [(ring.generators[i], value) for i, value in reversed(branch.steps) if ring.generators[i] in support]
        base = Location(
            support,
            "implicit",
            {x: x if x in support else sp.S.Zero for x in self.face.system.variables},
            relations,
            self.system,
            tuple((x, factored(ring, value)) for x, value in steps),
            free=tuple(ring.generators[i] for i in branch.unsolved)[: max(branch.dimension, 0)],
            special=bool(relations),
            known=(*self.at_rest.relations, *relations),
        )
        if not polys:
            yield self._explicit(replace(base, form="rational"), self._back_substituted(branch))
            return
        equations = [grouped(ring, poly) for poly in polys]
        unknowns = [x for x in support if x not in dict(base.steps)]
        if len(polys) == len(unknowns) == 1:
            if branch.open and (value := inverted(equations[0], unknowns[0])) is not None and self._has_slope(branch):
                yield self._with_root(base, branch, unknowns[0], shortest(value))
                return
            if branch.defining:
                yield from self._through_polynomial(base, branch, unknowns[0])
                return
        # One irreducible equation implies the system wherever the formulas are defined; several need their pivots.
        pivots = sorted(branch.nonzero, key=lambda f: str(f.poly)) if len(polys) > 1 else []
        yield self._in_coordinates(replace(base, equations=tuple(equations)), branch, pivots)

    def _has_slope(self, branch: Branch) -> bool:
        """Whether the one atom that holds the unknown has a coefficient and an argument that really move."""
        (poly,), unknown = branch.open, self.ring.generators[branch.unsolved[0]]
        atom = next(g for g, d in zip(self.ring.generators, poly.degrees()) if d and g.has(unknown))
        slopes = [self.ring.expression(poly.derivative(self.ring.index[atom])), sp.diff(atom, unknown)]
        return all(self.admissible.also(*self.face.ranges).implies(nonzero(slope)) for slope in slopes)

    def _back_substituted(self, branch: Branch) -> dict[sp.Symbol, sp.Expr]:
        """Each solved coordinate in lowest terms, in the unsolved ones alone."""
        done: dict[int, Quotient] = {}
        for index, value in reversed(branch.steps):
            for earlier, known in done.items():
                (above, high), (below, low) = (
                    substituted(p, earlier, known) for p in (value.numerator, value.denominator)
                )
                value = Quotient.of(above, below) * Quotient(self.ring.one, known.denominator) ** (high - low)
            if len(value.numerator) > _MOST_TERMS:
                raise TooLarge("the closed form is too long to be of use")
            done[index] = value
        solved = ((self.ring.generators[index], value) for index, value in done.items())
        return {x: factored(self.ring, value) for x, value in solved if x in self.face.support}

    def _explicit(self, base: Location, values: Mapping[sp.Symbol, sp.Expr]) -> Location:
        """Closed forms, with conditions on the parameters and on the free coordinates alone."""
        own = sorted((part for r in self.face.ranges for part in _by_bases(substitute(r, values))), key=size)
        if sum(map(size, own)) > 2 * _LONG:  # name the conditions by their coordinates instead
            return replace(self._in_coordinates(base, None, []), point={**base.point, **values})
        defined = sorted(definedness(*values.values()), key=size)
        wanted = [*defined, *own, *(substitute(c, values) for c in self.conditions)]
        exists = reduce_conditions(self.admissible.also(*base.exists), wanted)
        if exists == NEVER or (base.special and self.admissible.also(*base.exists, *exists).impossible()):
            return replace(base, exists=NEVER)
        located = [zero(x - value) for x, value in values.items()]
        known = (*self.admissible.relations, *self.face.ranges, *located, *base.exists, *exists)
        return replace(base, point={**base.point, **values}, exists=(*base.exists, *exists), known=known)

    def _with_root(self, base: Location, branch: Branch, unknown: sp.Symbol, value: sp.Expr) -> Location:
        formulas = self._back_substituted(branch)
        values = {x: shortest(cancel_inverses(substitute(f, {unknown: value}))) for x, f in formulas.items()}
        located = replace(base, form="closed", steps=((unknown, value), *base.steps))
        return replace(self._explicit(located, {unknown: value, **values}), known=base.known)

    def _through_polynomial(self, base: Location, branch: Branch, unknown: sp.Symbol) -> Iterator[Location]:
        names = Names(self.face.system.model)
        polynomial, let = roots.named_polynomial(self.ring, branch.defining[0][1], unknown, self.admissible, names)
        if self.face.masks[unknown] == signs.POSITIVE and polynomial.positive_roots == (0,):
            return
        steps = []
        for x, formula in base.steps:
            if size(formula) > _LONG:
                stem = names.stem("U", "V", "W")
                parts = {sp.Symbol(f"{stem}{k + 1}"): part for k, part in enumerate(sp.fraction(formula))}
                let |= parts
                formula = sp.Mul(*(name**sign for name, sign in zip(parts, (1, -1))))
            steps.append((x, formula))
        named = replace(base, form="polynomial", equations=(polynomial.expression,), polynomial=polynomial, let=let)
        located = self._in_coordinates(replace(named, steps=tuple(steps)), branch, [])
        sides = quadratic_roots(located, self.admissible) if located.exists != NEVER else None
        for side in sides or ():
            point = {x: shortest(substitute(f, {unknown: side.value})) for x, f in located.point.items()}
            steps_from_root = ((unknown, side.value), *base.steps)
            known = (*base.known, side.chosen)
            closed = replace(base, form="closed", point=point, steps=steps_from_root, exists=side.exists, known=known)
            yield replace(closed, larger_root=side.larger)
        if sides is None:
            yield located

    def _in_coordinates(self, base: Location, branch: Branch | None, pivots: Sequence[Factor]) -> Location:
        """Conditions on the coordinates, each through its formula where that is short."""
        point = dict(base.point)
        for x, formula in base.steps:
            point[x] = substitute(formula, {y: v for y, v in point.items() if v != 0})
            point[x] = shortest(point[x]) if size(point[x]) <= _LONG else point[x]
        short = {x: f for x, f in base.steps if size(f) <= _LONG and symbols_in(f).isdisjoint(base.let)}
        ranges = self.admissible.also(*self.face.ranges)
        wanted = [
            c
            for c in (*self.conditions, *(nonzero(grouped(self.ring, f.poly)) for f in pivots))
            if not ranges.implies(c)
        ]
        equations = [
            e for e in map(base.expanded, base.equations if self._is_short(branch) else ()) if size(e) <= _LONG
        ]
        facts = self.admissible.also(*base.exists, *(zero(x - f) for x, f in short.items()), *map(zero, equations))
        if follows(Facts([*base.known, *facts.relations]), sp.false):
            return replace(base, exists=NEVER)
        unsolved = [r for r in self.face.ranges if r.lhs not in dict(base.steps)]
        solved = [r for r in self.face.ranges if r.lhs in dict(base.steps)]
        kept = without_implied(facts.also(*unsolved), [*solved, *wanted])
        exists = list(unsolved)
        for condition in kept:
            if len(kept) == 1 and follows(facts.also(*unsolved), condition):
                continue
            through = substitute(condition, point)
            is_short = size(through) <= READABLE and symbols_in(through).isdisjoint(base.let)
            through = simplified(self.admissible.also(*exists), through) if is_short else condition
            if through is not sp.true:
                exists.append(through if size(through) <= READABLE // 2 else condition)
        if sp.false in exists:
            return replace(base, exists=NEVER)
        stated = self.admissible.also(*base.exists, *map(zero, equations))
        return replace(base, point=point, exists=(*base.exists, *exists, *_without_poles(stated, exists, short, point)))

    def _is_short(self, branch: Branch | None) -> bool:
        return branch is not None and all(len(poly) <= 60 for _, poly in branch.defining)
