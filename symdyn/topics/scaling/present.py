"""A scaling that was found, and the verdict on one that was given."""

from collections.abc import Iterator, Mapping
from typing import Any

import sympy as sp

from symdyn.algebra.text import to_text
from symdyn.cli.output import abridged, labelled, listed
from symdyn.model.formats.write import as_comment, to_toml
from symdyn.topics.local.present.data import named_texts, texts
from symdyn.topics.scaling.derive import Scaling, ScalingCheck
from symdyn.topics.scaling.derive.checking import Mismatch

_VERDICTS = {
    "proved": "Proved: the substitutions give the target's equations exactly.",
    "refuted": "Refuted: the substitutions do not give the target's equations.",
    "undecided": "Undecided: these terms were neither shown to agree nor seen to differ at admissible values.",
}


def _changed(substitutions: Mapping[sp.Symbol, sp.Expr]) -> list[str]:
    return [f"{name} = {to_text(value)}" for name, value in substitutions.items() if value != name]


def model_file(scaling: Scaling) -> str:
    """The rescaled model as TOML, under a comment with the substitutions."""
    changed = _changed(scaling.substitutions)
    comment = ["Each quantity of this model (left) in those of the original (right):", *changed, *scaling.notes]
    return (as_comment(comment) if changed else "") + to_toml(scaling.model)


def to_json(scaling: Scaling) -> dict[str, Any]:
    return {
        "removed": texts(scaling.removed),
        "parameters": texts(scaling.model.parameters),
        "equations": {x.name: text for x, text in scaling.model.typed.items()},
        "substitutions": named_texts(scaling.substitutions),
        "symmetries": [named_texts(symmetry) for symmetry in scaling.symmetries],
        "notes": scaling.notes,
        "model": model_file(scaling),
    }


def lines(scaling: Scaling) -> Iterator[str]:
    before, after, count = len(scaling.original.parameters), len(scaling.model.parameters), len(scaling.symmetries)
    found = f"{count or 'no'} scaling symmetr{'y' if count == 1 else 'ies'}"
    if not scaling.removed:
        yield f"{scaling.original.name}: {found}, and no parameter can be scaled away."
        return
    yield f"{scaling.original.name}: {found}, so {after} of the {before} parameters remain{'s' * (after == 1)}"
    yield from (labelled(f"{x.name}' =", text, width=4) for x, text in scaling.model.typed.items())
    yield from listed("assume", scaling.model.assume_text)
    yield "\nEach new quantity (left) in the original ones (right), verified by substitution"
    yield from (f"  {line}" for line in _changed(scaling.substitutions))
    yield from [""] * bool(scaling.notes)
    yield from listed("Note:", scaling.notes, 0)


def check_json(check: ScalingCheck) -> dict[str, Any]:
    return {
        "verdict": check.verdict,
        "substitutions": named_texts(check.substitutions),
        "mismatches": [
            {key: None if value is None else to_text(value) for key, value in vars(mismatch).items()}
            for mismatch in check.mismatches
        ],
    }


def check_lines(check: ScalingCheck) -> Iterator[str]:
    yield _VERDICTS[check.verdict]
    yield from (labelled(f"{m.variable.name}':", _mismatch(m), width=4) for m in check.mismatches)
    if changed := _changed(check.substitutions):
        yield "\nAs read, with the target's quantities on the left and the original ones on the right"
        yield from (f"  {line}" for line in changed)


def _mismatch(mismatch: Mismatch) -> str:
    if mismatch.term is None:
        return f"the target lacks a term, which in the original names is {abridged(to_text(mismatch.missing))}"
    term = abridged(to_text(mismatch.term))
    if mismatch.factor is None:
        return f"the term {term} has no counterpart in the original"
    return f"the term {term} should be multiplied by {abridged(to_text(mismatch.factor))}, in the original names"
