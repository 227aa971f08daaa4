"""A claim at one kind of equilibrium, or at none: the parts that read it, name its quantities, prove and search."""

import functools
from collections.abc import Sequence

import sympy as sp

from symdyn.algebra.expressions import symbols_in, zero
from symdyn.claims import words
from symdyn.claims.free_symbols import FreeSymbols
from symdyn.claims.knowledge import Known
from symdyn.claims.proving import Prover
from symdyn.claims.quantities import Quantities
from symdyn.claims.reader import Reader, parts
from symdyn.claims.sampling import Sampler
from symdyn.dynamics.faces import Face, System
from symdyn.dynamics.kinds import Kind, kind_of
from symdyn.model.claim import Claim
from symdyn.model.syntax import Call, Index, Name, Node


class Context:
    """With a `face`, variables are the coordinates of an equilibrium on it.

    system, general: the model with the scenario's values put in, and with every parameter symbolic.
    choosing: the premises on an equilibrium, which choose those that `exists` and `unique` speak of.
    counted: the contexts of the equilibria that a statement here counts. A proof must cover them too.
    """

    def __init__(self, claim: Claim, system: System, face: Face | None, choosing: Sequence[Node] = ()) -> None:
        words.load_topics()
        self.claim, self.system, self.face, self.model = claim, system, face, system.model
        self.general = System(self.model, any_lag=True) if system.values else system
        self.choosing = choosing
        self.counted: list[Context] = []
        self.quantities = Quantities(system, self.general, face)
        self.free = FreeSymbols(claim, system, self.general)
        self.reader = Reader(claim, system, face, self.quantities, self.free, self._word_value)
        self.known = Known(system, face, self.quantities, self.free, self.reader)
        self.prover = Prover(self.known, self.quantities, face is not None)
        self.sampler = Sampler(system, face, self.quantities, self.free, self.known, self._tied_to_parameters())

    @functools.cached_property
    def kind(self) -> Kind:
        """What the system is at the scenario's values, and under the claim's plain relations."""
        return kind_of(self.model).where(self._vanishes)

    def _vanishes(self, expression: sp.Expr) -> bool:
        if (value := self.system.fixed(expression)) == 0:
            return True
        with self.reader.collecting_guards():
            stated = [self.reader.expression(node) for node in parts(self.claim.given) if self.reader.is_plain(node)]
        return bool(self.system.admissible.also(*map(self.quantities.settled, stated)).implies(zero(value)))

    def _tied_to_parameters(self) -> set[sp.Symbol]:
        """A claim about every state says nothing at parameters that leave no state, so a witness must show one."""
        if self.claim.at is not None or self.face:
            return set()
        parameters = set(self.system.parameters)
        return symbols_in(*(r for r in self.system.assumed_of_state if symbols_in(r) & parameters)) - parameters

    def _word_value(self, node: Name | Call | Index) -> sp.Expr:
        return words.builder_of(node.name, words.QUANTITIES)(self, node)
