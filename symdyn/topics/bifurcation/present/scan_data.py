"""The bifurcations in a parameter's range."""

from collections.abc import Iterator, Mapping, Set
from typing import Any

import sympy as sp

from symdyn.cli.output import listed, table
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


def lines(scan: Scan) -> Iterator[str]:
    yield f"{scan.model.name}, for {scan.parameter} from {float(scan.low):g} to {float(scan.high):g}"
    if scan.within:
        yield f"Within the invariant set {' and '.join(texts(scan.within))}"
    yield ""
    rows = [(b.value, TYPE_NAMES.get(b.type, b.type), b.point, _details(b)) for b in scan.bifurcations]
    rows += [(d.value, "degenerate", d.point, d.reason) for d in scan.degenerate]
    heading = [scan.parameter.name, "type", f"({', '.join(x.name for x in scan.model.variables)})", ""]
    digits = _telling_digits({row[0] for row in rows})
    shown = [
        [f"{v:.{digits}g}", kind, _place(point), text] for v, kind, point, text in sorted(rows, key=lambda row: row[0])
    ]
    yield from table([heading, *shown], 2) if rows else ["No bifurcation of an equilibrium was found."]
    yield f"\nSought {_METHODS[scan.method]}{', so none is missed' if scan.is_complete else ''}."
    if scan.method == "roots" and not all(found.rigorous for found in scan.bifurcations):
        yield "In finding the types, some quantities that are 0 to about 150 digits were taken to be 0."
    yield from listed("Gap:", scan.gaps, 0)


def _telling_digits(values: Set[float]) -> int:
    """Enough to tell the values apart."""
    least = next(digits for digits in range(1, 18) if len({f"{value:.{digits}g}" for value in values}) == len(values))
    return max(8, least + 2)


def _place(point: Mapping[sp.Symbol, float]) -> str:
    return f"({', '.join(f'{value:.6g}' for value in point.values())})"


def _details(found: Bifurcation) -> str:
    if found.frequency is None:
        return ""
    coefficient = f", l1 = {found.lyapunov:.4g}" if found.lyapunov else ""
    return f"{found.criticality}, frequency {found.frequency:.6g}{coefficient}"
