"""Claims whose premises, counts or undefined values are easy to lose. Each truth is worked out beside it."""

import pytest
import sympy as sp

import symdyn
from symdyn import Claim, Model
from symdyn.dynamics.at_values import equilibria_at
from symdyn.enclosures.algebraic import real_roots
from symdyn.enclosures.points import Point

EPIDEMIC = Model({"S": "-b*S*I", "I": "b*S*I - g*I"}, scenarios={"s": {"b": 2, "g": 1}})  # at rest just where I = 0
DRAG = Model({"x": "y", "y": "-y"})  # at rest on y = 0, with the eigenvalues 0 and -1
CROSS = Model({"x": "y*(1 - x)", "y": "y*(1 - y)"})  # at rest on y = 0, and at (1, 1)
LOGISTIC = Model({"x": "x*(a - x)"}, scenarios={"s": {"a": 2}, "one": {"a": 1}})
SWITCH = Model({"x": "a - x + 4*x^2/(1 + x^2)"})  # only the middle one of three equilibria is unstable
DECAY = Model({"x": "-x"})
DELAYED = Model({"x": "1 - 2*x - x(t - tau)"}, scenarios={"s": {"tau": 1}})  # stable at every delay
LINE_AND_POINT = Model({"x": "(x - 1)*(y - 5)", "y": "(y - 1)*(y - 5)"})  # at rest on y = 5, and at (1, 1)
ROTATION = Model({"x": "-x/2 - y", "y": "x - y/2"}, real=["x", "y"])  # the eigenvalues are -1/2 +- i
CENTRE = Model({"x": "-2*y", "y": "x"}, real=["x", "y"])  # +- sqrt(2) i
THREE_STATES = Model({"x": "-(x - 1)*(x - 2)*(x - a)"})


def verdict(model, claim):
    return symdyn.verify(model, claim, timeout=5).verdict


@pytest.mark.parametrize(
    ("model", "claim", "expected"),
    [
        (EPIDEMIC, Claim(scenario="s", at="any", given="I > 0", then="exists"), "refuted"),
        (DRAG, Claim(at="x", given="stable", then="exists"), "refuted"),
        (CROSS, Claim(at="any", given="y > 0", then="unique"), "proved"),
        (LINE_AND_POINT, Claim(at=["x", "y"], given="y < 2", then="exists"), "proved"),
        (LOGISTIC, Claim(at="x", given=["count == 1", "x > 1"], then="a > 1"), "proved"),
        (LOGISTIC, Claim(at="x", given=["count == 1", "x > 1"], then="a > 2"), "refuted"),
        (LOGISTIC, Claim(at="x", given="x > 1", then="count == 1"), "proved"),
        (LOGISTIC, Claim(scenario="s", at="x", given="x > 3", then="count == 1"), "refuted"),
        (LOGISTIC, Claim(at="x", given="1 < a < x + 2", then="exists"), "proved"),
        (LOGISTIC, Claim(at="x", given="(a > 1 and x > 1) and a < 5", then="exists"), "proved"),
        (LOGISTIC, Claim(at="any", given="1/(a - 1 + x)^2 > 0", then="a != 1 or not exists"), "refuted"),
        (THREE_STATES, Claim(at="x", given=["unique", "x > 5/2"], then="x < 2"), "refuted"),  # at a = 3
        (LOGISTIC, Claim(scenario="one", at="x", then="now(x)/(x - 1) == 7"), "refuted"),
        (LOGISTIC, Claim(scenario="one", at="x", symbols="k", then="k*log(x - 1) > 0"), "refuted"),
        (LOGISTIC, Claim(scenario="s", at="x", then="now(x)/(x - 1) >= 0"), "proved"),
        (DELAYED, Claim(scenario="s", at="x", then="now(x)*critical_delay == 7"), "refuted"),
        (DELAYED, Claim(at="x", then="diff(3*x + x(t - tau), x(t - tau)) == 1"), "proved"),
        (DELAYED, Claim(at="x", then="diff(3*x + x(t - tau), x) == 4"), "refuted"),
        (DELAYED, Claim(at="x", then="x(t - tau) == 1/3"), "proved"),
        (DECAY, Claim(then="invariant(sqrt(x - 1)^2 <= 5)"), "undecided"),  # the set is 1 <= x <= 6, and is left
        (ROTATION, Claim(at=[], then="eigenvalue(~ -1)"), "refuted"),
        (ROTATION, Claim(at=[], then="eigenvalue(0, ~ 1)"), "refuted"),
        (
            Model({"x": "x/b - x^2"}, nonnegative="b", scenarios={"s": {"b": 0}}),
            Claim(scenario="s", then="count == 0"),
            "undecided",
        ),
        (Model({"x": "count - x"}), Claim(at="x", then=["unique", "x == count"]), "proved"),
        (
            Model({"x": "-critical_delay*x(t - tau)"}, real="x"),
            Claim(at=[], given="tau < critical_delay", then="stable"),
            "refuted",
        ),
        (Model({"P": "1 - P(t - tau)"}), Claim(then="dot(P) == 1 - P(t - tau)"), "proved"),
    ],
)
def test_verdict(model, claim, expected):
    assert verdict(model, claim) == expected


