"""Maths in the syntax of a model file, so that it can be pasted into a claim."""

import re

import sympy as sp

from symdyn.algebra.text import to_text
from symdyn.document.blocks import Form, Math

_LONGEST_FORMULA = 600  # characters
_SIGNS = {"leq": "<=", "le": "<=", "geq": ">=", "ge": ">=", "neq": "!=", "approx": "~", "pm": "+/-", "to": "->"}
_SIGNS |= {"infty": "inf", "dots": "...", "cdot": ".", "times": "x", "ast": "*", "prime": "'", "ell": "l", "ln": "log"}
_SIGNS |= {"partial": "d", "lvert": "|", "rvert": "|", "vartheta": "theta", "varphi": "phi", "quad": " ", "qquad": " "}
_LOOKS = re.compile(r"\\(math[a-z]+|text|operatorname|left|right|[bB]igg?[lr]?)(?![a-z])")


def plain(form: Form) -> str:
    """A formula on one line. Of a very long expression, only the length is given."""
    return "".join(map(_piece, form)).replace("+ -", "- ")


def symbols(form: Form) -> set[sp.Basic]:
    """The names that a formula uses."""
    found: set[sp.Basic] = set()
    for piece in form:
        if isinstance(piece, Math):
            found |= symbols(piece.form)
        elif not isinstance(piece, str):
            found |= piece.free_symbols
    return found


def _piece(piece: str | sp.Basic | sp.MatrixBase | Math) -> str:
    if isinstance(piece, str):
        return piece
    if isinstance(piece, Math):
        return plain(piece.form) if piece.form else _spelt_out(piece.latex)
    if isinstance(piece, sp.MatrixBase):
        rows = [", ".join(map(_piece, row)) for row in piece.tolist()]
        return f"({', '.join(rows)})" if piece.cols == 1 else f"[[{'], ['.join(rows)}]]"
    text = to_text(piece)
    if len(text) > _LONGEST_FORMULA:
        return f"({len(text):,} characters: see --json)"
    return f"({text})" if isinstance(piece, sp.Or) else text  # it may stand in a list joined by "and"


def _spelt_out(latex: str) -> str:
    """Fixed notation, which has no form."""
    text = re.sub(r"\\[,; ]", " ", _LOOKS.sub("", latex))
    text = re.sub(r"\\([A-Za-z]+)", lambda command: _SIGNS.get(command[1], command[1]), text)
    text = re.sub(r"frac\{([^{}]*)\}\{([^{}]*)\}", r"(\1)/(\2)", text)
    text = re.sub(r"\^\{([^{}]*[-+ /][^{}]*)\}", r"^(\1)", text)
    return " ".join(re.sub(r"[{}]", "", text).replace("^*", "*").split())
