"""The characteristic matrix of a delay equation at a Hopf point, from which the normal form follows.

It is Delta(lambda) = lambda*I - sum of A_k*exp(-lambda*lag_k). The row of a constraint has no term in lambda.
"""

import functools
from collections.abc import Callable, Sequence

import sympy as sp

from symdyn.algebra import matrices
from symdyn.algebra.matrices import Rows
from symdyn.dynamics.delay.field import DelayedField
from symdyn.topics.bifurcation.derive.arithmetic import Complex, Scalar, without
from symdyn.topics.bifurcation.derive.jet import Jet, Vector
from symdyn.topics.bifurcation.derive.normal_form import SimplePair


class CriticalPair(SimplePair):
    """The simple roots +-i*frequency, where `turns[k]` is exp(-i*frequency*lag_k) and `value` evaluates expressions.

    `pivot` is a row and a column of Delta(i*frequency) whose cofactor is not zero.
    """

    def __init__(
        self,
        field: DelayedField,
        value: Callable[[sp.Expr], Scalar],
        frequency: Scalar,
        turns: Sequence[Complex],
        pivot: tuple[int, int] = (0, 0),
    ) -> None:
        self.field, self.value, self.frequency, self.turns, self.pivot = field, value, frequency, turns, pivot
        self.variables = field.model.variables
        self._span = range(len(self.variables))
        self._one = Complex(value(sp.S.One))
        # As a `Complex`, a ball that holds 0 is never taken for a structural zero.
        rates = dict(zip(self.variables, field.rates))
        self.jet = Jet(rates, self.variables, self.matrix(0), lambda entry: Complex(value(field.at_rest(entry))))

    def matrix(self, harmonic: int) -> Rows:
        rows = self._weighted(self.value, self._powers(harmonic))
        for i in self._span:
            if i not in self.field.constraints:
                rows[i][i] -= Complex(0 * self.frequency, harmonic * self.frequency)
        return rows

    def arguments(self, vector: Vector, harmonic: int) -> Vector:
        powers = self._powers(harmonic)
        slots = ((symbol, powers[k], self.variables[j]) for (k, j), symbol in self.field.arguments.items())
        return {symbol: power * vector[x] for symbol, power, x in slots if x in vector}

    @functools.cached_property
    def vectors(self) -> tuple[Vector, Vector]:
        """Cofactors, which need no division."""
        rows = self.matrix(1)

        def cofactor(i: int, j: int) -> Complex:
            return self._one * matrices.determinant(without(rows, i, j)) * (-1) ** (i + j)

        right = {x: cofactor(self.pivot[0], j) for j, x in enumerate(self.variables)}
        return right, {x: cofactor(i, self.pivot[1]) for i, x in enumerate(self.variables)}

    @functools.cached_property
    def slope(self) -> Complex:
        right, left = self.vectors
        present = sum(left[x] * right[x] for i, x in enumerate(self.variables) if i not in self.field.constraints)
        weights = [turn * self.value(lag) for turn, lag in zip(self.turns, self.field.lags)]
        return self._pairing(self.value, weights) + present

    def cubic_coefficient(self) -> Complex:
        """c, for a right null vector of length 1."""
        return self.coefficient / self.squared_length

    def speed(self, rate: Callable[[sp.Expr], Scalar]) -> Complex:
        """d(lambda)/dp, where `rate` gives the derivative by p of an entry or a lag, along the branch."""
        stretches = [turn * Complex(0, -self.frequency) * rate(lag) for turn, lag in zip(self.turns, self.field.lags)]
        return (self._pairing(rate, self.turns) + self._pairing(self.value, stretches)) / self.slope

    def resonances(self) -> list[Complex]:
        """Up to sign, det Delta(0) and det Delta(2*i*frequency): c is defined where neither vanishes."""
        return [self._one * matrices.determinant(self.matrix(harmonic)) for harmonic in (0, 2)]

    def _powers(self, harmonic: int) -> list[Complex]:
        return [(self._one, turn, turn * turn)[harmonic] for turn in self.turns]

    def _weighted(self, value: Callable[[sp.Expr], Scalar], weights: Sequence[Complex]) -> list[list[Scalar]]:
        """The sum of weights[k]*A_k, with `value` applied to each entry."""
        parts = list(zip(weights, self.field.matrices))
        return [
            [sum(weight * value(rows[i][j]) for weight, rows in parts if rows[i][j] != 0) for j in self._span]
            for i in self._span
        ]

    def _pairing(self, value: Callable[[sp.Expr], Scalar], weights: Sequence[Complex]) -> Complex:
        (right, left), rows = self.vectors, self._weighted(value, weights)
        columns = (sum(right[y] * entry for y, entry in zip(self.variables, row)) for row in rows)
        return sum((left[x] * column for x, column in zip(self.variables, columns)), Complex(0))
