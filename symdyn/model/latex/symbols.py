"""A decorated letter, such as `\\widehat{N}_c^\\infty`, and the plain name that stands for it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from symdyn.model.latex.pieces import Piece, Pieces, text_at, written
from symdyn.model.latex.structure import ACCENTS, FONTS, TEXT, commands
from symdyn.model.names import GREEK, legalise

LETTERS = frozenset("\\" + name for name in GREEK.values() if len(name) > 1) | commands(
    "varepsilon vartheta varkappa varpi varrho varsigma varphi ell Re"
)
_ACCENT_NAMES = {"\\widehat": "hat", "\\widetilde": "tilde", "\\overline": "bar", "\\underline": "under"}
_FONT_NAMES = {"\\mathcal": "cal", "\\mathscr": "cal", "\\mathbb": "bb", "\\mathfrak": "frak"}
_FONT_NAMES |= {"\\mathbf": "bf", "\\boldsymbol": "bf"}
_MARKS = {"*": "star", "\\star": "star", "\\infty": "inf", "\\dagger": "dagger", "\\circ": "circ", "+": "plus"}
_MARKS |= {"-": "minus", "\\max": "max", "\\min": "min", "'": "prime", "\\sharp": "sharp", "\\diamond": "diamond"}
_MARKS |= {"\\pm": "pm"}
_RAISED_WORDS = re.compile(r"[01]|\(\d\)|max|min|in|out|tot|eq|ss|crit|opt|eff")


@dataclass(frozen=True)
class Symbol:
    """`marks` are the superscripts that are no powers. `latex` is the symbol as its author wrote it."""

    stem: str
    latex: str
    style: str = ""
    index: str = ""
    marks: str = ""

    @property
    def name(self) -> str:
        name = "_".join(filter(None, (self.stem + self.style, self.index, self.marks)))
        return name if name == "t" else legalise(name)

    def marked(self, mark: str, latex: str) -> "Symbol":
        return replace(self, marks=self.marks + mark, latex=self.latex + latex)


@dataclass(frozen=True)
class Reading:
    """A symbol, the power that stands among its scripts if one does, and the place after both."""

    symbol: Symbol
    power: Pieces | None
    end: int


def is_letter(text: str) -> bool:
    return len(text) == 1 and text.isascii() and text.isalpha()


def is_digit(text: str) -> bool:
    return len(text) == 1 and text in "0123456789"


def symbol_at(pieces: Pieces, start: int, is_name: Callable[[str], bool] = lambda _: False) -> Reading | None:
    """The symbol that begins at `start`. A raised letter is a power, unless with it the symbol `is_name`."""
    symbol = _base(pieces[start], is_name) if start < len(pieces) else None
    if symbol is None:
        return None
    end, power = start + 1, None
    while text_at(pieces, end) in ("_", "^", "'"):
        script = pieces[end]
        if script.text == "'":
            symbol = symbol.marked("prime", "'")
        elif script.text == "_":
            index = _label(script.args[0])
            if not index or symbol.index:
                return None
            symbol = replace(symbol, index=index, latex=symbol.latex + written([script]))
        elif power is not None:
            break
        else:
            symbol, power = _raised(symbol, script.args[0])
        end += 1
    if power and (label := _label(power)) and label.isalpha():
        whole = symbol.marked(f"sup{label}", f"^{{{written(power)}}}")
        if is_name(whole.name):
            return Reading(whole, None, end)
    return Reading(symbol, power, end)


def whole_symbol(pieces: Pieces, is_name: Callable[[str], bool] = lambda _: False) -> Symbol | None:
    """The symbol that is all of `pieces`, if there is one."""
    if concentration := bracketed_symbol(pieces):
        return concentration
    found = symbol_at(pieces, 0, is_name)
    return found.symbol if found and found.end == len(pieces) and found.power is None else None


def bracketed_symbol(pieces: Pieces) -> Symbol | None:
    """A concentration, such as [ES]."""
    if (text_at(pieces, 0), text_at(pieces, len(pieces) - 1)) != ("[", "]"):
        return None
    label = _label([part for piece in pieces[1:-1] for part in (piece.args[0] if piece.text == "_" else [piece])])
    is_word = label and re.fullmatch(r"[A-Za-z][A-Za-z0-9]*", label) and not {"+", "-"} & {p.text for p in pieces}
    return Symbol(f"c{label}", written(pieces)) if is_word else None


def _base(piece: Piece, is_name: Callable[[str], bool]) -> Symbol | None:
    if is_letter(piece.text):
        return Symbol(piece.text, piece.text)
    if piece.text == "\\Re":
        return Symbol("R", "\\mathfrak{R}", "frak")
    if piece.text in LETTERS:
        return Symbol(piece.text[1:], piece.text)
    if piece.text not in (*ACCENTS, *FONTS, TEXT) or piece.text in ("\\dot", "\\ddot", "\\vec"):
        return None
    inside = piece.args[0]
    inner = whole_symbol(inside, is_name)
    if piece.text in ACCENTS:
        style = _ACCENT_NAMES.get(piece.text, piece.text[1:])
    else:
        style = _FONT_NAMES.get(piece.text, "")
        if inner is None and re.fullmatch(
            r"[A-Za-z](?:[A-Za-z0-9]|\\_)+", word := written(inside).replace("\\_ ", "\\_")
        ):
            inner = Symbol(word.replace("\\", ""), word)
    if inner is None:
        return None
    command = "\\mathcal" if piece.text == "\\mathscr" else piece.text  # which needs no further package
    return replace(inner, style=inner.style + style, latex=f"{command}{{{inner.latex}}}")


def _label(pieces: Pieces) -> str | None:
    """A script as a part of a name; None if it is a formula, such as i + 1."""
    parts = []
    for place, piece in enumerate(pieces):
        if piece.text in (*FONTS, TEXT):
            parts.append(_label([part for part in piece.args[0] if part.text != " "]))
        elif piece.text == "_":
            parts.append(_label(piece.args[0]))
        elif piece.text in ("+", "-") and 0 < place < len(pieces) - 1:
            return None
        elif piece.text in LETTERS or is_letter(piece.text) or is_digit(piece.text):
            parts.append(piece.text.lstrip("\\"))
        else:
            parts.append("_" if piece.text == "," else _MARKS.get(piece.text))
    return None if None in parts else "".join(filter(None, parts))


def _raised(symbol: Symbol, script: Pieces) -> tuple[Symbol, Pieces | None]:
    """The symbol with those marks of a superscript that cannot be powers, and the rest: x^{*2} has one of each."""
    latex, stars = written(script), 0
    if latex == "e" or (symbol.name == "e" and latex not in ("*", "\\star")):
        return symbol, script
    while text_at(script, stars) in ("*", "\\star"):
        stars += 1
    if stars:
        return symbol.marked("star" * stars, f"^{{{written(script[:stars])}}}"), script[stars:] or None
    is_upright = len(script) == 1 and script[0].text in ("\\mathrm", TEXT) and latex.count("{") == 1
    if latex in _MARKS or _RAISED_WORDS.fullmatch(latex) or is_upright:
        label = _label([piece for piece in script if piece.text not in "()"])
        if label:
            return symbol.marked(label if latex in _MARKS else f"sup{label}", f"^{{{latex}}}"), None
    return symbol, script
