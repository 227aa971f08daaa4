"""Claims about all solutions. A claim's id begins with its truth, and its note gives the argument or the source."""

from pathlib import Path

import pytest
import sympy as sp

from symdyn.claims.engine import decide, verify_all
from symdyn.model.claim import Claim
from symdyn.model.formats.load import load
from symdyn.model.scenario import Scenario
from symdyn.topics.simulation.evaluate.simulate import simulate

FOLDER = Path(__file__).parent / "global_models"
QUICK = {"allee", "competition", "harvest", "mutualism", "sis", "delayed-logistic"}
MODELS = {path.stem: load(path) for path in sorted(FOLDER.glob("*.toml"))}


def verdict_of(name, **claim):
    model = MODELS[name].replace(claims=[Claim(**claim)])
    return decide(model, model.claims[0], 30)[0]


@pytest.mark.parametrize(
    ("name", "claim"),
    [
        pytest.param(name, claim, id=f"{name}-{claim.id}", marks=[pytest.mark.slow] * (name not in QUICK))
        for name, model in MODELS.items()
        for claim in model.claims
    ],
)
def test_claim_is_settled_rightly(name, claim):
    verdict, _ = decide(MODELS[name], claim, 30)
    assert verdict.verdict == ("proved" if claim.id.startswith("true") else "refuted"), verdict.method


def test_the_start_in_a_witness_of_unboundedness_blows_up():
    model, values = MODELS["mutualism"], verdict_of("mutualism", then="bounded").witness.values
    parameters = {p: sp.Rational(values[p.name]) for p in model.parameters}
    start = {x: sp.Rational(values[f"{x}(0)"]) for x in model.variables}
    assert simulate(model, Scenario("witness", parameters, start), 50).states.max() > 1e8


def test_a_refutation_by_simulation_says_so():
    verdict = verdict_of("delayed-logistic", given=["r*tau == 2"], then="limsup(N) <= K")
    assert verdict.verdict == "refuted"
    assert "simulation" in verdict.method
    assert "N(0)" in verdict.witness.values


def test_a_certificate_without_delay_says_nothing_under_delay():
    assert verdict_of("delayed-logistic", given=["tau == 0"], then="invariant(N <= K)").verdict == "proved"
    assert verdict_of("delayed-logistic", given=["tau > 0"], then="invariant(N <= K)").verdict == "refuted"


def test_an_offered_function_is_checked_and_not_trusted():
    claim = {"at": ["x", "y"], "then": "globally_stable"}
    volterra = "(now(x) - x*log(now(x)))*b/r + (now(y) - y*log(now(y)))*a/s"
    assert "is the one offered" in verdict_of("mutualism", lyapunov=volterra, **claim).method
    assert "was not shown to work" in verdict_of("mutualism", lyapunov="now(x) + now(y)", **claim).method
    assert verdict_of("competition", lyapunov=volterra, **claim).verdict == "refuted"


def test_an_offered_multiplier_is_checked_and_not_trusted():
    assert "B = 1/(x*y)" in verdict_of("competition", then="no_cycles(x, y)", dulac="1/(x*y)").method
    assert verdict_of("holling", then="no_cycles(x, y)", dulac="1/(x*y)").verdict == "refuted"


def test_a_starting_set_limits_the_claim():
    claim = {"at": [], "given": ["b*A < d"]}
    assert verdict_of("allee", then="globally_stable(now(x) <= A/2)", **claim).verdict == "proved"
    assert verdict_of("allee", then="globally_stable(now(x) <= 2*K)", **claim).verdict == "refuted"


def test_the_missing_local_condition_is_offered():
    model = MODELS["chain"].replace(claims=[Claim(at=["x"], then="globally_stable")])
    (verdict,) = verify_all(model, model.claims)
    b, r, d, k = sp.symbols("b r d k")
    (premise,) = model.replace(claims=[], assume=verdict.correction.claim.given).assume
    assert sp.expand(premise.gts - premise.lts) == d * k - b * r
    assert verdict.correction.claim.then == ("globally_stable",)
