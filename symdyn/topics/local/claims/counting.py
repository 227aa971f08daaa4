"""`exists`, `unique` and `count`."""

import functools
from collections.abc import Iterable, Iterator, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.expressions import all_of, any_of, negate, nonnegative, positive, size, substitute, symbols_in, zero
from symdyn.claims.context import Context, Opaque
from symdyn.claims.relations import UNDEFINED, Relation, figure, where_defined
from symdyn.claims.statement import Finding, Repair, Statement, Unsupported, quantity, relation_with, statement
from symdyn.claims.witness import meets_premises
from symdyn.dynamics.at_values import equilibria_at
from symdyn.enclosures.points import Point
from symdyn.model.syntax import Name, Node
from symdyn.prover.decide import Effort, Facts, Proof
from symdyn.topics.local.claims import repairs
from symdyn.topics.local.claims.existence import Counter, total
from symdyn.topics.local.derive.equilibria import locate

COUNT = sp.Symbol("count")
_INFINITELY_MANY = sp.Integer(10**100)  # compares with any number that a claim can mean as infinity does


def _kinds(context: Context) -> list[Context]:
    """The contexts of the equilibria that are counted; without `at`, those of every kind."""
    if not context.kinds:
        at, system = context.claim.at, context.system
        supports = system.supports if at in (None, "any") else [tuple(map(context.model.symbol, at or ()))]
        faces = map(system.face, supports)
        context.kinds = [Context(context.claim, context.system, face, given=()) for face in faces]
    return context.kinds


def _count_at(kinds: Sequence[Context], point: Point, with_premises: bool) -> tuple[list[Point], bool, bool]:
    """The equilibria found, whether there are infinitely many, and whether there can be no others."""
    found, endless, complete = [], False, True
    for kind in kinds:
        assert kind.face is not None
        rest = equilibria_at(kind.model, kind.face.support, point)
        complete &= not rest.gaps
        for candidate in (p.point for p in rest.isolated):
            met = meets_premises(kind, candidate) if with_premises else True
            found += [candidate] * bool(met)
            complete &= met is not None or any(p.check(candidate).reason == UNDEFINED for p in kind.premises)
        chooses = with_premises and any(
            not symbols_in(kind.settled(p.necessary)).isdisjoint(kind.face.support) or p.necessary is not p.sufficient
            for p in kind.premises
        )
        endless |= bool(rest.families) and not chooses
        if rest.families and chooses:
            members, is_all = _on_continuum(kind, point)
            found, complete = found + members, complete and is_all
    return found, endless, complete


def _on_continuum(kind: Context, point: Point) -> tuple[list[Point], bool]:
    """Up to two distinct equilibria that meet the premises, and whether there is provably none."""
    fixed = [zero(s - point.exact(s)) for s in (*kind.system.parameters, *kind.ranges) if s in point.symbols]
    if not all(
        symbols_in(relation) <= {*kind.system.parameters, *kind.ranges} and len(symbols_in(relation)) == 1
        for relation in fixed
    ):
        return [], False
    if kind.prove(negate(all_of(fixed))):
        return [], True
    candidates = map(kind.completed, kind.search(*fixed).varied_points(range(4), 3))
    members = {tuple(p.number(x) for x in kind.model.variables): p for p in candidates if meets_premises(kind, p)}
    return list(members.values())[:2], False


def _for_any_count_from(least: int, formula: Boolean, point: Point) -> bool | None:
    """The truth of the formula, if it is the same for every count from `least` up."""
    if (truth := point.extended({COUNT: least}).holds(formula)) is None:
        return None
    larger = Facts([*point.pinning(), any_of([zero(COUNT - least), nonnegative(COUNT - least - 1)])])
    return truth if larger.implies(point.exact(formula if truth else negate(formula))) else None


