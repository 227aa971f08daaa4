"""One verdict in full: the claim, its proof or its counterexample, and its correction."""

import re
import shlex
from collections.abc import Mapping
from fractions import Fraction

from symdyn.claims.verdict import Verdict, Witness
from symdyn.document.blocks import Block, Code, Emphasis, Finding, Listing, Math, Paragraph, Text, slug
from symdyn.document.names import number_latex
from symdyn.document.plain_text import formula, with_formulas
from symdyn.document.sections.claims import Glossary, claim_context, in_words, statement
from symdyn.document.typed import typed_latex
from symdyn.document.typesetter import Typesetter
from symdyn.model.claim import Claim

_COMMAND_COLUMNS = 92


def label(verdict: Verdict) -> str:
    return f"claim:{slug(verdict.id)}"


def _text(text: str, claim: Claim, context: Typesetter) -> Text:
    return with_formulas(text, context.scoped(), {*claim.let, *context.model.let_text})


def _sentence(text: str) -> str:
    return text if text.rstrip().endswith((".", "!", "?")) else text.rstrip() + "."


def _value(text: str, context: Typesetter) -> str:
    """The sign and the value: a long decimal is the approximation of an irrational number."""
    if re.fullmatch(r"-?\d*\.\d{12,}(e[-+]?\d+)?", text):
        return r"\approx " + number_latex(float(text), 7)
    typeset = formula(text, context)
    return "= " + (typeset.latex if typeset else r"\dots")


def _assignments(values: Mapping[str, str], context: Typesetter) -> Text:
    """Values by name, with the names that share a value on one chain of equals signs."""
    sharing: dict[str, list[str]] = {}
    for name, text in values.items():
        typeset = typed_latex(name, context.notation)  # a name, or x(0), now(x) or x(t - tau)
        sharing.setdefault(text, []).append(typeset)
    return context.series(Math(f"{' = '.join(names)} {_value(text, context)}") for text, names in sharing.items())


def _is_given(name: str, text: str, claim: Claim, context: Typesetter) -> bool:
    """Whether the claim's scenario already has this value."""
    scenario = context.model.scenarios.get(claim.scenario or "")
    values = {str(symbol): value for symbol, value in scenario.values.items()} if scenario else {}
    try:
        return name in values and name not in claim.free and Fraction(text) == Fraction(str(values[name]))
    except ValueError:
        return False


def _counterexample(witness: Witness, claim: Claim, context: Typesetter) -> Text:
    own = {name: text for name, text in witness.values.items() if not _is_given(name, text, claim, context)}
    text: Text = context.prose("Take {}. ", _assignments(own, context.scoped())) if own else ()
    if witness.premises:
        readings = context.series(_text(premise.numbers, claim, context) for premise in witness.premises)
        opening = "premise holds, as" if len(witness.premises) == 1 else "premises hold, as"
        text += context.prose("The {} {}. ", opening, readings)
    reason = _text(_sentence(witness.reason), claim, context)
    if len(claim.then) == 1:
        return text + context.prose("The conclusion fails: {}", reason)
    broken = in_words(witness.broken, claim, context) if formula(witness.broken, context) else (Code(witness.broken),)
    return text + context.prose("It is false that {}: {}", broken, reason)


def _wrapped(command: str) -> str:
    """A shell command on several lines, broken before its options."""
    lines = [""]
    for option in re.split(r"\0(?=--)", "\0".join(map(shlex.quote, shlex.split(command)))):
        words = option.replace("\0", " ")
        if lines[-1] and len(lines[-1]) + len(words) > _COMMAND_COLUMNS:
            lines[-1] += " \\"
            lines.append(" ")
        lines[-1] += " " * bool(lines[-1]) + words
    return "\n".join(lines)


def _correction(verdict: Verdict, context: Typesetter, glossary: Glossary) -> list[Block]:
    correction, claim = verdict.correction, verdict.claim
    if correction is None:
        return []
    heading = Emphasis("Correction (proved).")
    if claim.mend is None or correction.claim != claim.mended():
        text = _text(_sentence(correction.text), correction.claim, claim_context(correction.claim, context))
        first = text[0][0].upper() + text[0][1:] if isinstance(text[0], str) else text[0]
        return [context.paragraph("{} {}", heading, (first, *text[1:]))]
    first_block, *others = statement(
        correction.claim, claim_context(correction.claim, context), glossary, label(verdict)
    )
    blocks = _joined([Paragraph((heading,)), first_block]) + others
    return _joined([*blocks, Paragraph(_text(claim.mend.text, correction.claim, context))])


def _joined(blocks: list[Block]) -> list[Block]:
    """The blocks with the last one run on to the one before, if both are paragraphs."""
    *earlier, before, last = blocks
    if isinstance(last, Paragraph) and not last.text:
        return blocks[:-1]
    if isinstance(before, Paragraph) and isinstance(last, Paragraph):
        return [*earlier, Paragraph((*before.text, " ", *last.text))]
    return blocks


def finding(verdict: Verdict, context: Typesetter, glossary: Glossary, model_name: str) -> Finding:
    """`model_name` is the model as a command names it; with none, no command is shown."""
    claim, scope = verdict.claim, claim_context(verdict.claim, context)
    blocks = list(statement(claim, scope, glossary, label(verdict)))
    method = _text(_sentence(verdict.method), claim, scope)
    grounds = scope.prose(
        "{} {}", Emphasis("Method:" if verdict.verdict in ("proved", "refuted") else "Reason:"), method
    )
    if verdict.method.startswith("counterexample, checked"):
        grounds = _text(_sentence(verdict.method.replace("counterexample, checked", "Checked", 1)), claim, scope)
    for remark in verdict.remarks:
        grounds += (" ", *_text(remark, claim, scope))
    note = scope.prose("{} {}", Emphasis("Note:"), _text(claim.note, claim, context)) if claim.note else ()
    if verdict.witness:
        blocks = _joined([*blocks, Paragraph(note)])
        evidence = _counterexample(verdict.witness, claim, scope)
        blocks.append(scope.paragraph("{} {} {}", Emphasis("Counterexample."), evidence, grounds))
        blocks += (
            [Listing(_wrapped(verdict.witness.command(model_name)))] if model_name and verdict.witness.arguments else []
        )
    else:
        blocks = _joined([*_joined([*blocks, Paragraph(grounds)]), Paragraph(note)])
    blocks += _correction(verdict, context, glossary)
    title = context.prose("{} ({})", claim.source, Code(claim.id)) if claim.source else (Code(claim.id),)
    return Finding(label(verdict), title, verdict.verdict, tuple(blocks))
