"""Global behaviour for a reader, and as JSON. `check` opens this module too, so the rest is imported on use."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from symdyn.document.blocks import Section
    from symdyn.document.typesetter import Typesetter
    from symdyn.topics.global_behaviour.derive.results import GlobalBehaviour


def section(result: GlobalBehaviour, typesetter: Typesetter) -> Section:
    from symdyn.topics.global_behaviour.present import propositions

    return propositions.section(result, typesetter)


def to_json(result: GlobalBehaviour) -> dict[str, Any]:
    from symdyn.topics.global_behaviour.present import data

    return data.to_json(result)
