"""R0 that rests on a scenario's zeros and equalities, and R0 where the field has no derivative."""

import json

import pytest

import symdyn
from symdyn.cli.main import main
from symdyn.model.model import Model

IMPORTED = {"S": "L - b*S*I - m*S", "I": "b*S*(I + h) - g*I"}
HOST_VECTOR = {"H": "(a - m)*H", "V": "(c - n)*V", "I": "b*I*V/H - g*I"}
ONES = dict.fromkeys("amcng", 1)
# Each with its names that may be 0, its values, the provisos, and R0 = F/V by hand.
CASES = {
    "zero": (IMPORTED, ["h"], {"L": 1, "b": 2, "m": 1, "g": 1, "h": 0}, ["h == 0"], 2),
    "births equal deaths": (
        HOST_VECTOR,
        [],
        {**ONES, "b": 2, "initial": {"H": 1, "V": 1, "I": 0.1}},
        ["a == m", "c == n"],
        2,
    ),
    "a sum of losses": (
        {"H": "(a - m - d)*H", "I": "b*I*H - g*I"},
        [],
        {"a": 3, "m": 1, "d": 2, "b": 2, "g": 4, "initial": {"H": 3, "I": 1}},
        ["a == d + m"],
        1.5,
    ),
    "no demography": (
        {"S": "L - b*S*I - m*S + g*I", "I": "b*S*I - (g + m)*I"},
        ["L", "m"],
        {"L": 0, "m": 0, "b": 1, "g": 2, "initial": {"S": 5, "I": 1}},
        ["L == 0", "m == 0"],
        3,
    ),
    "standard incidence": (
        {"S": "a*(S + I) - b*S*I/(S + I) - m*S + g*I", "I": "b*S*I/(S + I) - (g + m)*I"},
        [],
        {"a": 1, "m": 1, "b": 5, "g": 1, "initial": {"S": 5, "I": 1}},
        ["a == m"],
        2.5,
    ),
    "no law": (
        {"H": "(a - m)*H - b*I*H", "I": "b*I*H - g*I"},
        [],
        {"a": 1, "m": 1, "b": 2, "g": 4, "initial": {"H": 3, "I": 1}},
        ["a == m"],
        1.5,
    ),
    "exponent": ({"S": "1 - b*S*I^p - S", "I": "b*S*I^p - I"}, [], {"b": 3, "p": 1}, ["p == 1"], 3),
}


def model_of(name, **claim):
    equations, nonnegative, values, *_ = CASES[name]
    claims = [{"id": "claim", **claim}] if claim else []
    return Model(equations, nonnegative=nonnegative, infected=["I"], scenarios={"base": values}, claims=claims)


def verdict(model):
    return symdyn.verify(model, timeout=8)[0].verdict


@pytest.mark.parametrize("name", CASES)
def test_derive_check_and_verify_give_the_number_with_its_provisos(name):
    *_, provisos, value = CASES[name]
    threshold = symdyn.derive(model_of(name)).epidemic.thresholds[-1]
    stated = sorted(f"{relation.lhs} == {relation.rhs}" for relation in threshold.generation.special)
    assert stated == provisos and set(threshold.generation.special) <= set(threshold.generation.provisos)
    assert [(at.applies, at.value) for at in threshold.scenarios] == [(True, pytest.approx(value))]
    assert pytest.approx(value) == symdyn.check(model_of(name)).reproduction.R0
    assert verdict(model_of(name, scenario="base", then=f"R0 == {value}")) == "proved"
    assert verdict(model_of(name, scenario="base", then=f"R0 > {value}")) == "refuted"


@pytest.mark.parametrize(
    "claim, expected",
    [
        ({}, "undecided"),
        ({"scenario": "base", "free": ["h"]}, "undecided"),
        ({"given": ["h == 1"]}, "undecided"),
        ({"given": ["h == 0 or b > 1"]}, "undecided"),
        ({"scenario": "base", "free": ["b"]}, "proved"),
        ({"given": ["h == 0"]}, "proved"),
    ],
)
def test_a_proviso_serves_only_a_claim_that_meets_it(claim, expected):
    assert verdict(model_of("zero", then="R0 == b*L/(m*g)", **claim)) == expected


def test_other_values_get_no_number():
    assert symdyn.check(model_of("zero"), values={"h": 1}).reproduction.R0 is None


def test_the_commands_state_the_proviso(tmp_path, capsys):
    path = tmp_path / "imported.txt"
    path.write_text("S' = L - b*S*I - m*S\nI' = b*S*(I + h) - g*I\nL = 1, b = 2, m = 1, g = 1, h = 0\ninfected: I\n")
    assert main(["derive", str(path), "--topic", "epidemic", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["epidemic"]["provisos"] == ["h == 0"]
    assert main(["check", str(path), "--json"]) == 0
    (number,) = json.loads(capsys.readouterr().out)["reproduction"]["numbers"]
    assert (number["R0"], number["provisos"]) == (2, ["h == 0"])


@pytest.mark.parametrize(
    "equations",
    [
        {"S": "a*(S + I) - b*S*I/(S + I) - m*S", "I": "b*S*I/(S + I) - (g + m)*I"},
        {"S": "1 - S - b*S*I", "I": "b*S*I*(S - 1)/(S - 1) - I"},
        {"S": "1 - S - b*S*I + sqrt(I)", "I": "b*S*I - I"},
        {"S": "1 - S - b*S*I + 2*Abs(S - 1)", "I": "b*S*I - I"},
    ],
)
def test_no_threshold_where_the_field_has_no_derivative(equations):
    result = symdyn.derive(Model(equations, infected=["I"])).epidemic
    assert not result.thresholds and result.gaps


def test_no_threshold_counts_a_strain_that_is_assumed_absent():
    strains = {"S": "1 - S - a*S*I - b*S*J", "I": "a*S*I - I", "J": "b*S*J - J"}
    assert not symdyn.derive(Model(strains, infected=["I", "J"], assume=["J == 0"])).epidemic.thresholds


def test_an_empty_population_has_no_number_where_the_field_divides_by_it():
    rate = "b*S*I/(S + I) - I"
    model = Model(
        {"S": f"-({rate})", "I": rate},
        infected=["I"],
        scenarios={"empty": {"b": 2, "initial": {"S": 0, "I": 0}}},
        claims=[{"id": "claim", "scenario": "empty", "then": "R0 == 2"}],
    )
    result = symdyn.check(model)
    assert result.reproduction.R0 is None and not result.conserved.equilibria
    assert verdict(model) == "refuted"
