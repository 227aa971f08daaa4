"""Delay models at given values, against closed forms, Lambert's W, and simulation."""

import cmath
import math
import random

import mpmath
import numpy as np
import pytest
import sympy as sp

from symdyn.dynamics.faces import System
from symdyn.dynamics.rest_points import all_equilibria
from symdyn.model.formats.load import load
from symdyn.model.model import Model
from symdyn.topics.delay.evaluate import check_delay, hopf_points, root_paths
from symdyn.topics.delay.evaluate.check import linearise, roots_at
from symdyn.topics.delay.evaluate.critical import critical_delay
from symdyn.topics.simulation.evaluate.simulate import simulate

HAYES = Model({"x": "-a*x - b*x(t - tau) - x^3"}, real=["x", "a", "b"])


def rest_points(model, scenario=None, **values):
    return all_equilibria(System(model, model.values(scenario, values).values)).isolated


def origin(model, **values):
    return next(point for point in rest_points(model, **values) if not point.support)


def test_scalar_verdict_and_rightmost_root_follow_lambert_w():
    draw = random.Random(1)
    for _ in range(12):
        a, b, tau = (round(draw.uniform(low, high), 2) for low, high in ((-1, 2), (-3, 3), (0.1, 4)))
        root = complex(mpmath.lambertw(-b * tau * math.exp(a * tau)) / tau - a)
        found = check_delay(origin(HAYES, a=a, b=b, tau=tau))
        assert found.stability == ("stable" if root.real < 0 else "unstable")
        assert found.roots[0] == pytest.approx(complex(root.real, abs(root.imag)), abs=1e-8)
        assert any(low <= tau < (high or math.inf) for low, high in found.stable_intervals) == (root.real < 0)


def test_duffing_has_six_windows_and_a_phase_beyond_pi():
    found = check_delay(rest_points(load("duffing-delay"), "switching")[0])
    assert len(found.stable_intervals) == 6
    for delay in (end for interval in found.stable_intervals for end in interval if end):
        roots = [1j * crossing.frequency for crossing in found.crossings]
        assert min(abs(z * z + 0.05 * z + 0.58 - 0.08 * cmath.exp(-z * delay)) for z in roots) < 1e-12
    assert found.critical * found.frequency > math.pi


def test_lyapunov_coefficients_are_those_of_the_dde_biftool_demo():
    model = load("duffing-delay")
    points, gaps = hopf_points(model, model.values("demo"), sp.Symbol("tau"), sp.S.Half, sp.Integer(10))
    assert [point.lyapunov for point in points] == pytest.approx([0.12631, 0.13109, -0.48039], abs=1e-5)
    assert not gaps


def test_normal_form_predicts_the_simulated_amplitude_and_period():
    model = Model({"x": "x*(1 - x(t - tau))"})
    form = check_delay(rest_points(model, tau=1)[-1]).hopf
    run = simulate(model, model.values(None, {"tau": 1.59}), 900, initial={"x": 1.3}, tolerance=1e-7, samples=18001)
    late, times = run["x"][-2000:] - 1, run.times[-2000:]
    square = (1.59 - math.pi / 2) / form.mu2
    assert np.ptp(late) / 2 == pytest.approx(2 * math.sqrt(square), rel=0.03)
    rises = [np.interp(0, late[k : k + 2], times[k : k + 2]) for k in np.flatnonzero((late[:-1] < 0) & (late[1:] >= 0))]
    assert np.diff(rises).mean() / (2 * math.pi) - 1 == pytest.approx(form.t2 * square, rel=0.05)


@pytest.mark.parametrize(
    ("rate", "values", "critical"),
    [
        ("-x(t - 2*tau)", {"tau": 1}, math.pi / 4),
        ("-a*x(t - 1)", {"a": 2}, math.pi / 4),
        ("-x(t - tau) - x(t - 2*tau)", {"tau": 1}, math.pi / (3 * math.sqrt(3))),
        ("-x(t - tau) - x(t - s)", {"tau": 1, "s": 0}, None),
        ("-x(t - tau - s)", {"tau": 1, "s": 0.5}, math.pi / 2 - 0.5),
    ],
)
def test_lags_of_other_forms(rate, values, critical):
    found = check_delay(origin(Model({"x": rate}, real=["x"]), **values))
    assert found.parameter.name == "tau"
    assert found.critical == (critical and pytest.approx(critical, rel=1e-10))
    assert found.certified and found.confirmed


def test_two_independent_delays_agree_with_collocation():
    point = origin(Model({"x": "-x(t - tau) - x(t - s)"}, real=["x"]), tau=0.6, s=0.9)
    found, linear = check_delay(point), linearise(point)
    for sweep in (found, *found.others):
        assert sweep.certified
        assert roots_at(linear, {sweep.parameter: sweep.critical})[0] == pytest.approx(1j * sweep.frequency, abs=1e-9)


def test_a_centre_is_on_the_axis_at_zero_delay_and_next_a_whole_turn_later():
    found = check_delay(origin(Model({"x": "y", "y": "-2*x + x(t - tau)"}, real=["x", "y"]), tau=0))
    assert found.stability == "nonhyperbolic"
    assert [c.delay for c in found.crossings] == pytest.approx([math.pi / math.sqrt(3), 2 * math.pi])
    assert list(found.stable_intervals[0]) == pytest.approx([0, math.pi / math.sqrt(3)])


def test_a_zero_root_is_never_stable():
    found = check_delay(origin(HAYES, a=1, b=-1, tau=2))
    assert (found.stability, found.stable_intervals) == ("nonhyperbolic", ())


def test_a_moving_equilibrium_loses_and_regains_stability():
    def lateness(tau):
        gain = mpmath.log(80) - tau - 1
        return tau * mpmath.sqrt(gain**2 - 1) - mpmath.acos(-1 / gain)

    lost, regained = (float(mpmath.findroot(lateness, guess)) for guess in (0.8, 1.8))
    point = rest_points(load("nicholson-maturation"), "late")[-1]
    ends = [end for interval in check_delay(point).stable_intervals for end in interval]
    assert ends == pytest.approx([0, lost, regained, math.log(80)], rel=1e-9)
    certain = critical_delay(linearise(point))
    assert certain.reached(point.point).number(sp.Symbol("tau")) == pytest.approx(lost, rel=1e-13)
    before, inside, gone = root_paths(point, [0.5, 1.2, 5.0])
    assert before[0].real < 0 < inside[0].real and not gone


def test_hopf_points_in_a_parameter_that_is_no_delay():
    model = load("hutchinson")
    points, _ = hopf_points(model, model.values("cycling"), sp.Symbol("r"), sp.S.Half, sp.Integer(9))
    assert [point.value for point in points] == pytest.approx([math.pi / 2, 5 * math.pi / 2], rel=1e-10)
    assert {point.criticality for point in points} == {"supercritical"}
