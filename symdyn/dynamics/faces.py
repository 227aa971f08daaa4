"""The faces of the state space: the sets on which the same variables are non-zero."""

import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import signs
from symdyn.algebra.calculus import at_zero, derivative, is_undefined
from symdyn.algebra.domains import beyond, definedness, differentiability, smoothness
from symdyn.algebra.expressions import (
    all_of,
    conjuncts,
    is_rational_function,
    nonzero,
    positive,
    size,
    symbols_in,
    zero,
)
from symdyn.algebra.forms import is_zero, numerator_denominator
from symdyn.algebra.ring import Ring
from symdyn.dynamics.state_space import Rows, Tangent, gradients, tangent
from symdyn.dynamics.tidying import tidy_entry
from symdyn.dynamics.vector_field import VectorField
from symdyn.model.expressions import present
from symdyn.prover.decide import Effort, Facts
from symdyn.prover.function_facts import keep_powers_whole
from symdyn.runtime import meter

Support = tuple[sp.Symbol, ...]


def describe_support(support: Support) -> str:
    return f"({', '.join(x.name for x in support)})" if support else "the origin"


class System(VectorField):
    """A vector field, with its faces."""

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return System, (self.model, self.values, self.any_lag)

    @functools.cached_property
    def _faces(self) -> dict[Support, "Face"]:
        return {}

    def face(self, support: Sequence[sp.Symbol]) -> "Face":
        ordered = tuple(x for x in self.variables if x in support)
        if ordered not in self._faces:
            self._faces[ordered] = Face(self, ordered)
        return self._faces[ordered]

    @functools.cached_property
    def supports(self) -> list[Support]:
        """Every support that the signs of the rates' terms do not rule out, smallest first."""
        positives = [p for p in self.parameters if self.admissible.possible_signs(p) == signs.POSITIVE]
        of_any_sign = {power: sp.Dummy() for power in self.doubtful_powers}
        whole = [keep_powers_whole(rate.xreplace(of_any_sign), positives) for rate in self.field]
        ring = Ring([*whole, *self.variables])
        rates = [ring.quotient(rate).numerator for rate in whole]
        factors = [ring.factors(poly) for poly in rates if not poly.is_zero()]
        ranges = self.admissible.also(*map(self.model.domain, self.variables))
        places = [ring.index[x] for x in self.variables]

        def extend(masks: list[int], decided: int) -> Iterator[Support]:
            meter.checkpoint()
            touched = [own for own in factors if not decided or any(places[decided - 1] in f.degrees for f in own)]
            if not all(any(signs.evident(f, masks) & signs.ZERO for f in own) for own in touched):
                return
            if decided == len(places):
                yield tuple(x for x, place in zip(self.variables, places) if masks[place] != signs.ZERO)
                return
            for choice in (signs.ZERO, signs.NONZERO):
                narrowed = [mask & choice if i == places[decided] else mask for i, mask in enumerate(masks)]
                yield from extend(narrowed, decided + 1)

        def breaks_an_assumption(support: Support) -> bool:
            """Whether a variable that is 0 has an inflow, as (1 - p)*E is where p < 1 is assumed."""
            at_rest = {place: 0 for x, place in zip(self.variables, places) if x not in support}
            inflows = (rate.subs(at_rest) for rate, place in zip(rates, places) if place in at_rest)
            facts = self.admissible.also(*self.face(support).ranges)
            stated = (ring.expression(inflow) for inflow in inflows if not inflow.is_zero())
            return any(is_rational_function(e) and facts.implies(nonzero(e)) for e in stated)

        found = extend([ranges.possible_signs(g) for g in ring.generators], 0)
        if self.model.assume:
            found = itertools.filterfalse(breaks_an_assumption, found)
        return sorted(found, key=lambda support: (len(support), [self.variables.index(x) for x in support]))


