"""From a counterexample to one in smaller, rounder numbers. Each candidate passes the same checks as the first."""

import itertools
from collections.abc import Iterator

import sympy as sp

from symdyn.algebra.expressions import by_name
from symdyn.claims.statement import Statement
from symdyn.claims.universal import Counterexample, Goal
from symdyn.dynamics.at_values import equilibria_at
from symdyn.enclosures.points import Point

_TIDY_ENOUGH = 4  # characters in the longest value, such as 1/20
_ALGEBRAIC = 5  # what a coordinate with no closed form counts as


def tidiest(found: Counterexample) -> Counterexample:
    if found.statement.trials < Statement.trials:  # its check is too slow to repeat
        return found
    goal = Goal(found.statement, found.beside)
    for point in itertools.chain(_with_rounded_parameters(found), itertools.islice(goal.suspects(range(4)), 12)):
        if max(_lengths(found.point), default=0) <= _TIDY_ENOUGH:
            break
        point = goal.context.sampler.completed(point)
        if _untidiness(point) < _untidiness(found.point):
            found = goal.first_failure([point]) or found
    return found


def _lengths(point: Point) -> list[int]:
    values = (point.exact(symbol) for symbol in point.symbols)
    return [len(str(value)) if value.is_number else _ALGEBRAIC for value in values]


def _untidiness(point: Point) -> int:
    return sum(length**2 for length in _lengths(point))


def _with_rounded_parameters(found: Counterexample) -> Iterator[Point]:
    """The search rounds the coordinates and solves for rates; this does the reverse."""
    context, point = found.statement.context, found.point
    coordinates = set(context.model.variables if context.face else ())
    own = {*context.model.variables, *context.system.parameters, *context.free.ranges}
    for digits in (1, 2, 3):
        rounded = {s: _rounded(point, s, digits) for s in by_name(point.symbols & own - coordinates)}
        values = Point({**rounded, **context.system.values})
        if context.face is None:
            yield values
        elif len(context.face.support) <= 4:
            yield from (rest.point for rest in equilibria_at(context.model, context.face.support, values).isolated)


def _rounded(point: Point, symbol: sp.Symbol, digits: int) -> sp.Rational:
    value = point.exact(symbol)
    return value if value.is_Rational and len(str(value)) <= 3 else sp.Rational(f"{point.number(symbol):.{digits}g}")
