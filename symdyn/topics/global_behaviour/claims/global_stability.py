"""`globally_stable`."""

import functools
from collections.abc import Callable, Iterable, Iterator

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import matrices
from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.expressions import all_of, negative, positive, substitute, symbols_in, zero
from symdyn.algebra.text import to_text
from symdyn.claims.context import Context
from symdyn.claims.finding import Finding, Repair, Unsupported
from symdyn.claims.relations import statement_in
from symdyn.claims.statement import Statement
from symdyn.claims.witness import meets_premises
from symdyn.claims.words import statement
from symdyn.dynamics.kinds import kind_of
from symdyn.dynamics.spectrum import listed_eigenvalues
from symdyn.enclosures.points import Point
from symdyn.model.syntax import Name, Node
from symdyn.prover.decide import Effort
from symdyn.prover.proofs import Proof
from symdyn.solvers.search import Search
from symdyn.topics.global_behaviour import checker
from symdyn.topics.global_behaviour.certificates import Lyapunov, Positivity
from symdyn.topics.global_behaviour.checker import conclusions
from symdyn.topics.global_behaviour.claims import destinations as places
from symdyn.topics.global_behaviour.claims import trials
from symdyn.topics.global_behaviour.claims.destinations import start_values
from symdyn.topics.global_behaviour.claims.fates import is_centre, simulated_fate
from symdyn.topics.global_behaviour.claims.setting import GlobalStatement, Setting, general_flow, inequalities, read
from symdyn.topics.global_behaviour.claims.state_space import has_positive_neighbours, holds_nearby, is_allowed, is_kept
from symdyn.topics.global_behaviour.derive import lyapunov, strategy
from symdyn.topics.global_behaviour.derive.escape import escape, sectors
from symdyn.topics.global_behaviour.derive.wording import describe_escape, describe_sector, described
from symdyn.topics.global_behaviour.flow import is_affine, star
from symdyn.topics.local.claims import repairs
from symdyn.topics.local.claims.stability import Linearised, spectrum_at

_STARTS = 4


