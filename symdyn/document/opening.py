"""What a topic adds to the screen with which `derive` and a report open."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.expressions import size, symbols_in
from symdyn.document.blocks import (
    Block,
    Emphasis,
    Equation,
    Form,
    Items,
    Math,
    Paragraph,
    Proposition,
    Ref,
    Section,
    Text,
    walk,
)
from symdyn.document.notation import bracket
from symdyn.document.typesetter import Typesetter
from symdyn.dynamics.conditions import needed_by, written_out
from symdyn.wording import number_word

_LONGEST_CLAUSE = 48  # symbols of the conditions in one sentence
_LONGEST_STATEMENT = 110  # symbols in the displays of a statement that is printed whole
_LONGEST_SENTENCES = 900  # characters of LaTeX and text in a statement that a report's summary repeats


@dataclass(frozen=True)
class Headline:
    """A sentence that goes under the equilibria with this support. `label` is that of its proposition.

    crossing: the variables of the block of the Jacobian whose eigenvalue passes through 0, if it is about that.
    replaces: variables of which it says more, so that no headline on their `crossing` is printed.
    """

    support: tuple[sp.Symbol, ...]
    text: Text
    label: str | None = None
    crossing: tuple[sp.Symbol, ...] = ()
    replaces: tuple[sp.Symbol, ...] = ()


@dataclass(frozen=True)
class Opening:
    """`section` holds what else a paper would state of the topic, and its gaps."""

    section: Section
    headlines: tuple[Headline, ...] = ()


def elsewhere(label: str) -> Text:
    return " (", Ref(label, otherwise="see --full"), ")"


def in_a_clause(
    conditions: Sequence[sp.Basic], typesetter: Typesetter, let: Mapping[sp.Symbol, sp.Expr] | None = None
) -> Text | None:
    """Conditions as running text, with the names of `let` written out. None if they are too long for that."""
    if own := needed_by(conditions, let or {}):
        if sum(map(size, own.values())) > 2 * _LONGEST_CLAUSE:
            return None
        conditions = [typesetter.named(written_out(condition, own)) for condition in conditions]
    is_short = sum(map(size, conditions)) <= _LONGEST_CLAUSE and all(typesetter.fits(c, 0.8) for c in conditions)
    return typesetter.series(conditions) if is_short else None


def clause(
    conditions: Sequence[sp.Basic], label: str, typesetter: Typesetter, let: Mapping[sp.Symbol, sp.Expr] | None = None
) -> Text:
    """As `in_a_clause`, or else words that point to `label`."""
    return in_a_clause(conditions, typesetter, let) or longer(len(conditions), label)


def longer(count: int, label: str) -> Text:
    words = "a longer condition holds" if count == 1 else f"{number_word(count)} longer conditions hold"
    return words, *elsewhere(label)


def with_reference(text: Text, label: str | None) -> Text:
    """A sentence with its proposition's number before the full stop, unless it refers to that already."""
    if label is None or any(isinstance(part, Ref) and part.label == label for part in text):
        return text
    *first, last = text
    if isinstance(last, str) and last.rstrip().endswith("."):
        return *first, last.rstrip().removesuffix("."), *elsewhere(label), "."
    return *text, *elsewhere(label)


def abridged(section: Section) -> Section:
    """The statements without their proofs. Of a long one, only the title is left."""
    blocks: list[Block] = []
    for block in section.blocks:
        if isinstance(block, Proposition):
            length = sum(_length(form) for part in _results(block.statement) for form in _forms(part))
            pointer = Paragraph((*block.title, ": see --full."))
            block = replace(block, statement=block.statement if length <= _LONGEST_STATEMENT else (pointer,), proof=())
        blocks.append(block)
    return replace(section, blocks=tuple(blocks))


def as_list(section: Section) -> list[Block]:
    """The section's title, and an item for each of its propositions, for a document that has them further on."""
    items = []
    for block in section.blocks:
        if isinstance(block, Proposition):
            said = _as_sentences(block.statement) or (*block.title, ": see ", Ref(block.label), ".")
            items.append(with_reference(said, block.label))
        elif isinstance(block, Paragraph) and block.is_proviso:
            items.append(block.text)
    heading = (Emphasis(part, strong=True) if isinstance(part, str) else part for part in section.title)
    return [Paragraph(tuple(heading)), Items(tuple(items))] if items else []


def names_in(blocks: Sequence[Block]) -> set[sp.Symbol]:
    """Every symbol that the formulas of some blocks use."""
    return symbols_in(*(piece for part in walk(blocks) for form in _forms(part) for piece in _expressions(form)))


def _forms(part: object) -> tuple[Form, ...]:
    if isinstance(part, Equation):
        return *part.forms, *part.definitions
    return (part.form,) if isinstance(part, Math) else ()


def _expressions(form: Form) -> Iterator[sp.Basic]:
    for piece in form:
        if isinstance(piece, Math):
            yield from _expressions(piece.form)
        elif isinstance(piece, sp.MatrixBase):
            yield from piece
        elif isinstance(piece, sp.Basic):
            yield piece


def _length(form: Form) -> int:
    return sum(map(size, _expressions(form)))


def _results(blocks: Sequence[Block]) -> list[Block]:
    return [block for block in blocks if not (isinstance(block, Paragraph | Equation) and block.is_background)]


def _as_sentences(statement: Sequence[Block]) -> Text | None:
    """With each display in the running text. None if one is too long for that."""
    text: Text = ()
    for block in _results(statement):
        own = block.text if isinstance(block, Paragraph) else None
        if isinstance(block, Equation):
            own = _in_line(block)
        if own is None:
            return None
        text += (" ", *own) if text else own
    length = sum(len(part.latex if isinstance(part, Math) else str(part)) for part in text)
    return text if length <= _LONGEST_SENTENCES else None


def _in_line(display: Equation) -> Text | None:
    formulas = [part for row in display.rows for part in re.split(r" \\qquad ", " ".join(row))]
    if display.where or display.note or len(formulas) != len(display.forms):
        return None
    are_conditions = all(len(form) == 1 and isinstance(form[0], Boolean) for form in display.forms)
    marks = [*"," * (len(formulas) - 1), display.end]
    text: Text = ()
    for latex, mark, form in zip(formulas, marks, display.forms):
        bare = latex.strip().removesuffix(mark)
        is_among_others = len(formulas) > 1 and isinstance(form[0], sp.Or)
        text += (" and " if are_conditions else ", ", Math(bracket(bare) if is_among_others else bare, form))
    return *text[1:], display.end
