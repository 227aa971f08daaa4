"""What `atoms` and `ring` say of exp, log, roots and the like, against mpmath at round points, where edges are hit."""

import itertools
import random

import mpmath
import pytest
import sympy as sp

from symdyn.algebra.ring import Ring
from symdyn.prover import function_facts as atoms

mp = mpmath.mp.clone()
mp.dps = 60
x, y, n = sp.symbols("x y n")
VALUES = ("-2", "-1", "-0.5", "0", "0.25", "0.5", "1", "2", "3")
ARGUMENTS = (x, y, x - 1, x * y, x - y, 1 + x**2, 2 * x)
FUNCTIONS = {
    sp.exp: mp.exp, sp.log: mp.log, sp.tanh: mp.tanh, sp.sinh: mp.sinh, sp.cosh: mp.cosh, sp.sin: mp.sin,
    sp.cos: mp.cos, sp.atan: mp.atan, sp.acos: mp.acos, sp.Abs: abs, sp.Min: min, sp.Max: max, sp.atan2: mp.atan2,
}  # fmt: skip
SIGNS = {"<": {-1}, "<=": {-1, 0}, "==": {0}, "!=": {-1, 1}, ">=": {0, 1}, ">": {1}}


class Undefined(Exception):
    pass


def value(expression, point):
    if expression.is_Symbol:
        return point[expression]
    if expression.is_Rational:
        return mp.mpf(expression.p) / expression.q
    if expression in (sp.pi, sp.E):
        return +mp.pi if expression == sp.pi else +mp.e
    parts = [value(part, point) for part in expression.args]
    if expression.is_Add:
        return mp.chop(mp.fsum(parts), 1e-45)
    if expression.is_Mul:
        return mp.fprod(parts)
    if expression.func is sp.atan2 and not any(parts):
        raise Undefined
    try:
        found = mp.power(*parts) if expression.is_Pow else FUNCTIONS[expression.func](*parts)
    except ZeroDivisionError:
        raise Undefined from None
    if not (isinstance(found, mp.mpf) and mp.isfinite(found)):
        raise Undefined
    return found


def holds(formula, point):
    if formula in (sp.true, sp.false):
        return bool(formula)
    if formula.is_Relational:
        return mp.sign(mp.chop(value(formula.lhs, point) - value(formula.rhs, point), 1e-45)) in SIGNS[formula.rel_op]
    return {sp.And: all, sp.Or: any}[formula.func](holds(part, point) for part in formula.args)


def points_where_defined(expressions, rng, tries=30):
    """Leaving out a whole power of a negative base, which the callers of these modules split off."""
    bases = [power.base for e in expressions for power in e.atoms(sp.Pow) if not power.exp.is_Rational]
    for _ in range(tries):
        point = {symbol: mp.mpf(rng.choice(VALUES)) for symbol in (x, y, n)}
        try:
            for expression in expressions:
                value(expression, point)
        except Undefined:
            continue
        if all(value(base, point) >= 0 for base in bases):
            yield point


def atoms_of(u):
    unary = (sp.exp, sp.log, sp.tanh, sp.sinh, sp.cosh, sp.sin, sp.cos, sp.atan, sp.acos, sp.Abs, sp.sqrt, sp.cbrt)
    return [*(function(u) for function in unary), u**n, sp.Min(u, n), sp.Max(u, n, 1), sp.atan2(u, n)]


def assert_true_facts(facts, about, rng):
    count = 0
    for point in points_where_defined(about, rng):
        for fact in facts:
            assert holds(fact, point), (about, fact, point)
            count += 1
    return count


@pytest.mark.parametrize("argument", [*ARGUMENTS, sp.Rational(2, 3)], ids=str)
def test_the_facts_about_one_atom_are_true(argument):
    rng = random.Random(0)
    facts = {atom: [*atoms.basic_facts(atom), *atoms.further_facts([atom])] for atom in atoms_of(argument) if atom.args}
    facts = {atom: found for atom, found in facts.items() if not atom.is_Mul}
    assert all(facts[atom] for atom in facts if not isinstance(atom, sp.sinh))
    assert sum(assert_true_facts(found, [atom], rng) for atom, found in facts.items()) > 500


@pytest.mark.parametrize("arguments", [(x, y), (x - 1, x * y), (2 * x, 1 + x**2)], ids=str)
def test_the_facts_about_two_atoms_are_true(arguments):
    rng, count = random.Random(1), 0
    for pair in itertools.product(*map(atoms_of, arguments)):
        alone = {fact for atom in pair for fact in atoms.further_facts([atom])}
        if joint := [fact for fact in atoms.further_facts(pair) if fact not in alone]:
            count += assert_true_facts(joint, pair, rng)
    assert count > 100


@pytest.mark.parametrize("atom", [sp.Abs(x - y), sp.Min(x, y), sp.Max(x, y, 1), sp.sqrt(x), sp.cbrt(x)], ids=str)
def test_a_definition_admits_no_other_value(atom):
    facts = sp.And(*atoms.basic_facts(atom)).xreplace({atom: n})
    others = 0
    for point in points_where_defined([atom], random.Random(2), 200):
        is_its_value = point[n] == value(atom, point)
        assert holds(facts, point) == is_its_value
        others += not is_its_value
    assert others > 50


def test_the_ring_takes_powers_apart_without_changing_their_value():
    rng, count = random.Random(3), 0
    exponents = (n, n + 1, 2 * n - 1, -n, n / 2, sp.Rational(3, 2), sp.Rational(-7, 3), sp.Rational(5, 3), 13 * n)
    for base, first, second in (rng.choices(ARGUMENTS) + rng.choices(exponents, k=2) for _ in range(60)):
        expression = base**first - 2 * base**second + sp.exp(first * y) / (1 + sp.exp(second * y))
        ring = Ring([expression])
        quotient = ring.quotient(expression)
        above, below = ring.expression(quotient.numerator), ring.expression(quotient.denominator)
        for point in points_where_defined([expression], rng, 10):
            if value(base, point) != 0:  # `keep_powers_whole` sees to the base 0
                assert mp.almosteq(value(above, point) / value(below, point), value(expression, point), 1e-30, 1e-30)
                count += 1
    assert count > 150


@pytest.mark.parametrize(
    "expression",
    [
        sp.exp((n * sp.log(x) + y) / n), sp.log(x**2 * y), sp.log(x * y * sp.exp(n)), sp.log((x - 1) * (y - 1)),
        sp.log(y**2 + x * y**2), (x**n) ** (1 / n), sp.sqrt(y**2 - 2 * y + 1), (x * y + y) ** n, sp.log(x**n / y**2),
    ],
    ids=str,
)  # fmt: skip
def test_cancelling_inverses_keeps_the_value(expression):
    cancelled = atoms.cancel_inverses(expression, {x})
    points = [point for point in points_where_defined([expression], random.Random(4), 100) if point[x] > 0]
    assert len(points) > 10
    for point in points:
        assert mp.almosteq(value(cancelled, point), value(expression, point), 1e-40, 1e-40)


@pytest.mark.parametrize(
    "function", [sp.exp(-x), sp.log(x + 1), x**n, 1 / (1 + (x - 1) ** n), sp.exp(-(x**n))], ids=str
)
def test_inversion_finds_the_planted_zero(function):
    solved, count = atoms.inverted(function - y, x), 0
    for point in points_where_defined([function], random.Random(5), 80):
        try:
            found = value(solved, {n: point[n], y: value(function, point)})
        except Undefined:
            continue
        assert mp.almosteq(found, point[x], 1e-12, 1e-12)
        count += 1
    assert count > 10
