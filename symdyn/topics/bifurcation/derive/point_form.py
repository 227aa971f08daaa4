"""What kind of bifurcation an equilibrium undergoes at given values, from the signs of its normal form."""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeVar

import sympy as sp

from symdyn.algebra import balls, matrices
from symdyn.algebra.expressions import all_of
from symdyn.dynamics.faces import Face
from symdyn.enclosures.points import Point
from symdyn.topics.bifurcation.derive.arithmetic import Complex, Scalar, norm, without
from symdyn.topics.bifurcation.derive.criteria import value_at
from symdyn.topics.bifurcation.derive.jet import Jet, Reduction, invariant_hull
from symdyn.topics.bifurcation.derive.normal_form import Oscillation
from symdyn.topics.bifurcation.derive.point_numbers import BITS, Doubt, Numbers, by_elimination, magnitude

Criticality = Literal["supercritical", "subcritical", "degenerate"]
F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True)
class Branching:
    """How the equilibria branch at a singular Jacobian. `type` is None if it is none of Sotomayor's three."""

    type: Literal["saddle_node", "transcritical", "pitchfork"] | None
    reason: str


@dataclass(frozen=True)
class Pair:
    """A pair +-i*frequency. `speed` is d(Re lambda)/dp; `lyapunov` is for an eigenvector of length 1.

    `direction` and `criticality` give their signs with certainty. What is undefined is None, and `reason` says why.
    """

    frequency: float
    is_simple: bool
    speed: float | None = None
    direction: int | None = None
    lyapunov: float | None = None
    criticality: Criticality | None = None
    reason: str = ""


def _precisely(method: F) -> F:
    @functools.wraps(method)
    def run(*arguments: Any, **options: Any) -> Any:
        with balls.precision(BITS):
            return method(*arguments, **options)

    return run  # type: ignore[return-value]


