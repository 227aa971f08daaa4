"""The rate of each infected compartment, split into new infections and transitions.

A positive term is a new infection, unless it is a constant multiple of one infected variable (progression, relapse,
shedding), or it depends on infected variables alone and another infected compartment loses a multiple of it (saturated
treatment). Every other term is a transition. Terms that differ only by a constant factor are added up first.
"""

from collections.abc import Iterator, Mapping

import sympy as sp

from symdyn.algebra.calculus import at_zero, is_undefined
from symdyn.algebra.expressions import positive, symbols_in
from symdyn.algebra.forms import is_zero, shortest
from symdyn.dynamics.faces import System
from symdyn.errors import SymdynError
from symdyn.prover.decide import Effort

Terms = Mapping[sp.Expr, sp.Expr]  # each function of the state, with its constant factor


class NoThreshold(SymdynError):
    """The next-generation method does not apply; the message says why."""


def without_infection(system: System, expression: sp.Expr) -> sp.Expr:
    return at_zero(expression, system.model.infected, lambda exponent: system.admissible.sign(exponent) == 1)


def split(system: System) -> tuple[tuple[sp.Expr, ...], tuple[sp.Expr, ...]]:
    """New infections and net outflows by transition: each infected rate is the first less the second."""
    infected, rates = system.model.infected, dict(zip(system.variables, system.field))
    for x in infected:
        if not _vanishes(system, rates[x]):
            raise NoThreshold(
                f"the rate of {x} is not 0 when every infected variable is, so no state stays disease-free"
            )
    terms = {x: _collected(system, rates[x]) for x in infected}
    inside = system.admissible.also(*map(positive, system.variables))

    def is_gain(shape: sp.Expr, constant: sp.Expr) -> bool:
        # A factor such as 1 - p, whose sign the model leaves open, is taken to be positive as it is written.
        written = 1 if constant.as_coeff_Mul()[0] > 0 else -1
        return (system.admissible.sign(constant) or written) * (inside.sign(shape, Effort.GLANCE) or 1) > 0

    def is_new(x: sp.Symbol, shape: sp.Expr) -> bool:
        if shape in infected or not is_gain(shape, terms[x][shape]):
            return False
        is_internal = symbols_in(shape) & set(system.variables) <= set(infected)
        return not (is_internal and any(shape in own and not is_gain(shape, own[shape]) for own in terms.values()))

    new = [sp.Add(*(c * shape for shape, c in terms[x].items() if is_new(x, shape))) for x in infected]
    moved = [sp.Add(*(_negated(c) * shape for shape, c in terms[x].items() if not is_new(x, shape))) for x in infected]
    if all(rate == 0 for rate in new):
        raise NoThreshold("no term is a new infection: write each as a product, such as beta*S*I or beta*(N - I)*I")
    return tuple(new), tuple(moved)


def _negated(constant: sp.Expr) -> sp.Expr:
    return shortest(-constant)


def _vanishes(system: System, expression: sp.Expr) -> bool:
    rest = without_infection(system, expression)
    return not is_undefined(rest) and is_zero(rest)


def _collected(system: System, rate: sp.Expr) -> Terms:
    found: dict[sp.Expr, sp.Expr] = {}
    for term in _terms(system, rate):
        constant, shape = term.as_independent(*system.variables, as_Add=False)
        found[shape] = found.get(shape, sp.S.Zero) + constant
    return {shape: shortest(constant) for shape, constant in found.items() if not is_zero(constant)}


def _terms(system: System, expression: sp.Expr) -> Iterator[sp.Expr]:
    """The terms after multiplying out, but for a count of susceptibles, N - I - R, and a sum such as 1 - exp(-k*I)."""
    for term in sp.Add.make_args(expression):
        factors = sp.Mul.make_args(term)
        for place, factor in enumerate(factors):
            if factor.is_Add and factor.has(*system.variables) and not _is_remainder(system, factor):
                parts = [sp.Mul(*factors[:place], part, *factors[place + 1 :]) for part in factor.args]
                if all(_vanishes(system, part) for part in parts):
                    yield from (piece for part in parts for piece in _terms(system, part))
                    break
        else:
            yield term


def _is_remainder(system: System, total: sp.Expr) -> bool:
    """Whether it is a constant less a multiple of a sum of variables, an infected one among them."""
    constant, moving = total.as_independent(*system.variables, as_Add=True)
    pairs = [term.as_independent(*system.variables, as_Add=False) for term in sp.Add.make_args(moving)]
    multiples = {multiple for multiple, _ in pairs}
    is_linear = all(part in system.variables for _, shape in pairs for part in sp.Add.make_args(shape))
    if len(multiples) > 1 or not is_linear or not moving.has(*system.model.infected):
        return False
    return system.admissible.sign(constant * multiples.pop(), Effort.GLANCE) == -1
