import itertools
import os
import random
import signal
from fractions import Fraction

import pytest
import sympy as sp

from symdyn.algebra.expressions import all_of, any_of, negate, nonnegative, positive, zero
from symdyn.prover import smt
from symdyn.prover.decide import Effort, Facts

a, b, c, x, y, n = sp.symbols("a b c x y n")
POSITIVE = Facts(map(positive, (a, b, c, n)))
ARITHMETIC_AND_GEOMETRIC_MEANS = (a + b) * (a + c) * (b + c) >= 8 * a * b * c


@pytest.mark.parametrize(
    ("premises", "goal"),
    [
        ([], ARITHMETIC_AND_GEOMETRIC_MEANS),
        ([a * c > b * (1 + c)], a > b),
        ([c * x <= 1, x >= 0], a + b * (1 - c * x) > 0),
        ([], a - 1 - sp.log(a) >= 0),
        ([], sp.sqrt(a**2 + b) > a),
        ([], a**n / (1 + a**n) < 1),
        ([a < sp.pi / 2], a < sp.Rational(1571, 1000)),
        ([], sp.Min(a, b) <= sp.Max(a, c)),
        ([zero(b * sp.exp(-a * x) - c)], sp.Eq(x, sp.log(b / c) / a)),
        ([x > y], sp.tanh(x) > sp.tanh(y)),
    ],
)
def test_true_implications_are_proved(premises, goal):
    assert POSITIVE.also(*premises).implies(goal, Effort.NORMAL)


@pytest.mark.parametrize(
    ("premises", "goal", "counterexample"),
    [
        ([], (a + b) * (a + c) * (b + c) > 8 * a * b * c, {a: 1, b: 1, c: 1}),
        ([], a - 1 - sp.log(a) > 0, {a: 1}),
        ([zero(x * y)], sp.Eq(x, 0), {x: 1, y: 0}),
        ([zero((a - b) * x - (a - b))], sp.Eq(x, 1), {a: 1, b: 1, x: 2}),
        ([x >= 0, n > 1], x ** (n - 1) > 0, {x: 0, n: 2}),
        ([], sp.Eq(sp.sqrt(x**2), x), {x: -1}),
        ([a < sp.Rational(1571, 1000)], a < sp.pi / 2, {a: sp.Rational(15709, 10000)}),
        ([x / y > 1], x > y, {x: -2, y: -1}),
    ],
)
def test_false_implications_are_not_proved(premises, goal, counterexample):
    assert all(premise.subs(counterexample) for premise in premises) and not goal.subs(counterexample)
    assert not POSITIVE.also(*premises).implies(goal, Effort.NORMAL)


def test_division_by_zero_is_no_solution():
    assert Facts([zero(y), sp.Eq(x / y, 5, evaluate=False)]).impossible(Effort.NORMAL)


def test_an_earlier_question_leaves_no_assumption_behind():
    facts = Facts([positive(a)])
    assert facts.implies(nonnegative(sp.sqrt(x)))
    assert not facts.implies(nonnegative(x))


@pytest.mark.parametrize(
    "solver", [lambda *_: ("unknown", {}), lambda *_: os.kill(os.getpid(), signal.SIGKILL)], ids=["unknown", "killed"]
)
def test_a_solver_that_fails_proves_nothing(monkeypatch, solver):
    quartic = a**4 + b**4 + c**4 + n**4 >= 4 * a * b * c * n
    monkeypatch.setattr(smt, "_solve", solver)
    assert not POSITIVE.implies(quartic, Effort.NORMAL)


def random_relation(draw):
    terms = [
        draw.choice([1, -1, 2, -2]) * sp.Mul(*draw.choices([1, a, b, x, y], k=2)) for _ in range(draw.randint(2, 3))
    ]
    divisor = draw.choice([1, 1, 1, x - a, b])
    return sp.Rel(sp.Add(*terms) / divisor, 0, draw.choice(["<", "<=", ">", ">=", "==", "!="]), evaluate=False)


@pytest.mark.parametrize("seed", range(150))
def test_nothing_with_a_solution_on_a_grid_is_called_impossible(seed):
    """The grid is small enough to hit the equations and the edges of weak inequalities."""
    draw = random.Random(seed)
    relations = [random_relation(draw) for _ in range(4)]
    formula = all_of([*relations[:2], any_of([relations[2], negate(relations[3])])])
    sides = sp.lambdify((a, b, x, y), [r.lhs for r in relations])
    tests = {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1), "==": (0,), "!=": (-1, 1)}

    def holds(point):
        try:
            truths = [(v > 0) - (v < 0) in tests[r.rel_op] for r, v in zip(relations, sides(*point))]
        except ZeroDivisionError:
            return False
        return truths[0] and truths[1] and (truths[2] or not truths[3])

    some = [Fraction(1, 2), Fraction(1), Fraction(2)]
    grid = itertools.product(some, some, [Fraction(0), *some], [Fraction(0), *some, *(-v for v in some)])
    decision = Facts([positive(a), positive(b), nonnegative(x)]).decide(formula)
    assert not (decision.proof and any(map(holds, grid)))
