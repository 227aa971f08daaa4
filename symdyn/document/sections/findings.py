"""One verdict in full: the claim, its proof or its counterexample, and its correction."""

import re
import shlex
from collections.abc import Mapping
from fractions import Fraction

from symdyn.claims.verdict import Verdict, Witness
from symdyn.document.blocks import Block, Code, Emphasis, Finding, Listing, Math, Paragraph, Text, slug
from symdyn.document.names import number_latex, number_text
from symdyn.document.plain_text import formula, with_formulas
from symdyn.document.sections.claims import Glossary, claim_typesetter, in_words, statement
from symdyn.document.typesetter import Typesetter
from symdyn.model.claim import Claim

_COMMAND_COLUMNS = 92
_CORRECTION = Emphasis("Correction (proved).")


def label(verdict: Verdict) -> str:
    return f"claim:{slug(verdict.id)}"


def _text(text: str, claim: Claim, typesetter: Typesetter) -> Text:
    return with_formulas(text, typesetter.scoped(), {*claim.let, *typesetter.model.let_text})


def _sentence(text: str) -> str:
    return text if text.rstrip().endswith((".", "!", "?")) else text.rstrip() + "."


def _value(text: str, typesetter: Typesetter) -> Math:
    """The sign and the value: a long decimal is the approximation of an irrational number."""
    if re.fullmatch(r"-?\d*\.\d{12,}(e[-+]?\d+)?", text):
        return Math(r"\approx " + number_latex(float(text), 7), ("~ " + number_text(float(text), 8),))
    typeset = formula(text, typesetter)
    return Math("= " + (typeset.latex if typeset else r"\dots"), ("= " + text,))


def _assignments(values: Mapping[str, str], typesetter: Typesetter) -> Text:
    """Values by name, with the names that share a value on one chain of equals signs."""
    sharing: dict[str, list[Math]] = {}
    for name, text in values.items():
        sharing.setdefault(text, []).append(typesetter.typed(name))  # a name, or x(0), now(x) or x(t - tau)
    return typesetter.series(
        typesetter.formula(" = ".join("{}" for _ in names) + " {}", *names, _value(text, typesetter))
        for text, names in sharing.items()
    )


def _is_given(name: str, text: str, claim: Claim, typesetter: Typesetter) -> bool:
    """Whether the claim's scenario already has this value."""
    scenario = typesetter.model.scenarios.get(claim.scenario or "")
    values = {str(symbol): value for symbol, value in scenario.values.items()} if scenario else {}
    try:
        return name in values and name not in claim.free and Fraction(text) == Fraction(str(values[name]))
    except ValueError:
        return False


def _counterexample(witness: Witness, claim: Claim, typesetter: Typesetter, is_stated: bool = True) -> Text:
    """Unless the claim `is_stated` just before, the text names its scenario, its premises and what fails."""
    own = {name: text for name, text in witness.values.items() if not _is_given(name, text, claim, typesetter)}
    taken = [_assignments(own, typesetter.scoped())] if own else []
    if claim.scenario and not is_stated:
        taken.insert(0, typesetter.prose("the values {}", Code(claim.scenario)))
    text: Text = typesetter.prose("Take {}. ", typesetter.series(taken, "with")) if taken else ()
    if witness.premises:
        readings = [_text(premise.numbers, claim, typesetter) for premise in witness.premises]
        if not is_stated:
            readings = [
                (formula(p.text, typesetter.scoped()) or Code(p.text), " reads ", *numbers)
                for p, numbers in zip(witness.premises, readings)
            ]
        opening = "premise holds, as" if len(witness.premises) == 1 else "premises hold, as"
        text += typesetter.prose("The {} {}. ", opening, typesetter.series(readings))
    reason = _text(_sentence(witness.reason), claim, typesetter)
    if len(claim.then) == 1 and is_stated:
        return text + typesetter.prose("The conclusion fails: {}", reason)
    broken = (
        in_words(witness.broken, claim, typesetter) if formula(witness.broken, typesetter) else (Code(witness.broken),)
    )
    return text + typesetter.prose("It is false that {}: {}", broken, reason)


def _wrapped(command: str) -> str:
    """A shell command on several lines, broken before its options."""
    lines = [""]
    for option in re.split(r"\0(?=--)", "\0".join(map(shlex.quote, shlex.split(command)))):
        words = option.replace("\0", " ")
        if lines[-1] and len(lines[-1]) + len(words) > _COMMAND_COLUMNS:
            lines[-1] += " \\"
            lines.append(" ")
        lines[-1] = f"{lines[-1]} {words}" if lines[-1] else words
    return "\n".join(lines)


