"""A set of exact parameter values, with an initial state."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy
from sympy import Expr, Rational, Symbol

from symdyn.errors import InputError
from symdyn.model.coerce import as_text
from symdyn.model.definitions import Scope, names_in
from symdyn.model.expressions import TIME
from symdyn.model.frozen import FrozenMap
from symdyn.model.messages import QuotedError, shorten
from symdyn.model.syntax import parse


@dataclass(frozen=True)
class Scenario:
    """Exact parameter values, and perhaps the state at t = 0.

    `history` gives a variable before t = 0, as a number or a formula in `t`. Any other keeps its initial value.
    """

    name: str
    values: Mapping[Symbol, Rational]
    initial: Mapping[Symbol, Rational] = field(default_factory=FrozenMap)
    history: Mapping[Symbol, Expr] = field(default_factory=FrozenMap)

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", FrozenMap(self.values))
        object.__setattr__(self, "initial", FrozenMap(self.initial))
        object.__setattr__(self, "history", FrozenMap(self.history))


def exact(value: object) -> Rational:
    """A number, or text such as "8/3", as the rational that it denotes."""
    if isinstance(value, Rational):
        return value
    if isinstance(value, bool):
        raise InputError(f"expected a number, not {str(value).lower()}")
    text = as_text(value)
    node = parse(text)
    if names_in(node):
        raise QuotedError(f"'{shorten(text)}' is not a number; give one such as 0.25, 1e-3 or 8/3", text)
    number = Scope((), ()).expression(node, text)
    if not number.is_Rational:
        advice = f", such as {number.evalf(12)}" if number.is_real else ""
        raise QuotedError(f"'{shorten(text)}' is not rational; give a decimal or a fraction{advice}", text)
    return number


def stays_nonnegative(history: Expr) -> bool:
    """Whether the form of a history shows that it is never negative."""
    past = history.xreplace({TIME: -sympy.Dummy(positive=True)})
    waves = {wave: sympy.Dummy(nonnegative=True) - 1 for wave in past.atoms(sympy.sin, sympy.cos)}
    return bool(past.is_nonnegative or sympy.expand_mul(past.xreplace(waves)).is_nonnegative)
