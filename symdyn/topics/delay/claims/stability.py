"""`stable`, `unstable` and `saddle` when a delay may be positive.

Every proof for all parameters rests on one fact: as the lags grow from 0 with the coefficients held fixed, a root
can reach the right half-plane only by crossing the imaginary axis.
"""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import matrices
from symdyn.algebra.expressions import (
    all_of,
    any_of,
    negate,
    negative,
    nodes,
    nonnegative,
    nonzero,
    positive,
    symbols_in,
)
from symdyn.claims.context import Context
from symdyn.claims.finding import Finding, Repair
from symdyn.claims.statement import Statement, ways_to_fail
from symdyn.dynamics.delay import quasipolynomials as quasi
from symdyn.dynamics.delay.quasipolynomials import Quasi
from symdyn.dynamics.spectrum import listed_eigenvalues
from symdyn.enclosures.points import Point
from symdyn.model.syntax import Node
from symdyn.prover.decide import Effort
from symdyn.prover.proofs import Proof, combined
from symdyn.runtime import meter
from symdyn.topics.delay.claims import sweep
from symdyn.topics.delay.claims.characteristic import CRITICAL, MAY_LEAVE, Characteristic, characteristic
from symdyn.topics.delay.claims.phases import FREQUENCY, Phases, frequency_slope, frequency_value
from symdyn.topics.delay.derive import criteria
from symdyn.topics.delay.evaluate.check import roots_at
from symdyn.topics.local.claims.stability import NO_JACOBIAN

_SQUARE = sp.Symbol("(squared frequency)")
_LARGEST_DEGREE = 8
#: A theorem's name, and its hypotheses.
Route = tuple[str, Sequence[Boolean]]


