"""Substitutions as papers write them, solved for the target's names."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import sympy as sp

from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.echelon import row_reduced
from symdyn.algebra.expressions import by_name, substitute, symbols_in
from symdyn.algebra.forms import shortest, solve_linear
from symdyn.errors import InputError
from symdyn.model.expressions import to_sympy
from symdyn.model.messages import shorten, unknown, within
from symdyn.model.model import Model
from symdyn.model.names import spell
from symdyn.model.syntax import Name, parse, walk
from symdyn.topics.scaling.derive.change import Change
from symdyn.topics.scaling.derive.symmetries import TIME

_NEW_TIME = sp.Dummy("t")


def changes(source: Model, target: Model, texts: Iterable[str]) -> list[Change]:
    """The change that the texts state; or two, if a time that neither model names could be the old or the new one."""
    reader = _Reader(source, target)
    for text in _pieces("\n".join(texts)):
        with within(f"substitution '{shorten(text)}'"):
            reader.read(text)
    definitions = reader.definitions()
    rows = [[derivative(definitions[u], x) for x in source.variables] for u in target.variables]
    if len(row_reduced(rows)) < len(target.variables):
        raise InputError("the substitutions do not make the new variables independent of one another")
    return [Change(source, target, definitions, speed) for speed in reader.speeds()]


def _pieces(text: str) -> Iterator[str]:
    """Split at each comma, semicolon or line end outside brackets."""
    depth, start = 0, 0
    for place, character in enumerate(text + "\n"):
        if character in "([":
            depth += 1
        elif character in ")]":
            depth -= 1
        if character in ";\n" or (character == "," and depth <= 0):
            yield from filter(None, [text[start:place].strip()])
            start = place + 1


class _Reader:
    """A name of both models is the source's, except on the left of `=`, or on the right of its own `->`."""

    def __init__(self, source: Model, target: Model) -> None:
        self.source, self.target = source, target
        self.old = {s.name: s for s in (*source.variables, *source.parameters)} | {"t": TIME}
        self.new = {s.name: sp.Dummy(s.name) for s in (*target.variables, *target.parameters)} | {"t": _NEW_TIME}
        self.equations: list[tuple[str, sp.Expr]] = []
        self.values: dict[sp.Symbol, sp.Expr] = {}
        self.is_time_ambiguous = False

    def read(self, text: str) -> None:
        match = re.fullmatch(r"([^=<>]+?)\s*(=|->|→)\s*([^=<>]+)", text)
        if not match:
            raise InputError("write a name, = and an expression, as in X = K*x")
        left, right = parse(match[1]), parse(match[3])
        if not isinstance(left, Name):
            raise InputError("the left side must be one name")
        names = {spell(node.name) for node in (left, *walk(right)) if isinstance(node, Name)} - {"pi"}
        strangers = sorted(names - self.old.keys() - self.new.keys() - {s.name for s in self.source.let})
        other_time = strangers[0] if "t" in names and len(strangers) == 1 else None
        if strangers and not other_time:
            raise unknown("name", strangers[0], [*self.old, *self.new])
        self.is_time_ambiguous |= bool(other_time)

        def resolve(node: Any, is_left: bool = False) -> sp.Expr:
            if not isinstance(node, Name):
                raise InputError(f"'{node.name}' is not a function")
            if node.name == other_time:
                return _NEW_TIME
            if node.name in self.old and node.name in self.new:
                is_new = node.name == left.name and is_left == (match[2] == "=") and not other_time
                return (self.new if is_new else self.old)[node.name]
            return self.old.get(node.name) or self.new.get(node.name) or self.source.let[sp.Symbol(node.name)]

        value = to_sympy(right, resolve)
        if not isinstance(value, sp.Expr) or is_undefined(value):
            raise InputError("the right side must be a real expression")
        self.equations.append((text, resolve(left, True) - value))

    def definitions(self) -> dict[sp.Symbol, sp.Expr]:
        """A name that no substitution mentions means what it does in the source."""
        mentioned = symbols_in(*(equation for _, equation in self.equations))
        self.values = {s: self.old[name] for name, s in self.new.items() if name in self.old and s not in mentioned}
        waiting = list(self.equations)
        while waiting:
            stated = [(pair, substitute(pair[1], self.values)) for pair in waiting]
            pair, equation = min(stated, key=lambda item: len(self._unknowns(item[1])))
            waiting.remove(pair)
            unknowns = self._unknowns(equation)
            if not unknowns:
                raise InputError(
                    f"substitution '{shorten(pair[0])}': it defines no new name, or one that is defined already"
                )
            solutions = ((s, solve_linear(equation, s)) for s in unknowns)
            symbol, value = next(((s, v) for s, v in solutions if v is not None), (None, None))
            if value is None:
                raise InputError(
                    f"substitution '{shorten(pair[0])}': write it with {unknowns[0].name} alone on the left"
                )
            self.values = {s: shortest(substitute(v, {symbol: value})) for s, v in self.values.items()} | {
                symbol: value
            }
        needed = [s for s in (*self.target.variables, *self.target.parameters) if self._is_needed(s)]
        found = {s: self.values.get(self.new[s.name], self.new[s.name]) for s in needed}
        if missing := dict.fromkeys(s.name for value in found.values() for s in self._unknowns(value)):
            raise InputError(f"no substitution defines {', '.join(missing)} of the target model")
        for symbol, value in found.items():
            if symbol in self.target.parameters and value.has(TIME, *self.source.variables):
                raise InputError(f"'{symbol}' may not depend on time or on a variable")
            if value.has(TIME):
                raise InputError(f"'{symbol}' may not depend on time")
        return found

    def speeds(self) -> list[sp.Expr]:
        speed = shortest(self.values.get(_NEW_TIME, _NEW_TIME) / TIME)
        if speed == 0 or speed.has(TIME, *self.source.variables, *self.new.values()):
            raise InputError("the new time must be a constant multiple of the old, as in t = r*t")
        return [speed, 1 / speed] if self.is_time_ambiguous else [speed]

    def _is_needed(self, symbol: sp.Symbol) -> bool:
        return symbol in self.target.variables or any(rate.has(symbol) for rate in self.target.equations.values())

    def _unknowns(self, expression: sp.Expr) -> list[sp.Symbol]:
        return by_name(symbols_in(expression) & set(self.new.values()))
