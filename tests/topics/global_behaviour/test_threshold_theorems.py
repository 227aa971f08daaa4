"""The searches find the textbook's threshold theorems, and prove none of their false neighbours."""

import functools
import itertools

import numpy as np
import pytest
import sympy as sp

import symdyn
from symdyn.document.blocks import Proposition
from symdyn.document.typesetter import Typesetter
from symdyn.model.model import Model
from symdyn.topics.global_behaviour.checker import conclusions, replay
from symdyn.topics.global_behaviour.derive import analyse, strategy
from symdyn.topics.global_behaviour.flow import Flow
from symdyn.topics.global_behaviour.present.propositions import section
from symdyn.topics.local.derive.analysis import analyse_locally

# Each model has the support of its disease-free state, and R0 or its square, worked out from the generations.
MODELS = {
    "standard incidence": (
        {
            "S": "L - b*S*I/(S + E + I + R) - m*S + w*R",
            "E": "b*S*I/(S + E + I + R) - (m + s)*E",
            "I": "s*E - (m + g + d)*I",
            "R": "g*I - (m + w)*R",
        },
        ["S"],
        "b*s/((m + s)*(m + g + d))",
    ),
    "vaccination": (
        {"S": "L - b*S*I - (m + v)*S + w*R", "I": "b*S*I - (m + g + a)*I", "R": "g*I + v*S - (m + w)*R"},
        ["S", "R"],
        "b*L*(m + w)/(m*(m + w + v)*(m + g + a))",
    ),
    "host and vector": (
        {"S": "L - b*S*Y - m*S", "I": "b*S*Y - (m + g)*I", "X": "A - c*X*I - n*X", "Y": "c*X*I - n*Y"},
        ["S", "X"],
        "b*c*L*A/(m*n**2*(m + g))",
    ),
    "delayed births": ({"x": "b*x(t - tau)/(1 + x(t - tau)^n) - g*x"}, [], "b/g"),
}


@functools.cache
def derived(name):
    return analyse(analyse_locally(Model(MODELS[name][0])), 30)


@pytest.mark.parametrize("name", MODELS)
def test_the_disease_dies_out_up_to_its_threshold_and_persists_beyond(name):
    result, (_, support, text) = derived(name), MODELS[name]
    (extinction,) = (t for t in result.stability if [x.name for x in t.support] == support)
    parameters = result.model.parameters
    number, contact = sp.sympify(text, {p.name: p for p in parameters}), sp.Symbol("b")
    random = np.random.default_rng(1)
    for factor in map(sp.Rational, ("1/3", "99/100", "1", "101/100", "3")):
        values = {p: sp.Rational(random.integers(1, 40), 10) for p in parameters}
        values[contact] *= factor / number.subs(values)
        assert all(c.subs(values) for c in extinction.conditions) == bool(factor <= 1)
        assert all(c.subs(values) for c in result.persistence.conditions) == bool(factor > 1)
    known = replay(Flow.of(result.model, {}, extinction.facts), result.steps + extinction.steps)
    assert conclusions.tends_to(known, extinction.point)


def test_a_proof_shows_its_comparison_and_cites_the_theorem():
    result = derived("vaccination")
    blocks = section(result, Typesetter(result.model)).blocks
    (proof,) = (b.proof for b in blocks if isinstance(b, Proposition) and b.label == "prop:global-S-R")
    assert "perron" in repr(proof)
    assert r"I \\to 0" in repr(proof)


def test_persistence_follows_from_an_equilibrium_that_attracts():
    equations = {"T": "s - d*T - b*T*V", "I": "b*T*V - u*I - p*I*Z", "V": "k*I - c*V", "Z": "q*I*Z - e*Z"}
    result = analyse(analyse_locally(Model(equations)), 30)
    s, d, b, u, k, c, q, e = sp.symbols("s d b u k c q e")
    (condition,) = result.persistence.conditions
    assert sp.expand(condition.gts - condition.lts) == sp.expand(b * k * s * q - u * (c * d * q + b * k * e))


def test_a_leaky_vaccine_gives_extinction_below_the_threshold_without_it_and_persistence_above_the_true_one():
    force = "b*I/(S + U + V + I)"
    equations = {
        "S": f"1 - {force}*S - 2*S + V",
        "U": f"S - 2*U - {force}*U/2",
        "V": "U - 2*V",
        "I": f"{force}*(S + U/2) - 3*I",
    }
    result, b = analyse(analyse_locally(Model(equations)), 30), sp.Symbol("b")
    (extinction,) = (theorem for theorem in result.stability if theorem.point[sp.Symbol("I")] == 0)
    # The disease-free state is (4, 2, 1)/7, so R0 = 5*b/21, and it would be b/3 with everyone susceptible.
    assert [c.as_set() for c in extinction.conditions] == [(b < 3).as_set()]
    assert [c.as_set() for c in result.persistence.conditions] == [(5 * b > 21).as_set()]


