"""Branch and prune over the free unknowns of one block, with Krawczyk's test for existence and uniqueness."""

from __future__ import annotations

import random
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from flint import arb, ctx

from symdyn.enclosures import intervals, krawczyk
from symdyn.enclosures.interval_evaluation import Evaluator, Expansion, Form
from symdyn.enclosures.intervals import INFINITY, MINUS_INFINITY, NEGATIVE, ONE, POSITIVE, ZERO, Empty, Interval
from symdyn.enclosures.unbounded_regions import excludes_tail
from symdyn.runtime import meter, prices

Box = tuple[Interval, ...]

_WORK = 400_000  # boxes times steps of the program
_FEWEST_BOXES, _MOST_BOXES = 2_000, 12_000
_MOST_ROOTS = 250
_FARTHEST = arb(2) ** 300  # tails beyond this size, or its reciprocal, are not divided further
_OFF_CENTRE = arb(33) / 64  # so that roots at round numbers do not fall on a cut
_NEWTON_STARTS, _NEWTON_STEPS = 60, 40


@dataclass
class Findings:
    """Roots as narrow balls, each with a wider box in which it is alone, and the boxes that were not decided."""

    roots: list[tuple[list[arb], list[arb]]] = field(default_factory=list)
    undecided: list[Box] = field(default_factory=list)

    def record(self, program: Evaluator, alone_in: list[arb]) -> bool:
        """Adds the root of a certified box unless it is listed. False if the box should be divided instead."""
        root = refine(program, alone_in)
        if not all(narrow.rad() * 2**20 <= wide.rad() for narrow, wide in zip(root, alone_in)):
            return False  # the iteration can stall in a box that barely passed the test; its halves will do better
        meter.spend(3 * prices.BOX_COMPARISON * len(self.roots))
        for other, other_alone_in in self.roots:
            if krawczyk.is_inside(root, other_alone_in) or krawczyk.is_inside(other, alone_in):
                return True
            if all(a.overlaps(b) for a, b in zip(root, other)):
                return False
        self.roots.append((root, alone_in))
        return True