def _corrected(words: str, claim: Claim, typesetter: Typesetter) -> Paragraph:
    text = _text(_sentence(words), claim, claim_typesetter(claim, typesetter))
    first = text[0][0].upper() + text[0][1:] if isinstance(text[0], str) else text[0]
    return typesetter.paragraph("{} {}", _CORRECTION, (first, *text[1:]))


def _correction(verdict: Verdict, typesetter: Typesetter, glossary: Glossary) -> list[Block]:
    correction, claim = verdict.correction, verdict.claim
    if correction is None:
        return []
    if claim.mend is None or correction.claim != claim.mended():
        return [_corrected(correction.text, correction.claim, typesetter)]
    first_block, *others = statement(
        correction.claim, claim_typesetter(correction.claim, typesetter), glossary, label(verdict)
    )
    blocks = _joined([Paragraph((_CORRECTION,)), first_block]) + others
    return _joined([*blocks, Paragraph(_text(claim.mend.text, correction.claim, typesetter))])


def _joined(blocks: list[Block]) -> list[Block]:
    """The blocks with the last one run on to the one before, if both are paragraphs."""
    *earlier, before, last = blocks
    if isinstance(last, Paragraph) and not last.text:
        return blocks[:-1]
    if isinstance(before, Paragraph) and isinstance(last, Paragraph):
        return [*earlier, Paragraph((*before.text, " ", *last.text))]
    return blocks


def _method(verdict: Verdict, typesetter: Typesetter) -> Text:
    if verdict.witness and verdict.witness.checked_by:
        text = _text(_sentence(f"Checked by {verdict.witness.checked_by}"), verdict.claim, typesetter)
    else:
        heading = Emphasis("Method:" if verdict.verdict in ("proved", "refuted") else "Reason:")
        text = typesetter.prose("{} {}", heading, _text(_sentence(verdict.method), verdict.claim, typesetter))
    if verdict.witness and not verdict.rigorous:
        text += (" This is evidence, and no proof.",)
    return text


def _remarks(verdict: Verdict, typesetter: Typesetter) -> Text:
    return tuple(part for remark in verdict.remarks for part in (" ", *_text(remark, verdict.claim, typesetter)))


def _command(witness: Witness, model_name: str) -> list[Block]:
    return [Listing(_wrapped(witness.command(model_name)))] if model_name and witness.arguments else []


def brief_finding(verdict: Verdict, typesetter: Typesetter, model_name: str, with_method: bool = True) -> Finding:
    """For a reader who has the claim at hand. A proved claim may go without its method."""
    claim, witness, scope = verdict.claim, verdict.witness, claim_typesetter(verdict.claim, typesetter)
    text: Text = ()
    if witness:
        fault = f" ({verdict.fault})" if verdict.fault else ""
        text = (Emphasis(f"Counterexample{fault}."), " ", *_counterexample(witness, claim, scope, is_stated=False))
    if not verdict.rigorous or verdict.verdict == "vacuous" or (with_method and not witness):
        text += (" ", *_method(verdict, scope))
    blocks: list[Block] = [Paragraph(text + _remarks(verdict, scope))]
    # A claim that was given on the command line needs no command to verify it again.
    if witness and (witness.arguments[:1] != ("verify",) or claim.id != "claim"):
        blocks += _command(witness, model_name)
    if verdict.correction:
        blocks.append(_corrected(str(verdict.correction), verdict.correction.claim, typesetter))
    title = (Code(claim.id), f"  ({claim.source})" if claim.source else "")
    return Finding(label(verdict), title, verdict.verdict, tuple(blocks))


def finding(verdict: Verdict, typesetter: Typesetter, glossary: Glossary, model_name: str) -> Finding:
    """`model_name` is the model as a command names it; with none, no command is shown."""
    claim, scope = verdict.claim, claim_typesetter(verdict.claim, typesetter)
    blocks = list(statement(claim, scope, glossary, label(verdict)))
    grounds = _method(verdict, scope) + _remarks(verdict, scope)
    note = scope.prose("{} {}", Emphasis("Note:"), _text(claim.note, claim, typesetter)) if claim.note else ()
    if verdict.witness:
        blocks = _joined([*blocks, Paragraph(note)])
        evidence = _counterexample(verdict.witness, claim, scope)
        blocks.append(scope.paragraph("{} {} {}", Emphasis("Counterexample."), evidence, grounds))
        blocks += _command(verdict.witness, model_name)
    else:
        blocks = _joined([*_joined([*blocks, Paragraph(grounds)]), Paragraph(note)])
    blocks += _correction(verdict, typesetter, glossary)
    title = typesetter.prose("{} ({})", claim.source, Code(claim.id)) if claim.source else (Code(claim.id),)
    return Finding(label(verdict), title, verdict.verdict, tuple(blocks))
