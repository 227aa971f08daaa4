"""XPPAUT `.ode` files, after "Structure of ODE files" in XPPAUT's help (help/xppodes.html)."""

import re
from collections.abc import Container

from sympy import Expr, Rational

from symdyn.errors import InputError
from symdyn.model.draft import Draft, safe_names
from symdyn.model.messages import pointing, shorten, some, suggestion, unknown, within
from symdyn.model.model import Model
from symdyn.model.names import legalise, spell
from symdyn.model.rewrite import Expander, Formula, UserFunction, mapped
from symdyn.model.scenario import exact
from symdyn.model.switches import Switches
from symdyn.model.syntax import Call, Name, Node, parse, walk
from symdyn.model.tokens import MINUS_SIGNS
from symdyn.model.values import Definitions, reachable, value_in_time
from symdyn.model.xpp_lines import statements
from symdyn.model.xpp_syntax import SWITCHES, SwitchParser

_RAISED = "⁰¹²³⁴-⁹ⁿ¼-¾"
_NAME = rf"[^\W\d{_RAISED}][^\W{_RAISED}]*"
_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_WORD = re.compile(rf"{_NUMBER}|({_NAME})")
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
_BUILT_IN = {name: name for name in ("sin", "cos", "tan", "atan", "atan2", "sinh", "cosh", "tanh", "exp", "log")}
_BUILT_IN |= {name: name for name in ("log10", "asin", "acos", "sqrt", "delay", "t", "pi")}
_BUILT_IN |= {"ln": "log", "abs": "Abs", "max": "Max", "min": "Min"}
_SWITCH_WORDS = (*SWITCHES, "then", "else", "not")
_UNSUPPORTED = (
    {"mod": "it makes the equations discontinuous"}
    | dict.fromkeys(("ran", "normal", "poisson"), "it is random")
    | dict.fromkeys(("besselj", "bessely", "besseli", "erf", "erfc", "lgamma"), "it is not an elementary function")
    | dict.fromkeys(("shift", "del_shft", "ishift", "sum"), "write the terms out")
    | {"int": "it is a distributed delay"}
)


def read_xpp(text: str, name: str = "Model") -> Model:
    """The model in the text of an `.ode` file."""
    file = _File(Draft(name, ["Read from an XPPAUT file."]))
    for number, line in statements(re.sub(f"[{MINUS_SIGNS}]", "-", text)):
        with within(f"line {number}"):
            file.read(number, line)
    return _Translation(file).model()


def _key(name: str) -> str:
    return spell(name).lower()


def _pairs(text: str) -> list[tuple[str, str]]:
    """The items of `a=1, b=2 c`; a name alone has the value 0."""
    items = re.split(r"[,;\s]+", "=".join(part.strip() for part in text.split("=")))
    return [(item.partition("=")[0], item.partition("=")[2] if "=" in item else "0") for item in items if item]


