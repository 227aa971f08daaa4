import math

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp
from scipy.special import lambertw

from symdyn.errors import InputError
from symdyn.model.model import Model
from symdyn.solvers.compiler import compile_floats, compile_scalars
from symdyn.topics.simulation.evaluate.simulate import converges, simulate


def problem(equations, start, real=(), **values):
    model = Model(equations, real=list(real), scenarios={"only": {**values, "initial": dict(zip(equations, start))}})
    return model, model.values()


def fate(equations, start, target, real=()):
    model, scenario = problem(equations, start, real)
    return converges(model, scenario, dict(zip(model.variables, target)))


def test_compiled_functions_agree_with_sympy_and_ignore_names():
    x, y = sympy.Symbol("__import__('os')"), sympy.Symbol("lambda")
    expressions = [
        sympy.exp(-x) / (1 + y**8.1) - sympy.pi,
        sympy.Max(x, y, 1) * sympy.atan2(x, y) / y**2,
        sympy.Abs(x - y) + sympy.sqrt(x) / (x + y) / (x + 2),
        sympy.Integer(3),
    ]
    expected = [float(e.subs({x: 0.3, y: 1.7})) for e in expressions]
    assert compile_scalars(expressions, [x, y])(0.3, 1.7) == pytest.approx(expected, rel=1e-14)
    table = compile_floats(expressions, [x, y])(np.array([[0.3], [-1]]), [1, 1.7, 2])
    assert table.shape == (4, 2, 3)
    assert table[:, 0, 1] == pytest.approx(expected, rel=1e-14)
    assert np.isnan(table[2, 1]).all()
    with pytest.raises(InputError, match="no value is given for lambda"):
        compile_floats(expressions, [x])


@pytest.mark.parametrize("tolerance", [1e-5, 1e-8, 1e-11])
def test_logistic_error_follows_the_tolerance(tolerance):
    run = simulate(*problem({"x": "x*(1 - x)"}, [0.01]), 20, tolerance=tolerance)
    assert run.outcome == "finished"
    assert run["x"] == pytest.approx(1 / (1 + 99 * np.exp(-run.times)), rel=50 * tolerance)


def test_hutchinson_by_the_method_of_steps():
    run = simulate(*problem({"x": "x*(1 - x(t - 1))"}, [0.5]), 2)
    t = run.times
    expected = np.where(t < 1, np.exp(t / 2) / 2, np.exp(t - 0.5 - np.expm1((t - 1) / 2)) / 2)
    assert run["x"] == pytest.approx(expected, rel=2e-7)


def test_two_delays_against_the_exact_series():
    # x' = -x(t - 1) - x(t - 7/10)/2 from x = 1, by inverting its Laplace transform term by term.
    def solution(t):
        terms = (
            math.comb(i + j, i)
            * (-1) ** i
            * (-0.5) ** j
            * max(t - i - 0.7 * j, 0) ** (i + j + 1)
            / math.factorial(i + j + 1)
            for i in range(9)
            for j in range(12)
        )
        return 1 - 1.5 * math.fsum(terms)

    run = simulate(*problem({"x": "-x(t - 1) - x(t - 0.7)/2"}, [1], "x"), 8, samples=41)
    assert run["x"] == pytest.approx([solution(t) for t in run.times], abs=3e-7)


@pytest.mark.parametrize("lag", [0, 1e-9, 1e-4, 0.02, 0.2])
def test_delays_shorter_than_a_step_give_the_exact_decay_rate(lag):
    run = simulate(*problem({"x": "-x(t - tau)"}, [1], "x", tau=lag), 6, samples=7)
    rate = lambertw(-lag).real / lag if lag else -1
    assert math.log(run["x"][6] / run["x"][3]) / 3 == pytest.approx(rate, rel=1e-6)


def test_stiff_delay_equation_follows_its_slow_limit():
    slow = simulate(*problem({"x": "x*(1.8 - x(t - 1))"}, [1]), 30)
    stiff = simulate(*problem({"x": "x*(1.8 - y)", "y": "1e9*(x(t - 1) - y)"}, [1, 1]), 30)
    assert stiff.outcome == "finished"
    assert stiff["x"] == pytest.approx(slow["x"], rel=1e-5)


