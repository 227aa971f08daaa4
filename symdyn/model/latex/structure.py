"""A formula as it is printed: commands take their arguments, and what leaves no mark on the page is dropped."""

import re
import unicodedata

from symdyn.model import limits
from symdyn.model.latex.pieces import PARAGRAPH, Piece, Pieces, closing, environment, next_solid, text_at, written
from symdyn.model.names import is_greek, spell
from symdyn.model.tokens import INVISIBLE, MINUS_SIGNS


def commands(names: str) -> frozenset[str]:
    return frozenset("\\" + name for name in names.split())


ACCENTS = commands("hat widehat bar overline underline tilde widetilde check breve mathring dot ddot vec")
FONTS = commands("mathrm mathit mathsf mathtt mathbf boldsymbol mathcal mathscr mathbb mathfrak operatorname")
TEXT = "\\text"
OPENERS = {"(": ")", "[": "]", "\\{": "\\}", "\\lvert": "\\rvert"}
CLOSERS = frozenset(OPENERS.values())
RELATIONS = frozenset({"=", "<", ">", "\\le", "\\ge", "\\ne", "\\in", "\\approx", "\\to", "\\sim"})

_TEXTS = commands("text textrm textit textnormal textup textsf texttt textbf mbox hbox intertext shortintertext emph")
_SYNONYMS = {
    "\\frac": "\\dfrac \\tfrac \\cfrac \\nicefrac \\sfrac",
    "\\le": "\\leq \\leqslant \\leqq ≤ ⩽",
    "\\ge": "\\geq \\geqslant \\geqq ≥ ⩾",
    "\\ne": "\\neq ≠",
    "<": "\\lt",
    ">": "\\gt",
    "=": "\\coloneqq \\eqqcolon \\equiv \\triangleq \\doteq \\coloneq",
    "-": " ".join(MINUS_SIGNS),
    "*": "\\ast ∗",
    "\\cdot": "\\times · × ⋅ \\cdotp",
    "'": "\\prime ′ ’",
    "|": "\\vert \\mid",
    "[": "\\lbrack",
    "]": "\\rbrack",
    "\\{": "\\lbrace",
    "\\}": "\\rbrace",
    "\\quad": "\\qquad \\hfill",
    "\\\\": "\\cr \\newline",
    "\\boldsymbol": "\\bm \\pmb",
    "\\to": "\\rightarrow \\longrightarrow \\mapsto",
    "\\approx": "\\simeq \\cong",
    "\\dv": "\\odv \\diff \\derivative \\pdv",
    "d": "\\dd \\dif \\ud \\rmd",
}
_USUAL = {other: usual for usual, others in _SYNONYMS.items() for other in others.split()}
_SWITCHES = {"\\rm": "\\mathrm", "\\it": "\\mathit", "\\bf": "\\mathbf", "\\cal": "\\mathcal", "\\sf": "\\mathsf"}
_SIZES = re.compile(r"\\(left|right|middle|[bB]igg?[lrm]?|mleft|mright)")
_UNSEEN = {" ", "~", "\\ ", PARAGRAPH, *INVISIBLE} | commands(
    ", ; : ! > / displaystyle textstyle scriptstyle nonumber notag limits nolimits allowbreak thinspace enspace "
    "medspace thickspace small footnotesize scriptsize normalsize large Large tiny relax protect xspace hline "
    "ensuremath boxed mathop mathbin mathrel mathord mathopen mathclose smash strut mathstrut medskip smallskip "
    "bigskip displaybreak qedhere noindent centering lefteqn shoveleft shoveright"
)
_UNSEEN_WITH_ARGUMENT = commands("label tag color textcolor phantom hphantom vphantom vspace noalign mspace")
_BRACES = commands("underbrace overbrace")
_ARITY = {"\\frac": 2, "\\dv": 2, "\\sqrt": 1, "_": 1, "^": 1} | dict.fromkeys(ACCENTS | FONTS, 1)
_WITH_COLUMNS = ("array", "alignat", "alignedat", "IEEEeqnarray", "numcases", "subnumcases", "empheq")
_LENGTH = re.compile(r"\[ ?(?:-?[\d.]* ?(?:pt|ex|em|mm|cm|in|\\[a-z]+(?:skip|amount)|\\jot)|[tcb]) ?\]")


def structured(pieces: Pieces, depth: int = 0) -> list[Piece]:
    """Braces that are no argument are dropped too, since they group nothing on the page."""
    if pieces and depth > limits.NESTING:
        raise pieces[0].fault(f"braces may be nested at most {limits.NESTING} deep")
    return _Reader(pieces, depth).whole()


def without_columns(name: str, pieces: Pieces) -> Pieces:
    """The inside of an environment, without the arguments that lay it out."""
    start = next_solid(pieces, 0)
    if text_at(pieces, start) == "[" and (name == "empheq" or _length_at(pieces, start)):
        start = next_solid(pieces, closing(pieces, start) + 1)
    if name in _WITH_COLUMNS and text_at(pieces, start) == "{":
        start = closing(pieces, start) + 1
    return pieces[start:]


def _length_at(pieces: Pieces, index: int) -> bool:
    return bool(_LENGTH.match(written(pieces[index : index + 14])))


def level_change(piece: Piece) -> int:
    """1 for an opening bracket and -1 for a closing one."""
    if piece.text in OPENERS:
        return 1
    return -1 if piece.text in CLOSERS else 0


def split_at(pieces: Pieces, *marks: str) -> list[list[Piece]]:
    """The parts between those `marks` that stand in no bracket."""
    parts: list[list[Piece]] = [[]]
    depth = 0
    for piece in pieces:
        depth += level_change(piece)
        if depth <= 0 and piece.text in marks:
            parts.append([])
        else:
            parts[-1].append(piece)
    return parts


