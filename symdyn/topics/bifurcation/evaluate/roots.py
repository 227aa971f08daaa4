"""The non-hyperbolic equilibria of a face, as all the real solutions of their defining equations."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import matrices, signs
from symdyn.algebra.expressions import all_of, is_rational_function, negate, nonnegative, substitute
from symdyn.algebra.forms import balanced
from symdyn.algebra.text import to_text
from symdyn.dynamics.conditions import follows
from symdyn.dynamics.faces import Face, Support
from symdyn.enclosures.points import Point
from symdyn.enclosures.solving import Continuum, real_solutions
from symdyn.prover.decide import Effort
from symdyn.topics.bifurcation.derive.jet import lacks_jacobian
from symdyn.topics.bifurcation.derive.point_numbers import BITS

_LARGEST_BLOCK = 6


@dataclass(frozen=True)
class Sweep:
    """A parameter's range, and whether imaginary pairs of the Jacobian are sought beside its zero eigenvalues.

    formulas: each variable of the original model, in those of the reduced one that is scanned.
    """

    parameter: sp.Symbol
    low: sp.Rational
    high: sp.Rational
    seeks_pairs: bool
    formulas: Mapping[sp.Symbol, sp.Expr]

    @property
    def ends(self) -> tuple[Boolean, Boolean]:
        return nonnegative(self.parameter - self.low), nonnegative(self.high - self.parameter)

    def admits(self, face: Face, point: Point) -> bool | None:
        """Whether the point is in the range and in the state space."""
        return point.holds(all_of([*self.ends, *face.facts.relations]))

    def coordinates(self, point: Point) -> dict[sp.Symbol, float]:
        return {
            x: 0.0 if (ball := point.accurate_ball(f)).contains(0) else float(ball) for x, f in self.formulas.items()
        }

    def support(self, face: Face) -> Support:
        """The original model's variables that are not 0 all over the face."""
        return tuple(x for x, formula in self.formulas.items() if face.restrict(formula) != 0)


@dataclass
class Candidates:
    """Points with a value for each variable and for the parameter. `notes` say what the points cannot."""

    points: list[Point] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def critical_points(face: Face, sweep: Sweep) -> Candidates | None:
    """Every equilibrium at which a block's determinant or last Hurwitz determinant is 0; None unless that is proved."""
    found = Candidates()
    if lacks_jacobian(face):
        return found
    if max(map(len, matrices.blocks(face.jacobian))) > _LARGEST_BLOCK:
        return None
    tested: list[tuple[Point, sp.Expr]] = []
    for is_pair, test in _tests(face, sweep):
        earlier = list(tested)
        for value, masks in _pieces(face, sweep, test):
            equations = [substitute(e, {sweep.parameter: value}) for e in (*face.equations, test)]
            solved = real_solutions(equations, {**face.masks, **masks})
            if solved.gaps:
                return None
            rest = dict.fromkeys(face.zeros, sp.S.Zero) | ({} if value == sweep.parameter else {sweep.parameter: value})
            for point in (point.extended(rest) for point in solved.points):
                if _is_new(point, face, sweep, earlier, found.notes):
                    found.points.append(point)
                    tested.append((point, test))
            found.notes += [note for continuum in solved.continua for note in _notes(continuum, value, is_pair, sweep)]
    return found


def corners(face: Face, sweep: Sweep) -> Iterator[str]:
    """A gap for each way in which an equilibrium may lack the Jacobian by which bifurcations are sought."""
    facts = face.at_rest.also(*sweep.ends)
    if lacks_jacobian(face):
        if not follows(facts, sp.false):
            yield "the field has no derivative there, so its equilibria are not examined"
        return
    for relation in face.differentiable:
        if not follows(facts, relation):
            where = to_text(balanced(negate(relation)))
            yield f"no bifurcation is sought where {where}, since the field may have no derivative there"


def along_whole_branch(is_pair: bool) -> str:
    meaning = "two eigenvalues have the sum 0" if is_pair else "0 is an eigenvalue"
    return f"{meaning} along a whole branch, on which no bifurcation is sought by that test"


def _is_new(point: Point, face: Face, sweep: Sweep, earlier: Sequence[tuple[Point, sp.Expr]], notes: list[str]) -> bool:
    """Whether it is in the state space, and is not among the `earlier` points, each of which is a root of its test."""
    where = f"{sweep.parameter} = {point.number(sweep.parameter):.8g}"
    if (is_inside := sweep.admits(face, point)) is False:
        return False
    if is_inside is None:
        notes.append(f"the point at {where} is too near the edge of the range or the state space to be placed")
    for other, test in earlier:
        if all(point.ball(s, BITS).overlaps(other.ball(s, BITS)) for s in (sweep.parameter, *face.support)):
            sign = point.sign(test)
            if sign is None:
                notes.append(f"two points at {where} cannot be told apart, and are listed as one")
            if not sign:
                return False
    return True


def _tests(face: Face, sweep: Sweep) -> Iterator[tuple[bool, sp.Expr]]:
    """Each with whether it is that of a pair of eigenvalues."""
    for block in matrices.blocks(face.jacobian):
        coefficients = matrices.characteristic(matrices.submatrix(face.jacobian, block))
        yield False, sp.S(coefficients[-1])
        if sweep.seeks_pairs and len(block) > 1:
            yield True, sp.S(matrices.hurwitz(coefficients, len(block) - 1))


def _pieces(face: Face, sweep: Sweep, test: sp.Expr) -> Iterator[tuple[sp.Expr, dict[sp.Symbol, int]]]:
    """The range, in unknowns that have signs: a search by enclosures knows no other bounds."""
    if face.facts.sign(test, Effort.GLANCE):
        return
    if all(map(is_rational_function, (*face.equations, test))):
        yield sweep.parameter, {sweep.parameter: face.system.admissible.possible_signs(sweep.parameter)}
        return
    ratio = sp.Symbol("place in the range")
    yield (sweep.low + sweep.high * ratio) / (1 + ratio), {ratio: signs.POSITIVE}
    allowed = all_of(face.system.admissible.relations)
    yield from ((end, {}) for end in (sweep.low, sweep.high) if Point({sweep.parameter: end}).holds(allowed))


def _notes(continuum: Continuum, value: sp.Expr, is_pair: bool, sweep: Sweep) -> Iterator[str]:
    fixed = substitute(value, continuum.values)
    if len(continuum.free) - len(continuum.equations) > 1 and not is_pair:
        yield "the equilibria form a continuum, which no conserved total cuts into points; it is not searched"
    elif not fixed.is_number:
        yield along_whole_branch(is_pair)
    elif sweep.low <= fixed <= sweep.high and not is_pair:
        yield f"the equilibria form a continuum when {sweep.parameter} = {float(fixed):.8g}"
