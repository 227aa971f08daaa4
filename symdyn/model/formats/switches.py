"""Switches on constants alone, such as `if(wet==1)then(2)else(3)`: each is smooth once its branch is chosen."""

import operator
from collections.abc import Callable

import sympy
from sympy import Rational

from symdyn.errors import InputError
from symdyn.model.definitions import names_in
from symdyn.model.nodes import Binary, Compare, Logic, Name, Node, Switch, mapped, walk
from symdyn.model.syntax import parse
from symdyn.model.values import Definitions, reachable, value_at_start

_ZERO, _ONE = parse("0"), parse("1")
_TESTS = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
_OPPOSITES = dict(zip(_TESTS, (">=", ">", "!=", "==", "<", "<=")))


class Switches:
    """Chooses branches at the values that `define` leads to, and keeps the `conditions` under which they are right.

    With `at_start`, time is 0. Otherwise a switch that depends on time, or on a name with no value, is refused.
    """

    def __init__(self, define: Definitions, at_start: bool = False) -> None:
        self.define, self.at_start = define, at_start
        self.conditions: list[Node] = []
        self._known: dict[str, Node | None] = {}

    def settled(self, node: Node) -> Node:
        """The tree without switches. As a number, a relation is 1 or 0."""
        if isinstance(node, Compare | Logic):
            return _ONE if self.holds(node) else _ZERO
        if not isinstance(node, Switch):
            return mapped(node, self.settled)
        first, *others = node.args
        match node.kind:
            case "if":
                if self.holds(first, node.label):
                    return self.settled(others[0])
                if len(others) < 2:
                    raise InputError(f"{node.label} has no value: none of its cases holds")
                return self.settled(others[1])
            case "step":
                return _ONE if self._compare(first, ">=", _ZERO, node.label) else _ZERO
            case "sign":
                if self._compare(first, ">", _ZERO, node.label):
                    return _ONE
                return parse("-1") if self._compare(first, "<", _ZERO, node.label) else _ZERO
            case "floor" | "ceiling":
                return self._rounded(node)

    def settling(self, define: Definitions) -> Callable[[str], Node | None]:
        """`define`, with the switches of each definition settled."""

        def definition(name: str) -> Node | None:
            node = define(name)
            return None if node is None else self.settled(node)

        return definition

    def definition(self, name: str) -> Node | None:
        if name not in self._known:
            self._known[name] = self.settling(self.define)(name)
        return self._known[name]

    def value(self, node: Node) -> Rational | None:
        """The value at t = 0, or None if a name has none."""
        return value_at_start(self.settled(node), self.definition)

    def holds(self, node: Node, label: str = "a comparison") -> bool:
        """Whether a relation is true, or a number is not 0."""
        match node:
            case Logic("not", (operand,)):
                return not self.holds(operand, label)
            case Logic("and", operands):
                return all(self.holds(operand, label) for operand in operands)
            case Logic(_, operands):
                return any(self.holds(operand, label) for operand in operands)
            case Compare(ops, operands):
                return all(self._compare(a, op, b, label) for a, op, b in zip(operands, ops, operands[1:]))
        return self._compare(node, "!=", _ZERO, label)

    def _compare(self, left: Node, op: str, right: Node, label: str) -> bool:
        sides = (self.settled(left), self.settled(right))
        truth = bool(_TESTS[op](self._constant(Binary("-", *sides), label), 0))
        self._record(Compare((op if truth else _OPPOSITES[op],), sides))
        return truth

    def _rounded(self, switch: Switch) -> Node:
        operand = self.settled(switch.args[0])
        value = self._constant(operand, switch.label)
        if switch.kind == "floor":
            whole = sympy.floor(value)
            self._record(Compare(("<=", "<"), (parse(str(whole)), operand, parse(str(whole + 1)))))
        else:
            whole = sympy.ceiling(value)
            self._record(Compare(("<", "<="), (parse(str(whole - 1)), operand, parse(str(whole)))))
        return parse(str(whole))

    def _constant(self, node: Node, label: str) -> Rational:
        trees = [node, *filter(None, reachable([node], self.definition).values())]
        is_timed = not self.at_start and any(Name("t") in walk(tree) for tree in trees)
        value = None if is_timed else value_at_start(node, self.definition)
        if value is None:
            raise InputError(
                f"{label} is not supported unless it depends only on constants that have values: "
                "it makes the equations discontinuous"
            )
        return value

    def _record(self, condition: Node) -> None:
        if names_in(condition) and condition not in self.conditions:
            self.conditions.append(condition)
