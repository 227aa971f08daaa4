"""What a referee adds to a verdict: the kind of fault and its correction, or the premises that are not needed."""

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import sympy as sp

from symdyn.algebra.expressions import all_of, size
from symdyn.algebra.ring import TooLarge
from symdyn.claims.finding import Repair, Unsupported
from symdyn.claims.problem import Problem
from symdyn.claims.provability import require_provable, require_real_powers
from symdyn.claims.reader import parts
from symdyn.claims.relations import Relation
from symdyn.claims.statement import Statement
from symdyn.claims.universal import Counterexample, Goal
from symdyn.claims.verdict import Correction, Verdict
from symdyn.dynamics.kinds import kind_of
from symdyn.errors import InputError
from symdyn.model.claim import Claim
from symdyn.model.model import Model
from symdyn.model.syntax import Compare, Name, Node, Number, unparse
from symdyn.prover.decide import Effort
from symdyn.runtime import meter

_MOST_REPAIRS = 6  # statements of one claim that are corrected one after another
_SECONDS_A_REMARK = 2
_LONGEST_EXAMINED = (
    250  # names and numbers in the premises; a bound on size, not time, gives the same remarks on every run
)
Decide = Callable[[Claim], tuple[Verdict, Counterexample | None]]


def with_fault(verdict: Verdict, failure: Counterexample | None) -> Verdict:
    if verdict.verdict != "refuted":
        return verdict
    at_values = bool(verdict.claim.scenario and not verdict.claim.free)
    if failure and failure.statement.asserts_value:
        return replace(verdict, fault="wrong number" if at_values else "wrong formula")
    is_condition = failure is not None and isinstance(failure.statement, Relation) and at_values
    return replace(verdict, fault="condition not met" if is_condition else "false theorem")


def may_have_advice(verdict: Verdict) -> bool:
    claim = verdict.claim
    if verdict.verdict == "proved":
        return bool(claim.given) and not (claim.scenario and not claim.free)
    return verdict.verdict == "refuted" or (verdict.verdict == "vacuous" and claim.mend is not None)


def advised(model: Model, verdict: Verdict, failure: Counterexample | None, decide: Decide) -> Verdict:
    claim = verdict.claim
    if verdict.verdict == "proved":
        return replace(verdict, remarks=(*verdict.remarks, *_remarks(model, claim)))
    if claim.mend and decide(claim.mended())[0].verdict == "proved":
        changes = _changes(claim, claim.mended())
        if claim.mend.text:
            return replace(verdict, correction=Correction(claim.mend.text, claim.mended(), changes))
        return replace(verdict, correction=Correction(changes, claim.mended()))
    found = _repaired(model, replace(claim, mend=None), failure, decide, _MOST_REPAIRS)
    if found is None:
        return verdict
    repairs, corrected = found
    fault = "rounding slip" if all(repair.kind == "rounding slip" for repair in repairs) else verdict.fault
    return replace(verdict, fault=fault, correction=Correction("; ".join(repair.text for repair in repairs), corrected))


def _changes(claim: Claim, mended: Claim) -> str:
    added = [f"given {text}" for text in mended.given if text not in claim.given]
    added += [text for text in mended.then if text not in claim.then]
    return "; ".join(added + [f"{name} = {text}" for name, text in mended.let.items() if claim.let.get(name) != text])


def _repaired(
    model: Model, claim: Claim, failure: Counterexample | None, decide: Decide, depth: int
) -> tuple[list[Repair], Claim] | None:
    """Repairs that together give a claim which is proved."""
    if failure is None or failure.finding.is_undefined or not depth:
        return None
    try:
        for repair in failure.statement.repairs(failure.point):
            stated = [unparse(node) for node in parts(claim.then)]
            then = [repair.then if repair.then and text == failure.statement.text else text for text in stated]
            candidate = replace(
                claim, then=tuple(then), given=(*claim.given, *repair.given), let={**claim.let, **repair.let}
            )
            verdict, next_failure = decide(model.replace(claims=[candidate]).claims[0])
            if (
                verdict.verdict == "supported" and len(then) > 1
            ):  # the others may rest on simulation, but not the repair
                candidate = replace(candidate, then=(repair.then or failure.statement.text,))
                verdict = decide(candidate)[0]
            if verdict.verdict == "proved":
                return [repair], candidate
            if (
                next_failure
                and next_failure.statement.text in stated
                and next_failure.statement.text != failure.statement.text
            ):
                if rest := _repaired(model, candidate, next_failure, decide, depth - 1):
                    return [repair, *rest[0]], rest[1]
                alone = replace(candidate, then=(repair.then or failure.statement.text,))
                if decide(alone)[0].verdict == "proved":
                    return [replace(repair, text=f"{repair.text} (`{next_failure.statement.text}` fails too)")], alone
    except (TooLarge, Unsupported, InputError):
        return None
    return None


