"""The verdicts of `verify`, against the oracle and against each other."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from .claim_grammar import denial, draw_claim
from .documents import disguised
from .model_grammar import Document
from .oracle.claims import MEETS_PREMISES, Claim, Outcome
from .oracle.instance import Instance
from .oracle.system import System
from .product import Run
from .trial import Trial, scenario

Verdict = Mapping[str, Any]
_IS_TRUE = {"proved": True, "vacuous": True, "refuted": False}


def verify(trial: Trial, document: Document) -> tuple[Run, dict[str, Verdict]]:
    """The settled verdicts by id. One that rests on simulation or sampling does not count as settled."""
    run = trial.run(document, "verify")
    verdicts = run.answer["claims"] if run.answer else []
    trial.record.remarks.update(verdict["verdict"] for verdict in verdicts)
    return run, {v["id"]: v for v in verdicts if v["verdict"] in _IS_TRUE and v.get("rigorous") is not False}


def only(run: Run, *ids: str) -> Run:
    """The run, with no claim and no scenario that has no part in a disagreement."""
    claims = [claim for claim in run.document["claims"] if claim["id"] in ids]
    used = {claim["scenario"]: run.document["scenarios"][claim["scenario"]] for claim in claims if "scenario" in claim}
    return replace(run, document={**run.document, "claims": claims, "scenarios": used})


def judge(trial: Trial, document: Document) -> tuple[Run, dict[str, Verdict]]:
    """Verify the document's claims, and hold each settled verdict against the oracle."""
    run, verdicts = verify(trial, document)
    for entry in document["claims"]:
        if entry["id"] not in verdicts:
            continue
        claim, instances = Claim(trial.system, entry), trial.instances
        if claim.scenario:
            values = System(document).scenario(claim.scenario)
            instances = [instance for instance in instances if instance.parameters == values]
        against = _against_scenario if claim.is_existential else _against_samples
        against(trial, claim, verdicts[entry["id"]], instances, only(run, entry["id"]))
    return run, verdicts


def _against_scenario(trial: Trial, claim: Claim, verdict: Verdict, instances: Sequence[Instance], run: Run) -> None:
    outcome = claim.at_scenario(instances[0])
    if outcome is Outcome.UNSURE:
        trial.record.remarks["abstentions"] += 1
        return
    wanted = Outcome.HOLDS if verdict["verdict"] == "proved" else Outcome.FAILS
    complaint = f"{verdict['id']} is {verdict['verdict']} ({verdict['method']}), but the oracle says {outcome.name}"
    trial.compare("verdict at a scenario", outcome is wanted, complaint, run)


def _against_samples(trial: Trial, claim: Claim, verdict: Verdict, instances: Sequence[Instance], run: Run) -> None:
    word = verdict["verdict"]
    if word == "refuted":
        fixed = {p: str(value) for p, value in instances[0].parameters.items()} if claim.scenario else {}
        outcome = claim.at_witness({**fixed, **(verdict["witness"] or {})})
        kind, findings = "witness", [(outcome, f"its witness {verdict['witness']}")]
        wrong = {Outcome.HOLDS, Outcome.OUTSIDE, Outcome.OPEN}
    else:
        kind, findings = "proof", [found for instance in instances for found in claim.outcomes(instance)]
        wrong = {Outcome.FAILS, Outcome.OPEN} if word == "proved" else {*MEETS_PREMISES, Outcome.OPEN}
    broken = [(outcome, place) for outcome, place in findings if outcome in wrong]
    if broken:
        outcome, place = broken[0]
        trial.compare(kind, False, f"{verdict['id']} is {word} ({verdict['method']}), but {place} {outcome.value}", run)
    elif any(outcome not in (Outcome.UNSURE, Outcome.UNDECIDED) for outcome, _ in findings):
        trial.compare(kind, True, "", run)
    else:
        trial.record.remarks["abstentions"] += 1


def against_oracle(trial: Trial) -> None:
    """Mostly at a scenario, since the other comparisons start from a claim for all parameters."""
    entry, anchor = draw_claim(trial.rng, trial.instances)
    where = {"scenario": "s"} if trial.rng.random() < 0.6 else {}
    judge(trial, trial.at(anchor, [{"id": "claim", **where, **entry}]))


def against_denial(trial: Trial) -> None:
    entry, anchor = draw_claim(trial.rng, trial.instances)
    if not isinstance(entry["then"], str):
        entry["then"] = entry["then"][0]
    run, verdicts = judge(trial, trial.at(anchor, [{"id": "claim", **entry}, {"id": "denial", **denial(entry)}]))
    claim = Claim(trial.system, entry)
    met = (
        place
        for instance in trial.instances
        for outcome, place in claim.outcomes(instance)
        if outcome in MEETS_PREMISES
    )
    if len(verdicts) == 2 and (place := next(met, None)) is not None:
        agrees = not all(_IS_TRUE[verdict["verdict"]] for verdict in verdicts.values())
        trial.compare("claim and denial", agrees, f"both are proved, though {place} meets the premises", run)


def against_scenario(trial: Trial) -> None:
    """What is proved for all parameters is not refuted at a scenario, and no equilibrium there meets its denial."""
    entry, anchor = draw_claim(trial.rng, trial.instances)
    particular = {"id": "particular", "scenario": "s", **entry}
    is_denied = Claim(trial.system, particular).is_existential
    claims = [{"id": "general", **entry}, denial(particular) if is_denied else particular]
    run, verdicts = judge(trial, trial.at(anchor, claims))
    if len(verdicts) == 2 and _IS_TRUE[verdicts["general"]["verdict"]]:
        agrees = verdicts["particular"]["verdict"] != ("proved" if is_denied else "refuted")
        trial.compare(
            "general and at a scenario", agrees, "the general claim is proved, and fails at the scenario", run
        )


def against_disguise(trial: Trial) -> None:
    entry, anchor = draw_claim(trial.rng, trial.instances)
    where = {"scenario": "s"} if trial.rng.random() < 0.3 else {}
    document = {**trial.document, "scenarios": {"s": scenario(anchor)}, "claims": [{"id": "claim", **where, **entry}]}
    run, verdicts = judge(trial, document)
    if not verdicts:
        return
    unit = trial.rng.choice((1, 2, 3))
    if "diff" in Claim(trial.system, entry).words:  # it needs a bare variable
        unit = 1
    other_run, others = verify(trial, disguised(document, unit))
    if others:
        first, second = verdicts["claim"]["verdict"], others["claim"]["verdict"]
        complaint = f"the claim is {first}, and in other names, order and units it is {second}"
        trial.compare("verdict in disguise", _IS_TRUE[first] == _IS_TRUE[second], complaint, run, other_run)
