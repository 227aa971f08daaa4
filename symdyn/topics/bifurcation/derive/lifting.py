"""The bifurcations of a reduced model, in all the variables of the original one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import sympy as sp

from symdyn.algebra.calculus import along
from symdyn.algebra.expressions import size, substitute
from symdyn.algebra.forms import is_zero, shortest
from symdyn.dynamics.faces import Support
from symdyn.model.model import Model
from symdyn.topics.bifurcation.derive.results import Bifurcations, Critical, Within, ZeroEigenvalue
from symdyn.topics.conservation.derive.level_sets import lifted
from symdyn.topics.conservation.derive.reduction import Reduction
from symdyn.topics.local.derive.analysis import LocalAnalysis

Result = TypeVar("Result", bound=Critical)


def in_all_variables(found: Bifurcations, local: LocalAnalysis, reduction: Reduction, model: Model) -> Bifurcations:
    """`found` and `local` are those of the reduced model."""
    equilibria = [(e, lifted(model, reduction, e).point) for e in local.equilibria]
    points = tuple({x: e.expanded(value) for x, value in point.items()} for e, point in equilibria)
    supports = tuple(_support(point) for point in points)
    return Bifurcations(
        model,
        tuple(_lifted(own, reduction, model) for own in found.zero_eigenvalue),
        tuple(_lifted(own, reduction, model) for own in found.hopf),
        _whole_supports(found.no_zero, supports),
        _whole_supports(found.no_hopf, supports),
        supports,
        found.gaps,
        Within(reduction.equations, local.model.variables, reduction.eliminated, points),
        tuple(_lifted(own, reduction, model) for own in found.open),
    )


def _support(point: Mapping[sp.Symbol, sp.Expr]) -> Support:
    return tuple(x for x, value in point.items() if value != 0)


def _whole_supports(places: Sequence[int], supports: Sequence[Support]) -> tuple[int, ...]:
    """Only where every formula of a support is among the places, since a reader knows these by their supports alone."""
    others = {support for k, support in enumerate(supports) if k not in places}
    return tuple(k for k in places if supports[k] not in others)


def _lifted(found: Result, reduction: Reduction, model: Model) -> Result:
    kept = [x for x in model.variables if x not in reduction.eliminated]
    known = {x: sp.S.Zero for x in kept if x not in found.support} | dict(found.values)
    is_solved = isinstance(found.critical, sp.Eq) and found.critical.lhs == found.parameter
    critical = {found.parameter: found.critical.rhs} if is_solved else {}

    def on_set(formula: sp.Expr) -> sp.Expr:
        value = shortest(substitute(formula, known))
        return min(value, shortest(substitute(value, critical)), key=lambda form: (form != 0, size(form)))

    values = {x: value for x, formula in reduction.eliminated.items() if (value := on_set(formula)) != 0}
    support = tuple(x for x in model.variables if x in found.support or x in values)
    whole = replace(found, support=support, values={**found.values, **values})
    if found.example:
        at = dict.fromkeys(kept, sp.S.Zero) | dict(found.example)
        whole = replace(
            whole, example={**found.example, **{x: substitute(reduction.eliminated[x], at) for x in values}}
        )
    if not isinstance(whole, ZeroEigenvalue):
        return whole
    steps = [dict(zip(kept, vector)) for vector in (whole.v, whole.h) if vector]
    moved = [x for x, f in reduction.eliminated.items() if not all(is_zero(on_set(along(f, step))) for step in steps)]
    return replace(whole, meets=tuple(x for x in model.variables if x in (*whole.meets, *support, *moved)))
