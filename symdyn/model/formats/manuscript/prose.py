"""A manuscript as sentences with their formulas, and its tables. The words say what a formula is meant to be."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from symdyn.errors import InputError
from symdyn.model.formats.manuscript.clauses import Clause, clauses
from symdyn.model.latex.pieces import PARAGRAPH, Piece, Pieces, closing, environment, next_solid, text_at, written
from symdyn.model.latex.structure import commands, structured, without_columns

_DISPLAYS = frozenset(
    {"equation", "align", "eqnarray", "gather", "multline", "flalign", "alignat", "displaymath", "dmath", "empheq"}
    | {"numcases", "subnumcases", "IEEEeqnarray", "aligned", "cases", "array", "split", "math"}
)
_TABLES = ("tabular", "tabularx", "longtable", "tabulary")
_PASSED_OVER = ("tikzpicture", "thebibliography", "picture", "algorithmic")
_HEADINGS = commands("chapter section subsection")
_BREAKS = ("\\frame", "\\frametitle", "\\end{frame}", "\\end{itemize}", "\\end{enumerate}")
_REFERENCES = commands("ref eqref cref Cref autoref")
_NOT_PROSE = commands("cite citep citet includegraphics usepackage documentclass bibliography label vspace hspace")
_ABBREVIATION = re.compile(r"(\b(e\.g|i\.e|eqs?|eqn|figs?|cf|al|resp|viz|sec|refs?|vs)|\b[a-z])$", re.IGNORECASE)


@dataclass(eq=False)
class Sentence:
    """In `words`, a $ stands for each formula and an @ for each reference."""

    paragraph: int
    section: int
    words: str = ""
    formulas: list["Maths"] = field(default_factory=list)
    references: list[str] = field(default_factory=list)

    def says(self, pattern: str) -> bool:
        return bool(re.search(pattern, self.words, re.IGNORECASE))


@dataclass(eq=False)
class Maths:
    """One formula or display. If it cannot even be cut into clauses, `fault` says why."""

    start: Piece
    latex: str
    is_display: bool
    sentence: Sentence
    offset: int
    labels: list[str]
    clauses: list[Clause]
    fault: InputError | None = None

    @property
    def before(self) -> str:
        """The words since the formula before it, or since the sentence began."""
        return self.sentence.words[: self.offset].rpartition("$")[2]

    @property
    def after(self) -> str:
        return self.sentence.words[self.offset + 1 :]


@dataclass
class Manuscript:
    title: str = ""
    sentences: list[Sentence] = field(default_factory=list)
    tables: list[list[list[Pieces]]] = field(default_factory=list)

    def formulas(self) -> Iterator[Maths]:
        return (maths for sentence in self.sentences for maths in sentence.formulas)

    def says(self, pattern: str) -> bool:
        return any(sentence.says(pattern) for sentence in self.sentences)


def read_prose(pieces: Pieces) -> Manuscript:
    """Text with no sign of where its formulas are is taken for one display."""
    reader = _Reader(pieces)
    texts = {piece.text for piece in pieces}
    is_wrapped = any(environment(piece) in _DISPLAYS for piece in pieces) or texts & {"$", "\\[", "\\("}
    if pieces and not is_wrapped and "\\begin{document}" not in texts:
        reader.add(pieces[0], _with_rows(pieces), is_display=True)
    else:
        reader.read()
    return reader.manuscript


def _with_rows(pieces: Pieces) -> list[Piece]:
    """A line that holds an = of its own begins a row."""
    rows = []
    for piece, following in zip(pieces, [*pieces[1:], None]):
        rows.append(piece)
        between = piece.file.text[piece.at : following.at] if following else ""
        if following and "\n" in between and "=" in piece.file.text[following.at :].partition("\n")[0]:
            rows.append(piece.becoming("\\\\"))
    return rows


def _arguments_of(command: str, pieces: Pieces) -> list[str]:
    starts = [index + 1 for index, piece in enumerate(pieces) if piece.text == command]
    return [written(pieces[i + 1 : closing(pieces, i)]).strip() for i in starts if text_at(pieces, i) == "{"]


class _Reader:
    def __init__(self, pieces: Pieces) -> None:
        self.pieces, self.index = pieces, 0
        self.sentence = Sentence(0, 0)
        self.manuscript = Manuscript(sentences=[self.sentence])
        self.group: list[str] | None = None  # the labels of an open `subequations`

    def read(self) -> None:
        while self.index < len(self.pieces):
            piece = self.pieces[self.index]
            self.index += 1
            if piece.text in ("$", "\\[", "\\("):
                self.delimited(piece)
            elif name := environment(piece):
                self.begin(name, piece)
            elif piece.text.startswith("\\"):
                self.command(piece)
            elif piece.text in ".?" and self.is_full_stop():
                self.end_sentence()
            elif piece.text not in "{}@":
                self.sentence.words += " " if piece.text == "~" else piece.text

    def is_full_stop(self) -> bool:
        following = text_at(self.pieces, self.index)
        return not following.isalnum() and following != "," and not _ABBREVIATION.search(self.sentence.words[-6:])

    def end_sentence(self, paragraphs: int = 0, sections: int = 0) -> None:
        last = self.sentence
        if last.words.strip():
            self.sentence = Sentence(last.paragraph + paragraphs, last.section + sections)
            self.manuscript.sentences.append(self.sentence)
        else:
            before = self.manuscript.sentences[-2:][0]
            last.paragraph = min(last.paragraph + paragraphs, before.paragraph + 1)
            last.section += sections

    def argument(self) -> Pieces:
        self.index = next_solid(self.pieces, self.index)
        if text_at(self.pieces, self.index) == "*":
            self.index += 1
        while text_at(self.pieces, self.index) == "[":
            self.index = closing(self.pieces, self.index) + 1
        if text_at(self.pieces, self.index) != "{":
            return []
        start, self.index = self.index, closing(self.pieces, self.index) + 1
        return self.pieces[start + 1 : self.index - 1]

    def command(self, piece: Piece) -> None:
        text = piece.text
        if text == PARAGRAPH:
            following = text_at(self.pieces, next_solid(self.pieces, self.index))
            if following.isupper() or not self.sentence.words.strip():  # a display may stand between blank lines
                self.end_sentence(paragraphs=1)
        elif text in _BREAKS:
            self.end_sentence(paragraphs=1)
        elif text in _HEADINGS:
            self.end_sentence(1, 1)
        elif text in _REFERENCES:
            self.sentence.references += [label.strip() for label in written(self.argument()).split(",")]
            self.sentence.words += "@"
        elif text == "\\title":
            title = written(self.argument())
            self.manuscript.title = "" if re.search(r"[\\$]", title) else " ".join(re.sub("[{}~]", " ", title).split())
        elif text in _NOT_PROSE:
            argument = written(self.argument()).strip()
            if text == "\\label" and self.group is not None:
                self.group.append(argument)
        elif text == "\\end{subequations}":
            self.group = None
        else:
            self.sentence.words += "%" if text == "\\%" else " "

    def begin(self, name: str, piece: Piece) -> None:
        if name == "subequations":
            self.group = []
        elif name == "document":
            self.sentence = Sentence(0, 0)
            self.manuscript.sentences = [self.sentence]
        elif name in (*_DISPLAYS, *_TABLES, *_PASSED_OVER):
            start, end = self.index, closing(self.pieces, self.index - 1)
            if name in _TABLES:
                self.manuscript.tables.append(_cells(self.pieces[start:end]))
                return
            self.index = end + 1
            if name in _DISPLAYS:
                self.add(piece, without_columns(name, self.pieces[start:end]), name != "math")

    def delimited(self, opener: Piece) -> None:
        is_double = opener.text == "$" == text_at(self.pieces, self.index)
        start = self.index + 1 if is_double else self.index
        closer, depth = {"\\[": "\\]", "\\(": "\\)"}.get(opener.text, "$"), 0
        for end in range(start, len(self.pieces)):
            text = self.pieces[end].text
            depth += {"{": 1, "}": -1}.get(text, 0)
            if text == closer and depth <= 0:
                self.index = end + 2 if is_double else end + 1
                self.add(opener, self.pieces[start:end], is_double or opener.text == "\\[")
                return
            if depth < 0 or (text == PARAGRAPH and opener.text == "$" and not is_double):  # a stray $, as in >{$}
                return
        raise opener.fault(f"this formula is never closed: add {closer}")

    def add(self, start: Piece, pieces: Pieces, is_display: bool) -> None:
        sentence = self.sentence
        maths = Maths(start, written(pieces), is_display, sentence, len(sentence.words), [], [])
        sentence.formulas.append(maths)
        sentence.words += "$"
        try:
            maths.labels = [*(self.group or ()), *_arguments_of("\\label", pieces)]
            marks = structured(pieces)
            maths.clauses = clauses(marks)
        except InputError as error:
            maths.fault = error
        else:
            if _ends_sentence(marks):
                self.end_sentence()


def _ends_sentence(pieces: Pieces) -> bool:
    last = next((piece for piece in reversed(pieces) if piece.text not in ("\\\\", "&", "\\quad")), None)
    return last is not None and (last.text == "." or (bool(environment(last)) and _ends_sentence(last.args[0])))


def _cells(pieces: Pieces) -> list[list[Pieces]]:
    rows: list[list[Pieces]] = [[]]
    start = depth = 0
    for index, piece in enumerate(pieces):
        depth += {"{": 1, "}": -1}.get(piece.text, 0)
        if not depth and piece.text in ("&", "\\\\", "\\tabularnewline"):
            rows[-1].append(pieces[start:index])
            start = index + 1
            if piece.text != "&":
                rows.append([])
    rows[-1].append(pieces[start:])
    return rows
