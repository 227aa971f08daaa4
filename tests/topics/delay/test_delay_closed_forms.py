"""The closed forms under delay, against the characteristic equation itself."""

import cmath
import random

import numpy as np
import pytest
import sympy as sp

from symdyn.document.blocks import Proposition
from symdyn.document.typesetter import Typesetter
from symdyn.document.writers.terminal import terminal_lines
from symdyn.dynamics.delay.collocation import rightmost_roots
from symdyn.dynamics.delay.quasipolynomials import Quasi
from symdyn.enclosures.points import Point
from symdyn.model.formats.load import load
from symdyn.model.model import Model
from symdyn.topics.delay.derive import analyse, criteria
from symdyn.topics.delay.present import data as view
from symdyn.topics.delay.present.propositions import section
from symdyn.topics.local.derive.analysis import analyse_locally


def test_hutchinson_loses_stability_at_a_quarter_turn():
    local = analyse_locally(load("hutchinson"))
    result = analyse(local, 30)
    assert result.equilibrium().unstable
    assert result.equilibrium("N").factors[0].crossings.critical == sp.pi / (2 * sp.Symbol("r"))
    assert view.to_json(result)["delay"]["equilibria"][1]["factors"][0]["crossings"]["critical"] == "pi/(2*r)"
    blocks = section(result, Typesetter(local.model, local.equilibria)).blocks
    assert any("lambda + r*exp(-lambda*tau) = 0" in line for line in terminal_lines(blocks))
    assert [block.label for block in blocks if isinstance(block, Proposition)] == ["prop:delay-N"]


def test_the_first_lag_puts_a_root_on_the_axis_at_both_frequencies():
    result = analyse(analyse_locally(load("duffing-delay")), 30)
    found = result.equilibrium()
    values = dict(zip(sp.symbols("a b d"), (0.5, 0.6, 0.05)))
    for name, value in found.let.items():
        values[name] = value.subs(values)
    (factor,) = found.factors
    assert all(condition.subs(values) for condition in factor.crossings.several)
    for frequency in np.sqrt(np.roots([float(c.subs(values)) for c in factor.frequency_polynomial])):
        lag, root = float(factor.crossings.first.subs({**values, result.frequency: frequency})), 1j * frequency
        assert 0 < lag * frequency < 2 * np.pi
        assert root**2 + 0.05 * root + 1.1 - 0.6 * cmath.exp(-root * lag) == pytest.approx(0, abs=1e-12)


def test_a_model_without_delay_has_no_result():
    assert analyse(analyse_locally(Model({"x": "-x"})), 30) is None


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_criteria_hold_for_random_coefficients(degree):
    draw, tried = random.Random(degree), 0
    while tried < 25:
        p, q = ([sp.Rational(draw.randint(-20, high), 10) for _ in range(degree)] for high in (50, 20))
        roots = np.roots([1, *map(float, p)])
        has_positive = any(root.imag == 0 and root.real > 0 for root in roots)
        assert Point().holds(criteria.has_no_positive_root([sp.S.One, *p])) != has_positive
        bound = criteria.delay_bound(Quasi({sp.S.Zero: (sp.S.One, *p), sp.Symbol("h"): (sp.S.Zero, *q)}))
        parts = np.array([np.eye(degree, k=-1), np.zeros((degree, degree))])
        parts[:, 0] = -np.array([p, q], dtype=float)
        if 0 not in q and np.linalg.eigvals(parts.sum(axis=0)).real.max() < -1e-9 and Point().holds(bound.needs):
            tried += 1
            assert rightmost_roots(parts, [0, 0.999 * float(bound.longest)])[0].real < 0
