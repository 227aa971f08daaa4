"""Plain `.txt` models: `dx/dt = ...`, `r = 1.5`, `x(0) = 1`, helper formulas and inequalities."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from symdyn.errors import InputError
from symdyn.model.definitions import Scope, names_in
from symdyn.model.formats.draft import Draft
from symdyn.model.formats.renaming import PI, PI_NOTE, PI_TAKEN
from symdyn.model.formats.rewrite import Expander, Formula, UserFunction
from symdyn.model.formats.spacing import Spacing
from symdyn.model.formats.text_lines import NAME, Statement, derivative_of, statements
from symdyn.model.messages import pointing, suggestion, unknown, within
from symdyn.model.model import Model
from symdyn.model.names import declared, spell
from symdyn.model.nodes import mapped, renamed
from symdyn.model.reading import Source, read_sources
from symdyn.model.syntax import Binary, Call, Name, Node, parse, walk
from symdyn.model.values import reachable, value_at_start, value_in_time

_UNITS = re.compile(r"per|(day|week|month|year|hour|minute|second|cell|individual)s?|yr|hr|sec|min|m[lL]|[mun]M|kg|mol")


def read_text(text: str, name: str = "Model", pi_has_value: bool = False, notes: Sequence[str] = ()) -> Model:
    """The model in plain text; its first line of prose, if any, is its name."""
    file = _File(Draft(name, list(notes), declares_signs=True, aliases=dict(PI) if pi_has_value else {}))
    found = list(statements(text))
    file.draft.name = next((statement.text for statement in found if statement.kind == "title"), name)
    for statement in found:
        with within(f"line {statement.line}"):
            file.read(statement)
    return file.model()


def _is_one_factor(text: str) -> bool:
    """Whether what stands before a derivative multiplies it, as in `C dV/dt`, and is not added to it."""
    product = None if text.endswith(("+", "-")) or text.isdigit() else parse(f"{text}*_")
    return isinstance(product, Binary) and product.op == "*"


def _with_exponentials(node: Node) -> Node:
    if isinstance(node, Binary) and node.op == "^" and node.left == Name("e") and names_in(node.right):
        return Call("exp", (_with_exponentials(node.right),))
    return mapped(node, _with_exponentials)


class _File:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.rates: dict[str, Formula] = {}
        self.definitions: dict[str, Formula] = {}
        self.functions: dict[str, Formula] = {}
        self.starts: dict[str, Formula] = {}
        self.relations: list[Formula] = []
        self.lists: list[tuple[Statement, str]] = []
        self.bracketed: set[str] = set()

    def read(self, statement: Statement) -> None:
        line, text = statement.line, statement.text
        if statement.kind == "formula":
            *lefts, right = re.split(r"(?<![<>!=])=(?!=)", text)
            for left in lefts:
                self.define(left.strip(), Formula(line, right.strip()), text)
            if not lefts:
                self.read_relation(line, text)
        elif statement.kind != "title":
            self.lists += [(statement, self.declared(name)) for name in re.findall(NAME, text) if name != "and"]

    def declared(self, name: str) -> str:
        if spell(name) in PI:
            self.draft.aliases |= PI
        return declared(self.draft.aliases.get(spell(name), name))

    def read_relation(self, line: int, text: str) -> None:
        """`a, b > 0` speaks of each name."""
        several = re.fullmatch(rf"({NAME}(?: ?, ?{NAME})+) ?([<>≤≥].*)", text)
        texts = [f"{name} {several[2]}" for name in several[1].split(",")] if several else [text]
        self.relations += [Formula(line, text) for text in texts if not re.fullmatch(r"t ?(>=?|≥) ?0", text)]

    def define(self, left: str, formula: Formula, whole: str) -> None:
        tight = left.replace(" ", "")
        closed = re.sub(r"(?<![\w)])([d∂]) (?=[\w(/])| ?/ ?(?=[d∂] ?t)", lambda m: m[1] or "/", left)
        cut = max(map(closed.rfind, " *·×⋅"))
        factor, last = closed[: max(cut, 0)].rstrip(" *·×⋅"), closed[cut + 1 :]
        is_in_time = "/dt" in tight or "/" not in tight
        if re.search(r"''|″|′′|\u0308|[ẍÿ]|d(\^?2|²).*/", tight[:300]) and is_in_time:
            raise pointing("write a second-order equation as two of first order: x' = v and v' = ...", whole, 0)
        if factor and "/dt" not in factor and (variable := derivative_of(last)):
            scaled = Formula(formula.line, f"({formula.text})/({factor})")
            if not _is_one_factor(factor):
                raise pointing(
                    "the derivative must stand alone on the left, or after a named factor as in C*dV/dt", whole, 0
                )
            self.enter(self.rates, variable, scaled)
        elif variable := derivative_of(left):
            self.enter(self.rates, variable, formula)
            self.bracketed |= {variable} if "[" in left else set()
        elif start := re.fullmatch(rf"\[?({NAME})\]?\((?:t=)?0\)", tight):
            self.enter(self.starts, start[1], formula)
        elif plain := re.fullmatch(rf"({NAME})(?: ?\(t\))?", left):
            self.enter(self.definitions, plain[1], formula)
        elif function := re.fullmatch(rf"({NAME})\(({NAME}(?:,{NAME})*)\)", tight):
            arguments = tuple(map(spell, function[2].split(",")))
            self.enter(self.functions, function[1], Formula(formula.line, formula.text, arguments))
        elif re.fullmatch(rf"{NAME}_?[(\[{{][a-z]\+1[)\]}}]", tight):
            raise pointing("this is a map, and difference equations are not supported", whole, 0)
        else:
            message = "expected dx/dt, x', x(0) or a name before the =; a comment begins with #"
            raise pointing(message, whole, max(whole.find(left), 0))

    def enter(self, table: dict[str, Formula], name: str, formula: Formula) -> None:
        name = self.declared(name)
        if name in table:
            raise InputError(f"'{name}' is already given on line {table[name].line}")
        table[name] = formula

    def formulas(self) -> list[Formula]:
        tables = (self.rates, self.definitions, self.functions, self.starts)
        return [formula for table in tables for formula in table.values()] + self.relations

    def model(self) -> Model:
        if not self.rates:
            raise InputError("the file has no equation, such as dx/dt = r*x*(1 - x/K)")
        for name in self.functions.keys() & {*self.rates, *self.definitions}:
            raise InputError(f"line {self.functions[name].line}: '{name}' is both a function and a quantity")
        trees, draft = self.trees(), self.draft
        draft.places = {name: f"line {formula.line}" for name, formula in (self.definitions | self.rates).items()}
        draft.rates = {name: trees[formula] for name, formula in self.rates.items()}
        draft.assume = [trees[formula] for formula in self.relations]
        defined = {name: trees[formula] for name, formula in self.definitions.items() if name not in self.rates}
        used = reachable([*draft.rates.values(), *draft.assume], defined.get)
        self.find_starts(used)
        valueless = [name for name in used if name not in defined and name not in self.rates]
        mentions = Counter(name for tree in trees.values() for name in set(names_in(tree)))
        for name, node in defined.items():
            with within(draft.places[name]):
                if name in used and not names_in(node) and (value := self.rational(node)) is not None:
                    draft.values[name] = value
                elif name in used:
                    self.refuse_units(name, node, mentions)
                    draft.lets[name] = node
                elif name in self.definitions:
                    self.refuse_misspelt(name, node, valueless)
                    draft.outputs[name] = node
        self.read_starts(trees, defined)
        self.read_domains([name for name in {**self.rates, **used} if name not in draft.lets])
        return draft.model()

    def rational(self, node: Node) -> object | None:
        if Name("t") in walk(node):
            return None
        value = Scope((), ()).expression(node, "")
        return value if value.is_Rational else None

    def trees(self) -> dict[Formula, Node]:
        listed = {name for statement, name in self.lists if statement.kind != "infected"}
        names = {*self.rates, *self.definitions, *listed}
        formulas = self.formulas()
        texts = Spacing(self.rates, self.functions, names, bool(self.bracketed), self.draft.notes).texts(formulas)
        sources = [Source(f"line {formula.line}", texts[formula]) for formula in formulas]
        names |= {argument for formula in formulas for argument in formula.arguments}
        worked_out = [
            name for name, formula in self.definitions.items() if re.search(r"(?<![\w.])[^\W\d]", formula.text)
        ]
        nodes = dict(zip(formulas, read_sources(sources, self.rates, worked_out, None, names | {"e"})))
        exponentials = {formula: _with_exponentials(node) for formula, node in nodes.items()}
        if "e" not in names and exponentials != nodes:
            if any("e" in names_in(node) for node in exponentials.values()):
                read_sources(sources, self.rates, worked_out, None, names)  # which refuses e in both senses
            nodes = exponentials
            self.draft.notes.append("A power of e is read as exp.")
        if self.draft.aliases:
            if any(PI["pi"] in names_in(node) for node in nodes.values()):
                raise InputError(PI_TAKEN)
            nodes = {formula: renamed(node, self.draft.aliases) for formula, node in nodes.items()}
            self.draft.notes.append(PI_NOTE)
        functions = {name: UserFunction(formula.arguments, nodes[formula]) for name, formula in self.functions.items()}
        expander = Expander(functions, {*self.rates, *self.definitions})
        for formula in formulas:
            with within(f"line {formula.line}"):
                nodes[formula] = nodes[formula] if formula.arguments else expander.expand(nodes[formula])
        return nodes

    def find_starts(self, used: Mapping[str, object]) -> None:
        """`x = 1` for a variable, and `x0 = 1` where no equation uses x0, give an initial value."""
        for variable in self.rates:
            for name in (variable, f"{variable}0", f"{variable}_0"):
                is_free = name == variable or not (name in used or name in self.rates or variable in self.starts)
                if name in self.definitions and is_free:
                    with within(f"line {self.definitions[name].line}"):
                        self.enter(self.starts, variable, self.definitions.pop(name))

    def read_starts(self, trees: Mapping[Formula, Node], defined: Mapping[str, Node]) -> None:
        known = {**defined, **{name: trees[formula] for name, formula in self.starts.items()}}
        for name, formula in self.starts.items():
            with within(f"line {formula.line}"):
                if name not in self.rates:
                    raise unknown("variable", name, self.rates)
                value = value_at_start(trees[formula], known.get)
                if value is not None:
                    self.draft.initial[name] = value
                elif not isinstance(trees[formula], Name):  # x(0) = x0 only names the value
                    raise InputError(f"the initial value of {name} uses a name that has no value")
                if Name("t") in walk(trees[formula]) and name in self.draft.delayed():
                    self.draft.histories.setdefault(None, {})[name] = value_in_time(trees[formula], known.get)
        if self.draft.initial and (missing := [name for name in self.rates if name not in self.draft.initial]):
            raise InputError(
                f"other variables have initial values, but {missing[0]} has none: add {missing[0]}(0) = ..."
            )

    def refuse_units(self, name: str, node: Node, mentions: Counter[str]) -> None:
        formula = self.definitions[name]
        strange = [used for used in names_in(node) if used not in self.rates and used not in self.definitions]
        after_number = re.match(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?(?: ?[(\[]| ?[^\W\d])", formula.text)
        for used in strange if len(strange) == len(names_in(node)) else ():
            if _UNITS.fullmatch(used) or (after_number and mentions[used] == 1):
                message = f"if '{used}' is a unit or a remark, put it after #; if it is a parameter, give it a value"
                raise pointing(message, formula.text, max(formula.text.find(used), 0))

    def refuse_misspelt(self, name: str, node: Node, valueless: list[str]) -> None:
        if not names_in(node) and (advice := suggestion(name, valueless)):
            raise InputError(f"'{name}' has a value, but no equation uses it.{advice}")

    def read_domains(self, symbols: list[str]) -> None:
        draft = self.draft
        for statement, name in self.lists:
            if name not in symbols and statement.kind != "parameters":
                with within(f"line {statement.line}"):
                    raise unknown("name", name, symbols)
        draft.real = {name for statement, name in self.lists if statement.kind == "real"}
        draft.granted = {name for statement, name in self.lists if statement.kind == "nonnegative"}
        draft.infected = [name for statement, name in self.lists if statement.kind == "infected"]
        for relation in draft.assume:
            draft.read_bounds(relation)
