"""Reproduction numbers against the textbook formulas, and against eigenvalues and branches computed numerically."""

import functools
import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import fsolve

from symdyn.algebra.text import to_text
from symdyn.claims.engine import verify_all
from symdyn.document.blocks import Proposition, walk
from symdyn.document.typesetter import Typesetter
from symdyn.document.writers.terminal import terminal_lines
from symdyn.dynamics.faces import System
from symdyn.model.claim import Claim
from symdyn.model.formats.load import load
from symdyn.model.model import Model
from symdyn.topics.epidemic.derive import analyse, direction
from symdyn.topics.epidemic.present import data as view
from symdyn.topics.epidemic.present.propositions import section
from symdyn.topics.local.derive.analysis import analyse_locally

MODELS = tomllib.loads(Path(__file__).with_name("compartment_models.toml").read_text())


@functools.cache
def derived(name):
    model = Model(**MODELS[name]) if name in MODELS else load(name)
    return analyse(analyse_locally(model), 30)


def formula(text):
    return Model({"unused": text}).field[0]


def sample(*expressions, seed=0):
    """Values between 0 and 1, which meet the assumptions of every model here."""
    symbols = sorted(set().union(*(e.free_symbols for e in expressions)), key=str)
    generator = np.random.default_rng(seed)
    return {s: sp.Rational(int(generator.integers(5, 95)), 100) for s in symbols}


def assert_same(found, text):
    expected = formula(text)
    for seed in range(3):
        values = sample(found, expected, seed=seed)
        assert float(found.subs(values)) == pytest.approx(float(expected.subs(values)), rel=1e-12)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("sir", "beta*A/(mu*(gamma + mu))"),
        ("seir", "beta*sigma/((sigma + mu)*(gamma + mu))"),
        ("seirs", "beta*A*sigma/(mu*(sigma + mu)*(gamma + mu))"),
        ("vector-host", "sqrt(a^2*b*c*N_v/(N_h*mu_v*(gamma + mu_h)))"),
        ("ross", "sqrt(m*a^2*b*c/(r*g))"),
        ("virus", "beta*s*k/(a*d*u)"),
        ("absorbed virus", "k*beta*(s/d)/(a*(u + beta*s/d))"),
        ("strains", "Max(b1*A/(mu*(g1 + mu)), b2*A/(mu*(g2 + mu)))"),
        ("vaccination", "beta*N*(theta + sigma*phi)/(gamma*(theta + phi))"),
        ("standard incidence", "beta/(gamma + mu + d)"),
        ("closed sir", "beta*N/gamma"),
        ("closed sird", "beta*T1/(gamma + d)"),
        ("closed sis", "beta*N/gamma"),
        ("closed sirs", "beta/gamma"),
        ("open line", "beta*S/gamma"),
        ("latency", "beta*A*exp(-mu*tau)/(mu*(gamma + mu))"),
        ("fast and slow", "beta*A/mu*(p + (1 - p)*k/(k + mu))/(d + mu)"),
        pytest.param("treatment", "beta*A/(mu*(mu + r))", marks=pytest.mark.slow),
        ("logistic host", "beta*K/d"),
        ("two groups", "(b11 + b22 + sqrt((b11 - b22)^2 + 4*b12*b21))/2"),
    ],
)
def test_textbook_value(name, expected):
    assert_same(derived(name).R0, expected)


@pytest.mark.slow
def test_ten_compartments_sum_over_the_stages():
    reach = ["*".join(["1", *(f"g{j}/(g{j} + mu)" for j in range(1, k))]) for k in range(1, 9)]
    stages = " + ".join(f"b{k}*{chance}/(g{k} + mu)" for k, chance in enumerate(reach, 1))
    assert_same(derived("ten").R0, f"A/mu*({stages})")
    assert list(map(to_text, derived("ten").thresholds[0].endemic[0].exists)) == ["R0 > 1"]
    assert derived("ten").thresholds[0].directions[0].kind == "forward"


