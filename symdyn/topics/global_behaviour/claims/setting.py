"""A claim about every solution, as a `Flow` with the premises for facts, and what all such claims share."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.domains import beyond, definedness
from symdyn.algebra.expressions import all_of, conjuncts, substitute, symbols_in
from symdyn.algebra.text import to_text
from symdyn.claims.assertion import Assertion
from symdyn.claims.context import Context
from symdyn.claims.finding import Finding, Unsupported
from symdyn.claims.relations import where_defined
from symdyn.claims.statement import Statement
from symdyn.enclosures.points import Point
from symdyn.model.syntax import Node
from symdyn.prover.decide import Effort
from symdyn.prover.proofs import Proof
from symdyn.runtime import meter
from symdyn.topics.global_behaviour.flow import Flow, sides, star, with_short_coordinates
from symdyn.topics.global_behaviour.proving import Relations


def read(context: Context, formulas: Sequence[sp.Basic]) -> list[sp.Basic]:
    """With each variable as the running state, and the equilibrium's coordinates starred.

    Beside an equilibrium the state is now(x); formulas with no `now` at all can mean only the state by a bare x.
    """
    written = [context.system.fixed(context.quantities.written_out(formula)) for formula in formulas]
    running = context.free.running
    kept = (context.quantities.written_out(formula, context.reader.delayed_coordinates) for formula in formulas)
    if symbols_in(*kept) & {*context.free.past, *context.reader.delayed_coordinates, *context.quantities.opaque}:
        raise Unsupported("a set or function of the state must have a closed form, in present values")
    if symbols_in(*written).isdisjoint(running):
        return written
    return [substitute(starred(context, formula), running) for formula in written]


def starred(context: Context, formula: sp.Basic) -> sp.Basic:
    face = context.face
    return substitute(face.restrict(formula), {x: star(x) for x in face.support}) if face else formula


def inequalities(formulas: Sequence[Boolean]) -> Relations:
    """The set as inequalities that all hold; an equation is two."""
    found = [sides(relation) for relation in conjuncts(all_of(formulas))]
    if not all(found):
        raise Unsupported("the set must be given by inequalities and equations that all hold")
    return tuple(side for own in found for side in own)


@functools.lru_cache(maxsize=64)
def general_flow(context: Context) -> Flow:
    """In the claim's free parameters, with no premise."""
    return Flow.of(context.model, context.system.values, context.system.admissible.relations)


@dataclass(frozen=True, eq=False)
class Setting:
    """`values` stand for the constants that are written out: short coordinates, and at a point every constant."""

    flow: Flow
    values: dict[sp.Symbol, sp.Expr]
    point: dict[sp.Symbol, sp.Expr]
    assumed: Relations  # of the state, by the model

    def put(self, formula: sp.Basic) -> sp.Basic:
        return substitute(formula, self.values)


def setting_of(context: Context, effort: Effort) -> Setting:
    """For every value that meets the premises."""
    model, face = context.model, context.face
    facts = [starred(context, relation) for relation in context.known.facts.relations]
    moving = {*model.variables, *context.free.past, *context.free.running}
    facts = [relation for relation in facts if symbols_in(relation).isdisjoint(moving)]
    stars = [star(x) for x in face.support] if face else []
    known, values = with_short_coordinates(facts, stars)
    point = {x: values.get(star(x), star(x)) if star(x) in stars else sp.S.Zero for x in model.variables}
    flow = Flow.of(model, context.system.values, known, effort)
    return Setting(flow, values, point, context.system.assumed_of_state)


def setting_at(context: Context, point: Point, effort: Effort = Effort.NORMAL) -> Setting | None:
    """For one exact point; None unless its parameters are numbers in closed form."""
    model = context.model
    constants = [s for s in point.symbols if s in model.parameters or s in context.free.ranges]
    values = {s: point.exact(s) for s in constants}
    if symbols_in(*values.values()):
        return None
    hidden = {s: sp.Symbol(f"root {k}") for k, s in enumerate(sorted(point.symbols - point.values.keys(), key=str))}
    place = {x: substitute(point.exact(x), hidden) for x in model.variables} if context.face else {}
    facts = [substitute(relation, hidden) for relation in point.pinning()] if context.face else []
    flow = Flow.of(model, values, facts, effort)
    values |= {star(x): value for x, value in place.items()}
    return Setting(flow, values, place, tuple(substitute(r, values) for r in context.system.assumed_of_state))


