"""LaTeX as a list of pieces, each of which knows where it stands in its file."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from symdyn.errors import InputError
from symdyn.model import limits
from symdyn.model.messages import pointing

PARAGRAPH = "\\par"
# In these, % and $ are ordinary characters.
_VERBATIM = re.compile(
    r"(?<!\\)%[^\n]*|(?P<hidden>\\begin\{(verbatim\*?|Verbatim|lstlisting|minted|comment|alltt|S(?:in|out)put|filecontents\*?)\}"
    r".*?(?:\\end\{\2\}|\Z)|\\verb\*?([^\w\s])[^\n]*?\3|\\(?:url|href)\{[^{}\n]*\})",
    re.DOTALL,
)


@dataclass(frozen=True, eq=False)
class File:
    """`name` is empty for the file that was asked for. A formula that was given alone has no `lines`."""

    text: str
    name: str = ""
    lines: bool = True


@dataclass(frozen=True, slots=True, eq=False)
class Piece:
    """A character, a command, `\\begin{name}` or a space. In a `structured` formula, a command holds its `args`."""

    text: str
    file: File
    at: int
    args: tuple["Pieces", ...] = ()

    def becoming(self, text: str, *args: "Pieces") -> "Piece":
        return Piece(text, self.file, self.at, args)

    @property
    def place(self) -> str:
        line = self.file.text.count("\n", 0, self.at) + 1
        return f"line {line} of {self.file.name}" if self.file.name else f"line {line}"

    def fault(self, message: str) -> InputError:
        """An error with this piece's line, and a caret under it."""
        text = self.file.text
        start = text.rfind("\n", 0, self.at) + 1
        line = text[start:].partition("\n")[0]
        return pointing(f"{self.place}: {message}" if self.file.lines else message, line, self.at - start)


Pieces: TypeAlias = Sequence[Piece]


def pieces_of(file: File) -> list[Piece]:
    """The file without its comments and verbatim text."""
    if len(file.text) > limits.LATEX_PIECES:
        raise InputError(f"a LaTeX file may have at most {limits.LATEX_PIECES:,} characters")
    return [Piece(text, file, at) for text, at in _tokens(_VERBATIM.sub(_blanked, file.text))]


def _blanked(match: re.Match[str]) -> str:
    return " " * len(match[0]) if match["hidden"] else match[0]


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    from pylatexenc.latexwalker import LatexWalker, LatexWalkerEndOfStream
    from pylatexenc.macrospec import LatexContextDb

    walker = LatexWalker(text, latex_context=LatexContextDb(), tolerant_parsing=True)
    state, position = walker.make_parsing_state(), 0
    while True:
        is_environment = bool(_ENVIRONMENT.match(text, position))
        try:
            token = walker.get_token(position, environments=is_environment, parsing_state=state)
        except LatexWalkerEndOfStream:
            return
        if token.pre_space:
            yield PARAGRAPH if token.pre_space.count("\n") > 1 else " ", position
        position = token.pos + token.len
        if token.tok == "macro":
            yield "\\ " if token.arg.isspace() else "\\" + token.arg, token.pos
        elif token.tok in ("begin_environment", "end_environment"):
            yield f"\\{token.tok.partition('_')[0]}{{{token.arg}}}", token.pos
        elif token.arg == "$$" and token.tok != "comment":  # which may as well end one formula and begin the next
            yield from (("$", token.pos), ("$", token.pos + 1))
        elif token.tok != "comment":
            yield PARAGRAPH if token.arg == "\n\n" else token.arg, token.pos


_ENVIRONMENT = re.compile(r"\s*\\(?:begin|end)\s*\{[\w* ._-]+\}")


def environment(piece: Piece) -> str:
    """The name, without its star, of the environment that this piece begins; otherwise nothing."""
    return piece.text[7:-1].rstrip("*") if piece.text.startswith("\\begin{") else ""


def closing(pieces: Pieces, start: int) -> int:
    """Where the brace, square bracket or environment at `start` is closed."""
    opener = pieces[start].text
    closer = {"{": "}", "[": "]"}.get(opener) or opener.replace("\\begin", "\\end", 1)
    depth = 0
    for index in range(start, len(pieces)):
        if pieces[index].text == opener:
            depth += 1
        elif pieces[index].text == closer:
            depth -= 1
        if not depth:
            return index
    raise pieces[start].fault(f"this {opener} is never closed: add {closer}")


def next_solid(pieces: Pieces, index: int) -> int:
    """The first place from `index` on that holds no space."""
    while index < len(pieces) and pieces[index].text == " ":
        index += 1
    return index


def text_at(pieces: Pieces, index: int) -> str:
    return pieces[index].text if 0 <= index < len(pieces) else ""


def written(pieces: Iterable[Piece]) -> str:
    """LaTeX for the pieces."""
    parts: list[str] = []
    for piece in pieces:
        if parts and piece.text[:1].isalpha() and parts[-1][:1] == "\\" and parts[-1][1:].isalpha():
            parts.append(" ")
        parts.append(piece.text + "".join(f"{{{written(argument)}}}" for argument in piece.args))
    return "".join(parts)
