"""The solutions of a system without parameters: points, continua, and what is not covered."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import sympy as sp
from flint import arb
from sympy.logic.boolalg import Boolean

from symdyn.algebra import balls
from symdyn.algebra.expressions import by_name, positive, symbols_in, zero
from symdyn.enclosures.points import Point
from symdyn.prover.decide import Effort, Facts

_NEARBY = 2.0**-30


@dataclass(frozen=True)
class Continuum:
    """A curve or surface of solutions: `values` in the `free` unknowns, subject to `equations`. `sample` is on it."""

    free: tuple[sp.Symbol, ...]
    values: Mapping[sp.Symbol, sp.Expr]
    equations: tuple[sp.Expr, ...]
    sample: Point
    closure: tuple[sp.Expr, ...]  # polynomials that vanish on it and at its ends
    conditions: tuple[Boolean, ...] = ()  # which hold on it, except perhaps at some points that it comes ever nearer

    def where(self, condition: Boolean) -> "Continuum":
        return replace(self, conditions=(*self.conditions, condition))

    def avoids(self, point: Point) -> bool:
        """Whether it is proved to stay out of some box around the point."""
        stated = [*map(zero, self.closure), *self.conditions]
        for symbol in by_name(symbols_in(*stated)):
            ball = point.ball(symbol)
            low, high = balls.end_points(ball + arb(0, (1 if ball.contains(0) else abs(ball).upper()) * _NEARBY))
            stated += [positive(symbol - low), positive(high - symbol)]
        return bool(Facts(stated).impossible(Effort.NORMAL))


@dataclass
class Solutions:
    """With no `gaps`, it is proved that there is no other solution. Each gap says in words what is not covered."""

    points: list[Point] = field(default_factory=list)
    continua: list[Continuum] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)

    def include(self, other: "Solutions") -> None:
        self.points += other.points
        self.continua += other.continua
        self.gaps += [gap for gap in other.gaps if gap not in self.gaps]

    def extended(self, symbol: sp.Symbol, value: sp.Expr) -> "Solutions":
        """With one more unknown, which has this value."""
        continua = [
            replace(
                continuum,
                values={**continuum.values, symbol: value},
                sample=continuum.sample.extended({symbol: value}),
                closure=(*continuum.closure, symbol - value),
            )
            for continuum in self.continua
        ]
        return Solutions([point.extended({symbol: value}) for point in self.points], continua, self.gaps)
