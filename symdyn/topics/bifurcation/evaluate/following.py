"""The non-hyperbolic equilibria of a face, by following each branch that exists at one of some sampled values."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np
import sympy as sp

from symdyn.algebra import matrices
from symdyn.dynamics.faces import Face
from symdyn.solvers.compiler import compile_point
from symdyn.solvers.continuation import Curve, Equations, Lost
from symdyn.solvers.newton import Floats
from symdyn.topics.bifurcation.derive.jet import invariant_hull, lacks_jacobian
from symdyn.topics.bifurcation.evaluate.polish import polished
from symdyn.topics.bifurcation.evaluate.roots import Candidates, Sweep, along_whole_branch
from symdyn.topics.bifurcation.evaluate.seeds import seeds_of

_MARGIN = 1e-3  # of the range: a bifurcation at its very end is found from both sides
_EDGE, _FAR = 1e-5, 1e9  # in a coordinate's typical size
Test = Callable[[Floats], float]


def followed_points(face: Face, sweep: Sweep) -> Candidates:
    """A closed branch that lies wholly between two samples is missed."""
    found, hull = Candidates(), face.system.face(invariant_hull(face))
    if lacks_jacobian(hull):
        return Candidates(notes=["the field has no derivative there, so its equilibria are not examined"])
    with np.errstate(all="ignore"):
        seeds = seeds_of(face, hull, sweep, found.notes)
        if seeds and len(hull.equations) == len(hull.support):
            _Branches(hull, sweep, seeds, found).run()
        elif seeds:
            found.notes.append("a rate is 0 throughout, so no branch can be followed")
    return found


class _Branches:
    def __init__(self, face: Face, sweep: Sweep, seeds: list[Floats], found: Candidates) -> None:
        self.face, self.sweep, self.seeds, self.found = face, sweep, seeds, found
        self.unknowns = [*face.support, sweep.parameter]
        self.low, self.high = float(sweep.low), float(sweep.high)
        self.is_signed = np.array([x in face.system.model.real for x in self.unknowns])
        sizes = [column[column > 0] for column in np.abs(seeds).T]
        self.typical = np.array([np.median(column) if len(column) else 1.0 for column in sizes])
        self.curve = Curve(Equations(face.equations, self.unknowns), self.scale)
        blocks = [matrices.submatrix(face.jacobian, block) for block in matrices.blocks(face.jacobian)]
        self.blocks = [(rows, compile_point([e for row in rows for e in row], self.unknowns)) for rows in blocks]

    def scale(self, place: Floats) -> Floats:
        width = self.high - self.low
        return np.append(np.abs(place[:-1]) + 0.1 * self.typical[:-1], min(width / 4, 4 * abs(place[-1]) + width / 500))

    def run(self) -> None:
        waiting = self.seeds[::-1]
        kinds = (False, True) if self.sweep.seeks_pairs else (False,)
        while waiting:
            seed = waiting.pop()
            backwards, forwards = (list(self._arm(seed, direction)) for direction in (-1, 1))
            branch = backwards[:0:-1] + forwards
            waiting = [other for other in waiting if not self._holds(branch, other)]
            for (rows, entries), is_pair in itertools.product(self.blocks, kinds):
                if len(branch) > 1 and (len(rows) > 1 or not is_pair):
                    self._search(branch, rows, entries, is_pair)

    def _arm(self, seed: Floats, direction: int) -> Iterator[Floats]:
        margin = _MARGIN * (self.high - self.low)
        try:
            for place in self.curve.follow(seed, direction):
                yield place
                is_outside = not self.low - margin <= place[-1] <= self.high + margin
                if is_outside or (place < 0)[~self.is_signed].any() or (abs(place) > _FAR * self.typical).any():
                    return
        except Lost as lost:
            at_edge = (lost.place < _EDGE * self.typical)[~self.is_signed].any()
            if not at_edge and self.low < lost.place[-1] < self.high:
                self._note("a branch could not be followed beyond", lost.place)

    def _holds(self, branch: list[Floats], place: Floats) -> bool:
        if len(branch) < 2:
            return False
        nearest = int(np.argmin(np.abs((np.array(branch) - place) / self.scale(place)).sum(axis=1)))
        arcs = itertools.pairwise(branch[max(nearest - 2, 0) : nearest + 3])
        return any(self.curve.passes(first, second, place) for first, second in arcs)

    def _search(
        self, branch: list[Floats], rows: matrices.Rows, entries: Callable[[Floats], Floats], is_pair: bool
    ) -> None:
        def matrix(place: Floats) -> Floats:
            return entries(place).reshape(len(rows), -1)

        def test(place: Floats) -> float:
            return _test(matrix(place), is_pair)

        values = np.array([test(place) for place in branch])
        sizes = np.array([np.abs(matrix(place)).max() for place in branch])
        if np.mean(np.abs(values) <= 1e-13 * sizes) > 0.5:
            self.found.notes.append(along_whole_branch(is_pair))
            return
        for first, second in self._brackets(branch, values, test):
            place = self._bisected(first, second, test)
            if is_pair and not _has_imaginary_pair(matrix(place)):
                continue  # a neutral saddle
            point = polished(
                self.face.equations, rows, dict(zip(self.unknowns, place.tolist())), self.scale(place), is_pair
            )
            if point is not None:
                point = point.extended(dict.fromkeys(self.face.zeros, sp.S.Zero))
                own = self.face.system.face([x for x in self.face.support if point.exact(x) != 0])
                if own.is_defined and self.sweep.admits(own, point) is not False:
                    self.found.points.append(point)
            elif self.low <= place[-1] <= self.high and (place > _EDGE * self.typical)[~self.is_signed].all():
                self._note("an eigenvalue crosses the axis at a degenerate or non-smooth point near", place)

    def _brackets(self, branch: list[Floats], values: Floats, test: Test) -> Iterator[tuple[Floats, Floats]]:
        """Arcs with a change of sign, and pairs of them that hide at a dip in the test's size."""
        for k in np.flatnonzero(values[:-1] * values[1:] <= 0):
            yield branch[k], branch[k + 1]
        before, here, after = values[:-2], values[1:-1], values[2:]
        is_dip = (before / here > 1) & (after / here > 1) & (np.maximum(before / here, after / here) > 1.5)
        for k in np.flatnonzero(is_dip):
            arc = [branch[k], branch[k + 2]]
            for _ in range(8):
                inner = [p for s in np.linspace(0, 1, 9) if (p := self.curve.between(arc[0], arc[1], s)) is not None]
                heights = [test(place) / here[k] for place in inner]
                if len(inner) < 3:
                    break
                if heights[least := int(np.argmin(heights))] <= 0:
                    yield from ((inner[least], end) for end in arc)
                    break
                arc = [inner[max(least - 1, 0)], inner[min(least + 1, len(inner) - 1)]]

    def _bisected(self, first: Floats, second: Floats, test: Test) -> Floats:
        side = test(first)
        for _ in range(20):
            if (middle := self.curve.between(first, second, 0.5)) is None:
                break
            first, second = (middle, second) if test(middle) * side > 0 else (first, middle)
        return (first + second) / 2

    def _note(self, text: str, place: Floats) -> None:
        self.found.notes.append(f"{text} {self.sweep.parameter} = {place[-1]:.5g}")


def _test(matrix: Floats, is_pair: bool) -> float:
    """The sign of the product of the eigenvalues, or of their sums in pairs, with the size of the least factor."""
    if not np.isfinite(matrix).all():
        return np.nan
    roots = np.linalg.eigvals(matrix)
    factors = (roots[:, None] + roots)[np.triu_indices(len(roots), 1)] if is_pair else roots
    return float(np.abs(factors).min() * np.prod(np.sign(factors.real[factors.imag == 0]))) or 1e-300


def _has_imaginary_pair(matrix: Floats) -> bool:
    roots = np.linalg.eigvals(np.nan_to_num(matrix))
    return bool((np.abs(roots.real) < 1e-2 * roots.imag).any())
