"""Formulas and conditions of any topic in a glossary's names, as far as a small allowance of work goes."""

from collections.abc import Callable
from typing import TypeVar

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symdyn.algebra.domains import definedness
from symdyn.algebra.expressions import all_of, any_of, size, symbols_in
from symdyn.algebra.ring import TooLarge
from symdyn.dynamics.glossary import Glossary
from symdyn.runtime import meter

T = TypeVar("T")
_SECONDS_FOR_ONE, _SECONDS_FOR_ALL = 0.15, 1.5
_LONGEST_REWRITTEN, _LONGEST_READ = 90, 600  # symbols


def if_cheap(work: Callable[[], T | None], seconds: float = 2.0) -> T | None:
    """A better wording, or None if it is too much work. The plain one is then right as well, so this is no gap."""
    try:
        return meter.attempt(work, seconds)
    except (TooLarge, ZeroDivisionError):
        return None


class InNames:
    """Each formula is rewritten once, so it reads the same throughout a document."""

    def __init__(self, glossary: Glossary) -> None:
        self.glossary = glossary
        # Conditions matter most, so the many formulas of a proof cannot use up their share.
        self._seconds_left = {"formulas": _SECONDS_FOR_ALL, "conditions": _SECONDS_FOR_ALL}
        self._known: dict[tuple[sp.Basic, bool], sp.Basic] = {}

    def __call__(self, formula: sp.Basic, in_ratios: bool = True) -> sp.Basic:
        if not self.glossary.definitions or formula.is_Atom:
            return formula
        if isinstance(formula, sp.And | sp.Or):
            return (all_of if isinstance(formula, sp.And) else any_of)(map(self, formula.args))
        if (formula, in_ratios) not in self._known:
            found = self._rewritten(formula, in_ratios)
            self._known[formula, in_ratios] = self.as_typed(formula) if found is None else found
        return self._known[formula, in_ratios]

    def as_typed(self, formula: sp.Basic) -> sp.Basic:
        if not self.glossary.definitions or size(formula) > _LONGEST_READ:
            return formula
        typed = self.glossary.typed(formula)
        return typed if size(typed) < size(formula) else formula

    def _rewritten(self, formula: sp.Basic, in_ratios: bool) -> sp.Basic | None:
        """None unless a name shortens it."""
        kind = "formulas" if isinstance(formula, sp.Expr) else "conditions"
        if size(formula) > _LONGEST_REWRITTEN or self._seconds_left[kind] <= 0:
            return None
        start = meter.ticks_spent()
        found = if_cheap(lambda: self._shortest(formula, in_ratios), _SECONDS_FOR_ONE)
        self._seconds_left[kind] -= meter.seconds_since(start)
        if found is None or symbols_in(found).isdisjoint(self.glossary.definitions):
            return None
        return found if size(found) <= size(formula) else None

    def _shortest(self, formula: sp.Basic, in_ratios: bool) -> sp.Basic:
        glossary = self.glossary
        if isinstance(formula, sp.Expr):
            return glossary.formula(formula, in_ratios=in_ratios)
        # Cleared of a denominator that may vanish, a condition would hold where the original means nothing.
        if not glossary.admissible.implies(all_of(definedness(formula))):
            return formula
        return _number_last(glossary.condition(formula))


def _number_last(condition: Boolean) -> Boolean:
    if isinstance(condition, Relational) and condition.lhs.is_Number:
        return condition.reversed.func(condition.rhs, condition.lhs, evaluate=False)
    return condition
