"""Properties of `ring`, `cases`, `splitting` and `elimination`, against arithmetic in Fractions at planted points."""

import itertools
import math
import operator
import random
from fractions import Fraction

import pytest
import sympy as sp

from symdyn.algebra import signs
from symdyn.algebra.elimination import STRATEGIES, Elimination, closed_forms
from symdyn.algebra.ring import Quotient, Ring, coefficients, pseudo_remainder, substituted
from symdyn.prover.cases import Case, Junction, Product, to_formula
from symdyn.prover.splitting import Splitter

SYMBOLS = a, b, x, y = sp.symbols("a b x y")
VALUES = [Fraction(text) for text in ("-2", "-1", "-1/2", "0", "0", "1/2", "1", "1", "2", "3")]
RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
MASK_OF_SIGN = {-1: signs.NEGATIVE, 0: signs.ZERO, 1: signs.POSITIVE}
seeded = pytest.mark.parametrize("seed", range(3))


@pytest.fixture
def ring():
    ring = Ring(SYMBOLS)
    assert ring.generators == list(SYMBOLS)
    return ring


def draw_point(rng):
    return [rng.choice(VALUES) for _ in SYMBOLS]


def draw_polynomial(rng, terms=3, degree=2, symbols=SYMBOLS):
    monomials = (sp.Mul(*rng.choices(symbols, k=rng.randint(0, degree))) for _ in range(rng.randint(2, terms)))
    return sp.Add(*(rng.choice((-2, -1, -1, 1, 1, 3)) * monomial for monomial in monomials)) or symbols[0]


def draw_rational(rng, depth):
    """Its parts recur, so that factors cancel."""
    parts = [draw_polynomial(rng) for _ in range(3)]
    for _ in range(depth):
        left, right = rng.choices(parts, k=2)
        parts.append(rng.choice((left + right / 3, sp.expand(left * right), left / right, left**-2, left**3)) or x)
    return parts[-1]


def draw_relation(rng, left):
    return sp.Rel(left, 0, rng.choice(list(RELATIONS)), evaluate=False)


def draw_formula(rng):
    def relation():
        powers = (draw_polynomial(rng) ** rng.choice((1, 1, 1, 2, 3, -1)) for _ in range(rng.randint(1, 2)))
        return draw_relation(rng, sp.Mul(*powers))

    return rng.choice((sp.And, sp.Or))(relation(), relation()) if rng.random() < 0.3 else relation()


def value(expression, point):
    """Of a SymPy expression or formula. Raises ZeroDivisionError where it is undefined."""
    if expression.is_Symbol:
        return point[SYMBOLS.index(expression)]
    if expression.is_Rational:
        return Fraction(expression.p, expression.q)
    if expression in (sp.true, sp.false):
        return bool(expression)
    parts = [value(part, point) for part in expression.args]
    if expression.is_Relational:
        return RELATIONS[expression.rel_op](*parts)
    if expression.is_Pow:
        return parts[0] ** parts[1]
    return {sp.Add: sum, sp.Mul: math.prod, sp.And: all, sp.Or: any}[expression.func](parts)


def values(expression, points):
    for point in points:
        try:
            yield point, value(expression, point)
        except ZeroDivisionError:
            continue


def at(poly, point):
    """Of a FLINT polynomial, from its terms."""
    return sum(
        (int(c) * math.prod(v ** int(e) for v, e in zip(point, powers)) for powers, c in poly.terms()), Fraction()
    )


def mask(number):
    return MASK_OF_SIGN[(number > 0) - (number < 0)]


def holds(formula, point):
    if isinstance(formula, Product):
        return bool(mask(math.prod(at(f.poly, point) ** power for f, power in formula.powers)) & formula.allowed)
    if isinstance(formula, Junction):
        return (all if formula.every else any)(holds(part, point) for part in formula.parts)
    return formula


def solves(case, point):
    has_signs = all(mask(coordinate) & allowed for coordinate, allowed in zip(point, case.generators))
    return has_signs and all(holds(formula, point) for formula in case.constraints())


def replaced(point, index, coordinate):
    return [*point[:index], coordinate, *point[index + 1 :]]


def draw_case(rng, ring):
    ranges = [draw_relation(rng, symbol) for symbol in rng.sample(SYMBOLS, 2)]
    formulas = [*ranges, *(draw_formula(rng) for _ in range(rng.randint(1, 2)))]
    return formulas, Case.of(ring, [to_formula(ring, formula) for formula in formulas])


@seeded
def test_a_quotient_is_the_same_function_in_lowest_terms(seed, ring):
    rng, compared = random.Random(seed), 0
    for _ in range(30):
        expression = draw_rational(rng, 4)
        found = list(values(expression, [draw_point(rng) for _ in range(5)]))
        for point, expected in found:
            quotient = ring.quotient(expression)
            assert at(quotient.numerator, point) / at(quotient.denominator, point) == expected
            assert value(ring.expression(quotient.numerator), point) == at(quotient.numerator, point)
            assert quotient.numerator.gcd(quotient.denominator).is_constant()
            compared += 1
    assert compared > 80


