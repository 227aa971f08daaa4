"""Scalings against the classical ones, and against the rates themselves at sample values."""

import json

import pytest
import sympy as sp

from symdyn.algebra.text import to_text
from symdyn.cli.main import main
from symdyn.errors import InputError
from symdyn.model.formats.load import load
from symdyn.model.model import Model
from symdyn.topics.scaling.derive import check_scaling, scale

LOGISTIC, PLAIN = Model({"N": "r*N*(1 - N/K) - h*N"}), Model({"u": "u*(1 - u) - c*u"})
THREE_SPECIES = {
    "X": "r_x*X*(1 - X/K_x + alpha_xy*Y^2/K_x) - delta_xz*X*Z",
    "Y": "r_y*Y*(1 - Y/K_y + alpha_yx*X^2/K_y) - a*(1 - p)*Y*Z/(b + (1 - p)*Y)",
    "Z": "r_z*Z*(1 - Z/K_z) + Z*(a*c*(1 - p)*Y/(b + (1 - p)*Y) - e)",
}
STATED = (
    "X = K_x*x, Y = K_y*y, Z = K_z*z, T = t/r_x, r_yx = r_y/r_x, r_zx = r_z/r_x, phi_xy = alpha_xy*K_y^2/K_x, "
    "phi_yx = alpha_yx*K_x^2/K_y, phi_xz = delta_xz*K_z/r_x, u1 = a*K_z/(r_x*K_y), u2 = b/K_y, u3 = a*c/r_x, u4 = e/r_x"
)


@pytest.mark.parametrize(
    ("equations", "left"),
    [
        ({"x": "r*x*(1 - x/K)"}, 0),
        ({"x": "a*x - b*x*y", "y": "c*x*y - d*y"}, 1),
        ({"x": "r*x*(1 - x/K) - a*x*y/(b + x)", "y": "e*a*x*y/(b + x) - d*y"}, 3),
        ({"x": "r*x*(1 - x/K) - B*x^2/(A^2 + x^2)"}, 2),
        ({"x": "a*x^n/(K^n + x^n) - d*x"}, 2),
        ({"x": "a*x^n/(b + x^n) - d*x"}, 2),
        ({"x": "p*x*exp(-a*x) - d*x"}, 1),
        ({"x": "r*x*log(K/x)"}, 0),
        ({"x": "a*x - b*x^3"}, 0),
        ({"x": "a*x^p - b*x^q"}, 3),
        ({"x": "Min(a*x, b) - d*Abs(x - c)"}, 2),
        ({"x": "a*sqrt(K^2 + x^2) - d*x"}, 1),
        ({"x": "s*(y - x)", "y": "x*(r - z) - y", "z": "x*y - b*z"}, 3),
        (THREE_SPECIES, 10),
    ],
)
def test_fewest_parameters_and_the_same_rates(equations, left):
    model = Model(equations)
    found = scale(model)
    assert len(found.model.parameters) == left
    values = {s: sp.Rational(2 * k + 3, 7 + k) for k, s in enumerate((*model.variables, *model.parameters))}
    new = {s: value.subs(values) for s, value in found.substitutions.items()}
    speed = new[sp.Symbol("t")] / sp.Symbol("t")
    for x in model.variables:
        by_chain_rule = model.equations[x].subs(values) * new[x] / values[x] / speed
        assert float(found.model.equations[x].subs(new, simultaneous=True)) == pytest.approx(float(by_chain_rule))


def test_the_units_are_those_that_a_person_would_choose():
    assert {p.name for p in scale(Model(THREE_SPECIES)).removed} == {"r_x", "K_x", "K_y", "K_z"}
    found = scale(Model({"x": "a*x - b*x^3 + c*x^2"}))
    assert {p.name for p in found.removed} == {"a", "c"}  # b would need a square root


