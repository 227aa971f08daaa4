"""Short forms for the entries of a Jacobian."""

import sympy as sp

from symdyn.algebra.expressions import (
    size,
)
from symdyn.algebra.forms import shortest
from symdyn.algebra.ring import TooLarge
from symdyn.runtime import meter


@meter.remembered(4096)
def tidy_entry(entry: sp.Expr) -> sp.Expr:
    """The shortest of the entry, its factored form, and the entry with each pair of terms merged that gains by it."""
    terms = list(sp.Add.make_args(entry))
    try:
        for first in range(len(terms) if 2 < len(terms) <= 12 else 0):
            for second in range(first + 1, len(terms)):
                pair = terms[first] + terms[second]
                if _share_a_divisor(terms[first], terms[second]) and size(merged := shortest(pair)) < size(pair):
                    terms[first], terms[second] = merged, sp.S.Zero
    except TooLarge:
        return entry
    return shortest(sp.Add(*terms))


def _share_a_divisor(*terms: sp.Expr) -> bool:
    divisors = [
        {p.base for p in sp.Mul.make_args(term) if p.is_Pow and p.exp.is_negative and p.base.is_Add} for term in terms
    ]
    return bool(set.intersection(*divisors))
