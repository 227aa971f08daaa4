"""What is known in one context: the model's own conditions and the claim's premises, as formulas."""

import functools
from collections.abc import Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.domains import beyond, definedness
from symdyn.algebra.expressions import symbols_in
from symdyn.claims.assertion import Assertion
from symdyn.claims.free_symbols import FreeSymbols
from symdyn.claims.quantities import Quantities
from symdyn.claims.reader import Reader
from symdyn.dynamics.faces import Face, System
from symdyn.prover.decide import Facts


class Known:
    """`pinned` are further premises, in settled symbols, such as those that single out one equilibrium."""

    def __init__(
        self, system: System, face: Face | None, quantities: Quantities, free: FreeSymbols, reader: Reader
    ) -> None:
        self._system, self._face = system, face
        self._quantities, self._free, self._reader = quantities, free, reader
        self.premises: Sequence[Assertion] = ()
        self.pinned: list[Boolean] = []

    @property
    def setting(self) -> list[Boolean]:
        """What holds before any premise: the domains, the assumptions, and with a face the equilibrium equations."""
        system = self._system
        own = [*map(self._quantities.applied, self._free.ranges.values()), *self.pinned]
        if self._face:
            return [*self._face.at_rest.relations, *own]
        return [
            *system.admissible.relations,
            *map(system.model.domain, system.variables),
            *system.assumed_of_state,
            *system.defined_in_parameters,
            *own,
        ]

    @property
    def assumed(self) -> list[Boolean]:
        """The premises as formulas in named quantities: all that proofs may use of them."""
        stated = [premise.necessary for premise in self.premises]
        powers = [condition for condition in definedness(*stated) if isinstance(condition, sp.Or)]
        return [*stated, *beyond((guard for premise in self.premises for guard in premise.guards), powers)]

    @property
    def plainly(self) -> list[Boolean]:
        """The setting, and the premises that use no word of the claim language, settled."""
        plain = (premise for premise in self.premises if not self._reader.words_in(premise.node))
        return [*self.setting, *(self._quantities.settled(premise.necessary) for premise in plain)]

    @property
    def facts(self) -> Facts:
        """Everything that is known, settled."""
        return self.facts_from(self._quantities.with_opaque_facts(self.assumed))

    @property
    def parameter_facts(self) -> Facts:
        """What is known of the parameters alone, with nothing about any state."""
        moving = {*self._system.variables, *self._quantities.opaque}
        return Facts(r for r in self.facts.relations if symbols_in(r).isdisjoint(moving))

    def facts_from(self, assumed: Sequence[Boolean]) -> Facts:
        """The setting and these formulas, settled."""
        return self._facts(tuple(self.setting), tuple(assumed))

    @functools.lru_cache(maxsize=8)  # noqa: B019  A context lives as long as its worker.
    def _facts(self, setting: tuple[Boolean, ...], assumed: tuple[Boolean, ...]) -> Facts:
        return Facts([*setting, *(r for r in map(self._quantities.settled, assumed) if not is_undefined(r))])