def test_oregonator_against_radau():
    def rates(_, state):
        x, y, z = state
        return [77.27 * (y - x * y + x - 8.375e-6 * x * x), (z - y - x * y) / 77.27, 0.161 * (x - z)]

    equations = {"x": "77.27*(y - x*y + x - 8.375e-6*x^2)", "y": "(z - y - x*y)/77.27", "z": "0.161*(x - z)"}
    run = simulate(*problem(equations, [1, 2, 3]), 360, samples=13)
    expected = solve_ivp(rates, (0, 360), [1, 2, 3], "Radau", run.times, rtol=1e-7, atol=1e-9)
    assert run.states == pytest.approx(expected.y.T, rel=1e-4)


def test_a_very_fast_jump_is_no_blow_up():
    run = simulate(*problem({"x": "y", "y": "1e12*((1 - x^2)*y - x)"}, [2, 0], "xy"), 1.2)
    assert run.outcome == "finished"
    assert run.times[np.argmax(run["x"] < 0)] == pytest.approx(1.5 - math.log(2), abs=1e-3)


@pytest.mark.parametrize(
    ("rate", "start", "outcome", "time"),
    [
        ("x^2", 0.5, "blow-up", 2),
        ("1 + x^2", 0, "blow-up", math.pi / 2),
        ("x^9", 1, "blow-up", 1 / 8),
        ("exp(x)", 0, "blow-up", 1),
        ("-x^2", -1, "blow-up", 1),
        ("x^2*x(t - 5)", 1, "blow-up", 1),
        ("-1/x", 1, "singular", 0.5),
        ("1/(1 - x)", 0, "singular", 0.5),
        ("-1 - sqrt(x)", 1, "singular", 2 - 2 * math.log(2)),
        ("1/x", 0, "singular", 0),
    ],
)
@pytest.mark.parametrize("until", [10, None])
def test_solutions_that_end(rate, start, outcome, time, until):
    run = simulate(*problem({"x": rate}, [start], "x"), until)
    assert run.outcome == outcome, run.message
    assert run.times[-1] == pytest.approx(time, rel=1e-5)
    assert np.isfinite(run.states).all()


def test_a_species_recovers_from_far_below_the_smallest_float():
    run = simulate(*problem({"x": "x*(s - 50)", "s": "1"}, [1, 0]), 100)
    assert run["x"].min() == 0
    assert run["x"][-1] == pytest.approx(1, rel=1e-5)


def test_small_compartments_keep_their_relative_accuracy():
    run = simulate(*problem({"x": "y - 2*x", "y": "x - 2*y"}, [1, 0]), 80)
    assert run["y"] == pytest.approx((np.exp(-run.times) - np.exp(-3 * run.times)) / 2, rel=1e-5, abs=0)


def test_coupled_compartments_recover_from_a_deep_trough():
    # x + y = exp(t^2/2 - 30*t), which falls to 1e-195.
    equations = {"x": "y - x + (s - 30)*x", "y": "x - y + (s - 30)*y", "s": "1"}
    assert simulate(*problem(equations, [1, 0, 0]), 60).states[-1] == pytest.approx([0.5, 0.5, 60], rel=1e-3)
    assert "below the range" in simulate(*problem({"x": "y - 2*x", "y": "x - 2*y"}, [1, 0]), 800).message


def test_a_model_that_goes_negative_is_followed_and_reported():
    run = simulate(*problem({"x": "-1", "y": "x"}, [1, 0]), 4)
    assert run.states[-1] == pytest.approx([-3, -4])
    assert "x is negative" in run.message


@pytest.mark.parametrize("rate", [1e-6, 1, 1e6])
def test_default_end_follows_the_time_scale(rate):
    run = simulate(*problem({"x": "r*x*(1 - x)"}, [1e-9], r=rate))
    assert 25 < run.times[-1] * rate < 150
    run = simulate(*problem({"x": "r*y", "y": "-r*x"}, [1, 0], "xy", r=rate))
    assert 15 < run.times[-1] * rate / (2 * math.pi) < 50


