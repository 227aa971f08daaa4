"""How nearly a formula holds, in floats, at many points at once. It guides searches and proves nothing."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import BooleanAtom

from symdyn.algebra.expressions import negate, nodes
from symdyn.runtime import meter, prices
from symdyn.solvers.compiler import compile_overloaded

Array = Any
_STRICTLY = 1e-9
_ROUNDING = 1e-11
_FORMULAS = (Relational, sp.And, sp.Or, sp.Not, BooleanAtom)


class Measured(NamedTuple):
    """A value, and the sum of the sizes of the terms that made it."""

    value: Array
    size: Array

    def __add__(self, other: Any) -> "Measured":
        other = measured(other)
        return Measured(self.value + other.value, self.size + other.size)

    def __mul__(self, other: Any) -> "Measured":
        other = measured(other)
        return Measured(self.value * other.value, self.size * other.size)

    def __radd__(self, other: Any) -> "Measured":
        return self + other

    def __rmul__(self, other: Any) -> "Measured":
        return self * other

    def __truediv__(self, other: Any) -> "Measured":
        divisor = measured(other).value
        return Measured(self.value / divisor, self.size / np.abs(divisor))

    def __rtruediv__(self, other: Any) -> "Measured":
        return measured(other) / self

    def __pow__(self, exponent: int) -> "Measured":
        power = self.value ** float(exponent)
        return Measured(power, self.size ** float(exponent)) if exponent > 0 else measured(power)


def measured(value: Array) -> Measured:
    if isinstance(value, Measured):
        return value
    return Measured(np.float64(value) if isinstance(value, float) else value, np.abs(value))


class Program:
    """Expressions or formulas, compiled once. A formula's value is its violation, 0 where it holds."""

    def __init__(self, roots: Sequence[sp.Basic]) -> None:
        self._roots = [negate(root.args[0]) if isinstance(root, sp.Not) else sp.S(root) for root in roots]
        every = list(nodes(*self._roots))
        self._length = len(every)
        self._symbols = [node for node in every if node.is_Symbol]
        self._formulas = [node for node in every if isinstance(node, _FORMULAS)]
        needed = [*self._roots, *(part for formula in self._formulas for part in formula.args)]
        self._expressions = [node for node in dict.fromkeys(needed) if not isinstance(node, _FORMULAS)]
        self._function = compile_overloaded(self._expressions, self._symbols, _on_measured)

    def __call__(self, values: Mapping[sp.Symbol, Measured]) -> list[Measured]:
        rows = max((value.size for value, _ in values.values()), default=1)
        meter.spend((prices.ARRAY_STEP + prices.ARRAY_ENTRY * rows) * self._length)
        with np.errstate(all="ignore"):
            found = self._function(*(values[symbol] for symbol in self._symbols))
            done = dict(zip(self._expressions, map(measured, found)))
            for formula in self._formulas:
                done[formula] = measured(_violation(formula, [done[part] for part in formula.args]))
        return [done[root] for root in self._roots]


def _on_measured(function: Callable[..., Array]) -> Callable[..., Measured]:
    return lambda *parts: measured(function(*(measured(part).value for part in parts)))


def _violation(formula: sp.Basic, parts: Sequence[Measured]) -> Array:
    if isinstance(formula, BooleanAtom):
        return 0.0 if formula is sp.true else 1.0
    if isinstance(formula, sp.Not):
        return np.where(parts[0].value == 0, 1.0, 0.0)
    if isinstance(formula, sp.And | sp.Or):
        return functools.reduce(np.add if isinstance(formula, sp.And) else np.minimum, [part.value for part in parts])
    (left, right), operator = parts, formula.rel_op
    margin = (left.value - right.value) / (left.size + right.size + 1e-300)
    margin = {"<": -margin, "<=": -margin, "==": -np.abs(margin), "!=": np.abs(margin)}.get(operator, margin)
    least = -_ROUNDING if operator in ("<=", ">=", "==") else _STRICTLY
    return np.where(margin >= least, 0.0, np.where(np.isfinite(margin), 0.2 - margin, 1.2))
