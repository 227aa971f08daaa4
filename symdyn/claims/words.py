"""The tables in which topics register the meaning of their words. Each builder takes a context and a node."""

import functools
import importlib
import pkgutil
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import sympy as sp

from symdyn import registry
from symdyn.claims.assertion import Assertion
from symdyn.claims.finding import Repair, Unsupported

T = TypeVar("T", bound=Callable[..., Any])

#: A word's `Statement`.
STATEMENTS: dict[str, Callable[..., Assertion]] = {}
#: A word's value, in the model's variables and parameters, before any face or scenario is applied.
QUANTITIES: dict[str, Callable[..., sp.Expr]] = {}
#: The `Statement` for a whole relation that contains the word, or None to treat it as any other relation.
RELATIONS: dict[str, Callable[..., Assertion | None]] = {}
#: Each guesses what a refuted relation should have said, from the relation and the point at which it fails.
RELATION_REPAIRS: list[Callable[..., Iterable[Repair]]] = []


def _registrar(table: dict[str, Any], words: Sequence[str]) -> Callable[[T], T]:
    def register(builder: T) -> T:
        table.update(dict.fromkeys(words, builder))
        return builder

    return register


def statement(*words: str) -> Callable[[T], T]:
    return _registrar(STATEMENTS, words)


def quantity(*words: str) -> Callable[[T], T]:
    return _registrar(QUANTITIES, words)


def relation_with(*words: str) -> Callable[[T], T]:
    return _registrar(RELATIONS, words)


def repairs_relations(guess: T) -> T:
    RELATION_REPAIRS.append(guess)
    return guess


def builder_of(word: str, table: dict[str, T]) -> T:
    if word not in table:
        raise Unsupported(f"symdyn cannot examine `{word}` here")
    return table[word]


@functools.cache
def load_topics() -> None:
    """Import every module of each topic's `claims`, so that it registers its words."""
    for package in (topic.part("claims") for topic in registry.topics().values() if topic.has("claims")):
        for module in pkgutil.iter_modules(getattr(package, "__path__", ())):
            importlib.import_module(f"{package.__name__}.{module.name}")
