"""Finding why variables keep away from 0: one group after another, each by invading the boundary that is left."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace

import sympy as sp

from symdyn.algebra import matrices
from symdyn.algebra.calculus import derivative
from symdyn.algebra.expressions import positive, zero
from symdyn.topics.global_behaviour import checker
from symdyn.topics.global_behaviour.certificates import Acyclic, Invasion, Planes, Settling, Supply, Support
from symdyn.topics.global_behaviour.checker.recurrence import (
    Stratum,
    boundary,
    grows_at_rest,
    growth_on,
    has_only_sinks,
    rests_at,
    strata,
    vanishes_together,
    with_zeros,
)
from symdyn.topics.global_behaviour.derive.births import recovery
from symdyn.topics.global_behaviour.derive.cycles import acyclic
from symdyn.topics.global_behaviour.flow import Flow, State
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import follows

_LARGEST_GROUP = 4


def missing(known: Knowledge) -> list[sp.Symbol]:
    """The non-negative variables that are not yet known to keep away from 0."""
    return [
        x for x in known.flow.signed if not (known.is_tame(x) and follows(known.eventually, known.put(positive(x))))
    ]


def persisting(known: Knowledge) -> Knowledge:
    """With as many variables kept away from 0 as can be."""
    while known.is_regular and (absent := missing(known)):
        supplies = (_supply(known, x) for x in absent if known.flow.per_capita(x) is None)
        invasions = (_invasion(known, group) for group in groups(known, absent))
        after = checker.first(known, filter(None, itertools.chain(supplies, invasions)))
        if after is None:
            break
        known = after
    return known


def recovering(known: Knowledge) -> Knowledge:
    """With each variable that its own delayed births keep away from 0, which asks for no regular field."""
    for x in known.flow.signed:
        if x not in known.present and (step := recovery(known, x)):
            known = checker.advance(known, step) or known
    return known


def _infected(flow: Flow, variables: list[sp.Symbol]) -> list[Support]:
    """The irreducible blocks of the largest set of these variables that can be absent together."""
    zeros = dict.fromkeys(variables, sp.S.Zero)
    while fed := [x for x in zeros if flow.put(flow.rates[x], zeros) != 0]:
        del zeros[fed[0]]
    rows = [[flow.put(derivative(flow.merged(flow.rates[x]), y), zeros) for y in zeros] for x in zeros]
    return [tuple(list(zeros)[k] for k in block) for block in matrices.blocks(rows)]


def groups(known: Knowledge, absent: list[sp.Symbol]) -> Iterator[Invasion]:
    """The least sets that can be absent together; then species in pairs, and the product of all."""
    flow, least = known.flow, list[Support]()
    free = [x for x in absent if x in known.free]
    small = (group for count in range(1, _LARGEST_GROUP + 1) for group in itertools.combinations(free, count))
    for group in itertools.chain(small, _infected(flow, free) if len(free) > _LARGEST_GROUP else ()):
        if not any(set(other) <= set(group) for other in least) and vanishes_together(flow, group):
            least.append(group)
            if sp.Add(*group) not in known.present:
                yield Invasion(group)
    species = [group[0] for group in least if len(group) == 1]
    yield from (Invasion(pair) for pair in itertools.combinations(species, 2) if sp.Add(*pair) not in known.present)
    if len(species) > 1:
        yield Invasion(tuple(species), is_product=True)


def _supply(known: Knowledge, x: sp.Symbol) -> Supply | None:
    flow, chain = known.flow, [x]
    while not follows(relations := with_zeros(known, chain), sp.false):
        following = next((y for y in flow.signed if y not in chain and follows(relations, zero(y))), None)
        if following is None:
            return None
        chain.append(following)
    return Supply(x, tuple(chain[1:]))


def _invasion(known: Knowledge, step: Invasion) -> Invasion | None:
    doubtful, faces = [], []
    for stratum in boundary(known, step):
        if stratum is None:
            return None
        growth = growth_on(stratum, step)
        faces.append((stratum.support, growth or "equilibria"))
        if not growth:
            if not known.flow.holds(stratum.at_rest, grows_at_rest(stratum, step)):
                return None
            doubtful.append(stratum)
    planes = planes_for(doubtful)
    return None if planes is None else replace(step, planes=planes, faces=tuple(faces))


def planes_for(parts: Iterable[Stratum]) -> Planes | None:
    """Why nothing but equilibria recurs on each stratum."""
    found: list[tuple[Support, Acyclic]] = []
    for stratum in parts:
        blocks = stratum.subsystems()
        reasons = [acyclic(stratum.known.flow, stratum.relations, rates) for rates in blocks or ()]
        if blocks is None or None in reasons:
            return None
        found += [(stratum.support, reason) for reason in reasons if reason]
    return tuple(found)


def settled(known: Knowledge, point: State) -> Knowledge | None:
    """With the limit set at this point, if the variables that are left form scalar and planar systems."""
    parts = list(strata(known)) if known.is_regular else [None]
    lively = [stratum for stratum in parts if stratum and not stratum.is_transient()]
    if None in parts or any(stratum.subsystems() is None for stratum in lively):
        return None
    only_sinks = not all(rests_at(stratum, point) for stratum in lively)
    if only_sinks and not all(has_only_sinks(stratum, point) for stratum in lively):
        return None
    planes = planes_for(lively)
    return None if planes is None else checker.advance(known, Settling(tuple(point.items()), planes, only_sinks))
