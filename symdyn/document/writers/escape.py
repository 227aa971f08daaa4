"""Literal text for LaTeX and Markdown: whatever it holds, it comes out as that text."""

import re
import unicodedata

from symdyn.document.names import GREEK, name_latex

_TEX = {character: "\\" + character for character in "%&_#${}"}
_TEX |= {"[": "{[}", "]": "{]}", '"': r"\texttt{\char34}", "\u00a0": "~", "’": "'", "‘": "`", "“": "``", "”": "''"}
_COMMANDS = (
    r"\textbackslash ~textasciitilde ^textasciicircum <textless >textgreater |textbar `textasciigrave –textendash "
    "—textemdash …dots ßss æae ÆAE œoe ŒOE øo ØO łl ŁL ıi §S ¶P ©copyright ®textregistered °textdegree £pounds "
    "€texteuro ¿textquestiondown ¡textexclamdown †dag ™texttrademark"
)
_T1_ONLY = "ðdh ÐDH þth ÞTH đdj ĐDJ ŋng «guillemotleft »guillemotright „quotedblbase"
_MATHS = r"−- ±\pm ×\times ·\cdot ≤\leq ≥\geq ≠\neq ≈\approx →\to ∞\infty ∈\in ∂\partial ′' ∗\ast ²^2 ³^3 ₀_0 ₁_1 ₂_2"
# Each word above is a character and then what prints it.
_TEX |= {word[0]: f"\\{word[1:]}{{}}" for word in _COMMANDS.split()}
_TEX |= {word[0]: rf"\UseTextSymbol{{T1}}{{\{word[1:]}}}" for word in _T1_ONLY.split()}
_TEX |= {word[0]: rf"\ensuremath{{{word[1:]}}}" for word in _MATHS.split()}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327", "`'^~=u.\"rHvdc"))
_ACCENTS |= {"\u0326": "c"}
# Marks that LaTeX's default encoding lacks: the ogonek, and the horn and hook of Vietnamese.
_BUILT = {
    "\u0328": "{{\\fontencoding{{T1}}\\selectfont\\k{{{}}}}}",
    "\u031b": "{}\\kern-.1em'{{}}",
    "\u0309": "\\leavevmode\\rlap{{\\kern.15em\\raisebox{{.3ex}}{{'}}}}{}",
}
_LONG_WORD = 18


def one_line(text: str) -> str:
    """`text` with each run of white space or control characters as one space."""
    return re.sub(r"[\x00-\x20\x7f-\x9f\u2028\u2029]+", " ", unicodedata.normalize("NFC", text))


def _tex_character(character: str) -> str:
    if character in _TEX or character.isascii():
        return _TEX.get(character, character)
    base, *marks = list(unicodedata.normalize("NFKD", character))
    if base.isascii() and base.isalpha() and all(mark in _ACCENTS or mark in _BUILT for mark in marks):
        for mark in sorted(marks, key=lambda mark: mark in _BUILT):
            base = f"\\{_ACCENTS[mark]}{{{base}}}" if mark in _ACCENTS else _BUILT[mark].format(base)
        return base
    if (base + "".join(marks)).isascii():
        return "".join(map(_tex_character, (base, *marks)))
    letter = name_latex(base)
    if letter[1:] in GREEK:
        return rf"\ensuremath{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"  # pdflatex has no glyph for it


def tex_text(text: str, code: bool = False) -> str:
    """ASCII LaTeX that prints `text` with no package loaded. Long words, such as addresses, may break."""
    words = []
    for word in one_line(text).split(" "):
        pieces, run = [], 0
        for character, following in zip(word, word[1:] + " "):
            pieces.append(r"\textquotesingle{}" if code and character == "'" else _tex_character(character))
            run += 1
            if following != " " and len(word) > _LONG_WORD and (character in "/-_.=*" or run > _LONG_WORD):
                pieces.append(r"\allowbreak{}")
                run = 0
            elif character + following in ("--", "''", ",,"):  # these pairs are ligatures
                pieces.append(r"\kern0pt{}")
        words.append("".join(pieces))
    return " ".join(words)


def md_text(text: str) -> str:
    """Markdown that shows `text`, within a line or a table's cell."""
    text = one_line(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\\`*_\[\]|#~$]", r"\\\g<0>", text)


def md_line(markdown: str) -> str:
    """A paragraph whose first characters do not start a list."""
    return re.sub(r"^(\d+(?=[.)] )|(?=[-+=]))", r"\1\\", markdown.lstrip())


def md_fence(text: str, least: int = 1) -> str:
    """A run of backticks longer than any in `text`."""
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", text))])
