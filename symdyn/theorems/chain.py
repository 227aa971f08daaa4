"""Coordinates in a chain, each from the last, in the order that is shortest to write."""

import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence

import sympy as sp

from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.domains import definedness
from symdyn.algebra.expressions import all_of, nonzero, positive, symbols_in
from symdyn.algebra.forms import solve_linear
from symdyn.algebra.ring import Ring, coefficients
from symdyn.algebra.short_forms import cost
from symdyn.dynamics.faces import Face
from symdyn.dynamics.glossary import Glossary
from symdyn.prover.decide import Effort, Facts

Chain = tuple[tuple[sp.Symbol, sp.Expr], ...]
_LONGEST_CHAIN = 12  # every order is compared, which takes 2**n steps


def shortest_chain(options: Mapping[sp.Symbol, Sequence[sp.Expr]], coordinates: Sequence[sp.Symbol]) -> Chain | None:
    """One formula for each symbol of `options`, in an order in which each names only those before it."""
    needs = {x: [(frozenset(symbols_in(f) & options.keys()), cost(f), f) for f in own] for x, own in options.items()}

    @functools.cache
    def rest(known: frozenset[sp.Symbol]) -> tuple[float, Chain] | None:
        if len(known) == len(options):
            return 0.0, ()
        found = []
        for x in (x for x in coordinates if x in options and x not in known):
            usable = [(length, formula) for used, length, formula in needs[x] if used <= known]
            if usable and (later := rest(known | {x})):
                length, formula = min(usable, key=lambda pair: pair[0])
                found.append((round(length + later[0], 6), ((x, formula), *later[1])))
                if len(options) > _LONGEST_CHAIN:
                    break
        return min(found, key=lambda pair: pair[0], default=None)

    best = rest(frozenset())
    return best[1] if best else None


def from_equations(
    face: Face, equations: Sequence[sp.Expr], known: Facts, glossary: Glossary, also_positive: sp.Symbol | None = None
) -> dict[sp.Symbol, list[sp.Expr]]:
    """Each coordinate in terms of others, from an equation that is linear in it, with a slope that is never 0.

    `known` holds at the equilibria. A sum of two equations serves too, where it cancels a term.
    """
    options: dict[sp.Symbol, list[sp.Expr]] = {x: [] for x in face.support}
    ranges = glossary.facts.also(*face.ranges, *([positive(also_positive)] if also_positive else []))
    for equation in dict.fromkeys([*equations, *_sums_that_cancel(face)]):
        for x in (x for x in face.support if x in symbols_in(equation)):
            if (value := solve_linear(equation, x)) is not None and _has_slope(equation, x, (ranges, known)):
                isolated = _isolated(equation, x)
                forms = [value] if isolated is None or not ranges.implies(all_of(definedness(isolated))) else [isolated]
                options[x] += [glossary.formula(form, ranges) for form in forms]
    return options


def _has_slope(equation: sp.Expr, x: sp.Symbol, facts: Sequence[Facts]) -> bool:
    ring = Ring([equation, x])
    slope = ring.expression(coefficients(ring.quotient(equation).numerator, ring.index[x])[1])
    return any(own.implies(nonzero(slope), effort) for effort in (Effort.GLANCE, Effort.QUICK) for own in facts)


def _isolated(equation: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """With the terms as the model has them, if x is a factor of those that name it."""
    terms = sp.Add.make_args(equation)
    slopes = [term / x for term in terms if x in symbols_in(term)]
    if x in symbols_in(*slopes):
        return None
    others = [term for term in terms if x not in symbols_in(term)]
    side = -1 if slopes[0].as_coeff_Mul()[0] < 0 else 1
    return sp.Add(*(-side * term for term in others)) / sp.Add(*(side * slope for slope in slopes))


def _sums_that_cancel(face: Face) -> Iterator[sp.Expr]:
    """Of two rates, one of which loses a term that the other gains, such as an incidence."""
    variables = face.system.variables
    rates = [rate for rate in map(face.restrict, face.system.field) if rate.is_Add and not is_undefined(rate)]
    for first, second in itertools.combinations(rates, 2):
        for term in (term for term in first.args if len(symbols_in(term) & set(variables)) > 1):
            for other in second.args:
                ratio = -term / other
                if symbols_in(ratio).isdisjoint(variables) and face.system.admissible.sign(ratio) == 1:
                    yield sp.Add(*first.args, *(ratio * own for own in second.args))
