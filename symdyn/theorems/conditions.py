"""Conditions as a paper words them: as a threshold, an invasion rate or a positive coordinate, or in parameters."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import matrices
from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.domains import definedness
from symdyn.algebra.expressions import (
    all_of,
    is_rational_function,
    negative,
    positive,
    size,
    substitute,
    symbols_in,
)
from symdyn.algebra.forms import balanced, factor
from symdyn.algebra.ring import Ring, TooLarge, resultant
from symdyn.algebra.short_forms import cost
from symdyn.dynamics.conditions import READABLE, follows, simplified
from symdyn.dynamics.faces import Face
from symdyn.dynamics.glossary import Glossary
from symdyn.prover.decide import Facts
from symdyn.theorems.chain import Chain

Values = Mapping[sp.Symbol, sp.Expr]
_STRICT = sp.StrictGreaterThan | sp.StrictLessThan
_RATE_BONUS = 2  # symbols by which a condition that reads as a rate may be the longer
_LONGEST = 12 * READABLE


def invasion_rates(face: Face) -> list[sp.Expr]:
    """The growth rate of each absent variable that is an eigenvalue by itself, in the coordinates."""
    rows, variables = face.jacobian, face.system.variables
    alone = [block[0] for block in matrices.blocks(rows) if len(block) == 1 and variables[block[0]] in face.zeros]
    rates = (face.system.per_capita[i] for i in alone)
    return [own for rate in rates if rate is not None and not is_undefined(own := face.restrict(rate))]


def in_coordinates(face: Face, chain: Chain, glossary: Glossary) -> Iterator[Boolean]:
    """Short conditions that a paper might use for stability: the trace and determinant of each planar block."""
    rows = face.jacobian
    if face.system.kept or any(is_undefined(entry) for row in rows for entry in row):
        return
    for block in (block for block in matrices.blocks(rows) if len(block) == 2):
        for value in matrices.characteristic(matrices.submatrix(rows, block))[1:]:
            for put in ({}, *({x: glossary.written_out(formula)} for x, formula in chain)):
                if size(own := substitute(sp.S(value), put)) <= 2 * READABLE:
                    yield glossary.condition(face.facts.reduced(positive(own)))


def reworded(
    conditions: Sequence[Boolean],
    values: Values,
    facts: Facts,
    glossary: Glossary,
    rates: Sequence[sp.Expr] = (),
    others: Sequence[Boolean] = (),
) -> tuple[Boolean, ...]:
    """Each condition in its best form: as it is, as the sign of one of the `rates`, or as one of the `others`.

    `values` are the coordinates in the parameters. The list as a whole stays equivalent, where the facts hold.
    """
    found = []
    for place, condition in enumerate(conditions):
        meaning = substitute(condition, values)
        forms = [glossary.condition(condition)]
        if meaning != condition and _is_comparable(meaning) and symbols_in(closed := glossary.condition(meaning)):
            forms.append(closed)
        best = min(forms, key=cost)
        known = facts.also(*(substitute(other, values) for other in conditions[:place]))
        for offer, bonus in _offers(condition, [*map(glossary.typed, rates)], others) if size(best) > 2 else ():
            offered = substitute(glossary.in_parameters(offer), values)
            if cost(offer) - bonus <= cost(best) and _is_equivalent(offered, glossary.in_parameters(meaning), known):
                best = offer
                break
        found.append(_turned_to_read(best, glossary))
    return tuple(found)


def _offers(condition: Boolean, rates: Sequence[sp.Expr], others: Sequence[Boolean]) -> list[tuple[Boolean, int]]:
    """Each with what it may be longer by, the best first."""
    kinds = (sp.Gt, sp.Lt) if isinstance(condition, _STRICT) else (sp.Ge, sp.Le)
    offers = [(balanced(kind(rate, 0, evaluate=False)), _RATE_BONUS) for rate in rates for kind in kinds]
    offers += [(other, 0) for other in others]
    return sorted(offers, key=lambda pair: cost(pair[0]) - pair[1])


def as_sign_of(condition: Boolean, named: Mapping[sp.Expr, sp.Expr], facts: Facts) -> Boolean | None:
    """As the sign of one of some names, which stand for these values; None if it is not shown to be one."""
    if isinstance(condition, sp.Eq):
        found = as_sign_of(positive(condition.lhs - condition.rhs), named, facts)
        return None if found is None else sp.Eq(*found.args, evaluate=False)
    kinds = (sp.Gt, sp.Lt) if isinstance(condition, _STRICT) else (sp.Ge, sp.Le)
    for (name, value), kind in itertools.product(named.items(), kinds):
        if _is_equivalent(kind(value, 0, evaluate=False), condition, facts):
            return balanced(kind(name, 0, evaluate=False))
    return None


def _is_comparable(relation: Boolean) -> bool:
    """Whether it is an inequality between rational functions that are short enough to be factored."""
    if not isinstance(relation, _STRICT | sp.GreaterThan | sp.LessThan) or is_undefined(relation):
        return False
    return size(relation) <= _LONGEST and all(map(is_rational_function, relation.args))


def _is_equivalent(offer: Boolean, condition: Boolean, known: Facts) -> bool:
    """Whether the one is defined, and differs from the other by a positive factor."""
    if not _is_comparable(offer) or not _is_comparable(condition):
        return False
    if isinstance(offer, _STRICT) != isinstance(condition, _STRICT):
        return False
    try:
        ratio = factor((offer.gts - offer.lts) / (condition.gts - condition.lts))
    except (TooLarge, ZeroDivisionError):
        return False
    return all(map(known.implies, (*definedness(offer, ratio), positive(ratio))))


def _turned_to_read(relation: Boolean, glossary: Glossary) -> Boolean:
    """With its subject first: R0 > 1 and x < K. In the parameters alone, the greater side comes first."""
    if not isinstance(relation, _STRICT | sp.GreaterThan | sp.LessThan):
        return relation

    def rank(side: sp.Expr) -> int:
        if glossary.is_ratio(side) or side in glossary.variables:
            return 3
        return 0 if side.is_Number else 1

    if rank(relation.lhs) != rank(relation.rhs):
        return relation if rank(relation.lhs) > rank(relation.rhs) else relation.reversed
    is_in_parameters = symbols_in(relation).isdisjoint(glossary.variables) and rank(relation.lhs) == 1
    return relation.reversed if is_in_parameters and relation.gts is not relation.lhs else relation


def without_root(condition: Boolean, x: sp.Symbol, polynomial: sp.Expr, at_root: Facts) -> Boolean:
    """A condition on a root, as one on the parameters if that is proved equivalent and is short.

    Its truth can change only where its two sides meet at the root, so a factor of a resultant is the one to try.
    """
    if not isinstance(condition, _STRICT) or not is_rational_function(gap := condition.gts - condition.lts):
        return condition
    if size(gap) + size(polynomial) > 2 * READABLE or not at_root.implies(all_of(definedness(gap))):
        return condition
    if (plain := simplified(at_root, condition)) in (sp.true, sp.false):
        return plain
    ring = Ring([gap, polynomial, x])
    meeting = resultant(ring.quotient(gap).numerator, ring.quotient(polynomial).numerator, ring.index[x])
    if meeting.is_zero():
        return condition
    for candidate in (ring.expression(f.poly) for f in ring.factors(meeting) if 1 < f.terms <= 12):
        for offer in (positive(candidate), negative(candidate)):
            if follows(at_root.also(offer), plain) and follows(at_root.also(plain), offer):
                return offer
    return condition
