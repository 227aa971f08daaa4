"""An equilibrium as its own derivation gives it, put in a chain and in the model's names."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import derivative
from symdyn.algebra.domains import definedness
from symdyn.algebra.expressions import nodes, nonzero, positive, size, substitute, symbols_in, zero
from symdyn.algebra.forms import expanded_terms, factor, shortest
from symdyn.algebra.ring import Ring
from symdyn.dynamics.conditions import NEVER, READABLE, follows, reduce_conditions
from symdyn.dynamics.faces import Face
from symdyn.dynamics.glossary import Glossary
from symdyn.prover.decide import Facts
from symdyn.prover.function_facts import cancel_inverses, inverted
from symdyn.theorems.chain import Chain, from_equations, shortest_chain
from symdyn.theorems.conditions import in_coordinates, invasion_rates, reworded
from symdyn.theorems.results import Stated
from symdyn.topics.epidemic.derive.restating import Restated
from symdyn.topics.local.derive.analysis import Equilibrium

_FEW_TERMS = 30  # of a closed form that is surely worth shortening


def as_derived(equilibrium: Equilibrium) -> Stated:
    """With no work at all, which is always right."""
    location = equilibrium.location
    is_stepwise = location.form in ("polynomial", "implicit")
    formulas = location.steps if is_stepwise else [(x, location.point[x]) for x in location.support]
    chain = tuple((x, location.expanded(value)) for x, value in formulas if value != x)
    unknowns = tuple(x for x in location.support if x not in dict(chain) and x not in location.free)
    equations, exists = (tuple(map(location.expanded, own)) for own in (location.equations, location.exists))
    degree = len(location.polynomial.coefficients) - 1 if location.polynomial else None
    return Stated(equilibrium, chain, exists, equilibrium.stable, unknowns, equations, degree=degree)


def in_names(equilibrium: Equilibrium, glossary: Glossary) -> Stated:
    """Each formula and condition by itself."""
    plain = as_derived(equilibrium)
    return Stated(
        equilibrium,
        tuple((x, glossary.formula(value)) for x, value in plain.chain),
        reworded(plain.exists, {}, glossary.admissible, glossary),
        plain.stable and reworded(plain.stable, {}, glossary.admissible, glossary),
        plain.unknowns,
        tuple(min(glossary.typed(e), glossary.formula(e), key=size) for e in plain.equations),
        degree=plain.degree,
    )


def closed(equilibrium: Equilibrium, face: Face, glossary: Glossary) -> Stated:
    """For coordinates with a root or a logarithm, which then stands in as few of them as can be."""
    plain = in_names(equilibrium, glossary)
    if not symbols_in(*plain.exists).isdisjoint(face.support):
        return plain  # its conditions are those of these very formulas
    options = from_equations(face, face.equations, Facts(equilibrium.location.known), glossary)
    for x, value in plain.chain:
        roots = {node for node in nodes(value) if node.is_Pow and node.exp == sp.S.Half}
        options[x].insert(0, value.xreplace({r: sp.sqrt(glossary.formula(r.base), evaluate=False) for r in roots}))
    return replace(plain, chain=shortest_chain(options, face.support) or plain.chain)


def with_inverses(stated: Stated, face: Face, glossary: Glossary) -> Stated:
    """With each unknown solved for that an equation holds alone: linearly, or inside one exp, log or power."""
    for equation in stated.equations:
        unknowns = [x for x in stated.unknowns if x in symbols_in(equation)]
        later = [x for x, formula in stated.chain if not symbols_in(formula).isdisjoint(stated.unknowns)]
        if len(unknowns) != 1 or not symbols_in(equation).isdisjoint(later):
            continue
        (x,), first = unknowns, tuple(pair for pair in stated.chain if pair[0] not in later)
        if found := _inverse(glossary.written_out(equation), x, face):
            value, needs = found
            exists = [
                *needs,
                *(
                    c
                    for c in stated.exists
                    if c != positive(x) or not face.system.admissible.also(*needs).implies(positive(value))
                ),
            ]
            solved = replace(
                stated,
                chain=(*first, (x, glossary.typed(value)), *(pair for pair in stated.chain if pair[0] in later)),
                unknowns=tuple(y for y in stated.unknowns if y != x),
                equations=tuple(other for other in stated.equations if other is not equation),
                exists=tuple(exists),
            )
            return with_inverses(solved, face, glossary)
    return stated


def _inverse(equation: sp.Expr, x: sp.Symbol, face: Face) -> tuple[sp.Expr, tuple[Boolean, ...]] | None:
    """The one solution, with the conditions under which there is one; None unless that is proved."""
    if (value := inverted(equation, x)) is None:
        return None
    admissible, ring = face.system.admissible, Ring([equation])
    (atom,) = (generator for generator in ring.generators if generator.has(x))
    slope = ring.expression(ring.quotient(equation).numerator.derivative(ring.index[atom]))
    at_rest = face.facts.also(zero(equation))
    there = substitute(equation, {x: value})
    if not all(follows(at_rest, part) for part in (nonzero(slope), nonzero(derivative(atom, x)), *definedness(value))):
        return None
    known = admissible.also(*(r for r in face.ranges if r.lhs != x))
    needs = reduce_conditions(known, definedness(value, there))
    is_solution = needs != NEVER and known.also(*needs).implies(zero(cancel_inverses(there)))
    return (shortest(value), needs) if is_solution else None


def rational(
    equilibrium: Equilibrium, face: Face, glossary: Glossary, invaders: Sequence[sp.Expr], restated: Restated | None
) -> Stated:
    """For coordinates that are rational in the parameters.

    invaders: the invasion rates at simpler equilibria, in the parameters.
    restated: its conditions in the reproduction numbers, if they are known.
    """
    location = equilibrium.location
    values = {x: location.point[x] for x in location.support}
    exists, stable = location.exists, equilibrium.stable
    if restated:
        exists, stable = restated.exists, restated.stable
    meaning = [substitute(glossary.written_out(condition), values) for condition in exists]
    existing = glossary.admissible.also(*(c for c in meaning if size(c) <= 4 * READABLE))
    chain = _chain(values, face, Facts(location.known), existing, glossary)
    ranges = glossary.facts.also(*face.ranges)
    signs = [glossary.condition(ranges.reduced(positive(glossary.without_sums(f)))) for _, f in chain]
    signs = [sign for sign in signs if not symbols_in(sign).isdisjoint(values)]
    exists = reworded(exists, values, glossary.admissible, glossary, invaders, signs)
    if stable and stable != NEVER:
        offers: list[Boolean] = list(in_coordinates(face, chain, glossary))
        stable = reworded(stable, values, existing, glossary, invasion_rates(face), offers)
    return Stated(equilibrium, chain, exists, stable)


def _chain(values: dict[sp.Symbol, sp.Expr], face: Face, known: Facts, existing: Facts, glossary: Glossary) -> Chain:
    options = from_equations(face, face.equations, known, glossary)
    terms = {x: expanded_terms(value) + expanded_terms(1 / value) for x, value in values.items()}
    longest = max(_FEW_TERMS, *sorted(terms.values())[:3], 0)
    for x, value in values.items():
        options[x].insert(0, glossary.formula(factor(value), existing) if terms[x] <= longest else value)
    chain = shortest_chain(options, face.support)
    assert chain is not None  # the closed forms alone are one
    return chain
