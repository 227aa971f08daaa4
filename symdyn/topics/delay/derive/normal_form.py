"""The normal form z' = i*omega*z + c1*z*|z|**2 at a Hopf point of a delay equation, in any real arithmetic.

With Delta(lambda) = lambda*I - sum of A_k*exp(-lambda*lag_k), null vectors q and p of Delta(i*omega) such that
p*Delta'(i*omega)*q = 1, and the second and third derivatives B and C of the right-hand side on histories,

    c1 = p*(C(q, q, conj q) + B(conj q, h20) + 2*B(q, h11))/2,
    h20 = Delta(2*i*omega)**-1*B(q, q),    h11 = Delta(0)**-1*B(q, conj q).

The row of a constraint has no term in lambda.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symdyn.algebra import matrices
from symdyn.dynamics.delay.field import DelayedField, with_column


@dataclass(frozen=True, eq=False)
class Complex:
    """A complex number whose parts are expressions, balls or floats."""

    real: Any
    imag: Any = 0

    @staticmethod
    def of(value: Any) -> "Complex":
        return value if isinstance(value, Complex) else Complex(value)

    def __add__(self, other: Any) -> "Complex":
        other = Complex.of(other)
        return Complex(self.real + other.real, self.imag + other.imag)

    def __mul__(self, other: Any) -> "Complex":
        other = Complex.of(other)
        return Complex(self.real * other.real - self.imag * other.imag, self.real * other.imag + self.imag * other.real)

    def __truediv__(self, other: Any) -> "Complex":
        other = Complex.of(other)
        product = self * other.conjugate()
        return Complex(product.real / other.norm(), product.imag / other.norm())

    def __neg__(self) -> "Complex":
        return Complex(-self.real, -self.imag)

    def conjugate(self) -> "Complex":
        return Complex(self.real, -self.imag)

    def norm(self) -> Any:
        """The squared modulus."""
        return self.real * self.real + self.imag * self.imag

    __radd__, __rmul__ = __add__, __mul__


History = list[list[Complex]]  # a vector at each lag


class CriticalPair:
    """The simple roots +-i*frequency, where `turns[k]` is exp(-i*frequency*lag_k) and `value` evaluates expressions.

    `pivot` is a row and a column of Delta(i*frequency) whose cofactor is not zero.
    """

    def __init__(
        self,
        field: DelayedField,
        value: Callable[[sp.Expr], Any],
        frequency: Any,
        turns: Sequence[Complex],
        pivot: tuple[int, int] = (0, 0),
    ) -> None:
        self.field, self.value, self.frequency, self.turns = field, value, frequency, turns
        self._span = range(len(field.model.variables))
        self._with_rates = [i for i in self._span if i not in field.constraints]
        self._parts = [[[e if e == 0 else value(e) for e in row] for row in rows] for rows in field.matrices]
        rows = self._delta(1)
        self.right = [_cofactor(rows, pivot[0], j) for j in self._span]
        self.left = [_cofactor(rows, i, pivot[1]) for i in self._span]
        weights = [turn * value(lag) for turn, lag in zip(turns, field.lags)]
        self.slope = sum(self.left[i] * self.right[i] for i in self._with_rates) + self._pairing(self._parts, weights)

    def cubic_coefficient(self) -> Complex:
        """c1, for a right null vector of length 1."""
        mode = self._history(self.right, 1)
        mirror = [[entry.conjugate() for entry in vector] for vector in mode]
        second = self._history(self._solve(2, self._form(mode, mode)), 2)
        mean = self._history(self._solve(0, self._form(mode, mirror)), 0)
        terms = zip(self._form(mode, mode, mirror), self._form(mirror, second), self._form(mode, mean))
        length = sum(entry.norm() for entry in self.right)
        return _dot(self.left, [a + b + c * 2 for a, b, c in terms]) / (self.slope * (2 * length))

    def speed(self, rate: Callable[[sp.Expr], Any]) -> Complex:
        """d(lambda)/dp, where `rate` gives the derivative by p of an entry or a lag, along the branch."""
        changes = [[[e if e == 0 else rate(e) for e in row] for row in rows] for rows in self.field.matrices]
        stretches = [turn * Complex(0, -self.frequency) * rate(lag) for turn, lag in zip(self.turns, self.field.lags)]
        return (self._pairing(changes, self.turns) + self._pairing(self._parts, stretches)) / self.slope

    def resonances(self) -> list[Complex]:
        """det Delta(0) and det Delta(2*i*frequency): c1 is defined where neither vanishes."""
        return [Complex.of(matrices.determinant(self._delta(harmonic))) for harmonic in (0, 2)]

    def _entries(self, parts: Any, weights: Sequence[Complex], i: int, j: int) -> Any:
        used = (k for k, rows in enumerate(self.field.matrices) if rows[i][j] != 0)
        return sum(weights[k] * parts[k][i][j] for k in used)

    def _pairing(self, parts: Any, weights: Sequence[Complex]) -> Complex:
        rows = [[self._entries(parts, weights, i, j) for j in self._span] for i in self._span]
        return _dot(self.left, [_dot(self.right, row) for row in rows])

    def _powers(self, harmonic: int) -> list[Complex]:
        return [(Complex(1), turn, turn * turn)[harmonic] for turn in self.turns]

    def _delta(self, harmonic: int) -> list[list[Any]]:
        rows = [[-self._entries(self._parts, self._powers(harmonic), i, j) for j in self._span] for i in self._span]
        for i in self._with_rates:
            rows[i][i] += Complex(0 * self.frequency, harmonic * self.frequency)
        return rows

    def _solve(self, harmonic: int, column: Sequence[Complex]) -> list[Complex]:
        rows = self._delta(harmonic)
        whole = matrices.determinant(rows)
        return [Complex.of(matrices.determinant(with_column(rows, j, column))) / whole for j in self._span]

    def _history(self, vector: Sequence[Complex], harmonic: int) -> History:
        return [[entry * power for entry in vector] for power in self._powers(harmonic)]

    def _form(self, *histories: History) -> list[Complex]:
        found = []
        for row in self.field.derivatives(len(histories)):
            total = Complex(0)
            for slots, entry in row.items():
                for order in sorted(set(itertools.permutations(slots))):
                    term = Complex(self.value(entry))
                    for history, (k, j) in zip(histories, order):
                        term *= history[k][j]
                    total += term
            found.append(total)
        return found


def _dot(left: Sequence[Complex], right: Sequence[Any]) -> Complex:
    return sum((a * b for a, b in zip(left, right)), Complex(0))


def _cofactor(rows: matrices.Rows, row: int, column: int) -> Complex:
    minor = [[entry for j, entry in enumerate(own) if j != column] for i, own in enumerate(rows) if i != row]
    return Complex.of(matrices.determinant(minor)) * (-1) ** (row + column)
