"""A scan, face by face: find the non-hyperbolic equilibria, by roots or else by continuation, and classify them."""

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from symdyn.algebra.expressions import is_rational_function
from symdyn.algebra.ring import TooLarge
from symdyn.dynamics.faces import Face, System, describe_support
from symdyn.dynamics.kinds import ByKind, Ode, kind_at
from symdyn.enclosures.points import Point
from symdyn.errors import InputError
from symdyn.model.model import Model, Scenario
from symdyn.model.requests import read_range
from symdyn.runtime import DEFAULT_TIMEOUT, meter, workers
from symdyn.topics.bifurcation.evaluate.classify import Classified, Entry, Found, classified
from symdyn.topics.bifurcation.evaluate.results import Bifurcation, Degeneracy, Scan
from symdyn.topics.bifurcation.evaluate.roots import Sweep, corners, critical_points
from symdyn.topics.conservation.derive.invariant_sets import left_over, made_attracting, through_state

_SHARE_FOR_ROOTS = {True: 0.4, False: 0.04}  # of a face's time, by whether the field is rational
_ROUNDING = 1e-12  # of the largest coordinate

#: The points that the Jacobian does not show, and the gaps in that list, for a parameter and the ends of its range.
FURTHER_POINTS: ByKind[Callable[[Model, Scenario, sp.Symbol, sp.Rational, sp.Rational], tuple[list[Entry], list[str]]]]
FURTHER_POINTS = ByKind("evaluate")


@FURTHER_POINTS.register(Ode)
def _none(*_: object) -> tuple[list[Entry], list[str]]:
    return [], []


def scan(
    model: Model, scenario: Scenario, parameter: object, low: object, high: object, timeout: float = DEFAULT_TIMEOUT
) -> Scan:
    """The scenario's own value of the parameter, if it has one, is ignored. Each face has `timeout` seconds."""
    varied, start, end = read_range(model, (parameter, low, high))
    values = {p: value for p, value in scenario.values.items() if p != varied}
    whole, watch = System(model, values), meter.Watch()
    _check_range(whole, varied, start, end)
    reduction, gaps = through_state(model, values, scenario.initial, timeout / 5)
    reduction = made_attracting(reduction)
    within = tuple(map(whole.fixed, reduction.equations))
    if reduction.model is None:
        return Scan(model, scenario, varied, start, end, (), (), "roots", (*gaps, str(left_over(reduction))), within)
    if obstacle := left_over(reduction):
        gaps.append(f"{obstacle}, so eigenvalues across it count too")
    system = System(reduction.model, values)
    kind = kind_at(system)
    formulas = {x: whole.fixed(reduction.eliminated.get(x, x)) for x in model.variables}
    sweep = Sweep(varied, start, end, kind.is_finite_dimensional, formulas)
    entries, missed, is_followed = _on_every_face(system, sweep, timeout)
    gaps += missed
    further, missed = FURTHER_POINTS[kind](reduction.model, scenario, varied, start, end)
    entries += [_lifted(found, sweep) for found in further]
    gaps += missed
    entries.sort(key=_numbers)
    return Scan(
        model,
        scenario,
        varied,
        start,
        end,
        tuple(e for e in entries if isinstance(e, Bifurcation)),
        tuple(e for e in entries if isinstance(e, Degeneracy)),
        "continuation" if is_followed or not kind.is_finite_dimensional else "roots",
        tuple(dict.fromkeys([*gaps, *watch.gaps])),
        within,
    )


def _check_range(system: System, parameter: sp.Symbol, low: sp.Rational, high: sp.Rational) -> None:
    if missing := [p.name for p in system.parameters if p != parameter]:
        raise InputError(f"a scan needs a value for {', '.join(missing)}")
    if system.admissible.also(parameter >= low, parameter <= high).impossible():
        raise InputError(
            f"the model allows no value of {parameter} from {float(low):g} to {float(high):g}: "
            "a parameter is positive unless it is listed in `real`, and must meet `assume`"
        )


def _on_every_face(system: System, sweep: Sweep, timeout: float) -> tuple[list[Entry], list[str], bool]:
    """The entries, the gaps, and whether some face needed continuation."""
    if not any(rate.has(sweep.parameter) for rate in system.field):
        return [], [], False  # it moves no equilibrium and no zero root, though it may act through delayed values
    supports = meter.attempt(lambda: system.supports, timeout)
    if supports is None:
        return [], [f"the supports could not be listed in {timeout:g} s"], False
    faces = [face for face in map(system.face, reversed(supports)) if face.is_defined]
    _ = system.jacobian, system.per_capita  # once, not in every worker
    share = _SHARE_FOR_ROOTS[all(map(is_rational_function, system.field))]
    results = dict(zip(faces, workers.parallel_map(lambda face: _by_roots(face, sweep), faces, share * timeout)))
    solved = {face: result for face, result in results.items() if isinstance(result, Found)}
    open_faces = [face for face in faces if face not in solved]
    followed = workers.parallel_map(lambda face: _by_continuation(face, sweep), open_faces, timeout)
    # Roots are distinct points, however close. Continuation can reach one point along several branches.
    points: list[Classified] = [point for found in solved.values() for point in found.points]
    gaps = {face: found.gaps for face, found in solved.items()}
    for face, result in zip(open_faces, followed):
        found = result if isinstance(result, Found) else Found((), (f"{result.reason}, so nothing is listed",))
        gaps[face] = found.gaps
        for point in found.points:
            if not any(map(point.overlaps, points)):
                points.append(point)
    placed = [f"at {describe_support(sweep.support(face))}: {gap}" for face in reversed(faces) for gap in gaps[face]]
    return [entry for point in points for entry in point.entries], placed, bool(open_faces)


def _by_roots(face: Face, sweep: Sweep) -> Found | None:
    try:
        found = critical_points(face, sweep)
    except TooLarge:
        return None
    if found is None:
        return None
    return classified(((face, point) for point in found.points), sweep, [*found.notes, *corners(face, sweep)])


def _by_continuation(face: Face, sweep: Sweep) -> Found:
    from symdyn.topics.bifurcation.evaluate.following import followed_points

    found = followed_points(face, sweep)
    system = face.system
    placed = ((system.face([x for x in system.variables if point.exact(x) != 0]), point) for point in found.points)
    return classified(placed, sweep, [*found.notes, *corners(face, sweep)])


def _numbers(entry: Entry) -> list[float]:
    return [entry.value, *entry.point.values(), getattr(entry, "frequency", None) or 0]


def _lifted(found: Entry, sweep: Sweep) -> Entry:
    """With the eliminated coordinates too, of which one that is 0 but for rounding is 0."""
    known = {sweep.parameter: found.value, **found.point}
    place = sweep.coordinates(Point({symbol: sp.Rational(value) for symbol, value in known.items()}))
    noise = _ROUNDING * max(map(abs, place.values()))
    return replace(found, point={x: v if x in found.point or abs(v) > noise else 0.0 for x, v in place.items()})
