"""What a notebook's cell shows of each kind of object: the report's statements, without their proofs."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from symdyn.analysis.check import Check
from symdyn.analysis.derivation import Derivation
from symdyn.claims.verdict import Verdict
from symdyn.document.blocks import Block, Document, Emphasis, Equation, Paragraph, Section
from symdyn.document.numbering import Numbering
from symdyn.document.sections import audit, model
from symdyn.document.sections.claims import Glossary
from symdyn.document.sections.findings import finding
from symdyn.document.typesetter import Typesetter
from symdyn.document.writers.formats import Markdown
from symdyn.document.writers.render import fill
from symdyn.model.model import Model
from symdyn.model.user_symbols import in_plain_symbols
from symdyn.topics.local.derive.analysis import Equilibrium
from symdyn.topics.local.present import checks, equilibria, stability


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
            found = (*shown.local.equilibria, *shown.local.families)
            typesetter = Typesetter(shown.model, found)
            statements = [block for equilibrium in found for block in _statements(equilibrium, typesetter)]
            return *statements, *equilibria.remarks(shown.local, typesetter)
        case Equilibrium(model=Model() as own):
            return _statements(shown, Typesetter(own))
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


def _statements(equilibrium: Equilibrium, typesetter: Typesetter) -> tuple[Block, ...]:
    return tuple(
        block for topic in (equilibria, stability) for block in topic.proposition(equilibrium, typesetter).statement
    )


def _verdicts(verdicts: Sequence[Verdict]) -> list[Block]:
    own = verdicts[0].model if verdicts else None
    if own is None:
        return []
    typesetter, glossary = Typesetter(own), Glossary()
    count = [typesetter.paragraph("{}.", audit.tally(verdicts, typesetter))] if len(verdicts) > 1 else []
    return [*count, *(finding(verdict, typesetter, glossary, "") for verdict in verdicts)]
