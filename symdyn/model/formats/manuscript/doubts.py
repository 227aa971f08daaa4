"""What can be read in a system, but may not be what its author means. Each is refused, with its mend."""

import re
from collections.abc import Collection, Iterable

from symdyn.model.definitions import names_in
from symdyn.model.formats.manuscript.clauses import Clause
from symdyn.model.formats.manuscript.definitions import definition_in
from symdyn.model.formats.manuscript.prose import Maths
from symdyn.model.formats.manuscript.setting import Setting, clauses_in
from symdyn.model.formats.manuscript.systems import looks_like_derivative, names_among, unread_derivative
from symdyn.model.latex.pieces import Pieces, written
from symdyn.model.latex.symbols import is_letter
from symdyn.model.nodes import Binary, Call, Name, Node, walk

_INDICES = ("i", "j", "k", "n")
_CASES = re.compile(r"\b(if|when|otherwise|else|at)\b|=")
_CALLED_VARYING = re.compile(
    r"\s*(is|denotes|represents) ([\w-]+ ){0,4}?"
    r"((time|state|density)[- ](dependent|varying)|function\b|functional response|force of infection|noise|Wiener)"
)


def refuse_strays(setting: Setting) -> None:
    """Nothing in the system's own displays may be dropped unread."""
    equations = {id(equation.clause) for equation in setting.system.equations}
    for maths in setting.system.displays:
        if maths.fault:
            raise maths.fault
        for clause in maths.clauses:
            if _CASES.search(clause.lead):
                raise clause.pieces[0].fault("equations by cases are not supported: give each variable one formula")
            if id(clause) not in equations:
                _refuse_stray(setting, maths, clause)


def _refuse_stray(setting: Setting, maths: Maths, clause: Clause) -> None:
    start, left, time = clause.pieces[0], clause.sides[0], setting.meanings.time
    if not clause.relations:
        raise start.fault("it is unclear what this belongs to: begin a continued row with +, - or \\times")
    if looks_like_derivative(left):
        raise unread_derivative(clause)
    symbol, arguments = setting.head(left)
    if symbol and symbol.name == time and clause.relations[0] in ("=", "\\ne"):
        raise start.fault("impulses and switches in time are not supported")
    if not clause.is_equation:
        return
    is_variable = symbol is not None and symbol.name in setting.meanings.variables
    if is_variable and arguments and "^" not in written(arguments[0]):
        return  # an initial value or a history
    if is_variable or not (
        definition_in(setting, maths, clause) or set(names_among(left)) <= setting.meanings.variables
    ):
        raise start.fault("this is neither a differential equation nor a definition: solve it for one name")
    if not symbol and written(left) == "0":
        raise start.fault("algebraic equations are not supported: solve this one for a name")


def refuse_doubtful_names(setting: Setting, trees: Iterable[Node], parameters: Collection[str]) -> None:
    """`trees` are the right-hand sides and the definitions."""
    meanings = setting.meanings
    parts = [part for tree in trees for part in walk(tree)]
    _refuse_families(setting, parameters)
    _refuse_words(setting)
    for part in parts:
        if isinstance(part, Call) and part.name in parameters:
            raise meanings.places[part.name].fault(
                f"{meanings.symbols[part.name].latex} depends on time, but has no equation or definition: "
                "define it after 'where', or drop its argument if it is constant"
            )
        if isinstance(part, Binary) and part.op == "^":
            _refuse_label(setting, part, parts, parameters)
    if "e" in parameters and "exp" in meanings.places and any(isinstance(p, Call) and p.name == "exp" for p in parts):
        raise meanings.places["exp"].fault("e is a parameter too: write \\exp(...) or \\mathrm{e}^{...} here")
    for name in parameters:
        symbol, place = meanings.symbols[name], meanings.places[name]
        if symbol.stem in meanings.variables and re.fullmatch(r"tau\d?|t|xx|yy", symbol.index):
            raise place.fault(f"{symbol.latex} may be a delayed value or a derivative: write {symbol.stem}(t - \\tau)")
        if symbol.style == "bf" and name not in meanings.values:
            raise place.fault("vectors and matrices are not read: write an equation for each component")
    _refuse_unwritten_arguments(setting, parameters)


