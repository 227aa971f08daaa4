"""What the statements about bifurcations share: hypotheses block by block, and the two ways of proving them."""

import functools
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import matrices
from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.domains import definedness
from symdyn.algebra.expressions import (
    all_of,
    any_of,
    by_name,
    conjuncts,
    negate,
    nonzero,
    size,
    substitute,
    symbols_in,
    zero,
)
from symdyn.algebra.ring import Ring, TooLarge
from symdyn.algebra.text import to_text
from symdyn.claims.context import Context
from symdyn.claims.finding import Finding, Repair, Unsupported
from symdyn.claims.statement import Statement
from symdyn.claims.witness import meets_premises
from symdyn.dynamics.conditions import READABLE, simplified
from symdyn.dynamics.faces import System
from symdyn.enclosures.points import Point
from symdyn.enclosures.solving import real_solutions
from symdyn.model.syntax import Node
from symdyn.prover.decide import Effort
from symdyn.prover.proofs import Proof, Rung, combined
from symdyn.topics.bifurcation.derive import criteria
from symdyn.topics.bifurcation.derive.chart import Chart
from symdyn.topics.bifurcation.derive.jet import Jet, invariant_hull
from symdyn.topics.bifurcation.derive.point_form import NormalForm
from symdyn.topics.bifurcation.derive.point_numbers import Doubt
from symdyn.topics.conservation.derive.invariant_sets import left_over, made_attracting, within_assumed

METHOD = "exact normal-form coefficients"
_LARGEST_BLOCK = 6  # the hypotheses of a larger one are too long to be written down
_LONG_GOAL = 700  # names and numbers; a longer goal is no quick question
_LONGEST_REPAIR = 8 * READABLE
Block = tuple[int, ...]


@dataclass(frozen=True)
class Need:
    """A hypothesis that is to hold wherever those `under` do. Earlier needs make later ones defined."""

    formula: Boolean
    under: tuple[Boolean, ...] = ()

    @property
    def goal(self) -> Boolean:
        return any_of([*map(negate, self.under), self.formula])


def _system_within_assumed(context: Context) -> System:
    """With every parameter symbolic, and without the directions that leave the set of the assumed equations."""
    if not context.general.kept and not context.general.not_kept:
        return context.general
    reduction = made_attracting(within_assumed(context.model))
    if obstacle := left_over(reduction):
        raise Unsupported(f"{obstacle}, so a bifurcation within it cannot be judged")
    assert reduction.model is not None
    return System(reduction.model)


