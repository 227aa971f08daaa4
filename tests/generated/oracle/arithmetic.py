"""The value of a tree: exact while it is rational, then to 200 digits; or roughly, on NumPy arrays."""

import functools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

import mpmath
import numpy as np

from .syntax import COMPARISONS, Tree

mp = mpmath.mp.clone()
mp.dps = 200
Number = Fraction | mp.mpf
Scope = Callable[[Tree], Number]  # the values of names, delayed values and the quantities of a claim
ZERO, ONE = Fraction(0), Fraction(1)
_LARGEST_ARGUMENT = 30  # beyond it, tanh is too near 1, and exp too near 0, for a cancellation to be told from a zero


class Undefined(Exception):
    """Some part of the expression is surely not a real number."""


class Unsure(Exception):
    """The oracle abstains."""


def inexact(value: Number) -> Number:
    return mp.mpf(value.numerator) / value.denominator if isinstance(value, Fraction) else value


def sign(value: Number) -> int:
    return (value > 0) - (value < 0)


def product(a: Number, b: Number) -> Number:
    if a == 0 or b == 0:
        return ZERO
    if isinstance(a, Fraction) and isinstance(b, Fraction):
        return a * b
    return inexact(a) * inexact(b)


def quotient(a: Number, b: Number) -> Number:
    if b == 0:
        raise Undefined
    return product(a, 1 / b)


@dataclass(frozen=True)
class Arithmetic:
    """An inexact sum that cancels to below `noise` of its terms is 0. Between that and `doubt`, it is not known."""

    noise: float
    doubt: float

    def add(self, a: Number, b: Number) -> Number:
        if isinstance(a, Fraction) and isinstance(b, Fraction):
            return a + b
        a, b = inexact(a), inexact(b)
        total = a + b
        if abs(total) <= abs(a) * self.noise:
            return ZERO
        if abs(total) < abs(a) * self.doubt:
            raise Unsure
        return total

    def inner(self, weights: Iterable[Number], values: Iterable[Number]) -> Number:
        return functools.reduce(self.add, map(product, weights, values), ZERO)

    def compare(self, a: Number, b: Number) -> int:
        return sign(self.add(a, -b))

    def power(self, base: Number, exponent: Number) -> Number:
        if abs(exponent) > 200:
            raise Unsure
        if base == 0 and exponent < 0:
            raise Undefined
        whole = round(float(exponent))
        if self.compare(exponent, Fraction(whole)) == 0:
            return base**whole
        if base < 0:
            raise Undefined
        return ZERO if base == 0 else mp.power(inexact(base), inexact(exponent))

    def value(self, tree: Tree, scope: Scope) -> Number:
        if tree.head == "number":
            return tree.leaf
        if tree.leaf == "pi":
            return +mp.pi
        if tree.head not in _ROUGHLY:
            return scope(tree)
        return self._apply(tree.head, *(self.value(part, scope) for part in tree.parts))

    def holds(self, relation: Tree, scope: Scope, word: Callable[[Tree], bool] | None = None) -> bool:
        """Every part is evaluated, so that an undefined one is never hidden by `and` or `or`."""
        if relation.head in COMPARISONS:
            return self.compare(*(self.value(side, scope) for side in relation.parts)) in COMPARISONS[relation.head]
        if relation.head in ("and", "or", "not"):
            truths = [self.holds(part, scope, word) for part in relation.parts]
            return {"and": all(truths), "or": any(truths), "not": not truths[0]}[relation.head]
        if word is None:
            raise Unsure
        return word(relation)

    def _apply(self, head: str, a: Number, *others: Number) -> Number:
        match head:
            case "+":
                return self.add(a, others[0])
            case "-":
                return self.add(a, -others[0])
            case "*":
                return product(a, others[0])
            case "/":
                return quotient(a, others[0])
            case "^":
                return self.power(a, others[0])
            case "negative":
                return -a
            case "sqrt":
                return self.power(a, Fraction(1, 2))
            case "Abs":
                return abs(a)
            case "Min":
                return min(a, *others, key=inexact)
            case "Max":
                return max(a, *others, key=inexact)
            case "log":
                if a <= 0:
                    raise Undefined
                return ZERO if self.compare(a, ONE) == 0 else mp.log(inexact(a))
            case "atan2":
                if a == 0 and others[0] == 0:
                    raise Undefined
                return mp.atan2(inexact(a), inexact(others[0]))
        if head != "atan" and abs(a) > _LARGEST_ARGUMENT:
            raise Unsure
        return getattr(mp, head)(inexact(a))


CAREFUL = Arithmetic(noise=1e-30, doubt=1e-12)
FINE = Arithmetic(noise=1e-185, doubt=0)  # for difference quotients and Newton's method, which live on cancellation


def lookup(values: Mapping[str, Number]) -> Scope:
    """The scope of a state at rest: a delayed value is the present one."""

    def scope(tree: Tree) -> Number:
        name = tree.leaf or tree.head
        if name not in values:
            raise Unsure
        return values[name]

    return scope


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(values), values, np.nan)


_ROUGHLY = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "negative": np.negative,
    "/": lambda a, b: _finite(np.divide(a, b)), "^": lambda a, b: _finite(np.power(a, b)),
    "log": lambda a: _finite(np.log(a)), "sqrt": np.sqrt, "exp": np.exp, "tanh": np.tanh,
    "atan": np.arctan, "atan2": np.arctan2, "Abs": np.abs,
    "Min": lambda *parts: functools.reduce(np.minimum, parts),
    "Max": lambda *parts: functools.reduce(np.maximum, parts),
}  # fmt: skip


def roughly(tree: Tree, values: Mapping[str, np.ndarray | float]) -> np.ndarray | float:
    """In floats, at rest, with NaN where it is undefined. This only proposes points."""
    if tree.head == "number":
        return float(tree.leaf)
    if tree.leaf == "pi":
        return np.pi
    if tree.head not in _ROUGHLY:
        return values[tree.leaf or tree.head]
    return _ROUGHLY[tree.head](*(roughly(part, values) for part in tree.parts))