class GlobalStatement(Statement):
    """Proved by a certificate and refuted by exact arguments; simulation is the last resort, and is labelled so."""

    trials = 12

    def __init__(self, context: Context, node: Node) -> None:
        super().__init__(context, node)
        self._proofs: dict[tuple[object, ...], Proof | None] = {}
        self._failed: Effort | None = None

    def read_parts(self, nodes: Sequence[Node | str]) -> list[sp.Basic]:
        """As `read` gives them."""
        with self.context.reader.collecting_guards() as guards:
            values = [self.context.reader.expression(node) for node in nodes]
        self.keep_guards(guards, values)
        return read(self.context, values)

    def keep_guards(self, guards: Sequence[Boolean], values: Sequence[sp.Basic]) -> None:
        """What the values need of the constants, to be defined, joins the statement's guards.

        Certificates see what they need of the state in the formulas, so none of that may have been cancelled.
        """
        context = self.context
        constants = {*context.model.parameters, *context.free.own}
        self.guards = [*self.guards, *(guard for guard in guards if symbols_in(guard) <= constants)]
        written = [context.quantities.written_out(guard) for guard in guards if not symbols_in(guard) <= constants]
        visible = definedness(*map(context.quantities.written_out, values), *self._functions_in(values))
        states = context.system.admissible.also(
            *map(context.model.domain, context.model.variables), *context.free.ranges.values()
        )
        for guard in beyond(written, [*visible, *context.general.defined]):
            if not states.implies(context.system.fixed(guard)):
                raise Unsupported(
                    f"`{self.text}` is defined only where {to_text(guard)}, which its formula does not show"
                )

    def _functions_in(self, values: Sequence[sp.Basic]) -> list[sp.Basic]:
        """The functions of the state that symbols in the values stand for."""
        return []

    def argue(self, setting: Setting) -> str | None:
        """The method of a certificate that the checker accepts."""
        raise NotImplementedError

    def refute(self, point: Point) -> Finding | None:
        """By the cheap exact arguments."""
        return None

    def refute_by_certificate(self, point: Point, setting: Setting) -> Finding | None:
        return None

    def simulate(self, point: Point) -> Finding | None:
        return None

    def is_plainly_false(self) -> bool:
        """Whether a brief search finds a counterexample, so that looking for a proof would be a waste."""
        return False

    def is_thorough(self) -> bool:
        """Whether the time has come for the costly exact tests."""
        return bool(self._failed) or not self.context.system.parameters or self in self.context.known.premises

    def prove(self, effort: Effort) -> Proof | None:
        key = (effort, *self.context.known.pinned)
        if (
            effort == Effort.QUICK
            and self._failed is None
            and self.context.system.parameters
            and self.is_plainly_false()
        ):
            return None
        if key not in self._proofs and effort <= Effort.NORMAL:
            self._failed = effort  # set first, since running out of time is failing too
            method = self.argue(setting_of(self.context, effort))
            self._proofs[key] = Proof.by(method) if method else None
        elif effort > Effort.NORMAL and (Effort.NORMAL, *self.context.known.pinned) not in self._proofs:
            return self.prove(Effort.NORMAL)  # it was cut short, and what it did is remembered
        return self._proofs.get(key)

    def check(self, point: Point) -> Finding:
        """Where parameters are free, the costly tests wait until the proofs have failed."""
        context = self.context
        if not context.face and any(
            self._names_state(premise) for premise in context.known.premises if premise is not self
        ):
            return Finding(None, "a premise names the state, which a claim about all solutions cannot use")
        if isinstance(undefined := where_defined(self, sp.true, point), Finding):
            return undefined
        if found := self.refute(point):
            return found
        is_alone = not context.system.parameters or self in context.known.premises
        setting = setting_at(context, point) if self.is_thorough() else None
        if setting and (found := self.refute_by_certificate(point, setting)):
            return found
        if not (is_alone or self._failed == Effort.NORMAL):
            return Finding(None, "no certificate was found")
        if method := meter.attempt(lambda: self._argue_at(setting), min(4.0, 0.5 * meter.remaining())):
            return Finding(True, "a certificate holds at these values", method)
        return self.simulate(point) or Finding(None, "no certificate was found, and simulation showed nothing clear")

    def _argue_at(self, setting: Setting | None) -> str | None:
        if not self.context.system.parameters and not self.context.free.ranges:
            proof = self.prove(Effort.QUICK) or self.prove(Effort.NORMAL)
            return proof.method if proof else None
        return self.argue(setting) if setting and self in self.context.known.premises else None

    def _names_state(self, premise: Assertion) -> bool:
        return not symbols_in(self.context.quantities.settled(premise.necessary)).isdisjoint(
            self.context.model.variables
        )
