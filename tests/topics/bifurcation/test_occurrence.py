"""A bifurcation is stated with values at which it occurs, or is proved impossible, or is left open."""

import numpy as np
import pytest
import sympy as sp

from symdyn.model.formats.load import load
from symdyn.model.model import Model
from symdyn.topics.bifurcation.derive import analyse
from symdyn.topics.bifurcation.present.data import to_json
from symdyn.topics.local.derive.analysis import analyse_locally

a, b, x, B, Da = sp.symbols("a b x B Da")


def derived(model, parameter=None):
    return analyse(analyse_locally(model), 60, parameter)


def ring_of(count, first):
    """A loop of linear stages, with this rate for the first."""
    names = [f"x{k}" for k in range(1, count + 1)]
    return Model({"x1": first} | {new: f"{old} - {new}" for old, new in zip(names, names[1:])}, real=names)


@pytest.mark.parametrize("name", ["bazykin", "goodwin", "lorenz", pytest.param("phuc", marks=pytest.mark.slow)])
def test_each_example_is_an_equilibrium_with_a_critical_eigenvalue(name):
    model = load(name)
    result = derived(model)
    assert result.every and not result.open
    field = sp.Matrix(model.field)
    for found in result.every:
        at = dict.fromkeys(model.variables, 0) | dict(found.example)
        rows = np.array(field.jacobian(model.variables).xreplace(at), dtype=float)
        state = np.array([float(at[variable]) for variable in model.variables])
        rates = np.array(field.xreplace(at), dtype=float).ravel()
        assert (abs(rates) <= 1e-9 * (1 + abs(rows) @ abs(state))).all()
        critical = min(np.linalg.eigvals(rows), key=lambda value: abs(value.real))
        assert abs(critical.real) < 1e-8 * np.abs(rows).max()
        assert (critical.imag != 0) == (found.type == "hopf")


@pytest.mark.parametrize(("factor", "has_fold"), [("c", False), ("2*c", True)])
def test_a_fold_is_stated_only_if_the_parameter_can_reach_it(factor, has_fold):
    # The fold of z*(1 + z) = u is at u = -1/4, and the least value of c*(sqrt(c) - 1) is -4/27.
    result = derived(Model({"z": f"{factor}*(sqrt(c) - 1)/(1 + z) - z"}, real=["z"]))
    assert bool(result.zero_eigenvalue) == has_fold and bool(result.no_zero) != has_fold and not result.open


def test_a_determinant_that_is_always_positive_rules_out_hopf():
    result = derived(Model({"T": "s - d*T - b*T*V", "I": "b*T*V - a*I - p*I*Z", "V": "k*I - c*V", "Z": "q*I*Z - e*Z"}))
    assert not result.hopf and not result.open and result.no_hopf == (0, 1, 2)


def test_absent_stages_that_feed_one_another_cannot_oscillate():
    model = Model({"x": "a*w - x - x^2", "y": "x - y", "z": "y - z", "w": "z - w"})
    result = derived(model)
    assert result.supports[0] == () and 0 in result.no_hopf and not result.hopf


def test_a_positive_loop_of_real_variables_has_a_hopf_point_beside_its_unstable_root():
    # (lambda + 1)**5 = a has an imaginary pair where a**(1/5)*cos(2*pi/5) = 1.
    result = derived(ring_of(5, "a*tanh(x5) - x1"))
    (hopf,) = (found for found in result.hopf if not found.support)
    assert float(hopf.example[a]) == pytest.approx(np.cos(2 * np.pi / 5) ** -5)


def test_a_hopf_point_that_is_neither_found_nor_ruled_out_is_open_and_is_not_listed():
    # (lambda + 1)**5 = -a has its first imaginary pair at a = 2.885, which the assumption leaves out.
    names = [f"x{k}" for k in range(1, 6)]
    equations = {"x1": "-a*x5 - x1"} | {new: f"{old} - b*{new}" for old, new in zip(names, names[1:])}
    result = derived(Model(equations, real=names, assume=["a < exp(b - 1)", "b > 1", "b < 1.5"]))
    data = to_json(result)["bifurcations"]
    assert not data["hopf"] and not data["no_hopf"]
    assert [(found["type"], found["example"]) for found in data["open"]] == [("hopf", None)]


def test_the_hopf_curve_of_a_reactor_is_given_in_a_chain():
    model = Model({"x": "-x + Da*(1 - x)*exp(y)", "y": "-y + B*Da*(1 - x)*exp(y) - b*y"}, real=["y"])
    (hopf,) = derived(model, Da).hopf
    # The trace is -1/(1 - x) - 1 - b + B*x, and the equilibrium has y = B*x/(1 + b).
    assert hopf.values[b] == B * x - 1 - 1 / (1 - x)
    assert hopf.critical.rhs == x * sp.exp(-B * x / (1 + b)) / (1 - x)
