"""What `check` lists, and what it claims of its lists."""

import math

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import brentq

import symdyn
from symdyn.algebra import signs
from symdyn.analysis.accounts import check_json, check_section
from symdyn.analysis.notebook_hooks import as_markdown
from symdyn.document.writers.terminal import terminal_lines
from symdyn.dynamics.at_values import equilibria_at
from symdyn.enclosures import branch_and_prune as boxes
from symdyn.enclosures.algebraic import real_roots
from symdyn.enclosures.points import Point
from symdyn.enclosures.solving import Solutions
from symdyn.runtime import meter
from symdyn.topics.local.derive.analysis import analyse_locally
from symdyn.topics.local.evaluate import check as checking
from symdyn.topics.local.evaluate.stability_map import stability_map

x, a = sp.symbols("x a")
SIS = {"S": "-b*S*I + g*I", "I": "b*S*I - g*I"}


def checked(equations, values=None, **keys):
    return symdyn.check(symdyn.Model(equations, **keys), values=values)


def states(found):
    return [list(each.point.values()) for each in found]


def text(result):
    return " ".join(" ".join(terminal_lines([check_section(result)])).split())


def test_sixty_four_equilibria():
    result = checked({"x": "sin(x) - x/200"})
    assert len(result.equilibria) == 64 and not result.gaps


def test_a_list_that_is_cut_short_settles_no_count(monkeypatch):
    monkeypatch.setattr(boxes, "_MOST_ROOTS", 5)
    monkeypatch.setattr(boxes, "_NEWTON_STARTS", 0)
    claims = [{"id": "true", "then": "count == 64"}, {"id": "false", "then": "count < 60"}]
    model = symdyn.Model({"x": "sin(x) - x/200"}, name="cut short", claims=claims)
    assert symdyn.check(model).gaps
    true, false = symdyn.verify(model, timeout=0.5)
    assert true.verdict != "refuted" and false.verdict != "proved"


def test_a_triple_eigenvalue():
    rates = {"u": "-u + x - y - z", "v": "-u + x + y", "x": "-v - x - y", "y": "u + v + x - z", "z": "-u + x - z"}
    (origin,) = checked(rates, real=list(rates)).equilibria
    assert origin.eigenvalues == pytest.approx([1j, -1j, -1, -1, -1]) and origin.stability == "nonhyperbolic"


@pytest.mark.parametrize(("rate", "n"), [("a - x^n", 2), ("a - x^n", 4), ("2*a - x^2 - x^n", 6)])
def test_a_negative_base_with_a_whole_exponent(rate, n):
    result = checked({"x": rate}, {"a": 1, "n": n}, real=["x"])
    assert [(e.point[x], e.stability) for e in result.equilibria] == [(-1, "unstable"), (1, "stable")]


def test_a_variable_exponent_of_a_negative_base_leaves_a_gap():
    assert checked({"x": "x^y + 1", "y": "1 - y"}, real=["x"]).gaps  # (-1, 1) is an equilibrium


def test_a_quotient_that_cancels_at_rest_is_singular():
    result = checked({"x": "x(t - tau)/x - 1 - x*(1 - x)"}, {"tau": 1})
    assert states(result.equilibria) == [[1]] and result.singular == ({x: 0},)


def test_values_that_leave_the_field_undefined_give_no_equilibrium():
    model = symdyn.Model({"x": "(a - 1)/(a - 1) - x"})
    assert not checking.check_locally(model, model.values(None, {"a": 1})).equilibria


def test_a_gap_in_the_search_for_singular_points_is_stated(monkeypatch):
    monkeypatch.setattr(checking, "singular_points", lambda face: Solutions(gaps=["somewhere"]))
    assert any("0/0: somewhere" in gap for gap in checked({"x": "1 - x"}).gaps)


def test_hodgkin_and_huxley_have_one_rest_state():
    gates = {
        "m": ("0.1*(25 - v)/(exp((25 - v)/10) - 1)", "4*exp(-v/18)"),
        "h": ("0.07*exp(-v/20)", "1/(exp((30 - v)/10) + 1)"),
        "n": ("0.01*(10 - v)/(exp((10 - v)/10) - 1)", "0.125*exp(-v/80)"),
    }
    current = "-120*m**3*h*(v - 115) - 36*n**4*(v + 12) - 0.3*(v - 10.6)"
    rates = {"v": current} | {g: f"({on})*(1 - {g}) - ({off})*{g}" for g, (on, off) in gates.items()}
    at_rest = {g: sp.S(f"({on})/({on} + {off})") for g, (on, off) in gates.items()}
    voltage = brentq(sp.lambdify(sp.Symbol("v"), sp.S(current).subs(at_rest)), -5, 5)
    result = checked(rates, real=["v"])
    (rest,) = result.equilibria
    assert rest.point[sp.Symbol("v")] == pytest.approx(voltage) and rest.stability == "stable" and not result.gaps


def test_newton_lists_what_isolation_had_no_time_for(monkeypatch):
    def out_of_time(face):
        meter.spend(10**15)

    monkeypatch.setattr(checking, "equilibria_on", out_of_time)
    result = checked({"x": "y - x", "y": "3*tanh(x - 2) + 2 - y + exp(-9)"}, real=["x", "y"])
    roots = [brentq(lambda u: 3 * math.tanh(u - 2) + 2 - u + math.exp(-9), k, k + 2) for k in (-2, 1, 4)]
    assert np.allclose(states(result.equilibria), np.transpose([roots, roots]))
    assert [e.stability for e in result.equilibria] == ["stable", "unstable", "stable"]
    document = check_json(result)
    assert not document["complete"] and all(e["by_newton"] for e in document["equilibria"])
    for shown in (text(result), as_markdown(result)):
        assert "not proved complete" in shown and "Newton" in shown and "no other" not in shown


