"""Closed forms against textbook formulas, and against NumPy's eigenvalues at equilibria found by Newton's method."""

import itertools
import random

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import fsolve

import symdyn
from symdyn.topics.local.derive.roots import descartes

x, y, z, r, K, a, b, e, d = sp.symbols("x y z r K a b e d")
PREDATION = {x: r * x * (1 - x / K) - a * x * y / (b + x), y: e * a * x * y / (b + x) - d * y}


def is_positive_multiple(relation, expression):
    ratio = sp.factor((relation.gts - relation.lts) / expression)
    return bool(ratio.xreplace({s: sp.Symbol(s.name, positive=True) for s in ratio.free_symbols}).is_positive)


def test_rosenzweig_macarthur_has_one_condition_of_each_kind():
    derived = symdyn.derive(symdyn.Model(PREDATION))
    coexistence = derived.equilibrium(x, y)
    assert sp.cancel(coexistence.point[x] - b * d / (e * a - d)) == 0
    (exists,), (stable,) = coexistence.exists, coexistence.stable
    assert is_positive_multiple(exists, K * (e * a - d) - b * d)
    assert is_positive_multiple(stable, b * (e * a + d) - K * (e * a - d))
    assert derived.equilibrium().stability.nature == "saddle"


def test_phuc_z_state_has_two_conditions():
    assert len(symdyn.derive("phuc").equilibrium("z").stable) == 2


def test_the_sign_pattern_of_a_food_chain_gives_a_sufficient_condition():
    interior = symdyn.derive("hadi-bahloul").equilibrium("x", "y", "z")
    assert {(0, 0, -1), (0, 1, -1), (1, 1, -1)} <= set(interior.stability.pattern)
    assert len(interior.location.polynomial.coefficients) == 10


def test_a_line_of_equilibria_and_a_singular_point():
    closed = symdyn.derive(symdyn.Model({x: -a * x * y, y: a * x * y - d * y}))
    assert not closed.equilibria and any(family.location.free == (x,) for family in closed.families)
    assert [dict(point) for point in symdyn.check("ratio-dependent").singular] == [{x: 0, y: 0}]


def test_a_leading_coefficient_that_may_vanish_keeps_its_polynomial():
    model = symdyn.Model({x: r - x - a * x**2}, nonnegative=[a])
    (equation,) = symdyn.derive(model).equilibrium(x).equations
    assert equation.subs({a: 0, x: r}) == 0


def test_a_field_without_a_derivative_gets_no_stability_verdict():
    derived = symdyn.derive(symdyn.Model({x: sp.sqrt(x) - a * x}))
    assert derived.equilibrium().stable is None and "no derivative" in derived.gaps[0]


def test_a_tiny_budget_leaves_exact_results_and_a_stated_gap():
    derived = symdyn.derive("mukherjee", timeout=0.15)
    assert derived.gaps and derived.equilibrium("Xp", "Xq", "Xr").equations


@pytest.mark.parametrize(
    ("signs", "counts"),
    [((-1, 1, 1), (1,)), ((1, -1, 1), (0, 2)), ((-1, None, 1), (1,)), ((-1, None, None, 1), (1, 3))],
)
def test_descartes(signs, counts):
    assert descartes(signs) == counts


def random_model(draw):
    """Two or three variables, in Kolmogorov form or not, with a few parameters."""
    variables, parameters = (x, y, z)[: draw.choice([2, 2, 3])], (a, b, d, r)
    equations = {}
    for own in variables:
        other = draw.choice([v for v in variables if v != own])
        response = draw.choice([other, other / (1 + own), other / (b + other), other**2])
        rate = own * (
            draw.choice([r, -d, 1])
            - draw.choice([1, a, 0]) * own
            + draw.choice([1, -1]) * draw.choice(parameters) * response
        )
        equations[own] = rate + draw.choice([0, 0, 0, d, a * other])
    return symdyn.Model(equations)


def newton_equilibria(model, values, draw):
    field = sp.Matrix(model.field).subs(values)
    rates, slopes = (sp.lambdify([model.variables], f) for f in (list(field), field.jacobian(model.variables)))
    for mask in itertools.product((0, 1), repeat=len(model.variables)):
        for _ in range(6):
            with np.errstate(all="ignore"):
                point, _, status, _ = fsolve(
                    rates, [m * draw.lognormvariate(0, 1.5) for m in mask], full_output=True, xtol=1e-13
                )
            point = np.where(abs(point) < 1e-10, 0, point)
            if status == 1 and min(point) >= 0 and max(map(abs, rates(point))) < 1e-11 and max(point) < 1e3:
                parts = np.linalg.eigvals(np.array(slopes(point), dtype=float)).real
                if min(abs(parts)) > 1e-5:
                    yield dict(zip(model.variables, point)), bool(max(parts) < 0)


@pytest.mark.parametrize("seed", range(12))
def test_random_models_agree_with_newton_and_numpy(seed):
    draw = random.Random(seed)
    model = random_model(draw)
    derived = symdyn.derive(model)
    for _ in range(2):
        values = {p: sp.Rational(draw.randint(20, 400), 101) for p in model.parameters}
        checked = symdyn.check(model, values=values)  # raises if the closed forms and the eigenvalues disagree
        for point, stable in newton_equilibria(model, values, draw):
            (listed,) = [q for q in checked.equilibria if q.point == pytest.approx(point, abs=1e-7)]
            assert (listed.stability == "stable") == stable
            said = set()
            for formula in (q for q in derived.equilibria if q.support == listed.support):

                def at(expression, formula=formula, point=point, values=values):
                    return formula.expanded(expression).xreplace({**values, **point})

                residuals = [at(formula.point[v] - v) for v in point] + list(map(at, formula.equations))
                if all(abs(complex(residual)) < 1e-6 for residual in residuals) and all(map(at, formula.exists)):
                    said.add(all(map(at, formula.stable)))
            assert said == {stable}