@statement("globally_stable")
class GloballyStable(GlobalStatement):
    """Stable in Lyapunov's sense, so a zero eigenvalue alone refutes nothing, and attracting every positive start."""

    asserts_stability = True

    def __init__(self, context: Context, node: Node) -> None:
        super().__init__(context, node)
        self.start = inequalities(self.read_parts(getattr(node, "args", ())))
        offered = context.claim.lyapunov
        self.offered = read(context, [context.reader.expression(offered)])[0] if offered else None
        self.needs = {s for s in symbols_in(*self.start) if s in context.free.ranges}
        linear = self._aside(lambda: Linearised(context, node, "unstable"))
        unstable = linear.sufficient if linear else sp.false
        self.instabilities = unstable.args if isinstance(unstable, sp.Or) else (unstable,)

    def _aside(self, build: Callable[[], Statement]) -> Statement | None:
        """A statement about the linearisation that serves to refute this one, whose proofs need no Jacobian."""
        was_linearised = self.context.reader.is_linearised
        try:
            return build()
        except Unsupported:
            return None
        finally:
            self.context.reader.is_linearised = was_linearised

    def prove(self, effort: Effort) -> Proof | None:
        stable = self._if_linear
        if stable and (proof := stable.prove(effort)):
            return proof.qualified("for a linear system, whose characteristic roots decide for every solution")
        return super().prove(effort)

    @functools.cached_property
    def _if_linear(self) -> Statement | None:
        """`stable`, where the field is affine and defined at every state, and no solution leaves the state space."""
        flow = general_flow(self.context)
        if flow.assumed or flow.state_in(*flow.domain) or self.offered is not None:
            return None
        if not all(is_affine(rate, flow.moving) for rate in flow.rates.values()):
            return None
        if not checker.replay(flow, [Positivity()]):
            return None
        return self._aside(lambda: statement_in(self.context, Name("stable")))

    def argue(self, setting: Setting) -> str | None:
        flow, point = setting.flow, setting.point
        start = (*map(setting.put, self.start), *setting.assumed)
        offered = () if self.offered is None else lyapunov.pieces_of(flow, point, setting.put(self.offered))
        found = strategy.attracting(strategy.opening(flow, start), point, offered, flow.effort > Effort.QUICK)
        known = found and checker.replay(flow, found.steps, start)
        if not (known and conclusions.tends_to(known, point) and conclusions.is_stable(known, point)):
            return None
        if self.offered is None:
            return described(known.steps)
        is_used = any(isinstance(step, Lyapunov) and step.pieces == offered for step in known.steps)
        remark = "; the function is the one offered" if is_used else "; the offered function was not shown to work"
        return described(known.steps) + remark

    def failures(self) -> Iterable[Boolean]:
        context = self.context
        lags = [zero(lag) for lag in general_flow(context).lags]
        yield from (all_of([way, *lags]) for way in self.instabilities)
        if lags and self._delayed:
            yield self._delayed.sufficient
            stable = self._aside(lambda: statement_in(context, Name("stable")))
            yield from stable.failures() if stable else ()
        assert context.face is not None
        support = context.face.support
        apart = sp.Add(*(((x / star(x) - 1) if x in support else x) ** 2 for x in context.model.variables))
        yield from places.towards_destinations(context, positive(100 * apart - 1), *self.start)
        yield from places.towards_sectors(context)
        yield from places.towards_escapes(context)

    def is_plainly_false(self) -> bool:
        context = self.context
        ways = [
            way
            for way in self.instabilities
            if way is not sp.false and not is_undefined(context.quantities.settled(way))
        ]
        points = (
            context.sampler.completed(p) for way in ways[:4] for p in context.sampler.search(way).simple_points([0], 2)
        )
        return kind_of(context.model).is_finite_dimensional and any(
            meets_premises(context, p) and self._instability(p) for p in points
        )

    @functools.cached_property
    def _delayed(self) -> Statement | None:
        return self._aside(lambda: statement_in(self.context, Name("unstable")))

    def _instability(self, point: Point) -> Finding | None:
        face = self.context.face
        assert face is not None
        if not has_positive_neighbours(self.context, face, point):
            return None
        spectrum = spectrum_at(self.context, point)
        if not spectrum.is_defined:
            return None
        if places.has_no_delay(self.context.model, point):
            reason = f"it is unstable: the eigenvalues are {listed_eigenvalues(spectrum.eigenvalues)}"
            return Finding(False, reason, "certified eigenvalues") if spectrum.has_root(1) else None
        rows = face.within(
            [[-self.context.quantities.settled(entry) for entry in row] for row in self.context.general.jacobian]
        )
        if rows and point.sign(sp.S(matrices.determinant(rows))) == -1:
            return Finding(False, "it is unstable: det(-J) < 0 gives a positive root at any delay", "exact evaluation")
        found = self._delayed and self._delayed.check(point)
        if found and found.truth:
            return Finding(False, f"it is unstable: {found.reason}", found.method, found.rigorous)
        return None

    def refute(self, point: Point) -> Finding | None:
        if found := self._instability(point):
            return found
        context = self.context
        flow = general_flow(context)
        for place in places.destinations(context, point, self.is_thorough()):
            apart = any(not place.rest.point.ball(x).overlaps(point.ball(x)) for x in context.model.variables)
            if apart and places.is_reached_from(flow, places.at_destination(context, point, place), place, self.start):
                values = trials.start_towards(context, point, place, self.start)
                reason = (
                    f"{place.text} {place.how}, so a positive solution {'stays' if place.is_positive else 'ends'} there"
                )
                return Finding(False, reason, "exact equilibria", values=values)
        return None

    def refute_by_certificate(self, point: Point, setting: Setting) -> Finding | None:
        flow, context = setting.flow, self.context
        around = tuple(substitute(relation, {star(x): x for x in flow.variables}) for relation in self.start)
        if is_centre(context, point) and holds_nearby(flow, point, around):
            return Finding(False, "it is a centre, and the orbits round it are closed", "a first integral")
        if not is_kept(context, point):
            return None
        found = [
            (places.start_in_sector(flow.variables, step), describe_sector(step), "an invariant sector")
            for step in sectors(flow)
            if point.sign(step.variable) == 1
        ]
        if region := escape(flow, positive_only=True):
            found.append((places.start_in(region), describe_escape(region), "an invariant region"))
        for divisor in places.unreachable(flow):
            side = point.sign(divisor)
            within = [r for r in map(setting.put, self.start) if symbols_in(r) <= flow.moving]
            beyond = all_of([negative((side or 0) * divisor), *map(positive, flow.signed), *within, *flow.assumed])
            reason = f"{to_text(divisor)} has the other sign at this start, and no solution crosses its zeros"
            for state in Search(beyond, flow.variables).simple_points(range(2), 1) if side else ():
                found.append(({x: state.exact(x) for x in flow.variables}, reason, "the sign of a denominator"))
        for start, reason, method in found:
            if is_allowed(context, point, start, self.start):
                return Finding(False, reason, method, values=start_values(start))
        return None

    def simulate(self, point: Point) -> Finding | None:
        context, arrived = self.context, 0
        for start in trials.starts(context, point, _STARTS, self.start):
            scenario = trials.scenario_at(context, point, start)
            found = simulated_fate(context, point, scenario, "simulation, which is not a proof", start_values(start))
            if found.truth is False:
                return found if is_kept(context, point) else None
            arrived += bool(found.truth)
        return Finding(True, f"{arrived} solutions arrived", "simulation", False) if arrived else None

    def repairs(self, point: Point) -> Iterator[Repair]:
        """The local conditions that the premises leave out, if they suffice; then what comparison needs besides."""
        from symdyn.topics.global_behaviour.derive.theorems import for_global_stability

        context = self.context
        assert context.face is not None
        if context.system.parameters and not self.start:
            for given in for_global_stability(context.face):
                plain = [substitute(c, {star(x): x for x in context.face.support}) for c in given]
                texts = tuple(to_text(c) for c in plain if not context.known.facts.implies(c))
                if texts:
                    yield Repair("false theorem", f"it is globally stable if also {' and '.join(texts)}", given=texts)
        if kind_of(context.model).is_finite_dimensional:
            yield Repair("false theorem", "the equilibrium is locally stable", then="stable")
            for repair in repairs.of_stability(context) if context.system.parameters else ():
                text = f"only local stability is shown, and {repair.text}"
                yield Repair("false theorem", text, then="stable", given=repair.given)
