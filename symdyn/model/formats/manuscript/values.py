"""The values that a manuscript gives in its text and its tables."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from sympy import Rational

from symdyn.errors import InputError
from symdyn.model.definitions import names_in
from symdyn.model.formats.manuscript.clauses import Clause
from symdyn.model.formats.manuscript.prose import Maths
from symdyn.model.formats.manuscript.setting import Setting, clauses_in
from symdyn.model.latex.parser import Meanings, expression, number
from symdyn.model.latex.pieces import Piece, Pieces, text_at, written
from symdyn.model.latex.structure import TEXT, inside_brackets, split_at, structured
from symdyn.model.messages import some
from symdyn.model.nodes import Binary, Name, Node
from symdyn.model.values import value_at_start

_QUALIFIED = r"\s*(%|-|–|to\b|or\b|(and|,)\s*\d|[mb]illion|thousand|percent|per ?cent|times\b)"
_UNIT = re.compile(r"[ /(]*(?:per )?(?:[A-Za-z]+(?:\^\{-?\d\})?[ /)]*)*")
_TIME_UNIT = re.compile(r"\b(day|week|month|year|hour)s?\b")
_SCALING_WORD = re.compile(r"illion|thousand|percent|cent\b|\b(to|or|k|M|e|E)\b")
_VALUE_HEADING = re.compile(r"value|baseline|estimate|default|valor|valeur", re.IGNORECASE)
_RULES = ("\\toprule", "\\midrule", "\\bottomrule", "\\hline", "$", "\\(", "\\)", "\\num")
_RANGE = re.compile(r"\d[-+(\[]")  # 1--2, or 0.5 (0.1)
_STATISTICS = r"distribution|\bprior|variance|deviation|step size"  # which have letters of their own
_CITATION = re.compile(r"\\cite[a-z]*")


@dataclass(frozen=True)
class Given:
    """One value. `name` is a variable's for its value at t = 0. `passage` tells one paragraph or table from another."""

    name: str
    formula: Node
    passage: tuple[str, int]
    unit: str = ""


def given_values(setting: Setting) -> list[Given]:
    sentences = [
        sentence for sentence in setting.own if not (setting.is_conditional(sentence) or sentence.says(_STATISTICS))
    ]
    found = [given for maths, clause in clauses_in(sentences) for given in _in_text(setting, maths, clause)]
    for place, table in enumerate(setting.manuscript.tables):
        found += _in_table(setting, table, ("table", place))
    return found


def chosen_values(given: list[Given], names: Collection[str], notes: list[str]) -> dict[str, Rational]:
    """The values of the passage that gives most, and then those on which all other passages agree."""
    relevant = [own for own in given if own.name in names]
    passages = {own.passage: {g.name for g in relevant if g.passage == own.passage} for own in relevant}
    best = max(passages, key=lambda passage: len(passages[passage]), default=None)
    used = [own for own in relevant if own.passage == best or own.name not in passages[best]] if best else []
    values: dict[str, Rational] = {}
    several: list[str] = []
    for depends in (False, True):  # a value may be given through others, as in a = 0.75 b
        for name in dict.fromkeys(own.name for own in used if own.name not in (*values, *several)):
            formulas = [own.formula for own in used if own.name == name and bool(names_in(own.formula)) == depends]
            numbers = {_value(formula, values) for formula in formulas} - {None}
            if len(numbers) == 1:
                values[name] = numbers.pop()
            elif numbers:
                several.append(name)
    if several:
        notes.append(f"No value is taken for {some(several)}, since the manuscript gives several: use --set.")
    if len(used) < len(relevant):
        notes.append("Values are given in several places; those of the place that gives most are taken.")
    if len(units := sorted({own.unit for own in used if own.unit})) > 1:
        notes.append(f"The values are in different units ({some(units)}), and are not converted.")
    return values


def _value(formula: Node, values: dict[str, Rational]) -> Rational | None:
    def define(name: str) -> Node | None:
        value = values.get(name)
        return None if value is None else Binary("/", number(str(value.p)), number(str(value.q)))

    try:
        return value_at_start(formula, define)
    except InputError:
        return None


def _in_text(setting: Setting, maths: Maths, clause: Clause) -> Iterator[Given]:
    if setting.is_supposed(maths):
        return
    if not clause.is_equation or (clause is maths.clauses[-1] and re.match(_QUALIFIED, maths.after)):
        return
    *lefts, right = clause.equated
    passage = ("paragraph", maths.sentence.paragraph)
    entries = split_at(inside_brackets(right) or right, ",")
    for left in lefts:
        names = split_at(inside_brackets(left) or left, ",")
        if len(names) == len(entries) > 1:
            for name, entry in zip(names, entries):
                yield from _given(setting, name, entry, passage)
        else:
            yield from _given(setting, left, right, passage, maths.after[:20])


