"""The critical delay of an equilibrium that changes with the delay, with proof.

The branch is enclosed piece by piece (Krawczyk's test), and all zeros of D(i*omega; tau) are then isolated from
delay 0 to just past the first crossing that floating point found.
"""

import itertools

import numpy as np
import sympy as sp
from flint import acb, acb_poly, arb

from symdyn.algebra import balls
from symdyn.algebra.calculus import along, derivative
from symdyn.dynamics.delay.characteristic_roots import CharacteristicRoots
from symdyn.dynamics.delay.crossings import BITS
from symdyn.dynamics.delay.field import drift, within
from symdyn.dynamics.delay.quasipolynomials import Quasi
from symdyn.dynamics.delay.winding import between, root_bound
from symdyn.dynamics.delay.zeros import Function, zeros
from symdyn.enclosures import krawczyk
from symdyn.runtime import meter
from symdyn.topics.delay.evaluate.branch import Branch
from symdyn.topics.delay.evaluate.check import follow
from symdyn.topics.delay.evaluate.crossings_on_branch import factors_along

Values = dict[sp.Symbol, arb]
_MOST_PIECES = 600
_MOST_CELLS = 20_000
_MOST_NARROWINGS = 20


def first_crossing(linear: CharacteristicRoots, delay: sp.Symbol) -> tuple[arb, Values] | None:
    """The frequency, and the delay and the coordinates there; None if there is no crossing, or none is certain."""
    branch, search, _ = follow(linear, delay)
    guess = next((event.value for event in search.events if event.frequency), None)
    face = linear.face(delay)
    speeds = drift(face, delay)
    if guess is None or branch.span[0] > 0 or speeds is None or not within(face, linear.field.matrices):
        return None
    with balls.precision(BITS):
        tube, found = _Tube(linear, branch, speeds), []
        if not tube.cover(-1e-3 * guess, max(1.003 * guess, 1.0001 * linear.point.number(delay))):
            return None
        for own, _ in factors_along(face, delay):
            radius = tube.radius(own) if own.lags or own.degree > 1 else 0.0
            every = zeros(tube.function(own), (0.0, radius), (0.0, 1.002 * guess), _MOST_CELLS) if radius else []
            if radius is None or every is None:
                return None
            # Zeros come in mirror images, so one that is alone in a box around frequency 0 is a real root.
            found += [z for z in every if z.first > 0 or (z.first.contains(0) and not z.box[0].contains(-z.first))]
        found = sorted((zero for zero in found if not zero.second < 0), key=lambda zero: zero.second.mid())
        if not found or not (found[0].first > 0 and 0 < found[0].second < 1.002 * guess):
            return None
        if not all(found[0].second < other.second for other in found[1:]):
            return None
        values = tube.at(found[0].second)
        return found[0].first, {s: values[s] for s in (delay, *linear.support)}


