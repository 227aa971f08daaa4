"""Random models: a derived condition is proved, and a mutated one is proved only if exact samples agree."""

import random

import numpy as np
import pytest
import sympy as sp

import symdyn
from symdyn import Claim

x, y, a, b, c, d = sp.symbols("x y a b c d")


def random_model(draw):
    """Poles inside the quadrant, radicals and a parameter that may vanish all occur."""
    response = draw.choice([x, x / (1 + x), x / (c + x), x / (2 - x), x**2])
    growth = draw.choice([x * (a - x), a - x, a - x**2, x * (a - x) * (x - 1)])
    return symdyn.Model(
        {x: growth + draw.choice([-1, -1, 1]) * response * y, y: y * (b * response - d - draw.choice([0, 0, c]) * y)},
        nonnegative=[a] if draw.random() < 0.3 else [],
    )


def mutations(conditions):
    for position, condition in enumerate(conditions):
        rest = [*conditions[:position], *conditions[position + 1 :]]
        yield rest
        yield [*rest, condition.func(condition.lhs, -condition.rhs, evaluate=False)]
        yield [*rest, condition.func(2 * condition.lhs, condition.rhs, evaluate=False)]
        yield [*rest, sp.Ge(condition.gts, condition.lts, evaluate=False)]
        yield [*rest, condition.func(sp.Mul.make_args(condition.lhs)[-1], condition.rhs, evaluate=False)]


def trace_and_determinant(model, values):
    jacobian = sp.Matrix(model.field).jacobian(model.variables).subs(values)
    return jacobian.trace(), jacobian.det()


def interior_equilibria(model, draw):
    """Exact ones, in small numbers so that edges are hit: choose the point, and solve for two rates."""
    rates = sp.solve(model.field, [a, d], dict=True)[0]
    for _ in range(150):
        values = {s: sp.Rational(draw.randint(1, 4), draw.randint(1, 3)) for s in (x, y, b, c)}
        values |= {s: formula.subs(values) for s, formula in rates.items()}
        if all(value.is_finite and value > 0 for value in values.values()):
            yield values


@pytest.mark.parametrize("seed", [*range(4), *(pytest.param(s, marks=pytest.mark.slow) for s in range(4, 24))])
def test_derived_and_mutated_conditions(seed):
    draw = random.Random(seed)
    model = random_model(draw)
    formulas = [e for e in symdyn.derive(model).equilibria if len(e.support) == 2 and not e.location.special]
    samples = [(values, *trace_and_determinant(model, values)) for values in interior_equilibria(model, draw)]
    assert formulas or not samples
    for formula in (f for f in formulas if f.stable != (sp.false,)):
        here = [sp.Eq(v, formula.expanded(formula.point[v]), evaluate=False) for v in (x, y) if len(formulas) > 1]
        exact = [formula.expanded(condition) for condition in formula.stable]
        premises = [exact, *mutations(exact)]
        claims = [Claim(at=[x, y], given=[*here, *given], then="stable") for given in premises]
        verdicts = symdyn.verify(model, claims, timeout=3)
        assert verdicts[0].verdict == "proved"
        for given, verdict in zip(premises, verdicts):
            met = [(trace, det) for values, trace, det in samples if all(r.subs(values) for r in [*here, *given])]
            if verdict.verdict in ("proved", "vacuous"):
                assert all(trace < 0 < det for trace, det in met) and not (met and verdict.verdict == "vacuous")
            if verdict.verdict == "refuted":
                values = {sp.Symbol(name): sp.S(text).evalf(30) for name, text in verdict.witness.values.items()}
                trace, det = map(float, trace_and_determinant(model, values))
                assert np.allclose([float(rate.subs(values)) for rate in model.field], 0, atol=1e-9)
                assert trace > -1e-9 or det < 1e-9
