"""Conservation laws and level sets, against solutions worked out by hand."""

import math
import tomllib
from pathlib import Path

import pytest
import sympy as sp

from symdyn.algebra.text import to_text
from symdyn.document.blocks import Table
from symdyn.document.typesetter import Typesetter
from symdyn.document.writers.terminal import terminal_lines
from symdyn.dynamics.faces import System
from symdyn.model.model import Model
from symdyn.topics.conservation.derive.laws import conservation_laws
from symdyn.topics.conservation.evaluate import reduced_check
from symdyn.topics.conservation.present.data import reduced_json
from symdyn.topics.conservation.present.propositions import reduced_blocks
from symdyn.topics.epidemic.derive import analyse
from symdyn.topics.local.derive.analysis import analyse_locally

MODELS = tomllib.loads(Path(__file__).with_name("compartment_models.toml").read_text())
ENZYME = {"E": "(k2 + k3)*C - k1*E*S", "S": "k2*C - k1*E*S", "C": "k1*E*S - (k2 + k3)*C", "P": "k3*C"}


def laws_of(model):
    return [{x.name: to_text(w) for x, w in law.weights.items()} for law in conservation_laws(System(model))]


def checked(equations, **values):
    model = Model(equations, scenarios={"base": values})
    return reduced_check(model, model.values())


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        (ENZYME, [{"E": "1", "C": "1"}, {"S": "1", "C": "1", "P": "1"}]),
        ({"x": "k*(y - x)/V1", "y": "k*(x - y)/V2"}, [{"x": "V1", "y": "V2"}]),
        ({"A": "k2*B^2 - k1*A", "B": "2*k1*A - 2*k2*B^2"}, [{"A": "2", "B": "1"}]),
        ({"S": "-m*S*X/(K + S)/Y", "X": "m*S*X/(K + S)"}, [{"S": "Y", "X": "1"}]),
        ({"x": "y - exp(x(t - tau))", "y": "exp(x(t - tau)) - y"}, [{"x": "1", "y": "1"}]),
        ({"x": "y - x(t - tau)", "y": "x - y"}, []),
        ({"x": "x*(a - y)", "y": "y*(x - b)"}, []),
    ],
)
def test_laws(equations, expected):
    assert laws_of(Model(equations)) == expected


def test_a_model_with_neither_laws_nor_infection_has_no_result():
    assert analyse(analyse_locally(Model({"x": "x*(1 - x)"})), 10) is None
    assert checked({"x": "r*x*(1 - x)"}, r=1) is None


def test_a_law_among_few_variables_of_a_long_chain():
    flows = ["r", *(f"a{k}*x{k}*x{k + 1}/(b{k} + x{k})" for k in range(24)), "0"]
    chain = {f"x{k}": f"{flows[k]} - {flows[k + 1]} - d*x{k}" for k in range(25)}
    assert laws_of(Model(chain | {"u": "v - x1*u", "v": "x1*u - v"})) == [{"u": "1", "v": "1"}]


def test_binding_has_one_stable_equilibrium_in_each_level_set():
    (found,) = analyse(analyse_locally(Model(**MODELS["binding"])), 10).conservation.equilibria
    assert found.equilibrium.exists == found.equilibrium.stable == ()
    values = dict(zip(sp.symbols("k1 k2 T1 T2"), (1, 2, 1, 5)))
    complex_ = 4 - math.sqrt(11)  # (1 - C)*(5 - C) = 2*C
    assert [float(v.subs(values)) for v in found.point.values()] == pytest.approx(
        [1 - complex_, 5 - complex_, complex_]
    )


def test_an_eliminated_variable_bounds_a_family_and_vanishes_at_its_end():
    found = analyse(analyse_locally(Model(**MODELS["closed sir"])), 10).conservation.equilibria
    (line,) = [e for e in found if e.equilibrium.location.free]
    s, n, r = sp.symbols("S N R")
    assert [bool(sp.And(*line.equilibrium.exists).subs({s: k, n: 2})) for k in (1, 2, 3)] == [True, True, False]
    assert [bool(line.vanishing[r].subs({s: k, n: 2})) for k in (1, 2)] == [False, True]
    assert not any(e.is_isolated for e in found)


def test_enzyme_at_values():
    result = checked(ENZYME, k1=1, k2=2, k3=3, initial={"E": 1, "S": 5, "C": 0, "P": 0})
    (found,) = result.equilibria
    assert list(result.totals.values()) == [1, 5]
    assert list(found.point.values()) == [1, 0, 0, 5]
    assert found.eigenvalues == pytest.approx([-3 + math.sqrt(6), -3 - math.sqrt(6)])  # trace -6, determinant 3
    assert found.stability == "stable"
    assert reduced_json(result)["conserved"]["equilibria"][0]["support"] == ["E", "P"]
    assert any(isinstance(block, Table) for block in reduced_blocks(result, Typesetter(result.model)))


def test_closed_sir_at_values_keeps_a_family():
    model = Model(**MODELS["closed sir"])
    result = reduced_check(model, model.values())
    (family,) = result.families
    assert not result.equilibria and not result.gaps
    (attracts,) = family.equilibrium.stability.transverse
    assert [bool(attracts.subs("S", s)) for s in (249, 251)] == [True, False]
    assert {tuple(e.point.values()): e.stability for e in result.ends} == {
        (0, 0, 1000): "nonhyperbolic",
        (1000, 0, 0): "unstable",
    }
    assert "S + I + R = 1000" in "\n".join(terminal_lines(reduced_blocks(result, Typesetter(result.model))))


def test_a_root_outside_the_level_set_is_left_out():
    equations = {"S": "g*I - b*S*I", "I": "b*S*I - g*I"}
    small, large = (checked(equations, b=1, g=2, initial={"S": n - 1, "I": 1}) for n in (1, 5))
    assert [(tuple(e.point.values()), e.stability) for e in small.equilibria] == [((1, 0), "stable")]
    assert [(tuple(e.point.values()), e.stability) for e in large.equilibria] == [
        ((5, 0), "unstable"),
        ((2, 3), "stable"),
    ]


def test_a_law_may_hold_at_the_given_values_alone():
    model = Model(
        {"x": "y - x - d*x", "y": "x - y"}, nonnegative=["d"], scenarios={"a": {"d": 0, "initial": {"x": 4, "y": 0}}}
    )
    assert laws_of(model) == []
    assert list(reduced_check(model, model.values()).equilibria[0].point.values()) == [2, 2]


def test_totals_need_an_initial_state():
    assert checked({"x": "k*(y - x)", "y": "k*(x - y)"}, k=1).gaps == ("the totals need initial values of x, y",)
