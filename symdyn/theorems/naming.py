"""The names that a paper would introduce at the start: the user's own, outflow rates, R0 and other thresholds."""

from collections.abc import Iterator

import sympy as sp

from symdyn.algebra.expressions import is_rational_function, nodes, size, substitute, symbols_in
from symdyn.algebra.forms import factor, is_zero, numerator_denominator
from symdyn.dynamics.conditions import Names
from symdyn.dynamics.faces import System
from symdyn.dynamics.glossary import Glossary
from symdyn.model.expressions import present
from symdyn.topics.epidemic.derive.analysis import Epidemic, Threshold
from symdyn.topics.local.derive.analysis import LocalAnalysis

_SHORTEST_THRESHOLD = 6  # symbols; a shorter ratio is as easily read as its name
_FEWEST_VARIABLES = 3  # of a model whose thresholds are worth naming


def sure_thresholds(epidemic: Epidemic | None, system: System) -> list[Threshold]:
    """Those that hold for all admissible parameters, and are written in the parameters alone."""
    found = []
    for threshold in epidemic.thresholds if epidemic else ():
        generation = threshold.generation
        values = [cycle.value for cycle in generation.cycles]
        is_plain = None not in values and symbols_in(*values) <= set(system.parameters)
        if is_plain and all(map(system.admissible.implies, (*generation.provisos, *generation.state.exists))):
            found.append(threshold)
    return found if len(found) == 1 else []


def first_names(local: LocalAnalysis, epidemic: Epidemic | None, names: Names) -> Glossary:
    model, system = local.model, System(local.model)
    glossary = Glossary(system.admissible, model.variables)
    for name, typed in _users_own(local).items():
        if symbols_in(glossary.written_out(typed)) <= set(model.parameters):
            glossary.offer(name, typed, "user")
    outflows = [rate for rate in dict.fromkeys(_outflows(system)) if not _has_name(glossary, rate)]
    stem = names.stem("k", "q", "w", "g")
    for number, rate in enumerate(outflows, 1):
        glossary.offer(sp.Symbol(f"{stem}{number}"), rate, "outflow")
    thresholds = sure_thresholds(epidemic, system)
    for cycle in (cycle for threshold in thresholds for cycle in threshold.generation.cycles):
        if cycle.name not in glossary.definitions:
            glossary.offer(cycle.name, cycle.value, "reproduction number")
    if not model.infected and len(model.variables) >= _FEWEST_VARIABLES:
        ratios = [ratio for ratio in dict.fromkeys(_thresholds(local, system)) if not _has_name(glossary, ratio)]
        stem = names.stem("R", "T", "Q")
        for number, ratio in enumerate(ratios, 1):
            glossary.offer(sp.Symbol(f"{stem}{number}"), ratio, "threshold")
    return glossary


def _users_own(local: LocalAnalysis) -> dict[sp.Symbol, sp.Expr]:
    """Sums first, since the longer names are written in them."""
    own = {name: present(value) for name, value in local.model.let.items()}
    return dict(sorted(own.items(), key=lambda pair: size(pair[1])))


def _has_name(glossary: Glossary, formula: sp.Expr) -> bool:
    return any(is_zero(glossary.written_out(name) - formula) for name in glossary.definitions)


def _outflows(system: System) -> Iterator[sp.Expr]:
    """For each variable, the sum of the constant rates at which it is lost."""
    for x, rate in zip(system.variables, system.field):
        losses = []
        for term in _terms(rate, x):
            coefficient = -term / x
            if symbols_in(coefficient).isdisjoint(system.variables) and system.admissible.sign(coefficient) == 1:
                losses.append(coefficient)
        total = sp.Add(*losses)
        if is_rational_function(total) and symbols_in(total) and (total := factor(total)).is_Add:
            yield total


def _terms(rate: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, ...]:
    """With the variable taken inside, if the rate is written as a multiple of it."""
    inner = rate / variable
    if inner.is_Add and variable in sp.Mul.make_args(rate):
        return tuple(variable * term for term in inner.args)
    return sp.Add.make_args(rate)


def _thresholds(local: LocalAnalysis, system: System) -> Iterator[sp.Expr]:
    """Each ratio that exceeds 1 exactly where an equilibrium exists, if it is one product over positive terms."""
    for location in (e.location for e in local.equilibria if e.location.form == "rational" and not e.location.special):
        for relation in (r for r in location.exists if isinstance(r, sp.StrictGreaterThan | sp.StrictLessThan)):
            gap = substitute(relation.gts - relation.lts, location.point)
            if any(not is_rational_function(node) for node in nodes(gap) if isinstance(node, sp.Expr)):
                continue
            above, below = numerator_denominator(gap)
            gains = [term for term in sp.Add.make_args(above) if term.as_coeff_Mul()[0] > 0]
            if below == 1 and len(gains) == 1 and system.admissible.sign(gains[0] - above) == 1:
                ratio = factor(gains[0] / (gains[0] - above))
                if size(ratio) >= _SHORTEST_THRESHOLD:
                    yield ratio
