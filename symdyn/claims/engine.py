"""From a claim to its verdict."""

import functools
import importlib
from collections.abc import Callable, Sequence
from dataclasses import replace

import sympy as sp

from symdyn.algebra.ring import TooLarge
from symdyn.claims import advice, scenario, words
from symdyn.claims.context import Context
from symdyn.claims.finding import Unsupported
from symdyn.claims.problem import Problem
from symdyn.claims.provability import require_provable, require_real_powers
from symdyn.claims.reader import parts
from symdyn.claims.tidying import tidiest
from symdyn.claims.universal import Counterexample, Goal, cross_check, goals_of, pursue
from symdyn.claims.verdict import Verdict, Verdicts
from symdyn.claims.witness import witness
from symdyn.model.claim import Claim
from symdyn.model.model import Model
from symdyn.model.syntax import Name
from symdyn.prover.decide import Effort, Facts
from symdyn.prover.proofs import Proof, combined
from symdyn.runtime import DEFAULT_TIMEOUT, meter, workers
from symdyn.wording import counted

_ADVICE_SHARE = 0.5  # of the budget, in addition to it: a verdict never waits on its correction


def verify_all(
    model: Model,
    claims: Sequence[Claim],
    timeout: float = DEFAULT_TIMEOUT,
    on_done: Callable[[Claim], None] = lambda _: None,
) -> Verdicts:
    """Each claim has `timeout` seconds, in a worker of its own, so no verdict depends on another."""
    _load_for_workers(claims)
    allowed = timeout * (1 + _ADVICE_SHARE) + 5
    results = workers.parallel_map(lambda claim: _advised(model, claim, timeout), claims, allowed, on_done=on_done)
    verdicts = (
        Verdict(c, "undecided", r.reason) if isinstance(r, workers.Unfinished) else r for c, r in zip(claims, results)
    )
    return Verdicts(replace(verdict, model=model) for verdict in verdicts)


def _load_for_workers(claims: Sequence[Claim]) -> None:
    """Once, and not in every worker."""
    words.load_topics()
    if len(claims) > 2:
        importlib.import_module("z3")
    if sum(Name("converges") in parts(claim.then) for claim in claims) > 1:
        importlib.import_module("scipy.integrate")


def _advised(model: Model, claim: Claim, timeout: float) -> Verdict:
    watch = meter.Watch()
    verdict, failure = decide(model, claim, timeout)
    if watch.cuts and verdict.verdict in ("supported", "undecided"):
        verdict = _remarking(verdict, "The budget cut a search short; a longer time-out may settle the claim.")
    verdict = advice.with_fault(verdict, failure)
    if advice.may_have_advice(verdict):
        verdict = _with_advice(model, verdict, failure, _ADVICE_SHARE * timeout)
    for gap in watch.gaps:
        verdict = _remarking(verdict, f"{gap.capitalize()}.")
    return verdict


def _with_advice(model: Model, verdict: Verdict, failure: Counterexample | None, seconds: float) -> Verdict:
    """Neither a fault nor the end of the budget loses the verdict."""

    def decide_briefly(candidate: Claim) -> tuple[Verdict, Counterexample | None]:
        return decide(model, candidate, 0.6 * meter.remaining(), briefly=True)

    watch = meter.Watch()
    [advised] = workers.parallel_map(
        lambda bare: advice.advised(model, bare, failure, decide_briefly), [verdict], seconds
    )
    search = "The examination of the premises" if verdict.verdict == "proved" else "The search for a correction"
    if isinstance(advised, workers.Unfinished):
        return _remarking(verdict, f"{search} was cut short: {advised.reason}.")
    if watch.cuts and verdict.verdict != "proved" and not advised.correction:
        return _remarking(advised, f"{search} was cut short by the budget.")
    return advised


def _remarking(verdict: Verdict, remark: str) -> Verdict:
    return replace(verdict, remarks=(*verdict.remarks, remark))


def decide(model: Model, claim: Claim, timeout: float, briefly: bool = False) -> tuple[Verdict, Counterexample | None]:
    """The bare verdict, and the counterexample behind a refutation."""

    def work() -> tuple[Verdict, Counterexample | None]:
        problem = Problem(model, claim)
        if claim.scenario and not claim.free and claim.at is not None:
            return scenario.decide(problem, timeout)
        return _for_all(problem, timeout, briefly)

    try:
        return meter.attempt(work, timeout) or (
            Verdict(claim, "undecided", f"the budget of {timeout:g} s ran out"),
            None,
        )
    except (Unsupported, TooLarge) as reason:
        return Verdict(claim, "undecided", str(reason)), None


