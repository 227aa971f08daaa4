"""Hopf points under delay that floats alone would get wrong.

x' = -a*x(t - tau) has roots +-i*a exactly when a*tau = pi/2 + 2*k*pi, and they move right as a*tau grows.
"""

import math

import pytest

import symdyn


def scan(rates, parameter, low, high, **keys):
    return symdyn.scan(symdyn.Model(rates, real=list(rates), **keys), parameter, low, high)


def hopf(found):
    return [point for point in found.bifurcations if point.type == "hopf"]


@pytest.mark.parametrize("gain", ["pi/2 - (p - 1)^2", "pi/2 + (p - 1)^2", "pi/2 + (p - 1)^3"])
@pytest.mark.parametrize(("low", "high"), [(0.5, 1.5), (0.3, 1.6), (0.51, 1.49)])
def test_roots_that_reach_the_axis_with_no_speed_are_no_hopf_point(gain, low, high):
    found = scan({"x": f"-({gain})*x(t - 1) - x^3"}, "p", low, high)
    assert not hopf(found)
    assert any("speed" in gap for gap in found.gaps)


def test_roots_that_touch_the_axis_as_the_delay_grows_are_degenerate():
    """lambda^2 + lambda*(1 + exp(-lambda*tau))/2 + 1 has |P|^2 - |Q|^2 = (omega^2 - 1)^2, and a root i at tau = pi."""
    found = scan({"x": "y", "y": "-x - y/2 - y(t - tau)/2"}, "tau", 1, 4)
    assert not hopf(found)
    assert [(point.value, "speed 0" in point.reason) for point in found.degenerate] == [(pytest.approx(math.pi), True)]


@pytest.mark.parametrize(
    ("rate", "parameter"),
    [("-pi/2*x(t - tau) - x^3", "tau"), ("-pi/2*p*x(t - 1) - x^3", "p"), ("pi/2*(p^2 - p*x(t - 1))", "p")],
)
@pytest.mark.parametrize(("low", "high"), [(1, 2), (0.5, 1)])
def test_a_hopf_point_at_an_end_of_the_range_is_listed(rate, parameter, low, high):
    found = scan({"x": rate}, parameter, low, high)
    assert [(point.value, point.frequency) for point in hopf(found)] == [(1, pytest.approx(math.pi / 2))]
    assert not found.gaps


@pytest.mark.parametrize(("rate", "parameter"), [("-pi/2*x(t - tau)", "tau"), ("-pi/2*p*x(t - 1)", "p")])
def test_a_hopf_point_just_outside_the_range_is_not_listed(rate, parameter):
    assert not hopf(scan({"x": rate}, parameter, "1.000000000000000001", 2))


def test_a_range_of_delays_may_begin_at_a_hopf_point():
    """lambda^2 + 2 - exp(-lambda*tau) has the root i at tau = 0, where d(lambda)/d(tau) = -1/2."""
    (point,) = hopf(scan({"x": "y", "y": "-2*x + x(t - tau)"}, "tau", 0, 1))
    assert (point.value, point.frequency, point.speed) == pytest.approx((0, 1, -0.5))


@pytest.mark.parametrize(
    ("rates", "parameter"),
    [
        ({"x": "-x(t - tau)", "y": "-y(t - tau)"}, "tau"),
        ({"x": "-x(t - tau)", "y": "-y(t - 5*tau)"}, "tau"),
        ({"x": "-x(t - tau)", "y": "z", "z": "-y"}, "tau"),
        ({"x": "-p*x(t - 1)", "y": "-p*y(t - 1)"}, "p"),
        ({"x": "-p*x(t - 1)", "y": "-2*p^2/pi*y(t - 1)"}, "p"),
    ],
)
def test_a_pair_that_two_factors_share_is_no_hopf_point(rates, parameter):
    found = scan(rates, parameter, 1, 2)
    assert not hopf(found)
    assert [point.value for point in found.degenerate if "not simple" in point.reason] == [pytest.approx(math.pi / 2)]


def test_two_pairs_of_different_frequencies_at_one_delay_are_two_hopf_points():
    points = hopf(scan({"x": "-x(t - tau)", "y": "-5*y(t - tau)"}, "tau", 1, 2))
    assert [point.value for point in points] == pytest.approx([math.pi / 2] * 2)
    assert [point.frequency for point in points] == pytest.approx([1, 5])


@pytest.mark.parametrize("exponent", [10, 25])
@pytest.mark.parametrize(
    ("first", "second", "parameter"), [("x(t - tau)", "y(t - tau)", "tau"), ("p*x(t - 1)", "p*y(t - 1)", "p")]
)
def test_hopf_points_that_are_very_close_stay_two(first, second, parameter, exponent):
    """For x' = -a*x(t - tau) + k*x^3, Re c1 has the sign of k."""
    points = hopf(scan({"x": f"-{first} - x^3", "y": f"-(1 + 10^-{exponent})*{second} + y^3"}, parameter, 1, 2))
    points = [point for point in points if not point.support]
    assert [point.value for point in points] == pytest.approx(
        [math.pi / 2 / (1 + 10**-exponent), math.pi / 2], rel=1e-14
    )
    assert sorted(point.criticality for point in points) == ["subcritical", "supercritical"]


@pytest.mark.parametrize("exponent", [5, 9])
def test_roots_that_cross_and_return_at_once_make_two_hopf_points(exponent):
    points = hopf(scan({"x": f"-(pi/2 + 10^-{2 * exponent} - (p - 1)^2)*x(t - 1)"}, "p", 0.3, 1.6))
    assert [point.value for point in points] == pytest.approx([1 - 10**-exponent, 1 + 10**-exponent], rel=1e-14)
    assert points[0].speed > 0 > points[1].speed


def test_a_hopf_point_that_cannot_be_enclosed_is_listed_from_floats():
    """Near x = r this is Hutchinson's equation, crossing at r^2 = pi/2. The slope of Max has no interval form."""
    model = symdyn.Model({"x": "r*x*(r - x(t - 1))*Max(1, x - 5)"})
    assert [point.value for point in hopf(symdyn.scan(model, "r", 1, 2))] == [pytest.approx((math.pi / 2) ** 0.5)]


def test_a_zero_root_is_classified_where_the_lag_is_a_number():
    """The equilibria 0 and x = p - 1 cross at p = 1, where lambda + 1 - exp(-lambda) has a simple root at 0."""
    found = scan({"x": "p*x(t - 1) - x - x^2"}, "p", 0.5, 1.5)
    assert [(point.type, point.value) for point in found.bifurcations] == [("transcritical", 1)]
