"""What callers hand in (text, numbers, SymPy objects, one or a list) as the text that the parser reads."""

import numbers
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import sympy
from sympy.core.function import AppliedUndef

from symdyn.algebra.text import to_text
from symdyn.errors import InputError
from symdyn.model.expressions import TIME
from symdyn.model.messages import shorten
from symdyn.model.names import declared, symbol_name

Name: TypeAlias = str | sympy.Symbol
Names: TypeAlias = Name | Iterable[Name]
Formula: TypeAlias = str | sympy.Basic | float | Fraction | Decimal  # an expression, a relation or a number
Formulas: TypeAlias = Formula | Iterable[Formula]
Table: TypeAlias = Mapping[Name, object]  # as in a model file


def as_text(value: object) -> str:
    """An expression, relation or number as text. Floats become the decimals that they print as."""
    if isinstance(value, str):
        return value
    if isinstance(value, sympy.Basic):
        return to_text(_plain(value))
    if isinstance(value, bool):
        raise InputError(
            f"expected an expression or a relation, not {value}. (In Python, a == b and relations that SymPy can "
            "settle become True or False: give them as text, or use sympy.Eq.)"
        )
    if isinstance(value, numbers.Real | Decimal):
        if isinstance(value, numbers.Rational):
            if max(abs(int(value.numerator)), int(value.denominator)).bit_length() > 10_000:
                raise InputError("the number has too many digits")
        elif not Decimal(str(value)).is_finite():
            raise InputError(f"{value} is not a finite number")
        return str(value)
    raise InputError(f"expected an expression in quotes or a number, not {described(value)}")


def _plain(expression: sympy.Basic) -> sympy.Basic:
    if isinstance(expression, sympy.logic.boolalg.BooleanAtom):
        as_text(bool(expression))
    for kind, reason in (
        (sympy.Derivative, "neutral delays and other derivatives on a right-hand side are not supported"),
        (sympy.Integral, "distributed delays and other integrals are not supported"),
        (sympy.Piecewise, "piecewise definitions are not supported; Min, Max and Abs are"),
    ):
        for term in expression.atoms(kind):
            raise InputError(f"{shorten(term)}: {reason}")
    if expression.has(sympy.I, sympy.oo, -sympy.oo, sympy.zoo, sympy.nan):
        raise InputError(f"{shorten(expression)} is not real and finite. (sympy.I is the imaginary unit.)")
    return _rebuilt(expression)


def _rebuilt(part: Any) -> Any:
    if isinstance(part, sympy.Float):
        exact = Fraction(repr(float(part)) if part._prec <= 53 and abs(part) < 1e300 else str(part))
        return sympy.Rational(exact.numerator, exact.denominator)
    if isinstance(part, sympy.Symbol | sympy.Indexed):
        return TIME if part.name == "t" else sympy.Symbol(symbol_name(part))
    arguments = [_rebuilt(argument) for argument in part.args]
    if isinstance(part, AppliedUndef):
        name = symbol_name(part)
        return sympy.Symbol(name) if arguments == [TIME] else sympy.Function(name)(*arguments)
    if all(new is old for new, old in zip(arguments, part.args)):
        return part
    return part.func(*arguments, evaluate=False) if part.is_Relational else part.func(*arguments)


def described(value: object) -> str:
    """A value of the wrong type, in the words of a file's author."""
    if isinstance(value, Mapping):
        return "a table"
    if isinstance(value, list | tuple):
        return "a list"
    return shorten(repr(value) if isinstance(value, str) else value)


def as_list(value: Any) -> list[Any]:
    """One item or several, as a list. A set is sorted, so that results never depend on its order."""
    if value is None:
        return []
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
        return list(value)
    return [value]


def as_texts(value: object) -> tuple[str, ...]:
    """One expression or several."""
    return tuple(as_text(item) for item in as_list(value))


def as_names(value: object) -> tuple[str, ...]:
    """One name or several, each once. Text may hold several, with commas between."""
    items = [part for item in as_list(value) for part in (item.split(",") if isinstance(item, str) else [item])]
    return tuple(dict.fromkeys(map(declared, items)))


def as_table(value: object) -> Mapping[Any, Any]:
    """A mapping, or an empty one for None."""
    if value is None:
        return {}
    if not isinstance(value, Mapping):
        raise InputError(f"expected a table of name = value, not {described(value)}")
    return value


def by_name(value: object) -> dict[str, Any]:
    """A table with its keys as plain names."""
    table: dict[str, Any] = {}
    for key, item in as_table(value).items():
        name = declared(key)
        if name in table:
            raise InputError(f"'{name}' is given twice")
        table[name] = item
    return table


def as_prose(value: object) -> str:
    """Free text, such as a title or a citation."""
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, str | int | Decimal):
        raise InputError(f"expected text in quotes, not {described(value)}")
    return "".join(c if c.isprintable() or c == "\n" else " " for c in str(value))
