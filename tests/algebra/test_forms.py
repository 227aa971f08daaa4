"""Every rewriting must keep the value; SymPy's own arithmetic at rational points is the judge."""

import random

import pytest
import sympy as sp

from symdyn.algebra import forms, matrices
from symdyn.algebra.calculus import at_zero, derivative
from symdyn.algebra.expressions import positive, substitute
from symdyn.algebra.text import to_text
from symdyn.model.expressions import to_sympy
from symdyn.model.syntax import parse

a, b, c, x, n = SYMBOLS = sp.symbols("a b c x n")


def random_expression(draw, depth=4):
    if not depth:
        return draw.choice([a, b, c, x, sp.Integer(draw.randint(1, 3)), sp.Rational(1, 2)])
    left, right = (random_expression(draw, draw.randrange(depth)) for _ in range(2))
    return draw.choice([left + right, left - right, left * right, left / (right**2 + a), left**2, -left * right])


@pytest.mark.parametrize("seed", range(60))
def test_forms_and_text_keep_the_value(seed):
    draw = random.Random(seed)
    expression = random_expression(draw) - random_expression(draw)
    values = {s: sp.Rational(draw.randint(1, 90), draw.randint(1, 90)) for s in SYMBOLS}
    expected = expression.subs(values)
    for form in (forms.factor(expression), forms.shortest(expression)):
        assert form.subs(values) == expected
        assert to_sympy(parse(to_text(form)), lambda node: values[sp.Symbol(node.name)]) == expected
        assert bool(forms.balanced(positive(form)).subs(values)) == bool(expected > 0)


def test_large_coefficients_are_factored():
    factors = [10**30 * a + b, 10**25 * a - 3 * b, a - 7**40]
    factored = forms.factor(expanded := sp.expand(sp.Mul(*factors)))
    assert len(factored.args) == 3 and sp.expand(factored) == expanded


def test_related_atoms_cancel():
    assert forms.is_zero((x ** (n + 1) + x**n) / (x + 1) - x**n)
    assert forms.is_zero((sp.exp(2 * x) - 1) / (sp.exp(x) + 1) - sp.exp(x) + 1)
    assert not forms.is_zero(sp.exp(x) - 1 - x)


@pytest.mark.parametrize(
    "expression",
    [x**n / (1 + x**n), sp.Abs(x - a), sp.Min(x, a, b * x), sp.Max(x**2, a), sp.atan2(x, a), a**x, sp.acos(x)],
)
def test_derivative_against_a_difference_quotient(expression):
    values, step = {a: sp.Rational(7, 10), b: sp.Rational(1, 3), n: sp.Rational(5, 2)}, sp.Rational(1, 10**12)
    at = sp.Rational(2, 5)
    quotient = (expression.subs({**values, x: at + step}) - expression.subs({**values, x: at - step})) / (2 * step)
    assert float(derivative(expression, x).subs({**values, x: at})) == pytest.approx(float(quotient.evalf(40)))


def test_a_hill_term_has_a_derivative_at_zero():
    assert at_zero(derivative(x / (1 + x**n), x), [x], lambda exponent: exponent == n) == 1


def test_a_power_with_many_decimals_is_not_factored():
    value = substitute((a * x) ** n, {a: 24, n: sp.Rational(523456789, 10**9)})
    assert float(value.xreplace({x: 1}).evalf()) == pytest.approx(24**0.523456789)


@pytest.mark.parametrize("size", range(1, 6))
def test_characteristic_polynomial_and_determinant(size):
    matrix = sp.randMatrix(size, size, -4, 4, seed=size)
    assert matrices.characteristic(matrix.tolist()) == matrix.charpoly().all_coeffs()
    banded = sp.Matrix(size, size, lambda i, j: matrix[i, j] if abs(i - j) <= 1 else 0)
    assert matrices.characteristic(banded.tolist()) == banded.charpoly().all_coeffs()
    assert matrices.determinant(matrix.tolist()) == matrix.det()


@pytest.mark.parametrize("seed", range(80))
def test_root_location_for_polynomials_built_from_their_roots(seed):
    draw = random.Random(seed)
    parts = [(draw.choice([-2, -1, -1, 0, 0, 1]), draw.choice([0, 1, 2])) for _ in range(draw.randint(1, 3))]
    polynomial = sp.Mul(*((x - re) ** 2 + im**2 if im else x - re for re, im in parts))
    coefficients = sp.Poly(polynomial, x).all_coeffs()
    has_right = any(re > 0 for re, _ in parts)
    assert bool(matrices.is_stable(coefficients).doit()) == all(re < 0 for re, _ in parts)
    assert matrices.has_right_root(coefficients, lambda value: int(sp.sign(value))) == has_right
    sufficient, necessary = (bool(formula.doit()) for formula in matrices.is_unstable(coefficients))
    assert sufficient <= has_right <= necessary
