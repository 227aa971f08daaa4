"""Verdicts on claims."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from symdyn.claims.verdict import Verdict
from symdyn.cli.output import labelled, listed

_ORDER = ("proved", "refuted", "vacuous", "supported", "undecided")


def to_json(verdicts: Sequence[Verdict], model: str) -> dict[str, Any]:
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


def lines(verdicts: Sequence[Verdict], model: str) -> Iterator[str]:
    if not verdicts:
        yield "There is no claim to verify. Add [[claims]] to the model, or state one with --at, --given and --then."
        return
    for verdict in verdicts:
        source = f"  ({verdict.claim.source})" * bool(verdict.claim.source)
        yield f"{verdict.verdict:<10} {verdict.id}{source}"
        if verdict.witness:
            yield from _refutation(verdict, model)
        elif verdict.verdict != "proved" or len(verdicts) <= 10:
            yield labelled("by" if verdict.verdict == "proved" else "because", verdict.method, 11)
        if verdict.correction:
            yield labelled("correction", str(verdict.correction), 11)
        yield from listed("note", verdict.remarks, 11)
    counts: Counter[str] = Counter(verdict.verdict for verdict in verdicts)
    yield "\n" + ", ".join(f"{counts[word]} {word}" for word in _ORDER if counts[word])


def _refutation(verdict: Verdict, model: str) -> Iterator[str]:
    witness, claim = verdict.witness, verdict.claim
    assert witness is not None
    yield labelled("breaks", f"{witness.broken}: {witness.reason} ({verdict.fault})", 11)
    if not verdict.rigorous:
        yield labelled("by", f"{verdict.method}; this is evidence, and no proof", 11)
    yield labelled("witness", ", ".join(f"{name}={_short(value)}" for name, value in witness.values.items()), 11)
    yield from listed("given", (f"{premise.text}: {premise.numbers}" for premise in witness.premises), 11)
    if witness.arguments[0] != "verify" or claim.id != "claim":
        yield " " * 11 + "see        " + witness.command(model)


def _short(value: str) -> str:
    try:
        return f"{float(value):.8g}"
    except ValueError:
        return value.replace(" ", "")
