"""The ranges that come with a system: `0 < p < 1`, `m \\in [0, 1)`, and "$x$ and $y$ are real"."""

import re
from collections.abc import Collection, Iterator

from symdyn.errors import InputError
from symdyn.model.definitions import names_in
from symdyn.model.formats.draft import Draft
from symdyn.model.formats.manuscript.clauses import Clause
from symdyn.model.formats.manuscript.prose import Maths, Sentence
from symdyn.model.formats.manuscript.setting import Setting, clauses_in
from symdyn.model.latex.parser import formula
from symdyn.model.latex.pieces import Piece, Pieces, written
from symdyn.model.latex.structure import split_at
from symdyn.model.nodes import Compare, Name, Node, Number, unparse, walk

_SIGN = re.compile(
    r"(\$(?:(?:,| and|, and) \$)*) (?:is|are) (?:all )?(?:an? )?(real(?!,? (?:and )?(?:pos|non))|non-?negative)\b"
)
_STANDING = r"^\W*(where|here|with)\b|\b(assum\w+|throughout)\b"
_CONSEQUENCE = r"\b(then|implies|for|means|so that|since|because|whereas|while)\b[^$]*$"


def read_ranges(setting: Setting, draft: Draft, symbols: Collection[str]) -> None:
    """`symbols` are the variables and parameters."""
    sentences = [sentence for sentence in setting.near if not setting.is_conditional(sentence)]
    for sentence in sentences:
        _read_signs(setting, sentence, draft, symbols)
    for maths, clause in clauses_in(sentences):
        if setting.is_supposed(maths) or re.search(_CONSEQUENCE, maths.before[-25:]):
            continue
        for relation in _relations(setting, clause, draft, symbols):
            if _is_standing(setting, maths, relation, symbols):
                draft.read_bounds(relation)
                if not _is_sign(relation) and unparse(relation) not in map(unparse, draft.assume):
                    draft.assume.append(relation)


def _read_signs(setting: Setting, sentence: Sentence, draft: Draft, symbols: Collection[str]) -> None:
    words = " ".join(sentence.words.split())
    for match in _SIGN.finditer(words):
        first = words.count("$", 0, match.start())
        for maths in sentence.formulas[first : first + match[1].count("$")]:
            listed = [setting.head(part)[0] for clause in maths.clauses for part in split_at(clause.pieces, ",")]
            names = {symbol.name for symbol in listed if symbol and symbol.name in symbols}
            (draft.real if match[2] == "real" else draft.granted).update(names)


def _relations(setting: Setting, clause: Clause, draft: Draft, symbols: Collection[str]) -> Iterator[Compare]:
    """One relation for each name of a list such as `0 < a, b < 1`."""
    sides, signs = clause.sides, clause.relations
    if not signs or (signs != ["\\in"] and not set(signs) <= {"<", ">", "\\le", "\\ge"}):
        return
    place = 1 if len(split_at(sides[1], ",")) > 1 and len(signs) == 2 else 0
    start = len(sides[0]) + 1 if place else 0
    for subject in split_at(sides[place], ","):
        pieces = [*clause.pieces[:start], *subject, *clause.pieces[start + len(sides[place]) :]]
        if signs == ["\\in"]:
            symbol = setting.symbol(subject)
            if symbol and symbol.name in symbols and re.fullmatch(r"\\math[a-z]+\{R\}", written(sides[1])):
                draft.real.add(symbol.name)
            pieces = _interval(subject, sides[1])
        try:
            relation = formula(pieces, setting.meanings, clause.pieces[0])
        except InputError:
            continue
        if isinstance(relation, Compare):
            yield relation


def _interval(subject: Pieces, interval: Pieces) -> list[Piece]:
    ends = split_at(interval[1:-1], ",")
    if len(ends) != 2 or interval[0].text not in "([" or interval[-1].text not in ")]":
        return []
    above, below = (end.becoming("\\le" if end.text in "[]" else "<") for end in (interval[0], interval[-1]))
    upper = [] if "\\infty" in written(ends[1]) else [below, *ends[1]]
    return [*ends[0], above, *subject, *upper]


def _is_standing(setting: Setting, maths: Maths, relation: Compare, symbols: Collection[str]) -> bool:
    """A parameter's range holds wherever it is stated; a relation between names, only if it is said to."""
    names = set(names_in(relation))
    if not names or not names <= set(symbols) or Name("t") in walk(relation):
        return False
    if names & setting.meanings.variables:
        return maths.sentence.says("assumed throughout")
    is_stated = maths.sentence in setting.shown or maths.sentence.says(_STANDING)
    return is_stated or (len(names) == 1 and (len(relation.ops) > 1 or _is_sign(relation)))


def _is_sign(relation: Compare) -> bool:
    """Whether it says no more than that a name is positive or non-negative, which its domain does."""
    operands: tuple[Node, ...] = relation.operands if "<" in relation.ops[0] else relation.operands[::-1]
    low, high = operands[0], operands[-1]
    return len(operands) == 2 and isinstance(low, Number) and not low.value and isinstance(high, Name)
