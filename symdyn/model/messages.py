"""The parts of a good refusal: the place, a caret and the nearest known name."""

import difflib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from symdyn.errors import InputError

_CONTEXT = 50
_MOST_NAMES = 20


class QuotedError(InputError):
    """An input error that knows the text at fault, so that a file's reader can add the line."""

    def __init__(self, message: str, quote: str = "") -> None:
        super().__init__(message)
        self.quote = quote


def printable(text: str) -> str:
    """The text, character for character, with nothing that would move or recolour a terminal."""
    return "".join(c if c.isprintable() else " " for c in text)


def shorten(text: object, width: int = 60) -> str:
    """One printable line of at most `width` characters."""
    shown = printable(str(text)[: width + 1])
    return shown if len(shown) <= width else shown[: width - 3] + "..."


def some(names: Iterable[object]) -> str:
    """The names with commas between; of many, the first few and the number of the rest."""
    texts = [str(name) for name in names]
    if len(texts) <= _MOST_NAMES:
        return ", ".join(texts)
    shown = texts[: _MOST_NAMES - 4]
    return f"{', '.join(shown)} and {len(texts) - len(shown)} more"


def pointing(message: str, text: str, position: int) -> QuotedError:
    """An error that shows the text with a caret under `position`."""
    start, end = max(0, position - _CONTEXT), position + _CONTEXT
    lead, tail = "..." if start else "", "..." if end < len(text) else ""
    caret = " " * (len(lead) + position - start) + "^"
    return QuotedError(f"{message}\n    {lead}{printable(text[start:end])}{tail}\n    {caret}", text)


def suggestion(name: str, known: Iterable[object]) -> str:
    """A sentence, with a leading space, that offers the nearest known name; empty if none is near."""
    options = [str(option) for option in known]
    folded = name.lower().replace("_", "")
    near = [option for option in options if option.lower().replace("_", "") == folded]
    near = near or difflib.get_close_matches(name[:100], options, n=1, cutoff=0.6)
    return f" Did you mean '{shorten(near[0])}'?" if near else ""


def unknown(kind: str, name: object, known: Iterable[object]) -> QuotedError:
    """The error for a name that is none of `known`: it offers the nearest, or else lists them."""
    options = [str(option) for option in known]
    listed = f" Known: {shorten(', '.join(options), 200)}." if options else " There are none."
    return QuotedError(f"unknown {kind} '{shorten(name)}'.{suggestion(str(name), options) or listed}", str(name))


def check_keys(table: Mapping[str, Any], allowed: Iterable[str]) -> None:
    """Refuse a key that is not allowed, so that a misspelling is never ignored."""
    options = list(allowed)
    for key in table:
        if key not in options:
            raise unknown("key", key, options)


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put `place` before the message of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise QuotedError(f"{place}: {error}", getattr(error, "quote", "")) from None
