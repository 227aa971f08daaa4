import math
import random

import pytest
import sympy as sp

from symdyn.algebra.expressions import all_of, positive, zero
from symdyn.algebra.signs import ANY, POSITIVE
from symdyn.enclosures.algebraic import real_roots
from symdyn.enclosures.points import Point
from symdyn.enclosures.solving import real_solutions
from symdyn.solvers.search import Search

a, b, x, y = sp.symbols("a b x y")


def solved(equations, masks):
    found = real_solutions(equations, masks)
    assert not found.gaps and not found.continua
    return sorted(tuple(round(point.number(s), 9) for s in masks) for point in found.points)


@pytest.mark.parametrize("seed", range(25))
def test_products_of_lines_meet_where_the_lines_do(seed):
    draw = random.Random(seed)
    lines = [draw.randint(1, 5) * x + k * y + draw.randint(-5, 5) for k in (0, 7, -11, 13)]
    first, second = sp.expand(lines[0] * lines[1]), sp.expand(lines[2] * lines[3])
    crossings = {tuple(sp.linsolve([p, q], x, y))[0] for p in lines[:2] for q in lines[2:]}
    expected = sorted(tuple(round(float(v), 9) for v in point) for point in crossings)
    assert solved([first + second, first - 2 * second], {x: ANY, y: ANY}) == expected


def test_a_tower_of_square_roots():
    expected = sorted((round(s * math.sqrt(2), 9), round(t * math.sqrt(3), 9)) for s in (1, -1) for t in (1, -1))
    assert solved([x**2 - 2, y**2 - 3], {x: ANY, y: ANY}) == expected


def test_a_vanishing_pivot_loses_nothing():
    assert solved([(x - 1) * y + x**2 - 1, y**2 + x - 5], {x: POSITIVE, y: POSITIVE}) == [(1, 2)]


def test_a_real_curve_that_is_one_point():
    assert solved([(x - 1) ** 2 + (y - 2) ** 2], {x: POSITIVE, y: POSITIVE}) == [(1, 2)]


def test_a_circle_is_a_continuum():
    found = real_solutions([x**2 + y**2 - 1], {x: POSITIVE, y: POSITIVE})
    assert not found.points and [c.sample.sign(x**2 + y**2 - 1) for c in found.continua] == [0]


def test_a_pole_is_no_solution():
    assert solved([(x**2 - 1) / (x - y), y - 1], {x: ANY, y: ANY}) == [(-1, 1)]


def test_exact_zero_and_a_near_miss():
    point = Point({}, (real_roots([-2, 0, 1], x)[1], real_roots([-3, 0, 1], y)[1]))
    assert point.sign(x * y - sp.sqrt(6)) == 0
    assert point.sign(x * y - sp.sqrt(6) + sp.Rational(1, 10**200)) == 1
    assert point.sign(1 / (x**2 - 2)) is None
    assert point.defines(1 / (x**2 - 2)) is False


def test_search_reaches_the_edge_of_two_weak_inequalities():
    point = next(Search(all_of([positive(a), b <= 1 + a**2, b >= 1 + a**2])).simple_points())
    assert point.exact(b) == 1 + point.exact(a) ** 2


def test_search_solves_an_equation_that_is_linear_in_nothing():
    point = next(Search(all_of([positive(x), positive(y), zero(x**3 + y**3 - 5)])).simple_points())
    assert point.number(x) ** 3 + point.number(y) ** 3 == pytest.approx(5)
