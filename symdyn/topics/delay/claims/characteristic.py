"""The characteristic function in one claim's context: in named coefficients, and at the points that are tried."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.domains import beyond, definedness
from symdyn.algebra.expressions import (
    all_of,
    any_of,
    conjuncts,
    negate,
    negative,
    nonnegative,
    positive,
    substitute,
    symbols_in,
    zero,
)
from symdyn.claims.context import Context
from symdyn.claims.finding import Unsupported
from symdyn.claims.quantities import Opaque
from symdyn.claims.reader import parts
from symdyn.dynamics.delay import quasipolynomials as quasi
from symdyn.dynamics.delay.characteristic_roots import CharacteristicRoots
from symdyn.dynamics.delay.field import delayed_field, limits_delay, within
from symdyn.dynamics.delay.quasipolynomials import Quasi
from symdyn.dynamics.faces import Rows
from symdyn.enclosures.points import Point
from symdyn.model.syntax import Call, Compare, Node, parse, walk
from symdyn.prover.decide import Effort, Facts
from symdyn.prover.proofs import Proof
from symdyn.topics.delay.claims.phases import FREQUENCY, Phase, Phases, frequency_value
from symdyn.topics.delay.derive.entries import parts_on
from symdyn.topics.delay.evaluate.critical import CriticalDelay, Uncertain, critical_delay
from symdyn.topics.local.claims.calculus import characteristic_coefficients

CRITICAL, CROSSING = sp.Symbol("(critical delay)"), sp.Symbol("(crossing frequency)")
MAY_LEAVE = "the flow may leave an assumed equation, so it is unclear which directions count"


class Characteristic:
    """`delay` is the model's first delay, to which `critical_delay` refers."""

    def __init__(self, context: Context) -> None:
        if context.face is None:
            raise Unsupported("the characteristic equation belongs to an equilibrium: give the claim an `at`")
        self.context, self.face, self.field = context, context.face, delayed_field(context.model)
        self.delay = self.field.delays[0]
        if self.delay in context.free.ranges:
            raise Unsupported(f"`{self.delay}` stands for the model's lag: give the claim's own symbol another name")
        context.reader.is_linearised = True
        self._points: dict[object, CharacteristicRoots] = {}
        self._critical: dict[object, CriticalDelay | str | None] = {}

    @functools.cached_property
    def parts(self) -> tuple[Rows, ...]:
        """The matrices in named entries: those of the Jacobian, where it has only one contribution."""
        short, span = parts_on(self.face), range(len(self.context.model.variables))

        def named(k: int, i: int, j: int) -> sp.Expr:
            value = short[k][i][j]
            if value == self.face.jacobian[i][j] != 0 and sum(rows[i][j] != 0 for rows in short) == 1:
                return self.context.quantities.entry(i, j)
            return self.context.quantities.name(f"A{k}[{i + 1}, {j + 1}]", value)

        return tuple(tuple(tuple(named(k, i, j) for j in span) for i in span) for k in range(len(short)))

    @functools.cached_property
    def parts_within(self) -> tuple[Rows, ...]:
        """Within the assumed equations that the flow keeps. These give the characteristic roots."""
        if (found := within(self.face, self.parts)) is None:
            raise Unsupported("the assumed equations may have no tangent space at these equilibria")
        return found

    @functools.cached_property
    def whole(self) -> Quasi:
        """Of the whole space, like `charpoly`. If it has one lag or none, its coefficients are named P[k] and Q[k]."""
        own = quasi.characteristic(self.field.lags, self.parts).mapped(self._or_zero)
        if len(own.lags) > 1:
            return own
        named = Quasi(
            {
                lag: tuple(
                    self.context.quantities.name(f"{'Q' if lag != 0 else 'P'}[{k}]", c) for k, c in enumerate(column)
                )
                for lag, column in own.terms.items()
            }
        )
        sums = zip(characteristic_coefficients(self.context), named.without_delay)
        self.context.quantities.links += [zero(merged - both) for merged, both in sums if merged != both]
        return named

    def coefficient(self, order: int, is_delayed: bool) -> sp.Expr:
        """P[order] or Q[order].

        The named ones hold only at the equilibrium and at the scenario's values, so a claim that takes derivatives
        gets those of the model's own matrices, which are functions of the state and of every parameter.
        """
        if self._differentiable:
            self.context.reader.require(self._differentiable)
            self.context.reader.hidden_derivatives.append(negate(all_of(self._differentiable)))
        own, lags = self.whole, self.whole.lags
        if self.words & {"diff", "sensitivity"}:
            own = quasi.characteristic(self.field.lags, self.field.matrices).mapped(quasi.cancelled)
            lags = lags or own.lags
        if len(lags) > 1:
            listed = " and ".join(map(str, lags))
            raise Unsupported(
                f"the characteristic equation has terms with the lags {listed}, so it is not P + Q*exp(...) = 0"
            )
        if not is_delayed:
            return own.present[order]
        return own.terms[lags[0]][order] if lags and lags[0] in own.terms else sp.S.Zero

    @functools.cached_property
    def factors(self) -> list[Quasi]:
        """The distinct factors, lowest degree first. `repeated` lists those that occur more than once."""
        return [own for own, _ in self._factors]

    @property
    def repeated(self) -> list[Quasi]:
        return [own for own, count in self._factors if count > 1]

    @functools.cached_property
    def _factors(self) -> list[tuple[Quasi, int]]:
        found = []
        for block in quasi.blocks(self.parts_within):
            named = quasi.characteristic(self.field.lags, self.parts_within, block).mapped(self._or_zero)
            split = quasi.factors(named.mapped(self.context.quantities.with_short_entries))
            found += split if split[0][0].degree < named.degree else [(named, 1)]
        if found[0][0].degree == len(self.parts[0]):
            return [(self.whole, 1)]
        return sorted(found, key=lambda pair: pair[0].degree)

    def versions(self) -> Iterator[list[Quasi]]:
        """Ways to write it as a product, with the lags as the claim fixes them. Premises in P and Q suit the whole."""
        if len(self.factors) > 1 and self.words & {"P", "Q"} and not self.context.system.kept:
            yield [self.as_set(self.whole)]
        yield [self.as_set(own) for own in self.factors]

    def as_set(self, own: Quasi) -> Quasi:
        return own.relagged(self.lag)

    def lag(self, lag: sp.Expr) -> sp.Expr:
        return substitute(self.context.system.fixed(substitute(lag, self.field.implied)), self._tied_delays)

    @functools.cached_property
    def _tied_delays(self) -> dict[sp.Symbol, sp.Expr]:
        """Of several delays, those that the premises make 0, or equal to an earlier one."""
        free = [delay for delay in self.field.delays if delay in self.context.system.parameters]
        tied: dict[sp.Symbol, sp.Expr] = {}
        for k, delay in enumerate(free if len(self.field.delays) > 1 else ()):
            equal = (v for v in (sp.S.Zero, *free[:k]) if self.context.known.parameter_facts.implies(zero(delay - v)))
            tied |= dict.fromkeys([delay], next(equal, delay))
        return tied

    @functools.cached_property
    def words(self) -> set[str]:
        claim = self.context.claim
        return {word for text in (*claim.given, *claim.then) for word in self.context.reader.words_in(parse(text))}

    @functools.cached_property
    def moves(self) -> bool:
        """Whether the equilibrium, its existence or its matrices may change with the delay, under the premises."""
        if self.delay not in self.field.outside_lags:
            return False
        values = {p: v for p, v in self.context.system.values.items() if p != self.delay}
        stated = self._read(n for n in parts(self.context.claim.given) if self.context.reader.is_plain(n))
        values |= {r.lhs: r.rhs for r in stated if isinstance(r, sp.Eq) and r.lhs.is_Symbol and r.rhs == 0}
        values.pop(self.delay, None)
        general = self.context.general
        if limits_delay(general.face(self.face.support), self.delay):
            return True
        entries = [*general.field, *general.kept, *general.not_kept]
        entries += [entry for rows in self.field.matrices for row in rows for entry in row]
        settled = [self.face.restrict(substitute(e, values)) for e in entries]
        return any(map(is_undefined, settled)) or self.delay in symbols_in(*settled)

    @functools.cached_property
    def starts_at_zero(self) -> bool:
        """Whether no lag is negative at delay 0. Otherwise the earliest crossings may not count."""
        system = self.context.system
        lags = [
            system.fixed(substitute(lag, {self.delay: sp.S.Zero})) for lag in self.field.lags if lag.has(self.delay)
        ]
        return bool(system.admissible.implies(all_of(map(nonnegative, lags))))

    def _read(self, relations: Iterable[Node]) -> list[sp.Basic]:
        with self.context.reader.collecting_guards():
            return [self.context.reader.expression(node) for node in relations]

    def is_differentiable(self, effort: Effort) -> bool:
        """Where the field has no derivative the linearisation says nothing, and yet the claim applies there."""
        goal = all_of(self._differentiable)
        return bool(self.face.facts.implies(goal) or self.context.known.facts.implies(goal, effort))

    @functools.cached_property
    def _differentiable(self) -> list[Boolean]:
        """Where on the face the matrices are defined, and are derivatives of the field."""
        entries = [self.context.quantities.settled(e) for rows in self.field.matrices for row in rows for e in row]
        if any(map(is_undefined, entries)):
            return [sp.false]
        return beyond([*self.face.differentiable, *definedness(*entries)], (*self.face.ranges, *self.face.conditions))

    def require_kept(self) -> None:
        """For a word that needs to know which roots count."""
        if self.context.system.not_kept:
            raise Unsupported(MAY_LEAVE)

    @functools.cache  # noqa: B019  A context lives as long as its worker.
    def prove_in_names(self, goal: Boolean, effort: Effort) -> Proof | None:
        """From the premises alone, with every named quantity as a free symbol: enough for a paper's general theorem."""
        context = self.context
        stated = [*context.known.assumed, *context.quantities.links]
        if symbols_in(goal) & {CRITICAL, CROSSING}:
            stated += self._critical_facts
        stated = [part for formula in stated for part in conjuncts(all_of([formula]))]
        goal, *stated = (self.face.restrict(context.system.fixed(formula)) for formula in (goal, *stated))
        if isinstance(goal, sp.Gt) and any(
            isinstance(r, sp.Gt | sp.Lt) and r.gts - r.lts == goal.gts - goal.lts for r in stated
        ):
            return Proof.by("a premise")
        ranges = [r for r in context.known.setting if not isinstance(r, sp.Eq)]
        if any(map(is_undefined, (goal, *stated))):
            return None
        return Facts(_connected([*stated, *ranges], goal)).implies(goal, effort)

    @property
    def is_in_names(self) -> bool:
        """Whether the premises speak of the coefficients, so that a proof is likely to need nothing else."""
        stated = (self.context.reader.words_in(parse(text)) for text in self.context.claim.given)
        return any(word in ("P", "Q", "charpoly", "hurwitz") for words in stated for word in words)

    def provers(self, effort: Effort) -> list[Callable[[Boolean], Proof | None]]:
        """What to try at this effort, in turn. Written out, named coefficients are too long for a quick proof."""
        if not self.is_in_names:
            return [functools.partial(self.context.prover.prove, effort=effort)]
        found = [functools.partial(self.prove_in_names, effort=max(effort, Effort.NORMAL))]
        if effort == Effort.THOROUGH or len(self.parts[0]) < 3:
            return [*found, functools.partial(self._in_either_way, effort=effort)]
        return [*found]

    def _in_either_way(self, goal: Boolean, effort: Effort) -> Proof | None:
        return self.prove_in_names(goal, effort=max(effort, Effort.NORMAL)) or self.context.prover.prove(goal, effort)

    def at(self, point: Point) -> CharacteristicRoots:
        key = self._key(point, self.context.model.parameters)
        if key not in self._points:
            self._points[key] = CharacteristicRoots(self.context.model, self.face.support, point)
        return self._points[key]

    def critical_at(self, point: Point) -> CriticalDelay | None:
        """None where there is no crossing. Raises `Unsupported` if that is not known."""
        linear = self.at(point)
        key = self._key(point, [p for p in self.context.model.parameters if p != self.delay])
        if linear.critical_root or key not in self._critical:
            try:
                self._critical[key] = critical_delay(linear)
            except Uncertain as reason:
                self._critical[key] = str(reason)
        if isinstance(found := self._critical[key], str):
            raise Unsupported(found)
        return found

    def opaque(self, symbol: sp.Symbol) -> sp.Symbol:
        """`CRITICAL` or `CROSSING`, made known to the context."""
        self.require_kept()

        def value(point: Point) -> Point | None:
            found = self.critical_at(point)
            return found.extend(point, {CRITICAL: found.delay, CROSSING: found.frequency}) if found else None

        for name in (CRITICAL, CROSSING):
            self.context.quantities.opaque.setdefault(name, Opaque(value, lambda: self._critical_facts))
        return symbol

    def ways_to_cross(self) -> list[Boolean]:
        """Sets that have a critical delay, by the signs of the phase's sine and cosine; and then all points."""
        ways = []
        for own in (own for own in self.factors if len(own.lags) == 1):
            outweighs = [positive(FREQUENCY), negative(frequency_value(own, FREQUENCY**2))]
            cosine, sine, _ = quasi.phase(own, FREQUENCY)
            ways += [all_of([*outweighs, side(part)]) for part in (sine, cosine) for side in (negative, positive)]
        return [*ways, sp.true]

    @functools.cached_property
    def _critical_facts(self) -> list[Boolean]:
        signs = [positive(CRITICAL), positive(CROSSING)]
        if self.moves:
            return signs
        with_delay = [own for own in self.factors if self.delay in symbols_in(*own.lags)]
        own_words = len(self.whole.lags) == 1 and self.words & {"P", "Q"}
        return [*signs, any_of(all_of(self._first_root_of(own)) for own in ([self.whole] if own_words else with_delay))]

    def _first_root_of(self, own: Quasi) -> list[Boolean]:
        own = own.relagged(lambda lag: self.context.system.fixed(substitute(lag, {self.delay: CRITICAL})))
        phases = Phases(own.lags, CROSSING, "c")
        if len(phases.each) != 1 or not self.starts_at_zero:
            return phases.root_of(own)
        if derivative(lag := phases.each[0].lag, CRITICAL) * CRITICAL != lag:
            return phases.root_of(own)
        # The same root would be there a whole turn earlier, so the least delay has a phase of at most one turn.
        if self._uses_sines:
            phases.each[0] = Phase(lag, angle=CROSSING * lag)
            return [*phases.root_of(own), *phases.each[0].facts(self.stated)]
        tied = zero(phases.each[0].angle - CROSSING * lag)
        return [*phases.root_of(own), tied, *phases.each[0].facts(self.stated)]

    @property
    def _uses_sines(self) -> bool:
        claim = self.context.claim
        used = (node for text in (*claim.given, *claim.then, *claim.let.values()) for node in walk(parse(text)))
        return any(isinstance(node, Call) and node.name in ("cos", "sin") for node in used)

    @functools.cached_property
    def stated(self) -> list[sp.Basic]:
        """The claim's relations, for the functions that they use."""
        claim, reader = self.context.claim, self.context.reader
        own = {"critical_delay", "crossing_frequency", "P", "Q", "J", "charpoly"}
        stated = parts([*claim.given, *claim.then])
        return self._read(node for node in stated if isinstance(node, Compare) and set(reader.words_in(node)) <= own)

    def _or_zero(self, coefficient: sp.Expr) -> sp.Expr:
        vanishes = coefficient.is_Add and quasi.cancelled(self.context.quantities.with_short_entries(coefficient)) == 0
        return sp.S.Zero if vanishes else coefficient

    def _key(self, point: Point, parameters: Sequence[sp.Symbol]) -> object:
        values = tuple(map(point.exact, itertools.chain(parameters, self.context.model.variables)))
        used = symbols_in(*values)
        return values, tuple(root for root in point.roots if not used.isdisjoint(root.balls(96)))


def _connected(relations: list[Boolean], goal: Boolean) -> list[Boolean]:
    """Those that share a symbol with the goal, or with another that does."""
    own, reached = {r: symbols_in(r) for r in relations}, symbols_in(goal)
    while further := {s for used in own.values() if used & reached for s in used} - reached:
        reached |= further
    return [r for r, used in own.items() if used & reached]


@functools.lru_cache(maxsize=64)
def characteristic(context: Context) -> Characteristic:
    return Characteristic(context)
