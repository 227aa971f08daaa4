"""A claim taken apart: one context for each kind of equilibrium that it speaks of, and one for the parameters alone."""

import functools
from typing import Literal

from symdyn.algebra.expressions import symbols_in
from symdyn.claims.context import Context, parts
from symdyn.claims.statement import Statement, Unsupported
from symdyn.dynamics.faces import System
from symdyn.model.claim import Claim
from symdyn.model.model import Model
from symdyn.model.syntax import Compare, Logic, Name, Near, Node, unparse

Subject = Literal["number", "parameters", "equilibrium"]
_COUNTING = {"exists", "unique", "count"}
_OF_THE_WHOLE_SYSTEM = {"bounded", "persistent", "invariant", "no_cycles", "has_cycle", "limsup", "liminf"}
_OF_AN_EQUILIBRIUM = {"J", "charpoly", "hurwitz", "P", "Q", "critical_delay", "crossing_frequency", "now"}


class Problem:
    """`counting` statements must hold for the parameters, even if there is no equilibrium; the rest at each one."""

    def __init__(self, model: Model, claim: Claim) -> None:
        self.model, self.claim = model, claim
        values = model.values(claim.scenario, free=claim.free).values if claim.scenario else {}
        self.system = System(model, values, any_lag=True)
        self._given, then = ([node for text in texts for node in parts(text)] for texts in (claim.given, claim.then))
        if claim.at is None:
            self.contexts = [Context(claim, self.system, None)]
        else:
            supports = self.system.supports if claim.at == "any" else [tuple(map(model.symbol, claim.at))]
            self.contexts = [Context(claim, self.system, self.system.face(support)) for support in supports]
        # A premise such as `not exists` says that the claim is about the parameters, and not about each equilibrium.
        may_have_none = any(self._subject(n) == "number" and not isinstance(n, Name) for n in self._given)
        whole = ("number", "parameters") if may_have_none else ("number",)
        self._at_each = [node for node in then if self._subject(node) not in whole]
        # Statements are built before anything is proved, since they add to their contexts.
        self.counting = [self.parameters.statement(node) for node in then if node not in self._at_each]
        self.statements = [self._statements_in(context) for context in self.contexts]
        if self.counting and any("now" in self._probe.words_in(node) for node in self._given):
            raise Unsupported("a premise with `now` cannot choose which equilibria are counted")

    def afresh(self, context: Context) -> tuple[Context, list[Statement]]:
        """A copy that remembers nothing, since what is proved at one equilibrium must not be used at the next."""
        copy = Context(self.claim, self.system, context.face)
        return copy, self._statements_in(copy)

    @functools.cached_property
    def parameters(self) -> Context:
        """The context in which only the premises that name no coordinate are assumed."""
        if self.claim.at is None:
            return self.contexts[0]
        given = [unparse(node) for node in self._given if self._subject(node) != "equilibrium"]
        context = Context(self.claim, self.system, None, given)
        context.kinds = self.contexts
        return context

    @functools.cached_property
    def _probe(self) -> Context:
        face = None if self.claim.at is None else self.system.face(self.model.variables)
        return Context(self.claim, self.system, face, given=())

    def _statements_in(self, context: Context) -> list[Statement]:
        return [context.statement(node) for node in self._at_each]

    def _subject(self, node: Node) -> Subject:
        """Whether it speaks of the number of equilibria, of the parameters alone, or of one equilibrium or state."""
        words = set(self._probe.words_in(node))
        if isinstance(node, Logic):
            subjects = set(map(self._subject, node.operands))
            if {"number", "equilibrium"} <= subjects and self.claim.at is not None:
                raise Unsupported(f"`{unparse(node)}` joins a count of equilibria to a statement about one of them")
            return "equilibrium" if "equilibrium" in subjects else "number" if "number" in subjects else "parameters"
        if words & _OF_THE_WHOLE_SYSTEM and "now" not in words:
            return "parameters"
        if words & {"exists", "unique"}:
            return "number"
        if not isinstance(node, Compare | Near) or words & _OF_AN_EQUILIBRIUM:
            return "equilibrium"
        self._probe.guards = []
        typed = [self._probe.expression(node), *self._probe.guards]
        if not symbols_in(*map(self._probe.written_out, typed)).isdisjoint(self.model.variables):
            return "equilibrium"
        return "number" if words & _COUNTING else "parameters"
