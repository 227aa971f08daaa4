"""Equilibria on the boundary of a family, which a paper gives as part of it."""

import itertools
from collections.abc import Iterator, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.domains import definedness
from symdyn.algebra.expressions import all_of, closure, positive, substitute
from symdyn.algebra.forms import is_zero
from symdyn.dynamics.conditions import follows, written_out
from symdyn.dynamics.faces import Support, System
from symdyn.prover.decide import Facts
from symdyn.runtime import meter
from symdyn.topics.local.derive.location import Location
from symdyn.topics.local.derive.routh_hurwitz import linearise
from symdyn.topics.local.derive.stability import Stability

_SECONDS_FOR_AN_END = 1


def ends(end: Location, family: Location, system: System) -> bool:
    """Whether the family reaches the point, for all the parameters at which the point exists."""
    if end.form != "rational" or not family.free or family.special or family.equations:
        return False
    if not set(end.support) < set(family.support):
        return False
    point = {x: end.expanded(value) for x, value in end.point.items()}
    distances = [substitute(family.expanded(family.point[x]), point) - point[x] for x in system.variables]
    if any(map(is_undefined, distances)) or not all(map(is_zero, distances)):
        return False
    reaches = substitute(closure(family.expanded(all_of(family.exists)), system.variables), point)
    if is_undefined(reaches):
        return False
    facts = system.admissible.also(*map(end.expanded, end.exists))
    return bool(meter.attempt(lambda: follows(facts, reaches), _SECONDS_FOR_AN_END))


def edges_of(
    family: Location, stability: Stability, others: Sequence[Location], system: System
) -> tuple[Support, dict[int, Stability]]:
    """The free coordinates that may be 0 with no change in what is said of the family, and the equilibria so reached.

    Those are given by their places among the `others`, with their stability across the whole family.
    """
    if stability.transverse is None:
        return (), {}

    def edge(zeros: Support) -> tuple[int, Stability] | None:
        support = tuple(x for x in family.support if x not in zeros)
        for place, end in enumerate(others):
            if end.support == support and not end.special and ends(end, family, system):
                across = linearise(system.face(support), end, dimension=len(family.free))
                if _says_the_same(family, stability, end, across, system):
                    return place, across
        return None

    singles = {(x,): edge((x,)) for x in family.free if positive(x) in family.exists}
    vanishing = tuple(x for (x,), found in singles.items() if found)
    found = [singles.get(zeros) or edge(zeros) for zeros in _subsets(vanishing)]
    return ((), {}) if None in found else (vanishing, dict(filter(None, found)))


def _subsets(symbols: Support) -> Iterator[Support]:
    for count in range(1, len(symbols) + 1):
        yield from itertools.combinations(symbols, count)


def _says_the_same(family: Location, stability: Stability, end: Location, across: Stability, system: System) -> bool:
    if across.transverse is None or stability.transverse is None:
        return False
    zeros = {x: sp.S.Zero for x in family.support if x not in end.support}
    exists = substitute(all_of(c for c in family.exists if c not in map(positive, zeros)), zeros)
    attracts = substitute(written_out(all_of(stability.transverse), stability.let), zeros)
    return _are_equivalent(exists, all_of(end.exists), system.admissible) and _are_equivalent(
        attracts, written_out(all_of(across.transverse), across.let), Facts(end.known)
    )


def _are_equivalent(first: Boolean, second: Boolean, facts: Facts) -> bool:
    if is_undefined(first) or not follows(facts.also(second), all_of([*definedness(first), first])):
        return False
    return follows(facts.also(first), second)