def test_two_host_groups_persist_if_either_does_alone():
    equations = {"x": "(1 - x)*(a*x + y) - 2*x", "y": "(1 - y)*(x + d*y) - 2*y"}
    result = analyse(analyse_locally(Model(equations, assume=["x <= 1", "y <= 1"])), 30)
    for a, d in itertools.product(("1/2", "3/2", "4"), repeat=2):
        values = {sp.Symbol("a"): sp.S(a), sp.Symbol("d"): sp.S(d)}
        root = max(np.linalg.eigvalsh([[float(sp.S(a)) - 2, 1], [1, float(sp.S(d)) - 2]]))
        assert all(c.subs(values) for c in result.persistence.conditions) == (root > 0)


def attracts(equations, point, **options):
    model = Model(equations, **options)
    values = {x: sp.S(value) for x, value in zip(model.variables, point)}
    flow = Flow.of(model, {}, ())
    found = strategy.attracting(strategy.opening(flow, flow.assumed), values, thorough=False)
    return bool(found) and conclusions.is_stable(replay(flow, found.steps, flow.assumed), values)


@pytest.mark.parametrize(
    ("equations", "point", "assume"),
    [
        ({"x": "x*(3*y - 1)", "y": "-y"}, (0, 0), []),
        ({"S": "I - 2*S*I", "I": "2*S*I - I"}, ("1/2", "1/2"), ["S + I == 1"]),
        ({"x": "4*y(t - 1)*(1 - x) - x", "y": "x(t - 2)*(1 - y) - y"}, ("3/5", "3/8"), ["x <= 1", "y <= 1"]),
        ({"x": "2/(1 + z(t - 3)) - x", "y": "2/(1 + x) - y", "z": "y - z"}, (1, 1, 1), []),
    ],
    ids=["a cascade", "a conserved total", "cooperation with delays", "mutual repression"],
)
def test_limit_systems_and_monotone_systems(equations, point, assume):
    assert attracts(equations, point, assume=assume)


@pytest.mark.parametrize(
    ("equations", "point", "endemic"),
    [
        ({"S": "1 - S*I*(1 + 12*I)/2 - S", "I": "S*I*(1 + 12*I)/2 - I"}, (1, 0), ("1/5", "4/5")),
        ({"E": "I*(1/2 + 4*I)/(1 + I^2) - E", "I": "E(t - 1) - I"}, (0, 0), (3, 3)),
    ],
    ids=["incidence that accelerates", "an Allee effect"],
)
def test_a_stable_disease_free_state_with_a_backward_bifurcation_does_not_attract(equations, point, endemic):
    model = Model(equations)
    growth = model.field[-1 if endemic[0] != endemic[1] else 0]
    assert growth.subs(dict(zip(model.variables, map(sp.S, endemic)))) > 0  # so an endemic state lies beyond
    assert not attracts(equations, point)


@pytest.mark.parametrize(
    ("equations", "real", "claim", "is_true"),
    [
        ({"S": "-b*S*I", "E": "b*S*I - s*E", "I": "s*E - g*I"}, [], {"then": "limsup(I) == 0"}, True),
        ({"S": "-b*S*I", "E": "b*S*I - s*E", "I": "s*E - g*I"}, [], {"then": "limsup(S) <= g/b"}, True),
        ({"S": "-2*S*I", "I": "2*S*I - I"}, [], {"then": "limsup(S) <= 2/5"}, False),
        ({"x": "-b*x(t - 1)"}, ["x"], {"at": [], "given": ["b < 3/2"], "then": "globally_stable"}, True),
        ({"x": "-8*x(t - 1)/5"}, ["x"], {"at": [], "then": "globally_stable"}, False),
        ({"x": "-x*(x - 2)/(x - 2)"}, ["x"], {"at": [], "then": "globally_stable"}, False),
    ],
)
def test_claims_on_closed_outbreaks_and_linear_systems(equations, real, claim, is_true):
    verdict = symdyn.verify(Model(equations, real=real), symdyn.Claim(**claim), timeout=5)
    assert (verdict.verdict == "proved") == is_true
