import functools
import itertools
import json
import math

import pytest
import sympy as sp

from symdyn.algebra.expressions import all_of, substitute, zero
from symdyn.analysis.accounts import typesetter_of
from symdyn.analysis.derivation import Derivation
from symdyn.cli.main import main
from symdyn.document.blocks import Document, Proposition
from symdyn.document.writers.fragments import fragments
from symdyn.dynamics.faces import System
from symdyn.model.formats.load import load
from symdyn.model.model import Model
from symdyn.solvers.search import Search
from symdyn.topics.bifurcation.derive import analyse
from symdyn.topics.bifurcation.derive.point_form import NormalForm
from symdyn.topics.bifurcation.evaluate import scan
from symdyn.topics.bifurcation.present.propositions import section
from symdyn.topics.local.derive.analysis import analyse_locally

a, b, c, h, k, m, p, r, x, K, beta, mu, rho, sigma = sp.symbols("a b c h k m p r x K beta mu rho sigma")


@functools.cache
def derived(model, parameter=None):
    return analyse(analyse_locally(load(model) if isinstance(model, str) else model), 60, parameter)


def written(found, expression):
    for name, value in reversed(found.let.items()):
        expression = substitute(expression, {name: value})
    return expression


def test_rosenzweig_macarthur_is_supercritical_by_one_factored_term():
    (hopf,) = derived("rosenzweig-macarthur", k).hopf
    assert sp.cancel(hopf.critical.rhs - h * (b + m) / (b - m)) == 0
    assert hopf.supercritical is sp.true and hopf.lyapunov.is_Mul and not hopf.codimension_two


def test_the_brusselator_has_its_classical_hopf_point():
    result = derived("brusselator")
    (hopf,) = result.hopf
    assert (hopf.parameter, hopf.critical.rhs, hopf.frequency, hopf.supercritical) == (b, 1 + a**2, a, sp.true)
    assert result.no_zero == (0,)


def test_lorenz_has_a_pitchfork_and_a_subcritical_hopf_point():
    result, classical = derived("lorenz", rho), {sigma: 10, beta: sp.Rational(8, 3)}
    (pitchfork,), (hopf,) = result.zero_eigenvalue, result.hopf
    # The field has no cubic term, so the coefficient is the centre manifold's correction alone: z = x^2/beta.
    assert (pitchfork.type, pitchfork.critical.rhs, pitchfork.cubic) == ("pitchfork", 1, -6 / beta)
    assert hopf.critical.rhs.subs(classical) == sp.Rational(470, 19)
    assert written(hopf, hopf.lyapunov).subs(classical) > 0


def test_a_fold_is_solved_for_any_parameter_on_request():
    model = Model({"x": "r*x*(1 - x/K) - h"})
    (natural,), (asked,) = (derived(model, parameter).zero_eigenvalue for parameter in (None, r))
    assert (natural.parameter, natural.critical.rhs, natural.values, natural.forward) == (
        h,
        r * K / 4,
        {x: K / 2},
        False,
    )
    assert (asked.parameter, asked.critical.rhs, asked.forward) == (r, 4 * h / K, True)


def test_a_backward_bifurcation_has_its_condition():
    invasion = derived(Model({"I": "beta*I*(1 - I) - mu*I - c*I/(1 + b*I)"}), beta).zero_eigenvalue[0]
    assert [bool(invasion.forward.subs({mu: 1, c: 1, b: value})) for value in (1.9, 2.1)] == [True, False]


def test_a_moving_equilibrium_gets_the_corrected_transversality():
    # With X = x - p and Y = y - p this is X' = X*(Y + p - 1 - X), Y' = -Y, in which the term is 1.
    model = Model({"x": "(x - p)*(y - 1 - (x - p))", "y": "p - y"})
    found = next(f for f in derived(model).zero_eigenvalue if f.values.get(x) == 1)
    assert (found.type, found.critical.rhs, found.u[1], found.transversality) == ("transcritical", 1, 1, 1)


def test_the_budworm_has_its_cusp():
    (fold,) = derived(Model({"x": "r*x*(1 - x/K) - x^2/(1 + x^2)"}), r).zero_eigenvalue
    (cusp,) = fold.codimension_two
    assert (cusp.type, cusp.equations[0].subs(x, sp.sqrt(3))) == ("cusp", 0)
    assert fold.critical.rhs.subs(x, sp.sqrt(3)) == 3 * sp.sqrt(3) / 8


