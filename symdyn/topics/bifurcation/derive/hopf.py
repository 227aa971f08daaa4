"""Liu's criterion at a critical set, and the first Lyapunov coefficient where the oscillating subsystem is small."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from symdyn.algebra import matrices
from symdyn.algebra.expressions import negative, nonzero, positive, size
from symdyn.algebra.forms import factor
from symdyn.algebra.ring import TooLarge
from symdyn.dynamics.conditions import READABLE
from symdyn.topics.bifurcation.derive import criteria
from symdyn.topics.bifurcation.derive.arithmetic import by_cramer
from symdyn.topics.bifurcation.derive.critical_formulas import LARGEST_BLOCK, SHORT, Worksheet
from symdyn.topics.bifurcation.derive.jet import Jet, invariant_hull
from symdyn.topics.bifurcation.derive.loci import Locus
from symdyn.topics.bifurcation.derive.normal_form import Oscillation
from symdyn.topics.bifurcation.derive.results import Hopf

_LONGEST_COEFFICIENT = 3 * READABLE


def hopf(locus: Locus, block: Sequence[int]) -> Hopf | None:
    """None where the two eigenvalues with the sum 0 are proved to be real, or never to cross."""
    work = Worksheet(locus)
    whole = work.polynomial(block)
    short = READABLE // 2 if work.branch.is_closed or work.is_explicit else 1
    polynomial = [
        whole[0],
        *(work.criterion(block, "coefficient", k, work.tidy(whole[k]), short) for k in range(1, len(whole))),
    ]
    degree = len(block)
    if degree <= 3 and work.decided(positive(polynomial[2])) is sp.false:
        return None
    liu = [polynomial[-1], *(_determinant(work, block, polynomial, k) for k in range(1, degree - 1))]
    if work.branch.is_metzler(block) or any(work.decided(positive(quantity)) is sp.false for quantity in liu):
        # A pair may still cross beside unstable roots.
        work.require([nonzero(polynomial[-1]), *criteria.simple_pair(polynomial)])
    else:
        work.require(map(positive, liu))
    hull = work.face.system.face(invariant_hull(work.face))
    jet = work.jet.within(criteria.drivers(hull, tuple(work.variables[i] for i in block)))
    slope = _transversality(work, jet, block) if degree <= LARGEST_BLOCK else None
    if not work.require([] if slope is None else [nonzero(slope)]) or not work.require_others_off_axis(block):
        return None
    square = criteria.pair_square(polynomial) if degree <= 4 else liu[0] * liu[-2] / liu[-1]
    scaled, cubic = _lyapunov(work, jet, block, square) if work.is_smooth(3) else (None, None)
    cubic = cubic and work.name("L", cubic, short=READABLE)
    supercritical = None if cubic is None else work.decided(negative(cubic))
    further = [] if cubic in (None, 0) else work.degenerations("bautin", cubic)
    determinant = _determinant(work, block, polynomial, degree - 1)
    shown = [*polynomial, determinant, square, slope, cubic, supercritical]
    return Hopf(
        **work.common(block, work.critical(determinant), *shown),
        codimension_two=tuple(further),
        polynomial=tuple(polynomial),
        determinant=determinant,
        frequency=_root(work, square),
        transversality=slope,
        lyapunov=None if cubic is None else cubic / _root(work, square),
        scaled=scaled,
        supercritical=supercritical,
    )


def _root(work: Worksheet, square: sp.Expr) -> sp.Expr:
    """With the squares of positive quantities taken out."""
    parts = sp.Mul.make_args(square)
    even = [p for p in parts if p.is_Pow and p.exp.is_even and work.decided(positive(p.base)) is sp.true]
    rest = sp.Mul(*(part for part in parts if part not in even))
    root = sp.sqrt(rest) if rest.is_number else sp.Pow(rest, sp.S.Half, evaluate=False)
    outer = sp.Mul(*(part.base ** (part.exp / 2) for part in even))
    return root if outer == 1 else outer * root


def _determinant(work: Worksheet, block: Sequence[int], polynomial: criteria.Polynomial, order: int) -> sp.Expr:
    value = sp.S(matrices.hurwitz(polynomial, order))
    return value if order < 3 else work.criterion(block, "determinant", order, value)


def _transversality(work: Worksheet, jet: Jet, block: Sequence[int]) -> sp.Expr:
    parameter = work.locus.parameter
    along = {**work.named("u", jet.response([{parameter: 1}])), parameter: 1}
    slope = criteria.pair_test_slope(work.jet, block, along, lambda value, i, j: work.name("dJ", value, i, j))
    return work.brief("T", slope)


def _lyapunov(
    work: Worksheet, jet: Jet, block: Sequence[int], square: sp.Expr
) -> tuple[sp.Symbol | None, sp.Expr | None]:
    """The variable at which the eigenvector is 1, and omega times the coefficient."""
    if len(jet.variables) == len(block) == 2:
        return jet.variables[0], work.tidy(
            _planar(work, jet, square), 2 * READABLE if work.is_explicit else READABLE // 2
        )
    rows = [list(map(work.written, row)) for row in jet.matrix]
    if (
        len(jet.variables) == len(block) == 3
        and work.is_explicit
        and sum(size(e) for row in rows for e in row) <= READABLE
    ):
        explicit, chart, square = (
            replace(jet, matrix=rows, solve_block=by_cramer),
            work.locus.chart,
            work.written(square),
        )
        try:
            for index in range(3):
                minor = criteria.has_pivot(explicit, range(3), index, square).lhs
                if work.decided(nonzero(factor(chart.folded(minor)))) is sp.true:
                    cubic = factor(chart.folded(sp.S(Oscillation(explicit, square, index).cubic)))
                    return (jet.variables[index], cubic) if size(cubic) <= _LONGEST_COEFFICIENT else (None, None)
        except TooLarge:
            pass
    return None, None


def _planar(work: Worksheet, jet: Jet, square: sp.Expr) -> sp.Expr:
    """In derivatives of the rates f and g, for the Jacobian [[a, b], [c, -a]] and q = (1, (i*omega - a)/b)."""
    (a, b), (c, _) = jet.matrix

    def partial(row: int, *order: int) -> sp.Expr:
        value = sp.S(jet.form(jet.variables[row], *({jet.variables[k]: 1} for k in order)))
        return work.name("fg"[row], value, *order, short=SHORT if work.is_explicit else 2)

    (f11, f12, f22), (g11, g12, g22) = ([partial(row, *o) for o in ((0, 0), (0, 1), (1, 1))] for row in (0, 1))
    third = (
        b * (partial(0, 0, 0, 0) + partial(1, 0, 0, 1))
        - 2 * a * (partial(0, 0, 0, 1) + partial(1, 0, 1, 1))
        - c * (partial(0, 0, 1, 1) + partial(1, 1, 1, 1))
    )
    by_x, by_y = f11 + g12, f12 + g22  # the gradient of the divergence
    mean_f, mean_g = b * f11 - 2 * a * f12 - c * f22, b * g11 - 2 * a * g12 - c * g22
    second = by_x * (a * mean_f + b * mean_g) + by_y * (c * mean_f - a * mean_g)
    return (third + second / square) / (4 * b)
