"""The hypotheses of the theorems of Sotomayor and Hopf, as relations. A polynomial runs from its leading 1 down."""

import functools
from collections.abc import Callable, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import matrices
from symdyn.algebra.calculus import derivative
from symdyn.algebra.expressions import all_of, any_of, negative, nonzero, positive, substitute, zero
from symdyn.dynamics.faces import Face, Support
from symdyn.topics.bifurcation.derive.arithmetic import Complex, Scalar, norm, without
from symdyn.topics.bifurcation.derive.jet import Jet, Reduction, Vector

Polynomial = Sequence[sp.Expr]


def polynomial_of(rows: matrices.Rows, block: Sequence[int]) -> list[sp.Expr]:
    return [sp.S(c) for c in matrices.characteristic(matrices.submatrix(rows, block))]


def principal_minor(rows: matrices.Rows, block: Sequence[int], index: int) -> Scalar:
    """Of the block, without the row and the column of one of its indices."""
    return matrices.determinant(without(matrices.submatrix(rows, block), block.index(index), block.index(index)))


def value_at(polynomial: Sequence[Scalar], argument: Scalar) -> Scalar:
    return functools.reduce(lambda total, coefficient: total * argument + coefficient, polynomial)


def pair_test(polynomial: Polynomial) -> sp.Expr:
    """The last Hurwitz determinant but one, which by Orlando's formula is 0 exactly when two roots have the sum 0."""
    return sp.S(matrices.hurwitz(polynomial, len(polynomial) - 2))


def pair_square(polynomial: Polynomial) -> sp.Expr:
    """omega**2, where `pair_test` is 0 and `simple_pair` holds."""
    degree = len(polynomial) - 1
    if degree <= 4:
        return polynomial[2] if degree < 4 else polynomial[3] / polynomial[1]
    return polynomial[-1] * matrices.hurwitz(polynomial, degree - 3) / matrices.hurwitz(polynomial, degree - 2)


def simple_pair(polynomial: Polynomial) -> list[Boolean]:
    """With `pair_test` 0, these make +-i*omega simple roots, and the only two with the sum 0. The order matters."""
    degree = len(polynomial) - 1
    divisors = [sp.S(matrices.hurwitz(polynomial, k)) for k in (degree - 3, degree - 2)] if degree > 3 else []
    return [*map(nonzero, divisors), positive(pair_square(polynomial))]


def no_pair(polynomial: Polynomial, square: sp.Symbol) -> Boolean:
    """No root is imaginary and not 0. Above degree 3 it must hold for every value of the symbol `square`."""
    if len(polynomial) <= 4:
        return any_of([nonzero(pair_test(polynomial)), ~positive(polynomial[2])]) if len(polynomial) > 2 else sp.true
    value = value_at(polynomial, Complex(0, 1, square))
    return any_of([~positive(square), nonzero(sp.S(value.real)), nonzero(sp.S(value.imag))])


def lacks_root(polynomial: Polynomial, square: sp.Expr) -> Boolean:
    """i*omega is not a root, where omega**2 is `square` and is positive."""
    if len(polynomial) < 3:
        return sp.true
    value = value_at(polynomial, Complex(0, 1, square))
    return any_of([nonzero(sp.S(value.imag)), nonzero(sp.S(value.real))])


def has_pivot(jet: Jet, block: Sequence[int], index: int, square: sp.Expr) -> Boolean:
    """The eigenvectors of i*omega can be scaled to have a 1 at this index."""
    if len(block) == 2:
        return sp.true
    return nonzero(sp.S(norm(principal_minor(jet.shifted(Complex(0, 1, square)), block, index))))


def sotomayor(kind: str, reduction: Reduction) -> list[Boolean]:
    """What makes a simple zero eigenvalue a "saddle_node", "transcritical" or "pitchfork" bifurcation, in order."""
    unfolding, quadratic = sp.S(reduction.unfolding), sp.S(reduction.quadratic)
    if kind == "saddle_node":
        return [nonzero(unfolding), nonzero(quadratic)]
    crossing = nonzero(sp.S(reduction.transversality))
    if kind == "pitchfork":
        return [zero(unfolding), zero(quadratic), crossing, nonzero(sp.S(reduction.cubic))]
    return [
        zero(unfolding),
        crossing if reduction.curvature == 0 else positive(reduction.discriminant),
        nonzero(quadratic),
    ]


def pair_test_slope(
    jet: Jet, block: Sequence[int], along: Vector, name: Callable[..., sp.Expr] = lambda value, *_: value
) -> sp.Expr:
    """The derivative of the block's `pair_test` in a direction of state and parameter, by the chain rule.

    `name` may replace the derivative of the entry at a row and a column by a symbol.
    """
    places = [(i, j) for i in block for j in block]
    slopes = {(i, j): name(sp.S(jet.form(jet.variables[i], {jet.variables[j]: 1}, along)), i, j) for i, j in places}
    names = {(i, j): sp.Dummy() for i, j in places if jet.matrix[i][j] != 0 or slopes[i, j] != 0}
    test = pair_test(polynomial_of([[names.get((i, j), 0) for j in block] for i in block], range(len(block))))
    total = sp.Add(*(derivative(test, entry) * slopes[place] for place, entry in names.items()))
    return substitute(total, {entry: sp.S(jet.matrix[i][j]) for (i, j), entry in names.items()})


def drivers(hull: Face, variables: Support) -> Support:
    """These variables and all that act on them within an invariant face: a subsystem that evolves by itself."""
    system, found = hull.system, set(variables)
    is_within = found <= set(hull.support)
    rates = {x: hull.restrict(f) if is_within else f for x, f in zip(system.variables, system.field)}
    while further := {y for x in found for y in system.variables if y not in found and rates[x].has(y)}:
        found |= further
    return tuple(x for x in system.variables if x in found)


def off_axis(polynomial: Polynomial) -> Boolean:
    """No root of a polynomial of degree 3 or less has the real part 0."""
    pair = any_of([nonzero(pair_test(polynomial)), negative(polynomial[2])]) if len(polynomial) > 2 else sp.true
    return all_of([nonzero(polynomial[-1]), pair])
