"""The oracle against answers that are known in closed form."""

import math
from fractions import Fraction

import pytest

from .oracle import hopf
from .oracle.claims import Claim, Outcome
from .oracle.instance import Instance
from .oracle.linear import NoDerivative
from .oracle.system import System

SIS = {"S": "-2*S*I + I", "I": "2*S*I - I"}


def instance(equations, values=None, **keys):
    parameters = {name: Fraction(value) for name, value in (values or {}).items()}
    return Instance(System({"equations": equations, **keys}), parameters)


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ("x*(x^2 - 2)", [-math.sqrt(2), 0, math.sqrt(2)]),
        ("(x - 1)^2*(x - 3)/(x - 1)", [3]),
        ("sqrt(x)^2 + 1", []),
        ("atan2(x - 1, -1)", []),
        ("sqrt(x - 1)*(x - 1/2)", [1]),
        ("8 + x^3", [-2]),
        ("x(t - 1)/x - 1 - x*(1 - x)", [1]),
        ("(x - 3/7)*(x - 3/7 - 1/1000)", [3 / 7, 3 / 7 + 1 / 1000]),
    ],
)
def test_equilibria_on_a_line(rate, expected):
    line = instance({"x": rate}, real=["x"])
    assert sorted(float(found.point["x"]) for found in line.equilibria()) == pytest.approx(expected)
    assert line.is_complete()


def test_a_continuum_and_a_plane_are_never_complete():
    assert not instance({"x": "Max(x - 1, 0)"}).is_complete()
    assert not instance({"x": "1 - y", "y": "x - 1"}).is_complete()


@pytest.mark.parametrize(("rate", "slope"), [("x*Abs(x)", 0), ("x^(3/2) - x", -1), ("tanh(2*x)", 2)])
def test_derivatives_at_the_origin(rate, slope):
    (origin,) = instance({"x": rate}, real=["x"]).equilibria([])
    assert float(origin.jacobian[0][0]) == pytest.approx(slope)


@pytest.mark.parametrize("rate", ["Abs(y)", "sqrt(x)", "x^(1/3)*y^(1/3)", "Min(x, y)", "Abs(x - x(t - 1))"])
def test_fields_with_no_derivative_at_the_origin(rate):
    (origin,) = instance({"x": rate, "y": "-y"}, real=["y"]).equilibria([])
    with pytest.raises(NoDerivative):
        origin.matrices  # noqa: B018


@pytest.mark.parametrize(
    ("rate", "tau", "word"),
    [
        ("-x(t - tau)", "1.5707", "stable"),
        ("-x(t - tau)", "1.5709", "unstable"),
        ("-x + tau*(x - x(t - tau))/10", "5.826", "stable"),
        ("-x + tau*(x - x(t - tau))/10", "5.827", "unstable"),
        ("x - x(t - tau)", "0.9", "nonhyperbolic"),
        ("x - x(t - tau)", "1.1", "unstable"),
    ],
)
def test_stability_under_delay(rate, tau, word):
    (origin,) = instance({"x": rate}, {"tau": tau}, real=["x"]).equilibria([])
    assert [w for w in ("stable", "unstable", "nonhyperbolic") if origin.surely_is(w)] == [word]


def test_the_critical_delay_of_a_scalar_equation():
    """2 pi/(3 sqrt 3) is 1.2092."""
    line = instance({"x": "-x - 2*x(t - tau)"}, {"tau": 0})
    claim = Claim(line.system, {"at": [], "then": "1.2091 < critical_delay < 1.2093"})
    assert [outcome for outcome, _ in claim.outcomes(line)] == [Outcome.HOLDS]


def test_stability_is_within_an_assumed_total():
    simplex = instance(SIS, assume=["S + I == 1"])
    assert [(e.point["I"], e.surely_is("stable")) for e in simplex.equilibria()] == [(0, False), (0.5, True)]
    assert simplex.is_complete()
    free = instance(SIS).equilibria()
    assert free and not any(found.surely_is("stable") for found in free)


@pytest.mark.parametrize(
    ("equations", "frequency", "expected"),
    [
        ({"x": "-x(t - tau)*(1 + x)"}, 1, "supercritical"),  # Wright's equation
        ({"x": "-x(t - tau) + (tau - 1)*x^3"}, 1, "subcritical"),
        ({"x": "-y - x^3", "y": "x"}, 1, "supercritical"),
        ({"x": "-y + x^2 + x*y", "y": "x"}, 1, "subcritical"),  # 16 a = f_xy (f_xx + f_yy) = 2
    ],
)
def test_criticality(equations, frequency, expected):
    (origin,) = instance(equations, {"tau": math.pi / 2}, real=["x", "y"]).equilibria([])
    assert hopf.criticality(origin, frequency) == expected


@pytest.mark.parametrize(
    ("entry", "witness", "expected"),
    [
        ({"then": "sqrt(x - 1)^2 >= 0"}, {"x": "0"}, Outcome.OUTSIDE),
        ({"then": "(x - 2)^3 >= 0"}, {"x": "0"}, Outcome.FAILS),
        ({"then": "diff((x - 1)*Abs(x - 1), x) > 0"}, {"x": "1"}, Outcome.FAILS),
        ({"then": "x < 1"}, {"x": "4"}, Outcome.OUTSIDE),
        ({"then": "dot(x^2) == 2*x*(x - 1)*(x^2 - 2)"}, {"x": "3"}, Outcome.HOLDS),
        ({"at": ["x"], "then": "stable"}, {"x": "1"}, Outcome.OPEN),
        ({"at": ["x"], "then": "stable"}, {"x": "1.4142135623730950488"}, Outcome.FAILS),
        ({"at": ["x"], "then": "stable"}, {"x": "2"}, Outcome.OUTSIDE),
        ({"at": ["x"], "then": "now(x) < 3"}, {"x": "1", "now(x)": "4"}, Outcome.OUTSIDE),
        ({"at": ["x"], "then": "unique"}, {}, Outcome.FAILS),
        ({"at": ["x"], "given": ["x > 1"], "then": "unique"}, {}, Outcome.HOLDS),
    ],
)
def test_witnesses(entry, witness, expected):
    system = System({"equations": {"x": "Abs(x - 1)*(x^2 - 2)"}, "assume": ["x <= 3"]})
    assert Claim(system, entry).at_witness(witness) is expected
