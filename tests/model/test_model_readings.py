"""How files are read. The values of .ode files are those of XPPAUT 6.11, or follow from the method of steps."""

import math
import re

import pytest
import sympy as sp

import symdyn
from symdyn.dynamics.description import inferred_sentences
from symdyn.errors import InputError
from symdyn.model.formats.sbml_file import read_sbml
from symdyn.model.formats.text_file import read_text
from symdyn.model.formats.toml_file import read_toml
from symdyn.model.formats.write import in_ascii, to_toml
from symdyn.model.formats.xpp_file import read_xpp

a, mu, x, S, pi_ = sp.symbols("a mu x S pi_")


def final(model, until=0.5, scenario=None, values=None):
    return symdyn.simulate(model, scenario, values, until=until, samples=2).states[-1, 0]


def said(model):
    return " ".join(inferred_sentences(model))


@pytest.mark.parametrize(
    ("text", "until", "value"),
    [
        ("x'=-delay(x,1)\ninit x=1", 0.5, 1),
        ("x'=-delay(x,1)\ninit x=1", 2.5, -3 / 8),
        ("x'=-delay(x,1)\nx(0)=1", 0.5, 0.5),
        ("x'=-delay(x,1)\nx(0)=2\ninit x=1", 0.5, 0),
        ("x'=-delay(x,1)\ninit x=1\nx(0)=2", 0.5, 1),
        ("x[1..2]'=delay(x[j],1)\nx[1..2](0)=3", 0.5, 3),
        ("%[1..2]\nx[j]'=delay(x[j],1)\nx[j](0)=3\n%", 0.5, 4.5),
        ("x'=-delay(x,1)\nx(0)=1-t", 0.5, 1 / 8),
        ("x'=-delay(x,1)\nx(0)=1", 1.5, -3 / 8),
        ("x'=x*(1-delay(x,1))\ninit x=1", 1, math.e),
        ("x'=delay(y,1)\ny'=0\ninit y=3", 2, 3),
        ("x'=delay(q,1)\nq=2*y\ny'=0\ny(0)=-1\ninit y=3", 2, 4),
        ("x'=delay(y,0.3)+delay(y,0.7)\ny'=0\ninit y=1", 1, 1),
        ("x'=-delay(x,tau)\npar tau=0\ninit x=1", 0.5, math.exp(-0.5)),
        ("!b=x\nx'=-b*x\ninit x=1", 0.5, math.exp(-0.5)),
        ("!b=2*x\n!c=b+1\nx'=-c*x\ninit x=1", 0.5, math.exp(-1.5)),
        ("f(u)=u*x\n!b=f(2)\nx'=-b*x\ninit x=1", 0.5, math.exp(-1)),
        ("!b=t+1\nx'=-b*x\ninit x=1", 0.5, math.exp(-0.5)),
        ("!b=x\nx'=-b*x_0*x\npar x_0=2\ninit x=1", 0.5, math.exp(-1)),
        ("x[1...3]'=-x[j]\ninit x[1...3]=1", 0.5, math.exp(-0.5)),
        ("par wet=1\n!k=if(wet==1)then(2)else(3)\nx'=-k*x\ninit x=1", 0.5, math.exp(-1)),
    ],
)
def test_xppaut_solutions_before_and_after_conversion(text, until, value):
    model = read_xpp(text)
    converted = read_toml(to_toml(model))
    assert converted == model
    assert final(converted, until) == pytest.approx(value, abs=1e-6)


def test_a_frozen_quantity_follows_the_start_and_the_parameters():
    model = read_xpp("par a=1\n!b=a*x\nx'=-b*x\ninit x=1\nset big {x=2}")
    assert final(model, scenario="big") == pytest.approx(2 / math.e)
    assert final(model, values={"x": 2}) == pytest.approx(2 / math.e)
    assert final(model, values={"a": 2}) == pytest.approx(1 / math.e)


def test_a_set_changes_the_start_through_its_formula_but_not_the_history():
    model = read_toml(to_toml(read_xpp("par a=1\nx'=-a*delay(x,1)\nx(0)=2*a\nset fast {a=2}\nset high {x=5}")))
    assert [final(model, scenario=name) for name in model.scenarios] == pytest.approx([1, 0, 4], abs=1e-6)


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("heav(a-1)", 1),
        ("sign(a-1)", 0),
        ("sign(-a)", -1),
        ("flr(-3*a/2)", -2),
        ("3*a<2", 3),
        ("a+2>1", a + 1),
        ("(a>0)&(a<3)", 1),
        ("(a>2)|(a<3)", 1),
        ("not(a)", 0),
        ("if(a-1)then(2)else(4)+2", 6),
        ("2*if(a)then(2)else(4)^2", 8),
        ("IF (a>=1) THEN (if(a<=0)then(6)else(8)) ELSE (heav(t))", 8),
        ("f(2)+f(0)\nf(u)=if(u>a)then(5)else(1)", 6),
    ],
)
def test_switches_on_constants(formula, value):
    assert read_xpp(f"par a=1\nx'={formula}").field == (value,)


