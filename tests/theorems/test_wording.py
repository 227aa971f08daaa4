"""The words in which the stated forms reach a reader: on the terminal, in a report, in fragments and in Python."""

import functools
import re

import pytest
import sympy as sp

import symdyn
from symdyn import Model
from symdyn.analysis.accounts import Account, derivation_blocks, typesetter_of
from symdyn.analysis.derivation import Derivation
from symdyn.analysis.report import build_report, exported_files
from symdyn.cli.main import main
from symdyn.document import in_names
from symdyn.document.blocks import Proposition, walk
from symdyn.document.numbering import Numbering
from symdyn.document.writers.terminal import terminal_lines
from symdyn.model.syntax import parse

MODELS = {
    "fear": Model({"u": "r0*u/(1 + k*v) - d*u - a*u^2 - p*u*v/(1 + q*u)", "v": "c*p*u*v/(1 + q*u) - m*v"}),
    "tank": Model({"u": "F*(1 - u) - u*v^2", "v": "u*v^2 - (F + k)*v"}),
    "toggle": Model({"x": "s/(1 + y^2) - x", "y": "s/(1 + x^2) - y"}),
    "crowded": Model({"x": "x*(1 - x) - a*x*y/(b + x)", "y": "y*(c*x/(b + x) - d - y)"}),
    "bounded": Model({"x": "x*(1 - x - y)", "y": "y*(a*x/(b + x) + c*y - d)"}),
    "seir": Model(
        {"S": "A - beta*S*I - mu*S", "E": "beta*S*I - (sigma + mu)*E", "I": "sigma*E - (g + d + mu)*I"},
        infected=["E", "I"],
    ),
    "chain": Model({"x": "x*(1 - x - y)", "y": "y*(a*x - d - z)", "z": "z*(b*x/(1 + x) + b*y/(1 + y) - mu)"}),
    "mirror": Model({"x": "y - x", "y": "r*x - y - x*z", "z": "x*y - z"}, real=["x", "y", "z"]),
    "special": Model({"x": "x*(1 - x - y)", "y": "y*(a - x - y)"}),
}


@functools.cache
def derived(name):
    return Derivation(MODELS[name])


def text(blocks, **options):
    return " ".join(" ".join(terminal_lines(blocks, 10_000, **options)).split())


def screen(name, *topics, **options):
    return text(derivation_blocks(derived(name), topics, **options))


def propositions(name):
    sections = Account(derived(name), typesetter_of(derived(name)), ()).sections()
    return {part.label: part for part in walk(sections) if isinstance(part, Proposition)}


def holds(conditions, **values):
    """Printed conditions, evaluated at some values."""
    names = {name: sp.S(value) for name, value in values.items()}
    parts = re.split(r", | and ", conditions)
    assert all(map(parse, parts))
    return all(sp.sympify(part, names) for part in parts)


def test_one_equilibrium_is_said_to_be_exactly_one_under_the_papers_condition():
    said = r"There is exactly one positive equilibrium if and only if ([^.]+)\. Otherwise there is none\."
    (conditions,) = re.findall(said, screen("fear"))
    for r0 in (sp.S.Half, 2, 4):
        for c in (sp.S.Half, 2):
            expected = r0 > 1 and (r0 - 1) * (c - 1) > 2  # r0 > d and (r0 - d)(cp - mq) > am
            assert holds(conditions, r0=r0, c=c, d=1, a=2, m=1, p=1, q=1, k=1) == expected


def test_the_proof_of_a_count_has_the_polynomial_of_the_equilibria():
    proof = text(propositions("fear")["prop:count-u-v"].proof, full=True)
    assert "The leading coefficient is positive" in proof and "exactly one is positive" in proof
    values = {"r0": 12, "d": 1, "a": 4, "p": 2, "q": 1, "k": 1, "c": 1, "m": 1}  # then u = v = 1 is an equilibrium
    numbers = [sp.sympify(own, values) for own in re.findall(r"b\d = (.+?)(?=,? b\d =| The)", proof)]
    assert len(numbers) == 3 and sum(numbers) == 0 and numbers[0] > 0


