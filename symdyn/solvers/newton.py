"""Newton's method, from one start or from many at once. A limit is a proposal: `enclosures.krawczyk` proves roots."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Array = NDArray[Any]
_MOST_HELD_BACK = 9  # steps cut short to keep a coordinate positive, after which a start is given up


def newton(
    step_at: Callable[[Array], Array], start: Array, scale: Array | float, tolerance: float, most_steps: int
) -> Array | None:
    """The place after the first step that is within `tolerance` times `scale` in every coordinate.

    `step_at` gives Newton's step, or nan to give up. Places may be real, complex, or numbers of high precision.
    """
    place = start
    for _ in range(most_steps):
        step = step_at(place)
        size = np.abs(step / scale).max(initial=0)
        if not np.isfinite(size):
            return None
        place = place + step
        if size <= tolerance:
            return place
    return None


def newton_step(values: Floats, slopes: Floats, scale: Floats, is_regular: bool = False) -> Floats:
    """The change that cancels `values` to first order, where `scale` is the size of each coordinate; nan if none does.

    Unless the matrix must be regular, it may be singular or not square: the change is then the shortest that will do.
    """
    none = np.full(len(scale), np.nan)
    if not (is_regular or values.any()):
        return np.zeros(len(scale))
    with np.errstate(all="ignore"):
        rows = slopes * scale
        weights = np.abs(rows).max(axis=1, initial=0) + 1e-300
        rows, right = rows / weights[:, None], -values / weights
        if not (np.isfinite(rows).all() and np.isfinite(right).all()):
            return none
        try:
            return np.linalg.solve(rows, right) * scale
        except np.linalg.LinAlgError:
            if is_regular:
                return none
            step = np.linalg.lstsq(rows, right, rcond=1e-12)[0]
        return step * scale if np.abs(rows @ step - right).max() < 1e-9 else none


def newton_from_many(
    residuals: Callable[[Floats, Array], tuple[Floats, Array]],
    slopes: Callable[[Floats, Array], Floats],
    starts: Floats,
    is_positive: Array,
    most_steps: int,
) -> tuple[Floats, Array]:
    """The places reached from the columns of `starts`, and which of them are roots. Positive rows stay positive.

    Both functions take the places that are still moving, and their column numbers. `residuals` gives a column of values
    for each, and whether these vanish to rounding. `slopes` gives a stack of matrices.
    """
    places, solved = starts.copy(), np.zeros(starts.shape[1], dtype=bool)
    moving, held_back = np.arange(len(solved)), np.zeros(len(solved), dtype=int)
    with np.errstate(all="ignore"):
        for remaining in range(most_steps, -1, -1):
            values, solved[moving] = residuals(places[:, moving], moving)
            going = ~solved[moving] & np.isfinite(values).all(0)
            moving, values = moving[going], values[:, going]
            if not (len(moving) and remaining):
                break
            now = places[:, moving]
            matrices = slopes(now, moving)
            steps = _steps(values, matrices)
            # A product of sums has one term, so only the step can show that it vanishes. Least squares can stall.
            within_reach = np.abs(values) <= 1e-9 * np.einsum("kij,jk->ik", np.abs(matrices), np.abs(now))
            solved[moving] = (np.abs(steps) <= 1e-12 * np.abs(now)).all(0) & within_reach.all(0)
            allowed = np.where(is_positive[:, None] & (steps < 0), -0.9 * now / steps, np.inf).min(0)
            places[:, moving] = now + np.minimum(allowed, 1) * steps
            held_back[moving] += allowed < 1
            moving = moving[~solved[moving] & (held_back[moving] < _MOST_HELD_BACK)]
    return places, solved


def _steps(values: Floats, matrices: Floats) -> Floats:
    """A column for each matrix, the shortest or by least squares if it is not square; nan where it is singular."""
    if matrices.shape[1] < matrices.shape[2]:
        return np.einsum("kij,ik->jk", matrices, _steps(values, matrices @ matrices.swapaxes(1, 2)))
    right = -values.T[..., None]
    if matrices.shape[1] != matrices.shape[2]:
        matrices, right = matrices.swapaxes(1, 2) @ matrices, matrices.swapaxes(1, 2) @ right
    determinant = np.linalg.det(matrices)
    regular = np.isfinite(determinant) & (determinant != 0)
    steps = np.full(matrices.shape[:2], np.nan)
    steps[regular] = np.linalg.solve(matrices[regular], right[regular])[..., 0]
    return steps.T
