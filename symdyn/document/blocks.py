"""The format-neutral document: what a report says, with nothing of how a format shows it.

A `str` in running text is always literal text, and is escaped for each format. Maths is the part of LaTeX that
amsmath, MathJax and latex2mathml share. Labels such as `prop:stability-x-y` name what a thing is about, never its
position, so they survive a change to the rest of the report. Beside its LaTeX, maths keeps its `Form`, from which the
terminal writes it in the model file's syntax.
"""

from __future__ import annotations

import re
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import TypeAlias, TypeVar

import sympy as sp


@dataclass(frozen=True)
class Math:
    """Inline maths, as LaTeX without dollars. The LaTeX is never built from users' text.

    Only fixed notation, such as `J` or `\\mu_{2}`, may go without a `form`: the terminal then spells out its LaTeX.
    """

    latex: str
    form: Form = field(default=(), compare=False)


#: A formula as pieces to be written side by side. A `str` among them is in the model file's syntax.
Form: TypeAlias = tuple[str | sp.Basic | sp.MatrixBase | Math, ...]


@dataclass(frozen=True)
class Code:
    """Literal text in a typewriter face: a command, a file name, a claim's id."""

    text: str


@dataclass(frozen=True)
class Emphasis:
    """Literal text in italics, or in bold if `strong`."""

    text: str
    strong: bool = False


@dataclass(frozen=True)
class Ref:
    """A cross-reference, shown with its noun: "Proposition 3", "(2)", "Table 1", "Figure 4", "Section 2"."""

    label: str
    bare: bool = False  # the number alone
    otherwise: str = "the report"  # what a terminal says, if it has not printed the thing


@dataclass(frozen=True)
class Theorem:
    """A classical result. In running text it is the mark " [n]", and the report ends with those so marked."""

    key: str
    name: str
    statement: Text
    source: str = ""


@dataclass(frozen=True)
class Attachment:
    """A text file written beside the report. In running text it is the file's name."""

    name: str
    content: str


Inline: TypeAlias = str | Math | Code | Emphasis | Ref | Theorem | Attachment
Text: TypeAlias = tuple[Inline, ...]
Row: TypeAlias = tuple[str, str]  # a line of a display: the LaTeX before and after its point of alignment


@dataclass(frozen=True)
class Paragraph:
    text: Text
    is_background: bool = False
    is_proviso: bool = False  # it limits the statements beside it, so a summary of them must have it too


@dataclass(frozen=True)
class Equation:
    """A display, already broken into lines by `Typesetter.display`. It is numbered if it has a label."""

    rows: tuple[Row, ...]
    label: str | None = None
    where: tuple[Row, ...] = ()  # definitions of the names that `rows` introduces
    note: Text = ()  # says what was too long to print, and where it is
    # The abbreviations that `where` defines, and this display without them, for a reader who has just seen them.
    abbreviations: frozenset[str] = field(default=frozenset(), compare=False)
    brief: Equation | None = field(default=None, compare=False)
    # The formulas and the definitions before any was abbreviated, broken or sent to a file, and the mark after them.
    forms: tuple[Form, ...] = field(default=(), compare=False)
    definitions: tuple[Form, ...] = field(default=(), compare=False)
    end: str = "."
    is_stacked: bool = False
    is_background: bool = False
    is_key: bool = False  # within a proof: it gives values that a reader wants even without the proof


@dataclass(frozen=True)
class Items:
    """A list with bullets, or numbered (i), (ii), ..."""

    items: tuple[Text, ...]
    numbered: bool = False


@dataclass(frozen=True)
class Listing:
    """Literal lines in a typewriter face, such as a command to copy."""

    text: str


@dataclass(frozen=True)
class Table:
    """`align` has a letter a column: l, c or r; wide l columns wrap. A table with a label is numbered."""

    header: tuple[Text, ...]
    rows: tuple[tuple[Text, ...], ...]
    align: str
    caption: Text = ()
    label: str | None = None


@dataclass(frozen=True)
class Figure:
    """`draw(format)` gives the picture as "svg" or "pdf"; `width` is a share of the line."""

    label: str
    caption: Text
    draw: Callable[[str], bytes]
    width: float = 1.0

    @property
    def path(self) -> str:
        """The picture's file, relative to the report and without a suffix."""
        return "figures/" + file_stem(self.label)


@dataclass(frozen=True)
class Proposition:
    label: str
    title: Text
    statement: tuple[Block, ...]
    proof: tuple[Block, ...] = ()
    is_pointer: bool = False  # it only says where a result is, so it is exported and not printed in a report


@dataclass(frozen=True)
class Finding:
    """A short passage under a run-in heading that carries a verdict."""

    label: str
    title: Text
    verdict: str
    blocks: tuple[Block, ...]


@dataclass(frozen=True)
class Section:
    """A section; one among the blocks of another is a subsection."""

    label: str
    title: Text
    blocks: tuple[Block, ...]


Block: TypeAlias = Paragraph | Equation | Items | Listing | Table | Figure | Proposition | Finding | Section


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    sections: tuple[Section, ...]
    appendices: tuple[Section, ...] = ()
    abstract: Text = ()


def walk(part: object) -> Iterator[object]:
    """Every block and inline element within `part`, itself included, in reading order."""
    if isinstance(part, tuple | list):
        for child in part:
            yield from walk(child)
    elif is_dataclass(part):
        yield part
        yield from walk([getattr(part, member.name) for member in fields(part) if member.compare])


Passage = TypeVar("Passage", Paragraph, Equation)


def background(block: Passage) -> Passage:
    """The block, marked as a convention or a method and no result, so that a short account leaves it out."""
    return replace(block, is_background=True)


def run_together(blocks: Iterable[Block]) -> list[Block]:
    """The blocks with neighbouring paragraphs as one."""
    joined: list[Block] = []
    for block in blocks:
        last = joined[-1] if joined else None
        if isinstance(block, Paragraph) and isinstance(last, Paragraph) and block.is_background == last.is_background:
            joined[-1] = replace(
                last, text=(*last.text, " ", *block.text), is_proviso=last.is_proviso or block.is_proviso
            )
        else:
            joined.append(block)
    return joined


def named_once(section: Section) -> Section:
    """`section` with each abbreviation defined only at its first use in a proposition and its proof."""

    def shortened(blocks: tuple[Block, ...], seen: set[str] | None) -> tuple[Block, ...]:
        kept: list[Block] = []
        for block in blocks:
            if isinstance(block, Section):
                block = named_once(block)
            elif isinstance(block, Proposition):
                own: set[str] = set()
                block = replace(block, statement=shortened(block.statement, own), proof=shortened(block.proof, own))
            elif isinstance(block, Equation) and block.brief and seen is not None:
                is_known = block.abbreviations <= seen
                seen |= block.abbreviations
                block = block.brief if is_known else block
            kept.append(block)
        return tuple(kept)

    return replace(section, blocks=shortened(section.blocks, None))


def slug(text: str) -> str:
    """`text` as part of a label. Where characters must go, a checksum keeps different texts apart."""
    plain = re.sub(r"[^A-Za-z0-9._-]+", "-", text).strip("-.")[:60]
    return plain if plain == text else f"{plain}-{zlib.crc32(text.encode()):08x}".lstrip("-")


def file_stem(label: str) -> str:
    """A label without its kind, as the stem of a file that LaTeX can input."""
    return re.sub(r"[^A-Za-z0-9_-]", "-", label.partition(":")[2] or label)
