"""The critical delay and its frequency as exact numbers, and equilibria placed exactly there."""

import functools
from dataclasses import dataclass

import sympy as sp
from flint import arb
from sympy.logic.boolalg import Boolean

from symdyn.algebra.expressions import substitute, zero
from symdyn.dynamics.delay import exact
from symdyn.dynamics.delay.characteristic_roots import CharacteristicRoots
from symdyn.dynamics.delay.crossings import BITS
from symdyn.enclosures.points import Point
from symdyn.errors import SymdynError


class Uncertain(SymdynError):
    """The crossings could not be certified."""


@dataclass(frozen=True, eq=False)
class CriticalDelay:
    """A `Root` for `Point`. `delay`, `frequency` and `state` are closed forms, or symbols that `enclosures` pin down.

    state: the coordinates there, if they move with the delay. setting: the other parameters' values.
    """

    parameter: sp.Symbol
    delay: sp.Expr
    frequency: sp.Expr
    state: dict[sp.Symbol, sp.Expr]
    enclosures: dict[sp.Symbol, arb]
    setting: tuple[sp.Expr, ...]
    relations: tuple[Boolean, ...] = ()

    def balls(self, bits: int) -> dict[sp.Symbol, arb]:
        return self.enclosures

    def extend(self, point: Point, values: dict[sp.Symbol, sp.Expr]) -> Point:
        return point.extended(values, () if self in point.roots else (self,))

    def reached(self, point: Point) -> Point:
        """The same equilibrium at the critical delay."""
        return self.extend(point, {self.parameter: self.delay, **self.state})


def critical_delay(linear: CharacteristicRoots) -> CriticalDelay | None:
    """Of the model's first delay; None if it is proved that there is none. Raises `Uncertain`."""
    if reached := linear.critical_root:
        return reached
    delay, point = linear.field.delays[0], linear.point
    if not linear.is_defined:
        raise Uncertain("the field is not known to have a derivative there")
    if linear.depends_on(delay):
        return _of_moving(linear, delay)
    series = linear.series(delay)
    if series is None:
        raise Uncertain("the crossings of the imaginary axis could not be told apart")
    if not series:
        return None
    first = series[0]
    if not all(first.first < other.first for other in series[1:]):
        raise Uncertain("two crossings of the imaginary axis are too close to say which is first")
    frequency = exact.frequency_in_radicals(first, point)
    value = None if frequency is None else exact.first_delay(first, delay, frequency, point)
    enclosures: dict[sp.Symbol, arb] = {}

    def named(form: sp.Expr | None, ball: arb) -> sp.Expr:
        if form is not None:
            value = point.ball(form, BITS)
            if value.rel_accuracy_bits() > BITS // 2 and value.overlaps(ball):
                return form
        enclosures[symbol := sp.Dummy("critical")] = ball
        return symbol

    value, frequency = named(value, first.first), named(frequency, first.frequency)
    return CriticalDelay(delay, value, frequency, {}, enclosures, linear.setting)


@functools.lru_cache(maxsize=16)
def _of_moving(linear: CharacteristicRoots, delay: sp.Symbol) -> CriticalDelay:
    from symdyn.topics.delay.evaluate.moving import first_crossing

    found = first_crossing(linear, delay)
    if found is None:
        raise Uncertain("the equilibrium changes with the delay, and no first crossing could be certified along it")
    equations = linear.face(delay).equations
    moving = linear.support if any(e.has(delay) for e in equations) else ()
    names = {s: sp.Dummy(f"critical_{s.name}") for s in (delay, *moving)}
    enclosures = {name: found[1][s] for s, name in names.items()} | {(frequency := sp.Dummy("critical")): found[0]}
    relations = tuple(zero(linear.point.exact(substitute(e, names))) for e in equations if moving)
    state = {x: names[x] for x in moving}
    return CriticalDelay(delay, names[delay], frequency, state, enclosures, linear.setting, relations)
