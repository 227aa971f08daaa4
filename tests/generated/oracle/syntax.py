"""Expressions and statements as trees, exactly as they were typed."""

import ast
import functools
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

_OPERATORS = {
    ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^", ast.USub: "negative", ast.Not: "not",
    ast.And: "and", ast.Or: "or",
    ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=",
}  # fmt: skip
COMPARISONS = {"==": {0}, "!=": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}  # the signs each admits


class Tree(NamedTuple):
    """`head` is "number", "name", an operator, or the name that is called or indexed, as in x(t - 1) and J[1, 2]."""

    head: str
    parts: tuple["Tree", ...] = ()
    leaf: Fraction | str | None = None


def number(value: Fraction | int) -> Tree:
    return Tree("number", leaf=Fraction(value))


@functools.lru_cache(maxsize=4096)
def parse(text: str) -> Tree:
    source = text.replace("^", "**").strip()
    return _tree(ast.parse(source, mode="eval").body, source)


def _tree(node: ast.expr, source: str) -> Tree:
    def of(head: str, *nodes: ast.expr) -> Tree:
        return Tree(head, tuple(_tree(part, source) for part in nodes))

    match node:
        case ast.Constant(value=bool()):
            return Tree("==" if node.value else "!=", (number(0), number(0)))
        case ast.Constant():
            return number(Fraction(source[node.col_offset : node.end_col_offset]))
        case ast.Name():
            return Tree("name", leaf=node.id)
        case ast.BinOp():
            return of(_OPERATORS[type(node.op)], node.left, node.right)
        case ast.UnaryOp():
            return of(_OPERATORS[type(node.op)], node.operand)
        case ast.BoolOp():
            return of(_OPERATORS[type(node.op)], *node.values)
        case ast.Compare():
            sides = [node.left, *node.comparators]
            links = tuple(of(_OPERATORS[type(op)], a, b) for op, a, b in zip(node.ops, sides, sides[1:]))
            return links[0] if len(links) == 1 else Tree("and", links)
        case ast.Call(func=ast.Name(id=name)):
            return of(name, *node.args)
        case ast.Subscript(value=ast.Name(id=name), slice=ast.Tuple(elts=indices)):
            return of(name, *indices)
        case ast.Subscript(value=ast.Name(id=name)):
            return of(name, node.slice)
    raise SyntaxError(f"the oracle cannot read {ast.unparse(node)}")


def walk(*trees: Tree) -> Iterator[Tree]:
    for tree in trees:
        yield tree
        yield from walk(*tree.parts)


def names(*trees: Tree) -> set[str]:
    return {node.leaf for node in walk(*trees) if node.head == "name"}


def words(*trees: Tree) -> set[str]:
    """Names, functions and operators alike."""
    return names(*trees) | {node.head for node in walk(*trees)}


def written_out(text: str, let: Mapping[str, str]) -> Tree:
    def expand(tree: Tree) -> Tree:
        if tree.head == "name" and tree.leaf in let:
            return written_out(let[tree.leaf], let)
        return tree._replace(parts=tuple(map(expand, tree.parts)))

    return expand(parse(text))