class _Tube:
    """Boxes that each hold exactly one equilibrium for every delay of an interval, joined end to end."""

    def __init__(self, linear: CharacteristicRoots, branch: Branch, speeds: dict[sp.Symbol, sp.Expr]) -> None:
        self.branch, self.delay, self.speeds = branch, branch.parameter, speeds
        self.start = {s: linear.point.ball(s, BITS) for s in linear.point.symbols}
        self.moving = linear.support if speeds else ()
        self.equations = linear.face(self.delay).equations
        self.slopes = [[derivative(e, s) for s in self.moving] for e in self.equations]
        self.positive = [x not in linear.model.real for x in self.moving]
        self.pieces: list[tuple[float, float, list[arb]]] = []

    def cover(self, low: float, high: float) -> bool:
        waiting = [(low, high)]
        while waiting and len(self.pieces) < _MOST_PIECES:
            meter.checkpoint()
            a, b = waiting.pop()
            if (box := self._box(a, b)) is not None:
                self.pieces.append((a, b, box))
            elif b - a < 1e-6 * (high - low):
                return False
            else:
                waiting += [((a + b) / 2, b), (a, (a + b) / 2)]
        joints = [(self._narrowed(left[2], arb(left[1])), right[2]) for left, right in itertools.pairwise(self.pieces)]
        home = next((box for a, b, box in self.pieces if a <= self.start[self.delay] <= b), None)
        if waiting or home is None:
            return False
        joints.append(([self.start[x] for x in self.moving], home))
        return all(outer.contains(inner) for pair in joints for inner, outer in zip(*pair))

    def at(self, span: arb) -> Values:
        if not (span > self.pieces[0][0] and span < self.pieces[-1][1]):
            return dict.fromkeys(self.start, arb.nan())
        boxes = [box for a, b, box in self.pieces if not (span < a or span > b)]
        hull = boxes[0]
        for box in boxes[1:]:
            hull = [own.union(other) for own, other in zip(hull, box)]
        return self._values(self._narrowed(hull, span), span)

    def radius(self, own: Quasi) -> float | None:
        boxes = (self._values(box, between(a, b)) for a, b, box in self.pieces)
        found = [root_bound([_polynomial(column, values) for column in own.terms.values()]) for values in boxes]
        return None if None in found else max(filter(None, found))

    def function(self, own: Quasi) -> Function:
        rows = [(lag, *column) for lag, column in own.terms.items()]
        rates = [tuple(along(e, {self.delay: sp.S.One, **self.speeds}) for e in row) for row in rows]
        known: dict[tuple[object, ...], list[tuple[arb, acb_poly, arb, acb_poly]]] = {}

        def evaluate(frequency: arb, span: arb) -> tuple[acb, acb, acb]:
            if (key := (span.mid().man_exp(), span.rad().man_exp())) not in known:
                values = self.at(span)
                known[key] = [
                    (
                        balls.evaluate(row[0], values),
                        _polynomial(row[1:], values),
                        balls.evaluate(rate[0], values),
                        _polynomial(rate[1:], values),
                    )
                    for row, rate in zip(rows, rates)
                ]
            root, value, by_root, by_delay = acb(0, frequency), acb(0), acb(0), acb(0)
            for lag, poly, stretch, change in known[key]:
                turn, here = acb(0, -frequency * lag).exp(), poly(root)
                value += here * turn
                by_root += (poly.derivative()(root) - here * lag) * turn
                by_delay += (change(root) - here * root * stretch) * turn
            return value, by_root * acb(0, 1), by_delay

        return evaluate

    def _values(self, box: list[arb], span: arb) -> Values:
        return {**self.start, **dict(zip(self.moving, box)), self.delay: span}

    def _box(self, low: float, high: float) -> list[arb] | None:
        if not self.moving:
            return []
        first, middle, last = (self.branch.state(value) for value in (low, (low + high) / 2, high))
        reach = np.maximum(np.abs(first - middle), np.abs(last - middle)) * 1.5 + 1e-9 * np.abs(middle)
        box = [arb(centre, radius) for centre, radius in zip(middle, reach)]
        for _ in range(4):
            image = self._image(box, between(low, high))
            if image is None:
                break
            if krawczyk.is_inside(image, box):
                return box if all(side > 0 for side, wanted in zip(box, self.positive) if wanted) else None
            box = [arb(old.mid(), (1.3 * abs(new - old.mid())).upper()) for old, new in zip(box, image)]
        return None

    def _image(self, box: list[arb], span: arb) -> list[arb] | None:
        """For every delay of the span at once."""
        centre = [side.mid() for side in box]
        slopes = [[balls.evaluate(e, self._values(box, span)) for e in row] for row in self.slopes]
        now, during = self._values(centre, span.mid()), self._values(centre, span)
        rates = [
            balls.evaluate(e, now) + balls.evaluate(derivative(e, self.delay), during) * arb(0, span.rad())
            for e in self.equations
        ]
        return krawczyk.image(box, rates, slopes)

    def _narrowed(self, box: list[arb], span: arb) -> list[arb]:
        return krawczyk.narrowed(lambda own: self._image(own, span), box, _MOST_NARROWINGS, gain=0.6)


def _polynomial(descending: tuple[sp.Expr, ...], values: Values) -> acb_poly:
    return acb_poly([balls.evaluate(c, values) for c in reversed(descending)])
