"""A model at given values: every equilibrium, its eigenvalues, and the closed forms held against them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.expressions import conjuncts, is_rational_function
from symdyn.dynamics.faces import Face, System, describe_support
from symdyn.dynamics.rest_points import Family, RestPoint, RestPoints, equilibria_on, gathered, singular_points
from symdyn.dynamics.state_space import assumed_equations
from symdyn.enclosures.solving import Continuum, gaps_at_negative_bases
from symdyn.model.expressions import present
from symdyn.model.model import Model, Scenario
from symdyn.runtime import DEFAULT_TIMEOUT, meter, workers
from symdyn.topics.local.derive.analysis import FaceAnalysis, LocalAnalysis, analyse_face
from symdyn.topics.local.evaluate.checked import CheckedEquilibrium, CheckedFamily, LocalCheck, Place, stability_at
from symdyn.topics.local.evaluate.comparison import compare, require_none_missing
from symdyn.topics.local.evaluate.newton_search import State, newton_points
from symdyn.topics.local.evaluate.outside import outside

# The closed forms of a transcendental face are slow to shorten, and serve as well unshortened.
_SECONDS_TO_SHORTEN = {True: 2.5, False: 0.25}  # by whether the face has an equilibrium


@dataclass(frozen=True)
class _FaceCheck:
    """`checked` are the isolated points of `found`, in their order, and then those from Newton's method."""

    found: RestPoints
    checked: tuple[CheckedEquilibrium, ...] = ()
    families: tuple[CheckedFamily, ...] = ()
    singular: tuple[Place, ...] = ()
    gaps: tuple[str, ...] = ()
    unconfirmed: tuple[State, ...] = ()


def check_locally(
    model: Model, scenario: Scenario, timeout: float = DEFAULT_TIMEOUT, local: LocalAnalysis | None = None
) -> LocalCheck:
    """Each face has `timeout` seconds. The closed forms are derived, unless `local` has them.

    With `local`, the check is one of those closed forms, so it does not look outside the state space.
    """
    system, symbolic, watch = System(model, scenario.values), System(model), meter.Watch()
    supports = meter.attempt(lambda: system.supports, timeout)
    _ = system.jacobian, system.per_capita, system.kept, symbolic.jacobian, symbolic.per_capita  # not in every worker

    def derived(face: Face, seconds: float) -> FaceAnalysis:
        if local is not None:
            return local.on_face(face.support)
        return analyse_face(symbolic.face(face.support), seconds, brief=True)

    if supports is None:
        faces = [system.face(support) for support in ((), system.variables)]
        parts = [_unlisted(f"the supports could not be listed in {timeout:g} s")] * len(faces)
    else:
        faces = [system.face(support) for support in supports]
        longest_first = workers.parallel_map(lambda face: _check_face(face, derived), faces[::-1], timeout)
        parts = [_or_gap(face, result) for face, result in zip(faces, longest_first[::-1])]
    parts = _with_newton(faces, parts, scenario, timeout)
    unsought = gaps_at_negative_bases(system.field, [*map(model.domain, model.variables), *system.assumed_of_state])
    families = tuple(family for part in parts for family in part.families)
    with_family = {family.support for family in families}
    found = LocalCheck(
        model,
        scenario,
        _without_ends(parts),
        families,
        tuple(point for part in parts for point in part.singular),
        tuple(dict.fromkeys([*unsought, *(gap for part in parts for gap in part.gaps)])),
        tuple(state for part in parts for state in part.unconfirmed),
        outside(system, supports or (), with_family, timeout) if local is None else None,
        _kept_as_stated(model),
    )
    return replace(found, gaps=(*found.gaps, *watch.gaps))


def _unlisted(gap: str) -> _FaceCheck:
    return _FaceCheck(RestPoints(gaps=(gap,)), gaps=(gap,))


def _or_gap(face: Face, result: _FaceCheck | workers.Unfinished) -> _FaceCheck:
    if isinstance(result, workers.Unfinished):
        return _unlisted(f"at {describe_support(face.support)}: {result.reason}, so equilibria may be missing")
    return result


def _without_ends(parts: Sequence[_FaceCheck]) -> tuple[CheckedEquilibrium, ...]:
    ends = gathered([part.found for part in parts]).ends
    at_ends = [e for part in parts for e, point in zip(part.checked, part.found.isolated) if point in ends]
    return tuple(e for part in parts for e in part.checked if not any(e is end for end in at_ends))


