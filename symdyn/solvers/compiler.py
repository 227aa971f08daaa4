"""Expressions as floating-point functions.

The generated code holds only numbers, names made here, and the closed list below: no text of a user's reaches it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import sympy
from sympy import Expr

from symdyn.errors import InputError
from symdyn.runtime import meter, prices

# The name of a SymPy function, then its scalar form and the name of its NumPy form.
_FUNCTIONS: dict[str, tuple[Callable[..., float], str]] = {
    **{name: (getattr(math, name), name) for name in ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"a{name}": (getattr(math, f"a{name}"), f"arc{name}") for name in ("sin", "cos", "tan", "tan2")},
    "Abs": (abs, "abs"),
    "Min": (min, "minimum"),
    "Max": (max, "maximum"),
    "re": (float, "real"),
    "im": (lambda x: 0.0, "imag"),
    "sign": (lambda x: float((x > 0) - (x < 0)), "sign"),
    "Heaviside": (lambda x, at_zero: at_zero if x == 0 else float(x > 0), "heaviside"),
    "Pow": (math.pow, "power"),
}


def compile_floats(expressions: Sequence[Expr], arguments: Sequence[Expr]) -> Callable[..., Any]:
    """A function of one number or array for each argument. Row i of the array that it returns is expression i.

    Arguments are broadcast together, and may be complex. An undefined value is nan or infinite, without a warning.
    """
    import numpy as np

    function = _define(expressions, arguments, {key: getattr(np, name) for key, (_, name) in _FUNCTIONS.items()})
    lines = function.__code__.co_nlocals + len(expressions)

    def evaluate(*values: Any) -> Any:
        arrays = [np.asarray(value, dtype=complex if np.iscomplexobj(value) else float) for value in values]
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
        meter.spend(prices.FLOAT_CALL + (prices.FLOAT_LINE + prices.FLOAT_ENTRY * math.prod(shape)) * lines)
        with np.errstate(all="ignore"):
            rows = function(*arrays)
        return np.array([np.broadcast_to(row, shape) for row in rows] if shape else rows).reshape(len(rows), *shape)

    return evaluate


def compile_scalars(expressions: Sequence[Expr], arguments: Sequence[Expr]) -> Callable[..., list[float]]:
    """The same for single floats, and much faster on them. An undefined value raises ArithmeticError or ValueError."""
    return _define(expressions, arguments, {key: scalar for key, (scalar, _) in _FUNCTIONS.items()})


def compile_point(expressions: Sequence[Expr], arguments: Sequence[Expr]) -> Callable[[Any], Any]:
    """A function from one vector to another, as fast as `compile_scalars` wherever all values are defined."""
    import numpy as np

    on_scalars = compile_scalars(expressions, arguments)
    on_arrays = cache(lambda: compile_floats(expressions, arguments))

    def evaluate(place: Any) -> Any:
        try:
            return np.array(on_scalars(*place.tolist()), dtype=float)
        except (ArithmeticError, ValueError):
            return on_arrays()(*place)

    return evaluate


def compile_overloaded(
    expressions: Sequence[Expr], arguments: Sequence[Expr], adapt: Callable[[Callable[..., Any]], Callable[..., Any]]
) -> Callable[..., list[Any]]:
    """For numbers with operators of their own, to which `adapt` fits each NumPy function. What is unknown is nan."""
    import numpy as np

    functions = {key: adapt(getattr(np, name)) for key, (_, name) in _FUNCTIONS.items()}
    return _define(expressions, arguments, functions, is_strict=False)


def _define(
    expressions: Sequence[Expr], arguments: Sequence[Expr], functions: dict[str, Any], is_strict: bool = True
) -> Callable[..., Any]:
    """Writes one assignment for each distinct subexpression, so that shared ones are computed once."""
    names = {argument: f"a{i}" for i, argument in enumerate(arguments)}
    lines = [f"def function({', '.join(f'a{i}' for i in range(len(arguments)))}):"]

    def assign(code: str) -> str:
        lines.append(f"    v{len(lines)} = {code}")
        return f"v{len(lines) - 1}"

    def chain(operator: str, parts: Sequence[str]) -> str:
        # Python's compiler recurses on a long chain.
        while len(parts) > 50:
            parts = [assign(operator.join(parts[i : i + 50])) for i in range(0, len(parts), 50)]
        return operator.join(parts)

    @cache
    def write(expression: Expr) -> str:
        if expression in names:
            return names[expression]
        if expression.is_number:
            return _literal(expression)
        name, parts = type(expression).__name__, expression.args
        if expression.is_Add:
            return assign(chain(" + ", [write(term) for term in parts]))
        if expression.is_Mul:
            below = [f for f in parts if f.is_Pow and f.exp == -1]
            above = chain("*", [write(f) for f in parts if f not in below]) or "1.0"
            return assign("/".join([above, *(write(f.base) for f in below)]))
        if expression.is_Pow and expression.exp.is_Integer:
            return assign(f"{write(expression.base)}**{int(expression.exp)}")
        if name in ("Min", "Max") and len(parts) > 2:
            return assign(f"{name}({write(parts[0])}, {write(expression.func(*parts[1:], evaluate=False))})")
        if name == "cot":
            return assign(f"1.0/tan({write(parts[0])})")
        if name in _FUNCTIONS:
            return assign(f"{name}({', '.join(map(write, parts))})")
        if not is_strict:
            return "nan"
        raise InputError(f"no value is given for {expression}" if expression.is_Symbol else f"cannot evaluate {name}")

    results = [write(expression) for expression in sympy.Tuple(*expressions)]
    meter.spend(prices.COMPILATION + prices.COMPILED_LINE * len(lines))
    scope = {"__builtins__": {}, "inf": math.inf, "nan": math.nan, **functions}
    exec("\n".join([*lines, f"    return [{', '.join(results)}]"]), scope)
    return scope["function"]


def _literal(number: Expr) -> str:
    try:
        return f"({float(number)!r})"
    except TypeError:  # not real
        return "nan"
