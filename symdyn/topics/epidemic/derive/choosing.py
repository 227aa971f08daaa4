"""Which reproduction number applies at given values: the general one, or one that rests on their special equations."""

from collections.abc import Mapping, Sequence

import sympy as sp

from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.expressions import all_of, substitute, symbols_in, zero
from symdyn.dynamics.faces import System
from symdyn.enclosures.points import Point
from symdyn.model.model import Model
from symdyn.prover.decide import Facts
from symdyn.runtime import meter
from symdyn.topics.conservation.derive.laws import conservation_laws, totals_at
from symdyn.topics.epidemic.derive.next_generation import NextGeneration, next_generations
from symdyn.topics.epidemic.derive.special_values import SpecialCase, generations_in, special_case
from symdyn.topics.epidemic.derive.splitting import NoThreshold

Values = Mapping[sp.Symbol, sp.Expr]


def as_facts(values: Values) -> Facts:
    return Facts(zero(p - value) for p, value in values.items())


def generations_for(
    model: Model, known: Facts, values: Values, timeout: float, general: Sequence[NextGeneration] | None = None
) -> Sequence[NextGeneration]:
    """The `general` ones, unless each fails at the `values` and the `known` relations give others.

    The values are those of parameters, and perhaps of an initial state. `general` is derived if it is not given.
    Raises `NoThreshold`.
    """
    fault = NoThreshold("the method does not apply")
    if general is None:
        try:
            general = _derived(model, None, timeout)
        except NoThreshold as raised:
            general, fault = (), raised
    if not any(may_be_invaded(own, values) for own in general) and (case := special_case(model, known)):
        try:
            special = _derived(model, case, timeout)
        except NoThreshold as raised:
            special, fault = (), raised
        if special and (not general or any(_has_value(own, values) for own in special)):
            return special
    if not general:
        raise fault
    return general


def may_be_invaded(generation: NextGeneration, values: Values) -> bool:
    """False if the values make its disease-free state absent or undefined, or not stable without infection."""
    state, values = generation.state, with_totals(generation, values)
    if any(is_undefined(substitute(coordinate, values)) for coordinate in state.point.values()):
        return False
    settled = [r for r in (*state.exists, *(state.stable or ())) if symbols_in(r) <= values.keys()]
    return Point(values).holds(all_of(settled)) is not False


def with_totals(generation: NextGeneration, values: Values) -> dict[sp.Symbol, sp.Expr]:
    """The parameters' values, with the totals and the state's free coordinates that an initial state gives."""
    state = generation.state
    kept = {s: value for s, value in values.items() if s not in state.point or s in state.free}
    return {**totals_at(generation.laws, values), **kept}


def _has_value(generation: NextGeneration, values: Values) -> bool:
    needed = symbols_in(*(c for cycle in generation.cycles for c in cycle.polynomial))
    return needed <= with_totals(generation, values).keys()


@meter.remembered(8)
def _derived(model: Model, case: SpecialCase | None, timeout: float) -> Sequence[NextGeneration]:
    if case is not None:
        return generations_in(model, case, timeout)
    system = System(model)
    return next_generations(system, conservation_laws(system), timeout)
