"""Simulations at one exact point, from a few seeded starts."""

import random
from collections.abc import Iterator, Mapping

import sympy as sp

from symdyn.algebra.expressions import positive, substitute
from symdyn.algebra.forms import solve_linear
from symdyn.claims.context import Context
from symdyn.enclosures.points import Point
from symdyn.errors import InputError
from symdyn.model.scenario import Scenario
from symdyn.topics.global_behaviour.claims.destinations import Destination, start_values
from symdyn.topics.global_behaviour.claims.setting import general_flow
from symdyn.topics.global_behaviour.claims.state_space import is_allowed, is_kept
from symdyn.topics.global_behaviour.proving import Relations, follows
from symdyn.topics.simulation.evaluate.convergence import converges
from symdyn.topics.simulation.evaluate.long_run import LongRun, long_run

Start = dict[sp.Symbol, sp.Rational]


def rounded(value: float, digits: int = 2) -> sp.Rational:
    return sp.Rational(f"{value:.{digits}g}")


def scenario_at(context: Context, point: Point, start: Mapping[sp.Symbol, sp.Rational]) -> Scenario:
    exact = {p: point.exact(p) for p in context.model.parameters}
    return Scenario("trial", {p: v if v.is_Rational else rounded(point.number(p), 17) for p, v in exact.items()}, start)


def _onto_equations(context: Context, point: Point, start: Start) -> Start:
    """With one variable solved from each assumed equation, where that gives a rational number."""
    equations = [r.lhs - r.rhs for r in context.system.assumed_of_state if isinstance(r, sp.Eq)]
    largest_first = sorted(start, key=start.__getitem__, reverse=True)
    solved: dict[sp.Symbol, sp.Expr] = {}
    for equation in equations:
        options = ((x, solve_linear(substitute(equation, solved), x)) for x in largest_first)
        if found := next(({x: value} for x, value in options if value is not None and x not in solved), None):
            solved = {x: substitute(value, found) for x, value in solved.items()} | found
    values = {x: point.exact(substitute(value, start)) for x, value in solved.items()}
    return start | {x: value for x, value in values.items() if value.is_Rational}


def starts(context: Context, point: Point, count: int, within: Relations = ()) -> Iterator[Start]:
    """The scenario's own start if it is positive, and then others over several orders of magnitude."""
    model, draw = context.model, random.Random(0)
    scenario = model.scenarios.get(context.claim.scenario or "")
    typical = {x: abs(point.number(x)) if context.face else 0.0 for x in model.variables}
    found = [dict(scenario.initial)] if scenario and len(scenario.initial) == len(typical) else []
    for spread in (0.3, 1, 1, *[2, 3] * 10):
        sizes = {x: (value or 1) * draw.lognormvariate(0, spread) for x, value in typical.items()}
        found.append({x: rounded(v * draw.choice([1, -1] if x in model.real else [1])) for x, v in sizes.items()})
    for start in (_onto_equations(context, point, start) for start in found):
        if (
            count
            and all(v > 0 or x in model.real for x, v in start.items())
            and is_allowed(context, point, start, within)
        ):
            count -= 1
            yield start


def runs(context: Context, point: Point, count: int) -> Iterator[tuple[Start, LongRun]]:
    for start in starts(context, point, count):
        try:
            run = long_run(context.model, scenario_at(context, point, start))
        except InputError:
            return
        if run:
            yield start, run


def is_in_the_model(context: Context, point: Point, run: LongRun) -> bool:
    """Whether the run's last stretch keeps to the state space. A solver steps over an axis, or a pole that cancels."""
    flow, problem = general_flow(context), run.problem
    positives = (*flow.facts, *flow.with_pasts(map(positive, flow.signed)))
    needed = [relation for relation in flow.domain if flow.state_in(relation) and not follows(positives, relation)]
    needed += [positive(x) for x, kept in zip(problem.moving, problem.nonnegative) if x in flow.signed and not kept]
    needed += [] if is_kept(context, point) else flow.assumed
    values = scenario_at(context, point, {}).values
    return all(run.keeps(substitute(flow.merged(relation), values)) for relation in needed)


def start_towards(context: Context, point: Point, place: Destination, within: Relations = ()) -> dict[str, str]:
    """A start for the witness: the equilibrium itself, or a state beside a sink from which a simulation arrives."""
    rest = place.rest
    if place.is_positive:
        return start_values({x: rest.point.text(x) for x in rest.coordinates})
    scale = max(map(abs, rest.coordinates.values())) or 1.0
    for offset in (1e-1, 1e-3) if place.is_sink else ():
        start = {x: rounded(value, 5) if value else rounded(offset * scale, 1) for x, value in rest.coordinates.items()}
        start = _onto_equations(context, point, start)
        if (
            all(value > 0 or x in context.model.real for x, value in start.items())
            and is_allowed(context, point, start, within)
            and converges(context.model, scenario_at(context, point, start), rest.coordinates).outcome == "converges"
        ):
            return start_values(start)
    return {}
