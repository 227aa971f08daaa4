"""The normal form z' = i*omega*z + c*z*|z|**2 at a simple pair of roots +-i*omega, in any arithmetic.

With the characteristic matrix Delta(lambda), null vectors q and p of Delta(i*omega), and the second and third
derivatives B and C of the rates, the state is the equilibrium plus z*q + conj(z*q), and

    c = p*(C(q, q, conj q) + 2*B(q, h11) + B(conj q, h20))/(2*p*Delta'(i*omega)*q),
    h11 = Delta(0)**-1*B(q, conj q),    h20 = Delta(2*i*omega)**-1*B(q, q).

The first Lyapunov coefficient is Re(c)/omega.
"""

import functools
from abc import ABC, abstractmethod
from dataclasses import replace

import sympy as sp

from symdyn.algebra.matrices import Rows
from symdyn.topics.bifurcation.derive.arithmetic import Complex, Scalar, conjugate, norm, real_part
from symdyn.topics.bifurcation.derive.jet import Jet, Vector


class SimplePair(ABC):
    """A kind of system supplies its characteristic matrix. `jet` gives the derivatives of its rates."""

    jet: Jet

    @abstractmethod
    def matrix(self, harmonic: int) -> Rows:
        """-Delta(i*harmonic*omega)"""

    @abstractmethod
    def arguments(self, vector: Vector, harmonic: int) -> Vector:
        """What the rates see of the solution vector*exp(i*harmonic*omega*t) at t = 0."""

    @property
    @abstractmethod
    def vectors(self) -> tuple[Vector, Vector]:
        """q and p"""

    @property
    @abstractmethod
    def slope(self) -> Scalar:
        """p*Delta'(i*omega)*q. It is not 0 only if the pair is simple."""

    @property
    def squared_length(self) -> Scalar:
        """Of q. The coefficient for an eigenvector of length 1 is c over this."""
        return sum(map(norm, self.vectors[0].values()))

    @functools.cached_property
    def coefficient(self) -> Scalar:
        """c. Neither 0 nor 2*i*omega may be a root."""
        jet, left = self.jet, self.vectors[1]
        q = self.arguments(self.vectors[0], 1)
        mirror = {x: conjugate(value) for x, value in q.items()}
        mean = self.arguments({x: real_part(value) for x, value in self._response(0, q, mirror).items()}, 0)
        second = self.arguments(self._response(2, q, q), 2)
        terms = jet.projected(left, q, q, mirror) + 2 * jet.projected(left, q, mean)
        return (terms + jet.projected(left, mirror, second)) / self.slope * jet.value(sp.S.Half)

    def _response(self, harmonic: int, *vectors: Vector) -> Vector:
        return replace(self.jet, matrix=self.matrix(harmonic)).response(vectors)


class Oscillation(SimplePair):
    """Of an ODE, where Delta(lambda) = lambda - J. `square` is omega**2, and q has a 1 at `pivot`."""

    def __init__(self, jet: Jet, square: Scalar, pivot: int) -> None:
        self.jet, self.square, self.pivot = jet, square, pivot

    def matrix(self, harmonic: int) -> Rows:
        return self.jet.shifted(Complex(0, harmonic, self.square)) if harmonic else self.jet.matrix

    def arguments(self, vector: Vector, harmonic: int) -> Vector:
        return vector

    @functools.cached_property
    def vectors(self) -> tuple[Vector, Vector]:
        return replace(self.jet, matrix=self.matrix(1)).null_vectors((self.pivot, self.pivot))

    @functools.cached_property
    def slope(self) -> Scalar:
        q, left = self.vectors
        return sum(left[x] * q[x] for x in q if x in left)

    @property
    def cubic(self) -> Scalar:
        """Re(c)"""
        return real_part(self.coefficient)

    def speed(self, parameter: sp.Symbol) -> Scalar:
        """d(Re lambda)/dp along the branch of equilibria. The Jacobian must be regular."""
        along = {**self.jet.response([{parameter: 1}]), parameter: 1}
        return real_part(self.jet.projected(self.vectors[1], self.vectors[0], along) / self.slope)
