"""When a simulation shows that a solution does not tend to an equilibrium: it must reach another attractor."""

import numpy as np

from symdyn.algebra import matrices
from symdyn.algebra.expressions import all_of
from symdyn.claims.context import Context
from symdyn.claims.finding import Finding
from symdyn.dynamics.at_values import equilibria_at
from symdyn.dynamics.integration.coordinates import Problem, initial_value_problem
from symdyn.dynamics.integration.integrate import Integration
from symdyn.dynamics.rest_points import RestPoint
from symdyn.dynamics.spectrum import Spectrum
from symdyn.enclosures.points import Point
from symdyn.model.scenario import Scenario
from symdyn.solvers.compiler import compile_scalars
from symdyn.topics.global_behaviour.checker.regions import escape_region
from symdyn.topics.global_behaviour.claims.destinations import has_no_delay
from symdyn.topics.global_behaviour.claims.setting import general_flow, setting_at
from symdyn.topics.global_behaviour.derive.cycles import centres
from symdyn.topics.global_behaviour.derive.escape import escape
from symdyn.topics.global_behaviour.derive.wording import describe_escape
from symdyn.topics.simulation.evaluate.convergence import Convergence, converges
from symdyn.topics.simulation.evaluate.robustness import attracting_cycle, is_insensitive

_ABSENT, _AT, _NEAR = 1e-6, 1e-5, 1e-3  # relative sizes and distances
_TOLERANCE, _MOST_STEPS = 1e-10, 50_000


def is_centre(context: Context, point: Point) -> bool:
    """Whether closed orbits ring the equilibrium, so that no other solution tends to it."""
    flow = general_flow(context)
    setting = setting_at(context, point) if len(flow.rates) == 2 else None
    found = setting and centres(setting.flow)
    return bool(found and point.defines(found[1]) and point.holds(found[1]))


def simulated_fate(context: Context, point: Point, scenario: Scenario, method: str, start: dict[str, str]) -> Finding:
    """Whether the scenario's solution tends to the point. It is false only on evidence that survives a disturbance."""
    model = context.model
    fate = converges(model, scenario, {x: point.number(x) for x in model.variables})
    if fate.outcome == "converges":
        return Finding(True, fate.message, method, rigorous=False, values=start)
    problem = initial_value_problem(model, scenario)
    if fate.outcome == "elsewhere" and not problem.moving:
        return Finding(False, fate.message, method, rigorous=False, values=start)
    reason, time = None, fate.time
    if fate.outcome == "elsewhere":
        reason = fate.message if _is_at_another_sink(context, point, problem, fate) else None
    elif fate.outcome == "cycles":
        reason = fate.message if attracting_cycle(problem, fate.time) is not None else None
    elif fate.outcome == "blow-up" or fate.distance > 1 / _ABSENT:
        reason, time = _escape(context, point, problem, fate) or (None, time)
    if reason and (time == 0 or is_insensitive(problem, time)):
        return Finding(False, reason, method, rigorous=False, values=start)
    if fate.outcome == "unclear":
        return Finding(None, fate.message)
    return Finding(None, f"in a simulation {fate.message}, but that may be rounding or a long transient")


def _is_at_another_sink(context: Context, point: Point, problem: Problem, fate: Convergence) -> bool:
    """Whether the run ends at just one exact equilibrium, which is not the point and which attracts."""
    variables = problem.variables
    state, peaks = np.array([fate.state[x] for x in variables]), np.array([fate.peaks[x] for x in variables])
    is_present = np.abs(state) > _ABSENT * peaks
    scale = np.where(is_present, np.abs(state), np.where(peaks > 0, peaks, 1.0))
    supports = {tuple(x for x, shown in zip(variables, own) if shown) for own in (is_present, state != 0)}

    def distance(rest: RestPoint) -> float:
        return float((np.abs([rest.coordinates[x] for x in variables] - state) / scale).max())

    found = (rest for support in supports for rest in equilibria_at(context.model, support, point).isolated)
    near = [rest for rest in found if distance(rest) < _NEAR]
    if len(near) != 1 or distance(rest := near[0]) > _AT:
        return False
    if all(rest.point.ball(x).overlaps(point.ball(x)) for x in variables):
        return False
    if not rest.point.holds(all_of(rest.face.differentiable)):
        return False
    if not has_no_delay(context.model, point):
        return fate.growth < 0
    rows = rest.face.within(rest.jacobian)
    moving = [k for k, x in enumerate(rest.face.free_variables) if x in problem.moving]
    return rows is not None and bool(Spectrum(matrices.submatrix(rows, moving), rest.point).is_stable)


def _escape(context: Context, point: Point, problem: Problem, fate: Convergence) -> tuple[str, float] | None:
    """Why the solution is unbounded, and when it is in a region that is proved to lead away.

    No size is evidence enough, since a solution may come back from any.
    """
    setting = setting_at(context, point)
    turned = [x for x in problem.variables if x in context.model.real and fate.state[x] < 0]
    step = escape(setting.flow.mirrored(turned), positive_only=True) if setting else None
    if step is None:
        return None
    margins = compile_scalars([relation.lhs for relation in escape_region(step)], problem.variables)
    signs = np.array([-1 if x in turned else 1 for x in problem.variables])
    reading = "".join(f" with {x} for -{x}," for x in turned)
    run, entered = Integration(problem, 1e30, _TOLERANCE, _MOST_STEPS), None
    for time in run:
        state = signs * problem.states(np.array([run.coordinates]))[0]
        is_far = all(state[problem.variables.index(x)] > 2 * float(level) for x, level in step.growing)
        if not is_far or min(margins(*state)) < 0:
            entered = None
            continue
        entered = time if entered is None else entered
        if time - entered >= max(problem.lags, default=0.0):  # under delay, the history must be inside too
            return f"by t = {time:.4g} it is in a region that leads away:{reading} {describe_escape(step)}", time
    return None
