"""Textbook theorems of the line and the plane, as claims and as derived results. The truths are model-labelled."""

import pytest
import sympy as sp

from symdyn import Claim, Model
from symdyn.algebra.expressions import all_of
from symdyn.claims.engine import decide
from symdyn.document.blocks import Document
from symdyn.document.typesetter import Typesetter
from symdyn.document.writers.render import render
from symdyn.model.formats.load import load
from symdyn.model.scenario import Scenario
from symdyn.topics.global_behaviour.derive import analyse
from symdyn.topics.global_behaviour.present.data import to_json
from symdyn.topics.global_behaviour.present.propositions import section
from symdyn.topics.local.derive.analysis import analyse_locally
from symdyn.topics.simulation.evaluate.convergence import converges

STABLE, CYCLE = "globally_stable", "has_cycle(x, y)"
LORENZ = {"x": "s*(y - x)", "y": "r*x - y - x*z", "z": "x*y - b*z"}
FITZHUGH = {"x": "x - x^3/3 - y", "y": "e*(x - b*y)"}
VOLTERRA = {"x": "x*(a - b*y)", "y": "y*(c*x - d)"}
CHEMOSTAT = {
    "S": "D*(1 - S) - m*S*x/(a + S) - n*S*y/(b + S)",
    "x": "x*(m*S/(a + S) - d)",
    "y": "y*(n*S/(b + S) - e)",
}
FEAR = {"x": "r*x/(1 + k*y) - d*x - x^2 - x*y/(1 + x)", "y": "c*x*y/(1 + x) - m*y"}


def oscillator(force):
    return {"x": "y", "y": force}


def verdict(equations, then, at=None, given=(), **model):
    model = Model(equations, claims=[Claim(then=then, at=at, given=given)], **model)
    return decide(model, model.claims[0], 30)[0].verdict


def derived(equations, **model):
    return analyse(analyse_locally(Model(equations, **model)), 30)


def holds(theorem, **values):
    return bool(all_of(theorem.conditions).subs({sp.Symbol(k): sp.Rational(v) for k, v in values.items()}).doit())


def written(result):
    return render(Document("t", "", (section(result, Typesetter(result.model)),)), "md")


@pytest.mark.parametrize(
    ("equations", "then", "at", "given"),
    [
        (oscillator("-x"), CYCLE, None, []),
        (oscillator("m*(1 - x^2)*y - x"), CYCLE, None, []),
        (oscillator("m*(x^2 - 1)*y - x"), CYCLE, None, []),
        (oscillator("m*(1 - y^2)*y - x"), CYCLE, None, []),
        (FITZHUGH, CYCLE, None, ["b < 1", "b*e < 1"]),
        (oscillator("-sin(x) - c*y"), "bounded", None, []),
        (oscillator("-x - c*y*Abs(y)"), "no_cycles(x, y)", None, []),
        (oscillator("-x - c*y*Abs(y)"), STABLE, [], []),
        (oscillator("-tanh(x) - c*y"), STABLE, [], []),
        (oscillator("-x^3 - c*y^3"), STABLE, [], []),
        ({"x": "-x*Abs(x)"}, STABLE, [], []),
        (LORENZ, STABLE, [], ["r <= 1"]),
    ],
)
def test_real_variables(equations, then, at, given):
    assert verdict(equations, then, at, given, real=list(equations)) == "proved"


def test_non_negative_variables():
    assert verdict(VOLTERRA, [CYCLE, "persistent"]) == "proved"
    assert verdict(CHEMOSTAT, STABLE, ["S", "x"], ["n*S/(b + S) < e"]) == "proved"
    assert verdict({"x": "x*(x - A)*(K - x)"}, "globally_stable(now(x) > A)", ["x"], ["x > A"]) == "proved"
    replicator = {"x": "x*(x^2 + y^2 - x)", "y": "y*(x^2 + y^2 - y)"}
    assert verdict(replicator, "persistent", assume=["x + y == 1"]) == "proved"
    assert verdict({"x": "x*(1 - x - y)/(1 + y) - x^r*y - x/2", "y": "x^r*y - y"}, "bounded") == "proved"


