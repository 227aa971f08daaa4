"""Settling a statement for every point that meets the premises: proofs and searches in turn, cheapest first."""

import contextlib
import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.expressions import symbols_in
from symdyn.algebra.ring import TooLarge
from symdyn.claims import one_parameter
from symdyn.claims.assertion import Assertion
from symdyn.claims.context import Context
from symdyn.claims.finding import Finding, Unsupported
from symdyn.claims.negative_lags import checked, is_beyond_checks
from symdyn.claims.provability import require_provable
from symdyn.claims.relations import Relation
from symdyn.claims.statement import Statement
from symdyn.claims.witness import meets_premises
from symdyn.enclosures.points import Point
from symdyn.errors import InconsistencyError
from symdyn.prover.decide import Effort
from symdyn.prover.proofs import Proof
from symdyn.runtime import meter


@dataclass(frozen=True)
class Counterexample:
    statement: Statement
    point: Point
    finding: Finding
    beside: Sequence[Statement] = ()


def symbols_needed(assertion: Assertion, context: Context) -> set[sp.Symbol]:
    """The symbols that its `check` must be given."""
    formulas = (assertion.sufficient, assertion.necessary, *assertion.guards)
    return symbols_in(*map(context.quantities.settled, formulas)) | set(assertion.needs)


@dataclass
class Goal:
    """One statement in one context, and what is known of it so far.

    beside: the claim's other statements. A point at which one of them is undefined lies outside the claim.
    """

    statement: Statement
    beside: Sequence[Statement] = ()
    proof: Proof | None = None
    met: bool = False  # whether some point is known to meet the premises
    passed: int = 0
    simulated: bool = False
    obstacle: str = ""
    was_undefined: bool = False  # at the last point where it had no truth
    bar: str = ""  # why no proof can be accepted
    _seen: set[tuple[str, ...]] = field(default_factory=set)

    @property
    def context(self) -> Context:
        return self.statement.context

    @functools.cached_property
    def needs(self) -> set[sp.Symbol]:
        return symbols_needed(self.statement, self.context)

    @functools.cached_property
    def _domain_beside(self) -> list[Boolean]:
        context = self.context
        known = {*self.needs, *context.system.parameters, *(context.face.support if context.face else ())}
        guards = (guard for other in self.beside for guard in other.guards if not isinstance(guard, sp.Or | sp.Ne))
        return [guard for guard in guards if symbols_in(context.quantities.settled(guard)) <= known]

    def _is_outside(self, point: Point) -> bool:
        relations = (other for other in self.beside if isinstance(other, Relation))
        judged = (
            other for other in relations if Goal(other).needs <= point.symbols | self.context.quantities.opaque.keys()
        )
        with contextlib.suppress(Unsupported):
            return any(other.check(point).is_undefined for other in judged)
        return False

    def examples(self, rounds: Iterable[int], varied: bool = False) -> Iterator[Point]:
        guards = self.statement.guards if self.was_undefined else ()
        defined = (guard for guard in guards if not is_undefined(self.context.quantities.settled(guard)))
        search = self.context.sampler.search(*defined, needs=self.needs)
        return search.varied_points(rounds) if varied else search.simple_points(rounds, 2)

    def suspects(self, rounds: Iterable[int]) -> Iterator[Point]:
        ways = [
            way
            for way in self.statement.failures()
            if way is not sp.false and not is_undefined(self.context.quantities.settled(way))
        ]
        searches = [self.context.sampler.search(way, *self._domain_beside, needs=self.needs) for way in ways]
        while self.context.prover.hints:
            hint = self.context.prover.hints.pop()
            yield from (point for search in searches for point in search.near(hint))
        for seed, search in itertools.product(rounds, searches):
            yield from search.simple_points([seed])

    def first_failure(self, points: Iterable[Point], most: int | None = None) -> Counterexample | None:
        tried = 0
        for point in self._with_variants(map(self.context.sampler.completed, points)):
            key = tuple(f"{symbol}={point.number(symbol)}" for symbol in sorted(point.symbols, key=str))
            if key in self._seen:
                continue
            self._seen.add(key)
            try:
                if not meets_premises(self.context, point):
                    continue
                self.met = True
                finding = checked(self.statement, point)
            except Unsupported as reason:
                finding = Finding(None, str(reason))
            if finding.truth is False and not self._is_outside(point):
                return Counterexample(self.statement, point, finding, self.beside)
            self.passed += bool(finding.truth)
            self.simulated |= bool(finding.truth) and not finding.rigorous
            if finding.truth is None:
                self.obstacle, self.was_undefined = finding.reason, finding.is_undefined
            tried += 1
            if tried >= min(most or self.statement.trials, self.statement.trials):
                break
        return None

    def _with_variants(self, points: Iterable[Point]) -> Iterator[Point]:
        for point in points:
            yield point
            for statement in (*self.context.known.premises, self.statement):
                if not is_beyond_checks(self.context, statement.node, point):
                    with contextlib.suppress(Unsupported):
                        yield from statement.variants(point)

    def prove(self, effort: Effort) -> None:
        try:
            require_provable(self.context, min(effort, Effort.NORMAL))
        except Unsupported as reason:
            self.bar = str(reason)
            return
        self.bar, self.proof = "", self.statement.prove(effort)

    def by_cells(self) -> Counterexample | None:
        """With one free parameter, finitely many points stand for all."""
        covering = one_parameter.representatives(self.statement)
        if covering is None:
            return None
        if self.context.system.parameters:
            require_provable(self.context)
        for point in covering:
            met = meets_premises(self.context, point)
            self.met |= bool(met)
            finding = checked(self.statement, point) if met else Finding(True if met is False else None)
            if finding.truth is False and not self._is_outside(point):
                return Counterexample(self.statement, point, finding, self.beside)
            if not (finding.truth and finding.rigorous):
                return None
        where = " in every cell of the free parameter" if self.context.system.parameters else ""
        self.proof = Proof.by(f"exact evaluation{where}")
        return None


