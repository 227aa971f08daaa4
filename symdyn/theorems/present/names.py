"""The model's names, once, with what each is."""

from collections.abc import Iterable, Sequence

import sympy as sp

from symdyn.document.blocks import Block, Section, run_together
from symdyn.document.opening import names_in
from symdyn.document.typesetter import Typesetter
from symdyn.dynamics.glossary import Glossary, Role
from symdyn.theorems.results import Stated

#: What one name with this role is, and what several are. The other roles are defined beside their polynomial.
_MEANINGS: dict[Role, tuple[str, str]] = {
    "outflow": ("The outflow rate is", "The outflow rates are"),
    "user": ("The model defines", "The model defines"),
    "reproduction number": ("The reproduction number is", "The reproduction numbers are"),
    "threshold": ("The threshold is", "The thresholds are"),
    "force of infection": ("The force of infection is", "The force of infection is"),
    "other": ("For brevity, write", "For brevity, write"),
}


def beside_polynomial(formulas: Iterable[sp.Basic], glossary: Glossary) -> dict[sp.Symbol, sp.Expr]:
    """The coefficients and discriminants that the formulas need."""
    used = glossary.used_by(formulas)
    return {name: value for name, value in used.items() if glossary.definitions[name].role not in _MEANINGS}


def of_jacobian(stated: Stated, glossary: Glossary) -> dict[sp.Symbol, sp.Expr]:
    """The names that are the equilibrium's own: entries, characteristic coefficients and Hurwitz determinants."""
    return {name: value for name, value in stated.equilibrium.let.items() if name not in glossary.definitions}


def section(blocks: Sequence[Block], glossary: Glossary, typesetter: Typesetter) -> Section:
    """The names that `blocks` use, but for those that are printed with the model's equations."""
    used = glossary.used_by(names_in(blocks))
    shown: list[Block] = []
    for role, (one, several) in _MEANINGS.items():
        own = [pair for pair in used.items() if glossary.definitions[pair[0]].role == role]
        if role == "outflow":
            own.sort(key=_place)
        if own := [pair for pair in own if pair[0].name not in typesetter.lets]:
            shown += [
                typesetter.paragraph(one if len(own) == 1 else several),
                typesetter.display(*own),
            ]
    return Section("sec:names", ("Names",), tuple(run_together(shown)))


def _place(definition: tuple[sp.Symbol, sp.Expr]) -> tuple[int, str]:
    """k2 comes before k10."""
    return len(definition[0].name), definition[0].name
