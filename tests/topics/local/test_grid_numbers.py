"""The numbers behind the pictures, against loops of root finding and eigenvalues and against textbook thresholds."""

import functools
import math

import numpy as np
import pytest
import sympy as sp
from scipy.special import lambertw

from symdyn.dynamics.grid_stability import STABLE, UNSTABLE, stability_under_delay
from symdyn.errors import InputError
from symdyn.model.formats.load import load
from symdyn.model.model import Model
from symdyn.model.requests import read_range
from symdyn.solvers.polynomials import real_roots
from symdyn.solvers.relations import compile_conditions
from symdyn.topics.bifurcation.evaluate import Bifurcation
from symdyn.topics.bifurcation.evaluate.envelope import extents
from symdyn.topics.local.derive.analysis import analyse_locally
from symdyn.topics.local.evaluate.atlas import Atlas
from symdyn.topics.local.evaluate.branches import branches, spans
from symdyn.topics.local.evaluate.stability_map import regions, stability_map


@functools.cache
def derived(name):
    return analyse_locally(load(name))


def own(equations, values, **keys):
    return analyse_locally(Model(equations, scenarios={"base": values}, **keys))


def by_support(chart, counts):
    found = {}
    for group, layer in zip(chart.atlas.groups, counts):
        name = "".join(x.name for x in group.support)
        found[name] = found.get(name, 0) + layer
    return found


def atlas_of(local, text):
    return Atlas(local, local.model.values().values, [read_range(local.model, text)])