@pytest.mark.slow
def test_existence_is_restated_under_standard_incidence():
    (endemic,) = derived("hospital").thresholds[0].endemic
    assert list(map(to_text, endemic.exists)) == ["R0 > 1"]


@pytest.mark.slow
def test_a_number_with_no_closed_form_is_given_by_its_polynomial():
    result = derived("three groups")
    assert result.R0 is None
    radius = max(abs(np.linalg.eigvals([[1, 1, 0], [0, 2, 1], [1, 0, 3]])))
    nudged = max(abs(np.linalg.eigvals([[1, 1, 0], [0, 2, 1], [1, 0, 3 * (1 + 1e-7)]])))
    (base,) = result.thresholds[0].scenarios
    assert base.value == pytest.approx(radius)
    assert base.indices[sp.Symbol("c")] == pytest.approx((nudged / radius - 1) / 1e-7, rel=1e-5)


def test_a_hypothesis_that_the_model_does_not_give_is_a_proviso():
    assert list(map(to_text, derived("fast and slow").thresholds[0].generation.provisos)) == ["p <= 1"]
    assert derived("seirs").thresholds[0].generation.provisos == ()


def test_each_disease_free_state_that_can_be_stable_has_its_own_number():
    result = derived("predator")
    assert result.R0 is None
    alone, with_predator = result.thresholds
    assert_same(alone.generation.value, "beta*K/d")
    assert_same(with_predator.generation.value, "beta*m/(e*a*d)")


def test_imported_infection_leaves_no_threshold():
    result = derived("immigration")
    assert not result.thresholds
    assert "no state stays disease-free" in result.gaps[0]


def test_competitive_exclusion_is_restated():
    restated = [
        (list(map(to_text, e.exists)), list(map(to_text, e.stable))) for e in derived("strains").thresholds[0].endemic
    ]
    assert restated == [(["R1 > 1"], ["R1 > R2"]), (["R2 > 1"], ["R1 < R2"])]


@pytest.mark.parametrize("name", ["sir", "seirs", "ross", "virus", "standard incidence", "closed sirs", "latency"])
def test_restated_coordinates_are_an_equilibrium(name):
    result = derived(name)
    (threshold,) = result.thresholds
    (endemic,) = threshold.endemic
    point = {x: value.subs(sp.Symbol("R0"), result.R0) for x, value in endemic.point.items()}
    values = sample(*point.values(), *map(sp.S, result.model.parameters))
    assert to_text(endemic.exists[0]) == "R0 > 1"
    assert [float(rate.subs(point).subs(values)) for rate in result.model.field] == pytest.approx(
        [0] * len(point), abs=1e-9
    )


def test_backward_bifurcation_under_imperfect_vaccination():
    (found,) = derived("vaccination").thresholds[0].directions
    known = formula("gamma*phi*sigma*(1 - sigma) - (theta + sigma*phi)^2")
    outcomes = set()
    for seed in range(20):
        values = sample(known, seed=seed)
        values[sp.Symbol("gamma")] *= 10
        outcomes.add(bool(known.subs(values) > 0))
        assert bool(found.backward.subs(values)) == bool(known.subs(values) > 0)
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("name", "changes"), [("seirs", {}), ("ross", {}), ("treatment", {"h": 500}), ("treatment", {})]
)
@pytest.mark.slow
def test_a_and_b_give_the_slope_of_the_endemic_branch(name, changes):
    """On the centre manifold, the parameter exceeds its critical value by -a/(2*b) times the unit coordinate."""
    result = derived(name)
    model, (found,) = result.model, result.thresholds[0].directions
    values = sample(*map(sp.S, model.parameters)) | {sp.Symbol(p): v for p, v in changes.items()}
    del values[found.parameter]
    critical, step = float(found.critical.subs(values)), 1e-7
    unknowns = [found.parameter if x == found.unit else x for x in model.variables]
    rates = sp.lambdify([unknowns], [rate.subs({**values, found.unit: step}) / step for rate in model.field])
    state = result.thresholds[0].generation.state.point
    start = [critical if x == found.unit else float(state[x].subs(values)) + step for x in model.variables]
    parameter = fsolve(rates, start, xtol=1e-14, full_output=True)[0][unknowns.index(found.parameter)]
    slope = float((-found.a / (2 * found.b)).subs({**values, found.parameter: critical}))
    assert (parameter - critical) / step == pytest.approx(slope, rel=1e-3)
    assert (slope < 0) == bool(found.backward.subs(values)) == bool(changes)


