"""The derivatives of a vector field at an equilibrium, and the normal-form coefficients that are made of them."""

import functools
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.matrices import Rows
from symdyn.dynamics.faces import Face, Support
from symdyn.topics.bifurcation.derive import arithmetic
from symdyn.topics.bifurcation.derive.arithmetic import BlockSolver, Scalar, without

#: The non-zero components. A parameter may be one of them, which makes mixed derivatives ordinary ones.
Vector = Mapping[sp.Symbol, Scalar]


@dataclass(frozen=True)
class Jet:
    """`value` takes a derivative of a rate to the equilibrium. `matrix` is the Jacobian there, in these `variables`."""

    rates: Mapping[sp.Symbol, sp.Expr]
    variables: Support
    matrix: Rows
    value: Callable[[sp.Expr], Scalar]
    solve_block: BlockSolver = arithmetic.by_cramer

    def within(self, variables: Support) -> "Jet":
        """Of the system on an invariant face."""
        kept = [self.variables.index(x) for x in variables]
        rows = [[self.matrix[i][j] for j in kept] for i in kept]
        return Jet(self.rates, variables, rows, self.value, self.solve_block)

    def form(self, variable: sp.Symbol, *vectors: Vector) -> Scalar:
        """One component of the multilinear form D^k f(vectors)."""
        rate, weights = self.rates[variable], dict[Support, Scalar]()
        present = ([symbol for symbol in vector if rate.has(symbol)] for vector in vectors)
        for choice in itertools.product(*present):
            order = tuple(sorted(choice, key=str))
            if self._partial(rate, order) != 0:
                term = math.prod(vector[symbol] for vector, symbol in zip(vectors, choice))
                weights[order] = weights.get(order, 0) + term
        return sum(weight * self._partial(rate, order) for order, weight in weights.items())

    def projected(self, left: Vector, *vectors: Vector) -> Scalar:
        """left . D^k f(vectors)"""
        forms = ((weight, self.form(x, *vectors)) for x, weight in left.items())
        return sum(weight * form for weight, form in forms if form != 0)

    def response(self, vectors: Sequence[Vector], pivot: tuple[int, int] | None = None) -> Vector:
        """h with J h = -D^k f(vectors). With a pivot, that row is left out and that component is 0."""
        rows = [i for i in range(len(self.variables)) if pivot is None or i != pivot[0]]
        return self._solved(self.matrix, {i: -self.form(self.variables[i], *vectors) for i in rows}, pivot)

    def null_vectors(self, pivot: tuple[int, int]) -> tuple[Vector, Vector]:
        """Right and left null vectors of J, each with a 1 at the pivot, whose minor must not be 0."""
        found, rows = [], self.matrix
        for matrix, (row, column) in ((rows, pivot), (list(zip(*rows)), pivot[::-1])):
            right = {i: -line[column] for i, line in enumerate(matrix) if i != row}
            found.append({self.variables[column]: self.value(sp.S.One), **self._solved(matrix, right, (row, column))})
        return found[0], found[1]

    def shifted(self, shift: Scalar) -> Rows:
        return [[e - shift if i == j else e for j, e in enumerate(row)] for i, row in enumerate(self.matrix)]

    def _solved(self, rows: Rows, right: Mapping[int, Scalar], pivot: tuple[int, int] | None) -> Vector:
        unknowns = [x for j, x in enumerate(self.variables) if pivot is None or j != pivot[1]]
        found = arithmetic.solve(without(rows, *pivot) if pivot else rows, list(right.values()), self.solve_block)
        return {x: value for x, value in zip(unknowns, found) if value != 0}

    def _partial(self, rate: sp.Expr, order: Support) -> Scalar:
        expression = functools.reduce(derivative, order, rate)
        return 0 if expression == 0 else self.value(expression)


@dataclass(frozen=True)
class Reduction:
    """The Lyapunov-Schmidt reduction at a zero eigenvalue with one eigenvector, in the parameter p.

    The equilibria near by are x + s*v + ..., where, with m the change in p,
    0 = unfolding*m + quadratic*s**2/2 + transversality*s*m + curvature*m**2/2 + cubic*s**3/6 + ...
    """

    jet: Jet
    right: Vector
    left: Vector
    pivot: tuple[int, int]
    parameter: sp.Symbol

    @functools.cached_property
    def unfolding(self) -> Scalar:
        """w . f_p"""
        return self.jet.projected(self.left, {self.parameter: 1})

    @functools.cached_property
    def quadratic(self) -> Scalar:
        """w . D2f(v, v)"""
        return self.jet.projected(self.left, self.right, self.right)

    @functools.cached_property
    def drift(self) -> Vector:
        """u with J u = -f_p: how the equilibrium moves with the parameter. It exists where `unfolding` is 0."""
        return self.jet.response([{self.parameter: 1}], pivot=self.pivot)

    @functools.cached_property
    def transversality(self) -> Scalar:
        """w . (Df_p v + D2f(v, u))"""
        return self.jet.projected(self.left, self.right, {**self.drift, self.parameter: 1})

    @functools.cached_property
    def curvature(self) -> Scalar:
        """w . (f_pp + 2 Df_p u + D2f(u, u))"""
        return self.jet.projected(self.left, *[{**self.drift, self.parameter: 1}] * 2)

    @functools.cached_property
    def discriminant(self) -> Scalar:
        """Positive where two branches cross, and negative at an isolated point. No choice of u changes it."""
        return self.transversality * self.transversality - self.quadratic * self.curvature

    @functools.cached_property
    def bend(self) -> Vector:
        """h with J h = -D2f(v, v): the centre manifold's second-order term. It exists where `quadratic` is 0."""
        return self.jet.response([self.right, self.right], pivot=self.pivot)

    @functools.cached_property
    def cubic(self) -> Scalar:
        """w . (D3f(v, v, v) + 3 D2f(v, h))"""
        v = self.right
        return self.jet.projected(self.left, v, v, v) + 3 * self.jet.projected(self.left, v, self.bend)


def lacks_jacobian(face: Face) -> bool:
    return sp.false in face.differentiable or any(is_undefined(entry) for row in face.jacobian for entry in row)


def invariant_hull(face: Face) -> Support:
    """The variables of the least face that holds this one and that no solution leaves, whatever the parameters."""
    system = face.system
    while entering := [x for x, f in zip(system.variables, system.field) if x in face.zeros and face.restrict(f) != 0]:
        face = system.face([*face.support, *entering])
    return face.support
