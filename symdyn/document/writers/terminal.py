"""Blocks as lines for a terminal. Unless the account is `full`, it has the results without proofs or background."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from sympy.logic.boolalg import Boolean

from symdyn.document.blocks import (
    Attachment,
    Block,
    Code,
    Emphasis,
    Equation,
    Figure,
    Finding,
    Form,
    Inline,
    Items,
    Listing,
    Math,
    Paragraph,
    Proposition,
    Ref,
    Section,
    Table,
    Text,
    walk,
)  # fmt: skip
from symdyn.document.writers.plain_maths import plain, symbols

_GLUE = "\u00a0"  # a space at which no line ends
_LONGEST_UNBROKEN = 44  # characters of a formula
_LONGEST_IN_LINE = 64  # characters of a display that joins the running text
_NARROWEST = 24  # columns of a wrapped cell or paragraph
_VERDICT_COLUMNS = 11
_TYPOGRAPHY = str.maketrans({"–": "-", "’": "'", "“": '"', "”": '"', "±": "+/-", "\n": " ", "\t": " "})


def terminal_lines(blocks: Iterable[Block], columns: int = 120, full: bool = False) -> list[str]:
    """The lines, wrapped to `columns` wherever that breaks no word and no command."""
    shown = tuple(blocks) if full else without_proofs(blocks)
    lines = _Writer(shown, full).blocks(shown, columns)
    return [line.replace(_GLUE, " ").rstrip() for line in lines]


def without_proofs(blocks: Iterable[Block]) -> tuple[Block, ...]:
    """What is printed of the blocks: no background, no empty section, and of a proof only its key values."""
    kept: list[Block] = []
    for block in blocks:
        if isinstance(block, Section):
            block = replace(block, blocks=without_proofs(block.blocks))
            if not block.blocks:
                continue
        elif isinstance(block, Proposition):
            block = replace(block, statement=(*without_proofs(block.statement), *_key_values(block.proof)), proof=())
        if not (isinstance(block, Paragraph | Equation) and block.is_background):
            kept.append(block)
    return tuple(kept)


def _key_values(proof: Sequence[Block]) -> tuple[Block, ...]:
    """The key displays of a proof as one, with those of the proof's definitions that they need."""
    displays = [block for block in proof if isinstance(block, Equation)]
    forms = tuple(form for display in displays if display.is_key for form in display.forms)
    if not forms:
        return ()
    definitions = [form for display in displays for form in display.definitions]
    needed = list(forms)
    for form in needed:
        used = symbols(form)
        needed += [other for other in definitions if symbols(other[:1]) & used and other not in needed]
    return (Equation((), forms=forms, definitions=tuple(needed[len(forms) :]), is_key=True),)


def _literal(text: str) -> str:
    """Control characters in users' text are shown, not obeyed."""
    return "".join(c if c.isprintable() or c == _GLUE else repr(c)[1:-1] for c in text)


def _maths(form: Form) -> str:
    """A short formula stays on one line; so does a short bracket or a short value within a long one."""
    text = _literal(" ".join(plain(form).split()))
    if len(text) <= _LONGEST_UNBROKEN:
        return text.replace(" ", _GLUE)
    return re.sub(r"\([^()]{1,24}\)| =( (?=\S{1,20}(\s|$)))?", lambda part: part[0].replace(" ", _GLUE), text)


def _wrapped(text: str, columns: int, hanging: str = "") -> list[str]:
    room = max(columns, _NARROWEST)
    return textwrap.wrap(text.strip(), room, subsequent_indent=hanging, break_long_words=False, break_on_hyphens=False)


def _beside(lead: str, lines: Iterable[str]) -> list[str]:
    """The lines, with `lead` before the first and as many spaces before the others."""
    return [(" " * len(lead) if place else lead) + line for place, line in enumerate(lines)]


def _packed(formulas: Sequence[str], columns: int, stacked: bool) -> list[str]:
    """Formulas with commas between, as many on a line as fit whole."""
    rows: list[str] = []
    for formula in formulas:
        if rows and not stacked and len(rows[-1]) + len(formula) + 4 <= columns:
            rows[-1] += ",  " + formula
        else:
            rows.append(formula)
    return [line for row in rows for line in _wrapped(row, columns, "    ")]


def _stands_apart(before: Block, block: Block) -> bool:
    if isinstance(before, Finding):
        return not isinstance(block, Finding)
    return isinstance(before, Section | Table) or isinstance(block, Section | Table)


