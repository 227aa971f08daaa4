"""The checker accepts textbook certificates, written here apart from any search, and rejects each when it is spoilt."""

from dataclasses import replace

import pytest
import sympy as sp

from symdyn.algebra.expressions import nonnegative, positive
from symdyn.model.model import Model
from symdyn.topics.global_behaviour import certificates as steps
from symdyn.topics.global_behaviour.checker import conclusions, replay
from symdyn.topics.global_behaviour.checker.planar import is_acyclic
from symdyn.topics.global_behaviour.checker.regions import attracts, escapes, is_invariant
from symdyn.topics.global_behaviour.flow import LOWER, UPPER, Flow

x, y, z, a = sp.symbols("x y z a")
u, ONE, HALF = steps.ARGUMENT, sp.S.One, sp.S.Half


def flow_of(*facts, **equations):
    model = Model(equations)
    return Flow.of(model, {}, [*map(positive, model.parameters), *facts])


PREDATION = flow_of(x="x*(2 - x - y)", y="y*(x - 1)")
SUM = steps.Dissipation((steps.Summand(x, ONE), steps.Summand(y, ONE)), ONE, ((3 * x - x**2, sp.Rational(9, 4)),))
VOLTERRA = steps.Lyapunov(
    ((x, ONE), (y, ONE)),
    (steps.Piece(x, (u - 1) / u, True), steps.Piece(y, (u - 1) / u, True)),
    (steps.Product((x - 1) ** 2, ONE, True),),
    (x, y),
)


def test_a_weighted_sum_bounds_solutions():
    assert replay(PREDATION, [SUM]).is_bounded


@pytest.mark.parametrize(
    "change",
    [
        {"caps": ((3 * x - x**2, sp.S(2)),)},
        {"caps": ((3 * x - x**2, 3 * x),)},
        {"decay": sp.S(2)},
        {"summands": (steps.Summand(x, ONE), steps.Summand(y, sp.S(2)))},
        {"bound": sp.S(2)},
    ],
)
def test_a_spoilt_sum_is_rejected(change):
    assert replay(PREDATION, [replace(SUM, **change)]) is None


def test_volterras_function_gives_global_stability():
    known = replay(PREDATION, [steps.Positivity(), VOLTERRA])
    assert conclusions.tends_to(known, {x: ONE, y: ONE})
    assert conclusions.is_stable(known, {x: ONE, y: ONE})


@pytest.mark.parametrize(
    "change",
    [
        {"order": (y, x)},
        {"order": (x,)},
        {"point": ((x, ONE), (y, sp.S(2)))},
        {"parts": (steps.Product((x - 1) ** 2, sp.S(2), True),)},
        {"pieces": (VOLTERRA.pieces[0], steps.Piece(y, 2 * (u - 1) / u, True))},
    ],
)
def test_a_spoilt_lyapunov_function_is_rejected(change):
    assert replay(PREDATION, [steps.Positivity(), replace(VOLTERRA, **change)]) is None


def test_a_first_integral_proves_no_attraction():
    centre = flow_of(x="x*(1 - y)", y="y*(x - 1)")
    assert replay(centre, [steps.Positivity(), replace(VOLTERRA, parts=())]) is None


def test_a_function_with_a_maximum_is_rejected():
    repelling = flow_of(x="x*(x - y)", y="y*(x - 1)")
    upside_down = tuple(replace(piece, slope=-piece.slope) for piece in VOLTERRA.pieces)
    assert replay(repelling, [steps.Positivity(), replace(VOLTERRA, pieces=upside_down)]) is None


def test_limits_are_sharp():
    logistic = flow_of(x="x*(a - x)")
    opening = [steps.Positivity(), steps.Threshold(x, a)]
    both = [steps.Limit(x, UPPER, a), steps.Limit(x, LOWER, a, relative=True)]
    assert replay(logistic, opening + both).fixed == {x: a}
    assert replay(logistic, [*opening, steps.Limit(x, UPPER, a / 2)]) is None
    assert replay(logistic, [*opening, steps.Limit(x, LOWER, 2 * a, relative=True)]) is None
    assert replay(logistic, [*opening, steps.Limit(x, LOWER, a)]) is None  # x' vanishes at 0


def test_a_delayed_value_is_not_the_present_one():
    assert replay(flow_of(x="x*(a - x(t - tau))"), [steps.Threshold(x, a)]) is None


def test_invasion_needs_a_positive_rate_at_each_boundary_equilibrium():
    opening = [steps.Positivity(), steps.Threshold(x, ONE), steps.Threshold(y, ONE), steps.Invasion((x,))]
    equations = {"x": "x*(1 - x - a*y)", "y": "y*(1 - y - x/2)"}
    assert replay(flow_of(a < 1, **equations), opening).present == (x,)
    assert replay(flow_of(a <= 1, **equations), opening) is None


def test_a_heteroclinic_cycle_is_not_persistent():
    cyclic = flow_of(x="x*(1 - x - y/2 - 2*z)", y="y*(1 - y - z/2 - 2*x)", z="z*(1 - z - x/2 - 2*y)")
    opening = [steps.Positivity(), *(steps.Threshold(v, ONE) for v in (x, y, z))]
    assert replay(cyclic, opening).is_regular
    for step in (steps.Invasion((x,)), steps.Invasion((x, y)), steps.Invasion((x, y, z), is_product=True)):
        assert replay(cyclic, [*opening, step]) is None


def test_a_divergence_that_vanishes_everywhere_excludes_no_cycle():
    quadrant, step = (positive(x), positive(y)), steps.Acyclic((x, y), "dulac", 1 / (x * y))
    centre = flow_of(x="x*(1 - y)", y="y*(x - 1)")
    assert is_acyclic(PREDATION, quadrant, PREDATION.rates, step)
    assert not is_acyclic(centre, quadrant, centre.rates, step)


def test_tangency_is_not_enough_without_uniqueness_or_at_a_degenerate_face():
    assert not is_invariant(flow_of(x="sqrt(x)"), [nonnegative(-x)])
    assert not is_invariant(flow_of(x="1"), [nonnegative((1 - x) ** 3)])
    assert is_invariant(flow_of(x="1 - x"), [nonnegative(1 - x)])


def test_escape_and_sector():
    region = steps.Escape(((x, sp.S(10)), (y, sp.S(10))), ())
    assert escapes(flow_of(x="x*(1 - x + 2*y)", y="y*(1 - y + 2*x)"), region)
    assert not escapes(flow_of(x="x*(1 - x + 2*y)", y="y*(1 - y + x/4)"), region)
    sector = steps.Sector(x, y, sp.S(10), HALF)
    assert attracts(flow_of(x="x*(1 - x - 4*y/(x + y))", y="y*(x/(x + y) - 1/2)"), sector)
    assert not attracts(flow_of(x="x*(1 - x - 4*y/(x + y))", y="y*(x/(x + y) - 5)"), sector)
