"""Choosing the subexpressions of a display that deserve a name."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import sympy as sp

from symdyn.document.layout import width
from symdyn.document.notation import Notation

_MOST_NAMES = 8
_LEAST_SAVING = 14.0  # ems; a name that saves less costs the reader more than it gives


def size(expr: sp.Basic) -> int:
    """The number of symbols and numerals that printing `expr` takes, about."""
    return sum(map(size, expr.args)) if expr.args else 1


def _inner_sums(expr: sp.Basic) -> Iterator[sp.Expr]:
    """Sums that are printed in brackets, under a root, or as one half of a fraction."""
    for part in expr.args:
        if part.is_Add and isinstance(expr, sp.Expr):
            yield part
        yield from _inner_sums(part)


def abbreviate(
    exprs: Sequence[sp.Basic], notation: Notation, limit: float, name_for: Callable[[sp.Expr], sp.Symbol]
) -> tuple[list[sp.Basic], list[tuple[sp.Symbol, sp.Expr]]]:
    """`exprs` with names for long repeated sums, and for sums too wide for a fraction or a root; and the definitions.

    Greedy: the sum whose name saves most goes first. Replacement is structural, so no value changes.
    """
    parts = list(exprs)
    names: list[sp.Symbol] = []
    while len(names) < _MOST_NAMES:
        counts = Counter(total for part in parts for total in _inner_sums(part))
        unbreakable = {total for part in parts for total in _unbreakable_sums(part)}
        savings = {}
        for total, count in counts.items():
            if count > 1 or total in unbreakable:
                span = width(notation(total))
                if span > limit and total in unbreakable:
                    savings[total] = span
                elif span > 4.5:
                    savings[total] = (count - 1) * span - 1.2 * count - 4
        chosen = max(savings, key=savings.__getitem__, default=None)
        if chosen is None or savings[chosen] < _LEAST_SAVING:
            break
        names.append(name_for(chosen))
        parts = [_replace(part, chosen, names[-1]) for part in parts] + [chosen]
    return parts[: len(exprs)], list(zip(names, parts[len(exprs) :]))


def _unbreakable_sums(expr: sp.Basic) -> Iterator[sp.Expr]:
    for part in sp.preorder_traversal(expr):
        if part.is_Pow and part.base.is_Add and not (part.exp.is_Integer and part.exp > 0):
            yield part.base
        elif part.is_Mul and any(factor.is_Pow and factor.exp.is_negative for factor in part.args):
            yield from (base for base, _ in (factor.as_base_exp() for factor in part.args) if base.is_Add)


def _replace(expr: sp.Basic, total: sp.Expr, name: sp.Symbol) -> sp.Basic:
    if expr.is_Relational:
        return expr.func(*(side.xreplace({total: name}) for side in expr.args), evaluate=False)
    return expr.xreplace({total: name})