class _File:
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
        key = _key(name)
        if key in _BUILT_IN:
            raise InputError(f"'{name}' is a reserved word in XPPAUT, which ignores letter case")
        if key in self.spelling:
            case = (
                "" if self.spelling[key] == spell(name) else f" as '{self.spelling[key]}' (XPPAUT ignores letter case)"
            )
            raise InputError(f"'{shorten(name)}' is already defined on line {self.lines[key]}{case}")
        self.spelling[key], self.lines[key] = spell(name), number
        return key

    def read(self, number: int, line: str) -> None:
        if line.startswith("@"):
            for option, value in _pairs(line[1:].lower()):
                if option.startswith("meth") and (value.startswith("d") or value == "0"):
                    raise InputError("meth=discrete makes this a map, and difference equations are not supported")
        elif keyword := _KEYWORD.fullmatch(line):
            self.command(number, keyword[1], keyword[2], line)
        elif re.match(r"b(dry|ndry)\b[^=]*$", line, re.IGNORECASE):
            self.command(number, "bdry", "", line)
        else:
            self.definition(number, line)

    def command(self, number: int, word: str, rest: str, line: str) -> None:
        for start, what in _REFUSED.items():
            if word.lower().startswith(start):
                raise pointing(f"{what} not supported", line, 0)
        kind = next((kind for start, kind in _KEYWORDS.items() if word.lower().startswith(start)), None)
        if kind == "par":
            for name, value in _pairs(rest):
                self.values[self.declare(name, number)] = _number(name, value, line, f"!{name}")
        elif kind == "init":
            for name, value in _pairs(rest):
                _number(name, value, line, f"{name}(0)")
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

    def definition(self, number: int, line: str) -> None:
        left, equals, right = line.partition("=")
        left, formula = "".join(left.split()), Formula(number, right.strip())
        if not equals:
            raise pointing("expected a definition such as x'=-x or par a=1; a comment begins with #", line, 0)
        if rate := re.fullmatch(rf"({_NAME})['′’]|d({_NAME})/dt", left, re.IGNORECASE):
            self.rates[self.declare(rate[1] or rate[2], number)] = formula
        elif start := re.fullmatch(rf"({_NAME})\(0\)", left):
            self.starts.append((start[1], formula))
            self.histories[_key(start[1])] = formula
        elif re.fullmatch(rf"{_NAME}\(t\+1\)", left, re.IGNORECASE):
            raise pointing("this is a map, and difference equations are not supported", line, 0)
        elif re.fullmatch(rf"{_NAME}\(t\)", left, re.IGNORECASE) and re.search(r"\bint ?[\[{]", right.lower()):
            raise pointing("this is a Volterra equation, and distributed delays are not supported", line, 0)
        elif function := re.fullmatch(rf"({_NAME})\(({_NAME}(?:,{_NAME})*)\)", left):
            arguments = tuple(map(_key, function[2].split(",")))
            self.functions[self.declare(function[1], number)] = Formula(number, formula.text, arguments)
        elif fixed := re.fullmatch(rf"!?({_NAME})", left):
            if re.fullmatch(rf"[-+]?{_NUMBER}", formula.text):
                self.values[self.declare(fixed[1], number)] = exact(formula.text)
            else:
                self.fixed[self.declare(fixed[1], number)] = formula
                if left.startswith("!"):
                    self.derived.add(_key(fixed[1]))
        elif left == "0":
            raise pointing("`0=` declares an algebraic equation, and those are not supported", line, 0)
        else:
            raise pointing("expected x', dx/dt, x(0), a name or a function before the =", line, 0)


def _number(name: str, value: str, line: str, left_of_formula: str = "") -> Rational:
    """XPPAUT reads `k=1/4` as 1 without a word, so the file's meaning and its author's may differ."""
    if not re.fullmatch(_NAME, name):
        raise pointing("expected name=value (a decimal is written with a point)", line, max(line.rfind(name), 0))
    if not re.fullmatch(rf"[-+]?{_NUMBER}", value):
        advice = "XPPAUT takes only a plain number here"
        if left_of_formula:
            advice += f"; for a formula, write {shorten(left_of_formula)}={shorten(value)} on a line of its own"
        raise pointing(advice, line, max(line.find(value), 0))
    return exact(value)


