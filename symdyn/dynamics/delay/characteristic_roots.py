"""The characteristic roots of a delay model at one exact equilibrium: where they certainly lie."""

import functools
import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import arb

from symdyn.algebra import balls, matrices
from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.expressions import all_of, substitute, symbols_in
from symdyn.dynamics.delay import crossings
from symdyn.dynamics.delay import quasipolynomials as quasi
from symdyn.dynamics.delay.crossings import BITS, Series
from symdyn.dynamics.delay.exact import frequency_in_radicals
from symdyn.dynamics.delay.field import delayed_field, limits_delay, within
from symdyn.dynamics.delay.quasipolynomials import Quasi
from symdyn.dynamics.delay.switches import Switches, gained, switches
from symdyn.dynamics.delay.winding import count_right, root_bound
from symdyn.dynamics.faces import Face, Rows, Support, System
from symdyn.dynamics.spectrum import Spectrum, Verdict
from symdyn.enclosures.points import Point
from symdyn.model.model import Model


@dataclass(frozen=True, eq=False)
class AxisPair:
    """Roots at +-i*frequency. Unless `is_exact`, it is only known that they are extremely near there."""

    frequency: arb
    multiplicity: int
    is_exact: bool


class CharacteristicRoots:
    """`point` has a value for every parameter and every variable, and is an equilibrium with this support.

    A `rounded` point is made of floats, which are not put into formulas: their exact powers would be huge.
    """

    def __init__(self, model: Model, support: Support, point: Point, rounded: bool = False) -> None:
        self.model, self.support, self.field = model, support, delayed_field(model)
        self.point = point.extended({s: v for s, v in self.field.implied.items() if s not in point.symbols})
        self.is_rounded = rounded
        exact = {p: point.exact(p) for p in model.parameters}
        self._values = {p: v for p, v in exact.items() if v.is_Rational and not (rounded and v.q > 10**12)}
        self._series: dict[tuple[int, sp.Symbol], list[Series] | None] = {}
        self._faces: dict[sp.Symbol | None, Face] = {}

    def face(self, free: sp.Symbol | None = None) -> Face:
        """With the rational values put in for all parameters but one."""
        if free not in self._faces:
            values = {p: value for p, value in self._values.items() if p != free}
            self._faces[free] = System(self.model, values).face(self.support)
        return self._faces[free]

    def settled(self, expression: sp.Expr, free: sp.Symbol | None = None) -> sp.Expr:
        return self.face(free).restrict(self.face(free).system.fixed(expression))

    @functools.cached_property
    def parts(self) -> tuple[Rows, ...]:
        """Each lag's matrix, within the assumed equations that the flow keeps. An entry that vanishes is written 0."""
        named: dict[sp.Expr, sp.Symbol] = {}
        exact = {} if self.is_rounded else {x: self.point.exact(x) for x in self.support}
        # Equal coordinates share a name, so that a symmetry shows as a repeated factor.
        short = {x: value if value.is_Rational else named.setdefault(value, x) for x, value in exact.items()}
        parts = self._within or self.field.mapped(self.settled)
        return tuple(tuple(tuple(self._or_zero(substitute(e, short)) for e in row) for row in rows) for rows in parts)

    @functools.cached_property
    def _within(self) -> tuple[Rows, ...] | None:
        return within(self.face(), self.field.mapped(self.settled))

    @functools.cached_property
    def is_defined(self) -> bool:
        """Whether the field is known to have a derivative here, by the present and the delayed values apart."""
        if self._within is None or not self.point.holds(all_of(self.face().differentiable)):
            return False
        entries = [entry for rows in self.parts for row in rows for entry in row]
        return not any(map(is_undefined, entries)) and all(self.point.ball(e, BITS).is_finite() for e in entries)

    @functools.cached_property
    def factors(self) -> list[tuple[Quasi, int]]:
        """Of the characteristic function, with their multiplicities. Only the lags still name the delays."""
        blocks = (quasi.characteristic(self.field.lags, self.parts, block) for block in quasi.blocks(self.parts))
        found = [(own.mapped(self._or_zero), count) for block in blocks for own, count in quasi.factors(block)]
        distinct = {frozenset(own.terms.items()): own for own, _ in found}.values()
        return [(own, sum(count for other, count in found if other == own)) for own in distinct]

    def depends_on(self, delay: sp.Symbol) -> bool:
        """Whether the equilibrium, its existence or its matrices may change with this delay."""
        if delay not in self.field.outside_lags:
            return False
        entries = [entry for rows in self.field.mapped(lambda e: self.settled(e, delay)) for r in rows for entry in r]
        face = self.face(delay)
        is_in_formulas = any(map(is_undefined, entries)) or delay in symbols_in(*face.equations, *entries)
        return is_in_formulas or limits_delay(face, delay)

    def is_smooth(self, order: int, free: sp.Symbol | None = None, also: tuple[sp.Symbol, ...] = ()) -> bool:
        """Whether the field is known to have this many derivatives in the state and `also`, whatever `free` is."""
        needed = all_of(self.face(free).smooth(order, also))
        return free not in symbols_in(needed) and bool(self.point.holds(needed))

    def least(self, delay: sp.Symbol) -> sp.Expr | None:
        """The value from which a delay is varied: 0, unless a lag would be negative there. None if not known."""
        least = sp.S.Zero
        for lag in self.field.lags:
            slope = self.point.exact(derivative(lag, delay))
            side = self.point.sign(substitute(lag, {delay: least})) if slope != 0 else 0
            if side is None:
                return None
            if side < 0:
                least = -self.point.exact(substitute(lag, {delay: sp.S.Zero})) / slope
        return least

    def series(self, delay: sp.Symbol) -> list[Series] | None:
        """Every crossing as this delay varies in the lags alone, earliest first; None if that is not certain."""
        found = [self._series_of(index, delay) for index in range(len(self.factors))]
        if None in found:
            return None
        return sorted((series for part in found for series in part or ()), key=lambda series: series.first.mid())

    def switches(self, delay: sp.Symbol) -> Switches | None:
        """How the number of unstable roots changes with this delay. None if 0 is a root, or if it is not certain."""
        series = self.series(delay)
        if series is None or self.has_zero_root is not False:
            return None
        counts = [self._count_at_first(index, delay) for index in range(len(self.factors))]
        return None if None in counts else switches(series, sum(count or 0 for count in counts))

    @functools.cached_property
    def has_zero_root(self) -> bool | None:
        found = [self.point.sign(own.without_delay[-1]) for own, _ in self.factors]
        if 0 in found:
            return True
        return None if None in found else False

    @functools.cached_property
    def verdict(self) -> Verdict:
        """At the delays that are set."""
        if not self.is_defined:
            return "undecided"
        found = [self.verdict_of(own) for own in self._as_set]
        return next((v for v in ("unstable", "undecided", "nonhyperbolic") if v in found), "stable")

    @property
    def has_left_root(self) -> bool | None:
        """A function with a true delayed term has infinitely many roots, and all but finitely many lie to the left."""
        if any(self.point.sign(c) for own in self._as_set for lag in own.lags for c in own.terms[lag]):
            return True
        found = [None if own.lags else self._spectrum(own).has_root(-1) for own in self._as_set]
        if True in found:
            return True
        return None if None in found else False

    @functools.cached_property
    def on_axis(self) -> list[AxisPair] | None:
        """Every pair of roots that may lie on the imaginary axis at the delays that are set; None if not known."""
        found = [self._axis_pairs(index) for index in range(len(self.factors))]
        return None if None in found else [pair for part in found for pair in part or ()]

    @property
    def setting(self) -> tuple[sp.Expr, ...]:
        """The values of the parameters but the first delay."""
        return tuple(self.point.exact(p) for p in self.model.parameters if p != self.field.delays[0])

    @functools.cached_property
    def critical_root(self) -> Any:
        """The `CriticalDelay` at which the point was placed, if it was."""
        own = (root for root in self.point.roots if getattr(root, "setting", None) == self.setting)
        return next((root for root in own if getattr(root, "delay") == self.point.exact(self.field.delays[0])), None)  # noqa: B009

    def floats(self, changed: Mapping[sp.Symbol, float] | None = None) -> tuple[list[list[list[float]]], list[float]]:
        """The matrices, and the lags with some delays changed."""
        values = {delay: sp.Rational(value) for delay, value in (changed or {}).items()}
        parts = [[[float(self.point.ball(entry, BITS)) for entry in row] for row in rows] for rows in self.parts]
        return parts, [float(self.point.ball(substitute(lag, values))) for lag in self.field.lags]

    def _or_zero(self, value: sp.Expr) -> sp.Expr:
        return sp.S.Zero if not value.is_Number and not is_undefined(value) and self.point.sign(value) == 0 else value

    @functools.cached_property
    def _as_set(self) -> list[Quasi]:
        return [own.relagged(self.point.exact).mapped(self._or_zero) for own, _ in self.factors]

    def _spectrum(self, polynomial: Quasi) -> Spectrum:
        span = range(polynomial.degree)
        companion = [[-c for c in polynomial.present[1:]], *([sp.S(int(j == i - 1)) for j in span] for i in span[1:])]
        return Spectrum(companion, self.point)

    def _count(self, own: Quasi, shift: float = 0.0) -> int | None:
        with balls.precision(BITS):
            return count_right(crossings.ball_terms(own, self.point, BITS), shift)

    def unaffected_by(self, delay: sp.Symbol) -> list[Quasi]:
        """The factors in which this delay does not occur."""
        return [now for now, (own, _) in zip(self._as_set, self.factors) if delay not in symbols_in(*own.lags)]

    def verdict_of(self, own: Quasi) -> Verdict:
        if not own.lags:
            return self._spectrum(own).verdict
        at_zero = self.point.sign(own.without_delay[-1])
        if at_zero == -1:
            return "unstable"
        if at_zero and (count := self._count(own)) is not None:
            return "unstable" if count else "stable"
        if at_zero and (count := self._count_by_crossings(self._as_set.index(own))) is not None:
            return "unstable" if count else "stable"
        margin = 1e-10 * (root_bound([poly for _, poly in crossings.ball_terms(own, self.point, BITS)]) or 0)
        if (count := self._count(own, margin)) != 0:
            return "undecided" if count is None else "unstable"
        order = next((k for k in range(own.degree * len(own.terms)) if self.point.sign(own.at_origin(k)) != 0), 0)
        pairs = self._axis_pairs(self._as_set.index(own)) or ()
        known = order + 2 * sum(pair.is_exact for pair in pairs)
        return "nonhyperbolic" if known and self._count(own, -margin) == known else "undecided"

    def _series_of(self, index: int, delay: sp.Symbol) -> list[Series] | None:
        if (index, delay) not in self._series:
            (own, count), least = self.factors[index], self.least(delay)
            found = None if least is None else crossings.series_of(own, count, delay, self.point, least)
            self._series[index, delay] = found
        return self._series[index, delay]

    def _count_at_first(self, index: int, delay: sp.Symbol) -> int | None:
        """The unstable roots that a factor brings before its first crossing."""
        (own, multiplicity), series = self.factors[index], self._series_of(index, delay)
        if series is None:
            return None
        value = self.least(delay)
        if any(s.from_zero for s in series):
            value = min(balls.end_points(s.first)[0] for s in series) / 2
        at_first = own.relagged(lambda lag: self.point.exact(substitute(lag, {delay: value})))
        count = self._count(at_first)
        if count is None and not at_first.lags and self._spectrum(at_first).is_stable:  # however near the axis
            return 0
        return None if count is None else count * multiplicity

    def _count_by_crossings(self, index: int) -> int | None:
        """The unstable roots that a factor brings, where the argument principle fails since a delay is long."""
        for delay in self._delays_in(index):
            if (first := self._count_at_first(index, delay)) is not None:
                later = gained(self._series_of(index, delay) or (), self.point.ball(delay, BITS))
                return None if later is None else first + later
        return None

    def _delays_in(self, index: int) -> list[sp.Symbol]:
        """The delays that are set to a positive value, and move one of a factor's lags."""
        lags = self.factors[index][0].lags
        positives = (delay for delay in self.field.delays if self.point.sign(delay) == 1)
        return [delay for delay in positives if any(self.point.sign(derivative(lag, delay)) for lag in lags)]

    def _axis_pairs(self, index: int) -> list[AxisPair] | None:
        count, now = self.factors[index][1], self._as_set[index]
        if not now.lags:
            return self._axis_pairs_of_polynomial(now, count)
        for delay in self._delays_in(index):
            if (every := self._series_of(index, delay)) is not None:
                with balls.precision(BITS):
                    near = [
                        s for s in every if ((self.point.ball(delay, BITS) - s.first) / s.period).contains_integer()
                    ]
                return [AxisPair(s.frequency, count, self._is_exactly_on_axis(s)) for s in near]
        return [] if self._count(now) is not None else None

    def _axis_pairs_of_polynomial(self, own: Quasi, count: int) -> list[AxisPair] | None:
        opposite = self.point.sign(sp.S(matrices.hurwitz(own.present, own.degree - 1)))
        if opposite:
            return []
        enclosed = self._spectrum(own).enclosures
        if None in enclosed:
            return None
        roots = [root for part in enclosed for root in part or ()]
        near = [root for root in roots if root.real.contains(0) and root.imag > 0]
        opposed = sum((a + b).contains(0) for a, b in itertools.combinations(roots, 2))
        return [AxisPair(root.imag, count, opposite == 0 and opposed == 1) for root in near]

    def _is_exactly_on_axis(self, series: Series) -> bool:
        if self.critical_root:
            return bool(self.point.ball(self.critical_root.frequency, BITS).overlaps(series.frequency))
        frequency = frequency_in_radicals(series, self.point)
        if frequency is None:
            return False
        real = imaginary = sp.S.Zero
        for lag, own in series.factor.terms.items():
            angle = sp.expand(self.point.exact(frequency * lag))
            (a, b), cosine, sine = quasi.on_axis(own, frequency), sp.cos(angle), sp.sin(angle)
            real, imaginary = real + a * cosine + b * sine, imaginary + b * cosine - a * sine
        return self.point.sign(real) == 0 and self.point.sign(imaginary) == 0
