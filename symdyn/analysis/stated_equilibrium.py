"""An equilibrium as `symdyn.derive` returns it: with the form in which a paper would state it."""

from dataclasses import dataclass, field

from symdyn.analysis.derivation import Derivation
from symdyn.model.user_symbols import in_user_symbols
from symdyn.theorems.results import Stated
from symdyn.topics.local.derive.analysis import Equilibrium


@dataclass(frozen=True, eq=False)
class StatedEquilibrium(Equilibrium):
    """`_place` is its place among the derivation's equilibria and then its families."""

    _derivation: Derivation = field(kw_only=True, repr=False)
    _place: int = field(kw_only=True, repr=False)

    @property
    def stated(self) -> Stated:
        """Its coordinates in a chain, and its conditions in the model's names. Worked out when it is first read."""
        return in_user_symbols(in_derivation(self)[1], self._derivation.model)

    def __eq__(self, other: object) -> bool:
        """It equals the plain `Equilibrium` that a topic's result holds."""
        return isinstance(other, Equilibrium) and (self.location, self.stability) == (other.location, other.stability)


def with_stated(equilibrium: Equilibrium, derivation: Derivation) -> StatedEquilibrium:
    place = (*derivation.local.equilibria, *derivation.local.families).index(equilibrium)
    found = StatedEquilibrium(
        equilibrium.location, equilibrium.stability, equilibrium.model, _derivation=derivation, _place=place
    )
    return in_user_symbols(found, derivation.model)


def in_derivation(equilibrium: StatedEquilibrium) -> tuple[Derivation, Stated]:
    """Where it comes from, and its stated form in plain symbols."""
    theorems = equilibrium._derivation.theorems
    return equilibrium._derivation, (*theorems.equilibria, *theorems.families)[equilibrium._place]