def _refuse_unwritten_arguments(setting: Setting, parameters: Collection[str]) -> None:
    """The equations have `\\lambda`, and the text beside them `\\lambda(t)`."""
    for maths, clause in clauses_in(setting.near):
        symbol, arguments = setting.head(clause.sides[0])
        if not symbol or symbol.name not in parameters or symbol.name in setting.meanings.values:
            continue
        inside = set().union(*map(names_among, arguments or ()))
        is_called_varying = not clause.relations and (
            _CALLED_VARYING.match(maths.after) or re.search(r"(function|force of infection),? $", maths.before)
        )
        if inside & {setting.meanings.time, *setting.meanings.variables} or is_called_varying:
            raise clause.pieces[0].fault(
                f"{symbol.latex} is not constant, but has no formula: give it one after 'where'"
            )


def _refuse_families(setting: Setting, parameters: Collection[str]) -> None:
    meanings = setting.meanings
    ranged = {
        symbol.name
        for _, clause in clauses_in(setting.near)
        if clause.relations and "," in written(clause.sides[-1]) and (symbol := setting.symbol(clause.sides[0]))
    }
    for equation in setting.system.equations:
        own = equation.variable
        others = [meanings.symbols[name] for name in parameters]
        has_partner = own.index in _INDICES and any(o.stem == own.stem and o.index in _INDICES for o in others)
        if has_partner or ranged & {*own.index.split("_"), *own.index} or own.style == "bf":
            raise equation.clause.pieces[0].fault("a vector or a family of equations is not read: write out each one")


def _refuse_words(setting: Setting) -> None:
    """Letters side by side are a product, unless the text treats them as one name, as in `$Km = 2$`."""
    equations = [equation.clause.pieces for equation in setting.system.equations]
    for _, clause in clauses_in(setting.own):
        word = clause.sides[0]
        if len(word) < 2 or not all(is_letter(piece.text) for piece in word) or word[-1].at - word[0].at >= len(word):
            continue
        is_named = not clause.relations and not names_among(word) & setting.meanings.variables
        is_defined = clause.is_equation and (clause in _clauses_shown(setting) or not names_among(clause.sides[-1]))
        if (is_named or is_defined) and any(_holds(pieces, word) for pieces in equations):
            text = written(word)
            raise word[0].fault(f"{text} may be one name or a product: write \\mathrm{{{text}}} for one name")


def _clauses_shown(setting: Setting) -> list[Clause]:
    return [clause for _, clause in clauses_in(setting.shown)]


def _holds(pieces: Pieces, word: Pieces) -> bool:
    letters = "".join(piece.text if is_letter(piece.text) else " " for piece in pieces)
    inner = [argument for piece in pieces if piece.text == "\\frac" for argument in piece.args]
    return written(word) in letters or any(_holds(argument, word) for argument in inner)


def _refuse_label(setting: Setting, power: Binary, parts: list[Node], parameters: Collection[str]) -> None:
    """In `K^n` the n is an exponent if it is one of a variable too, or has a value. In `\\beta^H` it is a label."""
    meanings, base = setting.meanings, power.left
    if not isinstance(base, Name) or base.name not in meanings.symbols:
        return
    if isinstance(power.right, Name):
        exponent = power.right.name
        bases = [p.left for p in parts if isinstance(p, Binary) and p.op == "^" and p.right == power.right]
        is_exponent = exponent in meanings.values or any(set(names_in(b)) - set(parameters) for b in bases)
        is_doubtful = base.name in parameters and (exponent in meanings.variables or not is_exponent)
    else:
        is_doubtful = f"{base.name}_sup1" in meanings.symbols
    if is_doubtful:
        raise meanings.places[base.name].fault(
            f"the superscript of {meanings.symbols[base.name].latex} may be a label or a power: "
            "write ^{\\mathrm{...}} for a label, or put the base in brackets and give the exponent a value"
        )
