"""Linear algebra and complex numbers over any field: SymPy expressions, or numbers at an exact point.

A structural zero is anything that equals 0, and is never computed with.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from symdyn.algebra.matrices import Rows, blocks, determinant, submatrix

Scalar = Any
BlockSolver = Callable[[Rows, Sequence[Scalar]], list[Scalar]]


@dataclass(frozen=True, eq=False)
class Complex:
    """real + i*omega*imag, where omega**2 is `square`, so that no square root need be taken."""

    real: Scalar
    imag: Scalar = 0
    square: Scalar = 1

    def _like(self, other: Scalar) -> "Complex":
        return other if isinstance(other, Complex) else Complex(other, 0, self.square)

    def __add__(self, other: Scalar) -> "Complex":
        other = self._like(other)
        return Complex(self.real + other.real, self.imag + other.imag, self.square)

    def __mul__(self, other: Scalar) -> "Complex":
        if not isinstance(other, Complex):
            return Complex(self.real * other, self.imag * other, self.square)
        return Complex(
            self.real * other.real - self.square * self.imag * other.imag,
            self.real * other.imag + self.imag * other.real,
            self.square,
        )

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Complex":
        return self * -1

    def __sub__(self, other: Scalar) -> "Complex":
        return self + -other

    def __rsub__(self, other: Scalar) -> "Complex":
        return -self + other

    def __truediv__(self, other: Scalar) -> "Complex":
        return self * conjugate(other) * (1 / norm(other)) if isinstance(other, Complex) else self * (1 / other)

    def __rtruediv__(self, other: Scalar) -> "Complex":
        return self._like(other) / self


def conjugate(number: Scalar) -> Scalar:
    return Complex(number.real, -number.imag, number.square) if isinstance(number, Complex) else number


def real_part(number: Scalar) -> Scalar:
    return number.real if isinstance(number, Complex) else number


def norm(number: Scalar) -> Scalar:
    """The square of the modulus."""
    return real_part(number * conjugate(number))


def by_cramer(rows: Rows, right: Sequence[Scalar]) -> list[Scalar]:
    """It divides by the determinant alone, so the formulas hold wherever the matrix is regular."""
    whole = determinant(rows)
    replaced = ([[*row[:k], value, *row[k + 1 :]] for row, value in zip(rows, right)] for k in range(len(rows)))
    return [determinant(matrix) / whole for matrix in replaced]


def solve(rows: Rows, right: Sequence[Scalar], solve_block: BlockSolver) -> list[Scalar]:
    """The solution of a regular system, block by block. A block with nothing on its right is not touched."""
    found: dict[int, Scalar] = {}
    waiting = blocks(rows)
    while waiting:
        block = next(
            b for b in waiting if all(j in b or j in found for i in b for j, e in enumerate(rows[i]) if e != 0)
        )
        waiting.remove(block)
        known = [(j, value) for j, value in found.items() if value != 0]
        rest = [right[i] - sum(rows[i][j] * value for j, value in known if rows[i][j] != 0) for i in block]
        is_driven = any(value != 0 for value in rest)
        found |= dict(zip(block, solve_block(submatrix(rows, block), rest) if is_driven else rest))
    return [found[i] for i in range(len(rows))]


def without(rows: Rows, row: int, column: int) -> list[list[Scalar]]:
    return [[*line[:column], *line[column + 1 :]] for i, line in enumerate(rows) if i != row]
