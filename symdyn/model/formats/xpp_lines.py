"""The lines of an XPPAUT file: comments dropped, continuations joined, and arrays written out."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from symdyn.errors import InputError
from symdyn.model import limits
from symdyn.model.messages import pointing, within

_RANGE = re.compile(r"\[\s*(-?\d{1,9})\s*\.\.+\s*(-?\d{1,9})\s*\]")
_BRACKET = re.compile(r"(\w?)\[([^\[\]]*)\]")
_INDEX = re.compile(r"(?:j(?:([-+*])(\d{1,9}))?|(\d{1,9}))", re.IGNORECASE)
_DONE = re.compile(r"d(o|on|one)?(\s+[^=('/\s].*)?", re.IGNORECASE)


class Statement(NamedTuple):
    """`from_range` says that it is one member of a line such as x[1..3](0)=1."""

    line: int
    text: str
    from_range: bool = False


def statements(text: str) -> list[Statement]:
    """Each statement before `done`, with the number of its first line."""
    found: list[Statement] = []
    block: list[tuple[int, str]] = []
    indices: range | None = None
    for number, line in _joined(text):
        with within(f"line {number}"):
            span = _RANGE.search(line)
            if line.startswith("%"):
                found += [Statement(at, _indexed(text, j, at)) for j in indices or () for at, text in block]
                block, indices = [], _indices(span) if span else None
            elif indices is not None:
                block.append((number, line))
            elif span:
                members = (_indexed(_RANGE.sub("[j]", line), j, number) for j in _indices(span))
                found += [Statement(number, member, from_range=True) for member in members]
            else:
                found.append(Statement(number, re.sub(r"\[(\d+)\]", r"\1", line)))
            if len(found) + len(block) * len(indices or ()) > 2 * limits.DEFINITIONS:
                raise InputError(f"a file may have at most {2 * limits.DEFINITIONS} statements")
    if indices is not None:
        raise InputError("a block that opens with %[...] is never closed with %")
    return found


def _joined(text: str) -> Iterator[tuple[int, str]]:
    start = 0
    parts: list[str] = []
    for number, line in enumerate([*text.split("\n"), ""], 1):
        line = line.strip()
        if re.match(r"#include\s+\S+\.\w+$", line):
            raise InputError(f"line {number}: #include is not supported; paste the file's lines here")
        if not parts and line.startswith(("#", '"', "''")):
            continue
        start = start if parts else number
        parts.append(line.removesuffix("\\"))
        if not line.endswith("\\"):
            whole, parts = "".join(parts).partition("#")[0].strip(), []
            if _DONE.fullmatch(whole) and "=" not in whole:
                return
            if whole:
                yield start, whole


def _indices(span: re.Match[str]) -> range:
    indices = range(int(span[1]), int(span[2]) + 1)
    if not 0 < len(indices) <= limits.VARIABLES:
        raise InputError(f"an array must have 1 to {limits.VARIABLES} members (the limit on variables), not {span[0]}")
    return indices


def _indexed(line: str, j: int, number: int) -> str:
    def written(bracket: re.Match[str]) -> str:
        index = _INDEX.fullmatch(bracket[2].replace(" ", ""))
        if not index:
            raise pointing(f"an index (line {number}) must be [j], [j+n], [j-n] or [j*n]", line, bracket.start(2))
        n = int(index[2] or index[3] or 0)
        value = n if index[3] else {"-": j - n, "*": j * n}.get(index[1], j + n)
        if value < 0 and bracket[1]:
            raise pointing(f"this index (line {number}) comes to {value}, which names nothing", line, bracket.start(2))
        return f"{bracket[1]}{value}" if value >= 0 else f"({value})"

    return _BRACKET.sub(written, line)
