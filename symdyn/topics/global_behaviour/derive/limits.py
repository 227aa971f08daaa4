"""Finding upper and lower limits by comparison, one function after another."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import sympy as sp

from symdyn.algebra.domains import definedness
from symdyn.algebra.expressions import is_rational_function, nonnegative, positive, size, substitute
from symdyn.algebra.forms import is_zero, numerator_denominator
from symdyn.topics.global_behaviour import checker
from symdyn.topics.global_behaviour.certificates import Limit
from symdyn.topics.global_behaviour.checker.comparison import rate_of
from symdyn.topics.global_behaviour.derive.terms import bound, not_below_zero, ranges_of, roots_in, tidy
from symdyn.topics.global_behaviour.flow import LOWER, UPPER, State, distributed
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import follows

_LONGEST_BOUND = 60


def _comparisons(known: Knowledge, function: sp.Expr, side: int) -> Iterator[tuple[Limit, sp.Expr]]:
    """Steps that lack only a bound, each with its rate in bounded variables."""
    flow = known.flow
    own = flow.per_capita(function) if function in flow.signed else None
    step = Limit(function, side, sp.S.Zero, relative=side == LOWER and own is not None)
    rate = rate_of(flow, step)
    mine = flow.state_in(function)
    wild = {s for s in flow.state_in(rate) - mine if not known.is_tame(s)}
    if not wild and known.in_the_limit(*definedness(rate)):
        yield step, rate
        return
    for left_out in dict.fromkeys([frozenset(wild), frozenset(flow.state_in(rate) - mine)]):
        per_head = own is not None and not step.relative
        compared = bound(own if per_head else rate, side, ranges_of(known, left_out), known.always)
        if compared is not None and left_out and known.in_the_limit(*definedness(compared)):
            compared = function * compared if per_head else compared
            yield replace(step, comparison=compared), compared
            break
    if not wild and is_rational_function(rate):
        scaled = replace(step, scale=numerator_denominator(rate)[1])
        yield scaled, rate_of(flow, scaled)


def _estimates(known: Knowledge, function: sp.Expr, side: int, rate: sp.Expr) -> Iterator[sp.Expr]:
    """The rate with the other variables at their limits; then with saturating terms at theirs as well."""
    flow, rate = known.flow, known.put(rate)
    if function not in flow.rates:
        yield rate
        return
    outside = function if function in flow.signed and flow.per_capita(function) is not None and side == UPPER else 1
    inner = sp.Add(*(term / outside for term in sp.Add.make_args(rate)))
    estimate = bound(inner, side, ranges_of(known, flow.state_in(inner) - {function}, True), known.always)
    if estimate is None:
        return
    yield outside * estimate
    terms = distributed(estimate, [function])
    curved = [t for t in terms if t.has(function) and not t.is_polynomial(function)]
    flat = [bound(term, side, ranges_of(known, [function], True), known.always) for term in curved]
    if curved and None not in flat:
        yield outside * sp.Add(*(t for t in terms if t not in curved), *flat)


def _levels(known: Knowledge, function: sp.Expr, side: int, estimate: sp.Expr) -> list[sp.Expr]:
    """Where the estimate may change sign."""
    flow = known.flow
    if function in flow.rates:
        found = roots_in(estimate, function)
        if side == UPPER and function not in flow.real:
            return [*(not_below_zero(flow, root) for root in found), sp.S.Zero]
        return [*found, sp.S.Zero] if function in flow.real else found
    # A weighted sum: along each axis in turn, since the extreme root lies on one if the rate is affine.
    own = [x for x in flow.rates if function.has(x)]
    along = [dict.fromkeys(flow.state_in(estimate, function) - {x}, sp.S.Zero) for x in own]
    roots = [
        tidy(substitute(function, {**zeros, x: root}))
        for x, zeros in zip(own, along)
        for root in roots_in(substitute(estimate, zeros), x)
    ]
    return list(dict.fromkeys(roots))


def _improves(known: Knowledge, function: sp.Expr, side: int, level: sp.Expr) -> bool:
    flow = known.flow
    floor = sp.S.Zero if side == LOWER and not flow.state_in(function) & flow.real else None
    old = known.limits.get((function, side), floor)
    if size(level) > _LONGEST_BOUND or flow.state_in(level):
        return False
    if old is None:
        return True
    gain = side * (old - level)
    return not is_zero(gain) and follows(flow.facts, positive(gain) if old == floor else nonnegative(gain))


def _rounded(level: sp.Expr, side: int) -> sp.Expr:
    """A long fraction moved outward to six digits, so that repeated comparison stays cheap."""
    if not level.is_Rational or level.q < 10**12:
        return level
    unit = sp.Integer(10) ** (len(str(abs(level.p))) - len(str(level.q)) - 6)
    return side * sp.ceiling(side * level / unit) * unit


def tightened(known: Knowledge, function: sp.Expr, side: int) -> Knowledge | None:
    """With a better bound of the function on this side, if one is found."""
    if function in known.fixed or (side == UPPER and not known.is_tame(function)):
        return None
    for step, rate in _comparisons(known, function, side):
        for estimate in _estimates(known, function, side, rate):
            levels = [_rounded(level, side) for level in _levels(known, function, side, estimate)]
            kept = None if estimate == rate else estimate
            steps = (replace(step, bound=v, estimate=kept) for v in levels if _improves(known, function, side, v))
            if found := checker.first(known, steps):
                return found
    return None


def with_bound(known: Knowledge, function: sp.Expr, side: int, level: sp.Expr) -> Knowledge | None:
    """With just this bound, if it can be proved."""
    if known.limits.get((function, side)) == level:
        return known
    if side == UPPER and not known.is_tame(function):
        return None
    for step, rate in _comparisons(known, function, side):
        estimates = [e for e in _estimates(known, function, side, rate) if e != rate]
        if found := checker.first(
            known, (replace(step, bound=level, estimate=e) for e in [*estimates[:1], None, *estimates[1:]])
        ):
            return found
    return None


def sums_in(known: Knowledge) -> list[sp.Expr]:
    """The weighted sums that have an upper limit."""
    flow = known.flow
    return [f for f, side in known.limits if side == UPPER and f not in flow.rates and not flow.state_in(f) & flow.real]


def refined(known: Knowledge, sides: Iterable[int] = (UPPER, LOWER)) -> Knowledge:
    """After one round of comparison for every variable and weighted sum; the same object if nothing is gained."""
    for side in sides:
        for function in (*(sums_in(known) if side == LOWER else ()), *known.flow.variables):
            known = tightened(known, function, side) or known
    return known


def squeezed(known: Knowledge, point: State, only_absent: bool = False) -> Knowledge:
    """With each variable that comparison drives to its value at the point, for as long as one is found."""
    for x in sorted(known.free, key=lambda x: point[x] != 0):
        # Comparison alone seldom pins a variable while another, that acts on it, is still free.
        acting = {known.flow.owner(s) for s in known.flow.state_in(known.put(known.flow.rates[x]))} - {x}
        is_hopeless = point[x] != 0 and (only_absent or any(point[y] != 0 for y in acting))
        after = None if is_hopeless else known
        for side in (UPPER, LOWER):
            if after and x not in after.fixed:
                after = with_bound(after, x, side, point[x])
        if after and x in after.fixed:
            return squeezed(after, point, only_absent)
    return known
