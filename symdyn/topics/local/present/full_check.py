"""One check in full: the table that a report has, and what a report leaves to `symdyn check`."""

import math
from collections.abc import Sequence

import sympy as sp

from symdyn.algebra.expressions import symbols_in
from symdyn.document.blocks import Block, Code, Items, Paragraph, Text
from symdyn.document.typesetter import Part, Typesetter, numeral
from symdyn.topics.local.evaluate.checked import CheckedEquilibrium, CheckedFamily, LocalCheck, Place
from symdyn.topics.local.evaluate.comparison import Margin
from symdyn.topics.local.evaluate.outside import Outside, OutsidePoint
from symdyn.topics.local.present import checks
from symdyn.topics.local.present.point_data import to_include
from symdyn.wording import counted, plural

_MOST_MARGINS = 8
_OUTSIDE_SHOWN = 3
_MOST_COORDINATES = 6  # of a point outside; beyond that, only those that put it there are shown


def blocks(check: LocalCheck, typesetter: Typesetter) -> list[Block]:
    values = checks.assignments(dict(check.scenario.values), typesetter)
    caption = typesetter.prose("At {}.", values) if values else ()
    shown: list[Block] = []
    if check.equilibria or check.families:
        shown.append(checks.table(check, typesetter, caption, margins=False))
    elif caption:
        shown.append(Paragraph(caption))
    shown += _conditions(check, typesetter)
    shown += [_family(family, typesetter) for family in check.families]
    for place in check.singular:
        shown.append(typesetter.paragraph("At {}, the field is singular: it is $0/0$.", _place(place, typesetter)))
    shown += [_total(check), *checks.remarks(check, typesetter)]
    if check.outside and check.outside.points:
        shown += _outside(check.outside, typesetter)
    return shown


def _conditions(check: LocalCheck, typesetter: Typesetter) -> list[Block]:
    """Each closed-form condition, and by how much it holds or fails."""
    rows: list[tuple[Part, ...]] = []
    for name, found in checks.listed_equilibria(check, typesetter):
        if found.comparison:
            own = _margin_rows("exists", found.comparison.exists, found, typesetter)
            own += _margin_rows(f"stable{typesetter.kind.scope}", found.comparison.stable, found, typesetter)
            rows += [("" if place else name, *row) for place, row in enumerate(own)]
    return [typesetter.table(("", "", "", ""), rows, "llll")] if rows else []


def _margin_rows(
    label: str, margins: Sequence[Margin], found: CheckedEquilibrium, typesetter: Typesetter
) -> list[tuple[Part, ...]]:
    shown = [
        m
        for m in margins
        if not math.isnan(m.margin) and not (m.condition.lhs in found.support and m.condition.rhs == 0)
    ]
    rows: list[tuple[Part, Part]] = []
    if len(shown) > _MOST_MARGINS:
        failing = [m for m in shown if not m.holds]
        rows.append((f"{len(shown) - len(failing)} of {len(shown)} conditions hold", ""))
        shown = failing[:1]
    for margin in shown:
        outcome: Part = "on the edge"
        if margin.holds is not None:
            outcome = ("holds by " if margin.holds else "fails by ", numeral(abs(margin.margin), 2))
        rows.append((outcome, margin.condition))
    return [("" if place else label, *row) for place, row in enumerate(rows)]


def _family(family: CheckedFamily, typesetter: Typesetter) -> Paragraph:
    formulas: list[Part] = [
        typesetter.equals(x, value) if value != x else ("any ", x) for x, value in family.point.items()
    ]
    formulas += [typesetter.equals(equation, 0) for equation in family.equations]
    return typesetter.paragraph("A continuum of equilibria has {}.", typesetter.series(formulas))


def _place(place: Place, typesetter: Typesetter, digits: int = 6) -> Text:
    parts = (("any ", x) if v is None else typesetter.equals(x, numeral(v, digits)) for x, v in place.items())
    return typesetter.series(parts, last="")


def _total(check: LocalCheck) -> Paragraph:
    count = len(check.equilibria)
    if check.gaps:
        return Paragraph((f"{counted(count, 'equilibrium', 'equilibria')} found; the list is not proved complete.",))
    return Paragraph((f"{count} isolated {plural(count, 'equilibrium', 'equilibria')}; there is no other.",))


def _outside(outside: Outside, typesetter: Typesetter) -> list[Block]:
    shown = [_briefly(found, typesetter) for found in outside.points[:_OUTSIDE_SHOWN]]
    if hidden := len(outside.points) - len(shown):
        shown.append(typesetter.prose("and {} more, which {} lists", hidden, Code("--json")))
    doubt = "" if outside.complete else " (there may be more)"
    return [
        typesetter.paragraph("Real equilibria outside the state space{}:", doubt),
        Items(tuple(shown)),
        typesetter.paragraph(
            "To include {}, {}.", plural(len(outside.points), "it", "them"), to_include(outside.points)
        ),
    ]


def _briefly(found: OutsidePoint, typesetter: Typesetter) -> Text:
    text = _place(found.point, typesetter, 4)
    if len(found.point) > _MOST_COORDINATES:
        blamed: list[sp.Symbol] = [x for x in found.point if x in found.negative or x in symbols_in(*found.broken)]
        text = (*_place({x: found.point[x] for x in blamed[:_MOST_COORDINATES]}, typesetter, 4), ", ...")
    return ("a continuum through ", *text) if found.on_continuum else text
