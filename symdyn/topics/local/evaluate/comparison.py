"""The closed-form conditions at an equilibrium that was found without them, held against its eigenvalues."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp
from flint import arb
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symdyn.algebra import balls, signs
from symdyn.algebra.expressions import negate, nodes
from symdyn.algebra.text import to_text
from symdyn.dynamics.faces import describe_support
from symdyn.dynamics.rest_points import RestPoint, RestPoints
from symdyn.errors import InconsistencyError
from symdyn.topics.local.derive.analysis import Equilibrium, FaceAnalysis

_BITS = 512


@dataclass(frozen=True)
class Margin:
    """A condition's two sides, and by how much it holds (above 0) or fails. `holds` is None on its very edge."""

    condition: Boolean
    left: float
    right: float
    margin: float
    holds: bool | None


@dataclass(frozen=True)
class Comparison:
    """The closed form that gives this equilibrium, and the margins of its conditions there."""

    closed_form: Equilibrium
    exists: tuple[Margin, ...]
    stable: tuple[Margin, ...]


def compare(found: RestPoint, derived: FaceAnalysis) -> Comparison | None:
    """None where no closed form applies, as in an exceptional case. Raises `InconsistencyError` on any disagreement."""
    at = {symbol: found.point.ball(symbol, _BITS) for symbol in found.point.symbols}
    where = f"the equilibrium {found.coordinates}"
    is_covered = not derived.gaps and not _has_negative_base(found)
    with balls.precision(_BITS):
        for equilibrium in derived.equilibria:
            values = _with_names(equilibrium, at)
            stated = [*equilibrium.equations, *(value - x for x, value in equilibrium.point.items())]
            residuals = [balls.evaluate(residual, values) for residual in stated]
            exists = tuple(_margin(condition, values) for condition in equilibrium.exists)
            if not all(residual.contains(0) for residual in residuals) or _all_hold(exists) is False:
                continue
            if not all(residual.is_finite() for residual in residuals):
                is_covered = False  # this formula may or may not give it
                continue
            stable = tuple(_margin(condition, values) for condition in equilibrium.stable or ())
            applies = _all_hold([_margin(condition, values) for condition in equilibrium.stability.differentiable])
            said = _all_hold(stable) if equilibrium.stable is not None and applies else None
            if None not in (said, found.spectrum.is_stable) and said != found.spectrum.is_stable:
                if _has_negative_base(found):
                    return None
                raise InconsistencyError(
                    f"the derived conditions call {where} {'stable' if said else 'not stable'}, "
                    f"but its eigenvalues are {found.spectrum.eigenvalues}"
                )
            return Comparison(equilibrium, exists, stable)
        if not is_covered or any(balls.evaluate(case.vanishing, at).contains(0) for case in derived.exceptional):
            return None
    raise InconsistencyError(f"no derived formula gives {where}")


def _has_negative_base(found: RestPoint) -> bool:
    """The closed forms take x**n to need x >= 0, but at a whole value of n it does not."""
    powers = (node for node in nodes(*found.face.system.model.field) if node.is_Pow and not node.exp.is_Rational)
    return any(found.point.sign(power.base) == -1 for power in powers)


def require_none_missing(found: RestPoints, derived: FaceAnalysis, parameters: Mapping[sp.Symbol, sp.Expr]) -> None:
    """Raise `InconsistencyError` if a closed form says that an equilibrium exists where root isolation found none."""
    if found.isolated or found.families or found.gaps:
        return
    with balls.precision(_BITS):
        values = {symbol: balls.evaluate(value, {}) for symbol, value in parameters.items()}
        for equilibrium in (e for e in derived.equilibria if not e.equations and not e.location.free):
            at = values | {x: balls.evaluate(value, values) for x, value in equilibrium.point.items()}
            if all(v.is_finite() for v in at.values()) and _all_hold([_margin(c, at) for c in equilibrium.exists]):
                stated = ", ".join(map(to_text, equilibrium.exists)) or "always"
                raise InconsistencyError(
                    f"the conditions for an equilibrium at {describe_support(equilibrium.support)} hold ({stated}), "
                    "but there is none"
                )


def _with_names(equilibrium: Equilibrium, at: Mapping[sp.Symbol, arb]) -> dict[sp.Symbol, arb]:
    values = dict(at)
    for name, value in equilibrium.let.items():
        values[name] = balls.evaluate(value, values)
    return values


def _all_hold(margins: Sequence[Margin]) -> bool | None:
    truths = [margin.holds for margin in margins]
    if False in truths:
        return False
    return None if None in truths else True


def _margin(condition: Boolean, values: Mapping[sp.Symbol, arb]) -> Margin:
    nan = float("nan")
    if isinstance(condition, sp.And):
        return Margin(condition, nan, nan, nan, _all_hold([_margin(part, values) for part in condition.args]))
    if isinstance(condition, sp.Or):
        fails = _all_hold([_margin(negate(part), values) for part in condition.args])
        return Margin(condition, nan, nan, nan, None if fails is None else not fails)
    if not isinstance(condition, Relational):
        return Margin(condition, nan, nan, nan, bool(condition) if condition in (sp.true, sp.false) else None)
    left, right = (balls.evaluate(side, values) for side in condition.args)
    sign, allowed = balls.sign_of(left - right), signs.OF_RELATION[condition.rel_op]
    gap = float(left - right) if sign or not (left - right).is_finite() else 0.0
    margin = {"<": -gap, "<=": -gap, "==": -abs(gap), "!=": abs(gap)}.get(condition.rel_op, gap)
    return Margin(
        condition, float(left), float(right), margin, None if sign is None else bool(signs.of_number(sign) & allowed)
    )
