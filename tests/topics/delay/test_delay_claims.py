"""Claims under delay. The true ones are classical; each false one differs from a true one by a little."""

import pytest

from symdyn.claims.engine import decide
from symdyn.model.claim import Claim
from symdyn.model.model import Model

HAYES = Model(
    {"x": "-a*x - b*x(t - tau) - x^3"}, real=["x"], scenarios={"base": {"a": 1, "b": 2, "tau": 1, "initial": {"x": 1}}}
)
OSCILLATOR = Model({"x": "y", "y": "-c*y - k*x - b*x(t - tau)"}, real=["x", "y"])
WRIGHT = Model({"x": "-alpha*x(t - 1)*(1 + x)"}, real=["x"], assume=["x > -1"])
PREY = Model({"x": "x*(r - a*x(t - tau) - b*y)", "y": "y*(c*x(t - tau) - d)"})
LIMIT = "acos(-a/b)/sqrt(b^2 - a^2)"


@pytest.mark.parametrize(
    ("model", "at", "given", "then", "verdict"),
    [
        (HAYES, [], ["b <= a"], "stable", "proved"),
        (HAYES, [], ["b <= 1.01*a"], "stable", "refuted"),
        (HAYES, [], ["b > a", f"tau < {LIMIT}"], "stable", "proved"),
        (HAYES, [], ["b > a", f"tau < 1.001*{LIMIT}"], "stable", "refuted"),
        (HAYES, [], ["b > a"], f"critical_delay == {LIMIT}", "proved"),
        (HAYES, [], ["b > a"], "critical_delay == acos(a/b)/sqrt(b^2 - a^2)", "refuted"),
        (HAYES, [], ["tau > critical_delay"], "saddle", "proved"),
        (HAYES, [], ["tau == critical_delay"], "subcritical", "refuted"),
        (OSCILLATOR, [], ["b*tau < c"], "stable", "proved"),
        (OSCILLATOR, [], ["b*tau < 1.05*c"], "stable", "refuted"),
        (OSCILLATOR, [], ["b > k", "tau > critical_delay"], "unstable", "proved"),
        pytest.param(OSCILLATOR, [], ["tau > critical_delay"], "unstable", "refuted", marks=pytest.mark.slow),
        (WRIGHT, [], ["alpha == pi/2"], ["hopf(alpha)", "supercritical"], "proved"),
        (WRIGHT, [], ["alpha == 1.57"], "hopf(alpha)", "refuted"),
        (PREY, ["x", "y"], [], ["P[1] == 0", "Q[1] == a*x", "P[2] + Q[2] == charpoly[2]"], "proved"),
        (PREY, ["x", "y"], ["tau == critical_delay"], "hopf(tau)", "proved"),
        (PREY, ["x"], ["c*r == a*d"], "transcritical(d)", "proved"),
        (PREY, ["x"], ["c*r < a*d"], "stable", "refuted"),
    ],
)
def test_for_all_parameters(model, at, given, then, verdict):
    assert decide(model, Claim(at=at, given=given, then=then), 30)[0].verdict == verdict


# With a = 1 and b = 2, the critical delay is 2*pi/(3*sqrt(3)) = 1.20920.
@pytest.mark.parametrize(
    ("given", "then", "verdict"),
    [
        ("tau < 1.209", "stable", "proved"),
        ("tau < 1.2093", "stable", "refuted"),
        ("tau <= critical_delay", "stable", "refuted"),
        ("tau > 1.2093", "unstable", "proved"),
        ("tau > 1.209", "unstable", "refuted"),
        ("tau == critical_delay", ["hopf(tau)", "supercritical", "not stable"], "proved"),
    ],
)
def test_with_only_the_delay_free(given, then, verdict):
    claim = Claim(at=[], scenario="base", free=["tau"], given=[given], then=then)
    assert decide(HAYES, claim, 30)[0].verdict == verdict


def test_a_scenario_that_needs_a_missing_critical_delay_is_refuted():
    model = HAYES.replace(scenarios={"calm": {"a": 2, "b": 1, "tau": 1}})
    assert decide(model, Claim(at=[], scenario="calm", then="critical_delay > 0"), 30)[0].verdict == "refuted"


@pytest.mark.parametrize(
    ("tau", "start", "at", "verdicts", "method"),
    [
        (1, 0.5, ["x"], ("supported", "proved"), ""),
        (2, 0.5, ["x"], ("refuted",), "simulation"),
        (2, 1, ["x"], ("proved",), "form"),
        (1, 0, ["x"], ("refuted",), "form"),
        (1, 0.5, [], ("refuted",), "form"),
    ],
)
def test_converges(tau, start, at, verdicts, method):
    model = Model({"x": "x*(1 - x(t - tau))"}, scenarios={"base": {"tau": tau, "initial": {"x": start}}})
    found = decide(model, Claim(at=at, scenario="base", then="converges"), 30)[0]
    assert found.verdict in verdicts
    assert method in found.method
