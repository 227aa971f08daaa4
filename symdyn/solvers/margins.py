"""How nearly a formula holds, in floats, at many points at once. It guides searches and proves nothing."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.relational import Relational

from symdyn.algebra.expressions import negate, nodes
from symdyn.runtime import meter, prices

Array = Any
Measured = tuple[Array, Array]  # a value, and the sum of the sizes of the terms that made it
_STRICTLY = 1e-9
_ROUNDING = 1e-11
_FUNCTIONS: dict[str, Callable[..., Array]] = {
    "exp": np.exp, "log": np.log, "sin": np.sin, "cos": np.cos, "tan": np.tan, "tanh": np.tanh, "sinh": np.sinh,
    "cosh": np.cosh, "acos": np.arccos, "asin": np.arcsin, "atan": np.arctan, "atan2": np.arctan2, "Abs": np.abs,
    "re": np.real, "Min": lambda *parts: functools.reduce(np.minimum, parts),
    "Max": lambda *parts: functools.reduce(np.maximum, parts),
}  # fmt: skip


class Program:
    """Expressions or formulas, flattened once. A formula's value is its violation, 0 where it holds."""

    def __init__(self, roots: Sequence[sp.Basic]) -> None:
        roots = [negate(root.args[0]) if isinstance(root, sp.Not) else sp.S(root) for root in roots]
        order = list(nodes(*roots))
        place = {node: position for position, node in enumerate(order)}
        self._steps = [(node, _operation(node), [place[part] for part in node.args]) for node in order]
        self._results = [place[root] for root in roots]

    def __call__(self, values: Mapping[sp.Symbol, Measured]) -> list[Measured]:
        rows = max((value.size for value, _ in values.values()), default=1)
        meter.spend((prices.ARRAY_STEP + prices.ARRAY_ENTRY * rows) * len(self._steps))
        done: list[Measured] = []
        with np.errstate(all="ignore"):
            for node, operation, parts in self._steps:
                done.append(operation(*(done[part] for part in parts)) if operation else values[node])
        return [done[position] for position in self._results]


def measured(value: Array) -> Measured:
    return value, np.abs(value)


def _operation(node: sp.Basic) -> Callable[..., Measured] | None:
    if node.is_Symbol:
        return None
    if node in (sp.true, sp.false):
        return lambda: measured(np.float64(node is sp.false))
    if not node.args:
        constant = measured(np.float64(float(node) if node.is_real else np.nan))
        return lambda: constant
    if node.is_Add or node.is_Mul:
        combine = np.add if node.is_Add else np.multiply
        return lambda *parts: (
            functools.reduce(combine, [p[0] for p in parts]),
            functools.reduce(combine, [p[1] for p in parts]),
        )
    if node.is_Pow and node.exp.is_Integer and node.exp > 0:
        return lambda base, power: (base[0] ** power[0], base[1] ** power[0])
    if node.is_Pow:
        return lambda base, power: measured(base[0] ** power[0])
    if isinstance(node, Relational):
        return functools.partial(_violation, node.rel_op)
    if isinstance(node, sp.And | sp.Or):
        join = np.add if isinstance(node, sp.And) else np.minimum
        return lambda *parts: measured(functools.reduce(join, [part[0] for part in parts]))
    if isinstance(node, sp.Not):
        return lambda part: measured(1.0 * (part[0] == 0))
    function = _FUNCTIONS.get(type(node).__name__, lambda *parts: np.nan * parts[0])
    return lambda *parts: measured(function(*(part[0] for part in parts)))


def _violation(operator: str, left: Measured, right: Measured) -> Measured:
    margin = (left[0] - right[0]) / (left[1] + right[1] + 1e-300)
    margin = {"<": -margin, "<=": -margin, "==": -np.abs(margin), "!=": np.abs(margin)}.get(operator, margin)
    least = -_ROUNDING if operator in ("<=", ">=", "==") else _STRICTLY
    violation = np.where(margin >= least, 0.0, np.where(np.isfinite(margin), 0.2 - margin, 1.2))
    return violation, violation
