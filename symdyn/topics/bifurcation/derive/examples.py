"""Values at which a derived bifurcation does occur, or a proof that there are none.

A search only proposes. The point is exact or certified to lie on the critical set, and there both the stated conditions
and the signs of the normal form are checked in ball arithmetic.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.expressions import (
    all_of,
    by_name,
    is_rational_function,
    negative,
    positive,
    size,
    substitute,
    symbols_in,
    zero,
)
from symdyn.algebra.ring import TooLarge
from symdyn.dynamics.conditions import READABLE, written_out
from symdyn.enclosures.points import Point
from symdyn.enclosures.solving import solution_near
from symdyn.prover.decide import Effort
from symdyn.runtime import meter
from symdyn.solvers.compiler import compile_floats
from symdyn.solvers.newton import Array, Floats, newton_from_many
from symdyn.solvers.search import Search
from symdyn.topics.bifurcation.derive import criteria
from symdyn.topics.bifurcation.derive.loci import Locus
from symdyn.topics.bifurcation.derive.point_form import NormalForm
from symdyn.topics.bifurcation.derive.point_numbers import Doubt
from symdyn.topics.bifurcation.derive.results import Hopf, Values, ZeroEigenvalue

_SECONDS_TO_SEARCH, _SECONDS_TO_PROVE = 1.5, 0.5
_STOPS = 17  # on a path across the critical set, at each of two magnifications
_DIFFERENCE = 1e-7


class Occurrence:
    """Whether the bifurcation that was derived on a locus, in this block of the Jacobian, ever takes place."""

    def __init__(self, found: ZeroEigenvalue | Hopf, locus: Locus, block: Sequence[int]) -> None:
        self.found, self.locus, self.branch, self.face = found, locus, locus.branch, locus.branch.face
        self.block = block
        stated = (written_out(condition, found.let) for condition in found.conditions)
        self.conditions = [c for c in stated if symbols_in(c).isdisjoint(found.unsolved)]
        self.symbols = [s for s in (*self.face.system.parameters, *self.face.support) if s not in locus.chart.values]

    def example(self, rounds: Sequence[int]) -> Values | None:
        """Every parameter and non-zero coordinate: exact if rational, and otherwise to twelve digits."""
        try:
            return meter.attempt(lambda: self._first_example(rounds), min(_SECONDS_TO_SEARCH, meter.remaining() / 4))
        except (TooLarge, ZeroDivisionError):
            return None

    def is_impossible(self) -> bool:
        """Whether it is proved that the block has no zero eigenvalue, or no imaginary pair, on the locus."""
        if len(self.block) > 3 and self.locus.critical is None:
            return False
        needed = [] if self.locus.critical is not None else [zero(self._test())]
        if isinstance(self.found, Hopf) and len(self.block) <= 3:
            needed.append(positive(self.locus.chart(criteria.polynomial_of(self.face.jacobian, self.block)[2])))
        facts = self.locus.facts.also(*needed)
        effort = Effort.NORMAL if size(all_of(facts.relations)) <= 4 * READABLE else Effort.QUICK
        return bool(meter.attempt(lambda: facts.impossible(effort), min(_SECONDS_TO_PROVE, meter.remaining() / 4)))

    def _test(self) -> sp.Expr:
        polynomial = criteria.polynomial_of(self.face.jacobian, self.block)
        return self.locus.chart(criteria.pair_test(polynomial) if isinstance(self.found, Hopf) else polynomial[-1])

    def _first_example(self, rounds: Sequence[int]) -> Values | None:
        for point in self._proposed(rounds):
            whole = point.extended({**self.locus.chart.values, **dict.fromkeys(self.face.zeros, sp.S.Zero)})
            if self._occurs_at(whole):
                return {s: _shown(whole, s) for s in (*self.face.system.parameters, *self.face.support)}
        return None

    def _proposed(self, rounds: Sequence[int]) -> Iterator[Point]:
        """The set's equations are solved together if they are short, and first if they are rational too."""
        unsolved = self.locus.chart.equations
        if self.locus.critical is None:
            yield from self._across(self._test(), rounds)
        elif not unsolved or len(unsolved) != len(self.branch.chart.equations) + 1:
            yield from self._on_the_set(rounds)
        else:  # the last is the factor of the test that defines this locus
            ways = [self._on_the_set(rounds), self._across(unsolved[-1], rounds)]
            yield from itertools.chain(*(ways if all(map(is_rational_function, unsolved)) else ways[::-1]))

    def _occurs_at(self, point: Point) -> bool:
        """The critical quantity is 0 by construction, so the normal form need only show what is not 0."""
        stated = all_of([*self.face.facts.relations, *self.conditions])
        if not (point.defines(stated) and point.holds(stated)):
            return False
        try:
            form = NormalForm(self.face, point, exact=False)
            if isinstance(self.found, ZeroEigenvalue):
                return form.sotomayor(self.found.parameter).type == self.found.type
            pairs = form.pairs(self.found.parameter, with_criticality=False)
            return len(pairs) == 1 and bool(pairs[0].direction)
        except Doubt:
            return False

    def _search(self, relations: Sequence[Boolean], centres: Sequence[Values] = ()) -> Search:
        scenarios = [scenario.values for scenario in self.face.system.model.scenarios.values()]
        return Search(all_of(relations), self.symbols, self.face.support, centres or scenarios)

    def _on_the_set(self, rounds: Sequence[int]) -> Iterator[Point]:
        if not self.symbols:
            return iter([Point()])
        return self._search([*self.locus.facts.relations, *self.conditions]).varied_points(rounds, 3)

    def _across(self, test: sp.Expr, rounds: Sequence[int]) -> Iterator[Point]:
        """Between two equilibria at which the test has opposite signs."""
        chart = self.branch.chart
        equations = [*chart.equations, *(x**2 - square for x, square in chart.squares.items())]
        sides = [*self.branch.facts.relations, *(c for c in self.conditions if not isinstance(c, sp.Ne))]
        path = _Path(equations, test, self.symbols)
        for end in self._search([*sides, negative(test)]).varied_points(rounds, 2):
            centre = {s: sp.Float(end.number(s)) for s in self.symbols}
            starts = self._search([*sides, positive(test)], [centre]).varied_points(rounds, 2)
            for start in itertools.islice(starts, 2):
                if guess := path.crossing(start, end):
                    yield from self._certified([*equations, test], guess)

    def _certified(self, equations: Sequence[sp.Expr], guess: Mapping[sp.Symbol, float]) -> Iterator[Point]:
        """With the other parameters rounded, the coordinates and the critical value are a regular root."""
        moving = by_name({self.found.parameter, *self.face.support} & guess.keys())
        masks = {s: self.face.facts.possible_signs(s) for s in moving}
        for digits in (3, 6):
            fixed = {s: sp.Rational(f"{value:.{digits}g}") for s, value in guess.items() if s not in masks}
            own = [substitute(equation, fixed) for equation in equations]
            if (root := solution_near(own, masks, (), {s: guess[s] for s in moving})) is not None:
                yield root.extended(fixed)
                return


