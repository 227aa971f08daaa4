"""Metzler blocks, whose stability rests on one threshold and needs no Hurwitz determinant.

A matrix M with no negative entry off its diagonal has a real rightmost eigenvalue (Perron and Frobenius). That is
negative exactly when the leading principal minors of -M are positive, in any order of the variables, and it is positive
if a principal minor is negative. Reversing the signs of some variables changes neither minors nor eigenvalues.
"""

import functools
import itertools
from collections.abc import Callable, Mapping

import sympy as sp

from symdyn.algebra import matrices
from symdyn.algebra.expressions import nonnegative, positive, size
from symdyn.dynamics.conditions import READABLE
from symdyn.prover.decide import Effort, Facts

_LONGEST_PIVOT = 3 * READABLE


def is_metzler(rows: matrices.Rows, facts: Facts) -> bool:
    """Whether it is proved to be so wherever the facts hold, perhaps with the signs of some variables reversed."""
    places = [(i, j) for i, j in itertools.permutations(range(len(rows)), 2) if rows[i][j] != 0]
    found = {(i, j): sign for i, j in places if (sign := _weak_sign(rows[i][j], facts, Effort.GLANCE))}
    for i, j in places:
        if (i, j) not in found:
            if not _has_only_positive_loops(found) or not (sign := _weak_sign(rows[i][j], facts, Effort.QUICK)):
                return False
            found[i, j] = sign
    return _has_only_positive_loops(found)


def _weak_sign(entry: sp.Expr, facts: Facts, effort: Effort) -> int | None:
    return next((sign for sign in (1, -1) if facts.implies(nonnegative(sign * entry), effort)), None)


def _has_only_positive_loops(links: Mapping[tuple[int, int], int]) -> bool:
    """Whether the variables can be given signs so that each link has the product of those at its ends."""
    side: dict[int, int] = {}
    waiting = list(links)
    while waiting:
        i, j = next((link for link in waiting if not side.keys().isdisjoint(link)), waiting[0])
        waiting.remove((i, j))
        side.setdefault(i, side.get(j, 1) * links[i, j])
        if side.setdefault(j, side[i] * links[i, j]) != side[i] * links[i, j]:
            return False
    return True


def thresholds(rows: matrices.Rows, facts: Facts) -> list[sp.Expr]:
    """For a Metzler matrix: it is stable exactly when these are all positive, and unstable if one is negative.

    Each is a positive multiple of a principal minor of -M, and the last of its determinant. There is only one if the
    matrix without some variable is proved stable. That is the variable's rate of loss, less what comes back to it
    through the others: a positive multiple of 1 - R, for the next-generation number R of that variable.
    """

    @functools.cache
    def is_positive(pivot: sp.Expr) -> bool:
        return size(pivot) <= _LONGEST_PIVOT and bool(facts.implies(positive(pivot)))

    fewest: list[list[sp.Expr]] = []
    for spared in range(len(rows)):
        rest = _schur_complement(rows, spared, is_positive)
        if not fewest or len(rest) < len(fewest):
            fewest = rest
        if len(fewest) == 1:
            break
    return [sp.S(matrices.determinant(matrices.submatrix(fewest, range(k + 1)))) for k in range(len(fewest))]


def _schur_complement(rows: matrices.Rows, spared: int, is_positive: Callable[[sp.Expr], bool]) -> list[list[sp.Expr]]:
    """What is left of -M when each variable with a positive pivot is eliminated, but for the one that is spared."""
    left = list(range(len(rows)))
    # The diagonal gathers what returns along loops, apart from the variable's own rate.
    gains = [[sp.S.Zero if i == j else rows[i][j] for j in left] for i in left]
    for k in reversed(range(len(rows))):
        pivot = -rows[k][k] - gains[k][k]
        if k != spared and is_positive(pivot):
            left.remove(k)
            for i, j in itertools.product(left, left):
                gains[i][j] = _sum(gains[i][j], gains[i][k] * gains[k][j] / pivot)
    return [[-rows[i][i] - gains[i][i] if i == j else -gains[i][j] for j in left] for i in left]


def _sum(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    """With the factors that they share as written drawn out."""
    if first == 0 or second == 0:
        return first + second
    parts = [sp.Mul.make_args(term) for term in (first, second)]
    shared = [factor for factor in parts[0] if factor in parts[1]]
    return sp.Mul(*shared, sp.Add(*(sp.Mul(*(f for f in own if f not in shared)) for own in parts)))
