"""Statements that are relations between quantities, and statements joined by `and`, `or` and `not`."""

from collections.abc import Iterable, Sequence
from typing import cast

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.domains import beyond, definedness, exact_definedness
from symdyn.algebra.expressions import all_of, any_of, negate, rewrite
from symdyn.claims import words
from symdyn.claims.context import Context
from symdyn.claims.finding import UNDEFINED, Finding, Repair, Unsupported, all_hold, any_holds
from symdyn.claims.statement import Statement
from symdyn.dynamics.faces import Face, System
from symdyn.enclosures.points import Point
from symdyn.model.claim import Claim
from symdyn.model.syntax import Call, Compare, Logic, Name, Near, Node, unparse
from symdyn.model.vocabulary import VOCABULARY
from symdyn.prover.decide import Effort
from symdyn.prover.proofs import Proof, combined

_NO_DERIVATIVE = Finding(None, "no formula gives the derivative there")


def context_with(
    claim: Claim, system: System, face: Face | None, given: Sequence[Node], choosing: Sequence[Node] = ()
) -> Context:
    """A context in which these premises are assumed."""
    context = Context(claim, system, face, choosing)
    context.known.premises = [statement_in(context, node) for node in given]
    return context


def statement_in(context: Context, node: Node) -> Statement:
    if isinstance(node, Logic) and not context.reader.is_relation(node):
        return Combination(context, node)
    if isinstance(node, Name | Call):
        return cast(Statement, words.builder_of(node.name, words.STATEMENTS)(context, node))
    for word in context.reader.words_in(node):
        if word in words.RELATIONS and (special := words.RELATIONS[word](context, node)):
            return cast(Statement, special)
    return Relation(context, node)


def figure(value: float, digits: int = 6) -> str:
    return f"{value:.{digits}g}"


def where_defined(statement: Statement, formula: Boolean, point: Point) -> Point | Finding:
    """The point with what a settled formula needs, if the statement is defined there; else the finding that says so."""
    context = statement.context
    guards = [context.quantities.settled(guard) for guard in statement.guards]
    full = context.quantities.with_opaque(point, sp.Tuple(formula, *guards))
    if full is None:
        return UNDEFINED
    for condition in exact_definedness(*guards), guards, exact_definedness(formula):
        if (truth := full.holds(all_of(condition))) is None:
            return Finding(None, "it is too near a point where it is undefined")
        if not truth:
            return _NO_DERIVATIVE if context.reader.may_hide_derivative(full) else UNDEFINED
    return full


class Relation(Statement):
    def __init__(self, context: Context, node: Node) -> None:
        super().__init__(context, node)
        with context.reader.collecting_guards() as guards:
            self.sufficient = self.necessary = rewrite(_formula(context, node), lambda part: part)
        self.guards = list(dict.fromkeys(guards))
        self.asserts_value = isinstance(node, Near) or (isinstance(node, Compare) and node.ops == ("==",))
        self._cancelled = beyond(self.guards, definedness(self.sufficient))

    def prove(self, effort: Effort) -> Proof | None:
        return self.context.prover.prove(any_of([self.sufficient, *map(negate, self._cancelled)]), effort)

    def failures(self) -> Iterable[Boolean]:
        return [all_of([way, *self._cancelled]) for way in super().failures()]

    def check(self, point: Point) -> Finding:
        formula = self.context.quantities.settled(self.sufficient)
        full = where_defined(self, formula, point)
        if isinstance(full, Finding):
            return full
        if (truth := full.holds(formula)) is None:
            return Finding(None, "its two sides are too close to be told apart")
        reading = self.reading(full, self.node)
        return Finding(truth, f"it reads {reading}", reading=reading)

    def reading(self, point: Point, node: Node) -> str:
        """The relation with a number for each side, in as many digits as tell the sides apart."""
        if isinstance(node, Logic):
            inner = [
                f"({self.reading(point, p)})" if isinstance(p, Logic) else self.reading(point, p) for p in node.operands
            ]
            return f"not {inner[0]}" if node.op == "not" else f" {node.op} ".join(inner)
        if isinstance(node, Near):
            assert node.subject is not None
            return f"{figure(self.value(point, node.subject), max(6, len(node.text)))} ~ {node.text}"
        assert isinstance(node, Compare)
        values = [self.value(point, operand) for operand in node.operands]
        digits = next(
            (d for d in (4, 7, 10) if len({figure(v, d) for v in values}) == len({figure(v, 13) for v in values})), 13
        )
        return figure(values[0], digits) + "".join(f" {op} {figure(v, digits)}" for op, v in zip(node.ops, values[1:]))

    def value(self, point: Point, node: Node) -> float:
        return point.number(self.context.quantities.settled(self.context.reader.expression(node)))

    def repairs(self, point: Point) -> Iterable[Repair]:
        return (repair for guess in words.RELATION_REPAIRS for repair in guess(self, point))


