"""Equilibria that a manuscript gives as tuples or by their coordinates. The claim is that the rates vanish there."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import sympy
from sympy.utilities.iterables import multiset_permutations

from symdyn.errors import InputError
from symdyn.model.definitions import names_in
from symdyn.model.formats.manuscript.clauses import Clause
from symdyn.model.formats.manuscript.formulas import Formulas, NotChecked, Resolved, is_negligible
from symdyn.model.formats.manuscript.prose import Maths
from symdyn.model.formats.manuscript.setting import clauses_in
from symdyn.model.latex.pieces import Piece, Pieces, written
from symdyn.model.latex.structure import inside_brackets, split_at
from symdyn.model.latex.symbols import Symbol
from symdyn.model.model import Model
from symdyn.model.nodes import Name, Node, unparse
from symdyn.model.notation import equilibrium_key

AT_REST = r"equilibri|steady|(fixed|critical|stationary|rest) (point|state|solution)|(disease|infection).free|\bDFE\b"
_NOT_A_STATE = r"eigenvector|\binitial|\bstart|converge|\btend|trajector"
_MOST_ORDERS = 200


@dataclass
class Stated:
    """An equilibrium as it is printed. `names` are its coordinates' symbols, and `entries` their formulas."""

    symbol: Symbol | None
    maths: Maths
    start: Piece
    names: dict[str, Symbol] = field(default_factory=dict)
    entries: dict[str, Pieces] = field(default_factory=dict)
    is_ordered: bool = True
    support: tuple[str, ...] | None = None
    point: dict[str, Node] | None = None  # once it is read, and found to be at rest
    found: Resolved = field(default_factory=Resolved)
    is_wrong: bool = False


