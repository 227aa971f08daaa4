import math
import pickle
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from flint import arb, ctx
from scipy.optimize import brentq
from sympy import Abs, Max, Min, atan, cos, exp, log, sin, sqrt, tanh
from sympy import Rational as R

from symdyn.enclosures import intervals
from symdyn.enclosures.interval_evaluation import OPERATIONS
from symdyn.enclosures.isolation import isolate

x, y, z = sympy.symbols("x y z")


def points(result, unknowns):
    return [tuple(float(root.balls(60)[unknown]) for unknown in unknowns) for root in result.roots]


def agree(found, expected, tolerance=1e-9):
    return len(found) == len(expected) and all(
        np.allclose(a, b, rtol=tolerance, atol=0) for a, b in zip(sorted(found), sorted(expected))
    )


def lambert(value, branch=0):
    return float(mpmath.lambertw(value, branch).real)


@pytest.mark.parametrize(
    ("equation", "positive", "expected"),
    [
        (8 * x * exp(-x) - R(7, 40) * x, True, [math.log(8 / 0.175)]),
        (x / 5 / (1 + x ** R(193, 20)) - x / 10, True, [1]),
        (x * exp(-x) - R(1, 10), True, [-lambert(-0.1), -lambert(-0.1, -1)]),
        (x * exp(-x) - 1, False, []),
        (x - log(x) - 2, False, [-lambert(-math.exp(-2)), -lambert(-math.exp(-2), -1)]),
        (2 * (1 - exp(-x)) - x, True, [2 + lambert(-2 * math.exp(-2))]),
        ((1 - exp(-x)) / x - R(1, 2), False, [2 + lambert(-2 * math.exp(-2))]),
        (sqrt(x) - x / 3, True, [9]),
        (cos(x) - x, False, [0.7390851332151607]),
        (sin(x) - x / 2, False, [-1.895494267033981, 1.895494267033981]),
        (atan(x) - 1, False, [math.tan(1)]),
        (Abs(x - 1) - x / 2, False, [2 / 3, 2]),
        (Min(2 * x, 3) - Max(x, 1), True, [0.5, 3]),
        (x**x - 4, True, [2]),
        (exp(x / 10**30) - 2, True, [1e30 * math.log(2)]),
        ((exp(x) - 2) * (exp(x) - 2 - R(1, 10**20)), True, [math.log(2)] * 2),
        ((x**2 - 1) / (x - 1), False, [-1]),
        (sqrt(x - 2) * (x - 1) + x - 1, True, []),
        (x / (1 + x) - 1, True, []),
    ],
)
def test_one_unknown(equation, positive, expected):
    result = isolate([equation], [x], [x] if positive else [])
    assert result.complete, result.region
    assert agree(points(result, [x]), [(value,) for value in expected])


def test_goodwin_to_any_accuracy_after_pickling():
    result = isolate([3 / (1 + z ** R(81, 10)) - x, x - y, y - z], [x, y, z], [x, y, z])
    assert result.complete
    (root,) = pickle.loads(pickle.dumps(result)).roots
    with mpmath.workdps(320), ctx.workprec(1100):
        expected = mpmath.findroot(lambda v: v * (1 + v ** (mpmath.mpf(81) / 10)) - 3, 1)
        for ball in root.balls(1000).values():
            assert ball.rel_accuracy_bits() >= 1000
            assert ball.overlaps(arb(str(expected), "1e-315"))


@pytest.mark.parametrize("coupling", [R(234, 100), R(-1), R(2251, 1000)])
def test_two_neurons_beside_their_root_at_the_origin(coupling):
    result = isolate([-x / 2 - tanh(x) + tanh(y), -y / 2 - tanh(y) + coupling * tanh(x)], [x, y], [])
    assert result.complete, result.region

    def other(u):
        return math.atanh(u / 2 + math.tanh(u))

    expected = []
    if coupling > R(9, 4):
        u = brentq(lambda u: -other(u) / 2 - math.tanh(other(u)) + float(coupling) * math.tanh(u), 1e-3, 0.7)
        expected = [(u, other(u)), (-u, -other(u))]
    assert agree(points(result, [x, y]), expected, 1e-7)


def test_bistable_switch_with_a_fractional_exponent():
    result = isolate([3 * y ** R(5, 2) / (1 + y ** R(5, 2)) - x, x - y], [x, y], [x, y])
    roots = [brentq(lambda v: 3 * v**1.5 - 1 - v**2.5, *bracket) for bracket in [(0.1, 1), (1, 4)]]
    assert result.complete
    assert agree(points(result, [x, y]), [(v, v) for v in roots])


def test_repressilator_with_widely_spread_scales():
    proteins, messengers = sympy.symbols("p:3"), sympy.symbols("m:3")
    n, half = R("1.52254567553984"), R("1.00013184764194e-05")
    equations = []
    for i in range(3):
        repression = half**n / (half**n + proteins[i - 1] ** n)
        equations.append(R("0.0006") + R("36.7361394747") * repression - messengers[i] * log(2) / R("12.624824570772"))
        equations.append(messengers[i] * R("0.00238888708459") - proteins[i] * log(2) / R("5.35926527470063"))
    result = isolate(equations, proteins + messengers, proteins + messengers)
    assert result.complete
    assert agree(points(result, proteins + messengers), [(0.0026821217,) * 3 + (0.14521218,) * 3], 1e-6)


