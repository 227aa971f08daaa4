"""Checking the steps that rest on where a limit set can carry an invariant measure.

A variable that is positive stays so, so an ergodic measure lives on one open face.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import matrices
from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.domains import definedness, differentiability
from symdyn.algebra.expressions import all_of, negative, positive, substitute, symbols_in, zero
from symdyn.algebra.forms import is_zero
from symdyn.prover.decide import Effort
from symdyn.topics.global_behaviour.certificates import Growth, Invasion, Planes, Settling, Supply, Support
from symdyn.topics.global_behaviour.checker.majorants import has_positive_root, is_stable_metzler
from symdyn.topics.global_behaviour.checker.planar import convex_part, is_acyclic, trace_and_determinant
from symdyn.topics.global_behaviour.flow import Flow, State, is_affine, star
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import Relations, cancelled, follows

_MOST_UNDECIDED = 7  # variables that may or may not vanish: the faces number 2 to this power


@dataclass(frozen=True, eq=False)
class Stratum:
    """The part of the limit set where, of the free variables, just those of `support` are present."""

    known: Knowledge
    support: Support
    zeros: State
    relations: Relations
    rates: State

    def put(self, expression: sp.Basic) -> sp.Basic:
        return self.known.flow.put(self.known.put(expression), self.zeros)

    @property
    def at_rest(self) -> Relations:
        flow = self.known.flow
        return (*dict.fromkeys(flow.merged(r) for r in (*self.relations, *map(zero, self.rates.values()))),)

    def only_rest(self) -> State:
        """Its one equilibrium, by Cramer's rule, if its equations are linear, cooperative and stable. Else nothing."""
        flow = self.known.flow
        rates = {x: flow.merged(rate) for x, rate in self.rates.items()}
        if not rates or not _relaxes(flow, rates):
            return {}
        rows = [[cancelled(derivative(rate, x)) for x in rates] for rate in rates.values()]
        inflows = [cancelled(rate - sp.Add(*map(sp.Mul, row, rates))) for rate, row in zip(rates.values(), rows)]
        replaced = ([[*row[:k], -b, *row[k + 1 :]] for row, b in zip(rows, inflows)] for k in range(len(rows)))
        whole = matrices.determinant(rows)
        return {x: cancelled(matrices.determinant(own) / whole) for x, own in zip(rates, replaced)}

    def is_transient(self) -> bool:
        """Whether some variable moves one way all over it, so that nothing recurs."""
        return any(follows(self.relations, sign(f)) for f in self.rates.values() for sign in (negative, positive))

    def subsystems(self) -> list[State] | None:
        """The planar blocks of its triangular form. None if a block is larger, or acts on itself with a delay.

        An ergodic measure holds each scalar block at rest, and so each planar one that has no cycle. It does the same
        to a larger block that is linear, cooperative and stable, which is therefore allowed.
        """
        flow, found = self.known.flow, list[State]()
        # Unmerged, since x - x(t - tau) acts though it vanishes at rest.
        readings = [set(map(flow.owner, flow.state_in(f))) for f in self.rates.values()]
        acts = [[sp.S(int(x in read)) for x in self.support] for read in readings]
        for block in matrices.blocks(acts):
            own = {self.support[k]: self.rates[self.support[k]] for k in block}
            if any(flow.owner(s) in own for s in flow.state_in(*own.values()) - flow.rates.keys()):
                return None
            if len(own) > 2 and not _relaxes(flow, own):
                return None
            if len(own) == 2:
                found.append({x: flow.merged(f) for x, f in own.items()})
        return found

    def recurs_only_at_rest(self, planes: Planes) -> bool:
        blocks, offered = self.subsystems(), [step for support, step in planes if support == self.support]
        return blocks is not None and all(
            any(is_acyclic(self.known.flow, self.relations, rates, step) for step in offered) for rates in blocks
        )

    def is_affine_with(self, rate: sp.Expr) -> bool:
        """Whether this and each per-capita rate are affine, so that the mean of a measure is an equilibrium."""
        flow = self.known.flow
        own = [flow.per_capita(x) for x in self.support]
        return None not in own and all(is_affine(self.put(f), flow.moving) for f in (*own, rate))


def _relaxes(flow: Flow, rates: State) -> bool:
    if not all(is_affine(rate, rates) for rate in rates.values()):
        return False
    return is_stable_metzler(flow, [[cancelled(derivative(rate, x)) for x in rates] for rate in rates.values()])


