"""The numbers of a document's sections, propositions, equations, tables, figures and cited theorems."""

from collections import Counter
from collections.abc import Sequence
from string import ascii_uppercase

from symdyn.document.blocks import (
    Block,
    Document,
    Equation,
    Figure,
    Finding,
    Proposition,
    Ref,
    Section,
    Table,
    Theorem,
    walk,
)


class Numbering:
    """Numbers in reading order, the same as LaTeX gives them."""

    def __init__(self, document: Document) -> None:
        self.kinds: dict[str, str] = {}
        self.numbers: dict[str, str] = {}
        self.repeated: list[str] = []
        self._number_sections(document.sections, [str(k + 1) for k in range(len(document.sections))], "Section")
        self._number_sections(document.appendices, ascii_uppercase, "Appendix")
        counts: Counter[str] = Counter()
        theorems: dict[str, Theorem] = {}
        references = []
        for part in walk((document.abstract, document.sections, document.appendices)):
            if isinstance(part, Proposition | Equation | Table | Figure | Finding) and part.label:
                kind = "Claim" if isinstance(part, Finding) else type(part).__name__
                counts[kind] += 1
                self._assign(part.label, kind, str(counts[kind]))
            elif isinstance(part, Theorem):
                theorems.setdefault(part.key, part)
            elif isinstance(part, Ref):
                references.append(part.label)
        self.theorems = list(theorems.values())
        self.dangling = sorted(set(references) - set(self.numbers))

    def _assign(self, label: str, kind: str, number: str) -> None:
        if label in self.numbers:
            self.repeated.append(label)
        self.kinds[label], self.numbers[label] = kind, number

    def _number_sections(self, blocks: Sequence[Block], numbers: Sequence[str], kind: str) -> None:
        for section, number in zip((block for block in blocks if isinstance(block, Section)), numbers):
            self._assign(section.label, kind, number)
            self._number_sections(section.blocks, [f"{number}.{k + 1}" for k in range(len(section.blocks))], kind)

    def citation(self, theorem: Theorem) -> int:
        return [cited.key for cited in self.theorems].index(theorem.key) + 1
