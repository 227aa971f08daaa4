"""The lemmas that shorten conditions for stability, each against eigenvalues or a formula worked by hand."""

import functools
import itertools
import random

import numpy as np
import pytest
import sympy as sp

import symdyn
from symdyn.algebra.expressions import substitute, symbols_in
from symdyn.algebra.ring import Ring
from symdyn.cli.main import main
from symdyn.dynamics.faces import System
from symdyn.model.model import Model
from symdyn.prover.decide import Facts
from symdyn.topics.local.derive import metzler
from symdyn.topics.local.derive.analysis import analyse_face, analyse_locally
from symdyn.topics.local.derive.positive_terms import have_one_sign, positive_terms, without_squares

a, b, c, d, h, p, q, r, x, y, K, beta, eta, mu, sigma = sp.symbols("a b c d h p q r x y K beta eta mu sigma")

STAGES = {
    "S": "mu - beta*S*(I + eta*A + D) - mu*S",
    "E": "beta*S*(I + eta*A + D) - (sigma + mu)*E",
    "A": "(1 - p)*sigma*E - a*A",
    "I": "p*sigma*E - (h + mu)*I",
    "H": "h*I - c*H",
    "D": "q*H - d*D",
}
# A new case spends 1/(sigma + mu) in E, and goes on to A, or to I, H and D.
R0 = "beta*sigma/(sigma + mu)*(eta*(1 - p)/a + p/(h + mu)*(1 + h*q/(c*d)))"
VIRUS = {"T": "s - d*T - beta*T*V", "I": "beta*T*V - a*I - p*I*Z", "V": "k*I - c*V", "Z": "q*I*Z - b*Z"}


@functools.cache
def staged():
    return Model(STAGES, assume=["p < 1"], let={"Rp": R0})


def on_face(model, *support):
    return analyse_face(System(model).face(sp.symbols(support)), 30).equilibria


def samples(symbols, count=60):
    draw = random.Random(0)
    return [{s: sp.Rational(round(100 * draw.lognormvariate(0, 1)) + 1, 100) for s in symbols} for _ in range(count)]


def rightmost(matrix, values):
    return max(np.linalg.eigvals(np.array(sp.Matrix(matrix).xreplace(values), dtype=float)).real)


def test_a_disease_free_block_of_five_has_one_condition_which_is_a_multiple_of_one_less_r0():
    (free,) = on_face(staged(), "S")
    (condition,) = free.stable
    threshold = sp.parse_expr(R0, {"beta": beta})
    assert sp.cancel((condition.gts - condition.lts) / (1 - threshold)) == sigma + mu


@pytest.mark.parametrize(
    ("given", "then", "verdict"),
    [
        ("Rp < 1", "stable", "proved"),
        ("Rp > 1", "saddle", "proved"),
        ("stable", "Rp < 1", "proved"),
        ("Rp < 1.1", "stable", "refuted"),
        ("Rp >= 1", "unstable", "refuted"),
    ],
)
def test_verify_knows_the_threshold(given, then, verdict):
    assert symdyn.verify(staged(), symdyn.Claim(at=["S"], given=[given], then=then)).verdict == verdict


def test_a_negative_loop_is_not_metzler_and_two_negative_links_are():
    facts = Facts([a > 0, b > 0])
    assert metzler.is_metzler(sp.Matrix([[-1, 0, -a], [-b, -1, 0], [0, 1, -1]]).tolist(), facts)
    assert not metzler.is_metzler(sp.Matrix([[-1, 0, -a], [b, -1, 0], [0, 1, -1]]).tolist(), facts)
    assert not metzler.is_metzler(sp.Matrix([[-1, 0, a], [1 - b, -1, 0], [0, 1, -1]]).tolist(), facts)


def test_a_negative_loop_keeps_its_hurwitz_condition():
    # (lambda + 1)**3 + a has an imaginary pair at a = 8, though its constant term is positive.
    model = Model({"x": "-x - a*z", "y": "x - y", "z": "y - z"}, real=["x", "y", "z"])
    (origin,) = on_face(model)
    assert [all(condition.subs(a, value) for condition in origin.stable) for value in (7.9, 8.1)] == [True, False]


def test_two_groups_that_each_sustain_infection_need_two_thresholds():
    rows = sp.Matrix([[-1, a, 0, b], [1, -1, 0, 0], [0, c, -1, d], [0, 0, 1, -1]]).tolist()
    found = metzler.thresholds(rows, Facts([s > 0 for s in (a, b, c, d)]))
    both_large = {a: 3, b: 1, c: 1, d: 3}  # the next-generation matrix has the eigenvalues 2 and 4
    assert [bool(substitute(t, both_large) > 0) for t in found] == [False, True]
    trials = [{s: value / 2 for s, value in values.items()} for values in samples((a, b, c, d))]
    truths = [rightmost(rows, values) < 0 for values in trials]
    assert truths == [all(substitute(t, values) > 0 for t in found) for values in trials] and len(set(truths)) == 2


