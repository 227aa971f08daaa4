"""`check` and `scan` where merging delayed and present values, or rounding to floats, would lose the answer."""

import math

import mpmath
import pytest

import symdyn


def delay_check(rates, values, **keys):
    keys.setdefault("real", list(rates))
    return symdyn.check(symdyn.Model(rates, **keys), values=values).equilibria[-1].delay


def hopf_points(rates, parameter, low, high, **keys):
    model = symdyn.Model(rates, real=list(rates), **keys)
    return [point for point in symdyn.scan(model, parameter, low, high).bifurcations if point.type == "hopf"]


def first_crossing(present, delayed, guess):
    """Of x' = -present(tau)*x - delayed(tau)*x(t - tau), by Hayes' formula."""

    def lateness(tau):
        a, b = present(tau), delayed(tau)
        return tau * mpmath.sqrt(b * b - a * a) - mpmath.acos(-a / b)

    return float(mpmath.findroot(lateness, guess).real)


@pytest.mark.parametrize(
    ("rate", "threshold"),
    [
        ("-x + tau*(x - x(t - tau))/10", first_crossing(lambda tau: 1 - tau / 10, lambda tau: tau / 10, 5.8)),
        ("-x + tau^2*(x - x(t - tau))", first_crossing(lambda tau: 1 - tau**2, lambda tau: tau**2, 1.0)),
    ],
)
def test_a_coefficient_that_cancels_at_rest_still_changes_with_the_delay(rate, threshold):
    found = delay_check({"x": rate}, {"tau": 0.5})
    assert found.stable_intervals == ((0, pytest.approx(threshold, rel=1e-9)),)
    assert hopf_points({"x": rate}, "tau", 0, 1.2 * threshold)[0].value == pytest.approx(threshold, rel=1e-9)


def test_nonlinear_terms_are_taken_at_the_critical_delay():
    """For x' = -x(t - tau) + k*x^3 at tau = pi/2, c1 = 3*k/(1 + i*pi/2)."""
    rates = {"x": "-x(t - tau) + (tau - 1)*x^3"}
    form = delay_check(rates, {"tau": 0.5}).hopf
    assert form.c1 == pytest.approx(3 * (math.pi / 2 - 1) / (1 + 0.5j * math.pi))
    assert form.criticality == "subcritical"
    points = hopf_points({"x": "-x(t - tau) + (tau - 4)*x^3"}, "tau", 0, 9)
    assert [point.criticality for point in points] == ["supercritical", "subcritical"]


@pytest.mark.parametrize("exponent", [17, 45, 90])
def test_frequencies_that_share_a_float_keep_their_directions(exponent):
    """Near i, the root moves by -(a + i*c*exp(-i*tau))/2, which is to the right while sin(tau) < -1/2."""
    rates = {"x": "y", "y": "-x - a*y + c*x(t - tau)"}
    found = delay_check(rates, {"a": f"1e-{exponent}", "c": f"2e-{exponent}", "tau": 1})
    ends = [pytest.approx(k * math.pi / 6) for k in (7, 11, 19)]
    assert [(crossing.delay, crossing.direction) for crossing in found.crossings] == [(ends[0], 1), (ends[1], -1)]
    assert not found.certified  # the switches are too many to list
    if exponent == 17:
        assert found.stable_intervals[:2] == ((0, ends[0]), (ends[1], ends[2]))


@pytest.mark.parametrize(
    ("rates", "values", "least"),
    [
        ({"x": "-x(t - tau + 3)"}, {"tau": 4}, 3),
        ({"x": "-x(t - tau + s)", "y": "-2*y + y(t - s)"}, {"tau": 9.5, "s": 9}, 9),
    ],
)
def test_a_delay_is_varied_from_where_no_lag_is_negative(rates, values, least):
    found = delay_check(rates, values)
    assert found.stable_intervals == ((least, pytest.approx(least + math.pi / 2)),)
    assert found.certified


def test_a_scan_lists_no_hopf_point_at_a_delay_that_the_model_excludes():
    points = hopf_points({"x": "-x(t - tau)"}, "tau", 0, 9, assume=["tau > 5"])
    assert [point.value for point in points] == pytest.approx([5 * math.pi / 2])


@pytest.mark.parametrize(
    ("rate", "real"),
    [
        ("-exp(-tau)*x(t - tau)", ["x"]),  # stable while tau*exp(-tau) < pi/2
        ("-exp(tau)*x + x(t - tau)/2", ["x"]),
        ("exp(-tau)*x(t - tau) - x^2", []),
        ("2^tau - x - x(t - tau)/2", []),
    ],
)
def test_an_endless_interval_does_not_end_with_the_range_of_floats(rate, real):
    found = delay_check({"x": rate}, {"tau": 1}, real=real)
    assert found.stable_intervals == ((0, None),)
    assert not found.certified and found.followed[1] > 40


@pytest.mark.parametrize(
    ("second", "assumed", "squared_length"),
    [
        ("-x*(1 - x(t - tau))", "x + y == 3", 2),
        ("-x*(1 - x(t - tau)) - 5*(x(t - tau) + y(t - tau) - 3)", "x + y == 3", 2),  # unstable across the line
        ("2*x^2*(1 - x(t - tau))", "y == x^2", 5),
    ],
)
def test_on_an_assumed_curve_the_roots_are_those_within_it(second, assumed, squared_length):
    """Hutchinson's equation has Re c1 = (2 - 3*pi)/(10 + 2.5*pi^2) for an eigenvector with x = 1."""
    rates = {"x": "x*(1 - x(t - tau))", "y": second}
    found = delay_check(rates, {"tau": 1}, real=[], assume=[assumed])
    assert (found.stability, found.certified) == ("stable", True)
    assert found.stable_intervals == ((0, pytest.approx(math.pi / 2)),)
    assert found.hopf.c1.real * squared_length == pytest.approx((2 - 3 * math.pi) / (10 + 2.5 * math.pi**2))
    analysis = symdyn.derive(symdyn.Model(rates, assume=[assumed])).delay
    (factor,) = analysis.equilibrium("x", "y").factors
    assert float(factor.crossings.critical) == pytest.approx(math.pi / 2)


def test_a_field_with_one_derivative_has_a_critical_delay_but_no_normal_form():
    found = delay_check({"x": "-x(t - tau) - x*Abs(x)"}, {"tau": 1})
    assert (found.critical, found.hopf) == (pytest.approx(math.pi / 2), None)
