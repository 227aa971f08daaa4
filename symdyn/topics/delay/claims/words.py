"""The words of delay models: `P`, `Q`, `critical_delay` and `crossing_frequency`; stability and bifurcation."""

from collections.abc import Iterable

import sympy as sp

from symdyn.claims.context import Context
from symdyn.claims.relations import Relation
from symdyn.claims.statement import Statement
from symdyn.claims.words import quantity, relation_with
from symdyn.dynamics.kinds import Delay
from symdyn.enclosures.points import Point
from symdyn.model.syntax import Call, Compare, Index, Name, Near, Node
from symdyn.prover.decide import Effort
from symdyn.prover.proofs import Proof
from symdyn.topics.bifurcation.claims.words import AT_ZERO, BIFURCATES
from symdyn.topics.delay.claims import lemmas, sweep
from symdyn.topics.delay.claims.characteristic import CRITICAL, CROSSING, characteristic
from symdyn.topics.delay.claims.hopf import DelayedHopf
from symdyn.topics.delay.claims.stability import DelayedStability
from symdyn.topics.delay.claims.zero import DelayedZero
from symdyn.topics.local.claims.calculus import indices
from symdyn.topics.local.claims.stability import STABILITY

STABILITY.register(Delay)(DelayedStability)


@BIFURCATES.register(Delay)
def _bifurcation(context: Context, node: Call | Name) -> Statement:
    return DelayedZero(context, node) if node.name in AT_ZERO else DelayedHopf(context, node)


@quantity("P", "Q")
def _coefficient(context: Context, node: Index) -> sp.Expr:
    return characteristic(context).coefficient(indices(node)[0], is_delayed=node.name == "Q")


@quantity("critical_delay", "crossing_frequency")
def _critical(context: Context, node: Name) -> sp.Expr:
    return characteristic(context).opaque(CRITICAL if node.name == "critical_delay" else CROSSING)


@relation_with("critical_delay", "crossing_frequency")
def _about_crossing(context: Context, node: Node) -> Statement | None:
    return AboutCrossing(context, node) if isinstance(node, Compare | Near) else None


class AboutCrossing(Relation):
    """A relation with the critical delay or its frequency in it."""

    def prove(self, effort: Effort) -> Proof | None:
        function = characteristic(self.context)
        if effort == Effort.QUICK and (proof := sweep.at_one_delay(function, self)):
            return proof
        if function.is_in_names and (proof := lemmas.by_half_plane(function, self.sufficient)):
            return proof
        found = (prove(self.sufficient) for prove in function.provers(effort))
        proof = next(filter(None, found), None) or (super().prove(effort) if self.guards else None)
        return proof and proof.under("the crossing equations")

    def failures(self) -> Iterable[sp.Basic]:
        return characteristic(self.context).ways_to_cross()

    def variants(self, point: Point) -> Iterable[Point]:
        function = characteristic(self.context)
        if self not in self.context.known.premises or not self.context.quantities.settled(self.sufficient).has(
            function.delay
        ):
            return ()
        # A claim with a weak inequality can fail at nothing but the critical delay itself.
        ways = [] if isinstance(self.sufficient, sp.Eq) else [False]
        if self.sufficient.has(sp.Eq, sp.Le, sp.Ge):
            ways.append(True)
        return (found for exactly in ways for found in sweep.around_critical(function, point, exactly))