def _kept_as_stated(model: Model) -> tuple[Boolean, ...]:
    stated = (relation for assumed in model.assume for relation in conjuncts(present(assumed)))
    return tuple(r for r in stated if isinstance(r, sp.Eq) and r.lhs - r.rhs in assumed_equations(model).kept)


def _check_face(face: Face, derive: Callable[[Face, float], FaceAnalysis]) -> _FaceCheck:
    """The list comes first. The later steps each have a share of the time that is left, so that none can lose it."""
    found, where = equilibria_on(face), describe_support(face.support)
    gaps = list(found.gaps)
    seconds = share = meter.remaining() / 2
    if not all(is_rational_function(equation, face.support) for equation in face.equations):
        seconds = min(share, _SECONDS_TO_SHORTEN[bool(found.isolated)])
    derived = meter.attempt(lambda: derive(face, seconds), share)
    if derived is not None and face.is_defined:
        require_none_missing(found, derived, face.system.values)
    elif found.isolated:
        gaps.append(f"at {where}: there was no time to compare the closed forms")
    checked = tuple(_checked(point, derived) for point in found.isolated)
    if any(None in p.whole_spectrum.enclosures for p in found.isolated if p.whole_spectrum.is_defined):
        gaps.append(f"at {where}: some eigenvalues could not be enclosed, and are left out")
    families = tuple(map(_family, found.families))
    singular = meter.attempt(lambda: singular_points(face), meter.remaining() / 2)
    if singular is None:
        return _FaceCheck(found, checked, families, (), (*gaps, f"at {where}: the search for 0/0 ran out of time"))
    places: list[Place] = [{x: point.number(x) for x in face.system.variables} for point in singular.points]
    places += [_place_of(face, continuum) for continuum in singular.continua]
    gaps += [f"at {where}, of the points where the field is 0/0: {gap}" for gap in singular.gaps]
    distinct = {tuple(place.values()): place for place in places}  # several divisors can vanish at one point
    return _FaceCheck(found, checked, families, tuple(distinct.values()), tuple(gaps))


def _with_newton(
    faces: Sequence[Face], parts: list[_FaceCheck], scenario: Scenario, timeout: float
) -> list[_FaceCheck]:
    """Each face whose list is not complete gains what Newton's method finds. On a continuum that says nothing new."""
    known = [equilibrium.point for part in parts for equilibrium in part.checked]

    def search(k: int) -> _FaceCheck:
        found = newton_points(faces[k], known, scenario.initial)
        checked = tuple(replace(_checked(point, None), by_newton=True) for point in found.proved)
        return _FaceCheck(RestPoints(), checked, unconfirmed=found.unconfirmed)

    incomplete = [k for k, part in enumerate(parts) if part.found.gaps and not part.families]
    extended = list(parts)
    for k, more in zip(incomplete, workers.parallel_map(search, incomplete, timeout)):
        if isinstance(more, workers.Unfinished):
            gap = f"at {describe_support(faces[k].support)}: Newton's method was cut short, as {more.reason}"
            extended[k] = replace(parts[k], gaps=(*parts[k].gaps, gap))
        else:
            extended[k] = replace(parts[k], checked=parts[k].checked + more.checked, unconfirmed=more.unconfirmed)
    return extended


def _checked(found: RestPoint, derived: FaceAnalysis | None) -> CheckedEquilibrium:
    stability, delay = stability_at(found)
    return CheckedEquilibrium(
        found.support,
        found.coordinates,
        {x: found.point.text(x) for x in found.coordinates},
        found.whole_spectrum.eigenvalues,
        stability,
        compare(found, derived) if derived else None,
        delay,
        within=found.spectrum.eigenvalues if found.face.system.kept else None,
    )


def _family(family: Family) -> CheckedFamily:
    face, continuum = family.sample.face, family.continuum
    point = {x: continuum.values.get(x, x) if x in face.support else sp.S.Zero for x in face.system.variables}
    return CheckedFamily(face.support, continuum.free, point, continuum.equations, _checked(family.sample, None))


def _place_of(face: Face, continuum: Continuum) -> Place:
    values = {x: continuum.values.get(x, x) if x in face.support else sp.S.Zero for x in face.system.variables}
    return {x: float(value) if value.is_number else None for x, value in values.items()}
