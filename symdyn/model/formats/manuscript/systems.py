"""The systems of differential equations that a manuscript displays, and which of them a sentence speaks of."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from symdyn.errors import InputError
from symdyn.model.formats.manuscript.clauses import Clause
from symdyn.model.formats.manuscript.prose import Manuscript, Maths, Sentence
from symdyn.model.latex.pieces import Piece, Pieces, text_at, written
from symdyn.model.latex.structure import inside_brackets, split_at
from symdyn.model.latex.symbols import Symbol, symbol_at, whole_symbol
from symdyn.model.messages import shorten, some, suggestion

ANALYSIS = r"equilibri|steady|fixed point|stationary|disease.free|jacobian|reproducti\w+ (number|ratio)"
_TIMES = ("t", "tau", "T", "s")
_D = ("d", "\\partial")
_DERIVATIVE = re.compile(r"\\d?dot(?![a-z])|\\dv|\\[dt]?frac ?\{ ?(d|\\partial|\\mathrm ?\{?d)|'|/ ?dt")
_COMPARISON = r"(unlike|as in|as for|as with|than|compar\w+|similar\w*|contrast|from|analog\w+)\b[^$@]{0,25}@"


@dataclass(frozen=True)
class Equation:
    """`factor` times the derivative of `variable` is the rest of `clause`. A dot or a prime names no `time`."""

    variable: Symbol
    time: str | None
    factor: Pieces
    clause: Clause


@dataclass(eq=False)
class System:
    displays: list[Maths]
    equations: list[Equation] = field(default_factory=list)
    number: int = 0

    @property
    def variables(self) -> list[str]:
        return [equation.variable.name for equation in self.equations]

    @property
    def labels(self) -> list[str]:
        return [*(label for maths in self.displays for label in maths.labels), f"system{self.number}"]

    @property
    def place(self) -> str:
        return self.displays[0].start.place

    def __str__(self) -> str:
        return f"{shorten(self.labels[0])} ({self.place})"

    def mentions(self, name: str) -> bool:
        return any(name in names_among(side) for own in self.equations for side in own.clause.sides[1:])


def names_among(pieces: Pieces) -> set[str]:
    """The symbols of a formula, whether or not it can be read."""
    names = {found.symbol.name for index in range(len(pieces)) if (found := symbol_at(pieces, index))}
    inner = [argument for piece in pieces if piece.text in ("\\frac", "\\sqrt", "^") for argument in piece.args]
    return names.union(*map(names_among, inner))


def find_systems(manuscript: Manuscript) -> list[System]:
    """In order. Formulas in running text count only if no display holds an equation."""
    formulas = list(manuscript.formulas())
    systems = _gathered([maths for maths in formulas if maths.is_display], manuscript) or _gathered(
        formulas, manuscript
    )
    for number, system in enumerate(systems, 1):
        system.number = number
    return systems


def chosen_system(systems: Sequence[System], label: str | None, manuscript: Manuscript) -> System:
    if not systems:
        for maths in manuscript.formulas():
            for clause in maths.clauses if maths.is_display else ():
                if clause.is_equation and looks_like_derivative(clause.sides[0]):
                    raise unread_derivative(clause)
        raise InputError("no differential equation was found: the model needs a display such as \\dot{x} = r x - x^2")
    for system in systems:
        if label is None or label in system.labels:
            return system
    known = [own for system in systems for own in system.labels]
    raise InputError(
        f"no system has the label '{shorten(label)}'.{suggestion(str(label), known)} The systems are {some(systems)}"
    )


def looks_like_derivative(pieces: Pieces) -> bool:
    return bool(_DERIVATIVE.search(written(pieces)))


def unread_derivative(clause: Clause) -> InputError:
    return clause.pieces[0].fault(
        "expected the first derivative in time of one variable, such as \\dot{x}; write a second-order equation as "
        "two of first order, and a name of several letters as \\mathrm{...}"
    )


def subjects(manuscript: Manuscript, systems: Sequence[System], model: System) -> dict[Sentence, System | None]:
    """For each sentence the last system displayed, or named with its results. None where that is unclear."""
    rivals = [s for s in systems if s is model or _is_rival(s, model)]
    shown = {maths: system for system in rivals for maths in system.displays}
    named = {label: system for system in rivals for label in system.labels}
    found: dict[Sentence, System | None] = {}
    displayed = rivals[0]
    current: System | None = displayed
    section = 0
    for sentence in manuscript.sentences:
        if sentence.section != section and current is not displayed:
            current = None
        section = sentence.section
        cited = list(dict.fromkeys(named[label] for label in sentence.references if label in named))
        if own := [shown[maths] for maths in sentence.formulas if maths in shown]:
            current = displayed = own[-1]
        elif cited and cited != [current]:
            is_plain = len(cited) == 1 and sentence.says(ANALYSIS) and not sentence.says(_COMPARISON)
            current = cited[0] if is_plain else None
        found[sentence] = current
    return found


def _is_rival(system: System, model: System) -> bool:
    """A lone equation for another name is a step in a proof, as for a total or a Lyapunov function."""
    return len(system.equations) != 1 or len(model.equations) == 1 or system.variables[0] in model.variables


def _gathered(formulas: Sequence[Maths], manuscript: Manuscript) -> list[System]:
    systems: list[System] = []
    for maths in formulas:
        system = System([maths], [found for clause in maths.clauses if (found := _equation(clause))])
        if maths.fault and "=" in maths.latex and _DERIVATIVE.search(maths.latex.partition("=")[0]):
            systems.append(system)
        elif not system.equations or "t" in system.variables:  # t' = r t changes the scale
            continue
        elif systems and _continues(systems[-1], system, manuscript):
            systems[-1].displays.append(maths)
            systems[-1].equations += system.equations
        else:
            systems.append(system)
    return systems


def _continues(first: System, second: System, manuscript: Manuscript) -> bool:
    """Whether two displays hold one system: nothing parts them, or the first needs a variable of the second."""
    last, following = first.displays[-1], second.displays[0]
    if set(first.variables) & set(second.variables) or last.sentence.section != following.sentence.section:
        return False
    start, end = map(manuscript.sentences.index, (last.sentence, following.sentence))
    words = " ".join(sentence.words for sentence in manuscript.sentences[start : end + 1])
    between = words[last.offset + 1 : len(words) - len(following.after) - 1]
    if re.fullmatch(r"[\s,;]*(and)?[\s,]*", between) or set(last.labels) & set(following.labels):
        return True
    defined = {
        name
        for sentence in manuscript.sentences[: end + 1]
        for maths in sentence.formulas
        for clause in maths.clauses
        if clause.is_equation and (symbol := _variable(clause.sides[0])[0]) and (name := symbol.name)
    }
    is_needed = any(first.mentions(name) for name in second.variables if name not in defined)
    return is_needed and not re.search(ANALYSIS, between, re.IGNORECASE)


def _equation(clause: Clause) -> Equation | None:
    if not clause.is_equation or (len(clause.sides) > 2 and written(clause.equated[-1]) == "0"):
        return None
    left = clause.sides[0]
    for start in range(min(len(left), 8)):
        subject, by = _differentiated(left[start:])
        variable, argument = _variable(subject)
        time = whole_symbol(by) if by else argument
        is_in_time = time.stem in _TIMES if time else not by
        factor = left[: start - 1] if text_at(left, start - 1) == "\\cdot" else left[:start]
        is_factor = len(split_at(factor[1:], "+", "-", ",")) == 1 and not looks_like_derivative(factor)
        is_word = start > 0 and left[start - 1].text.isalpha() and "'" in written(left[start:])
        if variable and is_in_time and is_factor and not is_word and (argument is None or argument == time):
            return Equation(variable, time.name if time else None, factor, clause)
    return None


def _variable(pieces: Pieces) -> tuple[Symbol | None, Symbol | None]:
    """The symbol of `x`, `(x)` or `x(t)`, and its argument."""
    if text_at(pieces, 0) == "(":
        pieces = inside_brackets(pieces) or pieces
    argument = None
    opener = next((index for index, piece in enumerate(pieces) if piece.text == "("), None)
    if opener and (argument := whole_symbol(inside_brackets(pieces[opener:]) or [])):
        pieces = pieces[:opener]
    symbol = whole_symbol(pieces, lambda _: True)
    return (None, None) if symbol and "prime" in symbol.marks else (symbol, argument)


def _differentiated(pieces: Pieces) -> tuple[Pieces, Pieces]:
    """What is differentiated, and with respect to what if that is written; nothing if this is no derivative."""
    first, rest = pieces[0], pieces[1:]
    if first.text == "\\dot":
        return [*first.args[0], *rest], []
    if first.text == "\\dv":
        return [*first.args[0], *rest], first.args[1]
    if first.text in ("D", "\\partial") and written(rest[:1]) == "_{t}" and rest[1:]:
        return rest[1:], rest[0].args[0]
    quotient: Sequence[Pieces] = first.args if first.text == "\\frac" else split_at(pieces, "/")
    if len(quotient) == 2 and all(text_at(part, 0) in _D for part in quotient):
        if first.text == "\\frac":
            is_operator = len(quotient[0]) == 1
            return ([*quotient[0][1:], *rest] if is_operator or text_at(rest, 0) in ("", "(") else []), quotient[1][1:]
        return (quotient[0][1:], quotient[1][1:]) if quotient[0][1:] else (quotient[1][2:], quotient[1][1:2])
    primes: list[Piece] = [piece for piece in pieces if piece.text == "'"]
    return ([piece for piece in pieces if piece.text != "'"] if len(primes) == 1 else []), []
