"""The printer must never change a value: its LaTeX is read back by a separate reader and evaluated."""

import math
import random
import re

import pytest
import sympy as sp

from symdyn.algebra.text import to_text
from symdyn.document.blocks import Attachment, Equation, Math, Proposition, Section, named_once, walk
from symdyn.document.layout import break_lines, width
from symdyn.document.names import name_latex, number_latex
from symdyn.document.notation import Notation
from symdyn.document.typed import typed_latex
from symdyn.document.typesetter import Typesetter
from symdyn.model.model import Model

a, b, c, p, x, y = SYMBOLS = sp.symbols("a b c p x y")
MODEL = Model({"x": "x*(a - b*x) - (1 - p)*x*y", "y": "c*x*y - y"}, assume=["p < 1"])


def read(latex, values):
    """The value of LaTeX in one-letter names, read as a person reads it: juxtaposition binds before a slash."""
    latex = re.sub(r"\\(left|right|[bB]igg?[lr]?)|\^\{\\ast\}|\\ast |\\,|\\quad|\{\}", " ", latex)
    latex = latex.replace(r"\mathrm{e}", "e").replace(r"\cdot", " ")
    tokens = [*re.findall(r"W_\{\d+\}|\\[a-z]+|\d+|\S", latex), ")"]

    def total():
        value = 0.0 if tokens[0] in "+-" else quotient()
        while tokens[0] in "+-":
            value += (1 if tokens.pop(0) == "+" else -1) * quotient()
        return value

    def quotient():
        value = product()
        while tokens[0] == "/":
            tokens.pop(0)
            value /= product()
        return value

    def product():
        value = 1.0
        while tokens[0] not in "+-/)]}":
            factor = atom()
            if tokens[0] == "^":
                tokens.pop(0)
                factor **= atom()
            value *= factor
        return value

    def atom():
        token = tokens.pop(0)
        if token in "([{":
            value = total()
            tokens.pop(0)
            return value
        if token == r"\frac":
            return atom() / atom()
        if token[0] == "\\":
            return getattr(math, token[1:])(atom())
        return float(token) if token.isdigit() else math.e if token == "e" else values[token]

    value = total()
    assert tokens == [")"], latex
    return value


def random_expression(rng, depth):
    if depth == 0:
        return rng.choice([*SYMBOLS, 1 - p, p - 1, sp.Integer(rng.randint(-3, 5) or 7), sp.Rational(-2, 3)])
    left, right = random_expression(rng, depth - 1), random_expression(rng, rng.randrange(depth))
    return rng.choice(
        [
            lambda: left + right,
            lambda: left - right,
            lambda: left * right,
            lambda: -left * right,
            lambda: left / right if right != 0 else left,
            lambda: left ** rng.choice([2, 3, -2]) if left != 0 else right,
            lambda: left * sp.sqrt(right**2 + a),
            lambda: left * sp.exp(-a * x / b) + sp.tanh(right) * x**c,
        ]
    )()


def samples(count, depth):
    rng = random.Random(7)
    for _ in range(count):
        expr = random_expression(rng, depth)
        values = {symbol.name: rng.uniform(0.3, 0.9) for symbol in SYMBOLS}
        yield expr, values, float(expr.xreplace({symbol: values[symbol.name] for symbol in SYMBOLS}))


def test_every_style_of_printing_keeps_the_value():
    typesetter = Typesetter(MODEL)
    for expr, values, expected in samples(150, 4):
        typed = to_text(expr)
        for latex in (
            typesetter.tex(expr),
            typesetter.starred.math(expr).latex,
            typesetter.typed(typed).latex,
            typesetter.typed(typed, inline=True).latex,
            " ".join(break_lines(typesetter.tex(expr), 9)),
        ):
            assert read(latex, values) == pytest.approx(expected, rel=1e-7, abs=1e-9), (expr, latex)


def test_a_rearranged_inequality_keeps_its_truth():
    typesetter = Typesetter(MODEL)
    for expr, values, value in samples(80, 3):
        if abs(value) > 1e-6:
            for relation in (sp.Gt(expr, 0, evaluate=False), sp.Lt(0, expr, evaluate=False)):
                left, sign, right = re.split("([<>])", typesetter.tex(relation))
                assert (read(left, values) > read(right, values)) == ((value > 0) == (sign == ">"))


def test_a_display_and_its_definitions_keep_the_value():
    named = 0
    for expr, values, expected in samples(25, 5):
        shown = Typesetter(MODEL, line=22).display(expr + 1 / (expr**2 + 1), end="")
        if shown.note:
            continue
        definitions = " ".join(" ".join(row) for row in shown.where).replace(r"\qquad", "").replace(r"\,", " ")
        pending = dict(re.findall(r"(W_\{\d+\}) = ([^,]*)", definitions))
        named += bool(pending)
        while pending:
            name = next(n for n, body in pending.items() if not any(other in body for other in pending))
            values[name] = read(pending.pop(name), values)
        printed = read(" ".join(right for _, right in shown.rows).rstrip(","), values)
        assert printed == pytest.approx(expected + 1 / (expected**2 + 1), rel=1e-6)
    assert named > 5


