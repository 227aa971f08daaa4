"""The Hopf points of a delay model while one parameter, a delay or any other, runs through a range."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from symdyn.algebra.expressions import all_of, symbols_in
from symdyn.dynamics.delay.characteristic_roots import CharacteristicRoots
from symdyn.dynamics.delay.field import delayed_field
from symdyn.dynamics.delay.switches import in_order
from symdyn.dynamics.faces import Support, System, describe_support
from symdyn.dynamics.rest_points import equilibria_on
from symdyn.enclosures.points import Point
from symdyn.model.model import Model, Scenario
from symdyn.runtime import meter
from symdyn.topics.delay.evaluate.branch import Branch
from symdyn.topics.delay.evaluate.check import branch_of, linearise, normal_form_on, thinned
from symdyn.topics.delay.evaluate.crossings_on_branch import March, floats_at
from symdyn.topics.delay.evaluate.hopf import HopfPoint, NormalForm

if TYPE_CHECKING:
    from symdyn.topics.bifurcation.evaluate.results import Bifurcation

_SEEDS = (0.47, 0.003, 0.997, 0.11, 0.29, 0.73)  # shares of the range
_MOST_SEEDS = 16
_MOST_POINTS = 400
_SECONDS_A_SEED = 4


def hopf_points(
    model: Model, scenario: Scenario, parameter: sp.Symbol, low: sp.Rational, high: sp.Rational
) -> tuple[list["Bifurcation"], list[str]]:
    """The points, and what may be missing.

    For a delay that occurs in the lags alone they come from the certified crossings. Otherwise each branch is followed
    from the equilibria at several values and beside the end of any branch, so a short isolated one can be missed.
    """
    general = System(model, {p: value for p, value in scenario.values.items() if p != parameter})
    search = _Search(general, parameter, float(low), float(high))
    for support in general.supports:
        search.on_face(support)
    return sorted(search.found, key=lambda point: point.value), list(dict.fromkeys(search.gaps))


@dataclass
class _Search:
    general: System
    parameter: sp.Symbol
    low: float
    high: float
    found: list["Bifurcation"] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)
    slow: int = 0  # seeds of the present face that ran out of time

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
            for linear in self._equilibria(support, seed):
                if self._by_series(linear) or any(self._lies_on(linear, branch) for branch in branches):
                    continue
                branches.append(branch := branch_of(linear, self.parameter))
                self._by_marching(branch.extend(self.low, self.high, (self.high - self.low) / 8))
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

    def _equilibria(self, support: Support, seed: float) -> Iterator[CharacteristicRoots]:
        value = self._rounded(seed)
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
        point = {x: linear.point.number(x) for x in linear.model.variables}
        events = itertools.takewhile(lambda event: event[0] <= self.high, in_order(series or (), self.low))
        for count, (delay, own) in enumerate(event for event in events if event[0] >= self.low):
            if count == _MOST_POINTS:
                self._stopped(linear.support, float(delay))
                break
            if self._allows(sp.Rational(float(delay))):
                simple = own.multiplicity == 1 and own.transversal
                hopf = HopfPoint(linear, own.frequency, (self.parameter, delay))
                form = hopf.normal_form(self.parameter) if simple else None
                self._add(float(delay), point, float(own.frequency), form, simple, is_enclosed=True)
        return series is not None

    def _by_marching(self, branch: Branch) -> None:
        low, high = branch.span
        start, end = low + 1e-9 * (high - low), high - 1e-9 * (high - low)
        spread = np.geomspace(max(start, 1e-5 * end), end, 30) if start > 0 else np.zeros(0)
        grid = np.r_[np.linspace(start, end, 50), spread, thinned([value for value, _ in branch.knots], high - low)]
        march = March(branch, [start, *np.unique(grid[(grid > start) & (grid < end)]), end])
        if march.reached < end:
            self._stopped(branch.face.support, march.reached)
        for event in (event for event in march.events if event.frequency):
            point = floats_at(branch, event.value)
            self._add(event.value, point, event.frequency, normal_form_on(branch, event), event.count == 1)

    def _stopped(self, support: Support, value: float) -> None:
        self.gaps.append(
            f"at {describe_support(support)}: too many roots cross the axis, "
            f"so no Hopf point beyond {self.parameter} = {value:.6g} is listed"
        )

    def _add(
        self,
        value: float,
        point: dict[sp.Symbol, float],
        frequency: float,
        form: NormalForm | None,
        simple: bool,
        is_enclosed: bool = False,
    ) -> None:
        from symdyn.topics.bifurcation.evaluate.results import Bifurcation

        if not simple:
            self.gaps.append(
                f"at {self.parameter} = {value:.8g} the roots ±{frequency:.8g}i are multiple or cross with no speed, "
                "which is no simple Hopf point"
            )
        elif form is None:
            self.found.append(Bifurcation("hopf", float(value), point, frequency, "degenerate"))
            self.gaps.append(f"at {self.parameter} = {value:.8g} no first Lyapunov coefficient was found")
        else:
            details = frequency, form.criticality, form.lyapunov, form.speed.real
            rigorous = is_enclosed and form.criticality != "degenerate"
            self.found.append(Bifurcation("hopf", float(value), point, *details, rigorous))
