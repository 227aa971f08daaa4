"""Checking a Lyapunov function, LaSalle's step included."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import matrices
from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.domains import definedness
from symdyn.algebra.expressions import (
    is_rational_function,
    negative,
    nonnegative,
    nonzero,
    positive,
    rewrite,
    substitute,
    zero,
)
from symdyn.algebra.forms import is_zero, numerator_denominator
from symdyn.algebra.ring import Ring
from symdyn.topics.global_behaviour.certificates import ARGUMENT, Entropy, FirstIntegral, Form, Lyapunov, Part, Piece
from symdyn.topics.global_behaviour.checker.recurrence import is_equilibrium
from symdyn.topics.global_behaviour.flow import LOWER, UPPER, Flow, State, is_affine
from symdyn.topics.global_behaviour.knowledge import Knowledge
from symdyn.topics.global_behaviour.proving import Relations, cancelled


def value_of(part: Part) -> sp.Expr:
    if isinstance(part, Form):
        return sp.Add(
            *(q * a * b for row, a in zip(part.matrix, part.deviations) for q, b in zip(row, part.deviations))
        )
    if isinstance(part, Entropy):
        return part.coefficient * (part.ratio - 1 - sp.log(part.ratio, evaluate=False))
    return part.coefficient * part.factor


def signs_of(part: Part) -> list[Boolean]:
    """What makes the part non-negative."""
    if isinstance(part, Form):
        leading = (matrices.submatrix(part.matrix, range(k + 1)) for k in range(len(part.matrix)))
        symmetric = [zero(q - part.matrix[j][i]) for i, row in enumerate(part.matrix) for j, q in enumerate(row[:i])]
        return [*symmetric, *(positive(sp.S(matrices.determinant(rows))) for rows in leading)]
    own = positive(part.ratio) if isinstance(part, Entropy) else nonnegative(part.factor)
    return [(positive if part.strict else nonnegative)(part.coefficient), own]


def _zeros_of(part: Part) -> list[Boolean]:
    if isinstance(part, Form):
        return list(map(zero, part.deviations))
    vanishing = part.ratio - 1 if isinstance(part, Entropy) else part.factor
    return [zero(vanishing if part.strict else part.coefficient * vanishing)]


def centred_rate(flow: Flow, point: State, argument: sp.Expr, relative: bool) -> sp.Expr:
    """The argument's rate less a multiple of its value at the equilibrium, which is 0."""
    rate = flow.dot(argument)
    there = flow.put(rate, point)
    return rate - (argument / flow.put(argument, point) * there if relative and there != 0 else there)


def descent(flow: Flow, point: State, pieces: Iterable[Piece]) -> sp.Expr:
    """The derivative of the sum of the pieces."""
    return sp.Add(
        *(
            substitute(piece.slope, {ARGUMENT: piece.argument})
            * centred_rate(flow, point, piece.argument, piece.relative)
            for piece in pieces
        )
    )


def with_formal_logarithms(expression: sp.Expr) -> sp.Expr:
    """Each logarithm as a sum over irreducible factors f of symbols for log|f|, so that identities cancel."""
    ring = Ring([node.args[0] for node in expression.atoms(sp.log)])

    def split(node: sp.Basic) -> sp.Basic:
        if not isinstance(node, sp.log):
            return node
        quotient, found = ring.quotient(node.args[0]), []
        for side, poly in ((1, quotient.numerator), (-1, quotient.denominator)):
            content, factors = ring.factor(poly)
            powers = [*sp.factorint(abs(content), limit=1000).items(), *((f.poly, m) for f, m in factors)]
            found += [side * power * sp.Symbol(f"log|{base}|") for base, power in powers]
        return sp.Add(*found)

    return rewrite(expression, split)


def _is_well(flow: Flow, point: State, piece: Piece) -> bool:
    """Whether the piece is positive but at the equilibrium, and its argument is a sum with positive weights."""
    argument, centre = piece.argument, flow.put(piece.argument, point)
    own = [x for x in flow.rates if argument.has(x)]
    if flow.state_in(piece.slope) or flow.state_in(argument) != set(own) or not is_affine(argument, own):
        return False
    if argument not in flow.rates and (
        flow.real & set(own)
        or substitute(argument, dict.fromkeys(own, sp.S.Zero)) != 0
        or not flow.holds(flow.facts, *definedness(argument), *(positive(derivative(argument, x)) for x in own))
    ):
        return False
    if piece.relative and not (centre == 0 or flow.holds(flow.facts, nonzero(centre))):
        return False
    values = flow.facts if argument in flow.real else (*flow.facts, positive(ARGUMENT))
    is_finite = centre != 0 or flow.defines((*flow.facts, zero(ARGUMENT)), piece.slope)
    if centre != 0 and argument not in flow.real and not flow.holds(flow.facts, positive(centre)):
        return False
    return (
        is_finite
        and flow.defines(values, piece.slope)
        and flow.holds((*values, nonzero(ARGUMENT - centre)), positive((ARGUMENT - centre) * piece.slope))
    )


def _is_wall(flow: Flow, piece: Piece) -> bool:
    """Whether the piece tends to infinity as its argument tends to 0: the slope is below -c/u there."""
    if piece.argument in flow.real:
        return False
    for power in (1, 2, 3):
        scaled = cancelled(ARGUMENT**power * piece.slope)
        edge = substitute(scaled, {ARGUMENT: sp.S.Zero})
        if not is_undefined(edge) and edge != 0 and flow.defines((*flow.facts, zero(ARGUMENT)), scaled):
            return flow.holds(flow.facts, negative(edge))
    return _has_vanishing_reciprocal(flow, piece)


