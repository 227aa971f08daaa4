"""Plain text as people type it, cut into statements: comments, headings, labels and line breaks are dealt with here."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from symdyn.errors import InputError
from symdyn.model import limits
from symdyn.model.messages import pointing
from symdyn.model.names import spell
from symdyn.model.tokens import INVISIBLE, MINUS_SIGNS

NAME = r"[^\W\d](?:\w|(?<=_)\{\w+\})*"
_OF_TIME = r"(?:\(t\))?"
_DERIVATIVES = [
    re.compile(pattern)
    for pattern in (
        rf"\(?[d∂][(\[]?({NAME}){_OF_TIME}[)\]]?\)?/\(?[d∂]t\)?{_OF_TIME}",
        rf"\(?[d∂]/[d∂]t\)?[(\[]?({NAME}){_OF_TIME}[)\]]?",
        rf"\\d?frac\{{d({NAME}){_OF_TIME}\}}\{{dt\}}",
        rf"\[?({NAME})\]?(?:['′’´ʹ]{_OF_TIME}|\(t\)['′’´ʹ])",
        rf"\\?dot[({{]({NAME})[)}}]",
        rf"diff\(({NAME}){_OF_TIME},t\)",
        rf"d({NAME}?)_?dt",
        rf"({NAME}?)_?dot",
    )
]
_HEADING_WORDS = (
    r"(?:the |model |default )?(?:equations?|parameters?|params?|constants?|variables?|values|model|system|odes?"
    r"|initial(?: (?:conditions?|values?|state|data))?|init|par|where|with|and|let|assume|assumptions?)(?: values)?"
)
_LEAD = re.compile(rf"{_HEADING_WORDS}(?: ?: ?| (?![-+*/^=<>(])|$)", re.IGNORECASE)
_LIST = re.compile(
    r"(real|nonnegative|infected|parameters) ?[:= ] ?\[?([^=<>\[\]]*[^\W\d][^=<>\[\]]*)\]?", re.IGNORECASE
)
_LABEL = re.compile(r"(?<=[^-+*/^·×=(,]) \(\d+(?:\.\d+)*[a-z]?\)$|(?<=,) ?\(\d+(?:\.\d+)*[a-z]?\)$")
_LEADING_LABEL = re.compile(r"^(?:\(?(?:\d+(?:\.\d+)*[a-z]?|[a-z]|[iv]+)\)|\d+[.:]|•) (?=[^-+*/^=]*(?:/ ?dt ?)?=)")
_RELATION = re.compile("[=<>≤≥≠⩽⩾]")
_OPERATORS = tuple("+-*/^·×⋅=")


@dataclass(frozen=True)
class Statement:
    """`kind` is "formula", "title", or the name of a list: "real", "nonnegative", "infected" or "parameters"."""

    line: int
    kind: str
    text: str


def derivative_of(left: str) -> str | None:
    """The variable whose time derivative this is, in any of the usual notations."""
    left = "".join(left.split())
    if len(left) > limits.NAME_CHARACTERS + 20:
        return None
    decomposed = unicodedata.normalize("NFD", left)
    if decomposed.count("\u0307") + decomposed.count("˙") == 1:
        left = re.sub("[\u0307˙]", "", decomposed).removesuffix("(t)") + "'"
    return next((spell(match[1]) for pattern in _DERIVATIVES if (match := pattern.fullmatch(left))), None)


def statements(text: str) -> Iterator[Statement]:
    """The statements of a file, each with the number of the line on which it begins."""
    begun = False
    for number, line in _joined(text):
        if listed := _LIST.fullmatch(line):
            yield Statement(number, listed[1].lower(), listed[2])
        elif _RELATION.search(line):
            begun = True
            for part in _split(line):
                lead = _LEAD.match(part) or re.match(r"[A-Za-z][A-Za-z -]*: ", part)
                yield Statement(number, "formula", part[lead.end() if lead else 0 :])
        elif _LEAD.fullmatch(line.strip("[]")) or line.endswith(":") or line.lower().startswith("variables"):
            continue
        elif not begun and not re.search(r"/ ?dt|\w['′] ", line):
            yield Statement(number, "title", line)
        else:
            message = "expected an equation such as dx/dt = r*x, or a value such as r = 1.5; a comment begins with #"
            raise pointing(f"line {number}: {message}", line, 0)


def _cleaned(number: int, line: str) -> str:
    line = " ".join(re.sub(f"[{MINUS_SIGNS}]", "-", re.sub(f"[{INVISIBLE}]", "", line)).split())
    code = re.split("#|//|%", line, maxsplit=1)[0]
    percent = line[len(code) :].startswith("%") and re.search(r"=[^=;,]*\d ?$", code[-100:])
    if percent and (code[-1] != " " or line[len(code) + 1 : len(code) + 2] in ("", ",", ";")):
        raise pointing(f"line {number}: write a percentage as a decimal, or a comment after #", line, len(code))
    code = code.strip().replace(":=", "=").replace("＝", "=")
    code = re.sub(r"(?<=\w) <- ", " = ", code)  # as in R; a<-1 is a bound
    if re.fullmatch(r"[-=_*~`{} ]*|;.*|[=*-]{3,}[\w ]*[=*-]{3,}", code[:200]):
        return ""
    return _LABEL.sub("", _LEADING_LABEL.sub("", code))


def _joined(text: str) -> Iterator[tuple[int, str]]:
    """A line runs on if it ends in an operator or an open bracket, or if the next begins with an operator."""
    start, pending, count, depth = 0, "", 0, 0
    for number, raw in enumerate(text.split("\n"), 1):
        line = _cleaned(number, raw)
        if not line:
            continue
        is_open = pending.endswith((*_OPERATORS, "\\", "...")) or depth > 0
        if _RELATION.search(pending) and not _RELATION.search(line) and (is_open or line.startswith(_OPERATORS)):
            pending = pending.removesuffix("\\").removesuffix("...").rstrip() + " " + line
        else:
            if pending:
                yield start, pending
            start, pending, depth = number, line, 0
        count, depth = count + 1, depth + line.count("(") - line.count(")")
        if len(pending) > limits.EXPRESSION_CHARACTERS or count > 2 * limits.DEFINITIONS:
            raise InputError(
                f"line {start}: the statement is too long, or the file has over {2 * limits.DEFINITIONS} lines"
            )
    if pending:
        yield start, pending


def _split(line: str) -> Iterator[str]:
    """The statements on one line. A comma parts them only if a whole statement stands on each side."""
    parts: list[str] = []
    depth, start = 0, 0
    line = re.sub(r"(?<=\d) (?=[^\W\d]\w{0,30}(?:\(0\))? ?=(?!=))", ", ", line) if line.count("=") > 1 else line
    for mark in re.finditer(r"[(\[{]|[)\]}]|[,;]| and (?=[^ <>]+ ?=)|$", line):
        if mark[0] and mark[0] in "([{)]}":
            depth += 1 if mark[0] in "([{" else -1
        elif depth <= 0 or not mark[0]:
            piece, start = line[start : mark.start()], mark.end()
            if parts and piece.strip() and not (_RELATION.search(piece) and _RELATION.search(parts[-1])):
                parts[-1] += "," + piece
            elif piece.strip():
                parts.append(piece)
    return (part.strip().removesuffix(".").rstrip() for part in parts)
