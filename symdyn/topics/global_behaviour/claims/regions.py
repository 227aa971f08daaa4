"""`bounded` and `invariant`."""

from collections.abc import Iterable, Iterator

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.domains import continuity, smoothness
from symdyn.algebra.expressions import all_of, negative, nonnegative, positive, substitute, symbols_in, zero
from symdyn.algebra.text import to_text
from symdyn.claims.context import Context
from symdyn.claims.finding import Finding, Repair
from symdyn.claims.witness import start_of
from symdyn.claims.words import statement
from symdyn.enclosures.points import Point
from symdyn.model.syntax import Call
from symdyn.solvers.search import Search
from symdyn.topics.global_behaviour import checker
from symdyn.topics.global_behaviour.checker.regions import is_invariant
from symdyn.topics.global_behaviour.claims import destinations, trials
from symdyn.topics.global_behaviour.claims.destinations import as_start, start_values
from symdyn.topics.global_behaviour.claims.setting import (
    GlobalStatement,
    Setting,
    general_flow,
    inequalities,
    setting_at,
)
from symdyn.topics.global_behaviour.claims.state_space import inequalities_of, is_allowed, is_kept
from symdyn.topics.global_behaviour.derive import strategy
from symdyn.topics.global_behaviour.derive.escape import escape
from symdyn.topics.global_behaviour.derive.wording import describe_escape, described
from symdyn.topics.global_behaviour.flow import Flow, interior, is_affine, is_strict, margin, sides


@statement("bounded")
class Bounded(GlobalStatement):
    def argue(self, setting: Setting) -> str | None:
        found = strategy.opening(setting.flow, setting.assumed, explicit=False)
        known = checker.replay(setting.flow, found.steps, setting.assumed) if found.is_bounded else None
        return described(known.steps) if known and known.is_bounded else None

    def failures(self) -> Iterable[Boolean]:
        return destinations.towards_escapes(self.context)

    def refute(self, point: Point) -> Finding | None:
        setting = setting_at(self.context, point)
        step = escape(setting.flow) if setting else None
        if step is None or not is_allowed(self.context, point, start := destinations.start_in(step)):
            return None
        if not is_kept(self.context, point):
            return None
        return Finding(False, describe_escape(step), "an invariant region", values=start_values(start))

    def simulate(self, point: Point) -> Finding | None:
        steady = [run.is_steady for _, run in trials.runs(self.context, point, 2)]
        is_clear = len(steady) == 2 and all(steady)
        return Finding(True, "two solutions settled", "simulation", rigorous=False) if is_clear else None


@statement("invariant")
class Invariant(GlobalStatement):
    def __init__(self, context: Context, node: Call) -> None:
        super().__init__(context, node)
        self.relations = inequalities(self.read_parts(node.args))
        self.needs = symbols_in(*self.relations) & context.free.ranges.keys()

    def argue(self, setting: Setting) -> str | None:
        own = tuple(map(setting.put, self.relations))
        for relations in dict.fromkeys([own, (*own, *(side for r in setting.assumed for side in sides(r)))]):
            if is_invariant(setting.flow, relations):
                return "checked certificate: the flow points outward nowhere on the boundary (Nagumo)"
        return None

    def _exits(self, flow: Flow) -> Iterator[tuple[sp.Expr, sp.Expr, Boolean]]:
        """For each face: its function, the rate of that, and the states of the face at which the flow is outward.

        An open set is left by the solution that arrives at such a state, so there the other faces are kept away.
        A history that is not constant runs along a segment, which needs a convex set.
        The solution must go on from there for a moment, within the assumed set and where the field is defined.
        """
        if self.context.system.not_kept:
            return
        margins = [margin(relation) for relation in self.relations]
        is_open = any(map(is_strict, self.relations))
        inside = positive if is_open else nonnegative
        is_flat = all(sides(r) and is_affine(r.lhs - r.rhs, flow.moving) for r in (*self.relations, *flow.assumed))
        is_convex = is_flat and not is_open and len(flow.lags) == 1
        assumed = [*(r for r in flow.assumed if isinstance(r, sp.Eq)), *map(interior, inequalities_of(flow))]
        regular = [*flow.domain, *map(interior, flow.edges)]
        regular += continuity([*flow.rates.values(), *margins, *flow.assumed], flow.moving)
        for delayed in (False, True) if is_convex else (False,):
            for face in (g for g in margins if flow.state_in(g)):
                others = [inside(g) for g in (*margins, *flow.signed) if g != face]
                rate = flow.dot(face) if delayed else flow.merged(flow.dot(face))
                stated = [*others, *assumed]
                if delayed:
                    earlier = (flow.shifted(r, flow.lags[0]) for r in (*stated, nonnegative(face)))
                    stated += [*earlier, positive(flow.lags[0])]
                stated += [*smoothness([face], flow.moving, 1), *(regular if delayed else map(flow.merged, regular))]
                yield face, rate, all_of([zero(face), *stated, negative(rate)])

    def failures(self) -> Iterable[Boolean]:
        return [as_start(formula, self.context) for *_, formula in self._exits(general_flow(self.context))]

    def refute(self, point: Point) -> Finding | None:
        flow = general_flow(self.context)
        for face, rate, formula in self._exits(flow):
            for here in self._states(point, as_start(formula, self.context), flow):
                slope = here.number(as_start(rate, self.context))
                reason = (
                    f"at this start {to_text(face)} is 0, and its derivative is {slope:.6g}: the flow points outward"
                )
                values = start_values({x: here.text(start_of(x)) for x in flow.rates})
                values |= {s.name: here.text(s) for s in sorted(flow.state_in(formula) - set(flow.rates), key=str)}
                return Finding(False, reason, "the sign of the flow on the boundary", values=values)
        return None

    def _states(self, point: Point, formula: Boolean, flow: Flow) -> Iterator[Point]:
        """The state that came with the point, or else one found at its parameters."""
        wanted = [start_of(x) for x in flow.rates]
        point = point.extended({s: sp.S.One for s in wanted if s not in point.symbols})
        if symbols_in(formula) <= point.symbols and point.defines(formula) and point.holds(formula):
            yield point
        constants = {s: point.exact(s) for s in point.symbols if s not in wanted and s not in flow.pasts}
        if self._failed is None and not symbols_in(*constants.values()):
            for state in Search(substitute(formula, constants), wanted).simple_points(range(2), 1):
                yield state.extended(constants)

    def repairs(self, point: Point) -> Iterator[Repair]:
        """What keeps each face's rate from being negative with the other variables at their worst."""
        from symdyn.topics.global_behaviour.derive.conditions import for_invariance

        if given := for_invariance(general_flow(self.context), self.relations):
            texts = tuple(map(to_text, given))
            yield Repair("false theorem", f"the set is invariant if {' and '.join(texts)}", given=texts)