def _has_vanishing_reciprocal(flow: Flow, piece: Piece) -> bool:
    """Whether 1/slope is at most a multiple of u near 0. The piece is a well, so it then tends to infinity there."""
    x = piece.argument
    if x not in flow.rates or is_rational_function(piece.slope, [ARGUMENT]):
        return False
    above, below = numerator_denominator(substitute(piece.slope, {ARGUMENT: x}))
    edge = (*flow.facts, zero(x))
    return (
        flow.defines(edge, above, below)
        and flow.is_lipschitz(edge, below)
        and flow.holds(edge, zero(below), nonzero(above))
    )


def _is_proper(flow: Flow, point: State, piece: Piece) -> bool:
    """Whether the piece tends to infinity with its argument: |u*slope| does not fall far out."""
    if piece.slope.has(sp.Min, sp.Max):
        return False  # the derivatives below may be undefined on a whole stretch, and then say nothing of it
    centre = flow.put(piece.argument, point)
    if piece.argument in flow.real:
        return flow.holds(flow.facts, nonnegative(derivative(piece.slope, ARGUMENT)))
    return flow.holds(
        (*flow.facts, positive(ARGUMENT - centre)), nonnegative(derivative(ARGUMENT * piece.slope, ARGUMENT))
    )


def before(known: Knowledge, point: State, pieces: Sequence[Piece], eventual: bool) -> tuple[Knowledge, Relations]:
    """What V' <= 0 gives at once, and the states at which the parts must have their signs."""
    flow = known.flow
    if eventual:
        return known, known.eventually
    walls = [piece.argument for piece in pieces if _is_wall(flow, piece)]
    proper = [
        piece.argument for piece in pieces if not known.is_tame(piece.argument) and _is_proper(flow, point, piece)
    ]
    after = replace(
        known,
        bounded=known.bounded | flow.state_in(*proper),
        lasting=known.lasting | (set(walls) & set(flow.rates)),
        present=(*known.present, *walls),
    )
    return after, (*known.closure, *flow.with_pasts(map(positive, walls)))


def at_standstill(
    known: Knowledge, point: State, parts: Iterable[Part], pinned: Sequence[sp.Expr]
) -> tuple[Relations, State]:
    """What holds along an orbit of the limit set on which V' = 0 and `pinned` keep their equilibrium values."""
    flow = known.flow
    values = {x: point[x] for x in pinned if x in flow.rates and x not in known.fixed}
    equations = [relation for part in parts for relation in _zeros_of(part)]
    for argument in pinned:
        equations += [zero(argument - flow.put(argument, point)), zero(centred_rate(flow, point, argument, False))]
    return flow.put_all((*known.eventually, *flow.put_all(equations, known.fixed)), values), values


def is_pinned(known: Knowledge, point: State, parts: Sequence[Part], pinned: Sequence[sp.Expr], new: sp.Expr) -> bool:
    flow = known.flow
    relations, values = at_standstill(known, point, parts, pinned)
    return flow.holds(relations, zero(flow.put(known.put(new), values) - flow.put(new, point)))


def lyapunov(known: Knowledge, step: Lyapunov) -> Knowledge | None:
    flow, point = known.flow, dict(step.point)
    if not (
        known.stays_positive and is_equilibrium(flow, point) and all(_is_well(flow, point, p) for p in step.pieces)
    ):
        return None
    after, states = before(known, point, step.pieces, step.eventual)
    if not after.is_regular or not {piece.argument for piece in step.pieces} <= set(step.order):
        return None
    rate = cancelled(descent(flow, point, step.pieces))
    needed = [*definedness(rate)]
    for part, lag in step.memory:
        stored = value_of(part)
        # The integrand must be non-negative at all times, and 0 at the equilibrium.
        if step.eventual or lag not in flow.lags or not flow.state_in(stored) <= set(flow.rates):
            return None
        if not flow.holds(flow.facts, *(flow.put(r, point) for r in _zeros_of(part))):
            return None
        rate += stored - flow.shifted(stored, lag)
    for part in (*step.parts, *(part for part, _ in step.memory)):
        needed += [*definedness(value_of(part)), *signs_of(part)]
    gap = rate + sp.Add(*map(value_of, step.parts))
    if step.eventual:
        gap, needed = known.put(gap), list(map(known.put, needed))
    if is_undefined(gap) or not is_zero(with_formal_logarithms(gap)) or not flow.holds(states, *needed):
        return None
    if not all(is_pinned(after, point, step.parts, step.order[:k], new) for k, new in enumerate(step.order)):
        return None
    for argument in step.order:
        value = flow.put(argument, point)
        after = after.with_limit(argument, UPPER, value).with_limit(argument, LOWER, value)
    return after


def first_integral(known: Knowledge, step: FirstIntegral) -> Knowledge | None:
    flow, point = known.flow, dict(step.point)
    if not (known.stays_positive and is_equilibrium(flow, point) and is_zero(descent(flow, point, step.pieces))):
        return None
    is_sum_of_wells = all(_is_well(flow, point, piece) for piece in step.pieces)
    return before(known, point, step.pieces, False)[0] if is_sum_of_wells else None


def is_definite(flow: Flow, step: object) -> bool:
    """Whether a step that holds is a Lyapunov function of every variable, which shows stability by itself."""
    return isinstance(step, Lyapunov) and not step.eventual and {p.argument for p in step.pieces} >= set(flow.rates)
