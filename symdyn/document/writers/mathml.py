"""LaTeX maths as the MathML that browsers show without scripts."""

import html
import re
from functools import lru_cache
from xml.etree.ElementTree import Element

_KEPT = re.compile("accent|displaystyle|fence|form|linethickness|[lr]space|mathvariant|m..size|stretchy|width")


_TIGHT = frozenset("()[]/*∗|.")  # browsers space these as binary operators; TeX does not
# The converter prints the gap after a matrix's row as text, and pads the smallest enlarged brackets.
_SPACING = re.compile(r"(?<=\\\\)\[[\d.]+(ex|em|pt)\]|\\big[lr]?(?=[][()/])")
_BEFORE_UNARY = frozenset("=<>≤≥≠≈([,\u00a0")


@lru_cache(maxsize=4096)
def mathml(latex: str, display: bool = False) -> str:
    """One `math` element. All text in it is escaped, and only attributes of layout are kept."""
    from latex2mathml.converter import convert_to_element

    if not latex.strip():
        return ""
    body = "".join(map(_serialised, convert_to_element(_SPACING.sub("", latex))))
    return f'<math displaystyle="true">{body}</math>' if display else f"<math>{body}</math>"


def _sign(element: Element) -> str:
    return html.unescape(element.text or "") if element.tag in ("mo", "mtext") else ""


def _serialised(element: Element) -> str:
    attributes = "".join(f' {k}="{html.escape(v)}"' for k, v in element.attrib.items() if _KEPT.fullmatch(k))
    text = html.escape(html.unescape(element.text or ""))
    if element.tag == "mo" and text in _TIGHT and "lspace" not in element.attrib:
        attributes += ' lspace="0" rspace="0"'
    for before, child in zip(element, element[1:]):
        if element.tag == "mrow" and _sign(child) == "−" and _sign(before) in _BEFORE_UNARY:
            child.attrib.update(lspace="0", rspace="0")
    children = "".join(map(_serialised, element))
    if element.tag == "mrow" and len(element) == 1 and not attributes:
        return children
    return f"<{element.tag}{attributes}>{text}{children}</{element.tag}>"
