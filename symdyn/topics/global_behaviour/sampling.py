"""A look in floats for a counterexample, which spares the exact attempt at a false goal. It never proves anything."""

import itertools
from collections.abc import Collection

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.expressions import all_of, by_name, symbols_in
from symdyn.runtime import meter
from symdyn.solvers.margins import Program, measured
from symdyn.solvers.search import Search

_CONSTANTS, _STATES = 12, 60


@meter.remembered(32)
def _constants(facts: tuple[Boolean, ...], coordinates: tuple[sp.Symbol, ...]) -> list[dict[sp.Symbol, float]]:
    formula = all_of(facts)
    stars = by_name(symbols_in(formula) & set(coordinates))
    points = itertools.islice(Search(formula, keep_free=stars).varied_points(range(2), _CONSTANTS), _CONSTANTS)
    return [{symbol: point.number(symbol) for symbol in symbols_in(formula)} for point in points]


def is_met_by_chance(
    facts: tuple[Boolean, ...], formula: Boolean, real: Collection[sp.Symbol], coordinates: tuple[sp.Symbol, ...]
) -> bool:
    """Whether the formula holds at one of some seeded states, with constants that meet the facts.

    `coordinates` are an equilibrium's. They are drawn freely, and the facts' equations are solved for parameters.
    """
    constants = _constants(facts, coordinates) if facts else [{}]
    if not constants or not isinstance(formula, sp.Rel | sp.And | sp.Or):
        return False
    random, count = np.random.default_rng(0), len(constants) * _STATES
    values = {}
    for symbol in by_name(symbols_in(formula)):
        if symbol in constants[0]:
            column = np.repeat([own[symbol] for own in constants], _STATES)
        else:
            column = np.exp(random.normal(0, 2, count)) * random.choice([1, -1] if symbol in real else [1], count)
        values[symbol] = measured(column)
    with np.errstate(all="ignore"):
        return bool(np.any(Program([formula])(values)[0][0] == 0))
