"""Derived conditions at the edge of where a formula is defined, held against values worked out apart from symdyn."""

import pytest
import sympy as sp

import symdyn
from symdyn import Model
from symdyn.algebra.expressions import substitute

a, b, c, g, k, n, x, y, z, N = sp.symbols("a b c g k n x y z N")
HALF = sp.Rational(1, 2)


def holds(conditions, values):
    return all(bool(condition.subs(values)) for condition in conditions)


def test_a_vanishing_base_is_no_equilibrium():
    model = Model({"x": "k*(1 - x)^(n - 1) - a"}, assume=["x <= 1", "n > 1"])
    (found,) = [e for e in symdyn.derive(model).equilibria if e.support]
    assert found.point[x].subs({k: 4, a: 1, n: 3}) == HALF


def test_a_base_that_may_be_zero_loses_no_equilibrium():
    found = symdyn.derive(Model({"x": "1 - x - c^(n - 1)*x"}, nonnegative="c", assume="n > 1")).equilibrium("x")
    values = {c: 0, n: 2, x: 1}
    assert [e.subs(values) for e in (*found.equations, found.point[x] - 1)] == [0] * (len(found.equations) + 1)
    assert holds(found.exists, values) and holds([found.expanded(s) for s in found.stable], values)


def test_a_root_at_the_equilibrium_leaves_no_jacobian():
    found = symdyn.derive(Model({"h": "-k*sqrt(h - c)"})).equilibrium("h")
    assert found.stable is None and found.stability.nature == "unknown"


def test_no_branch_exists_at_a_pole():
    model = Model({"x": "(c - 1)/(1 + z) - z", "z": "x - z/(1 + z)"}, real=["x", "z"])
    interior = [e for e in symdyn.derive(model).equilibria if len(e.support) == 2]
    assert [sum(holds(e.exists, {c: value}) for e in interior) for value in (HALF, 1, 3)] == [0, 0, 2]


@pytest.mark.parametrize(
    ("values", "stable"),
    [({n: 2, b: 5}, True), ({n: 1, b: HALF}, True), ({n: 1, b: 2}, False), ({n: HALF, b: HALF}, False)],
)
def test_a_symbolic_power_of_zero_is_taken_by_cases(values, stable):
    conditions = symdyn.derive(Model({"x": "b*x^n/(1 + x^n) - x"})).equilibrium().stable
    assert holds(conditions, values) == stable and not sp.And(*conditions).atoms(sp.Pow)


def test_a_cancelled_factor_stays_a_hole():
    found = symdyn.derive(Model({"x": "(a - x)*(x - 1)/(x - 1)"})).equilibrium("x")
    assert [holds(found.exists, {a: value}) for value in (HALF, 1, 2)] == [True, False, True]


def test_an_assumed_total_leaves_isolated_equilibria():
    derived = symdyn.derive(Model({"S": "-b*S*I + g*I", "I": "b*S*I - g*I"}, assume=["S + I == N"]))
    healthy, endemic = derived.equilibria
    assert not derived.families and list(healthy.point.values()) == [N, 0] and endemic.stable == ()
    assert [holds(healthy.stable, {b: value, N: 1, g: 1}) for value in (HALF, 2)] == [True, False]


def test_symbols_are_replaced_all_at_once():
    assert substitute(x - 3, {x: x + 3}) == x and substitute(x * y, {x: 1, y: z, z: 7}) == z


def test_a_hole_is_a_singular_point():
    checked = symdyn.check(Model({"x": "(x - 1)*(3 - x)/(x - 1)"}))
    assert [e.point[x] for e in checked.equilibria] == [3] and [point[x] for point in checked.singular] == [1]


@pytest.mark.parametrize(
    ("equations", "assume", "support", "is_isolated"),
    [
        # The line y = (b - a)*x meets the quadrant only if a < b.
        ({"x": "x*(y + (a - b)*x)", "y": "y*(y + (a - b)*x)"}, [], (), True),
        ({"x": "x*(y + (a - b)*x)", "y": "y*(y + (a - b)*x)"}, ["a < b"], (), False),
        # The assumption cuts 0 < x < 1 out of the line y = 1.
        ({"x": "x*(y - 1)", "y": "y*(1 - y)"}, ["x*(x - 1) >= 0"], (y,), True),
        ({"x": "x*(y - 1)", "y": "y*(1 - y)"}, [], (y,), False),
        ({"x": "x*(c - d - y)", "y": "y*(c - d - y)"}, [], (y,), False),
    ],
)
def test_a_point_ends_a_family_only_where_the_family_exists(equations, assume, support, is_isolated):
    derived = symdyn.derive(Model(equations, assume=assume))
    assert (support in [e.support for e in derived.equilibria]) == is_isolated
    assert (support in [e.support for e in derived.families]) != is_isolated
