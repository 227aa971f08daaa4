"""A derivation and a check as blocks, and as JSON, with each topic's part found through the registry."""

from collections.abc import Iterable, Sequence
from typing import Any

from symdyn import registry
from symdyn.analysis.derivation import TOPICS, Derivation
from symdyn.document.blocks import Block, Section, named_once
from symdyn.document.sections import model
from symdyn.document.typesetter import REPORT_WIDTH, Typesetter
from symdyn.theorems.data import with_theorems
from symdyn.topics.local.evaluate.checked import LocalCheck
from symdyn.topics.local.present import data, equilibria, full_check, stability


def typesetter_of(derivation: Derivation, line: float = REPORT_WIDTH) -> Typesetter:
    return Typesetter(derivation.model, (*derivation.local.equilibria, *derivation.local.families), line)


def _results(derivation: Derivation, topics: Sequence[str]) -> Iterable[tuple[registry.Topic, object]]:
    derivation.work_out(topics)
    return [(registry.topics()[name], result) for name in topics if (result := derivation.topic(name)) is not None]


def derived_sections(derivation: Derivation, typesetter: Typesetter, topics: Sequence[str] = TOPICS) -> list[Section]:
    """The equilibria, their stability, and a section for each of these topics that has something to say."""
    sections = [equilibria.section(derivation.local, typesetter), stability.section(derivation.local, typesetter)]
    for topic, result in _results(derivation, topics):
        sections.append(topic.part("present").section(result, typesetter.scoped()))
    return [named_once(section) for section in sections if section.blocks]


def derivation_blocks(derivation: Derivation, topics: Sequence[str] = TOPICS) -> list[Block]:
    typesetter = typesetter_of(derivation)
    blocks: list[Block] = [model.heading(typesetter), *derived_sections(derivation, typesetter, topics)]
    # The section on equilibria has stated its own gaps.
    return [*blocks, *typesetter.gaps(gap for gap in derivation.gaps if gap not in derivation.local.gaps)]


def derivation_json(derivation: Derivation, topics: Sequence[str] = TOPICS) -> dict[str, Any]:
    document = data.to_json(derivation.local)
    for topic, result in _results(derivation, topics):
        document |= topic.part("present").to_json(result)
    document = with_theorems(document, derivation.theorems)
    return document | {"gaps": derivation.gaps}


def check_section(check: LocalCheck) -> Section:
    typesetter = Typesetter(check.model)
    blocks = full_check.blocks(check, typesetter)
    for topic in registry.topics().values():
        if shared := topic.offer("present", "check_blocks"):
            blocks += shared([check], typesetter)
        if details := topic.offer("present", "check_details"):
            blocks += details(check, typesetter)
    title = f"{check.model.name}, scenario {check.scenario.name}" if check.scenario.name else check.model.name
    return Section("sec:check", (title,), tuple(blocks))


def check_json(check: LocalCheck) -> dict[str, Any]:
    return {key: value for keys in registry.offered("present", "check_json") for key, value in keys(check).items()}
