"""The author's macros and `\\input` files, written out. Only substitution is done: nothing of TeX is run."""

import re
from dataclasses import dataclass
from pathlib import Path

from symdyn.model import limits
from symdyn.model.formats.decoding import decode, read_bytes
from symdyn.model.latex.pieces import File, Piece, Pieces, pieces_of, written
from symdyn.model.latex.structure import ACCENTS, FONTS, commands
from symdyn.model.latex.symbols import LETTERS, is_digit

UNREAD = "\\unreadable"
_NEW = commands("newcommand renewcommand providecommand DeclareRobustCommand")
_DEF = commands("def gdef edef xdef")
_INPUT = commands("input include subfile")
_PROGRAM = re.compile(r"\\(if(?!f$).*|csname|expandafter|futurelet|loop|@|[egx]?def|let)")
# A manuscript may restyle these, and they keep their meaning.
_KEPT = commands("section subsection subsubsection paragraph chapter label ref eqref item caption left right par")


@dataclass(frozen=True)
class _Macro:
    """`body` is None for a macro that does more than substitute."""

    body: Pieces | None
    count: int = 0
    default: Pieces | None = None


def expanded(text: str, folder: Path | None, notes: list[str]) -> list[Piece]:
    """The pieces of a manuscript. Files are read only from inside `folder`."""
    return _Expander(folder, notes).run(File(text))


