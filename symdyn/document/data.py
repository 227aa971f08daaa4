"""What belongs to no topic, as JSON: how the input was read, and the verdicts."""

from collections.abc import Sequence
from typing import Any

from symdyn.claims.verdict import Verdict
from symdyn.dynamics.description import inferred_sentences, restrictions, sign_of
from symdyn.model.model import Model


def reading_json(model: Model, chosen: Sequence[str] = ()) -> dict[str, Any]:
    """`chosen` are sentences on what the command itself took by default."""
    return {
        "state_space": {
            "variables": {x.name: sign_of(model, x) for x in model.variables},
            "parameters": {p.name: sign_of(model, p) for p in model.parameters},
            "assume": model.assume_text,
            "defined": restrictions(model),
        },
        "inferred": [*inferred_sentences(model), *chosen],
    }


def verdicts_json(verdicts: Sequence[Verdict], model: str) -> dict[str, Any]:
    return {"claims": [_claim(verdict, model) for verdict in verdicts]}


def _claim(verdict: Verdict, model: str) -> dict[str, Any]:
    witness = verdict.witness
    return {
        "id": verdict.id,
        "source": verdict.claim.source or None,
        "verdict": verdict.verdict,
        "method": verdict.method,
        "rigorous": verdict.rigorous,
        "witness": witness and dict(witness.values),
        "correction": verdict.correction and str(verdict.correction),
        "fault": verdict.fault,
        "breaks": witness and {"statement": witness.broken, "reason": witness.reason},
        "premises": witness and [{"premise": p.text, "reads": p.numbers} for p in witness.premises],
        "command": witness and witness.command(model),
        "remarks": verdict.remarks,
    }
