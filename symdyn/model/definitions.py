"""Equations, `let` names and assumptions, from text to SymPy."""

from collections.abc import Collection, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import derivative
from symdyn.algebra.domains import differentiability, exact_definedness
from symdyn.algebra.expressions import rewrite
from symdyn.errors import InputError
from symdyn.model.expressions import FUNCTIONS, TIME, Delayed, check_size, to_sympy
from symdyn.model.messages import QuotedError, pointing, shorten, suggestion
from symdyn.model.syntax import FOREIGN_FUNCTIONS, Call, Compare, Index, Logic, Name, Near, Node, unparse, walk
from symdyn.model.vocabulary import VOCABULARY

_INTEGRALS = ("int", "integral", "Integral", "integrate")


def names_in(node: Node) -> list[str]:
    """The names that stand for values in a tree, in the order of the text."""
    return [part.name for part in walk(node) if isinstance(part, Name) and part.name not in ("t", "pi")]


def in_order_of_use(definitions: Mapping[str, Node]) -> list[str]:
    """The names, each after those that its definition uses."""
    uses = {
        name: [part.name for part in walk(node) if isinstance(part, Name | Call) and part.name in definitions]
        for name, node in definitions.items()
    }
    try:
        return list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        cycle = error.args[1][::-1]
        raise InputError(
            f"let {cycle[0]}: '{cycle[0]}' is defined through itself: {shorten(' -> '.join(cycle), 200)}"
        ) from None


def unknown_function(call: Call, text: str, is_value: bool) -> InputError:
    """The refusal of a call, with the likely mend."""
    name, inside = call.name, shorten(", ".join(map(unparse, call.args)), 40)
    if name in _INTEGRALS:
        message = f"{name}({inside}): distributed delays and other integrals are not supported"
    elif any(part == Name("t") for argument in call.args for part in walk(argument)) and name not in FOREIGN_FUNCTIONS:
        message = f"{name}({inside}): '{name}' has no equation, and only a variable may depend on time"
    elif is_value and len(call.args) == 1:
        message = f"'{name}' is not a function. For a product, write {name}*({inside})"
    else:
        product = len(call.args) == 1 and name not in FOREIGN_FUNCTIONS
        message = f"unknown function '{name}'.{suggestion(name, FUNCTIONS) if len(name) > 2 else ''}"
        if product:
            message += f" For a product, write {name}*({inside})."
        message += f" The functions are {', '.join(FUNCTIONS)}."
    return pointing(message, text, call.position)


