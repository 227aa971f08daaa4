"""The tokenizer. It reads ASCII and what is pasted from a PDF: Greek, subscripts, superscripts and typeset signs."""

import re
import unicodedata
from collections.abc import Container, Iterator
from dataclasses import dataclass

from symdyn.model import limits
from symdyn.model.messages import pointing
from symdyn.model.names import KEYWORDS, is_greek, is_subscript, is_superscript, spell


@dataclass(frozen=True)
class Token:
    """`kind` is "number", "name", "end", or the operator itself; `start` and `end` index the user's text."""

    kind: str
    text: str
    start: int
    end: int


MINUS_SIGNS = "\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d"
_SIGNS = (
    dict.fromkeys(MINUS_SIGNS, "-")
    | dict.fromkeys("·×⋅∙•∗✕⨯\u0387\u2062", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys("≤⩽≦", "<=")
    | dict.fromkeys("≥⩾≧", ">=")
    | dict.fromkeys("≈∼≃", "~")
    | {"≠": "!=", "∧": "and", "∨": "or", "¬": "not", "ˆ": "^", "√": "√"}
    | {"**": "^", "=": "==", "&&": "and", "&": "and", "||": "or", ".*": "*", "./": "/", ".^": "^"}
    | {sign: sign for sign in ("==", "!=", "<=", ">=", *"+-*/^()[]{},<>~")}
)
INVISIBLE = "\u200b\u200c\u200d\u2060\u2061\ufeff\u00ad\u200e\u200f"
_NUMBER = re.compile(rf"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+{MINUS_SIGNS}]?[0-9]+)?")
_BRACED_SUBSCRIPT = re.compile(r"\{\w+\}")
_ADVICE = {
    "'": "a prime or quote cannot stand here: neutral delays and other derivatives on the right are not supported",
    "∫": "an integral cannot be used: distributed delays are not supported",
    "\\": "put LaTeX between $ signs, or write beta for \\beta, and (a)/(b) for \\frac{a}{b}",
    "|": "write Abs(x) for |x|, and 'or' between relations",
    "%": "write a percentage as a decimal, such as 0.05",
    "\ufffd": "this character was lost when the file was saved; type it again",
}
_ADVICE |= dict.fromkeys("′’", _ADVICE["'"])


def tokenize(text: str, known: Container[str] = ()) -> list[Token]:
    """The tokens of `text`. A Greek letter is a name by itself (βx is beta*x) unless the whole run is in `known`."""
    tokens: list[Token] = []
    position = 0
    while position < len(text):
        if text[position].isspace() or text[position] in INVISIBLE:
            position += 1
            continue
        tokens.extend(_read(text, position, known))
        position = tokens[-1].end
    return [*tokens, Token("end", "", len(text), len(text))]


def _read(text: str, start: int, known: Container[str]) -> Iterator[Token]:
    character = text[start]
    if number := _NUMBER.match(text, start):
        yield Token("number", re.sub(f"[{MINUS_SIGNS}]", "-", number[0]), start, number.end())
    elif sign := _sign(text, start):
        yield sign
    elif not character.isascii() and is_superscript(character):
        yield from _superscript(text, start)
    elif _continues_name(character) and not is_subscript(character) and not spell(character).isdigit():
        yield _name(text, start, known)
    elif unicodedata.decomposition(character).startswith("<fraction>") and not text[start - 1 : start].isdigit():
        yield from _respelt(f"({unicodedata.normalize('NFKC', character)})", text, start, start + 1)
    else:
        described = f"'{character}'" if character.isprintable() else f"U+{ord(character):04X}"
        if not character.isascii():
            described += f" ({unicodedata.name(character, 'no name').lower()})"
        raise pointing(_ADVICE.get(character, f"the character {described} has no meaning here"), text, start)


def _sign(text: str, start: int) -> Token | None:
    if text[start].isascii() and text[start].isalpha():
        return None
    for written in (text[start : start + 2], text[start]):
        wide = len(written) == 1 and not written.isascii() and unicodedata.decomposition(written).startswith("<wide>")
        if sign := _SIGNS.get(unicodedata.normalize("NFKC", written) if wide else written):
            return Token(sign, sign, start, start + len(written))
    return None


def _continues_name(character: str) -> bool:
    if character.isascii():
        return character.isalnum() or character == "_"
    spelt = spell(character).replace("_", "a")
    return spelt.isascii() and spelt.isalnum()


def _name(text: str, start: int, known: Container[str]) -> Token:
    end = start
    while end < len(text) and _continues_name(text[end]):
        end += 1
        if text[end - 1] == "_" and (braced := _BRACED_SUBSCRIPT.match(text, end)):
            end = braced.end() if all(map(_continues_name, braced[0][1:-1])) else end
            break
        if end - start > limits.NAME_CHARACTERS:
            raise pointing(f"a name may have at most {limits.NAME_CHARACTERS} characters", text, start)
    run = text[start:end]
    if not run.isascii() and spell(run) not in known:
        run = _first_name(run)
    name = spell(run)
    return Token(name if name in KEYWORDS else "name", name, start, start + len(run))


def _first_name(run: str) -> str:
    """A Greek letter or a subscript ends a name before the next full-size letter; what follows `_` is kept whole."""
    for index in range(1, len(run)):
        character = run[index]
        if character == "_":
            break
        is_letter = spell(character).isalpha() and not is_subscript(character)
        if is_letter and (is_greek(character) or is_greek(run[0]) or is_subscript(run[index - 1])):
            return run[:index]
    return run


def _superscript(text: str, start: int) -> Iterator[Token]:
    end = start
    while end < len(text) and is_superscript(text[end]):
        end += 1
    yield from _respelt(f"^({unicodedata.normalize('NFKC', text[start:end])})", text, start, end)


def _respelt(plain: str, text: str, start: int, end: int) -> Iterator[Token]:
    """The tokens of `plain`, all placed where its original stands."""
    if not all(c.isascii() or c in _SIGNS or is_greek(c) for c in plain):
        raise pointing("this raised text cannot be read; write the power with ^", text, start)
    for token in tokenize(plain)[:-1]:
        yield Token(token.kind, token.text, start, end)
