"""The syntax tree of expressions and statements, and its way back to text."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal

SwitchKind = Literal["if", "step", "sign", "floor", "ceiling"]


@dataclass(frozen=True)
class Node:
    """A piece of an expression. `position` indexes the text that it came from, and takes no part in equality."""

    position: int = field(default=0, compare=False, repr=False, kw_only=True)


@dataclass(frozen=True)
class Number(Node):
    value: Fraction
    text: str


@dataclass(frozen=True)
class Name(Node):
    name: str


@dataclass(frozen=True)
class Call(Node):
    name: str
    args: tuple[Node, ...]


@dataclass(frozen=True)
class Index(Node):
    name: str
    args: tuple[Node, ...]


@dataclass(frozen=True)
class Negate(Node):
    operand: Node


@dataclass(frozen=True)
class Binary(Node):
    op: str
    left: Node
    right: Node


@dataclass(frozen=True)
class Compare(Node):
    ops: tuple[str, ...]
    operands: tuple[Node, ...]


@dataclass(frozen=True)
class Near(Node):
    """`subject ~ text`: within `tolerance` of `value`. As an argument, `~ text` alone has no subject."""

    subject: Node | None
    value: Fraction
    tolerance: Fraction
    text: str


@dataclass(frozen=True)
class Logic(Node):
    op: str
    operands: tuple[Node, ...]


@dataclass(frozen=True)
class Switch(Node):
    """A function that jumps, which a reader must settle. `label` is the file's word for it.

    "if" takes a condition, the value where it holds, and perhaps the value elsewhere. A step is 1 at 0.
    """

    kind: SwitchKind
    args: tuple[Node, ...]
    label: str


def children(node: Node) -> tuple[Node, ...]:
    """The nodes directly below this one, in the order of the text."""
    match node:
        case Call(_, below) | Index(_, below) | Compare(_, below) | Logic(_, below) | Switch(_, below):
            return below
        case Binary(_, left, right):
            return (left, right)
        case Negate(operand):
            return (operand,)
        case Near(subject) if subject is not None:
            return (subject,)
    return ()


def mapped(node: Node, change: Callable[[Node], Node]) -> Node:
    """The node with `change` applied to each of its children."""
    below = tuple(map(change, children(node)))
    match node:
        case Call() | Index() | Switch():
            return replace(node, args=below)
        case Compare() | Logic():
            return replace(node, operands=below)
        case Binary(op):
            return Binary(op, *below)
        case Negate():
            return Negate(*below)
        case Near() if below:
            return replace(node, subject=below[0])
    return node


def renamed(node: Node, names: Mapping[str, str]) -> Node:
    """The tree with other names."""
    if isinstance(node, Name | Call) and node.name in names:
        node = replace(node, name=names[node.name])
    return mapped(node, lambda child: renamed(child, names))


def walk(node: Node) -> Iterator[Node]:
    """The node and all below it, parents first, in the order of the text."""
    pending = [node]
    while pending:
        current = pending.pop()
        yield current
        pending.extend(reversed(children(current)))


def height(node: Node) -> int:
    """The number of levels in the tree."""
    levels, level = 0, [node]
    while level:
        levels, level = levels + 1, [child for parent in level for child in children(parent)]
    return levels


_BINDING = {"or": 1, "and": 2, "not": 3, "+": 5, "-": 5, "*": 6, "/": 6, "^": 8}
_RELATION, _SIGNED, _ATOM = 4, 7, 9


def _binding(node: Node) -> int:
    if isinstance(node, Binary | Logic):
        return _BINDING[node.op]
    if isinstance(node, Compare | Near):
        return _RELATION
    return _SIGNED if isinstance(node, Negate) else _ATOM


def unparse(node: Node, least: int = 0) -> str:
    """ASCII text that parses to this node, in brackets if the node binds less tightly than `least`."""
    binding = _binding(node)
    match node:
        case Number(_, text) | Name(text):
            return text
        case Call(name, args):
            return f"{name}({', '.join(map(unparse, args))})"
        case Index(name, args):
            return f"{name}[{', '.join(map(unparse, args))}]"
        case Negate(operand):
            text = "-" + unparse(operand, _SIGNED + 1)
        case Binary("^", left, right):
            text = f"{unparse(left, _ATOM)}^{unparse(right, _ATOM)}"
        case Binary(op, left, right):
            after = _SIGNED + 1 if isinstance(right, Negate) else binding + 1
            text = unparse(left, binding) + (f" {op} " if op in "+-" else op) + unparse(right, after)
        case Compare(ops, operands):
            sides = [unparse(operand, binding + 1) for operand in operands]
            text = sides[0] + "".join(f" {op} {side}" for op, side in zip(ops, sides[1:]))
        case Near(subject, _, _, number):
            text = f"~ {number}" if subject is None else f"{unparse(subject, binding + 1)} ~ {number}"
        case Logic("not", operands):
            text = "not " + unparse(operands[0], binding)
        case Logic(op, operands):
            text = f" {op} ".join(unparse(operand, binding + 1) for operand in operands)
        case _:
            raise TypeError(f"not a syntax node: {node!r}")
    return f"({text})" if binding < least else text
