"""Reading a file as text, however an editor saved it."""

import codecs
import re
import unicodedata
from pathlib import Path

from symdyn.errors import InputError
from symdyn.model import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_KINDS = {
    b"%PDF": "a PDF file",
    b"PK\x03\x04": "a zip archive (as Word, Excel and COMBINE files are)",
    b"\xd0\xcf\x11\xe0": "a Word or Excel file",
    b"{\\rtf": "rich text",
    b"\x1f\x8b": "compressed with gzip",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([A-Za-z0-9_.-]{1,30})["']""")
# A value given to a lone byte that is a small Greek letter in Windows-1253. No other code page makes it a legal name.
_GREEK_NAME = re.compile(rb"""(?:^|[\r\n,;])[ \t"']*[\xe1-\xf9][0-9_]*["' \t]*=""")
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")  # of text that was copied from a terminal


def read_bytes(path: Path) -> bytes:
    """The content of a file within the size limit."""
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {'it is a folder' if path.is_dir() else error.strerror}") from None
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"a model file may have at most {limits.FILE_BYTES // 10**6} MB")
    return data


def encoding_of(data: bytes) -> str:
    """The encoding by its mark, by being valid UTF-8, or by an XML declaration; failing those, a Windows code page."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _DECLARED.match(data)
    for name in ("utf-8", *([declared[1].decode()] if declared else [])):
        try:
            if data.decode(name).isascii() == data.isascii() and not name.lower().startswith(("utf-16", "utf-32")):
                return name
        except (ValueError, LookupError):
            continue
    lenient = data.decode(errors="replace")
    if len(re.findall("[\xa0-\xff\u0391-\u03c9\u2000-\u22ff]", lenient)) >= lenient.count("\ufffd"):
        return "utf-8"  # with a stray byte or two
    return "cp1253" if _GREEK_NAME.search(data) else "cp1252"


def decode(data: bytes) -> str:
    """The text of a file, with plain line ends."""
    for start, kind in _OTHER_KINDS.items():
        if data.startswith(start):
            raise InputError(f"this is {kind}; save the model as plain text")
    text = data.decode(encoding_of(data), errors="replace").rstrip("\0\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"this is not a text file: line {line} holds a zero byte")
    text = unicodedata.normalize("NFC", _COLOUR_CODE.sub("", text))
    return re.sub("\r\r?\n|[\r\x85\u2028\u2029]", "\n", text.replace("\ufeff", ""))


def doubt_about_encoding(data: bytes) -> str | None:
    """What was guessed or lost in decoding the file, if anything."""
    encoding = encoding_of(data)
    if encoding.startswith("cp"):
        return f"The file is not UTF-8, and was read as Windows-{encoding[2:]}. If that is wrong, save it as UTF-8."
    try:
        data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        return f"Line {line} holds a byte that is not {encoding.upper()}, so a character is lost there."
    return None
