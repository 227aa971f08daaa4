"""The steps for the line and the plane: each holds of a textbook case, and fails of a near miss."""

import pytest
import sympy as sp

from symdyn.algebra.expressions import positive
from symdyn.model.model import Model
from symdyn.prover.decide import Effort
from symdyn.topics.global_behaviour import certificates as steps
from symdyn.topics.global_behaviour.checker import conclusions, replay
from symdyn.topics.global_behaviour.checker.lasalle import before
from symdyn.topics.global_behaviour.checker.planar import is_acyclic, is_centre
from symdyn.topics.global_behaviour.flow import Flow
from symdyn.topics.global_behaviour.knowledge import Knowledge

x, y, a = sp.symbols("x y a")
u, ZERO, ONE = steps.ARGUMENT, sp.S.Zero, sp.S.One


def flow_of(*facts, real="", effort=Effort.QUICK, **equations):
    model = Model(equations, real=list(real))
    return Flow.of(model, {}, [*map(positive, model.parameters), *facts], effort)


@pytest.mark.parametrize(
    ("reason", "force", "is_bounded"),
    [
        ("lienard", "a*(1 - x^2)*y - x", True),
        ("lienard", "(2*(1 - tanh(x)^2) - 1)*y - x", True),
        ("lienard", "a*(x^2 - 1)*y - x", False),  # outside its repelling cycle
        ("lienard", "(1 - x^3)*y - x", False),  # it is damped on one side only
        ("lienard", "(1 - x^2)*y + x", False),  # x creeps off along y = 1/x
        ("lienard", "(1 - x^2)*y - x + y^3", False),
        ("lienard", "(2*sin(x)^2 - 1/2)*y - x", False),  # the mean of the friction is negative
        ("energy", "x - x^3 - a*y", True),
        ("energy", "-tanh(x)", True),
        ("energy", "-x + a*y", False),
        ("energy", "-x/(1 + x^2)^2", False),  # the well has a finite depth
        ("energy", "-x - x^2 - y", False),
        ("energy", "-x(t - 1)", False),
        ("pendulum", "-sin(x) - a*y", True),
        ("pendulum", "-sin(x)", False),  # it whirls
        ("pendulum", "2 - sin(x) - y", False),
        ("pendulum", "-sin(x)^2 - y/10", False),  # the force has a mean
        ("pendulum", "-sin(x) - y*(y^2 - 9)^2*cos(x)", False),
        ("pendulum", "x - sin(2*x) - y", False),
    ],
)
def test_oscillator(reason, force, is_bounded):
    known = replay(flow_of(real="xy", x="y", y=force), [steps.Oscillator(x, y, reason)])
    assert bool(known and known.is_bounded) == is_bounded


def test_a_position_that_is_cut_off_from_its_partner_is_no_oscillator():
    model = Model({"x": "a*y - x", "y": "-x + y/2"}, real=["x", "y"], nonnegative=["a"])
    step = steps.Oscillator(x, y, "lienard")
    assert replay(Flow.of(model, {}, [a > 1]), [step])
    assert replay(Flow.of(model, {}, [a >= 0]), [step]) is None  # at a = 0, y grows


@pytest.mark.parametrize(("rate", "is_bounded"), [("x - x^3", True), ("x - x^2", False), ("x^3 - x", False)])
def test_a_cap_must_fall_on_both_sides(rate, is_bounded):
    flow = flow_of(real="x", x=rate)
    cap = 2 * x * flow.rates[x] + x**2
    step = steps.Dissipation((steps.Summand(x, ONE, ZERO),), ONE, ((cap, cap),))
    assert bool(replay(flow, [step])) == is_bounded


def test_a_region_confines_only_as_far_as_it_reaches():
    flow, start = flow_of(x="x*(x - 1)"), (x <= 1,)
    assert replay(flow, [steps.Invariance(start), steps.Confined(x, ONE)], start).is_bounded
    assert replay(flow, [steps.Invariance(start), steps.Confined(x, ONE / 2)], start) is None
    assert replay(flow, [steps.Confined(x, ONE)], start) is None


