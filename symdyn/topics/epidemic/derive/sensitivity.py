"""Sensitivity indices (p/R)*dR/dp of the reproduction numbers, in closed form and at each scenario."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from symdyn.algebra.calculus import derivative
from symdyn.algebra.expressions import all_of, size, substitute, symbols_in
from symdyn.algebra.forms import shortest
from symdyn.dynamics.conditions import READABLE
from symdyn.enclosures.points import Point
from symdyn.model.model import Scenario
from symdyn.topics.conservation.derive.laws import total_domains
from symdyn.topics.epidemic.derive.choosing import with_totals
from symdyn.topics.epidemic.derive.next_generation import Cycle, NextGeneration

Indices = Mapping[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class AtScenario:
    """The numbers by name, and the indices of the largest. `applies`: the state exists and the provisos hold."""

    scenario: str
    applies: bool
    value: float
    numbers: Mapping[sp.Symbol, float]
    indices: Mapping[sp.Symbol, float]


def indices(cycle: Cycle, parameters: Sequence[sp.Symbol]) -> Indices:
    """For each parameter that the number depends on. They may be written in the name of the number itself."""
    present = [p for p in parameters if p in symbols_in(*cycle.polynomial)]
    if cycle.power:
        degree, radicand = cycle.power
        found = {p: _logarithmic(radicand, p, cycle.name**degree) / degree for p in present}
    else:
        polynomial = cycle.polynomial_at(cycle.name)
        slope = cycle.name * derivative(polynomial, cycle.name)
        found = {p: shortest(-p * derivative(polynomial, p) / slope) for p in present}
    return {p: index for p, index in found.items() if index != 0}


def _logarithmic(product: sp.Expr, p: sp.Symbol, name: sp.Expr) -> sp.Expr:
    """Factor by factor, as by hand, unless one fraction is shorter; within a long sum, over the name."""
    if any(part.is_Add and size(part) > READABLE // 3 and part.has(p) for part in sp.Mul.make_args(product)):
        return sp.factor_terms(p * derivative(product, p)) / name
    powers = (part.args if part.is_Pow and not part.exp.has(p) else (part, 1) for part in sp.Mul.make_args(product))
    apart = sp.Add(*(shortest(exponent * p * derivative(base, p) / base) for base, exponent in powers if base.has(p)))
    return min(apart, shortest(apart), key=size)


def at_scenario(threshold: NextGeneration, every: Mapping[sp.Symbol, Indices], scenario: Scenario) -> AtScenario | None:
    """None if the scenario lacks a value. Totals and free coordinates come from its initial state."""
    values = with_totals(threshold, {**scenario.initial, **scenario.values})
    if not symbols_in(*(c for cycle in threshold.cycles for c in cycle.polynomial)) <= values.keys():
        return None
    point = Point(values)
    numbers = {cycle.name: _number(cycle, point) for cycle in threshold.cycles}
    if not all(map(math.isfinite, numbers.values())):
        return None
    stated = (*total_domains(threshold.laws), *threshold.state.exists, *threshold.provisos)
    needs = [r for r in stated if symbols_in(r) <= values.keys()]
    applies = symbols_in(*threshold.provisos) <= values.keys() and bool(point.holds(all_of(needs)))
    largest = max(numbers, key=numbers.__getitem__)
    is_tied = sum(math.isclose(value, numbers[largest], rel_tol=1e-13) for value in numbers.values()) > 1
    own = {} if is_tied else every.get(largest, {})  # a maximum has no derivative at a tie
    exact = {largest: sp.Rational(numbers[largest])}
    found = {p: point.number(substitute(index, exact)) for p, index in own.items()}
    return AtScenario(scenario.name, applies, numbers[largest], numbers, found)


def _number(cycle: Cycle, point: Point) -> float:
    if cycle.value is not None:
        return point.number(cycle.value)
    import numpy

    coefficients = [point.number(c) for c in cycle.polynomial]
    return float(max(abs(numpy.roots(coefficients)))) if all(map(math.isfinite, coefficients)) else math.nan
