"""The criticality of a Hopf point, with or without delay, from difference quotients of the field as typed."""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from .arithmetic import FINE, Undefined, Unsure
from .instance import Equilibrium
from .linear import NoDerivative, Perturbations, characteristic_matrix


def _derivatives(field: Perturbations, order: int, step: Fraction) -> np.ndarray:
    """Indexed by the equation, and then by `order` slots."""
    size = len(field.slots)
    tensor = np.zeros((len(field.system.variables), *[size] * order))
    for chosen in itertools.combinations_with_replacement(range(size), order):
        corners = list(itertools.product((1, -1), repeat=order))
        directions = ([sum(s for s, i in zip(signs, chosen) if i == k) for k in range(size)] for signs in corners)
        weights = [math.prod(signs) / (2 * step) ** order for signs in corners]
        entry = [float(FINE.inner(weights, rates)) for rates in zip(*(field.rates(d, step) for d in directions))]
        for indices in itertools.permutations(chosen):
            tensor[(slice(None), *indices)] = entry
    return tensor


def _applied(tensor: np.ndarray, vectors: Sequence[np.ndarray]) -> np.ndarray:
    for vector in vectors:
        tensor = tensor @ vector
    return tensor


def criticality(found: Equilibrium, frequency: float) -> str:
    """The sign of Re c1, where c1 = p (C(u, u, conj u) + B(conj u, h20) + 2 B(u, h11))/2."""
    if found.system.constraints:
        raise Unsure
    field, root = Perturbations(found.system, found.point), 1j * frequency
    try:
        matrices = found.matrices
        second, third = (_derivatives(field, order, Fraction(1, 10**20)) for order in (2, 3))
    except (Undefined, NoDerivative):
        raise Unsure from None
    if max(np.abs(second).max(), np.abs(third).max()) > 1e6:  # a kink in some derivative
        raise Unsure

    def delta(value: complex) -> np.ndarray:
        return characteristic_matrix(matrices, np.array([value]))[0]

    def history(vector: np.ndarray, value: complex) -> np.ndarray:
        entries = dict(zip(found.system.variables, vector))
        return np.array([entries[x] * np.exp(-value * float(lag)) for x, lag in field.slots])

    def response(value: complex, *vectors: np.ndarray) -> np.ndarray:
        if abs(np.linalg.det(delta(value))) < 1e-6:  # a resonance
            raise Unsure
        return history(np.linalg.solve(delta(value), _applied(second, vectors)), value)

    left, _, right = np.linalg.svd(delta(root))
    p, q = left[:, -1].conj(), right[-1].conj()
    u = history(q, root)
    cubic = _applied(third, (u, u, u.conj()))
    cubic += _applied(second, (u.conj(), response(2 * root, u, u)))
    cubic += 2 * _applied(second, (u, response(0j, u, u.conj())))
    scale = p @ (delta(root + 1e-6) - delta(root - 1e-6)) @ q / 2e-6
    if abs(scale) < 1e-6 or abs(real_part := (p @ cubic / scale).real) < 1e-5:
        raise Unsure
    return "subcritical" if real_part > 0 else "supercritical"
