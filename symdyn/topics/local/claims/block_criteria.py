"""The stability of each triangular block at a claim's equilibria, by the lemmas that the derivation uses."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import matrices
from symdyn.algebra.expressions import all_of, any_of, negate, negative, positive
from symdyn.dynamics.faces import Face
from symdyn.prover.decide import Facts
from symdyn.topics.local.derive import metzler
from symdyn.topics.local.derive.positive_terms import Quantity, positive_terms

LARGEST_WRITTEN = 8  # the Routh-Hurwitz criteria of a larger block are too long to be written down


@dataclass(frozen=True)
class BlockCriteria:
    """`named` is the block in named entries, and `rows` in the coordinates. Only a Metzler block has `thresholds`."""

    face: Face | None
    named: matrices.Rows
    rows: matrices.Rows
    thresholds: Sequence[sp.Expr] = ()

    def with_thresholds(self, facts: Facts) -> "BlockCriteria":
        """Valid where the facts hold."""
        if self.thresholds or not self.rows or not metzler.is_metzler(self.rows, facts):
            return self
        return BlockCriteria(self.face, self.named, self.rows, metzler.thresholds(self.rows, facts))

    @property
    def is_written(self) -> bool:
        return bool(self.thresholds) or len(self.named) <= LARGEST_WRITTEN

    @functools.cached_property
    def polynomial(self) -> list[sp.Expr]:
        return [sp.S(c) for c in matrices.characteristic(self.named)]

    @property
    def stable(self) -> Boolean:
        return all_of(map(positive, self.thresholds)) if self.thresholds else matrices.is_stable(self.polynomial)

    def has_root(self, side: int) -> tuple[Boolean, Boolean]:
        """A sufficient and a necessary condition for an eigenvalue whose real part has this sign."""
        if not self.thresholds:
            return matrices.is_unstable(self.polynomial if side > 0 else matrices.mirrored(self.polynomial))
        if side < 0:
            return negative(sp.Add(*(row[k] for k, row in enumerate(self.rows)))), sp.true
        sufficient = any_of(map(negative, self.thresholds))
        return sufficient, sufficient if len(self.thresholds) == 1 else negate(self.stable)

    @functools.cached_property
    def always_positive(self) -> frozenset[Quantity]:
        """The Routh-Hurwitz quantities that are so at every equilibrium of the face."""
        if self.face is None or self.thresholds or len(self.rows) < 3:
            return frozenset()
        plain, determinants = matrices.lienard_chipart(len(self.rows))
        wanted = [*(("coefficient", k) for k in plain), *(("determinant", k) for k in determinants)]
        return positive_terms(self.face, self.rows, wanted).quantities

    @property
    def left_to_prove(self) -> Boolean:
        """`stable`, without what always holds."""
        if not self.always_positive:
            return self.stable
        quantities = matrices.stability_quantities(self.polynomial)
        return all_of(positive(value) for kind, k, value in quantities if (kind, k) not in self.always_positive)


def verdict_formulas(word: str, blocks: Sequence[BlockCriteria]) -> tuple[Boolean, Boolean]:
    """A sufficient and a necessary condition for `stable`, `unstable` or `saddle`."""
    if not all(block.is_written for block in blocks):
        return sp.false, sp.true
    if word == "stable":
        stable = all_of(block.stable for block in blocks)
        return stable, stable
    sides = [[block.has_root(side) for block in blocks] for side in ((1, -1) if word == "saddle" else (1,))]
    sufficient, necessary = (all_of(any_of(pair[k] for pair in side) for side in sides) for k in (0, 1))
    return sufficient, sufficient if sufficient == necessary else necessary
