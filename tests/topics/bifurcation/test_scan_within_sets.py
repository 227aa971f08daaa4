"""Scans within conserved totals and assumed equations, and scans whose points lie close together.

Each expected value is worked out by hand from the equation that is left within the set.
"""

import math

import pytest

import symdyn
from symdyn.cli.main import main
from symdyn.model.model import Model
from symdyn.topics.bifurcation.evaluate import sweep

SIS = {"S": "-b*S*I + g*I", "I": "b*S*I - g*I"}
SIRS = {"S": "-b*S*I + w*R", "I": "b*S*I - g*I", "R": "g*I - w*R"}
BIRTHS = {"S": "m*N - m*S - b*S*I + g*I", "I": "b*S*I - g*I - m*I"}
FRACTIONS = {"s": "b - b*s - beta*s*i + alpha*s*i", "i": "beta*s*i - (alpha + b)*i + alpha*i^2"}
# A kinase that activates itself: x' = x*(k*x*(T - x) - 1), with a fold at k*T**2 = 4.
CYCLE = {"u": "x - k*u*x^2", "x": "k*u*x^2 - x"}
# The enzyme E binds its activator X: the complex is C = E*X/2, so X grows at the rate (k - 1)*C - d*X.
ENZYME = {"E": "-E*X + 2*C", "C": "E*X - 2*C", "X": "-E*X + (1 + k)*C - d*X"}
REPLICATOR = {"x": "x*(p*y - x*y*(p + 1))", "y": "y*(x - x*y*(p + 1))"}
# On the unit circle, the angle obeys a' = p - sin(a). Across it, the eigenvalue passes 0 at p = 3/2.
CIRCLE = {
    "x": "-y*(p - y) + (2*p - 3)*x*(1 - x^2 - y^2)",
    "y": "x*(p - y) + (2*p - 3)*y*(1 - x^2 - y^2)",
}
BRUSSELATOR = {"x": "z/2 + x/2 - (p + 1)*x + x^2*y", "y": "p*x - x^2*y", "z": "-z/2 - x/2 + (p + 1)*x - x^2*y"}
CASES = {
    "sis": (SIS, {}, {"g": 1, "initial": {"S": 0.9, "I": 0.1}}, ("b", 0.5, 2), [("transcritical", 1, [1, 0])]),
    "sirs": (
        SIRS,
        {},
        {"g": 1, "w": 3, "initial": {"S": 2, "I": 1, "R": 1}},
        ("b", 0.1, 2),
        [("transcritical", 0.25, [4, 0, 0])],
    ),
    "total is varied": (
        SIS,
        {"assume": ["S + I == N"]},
        {"b": 2, "g": 1},
        ("N", 0.1, 2),
        [("transcritical", 0.5, [0.5, 0])],
    ),
    "invariant only": (
        BIRTHS,
        {"assume": ["S + I == N"]},
        {"m": 1, "g": 2, "N": 2},
        ("b", 0.1, 9),
        [("transcritical", 1.5, [2, 0])],
    ),
    "simplex": (
        FRACTIONS,
        {"assume": ["s + i == 1"]},
        {"b": 1, "alpha": 4},
        ("beta", 1, 9),
        [("transcritical", 5, [1, 0])],
    ),
    "cycle": (CYCLE, {}, {"initial": {"u": 3, "x": 1}}, ("k", 0.1, 2), [("saddle_node", 0.25, [2, 2])]),
    "enzyme": (
        ENZYME,
        {},
        {"d": 1, "initial": {"E": 1, "C": 1, "X": 1}},
        ("k", 1.1, 3),
        [("transcritical", 2, [2, 0, 0])],
    ),
    "weight is varied": (
        {"S": "(-S*I + I)/v", "I": "S*I - I"},
        {},
        {"initial": {"S": 0.5, "I": 1}},
        ("v", 1, 3),
        [("transcritical", 2, [1, 0])],
    ),
    "eliminated variable vanishes": (
        REPLICATOR,
        {"assume": ["x + y == 1"], "real": ["p"]},
        {},
        ("p", -0.5, 1),
        [("transcritical", 0, [0, 1])],
    ),
    "other vertex": (
        {"x": "x*y*(p - x)", "y": "-x*y*(p - x)"},
        {"assume": ["x + y == 1"]},
        {},
        ("p", 0.5, 2),
        [("transcritical", 1, [1, 0])],
    ),
    "circle": (
        CIRCLE,
        {"assume": ["x^2 + y^2 == 1"], "real": ["x", "y"]},
        {},
        ("p", 0.5, 2),
        [("saddle_node", 1, [0, 1])],
    ),
    "hopf": (
        BRUSSELATOR,
        {"real": ["z"]},
        {"initial": {"x": 1, "y": 1, "z": 1}},
        ("p", 1, 3),
        [("hopf", 2, [1, 2, 1])],
    ),
}