@pytest.mark.slow
def test_near_misses_are_not_proved():
    assert verdict(LORENZ, STABLE, [], ["r <= 1.01"], real=list(LORENZ)) == "refuted"
    assert verdict(CHEMOSTAT, STABLE, ["S", "x"], ["n*S/(b + S) < 2*e"]) == "refuted"
    assert verdict(VOLTERRA, "bounded") != "proved"  # the prey alone grows without end
    assert verdict(oscillator("-x - y^3"), CYCLE, real=["x", "y"]) != "proved"


def test_a_predator_dies_out_whenever_it_cannot_invade():
    result = derived(FEAR)
    (theorem,) = (t for t in result.stability if len(t.support) == 1)
    # The prey alone is at r - d = 1, where the predator's rate is c/2 - m.
    assert holds(theorem, r=2, d=1, k=1, m=1, c="199/100")
    assert not holds(theorem, r=2, d=1, k=1, m=1, c="201/100")
    assert not any("cut short" in note for note in result.tried)
    assert written(result).count("To keep the limit set off a face") == 1


def test_the_boundary_decides_where_no_equilibrium_is_inside():
    (theorem,) = derived({"x": "x*(r - x - y/(x + 1))", "y": "y*(1 - y/(x + k))"}).stability[:1]
    # Inside, x^2 + (2 - r)*x + k - r = 0. It has a positive root for k <= 5 at r = 4, and for k < 1 at r = 1.
    assert [x.name for x in theorem.support] == ["y"]
    assert [holds(theorem, r=4, k=k) for k in ("49/10", "51/10")] == [False, True]
    assert [holds(theorem, r=1, k=k) for k in ("9/10", "11/10")] == [False, True]


def test_a_switch_has_one_state_below_its_pitchfork():
    # Two genes have the further equilibria x*y = 1, x + y = s, which are real for s >= 2.
    (theorem,) = derived({"x": "s/(1 + y^2) - x", "y": "s/(1 + x^2) - y"}).stability
    assert [holds(theorem, s=s) for s in ("199/100", "201/100")] == [True, False]


def test_cycles_of_real_variables_are_derived():
    for force, word in (("m*(1 - x^2)*y - x", "Liénard"), ("x - x^3", "first integral")):
        result = derived(oscillator(force), real=["x", "y"])
        assert [theorem.conditions for theorem in result.cycles] == [()]
        assert word in written(result)
    assert "cylinder" in written(derived(oscillator("-sin(x) - c*y"), real=["x", "y"]))


def test_nonlinear_damping_is_derived_though_no_eigenvalue_is_negative():
    assert [theorem.conditions for theorem in derived(oscillator("-x - y^3"), real=["x", "y"]).stability] == [()]
    assert not derived(oscillator("-x + y^3"), real=["x", "y"]).stability


def test_basins_on_a_line():
    result = derived({"x": "x*(x - 1)*(3 - x)"})
    basins = {basin["point"]["x"]: basin["start"] for basin in to_json(result)["global"]["basins"]}
    assert basins == {"0": ["now(x) < 1"], "3": ["now(x) > 1"]}
    assert written(result).count("A basin of attraction") == 2


@pytest.mark.slow
@pytest.mark.parametrize("name", ["hadi-bahloul", "mukherjee"])
def test_a_basin_within_an_invariant_region_is_borne_out_by_simulation(name):
    result = analyse(analyse_locally(load(name)), 30)
    assert len(result.basins) >= 2
    assert "A bounded invariant region" in written(result)
    for theorem in result.basins:
        values = {p: theorem.example.get(p, sp.S.One) for p in result.model.parameters}
        caps = [relation.rhs.subs(values) for relation in theorem.start]
        start = dict.fromkeys(result.model.variables, min(caps) / 2)
        point = {x: float(value.subs(theorem.example)) for x, value in theorem.point.items()}
        assert converges(result.model, Scenario("example", values, start), point).outcome == "converges"
