"""Certified real roots of a square system with no parameters, where exact elimination is impossible or too large.

The system is cut into blocks and torn (`block_structure`), and the few unknowns left free are searched by
`branch_and_prune`. Only regular roots can be certified: multiple roots and curves of roots are undecided places.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import sympy
from flint import arb, ctx
from sympy import Expr, Symbol

from symdyn.enclosures import intervals
from symdyn.enclosures.block_structure import Block, tearings, triangular_blocks, untorn, without_trivial_factors
from symdyn.enclosures.branch_and_prune import Box, certify_from, refine, search
from symdyn.enclosures.interval_evaluation import OPERATIONS, Builder, Evaluator, UnsupportedFunction

_StoredBall = tuple[tuple[int, int], tuple[int, int]]  # mantissa and exponent of the middle and of the radius
_PLACES_NAMED = 3


@dataclass(frozen=True)
class Enclosure:
    """One root, whose existence and local uniqueness are proved: for each block, balls around its free unknowns."""

    stages: tuple[tuple[Block, tuple[_StoredBall, ...]], ...]
    precision: int

    def balls(self, bits: int) -> dict[Symbol, arb]:
        """A ball around every coordinate, of relative radius about 2**-bits or less."""
        for doubling in range(5):
            with ctx.workprec((self.precision + bits) << doubling):
                values: dict[Symbol, arb] = {}
                for block, stored in self.stages:
                    program = _evaluator(block, values)
                    values |= _coordinates(block, program, refine(program, [arb(*ball) for ball in stored]))
            if all(ball.rel_accuracy_bits() >= bits for ball in values.values()):
                break
        return values


@dataclass(frozen=True)
class Isolation:
    """Distinct roots. If `complete`, it is proved that there is no other; else `region` says where there may be."""

    roots: tuple[Enclosure, ...]
    complete: bool
    region: str


@dataclass(frozen=True)
class _Partial:
    """A root of the blocks solved so far."""

    stages: tuple[tuple[Block, tuple[_StoredBall, ...]], ...]
    values: Mapping[Symbol, arb]


def isolate(
    equations: Sequence[Expr], unknowns: Sequence[Symbol], positive: Collection[Symbol], bounds: Sequence[Expr] = ()
) -> Isolation:
    """The real solutions of `equations` = 0 at which the `positive` unknowns are > 0 and the others are not 0.

    None is sought where one of the polynomial `bounds` is negative, though some such may be listed.
    The work is bounded by a count of boxes, so the result does not depend on the machine.
    """
    if len(equations) != len(unknowns):
        raise ValueError(f"{len(equations)} equations in {len(unknowns)} unknowns are not a square system")
    precision = _precision(unknowns)
    try:
        with ctx.workprec(precision):
            roots, gaps = _solve(equations, unknowns, frozenset(positive), bounds)
    except UnsupportedFunction as error:
        return Isolation((), False, f"nowhere, since {error}")
    roots.sort(key=lambda root: [float(root.values[unknown]) for unknown in unknowns])
    gaps = list(dict.fromkeys(gaps))
    if len(gaps) > _PLACES_NAMED:
        gaps[_PLACES_NAMED:] = [f"in {len(gaps) - _PLACES_NAMED} more places"]
    region = "everywhere except " + "; ".join(gaps) if gaps else "everywhere"
    return Isolation(tuple(Enclosure(root.stages, precision) for root in roots), not gaps, region)


def root_near(equations: Sequence[Expr], guess: Mapping[Symbol, float]) -> Enclosure | None:
    """The regular root of a square system that Newton's method reaches from `guess`, if it can be certified."""
    precision = _precision(guess)
    try:
        block = untorn(equations, list(guess))
    except UnsupportedFunction:
        return None
    with ctx.workprec(precision):
        program = _evaluator(block, {})
        alone_in = certify_from(program, list(map(arb, guess.values())))
        if alone_in is None:
            return None
        root = refine(program, alone_in)
        if not _holds(equations, dict(zip(guess, root))):
            return None
        return Enclosure(((block, tuple(map(_store, root))),), precision)


