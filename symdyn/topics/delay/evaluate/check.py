"""One equilibrium of a delay model at given values: its stability, and how that changes as a delay varies."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp
from flint import arb

from symdyn.dynamics.delay.characteristic_roots import CharacteristicRoots
from symdyn.dynamics.delay.collocation import rightmost_roots
from symdyn.dynamics.faces import System
from symdyn.dynamics.kinds import Delay
from symdyn.dynamics.rest_points import RestPoint
from symdyn.dynamics.spectrum import Verdict
from symdyn.enclosures.points import Point
from symdyn.topics.delay.evaluate.branch import Branch
from symdyn.topics.delay.evaluate.crossings_on_branch import MOST_STEPS, CrossingSearch, Event, floats_at
from symdyn.topics.delay.evaluate.hopf import HopfPoint, NormalForm
from symdyn.topics.delay.evaluate.horizon import within_floats
from symdyn.topics.local.evaluate.checked import STABILITY, CheckedEquilibrium

Interval = tuple[float, float | None]
_HORIZON = 1e5  # times the slowest scale of time
_FEW_STEPS = 400  # with constant coefficients, crossings only repeat


@dataclass(frozen=True)
class Crossing:
    """The least delay with roots at +-i*frequency. They return after each `period`, unless that is None.

    direction: 1 if they move right as the delay grows, -1 if left, 0 if they touch the axis and turn back.
    """

    frequency: float
    delay: float
    direction: int
    period: float | None = None
    multiplicity: int = 1


@dataclass(frozen=True)
class DelaySweep:
    """What happens as `parameter` varies from its `value`, with the other delays fixed. None ends an endless interval.

    hopf: the normal form at the critical delay, if the roots there are simple.
    certified: the lists are proved complete. Otherwise they were sought only over the range `followed`.
    moves: the equilibrium or its linearisation changes with the delay.
    """

    parameter: sp.Symbol
    value: float
    crossings: tuple[Crossing, ...]
    stable_intervals: tuple[Interval, ...]
    hopf: NormalForm | None
    certified: bool
    moves: bool = False
    followed: Interval = (0.0, None)

    @property
    def critical(self) -> float | None:
        """The least positive delay with a non-zero root on the imaginary axis."""
        return self.crossings[0].delay if self.crossings else None

    @property
    def frequency(self) -> float | None:
        return self.crossings[0].frequency if self.crossings else None


@dataclass(frozen=True)
class DelayCheck(DelaySweep):
    """The sweep of the model's first delay, with those of the `others`. `stability` is at the delays that are set.

    roots: the rightmost characteristic roots there, with Im >= 0, found apart from all else by collocation.
    """

    stability: Verdict = "undecided"
    roots: tuple[complex, ...] = ()
    others: tuple[DelaySweep, ...] = ()

    @property
    def confirmed(self) -> bool:
        """Whether the rightmost root is where `stability` says."""
        if not self.roots:
            return False
        real, noise = self.roots[0].real, 1e-9 * max(map(abs, self.roots))
        if abs(real) <= noise:
            return self.stability == "nonhyperbolic"
        return self.stability == ("unstable" if real > 0 else "stable")


def linearise(found: RestPoint) -> CharacteristicRoots:
    return Delay(found.face.system.model).linearise(found)


@STABILITY.register(Delay)
def _stability(found: RestPoint) -> tuple[Verdict, DelayCheck]:
    checked = check_delay(found)
    return checked.stability, checked


def delay_of(equilibrium: CheckedEquilibrium) -> DelayCheck | None:
    """Its `delay`, as this topic's own class."""
    return equilibrium.delay if isinstance(equilibrium.delay, DelayCheck) else None


def check_delay(found: RestPoint) -> DelayCheck:
    linear = linearise(found)
    if not linear.is_defined:
        delay = linear.field.delays[0]
        return DelayCheck(delay, linear.point.number(delay), (), (), None, certified=False, followed=(0.0, 0.0))
    first, *others = (sweep(linear, delay) for delay in linear.field.delays)
    return DelayCheck(**vars(first), stability=linear.verdict, roots=roots_at(linear), others=tuple(others))


def roots_at(
    linear: CharacteristicRoots, changed: dict[sp.Symbol, float] | None = None, count: int = 4
) -> tuple[complex, ...]:
    parts, lags = linear.floats(changed)
    return rightmost_roots(np.array(parts), lags, count)


def sweep(linear: CharacteristicRoots, delay: sp.Symbol) -> DelaySweep:
    found = None if linear.depends_on(delay) else _with_fixed_coefficients(linear, delay)
    return found or _followed(linear, delay)


def _with_fixed_coefficients(linear: CharacteristicRoots, delay: sp.Symbol) -> DelaySweep | None:
    series, least = linear.series(delay), linear.least(delay)
    if series is None or least is None:
        return None
    never = linear.has_zero_root or any(linear.point.sign(own.without_delay[-1]) == -1 for own, _ in linear.factors)
    never = never or any(linear.verdict_of(own) in ("unstable", "nonhyperbolic") for own in linear.unaffected_by(delay))
    start, end = linear.point.number(least), None
    intervals: list[Interval] = []
    certified = True
    if not never:
        if (switches := linear.switches(delay)) is None:
            return None
        lows = [start, *(float(switch.delay) for switch in switches.each)]
        highs: list[float | None] = [*lows[1:]]
        if switches.is_final:
            highs.append(None)
        else:
            end = lows[-1]
        intervals = [(low, high) for low, high, count in zip(lows, highs, switches.counts) if count == 0]
        certified = switches.is_complete
    crossings = [
        Crossing(float(s.frequency), float(s.first), s.direction, float(s.period), s.multiplicity) for s in series
    ]
    hopf = None
    if series and series[0].multiplicity == 1 and series[0].direction:
        hopf = HopfPoint(linear, series[0].frequency, (delay, series[0].first)).normal_form(delay)
    value = linear.point.number(delay)
    return DelaySweep(delay, value, tuple(crossings), tuple(intervals), hopf, certified, followed=(start, end))