class _Expander:
    def __init__(self, folder: Path | None, notes: list[str]) -> None:
        self.folder, self.notes = folder, notes
        self.macros: dict[str, _Macro] = {}
        self.flags = {"\\iffalse": False, "\\iftrue": True}
        self.conditions: list[bool] = []  # for each open \if, whether its truth is known
        self.pending: list[tuple[Piece, int]] = []  # last first, each with its depth in macros and files
        self.pushed = self.files = 0

    def run(self, file: File) -> list[Piece]:
        self.push(pieces_of(file), 0)
        found: list[Piece] = []
        while self.pending:
            piece, depth = self.pending.pop()
            if piece.text == "\\end{document}" and not piece.file.name:
                break
            if piece.text in self.macros:
                found += self.call(piece, depth)
            elif not (piece.text[0] == "\\" and self.obeyed(piece, depth)):
                found.append(piece)
        return found

    def push(self, pieces: Pieces, depth: int) -> None:
        self.pushed += len(pieces)
        if pieces and (depth > limits.MACRO_DEPTH or self.pushed > limits.LATEX_PIECES):
            raise pieces[0].fault(
                f"macros and files may be nested {limits.MACRO_DEPTH} deep and give {limits.LATEX_PIECES:,} "
                "characters in all: is this one defined through itself?"
            )
        self.pending += [(piece, depth) for piece in reversed(pieces)]

    def peek(self) -> str:
        while self.pending and self.pending[-1][0].text == " ":
            self.pending.pop()
        return self.pending[-1][0].text if self.pending else ""

    def until(self, closer: str, opener: Piece) -> list[Piece]:
        found: list[Piece] = []
        depth = 0
        while self.pending:
            piece = self.pending.pop()[0]
            if piece.text == closer and depth <= 0:
                return found
            depth += {"{": 1, "}": -1}.get(piece.text, 0)
            found.append(piece)
        raise opener.fault(f"this {opener.text} is never closed: add {closer}")

    def argument(self) -> list[Piece]:
        if self.peek() in ("", "}"):
            return []
        first = self.pending.pop()[0]
        return self.until("}", first) if first.text == "{" else [first]

    def option(self, opener: str = "[") -> list[Piece] | None:
        if self.peek() != opener:
            return None
        first = self.pending.pop()[0]
        return self.until("]", first) if opener == "[" else []

    def call(self, use: Piece, depth: int) -> list[Piece]:
        macro = self.macros[use.text]
        if macro.body is None:
            return [use.becoming(UNREAD, [use])]
        arguments: list[Pieces] = []
        if macro.default is not None:
            option = self.option()
            arguments.append(macro.default if option is None else option)
        arguments += [self.argument() for _ in range(macro.count - len(arguments))]
        result: list[Piece] = []
        for piece in macro.body:
            if result and result[-1].text == "#" and is_digit(piece.text) and 0 < int(piece.text) <= len(arguments):
                result[-1:] = arguments[int(piece.text) - 1]
            else:
                result.append(use.becoming(piece.text, *piece.args))
            if len(result) > limits.LATEX_PIECES:
                break
        self.push(result, depth + 1)
        return []

    def obeyed(self, piece: Piece, depth: int) -> bool:
        text = piece.text
        if text in _NEW:
            self.new_command(text)
        elif text in _DEF:
            self.primitive_definition(piece)
        elif text in ("\\newenvironment", "\\renewenvironment"):
            name = written(self.argument())
            self.define(f"\\begin{{{name}}}", *self.signature_and_body())
            self.define(f"\\end{{{name}}}", self.argument())
        elif text == "\\DeclareMathOperator":
            self.option("*")
            name, body = written(self.argument()), self.argument()
            self.define(name, [piece.becoming("\\operatorname"), piece.becoming("{"), *body, piece.becoming("}")])
        elif text == "\\let":
            self.synonym()
        elif text in _INPUT:
            self.read_file(piece, depth)
        else:
            return self.conditional(text)
        return True

    def define(self, name: str, body: Pieces | None, count: int = 0, default: Pieces | None = None) -> None:
        if body is not None:
            body = _in_maths(body)
        if body is not None and any(_PROGRAM.fullmatch(piece.text) and piece.text not in self.flags for piece in body):
            body = None
        if name.startswith("\\") and name not in _KEPT and name != "\\":
            self.macros[name] = _Macro(body, count, default)

    def signature_and_body(self) -> tuple[Pieces | None, int, Pieces | None]:
        count = written(self.option() or []).strip() or "0"
        default, body = self.option(), self.argument()
        return (body, int(count), default) if is_digit(count) else (None, 0, None)

    def new_command(self, command: str) -> None:
        self.option("*")
        name, definition = written(self.argument()).strip(), self.signature_and_body()
        if command != "\\providecommand" or name not in (*self.macros, *LETTERS, *FONTS, *ACCENTS):
            self.define(name, *definition)

    def primitive_definition(self, command: Piece) -> None:
        name, signature = written(self.argument()), ""
        while self.peek() not in ("{", ""):
            signature += self.pending.pop()[0].text
        body, count = self.argument(), len(signature) // 2
        is_plain = signature == "".join(f"#{number + 1}" for number in range(count))
        is_late = command.text in ("\\def", "\\gdef") or not any(piece.text in self.macros for piece in body)
        if not signature.startswith("@"):
            self.define(name, body if is_plain and is_late else None, count)

    def synonym(self) -> None:
        name = written(self.argument())
        self.option("=")
        if self.peek() in ("", "{", "}", "@"):
            return
        meaning = self.pending.pop()[0]
        if meaning.text in self.macros:
            self.macros[name] = self.macros[meaning.text]
        elif meaning.text != name:
            self.define(name, [meaning])

    def conditional(self, text: str) -> bool:
        """Drop the branch that `\\iffalse` or a flag of the author's hides. Of any other test both are kept."""
        if text == "\\newif":
            self.flags[written(self.argument())] = False
        elif (setting := re.fullmatch(r"\\(\w+)(true|false)", text)) and f"\\if{setting[1]}" in self.flags:
            self.flags[f"\\if{setting[1]}"] = setting[2] == "true"
        elif _is_test(text):
            if self.flags.get(text, True) or self.skip_branch() == "\\else":
                self.conditions.append(text in self.flags)
        elif text == "\\else" and self.conditions[-1:] == [True]:
            self.conditions.pop()
            self.skip_branch()
        elif text == "\\fi":
            del self.conditions[-1:]
        else:
            return False
        return True

    def skip_branch(self) -> str:
        depth = 0
        while self.pending:
            text = self.pending.pop()[0].text
            if not depth and text in ("\\else", "\\fi"):
                return text
            if _is_test(text) or text == "\\fi":
                depth += -1 if text == "\\fi" else 1
        return ""

    def read_file(self, command: Piece, depth: int) -> None:
        if self.peek() == "{":
            parts = [self.macros[p.text].body or [] if p.text in self.macros else [p] for p in self.argument()]
            name = "".join(map(written, parts)).strip()
        else:
            name = ""
            while self.pending and re.fullmatch(r"[\w./-]", self.pending[-1][0].text):
                name += self.pending.pop()[0].text
        path = self.inside_folder(name)
        if path is None:
            self.notes.append(
                f"The file {name[:80]} ({command.place}) is not in the manuscript's folder, and is not read."
            )
            return
        self.files += 1
        if self.files > limits.INPUT_FILES:
            raise command.fault(f"at most {limits.INPUT_FILES} files are read: does this one include itself?")
        self.push(pieces_of(File(decode(read_bytes(path)), name.removesuffix(".tex") + ".tex")), depth + 1)

    def inside_folder(self, name: str) -> Path | None:
        if self.folder is None:
            return None
        try:
            path = (self.folder / (name.removesuffix(".tex") + ".tex")).resolve()
            return path if path.is_relative_to(self.folder.resolve()) and path.is_file() else None
        except (OSError, ValueError, RuntimeError):
            return None


def _in_maths(body: Pieces) -> Pieces:
    """Of `\\ifmmode A \\else B \\fi`, the A: only formulas are read."""
    texts = [piece.text for piece in body]
    if texts[:1] != ["\\ifmmode"] or texts[-1] != "\\fi" or texts.count("\\else") != 1:
        return body
    return [piece for piece in body[1 : texts.index("\\else")] if piece.text != "\\expandafter"]


def _is_test(text: str) -> bool:
    return text.startswith("\\if") and text not in ("\\iff", "\\ifthenelse")