def _precision(unknowns: Collection[Symbol]) -> int:
    return 192 + 12 * len(unknowns)


def _solve(
    equations: Sequence[Expr], unknowns: Sequence[Symbol], positive: frozenset[Symbol], bounds: Sequence[Expr]
) -> tuple[list[_Partial], list[str]]:
    blocks, surplus = triangular_blocks([without_trivial_factors(equation) for equation in equations], unknowns)
    partials, gaps = [_Partial((), {})], []
    for block_equations, block_unknowns in blocks:
        ways = tearings(block_equations, block_unknowns, positive, bounds) if partials else []
        extended = []
        for partial in partials:
            attempts = []
            for block in ways:
                attempts.append(_extend(partial, block, positive))
                if not attempts[-1][1]:
                    break
            found, missed = max(attempts, key=lambda attempt: (not attempt[1], len(attempt[0])))
            extended += found
            gaps += missed
        partials = extended
    roots = []
    for partial in partials:
        holds = _holds(surplus or equations, partial.values)
        if holds and not surplus:
            roots.append(partial)
        elif holds is not False and not _undefined(equations, _rational_coordinates(partial)):
            reason = "solutions need not be isolated" if surplus else "an equation may be undefined"
            gaps.append(f"{_near(partial.values)}, where {reason}")
    return roots, gaps


def _evaluator(block: Block, values: Mapping[Symbol, arb]) -> Evaluator:
    return Evaluator(block.steps, len(block.free), [values[symbol] for symbol in block.known])


def _coordinates(block: Block, program: Evaluator, free: Sequence[arb]) -> dict[Symbol, arb]:
    solved = [form.values for form, _ in program.expand(free).solved]
    return dict(zip(block.unknowns, [*free, *solved, *[arb.nan()] * len(block.solved)]))


def _store(ball: arb) -> _StoredBall:
    (a, b), (c, d) = ball.mid().man_exp(), ball.rad().man_exp()
    return (int(a), int(b)), (int(c), int(d))


def _extend(partial: _Partial, block: Block, positive: frozenset[Symbol]) -> tuple[list[_Partial], list[str]]:
    """The roots of one more block, and the places where some may have been missed."""
    program = _evaluator(block, partial.values)
    candidates: list[list[arb]] = []
    gaps = []
    if block.free:
        findings = search(program, [unknown in positive for unknown in block.free], block.is_affine())
        candidates = [root for root, _ in findings.roots]
        gaps = [_describe(block.free, box) for box in _clusters(findings.undecided)]
    elif not program.excludes(()):
        candidates = [[]]
    roots = []
    for free in candidates:
        values = _coordinates(block, program, free)
        if any(values[unknown] <= 0 for unknown in positive.intersection(values)):
            continue
        root = _Partial((*partial.stages, (block, tuple(map(_store, free)))), {**partial.values, **values})
        if not all(ball.is_finite() for ball in values.values()):
            if not _inconsistent(block, _rational_coordinates(partial)):
                gaps.append(f"{_near(root.values)}, where the equations do not fix {block.unknowns[-1]}")
        elif not any(ball.contains(0) for ball in values.values()):
            roots.append(root)
        elif 0 not in _rational_coordinates(root).values():
            gaps.append(f"{_near(values)}, where a coordinate cannot be told from 0")
    return roots, gaps


def _rational_coordinates(root: _Partial) -> dict[Symbol, Expr]:
    """The coordinates that are proved rational: a point of a block's balls that solves it exactly is its one root."""
    exact: dict[Symbol, Expr] = {}
    for block, _ in root.stages:
        guess = {unknown: _simple_rational(root.values[unknown]) for unknown in block.unknowns}
        if None not in guess.values() and all(_at(equation, exact | guess) == 0 for equation in block.equations):
            exact |= guess
    return exact


