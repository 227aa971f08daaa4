"""What a scan finds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.model.model import Model, Scenario


@dataclass(frozen=True)
class Bifurcation:
    """One bifurcation of an equilibrium. `frequency`, `criticality` and the last two are for a Hopf point.

    lyapunov: the first Lyapunov coefficient, for an eigenvector of length 1.
    speed: the derivative of the pair's real part by the parameter.
    rigorous: every sign that decides its type is proved, each 0 too.
    """

    type: Literal["transcritical", "saddle_node", "pitchfork", "hopf"]
    value: float
    point: Mapping[sp.Symbol, float]
    frequency: float | None = None
    criticality: Literal["supercritical", "subcritical", "degenerate"] | None = None
    lyapunov: float | None = None
    speed: float | None = None
    rigorous: bool = False

    @property
    def support(self) -> tuple[sp.Symbol, ...]:
        """The variables that are not 0."""
        return tuple(x for x, value in self.point.items() if value)


@dataclass(frozen=True)
class Degeneracy:
    """An equilibrium that is not hyperbolic at one value, and meets the hypotheses of none of the four types."""

    value: float
    point: Mapping[sp.Symbol, float]
    reason: str
    rigorous: bool = False


@dataclass(frozen=True)
class Scan:
    """The bifurcations for `low` <= `parameter` <= `high`, in order of value.

    With the method "roots" and no `gaps`, none is missed. "continuation" means that some were sought along branches.
    within: the conserved totals and assumed equations within whose set the equilibria and eigenvalues are taken.
    """

    model: Model
    scenario: Scenario
    parameter: sp.Symbol
    low: sp.Rational
    high: sp.Rational
    bifurcations: tuple[Bifurcation, ...]
    degenerate: tuple[Degeneracy, ...]
    method: Literal["roots", "continuation"]
    gaps: tuple[str, ...]
    within: tuple[Boolean, ...] = ()

    @property
    def is_complete(self) -> bool:
        return self.method == "roots" and not self.gaps
