"""`transcritical`, `saddle_node` and `pitchfork` when a delay may be positive."""

from collections.abc import Iterable

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.expressions import nonzero
from symdyn.claims.context import Context
from symdyn.claims.finding import Finding, Repair
from symdyn.claims.statement import Statement
from symdyn.dynamics.delay import quasipolynomials as quasi
from symdyn.enclosures.points import Point
from symdyn.model.syntax import Node
from symdyn.prover.decide import Effort
from symdyn.prover.proofs import Proof
from symdyn.topics.bifurcation.claims.zero import ZeroEigenvalue
from symdyn.topics.delay.claims.characteristic import characteristic
from symdyn.topics.local.claims.stability import NO_JACOBIAN


class DelayedZero(Statement):
    """The equilibria branch as they do without delay, and 0 is a simple characteristic root."""

    def __init__(self, context: Context, node: Node) -> None:
        super().__init__(context, node)
        self.branching, self.function = ZeroEigenvalue(context, node, spectral=False), characteristic(context)
        self.trials = self.branching.trials

    def check(self, point: Point) -> Finding:
        finding = self.branching.check(point)
        if not finding.truth:
            return finding
        linear = self.function.at(point)
        if not linear.is_defined:
            return Finding(None, NO_JACOBIAN)
        sign = linear.point.sign(quasi.characteristic(linear.field.lags, linear.parts).at_origin(1))
        if sign is None:
            return Finding(None, "it is not known whether 0 is a simple characteristic root")
        return finding if sign else Finding(False, "0 is a multiple characteristic root")

    def prove(self, effort: Effort) -> Proof | None:
        proof = self.branching.prove(effort)
        if (
            proof
            and self.function.is_differentiable(effort)
            and self.context.prover.prove(nonzero(self._slope), effort)
        ):
            return proof
        return None

    def failures(self) -> Iterable[Boolean]:
        return [*self.branching.failures(), sp.Eq(self._slope, 0, evaluate=False)]

    def repairs(self, point: Point) -> Iterable[Repair]:
        return self.branching.repairs(point)

    @property
    def _slope(self) -> sp.Expr:
        function, own = self.function, self.function.whole
        if self.context.system.kept:
            own = quasi.characteristic(function.field.lags, function.parts_within)
        return function.as_set(own).at_origin(1)
