"""A two-parameter map of Joshua and Akpan's model, beside the loop that one would otherwise write."""

import time
from collections.abc import Callable, Iterator

import numpy as np
import sympy as sp

from symdyn.model.formats.load import load
from symdyn.topics.local.derive.analysis import analyse_locally
from symdyn.topics.local.evaluate.stability_map import stability_map

SIZE, STRIDE = 500, 10


def compare() -> tuple[float, float, float]:
    """Seconds for the map, with its derivation; seconds for the loop; and the share of cells on which they agree.

    The loop is run on every tenth row and column, and its time is scaled up.
    """
    model = load("joshua-akpan")
    scenario = model.values("coexistence")
    start = time.perf_counter()
    chart = stability_map(analyse_locally(model), scenario, "kappa=0.5:6", "mu=0.05:0.7", SIZE)
    ours = time.perf_counter() - start

    names = [parameter.name for parameter in model.parameters]
    jacobian = sp.lambdify(
        [model.variables, model.parameters], sp.Matrix(model.field).jacobian(model.variables), cse=True
    )
    values = {parameter.name: float(value) for parameter, value in scenario.values.items()}
    start = time.perf_counter()
    counts = [
        [_stable_count(values | {"kappa": kappa, "mu": mu}, names, jacobian) for mu in chart.second[::STRIDE].tolist()]
        for kappa in chart.first[::STRIDE].tolist()
    ]
    loop = (time.perf_counter() - start) * STRIDE**2
    return ours, loop, float(np.mean(chart.stable.sum(axis=0)[::STRIDE, ::STRIDE] == counts))


def _stable_count(values: dict[str, float], names: list[str], jacobian: Callable[..., np.ndarray]) -> int:
    ordered = [values[name] for name in names]
    feasible = (point for point in _equilibria(**values) if min(point) >= 0)
    return sum(np.linalg.eigvals(jacobian(point, ordered)).real.max() < 0 for point in feasible)


def _equilibria(
    alpha: float, kappa: float, eta: float, epsilon: float, xi: float, sigma: float, beta: float, mu: float
) -> Iterator[tuple[float, float, float]]:
    """The paper's closed forms on the boundary, and the roots of its cubic inside."""
    yield from ((0, 0, 0), (kappa, 0, 0))
    x = xi / (epsilon - xi)
    yield x, alpha * (1 - x / kappa) * (1 + x) / eta, 0
    x = mu / (beta - mu)
    yield x, 0, alpha * (1 - x / kappa) * (1 + x)
    scaled = alpha * sigma
    cubic = [
        scaled * (mu - 2 * beta),
        scaled * (2 * kappa * beta - kappa * mu - 3 * beta + 2 * mu),
        scaled * (3 * kappa * beta - 2 * kappa * mu - beta + mu)
        + kappa * (sigma * eta * (beta - mu) + beta * (xi - epsilon)),
        kappa * (scaled * (beta - mu) - eta * mu * sigma + beta * xi),
    ]
    for x in (root.real for root in np.roots(cubic) if root.imag == 0):
        below = (beta - mu) * (1 + x) + beta * x
        yield x, (mu * (1 + x) - beta * x) / below, beta * (epsilon * x - xi * (1 + x)) / (sigma * below)
