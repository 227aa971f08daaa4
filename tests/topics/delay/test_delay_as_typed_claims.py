"""Claims about delay models that need the field as it is typed. The truths follow from Hayes' scalar equation."""

import pytest

from symdyn.claims.engine import decide
from symdyn.model.claim import Claim
from symdyn.model.model import Model


def scalar(rate, values=None, **keys):
    keys.setdefault("real", ["x"])
    return Model({"x": rate}, scenarios={"s": values} if values else None, **keys)


def verdict(model, given, then, at=(), **keys):
    return decide(model, Claim(at=list(at), given=given, then=then, **keys), 20)[0].verdict


CANCELS = scalar("-x + tau*(x - x(t - tau))/10", {"tau": 1})
CUBIC = scalar("-x(t - tau) + (tau - 1)*x^3")
SHIFTED = scalar("-x(t - tau + 3)")  # stable for 3 <= tau < 3 + pi/2
LATE = scalar("-x(t - tau)", assume=["tau > 2"])


@pytest.mark.parametrize(
    ("model", "given", "then", "expected"),
    [
        (CANCELS, [], "stable", "refuted"),
        (CANCELS, ["tau > 10"], "unstable", "proved"),
        (CUBIC, ["tau == pi/2"], "subcritical", "proved"),
        (CUBIC, ["tau == critical_delay"], "supercritical", "refuted"),
        (scalar("-2*x - x(t - tau + 1)"), ["tau > 1"], "stable", "proved"),
        (SHIFTED, ["tau >= 3", "tau < 4.5"], "stable", "proved"),
        (SHIFTED, ["tau > 3", "tau < 4.6"], "stable", "refuted"),
        (SHIFTED, ["tau > 4.6"], "unstable", "proved"),
        (SHIFTED, ["tau == 4"], "critical_delay == 3 + pi/2", "proved"),
        (scalar("-x(t - tau) + x^3*sqrt(1 - tau)"), [], "stable", "proved"),
        (scalar("-a*x(t - tau)", assume=["a*tau < 1"]), [], "stable", "proved"),
        (LATE, [], "stable", "refuted"),
        (LATE, [], "unstable", "proved"),
        (scalar("-x(t - tau - 5)", real=["x", "tau"]), [], "unstable", "refuted"),
        (scalar("-x(t - tau)"), ["(tau - 1)/(tau - 1) > 0", "tau > 7", "tau < 7.00001"], "stable", "refuted"),
    ],
)
def test_with_the_delay_free(model, given, then, expected):
    assert verdict(model, given, then) == expected


def test_the_critical_delay_follows_a_coefficient_that_cancels_at_rest():
    assert verdict(CANCELS, [], "critical_delay ~ 5.82667", scenario="s") == "proved"


def test_the_critical_delay_lies_where_no_lag_is_negative():
    """x has imaginary roots at a*tau = pi/2 + 2*pi*k, but the model begins at tau = 3."""
    model = Model({"x": "-a*x(t - tau)", "y": "-2*y + y(t - tau + 3)"}, real=["x", "y"], assume=["tau >= 3"])
    assert verdict(model, [], "critical_delay == pi/(2*a)") == "refuted"
    assert verdict(model, ["a > 0.52", "a < 0.53"], "critical_delay*crossing_frequency < pi") == "refuted"


def test_two_pairs_that_cross_together():
    """Both x and y lose their stability at tau = pi/4, with the frequencies 2 and 1."""
    model = Model({"x": "-2*x(t - tau)", "y": "-y(t - 2*tau)"}, real=["x", "y"])
    assert verdict(model, ["tau < 0.785"], "stable") == "proved"
    assert verdict(model, ["tau > 0.785"], "unstable") == "refuted"


def test_a_delay_whose_multiplier_is_zero_hides_no_imaginary_root():
    model = scalar("-a*x(t - 1) - x + x(t - s*tau)", {"a": 1, "s": 0, "tau": 1}, nonnegative=["s"])
    assert verdict(model, ["a == pi/2"], "hopf(a)", scenario="s", free=["a"]) == "proved"


LINEAR = scalar("-a*x - b*x(t - tau)", {"a": 1, "b": 2, "tau": 1})
UNCOUPLED = scalar("-a*x - b*x(t - tau)", {"a": 1, "b": 0, "tau": 1}, nonnegative=["b"])
LOGISTIC = scalar("r*x*(1 - x(t - tau))", {"r": 2, "tau": 1}, real=[])  # P[1] = -r*(1 - x) and Q[1] = r*x


@pytest.mark.parametrize(
    ("model", "at", "then", "expected"),
    [
        (LINEAR, [], "diff(Q[1], b) == 1", "proved"),
        (LINEAR, [], "diff(Q[1], b) == 0", "refuted"),
        (LINEAR, [], "sensitivity(P[1], a) == 1", "proved"),
        (UNCOUPLED, [], "diff(Q[1], b) == 1", "proved"),
        (LOGISTIC, [], "diff(Q[1], x) == 2", "proved"),
        (LOGISTIC, ["x"], "diff(P[1] + Q[1], x) == diff(charpoly[1], x)", "proved"),
        (LOGISTIC, ["x"], "diff(P[1], x) == 0", "refuted"),
    ],
)
def test_derivatives_of_p_and_q_are_taken_before_values_are_put_in(model, at, then, expected):
    assert verdict(model, [], then, at, scenario="s") == expected


def test_the_critical_delay_of_an_equilibrium_that_stays_where_it_is():
    """The crossing is at tau*(1 + tau/10) = pi/2."""
    model = scalar("x*(1 - x(t - tau))*(1 + tau/10)", {"tau": 1}, real=[])
    assert verdict(model, [], "critical_delay ~ 1.380279", ["x"], scenario="s") == "proved"


@pytest.mark.parametrize("corner", ["Abs(x - x(t - tau))", "Max(x, x(t - tau)) - x", "sqrt((x - x(t - tau))^2)"])
@pytest.mark.parametrize("then", ["stable", "not unstable", "P[1] == 1", "critical_delay > 1"])
def test_a_corner_between_present_and_past_decides_nothing(corner, then):
    model = scalar(f"-x + 3*({corner})", {"tau": 1})
    assert verdict(model, [], then, scenario="s") == "undecided"


ON_A_PARABOLA = Model({"x": "r*x*(1 - x(t - tau))", "y": "2*r*x^2*(1 - x(t - tau))"}, assume=["y == x^2"])


@pytest.mark.parametrize(
    ("given", "then", "expected"),
    [
        (["r*tau < 1.5"], "stable", "proved"),
        (["r*tau < 1.6"], "stable", "refuted"),
        ([], "critical_delay == pi/(2*r)", "proved"),
        (["r*tau == pi/2"], ["hopf(r)", "supercritical"], "proved"),
        ([], "P[2] + Q[2] == 0", "proved"),  # P and Q are those of the whole plane
    ],
)
def test_within_an_assumed_equation(given, then, expected):
    assert verdict(ON_A_PARABOLA, given, then, ["x", "y"]) == expected


@pytest.mark.parametrize("then", ["stable", "unstable", "not stable", "critical_delay > 1"])
def test_an_assumed_equation_that_the_flow_leaves_decides_no_instability(then):
    rates = {"x": "-x(t - tau)", "y": "y + x"}
    model = Model(rates, real=["x", "y"], assume=["y == 0"], scenarios={"s": {"tau": 1}})
    assert verdict(model, [], then, scenario="s") == "undecided"
