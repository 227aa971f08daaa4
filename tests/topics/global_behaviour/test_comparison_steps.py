"""Certificates by comparison, written apart from any search. Each is accepted, and rejected where its theorem fails."""

from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

from symdyn.algebra.expressions import nonnegative, positive
from symdyn.model.model import Model
from symdyn.topics.global_behaviour import certificates as steps
from symdyn.topics.global_behaviour.checker import advance, conclusions, replay
from symdyn.topics.global_behaviour.checker.majorants import leading_minors
from symdyn.topics.global_behaviour.derive.strategy import opening
from symdyn.topics.global_behaviour.flow import LOWER, UPPER, Flow, past

x, y, z, n = sp.symbols("x y z n")
ZERO, ONE, TWO, HALF = map(sp.S, (0, 1, 2, "1/2"))
EARLIER = past(x, ONE)
SQUARE = (nonnegative(1 - x), nonnegative(1 - y))


def flow_of(**equations):
    model = Model(equations)
    return Flow.of(model, {}, list(map(positive, model.parameters)))


def opened(start=(), **equations):
    return opening(flow_of(**equations), start)


def malaria(bites):
    return opened(SQUARE, x=f"{bites}*y*(1 - x) - x", y="x*(1 - y) - y")


def dying(bites, **changes):
    slopes = (((x, -ONE), (y, sp.S(bites))), ((x, ONE), (y, -ONE)))
    return replace(steps.Majorant(((x, ZERO), (y, ZERO)), UPPER, slopes), **changes)


@pytest.mark.parametrize("eventual", [True, False])
def test_a_group_below_its_threshold_dies_out(eventual):
    for known, step in ((malaria("1/2"), dying("1/2")), (malaria(1), dying(1, strict=x))):
        after = advance(known, replace(step, eventual=eventual))
        assert conclusions.tends_to(after, {x: ZERO, y: ZERO})
        assert conclusions.is_stable_by_its_steps(after, {x: ZERO, y: ZERO})


@pytest.mark.parametrize("eventual", [True, False])
@pytest.mark.parametrize(
    ("equations", "step"),
    [
        pytest.param({"x": "2*y*(1 - x) - x", "y": "x*(1 - y) - y"}, dying(2, strict=x), id="above the threshold"),
        pytest.param({"x": "2*y*(1 - x) - x", "y": "x*(1 - y) - y"}, dying("1/2"), id="a row does not hold"),
        pytest.param({"x": "y - x", "y": "x - y"}, dying(1), id="a singular matrix"),
        pytest.param({"x": "y - x", "y": "x - y"}, dying(1, strict=x), id="no row is strict"),
        pytest.param(
            {"x": "x*(1 - x)", "y": "y*(1 - y)"},
            dying(0, slopes=(((x, ONE),), ((y, ONE),))),
            id="only the determinant is positive",
        ),
        pytest.param(
            {"x": "-x", "y": "0"},
            dying(0, slopes=(((x, -HALF),), ()), strict=x),
            id="the strict row is not linked to the neutral one",
        ),
    ],
)
def test_a_majorant_is_rejected(equations, step, eventual):
    known = opened(SQUARE, **equations)
    assert known.is_bounded
    assert advance(known, replace(step, eventual=eventual)) is None


def test_a_negative_delayed_slope_is_no_comparison():
    """x' = -2*x(t - 1) has growing oscillations, though its merged slope is negative."""
    flow = Flow.of(Model({"x": "-2*x(t - 1)"}, real=["x"]), {}, ())
    known = replace(replay(flow, []), bounded=frozenset({x}))
    assert advance(known, steps.Majorant(((x, ZERO),), UPPER, (((EARLIER, -TWO),),))) is None


def test_a_row_must_hold_with_each_delayed_value_apart():
    known = replace(opened(x="-x/2 + 3*(x(t - 1) - x)/(1 + x(t - 1))"), bounded=frozenset({x}))
    assert advance(known, steps.Majorant(((x, ZERO),), UPPER, (((x, -HALF),),))) is None


