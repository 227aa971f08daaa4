"""Real equilibria that the state space leaves out, by a sign or by an assumption. The search is a brief one."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.expressions import conjuncts, symbols_in
from symdyn.dynamics.faces import Face, Support, System
from symdyn.dynamics.rest_points import RestPoint, RestPoints, equilibria_on, gathered
from symdyn.model.expressions import present
from symdyn.model.model import Model
from symdyn.runtime import meter, workers
from symdyn.topics.local.evaluate.newton_search import newton_points

_SECONDS = 1.2
_MOST_VARIABLES = 6  # beyond this, without the signs to rule supports out, there are too many to list


@dataclass(frozen=True)
class OutsidePoint:
    """`negative` are the variables that would have to be real, and `broken` the assumptions that fail here."""

    point: Mapping[sp.Symbol, float]
    negative: Support
    broken: tuple[Boolean, ...]
    on_continuum: bool = False


@dataclass(frozen=True)
class Outside:
    """Proved equilibria, nearest the origin first. Unless the search is `complete`, there may be more isolated ones."""

    points: tuple[OutsidePoint, ...] = ()
    complete: bool = True


def outside(system: System, supports: Sequence[Support], with_family: Collection[Support], timeout: float) -> Outside:
    """`supports` are those of the state space. A continuum is mentioned unless its support is in `with_family`."""
    if system.model.real.issuperset(system.variables) and not system.assumed_of_state:
        return Outside()
    seconds = min(_SECONDS, timeout / 4)
    found = workers.isolated(lambda: _search(system, supports, with_family, seconds), 2 * seconds)
    return Outside(complete=False) if isinstance(found, workers.Unfinished) else found


def _search(system: System, supports: Sequence[Support], with_family: Collection[Support], seconds: float) -> Outside:
    model, first = system.model, meter.ticks_spent()
    assumed = [r for a in model.assume for r in conjuncts(present(a)) if not symbols_in(r).isdisjoint(model.variables)]
    points: dict[tuple[float, ...], OutsidePoint] = {}
    is_small = complete = len(model.variables) <= _MOST_VARIABLES
    for wider in (System(own, system.values) for own in _wider_models(model, assumed)):
        faces = map(wider.face, wider.supports if is_small else dict.fromkeys([model.variables, *supports]))
        parts = [_within(face, seconds - meter.seconds_since(first)) for face in faces]
        complete &= not any(part.gaps for part in parts)
        found = gathered(parts)
        samples = [family.sample for family in found.families if family.sample.support not in with_family]
        if any(isinstance(relation, sp.Eq) for relation in assumed):
            samples = []  # cutting continua down is what such an equation is for
        for rest in (*found.isolated, *samples):
            described = _described(rest, model, assumed, rest in samples)
            if described.negative or described.broken:
                points.setdefault(tuple(described.point.values()), described)
    return Outside(tuple(points[state] for state in sorted(points, key=lambda state: math.hypot(*state))), complete)


def _within(face: Face, seconds: float) -> RestPoints:
    """By root isolation, or else by Newton's method, each with a part of the time that is left."""
    late = RestPoints(gaps=("the time ran out",))
    if seconds <= 0:
        return late
    if found := meter.attempt(lambda: equilibria_on(face), seconds / 2):
        return found
    by_newton = meter.attempt(lambda: newton_points(face, (), {}), seconds / 2)
    return replace(late, isolated=by_newton.proved) if by_newton else late


def _wider_models(model: Model, assumed: Sequence[Boolean]) -> Iterator[Model]:
    """With every variable real. An assumed equation is kept at first, since without it there may be only continua."""
    equations = [relation for relation in assumed if isinstance(relation, sp.Eq)]
    for kept in (equations, []) if equations else ([],):
        yield Model(
            model.typed,
            let=model.let_text,
            parameters=model.parameters,
            real=[*model.variables, *(p for p in model.parameters if p in model.real)],
            nonnegative=[p for p in model.parameters if p in model.nonnegative],
            assume=kept,
        )


def _described(rest: RestPoint, model: Model, assumed: Sequence[Boolean], on_continuum: bool) -> OutsidePoint:
    return OutsidePoint(
        rest.coordinates,
        tuple(x for x in rest.support if x not in model.real and rest.point.sign(x) == -1),
        tuple(relation for relation in assumed if rest.point.holds(relation) is False),
        on_continuum,
    )
