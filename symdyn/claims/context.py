"""A claim in SymPy, for one kind of equilibrium or for none: its quantities, its premises, and proofs from them."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import along, is_undefined
from symdyn.algebra.domains import beyond, definedness, differentiability, hidden_derivatives
from symdyn.algebra.expressions import (
    all_of,
    any_of,
    by_name,
    conjuncts,
    negate,
    negative,
    nodes,
    nonzero,
    positive,
    rewrite,
    substitute,
    symbols_in,
    zero,
)
from symdyn.claims import statement as words
from symdyn.claims.relations import Combination, Relation
from symdyn.claims.statement import Statement, Unsupported
from symdyn.dynamics.faces import Face, System
from symdyn.enclosures.points import Point
from symdyn.model.claim import Claim
from symdyn.model.expressions import Delayed, present, to_sympy
from symdyn.model.syntax import Call, Compare, Index, Logic, Name, Near, Node, parse, walk
from symdyn.model.vocabulary import VOCABULARY
from symdyn.prover.decide import Decision, Effort, Facts, Proof, Values, combined
from symdyn.solvers.search import Search


@dataclass(frozen=True)
class Opaque:
    """A quantity with no closed form, such as a critical delay.

    value: the point extended with the quantity's symbol; None where it is undefined. It may raise `Unsupported`.
    facts: relations that hold wherever it is defined, for proofs. They may use further symbols of their own.
    """

    value: Callable[[Point], Point | None]
    facts: Callable[[], Sequence[Boolean]] = tuple


class Context:
    """`system` has the scenario's values put in. With a `face`, variables are the coordinates of an equilibrium on it.

    Expressions are built in the model's own symbols and in named quantities; `settled` applies the face and the values.
    """

    def __init__(self, claim: Claim, system: System, face: Face | None, given: Sequence[str] | None = None) -> None:
        words.load_topics()
        self.claim, self.system, self.face, self.model = claim, system, face, system.model
        self.general = System(self.model, any_lag=True) if system.values else system  # every parameter symbolic
        self.hints: list[Values] = []  # from failed proofs, for the search
        self.pinned: list[Boolean] = []  # further premises, in settled symbols
        self.kinds: list[Context] = []  # for statements that count equilibria: a context for each support
        self.links: list[Boolean] = []  # true relations among named quantities
        self.opaque: dict[sp.Symbol, Opaque] = {}
        self.ranges: dict[sp.Symbol, Boolean] = {sp.Symbol(n): positive(sp.Symbol(n)) for n in claim.symbols}
        self.ranges |= {sp.Symbol(name): sp.true for name in claim.real}
        self.guards: list[Boolean] = []  # of the statement that is being built
        self.typed: list[Boolean] = []  # the guards of all that has been built
        self.hidden_derivatives: list[Boolean] = []  # where a quantity may be defined, though its formula is not
        self.is_linearised = False
        self.other_states: dict[sp.Symbol, dict[sp.Symbol, sp.Symbol]] = {}  # the running one, and past ones
        self._named: dict[sp.Symbol, sp.Expr] = {}
        self._entries: dict[sp.Symbol, tuple[int, int]] = {}
        self._examples: dict[object, list[Point]] = {}
        self._moments: dict[sp.Symbol, dict[sp.Expr, sp.Symbol]] = {}
        self._lets: dict[str, tuple[sp.Expr, list[Boolean]]] = {}
        self.premises = [
            self.statement(node) for text in (claim.given if given is None else given) for node in parts(text)
        ]

    def statement(self, node: Node) -> Statement:
        if isinstance(node, Logic) and not self.is_relation(node):
            return Combination(self, node)
        if not isinstance(node, Compare | Near | Logic):
            return self._word(words.STATEMENTS, node)(self, node)
        special = (words.RELATIONS[word](self, node) for word in self.words_in(node) if word in words.RELATIONS)
        return next(filter(None, special), None) or Relation(self, node)

    def is_relation(self, node: Node) -> bool:
        """Whether it is made of ordinary relations alone."""
        if isinstance(node, Logic):
            return all(map(self.is_relation, node.operands))
        return isinstance(node, Compare | Near) and words.RELATIONS.keys().isdisjoint(self.words_in(node))

    @functools.cached_property
    def is_without_delay(self) -> bool:
        """Whether the scenario, or the claim's plain relations, put every delay at 0."""
        lags = [lag for lag in map(self.system.fixed, self.model.delays) if lag != 0]
        stated = (node for text in self.claim.given for node in parts(text)) if lags else ()
        relations = [self.settled(self.expression(n)) for n in stated if self.is_relation(n) and not self.words_in(n)]
        return not lags or bool(self.system.admissible.also(*relations).implies(all_of(map(zero, lags))))

    def words_in(self, node: Node) -> list[str]:
        """The words of the claim language in a node, and in the claim's names that it uses."""
        found = []
        for part in walk(node):
            if isinstance(part, Name) and part.name in self.claim.let:
                found += self.words_in(parse(self.claim.let[part.name]))
            elif isinstance(part, Name | Call | Index) and part.name in VOCABULARY and not self._is_own(part):
                found.append(part.name)
        return found

    def expression(self, node: Node | str) -> Any:
        """The value of a node, or its formula if it is a relation."""
        start = len(self.guards)
        value = to_sympy(parse(node) if isinstance(node, str) else node, self._resolve, self.guards)
        self.typed += [guard for guard in self.guards[start:] if guard not in self.typed]
        return value

    def differentiated(self, value: sp.Expr, direction: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
        """A quantity's rate of change, with guards for where it has none."""
        self.guards += differentiability([value], direction)
        ranges = (*map(self.model.domain, self.model.variables), *self.model.assume, *self.ranges.values())
        bounds = (node for node in nodes(*ranges) if isinstance(node, sp.GreaterThan | sp.LessThan | sp.Eq))
        edge = any_of(zero(bound.lhs - bound.rhs) for bound in bounds if not symbols_in(bound).isdisjoint(direction))
        doubts = hidden_derivatives(value, direction, edge)
        self.hidden_derivatives += [doubt for doubt in doubts if doubt not in self.hidden_derivatives]
        return along(value, direction)

    def may_hide_derivative(self, point: Point) -> bool:
        doubts = (self.settled(doubt) for doubt in self.hidden_derivatives)
        return any(not symbols_in(doubt) <= point.symbols or point.holds(doubt) is not False for doubt in doubts)

    def needs_jacobian(self) -> None:
        """Note that the claim speaks of the linearisation, even at points where the field may have none."""
        self.is_linearised = True

    def name(self, label: str, value: sp.Expr) -> sp.Expr:
        """A symbol that stands for `value`. Proofs are tried first with such symbols left as they are."""
        if sp.S(value).is_Number:
            return sp.S(value)
        self._named.setdefault(symbol := sp.Symbol(label), value)
        return symbol

    def entry(self, row: int, column: int) -> sp.Expr:
        """The Jacobian's entry, from 0, as a named quantity."""
        value = self.general.jacobian[row][column]
        self._entries[symbol := sp.Symbol(f"J[{row + 1}, {column + 1}]")] = row, column
        self._named[symbol] = value
        return symbol

    def jacobian(self) -> list[list[sp.Expr]]:
        """Named entries, with 0 for each that vanishes on the face. Not for differentiating."""
        self.needs_jacobian()
        span = range(len(self.model.variables))
        return [[sp.S.Zero if self.settled(self.entry(i, j)) == 0 else self.entry(i, j) for j in span] for i in span]

    def running(self, variable: sp.Symbol) -> sp.Symbol:
        """The symbol of `now(variable)`."""
        return self._at_moment(variable, lambda x: f"now({x.name})")

    def with_past_as_symbols(self, expression: sp.Expr) -> sp.Expr:
        """Each delayed value as a symbol that ranges over the state space, or as the present one if its lag is 0."""

        def past(node: sp.Basic) -> sp.Basic:
            if not isinstance(node, Delayed):
                return node
            variable, lag = node.args
            if self.system.fixed(lag) == 0:
                return variable
            own = next(x for x in self.model.variables if variable.name in (x.name, f"now({x.name})"))
            symbol = self._at_moment(own, lambda x: str(Delayed(x, lag)))
            moments = self._moments.setdefault(variable, {sp.S.Zero: variable})
            if lag not in moments:  # equal lags give equal values
                ties = (any_of([nonzero(lag - other), zero(symbol - value)]) for other, value in moments.items())
                self.ranges[symbol] = all_of([self.ranges[symbol], *ties])
                moments[lag] = symbol
            return symbol

        return rewrite(expression, past)

    def written_out(self, expression: Any, keep: Iterable[sp.Symbol] = ()) -> Any:
        """Without named quantities, but for those to keep."""
        while names := symbols_in(expression) & self._named.keys() - set(keep):
            expression = substitute(expression, {name: self._named[name] for name in names})
        return expression

    def settled(self, expression: Any) -> Any:
        """In the free parameters and the non-zero coordinates: what a `Point` can evaluate."""
        return self._applied(self.written_out(expression))

    @property
    def setting(self) -> list[Boolean]:
        """What holds before any premise: the domains, the assumptions, and with a face the equilibrium equations."""
        own = [*map(self._applied, self.ranges.values()), *self.pinned]
        if self.face:
            return [*self.face.at_rest.relations, *own]
        return [
            *self.system.admissible.relations,
            *map(self.model.domain, self.model.variables),
            *self.system.assumed_of_state,
            *self.system.defined_in_parameters,
            *own,
        ]

    @property
    def assumed(self) -> list[Boolean]:
        """The premises as formulas in named quantities: all that proofs may use of them."""
        stated = [premise.necessary for premise in self.premises]
        powers = [condition for condition in definedness(*stated) if isinstance(condition, sp.Or)]
        return [*stated, *beyond((guard for premise in self.premises for guard in premise.guards), powers)]

    @property
    def plainly_known(self) -> list[Boolean]:
        """The setting, and the premises that use no word of the claim language, settled."""
        plain = (premise for premise in self.premises if not self.words_in(premise.node))
        return [*self.setting, *(self.settled(premise.necessary) for premise in plain)]

    @property
    def facts(self) -> Facts:
        """Everything that is known, settled."""
        return self._facts(tuple(self.setting), tuple(self._with_opaque_facts(self.assumed)))

    @property
    def parameter_facts(self) -> Facts:
        """What is known of the parameters alone, with nothing about any state."""
        moving = {*self.model.variables, *self.opaque}
        return Facts(r for r in self.facts.relations if symbols_in(r).isdisjoint(moving))

    def prove(self, goal: Boolean, effort: Effort = Effort.NORMAL) -> Proof | None:
        """That the goal follows from the premises, wherever it is defined."""
        proofs = []
        for part in conjuncts(all_of([goal])):
            proofs.append(self._prove_one(part, effort))
            if proofs[-1] is None:
                return None
            if isinstance(part, sp.Eq) and "z3" not in proofs[-1].method:
                proofs[-1] = Proof("exact algebra")
        return combined(proofs)

    def alternatives_to(self, formula: Boolean) -> list[Boolean]:
        """The ways in which a formula can fail."""
        return [negate(part) for part in conjuncts(all_of([formula]))]

    def search(self, *wanted: Boolean, needs: Iterable[sp.Symbol] = ()) -> Search:
        """A search for points that meet the premises and `wanted`, as far as these are free of opaque quantities."""
        stated = [part for formula in (*self.assumed, *wanted) for part in conjuncts(all_of([self.settled(formula)]))]
        used = symbols_in(*stated, *self.pinned) | set(needs)
        stated = [part for part in stated if symbols_in(part).isdisjoint(self.opaque)]
        optional = {*self.ranges, *(() if self.face else self.model.variables)}
        while linked := symbols_in(*(r for r in self.setting if not symbols_in(r).isdisjoint(used & optional))) - used:
            used |= linked
        setting = [r for r in self.setting if symbols_in(r) & optional <= used]
        centres = [{**s.initial, **s.values} for s in self.model.scenarios.values()]
        return Search(
            all_of([*setting, *stated]),
            [*self.system.parameters, *used - self.opaque.keys()],
            self.model.variables,
            centres,
        )

    def examples(self, needs: Iterable[sp.Symbol]) -> list[Point]:
        """A few simple points that may meet the premises, shared by the claim's statements."""
        search = self.search(needs=needs)
        if (key := (search.formula, frozenset(search.symbols))) not in self._examples:
            self._examples[key] = list(itertools.islice(search.simple_points(range(2), 2), 3))
        return self._examples[key]

    def completed(self, point: Point) -> Point:
        """With the scenario's values and the face's zeros, which no search has to find."""
        zeros = dict.fromkeys(self.face.zeros if self.face else (), sp.S.Zero)
        return point.extended({s: v for s, v in {**zeros, **self.system.values}.items() if s not in point.symbols})

    def with_opaque(self, point: Point, expression: sp.Basic) -> Point | None:
        """The point with the opaque quantities of a settled expression worked out; None if one is undefined there."""
        for symbol in by_name(symbols_in(expression) & self.opaque.keys()):
            if symbol not in point.symbols:
                extended = self.opaque[symbol].value(point)
                if extended is None:
                    return None
                point = extended
        return point

    def _is_own(self, node: Node) -> bool:
        own = (*self.model.variables, *self.model.parameters, *self.model.let, *self.ranges)
        return isinstance(node, Name) and sp.Symbol(node.name) in own

    def _at_moment(self, variable: sp.Symbol, label: Callable[[sp.Symbol], str]) -> sp.Symbol:
        """The variable's symbol at another time: it ranges over the state space, with those that `assume` ties in."""
        state = {x: sp.Symbol(label(x)) for x in self.model.variables}
        self.other_states.setdefault(state[self.model.variables[0]], state)
        waiting = [variable]
        for x in waiting:
            if state[x] not in self.ranges:
                own = [self.model.domain(x), *(r for r in self.general.assumed_of_state if x in symbols_in(r))]
                self.ranges[state[x]] = substitute(all_of(own), state)
                waiting += by_name(symbols_in(*own) & state.keys())
        return state[variable]

    def _word(self, table: dict[str, Any], node: Any) -> Any:
        if node.name not in table:
            raise Unsupported(f"symdyn cannot examine `{node.name}` here")
        return table[node.name]

    def _resolve(self, node: Name | Call | Index) -> sp.Expr:
        if isinstance(node, Name) and node.name in self.claim.let:
            if node.name not in self._lets:
                guards: list[Boolean] = []
                self._lets[node.name] = (
                    to_sympy(parse(self.claim.let[node.name]), self._resolve_into(guards), guards),
                    guards,
                )
            self.guards.extend(self._lets[node.name][1])
            return self._lets[node.name][0]
        if self._is_own(node):
            value = self.model.let.get(sp.Symbol(node.name), sp.Symbol(node.name))
            read = present if self.face else self.with_past_as_symbols
            self.guards += map(read, self.model.let_defined_where.get(sp.Symbol(node.name), ()))
            return read(value)
        if isinstance(node, Call) and sp.Symbol(node.name) in self.model.variables and node.name not in VOCABULARY:
            time = sp.Symbol("t")
            lag = time - to_sympy(node.args[0], lambda part: time if part == Name("t") else self._resolve(part))
            return sp.Symbol(node.name) if self.face else self.with_past_as_symbols(Delayed(sp.Symbol(node.name), lag))
        return self._word(words.QUANTITIES, node)(self, node)

    def _resolve_into(self, guards: list[Boolean]) -> Callable[[Any], sp.Expr]:
        def resolve(node: Any) -> sp.Expr:
            outer, self.guards = self.guards, guards
            try:
                return self._resolve(node)
            finally:
                self.guards = outer

        return resolve

    def _applied(self, expression: Any) -> Any:
        expression = self.system.fixed(expression)
        return self.face.restrict(expression) if self.face else expression

    @functools.lru_cache(maxsize=8)  # noqa: B019  A context lives as long as its worker.
    def _facts(self, setting: tuple[Boolean, ...], assumed: tuple[Boolean, ...]) -> Facts:
        return Facts([*setting, *(r for r in map(self.settled, assumed) if not is_undefined(r))])

    def _with_opaque_facts(self, formulas: Sequence[Boolean]) -> list[Boolean]:
        """Only for the quantities that the formulas name: another may be undefined, and its facts false."""
        named = by_name(symbols_in(*map(self.written_out, formulas)) & self.opaque.keys())
        return [*formulas, *(fact for symbol in named for fact in self.opaque[symbol].facts())]

    def _prove_one(self, goal: Boolean, effort: Effort) -> Proof | None:
        denial, *assumed = self._with_opaque_facts([negate(goal), *self.assumed])
        if is_undefined(self.settled(denial)):
            return None
        for label, abstract in self._abstractions(denial, assumed, min(effort, Effort.NORMAL)):
            if proof := abstract.impossible(min(effort, Effort.NORMAL)):
                return Proof(f"{proof.method}, {label}")
        facts = self._facts(tuple(self.setting), tuple(assumed))
        for short in dict.fromkeys([self.with_short_entries(denial), self.settled(denial)]):
            decision = facts.decide(short, effort)
            if decision != Decision():
                break
        self.hints += [decision.hint] if decision.hint else []
        return decision.proof

    def _abstractions(self, denial: Boolean, assumed: Sequence[Boolean], effort: Effort) -> Iterator[tuple[str, Facts]]:
        """The same question with less in it: named quantities as free symbols, and then the Jacobian's entries."""
        names = symbols_in(denial) & self._named.keys()
        domains = [r for r in self.setting if not isinstance(r, sp.Eq)]
        if names - self._entries.keys():
            yield "in named coefficients", Facts([*map(self._applied, (denial, *assumed, *self.links)), *domains])
        if names and self.face:
            stated = [self.written_out(formula, keep=self._entries) for formula in (denial, *assumed)]
            entries = by_name(symbols_in(stated[0]) & self._entries.keys())
            if len(entries) > 1:
                pattern = [sign(e) for e in entries for sign in self._entry_sign(self.facts, e, effort)]
                yield (
                    "over the Jacobian's entries and their signs",
                    Facts([*map(self._applied, stated), *pattern, *domains]),
                )

    @functools.cache  # noqa: B019
    def _entry_sign(self, facts: Facts, entry: sp.Symbol, effort: Effort) -> list[Callable[[sp.Expr], Boolean]]:
        value = self.with_short_entries(entry)
        if is_undefined(value) or not facts.implies(all_of(definedness(value))):
            return []
        # Without the equilibrium equations the question is far smaller, and usually has the same answer.
        sign = Facts(r for r in facts.relations if not isinstance(r, sp.Eq)).sign(value, effort) or facts.sign(value)
        return [] if sign is None else [{1: positive, -1: negative, 0: zero}[sign]]

    def in_entries(self, expression: sp.Expr) -> sp.Expr:
        """In the Jacobian's named entries, without those that vanish on the face."""
        kept = self.written_out(expression, keep=self._entries)
        return substitute(kept, {name: sp.S.Zero for name in self._entries if self.settled(name) == 0})

    def with_short_entries(self, formula: Any) -> Any:
        """Settled, with the Jacobian's entries as the equilibrium equations shorten them."""
        if not self.face:
            return self.settled(formula)
        kept = self._applied(self.written_out(formula, keep=self._entries))
        return substitute(kept, {name: self.face.jacobian[i][j] for name, (i, j) in self._entries.items()})


def parts(text: str) -> list[Node]:
    """A statement's conjuncts."""
    node = parse(text)
    return list(node.operands) if isinstance(node, Logic) and node.op == "and" else [node]