def strata(known: Knowledge, absent: Sequence[sp.Symbol] = ()) -> Iterator[Stratum | None]:
    """Those that may hold a whole orbit; None if they are too many to list."""
    flow = known.flow
    doubtful = [x for x in known.free if x not in flow.real and x not in absent and x not in known.present]
    doubtful = [x for x in doubtful if not follows(known.eventually, positive(x))]
    if len(doubtful) > _MOST_UNDECIDED:
        yield None
        return
    for count in range(len(doubtful), -1, -1):
        for missing in itertools.combinations(doubtful, count):
            zeros = dict.fromkeys((*absent, *missing), sp.S.Zero)
            support = tuple(x for x in known.free if x not in zeros)
            rates = {x: flow.put(known.put(flow.rates[x]), zeros) for x in known.free}
            present = flow.with_pasts(positive(x) for x in support if x not in flow.real)
            relations = flow.put_all((*known.eventually, *present, *(zero(rates[x]) for x in zeros)), zeros)
            if not follows(relations, sp.false, Effort.GLANCE):
                undefined = any(map(is_undefined, rates.values()))
                yield None if undefined else Stratum(known, support, zeros, relations, {x: rates[x] for x in support})


def vanishes_together(flow: Flow, group: Sequence[sp.Symbol]) -> bool:
    rates = [flow.put(flow.rates[x], dict.fromkeys(group, sp.S.Zero)) for x in group]
    return not any(map(is_undefined, rates)) and all(map(is_zero, rates))


def invasion_rate(flow: Flow, step: Invasion) -> sp.Expr | None:
    """P'/P, where that is a function of the state: for one variable, or a product of them."""
    own = [flow.per_capita(x) for x in step.group]
    return sp.Add(*own) if None not in own and (step.is_product or len(own) == 1) else None


def grows_at_rest(stratum: Stratum, step: Invasion) -> Boolean:
    """That the group grows near an equilibrium of the stratum, whichever of its variables are there at first.

    Its linearisation is a Metzler matrix, and each irreducible block of that is to have a positive eigenvalue.
    """
    flow = stratum.known.flow
    if (rate := invasion_rate(flow, step)) is not None:
        return positive(flow.merged(stratum.put(rate)))
    rows = [
        [flow.merged(stratum.put(derivative(flow.merged(flow.rates[x]), y))) for y in step.group] for x in step.group
    ]
    if rest := stratum.only_rest():
        rows = [[cancelled(substitute(entry, rest)) for entry in row] for row in rows]
    links = [positive(e) for i, row in enumerate(rows) for j, e in enumerate(row) if i != j and e != 0]
    unstable = (has_positive_root(flow, matrices.submatrix(rows, block)) for block in matrices.blocks(rows))
    return all_of([*links, *unstable])


def boundary(known: Knowledge, step: Invasion) -> Iterator[Stratum | None]:
    """The strata on which the group's function vanishes."""
    if not step.is_product:
        return strata(known, step.group)
    return (s for s in strata(known) if s is None or not set(step.group) <= set(s.support))


def invasion(known: Knowledge, step: Invasion) -> Knowledge | None:
    flow, rate = known.flow, invasion_rate(known.flow, step)
    if not known.is_regular or not set(step.group) <= set(known.free) - flow.real or (step.is_product and rate is None):
        return None
    readings = [symbol for symbol in (*flow.rates, *flow.pasts) if flow.owner(symbol) in step.group]
    slopes = [derivative(flow.rates[x], symbol) for x in step.group for symbol in readings]
    if not vanishes_together(flow, step.group):
        return None
    if not known.is_continuous_in_the_limit(*(slopes if rate is None else [rate])):
        return None
    for stratum in boundary(known, step):
        if stratum is None or not growth_on(stratum, step):
            return None
    present = step.group if step.is_product else (sp.Add(*step.group),)
    return replace(known, present=(*known.present, *present), is_stabilising=False)


def growth_on(stratum: Stratum, step: Invasion) -> Growth | None:
    """Why the group grows on average over each ergodic measure of the stratum."""
    flow = stratum.known.flow
    rate = invasion_rate(flow, step)
    if stratum.is_transient():
        return "transient"
    if rate is not None and follows(stratum.relations, positive(stratum.put(rate))):
        return "everywhere"
    grows = grows_at_rest(stratum, step)
    if rate is not None and stratum.is_affine_with(rate) and (len(stratum.support) > 1 or flow.pasts):
        means = (*convex_part(flow, stratum.relations), *(zero(flow.merged(f)) for f in stratum.rates.values()))
        return "means" if flow.holds(means, grows) else None
    return "equilibria" if stratum.recurs_only_at_rest(step.planes) and flow.holds(stratum.at_rest, grows) else None


