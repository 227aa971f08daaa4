"""The one list of topics, and what the rest of symdyn may ask of each (docs/extending.md).

A topic's folder is imported by name, and each of its parts only when it is needed, so this module is quick to load.
"""

import functools
import importlib
import importlib.util
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any, Literal

#: The folders of `symdyn.topics`, in the order in which their results are shown.
FOLDERS = ("local", "conservation", "epidemic", "bifurcation", "delay", "global_behaviour", "simulation", "scaling")

Part = Literal["derive", "evaluate", "claims", "present"]


@dataclass(frozen=True)
class Word:
    """One word of the claim language.

    `forms` are among "name" (bare), "call" (round brackets) and "index" (square brackets).
    `arguments` are among "expression", "relation", "variable", "parameter", "symbol" (either of those two),
    "near" (`~ 0.3`, or an expression), "row" (1 to n) and "order" (0 to n); with `repeats` the last may recur,
    and with `optional` that many may be left off the end.
    `needs` are among "at", "scenario", "delay" and "infected".
    `subject` is what it speaks of: the "number" of equilibria, the whole "system", one "equilibrium", or, for a
    quantity, just what its value names. With `ignores_lags`, it means the same whatever the lags are.
    """

    kind: Literal["statement", "quantity"]
    forms: tuple[str, ...]
    arguments: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()
    repeats: bool = False
    optional: int = 0
    subject: Literal["number", "system", "equilibrium"] | None = None
    ignores_lags: bool = False


@dataclass(frozen=True)
class FigureKind:
    """A kind of figure, which its topic's `present.draw(subject)` draws.

    varies: the least and the most parameters that it varies.
    rank: its place in a list of figures, the lowest first.
    is_offered: whether a user may ask for it; if not, it is only among a report's defaults.
    """

    noun: str
    varies: tuple[int, int] = (0, 0)
    rank: int = 100
    is_offered: bool = True


@dataclass(frozen=True)
class Topic:
    """What a topic's `__init__.py` declares as `TOPIC`.

    option: the word by which `derive --topic` asks for it; None unless `derive` adds it to the local analysis.
    words: its part of the claim language.
    figures: the kinds of figure that it draws, by name.
    """

    name: str
    option: str | None = None
    words: Mapping[str, Word] = field(default_factory=dict)
    figures: Mapping[str, FigureKind] = field(default_factory=dict)

    def has(self, part: Part) -> bool:
        return importlib.util.find_spec(self._path(part)) is not None

    def part(self, part: Part) -> ModuleType:
        return importlib.import_module(self._path(part))

    def offer(self, part: Part, name: str) -> Callable[..., Any] | None:
        """The function of this name in `part`, if there is one."""
        found = vars(self.part(part)).get(name) if self.has(part) else None
        return found if callable(found) else None

    def _path(self, part: Part) -> str:
        return f"symdyn.topics.{self.name}.{part}"


@functools.cache
def topics() -> dict[str, Topic]:
    """Every topic, by the name of its folder."""
    return {name: importlib.import_module(f"symdyn.topics.{name}").TOPIC for name in FOLDERS}


def derived_topics() -> dict[str, Topic]:
    """Those that `derive` works out from the local analysis."""
    return {name: topic for name, topic in topics().items() if topic.option}


def offered(part: Part, name: str) -> list[Callable[..., Any]]:
    """The function of this name in each topic whose `part` has one, in the order of the topics."""
    return [function for topic in topics().values() if (function := topic.offer(part, name))]


def figure_kinds() -> dict[str, FigureKind]:
    """Every topic's kinds of figure, by rank."""
    kinds = [pair for topic in topics().values() for pair in topic.figures.items()]
    return dict(sorted(kinds, key=lambda pair: pair[1].rank))


def offered_figures() -> dict[str, FigureKind]:
    """Those that a model file or `symdyn plot` may ask for."""
    return {name: kind for name, kind in figure_kinds().items() if kind.is_offered}
