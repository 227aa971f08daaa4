"""Claims where a formula and the thing that it stands for come apart. Each truth is worked out apart from symdyn."""

from fractions import Fraction

import pytest

import symdyn
from symdyn import Claim, Model

LINEAR = Model({"x": "a - x"})
HILL = Model({"x": "1/(1 + x^n) - d*x"}, scenarios={"cube": {"n": 3, "d": 1}})
DRAG = Model({"x": "a - x - (x - w)*Abs(x - w)"})
# Differentiable at x = w, with the slope -1, though the formula of the derivative is 0/0 there.
RAMP = Model({"x": "a - x - (x - w)*Max(x - w, 0)"})
GROWTH = Model(
    {"k": "s*k^a*h^b - d*k", "h": "r*k^a*h^b - d*h"},
    scenarios={"thirds": {"s": 1, "r": 1, "d": 1, "a": "1/3", "b": "1/3"}},
)
SWITCH = Model({"x": "b*x^n/(1 + x^n) - x"})
ONE_SIDED = Model({"x": "-a*x - Abs(x)"}, scenarios={"base": {"a": 1}})
HOLE = Model({"x": "-(x - 1)^2/(x - 1)"})
HIDDEN_ROOT = Model({"x": "1 - x + w^2 - (x - 2)"}, let={"w": "sqrt(x - 2)"})
SIS = Model(
    {"S": "-b*S*I + g*I", "I": "b*S*I - g*I"}, assume=["S + I == N"], scenarios={"base": {"b": 2, "g": 1, "N": 1}}
)
# Off the simplex, s + i - 1 grows at the rate alpha*i - b, which is 1 at the endemic state (1/2, 1/2).
SIMPLEX = Model(
    {"s": "b - b*s - beta*s*i + alpha*s*i", "i": "beta*s*i - (alpha + b)*i + alpha*i^2"},
    assume=["s + i == 1"],
    scenarios={"base": {"b": 1, "beta": 6, "alpha": 4}},
)
# On the unit circle the angle obeys theta' = -sin(theta); the circle itself repels.
CIRCLE = Model(
    {"x": "y^2 + x*(x^2 + y^2 - 1)", "y": "-x*y + y*(x^2 + y^2 - 1)"}, real=["x", "y"], assume=["x^2 + y^2 == 1"]
)
LEFT = Model({"x": "1 - x", "y": "a*y*(y - 1)"}, assume=["x == y"])
ALLEE = Model({"x": "x*(1 - x)*(a - x)"}, assume=["x <= 1", "a < 1"])
CAPPED = Model({"x": "1 - x(t - tau)"}, assume=["x <= 1"])
ADVANCED = Model({"x": "-2*x - x(t - tau + 1)"}, real="x")
JUMP = Model({"x": "atan2(x - 1, -1)"})
BOTH = ["S", "I"]


def verdict_on(model, claim):
    return symdyn.verify(model, claim, timeout=4).verdict