class Bifurcates(Statement):
    """Some block of the Jacobian is critical, and the `needs_at` it hold. `check` uses neither of these formulas."""

    theorem = ""
    trials = 12
    order = 2  # of the derivatives that the theorem needs

    def __init__(self, context: Context, node: Node) -> None:
        super().__init__(context, node)
        assert context.face is not None
        context.reader.is_linearised = True
        self.word, general = getattr(node, "name", ""), _system_within_assumed(context)
        self.support = context.face.support
        self.parameter = next((sp.Symbol(argument.name) for argument in getattr(node, "args", ())), None)
        self.face = general.face(context.face.support)
        self.hull = general.face(invariant_hull(self.face))
        self.derivatives: set[sp.Expr] = set()  # those that the formulas use, which must exist
        self.jet = Jet(dict(zip(general.variables, general.field)), general.variables, self.rows(), self._derivative)
        blocks = sorted(matrices.blocks(self.jet.matrix), key=len)
        self.is_writable = len(blocks[-1]) <= _LARGEST_BLOCK
        self.polynomials = {b: criteria.polynomial_of(self.jet.matrix, b) for b in blocks if self.is_writable}
        self.tests = {b: test for b, p in self.polynomials.items() if (test := self.critical(p)) is not sp.false}
        self.necessary = any_of(self.tests.values()) if self.is_writable else sp.true
        self._proved: dict[Boolean, Proof] = {}
        self._failed: dict[Boolean, Effort] = {}

    def rows(self) -> matrices.Rows:
        span = range(len(self.face.system.variables))
        named = [[self.entry(i, j) for j in span] for i in span]
        return [[sp.S.Zero if self.context.quantities.settled(entry) == 0 else entry for entry in row] for row in named]

    def entry(self, row: int, column: int) -> sp.Expr:
        """Of the Jacobian within the assumed equations, as a named quantity."""
        system = self.face.system
        if system is self.context.general:
            return self.context.quantities.entry(row, column)
        return self.context.quantities.name(f"J within[{row + 1}, {column + 1}]", system.jacobian[row][column])

    def critical(self, polynomial: criteria.Polynomial) -> Boolean:
        """What holds of a block's characteristic polynomial if the bifurcation takes place in it."""
        raise NotImplementedError

    def needs_at(self, block: Block) -> Iterator[Need]:
        raise NotImplementedError

    def judge(self, form: NormalForm) -> tuple[bool | None, str]:
        raise NotImplementedError

    def check(self, point: Point) -> Finding:
        try:
            return Finding(*self.judge(NormalForm(self.face, point)), METHOD)
        except Doubt as doubt:
            return Finding(None, str(doubt))

    def prove(self, effort: Effort) -> Proof | None:
        if not self.context.sampler.examples(()) and (emptiness := self.shown(sp.false, Effort.NORMAL)):
            return emptiness
        if effort > Effort.QUICK and self._holds_at_finitely_many:
            return Proof.by(f"{METHOD} at each of the finitely many points that meet the premises")
        if not self.is_writable:
            return None
        blocks = [block for block, test in self.tests.items() if self.shown(test, Effort.QUICK)][:1]
        blocks = blocks or [block for block, test in self.tests.items() if self.shown(test, effort)][:1]
        proofs = [self.shown(self.tests[blocks[0]] if blocks else self.necessary, effort)]
        for need in self._needs(blocks) if proofs[0] else ():
            proofs.append(self.shown(need.goal, effort))
            if not proofs[-1]:
                return None
        return combined(proofs).under(self.theorem) if all(proofs) and self._is_smooth(effort) else None

    def failures(self) -> Iterable[Boolean]:
        short = self.context.quantities.with_short_entries
        blocks = self.certain_blocks()
        if not blocks:
            yield short(negate(self.necessary))
        for need in self.open_needs(blocks)[::-1]:  # the telling ones first
            way = short(negate(need.goal))
            yield from self._slices(way) if size(way) > _LONG_GOAL else [way]

    def _slices(self, way: Boolean) -> Iterator[Boolean]:
        """Parts of a set whose equation is too long to be solved, in which about half of the symbols have values."""
        symbols = by_name(symbols_in(way) - self.context.quantities.opaque.keys())
        for seed, example in enumerate(2 * self.context.sampler.examples(())[:2]):
            chosen = random.Random(seed).sample(symbols, len(symbols) // 2)
            values = {s: example.exact(s) for s in chosen if example.exact(s).is_Rational}
            yield all_of([*(zero(s - value) for s, value in values.items()), substitute(way, values)])

    def certain_blocks(self) -> list[Block]:
        return [block for block, test in self.tests.items() if self.shown(test, Effort.QUICK)][:1]

    def open_needs(self, blocks: Sequence[Block]) -> list[Need]:
        return [need for need in self._needs(blocks) if not self.shown(need.goal, Effort.QUICK)]

    def shown(self, goal: Boolean, effort: Effort) -> Proof | None:
        """A proof from the premises, remembered from one stage to the next, as is a failure."""
        if goal not in self._proved and effort > self._failed.get(goal, -1):
            is_long = size(self.context.quantities.with_short_entries(goal)) > _LONG_GOAL
            proof = self._by_known_factors(goal) if is_long and goal not in self._failed else None
            if proof := proof or (
                None if is_long and effort == Effort.QUICK else self.context.prover.prove(goal, effort)
            ):
                self._proved[goal] = proof
            self._failed[goal] = effort
        return self._proved.get(goal)

    def by_pivots(self, pivots: dict[int, Boolean], needs: Callable[[int], Iterable[Boolean]]) -> Iterator[Need]:
        """The needs with eigenvectors scaled at one index that always serves, or else at each where it does."""
        serving = next((index for index, usable in pivots.items() if self.shown(usable, Effort.QUICK)), None)
        for index in pivots if serving is None else [serving]:
            under = (pivots[index],) if serving is None else ()
            yield from (Need(formula, under) for formula in needs(index))

    def missing_premises(self, lead: str) -> Iterator[Repair]:
        """The hypotheses that the premises do not give, as further premises."""
        if not (blocks := self.certain_blocks()) or not self.context.system.parameters:
            return
        known = {*self.context.model.variables, *self.context.model.parameters}
        missing: list[Boolean] = []
        needs = self.open_needs(blocks)
        scaling = next((need.under for need in needs if need.under), ())
        for formula in (*scaling, *(need.formula for need in needs if need.under in ((), scaling))):
            missing.append(
                simplified(self.context.known.facts.also(*missing), self.context.quantities.with_short_entries(formula))
            )
        missing = [formula for formula in missing if formula is not sp.true]
        if 0 < sum(map(size, missing)) <= _LONGEST_REPAIR and sp.false not in missing and symbols_in(*missing) <= known:
            given = tuple(map(to_text, missing))
            listed = " and ".join(f"({text})" if " or " in text and len(given) > 1 else text for text in given)
            yield Repair("false theorem", f"{lead} {listed}", given=given)

    def _by_known_factors(self, goal: Boolean) -> Proof | None:
        """A long quantity is not 0 if, with the premises' equations put in, its factors are known not to be."""
        context = self.context
        stated = [
            r for formula in context.known.assumed for r in conjuncts(context.quantities.with_short_entries(formula))
        ]
        if not isinstance(goal, sp.Ne | sp.Eq) or not symbols_in(*stated).isdisjoint(context.quantities.opaque):
            return None
        equations = Chart({}, tuple(r.lhs - r.rhs for r in stated if isinstance(r, sp.Eq)))
        chart = equations.solved(context.known.facts, [context.system.parameters, self.support])
        known = [chart(r.lhs - r.rhs) for r in stated if isinstance(r, sp.Ne | sp.Gt | sp.Lt)]
        try:
            ring = Ring([value := chart(context.quantities.with_short_entries(goal.lhs - goal.rhs)), *known])
            numerator = ring.quotient(value).numerator
            if isinstance(goal, sp.Eq) or numerator.is_zero():
                return Proof.by(Rung.ALGEBRA) if isinstance(goal, sp.Eq) and numerator.is_zero() else None
            settled = {f for expression in known for f in ring.factors(ring.quotient(expression).numerator)}
            left = [factor.poly for factor in ring.factors(numerator) if factor not in settled]
        except (TooLarge, ZeroDivisionError):
            return None
        if any(len(poly) > _LONG_GOAL / 8 for poly in left):
            return None
        return context.known.facts.implies(all_of(nonzero(ring.expression(poly)) for poly in left))

    def _needs(self, certain: Sequence[Block]) -> Iterator[Need]:
        """At the block that is always critical; failing one, at each block wherever it is."""
        for block in certain or [b for b, test in self.tests.items() if not self.shown(negate(test), Effort.QUICK)]:
            under = () if certain else (self.tests[block],)
            yield from (Need(need.formula, (*under, *need.under)) for need in self._needs_at(block))

    @functools.cache  # noqa: B019  A statement lives as long as its worker.
    def _needs_at(self, block: Block) -> list[Need]:
        return list(self.needs_at(block))

    def _derivative(self, expression: sp.Expr) -> sp.Expr:
        self.derivatives.add(value := self.context.quantities.settled(expression))
        return value

    def _is_smooth(self, effort: Effort) -> bool:
        used = [
            *self.derivatives,
            *(self.context.quantities.settled(sp.S(entry)) for row in self.jet.matrix for entry in row),
        ]
        smooth = self.face.smooth(self.order, () if self.parameter is None else (self.parameter,))
        needs = [*map(self.context.quantities.settled, smooth), *definedness(*used)]
        return not any(map(is_undefined, (*used, *needs))) and bool(
            self.context.known.facts.implies(all_of(needs), effort)
        )

    @functools.cached_property
    def _holds_at_finitely_many(self) -> bool:
        """Whether the premises' equations leave only isolated points, at each of which it holds or they fail."""
        context = self.context
        equations = [r.lhs - r.rhs for r in context.known.facts.relations if isinstance(r, sp.Eq)]
        unknowns = (*self.support, *context.system.parameters)
        if len(equations) < len(unknowns) or context.free.ranges or not symbols_in(*equations) <= set(unknowns):
            return False
        assert context.face is not None
        masks = {p: context.known.facts.possible_signs(p) for p in context.system.parameters} | context.face.masks
        try:
            solved = real_solutions(equations, masks)
        except TooLarge:
            return False
        points = [context.sampler.completed(point) for point in solved.points]
        meeting = [point for point in points if meets_premises(context, point) is not False]
        return bool(meeting) and not (solved.gaps or solved.continua) and all(self.check(p).truth for p in meeting)
