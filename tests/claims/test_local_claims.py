"""Claims whose truth is worked out in the comments, and what a verdict says beside its word."""

import pytest
import sympy as sp

import symdyn
from symdyn import Claim, Model

PREDATION = Model(
    {"x": "r*x*(1 - x/K) - a*x*y/(b + x)", "y": "e*a*x*y/(b + x) - d*y"},
    scenarios={"base": {"r": 1, "K": 2, "a": 1, "b": 1, "e": 2, "d": 1}},  # the equilibrium is (1, 1)
)
HARVEST = Model({"x": "r*x*(1 - x/K) - h"}, scenarios={"base": {"r": 1, "K": 4, "h": 0.5}})  # a fold at h = r*K/4
QUADRATIC = Model({"x": "1 - x - q*x^2"}, real=["q"])
COMPETITION = Model({"x": "x*(1 - x - a*y)", "y": "y*(1 - y - b*x)"})  # a line of equilibria at a = b = 1
ROOT = Model({"x": "sqrt(x) - a*x"})
THRESHOLD = Model({"x": "x*(R - 1 - x)"})
BOTH = ["x", "y"]


@pytest.mark.parametrize(
    ("model", "claim", "verdict"),
    [
        (PREDATION, Claim(at=BOTH, given="K < b", then="stable"), "proved"),
        (PREDATION, Claim(at=BOTH, given="K < 2*x + b", then="stable"), "proved"),
        (PREDATION, Claim(at=BOTH, given="K <= 2*x + b", then="stable"), "refuted"),  # a centre on the edge
        (PREDATION, Claim(at=BOTH, given="K >= 2*x + b", then="unstable"), "refuted"),
        (PREDATION, Claim(at=BOTH, given="K >= 2*x + b", then="not stable"), "proved"),
        (PREDATION, Claim(at=BOTH, given="e*a < d", then="stable"), "vacuous"),
        (PREDATION, Claim(at=BOTH, given="e*a < d", then="exists"), "refuted"),
        (PREDATION, Claim(at=BOTH, given="e*a < d", then="not exists"), "proved"),
        (PREDATION, Claim(at=BOTH, given="e*a < d", then="count == 0"), "proved"),
        (PREDATION, Claim(at=BOTH, given="stable", then="charpoly[1] > 0"), "proved"),
        (PREDATION, Claim(at="any", then="x <= K"), "proved"),
        (PREDATION, Claim(at="any", then="x < K"), "refuted"),
        (PREDATION, Claim(then="2 <= count <= 3"), "proved"),
        (PREDATION, Claim(then="count == 3"), "refuted"),
        (PREDATION, Claim(at=[], then=["saddle", "eigenvalue(r)", "J[2, 2] == -d"]), "proved"),
        (PREDATION, Claim(given="e <= 1", then="dot(x + y) <= r*K/4"), "proved"),
        (PREDATION, Claim(then="dot(x + y) <= r*K/4"), "refuted"),
        (PREDATION, Claim(at=BOTH, then="diff(dot(y), d) == -y"), "proved"),
        (PREDATION, Claim(at=BOTH, scenario="base", then=["x == 1", "y ~ 1.00", "stable", "unique"]), "proved"),
        (PREDATION, Claim(at=BOTH, scenario="base", then="eigenvalue(~ -0.125, ~ 0.484)"), "proved"),
        (PREDATION, Claim(at=BOTH, scenario="base", then="eigenvalue(-1/8, sqrt(15)/8)"), "proved"),
        (PREDATION, Claim(at=BOTH, scenario="base", then="y ~ 1.02"), "refuted"),
        (PREDATION, Claim(at=BOTH, scenario="base", given="x > 1", then="stable"), "refuted"),
        (PREDATION, Claim(at=BOTH, scenario="base", then="1/(x - 1) > 0"), "refuted"),
        (PREDATION, Claim(at=BOTH, scenario="base", free="K", given="1 < K < 3", then=["exists", "stable"]), "proved"),
        (PREDATION, Claim(at=BOTH, scenario="base", free="K", given="1 <= K < 3", then="exists"), "refuted"),
        (PREDATION, Claim(at=BOTH, scenario="base", then="(now(x) - x)^2 >= 0"), "proved"),
        (PREDATION, Claim(at=BOTH, scenario="base", then="(now(x) - x)^2 > 0"), "refuted"),
        (PREDATION, Claim(then="x/x == 1"), "proved"),  # x = 0 is outside the claim
        (PREDATION, Claim(then="x*x/x > 0"), "proved"),
        (HARVEST, Claim(scenario="base", free="h", given="0.3 < h < 0.31", then="count == 1"), "refuted"),
        (HARVEST, Claim(at="x", scenario="base", then=["(now(x) - x)^2*J[1, 1] >= 0", "2*x > K"]), "refuted"),
        (HARVEST, Claim(at="x", given="4*h < r*K", then="count == 2"), "proved"),
        (HARVEST, Claim(at="x", given="4*h <= r*K", then="count == 2"), "refuted"),
        (HARVEST, Claim(at="x", given=["4*h < r*K", "2*x > K"], then=["unique", "stable"]), "proved"),
        (HARVEST, Claim(at="x", given="4*h < r*K", then=["exists", "stable"]), "refuted"),
        (HARVEST, Claim(at="x", scenario="base", then="unstable"), "proved"),  # one of the two is
        (HARVEST, Claim(at="x", scenario="base", then="unique"), "refuted"),
        (QUADRATIC, Claim(at="x", given="q >= 0", then="unique"), "proved"),  # the degree drops at q = 0
        (QUADRATIC, Claim(at="x", then="exists"), "refuted"),
        (QUADRATIC, Claim(at="x", then="x != 1"), "refuted"),
        (COMPETITION, Claim(at=BOTH, given=["a < 1", "b < 1"], then="unique"), "proved"),
        (COMPETITION, Claim(at=BOTH, given="a == b", then="unique"), "refuted"),
        (COMPETITION, Claim(at=BOTH, given="a == b", then="x == y"), "refuted"),
        (THRESHOLD, Claim(at="x", then="R <= 1 or exists"), "proved"),
        (THRESHOLD, Claim(at="x", then="R > 5 or exists"), "refuted"),
        (THRESHOLD, Claim(at="x", then="R > 5 or count == 1"), "refuted"),
        (THRESHOLD, Claim(at="x", then="exists or stable"), "undecided"),
        (THRESHOLD, Claim(at="x", given="not exists", then="R > 1"), "refuted"),
        (THRESHOLD, Claim(at="x", then="count > x"), "refuted"),
        (THRESHOLD, Claim(at="x", given=["R > 1", "x > -1/(R - 2)^2"], then="exists"), "proved"),
        (Model({"x": "x*(1/(R - 2)^2 - x)"}), Claim(at="x", then="unique"), "proved"),  # R = 2 is outside
        (Model({"x": "x*(1 - x) - a*Min(x, h)"}), Claim(at=[], then="exists"), "proved"),
        (Model({"x": "x^n - 4"}, real="x"), Claim(at="x", given="n == 2", then="x > 0"), "undecided"),  # x = -2
        (Model({"x": "x^3 - 3*x + 1"}), Claim(then="count == 2"), "proved"),
        (Model({"x": "x(t - a) - x(t - b)"}), Claim(given="a == b", then="dot(x) == 0"), "proved"),
        (HARVEST, Claim(at="x", scenario="base", given="x > K", then="count == 2"), "refuted"),
        (Model({"x": "x*(x - 1)*(2 - x)"}), Claim(then="limsup(x) <= 1 or liminf(x) >= 2"), "undecided"),
        (ROOT, Claim(at="x", then=["unique", "stable", "x == 1/a^2"]), "proved"),
        (ROOT, Claim(at=[], then="stable"), "undecided"),  # no derivative there
    ],
)
def test_verdict(model, claim, verdict):
    assert symdyn.verify(model, claim, timeout=10).verdict == verdict