class _Writer:
    """Only what the text refers to gets a number."""

    def __init__(self, blocks: Sequence[Block], full: bool) -> None:
        self.full = full
        parts = list(walk(blocks))
        wanted = {part.label for part in parts if isinstance(part, Ref)}
        self.names: dict[str | None, tuple[str, int]] = {}
        for part in parts:
            if isinstance(part, Equation | Table | Figure | Proposition | Finding | Section) and part.label in wanted:
                noun = "Claim" if isinstance(part, Finding) else type(part).__name__
                self.names[part.label] = noun, 1 + sum(other == noun for other, _ in self.names.values())

    def text(self, text: Text) -> str:
        return "".join(map(self._inline, text))

    def _inline(self, part: Inline) -> str:
        match part:
            case str():
                return _literal(part.translate(_TYPOGRAPHY))
            case Math():
                return _maths((part,))
            case Code():
                return _literal(part.text)
            case Emphasis():
                return self._inline(part.text)
            case Attachment():
                return part.name
            case Ref():
                return self._reference(part.label, part.bare) if part.label in self.names else part.otherwise
        return ""  # a theorem's mark, with no list of theorems to point to

    def _reference(self, label: str | None, bare: bool = False) -> str:
        noun, number = self.names[label]
        if bare:
            return str(number)
        return f"({number})" if noun == "Equation" else f"{noun}{_GLUE}{number}"

    def _titled(self, label: str | None, title: Text) -> str:
        return f"{self._reference(label)}. {self.text(title)}" if label in self.names else self.text(title)

    def blocks(self, blocks: Sequence[Block], columns: int) -> list[str]:
        lines: list[str] = []
        flowing = self._flowing(blocks)
        for place, block in enumerate(flowing):
            if place and _stands_apart(flowing[place - 1], block):
                lines.append("")
            lines += self._block(block, columns)
        return lines

    def _flowing(self, blocks: Sequence[Block]) -> list[Block]:
        """A short display joins the sentence that leads to it, and so does the rest of that paragraph."""
        flowing: list[Block] = []
        is_open = False
        for block in blocks:
            last = flowing[-1] if flowing else None
            if isinstance(last, Paragraph) and isinstance(block, Equation) and (short := self._in_line(block)):
                flowing[-1], is_open = Paragraph((*last.text, " ", *short)), True
            elif isinstance(last, Paragraph) and isinstance(block, Paragraph) and is_open:
                flowing[-1], is_open = Paragraph((*last.text, " ", *block.text)), False
            else:
                flowing.append(block)
                is_open = False
        return flowing

    def _in_line(self, display: Equation) -> Text:
        if display.definitions or display.is_stacked or display.is_key or display.label in self.names:
            return ()
        if not 0 < sum(len(plain(form)) for form in display.forms) <= _LONGEST_IN_LINE:
            return ()
        are_conditions = all(len(form) == 1 and isinstance(form[0], Boolean) for form in display.forms)
        parts = [part for form in display.forms for part in (" and " if are_conditions else ", ", Math("", form))]
        return *parts[1:], display.end

    def _block(self, block: Block, columns: int) -> Iterable[str]:
        match block:
            case Paragraph():
                return _wrapped(self.text(block.text), columns)
            case Equation():
                return self._display(block, columns)
            case Items():
                return [line for item in block.items for line in _beside("- ", _wrapped(self.text(item), columns - 2))]
            case Listing():
                return ["  " + _literal(line) for line in block.text.split("\n")]
            case Table():
                return self._table(block, columns)
            case Figure():
                return _wrapped(self._titled(block.label, block.caption), columns)
            case Proposition():
                return self._proposition(block, columns)
            case Finding():
                title = _wrapped(self._titled(block.label, block.title), columns - _VERDICT_COLUMNS)
                body = self.blocks(block.blocks, columns - _VERDICT_COLUMNS)
                return _beside(block.verdict.ljust(_VERDICT_COLUMNS), [*title, *body])
        heading = _wrapped(self._titled(block.label, block.title), columns)
        return [*heading, *_beside("  ", self.blocks(block.blocks, columns - 2))]

    def _proposition(self, proposition: Proposition, columns: int) -> list[str]:
        lines = self.blocks(proposition.statement, columns - 2)
        if self.full or proposition.label in self.names:
            lines.insert(0, self._titled(proposition.label, proposition.title))
        if proposition.proof:
            lines += _beside("Proof. ", self.blocks(proposition.proof, columns - 9))
        return _beside("- ", lines)

    def _display(self, display: Equation, columns: int) -> list[str]:
        lead = "Here " if display.is_key and not self.full else "  "
        formulas = [_maths(form) for form in display.forms]
        lines = _beside(lead, _packed(formulas, columns - len(lead), display.is_stacked))
        if lines and display.label in self.names:
            lines[-1] += "    " + self._reference(display.label)
        definitions = [_maths(form) for form in display.definitions]
        return lines + _beside("where " if lines else "  ", _packed(definitions, columns - 6, stacked=False))

    def _table(self, table: Table, columns: int) -> Iterator[str]:
        """If it is too wide, the widest columns wrap. The caption of a numbered table is background."""
        if self.full or table.label is None or table.label in self.names:
            yield from _wrapped(self._titled(table.label, table.caption), columns)
        rows = [[self.text(cell) for cell in row] for row in (table.header, *table.rows)]
        natural = [max(map(len, column)) for column in zip(*rows)]
        cap = max(natural)
        while cap > _NARROWEST and sum(min(width, cap) + 2 for width in natural) - 2 > columns:
            cap -= 1
        cells = [[_wrapped(cell, cap) for cell in row] for row in rows]
        widths = [max((len(line) for cell in column for line in cell), default=0) for column in zip(*cells)]
        for row in cells:
            for depth in range(max(map(len, row))):
                pieces = (cell[depth] if depth < len(cell) else "" for cell in row)
                yield "  ".join(
                    piece.rjust(width) if letter == "r" else piece.ljust(width)
                    for piece, width, letter in zip(pieces, widths, table.align)
                    if width
                )