class NormalForm:
    """At an equilibrium of `face`, whose system keeps the varied parameter as a symbol. Any method may raise `Doubt`.

    Delayed values are read as present ones. Unless `exact`, a quantity whose enclosure holds 0 may be taken to be 0.
    """

    @_precisely
    def __init__(self, face: Face, point: Point, exact: bool = True) -> None:
        self.face, self.numbers, system = face, Numbers(point, exact), face.system
        self.sign = self.numbers.sign
        if not point.holds(all_of(face.differentiable)):
            raise Doubt("the field is not known to have a derivative there")
        value = functools.cache(lambda expression: self.numbers(face.restrict(expression)))
        rows = [[value(entry) for entry in row] for row in system.jacobian]
        self.jet = Jet(dict(zip(system.variables, system.field)), system.variables, rows, value, by_elimination)
        self.blocks = matrices.blocks(rows)
        self.polynomials = [matrices.characteristic(matrices.submatrix(rows, block)) for block in self.blocks]

    @functools.cached_property
    def zeros(self) -> int:
        """The multiplicity of the eigenvalue 0."""
        return sum(len(p) - len(self._without_zeros(p)) for p in self.polynomials)

    @functools.cached_property
    @_precisely
    def squares(self) -> list[Scalar]:
        """omega**2 for each pair of eigenvalues +-i*omega other than 0, once for each block that has it."""
        return [square for p in self.polynomials for square in self._imaginary_roots(self._without_zeros(p))]

    @_precisely
    def reduction(self, parameter: sp.Symbol) -> Reduction | None:
        """None unless the Jacobian has exactly one null vector."""
        span = range(len(self.jet.variables))
        for places in ([(k, k) for k in span], list(itertools.permutations(span, 2))) if self.zeros else ():
            minors = {place: matrices.characteristic(without(self.jet.matrix, *place))[-1] for place in places}
            for pivot in sorted(minors, key=lambda place: -magnitude(minors[place])):  # noqa: B023
                if self.sign(minors[pivot]):
                    return Reduction(self.jet, *self.jet.null_vectors(pivot), pivot, parameter)
        return None

    @_precisely
    def branching(self, parameter: sp.Symbol) -> Branching:
        """From the equations of the equilibria alone, so it holds under delay too; it asks nothing of other roots."""
        if (found := self.reduction(parameter)) is None:
            return Branching(None, "0 has two independent eigenvectors" if self.zeros else "0 is not an eigenvalue")
        self._require_smooth(2, parameter)
        unfolds, is_quadratic = self.sign(found.unfolding), self.sign(found.quadratic)
        first = f"w·f_{parameter} = {float(found.unfolding):.5g}"
        second = f"w·D²f(v, v) = {float(found.quadratic):.5g}"
        if unfolds:
            cusp = "" if is_quadratic else ", as at a cusp"
            return Branching("saddle_node" if is_quadratic else None, f"{first} and {second}{cusp}")
        crossing = self.sign(found.discriminant)
        if crossing <= 0:
            fault = "the equilibrium is the centre of an isola" if crossing else "the transversality term is 0"
            return Branching(None, f"{first} and {second}, and {fault}")
        if is_quadratic:
            return Branching("transcritical", f"{first} and {second}, and two branches cross")
        self._require_smooth(3, parameter)
        reason = f"{first} and {second}, and the cubic coefficient is {float(found.cubic):.5g}"
        return Branching("pitchfork" if self.sign(found.cubic) else None, reason)

    def sotomayor(self, parameter: sp.Symbol) -> Branching:
        """With the theorem's hypotheses: 0 is a simple eigenvalue, and no other lies on the imaginary axis."""
        if self.zeros > 1:
            return Branching(None, f"0 is an eigenvalue of multiplicity {self.zeros}")
        if self.zeros and self.squares:
            return Branching(None, f"±{math.sqrt(self.squares[0]):.5g}i are eigenvalues beside 0")
        return self.branching(parameter)

    @_precisely
    def pairs(self, parameter: sp.Symbol | None, with_criticality: bool = True) -> list[Pair]:
        """Each pair of imaginary eigenvalues. The speed is found only if a parameter is given."""
        return [self._pair(square, parameter, with_criticality) for square in self.squares]

    def _pair(self, square: Scalar, parameter: sp.Symbol | None, with_criticality: bool) -> Pair:
        frequency, root = math.sqrt(square), Complex(0, 1, square)
        pivot = self._pivot(self.jet, root)
        slope = value_at(_derivative(functools.reduce(matrices.polynomial_product, self.polynomials)), root)
        if not self.sign(norm(slope)):
            return Pair(frequency, False, reason=f"the pair ±{frequency:.5g}i is not simple")
        if pivot is None:
            raise Doubt("the pair is too nearly a multiple one for its eigenvector to be found")
        self._require_smooth(2, parameter)
        jet = self.jet
        if self.zeros:  # the equilibrium may still be followed within an invariant face
            jet = jet.within(invariant_hull(self.face))
            own = matrices.characteristic(jet.matrix)
            if (
                not self.sign(own[-1])
                or self.sign(norm(value_at(own, root)))
                or (pivot := self._pivot(jet, root)) is None
            ):
                return Pair(frequency, True, reason="0 is an eigenvalue beside the imaginary pair")
        form = Oscillation(jet, square, pivot)
        speed = None if parameter is None else form.speed(parameter)
        pair = Pair(frequency, True) if speed is None else Pair(frequency, True, float(speed), self.sign(speed))
        if not with_criticality:
            return pair
        self._require_smooth(3, None)
        if not self.sign(norm(value_at(matrices.characteristic(jet.matrix), root * 2))):
            return replace(pair, reason="the pair is in 1:2 resonance with another")
        kinds: dict[int, Criticality] = {-1: "supercritical", 0: "degenerate", 1: "subcritical"}
        lyapunov = float(form.cubic / form.squared_length) / frequency
        return replace(pair, lyapunov=lyapunov, criticality=kinds[self.sign(form.cubic)])

    def _require_smooth(self, order: int, parameter: sp.Symbol | None) -> None:
        if not self.numbers.point.holds(all_of(self.face.smooth(order, () if parameter is None else (parameter,)))):
            raise Doubt(f"the field is not known to have derivatives of order {order} there")

    def _pivot(self, jet: Jet, root: Complex) -> int | None:
        rows = jet.shifted(root)
        sizes = [magnitude(matrices.characteristic(without(rows, k, k))[-1]) for k in range(len(rows))]
        return max(range(len(rows)), key=sizes.__getitem__) if any(size > 0 for size in sizes) else None

    def _without_zeros(self, polynomial: Sequence[Scalar]) -> list[Scalar]:
        return self._stripped(polynomial[::-1])[::-1]

    def _stripped(self, polynomial: Sequence[Scalar]) -> list[Scalar]:
        return list(itertools.dropwhile(lambda coefficient: not self.sign(coefficient), polynomial))

    def _imaginary_roots(self, polynomial: Sequence[Scalar]) -> list[Scalar]:
        """The positive common roots of the even and the odd part, as polynomials in omega**2, by Euclid's algorithm."""
        one = self.numbers(sp.S.One)
        common, other = ([one * c * (-1) ** k for k, c in enumerate(polynomial[start::2])] for start in (0, 1))
        while other := self._stripped(other):
            while len(common) >= len(other):
                ratio = common[0] / other[0]
                common = [a - ratio * b for a, b in itertools.zip_longest(common[1:], other[1:], fillvalue=0)]
            common, other = other, common
        if len({self.sign(c) for c in common} - {0}) == 1:
            return []
        if len(common) == 2:
            return [-common[1] / common[0]]
        if len(common) > 3:
            raise Doubt("three or more pairs of eigenvalues have the sum 0")
        a, b, c = common
        spread = self.sign(discriminant := b * b - 4 * a * c)
        if spread < 0:
            return []
        offsets = [discriminant.sqrt(), -discriminant.sqrt()] if spread else [0]
        return [root for root in ((offset - b) / (2 * a) for offset in offsets) if self.sign(root) > 0]


def _derivative(polynomial: Sequence[Scalar]) -> list[Scalar]:
    return [coefficient * (len(polynomial) - 1 - k) for k, coefficient in enumerate(polynomial[:-1])]
