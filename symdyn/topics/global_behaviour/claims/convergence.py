"""`converges`: settled exactly where the form of the equations allows, and otherwise judged from a simulation."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.domains import continuity, definedness, lipschitz
from symdyn.algebra.expressions import all_of, is_rational_function, nonnegative, substitute
from symdyn.claims.context import Context
from symdyn.claims.finding import Finding, Unsupported
from symdyn.claims.statement import Statement
from symdyn.claims.witness import start_of
from symdyn.claims.words import statement
from symdyn.enclosures.points import Point
from symdyn.errors import InputError
from symdyn.model.expressions import Delayed
from symdyn.model.syntax import Name
from symdyn.prover.decide import Effort, Facts
from symdyn.prover.proofs import Proof
from symdyn.runtime import meter
from symdyn.topics.global_behaviour.claims.fates import is_centre, simulated_fate
from symdyn.topics.global_behaviour.claims.global_stability import GloballyStable
from symdyn.topics.global_behaviour.claims.setting import general_flow
from symdyn.topics.global_behaviour.claims.state_space import is_allowed
from symdyn.topics.global_behaviour.claims.trials import scenario_at

_EXACT = "the form of the equations"
_SECONDS_FOR_A_CERTIFICATE = 0.5


@statement("converges")
class Converges(Statement):
    trials = 6

    def __init__(self, context: Context, node: Name) -> None:
        super().__init__(context, node)
        self.model, self.system = context.model, context.general
        scenario = self.model.values(context.claim.scenario, free=context.claim.free)
        self.initial, self.history = scenario.initial, scenario.history
        if missing := [x.name for x in self.model.variables if x not in self.initial]:
            raise Unsupported(f"the scenario gives no initial value for {', '.join(missing)}")

    def check(self, point: Point) -> Finding:
        start = {start_of(x).name: str(self.initial[x]) for x in self.model.variables}
        if not is_allowed(self.context, point, self.initial):
            return Finding(None, "the initial state lies outside the assumed set, or the equations are undefined there")
        for answer, reason in self._exact_answers(point):
            return Finding(answer, reason, _EXACT, values=start)
        scenario = replace(scenario_at(self.context, point, self.initial), history=self.history)
        try:
            found = simulated_fate(self.context, point, scenario, "simulation", start)
        except InputError as reason:
            return Finding(None, str(reason))
        if found.truth is False and not self._starts_one_solution(point):
            return Finding(None, "the field is not Lipschitz at the initial state, so its solution may not be unique")
        return found

    def _starts_one_solution(self, point: Point) -> bool:
        flow = general_flow(self.context)
        return is_allowed(self.context, point, self.initial, tuple(lipschitz(flow.rates.values(), flow.rates)))

    def prove(self, effort: Effort) -> Proof | None:
        """A positive start is attracted by an equilibrium that attracts all of them."""
        if effort != Effort.QUICK or min(self.initial.values()) <= 0:
            return None

        if self.history:  # the certificates speak of positive histories, and this one need not be
            return None

        assumed = [substitute(relation, self.initial) for relation in self.context.system.assumed_of_state]
        if is_undefined(all_of(assumed)) or not self.context.known.facts.implies(
            all_of([*definedness(*assumed), *assumed])
        ):
            return None

        def certificate() -> Proof | None:
            try:
                return GloballyStable(self.context, Name("globally_stable")).prove(effort)
            except Unsupported:
                return None

        proof = meter.attempt(certificate, _SECONDS_FOR_A_CERTIFICATE)
        return proof and proof.under("it attracts every positive solution")

    def _exact_answers(self, point: Point) -> Iterator[tuple[bool, str]]:
        if self.history:
            return
        offsets = [point.sign(x - self.initial[x]) for x in self.model.variables]
        if all(offset == 0 for offset in offsets) and self._starts_one_solution(point):
            yield True, "the solution starts at the equilibrium"
        for x, rate in self.model.equations.items():
            per_capita = self._per_capita(x, rate)
            if per_capita is None:
                continue
            if self.initial[x] == 0 and point.sign(x):
                yield False, f"{x.name} starts at 0, and so stays at 0"
            # Near the equilibrium x would grow, and it cannot get to 0 in finite time.
            if (
                self.initial[x] != 0
                and point.sign(x) == 0
                and point.sign(self.context.quantities.settled(per_capita)) == 1
            ):
                growth = point.number(self.context.quantities.settled(per_capita))
                yield False, f"{x.name} never vanishes, and near the equilibrium it grows at the rate {growth:.5g}"
        if any(offsets) and is_centre(self.context, point):
            yield False, "the equilibrium is a centre, and the orbits round it are closed"

    def _per_capita(self, x: sp.Symbol, rate: sp.Expr) -> sp.Expr | None:
        """F, where x' = x*F with the present x, and F is continuous on the whole state space."""
        per_capita = self.system.per_capita[self.model.variables.index(x)]
        delayed = {term: sp.Dummy() for term in rate.atoms(Delayed)}
        plain = rate.xreplace(delayed)
        if per_capita is None or substitute(plain, {x: sp.S.Zero}) != 0 or not is_rational_function(plain, [x]):
            return None
        ranges = [self.model.domain(s) for s in (*self.model.parameters, *self.model.variables)]
        ranges += [nonnegative(name) for term, name in delayed.items() if term.args[0] not in self.model.real]
        regular = [*definedness(plain), *continuity([plain], (*self.model.variables, *delayed.values()))]
        return per_capita if Facts(ranges).implies(all_of(regular)) else None