class Face:
    """The states at which exactly the variables of `support` are non-zero."""

    def __init__(self, system: System, support: Support) -> None:
        self.system, self.support = system, support
        self.zeros = frozenset(system.variables) - set(support)
        self.masks = {x: signs.NONZERO if x in system.model.real else signs.POSITIVE for x in support}
        self.ranges = tuple(nonzero(x) if x in system.model.real else positive(x) for x in support)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Face, (self.system, self.support)

    def restrict(self, expression: sp.Basic) -> sp.Basic:
        """The expression or relation with the other variables at 0."""
        return at_zero(expression, self.zeros, lambda e: self.system.admissible.sign(e) == 1)

    @functools.cached_property
    def conditions(self) -> tuple[Boolean, ...]:
        """Where on the face the field is defined and the model's assumptions hold."""
        stated = map(self.restrict, (*self.system.defined, *self.system.assumed_of_state))
        return _all_defined(stated)

    @functools.cached_property
    def differentiable(self) -> tuple[Boolean, ...]:
        """Where on the face the field is differentiable, with the restricted Jacobian as its derivative."""
        system = self.system
        if all(is_rational_function(rate, system.variables) for rate in system.field) and not self._typed_corners:
            return ()
        entries = [self.restrict(entry) for row in system.jacobian for entry in row]
        return _all_defined(beyond([*self._typed_corners, *definedness(*entries)], (*self.ranges, *self.conditions)))

    @functools.cached_property
    def _typed_corners(self) -> list[Boolean]:
        stated = differentiability(self.system.typed_rates, self.system.variables)
        return [self.restrict(present(relation)) for relation in stated]

    def smooth(self, order: int, also: Sequence[sp.Symbol] = ()) -> tuple[Boolean, ...]:
        """Where on the face the field has continuous derivatives of this order, in the state and in `also`."""
        system = self.system
        stated = smoothness(system.model.equations.values(), (*system.variables, *also), order)
        return _all_defined(beyond((self.restrict(system.fixed(present(r))) for r in stated), self.ranges))

    @functools.cached_property
    def _tangent(self) -> Tangent | None:
        variables = self.system.variables
        slopes = gradients(self.system.kept, variables)
        are_linear = symbols_in(*(entry for row in slopes for entry in row)).isdisjoint(variables)
        order = sorted(range(len(variables)), key=lambda i: (variables[i] in self.zeros, -i))
        return tangent([list(map(self.restrict, row)) for row in slopes], order, self.facts, are_linear)

    @functools.cached_property
    def free_variables(self) -> Support:
        """The variables that serve as coordinates within the kept equations."""
        variables = self.system.variables
        return tuple(variables[i] for i in self._tangent.free) if self.system.kept and self._tangent else variables

    def within(self, rows: Sequence[Sequence[sp.Expr]]) -> Rows | None:
        """A matrix of the linearisation in the `free_variables`; None if the kept equations may be singular here."""
        if not self.system.kept:
            return tuple(map(tuple, rows))
        return self._tangent.restricted(rows) if self._tangent else None

    @functools.cached_property
    def is_defined(self) -> bool:
        """False if the field is plainly undefined on the whole face."""
        if any(is_undefined(self.restrict(rate)) for rate in self.system.field):
            return False
        return not any(c is sp.false or (isinstance(c, sp.Ne) and is_zero(c.lhs - c.rhs)) for c in self.conditions)

    @functools.cached_property
    def equations(self) -> tuple[sp.Expr, ...]:
        """What vanishes at an equilibrium here: first the rates of the support, per capita where they can be.

        Each kept equation makes one variable's rate follow from the others, and takes its place.
        """
        system, own, others = self.system, [], []
        for x, rate, per_capita in zip(system.variables, system.field, system.per_capita):
            if x in self.free_variables and x in self.zeros:
                others.append(rate)
            elif x in self.free_variables:
                own.append(rate if per_capita is None else per_capita)
        stated = (*own, *system.kept, *others, *system.not_kept)
        return tuple(e for e in map(self.restrict, stated) if e != 0)

    @functools.cached_property
    def facts(self) -> Facts:
        """What holds at every state of the face."""
        return self.system.admissible.also(*self.ranges, *self.conditions) if self.is_defined else Facts([sp.false])

    @functools.cached_property
    def at_rest(self) -> Facts:
        """What holds at every equilibrium of the face, and at no other state."""
        return self.facts.also(*map(zero, self.equations)) if self.is_defined else self.facts

    @functools.cached_property
    def jacobian(self) -> Rows:
        """The Jacobian at an equilibrium of the face, in its coordinates, shortened with the equilibrium equations."""
        count = len(self.system.variables)
        return tuple(tuple(self._entry(i, j) for j in range(count)) for i in range(count))

    def _entry(self, row: int, column: int) -> sp.Expr:
        short, plain = self._short_entry(row, column), self.restrict(self.system.jacobian[row][column])
        if is_rational_function(plain) or is_undefined(plain):
            return short
        # Factoring writes h**(n - 1) as h**n/h, which would lose the points at which h is 0.
        known = self.facts.also(*definedness(plain))
        return short if known.implies(all_of(beyond(definedness(short), known.relations))) else plain

    def _short_entry(self, row: int, column: int) -> sp.Expr:
        system = self.system
        own, other, per_capita = system.variables[row], system.variables[column], system.per_capita[row]
        plain = self.restrict(system.jacobian[row][column])
        if plain == 0 or is_undefined(plain):
            return plain
        if per_capita is not None and own in self.support:
            by_rule = self.restrict(own * derivative(per_capita, other))
            return tidy_entry(plain if is_undefined(by_rule) else by_rule)
        if row == column and own in self.support and system.field[row].has(own):
            return min(tidy_entry(plain), tidy_entry(plain - self.restrict(system.field[row]) / own), key=size)
        return tidy_entry(plain)

    def singular_systems(self) -> Iterator[tuple[sp.Expr, ...]]:
        """Systems of equations for the points at which no rate has a non-zero numerator, but some rate is undefined."""
        system = self.system
        divisors = [c.lhs for c in self.conditions if isinstance(c, sp.Ne)]
        ranges = system.admissible.also(*self.ranges)
        doubtful = (
            [d for d in divisors if not ranges.implies(nonzero(d), Effort.QUICK)] if self.is_defined else [sp.S.Zero]
        )
        if not doubtful:
            return
        rates = zip(system.field, system.model.rate_defined_where)
        above = (self.restrict(_typed_numerator(rate, [system.fixed(present(c)) for c in own])) for rate, own in rates)
        numerators = [e for e in above if e != 0 and e is not sp.nan]
        if not any(map(is_undefined, numerators)):
            yield from ((*numerators, divisor) if divisor != 0 else tuple(numerators) for divisor in doubtful)


def _typed_numerator(rate: sp.Expr, defined_where: Sequence[Boolean]) -> sp.Expr:
    """The numerator of a rate, with the factors that were cancelled from its divisors."""
    cancelled = (c.lhs for c in beyond(defined_where, definedness(rate)) if isinstance(c, sp.Ne))
    return sp.Mul(numerator_denominator(rate)[0], *cancelled)


def _all_defined(relations: Iterable[Boolean]) -> tuple[Boolean, ...]:
    return conjuncts(all_of(sp.false if is_undefined(relation) else relation for relation in relations))