@pytest.mark.parametrize("degree", [1, 2, 3, 4, 7])
def test_real_roots_of_polynomials_built_from_their_roots(degree):
    random = np.random.default_rng(degree)
    columns, expected = [], []
    for _ in range(300):
        pairs = random.integers(degree // 2 + 1)
        sizes = 10.0 ** random.choice(np.linspace(-3, 3, 40), degree - pairs, replace=False)
        real = np.sort(sizes[pairs:] * random.choice([-1, 1], degree - 2 * pairs))
        upper = sizes[:pairs] * np.exp(1j * random.uniform(0.2, 2.9, pairs))
        columns.append(random.uniform(-5, 5) * np.poly([*real, *upper, *upper.conj()]).real[::-1])
        expected.append([*real, *[np.nan] * (2 * pairs)])
    np.testing.assert_allclose(real_roots(np.transpose(columns)).T, expected, rtol=1e-7)


def test_real_roots_when_coefficients_vanish_or_are_undefined():
    columns = [[-6, 1, 1, 0], [-2, 1, 0, 0], [0, 0, 0, 0], [np.nan, 1, 1, 1], [0, 0, 0, 1], [0, -1, 0, 1]]
    nan = np.nan
    expected = [[-3, 2, nan], [2, nan, nan], [nan] * 3, [nan] * 3, [0, 0, 0], [-1, 0, 1]]
    np.testing.assert_allclose(real_roots(np.array(columns, dtype=float).T).T, expected, atol=1e-14)


def test_conditions_ignore_rounding_and_fail_where_undefined():
    a = sp.Symbol("a")
    points = np.array([-1.0, 0.1, 0.3])

    def holds(*conditions):
        return compile_conditions(conditions, [a], {})(points).tolist()

    assert holds(sp.Gt(3 * a, sp.Rational(3, 10), evaluate=False)) == [False, False, True]
    assert holds(sp.Ge(sp.sqrt(a), 0, evaluate=False)) == [False, True, True]
    assert holds(sp.Or(a < 0, a > sp.Rational(1, 5)), sp.Ne(a, -1)) == [False, False, True]
    assert (holds(), holds(sp.false)) == ([True] * 3, [False] * 3)


def joshua_akpan_by_eigenvalues(alpha, kappa, eta, epsilon, xi, sigma, beta, mu):
    """Each equilibrium's support and stability, worked out from the model's equations without symdyn."""
    states = [(0, 0, 0), (kappa, 0, 0)]
    x = xi / (epsilon - xi)
    states += [(x, y, 0)] if x > 0 and (y := alpha * (1 - x / kappa) * (1 + x) / eta) > 0 else []
    x = mu / (beta - mu)
    states += [(x, 0, z)] if x > 0 and (z := alpha * (1 - x / kappa) * (1 + x)) > 0 else []
    # With m = mu/beta, z' = 0 gives 1 + y = (1 + x)/((1 - m) + (2 - m) x); y' = 0 gives z; and x' = 0 is a cubic.
    m = mu / beta
    cubic = np.convolve([-alpha / kappa, alpha - alpha / kappa, alpha + eta], [2 - m, 1 - m])
    cubic[2:] -= (eta + (epsilon - xi) / sigma, eta - xi / sigma)
    for x in (root.real for root in np.roots(cubic) if root.imag == 0 and root.real > 0):
        y = (1 + x) / (1 - m + (2 - m) * x) - 1
        z = (epsilon * x / (1 + x) - xi) * (1 + y) / sigma
        states += [(x, y, z)] if y > 0 and z > 0 else []
    for x, y, z in states:
        u, v, du, dv = x / (1 + x), y / (1 + y), (1 + x) ** -2, (1 + y) ** -2
        jacobian = [
            [alpha * (1 - 2 * x / kappa) - (eta * y + z) * du, -eta * u, -u],
            [epsilon * y * du, epsilon * u - xi - sigma * z * dv, -sigma * v],
            [beta * z * du, beta * z * dv, beta * (u + v) - mu],
        ]
        yield (
            "".join(name for name, value in zip("xyz", (x, y, z)) if value),
            np.linalg.eigvals(jacobian).real.max() < 0,
        )


def test_map_of_joshua_akpan_equals_a_loop_of_root_finding_and_eigenvalues():
    local = derived("joshua-akpan")
    scenario = local.model.values("coexistence")
    chart = stability_map(local, scenario, "kappa=0.2:4", "beta=0.2:0.8", 40)
    assert not chart.atlas.without_formulas
    exist, stable = ({name: np.zeros((40, 40), int) for name in ("", "x", "xy", "xz", "xyz")} for _ in range(2))
    values = {p.name: float(value) for p, value in scenario.values.items()}
    for i, kappa in enumerate(chart.first):
        for j, beta in enumerate(chart.second):
            for name, is_stable in joshua_akpan_by_eigenvalues(**values | {"kappa": kappa, "beta": beta}):
                exist[name][i, j] += 1
                stable[name][i, j] += is_stable
    assert all(stable[name].any() for name in ("x", "xy", "xz", "xyz"))
    np.testing.assert_equal(by_support(chart, chart.exist), exist)
    np.testing.assert_equal(by_support(chart, chart.stable), stable)


def test_region_outlines_follow_the_true_boundary_and_the_assumptions():
    local = own({"x": "x*(a^2 - b - x)"}, {"a": 1, "b": 2}, assume=["b < 3"])
    chart = stability_map(local, local.model.values(), "a=0:2", "b=0:4", 30)
    found = {region.stable: region for region in regions(chart)}
    assert set(found) == {(1, 0), (0, 1), None}
    ((a, b),) = (line.T for line in found[0, 1].outlines)
    inner = (a > 0.3) & (a < 1.7) & (b > 0.1) & (b < 2.9)
    assert inner.sum() > 20 and np.abs(b - a**2)[inner].max() < 0.005  # a cell is 0.13 high
    assert found[None].outlines[0][:, 1].min() == pytest.approx(3, abs=0.005)


def test_map_under_delay_has_the_threshold_of_hutchinsons_equation():
    local = own({"N": "r*N*(1 - N(t - tau))"}, {"r": 1, "tau": 1})
    chart = stability_map(local, local.model.values(), "r=0:3", "tau=0:5", 25)
    np.testing.assert_equal(by_support(chart, chart.stable)["N"], np.outer(chart.first, chart.second) < math.pi / 2)


@pytest.mark.parametrize("copies", [1, 2])
def test_stability_under_delay_agrees_with_lamberts_function(copies):
    """x' = a x + b x(t - lag) has the rightmost root a + W(b lag exp(-a lag))/lag. Two copies double each root."""
    a, b, lag = np.random.default_rng(0).uniform((-3, -6, 0.05), (1, 2, 8), (1500, 3)).T
    rightmost = (a + lambertw(b * lag * np.exp(-a * lag)) / lag).real
    matrices = np.column_stack([a, b])[:, :, None, None] * np.eye(copies)
    assert 200 < (rightmost < 0).sum() < 1300
    np.testing.assert_equal(stability_under_delay(matrices, np.column_stack([0 * lag, lag])), rightmost < 0)


def test_a_face_without_closed_form_is_mapped_up_to_its_folds():
    local = own({"u": "a/(1 + v^n) - u", "v": "b/(1 + u^n) - v"}, {"a": 3, "b": 3, "n": "5/2"})
    chart = stability_map(local, local.model.values(), "b=0.5:12", "n=1.2:3", 24)
    assert chart.atlas.without_formulas
    u, b, n = np.geomspace(1e-4, 3.1, 4000), chart.first[:, None, None], chart.second[:, None]
    crossings = np.diff(3 / (1 + (b / (1 + u**n)) ** n) > u).sum(-1)
    assert set(crossings.ravel()) == {1, 3}
    np.testing.assert_equal(chart.exist[0], crossings)
    np.testing.assert_equal(chart.stable[0], (crossings + 1) // 2)


def test_formulas_that_fail_at_the_fixed_values_are_not_used():
    """With c = 0 the quadratic for x is linear, and a formula for its root divides by 0."""
    local = own({"x": "a - b*x - c*x^2"}, {"a": 1, "b": 2, "c": 0}, nonnegative=["c"])
    (branch,) = branches(atlas_of(local, "a=1:3"))
    assert branch.stability == STABLE and spans([branch]) == [pytest.approx((1, 3), abs=1e-4)]
    np.testing.assert_allclose(branch.states[:, 0], branch.values / 2)


def test_branches_of_lorenz_change_stability_at_the_classical_values():
    found = branches(atlas_of(derived("lorenz"), "rho=0.5:30"))
    hopf = 470 / 19  # sigma (sigma + beta + 3)/(sigma - beta - 1)
    ends = sorted((len(b.group.support), b.stability, b.values[0], b.values[-1]) for b in found)
    expected = [(0, UNSTABLE, 1, 30), (0, STABLE, 0.5, 1), *[(3, UNSTABLE, hopf, 30)] * 2, *[(3, STABLE, 1, hopf)] * 2]
    np.testing.assert_allclose(ends, expected, atol=5e-4)
    for branch in (branch for branch in found if branch.group.support):
        np.testing.assert_allclose(branch.states[:, 0] ** 2, 8 / 3 * (branch.values - 1), atol=1e-9)


def test_branches_meet_at_folds_and_do_not_jump_between_them():
    local = own({"x": "a + 3*x - x^3"}, {"a": 1}, real=["x", "a"])
    found = sorted(branches(atlas_of(local, "a=-3:3")), key=lambda branch: branch.states.mean())
    assert [branch.stability for branch in found] == [STABLE, UNSTABLE, STABLE]
    np.testing.assert_allclose([b.values[[0, -1]] for b in found], [(-3, 2), (-2, 2), (-2, 3)], atol=1e-4)
    assert found[0].states[-1, 0] == pytest.approx(-1, abs=0.005) == found[1].states[-1, 0]


@pytest.mark.slow
def test_extent_of_the_cycle_in_the_hopf_normal_form():
    rates = {"x": "m*x - y - x*(x^2 + y^2)", "y": "x + m*y - y*(x^2 + y^2)"}
    local = own(rates, {"m": 1}, real=["x", "y", "m"])
    atlas = atlas_of(local, "m=-3:1")
    point = Bifurcation("hopf", 0.0, dict.fromkeys(local.model.variables, 0.0), frequency=1.0)
    cycles = extents(atlas, branches(atlas), [point])
    assert len(cycles) >= 4
    for cycle in cycles:
        np.testing.assert_allclose([-cycle.least, cycle.greatest], math.sqrt(cycle.value), rtol=3e-3)


@pytest.mark.parametrize(
    ("second", "size", "message"),
    [("rho=3:4", 10, "must differ"), ("sigma=-2:-1", 10, "allow next to none"), ("sigma=1:2", 1, "from 2 to")],
)
def test_bad_requests_for_a_map(second, size, message):
    local = derived("lorenz")
    with pytest.raises(InputError, match=message):
        stability_map(local, local.model.values(), "rho=1:2", second, size)
