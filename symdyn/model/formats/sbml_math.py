"""SBML's MathML, as libSBML holds it, to syntax trees."""

import math
from collections.abc import Callable
from functools import cache, reduce
from typing import Any

from symdyn.errors import InputError
from symdyn.model.nodes import Switch
from symdyn.model.syntax import Binary, Call, Compare, Logic, Negate, Node, Number, parse

ONE, ZERO = parse("1"), parse("0")
_SAME = ("exp", "sin", "cos", "tan", "sinh", "cosh", "tanh")
_FUNCTIONS = {name: name for name in (*_SAME, "delay")}
_FUNCTIONS |= {"ln": "log", "abs": "Abs", "max": "Max", "min": "Min"}
_FUNCTIONS |= {"arcsin": "asin", "arccos": "acos", "arctan": "atan"}
_RECIPROCALS = {"sec": "cos", "csc": "sin", "cot": "tan", "sech": "cosh", "csch": "sinh", "coth": "tanh"}
_RELATIONS = {"eq": "==", "neq": "!=", "lt": "<", "leq": "<=", "gt": ">", "geq": ">="}


def number(value: float) -> Node:
    """The shortest decimal that reads back as this double, which is the one that the file's author typed."""
    if not math.isfinite(value):
        raise InputError(f"{value} is not a finite number")
    return parse(repr(value).removesuffix(".0"))


def product(*factors: Node) -> Node:
    """The product, without factors of 1."""
    kept = [factor for factor in factors if not (isinstance(factor, Number) and factor.value == 1)]
    return reduce(_times, kept) if kept else ONE


def _times(left: Node, right: Node) -> Node:
    if isinstance(right, Binary) and right.op in "*/":
        return Binary(right.op, product(left, right.left), right.right)
    return Binary("*", left, right)


def quotient(node: Node, divisor: Node) -> Node:
    """node/divisor, cancelling a factor where there is one: most kinetic laws begin with their compartment."""
    if divisor == ONE:
        return node
    return _without(node, divisor) or Binary("/", node, divisor)


def _without(node: Node, factor: Node) -> Node | None:
    if node == factor:
        return ONE
    if isinstance(node, Negate) and (inner := _without(node.operand, factor)):
        return Negate(inner)
    if isinstance(node, Binary) and node.op != "^":
        left = _without(node.left, factor)
        if left and node.op in "*/":
            return product(left, node.right) if node.op == "*" else Binary("/", left, node.right)
        if node.op != "/" and (right := _without(node.right, factor)):
            return product(node.left, right) if node.op == "*" else left and Binary(node.op, left, right)
    return None


def translate(ast: Any, name: Callable[[str], Node], function: Callable[[str], str]) -> Node:
    """The tree of a libSBML ASTNode. `name` and `function` translate the identifiers of values and of functions."""
    import libsbml

    if ast is None:
        raise InputError("its mathematics is missing")
    kind = ast.getType()
    if ast.isNumber() or kind == libsbml.AST_NAME_AVOGADRO:
        if kind == libsbml.AST_RATIONAL:
            return Binary("/", number(ast.getNumerator()), number(ast.getDenominator()))
        if kind == libsbml.AST_REAL_E and math.isfinite(ast.getMantissa()):
            mantissa, _, exponent = repr(ast.getMantissa()).partition("e")
            return parse(f"{mantissa.removesuffix('.0')}e{ast.getExponent() + int(exponent or 0)}")
        return number(ast.getInteger() if ast.isInteger() else ast.getReal())
    constants = {libsbml.AST_NAME_TIME: "t", libsbml.AST_CONSTANT_PI: "pi", libsbml.AST_CONSTANT_E: "exp(1)"}
    constants |= {libsbml.AST_CONSTANT_TRUE: "1", libsbml.AST_CONSTANT_FALSE: "0"}
    if kind in constants:
        return parse(constants[kind])
    if kind == libsbml.AST_NAME:
        return name(ast.getName().strip())
    word = _operations().get(kind, "")
    if kind != libsbml.AST_FUNCTION and not word:
        label = "rateOf" if kind == libsbml.AST_FUNCTION_RATE_OF else ast.getName()
        raise InputError(f"<{label}> is not supported")
    parts = [translate(ast.getChild(index), name, function) for index in range(ast.getNumChildren())]
    return Call(function(ast.getName()), tuple(parts)) if kind == libsbml.AST_FUNCTION else _applied(word, parts)


@cache
def _operations() -> dict[int, str]:
    """MathML's word for each supported type of node. A node's own name will not do: in Level 1, log means ln."""
    import libsbml

    prefixes = dict.fromkeys(("power", "root", "log", *_FUNCTIONS, *_RECIPROCALS), "AST_FUNCTION_")
    prefixes |= dict.fromkeys(("plus", "minus", "times", "divide"), "AST_")
    prefixes |= dict.fromkeys(("piecewise", "floor", "ceiling"), "AST_FUNCTION_")
    prefixes |= dict.fromkeys(_RELATIONS, "AST_RELATIONAL_") | dict.fromkeys(("and", "or", "not"), "AST_LOGICAL_")
    words = {getattr(libsbml, prefix + word.upper()): word for word, prefix in prefixes.items()}
    return words | {libsbml.AST_POWER: "power"}


def _applied(word: str, parts: list[Node]) -> Node:
    match word, parts:
        case "plus", _:
            return reduce(lambda left, right: Binary("+", left, right), parts) if parts else ZERO
        case "times", _:
            return product(*parts)
        case "minus", [operand]:
            return Negate(operand)
        case "minus" | "divide" | "power", [left, right]:
            return Binary({"minus": "-", "divide": "/", "power": "^"}[word], left, right)
        case ("root", [operand]) | ("root", [Number(2), operand]):
            return Call("sqrt", (operand,))
        case "root", [degree, operand]:
            return Binary("^", operand, Binary("/", ONE, degree))
        case ("log", [operand]) | ("log", [Number(10), operand]):
            return Call("log10", (operand,))
        case "log", [base, operand]:
            return Binary("/", Call("log", (operand,)), Call("log", (base,)))
        case _, [operand] if word in _RECIPROCALS:
            return Binary("/", ONE, Call(_RECIPROCALS[word], (operand,)))
        case "piecewise", [otherwise]:
            return otherwise
        case "piecewise", [value, condition]:
            return Switch("if", (condition, value), "<piecewise>")
        case "piecewise", [value, condition, *rest]:
            return Switch("if", (condition, value, _applied(word, rest)), "<piecewise>")
        case "floor", [operand]:
            return Switch("floor", (operand,), "<floor>")
        case "ceiling", [operand]:
            return Switch("ceiling", (operand,), "<ceiling>")
        case ("and" | "or", _) | ("not", [_]):
            return Logic(word, tuple(parts))
        case _, [_, *others] if word in _RELATIONS and others:
            return Compare((_RELATIONS[word],) * len(others), tuple(parts))
        case _ if word in _FUNCTIONS:
            return Call(_FUNCTIONS[word], tuple(parts))
    raise InputError(f"<{word}> has the wrong number of arguments")
