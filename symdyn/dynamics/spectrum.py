"""The eigenvalues of a matrix at an exact point, and on which side of the imaginary axis they certainly lie."""

import functools
from collections.abc import Sequence
from typing import Literal

import sympy as sp
from flint import acb, arb_mat, fmpq

from symdyn.algebra import balls, matrices
from symdyn.enclosures.eigenvalues import enclosed_eigenvalues
from symdyn.enclosures.points import Point

Verdict = Literal["stable", "unstable", "nonhyperbolic", "undecided"]
_BITS = 256
_LARGEST_EXACT_BLOCK = 8


class Spectrum:
    """Certified enclosures decide where they can; roots on or very near the axis are decided by exact signs.

    Unless the matrix `exists` and its entries are defined, there are no eigenvalues, and nothing is decided.
    """

    def __init__(self, rows: Sequence[Sequence[sp.Expr]], point: Point, exists: bool = True) -> None:
        self.point = point
        self._blocks = [matrices.submatrix(rows, block) for block in matrices.blocks(rows)]
        self.is_defined = exists and all(
            point.ball(entry, _BITS).is_finite()
            or point.defines(entry)
            and point.ball(point.exact(entry), _BITS).is_finite()
            for row in rows
            for entry in row
        )

    @functools.cached_property
    def enclosures(self) -> list[list[acb] | None]:
        """For each triangular block, balls that hold its eigenvalues, one each; None if they could not be certified."""
        return [self._enclose(block) if self.is_defined else None for block in self._blocks]

    @functools.cached_property
    def eigenvalues(self) -> tuple[complex, ...]:
        """The middles of the enclosures, rightmost first. One that has no enclosure is left out."""
        roots = [root for enclosed in self.enclosures for root in enclosed or ()]
        found = [complex(*(0.0 if part.contains(0) else float(part) for part in (r.real, r.imag))) for r in roots]
        return tuple(sorted(found, key=lambda value: (-value.real, -value.imag)))

    @functools.cached_property
    def is_stable(self) -> bool | None:
        if not self.is_defined:
            return None
        answers: list[bool | None] = []
        for block, enclosed in zip(self._blocks, self.enclosures):
            if enclosed and all(balls.sign_of(root.real) is not None for root in enclosed):
                answers.append(all(root.real < 0 for root in enclosed))
            elif len(block) <= _LARGEST_EXACT_BLOCK:
                answers.append(self.point.holds(matrices.is_stable(_characteristic(block))))
            else:
                answers.append(None)
        if False in answers or (None in answers and self.has_root(1)):
            return False
        return None if None in answers else True

    @functools.cache  # noqa: B019  A spectrum is small, and there are few.
    def has_root(self, side: int) -> bool | None:
        """Whether some eigenvalue has a real part of this sign."""
        if not self.is_defined:
            return None
        doubtful = []
        for block, enclosed in zip(self._blocks, self.enclosures):
            found = [balls.sign_of(root.real) for root in enclosed] if enclosed else [None]
            if side in found:
                return True
            if None in found:
                doubtful.append(block)
        answers = [self._exactly_has_root(block, side) for block in doubtful]
        if True in answers:
            return True
        return None if None in answers else False

    @property
    def verdict(self) -> Verdict:
        if self.is_stable:
            return "stable"
        if self.has_root(1):
            return "unstable"
        return "nonhyperbolic" if self.is_stable is False and self.has_root(1) is False else "undecided"

    def _exactly_has_root(self, block: list[list[sp.Expr]], side: int) -> bool | None:
        if len(block) > _LARGEST_EXACT_BLOCK:
            return None
        coefficients = _characteristic(block)
        while len(coefficients) > 1 and self.point.sign(coefficients[-1]) == 0:
            coefficients.pop()
        coefficients = coefficients if side > 0 else matrices.mirrored(coefficients)
        return len(coefficients) > 1 and matrices.has_right_root(coefficients, self.point.sign)

    def _matrix(self, block: list[list[sp.Expr]], bits: int) -> arb_mat:
        def value(entry: sp.Expr) -> object:
            ball = self.point.ball(entry, 2 * bits)
            return ball if ball.is_finite() else self.point.ball(self.point.exact(entry), 2 * bits)

        return arb_mat([[value(entry) for entry in row] for row in block])

    def _enclose(self, block: list[list[sp.Expr]]) -> list[acb] | None:
        return enclosed_eigenvalues(lambda bits: self._matrix(block, bits), lambda: self._rational(block))

    def _rational(self, block: list[list[sp.Expr]]) -> list[list[fmpq]] | None:
        rows = [[self.point.exact(entry) for entry in row] for row in block]
        if not all(entry.is_Rational for row in rows for entry in row):
            return None
        return [[fmpq(entry.p, entry.q) for entry in row] for row in rows]


def listed_eigenvalues(eigenvalues: Sequence[complex], digits: int = 5) -> str:
    """In words, with each conjugate pair as one entry."""
    upper = (value for value in eigenvalues if value.imag >= 0)
    return ", ".join(f"{v.real:.{digits}g}" + (f" ± {v.imag:.{digits}g}i" if v.imag else "") for v in upper)


def _characteristic(block: list[list[sp.Expr]]) -> list[sp.Expr]:
    return [sp.S(coefficient) for coefficient in matrices.characteristic(block)]