@pytest.mark.parametrize(
    ("model", "claim"),
    [
        (LOGISTIC, Claim(at="x", given=["x > 1", "not exists"], then="a <= 1")),
        (ROTATION, Claim(at=[], then="eigenvalue(~ -0.5, ~ 1.0)")),
        (SWITCH, Claim(at="x", given="unstable", then="count == 3")),
        (LINE_AND_POINT, Claim(at=["x", "y"], given="y < 2", then="unique")),
        (Model({"x": "-x", "y": "-y"}, assume="y < a - 1"), Claim(then="a > 1")),  # there is no state otherwise
        (
            Model({"S": "I(t - tau) - S", "I": "S - I(t - tau)"}, assume="S + I == 1"),
            Claim(given="tau == 0", then="I(t - tau) == 1 - S"),
        ),
    ],
)
def test_a_true_claim_is_proved_or_holds_in_trials(model, claim):
    assert verdict(model, claim) in ("proved", "supported")


def test_an_eigenvalue_on_an_axis_has_one_part_exactly_zero():
    centre = CENTRE.replace(scenarios={"s": {}})
    assert verdict(centre, Claim(scenario="s", at=[], then="eigenvalue(0, ~ 1.414)")) == "proved"
    node = Model({"x": "-2*x + y", "y": "x - 3*y"}, scenarios={"s": {}})  # (-5 +- sqrt(5))/2
    assert verdict(node, Claim(scenario="s", at=[], then="eigenvalue(~ -1.382)")) == "proved"


def test_the_claims_own_symbols_beside_a_count_at_a_scenario():
    found = symdyn.verify(LOGISTIC, Claim(scenario="s", at="x", symbols="k", given="x > k", then="exists"))
    assert (found.verdict, "own symbols" in found.method) == ("undecided", True)


def test_criticality_is_not_proved_where_a_power_vanishes():
    """The first Lyapunov coefficient is a negative multiple of c^(2 - n), which is 0 at c = 0."""
    cubic = "c^(2 - n)*(x^2 + y^2)"
    model = Model({"x": f"m*x - y - x*{cubic}", "y": f"x + m*y - y*{cubic}"}, real=["x", "y", "m"], nonnegative="c")
    assert verdict(model, Claim(at=[], given=["m == 0", "n < 1"], then="supercritical")) in ("refuted", "supported")
    assert verdict(model, Claim(at=[], given=["m == 0", "n < 1", "c > 0"], then="supercritical")) == "proved"


HUTCHINSON = Model({"x": "x*(1 - x(t - tau))"})  # it oscillates without decay for tau > pi/2
BIRTHS = Model(
    {"S": "nu*(S + I) - m*S - beta*S*I/(S + I) + g*I", "I": "beta*S*I/(S + I) - (g + m)*I"},
    infected="I",
    scenarios={"s": {"nu": 1, "m": 1, "g": 1, "beta": 3, "initial": {"S": 9, "I": 1}}},
)


