"""What a check says of one equilibrium."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symdyn.dynamics.faces import Support
from symdyn.dynamics.spectrum import Verdict
from symdyn.topics.local.evaluate.comparison import Comparison


@dataclass(frozen=True)
class CheckedEquilibrium:
    """`eigenvalues` are those of the Jacobian, rightmost first; `stability` is at the delay that is set.

    exact: each coordinate as text, exactly where it has a short closed form, and otherwise to 20 digits.
    comparison: the closed form that gives it, with the margins of its conditions; None if there is none.
    delay: for a delay model, a `numeric.delay.DelayCheck`.
    by_newton: Newton's method found it where root isolation ran out. It is proved to exist, but not to be isolated.
    within: with assumed equations that the flow keeps, the eigenvalues within them, on which `stability` then rests.
    """

    support: Support
    point: Mapping[sp.Symbol, float]
    exact: Mapping[sp.Symbol, str]
    eigenvalues: tuple[complex, ...]
    stability: Verdict
    comparison: Comparison | None = None
    delay: Any = None
    by_newton: bool = False
    within: tuple[complex, ...] | None = None
