"""Sotomayor's theorem at a critical set, with the corrections for a moving equilibrium and a curved centre manifold."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import matrices
from symdyn.algebra.calculus import derivative
from symdyn.algebra.expressions import negative, nonzero, positive, size, zero
from symdyn.dynamics.conditions import READABLE
from symdyn.topics.bifurcation.derive import criteria
from symdyn.topics.bifurcation.derive.critical_formulas import LARGEST_BLOCK, NotSmooth, Worksheet
from symdyn.topics.bifurcation.derive.jet import Reduction, Vector
from symdyn.topics.bifurcation.derive.loci import Locus
from symdyn.topics.bifurcation.derive.results import Degeneration, ZeroEigenvalue


@dataclass(frozen=True)
class _Named(Reduction):
    """With names for the long components of the two corrections."""

    work: Worksheet

    @functools.cached_property
    def drift(self) -> Vector:
        """The true velocity of an equilibrium in closed form, so that the transversality is that of its branch."""
        work, branch = self.work, self.work.branch
        if not branch.is_closed or branch.is_special or branch.chart.squares:
            return work.named("u", super().drift)
        return work.named("u", {x: work.value(derivative(at, self.parameter)) for x, at in branch.chart.values.items()})

    @functools.cached_property
    def bend(self) -> Vector:
        return self.work.named("h", super().bend)


def zero_eigenvalue(locus: Locus, block: Sequence[int]) -> ZeroEigenvalue | None:
    """None where the hypotheses of all three types are proved to fail."""
    work = Worksheet(locus)
    index = _pivot(work, block)
    *own, test = work.polynomial(block)
    critical = work.critical(
        sp.S(matrices.determinant(matrices.submatrix(work.jet.matrix, block))) if len(block) <= LARGEST_BLOCK else test
    )
    if index is None or not work.require_others_off_axis(block) or not work.require_off_axis(own):
        return None
    right, left = (work.named(letter, vector) for letter, vector in zip("vw", work.jet.null_vectors((index, index))))
    form = _Named(work.jet, right, left, (index, index), locus.parameter, work)
    unfolding, quadratic = work.brief("A", _or_zero(work, form.unfolding)), work.brief("Q", _quadratic(work, form))
    if unfolding != 0:
        kind = "saddle_node"
    elif quadratic != 0:
        kind = "transcritical"
    else:
        kind = "pitchfork"
    if kind == "pitchfork" and not work.is_smooth(3):
        raise NotSmooth
    transversality = None if kind == "saddle_node" else work.brief("T", form.transversality)
    cubic = work.brief("C", form.cubic) if kind == "pitchfork" else None
    leading = quadratic if cubic is None else cubic
    crossing = nonzero(unfolding if transversality is None else transversality)
    if kind == "transcritical" and work.tidy(form.curvature) != 0:
        crossing = positive(work.brief("D", form.discriminant))
    if not work.require([crossing, nonzero(leading)]):
        return None
    meets = tuple(x for x in work.variables if x in work.face.support or x in right or (cubic and x in form.bend))
    forward = _forward(work, form, unfolding, leading, kind)
    further = _codimension_two(work, own, quadratic) if kind == "saddle_node" else _double_zero(work, own)
    u = None if transversality is None else work.components(form.drift)
    h = None if cubic is None else work.components(form.bend)
    v, w = work.components(right), work.components(left)
    shown = [*v, *w, *(u or ()), *(h or ()), unfolding, transversality, leading, forward]
    return ZeroEigenvalue(
        **work.common(block, critical, *shown, *(e for place in further for e in place.equations)),
        codimension_two=tuple(further),
        type=kind,  # type: ignore[arg-type]
        v=v,
        w=w,
        u=u,
        h=h,
        unfolding=unfolding,
        transversality=transversality,
        quadratic=quadratic,
        cubic=cubic,
        meets=meets,
        forward=forward,
    )


def _pivot(work: Worksheet, block: Sequence[int]) -> int | None:
    """The index at which both null vectors are 1: one whose minor is never 0, or else has the shortest condition."""
    if len(block) > LARGEST_BLOCK + 1:
        return block[-1]
    options: list[tuple[Boolean, int]] = []
    for index in reversed(block):
        options.append((work.decided(nonzero(sp.S(criteria.principal_minor(work.jet.matrix, block, index)))), index))
        if options[-1][0] is sp.true:
            return index
    condition, index = min(options, key=lambda option: (option[0] is sp.false, size(option[0])))
    return index if work.require([condition]) else None


def _quadratic(work: Worksheet, form: Reduction) -> sp.Expr:
    """Whole if that is short, and otherwise by the components of D2f(v, v)."""
    whole = _or_zero(work, form.quadratic)
    if len(form.left) == 1 or size(whole) <= READABLE:
        return whole
    parts = work.named("B", {x: work.jet.form(x, form.right, form.right) for x in form.left})
    return sp.Add(*(form.left[x] * part for x, part in parts.items()))


def _or_zero(work: Worksheet, quantity: Any) -> sp.Expr:
    """The quantity, or 0 if the equations of the set, solved or not, make it so."""
    tidied = work.tidy(quantity)
    is_zero = tidied != 0 and work.locus.chart.equations and work.decided(zero(tidied)) is sp.true
    return sp.S.Zero if is_zero else tidied


def _forward(work: Worksheet, form: Reduction, unfolding: sp.Expr, leading: sp.Expr, kind: str) -> Boolean | None:
    if kind == "saddle_node":
        return work.decided(negative(unfolding * leading))
    scaled = work.variables[form.pivot[1]]
    if kind == "transcritical" and (scaled in work.face.support or scaled in work.face.system.model.real):
        return None
    overlap = work.tidy(sum(form.left[x] * form.right[x] for x in form.left if x in form.right))
    return work.decided(negative(leading if work.decided(positive(overlap)) is sp.true else leading * overlap))


def _codimension_two(work: Worksheet, own: criteria.Polynomial, quadratic: sp.Expr) -> list[Degeneration]:
    return [*work.degenerations("cusp", quadratic), *_double_zero(work, own)]


def _double_zero(work: Worksheet, own: criteria.Polynomial) -> list[Degeneration]:
    return work.degenerations("bogdanov_takens", work.tidy(own[-1])) if len(own) > 1 else []