def _at(equation: Expr, exact: Mapping[Symbol, Expr]) -> Expr:
    """Substitutes, but not into a root of high degree, which SymPy might never finish simplifying."""
    roots = [power for power in equation.atoms(sympy.Pow) if power.exp.is_Rational and power.exp.q > 100]
    return equation.xreplace({**exact, **{root: root for root in roots if _at(root.base, exact) not in (0, 1)}})


def _simple_rational(ball: arb) -> Expr | None:
    if ball.contains(0):
        return sympy.S.Zero if ball.is_finite() else None
    mantissa, exponent = map(int, ball.mid().man_exp())
    if abs(exponent) > 4 * ctx.prec:
        return None
    guess = (mantissa * Fraction(2) ** exponent).limit_denominator(2 ** (ctx.prec // 3))
    with ctx.workprec(4 * ctx.prec):
        return sympy.Rational(guess) if ball.contains(intervals.rational_ball(guess)) else None


def _undefined(equations: Sequence[Expr], exact: Mapping[Symbol, Expr]) -> bool:
    return any(_at(equation, exact).has(sympy.nan, sympy.zoo) for equation in equations)


def _inconsistent(block: Block, exact: Mapping[Symbol, Expr]) -> bool:
    """Whether exact earlier coordinates leave an equation that nothing solves, as when a coefficient is exactly 0."""
    reduced = [sympy.together(_at(equation, exact)).as_numer_denom()[0] for equation in block.equations]
    return any(numerator.is_Rational and numerator != 0 for numerator in reduced)


def _holds(equations: Sequence[Expr], values: Mapping[Symbol, arb]) -> bool | None:
    """False if an equation fails on the balls; True if all are defined there and may hold; else None."""
    builder = Builder(list(values))
    for equation in equations:
        builder.require_zero(equation)
    program = Evaluator(builder.steps, 0, list(values.values()))
    if program.excludes(()):
        return False
    # The evaluator has folded every step that is defined on its fixed inputs.
    return None if any(name in OPERATIONS for _, name, _, _ in program.varying) else True


def _clusters(boxes: Sequence[Box]) -> list[Box]:
    """A few boxes that cover the given ones, merging neighbours along the first side."""
    merged: list[Box] = []
    for box in sorted(boxes, key=lambda box: box[0].low):
        if merged and box[0].low <= merged[-1][0].high + abs(merged[-1][0].high) / 1024:
            box = tuple(map(intervals.hull, merged.pop(), box))
        merged.append(box)
    while len(merged) > _PLACES_NAMED:
        merged.append(tuple(map(intervals.hull, merged.pop(), merged.pop())))
    return merged


def _describe(unknowns: Sequence[Symbol], box: Box) -> str:
    """The box in words, with its bounds moved outwards by more than their rounding."""
    if all(side.bounded and side.ball().rel_accuracy_bits() > 20 for side in box):
        return _near({unknown: side.ball() for unknown, side in zip(unknowns, box)}) + " (perhaps a multiple root)"
    bounds = []
    for unknown, side in zip(unknowns, box):
        low, high = float(side.low), float(side.high)
        above = f"{low - abs(low) / 1000:.4g} < " if side.low.is_finite() else ""
        below = f" < {high + abs(high) / 1000:.4g}" if side.high.is_finite() else ""
        bounds += [f"{above}{unknown}{below}"] if above or below else []
    return "where " + " and ".join(bounds) if bounds else "where the search ran out, which may be anywhere"


def _near(values: Mapping[Symbol, arb]) -> str:
    known = {unknown: 0 if ball.contains(0) else float(ball) for unknown, ball in values.items() if ball.is_finite()}
    return "near " + ", ".join(f"{unknown} = {value:.6g}" for unknown, value in known.items()) if known else "anywhere"
