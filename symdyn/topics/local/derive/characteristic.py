"""The characteristic polynomial of one block: its coefficients, its factors, and Routh's table."""

import itertools
from collections.abc import Sequence

import sympy as sp

from symdyn.algebra import matrices
from symdyn.algebra.expressions import (
    positive,
)
from symdyn.algebra.forms import factored
from symdyn.algebra.ring import Quotient, Ring, coefficients
from symdyn.dynamics.conditions import Names
from symdyn.topics.local.derive.stability import Criterion

#: The quantities that have been named so far. A function that takes them adds its own.
Definitions = dict[sp.Symbol, sp.Expr]
LARGEST_HURWITZ_BLOCK = 8
_LARGEST_DENSE_BLOCK = 6


def routh_criteria(shown: Sequence[sp.Expr], names: Names, let: Definitions) -> tuple[Criterion, ...]:
    """Quotients of successive Hurwitz determinants, each defined if the earlier ones are positive."""
    stem = names.stem("r", "T")
    above, row, leading = list(shown[::2]), list(shown[1::2]), [shown[1]]
    for order in range(2, len(shown)):
        values = [a - above[0] * b / row[0] for a, b in itertools.zip_longest(above[1:], row[1:], fillvalue=0)]
        shorter = [v if v.is_Symbol else sp.Symbol(f"{stem}{order}_{k + 1}") for k, v in enumerate(values)]
        let |= {name: value for name, value in zip(shorter, values) if name != value}
        above, row = row, shorter
        leading.append(row[0])
    return tuple(Criterion("routh", k + 1, name, positive(name)) for k, name in enumerate(leading))


def characteristic_coefficients(rows: Sequence[Sequence[sp.Expr]], names: Names, let: Definitions) -> list[sp.Expr]:
    """Sums of signed principal minors; for a large block, Berkowitz's recurrence with each step named."""
    entries = sum(entry != 0 for row in rows for entry in row)
    if len(rows) > _LARGEST_DENSE_BLOCK and (entries > 3.5 * len(rows) or len(rows) > LARGEST_HURWITZ_BLOCK):
        return _by_recurrence(rows, names, let)
    ring = Ring(entry for row in rows for entry in row)
    if not all(entry.is_Symbol or entry.is_Integer for row in rows for entry in row):
        return [sp.expand(c) for c in matrices.characteristic(rows)]
    polys = matrices.characteristic([[ring.quotient(entry).numerator for entry in row] for row in rows])
    return [ring.expression(ring.one * poly) for poly in polys]


def _by_recurrence(rows: Sequence[Sequence[sp.Expr]], names: Names, let: Definitions) -> list[sp.Expr]:
    stem, counter = names.stem("w", "g"), itertools.count(1)

    def name(value: sp.Expr) -> sp.Expr:
        if not sp.S(value).is_Add:
            return sp.S(value)
        let[symbol := sp.Symbol(f"{stem}{next(counter)}")] = value
        return symbol

    return matrices.characteristic(rows, name)


def monic_factors(whole: Sequence[sp.Expr]) -> list[list[sp.Expr]]:
    """The monic irreducible factors of a monic polynomial, each as often as it divides it."""
    variable = sp.Dummy("lambda")
    polynomial = sp.Add(*(c * variable**k for k, c in enumerate(reversed(whole))))
    ring = Ring([polynomial])
    pieces = []
    for found, multiplicity in ring.factor(ring.quotient(polynomial).numerator)[1]:
        parts = coefficients(found.poly, ring.index[variable])[::-1]
        if len(parts) > 1:
            pieces += [parts] * multiplicity
    if len(pieces) == 1:
        return [list(whole)]
    return [[factored(ring, Quotient.of(part, piece[0])) for part in piece] for piece in sorted(pieces, key=len)]