class DelayedStability(Statement):
    def __init__(self, context: Context, node: Node, word: str | None = None) -> None:
        super().__init__(context, node)
        self.word = word or getattr(node, "name", "")
        self.asserts_stability = self.word == "stable"
        self.function = characteristic(context)

    def check(self, point: Point) -> Finding:
        linear = self.function.at(point)
        if not linear.is_defined:
            return Finding(None, NO_JACOBIAN)
        if self.context.system.not_kept and linear.verdict != "stable":
            return Finding(None, MAY_LEAVE)
        if linear.verdict == "undecided":
            return Finding(None, "a characteristic root is too near the imaginary axis to be placed")
        truth: bool | None = linear.verdict == ("stable" if self.word == "stable" else "unstable")
        if truth and self.word == "saddle":
            truth = linear.has_left_root
        roots = roots_at(linear, count=1)
        rightmost = f", and the rightmost characteristic root is {listed_eigenvalues(roots)}" if roots else ""
        return Finding(truth, f"it is {linear.verdict}{rightmost}", "the argument principle in ball arithmetic")

    def prove(self, effort: Effort) -> Proof | None:
        if self.context.system.not_kept and self.word != "stable":
            return None
        if effort == Effort.QUICK and self.word != "saddle" and (proof := sweep.of_stability(self.function, self.word)):
            return proof
        if not self.function.is_differentiable(effort):
            return None
        for factors in self.function.versions():
            if max(own.degree for own in factors) > _LARGEST_DEGREE:
                continue
            if (
                proof := self._all_stable(factors, effort)
                if self.word == "stable"
                else self._some_unstable(factors, effort)
            ):
                return proof
        return None

    def disprove(self, effort: Effort) -> Proof | None:
        if effort == Effort.QUICK and (proof := sweep.at_one_delay(self.function, self, truth=False)):
            return proof
        return DelayedStability(self.context, self.node, "unstable" if self.word == "stable" else "stable").prove(
            effort
        )

    def failures(self) -> Iterable[Boolean]:
        factors = [self.function.as_set(own) for own in self.function.factors if own.degree <= _LARGEST_DEGREE]
        without_delay = all_of(matrices.is_stable(own.without_delay) for own in factors)
        if self.word != "stable":
            return [without_delay, sp.true]
        crossings = [way for own in factors if len(own.lags) == 1 for way in _past_a_crossing(own)]
        fragile = [way for own in factors if self._speaks_of(own) for way in _barely_stable(own)]
        if self.function.is_in_names and self.function.prove_in_names(without_delay, effort=Effort.NORMAL):
            return [*fragile[:-1], *crossings[:1]] or [sp.true]
        return [*crossings, *fragile[-1:], *ways_to_fail(without_delay), sp.true]

    def _speaks_of(self, own: Quasi) -> bool:
        """Whether the factor's lags are fixed or bounded, so that a crossing may come too late to matter."""
        delays = symbols_in(*own.lags)
        stated = symbols_in(*self.context.known.assumed, *self.context.model.assume, *self.function.face.conditions)
        return bool(own.lags) and (not delays or not delays.isdisjoint(stated))

    def variants(self, point: Point) -> Iterable[Point]:
        return sweep.where_it_fails(self.function, point, self.word == "stable")

    def repairs(self, point: Point) -> Iterator[Repair]:
        name = self.function.delay.name
        if self.function.delay in self.context.system.parameters and self.word != "saddle":
            side = "<" if self.word == "stable" else ">"
            premise = f"{name} {side} critical_delay"
            yield Repair("false theorem", f"it holds if {premise}", given=(premise,))
        if (verdict := self.function.at(point).verdict) in ("stable", "unstable") and verdict != self.word:
            yield Repair("false theorem", f"the equilibrium is {verdict}", then=verdict)

    def _all_stable(self, factors: Sequence[Quasi], effort: Effort) -> Proof | None:
        ways = [self._by_crossings, self._by_comparison]
        several = any(len(own.lags) > 1 for own in factors)
        return next(filter(None, (way(factors, effort) for way in (ways[::-1] if several else ways))), None)

    def _by_crossings(self, factors: Sequence[Quasi], effort: Effort) -> Proof | None:
        proofs = [Proof.by("Routh-Hurwitz criterion without delay")]
        if not first_route(
            self.function, [("", [matrices.is_stable(own.without_delay) for own in factors])], effort, 0.7
        ):
            return None
        for own in (own for own in factors if own.lags):
            if (proof := first_route(self.function, self._stays_as_it_is(own, stable=True), effort)) is None:
                return None
            proofs.append(proof)
        return combined(proofs)

    def _by_comparison(self, factors: Sequence[Quasi], effort: Effort) -> Proof | None:
        parts = self.function.parts_within
        blocks = quasi.blocks(parts)
        if self.function.is_in_names or not 1 < max(len(parts) - 1, *map(len, blocks)) <= 5:
            return None
        needs = [
            criteria.comparison_conditions([matrices.submatrix(rows, block) for rows in parts]) for block in blocks
        ]
        return first_route(self.function, [(_COMPARISON, needs)], min(effort, Effort.NORMAL), 0.3)

    def _some_unstable(self, factors: Sequence[Quasi], effort: Effort) -> Proof | None:
        real_root = any_of(negative(own.without_delay[-1]) for own in factors)
        plain = any_of([real_root, *(matrices.is_unstable(own.present)[0] for own in factors if not own.lags)])
        routes: list[Route] = [("a positive real characteristic root", [real_root])]
        if plain != real_root:
            routes.append(("Routh-Hurwitz criterion for a factor without delay", [plain]))
        routes += [route for own in factors if own.lags for route in self._loses_stability(own, factors)]
        proof = first_route(self.function, routes, effort)
        if (
            proof
            and self.word == "saddle"
            and not self.context.prover.prove(any_of(map(_has_left_root, factors)), effort)
        ):
            return None
        return proof

    def _stays_as_it_is(self, own: Quasi, stable: bool) -> Iterator[Route]:
        """Reasons why no root reaches the axis at a positive lag up to the one that is set."""
        if self._names_critical_delay:
            yield (
                "no root crosses the axis below the critical delay",
                [positive(CRITICAL - self.function.lag(self.function.delay))],
            )
        phases = Phases(own.lags)
        root = phases.root_of(own)
        mentioned = self._speaks_of(own)
        bound = criteria.delay_bound(own) if stable and mentioned else None
        if bound and own.degree > 1 and any(isinstance(node, sp.Abs) for node in nodes(*self.context.known.assumed)):
            yield _BOUND, [bound.needs, positive(bound.longest - own.lags[0]), nonzero(bound.quadratic or bound.linear)]
        if len(own.lags) == 1:
            coefficients = quasi.frequency_polynomial(own)
            none = any_of([nonnegative(-_SQUARE), nonzero(frequency_value(own, _SQUARE))])
            yield _NO_CROSSING, [all_of(map(nonnegative, coefficients[1:]))]
            if own.degree > 1:
                yield _NO_CROSSING, [criteria.has_no_positive_root(coefficients) if own.degree == 2 else none]
        else:
            yield _NO_CROSSING, [negate(all_of(root))]
        if mentioned and len(phases.each) == 1:
            phase = phases.each[0]
            reached = nonnegative(FREQUENCY * phase.lag - phase.angle)
            if own.degree < 3 or not self.function.is_in_names:
                yield _FIRST_LATER, [negate(all_of([*root, reached, *phase.facts(self.function.stated)]))]
            yield _FIRST_LATER, [negate(all_of([*root, reached, positive(phase.angle), *phase.small_angle_bounds]))]
        elif mentioned:
            bounds = [_within(p.cosine, p.sine, FREQUENCY * p.lag) for p in phases.each]
            yield _FIRST_LATER, [negate(all_of([*root, *bounds]))]
        if bound:
            lag = own.lags[0]
            yield _BOUND, [bound.needs, positive(bound.margin - bound.linear * lag - bound.quadratic * lag**2)]

    def _loses_stability(self, own: Quasi, factors: Sequence[Quasi]) -> Iterator[Route]:
        # With a root at 0, real roots could leave the right half-plane through it.
        regular = nonzero(own.without_delay[-1])
        at_first = matrices.is_unstable(own.without_delay)[0]
        if len(own.lags) == 1:
            rightward = [regular, at_every_crossing(own, positive)]
            delayed = [other for other in factors if other.lags]
            if self._names_critical_delay and delayed == [own]:
                yield _PAST, [positive(self.function.lag(self.function.delay) - CRITICAL), *rightward]
            phases = Phases(own.lags)
            (phase,) = phases.each
            later = nonnegative(phase.angle - FREQUENCY * phase.lag)
            passed = negate(all_of([*phases.root_of(own), later, *phase.facts(self.function.stated)]))
            yield _PAST, [has_crossing(own), *rightward, passed]
            yield "it is unstable without delay, and roots cross only to the right", [at_first, *rightward]
        for name, needs in self._stays_as_it_is(own, stable=False):
            yield f"it is unstable without delay, and {name}", [at_first, regular, _no_pair_without_delay(own), *needs]

    @property
    def _names_critical_delay(self) -> bool:
        """And whether the premises then speak of it, and all lags vanish with the delay."""
        function = self.function
        absent = {
            delay: sp.S.Zero for delay in function.field.delays if function.lag(delay) == 0 or delay == function.delay
        }
        lags = (self.context.system.fixed(lag.xreplace(absent)) for lag in function.field.lags)
        return (
            CRITICAL in symbols_in(*self.context.known.assumed) and not function.moves and all(lag == 0 for lag in lags)
        )