def _described(context: Context, found: list[Point], endless: bool, complete: bool) -> str:
    if endless:
        return "the equilibria of this kind form a continuum"
    places = ["(" + ", ".join(figure(point.number(x), 4) for x in context.model.variables) + ")" for point in found[:4]]
    if not complete:
        return f"there are at least {len(found)} such equilibria"
    if len(found) < 2:
        return f"there is one such equilibrium, at {places[0]}" if found else "there is no such equilibrium"
    return f"there are {len(found)} such equilibria: {', '.join(places)}{', ...' * (len(found) > 4)}"


class Counting(Statement):
    """A formula in the number of equilibria."""

    counts_equilibria = True

    def __init__(
        self, context: Context, node: Node, formula: Boolean, with_premises: bool, guards: Sequence[Boolean] = ()
    ) -> None:
        super().__init__(context, node)
        self.formula, self.with_premises, self.kinds = formula, with_premises, _kinds(context)
        of_premises = (kind.settled(g) for kind in self.kinds for premise in kind.premises for g in premise.guards)
        parameters = set(context.system.parameters)
        self.guards = [*guards, *(g for g in dict.fromkeys(of_premises) if set() < symbols_in(g) <= parameters)]
        self.needs = (
            symbols_in(*(kind.settled(p.necessary) for kind in self.kinds for p in kind.premises), formula)
            & context.ranges.keys()
        )

    @property
    def boundaries(self) -> list[Boolean]:
        return [] if symbols_in(self.formula) <= {COUNT} else [self.formula]

    @functools.cached_property
    def _counters(self) -> list[Counter]:
        guards = (self.context.settled(guard) for guard in self.guards if COUNT not in symbols_in(guard))
        given = self.context.parameter_facts.also(*guards)
        return [Counter(kind, given, self.with_premises) for kind in self.kinds]

    def check(self, point: Point) -> Finding:
        if isinstance(undefined := where_defined(self, sp.true, point), Finding):
            return undefined
        found, endless, complete = _count_at(self.kinds, point, self.with_premises)
        formula = self.context.settled(self.formula)
        if complete and not endless:
            truth = point.extended({COUNT: len(found)}).holds(formula)
        elif (truth := _for_any_count_from(_INFINITELY_MANY if endless else len(found), formula, point)) is None:
            return Finding(None, "the list of equilibria could not be proved complete")
        return Finding(truth, _described(self.context, found, endless, complete), "root isolation")

    def prove(self, effort: Effort) -> Proof | None:
        return self._prove(self.formula, effort)

    def disprove(self, effort: Effort) -> Proof | None:
        return self._prove(negate(self.formula), effort)

    def _prove(self, formula: Boolean, effort: Effort) -> Proof | None:
        facts, methods = self.context.parameter_facts.also(nonnegative(COUNT)), []
        goal = self.context.settled(formula)
        if not Point({COUNT: 0}).holds(goal) if symbols_in(goal) <= {COUNT} else True:
            lower = [counter.at_least(effort) for counter in self._counters]
            facts = facts.also(nonnegative(COUNT - sum(bound for bound, _ in lower)))
            methods += [method for bound, method in lower if bound]
            if not methods and symbols_in(goal) <= {COUNT}:
                return None
        if not facts.implies(goal):
            upper = [counter.at_most(effort) for counter in self._counters]
            if (most := total([bound for bound, _ in upper])) is None:
                return None
            facts = facts.also(any_of(zero(COUNT - k) for k in range(most + 1)))
            methods += [method for _, method in upper]
        return Proof("; ".join(dict.fromkeys(methods)) or "a count is not negative") if facts.implies(goal) else None

    def failures(self) -> Iterator[Boolean]:
        yield sp.true
        kinds = self.kinds
        if not symbols_in(self.formula) <= {COUNT}:
            return
        if not Point({COUNT: 0}).holds(self.formula) and len(kinds) == 1:
            yield from _ways_to_have_none(kinds[0])
        for copies in (1, 2, 3):
            if not Point({COUNT: copies}).holds(self.formula):
                yield from (_ways_to_have(kind, copies, self.with_premises) for kind in kinds[-3:])

    def repairs(self, point: Point) -> Iterable[Repair]:
        found, endless, complete = _count_at(self.kinds, point, False)
        if not self.context.system.parameters and complete and not endless:
            return [
                Repair(
                    "wrong number",
                    f"the number of equilibria of this kind is {len(found)}",
                    then=f"count == {len(found)}",
                )
            ]
        if len(found) > 1 and self.text == "unique":
            return [Repair("false theorem", "it exists, but need not be unique", then="exists")]
        return repairs.of_existence(self.kinds[0], self.context.parameter_facts) if len(self.kinds) == 1 else ()


