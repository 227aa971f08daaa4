"""What every statement of the claim language must do."""

from collections.abc import Iterable

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.expressions import all_of, conjuncts, negate
from symdyn.claims.assertion import Assertion
from symdyn.claims.context import Context
from symdyn.claims.finding import Repair
from symdyn.enclosures.points import Point
from symdyn.model.syntax import Node
from symdyn.prover.decide import Effort
from symdyn.prover.proofs import Proof


class Statement(Assertion):
    """An assertion in one context, where it can be proved, refuted and repaired.

    The engine looks for points at which the premises hold, and `check` alone decides whether one refutes the claim.
    """

    #: True if it speaks of the parameters alone, whether or not an equilibrium exists (`exists`, `count`).
    counts_equilibria = False
    #: True if a characteristic root far to the right refutes it.
    asserts_stability = False
    #: True if it asserts a value, so that its failure is a wrong number or formula and no false theorem.
    asserts_value = False
    #: How many points may be spent on `check` in each stage of a search; lower it if `check` is slow.
    trials = 40

    def __init__(self, context: Context, node: Node) -> None:
        super().__init__(node)
        self.context = context

    @property
    def boundaries(self) -> list[Boolean]:
        """Formulas whose relations must change for the truth of an exact or a counting statement to change."""
        return [self.sufficient]

    def prove(self, effort: Effort) -> Proof | None:
        """A proof for every point that meets the premises. It is asked with QUICK, then NORMAL, then THOROUGH."""
        return None if self.sufficient is sp.false else self.context.prover.prove(self.sufficient, effort)

    def disprove(self, effort: Effort) -> Proof | None:
        """A proof that it never holds, for `not`."""
        denial = negate(self.necessary)
        return None if denial is sp.false else self.context.prover.prove(denial, effort)

    def failures(self) -> Iterable[Boolean]:
        """Sets in which to look for a counterexample; equations reach thin ones. Further symbols may be used freely."""
        return ways_to_fail(self.necessary if self.necessary is not sp.true else self.sufficient)

    def repairs(self, point: Point) -> Iterable[Repair]:
        """Guesses at a correction, best first, given the point at which it fails."""
        return ()


def ways_to_fail(formula: Boolean) -> list[Boolean]:
    return [negate(part) for part in conjuncts(all_of([formula]))]
