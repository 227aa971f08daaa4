"""Searches for exact points that may meet a claim's premises. They only propose: `witness` judges each."""

import itertools
from collections.abc import Iterable

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.expressions import all_of, conjuncts, symbols_in
from symdyn.claims.free_symbols import FreeSymbols
from symdyn.claims.knowledge import Known
from symdyn.claims.quantities import Quantities
from symdyn.dynamics.faces import Face, System
from symdyn.enclosures.points import Point
from symdyn.solvers.search import Search


class Sampler:
    """`always` are symbols that every point must have, though the claim does not name them."""

    def __init__(
        self,
        system: System,
        face: Face | None,
        quantities: Quantities,
        free: FreeSymbols,
        known: Known,
        always: Iterable[sp.Symbol] = (),
    ) -> None:
        self._system, self._face = system, face
        self._quantities, self._free, self._known, self._always = quantities, free, known, set(always)
        self._examples: dict[object, list[Point]] = {}

    def search(self, *wanted: Boolean, needs: Iterable[sp.Symbol] = ()) -> Search:
        """A search for points that meet the premises and `wanted`, as far as these are free of opaque quantities."""
        system, known, opaque = self._system, self._known, self._quantities.opaque
        formulas = map(self._quantities.settled, (*known.assumed, *wanted))
        stated = [part for formula in formulas for part in conjuncts(all_of([formula]))]
        used = symbols_in(*stated, *known.pinned) | set(needs) | self._always
        stated = [part for part in stated if symbols_in(part).isdisjoint(opaque)]
        optional = {*self._free.ranges, *(() if self._face else system.variables)}
        while linked := symbols_in(*(r for r in known.setting if not symbols_in(r).isdisjoint(used & optional))) - used:
            used |= linked
        setting = [r for r in known.setting if symbols_in(r) & optional <= used]
        centres = [{**s.initial, **s.values} for s in system.model.scenarios.values()]
        unknowns = [*system.parameters, *used - opaque.keys()]
        return Search(all_of([*setting, *stated]), unknowns, system.variables, centres)

    def examples(self, needs: Iterable[sp.Symbol]) -> list[Point]:
        """A few simple points that may meet the premises, shared by the claim's statements."""
        search = self.search(needs=needs)
        if (key := (search.formula, frozenset(search.symbols))) not in self._examples:
            self._examples[key] = list(itertools.islice(search.simple_points(range(2), 2), 3))
        return self._examples[key]

    def completed(self, point: Point) -> Point:
        """With the scenario's values and the face's zeros, which no search has to find."""
        zeros = dict.fromkeys(self._face.zeros if self._face else (), sp.S.Zero)
        return point.extended({s: v for s, v in {**zeros, **self._system.values}.items() if s not in point.symbols})
