"""Linear algebra over the rational functions of the parameters, by Gauss-Jordan elimination on FLINT."""

from collections.abc import Sequence

import sympy as sp

from symdyn.algebra.forms import factored
from symdyn.algebra.ring import Quotient, Ring
from symdyn.runtime import meter

Rows = Sequence[Sequence[sp.Expr]]


def row_reduced(rows: Rows) -> dict[int, list[sp.Expr]]:
    """The reduced echelon form for parameters in general position: each non-zero row, under its pivot's column."""
    ring = Ring(entry for row in rows for entry in row)
    waiting = [[ring.quotient(entry) for entry in row] for row in rows]
    minus, done = ring.quotient(sp.S.NegativeOne), dict[int, list[Quotient]]()
    for column in range(len(rows[0]) if rows else 0):
        usable = [row for row in waiting if not row[column].numerator.is_zero()]
        if not usable:
            continue
        meter.checkpoint()
        chosen = min(usable, key=lambda row: len(row[column].numerator) + len(row[column].denominator))
        waiting = [row for row in waiting if row is not chosen]
        pivot = [entry * chosen[column] ** -1 for entry in chosen]
        for row in (*waiting, *done.values()):
            if not row[column].numerator.is_zero():
                multiple = minus * row[column]
                row[:] = [a if b.numerator.is_zero() else a + multiple * b for a, b in zip(row, pivot)]
        done[column] = pivot
    return {column: [_expression(ring, entry) for entry in row] for column, row in done.items()}


def _expression(ring: Ring, entry: Quotient) -> sp.Expr:
    return sp.S.Zero if entry.numerator.is_zero() else factored(ring, entry)


def null_space(rows: Rows, width: int) -> list[list[sp.Expr]]:
    """A basis of the vectors that every row annihilates."""
    pivots = row_reduced(rows)
    return [
        [-pivots[k][free] if k in pivots else sp.S(int(k == free)) for k in range(width)]
        for free in range(width)
        if free not in pivots
    ]


def solved(matrix: Rows, right: Rows) -> list[list[sp.Expr]] | None:
    """X with matrix * X = right; None if the square matrix is singular for all parameters."""
    count = len(matrix)
    pivots = row_reduced([[*row, *extra] for row, extra in zip(matrix, right)])
    return [pivots[k][count:] for k in range(count)] if all(k in pivots for k in range(count)) else None