def _for_all(problem: Problem, timeout: float, briefly: bool) -> tuple[Verdict, Counterexample | None]:
    claim = problem.claim
    for context in [problem.parameters] if claim.at == "any" else problem.contexts:
        require_real_powers(context)
    if claim.scenario and not claim.free and (undefined := scenario.needing_undefined_value(problem)):
        return undefined
    counting = goals_of(problem.counting)
    goals = [*counting, *(goal for statements in problem.statements for goal in goals_of(statements))]
    # A claim that equilibria exist is empty only if no parameters meet it, and not if no equilibrium does.
    bases = [problem.parameters] if counting else problem.contexts
    if not _has_example(counting or goals, 0.1 * timeout) and (
        emptiness := meter.attempt(lambda: _emptiness(bases, Effort.NORMAL), 0.15 * timeout)
    ):
        return _vacuous(claim, emptiness), None
    found = pursue(goals, timeout)
    is_met = any(goal.met for goal in (counting or goals))
    if not found and not is_met:
        emptiness = meter.attempt(
            lambda: _emptiness(bases, Effort.THOROUGH), min(0.3 * timeout, 0.5 * meter.remaining())
        )
        if emptiness:
            return _vacuous(claim, emptiness), None
    found = found or pursue(goals, timeout, late=True)
    if found:
        if not briefly:
            found = meter.attempt(functools.partial(tidiest, found), 0.5 * meter.remaining()) or found
        broken = witness(found.statement.context, found.point, found.statement.text, found.finding)
        method = f"counterexample, checked by {found.finding.method}"
        return Verdict(claim, "refuted", method, broken, rests_on_floats=not found.finding.rigorous), found
    if all(goal.proof for goal in goals):
        if not is_met or _never_defined(goals):
            cross_check(counting or goals, min(0.1 * timeout, 0.3 * meter.remaining()))
        return _proved(claim, goals, briefly), None
    return _open(claim, [goal for goal in goals if not goal.proof]), None


def _proved(claim: Claim, goals: Sequence[Goal], briefly: bool) -> Verdict:
    """A proof may be about no point at all, and would then do for the claim's denial too."""
    if empty := _never_defined(goals):
        return Verdict(claim, "undecided", f"`{empty[0]}` was undefined at every point tried")
    method = combined(goal.proof for goal in goals).method
    if any(goal.met for goal in goals):
        return Verdict(claim, "proved", method)
    unmet = "No point that meets the premises was found, nor was it proved that there is none."
    return Verdict(claim, "undecided", unmet) if briefly else Verdict(claim, "proved", method, remarks=(unmet,))


def _never_defined(goals: Sequence[Goal]) -> list[str]:
    passed = {goal.statement.text for goal in goals if goal.passed}
    return [goal.statement.text for goal in goals if goal.was_undefined and goal.statement.text not in passed]


def _has_example(goals: Sequence[Goal], seconds: float) -> bool:
    return bool(meter.attempt(lambda: any(goal.context.sampler.examples(goal.needs) for goal in goals), seconds))


def _emptiness(contexts: Sequence[Context], effort: Effort) -> Proof | None:
    try:
        for context in contexts:
            require_provable(context)
    except Unsupported:
        return None
    proofs = [_in_part(context, effort) or context.prover.prove(sp.false, effort) for context in contexts]
    return combined(proofs) if all(proofs) else None


def _in_part(context: Context, effort: Effort) -> Proof | None:
    """A contradiction seldom needs the equilibrium equations or a premise `A != B`, and these are often the longest."""
    spare = set(context.face.at_rest.relations) - set(context.face.facts.relations) if context.face else set()
    kept = [r for r in context.known.facts.relations if r not in spare and not isinstance(r, sp.Ne)]
    return Facts(kept).impossible(effort) if spare else None


def _vacuous(claim: Claim, proof: Proof) -> Verdict:
    return Verdict(claim, "vacuous", f"the premises never hold together, by {proof.method}")


def _open(claim: Claim, goals: Sequence[Goal]) -> Verdict:
    statements = ", ".join(dict.fromkeys(f"`{goal.statement.text}`" for goal in goals))
    trials = min(sum(g.passed for g in goals if g.statement.text == goal.statement.text) for goal in goals)
    bar = next((goal.bar for goal in goals if goal.bar), "")
    if trials:
        unproved = f"no proof was tried, since {bar}" if bar else "no proof was found"
        kind = "simulation" if any(goal.simulated for goal in goals) else "exact trial"
        return Verdict(
            claim,
            "supported",
            f"{statements} held in {counted(trials, kind)} that met the premises; {unproved}",
        )
    is_met = any(goal.met for goal in goals)
    unchecked = "no check at a point was conclusive in time" if is_met else "no point that meets the premises was found"
    obstacle = bar or next((goal.obstacle for goal in goals if goal.obstacle), unchecked)
    return Verdict(claim, "undecided", f"neither a proof nor a counterexample was found for {statements}: {obstacle}")
