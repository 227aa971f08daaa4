"""A face's equilibria through one unknown: a coordinate, or the force of infection.

Each other coordinate comes from an equation that is linear in it, with a slope that is proved never to be 0. So, unlike
the general elimination, this has no special cases: the equilibria are exactly the roots that meet the conditions.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.domains import definedness
from symdyn.algebra.expressions import by_name, is_rational_function, positive, substitute, symbols_in, zero
from symdyn.algebra.forms import factor
from symdyn.algebra.ring import Poly, Ring, TooLarge, coefficients
from symdyn.dynamics.faces import Face
from symdyn.prover.decide import Effort, Facts

LARGEST_FACE = 4  # variables of a face that is tried through each of its coordinates
_MOST_TERMS = 250  # of a polynomial that anyone would state


@dataclass(frozen=True)
class OneUnknown:
    """The equilibria are the positive roots of the `factors` at which the `conditions` hold.

    values: each other coordinate, in the unknown alone.
    steps: the same, each in terms of earlier ones.
    equation: the one that is left, as it was given.
    factors: the irreducible factors of its numerator that name the unknown.
    """

    unknown: sp.Symbol
    values: Mapping[sp.Symbol, sp.Expr]
    steps: tuple[tuple[sp.Symbol, sp.Expr], ...]
    equation: sp.Expr
    factors: tuple[sp.Expr, ...]
    conditions: tuple[Boolean, ...]


def through_each_coordinate(face: Face, facts: Facts, unknowns: Sequence[sp.Symbol]) -> Iterator[OneUnknown]:
    """For each unknown, with each equation in turn as the one that is left."""
    if not _is_square_and_positive(face):
        return
    for unknown in unknowns:
        for place, last in enumerate(face.equations):
            others = [*face.equations[:place], *face.equations[place + 1 :]]
            if found := through(face, facts, unknown, others, last):
                yield found


def _is_square_and_positive(face: Face) -> bool:
    is_rational = all(is_rational_function(equation, face.support) for equation in face.equations)
    return is_rational and len(face.equations) == len(face.support) and face.system.model.real.isdisjoint(face.support)


def through(
    face: Face,
    facts: Facts,
    unknown: sp.Symbol,
    equations: Sequence[sp.Expr],
    last: sp.Expr,
    solved: Mapping[sp.Symbol, sp.Expr] | None = None,
) -> OneUnknown | None:
    """`equations` give the other coordinates, but for those already `solved` as positive multiples of them."""
    ranges = facts.also(*face.ranges, positive(unknown))
    waiting = [x for x in face.support if x != unknown and x not in (solved or {})]
    steps, left = list((solved or {}).items()), list(equations)
    try:
        while waiting:
            if (step := _next_step(left, waiting, ranges)) is None:
                return None
            equation, x, value = step
            steps.append((x, value))
            waiting.remove(x)
            left = [substitute(other, {x: value}) for other in left if other is not equation]
        values: dict[sp.Symbol, sp.Expr] = {}
        for x, value in reversed(steps):
            values[x] = factor(substitute(value, values))
        ring = Ring([remaining := substitute(last, values), unknown])
        factors = _doubtful(ring, ring.quotient(remaining).numerator, facts.also(positive(unknown)))
    except (TooLarge, ZeroDivisionError):
        return None
    if (
        left
        or not factors
        or any(len(poly) > _MOST_TERMS or not poly.degrees()[ring.index[unknown]] for poly in factors)
    ):
        return None
    signs = [positive(x) for x in face.support if x not in (solved or {})]
    stated = [*signs, *(condition for condition in face.conditions if not ranges.implies(condition))]
    needed = [
        *definedness(*(values[x] for x in values if x not in (solved or {}))),
        *(substitute(c, values) for c in stated),
    ]
    return OneUnknown(
        unknown,
        values,
        tuple(reversed(steps)),
        last,
        tuple(map(ring.expression, factors)),
        tuple(dict.fromkeys(needed)),
    )


def _doubtful(ring: Ring, poly: Poly, facts: Facts) -> list[Poly]:
    """The factors that may vanish. Raises `ZeroDivisionError` if the polynomial is 0, as along a continuum."""
    if poly.is_zero():
        raise ZeroDivisionError
    found = [f.poly for f in ring.factors(poly)]
    return [own for own in found if len(own) > _MOST_TERMS or facts.sign(ring.expression(own)) not in (1, -1)]


def _next_step(
    equations: Sequence[sp.Expr], waiting: Sequence[sp.Symbol], ranges: Facts
) -> tuple[sp.Expr, sp.Symbol, sp.Expr] | None:
    """The equation with the fewest unsolved coordinates that gives one of them."""
    for equation in sorted(equations, key=lambda own: len(symbols_in(own) & set(waiting))):
        ring = Ring([equation])
        factors = _doubtful(ring, ring.quotient(equation).numerator, ranges)
        if len(factors) != 1 or len(factors[0]) > _MOST_TERMS:
            continue
        for x in by_name(symbols_in(equation) & set(waiting)):
            parts = list(map(ring.expression, coefficients(factors[0], ring.index[x])))
            if len(parts) == 2 and ranges.also(*map(zero, parts)).impossible(Effort.QUICK):
                return equation, x, factor(-parts[0] / parts[1])
    return None
