"""A claim taken apart: one context for each kind of equilibrium that it speaks of, and one for the parameters alone."""

import functools
import itertools
from collections.abc import Iterator
from typing import Literal

from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.expressions import symbols_in
from symdyn.claims.context import Context
from symdyn.claims.finding import Unsupported
from symdyn.claims.reader import parts
from symdyn.claims.relations import context_with, statement_in
from symdyn.claims.statement import Statement
from symdyn.dynamics.faces import Face, System
from symdyn.enclosures.points import Point
from symdyn.model.claim import Claim
from symdyn.model.model import Model
from symdyn.model.syntax import Compare, Logic, Name, Near, Node, unparse
from symdyn.model.vocabulary import VOCABULARY

Subject = Literal["number", "parameters", "equilibrium"]


class Problem:
    """`counting` statements must hold for the parameters, even if there is no equilibrium; the rest at each one."""

    def __init__(self, model: Model, claim: Claim) -> None:
        self.model, self.claim = model, claim
        values = model.values(claim.scenario, free=claim.free).values if claim.scenario else {}
        self.system = System(model, values, any_lag=True)
        _require_defined(self.system)
        self._given = [link for node in parts(claim.given) for link in self._links(node)]
        self._choosing = [node for node in self._given if claim.at is not None and self._subject(node) == "equilibrium"]
        if claim.at is None:
            self.contexts = [self._context(None)]
        else:
            supports = self.system.supports if claim.at == "any" else [tuple(map(model.symbol, claim.at))]
            self.contexts = [self._context(self.system.face(support)) for support in supports]
        then = parts(claim.then)
        self._at_each = [node for node in then if not self._is_of_parameters(node)]
        # Statements are built before anything is proved, since they add to their contexts.
        self.counting = [statement_in(self.parameters, node) for node in then if node not in self._at_each]
        self.statements = [self._statements_in(context) for context in self.contexts]
        if any(map(self._asserts_existence, (*self._given, *then))) and any(map(self._runs, self._choosing)):
            raise Unsupported("a premise on the running state cannot choose which equilibria are counted")

    def afresh(self, context: Context) -> tuple[Context, list[Statement]]:
        """A copy that remembers nothing, since what is proved at one equilibrium must not be used at the next."""
        copy = self._context(context.face)
        return copy, self._statements_in(copy)

    @functools.cached_property
    def parameters(self) -> Context:
        """The context in which only the premises that name no coordinate are assumed."""
        if self.claim.at is None:
            return self.contexts[0]
        given = [node for node in self._given if node not in self._choosing]
        return context_with(self.claim, self.system, None, given, self._choosing)

    @functools.cached_property
    def _probe(self) -> Context:
        face = None if self.claim.at is None else self.system.face(self.model.variables)
        return Context(self.claim, self.system, face)

    def _context(self, face: Face | None) -> Context:
        return context_with(self.claim, self.system, face, self._given, self._choosing)

    def _statements_in(self, context: Context) -> list[Statement]:
        return [statement_in(context, node) for node in self._at_each]

    def _is_of_parameters(self, conclusion: Node) -> bool:
        """Whether it must hold even where there is no equilibrium.

        `exists` and `unique` take in the premises on the equilibrium. `count` does not, so beside such premises it
        speaks only of the parameters at which some equilibrium meets them.
        """

        def stands_alone(node: Node) -> bool:
            return self._subject(node) == "number" and (not self._choosing or self._asserts_existence(node))

        if self._subject(conclusion) == "parameters":
            # A premise such as `not exists` says that the claim is not about each equilibrium.
            return any(stands_alone(node) and not isinstance(node, Name) for node in self._given)
        return stands_alone(conclusion)

    def _asserts_existence(self, node: Node) -> bool:
        used = (VOCABULARY[word] for word in self._probe.reader.words_in(node))
        return any(word.kind == "statement" and word.subject == "number" for word in used)

    def _runs(self, node: Node) -> bool:
        """Whether it names the running state."""
        if isinstance(node, Logic):
            return any(map(self._runs, node.operands))
        if not isinstance(node, Compare | Near):
            return False
        return not symbols_in(self._probe.reader.expression(node)).isdisjoint(self._probe.free.running)

    def _links(self, premise: Node) -> Iterator[Node]:
        """In `1 < a < x`, the first link bounds the parameters, and only the second chooses an equilibrium."""
        if isinstance(premise, Compare) and self.claim.at is not None:
            pairs = zip(premise.ops, itertools.pairwise(premise.operands))
            links = [Compare((op,), sides) for op, sides in pairs]
            if len(set(map(self._subject, links))) > 1:
                yield from links
                return
        yield premise

    def _subject(self, node: Node) -> Subject:
        """Whether it speaks of the number of equilibria, of the parameters alone, or of one equilibrium or state."""
        if isinstance(node, Logic):
            return self._joint_subject(node)
        reader = self._probe.reader
        subjects = {VOCABULARY[word].subject for word in reader.words_in(node)}
        if "equilibrium" in subjects:
            return "equilibrium"
        if "system" in subjects:
            return "parameters"
        if not isinstance(node, Compare | Near):
            return "number" if "number" in subjects else "equilibrium"
        with reader.collecting_guards() as guards:
            value = reader.expression(node)
        if not symbols_in(*map(self._probe.quantities.written_out, (value, *guards))).isdisjoint(self.model.variables):
            return "equilibrium"
        return "number" if "number" in subjects else "parameters"

    def _joint_subject(self, node: Logic) -> Subject:
        subjects = set(map(self._subject, node.operands))
        if {"number", "equilibrium"} <= subjects and self.claim.at is not None:
            raise Unsupported(f"`{unparse(node)}` joins a count of equilibria to a statement about one of them")
        if "equilibrium" in subjects:
            return "equilibrium"
        return "number" if "number" in subjects else "parameters"


def _require_defined(system: System) -> None:
    constant = [condition for condition in system.defined if not symbols_in(condition)]
    if any(map(is_undefined, system.field)) or not all(map(Point({}).holds, constant)):
        raise Unsupported("the model's equations are defined nowhere" + (" at these values" if system.values else ""))
