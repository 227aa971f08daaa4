"""With one free parameter: finitely many exact points whose behaviour is that of all (a cylindrical decomposition).

Between the real roots of the leading coefficient, the discriminant and the resultants with every polynomial that
matters, the equilibria keep their number and each of those polynomials keeps its sign along them.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp
from sympy.core.relational import Relational

from symdyn.algebra import balls
from symdyn.algebra.domains import definedness
from symdyn.algebra.elimination import Branch, eliminating
from symdyn.algebra.expressions import all_of, is_rational_function, nodes, symbols_in
from symdyn.algebra.ring import Poly, Ring, coefficients, discriminant, resultant, substituted
from symdyn.claims.context import Context
from symdyn.claims.finding import Unsupported
from symdyn.claims.statement import Statement
from symdyn.dynamics.at_values import equilibria_at
from symdyn.enclosures.algebraic import AlgebraicRoot, real_roots, univariate
from symdyn.enclosures.points import Point
from symdyn.prover.decide import Facts


def representatives(statement: Statement) -> Iterator[Point] | None:
    """Points that stand for all that meet the premises; None unless the problem is of this kind."""
    context = statement.context
    stated = symbols_in(
        *map(context.quantities.settled, (*context.known.assumed, *statement.boundaries, *statement.guards))
    )
    if context.face is None and not stated.isdisjoint(context.model.variables):
        return None  # the claim speaks of every state, and these points have none
    if statement.counts_equilibria and not context.system.parameters and not context.free.ranges:
        return iter([Point(context.system.values)])
    kinds = context.counted if statement.counts_equilibria else [context]
    if (
        len(context.system.parameters) != 1
        or context.free.ranges
        or context.known.pinned
        or not all(kind.face for kind in kinds)
    ):
        return None
    exact = [s for kind in (context, *kinds) for s in kind.known.premises]
    if not statement.counts_equilibria:
        exact.append(statement)
    if not all(s.is_exact for s in exact):
        return None
    (parameter,) = context.system.parameters
    critical: list[list[int]] = []
    for kind in kinds:
        own = [
            *kind.known.assumed,
            *map(context.quantities.written_out, context.known.assumed),
            *statement.boundaries,
            *statement.guards,
        ]
        found = _critical_polynomials(kind, [*map(kind.quantities.settled, own), *kind.known.setting], parameter)
        if found is None:
            return None
        critical += found
    relevant = context.known.parameter_facts.relations
    values = [
        context.sampler.completed(v)
        for v in _one_in_each_cell(critical, parameter)
        if v.defines(*relevant) and v.holds(all_of(relevant)) is not False
    ]
    return iter(values) if statement.counts_equilibria else _equilibria(context, values)


def _equilibria(context: Context, values: Sequence[Point]) -> Iterator[Point]:
    assert context.face is not None
    for value in values:
        found = equilibria_at(context.model, context.face.support, value)
        if found.gaps or found.families:
            raise Unsupported("at one value of the parameter the equilibria are not isolated")
        yield from (rest.point for rest in found.isolated)


def _critical_polynomials(
    context: Context, formulas: Sequence[sp.Basic], parameter: sp.Symbol
) -> list[list[int]] | None:
    face = context.face
    assert face is not None
    relations = [node for node in nodes(*formulas, *definedness(*formulas)) if isinstance(node, Relational)]
    watched = [r.lhs - r.rhs for r in relations] + [f for f in formulas if isinstance(f, sp.Expr)]
    if not all(map(is_rational_function, watched)) or symbols_in(*watched) - {parameter, *face.support}:
        return None
    ring = Ring([*watched, *face.equations, *face.support, parameter])
    index = ring.index[parameter]
    elimination = replace(eliminating(ring, Facts(face.ranges), [*face.support, parameter]), last=index)
    divisors = [ring.quotient(c.lhs).numerator for c in face.conditions if isinstance(c, sp.Ne)]
    quotients = [ring.quotient(expression) for expression in watched]
    polys = [
        f.poly
        for f in dict.fromkeys(f for q in quotients for p in (q.numerator, q.denominator) for f in ring.factors(p))
    ]
    found = [poly for poly in polys if _is_in_one(poly, index)]
    for branch in elimination.solve([ring.quotient(e).numerator for e in face.equations], divisors):
        projected = _projection(ring, branch, polys, index)
        if projected is None:
            return None
        found += projected
    return [univariate(poly, index) for poly in found if not poly.is_constant()]


def _is_in_one(poly: Poly, index: int) -> bool:
    return not any(degree > 0 for i, degree in enumerate(poly.degrees()) if i != index)


def _projection(ring: Ring, branch: Branch, polys: Sequence[Poly], index: int) -> list[Poly] | None:
    fixing = [ring.gens[i] * v.denominator - v.numerator for i, v in branch.steps if i == index]
    fixing += [poly for i, poly in branch.defining if i == index]
    if fixing:  # the branch exists at finitely many values of the parameter
        return fixing if _is_in_one(fixing[0], index) else None
    if branch.unsolved != (index,) or len(branch.defining) > 1:
        return None
    for step, value in branch.steps:
        polys = [
            f.poly for f in dict.fromkeys(f for poly in polys for f in ring.factors(substituted(poly, step, value)[0]))
        ]
    polys = [*polys, *(factor.poly for factor in branch.nonzero)]
    if not branch.defining:
        return polys
    ((root, curve),) = branch.defining
    own = [coefficients(curve, root)[-1], discriminant(curve, root)]
    return own + [resultant(curve, poly, root) if poly.degrees()[root] > 0 else poly for poly in polys if poly != curve]


def _one_in_each_cell(polynomials: Sequence[Sequence[int]], symbol: sp.Symbol) -> Iterator[Point]:
    roots = dict.fromkeys(root for numbers in polynomials for root in real_roots(numbers, symbol))
    points = [Point({}, (root,)) if isinstance(root, AlgebraicRoot) else Point({symbol: root}) for root in roots]
    ends = sorted((balls.end_points(point.accurate_ball(symbol, 300)) for point in points), key=lambda pair: pair[0])
    if any(left[1] >= right[0] for left, right in itertools.pairwise(ends)):
        raise Unsupported("two critical values of the parameter are too close to be told apart")
    bounds = [None, *(end for pair in ends for end in pair), None]
    yield from (Point({symbol: _simplest_between(low, high)}) for low, high in zip(bounds[::2], bounds[1::2]))
    yield from points


def _simplest_between(low: sp.Rational | None, high: sp.Rational | None) -> sp.Rational:
    if low is None or high is None:
        return sp.S.One if low is None and high is None else sp.floor(low) + 1 if high is None else sp.ceiling(high) - 1
    steps = (sp.Rational(unit, 10**digits) for digits in itertools.count() for unit in (1, sp.S.Half))
    return next(value for step in steps if (value := (sp.floor(low / step) + 1) * step) < high)
