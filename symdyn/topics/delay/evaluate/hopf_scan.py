"""The Hopf points of a delay model while one parameter, a delay or any other, runs through a range."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import sympy as sp
from flint import arb

from symdyn.algebra.expressions import all_of, symbols_in
from symdyn.dynamics.delay.characteristic_roots import CharacteristicRoots
from symdyn.dynamics.delay.crossings import BITS
from symdyn.dynamics.delay.field import delayed_field
from symdyn.dynamics.delay.switches import in_order
from symdyn.dynamics.faces import Support, System, describe_support
from symdyn.dynamics.kinds import Delay
from symdyn.dynamics.rest_points import equilibria_on
from symdyn.enclosures.points import Point
from symdyn.model.model import Model, Scenario
from symdyn.runtime import meter
from symdyn.topics.bifurcation.evaluate.classify import Entry
from symdyn.topics.bifurcation.evaluate.results import Bifurcation, Degeneracy
from symdyn.topics.bifurcation.evaluate.sweep import FURTHER_POINTS
from symdyn.topics.delay.evaluate.branch import Branch
from symdyn.topics.delay.evaluate.check import linearise, linearise_on, thinned
from symdyn.topics.delay.evaluate.crossings_on_branch import CrossingSearch, Sighting
from symdyn.topics.delay.evaluate.hopf import HopfPoint
from symdyn.topics.delay.evaluate.hopf_enclosure import enclosed

_SEEDS = (0.47, 0.003, 0.997, 0.11, 0.29, 0.73)  # shares of the range
_MOST_SEEDS = 16
_MOST_POINTS = 400
_SECONDS_A_SEED = 4
_ROUNDING = 1e-9  # the relative error that is allowed for in a point that is not enclosed


@FURTHER_POINTS.register(Delay)
def hopf_points(
    model: Model, scenario: Scenario, parameter: sp.Symbol, low: sp.Rational, high: sp.Rational
) -> tuple[list[Entry], list[str]]:
    """The points with roots on the imaginary axis other than 0, and what may be missing.

    For a delay that occurs in the lags alone they come from the certified crossings. Otherwise each branch is followed
    from the equilibria at several values and beside the end of any branch, so a short isolated one can be missed.
    """
    general = System(model, {p: value for p, value in scenario.values.items() if p != parameter})
    search = _Search(general, parameter, (low, high))
    for support in general.supports:
        search.on_face(support)
    return sorted(search.found, key=lambda point: point.value), list(dict.fromkeys(search.gaps))


@dataclass
class _Search:
    general: System
    parameter: sp.Symbol
    ends: tuple[sp.Rational, sp.Rational]
    found: list[Entry] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)
    slow: int = 0  # seeds of the present face that ran out of time
    _boxes: list[list[arb]] = field(default_factory=list)  # around the parameter, frequency and state of each entry
    _doubted: list[Sighting] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.low, self.high = map(float, self.ends)
        self._end_balls = [Point().ball(end, BITS) for end in self.ends]

    def on_face(self, support: Support) -> None:
        face = self.general.face(support)
        moves = self.parameter in symbols_in(*face.equations, *face.conditions)
        seeds = self._seeds()[: len(_SEEDS) if moves else 1]
        if not seeds:
            self.gaps.append(f"the model allows too few values of {self.parameter} to search for Hopf points")
        branches: list[Branch] = []
        self.slow = 0
        for count, seed in enumerate(itertools.islice(seeds, _MOST_SEEDS)):
            if count and self.slow:
                self.gaps.append("for lack of time, branches were sought at few values of the parameter")
                break
            earlier = list(branches)  # the equilibria at one value are distinct, however close
            for linear in self._equilibria(support, self._rounded(seed)):
                if self._by_series(linear) or any(self._lies_on(linear, branch) for branch in earlier):
                    continue
                value, *state = map(linear.point.number, (self.parameter, *support))
                branches.append(branch := Branch(face, self.parameter, value, state))
                self._along(branch.extend(self.low, self.high, (self.high - self.low) / 8), linear.point)
                beside = [end + side * 1e-3 * (self.high - self.low) for end in branch.span for side in (-1, 1)]
                ends = [end for end in branch.span for _ in range(2)]
                seeds += [
                    near for near, end in zip(beside, ends) if self.low < min(near, end) < max(near, end) < self.high
                ]

    def _seeds(self) -> list[float]:
        shares = (*_SEEDS, *np.linspace(0.01, 0.99, 50).tolist())
        values = (self.low + share * (self.high - self.low) for share in shares)
        return [value for value in values if self._allows(self._rounded(value))]

    def _rounded(self, value: float) -> sp.Rational:
        return sp.Rational(repr(round(value, 5 - int(np.floor(np.log10(self.high - self.low))))))

    def _allows(self, value: sp.Rational) -> bool:
        return bool(Point({self.parameter: value}).holds(all_of(self.general.admissible.relations)))

    def _equilibria(self, support: Support, value: sp.Rational) -> Iterator[CharacteristicRoots]:
        if not self._allows(value):
            return
        face = System(self.general.model, {**self.general.values, self.parameter: value}).face(support)
        found = meter.attempt(lambda: equilibria_on(face), _SECONDS_A_SEED)
        if found is None:
            where = f"{describe_support(support)} and {self.parameter} = {float(value):g}"
            self.gaps.append(f"at {where}: the equilibria were not found in time, so a branch may be missed")
            self.slow += 1
            return
        self.gaps += found.gaps
        if found.families:
            self.gaps.append(
                f"at {describe_support(support)}: a continuum of equilibria is not searched for Hopf points"
            )
        for linear in map(linearise, found.isolated):
            if linear.is_defined:
                yield linear
            else:
                self.gaps.append(
                    f"at {describe_support(support)}: the field is not known to have a derivative at an equilibrium, "
                    "which is not searched for Hopf points"
                )

    def _lies_on(self, linear: CharacteristicRoots, branch: Branch) -> bool:
        value, state = linear.point.number(self.parameter), [linear.point.number(x) for x in linear.support]
        return branch.span[0] <= value <= branch.span[1] and np.allclose(branch.state(value), state, 1e-7, 0)

    def _by_series(self, linear: CharacteristicRoots) -> bool:
        is_plain = self.parameter in delayed_field(linear.model).delays and not linear.depends_on(self.parameter)
        series = linear.series(self.parameter) if is_plain else None
        if series is None:
            return False
        low, high = self._end_balls
        at_zero = [(arb(0), own) for own in series if own.from_zero]
        events = itertools.takewhile(lambda e: not e[0] > high, itertools.chain(at_zero, in_order(series, self.low)))
        for count, (delay, own) in enumerate(event for event in events if not event[0] < low):
            if count == _MOST_POINTS:
                self._stopped(linear.support, float(delay))
                break
            hopf = HopfPoint(linear, own.frequency, (self.parameter, delay))
            self._add(hopf, own.multiplicity, own.transversal, is_proved=True)
        return True

    def _along(self, branch: Branch, seed: Point) -> None:
        low, high = branch.span
        start, end = low + 1e-9 * (high - low), high - 1e-9 * (high - low)
        spread = np.geomspace(max(start, 1e-5 * end), end, 30) if start > 0 else np.zeros(0)
        grid = np.r_[np.linspace(start, end, 50), spread, thinned([value for value, _ in branch.knots], high - low)]
        search = CrossingSearch(branch, [start, *np.unique(grid[(grid > start) & (grid < end)]), end])
        if search.reached < end:
            self._stopped(branch.face.support, search.reached)
        forms = {x: seed.closed_form(x) for x in branch.face.support} if branch.is_still else {}
        fixed = {} if None in forms.values() else forms
        steady: list[Sighting] = []  # each crossing is seen from both sides, and need be enclosed only once
        for seen in search.sightings():
            if any(other.factor is seen.factor and _are_near(seen, other, 1e-13, high - low) for other in steady):
                continue
            if is_steady := search.crosses_steadily(seen):
                steady.append(seen)
            if hopf := enclosed(branch, seen, fixed):
                self._add(hopf, seen.multiplicity)
            elif is_steady:
                self._add(HopfPoint(linearise_on(branch, seen.value), arb(seen.frequency)), search.pairs_at(seen))
            else:
                self._doubt(seen)

    def _doubt(self, seen: Sighting) -> None:
        if not any(_are_near(seen, other, 1e-4, self.high - self.low) for other in self._doubted):
            self._doubted.append(seen)
            self.gaps.append(
                f"near {self.parameter} = {seen.value:.5g} the roots ±{seen.frequency:.5g}i are multiple, or reach the "
                "axis with a speed that cannot be told from 0, so no Hopf point is listed there"
            )

    def _stopped(self, support: Support, value: float) -> None:
        self.gaps.append(
            f"at {describe_support(support)}: too many roots cross the axis, "
            f"so no Hopf point beyond {self.parameter} = {value:.6g} is listed"
        )

    def _add(self, hopf: HopfPoint, multiplicity: int, has_speed: bool = True, is_proved: bool = False) -> None:
        """Unless it is outside the range or listed already. `is_proved`: so is all that is said of the crossing."""
        variables = self.general.variables
        box = [hopf.ball(self.parameter), hopf.frequency, *map(hopf.ball, variables)]
        if hopf.linear.is_rounded:
            box = [ball * arb(1, _ROUNDING) for ball in box]
        if any(all(map(arb.overlaps, box, other)) for other in self._boxes):
            return
        self._boxes.append(box)
        if (value := self._placed(hopf.linear.support, box)) is None:
            return
        point, frequency = {x: float(hopf.ball(x)) for x in variables}, float(hopf.frequency)
        where, pair = f"{self.parameter} = {value:.8g}", f"the pair ±{frequency:.5g}i"
        if multiplicity > 1 or not hopf.is_simple:
            self.found.append(Degeneracy(value, point, f"{pair} is not simple", is_proved and multiplicity > 1))
            if multiplicity == 1 or hopf.linear.is_rounded:
                self.gaps.append(f"at {where} {pair} is multiple to many digits, but is not proved to be so")
        elif not has_speed:
            self.found.append(Degeneracy(value, point, f"{pair} has the crossing speed 0", is_proved))
        elif (form := hopf.normal_form(self.parameter)) is None:
            self.found.append(Bifurcation("hopf", value, point, frequency, "degenerate"))
            self.gaps.append(f"at {where} no first Lyapunov coefficient was found")
        else:
            details = frequency, form.criticality, form.lyapunov, form.speed.real
            rigorous = is_proved and form.criticality != "degenerate"
            self.found.append(Bifurcation("hopf", value, point, *details, rigorous))

    def _placed(self, support: Support, box: list[arb]) -> float | None:
        """The parameter, if it is in the range, ends included, and the model allows it."""
        low, high = self._end_balls
        if box[0] < low or box[0] > high:
            return None
        end = next((end for end, ball in zip(self.ends, self._end_balls) if ball.overlaps(box[0])), None)
        value = sp.Rational(float(box[0])) if end is None else end
        if not self._allows(value):
            return None
        if end is not None and not self._is_exactly_at(end, support, box):
            self.gaps.append(
                f"the point at {self.parameter} = {float(end):.8g} is too near the end of the range to be placed"
            )
        return float(value)

    def _is_exactly_at(self, value: sp.Rational, support: Support, box: list[arb]) -> bool:
        _, frequency, *state = box
        for linear in self._equilibria(support, value):
            if all(linear.point.ball(x, BITS).overlaps(ball) for x, ball in zip(self.general.variables, state)):
                return any(pair.is_exact and pair.frequency.overlaps(frequency) for pair in linear.on_axis or ())
        return False


def _are_near(one: Sighting, other: Sighting, share: float, width: float) -> bool:
    is_level = abs(one.frequency - other.frequency) <= share * one.frequency
    return is_level and abs(one.value - other.value) <= share * width