@seeded
def test_factors_multiply_back_and_part_planted_ones(seed, ring):
    rng = random.Random(seed)
    for _ in range(30):
        planted = x * y - rng.choice((2, 10**30)) * a + 1
        expression = rng.choice((-6, 1)) * planted**2 * draw_polynomial(rng) * draw_polynomial(rng)
        content, factors = ring.factor(ring.quotient(expression).numerator)
        point = [Fraction(rng.randint(-99, 99), 7) for _ in SYMBOLS]
        assert content * math.prod(at(f.poly, point) ** power for f, power in factors) == value(expression, point)
        assert any(power == 2 and ring.expression(f.poly) in (planted, -planted) for f, power in factors)


@seeded
def test_coefficients_and_substitution(seed, ring):
    rng = random.Random(seed)
    for _ in range(60):
        poly, above, below = (ring.quotient(draw_polynomial(rng, 5, 4)).numerator for _ in range(3))
        index, point = rng.randrange(4), [Fraction(rng.randint(2, 999), 1009) for _ in SYMBOLS]
        parts = coefficients(poly, index)
        assert sum(at(part, replaced(point, index, 7)) * point[index] ** k for k, part in enumerate(parts)) == at(
            poly, point
        )
        image, degree = substituted(poly, index, Quotient(above, below))
        moved = replaced(point, index, at(above, point) / at(below, point))
        assert at(image, point) == at(poly, moved) * at(below, point) ** degree


@seeded
def test_a_pseudo_remainder_vanishes_just_at_the_common_roots(seed, ring):
    rng, seen = random.Random(seed), set()
    for _ in range(40):
        root, leading = draw_polynomial(rng, symbols=(a, b)), draw_polynomial(rng, symbols=(a, y))
        divisor = ring.quotient((x - root) * (leading * x + 1)).numerator
        dividend = ring.quotient(draw_polynomial(rng, 4, 4) * rng.choice((x - root, x**2 + y))).numerator
        remainder = pseudo_remainder(dividend, divisor, 2)
        assert remainder.degrees()[2] < 2
        point = draw_point(rng)
        point[2] = value(root, point)
        if value(leading, point):
            assert (at(remainder, point) == 0) == (at(dividend, point) == 0)
            seen.add(at(dividend, point) == 0)
    assert seen == {True, False}


@seeded
def test_a_case_has_the_solutions_of_its_relations_before_and_after_it_is_settled(seed, ring):
    rng, truths = random.Random(seed), []
    for _ in range(80):
        formulas, case = draw_case(rng, ring)
        settled = case.also()
        is_consistent = settled.settle()
        for point, truth in values(sp.And(*formulas, evaluate=False), [draw_point(rng) for _ in range(15)]):
            assert solves(case, point) == truth
            assert (is_consistent and solves(settled, point)) == truth
            truths.append(truth)
    assert truths.count(True) > 40 and truths.count(False) > 40


@seeded
def test_a_change_of_variable_carries_solutions_over(seed, ring):
    rng, truths = random.Random(seed), []
    for _ in range(80):
        case, index = draw_case(rng, ring)[1], rng.randrange(4)
        above, below = (ring.quotient(draw_polynomial(rng)).numerator for _ in range(2))
        if not case.settle():
            continue
        changed = case.changing_variable(index, Quotient(above, below), signs.ANY, 10_000)
        for point in (draw_point(rng) for _ in range(15)):
            if at(below, point):
                truths.append(solves(case, replaced(point, index, at(above, point) / at(below, point))))
                assert solves(changed, point) == truths[-1]
    assert truths.count(True) > 30 and truths.count(False) > 30


def met_at(rng, expression, point):
    """A relation that the point meets, often on its very edge."""
    there = value(expression, point)
    edge = sp.Rational(rng.choice((there, there, there + Fraction(1, 50), there - Fraction(1, 50), 0)))
    return sp.Rel(
        expression, edge, rng.choice([name for name, test in RELATIONS.items() if test(there, edge)]), evaluate=False
    )


def draw_planted_case(rng, ring):
    point = [abs(v) if rng.random() < 0.7 else v for v in draw_point(rng)]
    ranges = [
        sp.Rel(s, 0, rng.choice([r for r in ("<", "<=", ">=", ">", ">") if RELATIONS[r](v, 0)]))
        for s, v in zip(SYMBOLS, point)
    ]
    relations = [met_at(rng, draw_polynomial(rng), point) for _ in range(rng.randint(2, 5))]
    relations[0] = sp.Or(relations[0], draw_relation(rng, draw_polynomial(rng)))
    return point, Case.of(ring, [to_formula(ring, r) for r in (*ranges[rng.randrange(2) :], *relations)])


