"""Plain-text models, and the domains that a file's values and its flow imply."""

import pytest
import sympy as sp

from symdyn.errors import InputError
from symdyn.model.expressions import Delayed
from symdyn.model.formats.text_file import read_text

a, b, r, x, y, K, tau = sp.symbols("a b r x y K tau")


@pytest.mark.parametrize(
    "left",
    [
        "dx/dt",
        "d x / d t",
        "dx(t)/dt",
        "d/dt x",
        "d[x]/dt",
        "∂x/∂t",
        "x'",
        "x′(t)",
        "ẋ",
        "xdot",
        "dxdt",
        "2. dx/dt",
        "(a) x'",
    ],
)
def test_ways_to_write_a_derivative(left):
    assert read_text(f"{left} = -a*x").equations == {x: -a * x}


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        ("dx/dt = r x (1 − x/K)   (2.1)", r * x * (1 - x / K)),
        ("dx/dt = r(1 - x/K)x;  % logistic\nr = 1", r * x * (1 - x / K)),
        ("dx/dt = a\n   - b*x +\n   r,", a - b * x + r),
        ("tau dx/dt = a - x", (a - x) / tau),
        ("x' = ax - bx^2\na = 1 b = 2", a * x - b * x**2),
        ("x' = f (x(t - τ)) - x(t)\nf(x) = a/(1 + x)", a / (1 + Delayed(x, tau)) - x),
        ("x' = x e^(-a x)", x * sp.exp(-a * x)),
        ("d[x]/dt = -a[x][x]", -a * x**2),
        ("x' = -k*x\nk = ln(2)/tau", -x * sp.log(2) / tau),
    ],
)
def test_right_hand_sides(text, rate):
    assert read_text(text).equations == {x: rate}


def test_a_whole_file():
    model = read_text(
        "Predator and prey\n=====\nx' = r*x - a*x*y\ny' = b*x*y - y\n\nParameters:\nwhere r = 1.5×10⁻³, a = b = 8/3.\n"
        "Initial conditions\nx(0) = 2*a; y0 = 1\ndt = 0.01\nR = b/a\n0 < r < 1\ninfected: y"
    )
    assert model.name == "Predator and prey"
    assert model.values().values == {r: sp.Rational(3, 2000), a: sp.Rational(8, 3), b: sp.Rational(8, 3)}
    assert model.values().initial == {x: sp.Rational(16, 3), y: 1}
    assert (model.let, model.infected, model.assume_text) == ({sp.Symbol("R"): b / a}, (y,), ("0 < r < 1",))
    assert "do not use them: dt" in model.source


@pytest.mark.parametrize(
    ("text", "real", "nonnegative"),
    [
        ("x' = a*x - b*x^2\na = -1\nb = 0", "a", "b"),
        ("x' = a*x\nx(0) = -1", "x", ""),
        ("x' = a - x\na = -1", "a x", ""),
        ("x' = x*(1 - x) - a\ny' = y*(x - 1)", "x", ""),
        ("x' = a*(y - x)\ny' = x*(r - z) - y\nz' = x*y - b*z", "x y z", ""),
        ("x' = -x(t - 1)", "x", ""),
        ("x' = x*(1 - x(t - 1))", "", ""),
        ("x' = a - (a - b)/(1 + y^n) - x\ny' = x - y", "", ""),
        ("x' = 1 + tanh(y) - x\ny' = -1 - y", "y", ""),
        ("x' = x*log(K/x)", "", ""),
        ("x' = x*(1 - 1/x)", "x", ""),
        ("x' = a*x\na > -1", "a", ""),
        ("x' = a - b\nx >= 0\na >= 0", "", "a"),
        ("x' = a*x\nreal: x", "x", ""),
        ("x' = a - b - x\na > b", "", ""),
        ("x' = a - b - x\na < b", "x", ""),
        ("x' = y^2 - 2*y + 1 - x\ny' = -y", "", ""),
        ("x' = (1 - p)*a - x\np = 2", "x", ""),
        ("x' = (1 - p)*a - x", "x", ""),
    ],
)
def test_domains(text, real, nonnegative):
    model = read_text(text)
    assert {str(symbol) for symbol in model.real} == set(real.split())
    assert {str(symbol) for symbol in model.nonnegative} == set(nonnegative.split())


def test_a_fraction_is_bounded_only_where_the_flow_needs_it():
    model = read_text("S' = (1 - p)*b - (1 - q)*S*I\nI' = (1 - q)*S*I - I\np = 0.3, q = 0.5, b = 1")
    assert (model.real, model.assume_text) == (frozenset(), ("p <= 1",))
    assert "p <= 1" in model.source


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("r = 1", "no equation"),
        ("x' = rx", r"line 1: .*write r\*x"),
        ("x' = r*x\nr = 1,5", "line 2: .*write 1.5"),
        ("x' = r*x\nr = 5%", "line 2: .*percentage"),
        ("x' = r*x\nr = 0.1/day", "line 2: .*unit"),
        ("x' = r*x  prey", "line 1: .*remark"),
        ("x' = K*x\nk = 1", "line 2: .*Did you mean 'K'"),
        ("x' = r\nr = 1\nr = 2", "line 3: .*already given on line 2"),
        ("x' = -x\nand so on", "line 2: expected an equation"),
        ("x'' = -x", "second-order"),
        ("a + dx/dt = 1", "stand alone"),
        ("x(n+1) = 2*x(n)", "difference equations"),
        ("x' = e*x - e^(-x)", "write exp"),
        ("x' = y\ny' = x\nx(0) = 1", "y has none"),
        ("x' = f(x)\nf(u) = f(u)", "through itself"),
        ("x' = 1\n\ny' = y(t - y)", "line 3: .*state-dependent"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        read_text(text)
