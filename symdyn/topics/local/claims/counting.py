"""`exists`, `unique` and `count`."""

import functools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.expressions import all_of, any_of, negate, nonnegative, positive, size, substitute, symbols_in, zero
from symdyn.claims.context import Context
from symdyn.claims.finding import Finding, Repair, Unsupported
from symdyn.claims.quantities import Opaque
from symdyn.claims.relations import Relation, context_with, figure, where_defined
from symdyn.claims.statement import Statement
from symdyn.claims.universal import symbols_needed
from symdyn.claims.witness import meets_premises
from symdyn.claims.words import quantity, relation_with, statement
from symdyn.dynamics.at_values import equilibria_at
from symdyn.enclosures.points import Point
from symdyn.model.syntax import Name, Node
from symdyn.prover.decide import Effort, Facts
from symdyn.prover.proofs import Proof, combined
from symdyn.topics.local.claims import repairs
from symdyn.topics.local.claims.existence import Counter, total
from symdyn.topics.local.derive.equilibria import locate

COUNT = sp.Symbol("(count)")
_INFINITELY_MANY = sp.Integer(10**100)  # compares with any number that a claim can mean as infinity does


@functools.lru_cache(maxsize=64)
def _kinds(context: Context, are_chosen: bool) -> list[Context]:
    """A context for each support that is counted, with the premises on the equilibrium if they choose."""
    at, system = context.claim.at, context.system
    supports = system.supports if at in (None, "any") else [tuple(map(context.model.symbol, at or ()))]
    given = context.choosing if are_chosen else ()
    kinds = [context_with(context.claim, system, system.face(support), given) for support in supports]
    context.counted += kinds
    return kinds


@dataclass
class _Census:
    """The equilibria `found` at one value of the parameters, and whether there are infinitely many, or no others."""

    found: list[Point] = field(default_factory=list)
    endless: bool = False
    complete: bool = True

    def described(self, variables: Sequence[sp.Symbol]) -> str:
        if self.endless:
            return "the equilibria of this kind form a continuum"
        if not self.complete:
            return f"there are at least {len(self.found)} such equilibria"
        places = ["(" + ", ".join(figure(point.number(x), 4) for x in variables) + ")" for point in self.found[:4]]
        if len(places) < 2:
            return f"there is one such equilibrium, at {places[0]}" if places else "there is no such equilibrium"
        more = ", ..." if len(self.found) > 4 else ""
        return f"there are {len(self.found)} such equilibria: {', '.join(places)}{more}"


def _census(kinds: Sequence[Context], point: Point) -> _Census:
    census = _Census()
    for kind in kinds:
        assert kind.face is not None
        rest = equilibria_at(kind.model, kind.face.support, point)
        isolated = [(own.point, _is_chosen(kind, own.point)) for own in rest.isolated]
        census.found += [candidate for candidate, is_chosen in isolated if is_chosen]
        census.complete &= not rest.gaps and all(is_chosen is not None for _, is_chosen in isolated)
        if rest.families and _tells_equilibria_apart(kind):
            members, is_all = _on_continuum(kind, point, [candidate for candidate, _ in isolated])
            census.found += members
            census.complete &= is_all
        elif rest.families:
            own = {symbol: point.exact(symbol) for symbol in kind.free.own & point.symbols}
            is_chosen = _is_chosen(kind, rest.families[0].sample.point.extended(own))
            census.endless |= bool(is_chosen)
            census.complete &= is_chosen is not None
    return census


def _is_chosen(kind: Context, equilibrium: Point) -> bool | None:
    if not kind.known.premises:
        return True
    met = meets_premises(kind, equilibrium)
    if met is None and any(premise.check(equilibrium).is_undefined for premise in kind.known.premises):
        return False
    return met


def _tells_equilibria_apart(kind: Context) -> bool:
    """Whether the premises may hold at one point of a continuum and fail at another."""
    assert kind.face is not None
    moving = {*kind.face.support, *kind.quantities.opaque}
    return any(not premise.is_exact or symbols_needed(premise, kind) & moving for premise in kind.known.premises)


def _on_continuum(kind: Context, point: Point, isolated: Sequence[Point]) -> tuple[list[Point], bool]:
    """Up to two further equilibria that meet the premises, and whether there is provably none."""
    constants = [s for s in (*kind.system.parameters, *kind.free.ranges) if s in point.symbols]
    if symbols_in(*map(point.exact, constants)):
        return [], False
    fixed = [zero(s - point.exact(s)) for s in constants]
    if kind.prover.prove(negate(all_of(fixed))):
        return [], True
    members: list[Point] = []
    for candidate in map(kind.sampler.completed, kind.sampler.search(*fixed).varied_points(range(4), 3)):
        is_new = all(_are_apart(candidate, other, kind.model.variables) for other in (*isolated, *members))
        if len(members) < 2 and is_new and meets_premises(kind, candidate):
            members.append(candidate)
    return members, False


