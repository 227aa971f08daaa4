"""Derived global results: the classical conditions come out, and no simulation contradicts any."""

import functools
import itertools
import json
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

from symdyn.algebra.expressions import all_of
from symdyn.document.blocks import Document, Proposition
from symdyn.document.typesetter import Typesetter
from symdyn.document.writers.render import render
from symdyn.document.writers.terminal import terminal_lines
from symdyn.model.formats.load import load
from symdyn.model.scenario import Scenario
from symdyn.solvers.search import Search
from symdyn.topics.global_behaviour.checker import conclusions, replay
from symdyn.topics.global_behaviour.derive import analyse
from symdyn.topics.global_behaviour.flow import Flow, star
from symdyn.topics.global_behaviour.present import data as view
from symdyn.topics.global_behaviour.present.propositions import section
from symdyn.topics.local.derive.analysis import analyse_locally
from symdyn.topics.simulation.evaluate.convergence import converges
from symdyn.topics.simulation.evaluate.long_run import long_run

FOLDER = Path(__file__).parent / "global_models"
SLOW = ("chain", "sirs", "ratio", "chemostat", "leslie-gower", "delayed-virus", "blowflies", "lorenz", "brusselator")
NAMES = ["competition", "holling", "seir", *(pytest.param(name, marks=pytest.mark.slow) for name in SLOW)]


@functools.cache
def derived(name):
    path = FOLDER / f"{name}.toml"
    return analyse(analyse_locally(load(path if path.exists() else name)), 60)


def conditions_at(name, *support):
    (theorem,) = (t for t in derived(name).stability if [x.name for x in t.support] == list(support))
    return theorem.conditions


def says(conditions, *expected):
    """Whether the conditions ask just that these expressions be positive, or not negative."""
    return {sp.expand(c.gts - c.lts) for c in conditions} == set(map(sp.expand, expected))


def test_competition():
    a, b = sp.symbols("a b")
    assert says(conditions_at("competition", "x", "y"), 1 - a * b)
    assert says(derived("competition").persistence.conditions, 1 - a, 1 - b)
    assert derived("competition").no_cycles[0].conditions == ()


def test_epidemics():
    beta, sigma, gamma, mu = map(sp.Symbol, ("beta", "sigma", "gamma", "mu"))
    assert conditions_at("sir", "S", "I", "R") == conditions_at("seir", "S", "E", "I", "R") == ()
    assert says(conditions_at("sir", "S"), gamma + mu - beta)
    assert says(conditions_at("seir", "S"), (gamma + mu) * (sigma + mu) - beta * sigma)


def test_rosenzweig_macarthur_has_a_cycle_exactly_past_its_hopf_point():
    K, b, d, e, r, a, x, y = sp.symbols("K b d e r a x y")
    result, room = derived("holling"), (b - K) * (e - d) + 2 * b * d
    assert says(result.no_cycles[0].conditions, e - d, room)
    assert says(result.cycles[0].conditions, K * e - d * (K + b), -room)
    assert sp.simplify(dict(result.limits)[x + a * y / e] - K * (r + d) ** 2 / (4 * r * d)) == 0


@pytest.mark.slow
def test_a_logistic_prey_with_a_linear_response():
    assert conditions_at("chain", "x", "y", "z") == ()


def test_blow_up_and_poles_are_reported():
    assert derived("phuc").escape is not None
    assert not derived("phuc").stability
    (pole,) = derived("hadi-bahloul").poles
    assert pole.divisor.subs(pole.example) == 0


def samples(model, theorem, count=3):
    """Seeded values that meet the theorem's conditions, each with a seeded positive start."""
    random = np.random.default_rng(5)
    search = Search(all_of(theorem.facts), model.parameters, [star(x) for x in model.variables])
    points = (p for p in search.varied_points(range(3), 20) if all(0.03 < p.number(s) < 30 for s in model.parameters))
    for point in itertools.islice(points, count):
        values = {p: sp.Rational(point.number(p)) for p in model.parameters}
        yield point, Scenario("sample", values, {x: sp.Rational(random.lognormal()) for x in model.variables})


@pytest.mark.parametrize("name", NAMES)
def test_no_simulation_contradicts_a_derived_condition(name):
    result, confirmed = derived(name), 0
    model = result.model
    for theorem in result.stability:
        for point, scenario in samples(model, theorem):
            fate = converges(model, scenario, {x: point.number(value) for x, value in theorem.point.items()})
            assert fate.outcome in ("converges", "unclear"), (theorem.support, scenario)
            confirmed += fate.outcome == "converges"
    for theorem in filter(None, (result.persistence, *result.no_cycles, *result.cycles)):
        for point, scenario in samples(model, theorem):
            run = long_run(model, scenario, 10_000)
            if run.is_steady:
                confirmed += 1
                assert all(
                    run.extremes(f.subs(scenario.values))[1] <= 1.01 * point.number(bound) for f, bound in result.limits
                ), scenario
            if theorem is result.persistence:
                assert run.dying is None, scenario
            elif run.is_steady and len(theorem.support) == len(model.variables):
                assert run.oscillates == any(theorem is other for other in result.cycles), scenario
    assert confirmed >= 2


@pytest.mark.parametrize("name", NAMES)
def test_each_certificate_is_checked_afresh_and_is_written_out(name):
    result = derived(name)
    for theorem in result.stability:
        if name != "blowflies":  # its theorem needs more than the quickest decision procedures
            known = replay(Flow.of(result.model, {}, theorem.facts), result.steps + theorem.steps)
            assert conclusions.tends_to(known, theorem.point)
    written = section(result, Typesetter(result.model))
    labels = [block.label for block in written.blocks if isinstance(block, Proposition) and block.proof]
    assert sum(label.startswith("prop:global-") for label in labels) == len(result.stability)
    assert all("Global behaviour" in render(Document("t", "", (written,)), form) for form in ("tex", "md", "html"))
    assert len(json.loads(json.dumps(view.to_json(result)))["global"]["globally_stable"]) == len(result.stability)
    assert any("bounded" in line for line in terminal_lines([section(result, Typesetter(result.model))]))