def test_a_switch_holds_the_model_to_its_branch():
    model = read_xpp("par a=2\nx'=-if(a>1)then(a)else(1)*x\nset low {a=.5}\nset high {a=3}")
    assert (model.field, model.assume, list(model.scenarios)) == ((-a * x,), (a > 1,), ["base", "high"])
    assert "low is left out" in said(model)
    for value in (0.5, 0):
        with pytest.raises(InputError, match="outside the assumption a > 1"):
            model.values(None, {"a": value})


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("init x=a/4", r"write x\(0\)=a/4"),
        ("y'=heav(t-a)", "`heav` is not supported"),
        ("y'=heav(q)\nq=2*x", "`heav` is not supported"),
        ("y'=heav(delay(x,1))", "`heav` is not supported"),
        ("y'=if(a)then(1)", r"expected else\(...\)"),
        ("!b=q\nq=x\ny'=b", "worked out once"),
    ],
)
def test_xppaut_refusals(line, message):
    with pytest.raises(InputError, match=f"line 3: .*{message}"):
        read_xpp(f"par a=1\nx'=-x\n{line}\n")


def sbml(rate, root="", extra="", level='xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"'):
    return f"""<sbml {level} {root}>
<model id="m">{extra}
<listOfParameters><parameter id="x" value="1" constant="false"/><parameter id="a" value="1" constant="true"/>
</listOfParameters><listOfRules><rateRule variable="x">
<math xmlns="http://www.w3.org/1998/Math/MathML">{rate}</math></rateRule></listOfRules></model></sbml>"""


def piecewise(relation, name, otherwise="<otherwise><cn>3</cn></otherwise>"):
    condition = f"<apply><{relation}/><ci>{name}</ci><cn>1</cn></apply>"
    return f"<piecewise><piece><cn>2</cn>{condition}</piece>{otherwise}</piecewise>"


@pytest.mark.parametrize(("relation", "value"), [("eq", 2), ("neq", 3), ("lt", 3), ("geq", 2)])
def test_sbml_switches_on_constants(relation, value):
    assert read_sbml(sbml(piecewise(relation, "a"))).field == (value,)


@pytest.mark.parametrize(
    ("rate", "message"), [(piecewise("lt", "x"), "is not supported"), (piecewise("lt", "a", ""), "has no value")]
)
def test_sbml_switches_that_are_refused(rate, message):
    with pytest.raises(InputError, match=f"line 4: rateRule 'x': <piecewise> {message}"):
        read_sbml(sbml(rate))


LAYOUT = "http://www.sbml.org/sbml/level3/version1/layout/version1"
LEVEL_2 = 'xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"'
BROKEN = '<listOfLayouts xmlns="{}"><layout id="1 2"><nothing/></layout></listOfLayouts>'


@pytest.mark.parametrize(
    "parts",
    [
        {"root": f'xmlns:layout="{LAYOUT}" layout:required="false"', "level": LEVEL_2},
        {"root": f'xmlns:l="{LAYOUT}" l:required="true"', "extra": "<l:listOfLayouts><l:layout/></l:listOfLayouts>"},
        {"root": f'xmlns:render="{LAYOUT.replace("layout", "render")}"'},
        {"extra": BROKEN.format(LAYOUT)},
        {
            "extra": f"<annotation>{BROKEN.format('http://projects.eml.org/bcb/sbml/level2')}</annotation>",
            "level": LEVEL_2,
        },
    ],
)
def test_faults_in_drawings_are_passed_over_and_others_keep_their_line(parts):
    assert read_sbml(sbml("<ci>a</ci>", **parts)).field == (a,)
    with pytest.raises(InputError, match="line 4: .*unknown identifier 'b'"):
        read_sbml(sbml("<ci>b</ci>", **parts))


@pytest.mark.parametrize("inflow", ["exp(a) - 1", "log(1 + a)", "2^a - 1", "cosh(a) - 1", "sqrt(1 + a) - 1"])
def test_an_inflow_that_is_not_rational_keeps_the_sign(inflow):
    model = read_text(f"x' = {inflow} - x^2")
    assert not model.real and "x is taken to be non-negative" in said(model)


@pytest.mark.parametrize("rate", ["1/(1 + x) - 2", "exp(a) - 2 - x", "log(a) - x", "sin(a) - x"])
def test_a_variable_that_can_cross_zero_is_said_to_be_real(rate):
    model = read_text(f"x' = {rate}")
    assert model.real == {x} and "x is taken to be real" in said(model)


@pytest.mark.parametrize(("rate", "sign"), [("x - x^3", {x}), ("1/(1 + x) - 2", set())])
def test_the_advice_on_signs_works(rate, sign):
    line = re.search("add the line '(.*?)'", said(read_text(f"x' = {rate}")))[1]
    assert read_text(f"x' = {rate}\n{line}").real == sign


