"""The stated equilibria of one support, grouped as they are told."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp

from symdyn.dynamics.faces import Support
from symdyn.theorems.results import Count, Stated, Theorems
from symdyn.topics.local.derive.analysis import LocalAnalysis


@dataclass(frozen=True)
class Pair:
    """Two equilibria that differ only in the formula for their first coordinate, in their given order.

    quadratic: of which these are the two roots, from its constant up; empty if no count has it.
    """

    first: Stated
    second: Stated
    quadratic: tuple[sp.Expr, ...]

    @property
    def unknown(self) -> sp.Symbol:
        return self.first.chain[0][0]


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
        faces.append(OnFace(support, entries, counts.get(support), _pair(entries, counts.get(support))))
    return faces


def special(theorems: Theorems) -> list[Stated]:
    return [own for own in (*theorems.equilibria, *theorems.families) if own.equilibrium.location.special]


def without_covered_exceptions(local: LocalAnalysis, faces: Sequence[OnFace]) -> LocalAnalysis:
    """An elimination's exceptional cases do not arise where every equilibrium is a root of one counted polynomial."""
    covered = {
        face.support
        for face in faces
        if face.count and len(face.count.polynomials) == 1
        if [own.unknowns for own in face.entries] == [(face.count.unknown,)]
    }
    return replace(local, exceptional=tuple(case for case in local.exceptional if case.support not in covered))


def _pair(entries: Sequence[Stated], count: Count | None) -> Pair | None:
    closed = [own for own in entries if own.equilibrium.location.form == "closed" and own.chain and not own.unknowns]
    if len(closed) != 2 or any(own.equilibrium.location.free for own in closed):
        return None
    first, second = closed
    if first.chain[0][0] != second.chain[0][0] or first.chain[1:] != second.chain[1:]:
        return None
    quadratics = [own for own in count.polynomials if len(own) == 3] if count else []
    are_its_roots = len(quadratics) == 1 and {first.side, second.side} == {"smaller", "larger"}
    return Pair(first, second, quadratics[0] if are_its_roots else ())