def with_zeros(known: Knowledge, zeros: Sequence[sp.Symbol]) -> Relations:
    """The limit set, where these variables have been 0 for all past time."""
    flow = known.flow
    resting = (zero(flow.rates[x]) for x in zeros)
    return flow.put_all((*known.on_limit_set(), *resting), dict.fromkeys(zeros, sp.S.Zero))


def supply(known: Knowledge, step: Supply) -> Knowledge | None:
    flow, chain = known.flow, (step.variable, *step.chain)
    if not known.is_regular or not set(chain) <= set(flow.signed):
        return None
    if not all(flow.holds(with_zeros(known, chain[:k]), zero(chain[k])) for k in range(1, len(chain))):
        return None
    if not flow.holds(with_zeros(known, chain), sp.false):
        return None
    return replace(known, present=(*known.present, step.variable), is_stabilising=False)


def is_equilibrium(flow: Flow, point: State) -> bool:
    rates = [flow.put(rate, point) for rate in flow.rates.values()]
    ranges = [sp.Ge(point[x], 0, evaluate=False) for x in flow.signed]
    if set(point) != set(flow.rates) or flow.state_in(*point.values()):
        return False
    return flow.holds(flow.facts, *definedness(*point.values(), *rates), *ranges, *map(zero, rates))


def is_sink(flow: Flow, point: State) -> bool:
    """Linear stability, by Routh-Hurwitz on triangular blocks. A delay may act only from one block on another."""
    rows = [[flow.put(derivative(flow.merged(f), x), point) for x in flow.rates] for f in flow.rates.values()]
    late = {
        (i, flow.variables.index(flow.owner(symbol)))
        for i, f in enumerate(flow.rates.values())
        for symbol in flow.state_in(f) & flow.pasts.keys()
        if flow.put(derivative(f, symbol), point) != 0
    }
    if any(is_undefined(e) for row in rows for e in row) or not flow.defines(flow.facts, *itertools.chain(*rows)):
        return False
    corners = [flow.put(relation, point) for relation in differentiability(flow.rates.values(), flow.moving)]
    if not flow.holds(flow.facts, *corners):
        return False
    # Written about the equilibrium, a diagonal entry loses the terms that cancel there.
    for k, x in enumerate(flow.variables):
        if (own := flow.per_capita(x)) is not None and flow.holds(flow.facts, positive(point[x])):
            short = flow.put(x * derivative(flow.merged(own), x), point)
            rows[k][k] = short if flow.defines(flow.facts, short) else rows[k][k]
    pattern = [[sp.S.One if (i, j) in late else e for j, e in enumerate(row)] for i, row in enumerate(rows)]
    for block in matrices.blocks(pattern):
        if len(block) > 6 or any((i, j) in late for i in block for j in block):
            return False
        coefficients = [sp.S(c) for c in matrices.characteristic(matrices.submatrix(rows, block))]
        if not flow.holds(flow.facts, matrices.is_stable(coefficients)):
            return False
    return True


def rests_at(stratum: Stratum, point: State) -> bool:
    """Whether the point is the stratum's only equilibrium."""
    return stratum.known.flow.holds(stratum.at_rest, *(zero(stratum.put(x) - value) for x, value in point.items()))


def has_only_sinks(stratum: Stratum, point: State) -> bool:
    """Whether the stratum is the open quadrant of a plane, holds the point, and has sinks for its equilibria.

    Every state of it must be a start, of a solution that lasts and depends continuously on it.
    """
    known, flow = stratum.known, stratum.known.flow
    if not len(flow.rates) == len(stratum.support) == 2 or flow.pasts or known.start or not known.lasts:
        return False
    rates, (trace, determinant) = flow.rates.values(), trace_and_determinant(flow.rates)
    stars = set(map(star, flow.rates))  # what is known of the point would only slow the proof
    at_rest = tuple(relation for relation in stratum.at_rest if stars.isdisjoint(symbols_in(relation)))
    quadrant = (*flow.facts, *map(positive, flow.signed))
    return (
        flow.holds(flow.facts, *(positive(point[x]) for x in flow.signed))
        and flow.is_smooth(quadrant, *rates)
        and flow.holds(at_rest, *definedness(trace, determinant), negative(trace), positive(determinant))
    )


def settling(known: Knowledge, step: Settling) -> Knowledge | None:
    flow, point = known.flow, dict(step.point)
    if not known.is_regular or not is_equilibrium(flow, point):
        return None
    leaves_one = has_only_sinks if step.only_sinks else rests_at
    for stratum in strata(known):
        if stratum is None:
            return None
        if not stratum.is_transient() and not (stratum.recurs_only_at_rest(step.planes) and leaves_one(stratum, point)):
            return None
    return replace(known, fixed=point, is_stabilising=False) if is_sink(flow, point) else None