@pytest.mark.parametrize(
    ("name", "latex"),
    [
        ("phi_xy", r"\phi_{xy}"),
        ("zeta1", r"\zeta_{1}"),
        ("Xp", "X_{p}"),
        ("lambda", r"\lambda"),
        ("a12", "a_{12}"),
        ("Vmax", r"V_{\mathrm{max}}"),
        ("yhat", r"\hat{y}"),
        ("A2star", r"A_{2}^{\ast}"),
        ("muN", r"\mu_{N}"),
        ("pigs", r"\mathrm{pigs}"),
        ("k_on_2", r"k_{\mathrm{on},2}"),
        ("_a", r"\mathrm{\_a}"),
    ],
)
def test_names(name, latex):
    assert name_latex(name) == latex


def test_two_names_never_look_alike():
    notation = Notation(names=["a1", "a_1", "epsilon", "eps"])
    assert len({notation.plain(name) for name in ("a1", "a_1", "epsilon", "eps")}) == 4


@pytest.mark.parametrize(
    ("expr", "latex"),
    [
        (-a * x + b, "b - a x"),
        (a * b - c * x > 0, "a b > c x"),
        (-a - b > 0, "a + b < 0"),
        (-(p - 1) * a * y, "a (1 - p) y"),
        (-a * (b - c) / x, r"\frac{a (c - b)}{x}"),
    ],
)
def test_positive_terms_come_first(expr, latex):
    assert Typesetter(MODEL).tex(expr) == latex


def test_typed_text_keeps_its_order_and_its_digits():
    notation = Notation([x])
    assert typed_latex("x*r*(1 - x/K)/x", notation) == r"\frac{x r (1 - x/K)}{x}"
    assert typed_latex("x(t - tau)^2 ~ 0.500", notation.variant(star=True)) == r"x(t - \tau)^{2} \approx 0.500"
    assert typed_latex("now(x) - x < J[1, 2]", notation.variant(star=True)) == r"x - x^{\ast} < J_{12}"


def test_numbers():
    assert number_latex(-1.23456789e-7) == r"-1.2346 \times 10^{-7}"
    assert number_latex(complex(-0.5, -2)) == r"-0.5 - 2\,i"
    assert [Typesetter(MODEL).number(sp.Rational(*q)).latex for q in ((8, 3), (29231, 10000))] == ["8/3", "2.9231"]


def test_names_of_equilibria():
    typesetter = Typesetter(MODEL)
    assert [typesetter.name(s).latex for s in ((), (x,), (y, x))] == ["E_{0}", "E_{x}", r"E^{\ast}"]
    assert Typesetter(Model({"Xp": "-Xp", "Xq": "-Xq", "Xr": "-Xr"})).name(["Xp", "Xr"]).latex == "E_{p r}"
    assert Typesetter(Model({"S": "-S", "E": "-E"})).name(["S"]).latex == r"\mathcal{E}_{S}"


def test_a_fresh_name_looks_like_no_other():
    typesetter = Typesetter(Model({"x": "a1 - omega*x"}))
    assert typesetter.fresh("omega", "a_1", "w").name == "w"
    assert typesetter.fresh("w").name == "w_1"


def test_a_long_sum_is_broken_within_the_line():
    lines = break_lines(Typesetter(MODEL).tex(sp.expand((a + b - x) ** 5)), 20)
    assert len(lines) > 2
    assert all(width(line) <= 20 for line in lines)
    assert all(line[0] in "+-" for line in lines[1:])


def test_an_abbreviation_is_defined_once_in_each_proposition():
    typesetter, total = Typesetter(MODEL), a * b * x + c * p * y + a * x * y + b**2 * x**2 + c * y**3 + a * c * p
    twice = (typesetter.display(1 / total + x / total**2 + y / total**3),) * 2
    section = named_once(
        Section("sec:a", (), (Proposition("prop:a", (), twice, twice), Proposition("prop:b", (), twice)))
    )
    assert [bool(part.where) for part in walk(section) if isinstance(part, Equation)] == [1, 0, 0, 0, 1, 0]


def test_a_huge_polynomial_goes_to_a_file():
    huge = sp.expand((a + b + c + x + y) ** 7)
    shown = Typesetter(MODEL).display((Math("D"), huge))
    (file,) = (part for part in walk(shown) if isinstance(part, Attachment))
    assert shown.rows == (("D", r"= \Psi."),)
    assert sp.expand(sp.parse_expr(file.content.partition("=")[2].strip()) - huge) == 0