class Scope:
    """The meaning of each name in a model. `let` names are added in their order of use.

    `domains` holds, for each name that `define` has added, the relations under which it is defined as it was typed.
    """

    def __init__(self, variables: Collection[str], parameters: Collection[str]) -> None:
        self.variables = {Symbol(name) for name in variables}
        self.values: dict[str, Expr] = {name: Symbol(name) for name in (*variables, *parameters)}
        self.domains: dict[str, tuple[Boolean, ...]] = {}
        self.lags: list[Expr] = []  # each that was typed, even if its terms cancel
        self._measured: dict[Expr, tuple[int, int]] = {}

    def define(self, name: str, node: Node, text: str) -> None:
        """Add a `let`."""
        guards: list[Boolean] = []
        self.values[name] = self.expression(node, text, guards)
        self.domains[name] = tuple(dict.fromkeys(guards))

    def expression(self, node: Node, text: str, guards: list[Boolean] | None = None) -> Expr:
        """The value of a right-hand side or a `let`. The relations under which it is defined are added to `guards`."""
        if isinstance(node, Compare | Near | Logic):
            raise pointing(
                "expected an expression, not a relation: give the right-hand side alone", text, node.position
            )
        return self._checked(node, text, [] if guards is None else guards)

    def relation(self, node: Node, text: str, guards: list[Boolean]) -> Any:
        """The value of an assumption."""
        joined = (operand for part in walk(node) if isinstance(part, Logic) for operand in part.operands)
        for operand in (node, *joined):
            if not isinstance(operand, Compare | Near | Logic):
                raise pointing("expected a relation, such as a < 1", text, operand.position)
        return self._checked(node, text, guards)

    def _checked(self, node: Node, text: str, guards: list[Boolean]) -> Any:
        try:
            value = to_sympy(node, lambda part: self._resolve(part, text, guards), guards)
            if sympy.false in guards:
                raise InputError("it divides by zero, or is not real")
            check_size(value, self._measured)
        except QuotedError:
            raise
        except InputError as error:
            raise QuotedError(str(error), text) from None
        return value

    def _resolve(self, node: Name | Call | Index, text: str, guards: list[Boolean], timed: bool = False) -> Expr:
        if isinstance(node, Index):
            mend = node.name + "_".join(map(unparse, node.args))
            advice = "can be used only in a claim" if node.name in VOCABULARY else f"is not a name: write {mend}"
            raise pointing(f"{shorten(unparse(node))} {advice}", text, node.position)
        if isinstance(node, Call):
            return self._call(node, text, guards)
        if node.name == "t" and "t" not in self.values:
            if timed:
                return TIME
            message = "time may appear only in a delayed value such as x(t - tau): the model must be autonomous"
            raise pointing(message, text, node.position)
        if node.name not in self.values:
            advice = suggestion(node.name, self.values) or " If it is a parameter, add it to `parameters`."
            raise pointing(f"unknown name '{node.name}'.{advice}", text, node.position)
        guards.extend(self.domains.get(node.name, ()))
        return self.values[node.name]

    def _call(self, call: Call, text: str, guards: list[Boolean]) -> Expr:
        timed = any(part == Name("t") for argument in call.args for part in walk(argument))
        if call.name in ("diff", "dot", "Derivative") and call.name not in self.values:
            if call.name != "diff" or not call.args or call.args[-1] == Name("t"):
                reason = "neutral delays and other time derivatives on a right-hand side are not supported"
                raise pointing(f"{shorten(unparse(call))}: {reason}", text, call.position)
            return self._derivative(call, text, guards)
        value = self.values.get(call.name)
        is_parameter = value == Symbol(call.name) and value not in self.variables
        if value is None or not timed or len(call.args) != 1 or is_parameter:
            raise unknown_function(call, text, value is not None)
        lag = self.lag(call, text, guards)
        guards.extend(self._earlier(condition, lag) for condition in self.domains.get(call.name, ()))
        return self._earlier(value, lag)

    def _earlier(self, expression: Any, lag: Expr) -> Any:
        def shifted(node: sympy.Basic) -> sympy.Basic:
            if isinstance(node, Delayed) and isinstance(node.args[0], Delayed):
                return Delayed(node.args[0].args[0], node.args[0].args[1] + node.args[1])
            return Delayed(node, lag) if node in self.variables else node

        return rewrite(expression, shifted)

    def _derivative(self, call: Call, text: str, guards: list[Boolean]) -> Expr:
        parts = [self.expression(argument, text, guards) for argument in call.args]
        if len(parts) != 2 or not parts[1].is_Symbol or parts[0].has(Delayed, sympy.Abs, sympy.Min, sympy.Max):
            raise pointing("diff takes a smooth expression without delays, and a name", text, call.position)
        slope = derivative(parts[0], parts[1])
        guards.extend([*differentiability([parts[0]], [parts[1]]), *exact_definedness(slope)])
        return slope

    def lag(self, call: Call, text: str, guards: list[Boolean]) -> Expr:
        """The constant by which the argument of `x(t - lag)` lies in the past."""
        lag = TIME - to_sympy(call.args[0], lambda part: self._resolve(part, text, guards, timed=True), guards)
        if lag.has(TIME):
            reason = "time-varying delays are not supported; the argument must be t minus a constant"
        elif lag.free_symbols & self.variables:
            reason = "state-dependent delays are not supported; a lag may hold numbers and parameters"
        elif _is_negative(lag):
            reason = "this value lies in the future; a delayed value is written x(t - tau)"
        else:
            self.lags.append(lag)
            return lag
        raise pointing(f"{shorten(unparse(call))}: {reason}", text, call.position)


def _is_negative(lag: Expr) -> bool:
    if not lag.free_symbols:
        return bool(lag.is_negative)
    return all(term.as_coeff_Mul()[0] < 0 for term in sympy.Add.make_args(lag))
