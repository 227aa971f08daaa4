"""Enclosures held against values that are known by construction or computed by mpmath."""

import random

import mpmath
import pytest
import sympy as sp
from flint import arb

from symdyn.algebra import balls, signs
from symdyn.dynamics.spectrum import Spectrum
from symdyn.enclosures.algebraic import real_roots
from symdyn.enclosures.interval_evaluation import OPERATIONS
from symdyn.enclosures.isolation import isolate
from symdyn.enclosures.points import Point
from symdyn.enclosures.solving import real_solutions, solution_near

x, y = sp.symbols("x y")


def disguised(blocks, seed):
    """A dense matrix that is similar to the block-diagonal one."""
    draw, matrix = random.Random(seed), sp.diag(*blocks)
    for _ in range(4 * matrix.rows):
        step = sp.eye(matrix.rows)
        step[tuple(draw.sample(range(matrix.rows), 2))] = draw.choice((1, -1))
        matrix = step * matrix * step.inv()
    return matrix


@pytest.mark.parametrize("scale", [sp.S.One, sp.sqrt(2), sp.pi / 10**30])
@pytest.mark.parametrize(("size", "value"), [(2, 0), (3, -1), (5, -2)])
def test_defective_eigenvalues_are_enclosed(size, value, scale):
    matrix = scale * disguised([sp.Matrix.jordan_block(size, value), sp.Matrix([[-1, 3], [-3, -1]])], size)
    spectrum = Spectrum(matrix.tolist(), Point())
    expected = sorted([value] * size + [-1 + 3j, -1 - 3j], key=lambda v: v.imag)
    found = sorted((v / float(scale) for v in spectrum.eigenvalues), key=lambda v: v.imag)
    assert found == pytest.approx(expected, abs=1e-12)
    assert spectrum.verdict == ("stable" if value else "nonhyperbolic")


def test_a_long_jordan_block_is_stable():
    assert Spectrum(disguised([sp.Matrix.jordan_block(10, -1)], 0).tolist(), Point()).verdict == "stable"


def test_a_matrix_that_does_not_exist_decides_nothing():
    spectrum = Spectrum([[sp.S.NegativeOne]], Point(), exists=False)
    assert (spectrum.eigenvalues, spectrum.verdict) == ((), "undecided")


@pytest.mark.parametrize("expression", [sp.atan2(x, y), sp.sin(1 / x), sp.tanh(sp.log(x)), sp.Min(1, 1 / x)])
def test_an_undefined_value_has_no_finite_ball(expression):
    assert not balls.evaluate(expression, {x: arb(0), y: arb(0)}).is_finite()


def test_a_whole_exponent_allows_any_base():
    assert balls.evaluate(x**y, {x: arb(-2), y: arb(3)}) == -8
    assert balls.evaluate(x**y, {x: arb(0, 1), y: arb(2)}).is_finite()


def test_the_channel_rate_law_and_its_slope_are_enclosed():
    draw, operation = random.Random(0), OPERATIONS["bernoulli"]
    with balls.precision(100), mpmath.workprec(400):
        for _ in range(300):
            middle, radius = draw.choice((1, -1)) * 10 ** draw.uniform(-25, 2), 10 ** draw.uniform(-25, 1)
            box = arb(middle, radius)
            z = mpmath.mpf(middle) + mpmath.mpf(radius) * draw.choice((-1, 0.3, 1))
            below = mpmath.expm1(z)
            value, slope = z / below, (below - z * mpmath.exp(z)) / below**2
            with balls.precision(400):
                value, slope = arb(str(value)), arb(str(slope))
            assert operation.ball(box).contains(value)
            assert operation.slopes(None, box)[0].contains(slope)


def test_a_hole_in_a_rate_law_is_no_root_and_hides_none():
    law = (x - 1) / (sp.exp(x - 1) - 1)
    assert not isolate([law - 1], [x], []).roots
    for equation in (law - sp.Rational(1, 2), ((2 * x - 2) / (1 - sp.exp(x - 1))) ** 3 + 1):
        found = isolate([equation], [x], [])
        assert found.complete
        assert [float(root.balls(60)[x]) for root in found.roots] == pytest.approx([2.2564312086261697])


def test_conditions_make_an_endless_list_finite():
    found = real_solutions([sp.cos(x)], {x: signs.NONZERO}, [x > -2, x <= 5])
    assert not found.gaps
    assert [p.number(x) for p in found.points] == pytest.approx([k * float(sp.pi) / 2 for k in (-1, 1, 3)])


@pytest.mark.parametrize("equation", [(-2) ** x - 4, (x - 3) ** x - 1])  # both vanish at 2
def test_a_negative_base_leaves_a_gap(equation):
    assert any("negative base" in gap for gap in real_solutions([equation], {x: signs.POSITIVE}).gaps)


def test_a_continuum_on_the_edge_of_a_root_is_listed_or_left_as_a_gap():
    found = real_solutions([sp.sqrt(x - 1) + sp.sqrt(1 - x)], dict.fromkeys((x, y, sp.Symbol("z")), signs.POSITIVE))
    assert found.continua or found.gaps


def test_a_jump_across_zero_is_no_root():
    assert not real_solutions([sp.atan2(x - 1, -1)], {x: signs.POSITIVE}).points


def test_a_guess_is_accepted_only_with_a_proof():
    masks, touching = {x: signs.POSITIVE}, sp.exp(x - 1) - x
    assert solution_near([touching], masks, [], {x: 1.00001}).exact(x) == 1
    assert solution_near([touching + sp.Rational(1, 10**80)], masks, [], {x: 1.00001}) is None
    assert solution_near([sp.cos(x) - x], masks, [], {x: 0.7}).number(x) == pytest.approx(0.7390851332151607)
    assert solution_near([sp.cos(x) - x], masks, [x > 1], {x: 0.7}) is None


def test_bounds_part_conjugates_that_agree_to_eighty_digits():
    scale = 10**160
    roots = real_roots([scale - 2, -2 * scale, scale], x)  # 1 -+ sqrt(2)/10**80
    meets = [[Point({}, (other,)).holds(sp.And(*root.isolating(x))) for other in roots] for root in roots]
    assert meets == [[True, False], [False, True]]
