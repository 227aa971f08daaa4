"""Counting the roots of a characteristic function to the right of a vertical line, with proof."""

from collections.abc import Sequence

from flint import acb, acb_poly, arb

from symdyn.runtime import meter, prices

#: Each lag with its polynomial. The first has lag 0 and is monic; the others are of lower degree.
Terms = Sequence[tuple[arb, acb_poly]]
_MOST_SEGMENTS = 6000


def between(low: float, high: float) -> arb:
    return arb(low).union(arb(high))


def root_bound(polynomials: Sequence[acb_poly]) -> float | None:
    """A radius beyond which the first one's leading term outweighs all other terms, so that no root has Re >= 0."""
    degree = polynomials[0].degree()
    sizes = [sum((abs(p[degree - k]) for p in polynomials), arb(0)).upper() for k in range(1, degree + 1)]
    if not all(size.is_finite() and size < 1e150 for size in sizes):
        return None
    radius = max(float(size) ** (1 / k) for k, size in enumerate(sizes, 1)) * 1.03 or 1.0
    while not sum(size / arb(radius) ** k for k, size in enumerate(sizes, 1)) < 0.99:
        radius *= 1.1
    return radius


def count_right(terms: Terms, shift: float = 0.0) -> int | None:
    """The number of roots with real part above `shift`, by the argument principle in ball arithmetic.

    None if a root is on or very near that line, or if the function turns too often along it.
    """
    moved = [(lag, poly(acb_poly([shift, 1])) * acb(-lag * shift).exp()) for lag, poly in terms] if shift else terms
    radius = root_bound([poly for _, poly in moved])
    if radius is None:
        return None
    axis = _Axis(moved)
    turned, waiting = arb(0), [(0.0, radius)]
    for _ in range(_MOST_SEGMENTS):
        meter.spend(prices.WINDING_TERM * len(moved))
        low, high = waiting.pop()
        if (turn := axis.turn(low, high)) is not None:
            turned += turn
        elif high - low > 1e-15 * high and high > 1e-40 * radius:
            waiting += [((low + high) / 2, high), (low, (low + high) / 2)]
        else:
            return None
        if not waiting:
            degree = moved[0][1].degree()
            rest = (axis.value(radius) / acb(0, radius) ** degree).arg()
            count = (arb(degree) / 2 - (turned - rest) / arb.pi()).unique_fmpz()
            return None if count is None else int(count)
    return None


class _Axis:
    def __init__(self, terms: Terms) -> None:
        self.terms = [(lag, poly, poly.derivative()) for lag, poly in terms]

    def value(self, frequency: float | arb) -> acb:
        root = acb(0, frequency)
        return sum((poly(root) * (-root * lag).exp() for lag, poly, _ in self.terms), acb(0))

    def turn(self, low: float, high: float) -> arb | None:
        """The change of argument between two frequencies, if it can be seen at once."""
        span = between(low, high)
        whole, middle, reach = acb(0, span), acb(0, span.mid()), span.rad()
        spreads = [(abs(poly(middle)), abs(slope(whole)) * reach) for _, poly, slope in self.terms]
        if spreads[0][0] - spreads[0][1] > sum((a + b for a, b in spreads[1:]), arb(0)):
            # The first term outweighs the others, however fast they turn.
            first, last = (self.terms[0][1](acb(0, end)) for end in (low, high))
            return (last / first).arg() + (self.value(high) / last).arg() - (self.value(low) / first).arg()
        steepest = sum((slope(whole) - poly(whole) * lag) * (-whole * lag).exp() for lag, poly, slope in self.terms)
        if abs(self.value(span.mid())) > abs(steepest) * reach:
            return (self.value(high) / self.value(low)).arg()
        return None