class _Translation:
    """Formulas are translated only when needed, so that one used only for plotting cannot stop a model."""

    def __init__(self, file: _File) -> None:
        self.file, self.draft = file, file.draft
        outputs = [name for name in file.outputs if _key(name) not in file.spelling]
        self.safe = safe_names([*file.spelling.values(), *outputs], self.draft.notes)
        self.names = {key: self.safe[spelt] for key, spelt in file.spelling.items()}
        self.keys = {name: key for key, name in self.names.items()}
        self.functions: dict[str, UserFunction] = {}
        changing = [key for key in (*file.rates, *file.fixed) if key not in file.derived]
        self.expander = Expander(self.functions, {self.names[key] for key in changing})
        self.frozen: dict[str, str] = {}  # each parameter that holds a starting value, with its variable
        self.switches = Switches(self.constants({}))

    def parsed(self, formula: Formula) -> Node:
        # Arguments take names that no file can use, so that they hide others and capture none.
        local = {key: f"__argument{index}" for index, key in enumerate(formula.arguments)}

        def respelt(word: re.Match[str]) -> str:
            key = _key(word[1] or "")
            if name := local.get(key) or self.names.get(key) or _BUILT_IN.get(key) or (not key and word[0]):
                return name
            if key in _SWITCH_WORDS:
                return key
            if key in _UNSUPPORTED:
                raise pointing(f"`{key}` is not supported: {_UNSUPPORTED[key]}", formula.text, word.start())
            advice = suggestion(key, self.file.spelling.values())
            if key in map(_key, self.file.outputs):
                advice = " An aux quantity cannot be used in formulas."
            raise pointing(f"unknown name '{shorten(word[0])}'.{advice}", formula.text, word.start())

        with within(f"line {formula.line}"):
            text = re.sub(r"\s(?=\()", "", " ".join(_WORD.sub(respelt, formula.text).split()))
            switch_words = set(re.findall(_NAME, text)).intersection(_SWITCH_WORDS) - self.keys.keys()
            if switch_words or re.search("[<>&|=]", text):
                node = SwitchParser(re.sub(r"\|+", "||", text), self.keys, (), left_powers=True).whole()
            else:
                node = parse(text, left_powers=True)
        for part in walk(node):
            key = self.keys.get(part.name, "") if isinstance(part, Call | Name) else ""
            if key in self.file.functions and self.names[key] not in self.functions:
                function = self.file.functions[key]
                arguments = tuple(f"__argument{index}" for index in range(len(function.arguments)))
                self.functions[self.names[key]] = UserFunction(arguments, Name(self.names[key]))  # until it is parsed
                self.functions[self.names[key]] = UserFunction(arguments, self.parsed(function))
        return node

    def tree(self, formula: Formula) -> Node:
        node = self.parsed(formula)
        with within(f"line {formula.line}"):
            return self.expander.expand(node)

    def definition(self, name: str) -> Node | None:
        key = self.keys.get(name, "")
        if key not in self.file.fixed:
            return None
        node = self.tree(self.file.fixed[key])
        with within(f"line {self.file.fixed[key].line}"):
            return self.at_time_zero(node) if key in self.file.derived else node

    def at_time_zero(self, node: Node) -> Node:
        """XPPAUT works a `!` quantity out once, before it integrates."""
        key = self.keys.get(node.name, "") if isinstance(node, Name | Call) else ""
        if node == Name("t"):
            return parse("0")
        if isinstance(node, Name) and key in self.file.rates:
            holder = legalise(f"{node.name}_0", self.safe.values())
            self.frozen[holder] = node.name
            return Name(holder)
        if key in self.file.rates or (key in self.file.fixed and key not in self.file.derived and self.varies(key)):
            raise InputError(
                "a quantity with ! is worked out once, at the start, so it cannot use a delayed value or a fixed "
                "quantity that varies; leave out the ! if it should vary"
            )
        return mapped(node, self.at_time_zero)

    def varies(self, key: str) -> bool:
        used = reachable([Name(self.names[key])], self.definition)
        is_timed = any(Name("t") in walk(node) for node in used.values() if node)
        return is_timed or any(self.keys.get(name) in self.file.rates for name in used)

    def constants(self, changes: dict[str, Rational]) -> Definitions:
        """The definition or value of each name but the variables, after a set's changes."""

        def define(name: str) -> Node | None:
            if name in self.frozen:
                return parse(str(self.starting_state(changes)[self.frozen[name]]))
            if name in self.draft.values:
                return parse(str(changes.get(name, self.draft.values[name])))
            return self.definition(name)

        return define

    def settled(self, node: Node, line: int) -> Node:
        with within(f"line {line}"):
            return self.switches.settled(node)

    def smooth_definition(self, name: str) -> Node | None:
        node = self.definition(name)
        return node and self.settled(node, self.file.lines[self.keys[name]])

    def model(self) -> Model:
        file, draft = self.file, self.draft
        draft.places = {self.names[key]: f"line {number}" for key, number in file.lines.items()}
        draft.values = {self.names[key]: value for key, value in file.values.items()}
        draft.rates = {self.names[key]: self.settled(self.tree(rate), rate.line) for key, rate in file.rates.items()}
        reachable(draft.rates.values(), self.smooth_definition)
        draft.assume_branches(self.switches.conditions)
        used = reachable([*draft.rates.values(), *draft.assume], self.smooth_definition)
        draft.lets = {name: node for name in map(self.names.__getitem__, file.fixed) if (node := used.get(name))}
        self.read_outputs(used)
        draft.initial = self.starting_state({})
        draft.histories[None] = self.history({})
        for name, formula in file.sets.items():
            with within(f"line {formula.line}"):
                self.read_set(name, formula.text)
        draft.held_starts = {variable: holder for holder, variable in self.frozen.items() if holder in used}
        for table, state in ((draft.values, draft.initial), *((changes, changes) for changes in draft.sets.values())):
            table |= {holder: state[variable] for variable, holder in draft.held_starts.items()}
        self.note_starts()
        return draft.model()

    def read_outputs(self, used: Container[str]) -> None:
        file, outputs = self.file, self.draft.outputs
        unused = {self.names[key]: formula for key, formula in file.fixed.items() if self.names[key] not in used}
        unused |= {self.safe[name]: formula for name, formula in file.outputs.items() if _key(name) not in self.names}
        for name, formula in unused.items():
            try:
                outputs[name] = self.definition(name) or self.tree(formula)
            except InputError:
                outputs[name] = Name("t")  # which the draft leaves out, with a note

    def read_set(self, name: str, text: str) -> None:
        draft = self.draft
        items = [(self.names.get(_key(item), ""), item, value) for item, value in _pairs(text)]
        known = [(ours, item, value) for ours, item, value in items if ours in draft.values or ours in draft.rates]
        changes = {ours: _number(item, value, text) for ours, item, value in known}
        if all(map(Switches(self.constants(changes)).holds, draft.assume)):
            draft.sets[name] = changes | self.starting_state(changes)
            draft.histories[name] = self.history(changes)
        else:
            draft.notes.append(f"The set {shorten(name)} is left out, as it throws a switch; put its values in `par`.")

    def starting_state(self, changes: dict[str, Rational]) -> dict[str, Rational]:
        """The last value given counts, and 0 if there is none."""
        state = {self.names[key]: Rational(0) for key in self.file.rates}
        constant = self.constants(changes)
        start = Switches(lambda name: None if name in self.frozen else constant(name), at_start=True)
        for name, formula in self.file.starts:
            node = self.tree(formula)
            with within(f"line {formula.line}"):
                if _key(name) not in self.file.rates:
                    raise unknown("variable", name, state)
                value = start.value(node)
                if value is None:
                    raise InputError("an initial value may use parameters and t, but no variable")
            state[self.names[_key(name)]] = value
        return {name: changes.get(name, value) for name, value in state.items()}

    def history(self, changes: dict[str, Rational]) -> dict[str, Expr]:
        """Before t = 0 a variable is what `x(0)=` gives, and otherwise 0. Neither `init` nor a set bears on it."""
        history, delayed = {}, self.draft.delayed()
        switches = Switches(self.constants(changes))
        for name in (name for name in self.draft.rates if name in delayed):
            formula = self.file.histories.get(self.keys[name], Formula(0, "0"))
            node = self.tree(formula)
            with within(f"line {formula.line}"):
                past = value_in_time(switches.settled(node), switches.definition)
                assert past is not None  # as `starting_state` has found its value
                history[name] = switches.value(node) if past.is_number else past
        return history

    def note_starts(self) -> None:
        file, draft, past = self.file, self.draft, self.draft.histories[None]
        given = {_key(name): formula for name, formula in file.starts}
        if unstated := [self.names[key] for key in file.rates if key not in given]:
            draft.notes.append(f"Started at 0, as the file gives no value: {some(unstated)}.")
        if empty := [name for name in past if self.keys[name] not in file.histories and draft.initial[name] != 0]:
            draft.notes.append(
                f"As in XPPAUT, `init` gives only the state at t = 0, and the history of {some(empty)} is 0; "
                f"for a constant history, write {empty[0]}(0)=... instead."
            )
        for key, formula in given.items():
            name = self.names[key]
            if name not in past and Name("t") in walk(self.tree(formula)):
                draft.notes.append(f"The history {name} = {shorten(formula.text)} is replaced by its value at t = 0.")
            elif not re.fullmatch(rf"[-+]?{_NUMBER}", formula.text):
                draft.notes.append(f"{name} starts at the value of {shorten(formula.text)} at the file's values.")
        if draft.held_starts:
            held = some(f"{holder} stands for {variable}(0)" for variable, holder in draft.held_starts.items())
            draft.notes.append(f"As in XPPAUT, a quantity with ! keeps its value at t = 0; {held}.")
