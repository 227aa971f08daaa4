"""Finding the bounds of a population whose births come with a delay."""

from collections.abc import Iterator

import sympy as sp

from symdyn.algebra.expressions import by_name, nodes
from symdyn.algebra.forms import solve_linear
from symdyn.topics.global_behaviour.certificates import Ceiling, Recovery
from symdyn.topics.global_behaviour.derive.terms import bound, ranges_of
from symdyn.topics.global_behaviour.flow import UPPER, distributed
from symdyn.topics.global_behaviour.knowledge import Knowledge


def ceilings(known: Knowledge) -> Iterator[Ceiling]:
    """For births that grow without bound, but ever more slowly than the population that gives them."""
    flow, crowding = known.flow, sp.Symbol("the power")
    for earlier, (x, _) in flow.pasts.items():
        births, own = flow.split(x)
        if x in known.bounded or x in flow.real or flow.state_in(births) != {earlier}:
            continue
        rate = bound(own, UPPER, ranges_of(known, flow.state_in(own)), known.always)
        powers = {node for node in nodes(births) if node.is_Pow and node.base == earlier}
        if rate is not None and len(powers) == 1:
            (power,) = powers
            level = solve_linear(births.xreplace({power: crowding}) / earlier + rate, crowding)
            if level is not None:
                yield Ceiling(earlier, births, -rate, power.exp, level)


def recovery(known: Knowledge, x: sp.Symbol) -> Recovery | None:
    """With each gain that has a delayed value of x for a factor as births."""
    flow = known.flow
    gain, own = flow.split(x)
    readings = [u for u in by_name(flow.state_in(gain) - {x}) if flow.owner(u) == x]
    births: dict[sp.Symbol, sp.Expr] = {}
    for term in distributed(gain, readings):
        for u in [u for u in readings if u in sp.Mul.make_args(term)][:1]:
            births[u] = births.get(u, sp.S.Zero) + term / u
    return Recovery(x, tuple(births.items()), own) if births else None
