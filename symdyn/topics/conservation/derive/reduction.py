"""A model with one variable eliminated by each of some equations that its flow keeps."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.domains import beyond, exact_definedness
from symdyn.algebra.expressions import (
    conjuncts,
    is_rational_function,
    nonnegative,
    nonzero,
    rewrite,
    substitute,
    symbols_in,
    zero,
)
from symdyn.algebra.forms import factor, shortest
from symdyn.dynamics.faces import System
from symdyn.model.expressions import Delayed, present
from symdyn.model.model import Model
from symdyn.prover.decide import Facts
from symdyn.topics.conservation.derive.laws import Law, total_domains


@dataclass(frozen=True)
class Reduction:
    """The flow within the set of the `equations`. `model` has the totals of the `laws` as further parameters.

    It assumes that the `eliminated` variables are in their domains, and that the original field is defined as typed.
    It is None if no variable is left, or if the field is undefined throughout.
    """

    laws: tuple[Law, ...]
    eliminated: Mapping[sp.Symbol, sp.Expr]
    model: Model | None
    equations: tuple[Boolean, ...] = ()


def reduce_by(system: System, laws: Sequence[Law], zeros: Collection[sp.Symbol] = ()) -> Reduction:
    """Eliminate a variable by each law, with `zeros` held at 0. The model keeps its parameters as symbols."""
    return reduce_to(system, [sp.Eq(law.expression, law.total, evaluate=False) for law in laws], zeros, laws)


def reduce_to(
    system: System, equations: Sequence[sp.Eq], zeros: Collection[sp.Symbol] = (), laws: Sequence[Law] = ()
) -> Reduction:
    model, eliminated = system.model, _eliminated(system, equations, zeros)
    rates = {x: _put(rate, eliminated, model) for x, rate in model.equations.items() if x not in eliminated}
    stated = [part for relation in model.assume for part in conjuncts(relation)]
    stated += [nonnegative(x) for x in eliminated if x not in model.real]
    if not rates or any(map(is_undefined, rates.values())):
        return Reduction(tuple(laws), eliminated, None, tuple(equations))
    return Reduction(tuple(laws), eliminated, rebuilt(model, rates, stated, eliminated, laws), tuple(equations))


def rebuilt(
    model: Model,
    rates: Mapping[sp.Symbol, sp.Expr],
    stated: Iterable[Boolean],
    eliminated: Mapping[sp.Symbol, sp.Expr] | None = None,
    laws: Sequence[Law] = (),
) -> Model | None:
    """The model with these rates. It assumes `stated`, and all of the typed domain that the rates do not show."""
    eliminated = eliminated or {}
    domain = [*exact_definedness(*eliminated.values()), *(_put(r, eliminated, model) for r in model.defined_where)]
    hidden = beyond(map(present, domain), exact_definedness(*map(present, rates.values())))
    assumed = [*hidden, *(_put(relation, eliminated, model) for relation in stated)]
    if sp.false in assumed or any(map(is_undefined, assumed)):
        return None
    symbols = (*rates, *model.parameters)
    totals = [law for law in laws if law.total not in model.parameters]
    known = Facts([*map(model.domain, symbols), *total_domains(laws)])
    assumed = [relation for relation in assumed if not known.implies(relation)]
    if any(Facts([*known.relations, relation]).impossible() for relation in assumed):
        return None
    return Model(
        rates,
        name=model.name,
        parameters=[*model.parameters, *(law.total for law in totals)],
        assume=assumed,
        real=[*(s for s in symbols if s in model.real), *(law.total for law in totals if not law.is_positive)],
        nonnegative=[p for p in model.parameters if isinstance(model.domain(p), sp.GreaterThan)],
        infected=[x for x in model.infected if x in rates],
        latex=model.latex,
        scenarios={name: dict(scenario.values) for name, scenario in model.scenarios.items()},
    )


def _eliminated(system: System, equations: Sequence[sp.Eq], zeros: Collection[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    """An equation is solved only for a variable whose coefficient is never 0 on it, and else is left out."""
    eliminated = dict.fromkeys(zeros, sp.S.Zero)
    for equation in equations:
        rest = substitute(equation.lhs - equation.rhs, eliminated)
        present_variables = [x for x in system.variables if x in symbols_in(rest)]
        slopes = {x: factor(derivative(rest, x)) for x in present_variables if is_rational_function(rest, [x])}
        usable = [x for x, slope in slopes.items() if not slope.has(x) and _is_never_zero(system, slope, rest)]
        if usable:
            x = min(usable, key=lambda x: _reluctance(system, equations, x, slopes[x]))
            value = shortest(-substitute(rest, {x: sp.S.Zero}) / slopes[x])
            eliminated = {y: shortest(substitute(old, {x: value})) for y, old in eliminated.items()} | {x: value}
    return eliminated


def _is_never_zero(system: System, slope: sp.Expr, equation: sp.Expr) -> bool:
    facts = system.admissible
    if not symbols_in(slope).isdisjoint(system.variables):
        facts = facts.also(*map(system.model.domain, system.variables), zero(equation))
    return bool(facts.implies(nonzero(system.fixed(slope))))


def _reluctance(system: System, equations: Sequence[sp.Eq], x: sp.Symbol, slope: sp.Expr) -> tuple[Any, ...]:
    """Least for the variable that a person would eliminate: uninfected, in one equation, and feeding back least."""
    place = system.variables.index(x)
    return (
        not symbols_in(slope).isdisjoint(system.variables),
        x in system.model.infected,
        sum(equation.has(x) for equation in equations),
        system.per_capita[place] is not None and system.field[place] != 0,
        sum(rate.has(x) for rate in system.field),
        abs(slope) != 1,
        -place,
    )


def _put(formula: sp.Basic, values: Mapping[sp.Symbol, sp.Expr], model: Model) -> sp.Basic:
    def rule(node: sp.Basic) -> sp.Basic:
        if isinstance(node, Delayed) and node.args[0] not in model.variables:
            return substitute(node.args[0], {x: Delayed(x, node.args[1]) for x in model.variables})
        return values.get(node, node) if node.is_Symbol else node

    return rewrite(formula, rule)
