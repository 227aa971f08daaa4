"""Jacobian matrices that a manuscript displays, at any state or at one of its equilibria."""

from dataclasses import dataclass, field

import sympy

from symdyn.errors import InputError
from symdyn.model.formats.manuscript.clauses import Clause
from symdyn.model.formats.manuscript.equilibria import AT_REST, Equilibria, Stated
from symdyn.model.formats.manuscript.formulas import Formulas, NotChecked, Resolved, is_negligible
from symdyn.model.formats.manuscript.prose import Maths
from symdyn.model.formats.manuscript.setting import clauses_in
from symdyn.model.formats.manuscript.systems import names_among
from symdyn.model.latex.pieces import Piece, Pieces, environment, written
from symdyn.model.latex.structure import inside_brackets, split_at
from symdyn.model.nodes import Node, renamed, unparse

_MATRICES = ("pmatrix", "bmatrix", "Bmatrix", "matrix", "array", "smallmatrix", "psmallmatrix", "bsmallmatrix")
_COORDINATE_MARKS = ("^{*}", "^{**}", "^{\\star}", "^{0}")
_NAMED = r"jacobi|variational matrix|community matrix"


@dataclass
class _Matrix:
    """A matrix as it is read. It is at any state if `stated` is None."""

    label: str
    maths: Maths
    start: Piece
    stated: Stated | None = None
    found: Resolved = field(default_factory=Resolved)
    entries: dict[tuple[int, int], Node] = field(default_factory=dict)


def check_jacobians(formulas: Formulas, equilibria: Equilibria) -> None:
    for maths, clause in clauses_in(formulas.setting.manuscript.sentences):
        rows = _rows(clause.equated[-1])
        left = clause.sides[0] if clause.is_equation else []
        if not _is_jacobian(maths, clause, left):
            continue
        matrix = _Matrix("J", maths, clause.pieces[0])
        try:
            formulas.require_own(maths)
            if rows is None:
                raise NotChecked("it is not given as one plain matrix")
            size = len(formulas.variables)
            if len(rows) != size or any(len(row) != size for row in rows):
                raise NotChecked(f"it does not have {size} rows and {size} columns")
            _locate(matrix, left, equilibria)
            _read(matrix, rows, equilibria)
            _state(matrix, equilibria)
        except (NotChecked, InputError) as reason:
            formulas.findings.leave_out(matrix.label, matrix.start, reason)


def _is_jacobian(maths: Maths, clause: Clause, left: Pieces) -> bool:
    if not any(environment(piece) in _MATRICES for piece in clause.pieces):
        return False
    letter = written(left[0].args[0]) if left and left[0].args else written(left[:1])
    displays = [own for own in maths.sentence.formulas if own.is_display]
    is_alone = displays == [maths] and len(maths.clauses) == 1
    return letter == "J" or (is_alone and maths.sentence.says(_NAMED))


def _rows(side: Pieces) -> list[list[list[Piece]]] | None:
    side = inside_brackets(side) or side
    if len(side) != 1 or environment(side[0]) not in _MATRICES:
        return None
    rows = [split_at(row, "&") for row in split_at(side[0].args[0], "\\\\") if row]
    return [[[p for p in cell if p.text != "\\quad"] for cell in row] for row in rows]


def _locate(matrix: _Matrix, left: Pieces, equilibria: Equilibria) -> None:
    """Where the matrix is taken: by what stands with its letter, or else by its sentence."""
    setting, sentence = equilibria.setting, matrix.maths.sentence
    if not written(left).startswith(("J", "\\mathcal{J}", "\\mathbf{J}")):
        matrix.found.doubt = "it may be only a part of the Jacobian"
    marks = [piece for piece in left[1:] if piece.text != "|"]
    outside = split_at(left, "+", "-", "\\cdot")
    is_raised = any(piece.text in ("^", "'") and written([piece]) not in _COORDINATE_MARKS for piece in left)
    if len(outside) > 1 or is_raised:
        matrix.found.doubt = "it may be a matrix that is made from the Jacobian"
    bracket = next((index for index, piece in enumerate(marks) if piece.text == "("), len(marks))
    places = [piece.args[0] for piece in marks[::-1] if piece.text == "_"] + [marks[bracket:]]
    for place in places:
        inside = inside_brackets(place) or place
        symbol, entries = setting.head(inside)[0], split_at(inside, ",")
        if symbol and equilibria.named(symbol.name):
            return _at_named(matrix, symbol.name, equilibria)
        if len(entries) == len(equilibria.variables) and inside_brackets(place):
            if list(map(written, entries)) == [setting.meanings.symbols[x].latex for x in equilibria.variables]:
                if len(places) == 1:
                    return None
                continue
            return _at_tuple(matrix, entries, equilibria)
    mentioned = {
        symbol.name
        for _, clause in clauses_in([sentence])
        if (symbol := setting.head(clause.sides[0])[0]) and equilibria.named(symbol.name)
    }
    if marks or mentioned or sentence.says(rf"{AT_REST}|interior|endemic|coexist|origin|evaluat"):
        matrix.found.doubt = matrix.found.doubt or "it is unclear at which point it is taken"
    if len(mentioned) == 1:
        _at_named(matrix, mentioned.pop(), equilibria)
    return None


