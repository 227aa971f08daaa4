"""How the input was read, which closes the output of every command."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from sympy import Symbol

from symdyn.cli.output import labelled
from symdyn.dynamics.description import by_sign, inferred_sentences, restrictions, sign_of
from symdyn.model.messages import shorten, some
from symdyn.model.model import Model

_MOST_RESTRICTIONS = 6


def to_json(model: Model, chosen: Sequence[str] = ()) -> dict[str, Any]:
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


def lines(model: Model, chosen: Sequence[str] = ()) -> Iterator[str]:
    states = _signs(model, model.variables)
    if model.inferred.signs is None and not model.real.issuperset(model.variables):
        states += " (a variable that `real` lists may be negative)"
    yield _line("State space", states)
    if model.parameters:
        yield _line("Parameters", _signs(model, model.parameters))
    if model.assume_text:
        yield _line("Assumed", "; ".join(model.assume_text))
    if needed := restrictions(model):
        shown = [shorten(relation, 100) for relation in needed[:_MOST_RESTRICTIONS]]
        if len(needed) > len(shown):
            shown.append(f"and {len(needed) - len(shown)} more")
        yield _line("Defined for", "; ".join(shown))
    for position, sentence in enumerate([*inferred_sentences(model), *chosen]):
        yield _line("" if position else "Inferred", sentence)


def _signs(model: Model, symbols: Iterable[Symbol]) -> str:
    """Only the largest group is abridged, so every name's sign can be told."""
    groups = by_sign(model, symbols)
    largest = max(groups.values(), key=len)
    return "; ".join(
        f"{some(members) if members is largest else ', '.join(map(str, members))} {sign}"
        for sign, members in groups.items()
    )


def _line(label: str, text: str) -> str:
    return labelled(label and f"{label}:", text, indent=0, width=13)
