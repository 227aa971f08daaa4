"""Keeping the main text short: what would make it long goes to an appendix."""

import math
from dataclasses import replace

from symdyn.document.blocks import Block, Equation, Figure, Paragraph, Proposition, Ref, Section, file_stem, walk
from symdyn.document.typesetter import Typesetter
from symdyn.document.writers.formats import text_width

_TOPIC_LINES = 170  # three pages, about
_MOST_FIGURES = 3


def _lines(block: Block, typesetter: Typesetter) -> float:
    """The lines of text that a block's paragraphs and displays fill, about."""
    total = 0.0
    for part in walk(block):
        if isinstance(part, Paragraph):
            total += math.ceil(text_width(part.text) / typesetter.line)
        elif isinstance(part, Equation):
            rows = ["".join(row) for row in (*part.rows, *part.where)]
            total += 3 if part.where else 1
            total += sum((2.4 if "frac" in row else 1.4) + row.count("\\\\") for row in rows)
    return total


def split_topic(section: Section, typesetter: Typesetter) -> tuple[Section, Section]:
    """The section within its share of pages, and an appendix with its longest propositions, if it had to shed any."""
    excess = _lines(section, typesetter) - _TOPIC_LINES
    propositions = [block for block in section.blocks if isinstance(block, Proposition)]
    labels: set[str] = set()
    for proposition in sorted(propositions, key=lambda block: _lines(block, typesetter), reverse=True):
        if excess > (0 if labels else _TOPIC_LINES / 3):
            labels.add(proposition.label)
            excess -= _lines(proposition, typesetter)
    moved = tuple(proposition for proposition in propositions if proposition.label in labels)
    appendix = Section(f"{section.label}-longer", (*section.title, ": the longer results"), moved)
    if not moved:
        return section, appendix
    kept = tuple(block for block in section.blocks if getattr(block, "label", None) not in labels)
    listed = typesetter.series(typesetter.prose("{} ({})", Ref(p.label), p.title) for p in moved)
    return replace(section, blocks=(*kept, typesetter.paragraph("{} has {}.", Ref(appendix.label), listed))), appendix


def split_figures(section: Section, typesetter: Typesetter) -> tuple[Section, Section]:
    """The first figure of each kind, up to a few, and an appendix with the others."""
    figures = [block for block in section.blocks if isinstance(block, Figure)]
    first: dict[str, Block] = {}
    for figure in figures:
        first.setdefault(file_stem(figure.label).partition("-")[0], figure)
    kept = figures if len(figures) <= _MOST_FIGURES + 1 else list(first.values())[:_MOST_FIGURES]
    appendix = Section("sec:more-figures", ("Further figures",), tuple(f for f in figures if f not in kept))
    pointer = (typesetter.paragraph("{} has further figures.", Ref(appendix.label)),) if appendix.blocks else ()
    blocks = tuple(block for block in section.blocks if block not in appendix.blocks)
    return replace(section, blocks=pointer + blocks), appendix
