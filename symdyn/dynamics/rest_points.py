"""Every equilibrium at given parameter values, as exact points."""

import functools
from dataclasses import dataclass, replace

import sympy as sp

from symdyn.algebra import matrices
from symdyn.algebra.expressions import all_of, zero
from symdyn.dynamics.faces import Face, Rows, Support, System, describe_support
from symdyn.dynamics.spectrum import Spectrum
from symdyn.enclosures.points import Point
from symdyn.enclosures.solving import Continuum, Solutions, real_solutions


@dataclass(frozen=True, eq=False)
class RestPoint:
    """One equilibrium. `point` has a value for every variable and every parameter."""

    face: Face
    point: Point

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return RestPoint, (self.face, self.point)

    @property
    def support(self) -> Support:
        return self.face.support

    @functools.cached_property
    def coordinates(self) -> dict[sp.Symbol, float]:
        return {x: self.point.number(x) for x in self.face.system.variables}

    @functools.cached_property
    def jacobian(self) -> Rows:
        """Straight from the field, with none of the derivation's shortcuts."""
        return tuple(tuple(map(self.face.restrict, row)) for row in self.face.system.jacobian)

    @functools.cached_property
    def whole_spectrum(self) -> Spectrum:
        """Of the Jacobian, in which delayed and present values are merged; undefined unless that is a derivative."""
        return Spectrum(self.jacobian, self.point, self.point.holds(all_of(self.face.differentiable)) is True)

    @functools.cached_property
    def rows_within(self) -> Rows | None:
        """The Jacobian within the assumed equations that the flow keeps; None if there is no such matrix."""
        return self.face.within(self.jacobian) if self.whole_spectrum.is_defined else None

    @functools.cached_property
    def spectrum(self) -> Spectrum:
        """Of `rows_within`. It decides stability without delay."""
        if not self.face.system.kept:
            return self.whole_spectrum
        return Spectrum(self.rows_within or (), self.point, self.rows_within is not None)


@dataclass(frozen=True)
class Family:
    """A curve or surface of equilibria, and one point of it."""

    continuum: Continuum
    sample: RestPoint


@dataclass(frozen=True)
class RestPoints:
    """`ends` lie on a family of another support, so are not isolated. With no `gaps`, the lists are proved complete."""

    isolated: tuple[RestPoint, ...] = ()
    families: tuple[Family, ...] = ()
    gaps: tuple[str, ...] = ()
    ends: tuple[RestPoint, ...] = ()


def equilibria_on(face: Face) -> RestPoints:
    """The equilibria with one support, in a system whose parameters all have values."""
    if not face.is_defined:
        return RestPoints()
    found = real_solutions(face.equations, face.masks, face.conditions)
    points = [placed(face, point) for point in found.points]
    return RestPoints(
        tuple(sorted(points, key=lambda point: list(point.coordinates.values()))),
        tuple(Family(continuum, placed(face, continuum.sample)) for continuum in found.continua),
        tuple(f"at {describe_support(face.support)}: {gap}" for gap in dict.fromkeys(found.gaps)),
    )


def all_equilibria(system: System) -> RestPoints:
    return gathered([equilibria_on(system.face(support)) for support in system.supports])


def gathered(parts: list[RestPoints]) -> RestPoints:
    families = tuple(family for part in parts for family in part.families)
    points = [point for part in parts for point in part.isolated]
    ends = tuple(point for point in points if any(_lies_on(point, family) for family in families))
    gaps = tuple(gap for part in parts for gap in part.gaps)
    return RestPoints(tuple(point for point in points if point not in ends), families, gaps, ends)


def singular_points(face: Face) -> Solutions:
    """Where on the face, and within the assumptions, the field is 0/0."""
    found, conditions = Solutions(), list(map(face.restrict, face.system.assumed_of_state))
    for system in face.singular_systems():
        found.include(real_solutions(system, face.masks, conditions))
    return replace(found, points=[placed(face, point).point for point in found.points])


def placed(face: Face, point: Point) -> RestPoint:
    """A solution in the support's coordinates, completed with the zeros and the parameters."""
    return RestPoint(face, point.extended({**dict.fromkeys(face.zeros, sp.S.Zero), **face.system.values}))


def _lies_on(point: RestPoint, family: Family) -> bool:
    if not set(point.support) <= set(family.sample.support):
        return False
    if point.point.holds(all_of(map(zero, family.continuum.closure))) is False:
        return False
    # A point with a regular Jacobian is isolated, whatever equations it satisfies.
    if point.rows_within is not None and point.point.sign(sp.S(matrices.characteristic(point.rows_within)[-1])):
        return False
    return not family.continuum.avoids(point.point)
