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
from symdyn.solvers.newton import Floats
from symdyn.topics.bifurcation.evaluate.roots import Sweep
from symdyn.topics.local.evaluate.face_equations import FaceEquations
from symdyn.topics.local.evaluate.newton_search import newton_limits

_SAMPLES = 12
_OFFSET = sp.Rational(383, 1000)  # keeps the samples off round values, at which bifurcations like to lie
_SHARE = 0.12  # of the time that is left, for certified lists


def seeds_of(face: Face, hull: Face, sweep: Sweep, notes: list[str]) -> list[Floats]:
    """Places in the coordinates of `hull` and the parameter. Newton's method adds to a list that is not certified."""
    seeds: list[Floats] = []
    first, allowed = meter.ticks_spent(), _SHARE * min(meter.remaining(), 1e6)
    equations = FaceEquations(face, [sweep.parameter])
    rows = [face.system.variables.index(x) for x in hull.support]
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
            latest = dict(zip(hull.support, seeds[-1])) if seeds else {}
            for state, arrivals in newton_limits(equations, [float(value)], latest):
                found = np.append(state[rows], float(value))
                # On a continuum, or where the rates underflow, each start ends somewhere else.
                if arrivals > 1 and not any(np.allclose(found, seed, 1e-6, 0) for seed in seeds):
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
