"""What `derive` states for a reader, held against known results and against Newton's method."""

import itertools
import random

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import fsolve

from symdyn import Model
from symdyn.algebra.short_forms import short_form
from symdyn.algebra.text import to_text
from symdyn.analysis.derivation import Derivation
from symdyn.theorems.stating import conclude

FEAR = Model({"u": "r0*u/(1 + k*v) - d*u - a*u^2 - p*u*v/(1 + q*u)", "v": "c*p*u*v/(1 + q*u) - m*v"})
TOGGLE = Model({"x": "s/(1 + y^2) - x", "y": "s/(1 + x^2) - y"})
TANK = Model({"u": "F*(1 - u) - u*v^2", "v": "u*v^2 - (F + k)*v"})
CROWDED = Model({"x": "r*x*(1 - x/K) - a*x*y/(b + x)", "y": "y*(c*x/(b + x) - d - e*y)"})
TREATMENT = Model(
    {"S": "A - d*S - beta*S*I", "I": "beta*S*I - (d + g)*I - r*I/(1 + alpha*I)"},
    infected="I",
)
SEIR = Model(
    {
        "S": "Lambda - beta*S*I/(S + E + I + R) - mu*S",
        "E": "beta*S*I/(S + E + I + R) - (sigma + mu)*E",
        "I": "sigma*E - (g + d + mu)*I",
        "R": "g*I - mu*R",
    },
    infected=["E", "I"],
)
VACCINE = Model(
    {
        "S": "Lambda - beta*S*I/(S + V + I + R) - (v + mu)*S",
        "V": "v*S - e*beta*V*I/(S + V + I + R) - mu*V",
        "I": "beta*(S + e*V)*I/(S + V + I + R) - (g + d + mu)*I",
        "R": "g*I - mu*R",
    },
    infected="I",
)

REINFECTION = Model(
    {
        "S": "L - beta*S*I/(S + E + I) - mu*S",
        "E": "beta*S*I/(S + E + I) - p*beta*E*I/(S + E + I) - (mu + k)*E",
        "I": "p*beta*E*I/(S + E + I) + k*E - (mu + d)*I",
    },
    infected=["E", "I"],
)


@pytest.fixture(scope="module")
def theorems():
    found = {}
    return lambda model: found.get(model) or found.setdefault(model, Derivation(model).theorems)


def texts(formulas):
    return [to_text(formula) for formula in formulas]


def value(formula, let, values):
    for name, definition in reversed(let.items()):
        formula = formula.xreplace({name: definition})
    return formula.subs(values)


def holds(conditions, let, values):
    sides = (value(c, let, values) for c in conditions)
    return all(side == sp.true for side in sides)


def interior_equilibria(model, values, draw):
    """By Newton's method in logarithms, from many starts."""
    rates = sp.lambdify(model.variables, [rate.subs(values) / x for x, rate in model.equations.items()])
    found = []
    for _ in range(25):
        start = [draw.uniform(-5, 3) for _ in model.variables]
        with np.errstate(all="ignore"):
            logs, _, status, _ = fsolve(lambda u: rates(*np.exp(u.clip(-40, 40))), start, full_output=True, xtol=1e-12)
        is_root = status == 1 and abs(logs).max() < 15 and np.abs(rates(*np.exp(logs))).max() < 1e-9
        if is_root and not any(np.allclose(logs, other, atol=1e-5) for other in found):
            found.append(logs)
    return [dict(zip(model.variables, np.exp(logs))) for logs in found]


def draws(model, count):
    draw = random.Random(1)
    for _ in range(count):
        values = {p: sp.Rational(f"{draw.lognormvariate(0, 1.2):.4g}") for p in model.parameters}
        yield values, interior_equilibria(model, values, draw)


@pytest.mark.parametrize("model", [FEAR, TOGGLE, CROWDED, TREATMENT, VACCINE])
def test_the_table_gives_the_number_that_newton_finds(model, theorems):
    (table,) = (count for count in theorems(model).counts if count.support == model.variables)
    seen = set()
    for values, points in draws(model, 25):
        said = next((case.count for case in table.cases if holds(case.conditions, table.let, values)), (0,))
        assert len(points) in said, values
        seen.add(len(points))
    assert len(seen) > 1


