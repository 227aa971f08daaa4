"""Triangular blocks, characteristic polynomials and the Routh-Hurwitz criterion."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.expressions import all_of, any_of, negate, negative, positive

Rows = Sequence[Sequence[Any]]


def _is_zero(entry: Any) -> bool:
    """Certainly zero. For a ball, `!= 0` would mean certainly not zero, which is not the opposite."""
    return bool(entry == 0)


def blocks(rows: Rows) -> list[tuple[int, ...]]:
    """The index sets of the diagonal blocks of a block-triangular form, by their least index."""
    count = len(rows)
    reach = [{i} | {j for j in range(count) if not _is_zero(rows[i][j])} for i in range(count)]
    for via in range(count):
        for reached in reach:
            if via in reached:
                reached |= reach[via]
    return list(dict.fromkeys(tuple(j for j in sorted(reach[i]) if i in reach[j]) for i in range(count)))


def submatrix(rows: Rows, indices: Sequence[int]) -> list[list[Any]]:
    return [[rows[i][j] for j in indices] for i in indices]


def determinant(rows: Rows) -> Any:
    """By Laplace's expansion with shared minors: no division, so entries of any ring will do, left unexpanded."""

    @functools.cache
    def minor(columns: tuple[int, ...]) -> Any:
        row = rows[len(rows) - len(columns)]
        if len(columns) == 1:
            return row[columns[0]]
        terms = [(k, row[j]) for k, j in enumerate(columns) if not _is_zero(row[j])]
        return sum((-1) ** k * entry * minor(columns[:k] + columns[k + 1 :]) for k, entry in terms)

    return minor(tuple(range(len(rows)))) if rows else 1


def characteristic(rows: Rows, name: Callable[[Any], Any] = lambda value: value) -> list[Any]:
    """a[0] = 1, a[1], ..., a[n] of det(lambda*I - M) = sum of a[k]*lambda**(n - k), unexpanded (Berkowitz).

    `name` may replace each intermediate result by a symbol, which keeps every formula short.
    """
    if all(_is_zero(entry) for i, row in enumerate(rows) for j, entry in enumerate(row) if abs(i - j) > 1):
        return _continuant(rows, name)
    found: list[Any] = [1]
    for size in range(len(rows)):
        row, column = rows[size][:size], [rows[i][size] for i in range(size)]
        toeplitz = [1, -rows[size][size]]
        for _ in range(size):
            toeplitz.append(name(-_dot(row, column)))
            if len(toeplitz) < size + 2:
                column = [name(_dot(rows[i][:size], column)) for i in range(size)]
        found = [name(value) for value in polynomial_product(toeplitz, found)[: size + 2]]
    return found


def _continuant(rows: Rows, name: Callable[[Any], Any]) -> list[Any]:
    """For a tridiagonal matrix, each leading block's polynomial follows from the two before it."""
    before: list[Any] = []
    found: list[Any] = [1]
    for k, row in enumerate(rows):
        coupling = row[k - 1] * rows[k - 1][k] if k else 0
        terms = zip([*found, 0], [0, *found], [0, 0, *before])
        before, found = found, [1, *(name(a - row[k] * b - coupling * c) for a, b, c in list(terms)[1:])]
    return found


def _dot(left: Sequence[Any], right: Sequence[Any]) -> Any:
    return sum(a * b for a, b in zip(left, right) if not (_is_zero(a) or _is_zero(b)))


def polynomial_product(left: Sequence[Any], right: Sequence[Any]) -> list[Any]:
    span = range(len(left) + len(right) - 1)
    return [sum(a * right[k - i] for i, a in enumerate(left) if 0 <= k - i < len(right)) for k in span]


def hurwitz_matrix(coefficients: Sequence[Any], order: int) -> list[list[Any]]:
    """Its determinant is the Hurwitz determinant of this order, for coefficients from the leading one down."""
    indices = [[2 * j - i + 1 for j in range(order)] for i in range(order)]
    return [[coefficients[k] if 0 <= k < len(coefficients) else 0 for k in row] for row in indices]


def hurwitz(coefficients: Sequence[Any], order: int) -> Any:
    return determinant(hurwitz_matrix(coefficients, order))


def lienard_chipart(degree: int) -> tuple[list[int], list[int]]:
    """Which coefficients and which Hurwitz determinants are positive exactly when a monic polynomial is stable."""
    return sorted({1, *range(degree, 0, -2)}), list(range(degree - 1, 1, -2))[::-1]


def stability_quantities(
    coefficients: Sequence[Any], highest: int = 99
) -> Iterator[tuple[Literal["coefficient", "determinant"], int, Any]]:
    """Lienard and Chipart's quantities; None for the determinants of a polynomial above the `highest` degree."""
    degree = len(coefficients) - 1
    plain, determinants = lienard_chipart(degree)
    yield from (("coefficient", k, coefficients[k]) for k in plain)
    yield from (("determinant", k, hurwitz(coefficients, k) if degree <= highest else None) for k in determinants)


def is_stable(coefficients: Sequence[sp.Expr]) -> Boolean:
    """Every root of the monic polynomial has a negative real part."""
    return all_of(positive(value) for _, _, value in stability_quantities(coefficients))


def is_unstable(coefficients: Sequence[sp.Expr]) -> tuple[Boolean, Boolean]:
    """A sufficient and a necessary condition for a root with positive real part; the same one up to degree 3."""
    degree = len(coefficients) - 1
    tests = [*coefficients[:0:-1], *(hurwitz(coefficients, k) for k in range(2, degree))]
    sufficient = any_of(map(negative, tests))
    return sufficient, sufficient if degree <= 3 else negate(is_stable(coefficients))


def mirrored(coefficients: Sequence[Any]) -> list[Any]:
    """The monic polynomial whose roots are the negatives of this one's."""
    return [(-1) ** k * coefficient for k, coefficient in enumerate(coefficients)]


def has_right_root(coefficients: Sequence[sp.Expr], sign: Callable[[sp.Expr], int | None]) -> bool | None:
    """Whether a root has positive real part, exactly, even with others on the axis; None if a sign is unknown.

    None has exactly when p(lambda + e) is stable for every small e > 0, so each Routh-Hurwitz quantity is read
    as a polynomial in e, whose lowest non-zero coefficient gives its sign.
    """
    degree, shift = len(coefficients) - 1, sp.Dummy("e")
    names = [sp.S.One, *(sp.Dummy(f"a{k}") for k in range(degree))]
    ring = sp.ring([shift, *names[1:]], sp.ZZ)[0]
    shifted = [
        ring(sum(names[i] * sp.binomial(degree - i, k - i) * shift ** (k - i) for i in range(k + 1)))
        for k in range(degree + 1)
    ]
    for _, _, quantity in stability_quantities(shifted):
        for order in range(quantity.degree(0) + 1):
            found = sign(quantity.coeff_wrt(0, order).as_expr().xreplace(dict(zip(names[1:], coefficients[1:]))))
            if found != 0:
                break
        if found != 1:
            return None if found is None else True
    return False
