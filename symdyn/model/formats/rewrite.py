"""Rewriting syntax trees for the readers of other formats: user functions are written out, and delays pushed inward."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from symdyn.errors import InputError
from symdyn.model import limits
from symdyn.model.nodes import Binary, Call, Name, Node, mapped


@dataclass(frozen=True)
class Formula:
    """A right-hand side as a file has it; with `arguments`, the body of a function."""

    line: int
    text: str
    arguments: tuple[str, ...] = ()


@dataclass(frozen=True)
class UserFunction:
    """A function that a file defines."""

    arguments: tuple[str, ...]
    body: Node


class Expander:
    """Writes out calls of `functions`, and turns delay(A, lag) into A with each of `changing` read at t - lag."""

    def __init__(self, functions: Mapping[str, UserFunction], changing: Collection[str]) -> None:
        self.functions, self.changing = functions, changing
        self.steps = 0

    def expand(self, node: Node, bound: Mapping[str, Node] | None = None, active: tuple[str, ...] = ()) -> Node:
        """The tree without user functions. `bound` gives the arguments of the functions in `active`."""
        self._count()
        if isinstance(node, Name) and bound and node.name in bound:
            return self._copy(bound[node.name])
        if isinstance(node, Name) and node.name in self.functions:
            raise InputError(f"'{node.name}' is a function: it needs its arguments in brackets")
        node = mapped(node, lambda child: self.expand(child, bound, active))
        if isinstance(node, Call) and node.name in self.functions:
            function = self.functions[node.name]
            if node.name in active:
                raise InputError(f"the function '{node.name}' is defined through itself")
            if len(node.args) != len(function.arguments):
                raise InputError(f"'{node.name}' takes {len(function.arguments)} argument(s), not {len(node.args)}")
            return self.expand(function.body, dict(zip(function.arguments, node.args)), (*active, node.name))
        if isinstance(node, Call) and node.name == "delay":
            if len(node.args) != 2:
                raise InputError("delay takes a variable and a lag, as in delay(x, tau)")
            return self._earlier(*node.args)
        return node

    def _copy(self, node: Node) -> Node:
        self._count()
        return mapped(node, self._copy)

    def _earlier(self, node: Node, lag: Node) -> Node:
        self._count()
        if isinstance(node, Name) and node.name in self.changing:
            return Call(node.name, (Binary("-", Name("t"), self._copy(lag)),))
        if isinstance(node, Call) and node.name in self.changing and len(node.args) == 1:
            return Call(node.name, (Binary("-", node.args[0], self._copy(lag)),))
        return mapped(node, lambda child: self._earlier(child, lag))

    def _count(self) -> None:
        self.steps += 1
        if self.steps > limits.EXPANDED_NODES:
            raise InputError(f"with its functions written out the model has more than {limits.EXPANDED_NODES:,} parts")
