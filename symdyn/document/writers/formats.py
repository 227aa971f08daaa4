"""Running text, and the few measurements that templates need, in each format."""

import base64
import html
import re

from symdyn.document.blocks import Attachment, Code, Emphasis, Figure, Inline, Math, Ref, Row, Table, Text, Theorem
from symdyn.document.layout import break_lines, width
from symdyn.document.numbering import Numbering
from symdyn.document.writers.escape import md_fence, md_line, md_text, one_line, tex_text
from symdyn.document.writers.mathml import mathml

_INLINE_WIDTH = 20.0  # ems; longer inline maths is cut, so that a line may end within it
_CHARACTER = 0.48  # ems, on average


class Format:
    """What templates know as `f`."""

    suffix = ""
    picture = "svg"

    def __init__(self, numbering: Numbering, standalone: bool = True) -> None:
        self.numbering = numbering
        self.standalone = standalone  # false for a part of someone else's page: no links and no bibliography

    def number(self, label: str) -> str:
        return self.numbering.numbers.get(label, "??")

    def text(self, text: Text | str, room: float = _INLINE_WIDTH) -> str:
        return "".join(self._inline(part, room) for part in ((text,) if isinstance(text, str) else text))

    def _inline(self, part: Inline, room: float) -> str:
        match part:
            case str():
                return self.literal(part)
            case Math():
                return self.maths(break_lines(part.latex, min(room, _INLINE_WIDTH)))
            case Code():
                return self.code(part.text)
            case Emphasis():
                return self.emphasis(self.literal(part.text), part.strong)
            case Attachment():
                return self.link(self.code(part.name), part.name)
            case Theorem():
                return self.citation(part) if self.standalone else ""
        return self.reference(part)

    def in_line(self, rows: tuple[Row, ...]) -> Text:
        """Definitions as running text, if they take one flat line; otherwise nothing."""
        latex = " ".join(rows[0])
        if len(rows) > 1 or "frac" in latex or r"\begin" in latex:
            return ()
        return tuple(part for one in latex.split(r"\qquad") for part in (" ", Math(one.strip())))

    def reference(self, reference: Ref) -> str:
        kind, number = self.numbering.kinds.get(reference.label, ""), self.number(reference.label)
        shown = number
        if not reference.bare:
            shown = f"({number})" if kind == "Equation" else f"{kind}\u00a0{number}"
        return self.link(shown, "#" + reference.label) if self.standalone else shown

    def citation(self, theorem: Theorem) -> str:
        return "\u00a0" + self.link(self.literal(f"[{self.numbering.citation(theorem)}]"), "#thm:" + theorem.key)

    def literal(self, text: str) -> str:
        raise NotImplementedError

    def maths(self, pieces: list[str]) -> str:
        raise NotImplementedError

    def code(self, text: str) -> str:
        raise NotImplementedError

    def emphasis(self, shown: str, strong: bool) -> str:
        raise NotImplementedError

    def link(self, shown: str, target: str) -> str:
        return shown


class Markdown(Format):
    """GitHub's dialect, whose fenced maths is safe from Markdown's own escapes; plain dollars in a notebook."""

    suffix = "md"
    fence = staticmethod(md_fence)

    def literal(self, text: str) -> str:
        return md_text(text) if self.standalone else md_text(text).replace(r"\$", r"<span>\$</span>")

    def line(self, text: Text) -> str:
        return md_line(self.text(text))

    def latex(self, latex: str) -> str:
        """Maths with no bar to end a table's cell, no sign to open a tag and no macro that GitHub refuses."""
        latex = re.sub(r"\\operatorname\*?", r"\\mathrm", latex).replace(r"\|", r"\Vert ").replace("|", r"\vert ")
        return re.sub("<(?! )", "< ", latex)

    def maths(self, pieces: list[str]) -> str:
        pattern = "$`{}`$" if self.standalone else "${}$"
        return " ".join(pattern.format(self.latex(piece).strip()) for piece in _continued(pieces))

    def code(self, text: str) -> str:
        if re.search("[`|$]", text):
            return f"<code>{self.literal(text)}</code>"
        return f"`{one_line(text)}`"

    def emphasis(self, shown: str, strong: bool) -> str:
        return f"**{shown.strip()}**" if strong else f"*{shown.strip()}*"

    def link(self, shown: str, target: str) -> str:
        return f"[{shown}]({target})"