@pytest.mark.parametrize(
    "text",
    [
        "S' = pi - mu*S\nmu = 1\npi = 2",
        "S' = π - μS\nπ = 2, μ = 1",
        "pi = 2\nmu = 1\nS' = pi(1 - mu S/pi)",
        '[equations]\nS = "π - mu*S"\n[scenarios.pi]\npi = 2\nmu = 1',
    ],
)
def test_pi_with_a_value_is_a_parameter(text):
    model = (read_toml if "[" in text else read_text)(text)
    assert sp.expand(model.field[0]) == pi_ - mu * S and model.values().values[pi_] == 2
    assert "pi_" in said(model) and "3.14159" not in said(model)


def test_pi_without_a_value_is_said_to_be_the_number():
    model = read_text("S' = pi - mu*S\nmu = 1")
    assert model.field == (sp.pi - mu * S,) and "3.14159" in said(model)


def test_claims_and_figures_speak_of_the_same_pi_and_prose_is_kept():
    model = read_toml(
        'name = "pi"\nparameters = ["pi"]\n[equations]\nS = "2pi - S"\n[latex]\npi = \'\\pi\'\n'
        '[[claims]]\nid = "pi"\nat = ["S"]\nthen = "S/2 == pi"\n[[figures]]\nkind = "bifurcation"\nvary = ["pi=1:2"]'
    )
    assert (model.name, model.latex["pi_"], model.figures[0].vary[0][0]) == ("pi", r"\pi", pi_)
    assert symdyn.verify(model)["pi"].verdict == "proved"


@pytest.mark.parametrize("text", ["S' = pi - pi_*S\npi = 2", 'parameters = ["pi", "pi_"]\n[equations]\nS = "pi - pi_"'])
def test_pi_is_never_merged_with_another_name(text):
    with pytest.raises(InputError, match="rename one"):
        (read_toml if "[" in text else read_text)(text)


def test_a_history_in_plain_text():
    assert final(read_text("x' = -x(t - 1)\nx(0) = 1 - t")) == pytest.approx(1 / 8)


DELAYED = '[equations]\nx = "r*x*(1 - x(t - tau)/K)"\n[scenarios.base]\nr = 2\nK = 4\ntau = 0.5\ninitial = { x = 4 }\n'


def test_a_history_is_rescaled_with_its_model():
    scaling = symdyn.scale(read_toml(DELAYED + 'history = { x = "-4*t" }'))
    at = {**scaling.original.values().values, x: 4 * math.exp(3 / 4), sp.Symbol("t"): 0.5}
    until, value = (float(scaling.substitutions[name].subs(at)) for name in (sp.Symbol("t"), x))
    assert final(scaling.model, until) == pytest.approx(value)


def test_a_start_at_the_equilibrium_proves_nothing_with_another_history():
    claim = symdyn.Claim(scenario="base", at=["x"], then="converges")
    model = read_toml(DELAYED.replace("0.5", "1") + "history = { x = 0 }")  # r*tau > pi/2, so it oscillates
    assert symdyn.verify(model, claim).verdict == "refuted"


@pytest.mark.parametrize(
    ("history", "message"),
    [("0", "is a table"), ("{ y = 0 }", "unknown variable"), ('{ x = "K" }', "no history"), ("{ x = -1 }", "x >= 0")],
)
def test_a_history_that_cannot_be_used(history, message):
    with pytest.raises(InputError, match=message):
        read_toml(f"{DELAYED}history = {history}").values()


@pytest.mark.parametrize("term", ["(a - 1)/(a - 1)", "x/(a - 1)", "sqrt(a - 2)^2", "exp(log(a - 1))"])
def test_values_at_which_the_equations_are_undefined(term):
    model = read_text(f"x' = {term} - x\na = 1")
    assert len(symdyn.check(model, values={"a": 3}).equilibria) == 1
    with pytest.raises(InputError, match="undefined at a = 1"):
        symdyn.check(model)


def test_a_parameter_may_be_called_history():
    model = read_toml('[equations]\nx = "-history*x"\n[scenarios.base]\nhistory = 2')
    assert read_toml(to_toml(model)).values().values == {sp.Symbol("history"): 2}


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ("捐籍衡雏".encode("gbk"), "read as Windows-1252"),
        ("Müller, Gödel, Zo".encode() + b"\xeb", "Line 1 holds a byte"),
    ],
)
def test_a_guess_at_the_encoding_is_stated(tmp_path, data, words):
    (tmp_path / "m.txt").write_bytes(data + b"\nx' = -x")
    assert words in said(symdyn.load(tmp_path / "m.txt"))


def test_colour_codes_are_dropped_and_accents_are_joined(tmp_path):
    (tmp_path / "m.txt").write_text("\x1b[32mMode\u0300le\x1b[0m\n\x1b[1;31mx' = -x\x1b[m", encoding="utf-8")
    model = symdyn.load(tmp_path / "m.txt")
    assert (model.name, model.field) == ("Mod\u00e8le", (-x,)) and "UTF-8" not in said(model)


def test_toml_in_ascii_is_the_same_document():
    model = symdyn.Model({"x": "-x"}, name="Modèle \\ 𝛼", scenarios={"été": {}})
    assert in_ascii(to_toml(model)).isascii() and read_toml(in_ascii(to_toml(model))) == model
