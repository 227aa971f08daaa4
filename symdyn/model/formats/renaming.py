"""`pi` as the name of a quantity. Inside a model it is spelt `pi_`, since results may hold the number too."""

from collections.abc import Mapping
from typing import Any

from symdyn.errors import InputError
from symdyn.model.names import spell
from symdyn.model.tokens import tokenize

PI = {"pi": "pi_"}
PI_NOTE = "pi is a quantity of the model, not the number, and is written pi_."
PI_TAKEN = "pi is a quantity here and so is written pi_, which the file uses too; rename one of them"
_PROSE = ("name", "source", "id", "note", "text", "reason", "scenario", "extends", "kind")


def renamed_text(text: str, names: Mapping[str, str]) -> str:
    """An expression, a list of names or a range such as `pi=0:1`, with other names."""
    if "$" in text:  # LaTeX has its own spelling
        parts = text.split("$")
        return "$".join(part if place % 2 else renamed_text(part, names) for place, part in enumerate(parts))
    head, colon, tail = text.partition(":")
    try:
        tokens = tokenize(head)
    except InputError:  # which whoever reads the text will report, with its place
        return text
    for token in reversed(tokens):
        if token.kind == "name" and token.text in names and spell(head[token.start : token.end]) == token.text:
            before, after = head[: token.start], head[token.end :]
            parts = [before, names[token.text], after]
            if before[-1:].isalpha():  # a Greek letter may touch its neighbours
                parts.insert(1, " ")
            if after[:1].isalpha():
                parts.insert(-1, " ")
            head = "".join(parts)
    return head + colon + tail


def declares_pi(table: Mapping[str, Any]) -> bool:
    """Whether a model file gives `pi` a value, an equation or a definition, or lists it."""
    scenarios = table.get("scenarios")
    holders = [table.get(key) for key in ("equations", "let", "parameters", "real", "nonnegative")]
    holders += scenarios.values() if isinstance(scenarios, dict) else ()
    names = [name for holder in holders if isinstance(holder, dict | list) for name in holder]
    return any(isinstance(name, str) and spell(name) in PI for name in names)


def renamed_table(table: Mapping[str, Any], names: Mapping[str, str]) -> dict[str, Any]:
    """A model file, or one of its claims or figures, with other names in everything but its prose."""

    def renamed(value: Any) -> Any:
        if isinstance(value, dict):
            return {names.get(spell(key), key): renamed(item) for key, item in value.items()}
        if isinstance(value, list):
            return [renamed_table(item, names) if isinstance(item, dict) else renamed(item) for item in value]
        return renamed_text(value, names) if isinstance(value, str) else value

    result: dict[str, Any] = {}
    for key, value in table.items():
        if key in _PROSE and isinstance(value, str):
            result[key] = value
        elif key == "scenarios" and isinstance(value, dict):
            result[key] = dict(zip(value, renamed(list(value.values()))))
        elif key == "latex" and isinstance(value, dict):
            result[key] = {names.get(spell(name), name): entry for name, entry in value.items()}
        else:
            result |= renamed({key: value})
    return result
