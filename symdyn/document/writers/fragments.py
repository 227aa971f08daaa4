"""A document as LaTeX fragments for someone else's manuscript: one result a file."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from symdyn.document.blocks import Attachment, Block, Document, Figure, Proposition, Section, file_stem, walk
from symdyn.document.numbering import Numbering
from symdyn.document.writers.formats import Latex
from symdyn.document.writers.render import fill


@dataclass(frozen=True)
class _Entry:
    """A line of the file that inputs them all: a section's heading, or a fragment."""

    name: str = ""
    blocks: tuple[Block, ...] = ()
    section: Section | None = None
    depth: int = 0


def _entries(section: Section, depth: int) -> Iterator[_Entry]:
    yield _Entry(section=section, depth=depth)
    for alone, run in itertools.groupby(section.blocks, key=lambda block: isinstance(block, Proposition | Section)):
        blocks = tuple(block for block in run if not isinstance(block, Figure))
        if blocks and not alone:
            yield _Entry(file_stem(section.label), blocks)
        for block in blocks if alone else ():
            if isinstance(block, Proposition):
                yield _Entry(file_stem(block.label), (block,))
            elif isinstance(block, Section):
                yield from _entries(block, depth + 1)


def fragments(document: Document, templates: Path | None = None) -> dict[str, str]:
    """Files by name: each proposition, each passage between propositions, the attachments, and all.tex."""
    form = Latex(Numbering(document), standalone=False)
    files: dict[str, str] = {}
    listed = []
    for entry in (entry for section in document.sections for entry in _entries(section, 0)):
        name = ""
        if entry.section is None:
            # Compared in lower case, since x and X name one file on some systems.
            taken = {"all.tex", *map(str.lower, files)}
            stems = itertools.chain([entry.name], (f"{entry.name}-part{k}" for k in itertools.count(2)))
            name = next(stem for stem in stems if f"{stem}.tex".lower() not in taken)
            files[f"{name}.tex"] = fill("fragment.tex.j2", form, templates, blocks=entry.blocks)
        listed.append(_Entry(name, (), entry.section, entry.depth))
    files["all.tex"] = fill("all.tex.j2", form, templates, entries=listed)
    return files | {part.name: part.content for part in walk(document.sections) if isinstance(part, Attachment)}
