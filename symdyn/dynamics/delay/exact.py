"""Crossing frequencies and delays as exact numbers, where they have a short form."""

import sympy as sp

from symdyn.algebra import balls
from symdyn.algebra.calculus import derivative
from symdyn.algebra.expressions import size, substitute
from symdyn.algebra.forms import factored
from symdyn.algebra.ring import Poly, Quotient, Ring, TooLarge, coefficients
from symdyn.dynamics.delay import quasipolynomials as quasi
from symdyn.dynamics.delay.crossings import BITS, Series
from symdyn.dynamics.delay.quasipolynomials import Quasi
from symdyn.enclosures.points import Point

_LONGEST = 150


def frequency_in_radicals(series: Series, point: Point) -> sp.Expr | None:
    """The frequency, if its square is a root of a linear or quadratic factor of the frequency equation."""
    own = series.factor
    if sum(size(c) for column in own.terms.values() for c in column) > _LONGEST:
        return None
    square = sp.Dummy("u")
    equation = quasi.frequency_equation(own.mapped(point.exact), square)
    if equation is None:
        return None
    try:
        ring = Ring([equation, square])
        parts = [coefficients(f.poly, ring.index[square]) for f in ring.factors(ring.quotient(equation).numerator)]
    except TooLarge:
        return None
    with balls.precision(BITS):
        wanted = series.frequency**2
        # The square is a root of some factor: it must be of just one, and just one of that factor's roots.
        values = [sum(point.ball(ring.expression(c), BITS) * wanted**k for k, c in enumerate(p)) for p in parts]
        vanishing = [part for part, value in zip(parts, values) if not (value > 0 or value < 0)]
    roots = _roots(ring, vanishing[0]) if len(vanishing) == 1 else []
    fitting = [root for root in roots if point.ball(root, BITS).overlaps(wanted)]
    return sp.sqrt(fitting[0]) if len(fitting) == 1 else None


def _roots(ring: Ring, ascending: list[Poly]) -> list[sp.Expr]:
    if len(ascending) not in (2, 3):
        return []
    monic = [factored(ring, Quotient.of(c, ascending[-1])) for c in ascending[:-1]]
    if len(monic) == 1:
        return [-monic[0]]
    return [-monic[1] / 2 + side * sp.sqrt(monic[1] ** 2 / 4 - monic[0]) for side in (1, -1)]


def first_delay(series: Series, delay: sp.Symbol, frequency: sp.Expr, point: Point) -> sp.Expr | None:
    """For P + Q*exp(-lambda*k*(delay - start)): the first delay, from the phase's cosine and its sine's sign."""
    own: Quasi = series.factor.mapped(point.exact)
    if len(own.lags) != 1 or sp.expand(substitute(own.lags[0], {delay: series.start})) != 0:
        return None
    multiple = derivative(own.lags[0], delay)
    cosine, sine, modulus = quasi.phase(own, frequency)
    side = point.sign(sine)
    if side is None:
        return None
    ratio = cosine / modulus
    principal = sp.acos(ratio if ratio.free_symbols or size(ratio) > 40 else sp.expand(sp.radsimp(ratio)))
    return series.start + (principal if side > 0 else 2 * sp.pi - principal) / (multiple * frequency)
