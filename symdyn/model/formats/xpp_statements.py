"""The statements of an XPPAUT file, sorted by kind. Their formulas stay text."""

import re

from sympy import Rational

from symdyn.errors import InputError
from symdyn.model.formats.draft import Draft
from symdyn.model.formats.rewrite import Formula
from symdyn.model.messages import pointing, shorten, suggestion
from symdyn.model.names import spell
from symdyn.model.scenario import exact

_RAISED = "⁰¹²³⁴-⁹ⁿ¼-¾"
NAME = rf"[^\W\d{_RAISED}][^\W{_RAISED}]*"
NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_KEYWORD = re.compile(r"([A-Za-z]+)\s+([^=('/\s].*)")
# XPPAUT knows a keyword by its first letter or two.
_KEYWORDS = {"p": "par", "n": "par", "i": "init", "au": "aux", "se": "set", "b": "bdry", "on": "only", "op": "options"}
_REFUSED = {
    "g": "`global` declares an event, and events are",
    "w": "`wiener` declares noise, and stochastic equations are",
    "m": "`markov` declares a random process, and stochastic equations are",
    "t": "`table` declares a look-up table, and tables are",
    "vo": "`volterra` declares an integral equation, and distributed delays are",
    "so": "`solve` declares an algebraic variable, and algebraic equations are",
    "sp": "`special` declares a network sum, and those are",
    "ex": "`export` calls compiled code, which is",
}
BUILT_IN = {name: name for name in ("sin", "cos", "tan", "atan", "atan2", "sinh", "cosh", "tanh", "exp", "log")}
BUILT_IN |= {name: name for name in ("log10", "asin", "acos", "sqrt", "delay", "t", "pi")}
BUILT_IN |= {"ln": "log", "abs": "Abs", "max": "Max", "min": "Min"}


def key_of(name: str) -> str:
    return spell(name).lower()


def pairs(text: str) -> list[tuple[str, str]]:
    """The items of `a=1, b=2 c`; a name alone has the value 0."""
    items = re.split(r"[,;\s]+", "=".join(part.strip() for part in text.split("=")))
    return [(item.partition("=")[0], item.partition("=")[2] if "=" in item else "0") for item in items if item]


