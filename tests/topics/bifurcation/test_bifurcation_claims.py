import pytest

from symdyn.claims.engine import verify_all
from symdyn.model.claim import Claim
from symdyn.model.formats.load import load
from symdyn.model.model import Model

MODELS = {
    "harvest": Model({"x": "r*x*(1 - x/K) - h"}),
    "sis": Model({"I": "beta*I*(1 - I) - mu*I - c*I/(1 + b*I)"}),
    # x = p and x = 2 - p cross at p = 1, although Df_p is 0 there.
    "moving": Model({"x": "(x - p)*(x + p - 2)"}),
    # Df_p is not 0, and yet x = p is a double root for every p.
    "doubled": Model({"x": "(x - p)^2"}),
    # On the centre manifold y = -x^2, x' = p*x + (c - 1)*x^3.
    "curved": Model({"x": "p*x + x*y + c*x^3", "y": "-y - x^2"}, real=["x", "y", "p"]),
    "circle": Model(
        {"x": "(p - 1)*x - y + s*x*(x^2 + y^2)", "y": "x + (p - 1)*y + s*y*(x^2 + y^2)"},
        real=["x", "y", "s"],
    ),
    "tangent": Model({"x": "(p - 1)^2*x - y", "y": "x - y^3"}, real=["x", "y"]),
    "trace": Model({"x": "(p - 1)*x + y", "y": "s*x"}, real=["x", "y", "s"]),
    "selkov": Model({"x": "-x + a*y + x^2*y", "y": "b - a*y - x^2*y"}),
    "fitzhugh": Model({"v": "v - v^3/3 - w + I", "w": "e*(v + a - b*w)"}, real=["v", "w", "I"]),
    "neuron": Model({"x": "b*tanh(x) - x"}, real=["x"]),
    "beside a centre": Model({"x": "x*(p - 1 - x)", "y": "z", "z": "-y"}, real=["y", "z"]),
    "loop": Model({"x": "-x - p*u", "y": "x - y", "z": "y - z", "u": "z - u"}, real=["x", "y", "z", "u"]),
}
CLAIMS = [
    ("harvest", "x", ["h == r*K/4"], "saddle_node(h)", "proved"),
    ("harvest", "x", ["h <= r*K/4"], "saddle_node(h)", "refuted"),
    ("sis", "", ["beta == mu + c"], "transcritical(beta)", "refuted"),
    ("sis", "", ["beta == mu + c", "b*c != beta"], "transcritical(beta)", "proved"),
    ("sis", "", ["beta == mu + c", "b*c != beta"], "transcritical(b)", "refuted"),
    ("moving", "x", ["p == 1"], "transcritical(p)", "proved"),
    ("doubled", "x", ["p == 1"], "transcritical(p)", "refuted"),
    ("curved", "", ["p == 0"], "pitchfork(p)", "refuted"),
    ("curved", "", ["p == 0", "c != 1"], "pitchfork(p)", "proved"),
    ("circle", "", ["p == 1"], "hopf(p)", "proved"),
    ("circle", "", ["p == 1", "s < 0"], "supercritical", "proved"),
    ("circle", "", ["p == 1", "s <= 0"], "supercritical", "refuted"),
    ("circle", "", ["p == 1", "s > 0"], "subcritical", "proved"),
    ("tangent", "", ["p == 1"], "hopf(p)", "refuted"),
    ("trace", "", ["p == 1"], "hopf(p)", "refuted"),
    ("trace", "", ["p == 1", "s < 0"], "hopf(p)", "proved"),
    ("selkov", "x y", ["charpoly[1] == 0"], "hopf(a)", "proved"),
    ("selkov", "x y", ["charpoly[1] == 0"], "hopf(b)", "refuted"),  # the curve turns at a = 1/8
    ("selkov", "x y", ["charpoly[1] == 0"], "supercritical", "proved"),
    ("fitzhugh", "v w", ["v^2 == 1 - e*b", "e*b^2 < 1"], "hopf(I)", "proved"),
    ("fitzhugh", "v w", ["v^2 == 1 - e*b"], "hopf(I)", "refuted"),
    ("neuron", "", ["b == 1"], "pitchfork(b)", "proved"),
    ("beside a centre", "", ["p == 1"], "transcritical(p)", "refuted"),
    ("loop", "", ["p == 4"], "hopf(p)", "proved"),  # (lambda + 1)^4 = -4 has the root i
]


def verdict_of(model, at, given, then):
    model = model.replace(claims=[Claim(at=at.split(), given=given, then=then)])
    return verify_all(model, model.claims)[0]


@pytest.mark.parametrize(("name", "at", "given", "then", "expected"), CLAIMS)
def test_verdict(name, at, given, then, expected):
    assert verdict_of(MODELS[name], at, given, then).verdict == expected


def test_a_thin_set_is_reached_and_the_missing_condition_is_given():
    verdict = verdict_of(MODELS["curved"], "", ["p == 0"], "pitchfork(p)")
    assert verdict.witness.values["c"] == "1"
    assert "c != 1" in verdict.correction.text


def test_the_right_type_is_offered():
    assert "is a pitchfork" in verdict_of(MODELS["neuron"], "", ["b == 1"], "transcritical(b)").correction.text


def test_a_delayed_model_gets_no_verdict_from_its_undelayed_jacobian():
    # Without the delay this is a Hopf point; with it, i*omega is a root only where tau is special.
    model = Model({"x": "(p - 1)*x - y(t - tau)", "y": "x"}, real=["x", "y"])
    assert verdict_of(model, "", ["p == 1", "tau == 0"], "hopf(p)").verdict == "proved"
    assert verdict_of(model, "", ["p == 1", "tau == 1"], "hopf(p)").verdict != "proved"


@pytest.mark.slow
def test_the_fold_theorem_of_hadi_and_bahloul_is_refuted_and_mended():
    model = load("hadi-bahloul")
    (verdict,) = verify_all(model, [claim for claim in model.claims if claim.id == "thm5.6-saddle-node"])
    assert verdict.verdict == "refuted"
    assert "C21" in verdict.correction.text
