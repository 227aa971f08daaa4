"""The basic reproduction number at given values."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.expressions import symbols_in
from symdyn.algebra.ring import TooLarge
from symdyn.enclosures.points import Point
from symdyn.model.model import Model, Scenario
from symdyn.runtime import DEFAULT_TIMEOUT, meter
from symdyn.topics.epidemic.derive.choosing import as_facts, generations_for, may_be_invaded, with_totals
from symdyn.topics.epidemic.derive.next_generation import NextGeneration
from symdyn.topics.epidemic.derive.sensitivity import at_scenario
from symdyn.topics.epidemic.derive.splitting import NoThreshold
from symdyn.topics.local.evaluate.checked import Addition


@dataclass(frozen=True)
class NumberAtState:
    """R0 at one disease-free state. The values meet the `provisos`, on which its formula rests."""

    name: sp.Symbol
    value: float
    point: Mapping[sp.Symbol, float]
    provisos: tuple[Boolean, ...]


@dataclass(frozen=True)
class Reproduction:
    numbers: tuple[NumberAtState, ...]
    gaps: tuple[str, ...] = ()

    @property
    def R0(self) -> float | None:  # noqa: N802
        return self.numbers[0].value if len(self.numbers) == 1 and not self.gaps else None


def add_to_check(model: Model, scenario: Scenario, timeout: float) -> Addition:
    return Addition(reproduction_at(model, scenario, timeout))


def reproduction_at(model: Model, scenario: Scenario, timeout: float = DEFAULT_TIMEOUT) -> Reproduction | None:
    """None unless the model names its infected variables."""
    if not model.infected:
        return None
    try:
        found = meter.attempt(lambda: _numbers(model, scenario, timeout / 5), timeout / 3)
    except NoThreshold as fault:
        return Reproduction((), (str(fault),))
    except (TooLarge, ZeroDivisionError):
        return Reproduction((), ("the formulas are too large",))
    return found or Reproduction((), ("the time ran out",))


def _numbers(model: Model, scenario: Scenario, timeout: float) -> Reproduction:
    values = {**scenario.initial, **scenario.values}
    every = generations_for(model, as_facts(scenario.values), values, timeout)
    invaded = [generation for generation in every if may_be_invaded(generation, values)]
    found = [_number(generation, scenario) for generation in invaded or every]
    return Reproduction(
        tuple(number for number in found if isinstance(number, NumberAtState)),
        tuple(dict.fromkeys(gap for gap in found if isinstance(gap, str))),
    )


def _number(generation: NextGeneration, scenario: Scenario) -> NumberAtState | str:
    """Or why there is none."""
    state, values = generation.state, with_totals(generation, {**scenario.initial, **scenario.values})
    if state.equations:
        return "the disease-free state has no closed form"
    if not symbols_in(*state.point.values()) <= values.keys():
        return "the disease-free state depends on an initial state, and none is given"
    at = at_scenario(generation, {}, scenario)
    if at is None or not at.applies:
        return "at these values the disease-free state does not exist, or the method's hypotheses fail"
    point = {x: Point(values).number(coordinate) for x, coordinate in state.point.items()}
    return NumberAtState(generation.name, at.value, point, generation.provisos)
