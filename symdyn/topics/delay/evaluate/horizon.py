"""Where a branch of equilibria leaves the range of floats, as it does with a coefficient such as exp(-tau)."""

from collections.abc import Iterable

import numpy as np
import sympy as sp

from symdyn.algebra.expressions import is_rational_function
from symdyn.dynamics.delay.field import delayed_field
from symdyn.solvers.compiler import compile_floats
from symdyn.topics.delay.evaluate.branch import Branch
from symdyn.topics.delay.evaluate.crossings_on_branch import factors_along

# Each is well short of the size at which following the branch, or counting its roots, breaks down.
_SMALLEST = 1e-200
_LARGEST_COORDINATE = 1e60
_LARGEST_RATE = 1e20


def within_floats(branch: Branch, values: Iterable[float]) -> float | None:
    """The first of these ascending values at which a coordinate or a root is about to underflow or overflow."""
    if all(is_rational_function(rate, [branch.parameter]) for rate in delayed_field(branch.face.system.model).rates):
        return None
    sizes = [
        [sp.Add(*(sp.Abs(c, evaluate=False) for c in column if c != 0)) for column in zip(*own.terms.values())]
        for own, _ in factors_along(branch.face, branch.parameter)
    ]
    constants = compile_floats([own[-1] for own in sizes if own[-1] != 0], branch.arguments)
    orders = np.array([k for own in sizes for k in range(1, len(own))])
    coefficients = compile_floats([c for own in sizes for c in own[1:]], branch.arguments)
    was_in_range = False
    for value in values:
        state = branch.state(value)
        is_small = (np.r_[np.abs(state), constants(*state, value)] < _SMALLEST).any()
        is_fast = (coefficients(*state, value) ** (1 / orders) > _LARGEST_RATE).any()
        in_range = not (is_small or is_fast or (np.abs(state) > _LARGEST_COORDINATE).any())
        if was_in_range and not in_range:
            return float(value)
        was_in_range = in_range
    return None
