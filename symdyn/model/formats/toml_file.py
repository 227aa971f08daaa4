"""The TOML model file."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal, InvalidOperation
from typing import Any

from symdyn.errors import InputError
from symdyn.model import limits
from symdyn.model.formats.renaming import PI, PI_NOTE, PI_TAKEN, declares_pi, renamed_table
from symdyn.model.formats.text_lines import derivative_of
from symdyn.model.frozen import FrozenMap
from symdyn.model.inferences import Inferences
from symdyn.model.messages import QuotedError, check_keys, pointing, shorten, suggestion
from symdyn.model.model import KEYS, Model
from symdyn.model.names import spell
from symdyn.model.tokens import INVISIBLE, MINUS_SIGNS

_MOST_MENDS = 500
_TYPESET = str.maketrans(
    dict.fromkeys("\u00a0\u2002\u2003\u2009\u202f\u3000", " ")
    | dict.fromkeys(INVISIBLE, "")
    | dict.fromkeys(MINUS_SIGNS, "-")
    | dict.fromkeys("“”„", '"')
    | dict.fromkeys("‘’", "'")
)
_BARE_KEY = re.compile(r"(^\s*|[{,]\s*)(\w+)(?=\s*=)")
_ENTRY = re.compile(r"\s*([^=#]*?) ?=\s*([^#]*)")


def read_table(text: str) -> dict[str, Any]:
    """The document, with its decimals exact. Typeset quotes, signs and spaces, and bare Greek keys, are put right."""
    if re.search(rf"\b0[xob]\w{{{limits.DIGITS}}}", text):
        raise InputError(f"a number may have at most {limits.DIGITS} digits")
    lines = re.sub(r"\A(\s*)```\w*(.*)```\s*\Z", r"\1\2", text, flags=re.DOTALL).split("\n")  # copied with its fence
    for mends in range(_MOST_MENDS + 1):
        try:
            return tomllib.loads("\n".join(lines), parse_float=Decimal)
        except tomllib.TOMLDecodeError as error:
            place = re.search(r" \(at (?:line (\d+), column (\d+)|end of document)\)$", str(error))
            number = int(place[1]) if place and place[1] else len("\n".join(lines).rstrip().split("\n"))
            line = lines[number - 1]
            mended = _BARE_KEY.sub(lambda key: key[1] + spell(key[2]), line.translate(_TYPESET))
            if mended == line or mends * len(text) > limits.FILE_BYTES:
                column = int(place[2]) - 1 if place and place[2] else len(line)
                cause = shorten(str(error)[: place.start()] if place else error, 200)
                raise pointing(f"line {number}: not valid TOML: {cause}.{_advice(line, cause)}", line, column) from None
            lines[number - 1] = mended
        except RecursionError:
            raise InputError("lists or tables are nested too deep") from None
        except (ValueError, InvalidOperation):
            raise InputError(f"a number may have at most {limits.DIGITS} digits when written out") from None
    raise InputError("too many lines hold typeset quotes or signs; save the file from a plain text editor")


def _advice(line: str, cause: str) -> str:
    entry = _ENTRY.match(line[:500])
    if "overwrite" in cause or "twice" in cause:
        return " This name is given twice."
    if not entry:
        return " Each line is key = value, a [heading], or a comment after #."
    key, value = entry[1].strip(), entry[2].strip()
    if "\\" in value and value.startswith('"'):
        return " Put text that has backslashes in single quotes."
    if variable := derivative_of(key):
        return f' Under [equations], write {variable} = "{shorten(value.strip(chr(34)))}".'
    if re.fullmatch(r"[-+]?\d+,\d+", value):
        return f" For a decimal, write {value.replace(',', '.')}."
    if re.fullmatch(r"[-+]?(\.\d+|\d+\.)", value):
        return f" A point needs a digit on each side: write {float(value)}."
    if value.startswith("[") and '"' not in value:
        return ' Put each name in quotes, as in ["x", "y"].'
    if value and value[0] not in "\"'[{":
        return f' Put it in quotes: {shorten(key)} = "{shorten(value)}".'
    return ""


@contextmanager
def located(text: str) -> Iterator[None]:
    """Add the line of `text` to an input error raised inside, where the error quotes something that can be found."""
    try:
        yield
    except InputError as error:
        number = _line_of(text.split("\n"), str(error), getattr(error, "quote", ""))
        raise QuotedError(f"line {number}: {error}" if number else str(error)) from None


def _line_of(lines: list[str], message: str, quote: str) -> int | None:
    def find(pattern: str, start: int) -> int | None:
        compiled = re.compile(pattern)
        found = (i for i in range(start, len(lines)) if compiled.search(lines[i]) and lines[i].strip()[:1] != "#")
        return next(found, None)

    section = None
    if named := re.match(r"(claim|scenario) '([^']*)'", message):
        before = r"""\bid\s*=\s*["']""" if named[1] == "claim" else r"""^\s*\[scenarios\.["']?"""
        section = find(rf"""{before}{re.escape(named[2])}["'\]]""", 0)
    elif named := re.match(r"(?:equation of|let) (\w+):", message):
        heading = find(r"^\s*\[\s*let" if message.startswith("let") else r"^\s*\[\s*equations", 0)
        section = find(rf"""^\s*["']?{named[1]}["']?\s*=""", heading or 0)
    if entry := re.match(r"(?:scenario '[^']*'|latex): (\w+): ", message):
        heading = section if section is not None else find(r"^\s*\[latex", 0)
        section = find(rf"^\s*{entry[1]}\s*=", heading or 0) or section
    exact = None
    if quote := re.escape(quote.strip().split("\n")[0][:100]):
        exact = find(rf"""["']\s*{quote}(?!\w)|(?:^|[\[{{,])\s*{quote}\s*[=\].]""", section or 0)
    index = section if exact is None else exact
    return None if index is None else index + 1


def read_toml(text: str, name: str = "Model", with_claims: bool = True, pi_has_value: bool = False) -> Model:
    """The model in a TOML document; `name` serves if the document gives none."""
    table = read_table(text)
    with located(text):
        if "equations" not in table and not any(suggestion(key, ["equations"]) for key in table):
            raise InputError('the file has no equations: add [equations], and under it lines such as x = "r*x"')
        check_keys(table, KEYS)
        _refuse_misplaced(table)
        if isinstance(rates := table["equations"], dict):
            table["equations"] = {key if key.isidentifier() else derivative_of(key) or key: rates[key] for key in rates}
            if len(table["equations"]) < len(rates):
                raise InputError("a variable has two equations")
        if not with_claims:
            table.pop("claims", None)
        if not (pi_has_value or declares_pi(table)):
            return Model(**{"name": name, **table})
        if renamed_table(table, {PI["pi"]: "pi"}) != table:
            raise InputError(PI_TAKEN)
        model = Model(**{"name": name, **renamed_table(table, PI)})
        model._set(inferred=Inferences((PI_NOTE,), aliases=FrozenMap(PI)))
        return model


def _refuse_misplaced(table: dict[str, Any]) -> None:
    """In TOML a key belongs to the heading above it, which surprises those who add `real = [...]` at the end."""
    if isinstance(table.get("parameters"), dict):
        raise QuotedError("`parameters` is a list of names; their values go under [scenarios.base]", "parameters")
    if isinstance(table.get("claims"), dict):
        raise QuotedError("each claim is headed [[claims]], with double brackets", "claims")
    sections = [table.get(key) for key in ("equations", "let", "latex")]
    sections += table["scenarios"].values() if isinstance(table.get("scenarios"), dict) else []
    tables = [section for section in sections if isinstance(section, dict)]
    used = {word for section in tables for text in section.values() for word in re.findall(r"\w+", str(text))}
    suspect = list if "parameters" in table else (list, str)  # with `parameters`, stray text fails by itself
    for key in KEYS:
        if key not in used and any(isinstance(section.get(key), suspect) for section in tables):
            raise QuotedError(f"`{key}` must stand at the top of the file, above the first [heading]", key)
