"""From a path or a built-in name to a model."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from symdyn.errors import InputError
from symdyn.model.claim import Claim
from symdyn.model.claim_check import checked_claims
from symdyn.model.formats import built_in
from symdyn.model.formats.decoding import decode, doubt_about_encoding, read_bytes
from symdyn.model.formats.manuscript.reader import read_manuscript
from symdyn.model.formats.notations import read_any_text
from symdyn.model.formats.python_file import read_python
from symdyn.model.formats.renaming import renamed_table
from symdyn.model.formats.sbml_file import read_sbml
from symdyn.model.formats.toml_file import located, read_table, read_toml
from symdyn.model.formats.xpp_file import read_xpp
from symdyn.model.messages import check_keys, shorten, suggestion, within
from symdyn.model.model import KEYS, Model

_SUFFIXES = (".toml", ".ode", ".xml", ".sbml", ".txt", ".tex")


def load(source: str | os.PathLike[str]) -> Model:
    """The model in a `.toml`, `.tex`, `.txt`, `.ode`, `.xml` or `.py` file, or the built-in model of this name.

    Args:
        source: a path, or a name that `symdyn models` lists. `paper.tex#LABEL` chooses a manuscript's system.

    Returns:
        The model, with its scenarios and claims.

    Example:
        >>> load("lorenz").variables
        (x, y, z)
    """
    return load_for_command(source)


def load_for_command(source: str | os.PathLike[str], with_claims: bool = True, pi_has_value: bool = False) -> Model:
    """As `load`. Without `with_claims` a built-in model lacks its claims, which take long to check.

    `pi_has_value` says that the command gives `pi` a value, and so makes it a parameter where the format lets it be.
    """
    source, label = _without_label(os.fspath(source))
    path = _find(source)
    if path.suffix.lower() == ".py":
        with within(str(path)):
            read_bytes(path)
            return read_python(path)
    with _opened(path) as (text, doubt):
        form = _format(path, text)
        if label is not None and form != ".tex":
            raise InputError("only a LaTeX manuscript has systems to choose from")
        match form:
            case ".tex":
                model = read_manuscript(text, path.stem, path.parent, label)
            case ".toml":
                model = read_toml(text, path.stem, with_claims or path == Path(source), pi_has_value)
            case ".txt":
                model = read_any_text(text, path.stem, pi_has_value)
            case ".ode":
                model = read_xpp(text, path.stem)
            case _:
                model = read_sbml(text, path.stem)
    if doubt:
        model._set(inferred=replace(model.inferred, notes=(*model.inferred.notes, doubt)))
    return model


def load_claims(path: str | os.PathLike[str], model: Model) -> tuple[Claim, ...]:
    """The `[[claims]]` of a TOML file, checked against `model`. The file may be a whole model file."""
    with _opened(Path(path)) as (text, _):
        table = read_table(text)
        with located(text):
            check_keys(table, KEYS)
            if not table.get("claims"):
                raise InputError("the file has no [[claims]]")
            ignored = [key for key in table if key not in ("claims", "name", "source", "omitted")]
            if ignored and "equations" not in table:
                raise InputError(f"`{ignored[0]}` belongs in the model's file; this one may hold only [[claims]]")
            return checked_claims(model, renamed_table(table, model.inferred.aliases)["claims"])


def _without_label(source: str) -> tuple[str, str | None]:
    path, mark, label = source.rpartition("#")
    is_labelled = mark and not os.path.exists(source) and (os.path.exists(path) or path in built_in.names())
    return (path, label) if is_labelled else (source, None)


def _find(source: str | os.PathLike[str]) -> Path:
    name = os.fspath(source)
    if name in built_in.names() and not os.path.isfile(name):
        return built_in.path(name)
    if os.path.exists(name):
        return Path(name)
    folder = Path(name).parent
    try:
        beside = [file.name for file in folder.iterdir() if file.suffix.lower() in (*_SUFFIXES, ".py")]
    except (OSError, ValueError):
        beside = []
    advice = (
        suggestion(Path(name).name, [*sorted(beside), *built_in.names()]) or " `symdyn models` lists the built-in ones."
    )
    raise InputError(f"there is no file or built-in model '{shorten(name, 200)}'.{advice}")


@contextmanager
def _opened(path: Path) -> Iterator[tuple[str, str | None]]:
    """The file's text, and any doubt about its encoding. Errors inside name the file, and maybe the doubt."""
    with within(str(path)):
        data = read_bytes(path)
        text, doubt = decode(data), doubt_about_encoding(data)
        try:
            yield text, doubt
        except RecursionError:
            raise InputError("an expression is too long, or nested too deep") from None
        except InputError as error:
            if str(error).isascii() or not doubt:
                raise
            raise InputError(f"{error}\n{doubt}") from None


def _format(path: Path, text: str) -> str:
    """The suffix, unless it says nothing or an editor added `.txt` to it. No content makes a file run as Python."""
    suffix = path.suffix.lower()
    if not text.strip():
        raise InputError("the file is empty")
    if suffix in _SUFFIXES and suffix != ".txt":
        return suffix
    if text.lstrip().startswith("<"):
        return ".xml"
    if re.search(r"^[ \t]*\[equations\]", text, re.MULTILINE):
        return ".toml"
    if path.stem.lower().endswith(".ode") or re.search(r"^(done[ \t]*$|@ )", text, re.MULTILINE):
        return ".ode"
    if re.search(r"^[ \t]*\\(documentclass|begin\{)", text, re.MULTILINE):
        return ".tex"
    return ".txt"