def _are_apart(first: Point, second: Point, variables: Sequence[sp.Symbol]) -> bool:
    return any(not first.ball(x).overlaps(second.ball(x)) for x in variables)


def _for_any_count_from(least: int, formula: Boolean, point: Point) -> bool | None:
    """The truth of the formula, if it is the same for every count from `least` up."""
    if (truth := point.extended({COUNT: least}).holds(formula)) is None:
        return None
    larger = Facts([*point.pinning(), any_of([zero(COUNT - least), nonnegative(COUNT - least - 1)])])
    return truth if larger.implies(point.exact(formula if truth else negate(formula))) else None


class Counting(Statement):
    """A formula in the number of equilibria, or of those that `are_chosen` by the premises on the equilibrium."""

    counts_equilibria = True

    def __init__(
        self, context: Context, node: Node, formula: Boolean, are_chosen: bool, guards: Sequence[Boolean] = ()
    ) -> None:
        super().__init__(context, node)
        self.formula, self.kinds = formula, _kinds(context, are_chosen)
        self.guards = [*guards, *_shared_guards(self.kinds)]
        of_premises = (symbols_needed(premise, kind) for kind in self.kinds for premise in kind.known.premises)
        self.needs = symbols_in(formula).union(*of_premises) & context.free.ranges.keys()

    @property
    def boundaries(self) -> list[Boolean]:
        return [] if symbols_in(self.formula) <= {COUNT} else [self.formula]

    @functools.cached_property
    def _counters(self) -> list[Counter]:
        # A guard on the state says nothing of the equilibria, though it uses the same symbols.
        moving = {COUNT, *self.context.model.variables}
        guards = (self.context.quantities.settled(guard) for guard in self.guards)
        given = self.context.known.parameter_facts.also(*(g for g in guards if symbols_in(g).isdisjoint(moving)))
        return [Counter(kind, given) for kind in self.kinds]

    def check(self, point: Point) -> Finding:
        if isinstance(undefined := where_defined(self, sp.true, point), Finding):
            return undefined
        census, formula = _census(self.kinds, point), self.context.quantities.settled(self.formula)
        if census.complete and not census.endless:
            truth = point.extended({COUNT: len(census.found)}).holds(formula)
        else:
            truth = _for_any_count_from(_INFINITELY_MANY if census.endless else len(census.found), formula, point)
            if truth is None:
                return Finding(None, "the list of equilibria could not be proved complete")
        return Finding(truth, census.described(self.context.model.variables), "root isolation")

    def prove(self, effort: Effort) -> Proof | None:
        return self.prove_that(self.formula, effort)

    def disprove(self, effort: Effort) -> Proof | None:
        return self.prove_that(negate(self.formula), effort)

    def prove_that(self, formula: Boolean, effort: Effort, least: int = 0) -> Proof | None:
        """A formula in the count, which is known to be at least `least`."""
        facts, methods = self.context.known.parameter_facts.also(nonnegative(COUNT - least)), []
        goal = self.context.quantities.settled(formula)
        is_numerical = symbols_in(goal) <= {COUNT}
        if not (is_numerical and Point({COUNT: least}).holds(goal)):
            lower = [counter.at_least(effort) for counter in self._counters]
            facts = facts.also(nonnegative(COUNT - sum(bound for bound, _ in lower)))
            methods += [method for bound, method in lower if bound]
            if not methods and is_numerical:
                return None
        if not facts.implies(goal):
            upper = [counter.at_most(effort) for counter in self._counters]
            if (most := total([bound for bound, _ in upper])) is None:
                return None
            facts = facts.also(any_of(zero(COUNT - k) for k in range(most + 1)))
            methods += [method for _, method in upper]
        return combined(map(Proof.by, methods or ["a count is not negative"])) if facts.implies(goal) else None

    def failures(self) -> Iterator[Boolean]:
        yield sp.true
        kinds = self.kinds
        if not symbols_in(self.formula) <= {COUNT}:
            return
        if not Point({COUNT: 0}).holds(self.formula) and len(kinds) == 1:
            yield from _ways_to_have_none(kinds[0])
        for copies in (1, 2, 3):
            if not Point({COUNT: copies}).holds(self.formula):
                yield from (_ways_to_have(kind, copies) for kind in kinds[-3:])

    def repairs(self, point: Point) -> Iterable[Repair]:
        census = _census(_kinds(self.context, False), point)
        count = len(census.found)
        if not self.context.system.parameters and census.complete and not census.endless:
            return [
                Repair("wrong number", f"the number of equilibria of this kind is {count}", then=f"count == {count}")
            ]
        if count > 1 and self.node == Name("unique"):
            return [Repair("false theorem", "it exists, but need not be unique", then="exists")]
        return repairs.of_existence(self.kinds[0], self.context.known.parameter_facts) if len(self.kinds) == 1 else ()


