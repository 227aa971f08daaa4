"""What the readers of plain text, LaTeX, XPPAUT and SBML have in common: from definitions and values to a model."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from sympy import Expr, Rational, Symbol

from symdyn.errors import InputError
from symdyn.model.definitions import Scope, names_in
from symdyn.model.formats.positivity import nonnegative_variables
from symdyn.model.frozen import FrozenMap
from symdyn.model.inferences import Inferences
from symdyn.model.messages import shorten, some, within
from symdyn.model.model import Model
from symdyn.model.names import legalise
from symdyn.model.nodes import Call, Compare, Index, Logic, Name, Node, Switch, unparse, walk
from symdyn.model.scenario import stays_nonnegative
from symdyn.model.syntax import ALIASES, FOREIGN_FUNCTIONS
from symdyn.model.values import reachable, value_at_start

FILE_SCENARIO = "base"
_AVOIDED = frozenset({"extends", "initial", "history", "delay"})


def safe_names(names: Iterable[str], notes: list[str]) -> dict[str, str]:
    """A distinct legal name for each name of a foreign file; those that are legal already are kept."""
    wanted = list(dict.fromkeys(names))
    safe = {name: name for name in wanted if name not in _AVOIDED and legalise(name) == name}
    taken = {*safe, *_AVOIDED, *ALIASES, *FOREIGN_FUNCTIONS}
    changed = [name for name in wanted if name not in safe]
    for name in changed:
        safe[name] = legalise(name, taken)
        taken.add(safe[name])
    if changed:
        notes.append(f"Renamed: {shorten(', '.join(f'{name} to {safe[name]}' for name in changed), 300)}.")
    return safe


def _subject(names: Collection[Symbol]) -> str:
    return f"{some(names)} {'is' if len(names) == 1 else 'are'}"


@dataclass
class Draft:
    """A model as a file gives it, in legal names.

    `sets` are further scenarios, as changes to `values` and `initial`. `histories` give variables before t = 0, for
    each set and, under None, for the file's own values. `outputs` are definitions that the equations do not use.
    `places` say where each name is defined. `real` and `granted` are names that the file declares real and
    non-negative; `declares_signs` is whether its format can. `aliases` and `held_starts` are as in `Inferences`.
    """

    name: str
    notes: list[str] = field(default_factory=list)
    rates: dict[str, Node] = field(default_factory=dict)
    lets: dict[str, Node] = field(default_factory=dict)
    outputs: dict[str, Node] = field(default_factory=dict)
    values: dict[str, Rational] = field(default_factory=dict)
    initial: dict[str, Rational] = field(default_factory=dict)
    sets: dict[str, dict[str, Rational]] = field(default_factory=dict)
    histories: dict[str | None, dict[str, Expr]] = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)
    held_starts: dict[str, str] = field(default_factory=dict)
    declares_signs: bool = False
    places: dict[str, str] = field(default_factory=dict)
    assume: list[Node] = field(default_factory=list)
    real: set[str] = field(default_factory=set)
    granted: set[str] = field(default_factory=set)
    infected: list[str] = field(default_factory=list)
    latex: dict[str, str] = field(default_factory=dict)

    def assume_branches(self, conditions: list[Node]) -> None:
        """Keep the model to the values at which its switches stand as they were settled."""
        self.assume += conditions
        if conditions:
            stated = shorten(" and ".join(map(unparse, conditions)), 300)
            self.notes.append(f"Switches on constants are set as at the file's values, so {stated} is assumed.")

    def read_bounds(self, relation: Node) -> None:
        """Widen the domains to what a stated relation admits."""
        links = zip(relation.operands, relation.ops, relation.operands[1:]) if isinstance(relation, Compare) else ()
        for left, op, right in links:
            self._read_bound(*((right, op.replace(">", "<"), left) if ">" in op else (left, op, right)))

    def _read_bound(self, low: Node, op: str, high: Node) -> None:
        """A stated bound replaces the usual sign: `a >= 0` admits 0, and `a < 0` or `a > -1` admit negative values."""
        for name, other, is_lower in ((high, low, True), (low, high, False)):
            if "<" in op and isinstance(name, Name) and not names_in(other):
                bound = value_at_start(other, lambda _: None)
                if bound is not None and (bound < 0 or (bound == 0 and not is_lower)):
                    self.real.add(name.name)
                elif is_lower and ((bound == 0 and op == "<=") or name.name in self.rates):
                    self.granted.add(name.name)

    def model(self) -> Model:
        """The model, with domains as wide as the file's values and the flow require."""
        used = reachable([*self.rates.values(), *self.assume], self.lets.get)
        parameters = [n for n in {**self.values, **used} if n in used and n not in self.rates and n not in self.lets]
        called = {part.name for part in self._parts() if isinstance(part, Call)} - self._plain_names()
        parameters = [name for name in parameters if name not in called]
        given = [
            (name, value) for table in (self.values, self.initial, *self.sets.values()) for name, value in table.items()
        ]
        real = self.real | {name for name, value in given if value < 0}
        real |= {x for history in self.histories.values() for x, past in history.items() if not stays_nonnegative(past)}
        nonnegative = (self.granted | {name for name, value in given if value == 0}) - real
        arguments: dict[str, Any] = {
            "name": self.name,
            "equations": {name: unparse(node) for name, node in self.rates.items()},
            "let": {name: unparse(node) for name, node in self.lets.items()},
            "assume": [unparse(node) for node in self.assume],
            "parameters": parameters,
            "real": [name for name in parameters if name in real],
            "nonnegative": [name for name in parameters if name in nonnegative],
            "infected": self.infected,
            "latex": self.latex,
            "scenarios": self._scenarios(parameters),
        }
        model = self._built(arguments)
        outputs = self._usable_outputs(model)
        kept, fractions = nonnegative_variables(
            model,
            [x for x in model.variables if x.name not in real],
            [x for x in model.variables if x.name in self.granted - real],
        )
        arguments["real"] += [x.name for x in model.variables if x not in kept]
        arguments["let"] |= outputs
        if fractions:
            bounds = [f"{fraction} <= 1" for fraction in fractions]
            arguments["assume"] += bounds
            self.notes.append(f"It is assumed that {' and '.join(bounds)}, which keeps the variables non-negative.")
        model = self._built(arguments | {"source": " ".join(self.notes)})
        signs = self._signs(model, real - self.real)
        model._set(inferred=Inferences(tuple(self.notes), signs, FrozenMap(self.aliases), FrozenMap(self.held_starts)))
        return model

    def delayed(self) -> set[str]:
        """The variables whose past the equations read, directly or through a definition."""
        reads_past = [part for part in self._parts() if isinstance(part, Call)]
        return reachable((Name(call.name) for call in reads_past), self.lets.get).keys() & self.rates.keys()

    def _signs(self, model: Model, negative: Collection[str]) -> tuple[str, ...]:
        """Why each name has its sign, where the file does not declare it, and how to change that."""
        open_variables = [x for x in model.variables if x.name not in (*self.real, *self.granted, *negative)]
        kept = [x for x in open_variables if x not in model.real]
        unproved = [x for x in open_variables if x in model.real]
        signed = [s for s in (*model.variables, *model.parameters) if s.name in negative]
        zero = [p for p in model.parameters if p in model.nonnegative and p.name not in self.granted]
        signs = []
        if kept:
            signs.append(
                f"{_subject(kept)} taken to be non-negative, since a non-negative solution stays so. "
                f"To include negative values, {self._advice('real', kept[0])}."
            )
        if unproved:
            signs.append(
                f"{_subject(unproved)} taken to be real, since solutions are not proved to stay non-negative. "
                f"To leave out negative values, {self._advice('nonnegative', unproved[0])}."
            )
        if signed:
            signs.append(f"{_subject(signed)} taken to be real, since the file gives a value that may be negative.")
        if zero:
            signs.append(f"{_subject(zero)} allowed to be 0, since the file gives that value.")
        return tuple(signs)

    def _advice(self, key: str, variable: Symbol) -> str:
        return f"add the line '{key}: {variable}'" if self.declares_signs else "convert the file and edit `real`"

    def _parts(self) -> Iterable[Node]:
        return (part for node in (*self.rates.values(), *self.lets.values(), *self.assume) for part in walk(node))

    def _plain_names(self) -> set[str]:
        return {part.name for part in self._parts() if isinstance(part, Name)} | set(self.values)

    def _scenarios(self, parameters: Collection[str]) -> dict[str, Any]:
        def table(numbers: Mapping[str, Rational], history: Mapping[str, Expr]) -> dict[str, Any]:
            values = {name: value for name, value in numbers.items() if name in parameters}
            initial = {name: value for name, value in numbers.items() if name in self.rates}
            differing = {name: past for name, past in history.items() if past != initial.get(name)}
            return values | {"initial": initial} | ({"history": differing} if differing else {})

        base = self.values | self.initial
        first = legalise(FILE_SCENARIO, self.sets)
        others = {name: table(base | changes, self.histories.get(name, {})) for name, changes in self.sets.items()}
        return {first: table(base, self.histories.get(None, {}))} | others if base or others else {}

    def _usable_outputs(self, model: Model) -> dict[str, str]:
        """Those outputs that can be `let` names without bringing in time, a delay or another parameter."""
        scope = Scope([x.name for x in model.variables], [p.name for p in model.parameters])
        scope.values |= {name.name: value for name, value in model.let.items()}
        usable, pending = {}, {name: node for name, node in self.outputs.items() if name not in scope.values}
        while ready := [name for name, node in pending.items() if set(names_in(node)) <= scope.values.keys()]:
            for name in ready:
                node = pending.pop(name)
                unusable = Index | Switch | Compare | Logic
                if any(part == Name("t") or isinstance(part, unusable) for part in walk(node)) or not names_in(node):
                    continue
                try:
                    scope.values[name] = scope.expression(node, "")
                except InputError:
                    continue
                usable[name] = unparse(node)
        if dropped := [name for name in self.outputs if name not in usable and Symbol(name) not in model.variables]:
            self.notes.append(f"Left out, as the equations do not use them: {shorten(', '.join(dropped), 300)}.")
        return usable

    def _built(self, arguments: Mapping[str, Any]) -> Model:
        try:
            return Model(**arguments)
        except InputError as error:
            named = re.match(r"(?:equation of |let |')(\w+)", str(error))
            if not named or named[1] not in self.places:
                raise
            with within(self.places[named[1]]):
                raise
