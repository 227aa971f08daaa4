"""Any text gives a model or a clear refusal, and a formula that is typeset reads back with the same value."""

from contextlib import suppress

import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symdyn
from symdyn.errors import InputError
from symdyn.model.formats.manuscript.reader import read_manuscript
from symdyn.model.formats.notations import read_any_text

SEEDED = settings(max_examples=150, deadline=None, derandomize=True, database=None)
PAPER = r"""\newcommand{\D}[1]{\frac{d#1}{dt}} \begin{align} \D{S} &= A - \lambda(t) S - \mu S , \label{a} \\
\dot{I} &= \lambda S - \left( \mu + g_1 \right) I \end{align} where $ \lambda = \beta I $ and $ 0 < \mu < 1 $ .
The disease-free equilibrium is $ E_0 = ( A / \mu , 0 ) $ , and $ R_0 = \frac{ \beta A }{ \mu ^ 2 } $ .
\[ J(E_0) = \begin{pmatrix} - \mu & 0 \\ 0 & g_1 \end{pmatrix} \] Take $ A = 2 $ .
\begin{tabular}{ll} Name & Value \\ $ \mu $ & 0.5 \end{tabular}"""
LATEX = r"""{ } ( ) [ ] $ $$ & \\ ^ _ ' , . = < + - / | # % 0 1 2.5 S I t e E_0 \frac \dot \hat \sqrt \text{a_b}
\mathrm \in \left \right. \def \let \input \iffalse \fi \over \exp \quad
\begin{cases} \end{cases} \rm \pi \\[ \par (t) (t-1) β"""
SCRIPTS = [
    "f <- function ( t , y ) { \n dS <- a - b * S \n list ( c ( dS ) ) \n } \n p <- c ( a = 1 , b = 2 )",
    "{ x'[t] == r x[t] ( 1 - x[t - 1] ) , x[0] == 1 } \n r -> 2",
    "J1: A + 2 B -> 3 B ; k \n B <-> A ; a , b \n k = 1",
]
SIGNS = ["(", ")", "[", "]", "{", "}", ",", ";", "\n", "=", "<-", "->", "+", "*", "^", "0", "dS", "t", "$", "#", "y(1)"]


@st.composite
def changed(draw, text, signs):
    words = text.split(" ")
    for _ in range(draw(st.integers(1, 3))):
        place = draw(st.integers(0, len(words) - 1))
        words[place : place + draw(st.integers(0, 1))] = draw(st.lists(st.sampled_from(signs), max_size=2))
    return " ".join(words)


def assert_whole(model):
    assert model.variables and all(rate.free_symbols <= {*model.variables, *model.parameters} for rate in model.field)


@SEEDED
@given(changed(PAPER, LATEX.split()))
def test_a_damaged_manuscript_is_read_or_refused(text):
    with suppress(InputError):
        assert_whole(read_manuscript(text))


@SEEDED
@given(st.lists(st.sampled_from(LATEX.split()), max_size=8).map(" ".join))
def test_any_formula_between_dollars_is_read_or_refused(text):
    with suppress(InputError):
        assert_whole(symdyn.Model({"S": f"${text}$"}))


@SEEDED
@given(st.sampled_from(SCRIPTS).flatmap(lambda script: changed(script, SIGNS)))
def test_a_damaged_script_is_read_or_refused(text):
    with suppress(InputError):
        assert_whole(read_any_text(text, "m"))


def combined(parts):
    pairs = st.tuples(parts, parts)
    return st.one_of(
        pairs.map(lambda p: p[0] + p[1]),
        pairs.map(lambda p: p[0] - p[1]),
        pairs.map(lambda p: p[0] * p[1]),
        pairs.map(lambda p: p[0] / (1 + p[1] ** 2)),
        parts.map(lambda p: sp.exp(-p)),
        parts.map(lambda p: sp.sqrt(2 + p**2)),
    )


ATOMS = [*sp.symbols("x a K beta_1 mu"), sp.Integer(2), sp.Rational(3, 7)]


@SEEDED
@given(st.recursive(st.sampled_from(ATOMS), combined, max_leaves=7))
def test_what_sympy_typesets_reads_back(expression):
    point = {symbol: sp.Rational(place + 2, 11) for place, symbol in enumerate(ATOMS[:5])}
    model = read_manuscript(rf"\[ \dot x = {sp.latex(expression)} \]")
    assert abs((model.field[0] - expression).xreplace(point).evalf(30)) < 1e-20