def test_a_bounded_interval_is_carried_to_the_half_line_in_the_proof():
    count = propositions("bounded")["prop:existence-x-y-2"]
    proof = text(count.proof, full=True)
    (image,) = re.findall(r"Put x = (.+?), which", proof)
    values = {"a": 3, "b": 1, "c": 2, "d": 2}  # then x = y = 1/2 is an equilibrium
    assert sp.sympify(image).subs("z", 1) == sp.S.Half
    carried = re.search(r"becomes (.+?) where (.+?) If", proof)
    names = {name: sp.sympify(own, values) for name, own in re.findall(r"(\w+) = (.+?)(?=,? \w+ =|$)", carried[2])}
    polynomial = sp.sympify(carried[1], values | names)
    assert polynomial.subs("z", 1) == 0 and sp.degree(polynomial) == 2
    assert "is a saddle" in text(count.statement) and "chain rule" in proof


def test_a_count_of_three_is_proved_by_the_discriminant():
    count = propositions("crowded")["prop:count-x-y"]
    assert "exactly three positive equilibria" in text(count.statement)
    assert "alternate in sign" in text(count.proof, full=True) and "discriminant" in text(count.proof, full=True)


def test_alternatives_are_bracketed_in_a_list_of_conditions():
    a, b = sp.symbols("a b")
    listed = typesetter_of(derived("tank")).series([a > 1, sp.Or(a > 2, b > 2)])
    assert listed[-1].latex.startswith("(") and listed[-1].latex.endswith(")")


def test_two_roots_of_a_quadratic_are_stated_together_and_keep_their_labels():
    found = propositions("tank")
    both, count = (text(found[f"prop:existence-u-v-{k}"].statement) for k in (1, 2))
    assert both.count("root of") == 1 and "E*(1) and E*(2)" in both and "root of" not in count
    assert "exactly two positive equilibria" in count
    assert "that with the larger u is a saddle" in count  # the one with less of the autocatalyst
    saddle = re.search(r"(E\*\(\d\)) is a saddle", screen("tank"))[1]
    assert ("the smaller and the larger root" in both) == (saddle == "E*(2)")


def test_mirror_images_are_stated_together():
    printed = screen("mirror")
    assert "in turn, x = sqrt(r - 1), x = -sqrt(r - 1)" in printed and "Each exists if and only if r > 1" in printed
    assert {"prop:existence-x-y-z-1", "prop:existence-x-y-z-2"} <= propositions("mirror").keys()


def test_the_count_of_two_factors_speaks_of_their_common_root():
    assert "There are exactly three positive equilibria if s > 2. Otherwise there is exactly one." in screen("toggle")
    proofs = [text(own.proof, full=True) for own in propositions("toggle").values()]
    assert any("Descartes" in proof and "counted once" in proof for proof in proofs)


def test_a_threshold_is_read_as_a_growth_rate():
    printed = screen("chain", "bifurcation")
    assert "z invades E_xy when b*x/(1 + x) + b*y/(1 + y) > mu" in printed
    assert "at mu = b*x/(1 + x) + b*y/(1 + y)" in printed
    assert "invades E_0" not in printed


def test_names_are_defined_once_and_used_by_every_topic():
    printed = screen("seir", "epidemic", "bifurcation", "global_behaviour")
    assert printed.count("R0 = A*beta*sigma/") == 1 and printed.index("Names") < printed.index("Equilibria")
    assert "exists if and only if R0 > 1" in printed
    assert re.search(r"E_S is stable and attracts every positive solution if it exists and R0 <=? 1", printed)
    assert printed.count("bifurcation at R0 = 1") == 1 and "transcritical" not in printed


def test_the_endemic_state_is_printed_once_and_its_old_label_is_still_exported():
    assert screen("seir", "epidemic", full=True).count("endemic equilibrium E*") == 0
    assert r"\label{prop:endemic-S-E-I}" in exported_files(derived("seir"))["endemic-S-E-I.tex"]


def test_a_formula_stays_plain_when_there_is_no_allowance_to_rewrite_it(monkeypatch):
    A, beta, sigma, mu, g, d = sp.symbols("A beta sigma mu g d")
    condition = sp.Gt(sp.expand(A * beta * sigma - mu * (sigma + mu) * (g + d + mu)), 0)
    assert typesetter_of(derived("seir")).named(condition) == sp.Gt(sp.Symbol("R0"), 1)
    monkeypatch.setattr(in_names, "_SECONDS_FOR_ALL", 0)
    assert typesetter_of(derived("seir")).named(condition) == condition


