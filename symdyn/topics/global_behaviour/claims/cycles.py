"""`no_cycles` and `has_cycle`, in a plane of two variables."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.domains import definedness
from symdyn.algebra.expressions import all_of, negative, positive, zero
from symdyn.algebra.text import to_text
from symdyn.claims.context import Context
from symdyn.claims.finding import Finding, Repair, Unsupported
from symdyn.claims.words import statement
from symdyn.enclosures.points import Point
from symdyn.model.syntax import Call
from symdyn.topics.global_behaviour import checker
from symdyn.topics.global_behaviour.checker import conclusions, planar
from symdyn.topics.global_behaviour.claims import trials
from symdyn.topics.global_behaviour.claims.destinations import as_start, start_values
from symdyn.topics.global_behaviour.claims.setting import GlobalStatement, Setting, general_flow, read
from symdyn.topics.global_behaviour.claims.state_space import is_allowed
from symdyn.topics.global_behaviour.derive import strategy
from symdyn.topics.global_behaviour.derive.cycles import centre_among, first_integral
from symdyn.topics.global_behaviour.derive.wording import described, of_acyclic
from symdyn.topics.global_behaviour.flow import Flow, State
from symdyn.topics.local.derive.equilibria import locate
from symdyn.topics.simulation.evaluate.long_run import long_run, share_a_cycle


@statement("no_cycles", "has_cycle")
class Cycles(GlobalStatement):
    def __init__(self, context: Context, node: Call) -> None:
        super().__init__(context, node)
        named = {context.reader.expression(argument) for argument in node.args}
        self.pair = [x for x in context.model.variables if x in named]
        self.asserts_one = node.name == "has_cycle"
        offered = context.claim.dulac
        self.offered = read(context, [context.reader.expression(offered)])[0] if offered else None
        self.plane = self._plane(general_flow(context))

    def _plane(self, flow: Flow) -> Flow:
        plane = flow.on_plane(self.pair)
        if plane is None:
            raise Unsupported("solutions do not stay in that plane, and the other variables act on these two")
        return plane

    def _drift(self, flow: Flow) -> str | None:
        """That another variable moves one way wherever the pair is, so that no orbit closes."""
        present = flow.with_pasts(positive(x) for x in self.pair if x not in flow.real)
        states = (*flow.orthant, *present, *definedness(*flow.rates.values()))
        for x in (x for x in flow.variables if x not in self.pair):
            if any(flow.holds(states, sign(flow.rates[x])) for sign in (positive, negative)):
                return f"checked certificate: {x} always moves one way"
        return None

    def _none(self, setting: Setting) -> str | None:
        plane = self._plane(setting.flow)
        offered = None if self.offered is None else setting.put(self.offered)
        found = strategy.without_cycles(plane, offered)
        if found is None:
            return self._drift(setting.flow) if plane.is_left else None
        known = conclusions.of_periodic_orbit(plane)
        for step in found[0].steps:
            known = known and checker.advance(known, step)  # type: ignore[assignment]
        if not (known and planar.is_acyclic(plane, known.on_limit_set(), plane.rates, found[1])):
            return None
        method = described(known.steps, of_acyclic(found[1]))
        if offered is not None and found[1].multiplier != offered:
            return f"{method}; the offered multiplier was not shown to work"
        return method

    def _one(self, setting: Setting) -> str | None:
        plane = self._plane(setting.flow)
        if centre := centre_among(plane, self._equilibria(setting, plane)):
            return described([centre])
        return self._by_recurrence(plane) or self._in_reversed_time(plane)

    @staticmethod
    def _by_recurrence(plane: Flow) -> str | None:
        found = None if plane.is_left else strategy.with_cycle(plane)
        known = found and checker.replay(plane, found.steps)
        return described(known.steps, "Poincare-Bendixson") if known and planar.has_cycle(known) else None

    def _in_reversed_time(self, plane: Flow) -> str | None:
        """A cycle that repels, round a sink of two real variables."""
        if plane.signed or plane.pasts:
            return None
        method = self._by_recurrence(replace(plane, rates={x: -rate for x, rate in plane.rates.items()}))
        return method and f"{method}, all in reversed time"

    def _equilibria(self, setting: Setting, plane: Flow) -> Iterator[State]:
        """Those of the open quadrant that have a closed form."""
        system = self.context.system
        for support in (own for own in system.supports if set(plane.signed) <= set(own) <= set(self.pair)):
            for place in locate(system.face(support))[0]:
                yield {x: setting.put(place.expanded(value)) for x, value in place.point.items()}

    def argue(self, setting: Setting) -> str | None:
        return (self._one if self.asserts_one else self._none)(setting)

    def failures(self) -> Iterable[Boolean]:
        plane = self.plane
        rates = {x: plane.merged(rate) for x, rate in plane.rates.items()}
        trace, determinant = planar.trace_and_determinant(rates)
        at_rest = [*map(positive, plane.signed), *map(zero, rates.values()), positive(determinant)]
        stated = all_of([*at_rest, (negative if self.asserts_one else positive)(trace)])
        return [as_start(all_of([stated, *map(zero, plane.lags)]), self.context), as_start(stated, self.context)]

    def refute_by_certificate(self, point: Point, setting: Setting) -> Finding | None:
        if self.asserts_one:
            method = self._none(setting)
            return Finding(False, f"there is no periodic orbit ({method})", "a certificate") if method else None
        if (multiplier := first_integral(self._plane(setting.flow))) is not None:
            reason = f"the field times {to_text(multiplier)} has no divergence, and has a centre"
            return Finding(False, reason, "a first integral")
        plane = self._plane(setting.flow)
        if not self._by_recurrence(plane):
            method = self._in_reversed_time(plane)
            return Finding(False, f"there is a periodic orbit ({method})", "Poincare-Bendixson") if method else None
        reason = "solutions in the plane are bounded and keep off the axes, and every equilibrium there repels"
        start = self._start(point, setting)
        return Finding(False, f"{reason}, so they tend to a periodic orbit", "Poincare-Bendixson", values=start)

    def _start(self, point: Point, setting: Setting) -> dict[str, str]:
        ones = {x: sp.S(int(x in self.pair)) for x in self.context.model.variables}
        if all(setting.flow.put(setting.flow.rates[x], ones) == 0 for x in self.pair):
            ones[self.pair[0]] = sp.S(2)
        return start_values(ones) if is_allowed(self.context, point, ones) else {}

    def simulate(self, point: Point) -> Finding | None:
        if self.plane.is_left:
            return Finding(None, "the other variables do not stay at 0, so a cycle of these two is none of the model")
        runs = []
        for start in trials.starts(self.context, point, 3):
            start = {x: value if x in self.pair else sp.S.Zero for x, value in start.items()}
            if not is_allowed(self.context, point, start):
                continue
            run = long_run(self.context.model, trials.scenario_at(self.context, point, start))
            runs += [run] if run and run.is_steady else []
            is_cycle = (
                run and run.oscillates and share_a_cycle(runs) and trials.is_in_the_model(self.context, point, run)
            )
            if run and is_cycle and run.attracts():
                low, high = run.extremes(self.pair[0])
                reason = f"two solutions settle on one oscillation, with {low:.4g} <= {self.pair[0]} <= {high:.4g}"
                return Finding(self.asserts_one, reason, "simulation, which is not a proof", False, start_values(start))
        is_quiet = runs and not self.asserts_one and not any(run.oscillates for run in runs)
        return Finding(True, "no solution oscillated", "simulation", False) if is_quiet else None

    def repairs(self, point: Point) -> Iterator[Repair]:
        from symdyn.topics.global_behaviour.derive.conditions import for_no_cycles

        for given in () if self.asserts_one else for_no_cycles(self.plane):
            texts = tuple(map(to_text, given))
            yield Repair("false theorem", f"there is no cycle if {' and '.join(texts)}", given=texts)
