"""What a referee adds to a verdict: the kind of fault and its correction, or the premises that are not needed."""

import functools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from symdyn.algebra.expressions import all_of, size
from symdyn.algebra.ring import TooLarge
from symdyn.claims.context import parts
from symdyn.claims.problem import Problem
from symdyn.claims.provability import require_provable, require_real_powers
from symdyn.claims.relations import Relation
from symdyn.claims.statement import Repair, Statement, Unsupported
from symdyn.claims.universal import Counterexample, Goal
from symdyn.claims.verdict import Correction, Verdict
from symdyn.errors import InputError
from symdyn.model.claim import Claim
from symdyn.model.model import Model
from symdyn.model.syntax import Compare, Near, unparse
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
    node = failure.statement.node if failure else None
    at_values = bool(verdict.claim.scenario and not verdict.claim.free)
    is_value = (
        isinstance(node, Near)
        or getattr(node, "name", "") == "eigenvalue"
        or (isinstance(node, Compare) and node.ops == ("==",))
    )
    if is_value:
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
        return replace(
            verdict, correction=Correction(claim.mend.text or changes, claim.mended(), changes * bool(claim.mend.text))
        )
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
    if failure is None or not depth:
        return None
    try:
        for repair in failure.statement.repairs(failure.point):
            stated = [unparse(node) for text in claim.then for node in parts(text)]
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
    given = [unparse(node) for text in claim.given for node in parts(text)]
    lags = {f"{lag} == 0" for lag in model.delays}
    context = Problem(model, claim).contexts[-1:]
    if not context or size(context[0].settled(all_of(context[0].assumed))) > _LONGEST_EXAMINED:
        return
    essential = list(given)
    for premise in reversed(given if len(given) <= 8 else []):
        without = replace(claim, given=tuple(text for text in essential if text != premise))
        is_domain = re.fullmatch(r"\w+ > 0", premise) and premise.split()[0] not in map(str, model.parameters)
        if (
            premise not in lags
            and not is_domain
            and meter.attempt(functools.partial(_is_quickly_proved, model, without), _SECONDS_A_REMARK)
        ):
            essential.remove(premise)
    for premise in (text for text in given if text not in essential):
        yield f"The premise `{premise}` is redundant: the claim is proved without it."
    if set(essential) - lags:
        necessity = meter.attempt(
            lambda: _necessity(model, claim, [text for text in given if text in lags]), 3 * _SECONDS_A_REMARK
        )
        yield from [necessity] if necessity else []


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
    stated = [unparse(node) for text in claim.then for node in parts(text)]
    if claim.at is None or not set(stated) & {"stable", "unstable", "saddle", "exists"} or "unique" in stated:
        return None
    given = [unparse(node) for text in claim.given for node in parts(text)]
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