@pytest.mark.parametrize("name", ["seirs", "vaccination"])
def test_named_vectors_give_the_same_coefficients(name, monkeypatch):
    result = derived(name)
    generation, (plain,) = result.thresholds[0].generation, result.thresholds[0].directions
    monkeypatch.setattr(direction, "_LONGEST_VECTORS", 0)
    model = result.conservation.reduction.model if result.conservation else result.model
    named = direction.direction(System(model), generation, generation.cycles[0])
    values = sample(*map(sp.S, model.parameters))
    values[plain.parameter] = plain.critical.subs(values)
    assert named.let
    for own, other in ((named.a, plain.a), (named.b, plain.b)):
        assert own.subs(named.let).subs(named.let).subs(values) == other.subs(values)


def test_sensitivity_indices_of_seirs():
    (threshold,) = derived("seirs").thresholds
    assert_same(threshold.indices[sp.Symbol("R0")][sp.Symbol("sigma")], "mu/(sigma + mu)")
    (base,) = threshold.scenarios
    assert base.value == pytest.approx(0.3 * 20 * 0.4 / (0.5 * 0.3))
    expected = {"A": 1, "beta": 1, "sigma": 0.2, "gamma": -2 / 3, "mu": -1 - 0.2 - 1 / 3}
    assert {p.name: value for p, value in base.indices.items()} == pytest.approx(expected)


@pytest.mark.parametrize("name", ["strains", "closed sir", "vaccination", "three groups", "predator", "binding"])
@pytest.mark.slow
def test_every_view_shows_the_result(name):
    result = derived(name)
    document = json.loads(json.dumps(view.to_json(result), default=str, skipkeys=True))["epidemic"]
    text = " ".join(terminal_lines([section(result, Typesetter(result.model))], 10_000))
    assert len(document["thresholds"]) == text.count("the basic reproduction number is")
    labels = [part.label for part in walk(section(result, Typesetter(result.model))) if isinstance(part, Proposition)]
    assert len(labels) == len(set(labels)) > len(result.thresholds) - 1
    assert sum(label.startswith("prop:r0") for label in labels) == len(result.thresholds)


@pytest.mark.parametrize(
    ("name", "claim", "verdict"),
    [
        ("virus", {"then": "R0 == beta*s*k/(a*d*u)"}, "proved"),
        ("virus", {"then": "R0 == beta*k/(a*u)"}, "refuted"),
        ("ross", {"then": "R0 == m*a^2*b*c/(r*g)"}, "refuted"),
        ("ross", {"at": [], "given": ["R0 < 1"], "then": "stable"}, "proved"),
        ("strains", {"at": ["S"], "given": ["R0 < 1"], "then": "stable"}, "proved"),
        ("strains", {"scenario": "base", "then": "R0 == 4"}, "proved"),
        ("closed sir", {"scenario": "base", "then": "R0 == 4"}, "proved"),
        ("closed sis", {"then": "R0 == beta*(S + I)/gamma"}, "proved"),
        ("vertical", {"then": "R0 > 0"}, "proved"),
        ("vertical", {"then": "R0 < 1"}, "refuted"),
        ("three groups", {"scenario": "base", "then": "R0 ~ 3.3247"}, "proved"),
        ("three groups", {"scenario": "base", "then": "R0 < 3.3"}, "refuted"),
        ("predator", {"then": "R0 == beta*K/d"}, "undecided"),
    ],
)
def test_claims_about_the_number(name, claim, verdict):
    (found,) = verify_all(Model(**MODELS[name]), [Claim(**claim)], 10)
    assert found.verdict == verdict
