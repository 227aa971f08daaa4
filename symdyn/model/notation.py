"""`[latex]` entries go into documents as they are, so they may hold mathematical notation and nothing else."""

import re
from collections.abc import Iterable

from symdyn.errors import InputError
from symdyn.model.coerce import described
from symdyn.model.messages import pointing
from symdyn.model.names import GREEK, is_greek, spell

_SYMBOLS = (
    "varepsilon vartheta varkappa varpi varrho varsigma varphi ell hbar imath jmath infty partial nabla prime star ast "
    "dagger ddagger circ bullet cdot times pm mp max min sup inf to rightarrow leftarrow uparrow downarrow top bot "
    "perp parallel sharp flat langle rangle oplus ominus otimes diamond sim emptyset aleph wp rm"
)
_WITH_ARGUMENT = (
    "hat widehat bar overline underline tilde widetilde check breve acute grave dot ddot vec mathring mathrm mathit "
    "mathbf mathsf mathtt mathcal mathbb mathfrak boldsymbol text textrm textit operatorname"
)
_ACCENTS = frozenset(_WITH_ARGUMENT.split())
_COMMANDS = _ACCENTS | {*_SYMBOLS.split(), *GREEK.values()} - {"omicron", *"ABEZHIKMNOPTYX"}
_PIECE = re.compile(r"\\[A-Za-z]+|\\.?|.", re.DOTALL)
_PLAIN = re.compile(r"[A-Za-z0-9 +\-*/,.;:'()\[\]|=!]|\\[,;! ]")
_LONGEST = 200


def equilibrium_key(support: Iterable[str]) -> str:
    """The entry that names the equilibrium at which these variables, in the model's order, are not zero."""
    return "__".join(("equilibrium", *support))


def checked_notation(entry: object) -> str:
    """The entry without enclosing dollars and with Greek letters as commands, if it is well-formed notation."""
    if not isinstance(entry, str):
        raise InputError(f"expected LaTeX in single quotes, not {described(entry)}")
    if any(control in entry for control in "\a\b\t\n\v\f\r"):
        raise InputError("a backslash was read as an escape; put LaTeX in single quotes, as in '\\tau_1'")
    text = entry.strip().removeprefix("$").removesuffix("$").strip()
    text = "".join(f"\\{spell(character)} " if is_greek(character) else character for character in text).strip()
    if not 0 < len(text) <= _LONGEST:
        raise InputError(f"notation must have 1 to {_LONGEST} characters")
    pieces = [piece for piece in _PIECE.finditer(text) if piece[0] != " "]
    groups: list[_Group] = [_Group(in_text=False)]
    for index, piece in enumerate(pieces):
        before = pieces[index - 1][0] if index else ""
        after = pieces[index + 1][0] if index + 1 < len(pieces) else "}"
        if fault := _fault(piece[0], before, after, groups):
            raise pointing(fault, text, piece.start())
    if len(groups) > 1:
        raise pointing("a '{' is never closed", text, text.rindex("{"))
    return text


class _Group:
    """One level of braces: whether it is in text mode, and the scripts that its last symbol already has."""

    def __init__(self, in_text: bool) -> None:
        self.in_text = in_text
        self.scripts: set[str] = set()


def _fault(piece: str, before: str, after: str, groups: list[_Group]) -> str | None:
    group = groups[-1]
    if piece == "}":
        groups.pop()
        return None if groups else "this '}' closes nothing"
    if group.in_text and piece != "{" and not _PLAIN.fullmatch(piece):
        return "\\text may hold only plain letters, digits and punctuation"
    if (piece in "_^" or piece[1:] in _ACCENTS) and (after in "}_^'" or after[1:] in _ACCENTS - _FONTS):
        return f"'{piece}' needs an argument in braces"
    if piece in "_^'":
        script = "_" if piece == "_" else "^"
        if script in group.scripts and before != "'":
            return "a second subscript or superscript needs braces"
        group.scripts.add(script)
        return None
    if before not in ("_", "^") and before[1:] not in _ACCENTS:
        group.scripts.clear()
    if piece == "{":
        groups.append(_Group(group.in_text or before.startswith("\\text")))
    elif piece[1:].isalpha() and piece[1:] not in _COMMANDS:
        return f"{piece} is not allowed: only letters, symbols, accents and fonts are"
    elif not piece[1:].isalpha() and not _PLAIN.fullmatch(piece):
        return "this character is not allowed: only mathematical notation is"
    elif before.startswith("\\text") and not _PLAIN.fullmatch(piece):
        return f"'{before}' needs an argument in braces"
    return None


_FONTS = frozenset(name for name in _ACCENTS if name.startswith(("math", "text"))) - {"mathring"}
