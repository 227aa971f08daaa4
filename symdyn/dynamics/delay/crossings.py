"""The delays at which roots lie on the imaginary axis, with proof, while the coefficients stay as they are."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp
from flint import acb, acb_poly, acb_series, arb, fmpq, fmpq_poly

from symdyn.algebra import balls, matrices
from symdyn.algebra.calculus import derivative
from symdyn.algebra.expressions import by_name, substitute
from symdyn.algebra.forms import coefficients_in
from symdyn.dynamics.delay.quasipolynomials import Quasi, frequency_equation, frequency_polynomial, unit_of
from symdyn.dynamics.delay.winding import Terms, between, root_bound
from symdyn.dynamics.delay.zeros import zeros
from symdyn.enclosures.points import Point

BITS = 192
_LEAST_ACCURACY = 64  # bits, of a crossing that is reported
_MOST_CELLS = 8000


@dataclass(frozen=True, eq=False)
class Series:
    """The roots +-i*frequency of `factor`, at the delays first + j*period > start, j = 0, 1, ...

    direction: 1 if they move right as the delay grows, -1 if left, 0 if they touch the axis and turn back.
    from_zero: whether they are on the axis at `start` too, which is then 0.
    """

    factor: Quasi
    multiplicity: int
    frequency: arb
    first: arb
    period: arb
    direction: int
    from_zero: bool = False
    transversal: bool = True
    start: sp.Expr = sp.S.Zero

    @property
    def gain(self) -> int:
        """The unstable roots that each crossing brings."""
        return 2 * self.multiplicity * self.direction


def ball_terms(quasi: Quasi, point: Point, bits: int) -> Terms:
    return [
        (point.ball(lag, bits), acb_poly([point.ball(c, bits) for c in reversed(own)]))
        for lag, own in quasi.terms.items()
    ]


def series_of(quasi: Quasi, count: int, delay: sp.Symbol, point: Point, start: sp.Expr) -> list[Series] | None:
    """Every crossing of a factor of this multiplicity as a delay grows from `start`; None if that is not certain."""
    others = {s: point.exact(s) for lag in quasi.lags for s in lag.free_symbols - {delay}}
    held = {delay: point.exact(delay)}
    factor = quasi.mapped(lambda c: substitute(c, held)).relagged(lambda lag: substitute(lag, others))
    slopes = [derivative(lag, delay) for lag in factor.terms]
    if not all(slope.is_Rational and slope >= 0 for slope in slopes):
        return None
    if not any(slopes):
        return []
    found = _series(factor, count, delay, point, start, BITS)
    if found is None and len(factor.lags) == 1:  # more bits part close frequencies, and here they cost little
        found = _series(factor, count, delay, point, start, 8 * BITS)
    return found


def _series(
    factor: Quasi, count: int, delay: sp.Symbol, point: Point, start: sp.Expr, bits: int
) -> list[Series] | None:
    quasi = factor.relagged(lambda lag: sp.expand(lag + start * derivative(lag, delay)))
    slopes = [derivative(lag, delay) for lag in quasi.terms]
    unit = unit_of(slopes)
    powers = [int(slope / unit) for slope in slopes]
    with balls.precision(bits):
        offsets = [point.ball(substitute(lag, {delay: sp.S.Zero}), bits) for lag in quasi.terms]
        terms = [(offset, poly) for offset, (_, poly) in zip(offsets, ball_terms(quasi, point, bits))]
        plain = all(offset.is_zero() for offset in offsets)
        if len(terms) == 2:
            found = _by_frequency(quasi, terms, point, bits)
        elif plain:
            found = _on_torus(terms, powers, _least_frequency(quasi, point, bits))
        else:
            found = _on_torus(terms, powers, _clear_of_zero(quasi, terms, powers, delay, point))
        series = []
        for frequency, angle, direction, transversal in found or ():
            turns = angle / (2 * arb.pi())
            from_zero = turns.contains_integer()
            if from_zero and not (plain and start == 0 and _has_opposite_roots(quasi, point)):
                return None
            period = 2 * arb.pi() * unit.q / (frequency * unit.p)
            first = point.ball(start, bits) + (period if from_zero else (turns - turns.floor()) * period)
            if first.rel_accuracy_bits() < _LEAST_ACCURACY or not turns.rad() < 2.0**-_LEAST_ACCURACY:
                return None
            series.append(Series(factor, count, frequency, first, period, direction, from_zero, transversal, start))
    return None if found is None else series


_Found = list[tuple[arb, arb, int, bool]]  # frequency, phase, direction, whether with non-zero speed


def _by_frequency(quasi: Quasi, terms: Terms, point: Point, bits: int) -> _Found | None:
    """For P + Q*exp(-lambda*lag): the positive roots of |P|**2 - |Q|**2, whose slope there gives the direction."""
    exact = frequency_polynomial(quasi)
    while point.sign(exact[-1]) == 0:
        exact.pop()
    roots = _positive_roots(exact[::-1], point, bits)
    if roots is None:
        return None
    roots.sort(key=lambda pair: pair[0].mid(), reverse=True)
    if not all(larger > smaller for (larger, _), (smaller, _) in itertools.pairwise(roots)):
        return None
    found, sign = [], 1
    for square, multiplicity in roots:
        root = acb(0, square.sqrt())
        turn = -terms[1][1](root) / terms[0][1](root)
        if not turn.is_finite():
            return None
        angle = turn.arg() if turn.real.mid() > 0 else (-turn).arg() + arb.pi()
        direction = sign if multiplicity % 2 else 0
        found.append((root.imag, angle - root.imag * terms[1][0], direction, multiplicity == 1))
        sign *= (-1) ** multiplicity
    return found


def _positive_roots(ascending: Sequence[sp.Expr], point: Point, bits: int) -> list[tuple[arb, int]] | None:
    values = [point.ball(c, bits) for c in ascending]
    if all(value > 0 for value in values):
        return []
    rational = all(point.exact(s).is_Rational for c in ascending for s in by_name(c.free_symbols))
    numbers = [point.exact(c) for c in ascending] if rational else []
    if numbers and all(number.is_Rational for number in numbers):
        exact = fmpq_poly([fmpq(number.p, number.q) for number in numbers]).complex_roots()
        return [(root.real, count) for root, count in exact if root.imag.is_zero() and root.real > 0]
    poly = acb_poly(values)
    try:
        isolated = poly.roots(maxprec=4 * bits)
    except ValueError:
        return None
    found = []
    for place, root in enumerate(isolated):
        others = [*isolated[:place], *isolated[place + 1 :]]
        for _ in range(40):  # Newton's method on the midpoint; the disc below holds a root, which is no other one
            middle = (root.mid() - poly(root.mid()) / poly.derivative()(root.mid())).mid()
            reach = (poly.degree() * abs(poly(middle) / poly.derivative()(middle))).upper()
            better = middle + acb(arb(0, reach), arb(0, reach))
            if any(map(better.overlaps, others)) or not better.rad() < root.rad() / 2:
                break
            root = better
        # A root that is alone in its own mirror image is real.
        if root.imag.contains(0) and not root.real < 0:
            if any(map(root.conjugate().overlaps, others)) or not root.real > 0:
                return None
            found.append((root.real, 1))
    return found


def _least_frequency(quasi: Quasi, point: Point, bits: int) -> float:
    """A frequency below every crossing's, by Cauchy's bound. It is needed where D(0) = 0 at some phase."""
    last = [own[-1] for own in quasi.terms.values()]
    unit = unit_of([lag.as_coeff_Mul()[0] for lag in quasi.terms])
    sums = sp.Add(*last), sp.Add(*((-1) ** (lag.as_coeff_Mul()[0] / unit) * c for lag, c in zip(quasi.terms, last)))
    is_singular = len(last) > 1 and any(point.sign(total) == 0 for total in sums) or point.sign(last[0] - last[-1]) == 0
    equation = frequency_equation(quasi, square := sp.Dummy("u")) if is_singular else None
    values = [] if equation is None else coefficients_in(equation, square)
    sizes = [abs(point.ball(c, bits)) for c in itertools.dropwhile(lambda c: point.sign(c) == 0, values)]
    if len(sizes) < 2 or not sizes[0] > 0:
        return 0.0
    return 0.9 * float((sizes[0] / sum(sizes)).sqrt().lower())


def _clear_of_zero(quasi: Quasi, terms: Terms, powers: Sequence[int], delay: sp.Symbol, point: Point) -> float:
    """The same beside fixed lags, where |P|**2 - |Q|**2 is 0 at 0: as far as its leading derivative keeps one sign."""
    if max(powers) > 1:
        return 0.0
    blank = {sp.S.Zero: (sp.S.Zero,) * (quasi.degree + 1)}
    halves = [Quasi(blank | {lag: own for (lag, own), m in zip(quasi.terms.items(), powers) if m == k}) for k in (0, 1)]
    p, q = ([substitute(half.at_origin(j), {delay: sp.S.Zero}) for j in range(5)] for half in halves)
    taylor = {m: sp.Add(*((-1) ** j * (p[j] * p[m - j] - q[j] * q[m - j]) for j in range(m + 1))) for m in (0, 2, 4)}
    order = next((m for m, coefficient in taylor.items() if point.sign(coefficient) != 0), 0)
    if not order:
        return 0.0

    def part(power: int, root: acb_series) -> acb_series:
        own = (term for term, other in zip(terms, powers) if other == power)
        return sum(sum(c * root**k for k, c in enumerate(poly.coeffs())) * (-root * lag).exp() for lag, poly in own)

    reach = root_bound([poly for _, poly in terms]) or 0.0
    for _ in range(40):
        root = acb_series([acb(0, between(0, reach)), acb(0, 1)], prec=order + 1)
        if not (part(0, root) * part(0, -root) - part(1, root) * part(1, -root))[order].real.contains(0):
            return reach
        reach /= 2
    return 0.0


def _on_torus(terms: Terms, powers: Sequence[int], least: float) -> _Found | None:
    """In general: the zeros in frequency and phase, where the delay enters through powers of exp(-i*phase)."""
    radius = root_bound([poly for _, poly in terms])
    parts = [(offset, power, poly, poly.derivative()) for (offset, poly), power in zip(terms, powers)]

    def function(frequency: arb, angle: arb) -> tuple[acb, acb, acb]:
        root, value, by_frequency, by_angle = acb(0, frequency), acb(0), acb(0), acb(0)
        for offset, power, poly, slope in parts:
            turn, own = acb(0, -power * angle - offset * frequency).exp(), poly(root)
            value += own * turn
            by_frequency += (slope(root) - own * offset) * turn
            by_angle -= power * own * turn
        return value, by_frequency * acb(0, 1), by_angle * acb(0, 1)

    every = None if radius is None else zeros(function, (least, radius), (0.0, 6.3), _MOST_CELLS)
    if every is None or any(zero.first.contains(0) for zero in every):
        return None
    found: _Found = []
    for zero in (zero for zero in every if zero.first > 0):
        turns = ((zero.second - angle) / (2 * arb.pi()) for own, angle, _, _ in found if own.overlaps(zero.first))
        if not any(turn.contains_integer() for turn in turns):
            found.append((zero.first, zero.second, zero.orientation, True))
    return found


def _has_opposite_roots(quasi: Quasi, point: Point) -> bool:
    """Without delay, by Orlando's formula."""
    return point.sign(sp.S(matrices.hurwitz(quasi.without_delay, quasi.degree - 1))) == 0
