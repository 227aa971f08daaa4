"""`saddle_node`, `transcritical` and `pitchfork`, by Sotomayor's theorem."""

from collections.abc import Iterator

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.expressions import any_of, nonzero, zero
from symdyn.claims.context import Context
from symdyn.claims.finding import Repair
from symdyn.enclosures.points import Point
from symdyn.model.syntax import Node
from symdyn.topics.bifurcation.claims.base import Bifurcates, Block, Need
from symdyn.topics.bifurcation.derive import criteria
from symdyn.topics.bifurcation.derive.jet import Reduction
from symdyn.topics.bifurcation.derive.point_form import Branching, NormalForm
from symdyn.topics.bifurcation.derive.point_numbers import Doubt

_SQUARE = sp.Symbol("squared frequency")


class ZeroEigenvalue(Bifurcates):
    """Unless `spectral`, it speaks of the branching of equilibria alone, and asks nothing of the other roots."""

    theorem = "Sotomayor's theorem"
    parameter: sp.Symbol

    def __init__(self, context: Context, node: Node, spectral: bool = True) -> None:
        super().__init__(context, node)
        self.spectral = spectral

    @property
    def order(self) -> int:  # type: ignore[override]
        return 3 if self.word == "pitchfork" else 2

    def critical(self, polynomial: criteria.Polynomial) -> Boolean:
        return zero(polynomial[-1])

    def needs_at(self, block: Block) -> Iterator[Need]:
        own, others = self.polynomials[block][:-1], [p for b, p in self.polynomials.items() if b != block]
        pivots = {k: nonzero(sp.S(criteria.principal_minor(self.jet.matrix, block, k))) for k in reversed(block)}
        yield from (Need(nonzero(polynomial[-1])) for polynomial in others)
        # The coefficient is the sum of the principal minors, so one of them serves as a pivot if 0 is simple.
        yield Need(nonzero(own[-1]) if self.spectral else any_of(pivots.values()))
        yield from (Need(criteria.no_pair(polynomial, _SQUARE)) for polynomial in (own, *others) if self.spectral)
        yield from self.by_pivots(pivots, self._hypotheses)

    def _hypotheses(self, index: int) -> list[Boolean]:
        pivot = index, index
        return criteria.sotomayor(self.word, Reduction(self.jet, *self.jet.null_vectors(pivot), pivot, self.parameter))

    def _classified(self, form: NormalForm) -> Branching:
        return form.sotomayor(self.parameter) if self.spectral else form.branching(self.parameter)

    def judge(self, form: NormalForm) -> tuple[bool | None, str]:
        found = self._classified(form)
        verdict = f", so the bifurcation is {_spelled(found.type)}" if found.type else ""
        return found.type == self.word, found.reason + verdict

    def repairs(self, point: Point) -> Iterator[Repair]:
        try:
            kind = self._classified(NormalForm(self.face, point)).type
        except Doubt:
            kind = None
        if kind:
            then = f"{kind}({self.parameter})"
            yield Repair("false theorem", f"the bifurcation is {_spelled(kind)}", then=then)
        yield from self.missing_premises("it holds under the non-degeneracy condition")
        if kind:
            other = ZeroEigenvalue(self.context, self.node, self.spectral)
            other.word = kind
            for repair in other.missing_premises(f"the bifurcation is {_spelled(kind)}, provided that"):
                yield Repair(repair.kind, repair.text, then, repair.given)


def _spelled(kind: str) -> str:
    return kind if kind == "transcritical" else f"a {kind.replace('_', '-')}"