def _remarks(model: Model, claim: Claim) -> Iterator[str]:
    given = [unparse(node) for node in parts(claim.given)]
    lags = {unparse(node) for node in parts(claim.given) if _sets_lag_to_zero(model, node)}
    domains = {unparse(node) for node in parts(claim.given) if _is_domain(model, node)}
    context = Problem(model, claim).contexts[-1:]
    if not context or size(context[0].quantities.settled(all_of(context[0].known.assumed))) > _LONGEST_EXAMINED:
        return
    essential = list(given)
    for premise in reversed(given if len(given) <= 8 else []):
        without = replace(claim, given=tuple(text for text in essential if text != premise))
        is_examined = premise not in lags | domains
        if is_examined and meter.attempt(functools.partial(_is_quickly_proved, model, without), _SECONDS_A_REMARK):
            essential.remove(premise)
    for premise in (text for text in given if text not in essential):
        yield f"The premise `{premise}` is redundant: the claim is proved without it."
    if set(essential) - lags:
        necessity = meter.attempt(
            lambda: _necessity(model, claim, [text for text in given if text in lags]), 3 * _SECONDS_A_REMARK
        )
        yield from [necessity] if necessity else []


def _compared_with_zero(node: Node, op: str) -> sp.Symbol | None:
    match node:
        case Compare(ops, (Name(name), Number(value))) if ops == (op,) and value == 0:
            return sp.Symbol(name)
    return None


def _sets_lag_to_zero(model: Model, premise: Node) -> bool:
    return _compared_with_zero(premise, "==") in kind_of(model).lags


def _is_domain(model: Model, premise: Node) -> bool:
    """Whether it only says that a coordinate or a name is positive, which a paper says for the reader's sake."""
    return _compared_with_zero(premise, ">") not in (None, *model.parameters)


def _is_quickly_proved(model: Model, claim: Claim) -> bool:
    try:
        problem = Problem(model, claim)
        return _are_quickly_proved([*problem.counting, *(s for own in problem.statements for s in own)])
    except (TooLarge, Unsupported):
        return False


def _are_quickly_proved(statements: Sequence[Statement]) -> bool:
    for context in dict.fromkeys(statement.context for statement in statements):
        require_real_powers(context)
        require_provable(context, Effort.QUICK)
    return all(statement.prove(Effort.QUICK) for statement in statements)


def _necessity(model: Model, claim: Claim, standing: list[str]) -> str | None:
    """Whether the conclusion gives the premises back."""
    stated = [unparse(node) for node in parts(claim.then)]
    if claim.at is None or not set(stated) & {"stable", "unstable", "saddle", "exists"} or "unique" in stated:
        return None
    given = [unparse(node) for node in parts(claim.given)]
    converse = replace(
        claim,
        given=(*standing, *(text for text in stated if text != "exists")),
        then=tuple(text for text in given if text not in standing),
    )
    try:
        problem = Problem(model, converse)
        goals = [Goal(statement) for own in problem.statements for statement in own]
        if problem.counting:
            return None
        if _are_quickly_proved([goal.statement for goal in goals]):
            return "The premises are also necessary."
        for goal in goals:
            if (found := goal.first_failure(goal.suspects(range(3)))) and found.finding.rigorous:
                spare = goal.statement.text
                return f"The premises are sufficient but not necessary: the conclusion can hold without `{spare}`."
    except (TooLarge, Unsupported):
        return None
    return None