def branch_of(linear: CharacteristicRoots, parameter: sp.Symbol) -> Branch:
    """Not yet extended. Parameters that are not rational are rounded."""
    exact = {p: linear.point.exact(p) for p in linear.model.parameters if p != parameter}
    values = {p: v if v.is_Rational else sp.Rational(f"{linear.point.number(p):.17g}") for p, v in exact.items()}
    face = System(linear.model, values).face(linear.support)
    return Branch(face, parameter, linear.point.number(parameter), [linear.point.number(x) for x in linear.support])


def follow(linear: CharacteristicRoots, delay: sp.Symbol) -> tuple[Branch, CrossingSearch, float]:
    """The branch, the crossings on it, and the horizon: a delay so long that no further change is looked for."""
    branch = branch_of(linear, delay)
    sizes = np.abs(np.array(linear.floats()[0])).sum(axis=0)
    rates = [rate for rate in np.abs(np.linalg.eigvals(sizes)) if rate > 1e-9 * sizes.max()] or [1.0]
    fast, slow = 1 / max(rates), max(1 / min(rates), branch.span[0])
    horizon = _HORIZON * slow
    least = linear.point.number(linear.least(delay) or sp.S.Zero)
    low, high = branch.extend(min(least, branch.span[0]), horizon, max(fast, branch.span[0])).span
    bulk = np.geomspace(1e-3 * fast, horizon, int(14 * np.log10(1e3 * horizon / fast)))
    if (cut := within_floats(branch, bulk[(bulk > linear.point.number(delay)) & (bulk < high)])) is not None:
        high = horizon = cut
    grid = np.r_[bulk, thinned([value for value, _ in branch.knots], fast)]
    start, end = (low + 1e-9 * fast, high * (1 - 1e-9)) if high > low else (low, high)
    steps = MOST_STEPS if linear.depends_on(delay) else _FEW_STEPS
    inner = np.unique(grid[(grid > start) & (grid < end)])
    return branch, CrossingSearch(branch, [start, *inner, end], thorough=False, steps=steps), horizon


def thinned(values: Sequence[float], scale: float) -> list[float]:
    """Without the many tiny steps by which the end of a branch was found."""
    kept = list(values[:1])
    for value in values:
        if value - kept[-1] > 1e-3 * max(abs(value), 1e-2 * scale):
            kept.append(value)
    return kept


def _followed(linear: CharacteristicRoots, delay: sp.Symbol) -> DelaySweep:
    branch, search, horizon = follow(linear, delay)
    low, high = branch.span[0], min(branch.span[1], horizon)
    end = high if search.reached >= high * (1 - 2e-9) else search.reached
    events = [event for event in search.events if event.value > low + 1e-9 * min(end, 1 / (event.frequency or 1))]
    ends = [low, *(event.value for event in events), end]
    stable = [(a, b) for a, b in itertools.pairwise(ends) if b > a * (1 + 1e-9) and search.is_stable(_inside(a, b))]
    pairs = [event for event in events if event.frequency]
    return DelaySweep(
        delay,
        linear.point.number(delay),
        tuple(Crossing(e.frequency, e.value, e.direction, None, e.count) for e in pairs),
        tuple((a, None if b == horizon else b) for a, b in stable),
        normal_form_on(branch, pairs[0]) if pairs else None,
        certified=False,
        moves=linear.depends_on(delay),
        followed=(low, None if end == horizon == branch.span[1] else end),
    )


def _inside(low: float, high: float) -> float:
    return min((low + high) / 2, 2 * low if low else high)


def linearise_on(branch: Branch, value: float) -> CharacteristicRoots:
    """At a point of the branch, in floats that are taken as exact."""
    system = branch.face.system
    values = {s: sp.Rational(v) for s, v in {**floats_at(branch, value), branch.parameter: value}.items()}
    return CharacteristicRoots(system.model, branch.face.support, Point({**system.values, **values}), rounded=True)


def normal_form_on(branch: Branch, event: Event) -> NormalForm | None:
    if event.count > 1:
        return None
    return HopfPoint(linearise_on(branch, event.value), arb(event.frequency)).normal_form(branch.parameter)


def root_paths(found: RestPoint, delays: Sequence[float], count: int = 6) -> list[tuple[complex, ...]]:
    """The rightmost roots, with Im >= 0, at each value of the first delay; none where the equilibrium is gone."""
    linear = linearise(found)
    delay = linear.field.delays[0]
    if not linear.depends_on(delay):
        return [roots_at(linear, {delay: value}, count) for value in delays]
    branch = branch_of(linear, delay)
    low, high = branch.extend(min(*delays, branch.span[0]), max(*delays, branch.span[0]), max(delays) / 4).span
    return [roots_at(linearise_on(branch, value), None, count) if low <= value <= high else () for value in delays]
