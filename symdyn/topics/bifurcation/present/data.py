"""Bifurcations in closed form, as JSON."""

from collections.abc import Mapping
from dataclasses import is_dataclass
from typing import Any

import sympy as sp

from symdyn.algebra.text import to_text
from symdyn.topics.bifurcation.derive.results import Bifurcations


def to_json(result: Bifurcations) -> dict[str, Any]:
    keys = ("zero_eigenvalue", "hopf", "no_zero", "no_hopf", "gaps", "within", "open")
    return {"bifurcations": {key: _plain(getattr(result, key)) for key in keys}}


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return _plain(vars(value))
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return to_text(value) if isinstance(value, sp.Basic) else value
