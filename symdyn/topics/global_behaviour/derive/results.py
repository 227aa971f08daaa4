"""What is derived of a model's global behaviour."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.model.model import Model
from symdyn.topics.global_behaviour.certificates import Acyclic, Escape, Support

Values = Mapping[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class Theorem:
    """A statement that holds under `conditions`, with its checked `steps` and an `example` that meets them.

    support: the plane's two variables, or the equilibrium's non-zero ones, whose coordinates are starred in formulas.
    steps: for persistence and global stability, those that follow `GlobalBehaviour.steps`.
    facts: all that the steps assume of the constants, the conditions included.
    point: the equilibrium.     reason: why a plane has no cycle.
    start: the set in which solutions are to start, if it is not the whole state space.
    """

    support: Support
    conditions: tuple[Boolean, ...]
    steps: tuple[object, ...]
    facts: tuple[Boolean, ...]
    example: Values = field(default_factory=dict)
    point: Values = field(default_factory=dict)
    reason: Acyclic | None = None
    is_sink: bool = False
    start: tuple[Boolean, ...] = ()


@dataclass(frozen=True)
class Pole:
    """A divisor that vanishes in the state space: at the positive state `example`, or else on the boundary alone."""

    divisor: sp.Expr
    example: Values


@dataclass(frozen=True)
class GlobalBehaviour:
    """`steps` hold for all admissible parameters, and prove positivity, boundedness and the upper limits.

    unbounded: the variables for which no bound was found.
    limits: functions of the state, each with a bound of its upper limit.
    escape: a scenario, and a region from which its solutions are unbounded.
    region: an invariant set in which solutions are bounded, where others may not be.
    basins: equilibria that attract the solutions from a set: an interval, or the `region`, whose steps come first.
    tried: what was looked for and not found, in words.
    """

    model: Model
    stays_positive: bool
    poles: tuple[Pole, ...]
    steps: tuple[object, ...]
    unbounded: Support
    limits: tuple[tuple[sp.Expr, sp.Expr], ...]
    lasts: bool
    escape: tuple[str, Escape] | None = None
    no_cycles: tuple[Theorem, ...] = ()
    cycles: tuple[Theorem, ...] = ()
    persistence: Theorem | None = None
    stability: tuple[Theorem, ...] = ()
    region: Theorem | None = None
    basins: tuple[Theorem, ...] = ()
    tried: tuple[str, ...] = ()