class Html(Format):
    suffix = "html"
    mathml = staticmethod(mathml)

    def literal(self, text: str) -> str:
        return html.escape(one_line(text))

    def maths(self, pieces: list[str]) -> str:
        return "<wbr>".join(map(mathml, _continued(pieces)))

    def code(self, text: str) -> str:
        return f"<code>{self.literal(text)}</code>"

    def emphasis(self, shown: str, strong: bool) -> str:
        return f"<strong>{shown}</strong>" if strong else f"<em>{shown}</em>"

    def link(self, shown: str, target: str) -> str:
        return f'<a href="{html.escape(target)}">{shown}</a>'

    def embedded(self, figure: Figure) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(figure.draw("svg")).decode()

    def plain(self, text: Text) -> str:
        """Text for an attribute."""
        return self.literal("".join(map(_plain, text)))


class Latex(Format):
    suffix = "tex"
    picture = "pdf"

    def literal(self, text: str) -> str:
        return tex_text(text)

    def maths(self, pieces: list[str]) -> str:
        return "$" + r"\allowbreak ".join(pieces) + "$"

    def code(self, text: str) -> str:
        return rf"\texttt{{{tex_text(text, code=True)}}}"

    def emphasis(self, shown: str, strong: bool) -> str:
        return rf"\textbf{{{shown}}}" if strong else rf"\emph{{{shown}}}"

    def reference(self, reference: Ref) -> str:
        kind, number = self.numbering.kinds.get(reference.label, ""), rf"\ref{{{reference.label}}}"
        if reference.bare:
            return number
        return rf"\eqref{{{reference.label}}}" if kind == "Equation" else f"{kind}~{number}"

    def citation(self, theorem: Theorem) -> str:
        return rf"~\cite{{{theorem.key}}}"

    def heading(self, text: Text) -> str:
        """A title, with a plain form for the PDF's bookmarks if it has maths."""
        if not self.standalone or all(isinstance(part, str) for part in text):
            return self.text(text)
        return rf"\texorpdfstring{{{self.text(text)}}}{{{self.literal(''.join(map(_plain, text)))}}}"

    def columns(self, table: Table, line: float) -> list[tuple[str, float]]:
        """Each column's type and its width in ems. If the table is too wide, the widest columns wrap."""
        cells = list(zip(table.header, *table.rows))
        natural = [max(map(text_width, column)) for column in cells]
        room = line - (1.0 if self.standalone else 1.3) * (len(cells) - 1)
        if sum(natural) <= room:
            return [(letter, _INLINE_WIDTH) for letter in table.align]
        cap = room
        while sum(min(size, cap) for size in natural) > room:
            cap *= 0.98
        ragged = {"l": "raggedright", "c": "centering", "r": "raggedleft"}
        return [
            (letter, _INLINE_WIDTH)
            if size <= cap
            else (
                rf">{{\{ragged[letter]}\arraybackslash}}p{{{cap:.1f}em}}" if self.standalone else f"p{{{cap:.1f}em}}",
                cap,
            )
            for letter, size in zip(table.align, natural)
        ]

    def padding(self, table: Table, line: float) -> float:
        """Half the gap between columns, in ems: wider if the table leaves room."""
        spare = line - sum(max(map(text_width, column)) for column in zip(table.header, *table.rows))
        return round(min(0.9, max(0.5, 0.4 * spare / len(table.header))), 2)

    def row(self, cells: tuple[Text, ...], columns: list[tuple[str, float]]) -> str:
        row = " & ".join(self.text(cell, room) for cell, (_, room) in zip(cells, columns))
        return "{}" + row if row.startswith("*") else row


def _continued(pieces: list[str]) -> list[str]:
    """Pieces to be set apart, the later ones keeping the space before their first sign."""
    return [pieces[0], *("{}" + piece for piece in pieces[1:])]


def _plain(part: Inline) -> str:
    if isinstance(part, Math):
        return re.sub(r"\\(math\w+|text|left|right|big\w*)|[\\{}^]", "", part.latex.replace(r"\ast", "*"))
    return part if isinstance(part, str) else getattr(part, "text", "")


def text_width(text: Text) -> float:
    def size(part: Inline) -> float:
        if isinstance(part, Math):
            return 1.03 * width(part.latex)
        if isinstance(part, Ref | Theorem):
            return 1.5 if isinstance(part, Theorem) or part.bare else 6.5
        if isinstance(part, str):
            return _CHARACTER * len(part) + 0.25 * sum(map(str.isupper, part)) + 0.2
        return 0.56 * len(part.name if isinstance(part, Attachment) else part.text)

    return sum(map(size, text))


FORMATS: dict[str, type[Format]] = {kind.suffix: kind for kind in (Markdown, Latex, Html)}