_COMPARISON = "instant decay outweighs the other terms at every delay (an M-matrix)"
_NO_CROSSING = "no root can lie on the imaginary axis at any delay"
_FIRST_LATER = "the first crossing of the imaginary axis needs a longer delay"
_BOUND = "the delay is below the bound that the crossing equations give"
_PAST = "a pair has crossed the imaginary axis, and roots cross only to the right"


def first_route(function: Characteristic, routes: Iterable[Route], effort: Effort, share: float = 0.4) -> Proof | None:
    """The first theorem whose hypotheses follow from the premises. None may use up the time of the others."""
    for prove, (name, needs) in itertools.product(function.provers(effort), routes):
        proofs = map(prove, needs)
        if meter.attempt(functools.partial(all, proofs), min(share * meter.remaining(), 30)):
            return Proof.by(name)
    return None


def has_crossing(own: Quasi) -> Boolean:
    """Enough for a positive root of the frequency polynomial."""
    coefficients = quasi.frequency_polynomial(own)
    none = criteria.has_no_positive_root(coefficients) if own.degree == 2 else None
    return negative(coefficients[-1]) if none is None else negate(none)


def _has_left_root(own: Quasi) -> Boolean:
    """A true delayed term brings infinitely many roots, of which all but finitely many lie to the left."""
    without_delay = matrices.is_unstable(matrices.mirrored(own.without_delay))[0]
    if len(own.lags) != 1:
        return sp.false if own.lags else without_delay
    return any_of([without_delay, all_of([positive(own.lags[0]), any_of(map(nonzero, own.terms[own.lags[0]]))])])


def at_every_crossing(own: Quasi, sign: Callable[[sp.Expr], Boolean]) -> Boolean:
    """That the slope of the frequency polynomial has this sign at each of its positive roots."""
    elsewhere = nonnegative(-_SQUARE), nonzero(frequency_value(own, _SQUARE))
    return any_of([*elsewhere, sign(frequency_slope(own, _SQUARE))])


def _no_pair_without_delay(own: Quasi) -> Boolean:
    return nonzero(sp.S(matrices.hurwitz(own.without_delay, own.degree - 1)))


def _within(cosine: sp.Expr, sine: sp.Expr, angle: sp.Expr) -> Boolean:
    """True of the cosine and sine of any angle from 0 to this one."""
    return all_of(map(nonnegative, (angle - sine, angle + sine, angle**2 - 2 + 2 * cosine)))


def _past_a_crossing(own: Quasi) -> Iterator[Boolean]:
    """Where to look for instability: the delayed term outweighs the other at a frequency, and is late enough there."""
    cosine, sine, _ = quasi.phase(own, FREQUENCY)
    outweighs = [positive(FREQUENCY), negative(frequency_value(own, FREQUENCY**2))]
    if sine != 0:
        yield all_of([*outweighs, positive(FREQUENCY * own.lags[0] - sp.pi + sp.atan2(sine, -cosine))])
    yield all_of(outweighs)


def _barely_stable(own: Quasi) -> Iterator[Boolean]:
    """There a short delay is enough, which shows an error of first order in a bound, such as a missing modulus."""
    sums = own.without_delay
    if own.degree in (2, 3):
        margin = sums[1] ** 2 / sums[2] if own.degree == 2 else 1 - sums[3] / (sums[1] * sums[2])
        barely = all_of([matrices.is_stable(sums), positive(1 - 10 * margin)])
        yield from (all_of([barely, negative(q)]) for q in own.terms[own.lags[0]] if not q.is_Number)
        yield barely
