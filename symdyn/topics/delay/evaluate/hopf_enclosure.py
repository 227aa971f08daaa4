"""The proof that a crossing which floating point found along a branch is there, and is regular."""

from collections.abc import Mapping

import sympy as sp

from symdyn.algebra.expressions import substitute, zero
from symdyn.dynamics.delay.characteristic_roots import CharacteristicRoots
from symdyn.dynamics.delay.crossings import BITS
from symdyn.dynamics.delay.quasipolynomials import on_axis
from symdyn.enclosures.isolation import root_near
from symdyn.enclosures.points import Point
from symdyn.enclosures.solving import EnclosedRoot
from symdyn.topics.delay.evaluate.branch import Branch
from symdyn.topics.delay.evaluate.crossings_on_branch import Sighting
from symdyn.topics.delay.evaluate.hopf import HopfPoint

_FREQUENCY = sp.Symbol("(frequency)")
_NEAR = 1e-2  # of a frequency, or of the branch's span: Newton's method has gone further only to another root


def enclosed(branch: Branch, sighting: Sighting, fixed: Mapping[sp.Symbol, sp.Expr]) -> HopfPoint | None:
    """By Krawczyk's test on the equilibrium equations together with factor(i*frequency) = 0; None if it fails.

    That system is regular only if the roots are simple in their factor and cross with a speed that is not 0.
    `fixed` has all the coordinates, if they have closed forms and do not move; otherwise it is empty.
    """
    face, parameter = branch.face, branch.parameter
    real = imaginary = sp.S.Zero
    for lag, own in sighting.factor.terms.items():
        (a, b), cosine, sine = on_axis(own, _FREQUENCY), sp.cos(_FREQUENCY * lag), sp.sin(_FREQUENCY * lag)
        real, imaginary = real + a * cosine + b * sine, imaginary + b * cosine - a * sine
    equations = [substitute(real, fixed), substitute(imaginary, fixed)]
    guess = {parameter: sighting.value, _FREQUENCY: sighting.frequency}
    if not fixed:
        equations += face.equations
        guess |= dict(zip(face.support, map(float, branch.state(sighting.value))))
    root = root_near(equations, guess) if len(equations) == len(guess) else None
    if root is None:
        return None
    pinned = EnclosedRoot(root, tuple(map(zero, equations)))
    point = Point({**face.system.values, **dict.fromkeys(face.zeros, sp.S.Zero), **fixed}, (pinned,))
    value, frequency = point.ball(parameter, BITS), point.ball(_FREQUENCY, BITS)
    is_near = abs(value - sighting.value) < _NEAR * (branch.span[1] - branch.span[0])
    if not (is_near and abs(frequency - sighting.frequency) < _NEAR * sighting.frequency):
        return None
    return HopfPoint(CharacteristicRoots(face.system.model, face.support, point), frequency)
