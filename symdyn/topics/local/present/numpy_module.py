"""The equilibria and their conditions as the source of a Python module that needs only NumPy."""

import keyword
import re
from collections.abc import Iterable, Mapping
from graphlib import TopologicalSorter
from typing import Any

import sympy as sp
from sympy.printing.numpy import NumPyPrinter

from symdyn.document.typesetter import Typesetter
from symdyn.topics.local.derive.analysis import Equilibrium, LocalAnalysis

_HEADER = '''"""Conditions for the existence of equilibria, and for linear stability without delay. Written by symdyn.

Each function takes the parameters by keyword, as numbers or as arrays that broadcast, and ignores those that it does
not need. A coordinate with no closed form is an argument too: pass a value at which `residuals` vanish, such as a
real root of the matching polynomial. A name that Python reserves ends in an underscore, as in `lambda_`.
"""

import functools
import typing

import numpy


class Equilibrium(typing.NamedTuple):
    point: tuple
    residuals: tuple
    exists: typing.Any
    stable: typing.Any  # it exists and is linearly stable; None where the field has no derivative


def _floats(*values):
    return numpy.broadcast_arrays(*(numpy.asarray(value, dtype=float) for value in values))


def _all(*conditions):
    return functools.reduce(numpy.logical_and, conditions, numpy.True_)


def _any(*conditions):
    return functools.reduce(numpy.logical_or, conditions, numpy.False_)
'''
_OWN_NAMES = frozenset({"numpy", "functools", "Equilibrium", "_floats", "_all", "_any", "_exists", "_unused", "abs"})


class _Printer(NumPyPrinter):
    def __init__(self, taken: Iterable[str]) -> None:
        super().__init__({"order": "none"})
        self.taken = frozenset(taken)

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        name = symbol.name
        while keyword.iskeyword(name) or name in _OWN_NAMES or (name != symbol.name and name in self.taken):
            name += "_"
        return name

    def _print_And(self, expr: sp.And) -> str:
        return f"_all({self.listed(expr.args)})"

    def _print_Or(self, expr: sp.Or) -> str:
        return f"_any({self.listed(expr.args)})"

    def _print_Relational(self, expr: sp.Rel) -> str:
        return f"{self._print(expr.lhs)} {expr.rel_op} {self._print(expr.rhs)}"

    def listed(self, exprs: Iterable[Any]) -> str:
        return ", ".join(map(self._print, exprs))

    def tuple_of(self, exprs: Iterable[Any]) -> str:
        items = list(exprs)
        return f"({self.listed(items)},)" if len(items) == 1 else f"({self.listed(items)})"


def _opening(
    name: str, doc: str, results: list[Any], definitions: Mapping[sp.Symbol, sp.Expr], printer: _Printer
) -> list[str]:
    """A function's head, and the assignments that `results` need, each after those that it uses."""
    uses: dict[sp.Symbol, list[sp.Symbol]] = {}
    pending = sorted(set().union(*(result.free_symbols for result in results)), key=str)
    for symbol in pending:
        if symbol not in uses:
            uses[symbol] = sorted(definitions[symbol].free_symbols, key=str) if symbol in definitions else []
            pending += uses[symbol]
    arguments = sorted((symbol for symbol in uses if symbol not in definitions), key=str)
    signature = f"*, {printer.listed(arguments)}, **_unused" if arguments else "**_unused"
    lines = ["", "", '@numpy.errstate(all="ignore")', f"def {name}({signature}):", f'    """{doc}"""']
    if arguments:
        lines.append(f"    {printer.tuple_of(arguments)} = _floats({printer.listed(arguments)})")
    order = (symbol for symbol in TopologicalSorter(uses).static_order() if symbol in definitions)
    return lines + [f"    {printer.listed([symbol])} = {printer.listed([definitions[symbol]])}" for symbol in order]


def _functions(equilibrium: Equilibrium, name: str, printer: _Printer) -> list[str]:
    definitions = {**equilibrium.let, **{x: value for x, value in equilibrium.point.items() if value != x}}
    results = [*equilibrium.point, *equilibrium.equations, *equilibrium.exists, *(equilibrium.stable or ())]
    doc = (
        f"The equilibrium with non-zero {', '.join(map(str, equilibrium.support))}."
        if equilibrium.support
        else "The origin."
    )
    stable = "None" if equilibrium.stable is None else f"_all(_exists, {printer.listed(equilibrium.stable)})"
    lines = _opening(f"equilibrium_{name}", doc, results, definitions, printer) + [
        f"    _exists = _all({printer.listed(equilibrium.exists)})",
        "    return Equilibrium(",
        f"        point={printer.tuple_of(equilibrium.point)},",
        f"        residuals={printer.tuple_of(equilibrium.equations)},",
        "        exists=_exists,",
        f"        stable={stable.replace(', )', ')')},",
        "    )",
    ]
    if polynomial := equilibrium.location.polynomial:
        coefficients = list(polynomial.coefficients[::-1])
        doc = f"The coefficients of the polynomial in {polynomial.variable}, highest first, as numpy.roots takes them."
        lines += _opening(f"polynomial_{name}", doc, coefficients, definitions, printer)
        lines.append(f"    return _floats({printer.listed(coefficients)})")
    return lines


def numpy_module(result: LocalAnalysis, typesetter: Typesetter) -> str:
    model = result.model
    printer = _Printer(symbol.name for symbol in (*model.variables, *model.parameters))
    lines = [_HEADER, "", f"MODEL = {model.name!a}"]
    names: list[str] = []
    for equilibrium in (*result.equilibria, *result.families):
        name = re.sub(r"\W", "_", typesetter.key(equilibrium))
        while name in names:
            name += "_"
        names.append(name)
        lines += _functions(equilibrium, name, printer)
    return "\n".join(lines) + "\n"
