"""The model as its author typed it, and how it was read."""

from collections.abc import Sequence

import sympy as sp

from symdyn.document.blocks import Block, Code, Equation, Paragraph, Section, Text
from symdyn.document.plain_text import formula
from symdyn.document.typesetter import Part, Typesetter
from symdyn.dynamics.description import by_sign, inferred_sentences, restrictions
from symdyn.model.messages import shorten
from symdyn.model.model import Model
from symdyn.wording import plural

_MOST_NAMES = 19
_MOST_RESTRICTIONS = 6
_LONGEST_RESTRICTION = 100  # characters


def equations(typesetter: Typesetter) -> Equation:
    model = typesetter.model
    rates = [(typesetter.rate(v), typesetter.typed(model.typed[v])) for v in model.variables]
    lets = [(sp.Symbol(name), typesetter.typed(model.let_text[name])) for name in typesetter.lets]
    return typesetter.display(*rates, where=lets, label="eq:model", stacked=True)


def _domains(symbols: Sequence[sp.Symbol], noun: str, typesetter: Typesetter, abridged: bool) -> Text:
    """A sentence that says which of `symbols` are positive, which non-negative and which real.

    Only the largest group is abridged, so every name's sign can be told.
    """
    groups = by_sign(typesetter.model, symbols)
    if not groups:
        return ()
    largest = max(groups.values(), key=len)
    clauses = []
    for sign, members in groups.items():
        names = _first(members, _MOST_NAMES) if abridged and members is largest else members
        clauses.append(typesetter.prose("{} {} {}", typesetter.series(names), plural(len(members), "is", "are"), sign))
    return typesetter.prose("The {} {}. ", plural(len(next(iter(groups.values()))), noun), typesetter.series(clauses))


def _first(parts: Sequence[Part], most: int) -> list[Part]:
    return list(parts) if len(parts) <= most + 1 else [*parts[:most], f"{len(parts) - most} more"]


def _restriction(relation: str, typesetter: Typesetter) -> Part:
    typeset = formula(relation, typesetter) if len(relation) <= _LONGEST_RESTRICTION else None
    shown = typeset or Code(shorten(relation, _LONGEST_RESTRICTION))
    return ("(", shown, ")") if " or " in relation else shown


def _state_space(typesetter: Typesetter, abridged: bool) -> Text:
    model = typesetter.model
    text = _domains(model.variables, "variable", typesetter, abridged)
    text += _domains(model.parameters, "parameter", typesetter, abridged)
    if model.assume_text:
        assumed = typesetter.series(typesetter.typed(relation, inline=True) for relation in model.assume_text)
        text += typesetter.prose("It is assumed throughout that {}. ", assumed)
    if needed := [_restriction(relation, typesetter.scoped()) for relation in restrictions(model)]:
        text += typesetter.prose(
            "The equations are defined for {}. ", typesetter.series(_first(needed, _MOST_RESTRICTIONS))
        )
    return text


def reading(model: Model, chosen: Sequence[str] = ()) -> Section:
    """What closes the output of every command. `chosen` are sentences on what the command itself took by default."""
    text = _state_space(Typesetter(model), abridged=True)
    if model.inferred.signs is None and not model.real.issuperset(model.variables):
        text += ("A variable that `real` lists may be negative.",)
    sentences = (Paragraph((sentence,)) for sentence in (*inferred_sentences(model), *chosen))
    return Section("sec:reading", ("How the input was read",), (Paragraph(text), *sentences))


def heading(typesetter: Typesetter) -> Section:
    """The model under its own name, for an account that ends with `reading`."""
    model = typesetter.model
    source = [Paragraph((model.source,))] if model.source and model.inferred.signs is None else []
    return Section("sec:model", (model.name,), (*source, equations(typesetter)))


def blocks(typesetter: Typesetter) -> tuple[Block, ...]:
    model, text = typesetter.model, _state_space(typesetter, abridged=False)
    if lags := typesetter.kind.lags:
        text += typesetter.prose("The {} {}. ", plural(len(lags), "delay is", "delays are"), typesetter.series(lags))
    for sentence in inferred_sentences(model):
        if sentence not in model.source:  # which stands under the title
            text += typesetter.prose("{} ", sentence)
    return typesetter.paragraph("We consider the system"), equations(typesetter), typesetter.paragraph("{}", text)


def section(typesetter: Typesetter) -> Section:
    return Section("sec:model", ("The model",), blocks(typesetter))
