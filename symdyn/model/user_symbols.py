"""Results in a caller's own SymPy symbols, and back. Inside symdyn a symbol has a name and no assumptions."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import sympy as sp

from symdyn.algebra.expressions import rewrite
from symdyn.model.model import Model

T = TypeVar("T")


def in_user_symbols(result: T, model: Model) -> T:
    own = {
        plain: symbol
        for plain, symbol in model.user_symbols.items()
        if isinstance(symbol, sp.Symbol) and symbol != plain
    }
    return _copied(result, lambda node: own.get(node, node)) if own else result


def in_plain_symbols(result: T) -> T:
    model = getattr(result, "model", None)
    own = {symbol: plain for plain, symbol in model.user_symbols.items() if symbol != plain} if model else {}
    return _copied(result, lambda node: own.get(node, node)) if own else result


def _copied(value: Any, rename: Callable[[sp.Basic], sp.Basic]) -> Any:
    if isinstance(value, sp.MatrixBase):
        return value.applyfunc(lambda entry: rewrite(entry, rename))
    if isinstance(value, sp.Basic):
        return rewrite(value, rename)
    if isinstance(value, Mapping):
        return {_copied(key, rename): _copied(item, rename) for key, item in value.items()}
    if type(value) in (tuple, list, frozenset):
        return type(value)(_copied(item, rename) for item in value)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = (field.name for field in dataclasses.fields(value) if field.init)
        return dataclasses.replace(value, **{name: _copied(getattr(value, name), rename) for name in fields})
    return value