@pytest.mark.parametrize(
    ("model", "claim", "verdict"),
    [
        (LINEAR, Claim(let={"w": "sqrt(a - 1)"}, then="w^2 >= 0"), "proved"),
        (LINEAR, Claim(real="u", then="exp(log(u)) > 0"), "proved"),
        (LINEAR, Claim(given="sqrt(a - 1)^2 < 5", then="a >= 1"), "proved"),
        (LINEAR, Claim(real="u", given="n == 3", symbols="n", then="u^n >= 0"), "refuted"),
        (HILL, Claim(at="x", given="n == 3", then="(x - 1)^n >= 0"), "refuted"),
        (HILL, Claim(at="x", scenario="cube", then="(x - 1)^n >= 0"), "refuted"),
        (HILL, Claim(at="x", then="x^n > 0"), "proved"),
        (DRAG, Claim(at="x", then="stable"), "proved"),
        (DRAG, Claim(at="x", given="a == w", then="not stable"), "refuted"),
        (DRAG, Claim(at="x", given="a == w", then="unstable or saddle"), "refuted"),
        (DRAG, Claim(at="x", given=["a == w", "stable"], then="x == w"), "proved"),
        (DRAG, Claim(at="x", then="J[1, 1] < -1"), "refuted"),
        (RAMP, Claim(at="x", given="a < w", then="stable"), "proved"),
        (LINEAR, Claim(then="diff(sqrt(x), x) > 0"), "proved"),  # there is no derivative at 0
        (LINEAR, Claim(then="diff(Abs(x - 1), x)^2 == 1"), "proved"),
        (GROWTH, Claim(at=[], given="a + b > 1", then="stable"), "proved"),
        (SWITCH, Claim(at=[], given="n > 1", then="stable"), "proved"),
        (SWITCH, Claim(at=[], given="n >= 1", then="stable"), "refuted"),
        (HILL, Claim(scenario="cube", then="(d - 1)/(d - 1) == 7"), "refuted"),
        (HILL, Claim(given="d == 1", then="(d - 1)/(d - 1) == 7"), "undecided"),
        (Model({"x": "-x - x*(1 - x)^n"}), Claim(at="any", then="count == 1"), "undecided"),  # x = 2 if n = 3
        (ONE_SIDED, Claim(at=[], scenario="base", then="J[1, 1] == -2"), "undecided"),
        (Model({"x": "a - x - Max(x - 1, 0)^2"}), Claim(at="x", then="stable"), "proved"),
        (Model({"x": "a - x*x/x"}), Claim(at="x", then="now(x) > 0"), "supported"),  # 0 is no state
        (HOLE, Claim(then="count == 0"), "proved"),
        (HOLE, Claim(at="x", then="exists"), "refuted"),
        (HIDDEN_ROOT, Claim(at="x", then="exists"), "refuted"),
        (HIDDEN_ROOT, Claim(then="w^2 >= 0"), "proved"),
        (SIS, Claim(at="S", then="unique"), "proved"),
        (SIS, Claim(at=BOTH, given="b*N > g", then=["unique", "stable"]), "proved"),
        (SIS, Claim(scenario="base", then="count == 2"), "proved"),
        (SIS, Claim(at=BOTH, then="eigenvalue(0)"), "proved"),  # of the whole Jacobian
        (SIS, Claim(at="S", then="now(S) <= N"), "proved"),
        (SIS, Claim(at="S", then="now(S) < N"), "refuted"),
        (SIMPLEX, Claim(at=["s", "i"], then="stable"), "proved"),
        (SIMPLEX, Claim(at=["s", "i"], scenario="base", then="unstable"), "refuted"),
        (CIRCLE, Claim(at="x", given="x > 0", then="stable"), "proved"),
        (CIRCLE, Claim(at="x", then="stable"), "refuted"),
        (LEFT, Claim(then="count == 1"), "proved"),
        (LEFT, Claim(at=["x", "y"], then="unstable"), "undecided"),
        (ALLEE, Claim(at="x", given="x == a", then="dot((now(x) - x)^2) <= 0"), "proved"),
        (CAPPED, Claim(then="dot(x) >= 0"), "proved"),
        (ADVANCED, Claim(at=[], given="tau > 1", then="stable"), "proved"),
        (ADVANCED, Claim(at=[], given="tau < 1", then="globally_stable"), "refuted"),
        (ADVANCED, Claim(at=[], then="unique"), "proved"),
    ],
)
def test_a_claim_is_settled(model, claim, verdict):
    assert verdict_on(model, claim) == verdict


@pytest.mark.parametrize(
    ("model", "claim", "reason"),
    [
        (GROWTH, Claim(at=[], given="a + b < 1", then="stable"), "no derivative"),
        (GROWTH, Claim(at=[], scenario="thirds", then="stable"), "not shown to have a derivative"),
        (RAMP, Claim(at="x", given="a == w", then="not stable"), "no derivative"),
        (RAMP, Claim(at="x", given=["a == w", "stable"], then="x < 0"), "no derivative"),
        (RAMP, Claim(at="x", given="a >= w", then="J[1, 1] < -1"), "no formula gives"),
        (LINEAR, Claim(given="x >= 1", then="diff(Abs(x - 1)^(3/2), x) > 0"), "no formula gives"),
        (LINEAR, Claim(then="dot(Abs(x - a)) < 0"), "no formula gives"),
        (ADVANCED, Claim(at=[], then="stable"), "a lag may be negative"),
    ],
)
def test_a_false_claim_that_formulas_cannot_reach_stays_open_and_says_why(model, claim, reason):
    found = symdyn.verify(model, claim, timeout=4)
    assert found.verdict in ("supported", "undecided") and reason in found.method and not found.rigorous


def test_a_witness_lies_where_every_statement_is_defined():
    claim = Claim(at="x", then=["x < 2", "sqrt(a - 7) >= 0"])
    assert Fraction(symdyn.verify(LINEAR, claim).witness.values["a"]) >= 7
    assert verdict_on(LINEAR, Claim(at="x", then=["x > 2", "sqrt(a - 7) >= 0"])) in ("proved", "supported")


def test_a_jump_across_zero_is_no_root():
    assert verdict_on(JUMP, Claim(at="x", given="x < 2", then="exists")) in ("refuted", "undecided")


def test_exact_verdicts_are_rigorous():
    proved, refuted = symdyn.verify(LINEAR, [Claim(id="p", at="x", then="x == a"), Claim(id="r", at="x", then="x < 1")])
    assert (proved.verdict, proved.rigorous, refuted.verdict, refuted.rigorous) == ("proved", True, "refuted", True)