def test_a_witness_is_an_exact_equilibrium_that_meets_the_premise_and_is_not_stable():
    verdict = symdyn.verify(PREDATION, Claim(at=BOTH, given="K < 2*b", then="stable"))
    values = {sp.Symbol(name): sp.Rational(text) for name, text in verdict.witness.values.items()}
    field = sp.Matrix(PREDATION.field)
    assert field.subs(values).is_zero_matrix and values[sp.Symbol("K")] < 2 * values[sp.Symbol("b")]
    assert field.jacobian(PREDATION.variables).subs(values).trace() >= 0
    assert verdict.fault == "false theorem" and len(verdict.correction.claim.given) == 2


@pytest.mark.parametrize(
    ("claim", "fault", "correction"),
    [
        (Claim(at=BOTH, scenario="base", then="y ~ 1.003"), "rounding slip", "y is 1.00000"),
        (Claim(at=BOTH, scenario="base", then="y ~ 1.300"), "wrong number", "y is 1.00000"),
        (Claim(at=BOTH, then="J[1, 2] == a*x/(b + x)"), "wrong formula", "times -1"),
        (Claim(at=BOTH, then="x == b*d/(e*a + d)"), "wrong formula", "x = b*d/(a*e - d)"),
        (Claim(at=BOTH, scenario="base", then="K < b"), "condition not met", "K > b"),
        (Claim(at=BOTH, given="e*a > d", then="exists"), "false theorem", "exactly when"),
    ],
)
def test_correction(claim, fault, correction):
    verdict = symdyn.verify(PREDATION, claim)
    assert verdict.fault == fault and correction in verdict.correction.text


