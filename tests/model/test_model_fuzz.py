"""Whatever is read, the result is a model that can be written and read again, or an InputError."""

import contextlib
import os
import re

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from symdyn.errors import InputError
from symdyn.model.formats.decoding import decode
from symdyn.model.formats.sbml_file import read_sbml
from symdyn.model.formats.text_file import read_text
from symdyn.model.formats.toml_file import read_toml
from symdyn.model.formats.write import starter_text, to_toml
from symdyn.model.formats.xpp_file import read_xpp
from symdyn.model.model import KEYS, Model
from symdyn.model.syntax import parse, unparse
from symdyn.model.vocabulary import VOCABULARY

fuzz = settings(
    max_examples=int(os.environ.get("SYMDYN_FUZZ_EXAMPLES", "100")),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
LEAVES = ["x", "y", "a", "t", "pi", "e", "0", "1", "2", "0.5", "999", "1e300", "β", "x(t - a)", "xy"]
WORDS = [
    *LEAVES,
    *"+-*/^()[]{},;=<>~'\"#%!@\\.:_ \n²₁−√½",
    "and",
    "not",
    "exp",
    "delay",
    "dx/dt",
    "par",
    "f",
    "J",
    "[j]",
]
noise = st.lists(st.sampled_from(WORDS) | st.characters(), max_size=8).map("".join)
FORMS = [
    "({} + {})",
    "({} - {})",
    "{}*{}",
    "{}/({})",
    "({})^({})",
    "Min({}, {})",
    "atan2({}, {})",
    "log({}, {})",
    "-{}",
]
FORMS += [f"{name}({{}})" for name in ("exp", "log", "sqrt", "tan", "acos", "Abs", "tanh", "cosh", "x")]
formulas = st.recursive(
    st.sampled_from(LEAVES),
    lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner),
    max_leaves=6,
)
TEXT = "Title\ndx/dt = a x (1 - x/K) - f(y)\ny' = x(t - 1) - y, a = 1.5\nf(u) = u^2\nK = 2*a\nx(0) = 1; y0 = 2\n"
TEXT += "a > 0\nreal: y"
XPP = "par a=1,b=-2\nf(u)=u^a\nq=delay(x,a)\nx'=f(q)-b\nu[1..2]'=x-u[j]\nx(0)=1-t\naux z=x\nset s {a=2}\n@ dt=1\ndone"
SBML = """<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4">
<model><listOfCompartments>
<compartment id="a" size="2"/></listOfCompartments><listOfSpecies><species id="x" compartment="a" initialAmount="1"/>
</listOfSpecies><listOfReactions><reaction id="y"><listOfReactants><speciesReference species="x" stoichiometry="2"/>
</listOfReactants><kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times/><ci>x</ci><cn>2</cn>
</apply></math></kineticLaw></reaction></listOfReactions></model></sbml>"""


@st.composite
def damaged(draw, text):
    parts = re.findall(r"\w+|\W", text)
    for _ in range(draw(st.integers(1, 3))):
        parts[draw(st.integers(0, len(parts) - 1))] = draw(noise | formulas | st.sampled_from(parts))
    return "".join(parts)


def check(read, *arguments, **keywords):
    try:
        model = read(*arguments, **keywords)
    except InputError as error:
        assert str(error)
        return
    assert read_toml(to_toml(model)) == model
    with contextlib.suppress(InputError):
        model.values()


@fuzz
@given(noise | formulas)
def test_unparsed_text_parses_alike(text):
    try:
        node = parse(text)
    except InputError:
        return
    assert parse(unparse(node)) == node


@fuzz
@given(formulas, formulas)
def test_formulas(rate, other):
    check(read_text, f"x' = {rate}\ny' = x\na = 2")
    check(Model, {"x": "a + e", "y": "x"}, assume=f"{rate} < {other}", scenarios={"s": {"a": 2, "e": 999}})
    check(read_xpp, f"x'=a\npar a=1\nx(0)={other}")


@fuzz
@given(damaged(TEXT) | noise)
def test_text(text):
    check(read_text, text)


@fuzz
@given(damaged(XPP) | noise)
def test_xpp(text):
    check(read_xpp, text)


@fuzz
@given(damaged(re.sub(r"#.*\n", "\n", starter_text())))
def test_toml(text):
    check(read_toml, text)


@fuzz
@given(damaged(SBML))
def test_sbml(text):
    check(read_sbml, text)


@fuzz
@given(
    st.sampled_from([b"", b"\xff\xfe", b"<?xml encoding='hex'?>", b"<?xml encoding='idna'?>"]), st.binary(max_size=30)
)
def test_bytes(start, data):
    check(lambda: read_text(decode(start + data)))


KEY_WORDS = [
    "x",
    "a",
    "then",
    "at",
    "given",
    "id",
    "let",
    "mend",
    "initial",
    "extends",
    "kind",
    "vary",
    "series",
    "source",
]
words = st.sampled_from([*KEY_WORDS, *VOCABULARY, "reason", "a=0:1", "x > 0"])
values = st.recursive(
    words | noise | st.integers() | st.booleans() | st.decimals() | st.dates(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEY_WORDS), inner, max_size=3),
    max_leaves=5,
)


@fuzz
@given(st.sampled_from(KEYS), values)
def test_values_of_any_type(key, value):
    check(Model, **{"equations": {"x": "a*x"}, key: value})


@fuzz
@given(words, st.sampled_from(["{}", "{}({})", "{}[{}] > 0", "{}({}, x) > 0", "not {} ~ 1"]), noise | formulas)
def test_claims(word, form, argument):
    check(Model, {"x": "a*x", "y": "x(t - 1)"}, claims={"at": [], "then": form.format(word, argument)})