class _Path:
    """Paths among the solutions of some equations, in floats."""

    def __init__(self, equations: Sequence[sp.Expr], test: sp.Expr, symbols: Sequence[sp.Symbol]) -> None:
        self.symbols, self.has_equations = symbols, bool(equations)
        self.residuals, self.test = compile_floats(equations, symbols), compile_floats([test], symbols)

    def crossing(self, start: Point, end: Point) -> dict[sp.Symbol, float] | None:
        """Near the first place at which the test changes sign."""
        first, last = (np.array([point.number(s) for s in self.symbols]) for point in (start, end))
        for _ in range(2):
            is_positive = (first > 0) & (last > 0)
            stops = np.linspace(first, last, _STOPS).T
            stops[is_positive] = np.geomspace(first[is_positive], last[is_positive], _STOPS).T
            if self.has_equations:
                stops = self._projected(stops, is_positive)
            values = self.test(*stops)[0]
            changes = np.flatnonzero(np.sign(values[:-1]) * np.sign(values[1:]) <= 0)
            if not len(changes):
                return None
            first, last = stops[:, changes[0]], stops[:, changes[0] + 1]
        return dict(zip(self.symbols, map(float, (first + last) / 2)))

    def _projected(self, stops: Floats, is_positive: Array) -> Floats:
        """Those that reach a solution, each by the least relative change."""
        scale = np.where(stops == 0, 1.0, np.abs(stops))

        def residuals(places: Floats, columns: Array) -> tuple[Floats, Array]:
            values = self.residuals(*(places * scale[:, columns]))
            return values, ~values.any(0)

        def slopes(places: Floats, columns: Array) -> Floats:
            nudged = places[:, :, None] * (1 + _DIFFERENCE * np.eye(len(places))[:, None, :])
            changes = self.residuals(*(nudged * scale[:, columns, None])) - residuals(places, columns)[0][:, :, None]
            return np.nan_to_num(changes / (_DIFFERENCE * places.T)).swapaxes(0, 1)

        places, solved = newton_from_many(residuals, slopes, stops / scale, is_positive, 30)
        return (places * scale)[:, solved]


def _shown(point: Point, symbol: sp.Symbol) -> sp.Expr:
    value = point.exact(symbol)
    return value if value.is_Rational and value.q < 10**9 else sp.Float(point.number(symbol), 12)
