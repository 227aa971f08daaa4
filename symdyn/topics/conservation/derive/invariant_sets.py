"""The smaller model on a set that no solution leaves: that of the assumed equations and of the conserved totals."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy as sp

from symdyn.algebra import matrices
from symdyn.algebra.calculus import along
from symdyn.algebra.echelon import solved
from symdyn.algebra.expressions import conjuncts, nonzero, substitute, symbols_in, zero
from symdyn.algebra.forms import shortest
from symdyn.algebra.ring import TooLarge
from symdyn.algebra.text import to_text
from symdyn.dynamics.faces import System
from symdyn.dynamics.state_space import gradients
from symdyn.model.model import Model
from symdyn.prover.decide import Effort
from symdyn.runtime import meter
from symdyn.topics.conservation.derive.laws import Law, conservation_laws
from symdyn.topics.conservation.derive.reduction import Reduction, rebuilt, reduce_by, reduce_to

Values = Mapping[sp.Symbol, sp.Expr]


@meter.remembered(16)
def within_assumed(model: Model) -> Reduction:
    """Without a variable for each assumed equation that the flow keeps, as far as they can be solved."""
    system = System(model)
    kept = [equation for equation in _assumed_equations(system) if equation.lhs - equation.rhs in system.kept]
    return reduce_to(system, kept) if kept else Reduction((), {}, model)


def within_totals(model: Model, timeout: float) -> Reduction:
    """Within the assumed equations, and within a level set of each further law. The totals become parameters."""
    start = within_assumed(model)
    if start.model is None or not (laws := _laws(System(start.model), model, timeout)):
        return start
    return _composed(start, reduce_by(System(start.model), laws))


def through_state(model: Model, values: Values, initial: Values, timeout: float) -> tuple[Reduction, list[str]]:
    """The same at these values, with the totals that the initial state has; and a gap if it gives none."""
    start = within_assumed(model)
    if start.model is None:
        return start, []
    system, equations, gaps = System(start.model, values), [], []
    laws = _laws(system, model, timeout)
    if laws is None:
        gaps.append("the search for conservation laws ran out of time")
    for law in laws or ():
        total = system.fixed(law.total) if law.total in model.parameters else substitute(law.expression, initial)
        if symbols_in(total).isdisjoint(model.variables):
            equations.append(sp.Eq(law.expression, total, evaluate=False))
        else:
            gaps.append(f"{to_text(law.expression)} is conserved, but there is no initial state to give its value")
    return _composed(start, reduce_to(system, equations)) if equations else start, gaps


def made_attracting(reduction: Reduction) -> Reduction:
    """For kept equations g = 0 that could not be solved: a field that is the same on their set, and has g' = -g.

    All its equilibria lie in the set, and its eigenvalues are those within the set and -1, so it bifurcates alike.
    """
    model = reduction.model
    if model is None or not (kept := (system := System(model)).kept):
        return reduction
    normals = gradients(kept, model.variables)
    gram = [[sp.Add(*(a * b for a, b in zip(first, second))) for second in normals] for first in normals]
    on_set = system.admissible.also(*map(zero, kept))
    if not on_set.implies(nonzero(sp.S(matrices.determinant(gram))), Effort.NORMAL):
        return reduction
    pulls = solved(gram, [[along(equation, model.equations) + equation] for equation in kept]) or []
    rates = {
        x: shortest(rate - sp.Add(*(normal[k] * pull for normal, (pull,) in zip(normals, pulls))))
        for k, (x, rate) in enumerate(model.equations.items())
    }
    stated = [part for relation in model.assume for part in conjuncts(relation)]
    others = [r for r in stated if not (isinstance(r, sp.Eq) and r.lhs - r.rhs in kept)]
    return replace(reduction, model=rebuilt(model, rates, others))


def left_over(reduction: Reduction) -> str | None:
    """Why the reduced model does not stand for the flow within the state space; None if it does."""
    if reduction.model is None:
        return "the totals and assumed equations leave no variable free, or no state at which the field is defined"
    system = System(reduction.model)
    if system.not_kept:
        return f"the flow is not proved to keep the assumed equation {to_text(zero(system.not_kept[0]))}"
    if system.kept:
        return f"the assumed equation {to_text(zero(system.kept[0]))} cannot be solved for a variable"
    return None


def _assumed_equations(system: System) -> list[sp.Eq]:
    return [relation for relation in system.assumed_of_state if isinstance(relation, sp.Eq)]


def _laws(system: System, namesake: Model, timeout: float) -> Sequence[Law] | None:
    """None if time ran out. A missed law leaves an eigenvalue 0 at every equilibrium, which the analyses report."""
    try:
        return meter.attempt(lambda: conservation_laws(system, namesake), timeout)
    except (TooLarge, ZeroDivisionError):
        return ()


def _composed(first: Reduction, second: Reduction) -> Reduction:
    earlier = {x: shortest(substitute(value, second.eliminated)) for x, value in first.eliminated.items()}
    return Reduction(second.laws, earlier | dict(second.eliminated), second.model, first.equations + second.equations)
