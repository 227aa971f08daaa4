"""The true derivative at a point, from difference quotients, and where the characteristic roots lie."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from .arithmetic import CAREFUL, FINE, ONE, ZERO, Number, Undefined, Unsure, inexact, product, quotient
from .syntax import Tree
from .system import System, Values

Matrix = list[list[Number]]
Matrices = Mapping[Number, Matrix]  # by lag
STEP = Fraction(1, 10**120)
_MARGIN = 1e-6


class NoDerivative(Exception):
    """The field surely has no derivative here."""


@dataclass(frozen=True)
class Spectrum:
    """Whether there are roots to the left of the imaginary axis, on it, and to its right. None is not known."""

    left: bool | None
    axis: bool | None
    right: bool | None

    def says(self, word: str) -> bool:
        needed = {
            "stable": [(self.axis, False), (self.right, False)],
            "unstable": [(self.right, True)],
            "saddle": [(self.right, True), (self.left, True)],
            "nonhyperbolic": [(self.axis, True), (self.right, False)],
        }[word]
        if any(known is not None and known != wanted for known, wanted in needed):
            return False
        if any(known is None for known, _ in needed):
            raise Unsure
        return True


class Perturbations:
    """The field near a state at rest. It has a slot for each variable at each lag."""

    def __init__(self, system: System, point: Values) -> None:
        self.system, self.point = system, point
        self._slot_of = {node: (node.head, system.lag(node, point)) for node in system.delayed}
        self.slots = list(dict.fromkeys([*((x, ZERO) for x in system.variables), *self._slot_of.values()]))

    def rates(self, direction: Sequence[int], step: Fraction) -> list[Number]:
        moved = {slot: FINE.add(self.point[slot[0]], step * k) for slot, k in zip(self.slots, direction)}
        if not all(self.system.has_its_sign(x, value) for (x, _), value in moved.items()):
            raise Undefined

        def scope(tree: Tree) -> Number:
            if tree.head != "name":
                return moved[self._slot_of[tree]]
            return moved.get((tree.leaf, ZERO), self.point[tree.leaf])

        return [FINE.value(rate, scope) for rate in self.system.rates.values()]


def slope(here: Number, there: Number) -> Number:
    """A one-sided derivative, from two values that are a STEP apart."""
    found = inexact(quotient(FINE.add(there, -here), STEP))
    if abs(found) > 1e15:
        raise NoDerivative
    if abs(found) < CAREFUL.noise:
        return ZERO
    if not 1e-9 < abs(found) < 1e7:  # perhaps a power just above or below 1
        raise Unsure
    return found


def linearisation(system: System, point: Values) -> Matrices:
    """The present and each delayed value move apart, in every direction in which the field is defined."""
    try:
        return _linearisation(system, point)
    except NoDerivative:
        if system.touches_assumption(point):  # the kink may face away from the state space
            raise Unsure from None
        raise


def _linearisation(system: System, point: Values) -> Matrices:
    field = Perturbations(system, point)
    slots, rates = field.slots, field.rates
    here = rates([0] * len(slots), ZERO)

    def slopes(direction: Sequence[int]) -> list[Number] | None:
        try:
            there = rates(direction, STEP)
        except Undefined:
            return None
        return list(map(slope, here, there))

    axes = np.eye(len(slots), dtype=int).tolist()
    columns = []
    for axis in axes:
        if forward := slopes(axis):
            columns.append(forward)
        elif backward := slopes([-k for k in axis]):
            columns.append([-entry for entry in backward])
        else:
            raise Unsure
    mixed = [[1] * len(slots), [2, 3, 5, 7, 11, 13][: len(slots)], [3, -2, 5, -7, 11, -13][: len(slots)]]
    for direction in [*([-k for k in axis] for axis in axes), *mixed, *([-k for k in row] for row in mixed[1:])]:
        for row, found in zip(zip(*columns), slopes(direction) or ()):
            if CAREFUL.compare(found, CAREFUL.inner(row, map(Fraction, direction))) != 0:
                raise NoDerivative
    size = len(system.variables)
    matrices = {lag: [[ZERO] * size for _ in range(size)] for _, lag in slots}
    for (name, lag), column in zip(slots, columns):
        for row, entry in zip(matrices[lag], column):
            row[system.variables.index(name)] = entry
    return matrices


def merged(matrices: Matrices) -> Matrix:
    return [
        [CAREFUL.inner(entries, itertools.repeat(ONE)) for entries in zip(*rows)] for rows in zip(*matrices.values())
    ]


def within(system: System, point: Values, matrices: Matrices) -> Matrices:
    """On the tangent space of an assumed equation that the flow keeps."""
    if not system.keeps_constraint:
        return matrices
    normal = system.gradient(system.constraints[0], point)
    last = max(range(len(normal)), key=lambda i: abs(float(normal[i])))
    kept = [i for i in range(len(normal)) if i != last]
    ratios = [quotient(entry, normal[last]) for entry in normal]
    return {
        lag: [[CAREFUL.add(rows[i][j], -product(rows[i][last], ratios[j])) for j in kept] for i in kept]
        for lag, rows in matrices.items()
    }


def determinant(rows: Matrix) -> Number:
    if not rows:
        return ONE
    minors = (determinant([row[:j] + row[j + 1 :] for row in rows[1:]]) for j in range(len(rows)))
    return CAREFUL.inner((-entry if j % 2 else entry for j, entry in enumerate(rows[0])), minors)


def characteristic_polynomial(rows: Matrix) -> list[Number]:
    """From the leading coefficient down: the signed sums of the principal minors."""
    coefficients = []
    for order in range(len(rows) + 1):
        chosen = itertools.combinations(range(len(rows)), order)
        minors = (determinant([[rows[i][j] for j in picks] for i in picks]) for picks in chosen)
        coefficients.append(CAREFUL.inner(minors, itertools.repeat(Fraction((-1) ** order))))
    return coefficients


def characteristic_matrix(matrices: Matrices, roots: np.ndarray) -> np.ndarray:
    total = roots[:, None, None] * np.eye(len(matrices[ZERO]))
    for lag, rows in matrices.items():
        total = total - np.exp(-roots * float(lag))[:, None, None] * np.array(rows, dtype=float)
    return total


def characteristic(matrices: Matrices, roots: np.ndarray) -> np.ndarray:
    return np.linalg.det(characteristic_matrix(matrices, roots))


def spectrum(matrices: Matrices) -> Spectrum:
    undelayed, probes = {ZERO: matrices[ZERO]}, np.array([0.3j, 0.01 + 1.7j])
    if len(matrices) == 1 or np.allclose(characteristic(matrices, probes), characteristic(undelayed, probes), 1e-13, 0):
        return _of_polynomial(characteristic_polynomial(matrices[ZERO]))
    # A true delayed term brings infinitely many roots to the left.
    has_zero = determinant(merged(matrices)) == 0
    if _roots_right_of(matrices, _MARGIN):
        return Spectrum(True, has_zero or None, True)
    near_axis = _roots_right_of(matrices, -_MARGIN)
    if near_axis == int(has_zero):
        return Spectrum(True, has_zero, False)
    return Spectrum(True, has_zero or None, None)


def _of_polynomial(coefficients: list[Number]) -> Spectrum:
    on_axis = False
    while coefficients[-1] == 0:
        coefficients, on_axis = coefficients[:-1], True
    match coefficients:
        case [_, trace, last] if trace == 0 and last > 0:
            return Spectrum(False, True, False)
        case [_, a, b, c] if b > 0 and CAREFUL.compare(product(a, b), c) == 0:
            return Spectrum(a > 0, True, a < 0)
    roots = np.roots([float(c) for c in coefficients])
    if (np.abs(roots.real) < _MARGIN * (1 + np.abs(roots))).any():
        return Spectrum(None, None, None)
    return Spectrum(bool((roots.real < 0).any()), on_axis, bool((roots.real > 0).any()))


def _roots_right_of(matrices: Matrices, abscissa: float) -> int:
    """The argument principle on the upper half of a rectangle that holds every root to the right of the abscissa."""
    radius = 1 + 1.1 * sum(np.linalg.norm(np.array(rows, dtype=float), 2) for rows in matrices.values())
    count = 100 + int(8 * radius * max(map(float, matrices)) * len(matrices[ZERO]))
    if count > 20_000:
        raise Unsure
    corners = [radius, radius + 1j * radius, abscissa + 1j * radius, abscissa]
    path = np.concatenate([np.linspace(a, b, count) for a, b in itertools.pairwise(corners)])
    values = characteristic(matrices, path)
    for _ in range(40):
        coarse = np.flatnonzero(np.abs(np.diff(values)) > 0.4 * np.minimum(np.abs(values[:-1]), np.abs(values[1:])))
        if not len(coarse):
            return round(np.angle(values[1:] / values[:-1]).sum() / np.pi)
        if len(coarse) > 20_000:
            break
        middles = (path[coarse] + path[coarse + 1]) / 2
        path, values = (
            np.insert(path, coarse + 1, middles),
            np.insert(values, coarse + 1, characteristic(matrices, middles)),
        )
    raise Unsure