class SortedFile:
    """The statements of a file, sorted by kind. Names are keyed in lower case, as XPPAUT ignores case."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.spelling: dict[str, str] = {}
        self.lines: dict[str, int] = {}
        self.values: dict[str, Rational] = {}
        self.rates: dict[str, Formula] = {}
        self.fixed: dict[str, Formula] = {}
        self.functions: dict[str, Formula] = {}
        self.outputs: dict[str, Formula] = {}
        self.starts: list[tuple[str, Formula]] = []
        self.histories: dict[str, Formula] = {}
        self.derived: set[str] = set()
        self.sets: dict[str, Formula] = {}

    def declare(self, name: str, number: int) -> str:
        key = key_of(name)
        if key in BUILT_IN:
            raise InputError(f"'{name}' is a reserved word in XPPAUT, which ignores letter case")
        if key in self.spelling:
            case = (
                "" if self.spelling[key] == spell(name) else f" as '{self.spelling[key]}' (XPPAUT ignores letter case)"
            )
            raise InputError(f"'{shorten(name)}' is already defined on line {self.lines[key]}{case}")
        self.spelling[key], self.lines[key] = spell(name), number
        return key

    def read(self, number: int, line: str, from_range: bool) -> None:
        if line.startswith("@"):
            for option, value in pairs(line[1:].lower()):
                if option.startswith("meth") and (value.startswith("d") or value == "0"):
                    raise InputError("meth=discrete makes this a map, and difference equations are not supported")
        elif keyword := _KEYWORD.fullmatch(line):
            self.command(number, keyword[1], keyword[2], line)
        elif re.match(r"b(dry|ndry)\b[^=]*$", line, re.IGNORECASE):
            self.command(number, "bdry", "", line)
        else:
            self.definition(number, line, from_range)

    def command(self, number: int, word: str, rest: str, line: str) -> None:
        for start, what in _REFUSED.items():
            if word.lower().startswith(start):
                raise pointing(f"{what} not supported", line, 0)
        kind = next((kind for start, kind in _KEYWORDS.items() if word.lower().startswith(start)), None)
        if kind == "par":
            for name, value in pairs(rest):
                self.values[self.declare(name, number)] = plain_number(name, value, line, f"!{name}")
        elif kind == "init":
            for name, value in pairs(rest):
                plain_number(name, value, line, f"{name}(0)")
                self.starts.append((name, Formula(number, value)))
        elif kind == "aux":
            name, _, formula = rest.partition("=")
            self.outputs[spell(name.strip())] = Formula(number, formula)
        elif kind == "set" and (named := re.fullmatch(r"([^\s{]+)\s*\{(.*)\}", rest)):
            self.sets[named[1]] = Formula(number, named[2])
        elif kind in ("bdry", "options"):
            note = "Boundary conditions are not used." if kind == "bdry" else "The file of options is not read."
            if note not in self.draft.notes:
                self.draft.notes.append(note)
        elif kind != "only":
            advice = suggestion(word, ("par", "number", "init", "aux", "set")) or " A comment begins with #."
            raise pointing(f"this is no statement of XPPAUT.{advice}", line, 0)

    def definition(self, number: int, line: str, from_range: bool) -> None:
        left, equals, right = line.partition("=")
        left, formula = "".join(left.split()), Formula(number, right.strip())
        if not equals:
            raise pointing("expected a definition such as x'=-x or par a=1; a comment begins with #", line, 0)
        if rate := re.fullmatch(rf"({NAME})['′’]|d({NAME})/dt", left, re.IGNORECASE):
            self.rates[self.declare(rate[1] or rate[2], number)] = formula
        elif start := re.fullmatch(rf"({NAME})\(0\)", left):
            self.starts.append((start[1], formula))
            if not from_range:  # XPPAUT takes x[1..3](0)= for an `init`
                self.histories[key_of(start[1])] = formula
        elif re.fullmatch(rf"{NAME}\(t\+1\)", left, re.IGNORECASE):
            raise pointing("this is a map, and difference equations are not supported", line, 0)
        elif re.fullmatch(rf"{NAME}\(t\)", left, re.IGNORECASE) and re.search(r"\bint ?[\[{]", right.lower()):
            raise pointing("this is a Volterra equation, and distributed delays are not supported", line, 0)
        elif function := re.fullmatch(rf"({NAME})\(({NAME}(?:,{NAME})*)\)", left):
            arguments = tuple(map(key_of, function[2].split(",")))
            self.functions[self.declare(function[1], number)] = Formula(number, formula.text, arguments)
        elif fixed := re.fullmatch(rf"!?({NAME})", left):
            if re.fullmatch(rf"[-+]?{NUMBER}", formula.text):
                self.values[self.declare(fixed[1], number)] = exact(formula.text)
            else:
                self.fixed[self.declare(fixed[1], number)] = formula
                if left.startswith("!"):
                    self.derived.add(key_of(fixed[1]))
        elif left == "0":
            raise pointing("`0=` declares an algebraic equation, and those are not supported", line, 0)
        else:
            raise pointing("expected x', dx/dt, x(0), a name or a function before the =", line, 0)


def plain_number(name: str, value: str, line: str, left_of_formula: str = "") -> Rational:
    """XPPAUT reads `k=1/4` as 1 without a word, so the file's meaning and its author's may differ."""
    if not re.fullmatch(NAME, name):
        raise pointing("expected name=value (a decimal is written with a point)", line, max(line.rfind(name), 0))
    if not re.fullmatch(rf"[-+]?{NUMBER}", value):
        advice = "XPPAUT takes only a plain number here"
        if left_of_formula:
            advice += f"; for a formula, write {shorten(left_of_formula)}={shorten(value)} on a line of its own"
        raise pointing(advice, line, max(line.find(value), 0))
    return exact(value)
