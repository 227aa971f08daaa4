"""Relations as functions of arrays."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symdyn.algebra.expressions import nodes, substitute, symbols_in
from symdyn.solvers.compiler import compile_floats

_ROUNDING = 1e-13  # sides that differ by less than this share of their terms count as equal


def compile_named(
    expressions: Sequence[sp.Expr],
    arguments: Sequence[sp.Symbol],
    values: Mapping[sp.Symbol, sp.Expr],
    let: Mapping[sp.Symbol, sp.Expr] | None = None,
) -> Callable[..., np.ndarray]:
    """`compile_floats`, with exact `values` put in first and each name of `let` that is needed worked out once."""
    needed = symbols_in(*expressions)
    for name, value in reversed(list((let or {}).items())):
        needed |= symbols_in(value) if name in needed else set()
    known, steps = list(arguments), []
    for name, value in (let or {}).items():
        if name in needed:
            steps.append(compile_floats([substitute(value, values)], known))
            known = [*known, name]
    last = compile_floats([substitute(expression, values) for expression in expressions], known)

    def evaluate(*arrays: np.ndarray) -> np.ndarray:
        for step in steps:
            arrays = (*arrays, step(*arrays)[0])
        return last(*arrays)

    return evaluate


def compile_conditions(
    conditions: Sequence[Boolean],
    arguments: Sequence[sp.Symbol],
    values: Mapping[sp.Symbol, sp.Expr],
    let: Mapping[sp.Symbol, sp.Expr] | None = None,
) -> Callable[..., np.ndarray]:
    """A function that says where all the conditions hold. A relation with an undefined side fails."""
    relations = [node for node in nodes(*conditions) if isinstance(node, Relational)]
    terms = [(*sp.Add.make_args(r.lhs), *(-term for term in sp.Add.make_args(r.rhs))) for r in relations]
    parts = compile_named([sp.S.Zero, *(term for own in terms for term in own)], arguments, values, let)
    ends = np.cumsum([1, *map(len, terms)])

    def holds(*arrays: np.ndarray) -> np.ndarray:
        rows = parts(*arrays)
        truth = {sp.true: rows[0] == 0, sp.false: rows[0] != 0}
        with np.errstate(all="ignore"):
            for relation, start, end in zip(relations, ends, ends[1:]):
                gap, noise = rows[start:end].sum(0), _ROUNDING * np.abs(rows[start:end]).sum(0)
                above, below, level = gap > noise, gap < -noise, (np.abs(gap) <= noise) & np.isfinite(gap)
                by_sign = {">": above, "<": below, "==": level, "!=": above | below}
                truth[relation] = by_sign.get(relation.rel_op, level | (above if relation.rel_op == ">=" else below))

        def combined(node: Boolean) -> np.ndarray:
            if node in truth:
                return truth[node]
            inner = [combined(part) for part in node.args]
            if isinstance(node, sp.Not):
                return ~inner[0]
            return np.all(inner, 0) if isinstance(node, sp.And) else np.any(inner, 0)

        return np.all([truth[sp.true], *map(combined, conditions)], axis=0)

    return holds
