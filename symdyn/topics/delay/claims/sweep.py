"""Claims in which only the delay is free, decided from the certified crossings; and delays that are worth trying."""

import itertools
import math
from collections.abc import Iterator

import sympy as sp
from flint import arb
from sympy.logic.boolalg import Boolean

from symdyn.algebra import balls
from symdyn.algebra.expressions import all_of, any_of, negate, nonnegative, positive, size, symbols_in, zero
from symdyn.claims.finding import Unsupported
from symdyn.claims.relations import Relation
from symdyn.claims.statement import Statement
from symdyn.claims.witness import meets_premises
from symdyn.dynamics.at_values import equilibria_at
from symdyn.enclosures.points import Point
from symdyn.prover.decide import Effort, Facts
from symdyn.prover.proofs import Proof
from symdyn.solvers.search import Search
from symdyn.topics.delay.claims.characteristic import CRITICAL, Characteristic

_MOST_INTERVALS = 40
_NEARNESS = (0.5, 0.05, 1e-3, 1e-5, 1e-8)


def of_stability(function: Characteristic, word: str) -> Proof | None:
    cases = _cases(function)
    for point, facts in cases or ():
        found = _stable_delays(function, point)
        if found is None:
            return None
        ends, inside, closure = found
        swept = nonnegative(function.delay - function.at(point).least(function.delay))
        goal = all_of([swept, any_of(inside) if word == "stable" else negate(any_of(closure))])
        if not facts.also(*ends).implies(goal, Effort.NORMAL):
            return None
    return None if cases is None else Proof.by("every crossing of the imaginary axis, enclosed in ball arithmetic")


def at_one_delay(function: Characteristic, statement: Statement, truth: bool = True) -> Proof | None:
    """`check` decides if the statement does not depend on the delay, or if that is at its critical value."""
    cases = _cases(function)
    is_fixed = isinstance(statement, Relation) and not _names_delay(function, statement)
    for point, facts in cases or ():
        critical = None if is_fixed else function.critical_at(point)
        if not is_fixed:
            placed = critical and facts.also(*_first_switch(function, point)).implies(
                zero(function.delay - CRITICAL), Effort.NORMAL
            )
            if not placed:
                return None
        finding = statement.check(critical.reached(point) if critical else point)
        if finding.truth is not truth or not finding.rigorous:
            return None
    return None if cases is None else Proof.by("the crossings of the imaginary axis, enclosed in ball arithmetic")


def _cases(function: Characteristic) -> list[tuple[Point, Facts]] | None:
    """Each equilibrium that may meet the premises, with what they say of the delay; None unless that alone is free."""
    context, delay = function.context, function.delay
    if context.system.parameters != (delay,) or context.free.ranges or function.moves:
        return None
    face, system = function.face, context.system
    if delay in symbols_in(*face.conditions, *face.equations, *face.differentiable):
        return None
    allowed = Search(all_of([*system.admissible.relations, *system.no_advance, positive(delay)]), [delay], (), [])
    values = (point.exact(delay) for point in allowed.simple_points(range(2), 2))
    if (value := next((value for value in values if value.is_Rational), None)) is None:
        return None
    found = equilibria_at(context.model, face.support, Point({**system.values, delay: value}))
    if found.gaps or found.families:
        return None
    relations = [premise for premise in context.known.premises if isinstance(premise, Relation)]
    formulas = {premise: context.quantities.settled(premise.sufficient) for premise in relations}
    about_delay = all_of(formula for formula in formulas.values() if delay in symbols_in(formula))
    cases = []
    for point in (rest.point for rest in found.isolated):
        fixed = (premise.check(point) for premise in relations if not _names_delay(function, premise))
        if any(finding.truth is False or finding.is_undefined for finding in fixed):
            continue
        if (full := context.quantities.with_opaque(point, about_delay)) is not None:
            pins = [pin for s in symbols_in(about_delay) - {delay} for pin in _pins(s, full)]
            cases.append((point, system.admissible.also(about_delay, *pins)))
    return [(point, facts) for point, facts in cases if not facts.impossible()]


def _names_delay(function: Characteristic, relation: Relation) -> bool:
    """Whether its truth, or its being defined, may change with the delay."""
    return function.delay in symbols_in(
        *map(function.context.quantities.settled, (relation.sufficient, *relation.guards))
    )


def _pins(symbol: sp.Symbol, point: Point) -> list[Boolean]:
    value = point.exact(symbol)
    exactly = [zero(symbol - value)] if value.is_number and size(value) <= 8 and not value.atoms(sp.Function) else []
    return exactly + ([] if value.is_Rational else _enclosing(symbol, point.ball(symbol, 192)))


