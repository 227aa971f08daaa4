"""The real roots of many polynomials at once."""

import numpy as np

_ROUNDING = 1e-13


def real_roots(coefficients: np.ndarray) -> np.ndarray:
    """Column j of `coefficients` is a polynomial, constant term first. Column j of the result has its real roots.

    They ascend, and nan fills the other places. Degrees up to 3 go by formula, each checked by its residual; the
    rest, and any that fail, by the eigenvalues of the companion matrix.
    """
    degree = len(coefficients) - 1
    roots = np.full((degree, coefficients.shape[1]), np.nan)
    if degree < 1:
        return roots
    with np.errstate(all="ignore"):
        monic = coefficients[:-1] / coefficients[-1]
        regular = np.isfinite(monic).all(0)
        if (lower := coefficients[-1] == 0).any():
            roots[:-1, lower] = real_roots(coefficients[:-1, lower])
        if regular.all():
            roots = _of_monic(monic)
        elif regular.any():
            roots[:, regular] = _of_monic(monic[:, regular])
    return np.sort(roots, axis=0)


def _of_monic(monic: np.ndarray) -> np.ndarray:
    if len(monic) == 1:
        return -monic
    if len(monic) == 2:
        return _quadratic(*monic)
    if len(monic) > 3:
        return _by_companion(monic)
    roots = _cubic(*monic)
    value, scale = (_evaluate(c, x)[0] for c, x in ((monic, roots), (np.abs(monic), np.abs(roots))))
    if (doubtful := (np.abs(value) > _ROUNDING * scale).any(0) | np.isnan(roots[0])).any():
        roots[:, doubtful] = _by_companion(monic[:, doubtful])
    return roots


def _quadratic(constant: np.ndarray, linear: np.ndarray) -> np.ndarray:
    larger = -(linear + np.copysign(np.sqrt(linear * linear - 4 * constant), linear)) / 2
    return np.array([larger, np.where(larger == 0, 0, constant / larger)])


def _cubic(c: np.ndarray, b: np.ndarray, a: np.ndarray) -> np.ndarray:
    """One real root by Cardano's or Viete's formula, then the quadratic that is left on dividing it out."""
    q, r = (a * a - 3 * b) / 9, (a * (2 * a * a - 9 * b) + 27 * c) / 54
    excess = r * r - q * q * q
    part = -np.copysign(np.cbrt(np.abs(r) + np.sqrt(excess)), r)
    root = part + np.where(part == 0, 0, q / part) - a / 3
    three = excess < 0
    size, side = np.sqrt(q[three]), np.where(a[three] >= 0, 1, -1)  # the side of the largest root
    root[three] = -2 * side * size * np.cos(np.arccos(np.clip(side * r[three] / size**3, -1, 1)) / 3) - a[three] / 3
    root = _polished(np.array([c, b, a]), root)
    # Division is stable from the top for a small root, and from the bottom for a large one.
    large = np.abs(root * root * root) > np.abs(c)
    constant = np.where(large, -c / root, b + root * (a + root))
    return np.array([root, *_quadratic(constant, np.where(large, (constant - b) / root, a + root))])


def _by_companion(monic: np.ndarray) -> np.ndarray:
    degree, count = monic.shape
    companion = np.zeros((count, degree, degree))
    companion[:, 0] = -monic[::-1].T
    companion[:, np.arange(1, degree), np.arange(degree - 1)] = 1
    found = np.linalg.eigvals(companion).T
    return _polished(monic, np.where(found.imag == 0, found.real, np.nan))


def _polished(monic: np.ndarray, roots: np.ndarray) -> np.ndarray:
    """One step of Newton's method, where it helps."""
    value, slope = _evaluate(monic, roots)
    moved = roots - value / slope
    return np.where(np.abs(_evaluate(monic, moved)[0]) < np.abs(value), moved, roots)


def _evaluate(monic: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    value, slope = x + monic[-1], np.ones_like(x)
    for coefficient in monic[-2::-1]:
        value, slope = value * x + coefficient, slope * x + value
    return value, slope
