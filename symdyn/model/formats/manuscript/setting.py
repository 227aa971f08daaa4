"""The chosen system in its manuscript: which sentences set it up, and what its symbols mean."""

import re
from collections.abc import Iterable, Iterator, Sequence

from symdyn.model.formats.manuscript.clauses import Clause
from symdyn.model.formats.manuscript.prose import Manuscript, Maths, Sentence
from symdyn.model.formats.manuscript.systems import ANALYSIS, System, subjects
from symdyn.model.latex.parser import Meanings, expression
from symdyn.model.latex.pieces import Piece, Pieces, written
from symdyn.model.latex.structure import inside_brackets, split_at
from symdyn.model.latex.symbols import Symbol, whole_symbol
from symdyn.model.nodes import Node

CONDITIONAL = r"\b(if|when|whenever|case|unless|provided|suppose|limit|otherwise|corresponds?|reduces?)\b"
_SUPERSCRIPT = re.compile(r".*_sup[A-Za-z]+")


class Setting:
    """`own` are the sentences about the system, and `near` those of them that come with it, before it is analysed."""

    def __init__(self, manuscript: Manuscript, systems: Sequence[System], system: System) -> None:
        self.manuscript, self.system = manuscript, system
        self.subjects = subjects(manuscript, systems, system)
        self.order = {sentence: place for place, sentence in enumerate(manuscript.sentences)}
        self.shown = list(dict.fromkeys(maths.sentence for maths in system.displays))
        self.near = self._near({maths.sentence for other in systems if other is not system for maths in other.displays})
        self.own = [s for s in manuscript.sentences if self.subjects[s] is system or s in self.near]
        self._all_latex = " ".join(written(clause.pieces) for _, clause in clauses_in(manuscript.sentences))
        self.meanings = Meanings(set(system.variables), time=self._time(), is_applied=self._is_applied)
        for equation in system.equations:
            self.meanings.met(equation.variable, equation.clause.pieces[0])
        for _, clause in clauses_in(self.own):
            self._note_superscript(clause)

    def read(self, pieces: Pieces, near: Piece) -> Node:
        return expression(pieces, self.meanings, near)

    def symbol(self, pieces: Pieces) -> Symbol | None:
        return whole_symbol(pieces, self.meanings.is_name)

    def head(self, pieces: Pieces) -> tuple[Symbol | None, list[list[Piece]] | None]:
        """The symbol of `f` or of `f(x, y)`, and its arguments if it has a bracket."""
        opener = next((index for index, piece in enumerate(pieces) if piece.text == "("), len(pieces))
        if opener == len(pieces):
            return self.symbol(pieces), None
        inside = inside_brackets(pieces[opener:])
        return (None, None) if inside is None else (self.symbol(pieces[:opener]), split_at(inside, ",", ";"))

    def is_conditional(self, sentence: Sentence) -> bool:
        return sentence not in self.shown and sentence.says(CONDITIONAL)

    def is_supposed(self, maths: Maths) -> bool:
        """Whether a formula holds only in some case. An "if" before the system does not reach past it."""
        if maths.sentence not in self.shown:
            return maths.sentence.says(CONDITIONAL)
        displays = [own.offset for own in self.system.displays if own.sentence is maths.sentence]
        start = max((offset for offset in displays if offset <= maths.offset), default=0)
        return bool(re.search(CONDITIONAL, maths.sentence.words[start : maths.offset], re.IGNORECASE))

    def _near(self, others: set[Sentence]) -> list[Sentence]:
        sentences = self.manuscript.sentences
        first, last = self.order[self.shown[0]], self.order[self.shown[-1]]
        start, end = first, last + 1
        while start and sentences[start - 1].section == self.shown[0].section:
            before = sentences[start - 1]
            if self.subjects[before] is not self.system and before.paragraph != self.shown[0].paragraph:
                break
            if before in others or (self.subjects[before] is not self.system and before.says(r"^\W*(where|here)")):
                break
            start -= 1
        while end < len(sentences) and sentences[end].section == self.shown[-1].section:
            after = sentences[end]
            if self.subjects[after] is not self.system or after.says(ANALYSIS):
                break
            end += 1
        return sentences[start:end]

    def _time(self) -> str:
        timed = [equation for equation in self.system.equations if equation.time]
        for equation in timed:
            if equation.time != timed[0].time:
                raise equation.clause.pieces[0].fault("the derivatives are not all with respect to one time")
        return str(timed[0].time) if timed else "t"

    def _is_applied(self, symbol: Symbol) -> bool:
        lone = r"(?:[A-Za-su-z]|\\cdot|0)(?:_\{[^{}]*\})?"
        return bool(re.search(rf"(?<![\\A-Za-z]){re.escape(symbol.latex)}(?:'|\({lone}[),])", self._all_latex))

    def _note_superscript(self, clause: Clause) -> None:
        """`\\beta^H = 0.3` shows that this superscript is a label."""
        symbol = whole_symbol(clause.sides[0], lambda _: True)
        if clause.is_equation and symbol and _SUPERSCRIPT.fullmatch(symbol.name):
            base = symbol.name.rpartition("_sup")[0]
            if base not in self.meanings.variables and written(clause.sides[-1])[:1].isdigit():
                self.meanings.values.add(symbol.name)


def clauses_in(sentences: Iterable[Sentence]) -> Iterator[tuple[Maths, Clause]]:
    return ((maths, clause) for s in sentences for maths in s.formulas for clause in maths.clauses)
