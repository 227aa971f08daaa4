import math
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

import symdyn
from symdyn.analysis.check import check
from symdyn.topics.local.derive.analysis import analyse_locally

x, y, a = sp.symbols("x y a")


def test_lorenz():
    origin, *pair = symdyn.check("lorenz", values={"rho": 28}).equilibria
    assert origin.eigenvalues[0] == pytest.approx((-11 + math.sqrt(1201)) / 2)
    assert sorted(e.point[x] for e in pair) == pytest.approx([-math.sqrt(72), math.sqrt(72)])
    assert [e.stability for e in pair] == ["unstable"] * 2


@pytest.mark.parametrize(
    ("b", "stability"), [("3.25", "nonhyperbolic"), ("3.25 - 1e-40", "stable"), ("3.25 + 1e-40", "unstable")]
)
def test_the_brusselator_at_and_next_to_its_hopf_point(b, stability):
    assert symdyn.check("brusselator", values={"a": 1.5, "b": b}).equilibria[0].stability == stability


@pytest.mark.parametrize(("name", "values", "count"), [("hadi-bahloul", {"c": 0.02, "b": 4}, 10), ("phuc", {}, 10)])
def test_every_listed_point_is_a_distinct_equilibrium(name, values, count):
    model = symdyn.load(name)
    result = symdyn.check(model, values=values)
    rates = sp.lambdify([model.variables], [rate.subs(result.scenario.values) for rate in model.field])
    points = {tuple(e.point.values()) for e in result.equilibria}
    assert len(points) == count and not result.gaps
    assert np.allclose([rates(point) for point in points], 0, atol=1e-9)


def test_mukherjee_has_a_second_interior_equilibrium():
    interior = [e for e in symdyn.check("mukherjee").equilibria if len(e.support) == 3]
    assert [e.stability for e in interior] == ["stable", "unstable"]
    assert list(interior[0].point.values()) == pytest.approx([0.499629, 0.394704, 0.924954], abs=1e-6)


def test_the_end_of_a_line_of_equilibria_is_not_isolated():
    result = symdyn.check("sir-closed")
    assert not result.equilibria and result.families


def test_a_wrong_closed_form_is_a_loud_error():
    model = symdyn.Model({x: x * (a - x)})
    local = analyse_locally(model)
    origin, interior = local.equilibria
    wrong = replace(interior, stability=replace(interior.stability, stable=(a > 2,)))
    with pytest.raises(symdyn.InconsistencyError, match="not stable"):
        check(model, model.values(None, {a: 1}), local=replace(local, equilibria=(origin, wrong)))
    with pytest.raises(symdyn.InconsistencyError, match="no derived formula"):
        check(model, model.values(None, {a: 1}), local=replace(local, equilibria=(origin,)))


def test_margins_are_the_distance_from_each_threshold():
    (found,) = symdyn.check("brusselator", values={"a": 1.5, "b": 3}).equilibria
    assert [margin.margin for margin in found.comparison.stable] == pytest.approx([1 + 1.5**2 - 3])
