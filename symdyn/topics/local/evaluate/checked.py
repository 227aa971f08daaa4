"""What a check at given values says: of one equilibrium, of a family, and of them all."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.dynamics.faces import Support
from symdyn.dynamics.kinds import ByKind, Ode, kind_of
from symdyn.dynamics.rest_points import RestPoint
from symdyn.dynamics.spectrum import Verdict
from symdyn.model.model import Model, Scenario
from symdyn.topics.local.evaluate.comparison import Comparison
from symdyn.topics.local.evaluate.delay_findings import DelayFindings
from symdyn.topics.local.evaluate.newton_search import State
from symdyn.topics.local.evaluate.outside import Outside

T = TypeVar("T")
#: A point, with None for a free coordinate.
Place = Mapping[sp.Symbol, float | None]
#: The verdict on an equilibrium whose Jacobian is defined, and what else its kind of system tells of it.
STABILITY: ByKind[Callable[[RestPoint], tuple[Verdict, DelayFindings | None]]] = ByKind("evaluate")


@dataclass(frozen=True)
class CheckedEquilibrium:
    """`eigenvalues` are those of the Jacobian, rightmost first; `stability` is at the delay that is set.

    exact: each coordinate as text, exactly where it has a short closed form, and otherwise to 20 digits.
    comparison: the closed form that gives it, with the margins of its conditions; None if there is none.
    delay: for a delay model, how its stability changes with each delay.
    by_newton: Newton's method found it where root isolation ran out. It is proved to exist, but not to be isolated.
    within: with assumed equations that the flow keeps, the eigenvalues within them, on which `stability` then rests.
    """

    support: Support
    point: Mapping[sp.Symbol, float]
    exact: Mapping[sp.Symbol, str]
    eigenvalues: tuple[complex, ...]
    stability: Verdict
    comparison: Comparison | None = None
    delay: DelayFindings | None = None
    by_newton: bool = False
    within: tuple[complex, ...] | None = None


@dataclass(frozen=True)
class CheckedFamily:
    """A curve or surface of equilibria: `point` in the `free` coordinates, subject to `equations`."""

    support: Support
    free: Support
    point: Mapping[sp.Symbol, sp.Expr]
    equations: tuple[sp.Expr, ...]
    sample: CheckedEquilibrium


@dataclass(frozen=True)
class Addition:
    """What a topic's `evaluate.add_to_check(model, scenario, timeout)` returns.

    result: of a class of the topic's own, by which `LocalCheck.added` finds it; None if it has nothing to say.
    gaps: they join those of the check.
    """

    result: object | None = None
    gaps: tuple[str, ...] = ()


@dataclass(frozen=True)
class LocalCheck:
    """With no `gaps`, it is proved that the lists are complete. A `singular` point has None for a free coordinate.

    unconfirmed: limits of Newton's method, within the gaps, that are not proved to be equilibria.
    outside: real equilibria that the state space leaves out; None if they were not sought.
    within: the assumed equations that the flow keeps. Each `stability` is within them.
    additions: the results of other topics at the same values.
    """

    model: Model
    scenario: Scenario
    equilibria: tuple[CheckedEquilibrium, ...]
    families: tuple[CheckedFamily, ...]
    singular: tuple[Place, ...]
    gaps: tuple[str, ...]
    unconfirmed: tuple[State, ...] = ()
    outside: Outside | None = None
    within: tuple[Boolean, ...] = ()
    additions: tuple[object, ...] = ()

    def added(self, result_class: type[T]) -> T | None:
        """The result of this class that some topic added, if one did."""
        return next((result for result in self.additions if isinstance(result, result_class)), None)


def stability_at(found: RestPoint) -> tuple[Verdict, DelayFindings | None]:
    if not found.spectrum.is_defined:
        return "undecided", None
    return STABILITY[kind_of(found.face.system.model)](found)


@STABILITY.register(Ode)
def _by_eigenvalues(found: RestPoint) -> tuple[Verdict, None]:
    return Ode(found.face.system.model).linearise(found).verdict, None
