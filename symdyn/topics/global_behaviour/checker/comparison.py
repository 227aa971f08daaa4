"""Checking bounds that come from differential inequalities."""

from dataclasses import replace

import sympy as sp

from symdyn.algebra.calculus import derivative
from symdyn.algebra.domains import continuity, definedness
from symdyn.algebra.expressions import negative, nonnegative, positive, rewrite, symbols_in
from symdyn.algebra.forms import is_zero
from symdyn.topics.global_behaviour.certificates import (
    Confined,
    Dissipation,
    Floor,
    Limit,
    Overshoot,
    Summand,
    Survival,
    Threshold,
)
from symdyn.topics.global_behaviour.checker.far_out import BOUNDED_FUNCTIONS, positive_order
from symdyn.topics.global_behaviour.flow import LOWER, UPPER, Flow, past
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import cancelled


def stays_bounded(known: Knowledge, expression: sp.Expr) -> bool:
    """Whether it is a continuous function of bounded variables, and of values of bounded functions."""
    plain = rewrite(expression, lambda n: sp.Symbol(f"[{n}]") if isinstance(n, BOUNDED_FUNCTIONS) else n)
    return known.is_tame(plain) and known.flow.defines(known.closure, plain, expression)


def is_bounded_above(known: Knowledge, expression: sp.Expr) -> bool:
    """Whether it stays bounded, or is a continuous function of one real variable that is negative far out."""
    if stays_bounded(known, expression):
        return True
    flow = known.flow
    own = flow.state_in(expression)
    if len(own) != 1 or not own <= flow.real or not flow.defines(flow.facts, expression):
        return False
    (x,) = own
    return all(positive_order(flow, -expression, x, side) is not None for side in (1, -1))


def is_constant(flow: Flow, *expressions: sp.Expr) -> bool:
    return not flow.state_in(*expressions) and flow.defines(flow.facts, *expressions)


def survival(known: Knowledge, step: Survival) -> Knowledge | None:
    flow, x = known.flow, step.variable
    if (
        x in known.positive
        and stays_bounded(known, step.rate)
        and flow.holds(known.always, nonnegative(flow.rates[x] - x * step.rate))
    ):
        return replace(known, lasting=known.lasting | {x})
    return None


def floor(known: Knowledge, step: Floor) -> Knowledge | None:
    flow, x = known.flow, step.variable
    taken = symbols_in(*flow.facts, *flow.rates.values(), *known.region, *known.start)
    if flow.pasts or x in flow.real or step.level in taken or not is_constant(flow, step.inflow, step.loss):
        return None
    if not flow.holds(flow.facts, positive(step.inflow), positive(step.loss)):
        return None
    if not flow.holds(known.always, nonnegative(flow.rates[x] - step.inflow + step.loss * x)):
        return None
    region = (*known.region, positive(step.level), nonnegative(x - step.level))
    return replace(known, region=region, is_stabilising=False)


def threshold(known: Knowledge, step: Threshold) -> Knowledge | None:
    flow, x = known.flow, step.variable
    size = x**2 if x in flow.real else x
    if stays_bounded(known, step.level) and flow.holds(
        (*known.always, positive(size - step.level)), nonnegative(-flow.dot(size))
    ):
        return replace(known, bounded=known.bounded | {x})
    return None


def confined(known: Knowledge, step: Confined) -> Knowledge | None:
    flow, x = known.flow, step.variable
    if x in flow.signed and is_constant(flow, step.level) and flow.holds(known.closure, nonnegative(step.level - x)):
        return replace(known, bounded=known.bounded | {x})
    return None


def overshoot(known: Knowledge, step: Overshoot) -> Knowledge | None:
    """The own rate falls at least linearly in the delayed value, so x cannot stay above the level by any margin."""
    flow, x = known.flow, step.variable
    earlier, own = past(x, step.lag), flow.per_capita(x)
    if own is None or x in flow.real or earlier not in flow.pasts or not is_constant(flow, step.growth, step.level):
        return None
    if not flow.holds(flow.facts, positive(step.growth), positive(step.level)):
        return None
    if not flow.holds(known.always, nonnegative(step.growth * (1 - earlier / step.level) - own)):
        return None
    return replace(known, bounded=known.bounded | {x}).with_limit(x, UPPER, step.level * sp.exp(step.growth * step.lag))


def total(summands: tuple[Summand, ...]) -> sp.Expr:
    return sp.Add(*map(_value, summands))


def _value(summand: Summand) -> sp.Expr:
    x = summand.variable if summand.lag == 0 else past(summand.variable, summand.lag)
    return summand.weight * (x if summand.centre is None else (x - summand.centre) ** 2)


