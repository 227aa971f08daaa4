"""A scaling that was found, and the verdict on one that was given."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from symdyn.algebra.text import to_text
from symdyn.document.blocks import Block, Emphasis, Items, Paragraph, Section, Text
from symdyn.document.sections.model import equations
from symdyn.document.typesetter import Typesetter
from symdyn.model.formats.write import as_comment, to_toml
from symdyn.topics.local.present.data import named_texts, texts
from symdyn.topics.scaling.derive import Scaling, ScalingCheck
from symdyn.topics.scaling.derive.checking import Mismatch
from symdyn.wording import plural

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


def scaling_blocks(scaling: Scaling) -> list[Block]:
    before, after, count = len(scaling.original.parameters), len(scaling.model.parameters), len(scaling.symmetries)
    found = f"{scaling.original.name}: {count or 'no'} scaling {plural(count, 'symmetry', 'symmetries')}"
    if not scaling.removed:
        return [Paragraph((f"{found}, and no parameter can be scaled away.",))]
    model, typesetter = scaling.model, Typesetter(scaling.model)
    system: list[Block] = [equations(typesetter)]
    if model.assume_text:
        assumed = typesetter.series(typesetter.typed(relation, inline=True) for relation in model.assume_text)
        system.append(typesetter.paragraph("It is assumed that {}.", assumed))
    title = f"{found}, so {after} of the {before} parameters {plural(after, 'remains', 'remain')}"
    meaning = "Each new quantity (left) in the original ones (right), verified by substitution"
    return [
        Section("sec:scaled", (title,), tuple(system)),
        *_substitutions(meaning, scaling.substitutions, typesetter),
        *(typesetter.paragraph("{} {}.", Emphasis("Note:"), note) for note in scaling.notes),
    ]


def _substitutions(title: str, substitutions: Mapping[sp.Symbol, sp.Expr], typesetter: Typesetter) -> list[Block]:
    changed = [(name, value) for name, value in substitutions.items() if value != name]
    return [Section("sec:substitutions", (title,), (typesetter.display(*changed, stacked=True),))] if changed else []


def comparison_json(check: ScalingCheck) -> dict[str, Any]:
    return {
        "verdict": check.verdict,
        "substitutions": named_texts(check.substitutions),
        "mismatches": [
            {key: None if value is None else to_text(value) for key, value in vars(mismatch).items()}
            for mismatch in check.mismatches
        ],
    }


def comparison_blocks(check: ScalingCheck, typesetter: Typesetter) -> list[Block]:
    blocks: list[Block] = [Paragraph((_VERDICTS[check.verdict],))]
    if check.mismatches:
        items = (
            typesetter.prose("{}: {}", typesetter.rate(m.variable), _mismatch(m, typesetter)) for m in check.mismatches
        )
        blocks.append(Items(tuple(items)))
    title = "As read, with the target's quantities on the left and the original ones on the right"
    return blocks + _substitutions(title, check.substitutions, typesetter)


def _mismatch(mismatch: Mismatch, typesetter: Typesetter) -> Text:
    if mismatch.term is None:
        return typesetter.prose("the target lacks a term, which in the original names is {}", mismatch.missing)
    if mismatch.factor is None:
        return typesetter.prose("the term {} has no counterpart in the original", mismatch.term)
    template = "the term {} should be multiplied by {}, in the original names"
    return typesetter.prose(template, mismatch.term, mismatch.factor)
