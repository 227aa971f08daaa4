"""The bifurcations in a parameter's range."""

from collections.abc import Mapping, Set
from typing import Any

import sympy as sp

from symdyn.document.blocks import Block, Math, Section, Text
from symdyn.document.names import printed_latex
from symdyn.document.typesetter import Typesetter, numeral
from symdyn.topics.bifurcation.evaluate import Bifurcation, Scan
from symdyn.topics.local.present.data import texts

TYPE_NAMES = {"saddle_node": "saddle-node", "hopf": "Hopf"}
_METHODS = {
    "roots": "as the real roots of the bifurcation conditions",
    "continuation": "with continuation from every equilibrium at sampled values, which can miss a short closed branch",
}


def to_json(scan: Scan) -> dict[str, Any]:
    return {
        "parameter": scan.parameter.name,
        "range": [float(scan.low), float(scan.high)],
        "within": texts(scan.within),
        "method": scan.method,
        "complete": scan.is_complete,
        "bifurcations": [{key: v for key, v in vars(found).items() if v is not None} for found in scan.bifurcations],
        "degenerate": [vars(found) for found in scan.degenerate],
        "gaps": scan.gaps,
    }


def section(scan: Scan, typesetter: Typesetter) -> Section:
    blocks: list[Block] = []
    if scan.within:
        blocks.append(typesetter.paragraph("Within the invariant set {}.", typesetter.series(scan.within)))
    blocks.append(_table(scan, typesetter))
    complete = ", so none is missed" if scan.is_complete else ""
    blocks.append(typesetter.paragraph("Sought {}{}.", _METHODS[scan.method], complete))
    if scan.method == "roots" and not all(found.rigorous for found in scan.bifurcations):
        doubt = "In finding the types, some quantities that are 0 to about 150 digits were taken to be 0."
        blocks.append(typesetter.paragraph(doubt))
    low, high = numeral(float(scan.low), 4), numeral(float(scan.high), 4)
    title = typesetter.prose("{}, for {} from {} to {}", scan.model.name, scan.parameter, low, high)
    return Section("sec:scan", title, (*blocks, *typesetter.gaps(scan.gaps)))


def _table(scan: Scan, typesetter: Typesetter) -> Block:
    rows = [(b.value, TYPE_NAMES.get(b.type, b.type), b.point, _details(b, typesetter)) for b in scan.bifurcations]
    rows += [(d.value, "degenerate", d.point, (d.reason,)) for d in scan.degenerate]
    if not rows:
        return typesetter.paragraph("No bifurcation of an equilibrium was found.")
    digits = _telling_digits({row[0] for row in rows})
    shown = []
    for value, kind, point, details in sorted(rows, key=lambda row: row[0]):
        text = f"{value:.{digits}g}"
        shown.append((Math(printed_latex(text), (text,)), kind, _place(point, typesetter), details))
    return typesetter.table((scan.parameter, "type", typesetter.math(scan.model.variables), ""), shown, "llll")


def _telling_digits(values: Set[float]) -> int:
    """Enough to tell the values apart."""
    least = next(digits for digits in range(1, 18) if len({f"{value:.{digits}g}" for value in values}) == len(values))
    return max(8, least + 2)


def _place(point: Mapping[sp.Symbol, float], typesetter: Typesetter) -> Math:
    slots = ", ".join("{}" for _ in point)
    return typesetter.formula(f"({slots})", *(numeral(value, 4) for value in point.values()))


def _details(found: Bifurcation, typesetter: Typesetter) -> Text:
    if found.frequency is None:
        return ()
    text = typesetter.prose("{}, frequency {}", str(found.criticality), numeral(found.frequency, 4))
    if found.lyapunov:
        text += typesetter.prose(", {}", typesetter.equals(Math(r"\ell_{1}", ("l1",)), numeral(found.lyapunov, 2)))
    return text