def scanned(equations, options, values, vary):
    return symdyn.scan(Model(equations, scenarios={"base": values}, **options), *vary)


@pytest.mark.parametrize("name", CASES)
def test_bifurcations_are_found_within_the_set(name):
    *given, expected = CASES[name]
    result = scanned(*given)
    assert [(b.type, b.value, list(b.point.values())) for b in result.bifurcations] == [
        (kind, pytest.approx(value), pytest.approx(point)) for kind, value, point in expected
    ]
    assert result.within and result.is_complete and not result.degenerate


@pytest.mark.parametrize("name", ["sirs", "cycle", "other vertex"])
def test_continuation_works_within_the_set_too(name, monkeypatch):
    monkeypatch.setattr(sweep, "critical_points", lambda *_: None)
    *given, ((kind, value, point),) = CASES[name]
    (found,) = scanned(*given).bifurcations
    assert (found.type, found.value) == (kind, pytest.approx(value))
    assert list(found.point.values()) == pytest.approx(point, rel=1e-9, abs=0)


def test_a_delayed_model_is_scanned_within_its_total():
    # With S = 2 - I this is Hutchinson's equation, I' = I*(1 - I(t - tau)).
    rate = "I*(S(t - tau) - 1)"
    result = scanned({"S": f"-{rate}", "I": rate}, {}, {"initial": {"S": 1.5, "I": 0.5}}, ("tau", 1, 2))
    (found,) = result.bifurcations
    assert (found.type, found.value) == ("hopf", pytest.approx(math.pi / 2))
    assert list(found.point.values()) == pytest.approx([1, 1])


def test_the_set_is_stated(tmp_path, capsys):
    path = tmp_path / "sis.txt"
    path.write_text("S' = -b*S*I + g*I\nI' = b*S*I - g*I\nb = 1, g = 1\nS(0) = 0.9, I(0) = 0.1\n")
    assert main(["scan", str(path), "--vary", "b=0.5:2"]) == 0
    assert "Within the invariant set I + S == 1" in capsys.readouterr().out


@pytest.mark.parametrize(
    "equations, options, values, gap",
    [
        (SIS, {}, {"g": 1}, "no initial state"),
        ({"x": "b - x", "y": "1 - y"}, {"assume": ["x == y"]}, {}, "not proved to keep"),
        ({"S": "-b*S*I", "I": "b*S*I - I", "R": "I"}, {}, {"initial": {"S": 1, "I": 1, "R": 0}}, "continuum"),
        ({"x": "Abs(x - 1) + b - 1"}, {}, {}, "no derivative"),
        ({"x": "Max(x, 2 - x) - b"}, {}, {}, "no derivative"),
    ],
)
def test_what_is_not_searched_is_a_gap(equations, options, values, gap):
    result = scanned(equations, options, values, ("b", 0.5, 2))
    assert not result.is_complete and any(gap in text for text in result.gaps)


def test_the_typed_domain_outlasts_the_elimination():
    rate = "I*(b*S - 1)*(S - 1)/(S - 1)"  # the crossing at b = 1 lies at S = 1, where the field is undefined
    result = scanned({"S": f"-{rate}", "I": rate}, {}, {"initial": {"S": 0.5, "I": 0.5}}, ("b", 0.5, 2))
    assert result.bifurcations == ()


@pytest.mark.parametrize("square", ["1e-22", "1e-60", "2e-60"])
def test_close_points_stay_apart(square):
    gain = f"({square} - (p - 1)^2)"
    hopf = scanned({"x": f"{gain}*x - y - x^3", "y": "x"}, {"real": ["x", "y"]}, {}, ("p", 0, 2))
    assert [b.type for b in hopf.bifurcations] == ["hopf", "hopf"] and hopf.is_complete
    assert sorted(math.copysign(1, b.speed) for b in hopf.bifurcations) == [-1, 1]
    folds = scanned({"x": f"{gain} - (x - 1)^2"}, {}, {}, ("p", 0, 2))
    assert [b.type for b in folds.bifurcations] == ["saddle_node", "saddle_node"]


def test_a_point_that_two_tests_find_is_listed_once():
    result = scanned({"x": "(p^2 - 2)*x - x^2", "y": "(p^2 - 2)*y - y^2"}, {}, {}, ("p", 1, 2))
    assert [d.value for d in result.degenerate] == [pytest.approx(math.sqrt(2))] and result.is_complete


def test_a_tiny_coefficient_is_not_taken_for_zero():
    result = scanned({"x": "1/3 - p + (x - 1/3)^3 + (p - 1/3 + 1e-200)*(x - 1/3)^2"}, {}, {}, ("p", 0.3, 0.34))
    assert not any("cusp" in found.reason for found in result.degenerate)
    assert result.bifurcations or result.gaps