def _enclosing(symbol: sp.Symbol, ball: arb) -> list[Boolean]:
    with balls.precision(80):
        low, high = balls.end_points(+ball)
    return [nonnegative(symbol - low), nonnegative(high - symbol)]


def _first_switch(function: Characteristic, point: Point) -> list[Boolean]:
    critical = function.critical_at(point)
    return _pins(CRITICAL, critical.extend(point, {CRITICAL: critical.delay})) if critical else []


def _stable_delays(function: Characteristic, point: Point) -> tuple[list[Boolean], list[Boolean], list[Boolean]] | None:
    """Bounds on the ends of the stable intervals; the intervals; and their closures, outside which it is unstable."""
    delay, linear = function.delay, function.at(point)
    found = linear.switches(delay) if linear.is_defined else None
    if found is None or not found.is_complete or not all(s.direction for s in linear.series(delay) or ()):
        return None
    switches = found.each
    names = [linear.least(delay), *(sp.Symbol(f"(switch {k})") for k in range(len(switches)))]
    stable = [k for k, count in enumerate(found.counts) if count == 0]
    if len(stable) > _MOST_INTERVALS:
        return None
    ends, inside, closure = [], [], []
    if switches and len(switches[0].series) == 1:
        names[1], ends = CRITICAL, _first_switch(function, point)
    on_axis = any(s.from_zero for s in linear.series(delay) or ())
    for k in stable:
        own = [place for place in (k, k + 1) if 0 < place < len(names) and names[place] != CRITICAL]
        ends += [pin for place in own for pin in _enclosing(names[place], switches[place - 1].delay)]
        gaps = [delay - names[k], *(name - delay for name in names[k + 1 : k + 2])]
        inside.append(all_of(map(positive, gaps if k or on_axis else gaps[1:])))
        closure.append(all_of(map(nonnegative, gaps)))
    if on_axis:
        closure.append(zero(delay))
    return ends, inside, closure


def where_it_fails(function: Characteristic, point: Point, stable: bool) -> Iterator[Point]:
    """The same equilibrium at a round delay that meets the premises and where it is not stable (or is)."""
    delay, linear = function.delay, function.at(point)
    if delay not in function.context.system.parameters or not linear.is_defined or linear.depends_on(delay):
        return
    found = linear.switches(delay)
    if found is None:
        return
    ends = [point.number(linear.least(delay)), *(float(switch.delay) for switch in found.each), math.inf]
    runs = itertools.groupby(zip(itertools.pairwise(ends), found.counts), key=lambda gap: gap[1] > 0)
    wanted = [[span for span, _ in run] for unstable, run in runs if unstable == stable]
    values = (v for run in wanted[:_MOST_INTERVALS] for v in _round_numbers(run[0][0], run[-1][1]))
    yield from first_that_fits(function, (point.extended({delay: value}) for value in dict.fromkeys(values)))


def around_critical(function: Characteristic, point: Point, exactly: bool) -> Iterator[Point]:
    """The same equilibrium at the critical delay, or at a round delay on either side, if that meets the premises."""
    delay = function.delay
    if delay not in function.context.system.parameters or (function.at(point).depends_on(delay) and not exactly):
        return
    try:
        critical = function.critical_at(point)
    except Unsupported:
        return
    if critical and exactly:
        yield critical.reached(point)
    elif critical:
        value = critical.extend(point, {}).number(critical.delay)
        values = [*_round_numbers(0, value), *_round_numbers(value, math.inf)]
        yield from first_that_fits(function, (point.extended({delay: value}) for value in dict.fromkeys(values)))


def first_that_fits(function: Characteristic, points: Iterator[Point]) -> Iterator[Point]:
    relations = [p for p in function.context.known.premises if isinstance(p, Relation)]
    formula = all_of(function.context.quantities.settled(premise.sufficient) for premise in relations)
    for point in points:
        try:
            full = function.context.quantities.with_opaque(point, formula)
            if full and full.holds(formula) and meets_premises(function.context, point):
                yield point
                return
        except Unsupported:
            return


def _round_numbers(low: float, high: float) -> Iterator[sp.Rational]:
    """Between these: well inside, and then ever nearer to each end."""
    width = min(high - low, 2 * low or high, 1e300) if high < math.inf or low else 2.0
    spans = [(low + near * width / 2, low + near * width) for near in _NEARNESS]
    spans += [(high - near * width, high - near * width / 2) for near in _NEARNESS if high < math.inf]
    spans += [(low * far, low * far * 2) for far in (10, 1000) if high == math.inf and low]
    for a, b in (span for span in spans if span[0] < span[1]):
        step = sp.Integer(10) ** math.ceil(math.log10(b))
        while (value := sp.ceiling(sp.Rational(a) / step) * step) > b:
            step /= 10
        yield value
