"""The equilibria of a face at sampled values of the parameter, from which its branches are followed."""

import functools
from collections.abc import Iterator

import numpy as np
import sympy as sp

from symdyn.algebra.expressions import all_of
from symdyn.dynamics.faces import Face, System
from symdyn.dynamics.rest_points import equilibria_on
from symdyn.enclosures.points import Point
from symdyn.runtime import meter, workers
from symdyn.solvers.continuation import Equations, Floats
from symdyn.topics.bifurcation.evaluate.roots import Sweep

_SAMPLES = 12
_OFFSET = sp.Rational(383, 1000)  # keeps the samples off round values, at which bifurcations like to lie
_SHARE = 0.12  # of the time that is left, for certified lists
_STARTS, _STEPS = 24, 40


def seeds_of(face: Face, hull: Face, sweep: Sweep, notes: list[str]) -> list[Floats]:
    """Places in the coordinates of `hull` and the parameter. Newton's method adds to a list that is not certified."""
    seeds: list[Floats] = []
    first, allowed = meter.ticks_spent(), _SHARE * min(meter.remaining(), 1e6)
    equations, random = Equations(hull.equations, [*hull.support, sweep.parameter]), np.random.default_rng(0)
    is_signed = np.array([x in hull.system.model.real for x in hull.support])
    for value in _samples(face.system, sweep):
        seconds, listed = (allowed - meter.seconds_since(first)) / 2, None
        if seconds > 0.2:
            listed = workers.isolated(functools.partial(_certified, face, hull, sweep, value), seconds)
        places, is_complete, has_families = listed if isinstance(listed, tuple) else ([], False, False)
        seeds += map(np.array, places)
        if not isinstance(listed, tuple):
            notes.append("at some sampled values the budget ran out before the list of equilibria was certified")
        if has_families:
            notes.append("the equilibria are not isolated, and no bifurcation is sought along their continua")
        elif not is_complete and len(hull.equations) == len(hull.support) > 0:
            notes.append("at some sampled values the equilibria were sought by Newton's method, which may miss one")
            starts = np.exp(random.normal(0, 1, (_STARTS, len(is_signed))) * random.uniform(0.5, 3, (_STARTS, 1)))
            starts *= np.where(is_signed, random.choice([-1, 1], starts.shape), 1)
            for start in (*starts, *(seed[:-1] for seed in seeds[-3:])):
                found = _newton(equations, np.append(start, float(value)), is_signed)
                if found is not None and not any(np.allclose(found, seed, 1e-6, 0) for seed in seeds):
                    seeds.append(found)
    return seeds


def _certified(face: Face, hull: Face, sweep: Sweep, value: sp.Rational) -> tuple[list[list[float]], bool, bool]:
    """The isolated equilibria, whether the list is proved complete, and whether there are continua."""
    fixed = System(face.system.model, {**face.system.values, sweep.parameter: value})
    rest = equilibria_on(fixed.face(face.support))
    places = [[*(point.coordinates[x] for x in hull.support), float(value)] for point in rest.isolated]
    return places, not rest.gaps, bool(rest.families)


def _samples(system: System, sweep: Sweep) -> Iterator[sp.Rational]:
    """Evenly spaced values, both ends, and values that crowd towards the lower end of a range of many sizes."""
    width, allowed = sweep.high - sweep.low, all_of(system.admissible.relations)
    # In steps of 5, so that the first few, which are the likeliest to be certified, are spread over the range.
    shares = [*((5 * k % _SAMPLES + _OFFSET) / _SAMPLES for k in range(_SAMPLES)), 0, 1]
    shares += [_OFFSET / 10**k for k in (2, 3, 4) if abs(sweep.low) < width / 10**k]
    values = (sweep.low + share * width for share in shares)
    return (value for value in values if Point({sweep.parameter: value}).holds(allowed))


def _newton(equations: Equations, place: Floats, is_signed: Floats) -> Floats | None:
    """Damped, and in the logarithms of the positive coordinates, so that it stays in the face."""
    for _ in range(_STEPS):
        values, slopes = equations(place)
        state = place[:-1]
        scale = np.where(is_signed, 1 + np.abs(state), state)
        try:
            change = -np.linalg.solve(slopes[:, :-1] * scale, values)
        except np.linalg.LinAlgError:
            return None
        if not np.isfinite(size := np.abs(change).max()):
            return None
        change /= max(1, size)
        place = np.append(np.where(is_signed, state + change * scale, state * np.exp(change)), place[-1])
        if size < 1e-11:
            return place
    return None
