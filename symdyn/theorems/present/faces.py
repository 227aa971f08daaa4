"""The stated equilibria of one support, grouped as they are told."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from symdyn.document.in_names import if_cheap
from symdyn.dynamics.faces import Support
from symdyn.dynamics.glossary import Glossary
from symdyn.theorems.present.polynomials import Coefficients, larger_of, polynomial_of
from symdyn.theorems.results import Count, Stated, Theorems


@dataclass(frozen=True)
class Pair:
    """Two equilibria whose `unknown` is the larger and the smaller root of one quadratic, in their given order."""

    first: Stated
    second: Stated
    is_first_larger: bool
    unknown: sp.Symbol
    quadratic: Coefficients


@dataclass(frozen=True)
class OnFace:
    """`entries` need no equation among the parameters, and `pair` is two of them."""

    support: Support
    entries: tuple[Stated, ...]
    count: Count | None
    pair: Pair | None

    @property
    def is_counted_by_existence(self) -> bool:
        """Whether the count would only repeat when the one equilibrium exists."""
        if self.count is None or len(self.entries) != 1 or self.entries[0].equations:
            return False
        return [(case.conditions, case.count) for case in self.count.cases] == [(self.entries[0].exists, (1,))]


def by_face(theorems: Theorems) -> list[OnFace]:
    general = [own for own in (*theorems.equilibria, *theorems.families) if not own.equilibrium.location.special]
    counts = {count.support: count for count in theorems.counts}
    faces = []
    for support in dict.fromkeys(own.support for own in general):
        entries = tuple(own for own in general if own.support == support)
        pair = if_cheap(lambda entries=entries: _pair(entries, theorems.glossary))  # type: ignore[misc]
        faces.append(OnFace(support, entries, counts.get(support), pair))
    return faces


def special(theorems: Theorems) -> list[Stated]:
    return [own for own in (*theorems.equilibria, *theorems.families) if own.equilibrium.location.special]


def _pair(entries: Sequence[Stated], glossary: Glossary) -> Pair | None:
    closed = [own for own in entries if own.equilibrium.location.form == "closed" and not own.equilibrium.location.free]
    if len(closed) != 2 or (larger := larger_of(closed[0], closed[1], glossary)) is None:
        return None
    x = larger.chain[0][0]
    quadratic = polynomial_of(larger, x, glossary)
    if quadratic is None or len(quadratic) != 3:
        return None
    return Pair(closed[0], closed[1], larger is closed[0], x, quadratic)