def _ways_to_have(kind: Context, copies: int, with_premises: bool) -> Boolean:
    """Several equilibria at once, each in coordinates of its own."""
    assert kind.face is not None
    support = kind.face.support
    own = [
        *kind.face.ranges,
        *map(zero, kind.face.equations),
        *(kind.settled(p.necessary) for p in kind.premises if with_premises),
    ]
    names = [{x: sp.Symbol(f"{x.name} {k}") for x in support} for k in range(copies)]
    apart = [positive(later[x] - earlier[x]) for earlier, later in zip(names, names[1:]) for x in support[:1]]
    return all_of(
        [*(substitute(r, copy) for copy in names for r in own if symbols_in(r).isdisjoint(kind.opaque)), *apart]
    )


def _ways_to_have_none(kind: Context) -> Iterator[Boolean]:
    """Where a closed form, or a root, leaves the state space."""
    assert kind.face is not None
    support = kind.face.support
    for location in locate(kind.face)[0]:
        if not location.special and not location.free and size(all_of(location.exists)) < 300:
            solved = [] if not location.equations else [*map(zero, kind.face.equations)]
            names = {x: sp.Symbol(f"{x.name} 0") for x in support}
            stated = location.exists if not solved else kind.face.ranges
            for condition in (*stated, *(kind.settled(p.necessary) for p in kind.premises)):
                way = all_of([negate(condition), *solved])
                if symbols_in(way).isdisjoint(kind.opaque):
                    yield substitute(way if solved else substitute(way, location.point), names)


@statement("exists", "unique")
def _existence(context: Context, node: Name) -> Statement:
    if context.face:  # among premises, or beside another statement: this equilibrium is one
        return _AtOne(context, node)
    return Counting(context, node, positive(COUNT) if node.name == "exists" else zero(COUNT - 1), with_premises=True)


class _AtOne(Statement):
    def __init__(self, context: Context, node: Name) -> None:
        super().__init__(context, node)
        self.sufficient = self.necessary if node.name == "exists" else sp.false

    def check(self, point: Point) -> Finding:
        found, endless, complete = (
            _count_at(_kinds(self.context), point, False) if self.text == "unique" else ([point], False, True)
        )
        return Finding(
            False if endless or len(found) > 1 else complete or None,
            _described(self.context, found, endless, complete),
            "root isolation",
        )


@relation_with("count")
def _count_relation(context: Context, node: Node) -> Statement | None:
    if context.face or set(context.words_in(node)) != {"count"}:
        return None
    relation = Relation(context, node)
    return Counting(context, node, relation.sufficient, with_premises=False, guards=relation.guards)


@quantity("count")
def _count(context: Context, _: Name) -> sp.Expr:
    def value(point: Point) -> Point:
        found, endless, complete = _count_at(_kinds(context), point, False)
        if not (complete or endless):
            raise Unsupported("the list of equilibria could not be proved complete")
        return point.extended({COUNT: _INFINITELY_MANY if endless else len(found)})

    context.opaque[COUNT] = Opaque(value, lambda: [nonnegative(COUNT - int(context.face is not None))])
    return COUNT
