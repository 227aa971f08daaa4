"""What the names in a system stand for: the definitions after "where", and others that can be nothing else."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import sympy

from symdyn.model.expressions import to_sympy
from symdyn.model.formats.manuscript.clauses import Clause
from symdyn.model.formats.manuscript.prose import Maths
from symdyn.model.formats.manuscript.setting import Setting, clauses_in
from symdyn.model.formats.manuscript.systems import ANALYSIS, names_among
from symdyn.model.latex.pieces import Piece, Pieces, written
from symdyn.model.latex.structure import split_at
from symdyn.model.latex.symbols import Symbol
from symdyn.model.nodes import Node, unparse

_DEFINING = r"^\W*(where|here|in which)\b"
_INTRODUCING = re.compile(r"\b(define[ds]?|denote[ds]?|given|abbreviate[ds]?)( by| as)?\W*$")


@dataclass(frozen=True)
class Definition:
    """`arguments` are a function's. `sides` are the formulas that it is equal to."""

    symbol: Symbol
    arguments: tuple[str, ...]
    is_timed: bool
    sides: list[list[Piece]]
    maths: Maths
    start: Piece


def definition_in(setting: Setting, maths: Maths, clause: Clause) -> Definition | None:
    """The clause as `name = ...`, `name(t) = ...`, `f(u) = ...` or `x + y = name`, if it is one of these."""
    if not clause.is_equation:
        return None
    first, *others = clause.equated
    symbol, arguments = setting.head(first)
    if symbol is None and len(others) == 1 and _is_total(setting, first):
        (symbol, arguments), others = setting.head(others[0]), [first]
    names = [setting.head(argument)[0] for argument in arguments or ()]
    if symbol is None or symbol.name in setting.meanings.variables or not all(names):
        return None
    own = tuple(name.name for name in names if name)
    is_timed = own == (setting.meanings.time,)
    return Definition(symbol, () if is_timed else own, is_timed, others, maths, clause.pieces[0])


def _is_total(setting: Setting, pieces: Pieces) -> bool:
    terms = [setting.head(term)[0] for term in split_at(pieces, "+")]
    return len(terms) > 1 and all(term and term.name in setting.meanings.variables for term in terms)


