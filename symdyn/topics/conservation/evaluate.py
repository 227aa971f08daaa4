"""A model with conservation laws, at given values: the equilibria in the invariant set of the initial state."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy as sp

from symdyn.algebra.expressions import all_of, substitute
from symdyn.algebra.ring import TooLarge
from symdyn.dynamics.faces import Face, System
from symdyn.dynamics.rest_points import RestPoint, equilibria_on, gathered, placed
from symdyn.enclosures.solving import real_solutions
from symdyn.model.model import Model, Scenario
from symdyn.runtime import DEFAULT_TIMEOUT, meter, workers
from symdyn.topics.conservation.derive.laws import Law, conservation_laws, totals_at
from symdyn.topics.conservation.derive.level_sets import Lifted, lifted
from symdyn.topics.conservation.derive.reduction import Reduction, reduce_to
from symdyn.topics.local.derive.analysis import analyse_face
from symdyn.topics.local.evaluate.checked import Addition, CheckedEquilibrium, stability_at


@dataclass(frozen=True)
class ReducedCheck:
    """Eigenvalues and stability are those within the invariant set. With no `gaps`, the lists are proved complete.

    totals: the value of each law at the initial state, or as the model assumes it; empty if one is not known.
    ends: equilibria at which a family meets the boundary of the set.
    """

    model: Model
    scenario: Scenario
    laws: tuple[Law, ...]
    totals: Mapping[sp.Symbol, sp.Expr]
    equilibria: tuple[CheckedEquilibrium, ...] = ()
    families: tuple[Lifted, ...] = ()
    ends: tuple[CheckedEquilibrium, ...] = ()
    gaps: tuple[str, ...] = ()


def add_to_check(model: Model, scenario: Scenario, timeout: float) -> Addition:
    watch = meter.Watch()
    found = reduced_check(model, scenario, timeout)
    if found is None and watch.cuts:
        return Addition(gaps=("the search for conservation laws ran out of time",))
    return Addition(found)


def reduced_check(model: Model, scenario: Scenario, timeout: float = DEFAULT_TIMEOUT) -> ReducedCheck | None:
    """None if no linear law is found in time. At these values there may be more laws than there are in general."""
    system = System(model, scenario.values)
    try:
        laws = meter.attempt(lambda: conservation_laws(system), timeout / 5)
    except (TooLarge, ZeroDivisionError):
        return None
    if not laws:
        return None
    assumed = {law.total: scenario.values[law.total] for law in laws if law.total in scenario.values}
    totals = assumed | totals_at(laws, scenario.initial)
    if len(totals) < len(laws):
        missing = ", ".join(x.name for x in model.variables if x not in scenario.initial)
        return ReducedCheck(model, scenario, laws, {}, gaps=(f"the totals need initial values of {missing}",))
    bare = ReducedCheck(model, scenario, laws, totals)
    if clash := [total for total in totals if scenario.values.get(total, totals[total]) != totals[total]]:
        return replace(bare, gaps=(f"the initial state does not have the total {clash[0]} that the model assumes",))
    level_set = [sp.Eq(law.expression, totals[law.total], evaluate=False) for law in laws]
    result = workers.isolated(lambda: _within(bare, reduce_to(system, level_set), timeout), timeout)
    if isinstance(result, workers.Unfinished):
        return replace(bare, gaps=(f"{result.reason}, so the equilibria in this set are not listed",))
    return result


def _within(bare: ReducedCheck, reduction: Reduction, timeout: float) -> ReducedCheck:
    model = bare.model
    if reduction.model is None and len(reduction.eliminated) < len(model.variables):
        return replace(bare, gaps=("the field is undefined, or an assumption fails, throughout this set",))
    if reduction.model is None:
        return replace(bare, gaps=("the laws fix every variable, so the initial state is at rest",))
    system = System(reduction.model, bare.scenario.values)
    reduction = replace(reduction, eliminated={x: system.fixed(f) for x, f in reduction.eliminated.items()})
    parts, families, ends = [], list[Lifted](), list[RestPoint]()
    for face in map(system.face, system.supports):
        part = equilibria_on(face)
        unplaced = [gap for gap in part.gaps if "continuum" in gap]
        if part.families or unplaced:
            derived = analyse_face(face, timeout / 2)
            own = [lifted(model, reduction, e) for e in derived.equilibria if e.location.free]
            families += own
            ends += _where_eliminated_vanish(face, reduction, model)
            gaps = [*(gap for gap in part.gaps if gap not in unplaced), *derived.gaps]
            is_implicit = any(e.location.form == "implicit" for e in derived.equilibria)
            if derived.exceptional or is_implicit or (part.families and not own):
                gaps += unplaced or ["a continuum of equilibria has no explicit form"]
            part = replace(part, gaps=tuple(gaps))
        parts.append(part)
    found = gathered(parts)
    isolated = [_checked(point, reduction, model) for point in found.isolated]
    at_ends = {tuple(e.exact.values()): e for e in (_checked(p, reduction, model) for p in (*found.ends, *ends))}
    edge = tuple(e for e in at_ends.values() if e not in isolated)
    return replace(bare, equilibria=tuple(isolated), families=tuple(families), ends=edge, gaps=found.gaps)


def _where_eliminated_vanish(face: Face, reduction: Reduction, model: Model) -> list[RestPoint]:
    formulas = [face.restrict(formula) for x, formula in reduction.eliminated.items() if x not in model.real]
    points = [placed(face, p) for f in formulas for p in real_solutions([*face.equations, f], face.masks).points]
    return [point for point in points if point.point.holds(all_of(face.conditions))]


def _checked(found: RestPoint, reduction: Reduction, model: Model) -> CheckedEquilibrium:
    point = found.point.extended({x: substitute(f, found.point.values) for x, f in reduction.eliminated.items()})
    stability, delay = stability_at(found)
    return CheckedEquilibrium(
        tuple(x for x in model.variables if point.sign(x) != 0),
        {x: point.number(x) for x in model.variables},
        {x: point.text(x) for x in model.variables},
        found.spectrum.eigenvalues,
        stability,
        delay=delay,
    )
