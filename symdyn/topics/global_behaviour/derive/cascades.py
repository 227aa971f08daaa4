"""Finding the fate of a variable from that of those which drive it, and the end of an outbreak with no births."""

import sympy as sp

from symdyn.algebra.calculus import derivative
from symdyn.algebra.expressions import substitute
from symdyn.prover.decide import Effort
from symdyn.topics.global_behaviour import checker
from symdyn.topics.global_behaviour.certificates import Damping, Depletion, FinalSize
from symdyn.topics.global_behaviour.derive import limits
from symdyn.topics.global_behaviour.derive.terms import shapes, sign_of
from symdyn.topics.global_behaviour.derive.weights import balanced_weights
from symdyn.topics.global_behaviour.flow import UPPER, distributed
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import cancelled


def damped(known: Knowledge) -> Knowledge | None:
    """With one more variable bounded, whose growth rate the upper limits of the bounded ones make negative."""
    flow = known.flow
    for x in (x for x in flow.signed if x not in known.bounded):
        gain, rate = flow.split(x)
        if flow.state_in(rate) and known.is_tame(gain, rate):
            after = known
            for y in (y for y in flow.signed if flow.merged(rate).has(y)):
                after = limits.tightened(after, y, UPPER) or after
            if found := checker.advance(after, Damping(x, gain, rate)):
                return found
    return None


def _only_falls(known: Knowledge, x: sp.Symbol) -> bool:
    own = known.flow.per_capita(x)
    is_driven = own is not None and bool(known.flow.state_in(own) - {x})
    return is_driven and sign_of(known.always, own, Effort.GLANCE) == -1


def depleted(known: Knowledge) -> Knowledge:
    """With the variables that drain a pool which is never refilled, and with those that they alone feed, at 0."""
    flow = known.flow
    pools = [x for x in flow.signed if _only_falls(known, x)]
    if not pools:
        return known
    terms = {x: shapes(flow.rates[x], flow.moving) for x in flow.signed}
    taken = list(dict.fromkeys(shape for x in pools for shape in terms[x]))
    summed = [x for x in flow.signed if any(shape in terms[x] for shape in taken)]
    rows = [{x: terms[x][shape] for x in summed if shape in terms[x]} for shape in taken]
    function = sp.Add(*(weight * x for x, weight in balanced_weights(flow.facts, summed, rows).items()))
    after, left = known, shapes(flow.dot(function), flow.moving)
    for x in (x for x in summed if x not in pools):
        drain = -sp.Add(*(coefficient * shape for shape, coefficient in left.items() if flow.state_in(shape) == {x}))
        losses = [t for t in distributed(flow.rates[x], flow.moving) if sign_of(known.always, t, Effort.GLANCE) != 1]
        after = checker.advance(after, Depletion(function, x, drain, sp.Add(*losses))) or after
    if after is known:
        return known
    for _ in flow.signed:
        for x in (x for x in after.free if x not in pools and not flow.state_in(after.put(flow.rates[x])) - {x}):
            after = limits.with_bound(after, x, UPPER, sp.S.Zero) or after
    return after


def with_final_size(known: Knowledge, x: sp.Symbol, level: sp.Expr) -> Knowledge | None:
    """With the pool x at most at the level in the end, since above it those that have died out would have grown."""
    flow = known.flow
    gone = [y for y in flow.signed if known.fixed.get(y) == 0]
    if x not in flow.signed or not gone or flow.pasts or not _only_falls(known, x):
        return None
    group = [y for y in gone if flow.rates[x].has(y)]
    while feeding := [y for y in gone if y not in group and any(flow.rates[z].has(y) for z in group)]:
        group += feeding
    rates = {y: substitute(flow.rates[y], {x: level}) for y in group}
    columns = [{y: cancelled(known.put(derivative(rate, z))) for y, rate in rates.items()} for z in group]
    if any(flow.state_in(*column.values()) for column in columns):
        return None
    options = (balanced_weights(flow.facts, group, rows) for rows in (columns[::-1], columns))
    return checker.first(known, (FinalSize(x, level, sp.Add(*(w * y for y, w in own.items()))) for own in options))