@pytest.mark.parametrize("model", [FEAR, TOGGLE, CROWDED, TREATMENT, SEIR, VACCINE])
def test_one_stated_form_describes_each_equilibrium(model, theorems):
    entries = [own for own in theorems(model).equilibria if own.support == model.variables]
    checked = 0
    for values, points in itertools.islice((draw for draw in draws(model, 80) if draw[1]), 3):
        for point in points:
            at = values | point

            def fits(own, at=at):
                residuals = [*(formula / x - 1 for x, formula in own.chain), *own.equations]
                return all(abs(complex(value(r, own.let, at))) < 1e-5 for r in residuals)

            (entry,) = (own for own in entries if fits(own) and holds(own.exists, own.let, at))
            jacobian = sp.Matrix(model.field).jacobian(model.variables).subs(at)
            is_stable = np.linalg.eigvals(np.array(jacobian, float)).real.max() < 0
            assert holds(entry.stable, entry.let, at) == is_stable
            checked += 1
    assert checked >= 3


def test_coexistence_under_fear_is_unique_and_needs_the_predator_to_invade(theorems):
    ((case,),) = (count.cases for count in theorems(FEAR).counts)
    assert (texts(case.conditions), case.count) == (["c*p > m*q", "(r0 - d)*(c*p - m*q) > a*m"], (1,))
    assert texts(theorems(FEAR).equilibria[1].stable) == ["c*p*u/(1 + q*u) < m"]


def test_the_toggle_switch_is_bistable_above_two(theorems):
    found = theorems(TOGGLE)
    # Versions of FLINT give the factors in different orders.
    assert sorted((texts(own.exists), texts(own.stable)) for own in found.equilibria) == [
        (["s > 2"], []),
        (["s > 2"], []),
        (["x > 0"], ["s < 2"]),
    ]
    assert [(texts(case.conditions), case.count) for case in found.counts[0].cases] == [(["s > 2"], (3,)), ([], (1,))]


def test_a_double_root_is_one_equilibrium(theorems):
    """4*(F + k)^2 = F at F = 1/25, k = 3/50. Of two equilibria, the one with more substrate is the saddle."""
    found, fold = theorems(TANK), dict(zip(sp.symbols("F k"), (sp.Rational(1, 25), sp.Rational(3, 50))))
    (table,) = found.counts
    assert next(case.count for case in table.cases if holds(case.conditions, table.let, fold)) == (1,)
    assert sum(holds(own.exists, own.let, fold) for own in found.equilibria if len(own.support) == 2) == 1
    assert (table.unknown.name, table.saddle) in (("u", "larger"), ("v", "smaller"))


@pytest.mark.parametrize(
    ("model", "values"),
    [
        (TREATMENT, {"A": 8, "d": "3/10", "beta": "1/10", "g": "1/5", "r": 3, "alpha": 1}),
        (REINFECTION, {"L": 1, "beta": 20, "mu": 1, "k": "1/20", "d": "1/2", "p": 1}),
        (Model({"x": "x*(1 - x/K) - x*y/(b + x^2)", "y": "y*(c*x/(b + x^2) - 1)"}), {"K": 5, "b": 2, "c": 3}),
        (Model({"x": "a*x^2/(1 + x^2) - y", "y": "x - y"}), {"a": 3}),
    ],
)
def test_the_saddle_is_the_root_that_is_said_to_be(model, values, theorems):
    values = {model.symbol(name): sp.Rational(number) for name, number in values.items()}
    (table,), found = theorems(model).counts, theorems(model)
    unknown = found.glossary.written_out(table.unknown)
    points = sorted(interior_equilibria(model, values, random.Random(0)), key=lambda p: unknown.subs(values | p))
    assert len(points) == 2
    jacobian = sp.Matrix(model.field).jacobian(model.variables)
    saddle = points[("smaller", "larger").index(table.saddle)]
    rates = np.linalg.eigvals(np.array(jacobian.subs(values | saddle), float)).real
    assert rates.min() < 0 < rates.max() and (-jacobian).subs(values | saddle).det() < 0


def test_an_outbreak_model_has_three_states_between_its_folds(theorems):
    """r*(1 - x/q)*(1 + x^2) = x is (x - 1)(x - 2)(x - 3) = 0 at r = 3/5, q = 6."""
    (table,) = theorems(Model({"x": "r*x*(1 - x/q) - x^2/(1 + x^2)"})).counts
    for rate, count in (("3/5", (3,)), ("1/2", (1,)), ("1", (1,))):
        values = dict(zip(sp.symbols("r q"), (sp.Rational(rate), 6)))
        assert next(case.count for case in table.cases if holds(case.conditions, table.let, values)) == count


