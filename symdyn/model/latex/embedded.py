"""Formulas between $ signs, in a model file, a claim or an option."""

import re
from collections.abc import Collection, Mapping

from symdyn.errors import InputError
from symdyn.model.latex.parser import Meanings, formula
from symdyn.model.latex.pieces import File, Piece, pieces_of
from symdyn.model.latex.structure import structured
from symdyn.model.latex.symbols import whole_symbol
from symdyn.model.messages import pointing
from symdyn.model.nodes import Call, Compare, Name, Node, renamed, unparse, walk

_REPRODUCTION_NUMBER = re.compile(r"R(cal|frak|bb)?_0")


def in_plain_text(
    text: str, names: Collection[str], variables: Collection[str], notation: Mapping[str, str], is_at_rest: bool = False
) -> str:
    """The text with each formula in the model's own syntax. At rest, `x^*` is the coordinate x."""
    if "$" not in text:
        return text
    if text.count("$") % 2:
        raise pointing("this $ is never closed; in a shell, put the formula in single quotes", text, text.rindex("$"))
    spellings = _Spellings(names, variables, notation, is_at_rest)
    parts = text.split("$")
    for index in range(1, len(parts), 2):
        node = spellings.read(File(parts[index], lines=False))
        is_whole = len(parts) == 3 and not (parts[0] + parts[2]).strip()
        parts[index] = unparse(node) if is_whole or isinstance(node, Compare | Name) else f"({unparse(node)})"
    return " ".join(parts).strip()


def _folded(name: str) -> str:
    return re.sub(r"^var(?=[a-z]{2})|_", "", name)


class _Spellings:
    def __init__(
        self, names: Collection[str], variables: Collection[str], notation: Mapping[str, str], is_at_rest: bool
    ) -> None:
        self.names, self.variables, self.is_at_rest = names, variables, is_at_rest
        self.own = {}
        for name in filter(names.__contains__, notation):
            if symbol := whole_symbol(structured(pieces_of(File(notation[name], lines=False))), lambda _: True):
                self.own[symbol.name] = name

    def read(self, file: File) -> Node:
        variables = {*self.variables, *(spelt for spelt, name in self.own.items() if name in self.variables)}
        meanings = Meanings(variables, {*self.names, *self.own})
        node = formula(structured(pieces_of(file)), meanings, Piece("", file, 0))
        if "exp" in meanings.places and "e" in self.names:
            raise meanings.places["exp"].fault("e is a name of the model: write \\exp(...), or (e)^{...} for its power")
        spelt = [part.name for part in walk(node) if isinstance(part, Name | Call) and part.name in meanings.symbols]
        found = {name: self.meant(name) for name in spelt}
        if len(set(found.values())) < len(found):
            raise InputError(f"two symbols of ${file.text}$ would stand for one name; write it without LaTeX")
        return renamed(node, found)

    def meant(self, spelt: str) -> str:
        if spelt in self.own:
            return self.own[spelt]
        if spelt in self.names:
            return spelt
        alike = [name for name in self.names if _folded(name) == _folded(spelt)]
        if len(alike) == 1:
            return alike[0]
        if self.is_at_rest and spelt.endswith("_star") and (name := self.meant(spelt[:-5])) in self.variables:
            return name
        if _REPRODUCTION_NUMBER.fullmatch(spelt):
            return next((name for name in sorted(self.names) if _REPRODUCTION_NUMBER.fullmatch(name)), "R0")
        return "pi" if spelt == "pi_" else spelt
