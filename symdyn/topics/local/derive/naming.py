"""Names for the entries, coefficients and Hurwitz determinants of a Jacobian, which mean one thing in a whole model."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from symdyn.algebra.expressions import substitute
from symdyn.dynamics.conditions import Names
from symdyn.model.model import Model
from symdyn.topics.local.derive.stability import Stability

#: The stems of outflow rates, thresholds, discriminants, and the polynomials and formulas of coordinates.
_RESERVED = sp.symbols("k R Delta c C B q U V W")
_ACCENTS = ("", "hat", "tilde", "bar", "check")


def jacobian_names(model: Model, taken: Iterable[sp.Symbol] = ()) -> tuple[Names, str]:
    """The supply of stems, and the one for entries, which is the same at every equilibrium."""
    names = Names(model, [*_RESERVED, *taken])
    return names, names.stem("J", "m", "j", "M", "b")


def entry_name(stem: str, row: int, column: int, order: int) -> str:
    separator = "_" if order > 9 else ""
    return f"{stem}{row + 1}{separator}{column + 1}"


def with_own_marks(found: Sequence[Stability], model: Model) -> list[Stability]:
    """Each with its own mark on its names. The plainest marks go to those that have names, earliest first."""
    typed = [symbol.name for symbol in (*model.variables, *model.parameters, *model.let)]
    marks = (mark for mark in _marks() if not mark or not any(_could_clash(name, mark) for name in typed))
    marked = list(found)
    for place in sorted(range(len(found)), key=lambda k: not found[k].let):
        marked[place] = _marked(found[place], next(marks))
    return marked


def _marks() -> Iterator[str]:
    yield from _ACCENTS
    yield from (f"_{number}" for number in itertools.count(len(_ACCENTS) + 1))


def _could_clash(name: str, mark: str) -> bool:
    return name.endswith(mark) and name.removesuffix(mark)[-1:].isdigit()


def _marked(found: Stability, mark: str) -> Stability:
    if not mark or not found.let:
        return replace(found, mark=mark)
    new = {name: sp.Symbol(name.name + mark) for name in found.let}

    def renamed(formulas: Iterable[sp.Basic]) -> tuple[Any, ...]:
        return tuple(substitute(formula, new) for formula in formulas)

    factors = []
    for factor in found.factors:
        criteria = tuple(
            replace(c, quantity=substitute(c.quantity, new), reduced=substitute(c.reduced, new))
            for c in factor.criteria
        )
        factors.append(replace(factor, coefficients=renamed(factor.coefficients), criteria=criteria))
    return replace(
        found,
        named_jacobian=tuple(map(renamed, found.named_jacobian)),
        factors=tuple(factors),
        stable=found.stable and renamed(found.stable),
        let=dict(zip(new.values(), renamed(found.let.values()))),
        entry_signs={new[name]: sign for name, sign in found.entry_signs.items()},
        sufficient=renamed(found.sufficient),
        transverse=found.transverse and renamed(found.transverse),
        mark=mark,
    )