def test_exchanging_compartments_settle_at_their_own_levels_only():
    known = opened(x="1 - 2*x + y", y="x - 2*y")
    slopes = (((x, -TWO), (y, ONE)), ((x, ONE), (y, -TWO)))
    point = {x: sp.Rational(2, 3), y: sp.Rational(1, 3)}
    above = advance(known, steps.Majorant(tuple(point.items()), UPPER, slopes))
    assert conclusions.tends_to(advance(above, steps.Majorant(tuple(point.items()), LOWER, slopes)), point)
    assert advance(known, steps.Majorant(((x, HALF), (y, point[y])), UPPER, slopes)) is None
    assert advance(known, steps.Majorant(((x, ONE), (y, point[y])), LOWER, slopes)) is None


def test_long_minors_keep_the_signs_that_decide_stability():
    names = sp.symbols("k:20")
    rows = [[names[4 * i + j] * (-1 if i == j else 1) for j in range(4)] for i in range(4)]
    rows = [
        [entry * (1 + names[16 + i]) if i == j else entry for j, entry in enumerate(row)] for i, row in enumerate(rows)
    ]
    minors, random, seen = leading_minors(rows), np.random.default_rng(2), set()
    assert not minors[-1].is_polynomial()
    for _ in range(40):
        values = dict(zip(names, random.lognormal(np.repeat([0, 1.5], [16, 4]), 0.7)))
        is_stable = max(np.linalg.eigvals(np.array(sp.Matrix(rows).xreplace(values), float)).real) < 0
        assert all(minor.xreplace(values) > 0 for minor in minors) == is_stable
        seen.add(is_stable)
    assert len(seen) == 2


@pytest.mark.parametrize(("contact", "invades"), [("2", True), ("7/4", False), ("3/2", False)])
def test_a_disease_invades_a_linear_face_only_above_its_threshold(contact, invades):
    """The face has its equilibrium at x = 4/7."""
    known = opened(x=f"1 - 2*x + z - {contact}*x*n", y="x - 2*y", z="y - 2*z", n=f"{contact}*x*n - n")
    assert bool(advance(known, steps.Invasion((n,)))) == invades


def test_a_total_must_tend_to_its_level():
    step = steps.Total(x + y, ONE)
    assert advance(opened(x="1 - 2*x*y - x", y="2*x*y - y"), step).fixed == {x: 1 - y}
    assert advance(opened(x="1 - 3*x*y - x", y="3*x*y - 2*y"), step) is None


def sublinear(known, **point):
    values = tuple((sp.Symbol(name), sp.S(value)) for name, value in point.items())
    return advance(known, steps.Sublinear(values, tuple(known.flow.rates.items())))


def present(known):
    """Taking for granted that the solution is bounded and persists."""
    return replace(known, present=known.flow.signed, bounded=frozenset(known.flow.rates))


def test_a_cooperative_sublinear_system_tends_to_its_positive_equilibrium():
    point = {x: sp.Rational(3, 5), y: sp.Rational(3, 8)}
    assert conclusions.tends_to(sublinear(present(malaria(4)), x="3/5", y="3/8"), point)
    assert sublinear(present(malaria(4)), x="1/2", y="3/8") is None
    assert sublinear(malaria(4), x="3/5", y="3/8") is None  # nothing has excluded the origin


@pytest.mark.parametrize(
    "equations",
    [
        pytest.param({"x": "3*y^2/(2 + y^2) - x", "y": "x - y"}, id="sigmoid, with a second equilibrium at 2"),
        pytest.param({"x": "2/(1 + y(t - 9)^9) - x", "y": "x - y"}, id="negative feedback"),
        pytest.param({"x": "y - x", "y": "x - y"}, id="a line of equilibria"),
    ],
)
def test_a_system_that_is_not_cooperative_and_sublinear_is_rejected(equations):
    assert sublinear(present(opened(**equations)), x=1, y=1) is None


def test_a_monotone_system_tends_to_its_only_equilibrium():
    point = ((x, ONE), (y, ONE), (z, ONE))
    known = opened(x="2/(1 + z) - x", y="2/(1 + x) - y", z="y - z")
    assert conclusions.tends_to(advance(known, steps.Monotone(point, (x,))), dict(point))
    assert advance(known, steps.Monotone(point)) is None


