"""XPPAUT `.ode` files, after "Structure of ODE files" in XPPAUT's help (help/xppodes.html)."""

import re
from collections.abc import Container

from sympy import Expr, Rational

from symdyn.errors import InputError
from symdyn.model.formats.draft import Draft, safe_names
from symdyn.model.formats.rewrite import Expander, Formula, UserFunction
from symdyn.model.formats.switches import Switches
from symdyn.model.formats.xpp_lines import statements
from symdyn.model.formats.xpp_statements import BUILT_IN, NAME, NUMBER, SortedFile, key_of, pairs, plain_number
from symdyn.model.formats.xpp_syntax import SWITCHES, SwitchParser
from symdyn.model.messages import pointing, shorten, some, suggestion, unknown, within
from symdyn.model.model import Model
from symdyn.model.names import legalise
from symdyn.model.nodes import mapped
from symdyn.model.syntax import Call, Name, Node, parse, walk
from symdyn.model.tokens import MINUS_SIGNS
from symdyn.model.values import Definitions, reachable, value_in_time

_WORD = re.compile(rf"{NUMBER}|({NAME})")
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
    file = SortedFile(Draft(name, ["Read from an XPPAUT file."]))
    for number, line, from_range in statements(re.sub(f"[{MINUS_SIGNS}]", "-", text)):
        with within(f"line {number}"):
            file.read(number, line, from_range)
    return _Translation(file).model()


class _Translation:
    """Formulas are translated only when needed, so that one used only for plotting cannot stop a model."""

    def __init__(self, file: SortedFile) -> None:
        self.file, self.draft = file, file.draft
        outputs = [name for name in file.outputs if key_of(name) not in file.spelling]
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
            key = key_of(word[1] or "")
            if name := local.get(key) or self.names.get(key) or BUILT_IN.get(key) or (not key and word[0]):
                return name
            if key in _SWITCH_WORDS:
                return key
            if key in _UNSUPPORTED:
                raise pointing(f"`{key}` is not supported: {_UNSUPPORTED[key]}", formula.text, word.start())
            advice = suggestion(key, self.file.spelling.values())
            if key in map(key_of, self.file.outputs):
                advice = " An aux quantity cannot be used in formulas."
            raise pointing(f"unknown name '{shorten(word[0])}'.{advice}", formula.text, word.start())

        with within(f"line {formula.line}"):
            text = re.sub(r"\s(?=\()", "", " ".join(_WORD.sub(respelt, formula.text).split()))
            switch_words = set(re.findall(NAME, text)).intersection(_SWITCH_WORDS) - self.keys.keys()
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
        unused |= {self.safe[name]: formula for name, formula in file.outputs.items() if key_of(name) not in self.names}
        for name, formula in unused.items():
            try:
                outputs[name] = self.definition(name) or self.tree(formula)
            except InputError:
                outputs[name] = Name("t")  # which the draft leaves out, with a note

    def read_set(self, name: str, text: str) -> None:
        draft = self.draft
        items = [(self.names.get(key_of(item), ""), item, value) for item, value in pairs(text)]
        known = [(ours, item, value) for ours, item, value in items if ours in draft.values or ours in draft.rates]
        changes = {ours: plain_number(item, value, text) for ours, item, value in known}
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
                if key_of(name) not in self.file.rates:
                    raise unknown("variable", name, state)
                value = start.value(node)
                if value is None:
                    raise InputError("an initial value may use parameters and t, but no variable")
            state[self.names[key_of(name)]] = value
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
        given = {key_of(name): formula for name, formula in file.starts}
        if unstated := [self.names[key] for key in file.rates if key not in given]:
            draft.notes.append(f"Started at 0, as the file gives no value: {some(unstated)}.")
        if empty := [name for name in past if self.keys[name] not in file.histories and draft.initial[name] != 0]:
            draft.notes.append(
                f"As in XPPAUT, the history of {some(empty)} is 0, whatever the state at t = 0. "
                f"A line such as {empty[0]}(0)=1 gives another."
            )
        for key, formula in given.items():
            name = self.names[key]
            if name not in past and Name("t") in walk(self.tree(formula)):
                draft.notes.append(f"The history {name} = {shorten(formula.text)} is replaced by its value at t = 0.")
            elif not re.fullmatch(rf"[-+]?{NUMBER}", formula.text):
                draft.notes.append(f"{name} starts at the value of {shorten(formula.text)} at the file's values.")
        if draft.held_starts:
            held = some(f"{holder} stands for {variable}(0)" for variable, holder in draft.held_starts.items())
            draft.notes.append(f"As in XPPAUT, a quantity with ! keeps its value at t = 0; {held}.")
