"""What is known so far of one solution."""

import functools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import derivative
from symdyn.algebra.domains import continuity, definedness
from symdyn.algebra.expressions import nonnegative, positive, substitute
from symdyn.algebra.forms import is_zero
from symdyn.topics.global_behaviour.flow import UPPER, Flow, State, is_affine
from symdyn.topics.global_behaviour.proving import Relations, cancelled


@dataclass(frozen=True, eq=False)
class Knowledge:
    """What the `steps` so far prove of any solution that starts in `start`.

    region: relations that hold at all times.     positive: the variables that never vanish.
    bounded: the variables that stay bounded.     lasting: those that do not tend to 0 in finite time.
    limits: bounds on the limit set, by function and side.
    present: expressions that are positive on the limit set.
    fixed: variables whose values on the limit set are known, perhaps in terms of the others.
    is_stabilising: whether the steps hold as well of every bounded orbit that is defined for all past time.
    """

    flow: Flow
    start: Relations = ()
    steps: tuple[object, ...] = ()
    region: Relations = ()
    positive: frozenset[sp.Symbol] = frozenset()
    bounded: frozenset[sp.Symbol] = frozenset()
    lasting: frozenset[sp.Symbol] = frozenset()
    limits: Mapping[tuple[sp.Expr, int], sp.Expr] = field(default_factory=dict)
    present: tuple[sp.Expr, ...] = ()
    fixed: State = field(default_factory=dict)
    is_stabilising: bool = True

    def assuming(self, *conditions: Boolean) -> "Knowledge":
        """With further facts about the constants, under which every step so far still holds."""
        return replace(self, flow=self.flow.assuming(*conditions)) if conditions else self

    @functools.cached_property
    def always(self) -> Relations:
        """States of the region such that a weak inequality in the rates, if it holds on them, holds on all of it.

        The positive ones will do, unless the field jumps on a face or the assumed set may lie within one.
        """
        flow = self.flow
        are_dense = flow.is_continuous_up_to_faces and not (flow.assumed and self.region)
        states = flow.with_pasts([*map(positive if are_dense else nonnegative, flow.signed), *self.region])
        return (*flow.facts, *states, *definedness(*flow.rates.values()))

    @functools.cached_property
    def closure(self) -> Relations:
        """The closed region, on whose boundary the field may be undefined."""
        flow = self.flow
        return (*flow.facts, *flow.with_pasts([*map(nonnegative, flow.signed), *self.region]))

    def on_limit_set(self, tame: Iterable[sp.Symbol] = ()) -> Relations:
        """What holds of the limits of the bounded variables, and of those in `tame`. `fixed` is not put in."""
        flow, allowed = self.flow, self.bounded | set(tame)
        bounds = (nonnegative(side * (bound - function)) for (function, side), bound in self.limits.items())
        stated = [*map(nonnegative, flow.signed), *self.region, *bounds, *map(positive, self.present)]
        return (*flow.facts, *flow.with_pasts(r for r in stated if flow.state_in(r) <= allowed))

    @functools.cached_property
    def eventually(self) -> Relations:
        """What holds on the limit set, with `fixed` put in."""
        return self.flow.put_all(self.on_limit_set(), self.fixed)

    def put(self, expression: sp.Basic) -> sp.Basic:
        return self.flow.put(expression, self.fixed) if self.fixed else expression

    def in_the_limit(self, *goals: Boolean) -> bool:
        return self.flow.holds(self.eventually, *map(self.put, goals))

    def is_continuous_in_the_limit(self, *expressions: sp.Expr) -> bool:
        """Whether they name bounded variables only, and are continuous at the limit set."""
        needed = (*definedness(*expressions), *continuity(expressions, self.flow.moving))
        return self.is_tame(*expressions) and self.in_the_limit(*needed)

    def is_tame(self, *expressions: sp.Expr) -> bool:
        return all(self.flow.owner(symbol) in self.bounded for symbol in self.flow.state_in(*expressions))

    @property
    def free(self) -> tuple[sp.Symbol, ...]:
        return tuple(x for x in self.flow.variables if x not in self.fixed)

    @property
    def is_bounded(self) -> bool:
        return self.bounded >= set(self.flow.variables)

    @property
    def stays_positive(self) -> bool:
        return self.positive >= set(self.flow.signed)

    @functools.cached_property
    def is_regular(self) -> bool:
        """Whether the limit set is compact and made of whole orbits, each the only one through its points."""
        rates = self.flow.rates.values()
        return (
            self.is_bounded
            and self.stays_positive
            and self.is_continuous_in_the_limit(*rates)
            and self.flow.is_lipschitz(self.on_limit_set(), *rates)
        )

    @functools.cached_property
    def lasts(self) -> bool:
        """Whether the solution exists for all time: it is bounded, and keeps where the field is defined."""
        reachable = (*self.closure, *self.flow.with_pasts(positive(x) for x in self.flow.signed if x in self.lasting))
        return self.is_bounded and self.stays_positive and self.flow.is_defined(reachable)

    def with_limit(self, function: sp.Expr, side: int, bound: sp.Expr) -> "Knowledge":
        """With one more bound on the limit set; where the two sides meet, a variable is fixed."""
        found = replace(self, limits={**self.limits, (function, side): bound})
        other = self.limits.get(
            (function, -side), sp.S.Zero if side == UPPER and function in self.flow.signed else None
        )
        gap = self.put(function - bound)
        if other is None or not is_zero(other - bound) or not is_affine(gap, self.flow.moving):
            return found
        for x in (x for x in self.free if gap.has(x) and self.is_tame(function)):
            slope = cancelled(derivative(gap, x))
            if self.flow.holds(self.flow.facts, positive(slope)):
                value = bound if function == x else -substitute(gap, {x: sp.S.Zero}) / slope
                earlier = {y: substitute(v, {x: value}) for y, v in self.fixed.items()}
                return replace(found, fixed={**earlier, x: value})
        return found