def _given(setting: Setting, left: Pieces, right: Pieces, passage: tuple[str, int], after: str = "") -> Iterator[Given]:
    is_reciprocal = written(left[:2]) == "1/" or (len(left) == 1 and written(left).startswith("\\frac{1}"))
    if is_reciprocal:
        left = left[2:] or left[0].args[1]
    symbol, arguments = setting.head(left)
    if symbol is None or not right:
        return
    is_start = arguments is not None and list(map(written, arguments)) == ["0"]
    if is_start != (symbol.name in setting.meanings.variables) or (arguments and not is_start):
        return
    amount, unit = _without_unit(right)
    if not _scientific(amount) and _RANGE.search(written(piece.becoming(piece.text) for piece in amount)):
        return
    formula: Node | None
    try:
        formula = expression(amount, Meanings(values=setting.meanings.values), right[0])
    except InputError:
        formula = _scientific(amount)
    if formula is None or (names_in(formula) and (unit or symbol.name in names_in(formula))) or formula == Name("t"):
        return
    period = _TIME_UNIT.search(unit or after)
    formula = Binary("/", number("1"), formula) if is_reciprocal else formula
    yield Given(symbol.name, formula, passage, period[1] if period else "")


def _scientific(pieces: Pieces) -> Node | None:
    text = written(pieces)
    return number(text) if re.fullmatch(r"\d{1,20}(\.\d{1,20})?[eE][-+]?\d{1,2}", text) else None


def _without_unit(pieces: Pieces) -> tuple[Pieces, str]:
    """A number and the words after it. A word that scales the number is no unit."""
    start = next((index for index, piece in enumerate(pieces) if piece.text in (TEXT, "\\mathrm")), len(pieces))
    unit = " ".join(written(piece.args[0]) for piece in pieces[start:] if piece.text in (TEXT, "\\mathrm"))
    is_plain = all(piece.text in (TEXT, "\\mathrm", "^", "/", "\\cdot") for piece in pieces[start:])
    if not unit or not is_plain or _SCALING_WORD.search(unit):
        return pieces, ""
    return pieces[: start - 1] if text_at(pieces, start - 1) == "/" else pieces[:start], unit


def _in_table(setting: Setting, rows: list[list[Pieces]], passage: tuple[str, int]) -> Iterator[Given]:
    """A value is read from the one column headed as such between its name and the next name in the row."""
    columns: list[int] = []
    for row in rows:
        names = {place: found for place, cell in enumerate(row) if (found := _names_in_cell(setting, cell))}
        if not columns:
            columns = [place for place, cell in enumerate(row) if _is_heading(written(cell))]
            continue
        for place, following in zip(names, [*list(names)[1:], len(row)]):
            own = [column for column in columns if place < column < following]
            if len(own) == 1 and (amount := _amount_in_cell(row[own[0]])):
                for name in names[place]:
                    yield from _given(setting, name, amount, passage, " ".join(map(written, row[own[0] :])))


def _is_heading(text: str) -> bool:
    return bool(_VALUE_HEADING.search(text)) and not re.search(r"(?i)index|sensitiv|prcc|eigen|p\W+value|range", text)


def _marks(cell: Pieces) -> list[Piece]:
    try:
        return structured([piece for piece in cell if piece.text not in _RULES])
    except InputError:
        return []


def _names_in_cell(setting: Setting, cell: Pieces) -> list[list[Piece]]:
    if not any(piece.text in ("$", "\\(", "\\ensuremath") for piece in cell):
        return []
    names = split_at(_marks(cell), ",")
    heads = [setting.head(name[2:] if written(name[:2]) == "1/" else name)[0] for name in names]
    return names if all(heads) else []


def _amount_in_cell(cell: Pieces) -> Pieces | None:
    """The cell as a number, with its unit as text."""
    end = next((index for index, piece in enumerate(cell) if _CITATION.fullmatch(piece.text)), len(cell))
    if re.search(r"\d[ $]+[\d(]", written(cell[:end])):
        return None
    marks = _marks(cell[:end])
    start = next((index for index, piece in enumerate(marks) if piece.text.isalpha()), len(marks))
    if start == len(marks) or _scientific(marks):
        return marks
    unit = written(marks[start:])
    if not start or not _UNIT.fullmatch(unit[:40]) or _SCALING_WORD.search(unit):
        return None
    return [*marks[:start], marks[start].becoming(TEXT, marks[start:])]