def test_a_delay_scales_as_time_and_scenarios_are_carried_over():
    values = {"r": 2, "K": 10, "tau": 3, "initial": {"N": 5}}
    found = scale(Model({"N": "r*N*(1 - N(t - tau)/K)"}, scenarios={"base": values}))
    assert {s.name: to_text(v) for s, v in found.substitutions.items()} == {"t": "r*t", "N": "N/K", "tau": "r*tau"}
    scenario = found.model.scenarios["base"]
    assert (dict(scenario.values), dict(scenario.initial)) == ({sp.Symbol("tau"): 6}, {sp.Symbol("N"): sp.S.Half})


def test_a_parameter_that_may_vanish_is_no_unit():
    assert [p.name for p in scale(Model({"x": "a*x - b*x^2"}, real=["a"])).removed] == ["b"]


def test_only_assumptions_that_are_free_of_units_are_kept():
    found = scale(LOGISTIC.replace(assume=["h < r", "K > 100"]))
    assert found.model.assume_text == ("h < 1",)
    assert "K > 100" in found.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "N = K*u, t = r*t, c = h/r",
        "u = N/K; s = r*t; h = c*r",
        "N -> K*u, t -> t/r, c = h/r",
        "N = K*u, T = t/r, c = h/r",
    ],
)
def test_a_right_scaling_in_each_way_of_writing_it(text):
    assert check_scaling(LOGISTIC, PLAIN, [text]).verdict == "proved"


def test_a_published_scaling_and_a_slip_in_it():
    source, target = Model(THREE_SPECIES, assume=["p < 1"]), load("phuc")
    assert check_scaling(source, target, [STATED]).verdict == "proved"
    check = check_scaling(source, target, [STATED.replace("K_y^2", "K_y")])
    (mismatch,) = check.mismatches
    assert check.verdict == "refuted"
    assert [to_text(part) for part in (mismatch.variable, mismatch.term, mismatch.factor)] == [
        "x",
        "phi_xy*x*y**2",
        "K_y",
    ]


def test_a_shift_a_missing_term_and_an_unscaled_delay():
    assert check_scaling(Model({"x": "a - b*x"}), Model({"u": "-u"}), ["u = x - a/b, t = b*t"]).verdict == "proved"
    (lacking,) = check_scaling(Model({"x": "a - x"}), Model({"x": "-x"}), []).mismatches
    assert to_text(lacking.missing) == "a"
    source, target = Model({"x": "-r*x(t - tau)"}), Model({"x": "-x(t - tau)"})
    assert check_scaling(source, target, ["t = r*t"]).verdict == "refuted"
    assert check_scaling(source, target, ["t = r*t, tau = r*tau"]).verdict == "proved"


def test_an_identity_that_cancelling_cannot_see_is_not_refuted():
    source, target = Model({"x": "1 - x*(sin(x)^2 + cos(x)^2)"}), Model({"x": "1 - x"})
    assert check_scaling(source, target, []).verdict == "undecided"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("N = K*u, t = r*t", "no substitution defines c"),
        ("N = Kk*u", "'Kk'"),
        ("N K u", "write a name"),
        ("u = K, c = h/r", "independent"),
        ("u = N/K, c = h/r, t = N*t", "constant multiple"),
        ("u = N/K, c = N", "may not depend"),
        ("u = N/K, c = h, c = r", "defined already"),
    ],
)
def test_bad_substitutions(text, message):
    with pytest.raises(InputError, match=message):
        check_scaling(LOGISTIC, PLAIN, [text])


def test_the_command_writes_a_model_that_it_then_accepts(tmp_path, capsys):
    out = str(tmp_path / "scaled.toml")
    assert main(["scale", "hutchinson", "--out", out, "--json"]) == 0
    stated = ", ".join(
        f"{name} = {value}" for name, value in json.loads(capsys.readouterr().out)["substitutions"].items()
    )
    assert [p.name for p in load(out).parameters] == ["tau"]
    assert main(["scale", "hutchinson", "--to", out, "--with", stated]) == 0
    assert main(["scale", "hutchinson", "--to", out, "--with", stated.replace("N/K", "N*K")]) == 1
    assert "should be multiplied by" in capsys.readouterr().out
    assert main(["scale", "hutchinson", "--out", out]) == 2
