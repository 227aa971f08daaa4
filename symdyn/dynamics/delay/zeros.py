"""Every zero of a complex function of two real variables in a rectangle, with proof (Krawczyk's test and bisection)."""

from collections.abc import Callable
from dataclasses import dataclass

from flint import acb, arb

from symdyn.enclosures import krawczyk
from symdyn.enclosures.krawczyk import Box
from symdyn.runtime import meter, prices

#: The value and the two partial derivatives, over balls.
Function = Callable[[arb, arb], tuple[acb, acb, acb]]
_OVERLAP = 0.6  # of a cell's width on each side of its middle, so that a zero on an edge is inside a box


@dataclass(frozen=True, eq=False)
class Zero:
    """The only zero in `box`. The map has the sign `orientation` there: Im(by the second / by the first)."""

    first: arb
    second: arb
    box: Box
    orientation: int


def zeros(function: Function, first: tuple[float, float], second: tuple[float, float], most: int) -> list[Zero] | None:
    """All zeros in the rectangle, and perhaps some just outside; None if one is singular or `most` cells do not do."""
    found: list[Zero] = []
    waiting = [(first, second)]
    for _ in range(most):
        if not waiting:
            return found
        meter.spend(prices.ZERO_CELL)
        cell = waiting.pop()
        x, y = (arb((low + high) / 2, _OVERLAP * (high - low)) for low, high in cell)
        value, by_x, by_y = function(x, y)
        if value.is_finite() and not value.contains(0):
            continue
        central = function(x.mid(), y.mid())[0]
        spreads = abs(by_x).upper() * x.rad(), abs(by_y).upper() * y.rad()
        if abs(central) > spreads[0] + spreads[1]:
            continue
        image = _image([x, y], central, by_x, by_y)
        if image and not (image[0].overlaps(x) and image[1].overlaps(y)):
            continue
        if image and krawczyk.is_inside(image, [x, y]):
            tight = _tightened(function, image)
            if not any(z.box[0].contains(tight[0]) and z.box[1].contains(tight[1]) for z in found):
                _, by_x, by_y = function(*tight)
                side = (by_y / by_x).imag
                if side.contains(0) or any(z.first.overlaps(tight[0]) and z.second.overlaps(tight[1]) for z in found):
                    return None
                found.append(Zero(tight[0], tight[1], [x, y], 1 if side > 0 else -1))
            continue
        split = int(not (spreads[1].is_finite() and spreads[0] >= spreads[1]))
        low, high = cell[split]
        if high - low < 1e-13 * (first, second)[split][1]:
            return None
        halves = (low, (low + high) / 2), ((low + high) / 2, high)
        waiting += [(cell[0], half) if split else (half, cell[1]) for half in halves]
    return None


def _tightened(function: Function, box: Box) -> Box:
    def image_of(own: Box) -> Box | None:
        return _image(own, function(own[0].mid(), own[1].mid())[0], *function(*own)[1:])

    return krawczyk.narrowed(image_of, box, 80, gain=0.95)


def _image(box: Box, central: acb, by_x: acb, by_y: acb) -> Box | None:
    return krawczyk.image(box, [central.real, central.imag], [[by_x.real, by_y.real], [by_x.imag, by_y.imag]])
