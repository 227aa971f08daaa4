"""Zeros and equalities among parameters, such as births that equal deaths, on which a disease-free state can rest."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.domains import definedness
from symdyn.algebra.expressions import all_of, by_name, nodes, substitute, symbols_in, zero
from symdyn.algebra.forms import balanced, solve_linear
from symdyn.algebra.ring import Ring, coefficients
from symdyn.dynamics.faces import System
from symdyn.model.model import Model
from symdyn.prover.decide import Facts
from symdyn.topics.conservation.derive.laws import conservation_laws
from symdyn.topics.epidemic.derive.next_generation import NextGeneration, next_generations
from symdyn.topics.epidemic.derive.splitting import without_infection


@dataclass(frozen=True)
class SpecialCase:
    """Equations among the parameters, and the `values` of those for which they are solved."""

    equations: tuple[Boolean, ...]
    values: tuple[tuple[sp.Symbol, sp.Expr], ...]


def special_case(model: Model, known: Facts) -> SpecialCase | None:
    """The equations that follow from `known` and simplify the model near the states without infection; or None."""
    system, equations, values = System(model), list[Boolean](), dict[sp.Symbol, sp.Expr]()
    for quantity in dict.fromkeys((*_coefficient_factors(system), *_excess_exponents(system))):
        rest = substitute(quantity, values)
        if known.implies(zero(quantity)) and (solution := _solved(rest, known)):
            equations.append(balanced(zero(quantity)))
            values = {p: substitute(value, solution) for p, value in values.items()} | solution
    return SpecialCase(tuple(equations), tuple(values.items())) if equations else None


def generations_in(model: Model, case: SpecialCase, timeout: float) -> list[NextGeneration]:
    """The reproduction numbers with the case's equations as their first provisos. Raises `NoThreshold`."""
    system = System(model, dict(case.values))
    found = next_generations(system, conservation_laws(system), timeout)
    return [replace(own, provisos=(*case.equations, *own.provisos), special=case.equations) for own in found]


def _coefficient_factors(system: System) -> Iterator[sp.Expr]:
    """The irreducible factors of each coefficient of each rate, as a polynomial in the uninfected state."""
    rates = [rate for rate in (without_infection(system, f) for f in system.field) if not is_undefined(rate)]
    ring = Ring(rates)
    polys = [ring.quotient(rate).numerator for rate in rates]
    for index, generator in enumerate(ring.generators):
        if not symbols_in(generator).isdisjoint(system.variables):
            polys = [part for poly in polys for part in coefficients(poly, index) if not part.is_zero()]
    return (ring.expression(factor.poly) for poly in polys if not poly.is_zero() for factor in ring.factors(poly))


def _excess_exponents(system: System) -> Iterator[sp.Expr]:
    """p - 1 for each power I**p, which has a slope other than 0 at I = 0 only if p is 1."""
    powers = (node for node in nodes(*system.field) if node.is_Pow and node.base.has(*system.model.infected))
    return (power.exp - 1 for power in powers if symbols_in(power.exp) and not power.exp.has(*system.variables))


def _solved(quantity: sp.Expr, known: Facts) -> dict[sp.Symbol, sp.Expr]:
    """A parameter's value where the quantity is 0. A sum is preferred to a difference, since its sign is plain."""
    options = ((p, solve_linear(quantity, p)) for p in by_name(symbols_in(quantity)))
    usable = [(p, value) for p, value in options if value is not None and known.implies(all_of(definedness(value)))]
    usable.sort(key=lambda option: (bool(definedness(option[1])), option[1].has(sp.S.NegativeOne)))
    return dict(usable[:1])
