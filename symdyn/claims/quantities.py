"""A claim's named quantities, and the way from them to what a point can evaluate."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.expressions import by_name, substitute, symbols_in
from symdyn.dynamics.faces import Face, System
from symdyn.enclosures.points import Point


@dataclass(frozen=True)
class Opaque:
    """A quantity with no closed form, such as a critical delay.

    value: the point extended with the quantity's symbol; None where it is undefined. It may raise `Unsupported`.
    facts: relations that hold wherever it is defined, for proofs. They may use further symbols of their own.
    """

    value: Callable[[Point], Point | None]
    facts: Callable[[], Sequence[Boolean]] = tuple


class Quantities:
    """Expressions are built in the model's own symbols and in names; `settled` applies the face and the values.

    A name's label must be one that no user can type, such as "J[1, 2]" or "(count)".
    """

    def __init__(self, system: System, general: System, face: Face | None) -> None:
        self._system, self._general, self._face = system, general, face
        self.named: dict[sp.Symbol, sp.Expr] = {}
        self.entries: dict[sp.Symbol, tuple[int, int]] = {}  # the names that are entries of the Jacobian
        self.links: list[Boolean] = []  # true relations among the names
        self.opaque: dict[sp.Symbol, Opaque] = {}

    def name(self, label: str, value: sp.Expr) -> sp.Expr:
        """A symbol that stands for `value`. Proofs are tried first with such symbols left as they are."""
        if sp.S(value).is_Number:
            return sp.S(value)
        self.named.setdefault(symbol := sp.Symbol(label), value)
        return symbol

    def entry(self, row: int, column: int) -> sp.Expr:
        """The Jacobian's entry, from 0, as a named quantity."""
        self.entries[symbol := sp.Symbol(f"J[{row + 1}, {column + 1}]")] = row, column
        self.named[symbol] = self._general.jacobian[row][column]
        return symbol

    def jacobian(self) -> list[list[sp.Expr]]:
        """Named entries, with 0 for each that vanishes on the face. Not for differentiating."""
        span = range(len(self._system.variables))
        return [[sp.S.Zero if self.settled(self.entry(i, j)) == 0 else self.entry(i, j) for j in span] for i in span]

    def written_out(self, expression: Any, keep: Iterable[sp.Symbol] = ()) -> Any:
        """Without named quantities, but for those to keep."""
        while names := symbols_in(expression) & self.named.keys() - set(keep):
            expression = substitute(expression, {name: self.named[name] for name in names})
        return expression

    def applied(self, expression: Any) -> Any:
        """With the scenario's values and the face's zeros, and any names left as they are."""
        expression = self._system.fixed(expression)
        return self._face.restrict(expression) if self._face else expression

    def settled(self, expression: Any) -> Any:
        """In the free parameters and the non-zero coordinates: what a `Point` can evaluate."""
        return self.applied(self.written_out(expression))

    def in_entries(self, expression: sp.Expr) -> sp.Expr:
        """In the Jacobian's named entries, without those that vanish on the face."""
        kept = self.written_out(expression, keep=self.entries)
        return substitute(kept, {name: sp.S.Zero for name in self.entries if self.settled(name) == 0})

    def with_short_entries(self, formula: Any) -> Any:
        """Settled, with the Jacobian's entries as the equilibrium equations shorten them."""
        if not self._face:
            return self.settled(formula)
        kept = self.applied(self.written_out(formula, keep=self.entries))
        return substitute(kept, {name: self._face.jacobian[i][j] for name, (i, j) in self.entries.items()})

    def with_opaque(self, point: Point, expression: sp.Basic) -> Point | None:
        """The point with the opaque quantities of a settled expression worked out; None if one is undefined there."""
        for symbol in by_name(symbols_in(expression) & self.opaque.keys()):
            if symbol not in point.symbols:
                extended = self.opaque[symbol].value(point)
                if extended is None:
                    return None
                point = extended
        return point

    def with_opaque_facts(self, formulas: Sequence[Boolean]) -> list[Boolean]:
        """Only for the quantities that the formulas name: another may be undefined, and its facts false."""
        named = by_name(symbols_in(*map(self.written_out, formulas)) & self.opaque.keys())
        return [*formulas, *(fact for symbol in named for fact in self.opaque[symbol].facts())]
