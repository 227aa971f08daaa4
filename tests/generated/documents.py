"""Model files as text, and the same model in other names, order and units."""

import json
import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from .model_grammar import Document

# Names that SymPy gives a meaning to, in another alphabetical order than the ones that they replace.
NEW_NAMES = {"x": "S", "y": "I", "z": "E", "a": "zeta", "b": "beta", "d": "gamma", "w": "C", "n": "Q1", "tau": "h"}


def as_toml(document: Document) -> str:
    def value(item: Any) -> str:
        if isinstance(item, Mapping):
            return f"{{ {', '.join(f'{key} = {value(part)}' for key, part in item.items())} }}"
        return json.dumps(item)

    def table(heading: str, entries: Mapping[str, Any]) -> str:
        return "\n".join([heading, *(f"{key} = {value(item)}" for key, item in entries.items())])

    blocks = [table("", {key: document[key] for key in ("real", "nonnegative", "assume") if document.get(key)})]
    blocks += [table(f"[{key}]", document[key]) for key in ("equations", "let") if document.get(key)]
    blocks += [table(f"[scenarios.{name}]", values) for name, values in document.get("scenarios", {}).items()]
    blocks += [table("[[claims]]", claim) for claim in document.get("claims", ())]
    return "\n\n".join(blocks).strip() + "\n"


def disguised(document: Document, unit: int) -> Document:
    """Renamed, with the equations reversed, and with every variable measured in `unit`s, which leaves J as it is."""
    variables = list(document["equations"])
    any_variable = "|".join(variables)
    state = re.compile(rf"(?:no_cycles|has_cycle)\(.*?\)|\bnow\(\w+\)|\b(?:{any_variable})\b(?:\(t - [^()]*\))?")

    def renamed(text: str) -> str:
        return re.sub(r"\w+", lambda match: NEW_NAMES.get(match[0], match[0]), text)

    def scaled(match: re.Match[str]) -> str:
        return match[0] if unit == 1 or "cycle" in match[0] else f"({unit}*{match[0]})"

    def reversed_entry(match: re.Match[str]) -> str:
        return f"J[{len(variables) + 1 - int(match[1])}, {len(variables) + 1 - int(match[2])}]"

    def rewritten(item: Any) -> Any:
        if isinstance(item, Mapping):
            return {key: rewritten(part) for key, part in item.items()}
        if isinstance(item, list):
            return [rewritten(part) for part in reversed(item)]
        return renamed(re.sub(r"J\[(\d), (\d)\]", reversed_entry, state.sub(scaled, item)))

    def claim(entry: Mapping[str, Any]) -> dict[str, Any]:
        changed = {key: rewritten(entry[key]) for key in ("given", "then", "let") if key in entry}
        if isinstance(entry.get("at"), list):
            changed["at"] = [renamed(x) for x in entry["at"]]
        return {**entry, **changed}

    def scenario(values: Mapping[str, Any]) -> dict[str, Any]:
        changed = {renamed(p): value for p, value in values.items()}
        if "initial" in values:
            changed["initial"] = {renamed(x): str(Fraction(start) / unit) for x, start in values["initial"].items()}
        return changed

    return {
        **{key: [renamed(name) for name in document.get(key, ())] for key in ("real", "nonnegative")},
        **{key: rewritten(document[key]) for key in ("assume", "let") if key in document},
        "equations": {renamed(x): f"({rewritten(document['equations'][x])})/{unit}" for x in reversed(variables)},
        "scenarios": {name: scenario(values) for name, values in document.get("scenarios", {}).items()},
        "claims": [claim(entry) for entry in document.get("claims", ())],
    }