def _formula(context: Context, node: Node) -> Boolean:
    if not isinstance(node, Logic):
        return context.reader.expression(node)
    inner = [_formula(context, operand) for operand in node.operands]
    return negate(inner[0]) if node.op == "not" else (all_of if node.op == "and" else any_of)(inner)


class Combination(Statement):
    def __init__(self, context: Context, node: Logic) -> None:
        super().__init__(context, node)
        self.op, self.parts = node.op, [statement_in(context, operand) for operand in node.operands]
        limits = [part for part in self.parts if _has_limit(context, part.node)]
        if (self.op == "not" and limits) or (self.op == "or" and len(limits) > 1):
            # Each part would speak of other solutions.
            raise Unsupported(f"`{self.op}` over limits must be judged solution by solution, which symdyn cannot do")
        self.counts_equilibria = all(part.counts_equilibria for part in self.parts)
        self.guards = [guard for part in self.parts for guard in part.guards]
        self.needs = {symbol for part in self.parts for symbol in part.needs}
        self.trials = min(part.trials for part in self.parts)
        if self.op == "not":
            self.sufficient, self.necessary = negate(self.parts[0].necessary), negate(self.parts[0].sufficient)
        else:
            join = all_of if self.op == "and" else any_of
            self.sufficient, self.necessary = (
                join(p.sufficient for p in self.parts),
                join(p.necessary for p in self.parts),
            )
        if all(part.is_exact for part in self.parts):
            self.necessary = self.sufficient

    @property
    def boundaries(self) -> list[Boolean]:
        return [formula for part in self.parts for formula in part.boundaries]

    def prove(self, effort: Effort) -> Proof | None:
        if self.op == "not":
            return self.parts[0].disprove(effort)
        proofs = [part.prove(effort) for part in self.parts]
        if (all if self.op == "and" else any)(proofs):
            return combined(proofs)
        return super().prove(effort) or (self._by_cases(effort) if self.op == "or" else None)

    def _by_cases(self, effort: Effort) -> Proof | None:
        """`A or exists` holds if `exists` does wherever A fails."""
        relations = [part for part in self.parts if isinstance(part, Relation)]
        before = self.context.known.pinned
        self.context.known.pinned = [
            *before,
            *(self.context.quantities.settled(negate(part.sufficient)) for part in relations),
        ]
        try:
            counting = (statement_in(self.context, part.node) for part in self.parts if part.counts_equilibria)
            return next(filter(None, (statement.prove(effort) for statement in counting)), None)
        finally:
            self.context.known.pinned = before

    def check(self, point: Point) -> Finding:
        findings = [part.check(point) for part in self.parts]
        truths = [finding.truth for finding in findings]
        if self.op == "not":
            is_mere_support = truths[0] and not findings[0].rigorous  # a few runs that agree refute nothing
            truth = None if truths[0] is None or is_mere_support else not truths[0]
        else:
            truth = any_holds(truths) if self.op == "or" else all_hold(truths)
        if any(finding.is_undefined for finding in findings):
            return UNDEFINED
        reason = "; ".join(f"for `{unparse(p.node)}`, {f.reason}" for p, f in zip(self.parts, findings) if f.reason)
        values = {name: value for finding in findings for name, value in finding.values.items()}
        deciding = [finding for finding in findings if self.op != "not" and finding.truth is (self.op == "or")]
        used = [max(deciding, key=lambda finding: finding.rigorous)] if deciding else findings
        return Finding(truth, reason, used[0].method, all(finding.rigorous for finding in used), values)


def _has_limit(context: Context, node: Node) -> bool:
    """Whether it has a quantity of the whole system, whose value differs from one solution to the next."""
    used = (VOCABULARY[word] for word in context.reader.words_in(node))
    return any(word.kind == "quantity" and word.subject == "system" for word in used)