def test_a_passage_with_a_name_of_the_glossary_keeps_its_own_formulas():
    page = typesetter_of(derived("seir"))
    value = page.glossary.written_out(sp.Symbol("R0"))
    assert page.named(value) == sp.Symbol("R0") and page.beside([sp.Symbol("R0")]).named(value) == value


def test_a_family_that_needs_an_equation_is_a_remark():
    (remark,) = re.findall(r"Remark\. [^.]+\.", screen("special"))
    assert "a family" in remark and "a == 1" in remark and "free" not in screen("special")
    assert "Remark: special values of the parameters" in screen("special", full=True)


@pytest.mark.parametrize("name", ["tank", "seir", "special"])
def test_a_report_opens_with_the_answer_and_every_reference_leads_somewhere(name):
    document = build_report(derived(name))
    numbering = Numbering(document)
    assert (numbering.dangling, numbering.repeated) == ([], [])
    assert "linearly stable" in text(document.sections[:1])


def test_full_adds_the_vectors(capsys):
    main(["derive", "rosenzweig-macarthur", "--topic", "bifurcation"])
    short = capsys.readouterr().out
    main(["derive", "rosenzweig-macarthur", "--topic", "bifurcation", "--full"])
    full = capsys.readouterr().out
    assert "Hopf" in short and "Global" not in short and "How the input was read" in short
    assert "quadratic term" in full and "quadratic term" not in short and "see --full" not in full


def test_a_gap_is_said_on_the_opening_screen():
    derivation = Derivation(Model({"x": "a - sqrt(x)*x - b*Abs(x - 1)"}), timeout=0.001)
    printed = text(derivation_blocks(derivation, ()))
    assert derivation.gaps and all(gap in printed for gap in derivation.gaps)


def test_python_has_the_stated_form_and_the_counts_in_the_callers_symbols():
    x, y, s = sp.symbols("x y s", positive=True)
    derivation = symdyn.derive(Model({x: s / (1 + y**2) - x, y: s / (1 + x**2) - y}))
    symmetric = next(own for own in derivation.equilibria if own.equations)
    assert symmetric.stated.stable == (s < 2,) and symmetric.stated.unknowns == (x,)
    assert symmetric == symmetric.stated.equilibrium
    assert [(case.conditions, case.count) for case in derivation.counts[0].cases] == [((s > 2,), (3,)), ((), (1,))]
    assert "s < 2" in symmetric._repr_markdown_() and "exactly three" in derivation._repr_markdown_()


def test_a_proof_does_not_repeat_the_jacobian_of_another_root():
    first, second = (text(propositions("tank")[f"prop:stability-u-v-{k}"].proof, full=True) for k in (1, 2))
    assert "[[" in first and "[[" not in second and "as in the proof of" in second


def test_a_backward_bifurcation_is_read_from_the_middle_coefficient():
    """At r = 1 and b = 2, R0 is 1, and the endemic states solve 2*a*I^2 + (4 - a)*I = 0."""
    model = Model({"S": "1 - S - b*S*I", "I": "b*S*I - I - r*I/(1 + a*I)"}, infected="I")
    derivation = Derivation(model)
    said = text(derivation_blocks(derivation, ()))
    (middle,) = re.findall(r"bifurcation at R0 = 1 is backward if (\w+) < 0 there", said)
    value = derivation.theorems.glossary.written_out(sp.Symbol(middle))
    at_threshold = {"r": 1, "b": 2}
    assert value.subs({**at_threshold, "a": 1}) > 0 > value.subs({**at_threshold, "a": 10})


def test_an_invasion_rate_names_no_coordinate_that_is_a_number():
    """At (1, 0) the predator's rate per capita is c/(1 + b) - d."""
    assert "y invades E_x when c/(1 + b) > d" in screen("crowded")


def test_a_users_name_for_something_else_stays_out_of_a_condition():
    """B < A says only that 2 q < p, and would hide that."""
    model = Model({"x": "x*(p - 2*q - x)", "y": "A + B - y"}, let={"A": "p*f*g*h^2", "B": "2*q*f*g*h^2"})
    glossary, (p, q) = Derivation(model).theorems.glossary, sp.symbols("p q")
    assert glossary.condition(p > 2 * q).free_symbols == {p, q}
