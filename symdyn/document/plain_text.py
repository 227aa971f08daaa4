"""Plain text in which the formulas are found and typeset."""

import re
from collections.abc import Collection

from symdyn.document.blocks import Code, Inline, Math, Text
from symdyn.document.typed import typed_latex
from symdyn.document.typesetter import Typesetter
from symdyn.errors import InputError
from symdyn.model import syntax
from symdyn.model.names import FUNCTION_NAMES
from symdyn.model.vocabulary import QUANTITIES

_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*")
_FORMULA_CHARACTERS = re.compile(r"[A-Za-z0-9_.,+\-*/^()\[\]<>=!~]+")
_OPERATORS = "+-*/^<>=~"
_ENGLISH = frozenset({"a", "A", "I", "count"})


def formula(text: str, typesetter: Typesetter) -> Math | None:
    """`text` typeset, if it is one formula."""
    try:
        node = syntax.parse(re.sub(r"(?<![<>=!])=(?!=)", "==", text))
    except InputError:
        return None
    return Math(typed_latex(node, typesetter.notation.variant(slash=True)), (text,))


def with_formulas(text: str, typesetter: Typesetter, lets: Collection[str] = ()) -> Text:
    """`text` with maths for each run of words that is a formula in the model's names. All else stays as it is."""
    known = {*typesetter.notation.names, *lets, *FUNCTION_NAMES, *QUANTITIES}
    parts: list[Inline] = []
    for place, piece in enumerate(text.split("`") if text.count("`") % 2 == 0 else [text]):
        if place % 2:
            parts.append((set(_NAME.findall(piece)) <= known and formula(piece, typesetter)) or Code(piece))
            continue
        end = 0
        for start, stop in _runs(piece, known):
            run = piece[start:stop].rstrip(".,")
            names = set(_NAME.findall(run))
            is_formula = (
                names - FUNCTION_NAMES or re.search(r"[<>=~]|^-\d", run)
            ) and run not in _ENGLISH | FUNCTION_NAMES
            if is_formula and not re.fullmatch(r"\([^()]*\)", run) and (typeset := formula(run, typesetter)):
                parts += [piece[end:start], typeset]
                end = start + len(run)
        parts.append(piece[end:])
    return tuple(part for part in parts if part != "")


def _runs(text: str, known: set[str]) -> list[tuple[int, int]]:
    """Spans of words that hold only known names, joined by operators or lying within brackets."""
    runs: list[tuple[int, int]] = []
    for word in re.finditer(r"[^\s;:]+", text):
        if not _FORMULA_CHARACTERS.fullmatch(word[0]) or not set(_NAME.findall(word[0])) <= known:
            continue
        before = text[runs[-1][0] : runs[-1][1]] if runs and text[runs[-1][1] : word.start()] == " " else ""
        is_open = sum(map(before.count, "([")) > sum(map(before.count, ")]"))
        if before and (is_open or before[-1] in _OPERATORS or not word[0].strip(_OPERATORS + "!")):
            runs[-1] = (runs[-1][0], word.end())
        else:
            runs.append(word.span())
    return runs