class Equilibria:
    def __init__(self, formulas: Formulas) -> None:
        self.formulas, self.setting, self.variables = formulas, formulas.setting, formulas.variables
        tuples = (self.tuple_of(side) for _, clause in clauses_in(self.setting.own) for side in clause.sides)
        orders = {tuple(names) for entries in tuples if entries and (names := self.coordinates(entries))}
        self.orders = orders or {tuple(self.variables)}
        self.stated = [
            found for pair in clauses_in(self.setting.manuscript.sentences) if (found := self.as_tuple(*pair))
        ]
        self.stated += self.by_coordinates()
        self.stated.sort(key=lambda own: self.setting.order[own.maths.sentence])

    def tuple_of(self, side: Pieces) -> list[list[Piece]] | None:
        """The entries of `(a, b)` or of `E(a, b)`."""
        opener = next((index for index, piece in enumerate(side) if piece.text == "("), None)
        if opener is None or (opener and not self.setting.symbol(side[:opener])) or side[-1].text != ")":
            return None
        inside = inside_brackets(side[opener:])
        return split_at(inside, ",", ";") if inside else None

    def variable_of(self, symbol: Symbol | None) -> str | None:
        """The variable of which this is a decorated form, as `S_{h0}`, `\\bar{S}_h` and `S_h^*` are of `S_h`."""
        if symbol is None or symbol.name in self.variables:
            return symbol.name if symbol else None
        if symbol.name in self.formulas.parameters or "prime" in symbol.marks:
            return None
        own = [self.setting.meanings.symbols[name] for name in self.variables]
        alike = [x for x in own if x.stem == symbol.stem and symbol.index.startswith(x.index)]
        return max(alike, key=lambda x: len(x.index)).name if alike else None

    def coordinates(self, entries: list[list[Piece]]) -> dict[str, Symbol] | None:
        """If the entries are symbols, one for each variable."""
        symbols = [self.setting.head(entry)[0] for entry in entries]
        found = {self.variable_of(symbol) or "": symbol for symbol in symbols if symbol}
        return found if len(entries) == len(found) and found.keys() == set(self.variables) else None

    def as_tuple(self, maths: Maths, clause: Clause) -> Stated | None:
        sides, sentence = clause.equated, maths.sentence
        symbol = self.setting.head(sides[0])[0]
        tuples = [entries for side in sides if (entries := self.tuple_of(side)) and len(entries) > 1]
        if not tuples or not (symbol or self.tuple_of(sides[0])) or sentence.says(_NOT_A_STATE):
            return None
        if any(not self.tuple_of(side) and not self.setting.symbol(side) for side in sides):
            return None
        named = next(filter(None, map(self.coordinates, tuples)), None)
        if symbol:
            is_taken = symbol.name in (*self.variables, *self.formulas.parameters) or symbol.stem in "JVLFGH"
            is_meant = symbol.stem == "E" or (symbol.stem[0].isupper() and sentence.says(AT_REST))
            is_meant = is_meant and not is_taken and not (symbol.stem == "D" and not symbol.index)
        else:
            is_introduced = re.search(rf"({AT_REST})\w*( point| state)?s?( is| at)?\W*$", maths.before)
            is_meant = bool(is_introduced or (named and len(tuples) > 1 and sentence.says(AT_REST)))
        if not is_meant:
            return None
        stated = Stated(symbol, maths, clause.pieces[0], named or {})
        if len(tuples[-1]) == len(self.variables):
            order = list(named) if named else min(self.orders)
            stated.entries = dict(zip(order, tuples[-1]))
            stated.is_ordered = bool(named) or len(self.orders) == 1
        return stated

    def by_coordinates(self) -> Iterator[Stated]:
        """Sentences that give `x^* = ...` for every variable, with no tuple that names these."""
        for sentence in self.setting.manuscript.sentences:
            groups: dict[tuple[str, str, str], Stated] = {}
            for maths, clause in clauses_in([sentence]):
                for side in clause.equated[:-1]:
                    symbol = self.setting.symbol(side)
                    if symbol and (variable := self.variable_of(symbol)) and symbol.name != variable:
                        index = symbol.index.removeprefix(self.setting.meanings.symbols[variable].index)
                        key = (symbol.style, index, symbol.marks)
                        stated = groups.setdefault(key, Stated(None, maths, clause.pieces[0]))
                        stated.names[variable], stated.entries[variable] = symbol, side
            listed = {
                written(entry)
                for own in self.stated
                if own.maths.sentence.paragraph == sentence.paragraph
                for entry in own.entries.values()
            }
            for (_, _, marks), stated in groups.items():
                is_meant = (sentence.says(AT_REST) or "star" in marks) and not sentence.says(_NOT_A_STATE)
                is_new = listed.isdisjoint(map(written, stated.entries.values()))
                if is_meant and is_new and len(stated.entries) == len(self.variables):
                    yield stated

    def named(self, name: str) -> list[Stated]:
        own = [stated for stated in self.stated if self.setting.subjects[stated.maths.sentence] is self.setting.system]
        return [stated for stated in own if stated.symbol and stated.symbol.name == name]

    def check(self) -> None:
        formulas = self.formulas
        seen: set[tuple[str, str]] = set()
        for stated in self.stated:
            label = formulas.label(stated.symbol) if stated.symbol else "equilibrium"
            try:
                formulas.require_own(stated.maths)
                point = self.read(stated)
            except (NotChecked, InputError) as reason:
                is_mention = all(
                    written(entry) == "0" or self.setting.symbol(entry) for entry in stated.entries.values()
                )
                if not (is_mention and stated.symbol and any(label == other for other, _ in seen)):
                    formulas.findings.leave_out(label, stated.start, reason)
                seen.add((label, ""))
                continue
            shown = ", ".join(unparse(point[x]) for x in self.variables)
            reading = f"({', '.join(self.variables)}) = ({shown}){stated.found.described(stated.found.lets)}"
            if not any(reading == other for _, other in seen):
                self.state(label, stated, point, reading)
            seen.add((label, reading))
        self.take_names()

    def state(self, label: str, stated: Stated, point: dict[str, Node], reading: str) -> None:
        """Each coordinate gets a name, so that the claim shows the model's own right-hand sides."""
        formulas, lets, named = self.formulas, stated.found.texts(), dict(point)
        for x, tree in point.items():
            name = f"{x}_star"
            if not (isinstance(tree, Name) and tree.name in lets) and name not in (
                *lets,
                *self.setting.meanings.values,
            ):
                lets[name], named[x] = unparse(tree), Name(name)
                formulas.findings.latex.setdefault(name, self.setting.meanings.symbols[x].latex + "^{*}")
        rates = [f"{unparse(formulas.rate(x, named))} == 0" for x in formulas.model.variables]
        formulas.findings.add(label, stated.start, reading, let=lets, then=rates)

    def read(self, stated: Stated) -> dict[str, Node]:
        formulas, found = self.formulas, stated.found
        if not stated.entries:
            raise NotChecked(f"it does not have {len(self.variables)} coordinates")
        if stated.is_ordered:
            stated.support = tuple(x for x in self.variables if written(stated.entries[x]) != "0")
        for x, symbol in stated.names.items():  # in (x^*, y^*) = (a, b x^*), the first names a
            if self.setting.head(stated.entries[x])[0] != symbol and symbol.name not in self.variables:
                found.lets[symbol.name] = formulas.resolve(stated.entries[x], stated.maths, found, _names(stated))
        point = {x: formulas.resolve(stated.entries[x], stated.maths, found) for x in self.variables}
        values = [formulas.value(tree, found.lets) for tree in point.values()]
        if any(value.free_symbols & set(formulas.model.variables) for value in values):
            raise NotChecked("its coordinates are not all given by the parameters")
        if stated.is_ordered:
            stated.support = tuple(x for x, value in zip(self.variables, values) if value != 0)
        if _may_have_branches(formulas.model, values):
            raise NotChecked("the equations have a root or a corner, so it may hold only under conditions")
        numbers = [formulas.tried(value) for value in values]
        if self.is_at_rest(numbers):
            stated.point = point
            return point
        stated.is_wrong = True
        self.refuse_doubtful(stated, point, numbers)
        return point

    def refuse_doubtful(self, stated: Stated, point: dict[str, Node], numbers: list[sympy.Expr]) -> None:
        formulas = self.formulas
        if not all(rate.is_finite for rate in self.rates_at(numbers)):
            raise NotChecked("the equations are not defined there")
        if doubt := stated.found.doubt or formulas.special_case(stated.maths, point.values(), stated.found):
            raise NotChecked(doubt)
        if doubt := formulas.open_total():
            raise NotChecked(doubt)
        if stated.symbol and any(other.point for other in self.named(stated.symbol.name)):
            raise NotChecked("an earlier formula of this name holds, so this one may be meant for another case")
        if not stated.is_ordered:
            raise NotChecked("the manuscript lists the variables in several orders")
        if not stated.names:
            distinct = list(dict.fromkeys(numbers))
            orders = islice(multiset_permutations(list(map(distinct.index, numbers))), _MOST_ORDERS)
            if any(self.is_at_rest([distinct[place] for place in order]) for order in orders):
                raise NotChecked("it is an equilibrium only with its coordinates in another order than the equations")
        used = [name for tree in (*point.values(), *stated.found.lets.values()) for name in names_in(tree)]
        if formulas.parameters and stated.support and not set(used) & {*formulas.parameters, *formulas.model.let_text}:
            raise NotChecked("its coordinates are numbers, which may be meant for an example or for scaled variables")

    def rates_at(self, numbers: list[sympy.Expr]) -> Iterator[sympy.Expr]:
        model = self.formulas.model
        return (self.formulas.tried(rate, dict(zip(model.variables, numbers))) for rate in model.field)

    def is_at_rest(self, numbers: list[sympy.Expr]) -> bool:
        return all(map(is_negligible, self.rates_at(numbers)))

    def take_names(self) -> None:
        """A name is taken where it and a kind of equilibrium belong to each other alone."""
        pairs = {
            (own.symbol.name, own.support): own.symbol.latex
            for own in self.stated
            if own.symbol and own.support is not None
        }
        for (name, support), latex in pairs.items():
            if sum(name == other or support == kind for other, kind in pairs) == 1:
                self.formulas.findings.latex[equilibrium_key(support)] = latex


def _may_have_branches(model: Model, coordinates: list[sympy.Expr]) -> bool:
    """Whether a formula may be right where the point exists and wrong elsewhere, as x = (a - b)^2 is under a root."""
    varying = [part for rate in model.field for part in rate.atoms(sympy.Pow, sympy.Abs, sympy.Min, sympy.Max)]
    varying = [part for part in varying if part.free_symbols & set(model.variables)]
    if not all(part.is_Pow for part in varying):
        return any(value != 0 for value in coordinates)
    sums = (total for value in coordinates for total in value.atoms(sympy.Add))
    has_difference = any(term.could_extract_minus_sign() for total in sums for term in total.args)
    return has_difference and any(part.exp.is_Rational and not part.exp.is_Integer for part in varying)


def _names(stated: Stated) -> list[str]:
    return [symbol.name for symbol in stated.names.values()]
