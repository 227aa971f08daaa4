"""A display cut into clauses: one equation, definition or range each, whatever rows and columns it runs over."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from symdyn.model.latex.pieces import Piece, Pieces, environment, text_at, written
from symdyn.model.latex.structure import RELATIONS, TEXT, inside_brackets, level_change, split_at
from symdyn.model.latex.symbols import is_digit, whole_symbol

_ROWS = ("aligned", "alignedat", "split", "gathered", "multlined", "align", "eqnarray", "gather", "equation")
_LISTS = ("cases", "dcases", "rcases", "array", "matrix")
_SPACES = ("\\\\", "&", "\\quad")
_OPERATORS = frozenset({"+", "-", "\\cdot", "/", "*"}) | RELATIONS
_CONNECTIVES = re.compile(r"and|where|with|for|if|when|or|otherwise|on|in|at|here", re.IGNORECASE)
_TAG = re.compile(r"\((\d+(\.\d+)*[a-z]?|[A-Z]\d*|[ivx]+)\):?")


@dataclass
class Clause:
    """`lead` are the words before it in its display."""

    pieces: list[Piece] = field(default_factory=list)
    lead: str = ""

    @property
    def relations(self) -> list[str]:
        depth, found = 0, []
        for piece in self.pieces:
            depth += level_change(piece)
            if depth <= 0 and piece.text in RELATIONS:
                found.append(piece.text)
        return found

    @property
    def sides(self) -> list[list[Piece]]:
        return split_at(self.pieces, *RELATIONS)

    @property
    def is_equation(self) -> bool:
        return self.relations[:1] == ["="]

    @property
    def equated(self) -> list[list[Piece]]:
        """The sides that are equal to the first, with it: of `a = b > 0`, a and b."""
        count = next((place for place, sign in enumerate(self.relations) if sign != "="), len(self.relations))
        return self.sides[: count + 1]


def is_remark(piece: Piece) -> bool:
    """Whether this is prose inside a formula, and not a name in upright letters."""
    if piece.text not in (TEXT, "\\mathrm"):
        return False
    words = written(piece.args[0])
    return bool(_CONNECTIVES.fullmatch(words) or (piece.text == TEXT and not re.fullmatch(r"\w+", words)))


def clauses(pieces: Pieces) -> list[Clause]:
    """The clauses of a structured formula."""
    found: list[Clause] = []
    for clause, gap in _runs(pieces):
        if found and [mark.text for mark in gap] in ([","], [",", "\\quad"]) and _is_listed(found[-1], clause):
            found[-1].pieces += [gap[0], *clause.pieces]
        elif not (_TAG.fullmatch(written(clause.pieces)) or [piece.text for piece in clause.pieces] == [TEXT]):
            found.append(clause)
    return found


def _runs(pieces: Pieces) -> list[tuple[Clause, Pieces]]:
    """The parts, joined over columns and continued rows, each with the separators before it."""
    runs: list[tuple[Clause, Pieces]] = []
    for part, gap in _parts(_flattened(pieces)):
        clause = Clause(part, " ".join(written(mark.args[0]).strip() for mark in gap if mark.args))
        if runs and all(mark.text in _SPACES for mark in gap) and _runs_on(runs[-1][0], clause):
            before = runs[-1][0].pieces
            is_repeated = part[0].text == before[-1].text and part[0].text in ("+", "\\cdot", "=")
            before += part[1:] if is_repeated else part
        else:
            runs.append((clause, gap))
    return runs


def _runs_on(last: Clause, clause: Clause) -> bool:
    first = clause.pieces[0].text
    if last.pieces[-1].text in _OPERATORS or first in RELATIONS:
        return True
    return first in _OPERATORS and not clause.relations


def _is_listed(last: Clause, clause: Clause) -> bool:
    """Whether a comma lies within one clause, as in `a, b > 0`, `0 < a, b < 1` and `a = 1, 2`."""
    is_bounded_below = last.relations in (["<"], ["\\le"]) and is_digit(last.pieces[0].text)
    if is_bounded_below and clause.relations in ([], ["<"], ["\\le"]) and whole_symbol(clause.sides[0]):
        return all(whole_symbol(name) for name in split_at(last.sides[1], ","))
    if not last.relations:
        return all(whole_symbol(name) for name in split_at(last.pieces, ",")) and not clause.is_equation
    return not clause.relations and not whole_symbol(clause.pieces) and inside_brackets(clause.pieces) is None


def _flattened(pieces: Pieces) -> list[Piece]:
    """Without the environments that only lay equations out, and the brace that gathers them."""
    flat: list[Piece] = []
    was_list = False
    for piece in pieces:
        name = environment(piece)
        row = split_at([mark for mark in flat[-200:] if mark.text != "\\{"], "\\\\", ",", "\\quad")[-1] if name else []
        begins_row = not any(mark.text in RELATIONS for mark in row)
        is_list = name in (*_ROWS, *_LISTS) and begins_row and _holds_relation(piece.args[0])
        if is_list:
            if text_at(flat, len(flat) - 1) in ("\\{", "["):
                flat.pop()
            flat += [piece.becoming(";"), *_flattened(piece.args[0]), piece.becoming("\\\\")]
        elif name in _ROWS:
            flat += _flattened(piece.args[0])
        elif not (was_list and piece.text in ("\\}", "]")):
            flat.append(piece)
        was_list = is_list
    return flat


def _holds_relation(pieces: Pieces) -> bool:
    return any(piece.text in RELATIONS or (environment(piece) and _holds_relation(piece.args[0])) for piece in pieces)


def _parts(pieces: Pieces) -> Iterator[tuple[list[Piece], list[Piece]]]:
    """Each run between separators, with the separators before it."""
    part: list[Piece] = []
    gap: list[Piece] = []
    depth = 0
    for index, piece in enumerate(pieces):
        after = text_at(pieces, index + 1)
        depth = max(0, depth + level_change(piece))
        is_stop = piece.text == "." and (not after or after in _SPACES or after in (",", ";", TEXT))
        is_unit = bool(part) and is_digit(part[-1].text) and after == "^"
        if not depth and (piece.text in (*_SPACES, ",", ";") or is_stop or (is_remark(piece) and not is_unit)):
            if part:
                yield part, gap
                part, gap = [], []
            gap.append(piece)
        elif piece.text not in _SPACES:
            part.append(piece)
    if part:
        yield part, gap
