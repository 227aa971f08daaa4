"""A manuscript's formulas as claims. The slips are made here on purpose, in formulas that were derived on paper."""

import json

import pytest

import symdyn
from symdyn.cli.main import main
from symdyn.errors import InputError
from symdyn.model.formats.manuscript.reader import read_manuscript

PREY = r"""\begin{equation}\label{m} \dot x = rx(1 - x/K) - axy, \quad \dot y = bxy - \delta y. \end{equation}
"""
SIR = r"""\begin{align} S' &= \Lambda - \beta SI - \mu S \\ I' &= \beta SI - (\gamma + \mu) I \\
R' &= \gamma I - \mu R. \end{align}
"""
VECTOR = r"""\[ S' = A - aSV - mS, \; I' = aSV - mI, \; U' = B - bUI - nU, \; V' = bUI - nV. \]
The disease-free state is $E_0 = (A/m, 0, B/n, 0)$.
"""
INTERIOR = r"The equilibrium $E^* = (x^*, y^*)$ has $x^* = \delta/b$ and $y^* = \frac{r}{a}(1 - x^*/K)$. "


def verdicts(text):
    return {verdict.id: verdict.verdict for verdict in symdyn.verify(read_manuscript(text))}


def matrix(left, *entries):
    return rf"\[ {left} = \begin{{pmatrix}} %s & %s \\ %s & %s \end{{pmatrix}}. \]" % entries


def test_equilibria_as_tuples_and_by_coordinates():
    text = PREY + r"The equilibria are $E_1(K, 0)$ and $E_2 = (\delta/b, r/a)$. "
    text += r"At the steady state $\bar x = \delta/b$ and $\bar y = r(bK - \delta)/(abK)$."
    assert verdicts(text) == {"E_1": "proved", "E_2": "refuted", "equilibrium": "proved"}


def test_jacobians_at_any_state_and_at_an_equilibrium():
    general = matrix("J(x, y)", "r - 2rx/K - ay", "-ax", "by", r"bx - \delta")
    at_rest = matrix("J(E^*)", "-rx^*/K", "ax^*", "by^*", "0")
    found = verdicts(PREY + INTERIOR + general + at_rest)
    assert found == {"E_star": "proved", "J": "proved", "J(E_star)": "proved", "J(E_star)[1,2]": "refuted"}


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        (SIR + r"The reproduction number is $R_0 = \frac{\beta\Lambda}{\mu(\gamma + \mu)}$.", "proved"),
        (SIR + r"The reproduction number is $\mathcal{R}_0 = \frac{\beta\Lambda}{\mu\gamma}$.", "refuted"),
        (VECTOR + r"So $R_0 = \frac{abAB}{m^2n^2}$.", "proved"),
        (VECTOR + r"So $R_0 = \sqrt{\frac{abAB}{m^2n^2}}$.", "proved"),
        (VECTOR + r"So $R_0 = \frac{abAB}{m^2n}$.", "refuted"),
    ],
)
def test_reproduction_numbers_in_either_convention(text, verdict):
    assert verdicts(text)["R0"] == verdict


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (PREY + r"The equilibrium is $E = (x^*, y^*)$, where $x^*$ solves a cubic.", "has no formula"),
        (PREY + r"The equilibrium is $E = (K/ab, 0)$.", "cannot be read"),
        (PREY + r"The equilibrium is $E = (0, K)$.", "another order"),
        (PREY + r"The equilibrium is $E = (2, 3)$.", "numbers"),
        (PREY + r"Let $b = a$. The equilibrium is $E = (\delta/a, r/a - r\delta/(a^2K))$.", "only for the values"),
        (PREY + r"Without crowding the equilibrium is $E = (\delta/b, r/a)$.", "special case"),
        (PREY + r"Scaled, \[ \dot u = u - uv, \quad \dot v = uv - cv. \] The equilibrium is $E = (c, 1)$.", "follows"),
        (
            PREY
            + r"Now \[ \dot x = x - xy, \quad \dot y = xy - y. \] Unlike \eqref{m}, the equilibrium is $E = (r, r)$.",
            "unclear which system",
        ),
        (PREY + "At the positive equilibrium" + matrix("J", "-rx/K", "-ax", "by", "0"), "unclear at which point"),
        (PREY + "At the bifurcation" + matrix("J(K, 0)", "-r", "-aK", "0", "0"), "special case"),
        (PREY + "Next," + matrix("J^{T}(x, y)", "r - 2rx/K - ay", "by", "-ax", r"bx - \delta"), "made from"),
        (PREY + r"Assume $a + b = 1$. The equilibrium is $E = (\delta/(1 - a), r(1 - \delta/(bK))/a)$.", "values"),
        (SIR + r"We normalise the population. Its epidemic has $R_0 = \beta/(\gamma + \mu)$.", "scaled"),
        (r"\[ x' = a - b - \sqrt{x}, \; y' = -y. \] The equilibrium is $E = ((a - b)^2, 0)$.", "under conditions"),
        (r"\[ S' = A - SI/N - S, \; I' = SI/N - I. \] The total is $N$." + matrix("J(A, 0)", -1, -1, 0, 0), "total"),
        (PREY + "The Jacobian is" + matrix("J", "a_{11}", "-ax", "by", "0"), "a_11 has no formula"),
        (SIR + "The Jacobian is" + matrix("J", "1", "1", "1", "1"), "3 rows"),
        (SIR + r"With no control $R_0 = \beta$, and the reproduction number is $R_c = \beta/2$.", "other reproduction"),
        (
            r"\[ S' = -\beta SI, \; I' = \beta SI - \gamma I. \] The reproduction number is $R_0 = \beta/\gamma$.",
            "size",
        ),
        (
            r"\[ S' = A - \beta SI/N - \mu S, \; I' = \beta SI/N - \mu I. \] The epidemic has $R_0 = \beta/\mu$.",
            "N is a parameter",
        ),
    ],
)
def test_a_doubtful_formula_is_listed_and_never_refuted(text, reason):
    model = read_manuscript(text)
    assert not model.claims
    assert [omission for omission in model.omitted if reason in omission.reason]


