"""Looking for parameters at which a cycle of a boundary plane cannot be invaded. It only suggests where to simulate."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import derivative
from symdyn.algebra.expressions import all_of, positive, zero
from symdyn.claims.context import Context
from symdyn.claims.witness import start_of
from symdyn.enclosures.points import Point
from symdyn.solvers.compiler import compile_floats
from symdyn.topics.global_behaviour.checker.planar import trace_and_determinant
from symdyn.topics.global_behaviour.claims.destinations import as_start
from symdyn.topics.global_behaviour.claims.setting import general_flow

_POINTS, _STEPS, _BEST = 60, 1500, 3


def repelling_cycles(context: Context) -> Iterator[Boolean]:
    """Parameter values, as equations, at which the absent species seems to decline on average over a plane's cycle."""
    flow, parameters = general_flow(context), context.system.parameters
    own = {x: flow.per_capita(x) for x in flow.signed}
    if len(own) != 3 or None in own.values() or flow.pasts or not parameters:
        return
    for absent in reversed(flow.variables):
        pair = [x for x in flow.variables if x != absent]
        rates = [flow.put(own[x], {absent: sp.S.Zero}) for x in (*pair, absent)]
        trace, determinant = trace_and_determinant({x: x * rate for x, rate in zip(pair, rates)})
        focus = all_of([*map(positive, pair), *map(zero, rates[:2]), positive(trace), positive(determinant)])
        search = context.sampler.search(as_start(focus, context))
        points = list(itertools.islice(search.varied_points(range(4), _POINTS // 2), _POINTS))
        if points:
            means = _mean_invasion(pair, rates, parameters, points)
            for k in np.argsort(means)[:_BEST]:
                if means[k] < 0 and all(points[k].exact(p).is_Rational for p in parameters):
                    yield all_of(zero(p - points[k].exact(p)) for p in parameters)


def _mean_invasion(
    pair: Sequence[sp.Symbol], rates: Sequence[sp.Expr], parameters: Sequence[sp.Symbol], points: Sequence[Point]
) -> np.ndarray:
    """The third rate's mean over the later part of a rough run, relative to its size; all points at once, by Heun."""
    values = [np.array([point.number(p) for point in points]) for p in parameters]
    field = compile_floats(rates, [*pair, *parameters])
    slopes = compile_floats([x * derivative(rate, x) for x in pair for rate in rates[:2]], [*pair, *parameters])
    logs = np.log([[2 * point.number(start_of(x)) for point in points] for x in pair])
    total, size = np.zeros(len(points)), np.zeros(len(points))
    with np.errstate(all="ignore"):
        for step in range(_STEPS):
            first = field(*np.exp(logs), *values)
            length = 0.3 / (np.abs(first[:2]).sum(axis=0) + np.abs(slopes(*np.exp(logs), *values)).sum(axis=0))
            mean = (first + field(*np.exp(logs + length * first[:2]), *values)) / 2
            logs = logs + length * mean[:2]
            if step > _STEPS // 4:
                total, size = total + length * mean[2], size + length * np.abs(mean[2])
        return np.nan_to_num(total / size, nan=1.0)