def test_root_on_which_a_coefficient_vanishes():
    # The first equation gives y only where x is not 1.
    result = isolate([(x - 1) * y - (x - 1) * exp(x), x**2 + y**2 - 5], [x, y], [x, y])
    u = brentq(lambda u: u * u + math.exp(2 * u) - 5, 0, 1)
    assert agree(points(result, [x, y]), [(1, 2), (u, math.exp(u))])


@pytest.mark.parametrize(
    ("equations", "place"),
    [
        ([(exp(x) - 2) ** 2, y - 1], "x = 0.693147"),
        ([exp(x) - 2, exp(2 * x) - 4], "x = 0.693147"),
        ([y - exp(x), 2 * y - 2 * exp(x)], "x"),
        ([sin(x), y - 1], "x"),
    ],
)
def test_multiple_roots_curves_and_endless_lists_are_never_complete(equations, place):
    result = isolate(equations, [x, y], [x, y])
    assert not result.complete
    assert place in result.region


def test_root_first_certified_in_a_wide_box_is_narrowed():
    first = x / (5 * x + R(21, 2)) + x / (x - R(9, 5)) + R(19, 10) * exp(-3 * y / 2)
    second = R(9, 5) * y / (y - R(11, 10)) - R(9, 5) * exp(2 * y / 5) + R(13, 10) * Abs(y - 1)
    equations = [first, second]
    found = points(isolate(equations, [x, y], []), [x, y])
    assert found
    assert all(abs(equation.subs({x: u, y: v})) < 1e-10 for u, v in found for equation in equations)


def test_contradictory_equations_have_no_root():
    result = isolate([exp(x) - 2, exp(x) - 3], [x, y], [x, y])
    assert result.complete
    assert not result.roots


def test_root_with_a_coordinate_exactly_zero_is_left_out():
    result = isolate([x**3 + x - R(10, 27), y - 3 * x + 1], [x, y], [x])
    assert result.complete
    assert not result.roots


@pytest.mark.slow
def test_many_free_unknowns_still_give_certified_roots():
    cells = sympy.symbols("u:6")
    result = isolate([sum(tanh(v) for v in cells) / 3 - u for u in cells], cells, [])
    u = brentq(lambda u: 2 * math.tanh(u) - u, 1, 3)
    assert agree(points(result, cells), [(u,) * 6, (-u,) * 6])


def food_chain(length, crowding, seed):
    """Per-capita rates of a Holling II chain, with death rates chosen to put a root at a known point."""
    generator = random.Random(seed)
    species = sympy.symbols(f"s:{length}")
    point = {s: R(generator.randint(80, 120), 100) for s in species}
    half = [R(generator.randint(10, 30), 10) for _ in species]
    rates = []
    for i, s in enumerate(species):
        rate = 3 * species[i - 1] / (half[i - 1] + species[i - 1]) - crowding * s if i else -s
        rate -= species[i + 1] / (half[i] + s) if i + 1 < length else 0
        rates.append(rate - rate.xreplace(point))
    return rates, species, tuple(map(float, point.values()))


@pytest.mark.parametrize("crowding", [0, R(1, 10)])
def test_food_chain_of_thirty_species(crowding):
    rates, species, planted = food_chain(30, crowding, seed=1)
    result = isolate(rates, species, species)
    assert result.complete
    assert any(agree([point], [planted]) for point in points(result, species))


@pytest.mark.parametrize("seed", range(12))
def test_plane_curves_against_a_resultant(seed):
    generator = random.Random(seed)
    a, b, c, d, e, f = (R(generator.randint(-40, 40) * 2 + 1, 14) for _ in range(6))
    first, second = x**2 + a * x * y + b * y + c, y**2 + d * x**3 + e * x + f
    abscissas = [float(root) for root in sympy.Poly(sympy.resultant(first, second, y), x).real_roots()]
    expected = [(u, float(-(u * u + c) / (a * u + b))) for u in abscissas]
    assert agree(points(isolate([first, second], [x, y], []), [x, y]), expected)


@pytest.mark.parametrize("name", sorted(OPERATIONS))
def test_interval_forms_enclose_values_at_points(name):
    generator = random.Random(name)
    ends = [-math.inf, -1e9, -3, -1, -0.25, 0, 0, 1e-9, 0.5, 1, 7, 1e15, math.inf]
    binary = name in ("add", "multiply", "divide", "solve", "share", "atan2", "Min", "Max")
    checked = 0
    for _ in range(600):
        triples = [sorted(generator.sample(ends, 3)) for _ in range(1 + binary)]
        constants = {"power": [Fraction(generator.choice([-3, -2, 2, 3, 5]), generator.choice([1, 2]))]}
        constants = (constants | {"solve": [False]}).get(name, [])
        value = OPERATIONS[name].ball(*(arb(middle) for _, middle, _ in triples), *constants)
        if value.is_finite():
            sides = [intervals.Interval(arb(low), arb(high)) for low, _, high in triples]
            low, high = OPERATIONS[name].interval(*sides, *constants)
            assert not (value < low or value > high), (triples, constants)
            checked += 1
    assert checked > 100
