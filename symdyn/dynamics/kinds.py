"""What state, linearisation, stability and solution mean for each kind of system: ODEs and delay equations.

Other code asks `kind_of(model)` or `kind_at(system)`. What only a topic can do for a kind is looked up in a `ByKind`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, Generic, Protocol, TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn import registry
from symdyn.algebra.expressions import nonnegative, symbols_in, zero
from symdyn.dynamics.delay.field import delayed_field
from symdyn.dynamics.faces import Face, Rows, System
from symdyn.dynamics.integration.coordinates import Problem, initial_value_problem
from symdyn.dynamics.integration.integrate import MOST_STEPS, Integration
from symdyn.dynamics.rest_points import RestPoint
from symdyn.dynamics.spectrum import Spectrum, Verdict
from symdyn.enclosures.points import Point
from symdyn.model.model import Model
from symdyn.model.scenario import Scenario

if TYPE_CHECKING:
    from symdyn.dynamics.delay.characteristic_roots import CharacteristicRoots
    from symdyn.dynamics.grid_stability import GridStability

T = TypeVar("T")


class Linearisation(Protocol):
    """The linear system at one exact equilibrium, and what it certainly says of stability."""

    @property
    def is_defined(self) -> bool: ...

    @property
    def verdict(self) -> Verdict: ...


class Kind(ABC):
    """A model, seen as one kind of system."""

    #: Whether a state is one point. The Jacobian then decides stability, and a plane has no room for chaos in a flow.
    is_finite_dimensional: ClassVar[bool]
    #: Ends a phrase about a result that rests on the Jacobian alone: "Bifurcations" + scope.
    scope: ClassVar[str] = ""
    #: Comes before a point that stands for a whole state: "the solution from " + start_words + "(1, 2)".
    start_words: ClassVar[str] = ""

    def __init__(self, model: Model) -> None:
        self.model = model

    @property
    @abstractmethod
    def lags(self) -> tuple[sp.Expr, ...]:
        """How far into the past a state reaches."""

    @property
    def lag_parameters(self) -> frozenset[sp.Symbol]:
        return frozenset(symbols_in(*self.lags))

    @property
    def admissible(self) -> tuple[Boolean, ...]:
        """What the parameters must meet for a state to determine its future."""
        return tuple(map(nonnegative, self.lags))

    @property
    def finite_dimensional_if(self) -> tuple[Boolean, ...]:
        """Where among the parameters a state is one point."""
        return tuple(map(zero, self.lags))

    @abstractmethod
    def where(self, vanishes: Callable[[sp.Expr], bool]) -> Kind:
        """What the system is where `vanishes` tells the expressions in the parameters that are known to be 0."""

    def at(self, point: Point) -> Kind:
        """What the system is at these values of the parameters."""
        return self.where(lambda expression: point.sign(expression) == 0)

    @abstractmethod
    def matrices(self, system: System) -> tuple[Rows, ...]:
        """At a constant state, the derivatives by the present values, and then by those at each of the `lags`."""

    @abstractmethod
    def linearise(self, found: RestPoint) -> Linearisation:
        """Within the assumed equations that the flow keeps."""

    @abstractmethod
    def on_grid(self, face: Face, varied: Sequence[sp.Symbol]) -> GridStability:
        """Stability in floats, at many equilibria of a face at once."""

    @abstractmethod
    def start(self, scenario: Scenario, initial: Mapping[object, object] | None = None) -> Problem:
        """The scenario's initial state, as changed by `initial`, with the equations that move it."""

    @abstractmethod
    def solution(self, problem: Problem, until: float, tolerance: float, most_steps: int = MOST_STEPS) -> Integration:
        """It is computed step by step, as it is iterated over."""

    def in_scope(self, sentence: str) -> str:
        """A sentence, given with a small first letter, about a result that rests on the Jacobian alone."""
        whole = f"{self.scope.strip()}, {sentence}" if self.scope else sentence
        return whole[0].upper() + whole[1:]

    def scope_remarks(self, opening: str) -> tuple[str, ...]:
        """The opening, such as "Stability is meant", as a sentence that gives the scope; none if there is no limit."""
        return (f"{opening}{self.scope}.",) if self.scope else ()


class _DifferentialEquations(Kind):
    """Time is continuous, so what is stable has its roots on the left, and a solution is found by integration."""

    def on_grid(self, face: Face, varied: Sequence[sp.Symbol]) -> GridStability:
        from symdyn.dynamics.grid_stability import GridStability

        return GridStability(face, varied, self.matrices(face.system), self.lags)

    def start(self, scenario: Scenario, initial: Mapping[object, object] | None = None) -> Problem:
        return initial_value_problem(self.model, scenario, initial)

    def solution(self, problem: Problem, until: float, tolerance: float, most_steps: int = MOST_STEPS) -> Integration:
        return Integration(problem, until, tolerance, most_steps)


class Ode(_DifferentialEquations):
    """A state is a point. Any delayed values are read as present ones."""

    is_finite_dimensional = True

    @property
    def lags(self) -> tuple[sp.Expr, ...]:
        return ()

    def where(self, vanishes: Callable[[sp.Expr], bool]) -> Kind:
        return self

    def matrices(self, system: System) -> tuple[Rows, ...]:
        return (system.jacobian,)

    def linearise(self, found: RestPoint) -> Spectrum:
        return found.spectrum


class Delay(_DifferentialEquations):
    """A state is a history as long as the longest lag, and a linearisation has infinitely many roots."""

    is_finite_dimensional = False
    scope = " without delay"
    start_words = "the constant history "

    @property
    def lags(self) -> tuple[sp.Expr, ...]:
        return self.model.delays

    def where(self, vanishes: Callable[[sp.Expr], bool]) -> Kind:
        return Ode(self.model) if all(map(vanishes, self.lags)) else self

    def matrices(self, system: System) -> tuple[Rows, ...]:
        return delayed_field(self.model).matrices

    def linearise(self, found: RestPoint) -> CharacteristicRoots:
        from symdyn.dynamics.delay.characteristic_roots import CharacteristicRoots

        return CharacteristicRoots(self.model, found.support, found.point)


def kind_of(model: Model) -> Kind:
    """As the model is written, whatever values its parameters take."""
    return Delay(model) if model.delays else Ode(model)


def kind_at(system: System) -> Kind:
    """At the system's values: a delay model whose lags are all 0 there is an ODE."""
    return kind_of(system.model).where(lambda expression: system.fixed(expression) == 0)


class ByKind(Generic[T]):
    """One way to do a job for each kind of system. A topic owns the table, and topics above it may add to it.

    Each registers its own when its `part` is imported, which a look-up brings about through the registry.
    """

    def __init__(self, part: registry.Part) -> None:
        self._part = part
        self._ways: dict[type[Kind], T] = {}

    def register(self, kind: type[Kind]) -> Callable[[T], T]:
        def enter(way: T) -> T:
            self._ways[kind] = way
            return way

        return enter

    def __getitem__(self, kind: Kind) -> T:
        for topic in registry.topics().values():
            if type(kind) not in self._ways and topic.has(self._part):
                topic.part(self._part)
        return self._ways[type(kind)]
