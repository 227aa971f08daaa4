"""Linear stability of many equilibria at once, with or without delay."""

from collections.abc import Sequence

import numpy as np
import sympy as sp

from symdyn.dynamics.faces import Face, Rows
from symdyn.runtime import meter, prices
from symdyn.solvers.compiler import compile_floats
from symdyn.solvers.relations import compile_conditions

STABLE, UNSTABLE, UNDECIDED = 1, 0, -1
_MOST_TURNS = 3000  # of the fastest exponential, along the part of the axis where roots may lie
_BATCH = 400_000  # entries of matrices at once


class GridStability:
    """x' = A[0] x(t) + sum of A[k] x(t - lags[k]), at states on one face, within the equations that the flow keeps."""

    def __init__(
        self, face: Face, varied: Sequence[sp.Symbol], by_lag: Sequence[Rows], lags: Sequence[sp.Expr]
    ) -> None:
        system, arguments = face.system, (*face.system.variables, *varied)
        size = len(face.free_variables)
        entries = []
        for rows in by_lag:
            within = face.within([[face.restrict(system.fixed(entry)) for entry in row] for row in rows])
            entries += [sp.nan] * size**2 if within is None else [entry for row in within for entry in row]
        self._shape = (len(by_lag), size, size)
        self._entries = compile_floats(entries, arguments)
        self._is_differentiable = compile_conditions(face.differentiable, arguments, {})
        self._lags = compile_floats([sp.S.Zero, *map(system.fixed, lags)], varied)

    def at(self, states: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each column, the matrices A[k], which are nan where there is no derivative, and the lags from 0 on."""
        entries = np.where(self._is_differentiable(*states, *points), self._entries(*states, *points), np.nan)
        return entries.T.reshape(states.shape[1], *self._shape), self._lags(*points).T

    def stability(self, states: np.ndarray, points: np.ndarray) -> np.ndarray:
        matrices, lags = self.at(states, points)
        verdicts = np.full(len(matrices), UNDECIDED)
        defined = np.isfinite(matrices).all((1, 2, 3))
        lagging = (matrices.any((2, 3)) & (lags > 0)).any(1)
        plain = np.flatnonzero(defined & ~lagging)
        meter.spend(prices.MATRIX_ENTRY * matrices.size)
        roots = np.linalg.eigvals(matrices[plain].sum(1))
        verdicts[plain] = roots.real.max(1, initial=-np.inf) < -1e-14 * np.abs(roots).max(1, initial=0)
        delayed = np.flatnonzero(defined & lagging)
        for batch in np.array_split(delayed, len(delayed) * 64 * self._shape[1] ** 2 // _BATCH + 1):
            verdicts[batch] = stability_under_delay(matrices[batch], lags[batch])
        return verdicts


def root_bound(matrices: np.ndarray) -> np.ndarray:
    """No root with a real part >= 0 is larger than the spectral radius of the sum of the |A[k]| (Perron, Frobenius)."""
    return np.abs(np.linalg.eigvals(np.abs(matrices).sum(-3))).max(-1)


def stability_under_delay(matrices: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """By the argument principle: f(w) = det(i w - sum of A[k] exp(-i w lags[k])) turns by (n/2 - Z) pi for w >= 0.

    Z counts the roots on the right. The axis is halved until f is nearly straight on each piece.
    """
    count, _, n, _ = matrices.shape

    def matrix(which: np.ndarray, w: np.ndarray) -> np.ndarray:
        meter.spend(prices.MATRIX_ENTRY * len(which) * n**2)
        delayed = np.einsum("mk,mkij->mij", np.exp(-1j * w[:, None] * lags[which]), matrices[which])
        return (1j * w[:, None, None] * np.eye(n) - delayed) / reach[which, None, None]

    reach = 1.1 * root_bound(matrices) + 1e-300
    speed = (lags * matrices.any(3).sum(2)).sum(1)  # bounds the exponents in the determinant
    verdicts = np.full(count, UNDECIDED)
    at_zero = np.linalg.det(matrix(np.arange(count), np.zeros(count)))
    verdicts[at_zero.real <= 0] = UNSTABLE  # a real root >= 0
    open_ = np.flatnonzero((at_zero.real > 0) & (reach * speed < 2 * np.pi * _MOST_TURNS))
    turn = np.zeros(count)
    turn[open_] = -np.angle(np.linalg.eigvals(matrix(open_, reach[open_])) / 1j).sum(1)  # from `reach` to infinity
    which, low, high = open_, np.zeros(len(open_)), reach[open_]
    first, last = at_zero[open_], np.linalg.det(matrix(which, high))
    for _ in range(48):
        if not len(which):
            break
        middle = (low + high) / 2
        between = np.linalg.det(matrix(which, middle))
        least = np.minimum(np.minimum(np.abs(first), np.abs(last)), np.abs(between))
        done = (np.abs(between - (first + last) / 2) < 0.25 * least) & ((high - low) * speed[which] < np.pi)
        done &= (last * first.conj()).real > 0
        turn += np.bincount(which[done], np.angle(last[done] / first[done]), count)
        halves = ((which, which), (low, middle), (middle, high), (first, between), (between, last))
        which, low, high, first, last = (np.concatenate([a[~done], b[~done]]) for a, b in halves)
    verdicts[open_] = np.abs(n / 2 - turn[open_] / np.pi) < 0.5
    verdicts[which] = UNSTABLE  # a root on the axis, to rounding
    return verdicts