def goals_of(statements: Sequence[Statement]) -> list[Goal]:
    """A goal for each of the statements that one context must meet together."""
    return [Goal(own, [other for other in statements if other is not own]) for own in statements]


Stage = Callable[[Goal], Counterexample | None]
#: Each with the share of the claim's budget that one goal may spend on it.
_STAGES: tuple[tuple[float, Stage], ...] = (
    (0.15, lambda goal: goal.first_failure(goal.context.sampler.examples(goal.needs))),
    (0.1, lambda goal: goal.prove(Effort.QUICK)),
    (0.15, lambda goal: goal.first_failure(goal.suspects(range(3)))),
    (0.15, lambda goal: goal.prove(Effort.NORMAL)),
    (0.2, Goal.by_cells),
    (0.2, lambda goal: goal.first_failure(goal.suspects(range(3, 10)))),
    (0.1, lambda goal: goal.first_failure(goal.examples(range(6), varied=True))),
)
_LATE_STAGES: tuple[tuple[float, Stage], ...] = (
    (0.4, lambda goal: goal.prove(Effort.THOROUGH)),
    (0.2, lambda goal: goal.first_failure(goal.suspects(range(10, 40)))),
)


def pursue(goals: Sequence[Goal], seconds: float, late: bool = False) -> Counterexample | None:
    """Work on the open goals until each is proved or one is refuted; `late` takes the costly stages."""
    for share, stage in _LATE_STAGES if late else _STAGES:
        for goal in (goal for goal in goals if not goal.proof):
            found = meter.attempt(lambda: _run(stage, goal), min(share * seconds, 0.9 * meter.remaining()))  # noqa: B023
            if found:
                return found
    return None


def _run(stage: Stage, goal: Goal) -> Counterexample | None:
    try:
        return stage(goal)
    except (TooLarge, Unsupported) as reason:
        goal.obstacle = str(reason)
        return None


def cross_check(goals: Sequence[Goal], seconds: float) -> None:
    """Try proved goals at points, if that has not been done: a failure would mean a fault in symdyn."""
    for goal in (goal for goal in goals if goal.proof and not goal.passed):
        found = meter.attempt(lambda: _run(lambda g: g.first_failure(g.examples(range(2, 8)), 1), goal), seconds)  # noqa: B023
        if found and found.finding.rigorous:
            raise InconsistencyError(
                f"`{goal.statement.text}` was proved, and yet fails at a point: {found.finding.reason}"
            )
