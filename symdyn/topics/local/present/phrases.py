"""Words and definitions that the propositions of every topic share."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy as sp

from symdyn.document.blocks import Math, Text
from symdyn.document.layout import width
from symdyn.document.typesetter import Typesetter


def needed(let: Mapping[sp.Symbol, sp.Expr], exprs: Iterable[Any]) -> list[tuple[sp.Symbol, sp.Expr]]:
    """The definitions that `exprs` use, directly or through one another; those used directly come first."""
    found: list[sp.Symbol] = []
    layer = list(exprs)
    while layer:
        symbols = set().union(*(expr.free_symbols for expr in layer))
        new = [name for name in let if name in symbols and name not in found]
        found += new
        layer = [let[name] for name in new]
    return [(name, let[name]) for name in found]


def always(typesetter: Typesetter) -> str:
    return " for all values of the parameters" if typesetter.model.parameters else ""


def on_face(support: tuple[sp.Symbol, ...], typesetter: Typesetter) -> Text:
    """The face of a support, as relations among unstarred variables."""
    model = typesetter.model
    zeros = [x for x in model.variables if x not in support]
    signed, real = [x for x in support if x not in model.real], [x for x in support if x in model.real]
    groups = ((zeros, " = ", "= 0", "= 0"), (signed, ", ", "> 0", "> 0"), (real, ", ", r"\neq 0", "!= 0"))
    return typesetter.series(
        Math(
            f"{joint.join(typesetter.notation.plain(x.name) for x in names)} {latex}",
            (f"{joint.join(x.name for x in names)} {plain}",),
        )
        for names, joint, latex, plain in groups
        if names
    )


def the_equilibrium(name: Math, typesetter: Typesetter) -> Text:
    """How a sentence opens on a result that rests on the Jacobian alone."""
    return typesetter.prose(typesetter.kind.in_scope("{}" if typesetter.kind.scope else "the equilibrium {}"), name)


def in_a_line(relations: Sequence[sp.Basic], typesetter: Typesetter) -> Text | None:
    """Conditions as running text, with 0 < x < b as one; None if they are too long for that, or for a table's cell."""
    if not all(typesetter.fits(relation, 0.3) for relation in relations):
        return None
    shown = [typesetter.math(relation) for relation in relations]
    for lower in [math for math in shown if math.latex.endswith(" > 0")]:
        upper = next((math for math in shown if math.latex.startswith(lower.latex.removesuffix("> 0") + "< ")), None)
        if upper and lower in shown:
            both = Math(f"0 < {upper.latex}", (lower, " and ", upper))
            shown = [both if math == lower else math for math in shown if math != upper]
    return typesetter.series(shown) if sum(width(math.latex) for math in shown) <= 0.5 * typesetter.line else None