class Definitions:
    """The definitions that may belong to the model. Each is read only when an equation needs it."""

    def __init__(self, setting: Setting, notes: list[str]) -> None:
        self.setting, self.notes = setting, notes
        self.passed_over: list[str] = []
        self.stated: dict[str, list[Definition]] = {}
        for maths, clause in clauses_in(setting.manuscript.sentences):
            if found := definition_in(setting, maths, clause):
                self.stated.setdefault(found.symbol.name, []).append(found)
        later = setting.own[setting.own.index(setting.shown[-1]) + 1 :]
        self.analysis = next((setting.order[s] for s in later if s.says(ANALYSIS)), len(setting.order))
        setting.meanings.functions |= {name for name in self.stated if any(d.arguments for d in self.candidates(name))}

    def candidates(self, name: str) -> list[Definition]:
        """Those that come with the system, if any do; otherwise those that make the name depend on the state."""
        setting = self.setting
        stated = [d for d in self.stated.get(name, ()) if not self.is_value(d) and name not in self.uses(d)]
        stated = [d for d in stated if not d.arguments or self.uses(d) & set(d.arguments)]  # f(K) = 1 is one value
        needed = [d for d in stated if self.is_written_varying(name) and self.varies(d)]
        stated = [d for d in stated if not setting.is_supposed(d.maths)]
        beside = [d for d in stated if d.maths.sentence in setting.shown]
        near = [d for d in stated if d.maths.sentence in setting.near and (self.varies(d) or self.is_defining(d))]
        before_analysis = [d for d in stated if setting.order[d.maths.sentence] < self.analysis and self.varies(d)]
        own = [d for d in before_analysis if d.maths.sentence in setting.own]
        totals = [d for d in stated if d.maths.sentence in setting.own and _is_total(setting, d.sides[0])]
        elsewhere = [d for d in stated if self.varies(d) and self.is_surely_varying(d)]
        earlier = [d for d in elsewhere if setting.order[d.maths.sentence] < setting.order[setting.shown[0]]]
        return beside or near or own or totals or earlier or needed

    def is_surely_varying(self, definition: Definition) -> bool:
        """Whether a definition that stands with another system may be this one's too."""
        is_function = (
            definition.is_timed or bool(definition.arguments) or self.is_written_varying(definition.symbol.name)
        )
        is_named = definition.maths.sentence.says("force of infection") or _is_total(self.setting, definition.sides[0])
        return is_function or is_named

    def is_written_varying(self, name: str) -> bool:
        """Whether the equations have it with the argument t, so that it cannot be a parameter."""
        latex = re.escape(self.stated[name][0].symbol.latex)
        equations = (written(equation.clause.pieces) for equation in self.setting.system.equations)
        return any(re.search(rf"(?<![\\a-z]){latex}\(t\)", text) for text in equations)

    def uses(self, definition: Definition) -> set[str]:
        return set().union(*map(names_among, definition.sides))

    def is_value(self, definition: Definition) -> bool:
        words = {written(piece.args[0]).strip() for side in definition.sides for piece in side if piece.args}
        is_numeric = written(definition.sides[-1]).lstrip("-")[:1].isdigit() and len(definition.sides) > 1
        return not definition.arguments and (is_numeric or not self.uses(definition) - words - {"e"})

    def varies(self, definition: Definition, depth: int = 0) -> bool:
        used = self.uses(definition)
        if definition.is_timed or definition.arguments or used & self.setting.meanings.variables:
            return True
        inner = (d for name in sorted(used) for d in self.stated.get(name, ()) if d.maths.sentence in self.setting.near)
        return depth < 2 and any(self.varies(d, depth + 1) for d in inner)

    def is_defining(self, definition: Definition) -> bool:
        maths = definition.maths
        follows = self.setting.order[maths.sentence] == self.setting.order[self.setting.shown[-1]] + 1
        return bool(_INTRODUCING.search(maths.before)) or (follows and maths.sentence.says(_DEFINING))

    def of(self, name: str) -> tuple[Definition, Node] | None:
        """The definition of a name, with its tree. Two that differ are refused."""
        found = [(definition, self.tree(definition)) for definition in self.candidates(name)]
        for definition, tree in found[1:]:
            if not are_alike(tree, found[0][1]):
                raise definition.start.fault(
                    f"{definition.symbol.latex} is defined otherwise on {found[0][0].start.place}: "
                    "put the definition that is meant in the system's own sentence, after 'where'"
                )
        if not found:
            self.note_passed_over(name)
        return found[0] if found else None

    def tree(self, definition: Definition) -> Node:
        variables = self.setting.meanings.variables
        added = set(definition.arguments) - variables
        variables |= added
        try:
            return formulas_among(self.setting, definition.sides, definition.start)[0]
        finally:
            variables -= added

    def note_passed_over(self, name: str) -> None:
        if varying := [definition for definition in self.stated.get(name, ()) if self.varies(definition)]:
            self.passed_over.append(name)
            self.notes.append(
                f"{name} is a parameter: the formula on {varying[0].start.place} does not define it here."
            )

    def refuse_patterns(self, parameters: Collection[str]) -> None:
        """`f_X = w_X/N` defines f_S and f_I, which would otherwise pass for parameters."""
        meanings = self.setting.meanings
        for pattern in (d for name, own in self.stated.items() if name not in meanings.symbols for d in own):
            symbol = pattern.symbol
            is_generic = symbol.index in ("i", "j", "k", "X", "Y", "Z") and not self.is_value(pattern)
            for name in parameters if is_generic else ():
                own = meanings.symbols[name]
                if own.index and (own.stem, own.style) == (symbol.stem, symbol.style):
                    raise pattern.start.fault(f"a family is not read: write out {own.latex} and the others")


def formulas_among(setting: Setting, sides: list[list[Piece]], near: Piece) -> list[Node]:
    """The sides that are no mere labels, as f(x, y) is in `f(x, y) = r x`; or else the first."""
    return [setting.read(side, near) for side in [s for s in sides if setting.head(s)[0] is None] or sides[:1]]


def are_alike(first: Node, second: Node) -> bool:
    """Whether two formulas agree where each name has a value unrelated to the others'."""
    values: dict[str, sympy.Expr] = {}

    def value(part: Node) -> sympy.Expr:
        return values.setdefault(unparse(part), sympy.sqrt(sympy.prime(len(values) + 1)).evalf(40) / 3)

    gap = (to_sympy(first, value) - to_sympy(second, value)).evalf(40)
    return bool(gap.is_finite and abs(gap) < 1e-25)