def search(program: Evaluator, positive: Sequence[bool], affine: bool) -> Findings:
    """Finds the program's roots, widest boxes first, within a fixed count of boxes.

    Every root whose signs are right is listed or lies in an undecided box. Listed roots may have wrong signs.
    """
    findings = Findings()
    # An affine system with one regular root has no other.
    if affine and (alone_in := certify_from(program, [ONE] * program.free)) and findings.record(program, alone_in):
        return findings
    whole = tuple(POSITIVE if sign else intervals.LINE for sign in positive)
    queue = deque([(whole, (0,) * program.free)])
    for _ in range(min(max(_WORK // len(program.steps), _FEWEST_BOXES), _MOST_BOXES)):
        if not queue or len(findings.roots) >= _MOST_ROOTS:
            break
        box, cuts = queue.popleft()
        try:
            narrowed = _prune(program, box, findings)
        except Empty:
            continue
        open_sides = [i for i, side in enumerate(narrowed) if _divisible(side)]
        if any(_divisible(old) and 4 * _width(new) < _width(old) for old, new in zip(box, narrowed)):
            queue.appendleft((narrowed, cuts))
        elif open_sides:
            i = min(open_sides, key=lambda i: cuts[i] + _narrowness(narrowed[i]))
            deeper = (*cuts[:i], cuts[i] + 1, *cuts[i + 1 :])
            queue.extend(((*narrowed[:i], half, *narrowed[i + 1 :]), deeper) for half in _halves(narrowed[i]))
        else:
            findings.undecided.append(narrowed)
    findings.undecided += [box for box, _ in queue]
    if queue:
        for start in _starts(positive, [box for box, _ in queue]):
            if alone_in := certify_from(program, start):
                findings.record(program, alone_in)
    return findings


def _width(side: Interval) -> arb:
    return side.high - side.low


def _narrowness(side: Interval) -> int:
    """About how many leading bits the ends share."""
    return max(0, side.ball().rel_accuracy_bits()) if side.bounded and not side.has_zero else 0


def _divisible(side: Interval) -> bool:
    size = intervals.absolute(side)
    return bool(size.low < _FARTHEST and size.high * _FARTHEST > ONE and _narrowness(side) < ctx.prec // 2)


def _halves(side: Interval) -> tuple[Interval, Interval]:
    """Cuts at 0, then by order of magnitude, and only then by length."""
    if side.low < ZERO < side.high:
        return intervals.intersect(side, NEGATIVE), intervals.intersect(side, POSITIVE)
    low, high = intervals.absolute(side)
    if not high.is_finite():
        cut = 2 * _OFF_CENTRE if low < ONE else 4 * low * low
    elif low.is_zero():
        cut = high * min(high, ONE) / 4
    else:
        cut = (low * high).sqrt() if high > 4 * low else low + (high - low) * _OFF_CENTRE
    cut = (cut if side.low >= ZERO else -cut).mid()
    return Interval(side.low, cut), Interval(cut, side.high)


def _prune(program: Evaluator, box: Box, findings: Findings) -> Box:
    """The part of the box that may hold a root not yet recorded."""
    if program.excludes(box) or excludes_tail(program, box):
        raise Empty
    if not all(side.bounded for side in box):
        return box
    balls = [side.ball() for side in box]
    meter.spend(prices.BOX_COMPARISON * len(findings.roots))
    if any(krawczyk.is_inside(balls, alone_in) for _, alone_in in findings.roots):
        raise Empty
    expansion = program.expand(balls)
    narrowed = box
    for form, positive in expansion.solved:
        if positive and form.values <= 0:
            raise Empty
        if positive and not form.values > 0:
            narrowed = _narrow(narrowed, balls, form, POSITIVE)
    for form in expansion.residuals:
        if not form.values.contains(ZERO):
            raise Empty
        narrowed = _narrow(narrowed, balls, form, Interval(ZERO, ZERO))
    if image := _image(expansion, balls):
        narrowed = tuple(intervals.intersect(side, intervals.enclose(ball)) for side, ball in zip(narrowed, image))
        contracts = all(new.rad() < old.rad() for new, old in zip(image, balls))
        if contracts and (alone_in := _certify(program, balls, image)) and findings.record(program, alone_in):
            raise Empty
    # A margin keeps a box from collapsing to a width that leaves Krawczyk's test no room.
    margins = [intervals.enclose(arb(0, ball.rad() / 4096)) for ball in balls]
    return tuple(intervals.intersect(old, intervals.add(new, pad)) for old, new, pad in zip(box, narrowed, margins))


def _narrow(box: Box, balls: Sequence[arb], form: Form, allowed: Interval) -> Box:
    """Solves `centre + gradient*(x - middle) in allowed` for each side in turn."""
    slopes, sides = form.gradient.entries(), list(box)
    terms = [slope * arb(0, ball.rad()) for slope, ball in zip(slopes, balls)]
    for i, slope in enumerate(slopes):
        if not slope.contains(ZERO):
            rest = intervals.enclose(-sum(terms[:i] + terms[i + 1 :], form.centre))
            offset = intervals.divide(intervals.add(allowed, rest), intervals.enclose(slope))
            sides[i] = intervals.intersect(sides[i], intervals.add(offset, intervals.enclose(balls[i].mid())))
    return tuple(sides)


def _image(expansion: Expansion, box: Sequence[arb]) -> list[arb] | None:
    if not expansion.smooth:
        return None
    forms = expansion.residuals
    return krawczyk.image(box, [form.centre for form in forms], [form.gradient.entries() for form in forms])


def _certify(program: Evaluator, box: list[arb], image: list[arb]) -> list[arb] | None:
    """A box that contains `box` and exactly one root, by inflation, so that a root on an edge is caught too."""
    for _ in range(3):
        if krawczyk.is_inside(image, box):
            return box
        box = [old.union(new) for old, new in zip(box, image)]
        box = [ball + arb(0, ball.rad() / 8) for ball in box]
        if not (found := _image(program.expand(box), box)):
            return None
        image = found
    return box if krawczyk.is_inside(image, box) else None


def refine(program: Evaluator, box: list[arb]) -> list[arb]:
    """Narrows a box around its one root, as far as the current precision allows."""
    return krawczyk.narrowed(lambda own: _image(program.expand(own), own), box, ctx.prec)


def _starts(positive: Sequence[bool], boxes: Sequence[Box]) -> Iterator[list[arb]]:
    """Seeded points, alternately of moderate size and in the undecided boxes."""
    generator = random.Random(0)
    for count in range(_NEWTON_STARTS):
        point = [arb(10 ** generator.gauss(0, 1) * (1 if sign else generator.choice((1, -1)))) for sign in positive]
        box = generator.choice(boxes) if count % 2 else [Interval(MINUS_INFINITY, INFINITY)] * len(point)
        yield [side.ball().mid() if side.bounded else min(max(x, side.low), side.high) for x, side in zip(point, box)]


def certify_from(program: Evaluator, point: list[arb]) -> list[arb] | None:
    """Newton's method, stepping back where the program is undefined; then a certified box around its limit."""
    previous = point
    tolerance = arb(2) ** -64
    for _ in range(_NEWTON_STEPS):
        image = _image(program.expand(point), point)
        if image is None:
            point = [((a + b) / 2).mid() for a, b in zip(point, previous)]
            continue
        previous, point = point, [ball.mid() for ball in image]
        if not all(abs(x) < _FARTHEST for x in point):
            return None
        size = max(abs(x).mid() for x in point) + tolerance
        if all(abs(a - b) <= tolerance * size for a, b in zip(point, previous)):
            box = [x + arb(0, tolerance * size) for x in point]
            image = _image(program.expand(box), box)
            return _certify(program, box, image) if image else None
    return None