@pytest.mark.parametrize(
    "equations",
    [
        pytest.param({"x": "3*z^2/(2 + z^2) - x", "y": "x - y", "z": "y - z"}, id="three equilibria"),
        pytest.param({"x": "2/(1 + z^20) - x", "y": "x - y", "z": "y - z"}, id="Goodwin's oscillator"),
        pytest.param({"x": "2*z - 1 - x", "y": "x - y", "z": "y - z"}, id="unbounded"),
    ],
)
def test_a_system_that_is_not_bounded_and_monotone_with_one_equilibrium_is_rejected(equations):
    known = opened(**equations)
    for turned in ((), (x,), (z,), (x, y)):
        assert advance(known, steps.Monotone(((x, ONE), (y, ONE), (z, ONE)), turned)) is None


def test_a_variable_is_damped_only_if_its_driver_ends_low():
    for level, is_bounded in ((HALF, True), (ONE, False), (TWO, False)):
        flow = flow_of(x="1 + x*(y - 1)", y=f"{level} - y")
        known = replay(flow, [steps.Positivity(), steps.Threshold(y, level), steps.Limit(y, UPPER, level)])
        assert bool(advance(known, steps.Damping(x, ONE, y - 1))) == is_bounded


DEPLETION = steps.Depletion(x + y, y, y, -y)


def test_an_outbreak_ends_and_leaves_too_few_to_start_another():
    after = advance(opened(x="-2*x*y", y="2*x*y - y"), DEPLETION)
    assert after.fixed == {y: 0}
    assert advance(after, steps.FinalSize(x, HALF, y)).limits[x, UPPER] == HALF
    assert advance(after, steps.FinalSize(x, sp.Rational(2, 5), y)) is None


def test_an_outbreak_with_births_or_no_removal_need_not_end():
    assert advance(opened(x="1 - x - 2*x*y", y="2*x*y - y"), DEPLETION) is None
    assert advance(opened(x="-x*y", y="x*y"), replace(DEPLETION, drain=ZERO)) is None
    assert advance(opened(x="-2*x*y", y="2*x*y - y"), steps.Depletion(x + y, x, x, -2 * x * y)) is None


def test_the_final_size_needs_a_pool_that_never_rises_and_an_infection_that_ends():
    assert advance(opened(x="-x*y", y="x*y*(1 - y)"), steps.FinalSize(x, HALF, y)) is None
    refilled = replace(opened(x="1 - x - x*y", y="y*(2*x - 1)"), fixed={y: ZERO})
    assert advance(refilled, steps.FinalSize(x, HALF, y)) is None


def test_births_that_slow_down_bound_a_population():
    births = 3 * EARLIER / (1 + EARLIER**n)
    known = replay(flow_of(x="3*x(t - 1)/(1 + x(t - 1)^n) - x"), [steps.Positivity()])
    step = steps.Ceiling(EARLIER, births, ONE, n, TWO)
    assert advance(known, step).is_bounded
    assert advance(known, replace(step, level=ONE)) is None
    rising = replay(flow_of(x="3*x(t - 1)*x(t - 1)^n/(1 + x(t - 1)^n) - x"), [steps.Positivity()])
    growing = 3 * EARLIER * EARLIER**n / (1 + EARLIER**n)
    assert advance(rising, steps.Ceiling(EARLIER, growing, ONE, -n, TWO)) is None


@pytest.mark.parametrize(
    ("each", "persists"),
    [("2/(1 + u^2)", True), ("1/(1 + u^2)", False), ("2*u/(1 + u^2)", False), ("(1/2 + 9*u)/(1 + u^2)", False)],
)
def test_delayed_births_must_outweigh_deaths_when_rare(each, persists):
    known = opened(x=f"u*{each} - x".replace("u", "x(t - 1)"))
    known = replace(known, bounded=frozenset({x}))  # as the births are
    after = advance(known, steps.Recovery(x, ((EARLIER, sp.sympify(each).subs("u", EARLIER)),), -ONE))
    assert bool(after and conclusions.is_persistent(after)) == persists
