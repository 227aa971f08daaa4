"""Threshold theorems: absent compartments die out by comparison with their linear system, and the rest then settle."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import matrices
from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.expressions import (
    all_of,
    any_of,
    by_name,
    negate,
    nonnegative,
    positive,
    size,
    substitute,
    symbols_in,
)
from symdyn.algebra.forms import is_zero, solve_linear
from symdyn.prover.decide import Effort
from symdyn.topics.global_behaviour import checker
from symdyn.topics.global_behaviour.certificates import Limit, Majorant, Support, Total
from symdyn.topics.global_behaviour.checker.majorants import has_positive_root, linear_rates, matrix_of, root_conditions
from symdyn.topics.global_behaviour.derive import conditions, limits
from symdyn.topics.global_behaviour.derive.terms import bound, ranges_of, sign_of, tidy
from symdyn.topics.global_behaviour.flow import (
    LOWER,
    UPPER,
    Flow,
    State,
    distributed,
    is_affine,
    is_strict,
    margin,
    star,
)
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import Relations, cancelled, follows

_LARGEST_GROUP = 10
_LONGEST_THRESHOLD = 600  # it is a reproduction number, which has a name however long it is


def has_compartments(flow: Flow) -> bool:
    """Whether some variable is fed otherwise than in proportion to itself."""
    return any(flow.per_capita(x) is None for x in flow.signed)


def in_closed_form(flow: Flow, point: State) -> State:
    """With the coordinates that linear equations give in the parameters. It is a guess, and nothing rests on it."""
    stars = {star(x) for x in point}
    equations = [cancelled(r.lhs - r.rhs) for r in flow.facts if isinstance(r, sp.Eq) and symbols_in(r) & stars]
    if not all(is_affine(equation, stars) for equation in equations):
        return point
    solved = dict(point)
    while equations:
        equation = equations.pop()
        for unknown in by_name(symbols_in(equation) & stars)[:1]:
            if (value := solve_linear(equation, unknown)) is not None:
                equations = [cancelled(substitute(other, {unknown: value})) for other in equations]
                solved = {x: cancelled(substitute(own, {unknown: value})) for x, own in solved.items()}
    return point if symbols_in(*solved.values()) & stars else solved


def _slopes(known: Knowledge, point: State, x: sp.Symbol, group: Sequence[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    """Those of the rate of x at the point, in the present and delayed values of the group."""
    flow, rate = known.flow, known.put(known.flow.rates[x])
    readings = [s for s in (*flow.rates, *flow.pasts) if flow.owner(s) in group and rate.has(s)]
    found = ((reading, cancelled(flow.put(derivative(rate, reading), point))) for reading in readings)
    return {reading: slope for reading, slope in found if slope != 0}


def linear_blocks(known: Knowledge, point: State, variables: Sequence[sp.Symbol]) -> list[Majorant]:
    """The irreducible blocks of the linearisation in these variables, each after those that act on it.

    Within a block the most widely fed come last, so that the proper leading minors are products of outflow rates.
    """
    flow = known.flow
    slopes = {x: _slopes(known, point, x, variables) for x in variables}
    if any(is_undefined(slope) for row in slopes.values() for slope in row.values()):
        return []
    read = {x: set(map(flow.owner, slopes[x])) for x in variables}
    pattern = [[int(y in read[x]) for y in variables] for x in variables]
    waiting = [[variables[k] for k in block] for block in matrices.blocks(pattern)]
    found: list[Majorant] = []
    while waiting:
        group = next(g for g in waiting if all(read[x].isdisjoint(h) for x in g for h in waiting if h is not g))
        waiting.remove(group)
        group.sort(key=lambda x: (not is_affine(flow.rates[x], flow.moving), len(read[x])))
        rows = (tuple((s, slope) for s, slope in slopes[x].items() if flow.owner(s) in group) for x in group)
        found.append(Majorant(tuple((x, point[x]) for x in group), UPPER, tuple(rows)))
    return [block for block in found if len(block.centre) <= _LARGEST_GROUP]


def members(block: Majorant) -> Support:
    return tuple(x for x, _ in block.centre)


def stated(flow: Flow, wanted: Iterable[Boolean]) -> Relations | None:
    """Conditions on invasion, without what is known already. Those of many stages may be too long to multiply out."""
    wanted = tuple(wanted)
    short = conditions.reduced(flow, wanted)
    is_staged = sum(flow.per_capita(x) is None for x in flow.signed) > 2
    if short is not None or not is_staged or any(size(condition) > _LONGEST_THRESHOLD for condition in wanted):
        return short
    kept = tuple(condition for condition in wanted if not follows(flow.facts, condition))
    return None if any(follows(flow.facts, negate(condition)) for condition in kept) else kept


def _at_worst(known: Knowledge, block: Majorant) -> Majorant | None:
    """With each slope at its greatest over the states, where the linearisation is no bound."""
    flow, rows = known.flow, []
    for x, row in zip(members(block), block.slopes):
        slopes = dict(row)
        shares = dict.fromkeys(slopes, sp.S.Zero)
        for term in distributed(known.put(flow.rates[x]), slopes):
            if factors := [reading for reading in slopes if reading in sp.Mul.make_args(term)]:
                shares[factors[0]] += term / factors[0]
        for reading, share in shares.items():
            if (top := _greatest(known, cancelled(share))) is None:
                return None
            slopes[reading] = top
        rows.append(tuple(slopes.items()))
    return replace(block, slopes=tuple(rows))


def _greatest(known: Knowledge, share: sp.Expr) -> sp.Expr | None:
    """A ratio of sums is greatest along an axis. Anything else is bounded by the limits of its variables."""
    flow = known.flow
    state = by_name(flow.state_in(share))
    axes = [cancelled(substitute(share, {y: sp.S.Zero for y in state if y != x})) for x in state]
    if not any(map(is_undefined, axes)) and not flow.state_in(*axes):
        tops = (top for top in axes if all(follows(flow.facts, nonnegative(top - other)) for other in axes))
        if (top := next(tops, None)) is not None:
            return top
    return bound(share, UPPER, ranges_of(known, state, True), known.always)


def far_below_threshold(known: Knowledge, point: State) -> Relations | None:
    """That no block of absent variables grows even with the others at their most helpful."""
    flow = known.flow
    blocks = linear_blocks(known, in_closed_form(flow, point), [x for x in flow.signed if point[x] == 0])
    worst = [_at_worst(known, block) for block in blocks]
    if None in worst or worst == blocks:
        return None
    return stated(flow, (condition for block in worst if block for condition in root_conditions(flow, block)))


def below_threshold(known: Knowledge, point: State, weak: bool = False) -> Relations | None:
    """That no block of absent variables grows at the point or, unless `weak`, is neutral there."""
    flow = known.flow
    zeros = {x: value for x, value in point.items() if value == 0}
    if sum(not is_affine(flow.put(rate, zeros), flow.moving) for rate in flow.rates.values()) < 2:
        point = in_closed_form(flow, point)  # that of a community would be longer than its coordinates' names
    blocks = linear_blocks(known, point, [x for x in flow.signed if point[x] == 0])
    if weak:
        blocks = [replace(block, strict=members(block)[-1]) for block in blocks]
    return stated(flow, (condition for block in blocks for condition in root_conditions(flow, block)))


def above_threshold(flow: Flow, point: State, invading: Boolean) -> Boolean:
    """The condition on a determinant or, among several host groups, that some sustain the disease by themselves."""
    known = Knowledge(flow)
    blocks = linear_blocks(known, point, [x for x in flow.signed if point[x] == 0])
    ways = [has_positive_root(flow, matrix_of(flow, block)) for block in blocks if len(block.centre) > 1]
    if len(ways) != 1 or not isinstance(ways[0], sp.Or):
        return invading
    alone = [conditions.reduced(flow, [way]) for way in ways[0].args if not is_strict(way)]
    return any_of([invading, *(all_of(own) for own in alone if own)])


def _versions(known: Knowledge, block: Majorant) -> list[Majorant]:
    """The steps whose matrix passes: with a stable matrix, or else with each curved row as the strict one."""
    flow = known.flow
    if flow.holds(flow.facts, *root_conditions(flow, block)):
        return [block]
    curved = [replace(block, strict=x) for x in members(block) if not is_affine(flow.rates[x], flow.moving)]
    return curved if curved and flow.holds(flow.facts, *root_conditions(flow, curved[0])) else []


def _compared(known: Knowledge, versions: Sequence[Majorant]) -> Knowledge | None:
    """At all times if it can be, which needs no bound of the other variables."""
    flow = known.flow
    rooms = [known.put(linear - flow.rates[x]) for x, linear in linear_rates(flow, versions[0]).items()]
    for eventual, states in ((False, known.always), (True, known.eventually)):
        may_hold = not any(flow.seems_false(states, nonnegative(room)) for room in rooms)
        if may_hold and (found := checker.first(known, (replace(step, eventual=eventual) for step in versions))):
            return found
    return None


def _with_resident(known: Knowledge, point: State, x: sp.Symbol, side: int) -> Knowledge:
    """With the variable bounded by its value at the point, alone or together with those that exchange with it."""
    if x in known.fixed or known.limits.get((x, side)) == point[x]:
        return known
    residents = [y for y in known.free if point[y] != 0 or y in known.flow.real]
    block = next((block for block in linear_blocks(known, point, residents) if x in members(block)), None)
    if block and len(block.centre) > 1 and (found := checker.advance(known, replace(block, side=side))):
        return found
    estimates = [*_within_totals(known, x, side), None]
    return checker.first(known, (Limit(x, side, point[x], estimate=estimate) for estimate in estimates)) or known


def _within_totals(known: Knowledge, x: sp.Symbol, side: int) -> Iterator[sp.Expr]:
    """The rate of x at its most extreme, where the others share what x leaves of a bounded total."""
    flow = known.flow
    rate = known.put(flow.rates[x])
    for total in (total for total in limits.sums_in(known) if total.has(x)):
        ranges = dict(ranges_of(known, flow.state_in(rate) - {x}, True))
        left = known.limits[total, UPPER] - derivative(total, x) * x
        ranges |= {y: (sp.S.Zero, left / derivative(total, y)) for y in ranges if total.has(y)}
        if (estimate := bound(rate, side, ranges, known.always)) is not None:
            yield tidy(estimate)


def _kept_totals(known: Knowledge) -> Iterator[Total]:
    """Those that the region bounds from both sides."""
    flow = known.flow
    for first, second in itertools.combinations(map(margin, known.region), 2):
        if flow.state_in(first) and is_zero(first + second):
            level = -substitute(first, dict.fromkeys(flow.rates, sp.S.Zero))
            side = 1 if sign_of(flow.facts, level) == 1 else -1
            yield Total(sp.expand(side * (first + level)), side * level)


def _closed_totals(known: Knowledge) -> Iterator[Total]:
    """The bounded sums, and the divisors, that obey an equation of their own."""
    flow = known.flow
    for function in dict.fromkeys([*limits.sums_in(known), *_divisors(flow)]):
        rate = cancelled(flow.dot(function))
        if rate != 0 and is_affine(rate, flow.moving):
            x = by_name(flow.state_in(function))[0]
            decay = cancelled(-derivative(rate, x) / derivative(function, x))
            if decay != 0 and not flow.state_in(level := cancelled(function + rate / decay)):
                yield Total(function, level)


def with_totals(known: Knowledge, only_kept: bool = False) -> Knowledge:
    """With one variable eliminated by each weighted sum that the region keeps constant, or that tends to a constant."""
    for step in itertools.chain(_kept_totals(known), () if only_kept else _closed_totals(known)):
        if known.flow.state_in(cancelled(known.put(step.function))):
            known = checker.advance(known, step) or known
    return known


def _drivers(known: Knowledge, point: State, group: Support) -> Iterator[tuple[sp.Symbol, int]]:
    """The residents that act on the group, each with the side on which it would help the group."""
    flow = known.flow
    for x in group:
        for reading in by_name(flow.state_in(flow.rates[x])):
            if point[y := flow.owner(reading)] != 0:
                helps = sign_of(known.always, derivative(flow.rates[x], reading), Effort.GLANCE) != -1
                yield y, UPPER if helps else LOWER


def _by_linearisation(known: Knowledge, point: State, block: Majorant) -> Knowledge | None:
    versions = _versions(known, block)
    if not versions:
        return None
    if found := _compared(known, versions):
        return found
    after = off_poles(known)
    for x, side in dict.fromkeys(_drivers(known, point, members(block))):
        after = _with_resident(after, point, x, side)
    if after is not known and (found := _compared(after, versions)):
        return found
    reduced = with_totals(after)
    return None if reduced is after else _compared(reduced, versions)


def _by_worst_case(known: Knowledge, block: Majorant) -> Knowledge | None:
    worst = _at_worst(known, block)
    if worst is None or worst == block or not (versions := _versions(known, worst)):
        return None
    return _compared(known, versions)


def extinguished(known: Knowledge, point: State) -> Knowledge | None:
    """With the blocks of absent variables that die out and, if all do, with the residents that are then linear."""
    flow = known.flow
    absent = [x for x in known.free if point[x] == 0 and x not in flow.real]
    if not absent or not has_compartments(flow):
        return None
    point, after = in_closed_form(flow, point), known
    for block in linear_blocks(known, point, absent):
        after = _by_linearisation(after, point, block) or _by_worst_case(after, block) or after
    if after is known:
        return None
    return relaxed(off_poles(with_totals(after, only_kept=True)), point) if after.fixed.keys() >= set(absent) else after


def relaxed(known: Knowledge, point: State) -> Knowledge:
    """With each block whose equations are linear on the limit set, cooperative and stable."""
    flow = known.flow
    for block in linear_blocks(known, point, known.free):
        if all(is_affine(known.put(flow.rates[x]), flow.moving) for x in members(block)):
            after = known
            for side in (UPPER, LOWER):
                if any(after.limits.get((x, side)) != point[x] for x in members(block) if x not in after.fixed):
                    after = checker.advance(after, replace(block, side=side)) or after
            known = after
    return known


def _divisors(flow: Flow) -> list[sp.Expr]:
    """Those that are weighted sums of variables."""
    found = dict.fromkeys(flow.merged(r.lhs) for r in flow.domain if isinstance(r, sp.Ne) and flow.state_in(r))
    origin = dict.fromkeys(flow.rates, sp.S.Zero)
    return [total for total in found if is_affine(total, flow.moving) and substitute(total, origin) == 0]


def off_poles(known: Knowledge) -> Knowledge:
    """With a positive lower limit for each divisor that is a fed total, as in standard incidence."""
    flow = known.flow
    for total in _divisors(flow):
        if not known.is_tame(total) or follows(known.eventually, known.put(positive(total))):
            continue
        rate = cancelled(flow.dot(total))
        if not is_affine(rate, flow.moving):
            continue
        inflow = substitute(rate, dict.fromkeys(flow.moving, sp.S.Zero))
        losses = (-derivative(rate, x) / derivative(total, x) for x in flow.rates if total.has(x))
        terms = dict.fromkeys(term for loss in losses for term in sp.Add.make_args(sp.expand(loss)))
        loss = sp.Add(*(term for term in terms if sign_of(flow.facts, term, Effort.GLANCE) == 1))
        if inflow != 0 and loss != 0 and is_zero(rate - inflow + loss * total):
            known = checker.advance(known, Total(total, inflow / loss)) or known
        elif inflow != 0 and loss != 0:
            known = (
                checker.advance(known, Limit(total, LOWER, inflow / loss, comparison=inflow - loss * total)) or known
            )
    return known
