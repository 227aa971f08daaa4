"""The model of a manuscript: what is read, and what is refused because it could be misread."""

import pytest
import sympy as sp

import symdyn
from symdyn.algebra.expressions import rewrite
from symdyn.document.blocks import Document
from symdyn.document.sections import model as model_section
from symdyn.document.typesetter import ARTICLE_WIDTH, Typesetter
from symdyn.document.writers.fragments import fragments
from symdyn.errors import InputError
from symdyn.model.formats import built_in
from symdyn.model.formats.load import load_for_command
from symdyn.model.formats.manuscript.reader import read_manuscript


def assert_rates(text, **expected):
    model = read_manuscript(text)
    assert [x.name for x in model.variables] == list(expected)
    wanted = symdyn.Model(expected, parameters=[p.name for p in model.parameters])
    assert [sp.simplify(model.equations[x] - wanted.equations[x]) for x in model.variables] == [0] * len(expected)


def values(text):
    scenario = read_manuscript(text).scenarios["base"]
    return {name.name: str(value) for name, value in {**scenario.values, **scenario.initial}.items()}


@pytest.mark.parametrize(
    "left",
    [
        r"\dot x", r"\dot{x}(t)", r"\dot{x(t)}", "x'", "x'(t)", r"x^{\prime}", r"x^\prime(t)", "dx/dt", "dx(t)/dt",
        r"\frac{dx}{dt}", r"\dfrac{\mathrm{d}x(t)}{\mathrm{d}t}", r"\frac{{\rm d} x}{{\rm d} t}", r"{dx \over dt}",
        r"\frac{d}{dt} x(t)", r"\frac{d}{dt}\left(x\right)", r"\frac{\text{d}x}{\text{dt}}", r"\dv{x}{t}",
        r"\frac{\partial x}{\partial t}", r"\partial_t x", "D_t x", r"\frac{dx}{d\tau}", r"\overset{.}{x}",
    ],
)  # fmt: skip
def test_derivatives(left):
    assert_rates(rf"\[ {left} = a - bx \]", x="a - b*x")


@pytest.mark.parametrize(
    "text",
    [
        r"\begin{align} \dot x &= a - xy \label{a} \\ \dot y &= xy - by \nonumber \end{align}",
        r"\begin{eqnarray*} \dot x &=& a \\ && {} - xy, \\[2mm] \dot y &=& xy - by. \end{eqnarray*}",
        r"\[ \begin{cases} \dot x = a - xy, & x(0) = x_0, \\ \dot y = xy - by, & t > 0 \end{cases} \]",
        r"$$\left\{\begin{array}{rcl} \dot x & = & a - xy, \\ \dot y & = & xy - by \end{array}\right.$$",
        r"\begin{equation}\begin{split} \dot x = {} & a - \\ & xy \\ \dot y = {} & y\bigl[x \\ & - b\bigr]"
        r"\end{split}\end{equation}",
        r"\begin{subequations}\begin{equation} \dot x = a - xy \end{equation} and"
        r"\begin{equation} \dot y = xy - by \end{equation}\end{subequations}",
        r"\[ \dot x = a - xy \quad \text{(prey)}, \qquad \dot y = \underbrace{xy}_{\text{food}} - by \]",
        r"\[ \dot x = a - xy =: f(x, y), \quad \dot y = xy - by = y(x - b) \]",
        "\\dot x = a - xy % \\dot z = 1\n\\dot y = xy\n - by",
        r"The model is $x' = a - xy$, $y' = xy - by$.",
        r"\def\be{\begin{align}}\def\ee{\end{align}}\newcommand\D[2][t]{\frac{d#2}{d#1}}\let\q=b"
        r"\iffalse \[\dot z = 1\] \fi \be \D x &= a - xy \\ \D[t]{y} &= xy - \q y \ee",
    ],
)
def test_layouts(text):
    assert_rates(text, x="a - x*y", y="x*y - b*y")


@pytest.mark.parametrize(
    ("right", "plain"),
    [
        (r"\frac12 ax^2 - \tfrac xK", "a*x^2/2 - x/K"),
        (r"\widehat{N} - N_c^\infty x - I_{ww} x^{3}", "Nhat - N_c_inf*x - I_ww*x^3"),
        (r"be^{-d\tau} x(t-\tau) - x^2(t)", "b*exp(-d*tau)*x(t - tau) - x^2"),
        (r"\frac{x^n}{K^n + x^n} - \mu_{\max} x", "x^n/(K^n + x^n) - mu_max*x"),
        (r"rx\ln\frac{K}{x} - \sqrt[3]{x} + \sin^2 x", "r*x*log(K/x) - x^(1/3) + sin(x)^2"),
        (r"a{b + x} - \epsilon\varepsilon |x|", "a*b + x - epsilon*varepsilon*Abs(x)"),
        (r"D(S^0 - x) - 2\times 10^{-3} x", "D*(S_sup0 - x) - x/500"),
        (r"\pi - \min\{x, K\}", "pi_ - Min(x, K)"),
        (r"\sin(2\pi x)", "sin(2*pi*x)"),
    ],
)
def test_formulas(right, plain):
    assert_rates(rf"\[ \dot x = {right} \]", x=plain)


