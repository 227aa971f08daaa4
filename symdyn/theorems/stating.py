"""From the local analysis and the thresholds to the theorems that a paper would state."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import sympy as sp

from symdyn.algebra.expressions import size, substitute
from symdyn.algebra.ring import TooLarge
from symdyn.dynamics.conditions import Names
from symdyn.dynamics.faces import Face, System, describe_support
from symdyn.dynamics.glossary import Glossary
from symdyn.runtime import meter
from symdyn.theorems import closed_forms, pruning
from symdyn.theorems.conditions import invasion_rates
from symdyn.theorems.elimination import LARGEST_FACE, through_each_coordinate
from symdyn.theorems.force_of_infection import through_force_of_infection
from symdyn.theorems.naming import first_names, sure_thresholds
from symdyn.theorems.results import Count, Stated, Theorems
from symdyn.theorems.roots import RootsOfFace, examined, length_of
from symdyn.topics.epidemic.derive.analysis import Epidemic
from symdyn.topics.local.derive.analysis import Equilibrium, LocalAnalysis
from symdyn.topics.local.derive.equilibria import implicit

T = TypeVar("T")
_SHARE = 0.25  # of the budget, for one step


def conclude(local: LocalAnalysis, epidemic: Epidemic | None, timeout: float) -> Theorems:
    """Whatever runs out of `timeout` keeps the longer form in which it was derived, and is named in `gaps`."""
    if found := meter.attempt(lambda: _Work(local, epidemic, timeout).result(), timeout):
        return found
    glossary = Glossary(System(local.model).admissible, local.model.variables)
    equilibria, families = (tuple(map(closed_forms.as_derived, own)) for own in (local.equilibria, local.families))
    gap = "the budget ran out before the equilibria were put in their shortest forms and counted"
    return pruning.with_names_that_pay(Theorems(glossary, equilibria, families, (), (gap,)))


class _Work:
    def __init__(self, local: LocalAnalysis, epidemic: Epidemic | None, timeout: float) -> None:
        self.local, self.system, self.timeout = local, System(local.model), timeout
        self.entries = (*local.equilibria, *local.families)
        self.gaps: list[str] = []
        thresholds = sure_thresholds(epidemic, self.system)
        reserved = [cycle.name for threshold in thresholds for cycle in threshold.generation.cycles]
        self.names = Names(local.model, [*reserved, *(name for e in self.entries for name in e.stability.let)])
        glossary = self._step("the names", lambda: first_names(local, epidemic, self.names))
        self.glossary = glossary or Glossary(self.system.admissible, local.model.variables)
        is_named = all(name in self.glossary.definitions for name in reserved)
        self.restated = [own for threshold in thresholds for own in threshold.endemic if is_named]
        self.invaders: list[sp.Expr] = []

    def _step(self, subject: str, work: Callable[[], T]) -> T | None:
        try:
            found = meter.attempt(lambda: (work(),), min(_SHARE * self.timeout, 0.8 * meter.remaining()))
        except (TooLarge, ZeroDivisionError):
            return None
        if found is None:
            self.gaps.append(f"{subject}: the budget ran out before the shortest form was found")
        return found[0] if found else None

    def result(self) -> Theorems:
        stated: dict[int, Stated] = {}
        counts = []
        for support in dict.fromkeys(entry.support for entry in self.entries):
            face, where = self.system.face(support), f"at {describe_support(support)}"
            own = [entry for entry in self.entries if entry.support == support]
            through_roots, count = self._step(where, functools.partial(self._through_roots, face, own)) or ([], None)
            for entry, found in zip(own, through_roots or [None] * len(own)):
                found = found or self._step(where, functools.partial(self._alone, entry, face))
                stated[id(entry)] = found or closed_forms.as_derived(entry)
            if count:
                counts.append(count)
        equilibria, families = (
            tuple(stated[id(entry)] for entry in own) for own in (self.local.equilibria, self.local.families)
        )
        theorems = Theorems(self.glossary, equilibria, families, tuple(counts), tuple(dict.fromkeys(self.gaps)))
        return pruning.with_names_that_pay(theorems)

    def _alone(self, entry: Equilibrium, face: Face) -> Stated:
        location = entry.location
        if location.equations or location.free or location.special:
            return self._shorter(entry, face)
        if location.form == "closed":
            return closed_forms.closed(entry, face, self.glossary)
        restated = next((own for own in self.restated if own.equilibrium.location == location), None)
        found = closed_forms.rational(entry, face, self.glossary, self.invaders, restated)
        self.invaders += [substitute(rate, location.point) for rate in invasion_rates(face)]
        return found

    def _shorter(self, entry: Equilibrium, face: Face) -> Stated:
        """A face's own equations say as much as a polynomial that fills pages."""
        plain = closed_forms.as_derived(entry)
        is_whole = [e for e in self.entries if e.support == face.support and not e.location.special] == [entry]
        length = sum(map(size, (*dict(plain.chain).values(), *plain.equations, *plain.exists)))
        is_long = length > sum(map(size, (*face.equations, *face.ranges)))
        if is_whole and is_long and entry.equations and not entry.location.free:
            own = closed_forms.in_names(replace(entry, location=implicit(face)), self.glossary)
            found = replace(own, equilibrium=entry, degree=plain.degree)
        else:
            found = closed_forms.in_names(entry, self.glossary)
        return closed_forms.with_inverses(found, face, self.glossary)

    def _through_roots(self, face: Face, entries: Sequence[Equilibrium]) -> tuple[list[Stated | None], Count | None]:
        general = [entry for entry in entries if not entry.location.special]
        if all(entry.location.form == "rational" for entry in general) or any(e.location.free for e in general):
            return [], None
        if (roots := self._roots(face)) is None:
            return [], None
        found = [self._as_root(entry, general, roots) if entry in general else None for entry in entries]
        return found, roots.count(self.invaders)

    def _roots(self, face: Face) -> RootsOfFace | None:
        glossary = self.glossary
        if len(face.support) > 2 and (found := through_force_of_infection(face, glossary, self.names)):
            reduction, rates = found
            self.names.stem(reduction.unknown.name)
            return RootsOfFace(face, reduction, examined(reduction, glossary.facts), rates, glossary, self.names)
        infected = face.system.model.infected
        unknowns = sorted(face.support, key=lambda x: x not in infected)
        if len(face.support) > LARGEST_FACE:
            return None
        tried = [(r, examined(r, glossary.facts)) for r in through_each_coordinate(face, glossary.facts, unknowns)]
        if not tried:
            return None
        reduction, roots = min(tried, key=lambda pair: length_of(pair[0], pair[1], pair[0].unknown in infected))
        return RootsOfFace(face, reduction, roots, face.equations, glossary, self.names)

    def _as_root(self, entry: Equilibrium, general: Sequence[Equilibrium], roots: RootsOfFace) -> Stated | None:
        own = self.local.on_face(entry.support)
        if entry.location.form == "closed":
            is_plain = len(general) == len(own.equilibria) and not own.exceptional
            return roots.by_radicals(entry, len(general) == 1, self.invaders) if is_plain else None
        if len(general) == 1 and len(roots.roots) == 1:
            return roots.as_root(entry, roots.roots[0])
        same = (factor for factor in roots.roots if roots.is_factor_of(entry, factor))
        return next((roots.as_root(entry, factor) for factor in same), None)