@pytest.mark.parametrize(
    ("equations", "values"),
    [
        ({"x": "-x + a*y + x^2*y", "y": "p - a*y - x^2*y"}, {"a": "1/10"}),
        ({"x": "x - x*y/(1 + a*x) - x^2/100", "y": "x*y/(1 + a*x) - y - p*y^2"}, {"a": "3/10"}),
        ({"x": "x - x^3/3 - y + p", "y": "a*(x + 7/10 - 4*y/5)"}, {"a": "2/25"}),
    ],
)
def test_the_planar_formula_agrees_with_the_projection_at_values(equations, values):
    model = Model(equations)
    (hopf,) = derived(model, p).hopf
    points = [
        point for point in scan(model, model.values(None, values, ["p"]), p, 0.01, 2).bifurcations if point.frequency
    ]
    assert points
    for point in points:
        at = {a: sp.Rational(values["a"]), p: point.value, **point.point}
        (own, across), _ = sp.Matrix(model.field).jacobian(model.variables).subs(at).tolist()
        length = (
            1 + (own**2 + point.frequency**2) / across**2
        )  # squared, of the eigenvector (1, (i*omega - own)/across)
        assert all(written(hopf, condition).subs(at) for condition in hopf.conditions)
        assert math.isclose(written(hopf, hopf.lyapunov).subs(at) / length, point.lyapunov, rel_tol=1e-7)
        assert math.isclose(written(hopf, hopf.transversality).subs(at), -2 * point.speed, rel_tol=1e-7)


def test_signs_rule_out_hopf_in_competition():
    result = derived("lv-competition")
    assert not result.hopf and sorted(result.no_hopf) == [0, 1, 2, 3]


def test_derive_prints_it_as_json(capsys):
    main(["derive", "brusselator", "--topic", "bifurcation", "--json"])
    (hopf,) = json.loads(capsys.readouterr().out)["bifurcations"]["hopf"]
    assert (hopf["critical"], hopf["supercritical"]) == ("b == 1 + a**2", "True")


def test_the_report_has_a_proposition_for_each():
    derivation = Derivation(load("rosenzweig-macarthur"), parameter="k")
    found = section(derivation.topic("bifurcation"), typesetter_of(derivation))
    labels = [block.label for block in found.blocks if isinstance(block, Proposition)]
    assert labels == ["prop:transcritical-n-in-k", "prop:hopf-n-p-in-k"]
    assert "supercritical" in fragments(Document("", "", (found,)))["hopf-n-p-in-k.tex"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        Model({"S": "D*(a - S) - m*S*x/(k + S + S^2)", "x": "m*S*x/(k + S + S^2) - D*x"}),
        Model({"x": "-y - z", "y": "x + a*y", "z": "b + z*(x - c)"}, real=["x", "y", "z"]),
        "hadi-bahloul",
    ],
    ids=["chemostat", "rossler", "hadi-bahloul"],
)
def test_at_a_point_that_meets_the_conditions_the_bifurcation_is_as_stated(model):
    result = derived(model)
    system, checked = System(result.model), 0
    for found in result.every:
        face = system.face(found.support)
        stated = [written(found, relation) for relation in (found.critical, *found.conditions)]
        stated += [zero(symbol - value) for symbol, value in found.values.items()]
        is_closed = set(found.support) <= found.values.keys()  # then the point must prove to be an equilibrium
        setting = face.facts if is_closed else face.at_rest
        search = Search(all_of([*setting.relations, *stated]), system.parameters, system.variables)
        for point in itertools.islice(search.varied_points(range(3), 1), 1):
            point, checked = point.extended(dict.fromkeys(face.zeros, 0)), checked + 1
            assert not any(point.number(rate) for rate in system.field)
            form = NormalForm(face, point, exact=False)
            if found.type == "hopf":
                (pair,) = form.pairs(found.parameter)
                assert pair.frequency == pytest.approx(point.number(written(found, found.frequency)))
                assert pair.direction == -point.sign(written(found, found.transversality))
                if found.lyapunov is not None:
                    assert point.holds(written(found, found.supercritical)) == (pair.lyapunov < 0)
            else:
                assert form.sotomayor(found.parameter).type == found.type
                v, w = (sp.Matrix([written(found, entry) for entry in vector]) for vector in (found.v, found.w))
                s, weights = sp.Dummy(), [sp.Float(point.number(entry), 30) for entry in w]
                line = {x: point.number(x) + s * point.number(step) for x, step in zip(system.variables, v)}
                along = sum(weight * rate.xreplace(line) for weight, rate in zip(weights, system.field))
                curvature = along.xreplace({q: point.number(q) for q in system.parameters}).diff(s, 2).subs(s, 0)
                assert point.number(written(found, found.quadratic)) == pytest.approx(float(curvature))
    assert checked > 0.7 * len(result.every)