@pytest.mark.parametrize(
    ("model", "claim", "why"),
    [
        (Model({"x": "a - x"}), Claim(then="diff(limsup(x), a) == 0"), "no closed form"),  # it is 1
        (Model({"x": "a - x"}), Claim(then="invariant(x <= limsup(x))"), "closed form"),  # true
        (HUTCHINSON, Claim(at="x", then="limsup(dot(x)) <= 1/4"), "present values"),
        (HUTCHINSON, Claim(at="x", then="limsup(x - x(t - tau)) == 0"), "present values"),
        (BIRTHS, Claim(scenario="s", then="sensitivity(R0, m) == 0"), "cannot be differentiated"),  # it is -1/2
    ],
)
def test_a_quantity_is_not_used_beyond_its_meaning(model, claim, why):
    found = symdyn.verify(model, claim, timeout=3)
    assert (found.verdict, why in found.method) == ("undecided", True)


def test_a_tangent_that_sympy_writes_as_a_cotangent_keeps_its_pole():
    """x = exp(-t), so y grows like exp(t)/2."""
    found = symdyn.verify(Model({"x": "-x", "y": "tan(pi/2 - x) - y"}), Claim(then="bounded"), timeout=2)
    assert found.verdict in ("refuted", "undecided", "supported")
    assert verdict(Model({"x": "-x", "y": "cos(x) + 1 - y"}), Claim(then="bounded")) == "proved"


def test_a_count_under_a_premise_on_the_state():
    assert verdict(Model({"x": "x*(x - 3)*(x - a)"}), Claim(given="x > 5", then="count == 3")) == "refuted"  # a = 3


def test_a_denominator_can_be_claimed_not_to_vanish():
    assert verdict(Model({"x": "1/(a - x)"}), Claim(then="a - x != 0")) == "refuted"


def test_a_root_of_the_state_does_not_choose_the_equilibria():
    """The count is 1, and the right side is 0 at x = 5, q = 37/11."""
    claim = Claim(symbols="q", then="count <= sqrt(x - 5) + 1000*(q - 37/11)^2")
    assert verdict(Model({"x": "1 - x"}), claim) in ("refuted", "supported")


def test_a_continuum_is_more_than_any_number():
    still = Model({"x": "0*x"}, scenarios={"s": {}})
    assert verdict(still, Claim(scenario="s", at="x", given="x == 1", then="count < 10^101")) != "proved"
    assert verdict(still, Claim(scenario="s", at="x", given="x == 1", then="count > 7")) == "proved"


def test_an_algebraic_value_beside_a_whole_exponent_keeps_the_negative_base():
    """(1 - x)^2 = 6 has two real roots, whatever else the point holds."""
    model = Model({"x": "(1 - x)^n - 6"}, real="x")
    n, other = sp.symbols("n other")
    root = next(iter(real_roots([-5, -2, 1], other)))
    assert len(equilibria_at(model, model.variables, Point({n: sp.S(2)}, (root,))).isolated) == 2


def test_a_constant_lag_that_is_negative_is_refused():
    with pytest.raises(symdyn.InputError, match="in the future"):
        Model({"x": "-2*x + x(t - pi + 4)"})


def test_a_name_that_the_claim_defines_cannot_be_varied():
    with pytest.raises(symdyn.InputError, match="cannot be varied"):
        symdyn.verify(Model({"x": "a - x"}), Claim(let={"a": "2*x"}, then="diff(x, a) == 1/2"))


def test_a_witness_has_no_delayed_value_at_which_the_field_is_undefined():
    model = Model({"x": "1 - x/x(t - tau)", "y": "y*(1 - y)"})
    found = symdyn.verify(model, Claim(given="x >= 1", then="dot(y) < 0"), timeout=3)
    assert found.verdict == "refuted" and found.witness.values.get("x(t - tau)") != "0"
