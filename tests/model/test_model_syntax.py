"""The parser and its way to SymPy. Expected values are built directly in SymPy."""

from fractions import Fraction

import pytest
import sympy as sp

from symdyn.errors import InputError
from symdyn.model.expressions import FUNCTIONS, to_sympy
from symdyn.model.names import FUNCTION_NAMES, legalise
from symdyn.model.syntax import Binary, Call, Compare, Index, Logic, Name, parse, unparse, walk

a, b, r, x, y, K, beta, mu = sp.symbols("a b r x y K beta mu")


def value(text, known=(), guards=None):
    return to_sympy(parse(text, known), lambda node: sp.Symbol(node.name), guards)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a - b - x", a - b - x),
        ("a/b/x*y", a * y / (b * x)),
        ("-x^2", -(x**2)),
        ("2^3^2", 512),
        ("x**-2*y", y / x**2),
        ("0.1 + 0.2", sp.Rational(3, 10)),
        ("2.5e-3", sp.Rational(1, 400)),
        ("10^0.1234567", 10 ** sp.Rational(1234567, 10**7)),
        ("2x", 2 * x),
        ("2e-x", 2 * sp.Symbol("e") - x),
        ("r x (1 - x/K)", r * x * (1 - x / K)),
        ("(a + b)(x + y)^2", (a + b) * (x + y) ** 2),
        ("r*[1 - {x + y}/K]", r * (1 - (x + y) / K)),
        ("x^2y", x**2 * y),
        ("ln(x) + abs(y) + exp (a)", sp.log(x) + sp.Abs(y) + sp.exp(a)),
        ("βx − µ·y × 2", beta * x - 2 * mu * y),
        ("x² + y⁻¹ + 10⁻³", x**2 + 1 / y + sp.Rational(1, 1000)),
        ("𝑟𝛽 + ½x + √y", r * beta + x / 2 + sp.sqrt(y)),
        ("α₁₂x₁ + Kₘ + k_{on}", sp.Symbol("alpha12") * sp.Symbol("x1") + sp.Symbol("K_m") + sp.Symbol("k_on")),
        ("x\u00a0+\u200by", x + y),
        ("S*I + E + N + lambda", sp.Mul(*sp.symbols("S I")) + sp.Add(*sp.symbols("E N lambda"))),
        ("π*x", sp.pi * x),
    ],
)
def test_reads_as_on_paper(text, expected):
    assert value(text) == expected
    assert value(unparse(parse(text))) == expected


@pytest.mark.parametrize("name", ["sinh", "cosh", "asin"])
def test_rewritten_functions_keep_their_values(name):
    assert float(value(f"{name}(0.3)")) == pytest.approx(float(getattr(sp, name)(0.3)))


def test_every_function_name_is_reserved():
    assert set(FUNCTIONS) == FUNCTION_NAMES


def test_a_known_name_before_a_bracket_multiplies():
    assert value("x(1 - x)^2", {"x"}) == x * (1 - x) ** 2
    assert isinstance(parse("x(1 - x)"), Call)
    assert isinstance(parse("x(t - 1)", {"x"}), Call)
    assert isinstance(parse("x(-tau)", {"x"}), Call)
    assert isinstance(parse("P[1]", {"P"}), Index)
    assert isinstance(parse("P[1 - P]", {"P"}), Binary)


def test_statements():
    node = parse("not a < b <= 1 or stable and x ≠ 0")
    assert isinstance(node, Logic)
    assert (node.op, node.operands[0].op, node.operands[1].op) == ("or", "not", "and")
    assert [part.ops for part in walk(node) if isinstance(part, Compare)] == [("<", "<="), ("!=",)]
    assert Name("stable") in walk(node)


@pytest.mark.parametrize(
    ("printed", "tolerance"),
    [("43.6", "0.1"), ("0.500", "0.001"), ("-2.1e-10", "1e-11"), ("100", "1"), ("2.4955051", "0.000024955051")],
)
def test_near_allows_one_unit_of_the_last_digit(printed, tolerance):
    node = parse(f"x ~ {printed}")
    assert (node.value, node.tolerance) == (Fraction(printed), Fraction(tolerance))


def test_divisors_are_kept_before_they_cancel():
    guards = []
    assert value("x/x + y^(-1)*y", guards=guards) == 2
    assert guards == [sp.Ne(x, 0), sp.Ne(y, 0)]


def test_a_sum_of_thousands_of_terms():
    node = parse(" - ".join(["x"] * 3000))
    assert value(unparse(node)) == -2998 * x


def test_the_caret_stands_under_the_fault():
    with pytest.raises(InputError) as caught:
        parse("β₁*x + * y")
    _, shown, caret = str(caught.value).split("\n")
    assert shown[caret.index("^") :] == "* y"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1/2x", "unclear what is divided by"),
        ("a/b (x + y)", "unclear what is divided by"),
        ("e^2x", "unclear where the exponent ends"),
        ("√2x", "unclear where the root ends"),
        ("(x + 1)2", "operator is missing"),
        ("1,5", "write 1.5"),
        ("(x", "never closed"),
        ("(x]", "expected '\\)'"),
        ("x +", "ends too soon"),
        ("", "empty"),
        ("sin x", "in brackets"),
        ("exp(x, y)", "takes 1 argument"),
        ("x + \u0445", "cyrillic"),
        ("1 + (x < 1)", "a number is needed"),
        ("9^9^9", "too large"),
        ("(x^1000)^1000", "too large"),
        ("(10^900)^900", "too large"),
        ("exp(1e30*log(2))", "too large"),
        ("24^0.523456789", "round the exponent"),
        ("1e99999999", "digits"),
        ("(" * 60 + "x" + ")" * 60, "nested"),
        ("-" * 5000 + "x", "nested"),
        ("x*" * 400 + "x", "deep"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        value(text)


def test_foreign_names_become_legal_and_distinct():
    assert [legalise(name) for name in ("\\beta_{1}", "t", "exp", "2x", "x*")] == [
        "beta_1",
        "t_",
        "exp_",
        "x2x",
        "x_star",
    ]
    assert legalise("t", {"t_"}) == "t_2"