def _at_named(matrix: _Matrix, name: str, equilibria: Equilibria) -> None:
    named = equilibria.named(name)
    symbol = named[0].symbol
    matrix.label = f"J({equilibria.formulas.label(symbol) if symbol else name})"
    if any(own.is_wrong for own in named):
        raise NotChecked("the point at which it is taken is no equilibrium as it is read")
    matrix.stated = next((own for own in named if own.point), named[0])
    if matrix.stated.support is None or len({own.support for own in named if own.point}) > 1:
        raise NotChecked("it is unclear at which point it is taken")


def _at_tuple(matrix: _Matrix, entries: list[list[Piece]], equilibria: Equilibria) -> None:
    names = equilibria.coordinates(entries)
    stated = Stated(None, matrix.maths, matrix.start, names or {}, dict(zip(names or min(equilibria.orders), entries)))
    if names:  # (x^*, y^*) may be any equilibrium, or only the positive one
        stated.support = tuple(equilibria.variables)
    else:
        equilibria.read(stated)
        if not stated.point:
            raise NotChecked("the point at which it is taken is no equilibrium as it is read")
    matrix.stated = stated


def _coordinates(stated: Stated | None, equilibria: Equilibria) -> dict[str, str]:
    """The symbols that stand for the coordinates of an equilibrium, each with its variable."""
    if stated is None:
        return {}
    symbols = {x: equilibria.setting.symbol(entry) for x, entry in stated.entries.items()} | stated.names
    return {symbol.name: x for x, symbol in symbols.items() if symbol and equilibria.variable_of(symbol) == x}


def _read(matrix: _Matrix, rows: list[list[list[Piece]]], equilibria: Equilibria) -> None:
    formulas, found = equilibria.formulas, matrix.found
    coordinates = _coordinates(matrix.stated, equilibria)
    for i, row in enumerate(rows, 1):
        for j, cell in enumerate(row, 1):
            matrix.entries[i, j] = renamed(formulas.resolve(cell, matrix.maths, found, coordinates), coordinates)
    found.lets = {name: renamed(tree, coordinates) for name, tree in found.lets.items()}
    model = formulas.model
    if model.delays:
        found.doubt = "a delay model has a matrix for each lag"
    elif any(value.is_Add and set(value.args) <= set(model.variables) for value in model.let.values()):
        found.doubt = "the total population may be held constant in it"
    elif equilibria.orders != {tuple(formulas.variables)}:
        found.doubt = "the manuscript lists the variables in another order than the equations"
    elif matrix.stated is None and not any(names_among(cell) & {*formulas.variables} for row in rows for cell in row):
        found.doubt = found.doubt or "it is unclear at which point it is taken"
    elif matrix.stated and not matrix.stated.point and any(_is_zero(name, formulas) for name in coordinates):
        found.doubt = "it is unclear which coordinates of its point are 0"
    found.doubt = (
        found.doubt or formulas.open_total() or formulas.special_case(matrix.maths, matrix.entries.values(), found)
    )


def _is_zero(name: str, formulas: Formulas) -> bool:
    return any(written(definition.sides[-1]) == "0" for definition in formulas.definitions.stated.get(name, ()))


def _state(matrix: _Matrix, equilibria: Equilibria) -> None:
    """One claim for the matrix, and one for each entry that looks wrong, so that every slip gets its verdict."""
    formulas, stated, found = equilibria.formulas, matrix.stated, matrix.found
    suspects = _suspects(matrix, formulas)
    if found.doubt and suspects != []:
        raise NotChecked(found.doubt)
    if suspects and 2 * len(suspects) > len(matrix.entries):
        raise NotChecked("most of its entries differ from the model's, so it may be in other variables")
    fields: dict[str, object] = {"let": found.texts()}
    if stated:
        fields["at"] = stated.support
        if stated.point:  # which picks it from others with the same support
            fields["let"] = stated.found.texts() | found.texts()
            fields["given"] = [f"{x} == {unparse(stated.point[x])}" for x in stated.support or ()]
    statements = {place: f"J[{place[0]}, {place[1]}] == {unparse(tree)}" for place, tree in matrix.entries.items()}
    groups = {f"{matrix.label}[{i},{j}]": [statements.pop((i, j))] for i, j in suspects or ()}
    for label, then in ({matrix.label: list(statements.values())} | groups).items():
        reading = ", ".join(then).replace(" == ", " = ") + found.described(found.lets)
        formulas.findings.add(label, matrix.start, reading, then=then, **fields)


def _suspects(matrix: _Matrix, formulas: Formulas) -> list[tuple[int, int]] | None:
    """The entries that differ from the model's at the trial values; None if the point has no formula."""
    model, stated = formulas.model, matrix.stated
    point: dict[sympy.Symbol, sympy.Expr] = {}
    if stated:
        if not stated.point:
            return None
        point = {x: formulas.tried(formulas.value(stated.point[x.name], stated.found.lets)) for x in model.variables}
    differences = {
        (i, j): model.field[i - 1].diff(model.variables[j - 1]) - formulas.value(tree, matrix.found.lets)
        for (i, j), tree in matrix.entries.items()
    }
    return [place for place, gap in differences.items() if not is_negligible(formulas.tried(gap, point))]
