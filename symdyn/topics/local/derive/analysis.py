"""Every equilibrium of a model, with its conditions for existence and for stability without delay."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.expressions import all_of
from symdyn.algebra.text import to_text
from symdyn.dynamics.faces import Face, Rows, Support, System, describe_support
from symdyn.dynamics.tidying import tidy_entry
from symdyn.model.model import Model
from symdyn.runtime import meter, workers
from symdyn.topics.local.derive.equilibria import implicit, locate, locate_singular
from symdyn.topics.local.derive.family_edges import edges_of, ends
from symdyn.topics.local.derive.location import Exceptional, InNamedQuantities, Location
from symdyn.topics.local.derive.naming import with_own_marks
from symdyn.topics.local.derive.routh_hurwitz import linearise
from symdyn.topics.local.derive.stability import Stability

_LARGEST_BRIEF_FACE = 4
_SECONDS_FOR_EDGES = 1


@dataclass(frozen=True)
class Equilibrium(InNamedQuantities):
    """The equilibria of one formula, with their stability. The properties are the public results.

    may_vanish: of a family: free coordinates that may be 0 too, with the same formulas and conditions.
    is_edge: whether it is such a part of a family.
    """

    location: Location
    stability: Stability
    model: Model | None = field(default=None, repr=False, compare=False)
    may_vanish: Support = ()
    is_edge: bool = False

    @property
    def support(self) -> Support:
        """The variables that are non-zero."""
        return self.location.support

    @property
    def point(self) -> Mapping[sp.Symbol, sp.Expr]:
        """Each coordinate; one with no closed form stands as itself, and `equations` determine it."""
        return self.location.point

    @property
    def equations(self) -> tuple[sp.Expr, ...]:
        """Expressions that vanish at the equilibrium."""
        return self.location.equations

    @property
    def let(self) -> Mapping[sp.Symbol, sp.Expr]:
        """The named quantities that the other results use, each in terms of earlier ones."""
        return {**self.location.let, **self.stability.let}

    @property
    def exists(self) -> tuple[Boolean, ...]:
        """Relations that all hold exactly when it lies in the state space."""
        return self.location.exists

    @property
    def stable(self) -> tuple[Boolean, ...] | None:
        """Relations that all hold exactly when, existing, it is stable without delay; None with no Jacobian."""
        return self.stability.stable

    @property
    def jacobian(self) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix(self.stability.jacobian)


@dataclass(frozen=True)
class LocalAnalysis:
    """`equilibria` are isolated in general, `families` are not, and at `singular` points the field is 0/0.

    Each of `gaps` says what a budget cut short. `jacobian` is that of the field at any state.
    """

    model: Model
    jacobian: Rows
    equilibria: tuple[Equilibrium, ...]
    families: tuple[Equilibrium, ...]
    singular: tuple[Location, ...]
    exceptional: tuple[Exceptional, ...]
    gaps: tuple[str, ...]

    def on_face(self, support: Support) -> "FaceAnalysis":
        return FaceAnalysis(
            tuple(e for e in (*self.equilibria, *self.families) if e.support == support),
            tuple(point for point in self.singular if point.support == support),
            tuple(case for case in self.exceptional if case.support == support),
            self.gaps,
        )


@dataclass(frozen=True)
class FaceAnalysis:
    equilibria: tuple[Equilibrium, ...] = ()
    singular: tuple[Location, ...] = ()
    exceptional: tuple[Exceptional, ...] = ()
    gaps: tuple[str, ...] = ()


def analyse_locally(model: Model, timeout: float = 30) -> LocalAnalysis:
    """Each face has `timeout` seconds. One that needs more is given by its own equations, and named in `gaps`."""
    system, watch = System(model), meter.Watch()
    supports = meter.attempt(lambda: system.supports, timeout)
    gaps = (
        []
        if supports is not None
        else [f"the supports could not be listed in {timeout:g} s, so no equilibrium is given"]
    )
    for power in system.doubtful_powers:
        gaps.append(
            f"{to_text(power)} is taken to need a base that is not negative, though a whole exponent allows one"
        )
    jacobian = tuple(tuple(map(tidy_entry, row)) for row in system.jacobian)
    faces = [system.face(support) for support in reversed(supports or [])]  # the longest work first
    results = workers.parallel_map(lambda face: analyse_face(face, timeout), faces, timeout)
    parts = [
        _unreduced(face, result.reason, timeout) if isinstance(result, workers.Unfinished) else result
        for face, result in zip(faces, results)
    ][::-1]
    found = _in_one_model(_with_edges([own for part in parts for own in part.equilibria], system), model)
    equilibria, families = list[Equilibrium](), list[Equilibrium]()
    for own in found:
        is_isolated = not own.location.free and not any(ends(own.location, e.location, system) for e in found)
        (equilibria if is_isolated else families).append(own)
    return LocalAnalysis(
        model,
        jacobian,
        tuple(equilibria),
        tuple(families),
        tuple(point for part in parts for point in part.singular),
        tuple(case for part in parts for case in part.exceptional),
        (*gaps, *(gap for part in parts for gap in part.gaps), *watch.gaps),
    )


def _with_edges(equilibria: Sequence[Equilibrium], system: System) -> list[Equilibrium]:
    """With the edges of each family marked, the largest first."""
    found, locations = list(equilibria), [own.location for own in equilibria]
    for place in reversed(range(len(found))):
        family = found[place]
        if family.location.free and not family.is_edge:
            work = partial(edges_of, family.location, family.stability, locations, system)
            vanishing, edges = meter.attempt(work, _SECONDS_FOR_EDGES) or ((), {})
            found[place] = replace(family, may_vanish=vanishing)
            for other, stability in edges.items():
                found[other] = replace(found[other], stability=stability, is_edge=True)
    return found


def _in_one_model(found: Sequence[Equilibrium], model: Model) -> list[Equilibrium]:
    """With names that no two of them share. The plain ones go to the largest support."""
    marked = with_own_marks([equilibrium.stability for equilibrium in reversed(found)], model)
    return [replace(own, stability=stability, model=model) for own, stability in zip(found, reversed(marked))]


def analyse_face(face: Face, timeout: float, brief: bool = False) -> FaceAnalysis:
    """`brief` leaves out what a numerical check does not use, and gives a large face by its own equations."""
    where, gaps = describe_support(face.support), []
    if brief and len(face.support) > _LARGEST_BRIEF_FACE:
        return FaceAnalysis(_by_own_equations(face))
    located = meter.attempt(lambda: locate(face), 0.4 * timeout)
    if located is None:
        gaps.append(f"at {where}: elimination ran out of time, so the equilibria are given by their own equations")
    locations, exceptional = located or ([implicit(face)], [])
    equilibria = []
    for location in locations:
        stability = meter.attempt(
            partial(linearise, face, location, with_sufficient=not brief), 0.4 * timeout / len(locations)
        )
        if stability is None:
            gaps.append(f"at {where}: the stability conditions are exact, but there was no time to shorten them")
        equilibria.append(Equilibrium(location, stability or linearise(face, location, reduce=False)))
        if equilibria[-1].stable is None:
            gaps.append(f"at {where}: no derivative of the field is known, so linearisation does not decide stability")
        elif needed := equilibria[-1].stability.differentiable:
            gaps.append(f"at {where}: linearisation decides only where {to_text(all_of(needed))}")
    singular = [] if brief else meter.attempt(lambda: locate_singular(face), 0.1 * timeout)
    if singular is None:
        gaps.append(f"at {where}: the search for 0/0 points ran out of time")
    return FaceAnalysis(tuple(equilibria), tuple(singular or ()), tuple(exceptional), tuple(gaps))


def _by_own_equations(face: Face) -> tuple[Equilibrium, ...]:
    if not face.is_defined:
        return ()
    location = implicit(face)
    return (Equilibrium(location, linearise(face, location, reduce=False)),)


def _unreduced(face: Face, reason: str, timeout: float) -> FaceAnalysis:
    found = workers.isolated(lambda: _by_own_equations(face), max(timeout, 5))
    where = describe_support(face.support)
    if isinstance(found, workers.Unfinished):
        return FaceAnalysis(gaps=(f"at {where}: {reason}, so nothing is said of these equilibria",))
    return FaceAnalysis(found, gaps=(f"at {where}: {reason}, so the equations and conditions are left unreduced",))
