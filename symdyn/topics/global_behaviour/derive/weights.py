"""Positive weights that cancel as many given terms as can be."""

from collections.abc import Iterable, Mapping, Sequence

import sympy as sp

from symdyn.algebra.expressions import positive
from symdyn.topics.global_behaviour.proving import Relations, cancelled, follows

Row = Mapping[sp.Symbol, sp.Expr]


def balanced_weights(facts: Relations, variables: Sequence[sp.Symbol], rows: Iterable[Row]) -> dict[sp.Symbol, sp.Expr]:
    """Weights w with sum(w[x]*row[x]) = 0 for each row in turn that positive weights can still meet.

    Each weight is kept as a combination, with positive coefficients, of those that are still free.
    """
    weights: dict[sp.Symbol, dict[sp.Symbol, sp.Expr]] = {x: {x: sp.S.One} for x in variables}
    for row in rows:
        sums: dict[sp.Symbol, sp.Expr] = {}
        for x, entry in row.items():
            for free, share in weights.get(x, {}).items():
                sums[free] = sums.get(free, sp.S.Zero) + entry * share
        sums = {free: value for free, total in sums.items() if (value := cancelled(total)) != 0}
        for pivot in sorted(sums, key=variables.index, reverse=True) if len(sums) > 1 else ():
            shares = {free: cancelled(-value / sums[pivot]) for free, value in sums.items() if free != pivot}
            if all(follows(facts, positive(share)) for share in shares.values()):
                for own in weights.values():
                    scale = own.pop(pivot, None)
                    for free, share in shares.items() if scale is not None else ():
                        own[free] = own.get(free, sp.S.Zero) + scale * share
                break
    return {x: cancelled(sp.Add(*own.values())) for x, own in weights.items()}