def bracket_end(pieces: Pieces, start: int) -> int | None:
    """Where the bracket at `start` is closed, by a bracket of any shape."""
    depth = 0
    for index in range(start, len(pieces)):
        depth += level_change(pieces[index])
        if depth <= 0:
            return index if index > start else None
    return None


def inside_brackets(pieces: Pieces) -> Pieces | None:
    """What stands in the one bracket that is all of `pieces`, if there is one."""
    return pieces[1:-1] if pieces and bracket_end(pieces, 0) == len(pieces) - 1 else None


class _Reader:
    def __init__(self, pieces: Pieces, depth: int) -> None:
        self.pieces, self.depth, self.index = pieces, depth, 0

    def whole(self) -> list[Piece]:
        found: list[Piece] = []
        while self.index < len(self.pieces):
            piece = self.pieces[self.index]
            if piece.text == "\\over":
                return [piece.becoming("\\frac", found, self.rest())]
            if piece.text in _SWITCHES:
                return [*found, *_in_font(piece.becoming(_SWITCHES[piece.text], self.rest()))]
            found += self.item()
        return found

    def rest(self) -> list[Piece]:
        return structured(self.pieces[self.index + 1 :], self.depth + 1)

    def peek(self) -> str:
        self.index = next_solid(self.pieces, self.index)
        return text_at(self.pieces, self.index)

    def enclosed(self) -> Pieces:
        start, self.index = self.index, closing(self.pieces, self.index) + 1
        return self.pieces[start + 1 : self.index - 1]

    def raw_argument(self, command: Piece) -> Pieces:
        if self.peek() == "*":
            self.index += 1
        if self.peek() == "[":
            self.enclosed()
        if not self.peek():
            raise command.fault(f"{command.text} lacks its argument")
        if self.peek() == "{":
            return self.enclosed()
        self.index += 1
        return self.pieces[self.index - 1 : self.index]

    def argument(self, command: Piece) -> list[Piece]:
        if not self.peek() or self.depth > limits.NESTING:
            raise command.fault(f"{command.text} lacks its argument")
        self.depth += 1
        found = self.item()
        self.depth -= 1
        return found

    def item(self) -> list[Piece]:
        piece = self.pieces[self.index]
        if piece.text == "{":
            return structured(self.enclosed(), self.depth + 1)
        if name := environment(piece):
            return [piece.becoming(piece.text, structured(without_columns(name, self.enclosed()), self.depth + 1))]
        self.index += 1
        piece = _usual(piece)
        return [] if self.skipped(piece) else self.marks(piece)

    def skipped(self, piece: Piece) -> bool:
        """Whether the piece leaves no mark. What belongs to it is passed over."""
        if _SIZES.fullmatch(piece.text):
            if self.peek() == ".":
                self.index += 1
        elif piece.text in _UNSEEN_WITH_ARGUMENT:
            self.raw_argument(piece)
        elif piece.text == ":":
            return "=" in (text_at(self.pieces, self.index - 2), self.peek())
        else:
            return piece.text in _UNSEEN
        return True

    def marks(self, piece: Piece) -> list[Piece]:
        text = piece.text
        if text == "\\\\" and self.peek() == "[" and _length_at(self.pieces, self.index):
            self.enclosed()
        elif text == "\\hspace":
            self.raw_argument(piece)
            return [piece.becoming("\\quad")]
        elif text in _TEXTS:
            return _in_font(piece.becoming(TEXT, list(map(_as_prose, self.raw_argument(piece)))))
        elif text in _BRACES:
            body = self.argument(piece)
            if self.peek() in ("_", "^"):
                self.index += 1
                self.argument(piece)
            return body
        elif text in ("\\overset", "\\stackrel"):
            above, body = self.argument(piece), self.argument(piece)
            if written(above) in (".", "\\cdot", "\\bullet"):
                return [piece.becoming("\\dot", body)]
            return body if written(body) == "=" else [piece.becoming(text, above, body)]
        elif text == "\\sqrt" and self.peek() == "[":
            degree = structured(self.enclosed(), self.depth + 1)
            return [piece.becoming(text, self.argument(piece), degree)]
        elif text in _ARITY:
            arguments = [self.argument(piece) for _ in range(_ARITY[text])]
            if text == "^" and {mark.text for mark in arguments[0]} == {"'"}:
                return arguments[0]
            return _in_font(piece.becoming(text, *arguments))
        return [piece]


def _usual(piece: Piece) -> Piece:
    if piece.text in _USUAL:
        return piece.becoming(_USUAL[piece.text])
    if len(piece.text) == 1 and not piece.text.isascii():
        if is_greek(piece.text):
            return piece.becoming("\\" + spell(piece.text))
        if unicodedata.category(piece.text) == "Zs":
            return piece.becoming(" ")
    return piece


def _as_prose(piece: Piece) -> Piece:
    """Inside text no command takes arguments, so none may be mistaken for one that has them."""
    return piece.becoming(piece.text + " ") if piece.text in (*_ARITY, TEXT) or environment(piece) else piece


def _in_font(piece: Piece) -> list[Piece]:
    """An upright d is the d of a derivative, in `\\mathrm{d}t` and in `\\mathrm{dt}` alike."""
    if piece.text in (TEXT, "\\mathrm", "\\operatorname") and written(piece.args[0]).strip() in ("d", "dt"):
        return [letter for letter in piece.args[0] if letter.text != " "]
    return [piece]