def test_an_exponential_is_inverted_where_it_can_be():
    ivlev = Model({"x": "x*(1 - x/K) - y*(1 - exp(-x))", "y": "y*(c*(1 - exp(-x)) - d)"})
    coexistence = Derivation(ivlev).theorems.equilibria[-1]
    (x, formula), values = coexistence.chain[0], dict(zip(sp.symbols("c d"), (2, 1)))
    assert (x.name, coexistence.equations, formula.subs(values)) == ("x", (), sp.log(2))
    assert not holds(coexistence.exists[:1], {}, dict(zip(sp.symbols("c d"), (1, 2))))


def test_an_endemic_state_is_stated_in_r0(theorems):
    free, endemic = theorems(SEIR).equilibria
    assert (texts(free.stable), texts(endemic.exists)) == (["R0 < 1"], ["R0 > 1"])
    beta, sigma, mu, g, d = sp.symbols("beta sigma mu g d")
    reproduction = value(sp.Symbol("R0"), endemic.let, {})
    assert sp.cancel(reproduction - beta * sigma / ((sigma + mu) * (g + d + mu))) == 0
    assert "(R0 - 1)" in to_text(endemic.chain[0][1])


def test_a_leaky_vaccine_gives_a_quadratic_in_the_force_of_infection(theorems):
    endemic = theorems(VACCINE).equilibria[-1]
    (force,) = endemic.unknowns
    S, V, I, R, beta = sp.symbols("S V I R beta")
    assert (endemic.let[force], endemic.degree) == (beta * I / (S + V + I + R), 2)
    assert "(1 - R0)" in to_text(endemic.let[endemic.coefficients[0]])


def test_a_power_is_inverted():
    herd = Model({"x": "x*(1 - x) - x^n*y/(1 + y)", "y": "y*(c*x^n - d)"})
    assert to_text(dict(Derivation(herd).theorems.equilibria[-1].chain)[sp.Symbol("x")]) == "(d/c)**(1/n)"


def test_a_double_root_that_two_factors_share_is_stated():
    """At h = 1 the rate is (x - 1)^4."""
    found = Derivation(Model({"x": "(x*(2 - x) - h)*(x*(2 - x) - h^2)"})).theorems
    at = dict(zip(sp.symbols("h x"), (1, 1)))
    assert any(holds(own.exists, own.let, at) for own in found.equilibria)


def test_r0_keeps_its_meaning_where_it_is_an_outflow_rate():
    """The Jacobian is diagonal, and its only doubtful entry is a + b - 1."""
    idle = {name: f"{number} - (c + d + g)*{name}" for number, name in enumerate("RWV", 1)}
    model = Model({"Q": "-(a + b)*Q", "S": "1 - S", "I": "(a + b)*S*I - I", **idle}, infected="I")
    free = Derivation(model).theorems.equilibria[0]
    for rate, other, is_stable in (("1/4", 5, True), (1, "1/10", False)):
        values = dict(zip(sp.symbols("a b c d g"), map(sp.Rational, (rate, rate, other, other, other))))
        assert holds(free.stable, free.let, values) == is_stable


def test_a_spent_budget_leaves_the_derived_forms_and_a_gap():
    derived = Derivation(SEIR)
    found = conclude(derived.local, None, 1e-4)
    assert found.gaps and [own.exists for own in found.equilibria] == [e.exists for e in derived.equilibria]


@pytest.mark.parametrize("seed", range(20))
def test_a_short_form_is_the_same_function(seed):
    draw, (a, b, c, d, k) = random.Random(seed), sp.symbols("a b c d k")
    pieces = [a, b, c, d, a + b, 1 - c, a + b + d, sp.Integer(2)]

    def polynomial():
        terms = (draw.choice((1, -1)) * sp.Mul(*draw.sample(pieces, draw.randint(1, 3))) for _ in range(3))
        return sp.expand(sp.Add(*terms)) or sp.S.One

    quotient = polynomial() / polynomial()
    assert sp.cancel(short_form(quotient, {k: a + b}).subs(k, a + b) - quotient) == 0