@seeded
def test_splitting_never_refutes_a_case_with_a_planted_solution(seed, ring, monkeypatch):
    # A lucky probe would end the attempt before the moves under test are made.
    monkeypatch.setattr(Splitter, "_probe", lambda self, case: False)
    rng, steps = random.Random(seed), 0
    for _ in range(80):
        splitter = Splitter(steps=40, largest=300, seed=seed)
        assert not splitter.refutes(draw_planted_case(rng, ring)[1])
        steps += splitter.steps_taken
    assert steps > 200


def preimages(case, point):
    """In the case's own variables. A new variable enters its numerator and denominator linearly."""
    if not case.trail:
        return [point]
    ((index, old),) = case.trail
    ends = [replaced(point, index, new) for new in (0, 1)]
    first, second = (at(old.numerator, end) - point[index] * at(old.denominator, end) for end in ends)
    if first != second:
        return [replaced(point, index, first / (first - second))]
    return [] if first else ends


@seeded
def test_every_move_of_splitting_keeps_a_planted_solution(seed, ring):
    """Also the moves that rank too low to be made here."""
    rng, moves = random.Random(seed), 0
    for _ in range(200):
        point, case = draw_planted_case(rng, ring)
        assert case.settle()
        for move in Splitter(steps=1, largest=3000, seed=seed)._moves(case):
            assert any(solves(part, moved) for part in move() for moved in preimages(part, point))
            moves += 1
    assert moves > 400


@seeded
def test_splitting_refutes_planted_contradictions_and_carries_solutions_back(seed, ring):
    rng, refuted, solved = random.Random(seed), 0, 0
    for _ in range(40):
        first, second, ranges = draw_polynomial(rng) - x, draw_polynomial(rng) + y, [s > 0 for s in SYMBOLS]
        contradiction = [*ranges, first > 0, second >= 0, sp.expand(a * first + second) < 0]
        refuted += Splitter(200, 2000, seed).refutes(Case.of(ring, [to_formula(ring, r) for r in contradiction]))

        relations = [*ranges, sp.Eq(first, 0), second > 0]
        splitter = Splitter(200, 2000, seed)
        splitter.refutes(Case.of(ring, [to_formula(ring, r) for r in relations]))
        if splitter.solution:
            point = [Fraction(int(v.p), int(v.q)) for v in splitter.solution]
            assert all(value(relation, point) for relation in relations)
            solved += 1
    assert refuted >= 30 and solved >= 10


def lies_on(branch, point):
    equations = [*branch.open, *(poly for _, poly in branch.defining), *(f.poly for f in branch.relations)]
    equations += [step.denominator * step.numerator.context().gen(i) - step.numerator for i, step in branch.steps]
    divisors = [*(f.poly for f in branch.nonzero), *(step.denominator for _, step in branch.steps)]
    return not any(at(poly, point) for poly in equations) and all(at(poly, point) for poly in divisors)


def is_given_once_cancelled(ring, branch, point):
    """Cramer's rule holds where a pivot vanishes too, so a linear system's formulas count in lowest terms."""
    formulas = closed_forms(ring, branch, {})
    if set(formulas) != {x, y}:
        return False
    return all([found for _, found in values(sp.cancel(formulas[s]), [point])] == [value(s, point)] for s in (x, y))


@pytest.mark.parametrize("strategy", range(STRATEGIES))
def test_elimination_loses_no_solution_and_invents_none(strategy, ring):
    """Round values make pivots and leading coefficients vanish, and the special cases count."""
    rng, covered = random.Random(strategy), 0
    grid = [list(map(Fraction, point)) for point in itertools.product((1, 2), (1, 2), (-1, 0, 1, 2), (-1, 0, 1, 2))]
    for _ in range(50):
        planted = rng.choice(grid)
        drawn = [draw_polynomial(rng, 4, 3) + rng.choice((x, y, a * x, (a - b) * y)) for _ in range(2)]
        if rng.random() < 0.4:  # no linear pivot, and leading coefficients that can vanish
            drawn = [
                rng.choice((y - 1, y, a - 1)) * x**2 + rng.choice((x, x - 1, 1)) * y**2 + rng.choice(SYMBOLS)
                for _ in range(2)
            ]
        equations = [e - sp.Rational(value(e, planted)) for e in drawn]
        equations[0] *= rng.choice((1, 1, x, y - a))
        divisor = rng.choice((sp.S.One, x, x - y, y - b))
        elimination = Elimination(ring, [signs.POSITIVE] * 2 + [signs.ANY] * 2, [2, 3], strategy=strategy)
        branches = elimination.solve(
            [ring.quotient(e).numerator for e in equations], [ring.quotient(divisor).numerator]
        )
        for point in grid:
            is_solution = not any(value(e, point) for e in equations) and value(divisor, point) != 0
            if any(lies_on(branch, point) for branch in branches):
                assert is_solution, (equations, point)
                covered += 1
            elif is_solution and not any(is_given_once_cancelled(ring, branch, point) for branch in branches):
                assert any(at(factor.poly, point) == 0 for factor in elimination.exceptional), (equations, point)
    assert covered > 100