def test_the_coefficient_that_differs_is_named():
    verdict = symdyn.verify(HARVEST, Claim(at="x", then="r*x^2 - r*K*x + h == 0"))
    assert verdict.correction.text == "the coefficient of x^0 is K*h"


@pytest.mark.parametrize(("given", "is_shown"), [("K < b", True), ("K < 3*b", False)])
def test_a_mend_is_shown_only_if_it_is_proved(given, is_shown):
    verdict = symdyn.verify(PREDATION, Claim(at=BOTH, then="stable", mend={"given": given, "text": "Mended."}))
    assert (verdict.correction.text == "Mended.") == is_shown


def test_remarks_on_necessity_and_redundancy():
    exact, spare = symdyn.verify(
        PREDATION, [Claim(at=BOTH, given=g, then="stable") for g in (["K < 2*x + b"], ["K < b", "e*a > d"])]
    )
    assert exact.remarks == ("The premises are also necessary.",)
    assert "`e*a > d` is redundant" in spare.remarks[0] and "not necessary" in spare.remarks[1]


def test_a_true_claim_beyond_the_methods_is_supported_and_not_proved():
    verdict = symdyn.verify(HARVEST, Claim(then="exp(x) >= 1 + x + x^2/2 + x^3/6"), timeout=3)
    assert verdict.verdict == "supported" and "trials" in verdict.method


def test_a_false_global_premise_refutes_nothing():
    """The model is persistent exactly if R > 1, and then x = R - 1 is an equilibrium."""
    verdict = symdyn.verify(THRESHOLD, Claim(at="x", given="persistent", then="exists"), timeout=5)
    assert verdict.verdict in ("proved", "supported")


def test_a_condition_that_is_only_sufficient_is_not_called_exact():
    either = Model({"x": "x*(a - 1 - x)*(x - b + 1)"})  # a positive equilibrium if a > 1 or b > 1
    assert "exactly" not in symdyn.verify(either, Claim(at="x", then="exists")).correction.text