def test_a_limit_that_is_not_proved_is_kept_apart_and_counts_for_nothing():
    claims = [{"id": "false", "at": ["x"], "then": "exists"}]
    model = symdyn.Model({"x": "exp(x - 1) - x + 1e-80"}, claims=claims)
    result = symdyn.check(model)
    assert not result.equilibria and result.gaps
    assert [state[x] for state in result.unconfirmed] == pytest.approx([1], abs=1e-5)
    assert symdyn.verify(model, timeout=5)[0].verdict != "proved"


@pytest.mark.parametrize(
    ("equations", "assume", "expected"),
    [
        ({"x": "0"}, ["x >= 1", "x <= 1"], [[1]]),
        ({"x": "x*(y - x)", "y": "y*(x - y)"}, ["(x - 2)^2 + (y - 4)^2 <= 2"], [[3, 3]]),
        ({"x": "x*(y - x)", "y": "y*(x - y)"}, ["x == 2 or x == 5"], [[2, 2], [5, 5]]),
    ],
)
def test_an_assumption_can_cut_a_continuum_down_to_points(equations, assume, expected):
    result = checked(equations, assume=assume)
    assert states(result.equilibria) == expected and not result.families and not result.gaps


def test_a_continuum_is_sampled_within_the_assumptions():
    result = checked({"x": "x*(y - x)", "y": "y*(x - y)"}, assume=["x > 3", "x < 4"])
    (family,) = result.families
    assert 3 < family.sample.point[x] < 4 and not result.gaps


def test_a_point_apart_from_a_continuum_is_isolated():
    curve = "(y - 1)^2 - (x - 1)^2*(x - 2)"
    assert states(checked({"x": curve, "y": f"2*({curve})"}).equilibria) == [[1, 1]]
    assert states(checked({"x": "x*y", "y": "-x*y"}, assume=["x + y == 0 or x + y >= 1"]).equilibria) == [[0, 0]]


def test_equilibria_are_those_of_the_right_conjugate():
    scale = 10**160
    root = real_roots([scale - 2, -2 * scale, scale], sp.Symbol("r"))[1]  # 1 + sqrt(2)/10**80
    found = equilibria_at(symdyn.Model({"x": "a - x"}), (x,), Point({a: root.symbol}, (root,)))
    assert [signs.of_number(rest.point.sign(x - 1)) for rest in found.isolated] == [signs.POSITIVE]


def test_equilibria_outside_are_mentioned_with_a_remedy():
    result = checked({"x": "x*(1 - x)*(x - 3)*(x + 2)"}, assume=["x < 2"])
    assert states(result.equilibria) == [[0], [1]] and not result.gaps
    document = check_json(result)
    found = [(e["point"][x], e["negative"], e["breaks"]) for e in document["outside"]]
    assert found == [(-2, ["x"], []), (3, [], ["x < 2"])] and document["outside_complete"]
    assert "list x under `real`" in text(result) and "drop x < 2 from `assume`" in text(result)


def test_nothing_is_outside_when_every_variable_is_real():
    result = checked({"x": "x - x^3"}, real=["x"])
    assert not result.outside.points and "outside" not in text(result)


def test_a_negative_state_on_an_assumed_total_is_outside():
    assert states(checked(SIS, {"b": 1, "g": 2}, assume=["S + I == 1"]).outside.points) == [[2, -1]]


@pytest.mark.parametrize("rates", [{"k": "(k*h)^(1/3) - k", "h": "k^a*h^a - h"}, {"k": "k^a*h^a - k", "h": "-h"}])
def test_without_a_derivative_there_are_no_eigenvalues(rates):
    origin = checked(rates, {"a": "1/3"}).equilibria[0]
    assert (origin.support, origin.eigenvalues, origin.stability) == ((), (), "undecided")


def test_stability_is_within_an_assumed_total():
    result = checked(SIS, {"b": 2, "g": 1, "N": 1}, assume=["S + I == N"])
    assert states(result.equilibria) == [[1, 0], [0.5, 0.5]] and not result.families and not result.gaps
    assert [e.stability for e in result.equilibria] == ["unstable", "stable"]
    assert [(e.eigenvalues, e.within) for e in result.equilibria] == [((1, 0), (1,)), ((0, -1), (-1,))]
    assert check_json(result)["stability_within"] == ["I + S == N"] and "within the set" in text(result)


@pytest.mark.parametrize("incidence", ["b*S*I", "b*S*(1 - exp(-I))"])
def test_the_stability_map_is_within_an_assumed_total(incidence):
    model = symdyn.Model({"S": f"g*I - {incidence}", "I": f"{incidence} - g*I"}, assume=["S + I == 1"])
    chart = stability_map(analyse_locally(model), model.values(None, {}, ["b", "g"]), "b=1:3", "g=1:2", size=12)
    invades = chart.first[:, None] > chart.second
    assert [len(group.support) for group in chart.atlas.groups] == [1, 2]
    assert (chart.stable == [~invades, invades]).all()


def test_the_stability_map_leaves_a_point_without_a_derivative_undecided():
    model = symdyn.Model({"k": "s*k^a*h^a - k", "h": "r*k^a*h^a - h"})
    values = model.values(None, {"a": "1/3"}, ["s", "r"])
    chart = stability_map(analyse_locally(model), values, "s=1:2", "r=1:2", size=4)
    assert chart.atlas.groups[0].support == () and chart.undecided[0].all() and not chart.stable[0].any()
