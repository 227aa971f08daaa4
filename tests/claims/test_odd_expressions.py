"""Expressions that SymPy rewrites, or refuses, because it takes symbols to be complex."""

import pytest

import symdyn
from symdyn import Claim, Model

LINEAR = Model({"x": "a - x"})


def test_a_negative_number_to_a_symbolic_power_is_defined_at_whole_exponents():
    claim = Claim(symbols="n", then="(-2)^n < 100")
    assert symdyn.verify(LINEAR, claim, timeout=5).verdict == "refuted"  # at n = 8


def test_the_absolute_value_of_an_exponential_has_a_derivative():
    model = Model({"x": "Abs(exp(-x^2)) - a*x"})
    assert symdyn.verify(model, Claim(at="x", then="stable")).verdict == "proved"


def test_a_minimum_of_a_ratio_is_undefined_at_the_origin():
    checked = symdyn.check(Model({"x": "x*(1 - x) - Min(1/2, y/x)*x", "y": "y*(x - 3/4)"}))
    assert [list(e.point.values()) for e in checked.equilibria] == [[1, 0], [0.75, 0.1875]]
    assert not any("fault" in gap for gap in checked.gaps)


def test_an_exponent_with_a_minus_in_front_may_be_positive():
    model = Model({"x": "x^(-a) - 2*x"}, real="a")
    assert symdyn.verify(model, Claim(at=[], given="a < -1", then=["exists", "stable"])).verdict == "proved"
    assert [e.point[model.variables[0]] for e in symdyn.check(model, values={"a": -2}).equilibria] == [0, 2]


@pytest.mark.slow
def test_zero_is_a_witness_where_an_exponent_with_a_minus_in_front_is_positive():
    alone = Model({"x": "-x^(-a)"}, real="a")
    assert symdyn.verify(alone, Claim(at="any", given="a < -1", then="x > 5")).verdict == "refuted"


def test_a_delay_whose_terms_cancel_may_still_be_zero():
    model = Model({"x": "1 - x + x(t - tau) - x(t - tau)"})
    assert [e.stability for e in symdyn.check(model, values={"tau": 0}).equilibria] == ["stable"]


def test_a_power_is_not_split_into_parts_that_divide_by_its_base():
    """Each fails just where the base is 0: at x = 37/11, and at x = 0 with a = 37/11."""
    irrational = Claim(given="(x - 37/11)^(pi - 3) < 1/2", then="x > 37/11")
    in_logarithm = Claim(symbols="n", given="n > 1", then="log(1 + x^(n - 1)) + (a - 37/11)^2 > 0")
    for claim in (irrational, in_logarithm):
        assert symdyn.verify(LINEAR, claim, timeout=2).verdict in ("refuted", "supported")


def test_a_power_is_undone_by_its_root():
    herd = Model({"x": "c*x^n - d"})
    assert symdyn.verify(herd, Claim(at="x", then="x == (d/c)^(1/n)")).verdict == "proved"
    assert symdyn.verify(herd, Claim(at="x", then="x == (c/d)^(1/n)"), timeout=3).verdict == "refuted"