def _shared_guards(kinds: Sequence[Context]) -> list[Boolean]:
    """What the premises need of the parameters, to be defined at any equilibrium at all."""
    each = [
        [kind.quantities.settled(guard) for premise in kind.known.premises for guard in premise.guards]
        for kind in kinds
    ]
    shared = [guard for own in each[:1] for guard in dict.fromkeys(own) if all(guard in other for other in each)]
    return [guard for guard in shared if set() < symbols_in(guard) <= set(kinds[0].system.parameters)]


def _ways_to_have(kind: Context, copies: int) -> Boolean:
    """Several equilibria at once, each in coordinates of its own."""
    assert kind.face is not None
    support = kind.face.support
    own = [
        *kind.face.ranges,
        *map(zero, kind.face.equations),
        *(kind.quantities.settled(p.necessary) for p in kind.known.premises),
    ]
    names = [{x: sp.Symbol(f"{x.name} {k}") for x in support} for k in range(copies)]
    apart = [positive(later[x] - earlier[x]) for earlier, later in zip(names, names[1:]) for x in support[:1]]
    return all_of(
        [
            *(substitute(r, copy) for copy in names for r in own if symbols_in(r).isdisjoint(kind.quantities.opaque)),
            *apart,
        ]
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
            for condition in (*stated, *(kind.quantities.settled(p.necessary) for p in kind.known.premises)):
                way = all_of([negate(condition), *solved])
                if symbols_in(way).isdisjoint(kind.quantities.opaque):
                    yield substitute(way if solved else substitute(way, location.point), names)


@statement("exists", "unique")
def _existence(context: Context, node: Name) -> Statement:
    if context.face:  # among premises, or beside another statement: this equilibrium is one
        return _AtOne(context, node)
    return Counting(context, node, positive(COUNT) if node.name == "exists" else zero(COUNT - 1), are_chosen=True)


class _AtOne(Statement):
    def __init__(self, context: Context, node: Name) -> None:
        super().__init__(context, node)
        self.is_unique = node.name == "unique"
        self.sufficient = sp.false if self.is_unique else self.necessary

    def check(self, point: Point) -> Finding:
        census = _census(_kinds(self.context, True), point) if self.is_unique else _Census([point])
        is_alone = False if census.endless or len(census.found) > 1 else census.complete or None
        return Finding(is_alone, census.described(self.context.model.variables), "root isolation")


class _CountAtOne(Relation):
    """A relation in `count`, at the parameters of an equilibrium that meets the premises."""

    def check(self, point: Point) -> Finding:
        finding = super().check(point)
        census = _census(_kinds(self.context, False), point)
        if finding.truth is None or not census.endless:
            return finding
        truth = _for_any_count_from(_INFINITELY_MANY, self.context.quantities.settled(self.sufficient), point)
        return Finding(truth, census.described(self.context.model.variables), "root isolation")

    def prove(self, effort: Effort) -> Proof | None:
        if proof := super().prove(effort):
            return proof
        context = self.context
        if not symbols_in(*map(context.quantities.written_out, (self.sufficient, *self.guards))).isdisjoint(
            context.model.variables
        ):
            return None
        parameters = Context(context.claim, context.system, None)
        parameters.known.pinned = list(context.known.parameter_facts.relations)
        formula = context.quantities.written_out(self.sufficient)
        return Counting(parameters, self.node, formula, are_chosen=False).prove_that(formula, effort, least=1)


@relation_with("count")
def _count_relation(context: Context, node: Node) -> Statement | None:
    if set(context.reader.words_in(node)) != {"count"}:
        return None
    if context.face:
        return _CountAtOne(context, node)
    relation = Relation(context, node)
    counting = Counting(context, node, relation.sufficient, are_chosen=False, guards=relation.guards)
    counting.asserts_value = relation.asserts_value
    return counting


@quantity("count")
def _count(context: Context, _: Name) -> sp.Expr:
    def value(point: Point) -> Point:
        census = _census(_kinds(context, False), point)
        if not (census.complete or census.endless):
            raise Unsupported("the list of equilibria could not be proved complete")
        return point.extended({COUNT: _INFINITELY_MANY if census.endless else len(census.found)})

    least = 1 if context.face else 0
    context.quantities.opaque[COUNT] = Opaque(value, lambda: [nonnegative(COUNT - least)])
    return COUNT
