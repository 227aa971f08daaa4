"""What `derive` states of an equilibrium, `verify` proves."""

import pytest
import sympy as sp

import symdyn
from symdyn.algebra.text import to_text
from symdyn.dynamics.conditions import NEVER
from symdyn.dynamics.kinds import kind_of
from symdyn.model.formats import built_in
from symdyn.model.formats.load import load
from symdyn.topics.local.derive.analysis import analyse_locally

COSTLY = {"hadi-bahloul", "joshua-akpan", "lorenz", "may-leonard", "mukherjee", "phuc", "two-neurons"}


def claims_of(equilibrium, model, is_alone):
    def texts(relations):
        return [to_text(equilibrium.expanded(relation)) for relation in relations]

    at = [x.name for x in equilibrium.support]
    place = [sp.Eq(x, value, evaluate=False) for x, value in equilibrium.point.items() if value not in (0, x)]
    place += [sp.Eq(equation, 0, evaluate=False) for equation in equilibrium.equations]
    exists = texts(equilibrium.exists)
    chosen = [] if is_alone else texts(place)
    if not equilibrium.equations:  # otherwise the list speaks of a root, and does not say that there is one
        yield symdyn.Claim(id="exists", at=at, given=exists, then="exists")
    elif exists:
        yield symdyn.Claim(id="exists only if", at=at, given=chosen, then=exists)
    there = [*(f"{to_text(lag)} == 0" for lag in kind_of(model).lags), *chosen]
    if equilibrium.location.special:
        there += exists
    if equilibrium.stable == NEVER:
        yield symdyn.Claim(id="never stable", at=at, given=there, then="not stable")
    elif equilibrium.stable is not None:
        yield symdyn.Claim(id="stable", at=at, given=[*there, *texts(equilibrium.stable)], then="stable")


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.slow] if n in COSTLY else []) for n in built_in.names()]
)
def test_each_derived_list_is_proved_as_a_claim(name):
    model = load(name)
    local = analyse_locally(model)
    every = (*local.equilibria, *local.families)
    verdicts = {}
    for place, equilibrium in enumerate(every):
        is_alone = sum(other.support == equilibrium.support for other in every) == 1
        for claim in claims_of(equilibrium, model, is_alone):
            verdicts[place, claim.id] = symdyn.verify(model, claim).verdict
    assert verdicts and verdicts == dict.fromkeys(verdicts, "proved")
