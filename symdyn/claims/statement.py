"""What every statement of the claim language must do, and the tables in which topics register their words."""

import functools
import importlib
import pkgutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn import registry
from symdyn.enclosures.points import Point
from symdyn.model.syntax import Node, unparse
from symdyn.prover.decide import Effort, Proof

if TYPE_CHECKING:
    from symdyn.claims.context import Context

T = TypeVar("T", bound=Callable[..., Any])


class Unsupported(Exception):
    """The claim is well formed, but cannot be examined; the message says why, and the verdict is `undecided`."""


@dataclass(frozen=True)
class Finding:
    """The truth of a statement at one point; None if it is not known.

    reason: a sentence without a full stop, with the numbers that show it.
    method: how it was found, in a few words.
    rigorous: False if it rests on simulation or floats. Such a finding never proves a claim.
    values: further parts of a witness, as text, such as a solution's start {"x(0)": "1/2"}.
    """

    truth: bool | None
    reason: str = ""
    method: str = "exact evaluation"
    rigorous: bool = True
    values: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Repair:
    """A guess at the right claim, shown only once proved: `then` replaces the broken statement; `given` is added.

    kind: "rounding slip", "wrong number", "wrong formula" or "false theorem". `let` defines new names that they use.
    """

    kind: str
    text: str
    then: str | None = None
    given: tuple[str, ...] = ()
    let: Mapping[str, str] = field(default_factory=dict)


class Statement:
    """One entry of `then` or `given`, in one context. Formulas may use the context's named quantities.

    The engine looks for points at which the premises hold, and `check` alone decides whether one refutes the claim.
    """

    #: True if it speaks of the parameters alone, whether or not an equilibrium exists (`exists`, `count`).
    counts_equilibria = False
    #: How many points may be spent on `check` in each stage of a search; lower it if `check` is slow.
    trials = 40
    #: It holds wherever this does.
    sufficient: Boolean = sp.false
    #: This holds wherever it does. If it is the same object as `sufficient`, the formula is the statement's meaning.
    necessary: Boolean = sp.true

    #: The relations under which it is defined as it was typed; SymPy may have cancelled them from its formulas.
    guards: Sequence[Boolean] = ()

    def __init__(self, context: "Context", node: Node) -> None:
        self.context, self.node, self.text = context, node, unparse(node)

    @property
    def boundaries(self) -> list[Boolean]:
        """Formulas whose relations must change for the truth of an exact or a counting statement to change."""
        return [self.sufficient]

    def check(self, point: Point) -> Finding:
        """The truth at an exact point that meets the premises, by a route that shares nothing with the search."""
        raise NotImplementedError

    def prove(self, effort: Effort) -> Proof | None:
        """A proof for every point that meets the premises. It is asked with QUICK, then NORMAL, then THOROUGH."""
        return None if self.sufficient is sp.false else self.context.prove(self.sufficient, effort)

    def failures(self) -> Iterable[Boolean]:
        """Sets in which to look for a counterexample; equations reach thin ones. Further symbols may be used freely."""
        return self.context.alternatives_to(self.necessary if self.necessary is not sp.true else self.sufficient)

    def variants(self, point: Point) -> Iterable[Point]:
        """Further points to try, made from one that a search found, such as the same with a critical delay."""
        return ()

    def repairs(self, point: Point) -> Iterable[Repair]:
        """Guesses at a correction, best first, given the point at which it fails."""
        return ()


#: A word's statement, from the context and the node.
STATEMENTS: dict[str, Callable[["Context", Any], Statement]] = {}
#: A word's value, in the model's variables and parameters, before any face or scenario is applied.
QUANTITIES: dict[str, Callable[["Context", Any], sp.Expr]] = {}
#: The statement for a whole relation that contains the word, or None to treat it as any other relation.
RELATIONS: dict[str, Callable[["Context", Any], Statement | None]] = {}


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


@functools.cache
def load_topics() -> None:
    """Import every module of each topic's `claims`, so that it registers its words."""
    for package in (topic.part("claims") for topic in registry.topics().values() if topic.has("claims")):
        for module in pkgutil.iter_modules(getattr(package, "__path__", ())):
            importlib.import_module(f"{package.__name__}.{module.name}")
