"""The whole report, assembled from the sections."""

from collections.abc import Sequence
from pathlib import Path

from symdyn.analysis.accounts import Account, typesetter_of
from symdyn.analysis.check import Check
from symdyn.analysis.derivation import Derivation
from symdyn.claims.verdict import Verdict
from symdyn.document.blocks import Document, Section, Text, named_once
from symdyn.document.length import split_figures, split_topic
from symdyn.document.sections import audit, model
from symdyn.document.typesetter import ARTICLE_WIDTH, Typesetter
from symdyn.document.writers.fragments import fragments
from symdyn.topics.local.present import checks as numerical
from symdyn.topics.local.present.numpy_module import numpy_module

_LOCAL_SECTIONS = 3  # the model, its equilibria and their stability, which stay whole


def _abstract(checks: Sequence[Check], verdicts: Sequence[Verdict], typesetter: Typesetter) -> Text:
    text = typesetter.prose("The results below were derived by symdyn with every parameter symbolic")
    sets = "one set" if len(checks) == 1 else f"{len(checks)} sets"
    text += (
        typesetter.prose(", and the local ones were checked numerically at {} of values.", sets) if checks else (".",)
    )
    if verdicts:
        claims = "One claim was" if len(verdicts) == 1 else f"{len(verdicts)} claims were"
        text += typesetter.prose(" {} examined: {}.", claims, audit.tally(verdicts, typesetter))
    return text


def build_report(
    derivation: Derivation,
    checks: Sequence[Check] = (),
    verdicts: Sequence[Verdict] = (),
    figures: Section | None = None,
    model_name: str = "",
) -> Document:
    """`model_name` is the model as a command names it, for the commands that reproduce counterexamples."""
    typesetter = typesetter_of(derivation)
    account = Account(derivation, typesetter)
    derived, results = [named_once(model.section(typesetter)), *account.sections()], account.summary()
    names = account.names([*results, *derived]).blocks
    gaps = tuple(typesetter.gaps(derivation.gaps))
    opening = Section(
        "sec:summary",
        ("Summary",),
        (*audit.summary(verdicts, typesetter), *names, *results, *gaps),
    )
    checked, eigenvalues = numerical.sections(checks, typesetter)
    topics = [split_topic(section, typesetter) for section in derived[_LOCAL_SECTIONS:]]
    drawn = [split_figures(figures, typesetter)] if figures else []
    main = (opening, *derived[:_LOCAL_SECTIONS], *(kept for kept, _ in topics), checked, *(kept for kept, _ in drawn))
    appendices = (audit.section(verdicts, typesetter, model_name), *(rest for _, rest in topics + drawn), eigenvalues)
    return Document(
        derivation.model.name,
        derivation.model.source,
        tuple(section for section in main if section.blocks),
        tuple(section for section in appendices if section.blocks),
        _abstract(checks, verdicts, typesetter),
    )


def exported_files(derivation: Derivation, templates: Path | None = None) -> dict[str, str]:
    """LaTeX fragments set to the line of the article class, and the conditions as a NumPy module, by file name."""
    typesetter = typesetter_of(derivation, ARTICLE_WIDTH)
    account = Account(derivation, typesetter)
    derived = account.sections(with_pointers=True)
    opening = (named_once(model.section(typesetter)), account.names(derived))
    sections = [*(section for section in opening if section.blocks), *derived]
    if gaps := tuple(typesetter.gaps(derivation.gaps)):
        sections.append(Section("sec:gaps", ("What is missing",), gaps))
    document = Document(derivation.model.name, "", tuple(sections))
    return fragments(document, templates) | {"conditions.py": numpy_module(derivation.local, typesetter)}
