"""True claims that a simulation seems to break must not be refuted. Each has a false twin, which must be."""

import pytest

import symdyn
from symdyn import Claim, Model


def converges(model, at, timeout=5):
    return symdyn.verify(model, Claim(at=at, scenario="s", then="converges"), timeout=timeout)


@pytest.mark.slow
def test_a_barely_damped_oscillator_is_not_taken_for_a_cycle():
    """x^2 + y^2 decreases, and LaSalle's principle sends every solution to the origin."""
    scenario = {"e": "1e-6", "initial": {"x": 1, "y": 0}}
    damped = Model({"x": "y", "y": "-x - e*y^3*(1 + sin(x)^2)"}, real=["x", "y"], scenarios={"s": scenario})
    verdict = converges(damped, [], timeout=20)
    assert verdict.verdict in ("proved", "supported") or "its fate is not clear" in verdict.method

    van_der_pol = Model({"x": "y", "y": "-x + e*y*(1 - x^2)"}, real=["x", "y"], scenarios={"s": {**scenario, "e": 1}})
    assert converges(van_der_pol, []).verdict == "refuted"


def test_a_start_on_the_stable_manifold_of_a_saddle():
    """The line x = 2*y is invariant, and on it the solution tends to the saddle (2/5, 1/5)."""
    model = Model({"x": "x*(1 - x - 3*y)", "y": "y*(1 - y - 2*x)"}, scenarios={"s": {"initial": {"x": 0.2, "y": 0.1}}})
    verdict = converges(model, ["x", "y"])
    assert verdict.verdict in ("proved", "supported") or "rounding may have carried it away" in verdict.method

    off_the_line = model.replace(scenarios={"s": {"initial": {"x": 0.9, "y": 0.1}}})
    assert converges(off_the_line, ["x", "y"]).verdict == "refuted"