def test_a_factor_before_the_derivative_divides_the_rate():
    assert_rates(r"\[ \epsilon\dot x = a - x, \quad \frac{1}{y}\frac{dy}{dt} = x \]", x="(a - x)/epsilon", y="x*y")


def test_definitions_after_where_and_before_the_system():
    assert_rates(
        r"The total is $N(t) = S(t) + I(t)$. \[ S' = A - \lambda S, \quad I' = \lambda S - g(I) - kI \]"
        r"where $\lambda = \beta I/N$, $g(u) = u/(1 + u)$ and $k = \mu + \gamma$. If $A = \mu$, all is simple.",
        S="A - beta*I*S/(S + I)",
        I="beta*I*S/(S + I) - I/(1 + I) - (mu + gamma)*I",
    )


def test_ranges():
    model = read_manuscript(
        r"\[ \dot x = a + b + p + q - cx \] where $0 < p, q \le 1$, $a \in \mathbb{R}$ and $b \ge 0$. "
        r"If $c > 2$, the decay is fast."
    )
    assert model.assume_text == ("0 < p <= 1", "0 < q <= 1")
    assert [str(model.domain(sp.Symbol(name))) for name in "abc"] == ["True", "b >= 0", "c > 0"]


def test_values_in_the_text():
    system = r"\[ \dot x = a + b + c + d + f + g + h - kx. \]"
    text = r"Take $a = b = 2$, $1/c = 5$ days, $d = 0.75a$, $f = 3\,\mathrm{day}^{-1}$, $x(0) = 4$, "
    doubtful = r"$g = 5$\%, $h = 1, 2$ and $k = 1$ to $3$."
    assert values(system + text + doubtful) == {"a": "2", "b": "2", "c": "1/5", "d": "3/2", "f": "3", "x": "4"}


def test_values_in_a_table():
    rows = r"$a$ & 7 & 1.5 day$^{-1}$ \\ $b$, $c$ & 7 & $2\times10^{-2}$ \cite{k} \\ $d$ & 7 & 1--2 \\ $k$ & 7 & 1 000"
    table = r"\[ \dot x = a + b + c + d - kx \] \begin{tabular}{lll} Name & Source & %s \\ " + rows + r"\end{tabular}"
    assert values(table % "Value") == {"a": "3/2", "b": "1/50", "c": "1/50"}
    assert not read_manuscript(table % "Sensitivity index").scenarios