def test_the_immune_state_of_a_virus_is_stable_whenever_it_exists():
    model = Model(VIRUS)
    (interior,) = on_face(model, *VIRUS)
    assert interior.stable == ()
    existing = [v for v in samples(model.parameters, 120) if all(e.xreplace(v) for e in interior.exists)]
    jacobian = sp.Matrix(model.field).jacobian(model.variables).xreplace(dict(interior.point))
    assert existing and all(rightmost(jacobian, values) < 0 for values in existing)
    assert symdyn.verify(model, symdyn.Claim(at=list(VIRUS), then="stable")).verdict == "proved"


def test_logistic_target_cells_can_oscillate_so_their_determinant_stays():
    model = Model({"T": "r*T*(1 - T) - b*T*V", "I": "b*T*V - I", "V": "I - V"})
    face = System(model).face(model.variables)
    found = positive_terms(face, face.jacobian, [("coefficient", 3), ("determinant", 2)])
    assert found.quantities == {("coefficient", 3)}
    # At r = 1 and b = 10, T = 1/10 and V = 9/100.
    assert rightmost([[-0.1, 0, -1], [0.9, -1, 1], [0, 1, -1]], {}) > 0


@pytest.mark.parametrize(
    ("polynomial", "is_absorbed"),
    [
        (x**2 - 2 * x * y + y**2 + 1, True),
        (x**2 - 4 * x * y + 4 * y**2, True),
        (100 * x**2 - 201 * x * y + 100 * y**2, False),
        (x**4 - 2 * x**3 + x**2 - 2 * x + 1, False),  # each square needs all of x**2; the value at 1 is -1
    ],
)
def test_squares_absorb_a_negative_term_only_if_they_are_large_enough(polynomial, is_absorbed):
    ring = Ring([polynomial])
    bound = without_squares(ring.quotient(polynomial).numerator)
    assert all(number > 0 for number in bound.coeffs()) == is_absorbed
    for values in samples((x, y), 20):
        assert ring.expression(bound).xreplace(values) <= 2 * polynomial.xreplace(values)


def test_the_larger_root_of_a_harvested_stock_is_stable_unless_it_is_double():
    larger, smaller = on_face(Model({"x": "r*x*(1 - x/K) - h*x/(1 + x)"}), "x")
    (condition,) = larger.stable
    # r*(1 - x/K)*(1 + x) = h has a double root where the left side peaks, at r*(1 + K)**2/(4*K).
    assert [bool(condition.subs({r: 1, K: 3, h: sp.Rational(n, 30)})) for n in (39, 40)] == [True, False]
    assert x not in condition.free_symbols and smaller.stability.nature == "unstable"


def test_a_determinant_has_the_sign_of_a_slope_only_if_their_ratio_is_positive():
    face = System(Model({"x": "r*(1 - x)*(1 + a*x) - h"})).face([x])
    slope = 2 * a * x + 1 - a
    assert have_one_sign(face, r * slope, slope)
    assert not have_one_sign(face, -r * slope, slope) and not have_one_sign(face, (r - 1) * slope, slope)


def test_an_assumed_inflow_rules_out_a_support_and_a_weak_assumption_does_not():
    without_a = sp.symbols("S E I H D")
    assert without_a not in System(staged()).supports
    assert without_a in System(Model(STAGES, assume=["p <= 1"])).supports


def test_no_two_equilibria_share_a_name():
    model = Model({**STAGES, "G": "q*H - b*G", "D": "b*G - d*D"}, assume=["p < 1"])
    named = [e for e in analyse_locally(model, 2).equilibria if e.stability.let]
    assert len(named) > 1
    for first, second in itertools.combinations(named, 2):
        assert first.stability.let.keys().isdisjoint(second.stability.let)
    for equilibrium in named:
        written = equilibrium.expanded(equilibrium.stability.factors[-1].coefficients[-1])
        assert symbols_in(written) <= {*model.parameters, *model.variables}


def test_a_closed_epidemic_has_one_family_with_its_edges():
    local = analyse_locally(Model({"S": "-b*S*I", "I": "b*S*I - c*I", "R": "c*I"}))
    (family,) = (e for e in local.families if not e.is_edge)
    (attracts,) = family.stability.transverse
    assert family.may_vanish == sp.symbols("S R") and attracts.gts - attracts.lts == c - b * sp.Symbol("S")
    across = {"".join(map(str, e.support)): e.stability.transverse for e in local.families}
    assert across == {"": (), "R": (), "S": (attracts,), "SR": (attracts,)}


def test_the_opening_screen_tells_of_that_family_once(tmp_path, capsys):
    (path := tmp_path / "closed.txt").write_text("S' = -b*S*I\nI' = b*S*I - c*I\nR' = c*I\n")
    main(["derive", str(path), "--topic", "local"])
    opening = " ".join(capsys.readouterr().out.split())
    assert opening.count("is an equilibrium") == 1 and "E_0" not in opening
    assert "S*b < c" in opening and "extends to S = 0 and R = 0" in opening


def test_an_end_at_which_the_transverse_eigenvalue_vanishes_is_no_edge():
    local = analyse_locally(Model({"x": "-x*y", "y": "-x*y"}))
    assert [(e.support, e.may_vanish) for e in local.families if not e.is_edge] == [((), ()), ((x,), ()), ((y,), ())]