def test_a_tuple_of_names_gives_the_order_of_the_coordinates():
    assert verdicts(PREY + r"The equilibrium is $E = (y^*, x^*) = (0, K)$.") == {"E": "proved"}


def test_a_second_formula_for_one_name_is_listed():
    model = read_manuscript(PREY + r"The equilibrium is $E = (K, 0)$. Elsewhere it is $E = (K/2, 0)$.")
    assert [claim.id for claim in model.claims] == ["E"] and "an earlier formula" in model.omitted[0].reason


def test_an_eigenvector_and_an_interval_are_no_equilibria():
    model = read_manuscript(PREY + r"At the equilibrium the eigenvector is $W = (1, a)$. Solutions stay in $(0, K)$.")
    assert not model.claims and not model.omitted


@pytest.fixture
def paper(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = PREY.replace("K", r"\widehat{K}") + r"The equilibria are $P_0 = (\widehat K, 0)$ and $Q = (x^*, y^*)$."
    (tmp_path / "paper.tex").write_text(text + "\n" + r"Also \begin{equation}\label{n} \dot x = c - x \end{equation}")
    return tmp_path


def test_verify_shows_each_reading_and_what_is_not_checked(paper, capsys):
    assert main(["verify", "paper.tex", "--json"]) == 0
    inferred = json.loads(capsys.readouterr().out)["inferred"]
    assert "P_0 (line 2) is read as (x, y) = (Khat, 0)." in inferred
    assert "Q (line 2): Not checked, since x_star has no formula." in inferred


def test_a_printed_command_keeps_the_chosen_system(paper, capsys):
    assert main(["verify", "paper.tex", "--equation", "n", "--at", "x", "--then", "unstable"]) == 1
    assert "paper.tex#n" in capsys.readouterr().out


def test_formulas_between_dollars_in_options_and_in_the_converted_file(paper, capsys):
    claim = ["--at", "x", "--given", r"$b\widehat{K} < \delta$", "--then", r"stable and $x^* = \widehat K$"]
    assert main(["verify", "paper.tex", *claim]) == 0
    assert capsys.readouterr().out.startswith("proved")
    assert main(["convert", "paper.tex", "--out", "paper.toml"]) == 0
    assert symdyn.load("paper.toml") == symdyn.load("paper.tex")
    with open("paper.toml", "a") as file:
        file.write("[[claims]]\nat = ['x']\ngiven = '$\\frac{b\\widehat{K}}{\\delta} > 1$'\nthen = 'unstable'\n")
    assert [verdict.verdict for verdict in symdyn.verify("paper.toml")] == ["proved", "proved"]


def test_formulas_between_dollars_in_a_model_of_plain_names():
    model = symdyn.Model({"x": r"$\beta_1 - \frac{x}{K}$"}, parameters=["beta1", "K"], assume=r"$\beta_1 \le K$")
    assert model == symdyn.Model({"x": "beta1 - x/K"}, assume="beta1 <= K")
    with pytest.raises(InputError, match="unknown name 'k'"):
        model.replace(claims=[{"then": "$k > 0$"}])


def test_fragments_use_the_manuscripts_symbols_and_names(paper):
    text = "".join(path.read_text() for path in symdyn.export("paper.tex", "out") if path.suffix == ".tex")
    assert r"P_{0} = (\widehat{K},\ 0)" in text and "$Q$" in text and "Khat" not in text
    assert symdyn.load("out/all.tex").equations == symdyn.load("paper.tex").equations
