"""The verdicts on a model's claims: a table to open the report, and every claim in an appendix."""

import re
from collections import Counter
from collections.abc import Sequence

from symdyn.claims.verdict import Verdict
from symdyn.document.blocks import Block, Code, Emphasis, Items, Ref, Section, Text
from symdyn.document.plain_text import with_formulas
from symdyn.document.sections.claims import Glossary
from symdyn.document.sections.findings import brief_finding, finding, label
from symdyn.document.typesetter import Typesetter

_HEADINGS = {
    "refuted": "Refuted",
    "vacuous": "Vacuous",
    "undecided": "Undecided",
    "supported": "Supported, but not proved",
    "proved": "Proved",
}
_FAULTS = {
    "false theorem": "false as stated",
    "false step": "false step in a proof",
    "wrong formula": "wrong formula",
    "condition not met": "not met by the values",
    "wrong number": "wrong number",
    "rounding slip": "rounding slip",
}
_MOST_METHODS = 10  # of more verdicts, the proved ones are only listed
_NUMBERED = (
    r"(Theorem|Proposition|Lemma|Corollary|Remark)s?\s[A-Z]?\.?\d+(\.\d+)*( (and|to) \d+(\.\d+)*)?",
    r"(Section|Figure|Table|Example)s? \d+(\.\d+)*( (and|to) \d+(\.\d+)*)?",
    r"\([A-Z]?\.?\d+(\.\d+)*\)",
)


def _is_in_a_proof(verdict: Verdict) -> bool:
    return bool(re.search(r"\bproofs?\b", verdict.claim.source, re.IGNORECASE))


def _result(verdict: Verdict) -> str | Code:
    """The numbered result to which a claim belongs, so that the table names it once, and its proof apart from it."""
    source = verdict.claim.source
    found = next(filter(None, (re.search(pattern, source) for pattern in _NUMBERED)), None)
    if not found:
        return source if 0 < len(source) <= 40 else Code(verdict.id)
    in_a_proof = _is_in_a_proof(verdict) and re.fullmatch(_NUMBERED[0], found[0])
    return ("proof of " if in_a_proof else "") + found[0].replace(" ", "\u00a0", 1)


def _fault(verdict: Verdict) -> str:
    return "false step" if verdict.fault == "false theorem" and _is_in_a_proof(verdict) else verdict.fault or ""


def _listed(verdicts: Sequence[Verdict], typesetter: Typesetter) -> Text:
    groups: dict[str | Code, list[Text]] = {}
    for verdict in verdicts:
        mark = typesetter.prose("$^{\\dagger}$") if verdict.correction else ()
        groups.setdefault(_result(verdict), []).append((Ref(label(verdict), bare=True), *mark))
    entries = [
        typesetter.prose("{}:\u00a0{}", result, typesetter.series(claims, last="")) for result, claims in groups.items()
    ]
    return tuple(part for entry in entries for part in ("; ", *entry))[1:]


def tally(verdicts: Sequence[Verdict], typesetter: Typesetter) -> Text:
    counts: Counter[str] = Counter(verdict.verdict for verdict in verdicts)
    order = ("proved", "refuted", "vacuous", "supported", "undecided")
    return typesetter.series(f"{counts[word]} {word}" for word in order if counts[word])


def outcomes(verdicts: Sequence[Verdict], typesetter: Typesetter, model_name: str) -> list[Block]:
    """Each verdict briefly, in the order of the claims, and their tally."""
    if not verdicts:
        advice = "There is no claim to verify. Add [[claims]] to the model, or state one with --at, --given and --then."
        return [typesetter.paragraph(advice)]
    with_method = len(verdicts) <= _MOST_METHODS
    found = (brief_finding(verdict, typesetter, model_name, with_method) for verdict in verdicts)
    return [*found, typesetter.paragraph("{}.", tally(verdicts, typesetter))]


def summary(verdicts: Sequence[Verdict], typesetter: Typesetter) -> tuple[Block, ...]:
    """The table that a referee reads first: a row for each kind of outcome, the gravest first."""
    rows = []
    refuted = [verdict for verdict in verdicts if verdict.verdict == "refuted"]
    for fault in dict.fromkeys([*_FAULTS, *map(_fault, refuted)]):
        if found := [verdict for verdict in refuted if _fault(verdict) == fault]:
            heading = (Emphasis("Refuted", strong=True), f": {_FAULTS.get(fault, fault)}" if fault else "")
            rows.append((heading, len(found), _listed(found, typesetter)))
    for word in ("vacuous", "undecided", "supported", "proved"):
        if found := [verdict for verdict in verdicts if verdict.verdict == word]:
            where = (
                _listed(found, typesetter)
                if word != "proved" or len(found) <= 12
                else _wholly_proved(verdicts, typesetter)
            )
            rows.append(((Emphasis(word.capitalize(), strong=True), ""), len(found), where))
    mended = " A dagger marks one with a proved correction." if any(v.correction for v in verdicts) else ""
    caption = typesetter.prose(
        "The verdicts. Each result, in the source's own numbering, is followed by its claims in {}.{}",
        Ref("sec:audit"),
        mended,
    )
    return (typesetter.table(("Verdict", "Claims", "Where"), rows, "lrl", caption, "tab:verdicts"),) if rows else ()