@pytest.mark.parametrize(
    ("rate", "start", "interval", "attracts"),
    [
        ("x*(x - 1)*(2 - x)", x > 1, x > 1, True),
        ("x*(x - 1)*(2 - x)", x >= 1, x >= 1, False),
        ("x*(x - 1)*(2 - x)", x >= 1, x > 1, False),
        ("x*(x - 1)^2*(2 - x)", x < 1, x < 1, False),  # it stops at 1
        ("x*(2 - x)*(x - 3)/(x - 3)", x > 1, x > 1, False),  # it ends at 3
        ("x*(2 - x)*(x - 3)^2", x > 3, sp.Ne(x, 3), False),
        ("x*(2 - x(t - 1))", x > 1, x > 1, False),
    ],
)
def test_phase_line(rate, start, interval, attracts):
    known = replay(flow_of(x=rate), [steps.Positivity(), steps.PhaseLine(sp.S(2), (interval,))], (start,))
    assert bool(known and conclusions.tends_to(known, {x: sp.S(2)})) == attracts


def test_attraction_from_one_side_is_not_stability():
    known = replay(flow_of(real="x", x="-x^2"), [steps.PhaseLine(ZERO, (x > 0,))], (x > 0,))
    assert conclusions.tends_to(known, {x: ZERO})
    assert not conclusions.is_stable(known, {x: ZERO})


@pytest.mark.parametrize(
    ("rate", "place", "expected"),
    [
        ("x - x^3", ONE, True),
        ("x - x^3", ZERO, False),  # a saddle
        ("-x", ONE, False),
        ("-x - y^3", ZERO, False),  # a weak focus
        ("-x*(x^2 + y^2)/(x^2 + y^2)", ZERO, False),  # no state of the model
    ],
)
def test_centre(rate, place, expected):
    assert is_centre(flow_of(real="xy", x="y", y=rate), steps.Centre(((x, place), (y, ZERO)), ONE)) == expected


def test_a_centre_outside_the_quadrant_is_none():
    flow, step = {"x": "y - 1", "y": "a - 1 - x"}, steps.Centre(((x, a - 1), (y, ONE)), ONE)
    assert is_centre(flow_of(a > 1, **flow), step)
    assert not is_centre(flow_of(a >= 1, **flow), step)


def test_a_first_integral_must_be_constant():
    pieces = tuple(steps.Piece(v, (u - 1) / u, True) for v in (x, y))
    certificate = [steps.Positivity(), steps.FirstIntegral(((x, ONE), (y, ONE)), pieces)]
    assert conclusions.is_persistent(replay(flow_of(x="x*(1 - y)", y="y*(x - 1)"), certificate))
    assert replay(flow_of(x="x*(1 - y + (x - 1)/9)", y="y*(x - 1)"), certificate) is None


@pytest.mark.parametrize(("response", "is_wall"), [(1 - sp.exp(-u), True), (sp.sqrt(u), False)])
def test_a_fitted_piece_keeps_off_the_axis_only_if_it_is_infinite_there(response, is_wall):
    flow, pieces = flow_of(x="1 - x", y="1 - y"), [steps.Piece(x, (u - 1) / response, False)]
    assert (x in before(Knowledge(flow), {x: ONE, y: ONE}, pieces, False)[0].present) == is_wall


def test_dulac_allows_a_rounded_corner_but_no_divergence_that_vanishes_on_a_strip():
    step = steps.Acyclic((x, y), "dulac")
    damped, coasting = (flow_of(real="xy", x="y", y=f"-x - {d}") for d in ("y*Abs(y)", "Max(y - 1, 0)^2"))
    assert is_acyclic(damped, (), damped.rates, step)
    assert not is_acyclic(coasting, (), coasting.rates, step)


@pytest.mark.parametrize(("rate", "is_alone"), [("1 - x - (x - 1)^3", True), ("(1 - x)*(2 - x)*(3 - x)", False)])
def test_sinks_that_cover_the_quadrant_are_one(rate, is_alone):
    flow = flow_of(x=rate, y="1 - y", effort=Effort.NORMAL)
    opening = [steps.Positivity(), steps.Threshold(x, sp.S(3)), steps.Threshold(y, ONE)]
    last = steps.Settling(((x, ONE), (y, ONE)), only_sinks=True)
    assert replay(flow, opening).is_regular
    assert bool(replay(flow, [*opening, last])) == is_alone


def test_sinks_say_nothing_of_a_start_that_does_not_reach_the_point():
    flow, start = flow_of(x="(1 - x)*(2 - x)*(3 - x)", y="1 - y", effort=Effort.NORMAL), (x >= sp.Rational(5, 2),)
    opening = [steps.Invariance(start), steps.Positivity(), steps.Threshold(x, sp.S(3)), steps.Threshold(y, ONE)]
    assert replay(flow, opening, start).is_regular
    assert replay(flow, [*opening, steps.Settling(((x, ONE), (y, ONE)), only_sinks=True)], start) is None
