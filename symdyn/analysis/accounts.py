"""A derivation and a check as blocks, and as JSON, with each topic's part found through the registry."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, cast

from symdyn import registry
from symdyn.analysis.derivation import TOPICS, Derivation
from symdyn.document.blocks import Block, Proposition, Section, named_once
from symdyn.document.opening import Opening, abridged, as_list
from symdyn.document.sections import model
from symdyn.document.typesetter import REPORT_WIDTH, Typesetter
from symdyn.document.writers.terminal import without_proofs
from symdyn.theorems.data import with_theorems
from symdyn.theorems.present import existence, names, stability
from symdyn.theorems.present.overview import Overview
from symdyn.topics.local.evaluate.checked import LocalCheck
from symdyn.topics.local.present import data, full_check


def typesetter_of(derivation: Derivation, line: float = REPORT_WIDTH) -> Typesetter:
    every = (*derivation.local.equilibria, *derivation.local.families)
    return Typesetter(derivation.model, every, line, derivation.theorems.glossary)


def _results(derivation: Derivation, topics: Sequence[str]) -> Iterable[tuple[registry.Topic, object]]:
    derivation.work_out(topics)
    return [(registry.topics()[name], result) for name in topics if (result := derivation.topic(name)) is not None]


class Account:
    """A derivation in words, with these topics beside the local analysis."""

    def __init__(self, derivation: Derivation, typesetter: Typesetter, topics: Sequence[str] = TOPICS) -> None:
        self.derivation, self.typesetter = derivation, typesetter
        self._results = _results(derivation, topics)
        self._sections: dict[str, Section] = {}

    def _section(self, topic: registry.Topic, result: object) -> Section:
        if topic.name not in self._sections:
            self._sections[topic.name] = topic.part("present").section(result, self.typesetter.scoped())
        return self._sections[topic.name]

    def sections(self, with_pointers: bool = False) -> list[Section]:
        """The equilibria, their stability, and a section for each topic that has something to say."""
        local, theorems = self.derivation.local, self.derivation.theorems
        sections = [own.section(local, theorems, self.typesetter) for own in (existence, stability)]
        sections += [self._section(topic, result) for topic, result in self._results]
        return [named_once(own if with_pointers else _without_pointers(own)) for own in sections if own.blocks]

    def names(self, blocks: Sequence[Block]) -> Section:
        return names.section(blocks, self.derivation.theorems.glossary, self.typesetter)

    def _opening(self, topic: registry.Topic, result: object) -> Opening:
        if opening := topic.offer("present", "opening"):
            return cast(Opening, opening(result, self.typesetter.scoped()))
        return Opening(self._section(topic, result))

    def _equilibria(self, openings: Sequence[Opening], has_references: bool) -> list[Block]:
        theorems = self.derivation.theorems
        headlines = [headline for opening in openings for headline in opening.headlines]
        overview = Overview(theorems.glossary, self.typesetter, has_references)
        return overview.blocks(self.derivation.local, theorems, headlines)

    def summary(self) -> list[Block]:
        """The results in a line each, for a document in which the sections follow."""
        openings = [self._opening(topic, result) for topic, result in self._results]
        others = (block for opening in openings for block in as_list(opening.section))
        return [*self._equilibria(openings, has_references=True), *others]

    def screen(self, whole: Sequence[str] = ()) -> list[Block]:
        """The same where they do not follow. The topics of `whole` have their sections instead."""
        openings = []
        for topic, result in self._results:
            if topic.name in whole:
                openings.append(Opening(self._section(topic, result)))
            else:
                own = self._opening(topic, result)
                openings.append(replace(own, section=abridged(own.section)))
        equilibria = Section("sec:answer", ("Equilibria",), tuple(self._equilibria(openings, has_references=False)))
        return [equilibria, *(opening.section for opening in openings)]


def _without_pointers(section: Section) -> Section:
    kept = (block for block in section.blocks if not (isinstance(block, Proposition) and block.is_pointer))
    return replace(section, blocks=tuple(kept))


def derivation_blocks(
    derivation: Derivation, topics: Sequence[str] = TOPICS, full: bool = False, whole: Sequence[str] = ()
) -> list[Block]:
    """What `symdyn derive` prints. Even if it is not `full`, the topics of `whole` are."""
    derivation.work_out(topics)
    typesetter = typesetter_of(derivation)
    account, gaps = Account(derivation, typesetter, topics), derivation.gaps
    if full:
        results: list[Block] = [Section("sec:answer", ("Summary",), tuple(account.summary())), *account.sections()]
        gaps = tuple(gap for gap in gaps if gap not in derivation.local.gaps)  # the section on equilibria has those
    else:
        results = account.screen(whole)
    return [model.heading(typesetter), account.names(without_proofs(results)), *results, *typesetter.gaps(gaps)]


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