def _wholly_proved(verdicts: Sequence[Verdict], typesetter: Typesetter) -> Text:
    doubted = {_result(verdict) for verdict in verdicts if verdict.verdict != "proved"}
    whole = [result for result in dict.fromkeys(map(_result, verdicts)) if result not in doubted]
    numbers: dict[str, list[str]] = {}
    for result in whole:
        if isinstance(result, str) and re.fullmatch(_NUMBERED[0], result):
            noun, number = result.split(maxsplit=1)
            numbers.setdefault(noun.removesuffix("s"), []).append(number)
    named = [
        (f"{noun} " if len(own) == 1 else f"{re.sub('y$', 'ie', noun)}s ", *typesetter.series(own))
        for noun, own in numbers.items()
    ]
    text = typesetter.prose("See {}.", Ref("sec:claims-proved"))
    return text + (
        typesetter.prose(" They include every claim entered for {}.", typesetter.series(named)) if named else ()
    )


def findings(verdicts: Sequence[Verdict], typesetter: Typesetter, model_name: str = "") -> tuple[Section, ...]:
    """A subsection for each verdict, the gravest first."""
    glossary = Glossary()
    groups = {word: [verdict for verdict in verdicts if verdict.verdict == word] for word in _HEADINGS}
    return tuple(
        Section(
            f"sec:claims-{word}", (_HEADINGS[word],), tuple(finding(v, typesetter, glossary, model_name) for v in found)
        )
        for word, found in groups.items()
        if found
    )


def section(verdicts: Sequence[Verdict], typesetter: Typesetter, model_name: str = "") -> Section:
    blocks: list[Block] = []
    if verdicts:
        blocks.append(
            typesetter.paragraph(
                "Each claim is shown as it was entered, with its source and its id. Unless it names a set of values, "
                "it is read for all admissible parameters. {} rests on exact algebra, a decision procedure, a checked "
                "certificate or rigorous enclosures, never on sampling. {} rests on a counterexample that was checked "
                "apart from the search that found it. The premises of a {} claim never hold together. A {} claim "
                "passed every trial but has no proof.",
                *map(Emphasis, ("Proved", "Refuted", "vacuous", "supported")),
            )
        )
        blocks += _legend(verdicts, typesetter)
    blocks += findings(verdicts, typesetter, model_name)
    if omitted := typesetter.model.omitted:
        items = tuple(
            typesetter.prose("{} {}", Emphasis(f"{o.source}:"), with_formulas(o.reason, typesetter.scoped()))
            for o in omitted
        )
        blocks.append(Section("sec:omitted", ("Statements left out",), (Items(items),)))
    return Section("sec:audit", ("The claims",), tuple(blocks))


def _legend(verdicts: Sequence[Verdict], typesetter: Typesetter) -> list[Block]:
    """The meaning of the notation that the claims use."""
    claims = [*(v.claim for v in verdicts), *(v.correction.claim for v in verdicts if v.correction)]
    texts = " ".join(text for claim in claims for text in (*claim.given, *claim.then, *claim.let.values()))
    meanings = {
        r"\bJ\[": "$J_{ij}$ is an entry of the Jacobian",
        r"\bcharpoly\[": r"$\chi_{k}$ is the coefficient of $\lambda^{n-k}$ in $\det(\lambda I - J)$",
        r"\bhurwitz\[": r"$\Delta_{k}$ is the Hurwitz determinant of order $k$",
        r"\b[PQ]\[": r"$P_k$ and $Q_k$ are the coefficients of $\lambda^{n-k}$ in $P + Q e^{-\lambda \tau} = 0$",
        r"\bdot\(": "a dot marks the derivative along solutions",
        r"\bcritical_delay": r"$\tau_{\mathrm{crit}}$ is the least delay with a non-zero root on the imaginary axis",
        r"\bcrossing_frequency": r"$\omega_{\mathrm{crit}}$ is the frequency of the first crossing",
        r"\bsensitivity\(": r"$\Upsilon$ is the normalised sensitivity index",
        "~": r"$\approx$ means agreement to one unit of the last digit, or to one part in $10^{5}$",
    }
    used = [typesetter.prose(meaning) for pattern, meaning in meanings.items() if re.search(pattern, texts)]
    clauses = tuple(part for meaning in used for part in ("; ", *meaning))[1:]
    return [typesetter.paragraph("Here {}.", clauses)] if used else []
