"""The disease-free states of a model, from the smaller system that is left when no one is infected."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.expressions import nonnegative, substitute
from symdyn.algebra.forms import is_zero, shortest
from symdyn.dynamics.conditions import reduce_conditions
from symdyn.dynamics.faces import System
from symdyn.topics.conservation.derive.laws import Law, total_domains
from symdyn.topics.conservation.derive.reduction import reduce_by
from symdyn.topics.epidemic.derive.splitting import NoThreshold
from symdyn.topics.local.derive.analysis import analyse_face


@dataclass(frozen=True)
class DiseaseFree:
    """A coordinate stands as itself if it is `free`, or if it has no closed form and `equations` = 0 determine it.

    exists: relations that all hold exactly when it lies in the state space.
    stable: when it is linearly stable with no infection present, within a level set of the conservation laws.
        None if it is one of a continuum, or if the field has no derivative there.
    naive: it is the member of a continuum in which nobody has ever been infected.
    """

    point: Mapping[sp.Symbol, sp.Expr]
    exists: tuple[Boolean, ...] = ()
    stable: tuple[Boolean, ...] | None = ()
    equations: tuple[sp.Expr, ...] = ()
    free: tuple[sp.Symbol, ...] = ()
    naive: bool = False

    @property
    def support(self) -> tuple[sp.Symbol, ...]:
        return tuple(x for x, value in self.point.items() if value != 0)


def disease_free_states(
    system: System, laws: Sequence[Law], new_infections: Sequence[sp.Expr], timeout: float
) -> list[DiseaseFree]:
    """Those that can be stable while no infection is present; or, if none can, those with the most compartments."""
    infected = system.model.infected
    found = _states(system, laws, infected, timeout)
    if any(state.free for state in found):
        removed = _removed(system, new_infections)
        widest = sorted(laws, key=lambda law: -len(law.weights))  # the whole population fixes the state, if it can
        naive = _states(system, widest, (*infected, *removed), timeout) if removed else []
        found = [replace(state, stable=None, naive=True) for state in naive] or found
        found = [state for state in found if state.free] or found
    lasting = [state for state in found if sp.false not in (state.stable or ())]
    found = lasting or [state for state in found if len(state.support) == max(len(s.support) for s in found)]
    if not found:
        raise NoThreshold("for general parameters, the state space holds no disease-free equilibrium")
    if any(state.free for state in found):
        return [max(found, key=lambda state: len(state.free))]
    return found


def _states(system: System, laws: Sequence[Law], zeros: Collection[sp.Symbol], timeout: float) -> list[DiseaseFree]:
    reduction = reduce_by(system, laws, zeros)
    if reduction.model is None:
        if len(reduction.eliminated) < len(system.variables):
            raise NoThreshold("the field is undefined, or an assumption fails, when every infected variable is 0")
        point = {x: system.fixed(reduction.eliminated[x]) for x in system.variables}
        signs = (nonnegative(value) for x, value in point.items() if x not in system.model.real)
        exists = reduce_conditions(system.admissible.also(*total_domains(laws)), signs)
        return [] if sp.false in exists else [DiseaseFree(point, exists)]
    smaller, found = System(reduction.model, system.values), []
    for support in smaller.supports:
        part = analyse_face(smaller.face(support), timeout)
        for equilibrium in (e for e in part.equilibria if not e.location.special):
            point = {x: equilibrium.expanded(value) for x, value in equilibrium.point.items()}
            point |= {x: shortest(substitute(system.fixed(value), point)) for x, value in reduction.eliminated.items()}
            free, stable = equilibrium.location.free, equilibrium.stable
            found.append(
                DiseaseFree(
                    {x: point[x] for x in system.variables},
                    tuple(map(equilibrium.expanded, equilibrium.exists)),
                    None
                    if free or stable is None
                    else tuple(substitute(equilibrium.expanded(r), point) for r in stable),
                    tuple(map(equilibrium.expanded, equilibrium.equations)),
                    free,
                )
            )
    return found


def _removed(system: System, new_infections: Sequence[sp.Expr]) -> list[sp.Symbol]:
    """The uninfected compartments that only past infection fills, and that no new infection needs."""
    infected, rates = system.model.infected, dict(zip(system.variables, system.field))
    terms = [term for rate in new_infections for term in sp.Add.make_args(rate) if term != 0]

    def vanishes(expression: sp.Expr, zeros: Collection[sp.Symbol]) -> bool:
        rest = substitute(expression, dict.fromkeys(zeros, sp.S.Zero))
        return not is_undefined(rest) and is_zero(rest)

    removed = [x for x in system.variables if x not in infected and not any(vanishes(term, [x]) for term in terms)]
    while True:
        kept = [x for x in removed if vanishes(rates[x], (*infected, *removed)) and not vanishes(rates[x], [x])]
        if kept == removed:
            return kept
        removed = kept