def slope_of(flow: Flow, summand: Summand) -> sp.Expr:
    """The summand's derivative along solutions."""
    now = derivative(_value(replace(summand, lag=sp.S.Zero)), summand.variable) * flow.rates[summand.variable]
    return now if summand.lag == 0 else flow.shifted(now, summand.lag)


def dissipation(known: Knowledge, step: Dissipation) -> Knowledge | None:
    flow, function = known.flow, total(step.summands)
    for summand in step.summands:
        x, centre = summand.variable, summand.centre
        if not is_constant(flow, summand.weight, centre or sp.S.Zero) or (centre is None and x in flow.real):
            return None
        if not flow.holds(flow.facts, positive(summand.weight)):
            return None
        # A delayed summand must bring no second delay, and no trouble while it still reads the initial history.
        if summand.lag != 0 and not (
            x in known.bounded
            and summand.lag in flow.lags
            and flow.state_in(flow.rates[x]) <= set(flow.rates)
            and flow.defines(known.closure, flow.rates[x])
        ):
            return None
    rate = sp.Add(*(slope_of(flow, summand) for summand in step.summands))
    if not is_constant(flow, step.decay) or not is_zero(rate + step.decay * function - sum(p for p, _ in step.caps)):
        return None
    for part, cap in step.caps:
        if not (flow.defines(known.always, part) and is_bounded_above(known, cap)):
            return None
        if part != cap and not flow.holds(known.always, nonnegative(cap - part)):
            return None
    cap = sp.Add(*(cap for _, cap in step.caps))
    if not (cap == 0 if step.decay == 0 else flow.holds(flow.facts, positive(step.decay))):
        return None
    after = replace(known, bounded=known.bounded | {summand.variable for summand in step.summands})
    if step.bound is None:
        return after
    if step.decay == 0 or not is_constant(flow, step.bound) or not known.is_continuous_in_the_limit(cap):
        return None
    if not known.in_the_limit(nonnegative(step.decay * step.bound - cap)):
        return None
    if all(summand.lag == 0 for summand in step.summands):
        return after.with_limit(function, UPPER, step.bound)
    present = total(tuple(summand for summand in step.summands if summand.lag == 0))
    return after.with_limit(present, UPPER, step.bound)


def rate_of(flow: Flow, step: Limit) -> sp.Expr:
    """What a `Limit` compares."""
    if step.relative:
        gain, own = flow.split(step.function)
        rate = gain / step.function + own
    else:
        rate = flow.dot(step.function)
    return rate if step.scale == 1 else cancelled(step.scale * rate)


def limit(known: Knowledge, step: Limit) -> Knowledge | None:
    flow, function, side = known.flow, step.function, step.side
    if not is_constant(flow, step.bound) or not flow.state_in(function) <= set(flow.rates):
        return None
    if step.relative and not (side == LOWER and function in known.positive):
        return None
    if not (stays_bounded(known, step.scale) and flow.holds(known.always, nonnegative(step.scale))):
        return None
    rate = rate_of(flow, step)
    compared = rate if step.comparison is None else step.comparison
    if not flow.defines(known.always, function, rate, compared) or not flow.is_differentiable(known.always, function):
        return None
    if compared != rate and not flow.holds(known.always, nonnegative(side * (compared - rate))):
        return None
    # A non-negative variable is bounded along the times at which it tends to a finite lower limit.
    tame = {function} if side == LOWER and function in flow.signed else set()
    if not all(s in tame or flow.owner(s) in known.bounded for s in flow.state_in(function, compared)):
        return None
    anywhere = flow.put_all(known.on_limit_set(tame), known.fixed)
    # At those times no earlier value of the function is more extreme in the limit (Razumikhin).
    extreme = [nonnegative(side * (function - flow.shifted(function, lag))) for lag in flow.lags]
    beyond = (*anywhere, known.put(positive(side * (function - step.bound))), *flow.put_all(extreme, known.fixed))
    estimate = compared if step.estimate is None else step.estimate
    goals = [
        *definedness(compared, estimate),
        *continuity([compared], flow.moving),
        negative(side * estimate),
    ]
    if estimate != compared:
        goals.append(nonnegative(side * (estimate - compared)))
    is_continuous = (*definedness(function), *continuity([function], flow.moving))
    if flow.holds(anywhere, *map(known.put, is_continuous)) and flow.holds(beyond, *map(known.put, goals)):
        return known.with_limit(function, side, step.bound)
    return None