@pytest.mark.parametrize(
    ("text", "message", "under_caret"),
    [
        (r"\dot x = a/bx", "unclear what is divided", "x"),
        (r"\dot x = \mu(x) - x", "a function or a product", r"\mu"),
        (r"\dot x = \beta(t) - x", "depends on time", r"\beta"),
        (r"\dot x = \sin(t) - x(t)", "autonomous", "t) - x"),
        (r"\dot x = \beta^H - x", "a label or a power", r"\beta"),
        (r"\dot x = \beta_12 - x", "operator is missing", "2"),
        (r"\dot x = 2\frac{1}{2} - x", "operator is missing", r"\frac"),
        (r"\dot x = \sin ax", "where the argument ends", r"\sin"),
        (r"\dot x = e x - e^{-x}", "e is a parameter too", "e^"),
        (r"\dot x = Vmax - x", "one word", "max"),
        (r"\dot x = a - x_\tau", "a delayed value", "x_"),
        (r"\dot x = a \\ (1 - x)", "unclear what this belongs to", "(1"),
        (r"\dot x = a - x \dot y = x", "derivative cannot stand", r"\dot y"),
        (r"\dot x = a - xN  N = 2x", "sides of this equation differ", "= a"),
        (r"\dot x = y, \quad \ddot y = -x", "second-order", r"\ddot"),
        (r"\dot x = y, \quad 0 = x - y", "equation", "0"),
        (r"\dot x = a, \quad t \neq nT", "impulses", r"t \neq"),
        (r"\dot x = a \text{ if } x < 1", "by cases", "x <"),
        (r"\dot x = a\begin{cases} 1 & x = 0 \\ 2 & x > 0 \end{cases}", "by cases", r"\begin"),
        (r"\dot x_i = r_i x_i, \quad i = 1, 2", "family", r"\dot"),
        (r"\dot x = \int_0^1 x", "distributed delays", r"\int"),
        (r"\dot x = \Delta x + x", "Laplacian", r"\Delta"),
        (r"\dot x = \rate x", "newcommand", r"\rate"),
        (r"\dot x = r(1 - x", "never closed", "(1"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_line_and_a_caret(text, message, under_caret):
    with pytest.raises(InputError, match=f"line 2: .*{message}") as raised:
        read_manuscript(f"\\[\n{text}\n\\]")
    shown, caret = str(raised.value).split("\n")[1:3]
    assert shown[caret.index("^") :].startswith(under_caret)


@pytest.mark.parametrize(
    ("prose", "message"),
    [
        (r"where $Km = 2$.", "one name or a product"),
        (r"where $K(t)$ is the capacity.", "not constant"),
        (r"where $K$ is an increasing function.", "not constant"),
        (r"where $K = \sum_j x_j$.", "sums"),
        (r"where $K = 1 + x$ and $K = 2 + x$.", "defined otherwise"),
    ],
)
def test_the_prose_can_show_that_a_reading_is_unsafe(prose, message):
    with pytest.raises(InputError, match=message):
        read_manuscript(r"\[ \dot x = 1 - Km x \]" + prose)


def test_a_name_that_a_family_defines_is_no_parameter():
    with pytest.raises(InputError, match="a family is not read"):
        read_manuscript(r"\[ \dot S = a - f_S S \] where $f_X = w_X/(1 + S)$.")


def test_a_formula_beside_another_system_defines_no_parameter():
    model = read_manuscript(
        r"\[ \dot x = 1 - x. \] Here $b = x/N$. \section{Next} \[ \dot x = 1 - bx \]", label="system2"
    )
    assert not model.let and "b is a parameter" in model.source


def test_a_special_case_in_the_systems_sentence_is_no_definition():
    assert_rates(r"\[ \dot x = b - dx \] which is at rest at 1 if $b = d$", x="b - d*x")
    assert not read_manuscript(r"\[ \dot x = b - dx \] which rests above 1 if $b > d$").assume


def test_the_parameters_of_a_prior_are_no_values():
    assert not read_manuscript(r"\[ \dot x = 1 - \mu x. \] The prior is normal with $\mu = 1$.").scenarios


def test_the_first_system_is_taken_and_a_label_chooses_another(tmp_path):
    path = tmp_path / "paper.tex"
    path.write_text("\\[ \\dot x = a - x \\]\nLater \\begin{equation}\\label{eq:two} \\dot x = b - x \\end{equation}")
    first = symdyn.load(path)
    assert first.typed[sp.Symbol("x")] == "a - x" and "eq:two (line 2)" in first.inferred.notes[0]
    assert symdyn.load(f"{path}#eq:two").typed[sp.Symbol("x")] == "b - x"
    with pytest.raises(InputError, match="Did you mean 'eq:two'"):
        symdyn.load(f"{path}#eq:too")


def test_input_is_followed_only_inside_the_folder(tmp_path):
    folder = tmp_path / "paper"
    (folder / "parts").mkdir(parents=True)
    (tmp_path / "outside.tex").write_text(r"\[ \dot z = 1 - z \]")
    (folder / "link.tex").symlink_to(tmp_path / "outside.tex")
    (folder / "parts" / "model.tex").write_text(r"\[ \dot x = a - x \]")
    (folder / "main.tex").write_text(
        rf"\input{{../outside}}\input{{link}}\input{{{tmp_path}/outside}}\input parts/model"
    )
    model = symdyn.load(folder / "main.tex")
    assert model.variables == (sp.Symbol("x"),)
    assert sum("is not read" in note for note in model.inferred.notes) == 3
    (folder / "main.tex").write_text(r"\input{main}")
    with pytest.raises(InputError, match="nested 40 deep"):
        symdyn.load(folder / "main.tex")


def test_macros_that_never_end_are_refused():
    with pytest.raises(InputError, match="defined through itself"):
        read_manuscript(r"\def\a{\a\a} \[ \dot x = \a \]")


@pytest.mark.parametrize("name", built_in.names())
def test_an_exported_fragment_reads_back_as_the_same_model(name):
    model = load_for_command(name, with_claims=False)
    typesetter = Typesetter(model, line=ARTICLE_WIDTH)
    files = fragments(Document(name, "", (model_section.section(typesetter),)))
    back = read_manuscript(next(text for file, text in files.items() if file != "all.tex"))
    again = Typesetter(back)
    looks = {again.tex(symbol): symbol for symbol in (*back.variables, *back.parameters)}
    own = {symbol: looks[typesetter.tex(symbol)] for symbol in (*model.variables, *model.parameters)}

    def respelt(expression):
        return rewrite(expression, lambda node: own.get(node, node))

    assert {own[x]: respelt(rate) for x, rate in model.equations.items()} == dict(back.equations)
    assert [respelt(model.domain(symbol)) for symbol in own] == [back.domain(symbol) for symbol in own.values()]
    assert list(map(respelt, model.assume)) == list(back.assume)


def test_a_name_that_is_written_with_time_takes_its_one_formula_from_anywhere():
    text = r"\[ \dot x = 1 - \lambda(t) x. \] \[ \dot x = -x. \] In this case $\lambda = bx$."
    assert_rates(text, x="1 - b*x^2")
