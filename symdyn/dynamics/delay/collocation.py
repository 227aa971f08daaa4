"""Characteristic roots in floating point, as eigenvalues of the linear flow on histories."""

from collections.abc import Sequence

import numpy as np

from symdyn.runtime import meter, prices
from symdyn.solvers.newton import newton

_LARGEST_ORDER = 360


def generator(parts: np.ndarray, lags: Sequence[float], nodes: int) -> np.ndarray:
    """The flow of x' = sum of parts[k] x(t - lags[k]), by collocation at Chebyshev points; without delay, the sum."""
    longest = max(lags)
    if longest * np.abs(parts).max() < 1e-4:
        return parts.sum(axis=0)
    places = (np.cos(np.linspace(0, np.pi, nodes)) - 1) * longest / 2
    weights = (-1.0) ** np.arange(nodes) * np.r_[0.5, np.ones(nodes - 2), 0.5]
    slopes = np.outer(1 / weights, weights) / (places[:, None] - places + np.eye(nodes))
    slopes -= np.diag(slopes.sum(axis=1))
    size = parts.shape[1]
    order = nodes * size
    meter.spend(prices.MATRIX_ENTRY * order**2 + prices.MATRIX_STEP * order**3)  # for the eigenvalues that follow
    flow = np.kron(slopes, np.eye(size))
    flow[:size] = 0
    for lag, part in zip(lags, parts):
        gaps = -lag - places
        basis = np.where(gaps == 0, 1.0, 0.0) if (gaps == 0).any() else weights / gaps
        flow[:size] += np.kron(basis / basis.sum(), part)
    return flow


def rightmost_roots(parts: np.ndarray, lags: Sequence[float], count: int = 6) -> tuple[complex, ...]:
    """Up to `count` roots with Im >= 0, rightmost first: those eigenvalues that Newton's method confirms as roots.

    There are enough nodes to resolve any root with Re >= 0, unless the matrix would then be too large.
    """
    if not np.isfinite(parts).all():
        return ()
    size = parts.shape[1]
    reach = np.abs(np.linalg.eigvals(np.abs(parts).sum(axis=0))).max() * max(lags)
    nodes = int(max(12, min(12 + 2 * count + 0.7 * reach, _LARGEST_ORDER // size)))
    guesses = np.linalg.eigvals(generator(parts, lags, nodes)).astype(complex)
    guesses = guesses[guesses.imag >= 0]
    found = []
    for guess in guesses[np.argsort(-guesses.real)]:
        root = _polished(parts, np.array(lags), guess) if max(lags) else guess
        if root is not None and abs(root - guess) <= 1e-3 * abs(guess) + 1e-9 * np.abs(parts).max():
            found.append(complex(root.real, abs(root.imag) if guess.imag else 0.0))
        if len(found) == count:
            break
    return tuple(sorted(found, key=lambda root: -root.real))


def _polished(parts: np.ndarray, lags: np.ndarray, guess: complex) -> complex | None:
    """Newton's method on the characteristic determinant, whose logarithm has the derivative trace(Delta'/Delta)."""
    identity = np.eye(parts.shape[1])

    def step_at(root: np.ndarray) -> np.ndarray:
        turned = parts * np.exp(-root * lags)[:, None, None]
        slope = identity + np.tensordot(lags, turned, 1)
        try:
            return -1 / np.trace(np.linalg.solve(root * identity - turned.sum(axis=0), slope))
        except np.linalg.LinAlgError:  # exactly at a root
            return np.zeros_like(root)

    # Rounding moves a multiple root, and a root at 0, by more than the first tolerance.
    size, noise = abs(guess), 1e-9 * np.abs(parts).max()
    with np.errstate(all="ignore"):
        for reach in (1e-10 * size, 1e-4 * size + noise):
            if (root := newton(step_at, np.array(guess), reach + 1e-300, 1, 6)) is not None:
                return complex(root)
    return None
