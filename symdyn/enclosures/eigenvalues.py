"""Balls that are proved to hold the eigenvalues of a real matrix, multiple and defective ones included."""

import functools
import math
from collections.abc import Callable, Sequence

from flint import acb, acb_mat, acb_poly, arb, arb_mat, fmpq, fmpq_mat

from symdyn.algebra import balls, matrices
from symdyn.runtime import meter, prices

_QUICK_BITS = (128, 512)
_BITS_A_ROOT = 128  # a root of multiplicity m is known to only one m-th of the working precision
_STEPS_A_ROOT = 100  # and the iteration approaches it only linearly
_STEPS_BETWEEN_TESTS = 10


def enclosed_eigenvalues(
    matrix_at: Callable[[int], arb_mat], rational: Callable[[], list[list[fmpq]] | None]
) -> list[acb] | None:
    """One narrow ball for each eigenvalue, repeated by multiplicity; None if that could not be certified.

    `matrix_at(bits)` encloses the matrix to that accuracy; `rational()` gives its entries, if they are rational.
    """
    for bits in _QUICK_BITS:
        matrix = matrix_at(bits)
        meter.spend(prices.BALL_EIGENVALUES * matrix.nrows() ** 3 * (bits // 128))
        with balls.precision(bits):
            try:
                roots = [acb(matrix[0, 0])] if matrix.nrows() == 1 else acb_mat(matrix).eig(multiple=True)
            except ValueError:
                continue
            if _are_narrow(roots, matrix):
                return roots
    if (exact := rational()) is not None:
        with balls.precision(_QUICK_BITS[-1]):
            found = fmpq_mat(exact).charpoly().numer().complex_roots()
        return [root for root, multiplicity in found for _ in range(multiplicity)]
    bits = _BITS_A_ROOT * (matrix.nrows() + 2)
    matrix = matrix_at(bits)
    with balls.precision(bits):
        return _by_simultaneous_iteration(matrix)


def _largest_entry(matrix: arb_mat) -> arb:
    return max(abs(entry).upper() for entry in matrix.entries())


def _are_narrow(roots: Sequence[acb], matrix: arb_mat) -> bool:
    floor = min(_largest_entry(matrix), arb(1)) * 1e-9
    return all(root.is_finite() and root.rad() <= 1e-16 * (floor + abs(root.mid())) for root in roots)


def _by_simultaneous_iteration(matrix: arb_mat) -> list[acb] | None:
    """Weierstrass's iteration on the characteristic polynomial. Its corrections also bound its error."""
    count, polynomial = matrix.nrows(), acb_poly(matrix.charpoly())
    guesses = [(_largest_entry(matrix) * acb(0.4, 0.9) ** k).mid() for k in range(count)]
    for step in range(_STEPS_A_ROOT * (count + 2)):
        meter.spend(prices.BALL_NODE * count * (count + 4))
        corrections = [
            polynomial(guess) / math.prod(guess - other for other in guesses[:k] + guesses[k + 1 :])
            for k, guess in enumerate(guesses)
        ]
        if not all(correction.is_finite() for correction in corrections):
            return None
        if step % _STEPS_BETWEEN_TESTS == 0 and _are_narrow(roots := _clusters(guesses, corrections), matrix):
            return roots
        guesses = [(guess - correction).mid() for guess, correction in zip(guesses, corrections)]
    return None


def _clusters(guesses: Sequence[acb], corrections: Sequence[acb]) -> list[acb]:
    """Of the discs of radius n*|correction|, any k that lie apart from the rest hold exactly k roots (Gershgorin)."""
    radii = [arb(0, len(guesses) * abs(correction).upper()) for correction in corrections]
    discs = [guess + acb(radius, radius) for guess, radius in zip(guesses, radii)]
    groups = matrices.blocks([[int(disc.overlaps(other)) for other in discs] for disc in discs])
    return [functools.reduce(acb.union, (discs[k] for k in group)) for group in groups for _ in group]
