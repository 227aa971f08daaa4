"""The model as its author typed it, with the domain of each name."""

from collections.abc import Sequence

import sympy as sp

from symdyn.document.blocks import Block, Equation, Math, Section, Text
from symdyn.document.typesetter import Typesetter
from symdyn.dynamics.description import by_sign, inferred_sentences


def equations(context: Typesetter) -> Equation:
    model = context.model
    rates = [(Math(rf"\frac{{d{context.tex(v)}}}{{dt}}"), context.typed(model.typed[v])) for v in model.variables]
    lets = [(sp.Symbol(name), context.typed(model.let_text[name])) for name in context.lets]
    return context.display(*rates, where=lets, label="eq:model", stacked=True)


def _domains(symbols: Sequence[sp.Symbol], noun: str, context: Typesetter) -> Text:
    """A sentence that says which of `symbols` are positive, which non-negative and which real."""
    filled = [(members, sign) for sign, members in by_sign(context.model, symbols).items()]
    if not filled:
        return ()
    clauses = [
        context.prose("{} {} {}", context.series(members), "is" if len(members) == 1 else "are", word)
        for members, word in filled
    ]
    plural = "" if len(filled[0][0]) == 1 else "s"
    return context.prose("The {} {}. ", noun + plural, context.series(clauses))


def blocks(context: Typesetter) -> tuple[Block, ...]:
    model = context.model
    text = _domains(model.variables, "variable", context) + _domains(model.parameters, "parameter", context)
    if model.assume_text:
        assumed = context.series(context.typed(relation, inline=True) for relation in model.assume_text)
        text += context.prose("It is assumed throughout that {}. ", assumed)
    if model.delays:
        noun = "delay is" if len(model.delays) == 1 else "delays are"
        text += context.prose("The {} {}. ", noun, context.series(model.delays))
    for sentence in inferred_sentences(model):
        if sentence not in model.source:  # which stands under the title
            text += context.prose("{} ", sentence)
    return context.paragraph("We consider the system"), equations(context), context.paragraph("{}", text)


def section(context: Typesetter) -> Section:
    return Section("sec:model", ("The model",), blocks(context))
