"""The equilibria within a level set of the conservation laws, in all the original coordinates."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.expressions import substitute, zero
from symdyn.algebra.forms import balanced, shortest
from symdyn.dynamics.conditions import simplified
from symdyn.model.model import Model
from symdyn.prover.decide import Facts
from symdyn.topics.conservation.derive.reduction import Reduction
from symdyn.topics.local.derive.analysis import Equilibrium, LocalAnalysis, analyse_locally


@dataclass(frozen=True)
class Lifted:
    """An equilibrium of the reduced model, with every original coordinate in `point`.

    vanishing: for each eliminated variable that is 0 at some of these points and not at others, when it is.
    """

    equilibrium: Equilibrium
    point: Mapping[sp.Symbol, sp.Expr]
    vanishing: Mapping[sp.Symbol, Boolean]
    is_isolated: bool


@dataclass(frozen=True)
class Conservation:
    """`local` is the analysis of the reduced model; it is None if the laws leave no variable or eliminate none."""

    reduction: Reduction
    local: LocalAnalysis | None
    equilibria: tuple[Lifted, ...]


def analyse_level_sets(model: Model, reduction: Reduction, timeout: float) -> Conservation:
    if reduction.model is None or not reduction.eliminated:
        return Conservation(reduction, None, ())
    local = analyse_locally(reduction.model, timeout)
    every = (*local.equilibria, *local.families)
    return Conservation(reduction, local, tuple(lifted(model, reduction, e, e in local.equilibria) for e in every))


def lifted(model: Model, reduction: Reduction, equilibrium: Equilibrium, is_isolated: bool = False) -> Lifted:
    point, vanishing = dict(equilibrium.point), {}
    facts = Facts(equilibrium.location.known)
    for x, formula in reduction.eliminated.items():
        point[x] = shortest(substitute(formula, equilibrium.point))
        on_face = substitute(formula, {y: value for y, value in equilibrium.point.items() if value == 0})
        case = sp.true if point[x] == 0 else simplified(facts, zero(on_face))
        if case is sp.true:
            point[x] = sp.S.Zero
        elif case is not sp.false:
            vanishing[x] = balanced(case)
    return Lifted(equilibrium, {x: point[x] for x in model.variables}, vanishing, is_isolated)
