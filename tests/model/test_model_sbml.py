"""SBML. Expected rates follow the specification: a kinetic law is an amount per time."""

import sys

import libsbml
import pytest
import sympy as sp

from symdyn.errors import InputError
from symdyn.model.expressions import Delayed
from symdyn.model.formats.load import load
from symdyn.model.formats.sbml_file import read_sbml

A, B, c, d, k = sp.symbols("A B c d k")


def mathml(formula):
    return libsbml.writeMathMLToString(libsbml.parseL3Formula(formula)).split("?>")[1]


def rule(kind, target, formula):
    return f'<{kind} {"symbol" if kind == "initialAssignment" else "variable"}="{target}">{mathml(formula)}</{kind}>'


def document(law="c*k*A", *, before="", rules="", starts="", after="", local="", a="", b="", model="", sized="true"):
    """A in compartment c (size 2) turns into two B in compartment d (size 0.5)."""

    def species(name, place, flags):
        values = " ".join(
            f'{flag}="{str(flag in flags).lower()}"' for flag in ("hasOnlySubstanceUnits", "boundaryCondition")
        )
        return f'<species id="{name}" compartment="{place}" initialAmount="1" constant="false" {values}/>'

    return f"""<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model name="Café" {model}>{before}
<listOfCompartments><compartment id="c" size="2" constant="{sized}"/><compartment id="d" size="0.5" constant="true"/>
</listOfCompartments><listOfSpecies>{species("A", "c", a)}{species("B", "d", b)}</listOfSpecies>
<listOfParameters><parameter id="k" value="0.1" constant="false"/><parameter id="t" value="-3" constant="true"/>
</listOfParameters><listOfInitialAssignments>{starts}</listOfInitialAssignments><listOfRules>{rules}</listOfRules>
<listOfReactions><reaction id="v" reversible="false">
<listOfReactants><speciesReference species="A" stoichiometry="1" constant="true"/></listOfReactants>
<listOfProducts><speciesReference species="B" stoichiometry="2" constant="true"/></listOfProducts>
<kineticLaw>{mathml(law)}<listOfLocalParameters>{local}</listOfLocalParameters></kineticLaw>
</reaction></listOfReactions>{after}</model></sbml>"""


def function(formula):
    definition = f'<functionDefinition id="f">{mathml(formula)}</functionDefinition>'
    return f"<listOfFunctionDefinitions>{definition}</listOfFunctionDefinitions>"


def test_concentrations_in_two_compartments():
    model = read_sbml(document())
    assert model.equations == {A: -k * A, B: 2 * c * k * A / d}
    assert model.values().values == {k: sp.Rational(1, 10), c: 2, d: sp.S.Half}
    assert model.values().initial == {A: sp.S.Half, B: 2}


T, LOCAL = sp.symbols("t_ k_v")


@pytest.mark.parametrize(
    ("options", "rates"),
    [
        ({"b": "hasOnlySubstanceUnits"}, {A: -k * A, B: 2 * c * k * A}),
        ({"a": "boundaryCondition"}, {B: 2 * c * k * A / d}),
        ({"local": '<localParameter id="k" value="7"/>'}, {A: -LOCAL * A, B: 2 * c * LOCAL * A / d}),
        ({"model": 'conversionFactor="t"'}, {A: -T * k * A, B: 2 * T * c * k * A / d}),
        ({"rules": rule("assignmentRule", "k", "B^2")}, {A: -(B**2) * A, B: 2 * c * B**2 * A / d}),
        ({"rules": rule("rateRule", "k", "v")}, {A: -k * A, B: 2 * c * k * A / d, k: c * k * A}),
        ({"starts": rule("initialAssignment", "k", "2*d")}, {A: -2 * d * A, B: 4 * c * A}),
        ({"law": "f(A, k)", "before": function("lambda(k, A, k/A)")}, {A: -A / (k * c), B: 2 * A / (k * d)}),
        ({"law": "delay(k*A, 2)"}, {A: -k * Delayed(A, 2) / c, B: 2 * k * Delayed(A, 2) / d}),
        ({"rules": rule("rateRule", "c", "k"), "sized": "false"}, {A: -k * A - A * k / c, B: 2 * c * k * A / d, c: k}),
    ],
)
def test_rates(options, rates):
    assert read_sbml(document(**options)).equations == rates


@pytest.mark.parametrize(
    ("law", "expected"),
    [("log10(A)", sp.log(A, 10)), ("log(2, A)", sp.log(A, 2)), ("ln(A)", sp.log(A)), ("root(3, A)", sp.cbrt(A))]
    + [("1.5e-7*A", sp.Rational(15, 10**8) * A), ("sec(A)", 1 / sp.cos(A)), ("exponentiale^A", sp.exp(A))],
)
def test_mathematics(law, expected):
    assert read_sbml(document(law)).equations[A] == -expected / c


def test_initial_assignments_renaming_and_signs():
    model = read_sbml(document("t*A", starts=rule("initialAssignment", "B", "A + k")))
    assert model.values().initial[B] == sp.Rational(3, 5)
    assert model.real == {T, B}
    assert "t to t_" in model.source


@pytest.mark.parametrize(("level", "version"), [(1, 2), (2, 4)])
def test_earlier_levels(level, version):
    converted = libsbml.readSBMLFromString(document("k*A^2*ln(A)"))
    assert converted.setLevelAndVersion(level, version, False)
    assert read_sbml(libsbml.writeSBMLToString(converted)).equations[A] == -k * A**2 * sp.log(A) / c


@pytest.mark.parametrize("encoding", ["UTF-16", "ISO-8859-1"])
def test_declared_encodings(tmp_path, encoding):
    (tmp_path / "m.xml").write_bytes(document().replace("UTF-8", encoding).encode(encoding))
    assert load(tmp_path / "m.xml").name == "Café"


EVENT = '<listOfEvents><event id="dose" useValuesFromTriggerTime="true"/></listOfEvents>'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (document(after=EVENT), "event 'dose': events are not supported"),
        (document(rules=f"<algebraicRule>{mathml('A - B')}</algebraicRule>"), "algebraic rules"),
        (document("piecewise(1, A > 1, 0)"), "reaction 'v': <piecewise>"),
        (document("time*A"), "autonomous"),
        (document("kk*A"), "Did you mean 'k'"),
        (document("f(A)", before=function("lambda(u, f(u))")), "through itself"),
        (document(rules=rule("assignmentRule", "c", "B"), sized="false"), "varies by an assignment rule"),
        (document().replace('level="3"', 'xmlns:comp="c" comp:required="true" level="3"'), "package 'comp'"),
        (document().replace("<sbml", '<!DOCTYPE s [<!ENTITY a "b">]><sbml'), "entity declarations"),
        (document().replace("listOfReactions", "listOfReaction"), "not valid SBML"),
        (document()[:-20], "not valid XML"),
        ("<sbml>" + "<a>" * 300, "nested at most"),
        ("<html/>", "not SBML"),
    ],
    ids=lambda text: text[-25:],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        read_sbml(text)


def test_a_missing_extra_is_named(monkeypatch):
    text = document()
    monkeypatch.setitem(sys.modules, "libsbml", None)
    with pytest.raises(InputError, match="pip install python-libsbml"):
        read_sbml(text)
