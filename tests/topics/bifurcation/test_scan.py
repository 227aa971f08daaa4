import json
import math

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

from symdyn.cli.main import main
from symdyn.dynamics.faces import System
from symdyn.dynamics.rest_points import all_equilibria
from symdyn.errors import InputError
from symdyn.model.formats.load import load
from symdyn.model.model import Model
from symdyn.topics.bifurcation.evaluate import scan, sweep

SELKOV = {"x": "-x + y/10 + x^2*y", "y": "p - y/10 - x^2*y"}
SELKOV_POINTS = [math.sqrt((0.8 + side * math.sqrt(0.2)) / 2) for side in (-1, 1)]  # p^2 = (1 - 2a +- sqrt(1 - 8a))/2
# Each with the equations, the real names, the range, and the bifurcations as they follow from the equations by hand.
CASES = {
    "harvest": ({"x": "x*(1 - x/2) - p"}, [], (0, 2), [("saddle_node", 0.5)]),
    "fold at zero": ({"x": "p - x^2", "y": "-y"}, ["x", "y", "p"], (-1, 1), [("saddle_node", 0)]),
    "isola": ({"x": "1/4 - (x - 2)^2 - (p - 3)^2"}, [], (1, 6), [("saddle_node", 2.5), ("saddle_node", 3.5)]),
    "moving": ({"x": "(x - p)*(x + p - 2)"}, ["x"], (0.1, 3), [("transcritical", 1)]),
    "curved manifold": ({"x": "p*x + x*y", "y": "-y - x^2"}, ["x", "y", "p"], (-1, 1), [("pitchfork", 0)]),
    "toggle": ({"u": "p/(1 + v^2) - u", "v": "p/(1 + u^2) - v"}, [], (1, 5), [("pitchfork", 2)]),
    "backward": ({"I": "I*(p*(1 - I) - 3/(1 + 3*I))"}, [], (1, 4), [("saddle_node", 2.25), ("transcritical", 3)]),
    "selkov": (SELKOV, [], (0.1, 1.2), [("hopf", value) for value in SELKOV_POINTS]),
    "exponential": ({"x": "p*exp(x) - x"}, [], (0.01, 1), [("saddle_node", math.exp(-1))]),
    "tanh": ({"x": "p*tanh(x) - x"}, ["x"], (0.5, 3), [("pitchfork", 1)]),
    "neutral saddle": ({"x": "p*x + y", "y": "x"}, ["x", "y", "p"], (-1, 1), []),
}


def scanned(equations, real, ends):
    model = Model(equations, real=real)
    return scan(model, model.values(free=["p"]), "p", *ends)


@pytest.mark.parametrize("route", ["default", pytest.param("continuation", marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", CASES)
def test_both_routes_find_the_known_bifurcations(name, route, monkeypatch):
    if route == "continuation":
        monkeypatch.setattr(sweep, "critical_points", lambda *_: None)
    *given, expected = CASES[name]
    found = scanned(*given).bifurcations
    assert [b.type for b in found] == [kind for kind, _ in expected]
    assert [b.value for b in found] == pytest.approx([value for _, value in expected], abs=1e-12)


@pytest.mark.parametrize("name", ["harvest", "isola", "moving", "curved manifold", "toggle", "backward"])
def test_the_type_agrees_with_the_equilibria_counted_on_each_side(name):
    equations, _, ends, _ = CASES[name]
    model = Model(equations, real=[*equations, "p"])
    for found in scan(model, model.values(free=["p"]), "p", *ends).bifurcations:
        counts = []
        for side in (-1, 1):
            value = sp.Rational(found.value) + sp.Rational(side, 10**6)
            rest = all_equilibria(System(model, {sp.Symbol("p"): value})).isolated
            counts.append(sum(math.dist(e.coordinates.values(), found.point.values()) < 0.05 for e in rest))
        assert sorted(counts) == {"saddle_node": [0, 2], "transcritical": [2, 2], "pitchfork": [1, 3]}[found.type]


def test_roots_miss_no_tiny_isola():
    result = scanned({"x": "1/10^12 - (x - 2)^2 - (p - 3)^2"}, [], (0.1, 1000))
    assert (result.method, result.gaps) == ("roots", ())
    assert [b.value for b in result.bifurcations] == pytest.approx([3 - 1e-6, 3 + 1e-6], abs=1e-12)


def test_lorenz_has_two_subcritical_hopf_points():
    model = load("lorenz")
    pitchfork, *pair = scan(model, model.values("chaotic"), "rho", 0.5, 30).bifurcations
    assert (pitchfork.type, pitchfork.value) == ("pitchfork", 1)
    assert [(b.type, b.criticality) for b in pair] == [("hopf", "subcritical")] * 2
    assert [b.value for b in pair] == pytest.approx([470 / 19] * 2)
    assert pair[0].frequency == pytest.approx(math.sqrt(8 / 3 * (10 + 470 / 19)))


def test_the_predicted_cycle_is_the_simulated_one_and_lies_on_one_side():
    (hopf,) = scanned({"x": "1 - (p + 1)*x + x^2*y", "y": "p*x - x^2*y"}, [], (1, 3)).bifurcations

    def mean_square(p):
        def field(_, s):
            return [1 - (p + 1) * s[0] + s[0] ** 2 * s[1], p * s[0] - s[0] ** 2 * s[1]]

        times = np.linspace(700, 900, 4000)
        states = solve_ivp(field, (0, 900), [1.1, 2], "LSODA", times, rtol=1e-8, atol=1e-10).y
        return states.var(axis=1).sum()

    # With an eigenvector of length 1, the mean square displacement is 2|z|^2, and |z|^2 = -speed*step/(omega*l1).
    assert mean_square(2.01) == pytest.approx(-2 * hopf.speed * 0.01 / (hopf.frequency * hopf.lyapunov), rel=0.03)
    assert mean_square(1.99) < 1e-4


@pytest.mark.parametrize(
    "equations",
    [{"x": "p - x^3"}, {"x": "p^2*x - x^3"}, {"x": "y", "y": "p - x^2"}, {"x": "p^2*x - y", "y": "x - y^3"}],
    ids=["hysteresis", "no crossing", "double zero", "no speed"],
)
def test_a_degenerate_point_is_given_no_type(equations):
    result = scanned(equations, [*equations, "p"], (-0.1, 0.1))
    assert not result.bifurcations
    assert [point.value for point in result.degenerate] == [0]


def test_a_linear_centre_is_a_degenerate_hopf_point():
    (hopf,) = scanned({"x": "y", "y": "p*(1 - x^2)*y - x"}, ["x", "y", "p"], (-1, 1)).bifurcations
    assert (hopf.value, hopf.frequency, hopf.criticality) == (0, 1, "degenerate")


def test_a_range_outside_the_domain_is_refused():
    with pytest.raises(InputError, match="allows no value of p"):
        scanned({"x": "p - x"}, [], (-2, -1))


def test_the_command_prints_json(capsys):
    main(["scan", "brusselator", "--set", "a=2", "--vary", "b=1:9", "--json"])
    (hopf,) = json.loads(capsys.readouterr().out)["bifurcations"]
    assert (hopf["value"], hopf["point"], hopf["criticality"]) == (5, {"x": 2, "y": 2.5}, "supercritical")
