"""The equilibria of a face at one exact value of the parameters, which may be algebraic numbers."""

import sympy as sp

from symdyn.algebra import signs
from symdyn.algebra.expressions import substitute, symbols_in
from symdyn.dynamics.faces import Face, Support, System
from symdyn.dynamics.rest_points import RestPoint, RestPoints, equilibria_on
from symdyn.enclosures.algebraic import AlgebraicRoot
from symdyn.enclosures.points import Point
from symdyn.enclosures.solving import real_solutions
from symdyn.model.model import Model
from symdyn.runtime import meter


def equilibria_at(model: Model, support: Support, point: Point) -> RestPoints:
    """The point's other values, such as a claim's own symbols, are carried into each equilibrium."""
    values = {p: point.exact(p) for p in model.parameters}
    others = {s: point.exact(s) for s in point.symbols - {*model.parameters, *model.variables}}
    if symbols_in(*values.values(), *others.values()):
        # A whole exponent allows a negative base, which a system with that exponent left symbolic would rule out.
        system = system_at(model, tuple((p, value) for p, value in values.items() if not symbols_in(value)))
        if system.doubtful_powers:
            return RestPoints(gaps=("an exponent is known only as a root, and its base may be negative",))
        return _at_algebraic_values(system.face(support), point, {**values, **others})
    found = _cached(model, support, tuple(values.items()))
    if not others:
        return found
    return RestPoints(
        tuple(RestPoint(p.face, p.point.extended(others)) for p in found.isolated), found.families, found.gaps
    )


@meter.remembered(256)
def system_at(model: Model, values: tuple[tuple[sp.Symbol, sp.Expr], ...]) -> System:
    return System(model, dict(values))


@meter.remembered(256)
def _cached(model: Model, support: Support, values: tuple[tuple[sp.Symbol, sp.Expr], ...]) -> RestPoints:
    return equilibria_on(system_at(model, values).face(support))


def _at_algebraic_values(face: Face, point: Point, values: dict[sp.Symbol, sp.Expr]) -> RestPoints:
    """Solve for the algebraic numbers too, and keep the solutions at the right conjugates."""
    if not face.is_defined:
        return RestPoints()
    roots = [
        root for root in point.roots if isinstance(root, AlgebraicRoot) and root.symbol in symbols_in(*values.values())
    ]
    if len(roots) < len(symbols_in(*values.values())):
        return RestPoints(gaps=("the parameters are known only by enclosures",))
    fresh = {root.symbol: sp.Symbol(f"root {k}") for k, root in enumerate(roots)}
    values = {symbol: substitute(value, fresh) for symbol, value in values.items()}
    equations = [
        *(substitute(e, values) for e in face.equations),
        *(substitute(root.polynomial, fresh) for root in roots),
    ]
    # Between these bounds each polynomial has only the root that is meant.
    bounds = [relation for root in roots for relation in root.isolating(fresh[root.symbol])]
    conditions = [*bounds, *(substitute(condition, values) for condition in face.conditions)]
    solved = real_solutions(equations, {**face.masks, **dict.fromkeys(fresh.values(), signs.NONZERO)}, conditions)
    zeros = dict.fromkeys(face.zeros, sp.S.Zero)
    gaps = [*solved.gaps, "there is a continuum of equilibria"] if solved.continua else solved.gaps
    return RestPoints(tuple(RestPoint(face, p.extended({**values, **zeros})) for p in solved.points), (), tuple(gaps))
