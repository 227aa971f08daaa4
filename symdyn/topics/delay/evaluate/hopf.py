"""The direction of a Hopf bifurcation in a delay model, at given values."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import sympy as sp
from flint import arb

from symdyn.algebra import balls
from symdyn.algebra.calculus import along
from symdyn.dynamics.delay.characteristic_roots import CharacteristicRoots
from symdyn.dynamics.delay.crossings import BITS
from symdyn.dynamics.delay.field import constrained_field, drift
from symdyn.topics.bifurcation.derive.arithmetic import Complex
from symdyn.topics.delay.derive.normal_form import CriticalPair

Criticality = Literal["supercritical", "subcritical", "degenerate"]
_UNDEFINED = Complex(arb.nan(), arb.nan())


@dataclass(frozen=True)
class NormalForm:
    """z' = i*frequency*z + c1*z*|z|**2, where the state is the equilibrium plus 2*Re(z*eigenvector), of length 1.

    `speed` is d(lambda)/dp. Cycles have |z|**2 = (p - p0)/mu2, the Floquet exponent beta2*|z|**2 and the period
    2*pi*(1 + T2*|z|**2)/frequency, to leading order. Time is that of the model.
    """

    frequency: float
    c1: complex
    speed: complex
    eigenvector: tuple[complex, ...]
    criticality: Criticality

    @property
    def lyapunov(self) -> float:
        return self.c1.real / self.frequency

    @property
    def mu2(self) -> float:
        return -self.c1.real / self.speed.real or 0.0  # not -0.0

    @property
    def beta2(self) -> float:
        return 2 * self.c1.real

    @property
    def t2(self) -> float:
        return -(self.c1.imag + self.mu2 * self.speed.imag) / self.frequency or 0.0


class HopfPoint:
    """Enclosures at a pair of roots +-i*frequency. They are not finite unless it is simple.

    `changed` is a delay that moves neither the equilibrium nor its matrices, and its value at the crossing.
    """

    def __init__(
        self, linear: CharacteristicRoots, frequency: arb, changed: tuple[sp.Symbol, arb] | None = None
    ) -> None:
        self.linear, self.frequency = linear, frequency
        self._values = {s: linear.point.ball(s, BITS) for s in linear.point.symbols}
        self._free = None
        if changed:
            self._free, self._values[changed[0]] = changed
        self._field = constrained_field(linear.face(self._free))
        self._known: dict[sp.Expr, arb] = {}
        with balls.precision(BITS):
            angles = [frequency * balls.evaluate(lag, self._values) for lag in linear.field.lags]
            turns = [Complex(angle.cos(), -angle.sin()) for angle in angles]
            # Floats can choose the wrong pivot where another root is very near.
            pivots = [self._pivot(angles), *((k, k) for k in range(len(linear.model.variables)))]
            pairs = (CriticalPair(self._field, self._value, frequency, turns, pivot) for pivot in pivots)
            self._pair = next((pair for pair in pairs if _is_nonzero(pair.slope)), None)

    @property
    def is_simple(self) -> bool:
        """Whether it is certain that the pair is simple."""
        return self._pair is not None

    def ball(self, symbol: sp.Symbol) -> arb:
        """A parameter or a coordinate at the crossing."""
        return self._values[symbol]

    def cubic_coefficient(self) -> Complex:
        """c1; not finite unless the field has three derivatives, or if 0 or 2*i*frequency is a root."""
        if self._pair is None or not self.linear.is_smooth(3, self._free):
            return _UNDEFINED
        with balls.precision(BITS):
            return self._pair.cubic_coefficient() if all(map(_is_nonzero, self._pair.resonances())) else _UNDEFINED

    def speed(self, parameter: sp.Symbol) -> Complex:
        speeds = drift(self.linear.face(parameter), parameter)
        if self._pair is None or speeds is None or not self.linear.is_smooth(2, self._free, (parameter,)):
            return _UNDEFINED
        implied = {s: v for s, v in self.linear.field.implied.items() if s != parameter}

        def rate(expression: sp.Expr) -> arb:
            own = self.linear.settled(expression.xreplace(implied), parameter)
            return balls.evaluate(along(own, {parameter: sp.S.One, **speeds}), self._values)

        with balls.precision(BITS):
            return self._pair.speed(rate)

    def normal_form(self, parameter: sp.Symbol) -> NormalForm | None:
        if self._pair is None:
            return None
        c1, speed = self.cubic_coefficient(), self.speed(parameter)
        if not all(arb(part).is_finite() for part in (c1.real, c1.imag, speed.real)) or speed.real.contains(0):
            return None
        vector = np.array([_complex(entry) for entry in self._pair.vectors[0].values()])
        vector *= np.exp(-1j * np.angle(vector[np.argmax(np.abs(vector))])) / np.linalg.norm(vector)
        is_noise = self.linear.is_rounded and abs(float(c1.real)) < 1e-11 * abs(_complex(c1))
        criticality: Criticality = "supercritical" if c1.real < 0 else "subcritical"
        if is_noise or arb(c1.real).contains(0):
            criticality = "degenerate"
        return NormalForm(float(self.frequency), _complex(c1), _complex(speed), tuple(vector.tolist()), criticality)

    def _value(self, expression: sp.Expr) -> arb:
        if expression not in self._known:
            own = expression if expression in self.linear.field.lags else self.linear.settled(expression, self._free)
            self._known[expression] = balls.evaluate(own, self._values)
        return self._known[expression]

    def _pivot(self, angles: list[arb]) -> tuple[int, int]:
        parts = np.array(self._field.mapped(lambda entry: float(self._value(entry))))
        turns = np.exp(-1j * np.array([float(angle) for angle in angles]))
        with_rates = np.diag([i not in self._field.constraints for i in range(len(parts[0]))])
        delta = 1j * float(self.frequency) * with_rates - np.tensordot(turns, parts, 1)
        left, _, right = np.linalg.svd(np.nan_to_num(delta))
        return int(np.argmax(np.abs(left[:, -1]))), int(np.argmax(np.abs(right[-1])))


def _is_nonzero(value: Complex) -> bool:
    return bool(value.real != 0 or value.imag != 0)  # of a ball, that means certainly


def _complex(value: Complex) -> complex:
    return complex(float(value.real), float(value.imag))