def test_exponent_with_many_digits():
    run = simulate(*problem({"x": "K^n/(K^n + y^n) - x", "y": "0"}, [0, 0.36], K=0.12, n=1.52254567553984), 40)
    assert run["x"][-1] == pytest.approx(1 / (1 + 3**1.52254567553984))


def test_extinction_in_finite_time():
    run = simulate(*problem({"x": "-sqrt(x)", "y": "-y"}, [1, 1]), 5)
    assert run.outcome == "finished"
    assert run["x"] == pytest.approx(np.maximum(1 - run.times / 2, 0) ** 2, abs=1e-7)


@pytest.mark.parametrize(("inflow", "expected"), [("Max(s - 1, 0)", 2), ("Max(s(t - 0.5) - 1.5, 0)", 0.5)])
def test_inflow_that_switches_on(inflow, expected):
    run = simulate(*problem({"x": inflow, "s": "1"}, [0, 0]), 3)
    assert run.states[-1] == pytest.approx([expected, 3], rel=1e-6), run.message


def test_pulsed_inflow_to_a_compartment_that_empties_between_pulses():
    run = simulate(*problem({"x": "Max(sin(s), 0) - 50*x", "s": "1"}, [0, 0]), 20.5 * math.pi)
    assert run["x"][-1] == pytest.approx(50 / 2501, rel=1e-6), run.message


def test_csv_and_overridden_start():
    run = simulate(*problem({"x": "2", "y": "-y"}, [5, 0]), 1, initial={"x": 1}, samples=3)
    assert run.to_csv() == "t,x,y\n0,1,0\n0.5,2,0\n1,3,0\n"


@pytest.mark.parametrize(
    "options",
    [
        {"until": 0},
        {"until": math.nan},
        {"tolerance": 0},
        {"samples": 1},
        {"initial": {"x": -1}},
        {"initial": {"q": 1}},
    ],
)
def test_bad_options(options):
    with pytest.raises(InputError):
        simulate(*problem({"x": "-x"}, [1]), **options)


PREDATION = {"x": "x*(1 - x) - x*y", "y": "y*(x - 0.99)"}
LORENZ = {"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8*z/3"}


@pytest.mark.parametrize(
    ("equations", "start", "target", "real", "outcome"),
    [
        (PREDATION, [0.5, 1e-40], [0.99, 0.01], "", "converges"),  # after a long stay by the saddle
        (PREDATION, [0.5, 1e-40], [1, 0], "", "elsewhere"),
        (PREDATION, [0.5, 0], [1, 0], "", "converges"),
        (PREDATION, [1, 0], [0.99, 0.01], "", "elsewhere"),
        ({"x": "-x^3"}, [1], [0], "", "converges"),
        ({"x": "1e-12*(1 - x)", "y": "1 - y"}, [0.5, 0], [1, 1], "", "converges"),
        ({"S": "-2*S*I", "I": "2*S*I - I"}, [1, 0.01], [1, 0], "", "elsewhere"),
        ({"x": "x*(1 - y)", "y": "y*(x - 1)"}, [2, 1], [1, 1], "", "cycles"),
        ({"x": "x*(1 - x(t - 1.56))"}, [0.5], [1], "", "converges"),  # the threshold is pi/2
        ({"x": "x*(1 - x(t - 1.6))"}, [0.5], [1], "", "cycles"),
        ({"x": "x*(1 - x(t - 1.7))"}, [1.00000001], [1], "", "cycles"),
        ({"x": "x^2"}, [1], [0], "", "blow-up"),
        ({"x": "-x*y/(x + y) - x", "y": "-y"}, [1, 1], [0, 0], "", "converges"),
        (LORENZ, [1, 1, 1], [72**0.5, 72**0.5, 27], "xyz", "cycles"),
    ],
)
def test_fates(equations, start, target, real, outcome):
    result = fate(equations, start, target, real)
    assert result.outcome == outcome, result


@pytest.mark.slow
def test_a_spiral_too_slow_to_follow_is_not_called_a_cycle():
    assert fate({"x": "y - 1e-9*x", "y": "-x - 1e-9*y"}, [1, 0], [0, 0], "xy").outcome == "unclear"
