"""Criteria for the roots of a characteristic function, as relations among its coefficients."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import matrices
from symdyn.algebra.expressions import all_of, any_of, negative, nonnegative, positive
from symdyn.dynamics.delay.quasipolynomials import Quasi


@dataclass(frozen=True)
class DelayBound:
    """If it is stable without delay and `needs` holds, it is stable while quadratic*h**2 + linear*h < margin.

    h is the lag, and no root on the imaginary axis has a frequency above `frequency`.
    """

    frequency: sp.Expr
    quadratic: sp.Expr
    linear: sp.Expr
    margin: sp.Expr
    needs: Boolean = sp.true

    @property
    def longest(self) -> sp.Expr:
        """The positive root in h; with a quadratic term, it needs that to be positive."""
        if self.quadratic == 0:
            return self.margin / self.linear
        return (-self.linear + sp.sqrt(self.linear**2 + 4 * self.quadratic * self.margin)) / (2 * self.quadratic)


def delay_bound(quasi: Quasi, top: sp.Expr | None = None) -> DelayBound | None:
    """For P + Q*exp(-lambda*h) of degree at most 3. `top` is a name for the bound on the frequency.

    At a root i*w the real part bounds w. With |sin(w*h)| <= w*h and 1 - cos(w*h) <= (w*h)**2/2, both parts together
    then bound the Routh-Hurwitz margin of P + Q by a polynomial in h.
    """
    if len(quasi.lags) != 1 or quasi.degree > 3:
        return None
    p, q, s = quasi.present, quasi.terms[quasi.lags[0]], quasi.without_delay
    if quasi.degree == 1:
        return DelayBound(_modulus(q[1]), sp.S.Zero, _modulus(q[1]), sp.S.One)
    if quasi.degree == 2:
        frequency = (_modulus(q[1]) + sp.sqrt(q[1] ** 2 + 4 * (p[2] + _modulus(q[2])))) / 2
        return DelayBound(frequency, _modulus(q[1]) * (top or frequency) ** 2 / 2, _modulus(q[2]), s[1])
    damping = p[1] - _modulus(q[1])
    frequency = (_modulus(q[2]) + sp.sqrt(q[2] ** 2 + 4 * damping * (p[3] + _modulus(q[3])))) / (2 * damping)
    square = (top or frequency) ** 2
    return DelayBound(
        frequency,
        (_modulus(s[1] * q[2] - q[3]) + _modulus(q[1]) * square) * square / 2,
        _modulus(q[2] - s[1] * q[1]) * square + s[1] * _modulus(q[3]),
        s[1] * s[2] - s[3],
        sp.true if q[1] == 0 else positive(damping),
    )


def _modulus(value: sp.Expr) -> sp.Expr:
    """Exponentials stay outside, since SymPy does not know that their arguments are real."""
    outside = sp.Mul(*(part for part in sp.Mul.make_args(value) if isinstance(part, sp.exp)))
    return outside * sp.Abs(value / outside, evaluate=not (value / outside).has(sp.exp))


def has_no_positive_root(coefficients: Sequence[sp.Expr]) -> Boolean | None:
    """Exactly, for a monic polynomial of degree at most 3, given from its leading coefficient down."""
    rest = coefficients[1:]
    if len(rest) == 1:
        return nonnegative(rest[0])
    if len(rest) == 2:
        a, b = rest
        return all_of([nonnegative(b), any_of([nonnegative(a), sp.Lt(a**2, 4 * b, evaluate=False)])])
    if len(rest) == 3:
        a, b, c = rest
        signs = all_of([nonnegative(a), nonnegative(b)])
        discriminant = a**2 * b**2 - 4 * b**3 - 4 * a**3 * c + 18 * a * b * c - 27 * c**2
        return all_of([nonnegative(c), any_of([signs, negative(discriminant)])])
    return None


def comparison_conditions(parts: Sequence[matrices.Rows]) -> Boolean:
    """Enough for stability at all delays: the instant decay rates, less the moduli of all else, form an M-matrix.

    Then lambda*I - sum of parts[k]*z_k is an H-matrix, and so regular, whenever Re(lambda) >= 0 and |z_k| <= 1.
    """
    span = range(len(parts[0]))
    rows = [[-sp.Add(*(_modulus(part[i][j]) for part in parts[i == j :])) for j in span] for i in span]
    for i in span:
        rows[i][i] -= parts[0][i][i]
    leading = itertools.accumulate((i,) for i in span)
    return all_of(positive(sp.S(matrices.determinant(matrices.submatrix(rows, indices)))) for indices in leading)
