"""`hopf`, by the Hurwitz determinants, and `supercritical` and `subcritical`, by the first Lyapunov coefficient."""

import functools
from collections.abc import Iterator
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import matrices
from symdyn.algebra.expressions import all_of, any_of, negative, nodes, nonzero, positive, symbols_in, zero
from symdyn.algebra.forms import factor, shortest
from symdyn.claims.context import Context
from symdyn.claims.finding import Repair
from symdyn.dynamics.spectrum import listed_eigenvalues
from symdyn.enclosures.points import Point
from symdyn.model.syntax import Node
from symdyn.topics.bifurcation.claims.base import Bifurcates, Block, Need
from symdyn.topics.bifurcation.derive import criteria
from symdyn.topics.bifurcation.derive.chart import Chart
from symdyn.topics.bifurcation.derive.jet import Jet
from symdyn.topics.bifurcation.derive.normal_form import Oscillation
from symdyn.topics.bifurcation.derive.point_form import NormalForm, Pair
from symdyn.topics.local.claims.stability import spectrum_at


class AtPair(Bifurcates):
    """A statement about a simple pair of imaginary eigenvalues."""

    def __init__(self, context: Context, node: Node) -> None:
        super().__init__(context, node)
        if self.is_writable:
            imaginary = {
                b: positive(p[2]) if len(p) <= 4 else sp.true for b, p in self.polynomials.items() if len(b) > 1
            }
            self.necessary = any_of(all_of([test, imaginary[block]]) for block, test in self.tests.items())

    def rows(self) -> matrices.Rows:
        """Only entries that vanish all along the branch count as 0, since the blocks must last as it moves."""
        entries = self.face.system.jacobian
        return [
            [sp.S.Zero if self.hull.restrict(entry) == 0 else self.entry(i, j) for j, entry in enumerate(row)]
            for i, row in enumerate(entries)
        ]

    def critical(self, polynomial: criteria.Polynomial) -> Boolean:
        return zero(criteria.pair_test(polynomial)) if len(polynomial) > 2 else sp.false

    def without_pair(self, form: NormalForm) -> tuple[bool, str]:
        eigenvalues = listed_eigenvalues(spectrum_at(self.context, form.numbers.point).eigenvalues)
        return False, f"the eigenvalues are {eigenvalues}, with no imaginary pair"

    def carrier(self, block: Block) -> Jet:
        """The system within which the equilibrium is followed: its invariant face, if the pair belongs to it."""
        is_within = all(self.jet.variables[i] in self.hull.support for i in block)
        return self.jet.within(self.hull.support) if is_within else self.jet

    def simple_and_regular(self, block: Block) -> Iterator[Need]:
        own, carried = self.polynomials[block], self.carrier(block).variables
        yield from map(Need, criteria.simple_pair(own))
        for other, polynomial in self.polynomials.items():
            if self.jet.variables[other[0]] in carried:
                yield Need(nonzero(polynomial[-1]))
            if other != block:
                yield Need(criteria.lacks_root(polynomial, criteria.pair_square(own)))


class Hopf(AtPair):
    theorem = "Hurwitz determinants and their derivative along the branch"
    parameter: sp.Symbol

    def needs_at(self, block: Block) -> Iterator[Need]:
        yield from self.simple_and_regular(block)
        along = {**self.carrier(block).response([{self.parameter: 1}]), self.parameter: 1}
        yield Need(nonzero(criteria.pair_test_slope(self.jet, block, along)))

    def judge(self, form: NormalForm) -> tuple[bool | None, str]:
        pairs = form.pairs(self.parameter, with_criticality=False)
        if not pairs:
            return self.without_pair(form)
        if crossing := next((pair for pair in pairs if pair.direction), None):
            return True, f"the simple pair ±{crossing.frequency:.5g}i crosses with the speed {crossing.speed:.5g}"
        if any(pair.is_simple and pair.direction is None for pair in pairs):
            fold = form.reduction(self.parameter)
            if fold is None or not form.sign(fold.unfolding):
                return None, "0 is an eigenvalue beside the imaginary pair, so the branch is not determined"
            return False, "0 is an eigenvalue beside the imaginary pair, and the branch of equilibria turns back"
        return False, pairs[0].reason or f"the pair ±{pairs[0].frequency:.5g}i has the speed 0"

    def repairs(self, point: Point) -> Iterator[Repair]:
        yield from self.missing_premises("it holds under the further condition")


class Criticality(AtPair):
    theorem = "the first Lyapunov coefficient in closed form"
    order = 3

    def needs_at(self, block: Block) -> Iterator[Need]:
        yield from self.simple_and_regular(block)
        square = criteria.pair_square(self.polynomials[block])
        others = (p for other, p in self.polynomials.items() if other != block)
        yield from (Need(criteria.lacks_root(polynomial, 4 * square)) for polynomial in others)
        pivots = {k: criteria.has_pivot(self.jet, block, k, square) for k in block}
        yield Need(any_of(pivots.values()))
        sign = negative if self.word == "supercritical" else positive
        yield from self.by_pivots(pivots, lambda index: [sign(self._coefficient(block, index))])

    @functools.cached_property
    def _chart(self) -> Chart:
        """The premises' equations, solved. The coefficient is far shorter with them put in from the start."""
        facts = self.context.known.facts
        equations = Chart({}, tuple(r.lhs - r.rhs for r in facts.relations if isinstance(r, sp.Eq)))
        variables, parameters = self.support, self.context.system.parameters
        return equations.solved(facts, [variables, parameters])

    def _coefficient(self, block: Block, index: int) -> sp.Expr:
        def solved(expression: sp.Expr) -> sp.Expr:
            return shortest(self._chart(self.context.quantities.with_short_entries(sp.S(expression))))

        rows = [[solved(entry) for entry in row] for row in self.jet.matrix]
        jet = replace(self.jet, matrix=rows, value=lambda expression: solved(self.jet.value(expression)))
        jet = jet.within(criteria.drivers(self.hull, tuple(self.jet.variables[i] for i in block)))
        square = solved(criteria.pair_square(self.polynomials[block]))
        coefficient = factor(sp.S(Oscillation(jet, square, jet.variables.index(self.jet.variables[index])).cubic))
        # Factoring writes c**(2 - n) as c**2/c**n, and a proof would then leave out c = 0.
        self.derivatives |= {1 / node.base for node in nodes(coefficient) if node.is_Pow and symbols_in(node.exp)}
        return coefficient

    def judge(self, form: NormalForm) -> tuple[bool | None, str]:
        if not (pairs := form.pairs(None)):
            return self.without_pair(form)
        truths = {pair.criticality and pair.criticality == self.word if pair.is_simple else False for pair in pairs}
        return truths.pop() if len(truths) == 1 else None, "; ".join(map(_described, pairs))

    def repairs(self, point: Point) -> Iterator[Repair]:
        other = "subcritical" if self.word == "supercritical" else "supercritical"
        yield Repair("false theorem", f"the bifurcation is {other}", then=other)
        yield from self.missing_premises(f"it is {self.word} under the further condition")


def _described(pair: Pair) -> str:
    return pair.reason or f"the first Lyapunov coefficient at ±{pair.frequency:.5g}i is {pair.lyapunov:.5g}"
