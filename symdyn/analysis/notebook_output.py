"""What a notebook's cell shows of each kind of object: the report's statements, without their proofs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from symdyn.analysis.accounts import typesetter_of
from symdyn.analysis.check import Check
from symdyn.analysis.derivation import Derivation
from symdyn.analysis.stated_equilibrium import StatedEquilibrium, in_derivation
from symdyn.claims.verdict import Verdict
from symdyn.document.blocks import Block, Document, Emphasis, Equation, Paragraph, Proposition, Section
from symdyn.document.numbering import Numbering
from symdyn.document.sections import audit, claims, model
from symdyn.document.sections.findings import finding
from symdyn.document.typesetter import Typesetter
from symdyn.document.writers.formats import Markdown
from symdyn.document.writers.render import fill
from symdyn.document.writers.terminal import without_proofs
from symdyn.dynamics.faces import System
from symdyn.dynamics.glossary import Glossary
from symdyn.model.model import Model
from symdyn.model.user_symbols import in_plain_symbols
from symdyn.theorems.closed_forms import as_derived
from symdyn.theorems.present import existence, names, stability
from symdyn.theorems.results import Stated
from symdyn.topics.local.derive.analysis import Equilibrium
from symdyn.topics.local.present import checks


def cell(shown: object) -> str | None:
    blocks = tuple(replace(b, label=None) if isinstance(b, Equation) else b for b in _blocks(in_plain_symbols(shown)))
    if not blocks:
        return None
    numbering = Numbering(Document("", "", (Section("sec:cell", (), blocks),)))
    return fill("cell.md.j2", Markdown(numbering, standalone=False), blocks=blocks)


def _blocks(shown: object) -> Iterable[Block]:
    match shown:
        case Model():
            return Paragraph((Emphasis(shown.name, strong=True),)), *model.blocks(Typesetter(shown))[1:]
        case Derivation():
            typesetter = typesetter_of(shown)
            sections = (own.section(shown.local, shown.theorems, typesetter) for own in (existence, stability))
            return _statements([block for section in sections for block in section.blocks], typesetter)
        case StatedEquilibrium():
            derivation, stated = in_derivation(shown)
            return _of_equilibrium(stated, derivation.theorems.glossary, typesetter_of(derivation))
        case Equilibrium(model=Model() as own):
            return _of_equilibrium(as_derived(shown), Glossary(System(own).admissible, own.variables), Typesetter(own))
        case Check():
            typesetter = Typesetter(shown.model)
            values = typesetter.prose("At {}:", checks.assignments(dict(shown.scenario.values), typesetter))
            table = checks.table(shown, typesetter, values if shown.scenario.values else ())
            return table, *checks.remarks(shown, typesetter), *checks.added_blocks([shown], typesetter)
        case Verdict():
            return _verdicts([shown])
        case tuple() | list() if all(isinstance(item, Verdict) for item in shown):
            return _verdicts(shown)
    return ()


def _of_equilibrium(stated: Stated, glossary: Glossary, typesetter: Typesetter) -> list[Block]:
    both = [existence.alone(stated, glossary, typesetter), stability.proposition(stated, glossary, typesetter)]
    return _statements(both, typesetter)


def _statements(blocks: Sequence[Block], typesetter: Typesetter) -> list[Block]:
    """The names that the statements use, and then those statements as plain paragraphs."""
    shown = list(_flattened(without_proofs(blocks)))
    return [*(names.section(shown, typesetter.glossary, typesetter).blocks if typesetter.glossary else ()), *shown]


def _flattened(blocks: Iterable[Block]) -> Iterator[Block]:
    for block in blocks:
        if isinstance(block, Section):
            yield from _flattened(block.blocks)
        elif isinstance(block, Proposition):
            yield from block.statement
        else:
            yield block


def _verdicts(verdicts: Sequence[Verdict]) -> list[Block]:
    own = verdicts[0].model if verdicts else None
    if own is None:
        return []
    typesetter, glossary = Typesetter(own), claims.Glossary()
    count = [typesetter.paragraph("{}.", audit.tally(verdicts, typesetter))] if len(verdicts) > 1 else []
    return [*count, *(finding(verdict, typesetter, glossary, "") for verdict in verdicts)]
