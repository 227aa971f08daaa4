"""Bifurcations in closed form and in claims: within invariant sets, and where the field is not smooth."""

import pytest
import sympy as sp

import symdyn
from symdyn.model.model import Model

SIS = {"S": "-b*S*I + g*I", "I": "b*S*I - g*I"}
BIRTHS = {"S": "m*N - m*S - b*S*I + g*I", "I": "b*S*I - g*I - m*I"}
# The line x = y is invariant. Within it x' = 1 - x; across it, the eigenvalue p - 1 passes 0.
ACROSS = {"x": "1 - x", "y": "1 - x + (p - 1)*(y - x) + (y - x)^2"}
CIRCLE = {"x": "-y*(p - y)", "y": "x*(p - y)"}
ON_SUM, ON_LINE = {"assume": ["S + I == N"]}, {"assume": ["x == y"]}
ON_CIRCLE = {"assume": ["x^2 + y^2 == 1"], "real": ["x", "y"]}
S, I, N, b, g, k, m, u, x = sp.symbols("S I N b g k m u x")  # noqa: E741


def verdict(equations, options, at, given, then):
    model = Model(equations, claims=[{"id": "claim", "at": at, "given": given, "then": then}], **options)
    return symdyn.verify(model, timeout=8)[0].verdict


@pytest.mark.parametrize(
    "equations, options, at, given, then, expected",
    [
        (SIS, ON_SUM, ["S"], ["b*N == g"], "transcritical(b)", "proved"),
        (SIS, ON_SUM, ["S"], ["b*N == g"], "transcritical(N)", "proved"),
        (SIS, ON_SUM, ["S"], ["b*N == g"], "saddle_node(N)", "refuted"),
        (SIS, ON_SUM, ["S"], ["b*N == g"], "not transcritical(b)", "refuted"),
        (BIRTHS, ON_SUM, ["S"], ["b*N == g + m"], "transcritical(b)", "proved"),
        (ACROSS, ON_LINE, ["x", "y"], ["p == 1"], "transcritical(p)", "refuted"),
        (ACROSS, {}, ["x", "y"], ["p == 1"], "transcritical(p)", "proved"),
        (CIRCLE, ON_CIRCLE, ["y"], ["p == 1", "y > 0"], "saddle_node(p)", "proved"),
        ({"x": "1 - x", "y": "(y - 1)*(y - p)"}, ON_LINE, ["x", "y"], ["p == 1"], "transcritical(p)", "undecided"),
    ],
)
def test_claims_are_judged_within_the_assumed_set(equations, options, at, given, then, expected):
    assert verdict(equations, options, at, given, then) == expected


@pytest.mark.parametrize(
    "equations, then",
    [
        ({"x": "p*x - x*Abs(x)"}, "transcritical(p)"),
        ({"x": "p*x - x*Abs(x)"}, "not pitchfork(p)"),
        ({"x": "Abs(p)*x - x^2"}, "transcritical(p)"),
        ({"x": "p*x - x^3 + x*Abs(x)^(3/2)"}, "pitchfork(p)"),
        ({"x": "p*x - y - x^3 + x*Abs(x)^(3/2)", "y": "x"}, "supercritical"),
    ],
)
def test_no_theorem_is_used_without_its_derivatives(equations, then):
    options = {"real": [*equations, "p"]}
    assert verdict(equations, options, [], ["p == 0"], then) == "undecided"
    derived = symdyn.derive(Model(equations, **options)).bifurcations
    assert not [found for found in derived.zero_eigenvalue if not found.support]
    assert all(found.lyapunov is None for found in derived.hopf if not found.support)


@pytest.mark.parametrize("equations, options, threshold", [(SIS, {}, g / N), (BIRTHS, ON_SUM, (g + m) / N)])
def test_the_invasion_is_derived_within_the_total(equations, options, threshold):
    result = symdyn.derive(Model(equations, **options), parameter="b").bifurcations
    (found,) = result.zero_eigenvalue
    assert (found.type, found.support, found.meets, found.values) == ("transcritical", (S,), (S, I), {S: N})
    assert sp.simplify(found.critical.rhs - threshold) == 0
    assert [sp.expand(e.lhs - e.rhs) for e in result.within.equations] == [S + I - N]


def test_a_fold_within_a_total_has_all_its_coordinates():
    cycle = Model({"u": "x - k*u*x^2", "x": "k*u*x^2 - x"})  # k*x*(N - x) = 1 has a double root where k*N**2 = 4
    (found,) = symdyn.derive(cycle, parameter="k").bifurcations.zero_eigenvalue
    assert (found.type, found.critical.rhs) == ("saddle_node", 4 / N**2)
    assert found.values == {u: N / 2, x: N / 2}


def test_nothing_is_derived_from_an_eigenvalue_across_the_set():
    assert symdyn.derive(Model(ACROSS, **ON_LINE)).bifurcations.zero_eigenvalue == ()
    loose = symdyn.derive(Model({"x": "1 - x", "y": "(y - 1)*(y - p)"}, **ON_LINE)).bifurcations
    assert not loose.every and not loose.no_zero and "not proved to keep" in loose.gaps[0]
