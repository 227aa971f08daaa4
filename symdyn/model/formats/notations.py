"""Which notation a `.txt` file is in. Plain text comes first, so that no other reading can change its meaning."""

import re

from symdyn.errors import InputError
from symdyn.model.formats.manuscript.reader import read_manuscript
from symdyn.model.formats.reaction_lines import from_reactions, has_reactions
from symdyn.model.formats.script_lines import from_mathematica, from_script, is_mathematica, is_script
from symdyn.model.formats.text_file import read_text
from symdyn.model.model import Model

_PLAIN_EQUATION = re.compile(r"^[^#%=\n]*(/ ?dt|['′’]|\u0307)(\(t\))? *=", re.MULTILINE)
_LATEX = re.compile(r"^[^#%\n]*\\(begin\{|\[|[dt]?frac|dot|left|alpha|beta|gamma|mu|lambda)|\$\$", re.MULTILINE)
_IMPORT = re.compile(r"^(import (math|numpy|scipy)\b|from (math|numpy|scipy)[\w.]* import )", re.MULTILINE)
_OTHER_KINDS = {
    r'\A\s*\{\s*"(cells|metadata|nbformat)"': "a Jupyter notebook",
    r"\A\s*(\(\* Content-type|Notebook\[)": "a Mathematica notebook",
    r'\A\s*[\[{]\s*[{"]': "JSON",
    r"^\s*#include\b|\b(void|double) \w+\(": "C or C++",
    r"^\s*using \w+$|\w!\(du": "Julia",
    r"\bdiff\(\w+\(t\), ?t\).*[;:]$|\bdsolve\(": "Maple",
    r"^\s*(model|class) \w+[^=]*^\s*equation\b": "Modelica",
    r"\A[^=\n]*\n(?:[-+\d.eE]+(?:[,;\t ]+[-+\d.eE]+)+\s*\n){2}": "a table of data",
    r"\A[^=<>→⇌↔\[]*\Z": "prose",
}


def read_any_text(text: str, name: str, pi_has_value: bool = False) -> Model:
    """The model in plain text, in a script's notation, as reactions, or in LaTeX."""
    notes: list[str] = []
    if _IMPORT.search(text):  # as plain text, that line would pass for a title and % for a comment
        return read_text(from_script(text, notes), name, pi_has_value, notes)
    try:
        return read_text(text, name, pi_has_value)
    except InputError as error:
        fault = error
    kind = next((kind for sign, kind in _OTHER_KINDS.items() if re.search(sign, text[:5000], re.MULTILINE)), "")
    if is_mathematica(text) and not kind:
        return read_text(from_mathematica(text, notes), name, pi_has_value, notes)
    if _LATEX.search(text) and not kind:
        return read_manuscript(text, name)
    if _PLAIN_EQUATION.search(text) and not kind:
        raise fault
    if has_reactions(text) and not kind:
        return read_text(from_reactions(text, notes), name, pi_has_value, notes)
    if kind:
        raise InputError(
            f"{fault}\nThis looks like {kind}, which is not read. Write each equation on a line, as in "
            "dx/dt = r*x*(1 - x/K), and each value as in r = 1.5."
        )
    if is_script(text):
        return read_text(from_script(text, notes), name, pi_has_value, notes)
    raise fault
