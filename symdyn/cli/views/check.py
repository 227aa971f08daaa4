"""Equilibria at given values."""

from collections.abc import Iterator, Sequence
from typing import Any

from symdyn.algebra.expressions import symbols_in
from symdyn.algebra.text import to_text
from symdyn.analysis.check import Check, CheckedFamily
from symdyn.cli.output import labelled, listed
from symdyn.topics.epidemic.present import data as epidemic
from symdyn.topics.local.evaluate.outside import Outside, OutsidePoint
from symdyn.topics.local.present.data import named_texts, texts
from symdyn.topics.local.present.point_data import coordinates, detail_lines, equilibrium_json

_OUTSIDE_SHOWN = 3
_MOST_COORDINATES = 6  # of a point outside; beyond that, only those that put it there are shown


def to_json(check: Check) -> dict[str, Any]:
    document = {
        "scenario": check.scenario.name or None,
        "values": named_texts(check.scenario.values),
        "equilibria": [equilibrium_json(e) for e in check.equilibria],
        "families": [_family(family) for family in check.families],
        "singular": [{"point": dict(point)} for point in check.singular],
        "unconfirmed": [{"point": dict(point)} for point in check.unconfirmed],
        "complete": not check.gaps,
        "gaps": check.gaps,
        "stability_within": texts(check.within),
    }
    if check.outside:
        document["outside"] = [_outside(point) for point in check.outside.points]
        document["outside_complete"] = check.outside.complete
    if check.conserved:
        document |= epidemic.reduced_json(check.conserved)
    if check.reproduction:
        document |= epidemic.reproduction_json(check.reproduction)
    return document


def _outside(found: OutsidePoint) -> dict[str, Any]:
    return {
        "point": dict(found.point),
        "negative": texts(found.negative),
        "breaks": texts(found.broken),
        "on_continuum": found.on_continuum,
        "to_include": _to_include([found]),
    }


def _family(family: CheckedFamily) -> dict[str, Any]:
    return {
        "support": texts(family.support),
        "free": texts(family.free),
        "point": named_texts(family.point),
        "equations": texts(family.equations),
        "sample": equilibrium_json(family.sample),
    }


def lines(check: Check) -> Iterator[str]:
    yield f"{check.model.name}, scenario {check.scenario.name}" if check.scenario.name else check.model.name
    yield labelled(
        "", ", ".join(f"{p.name}={float(value):.10g}" for p, value in check.scenario.values.items()), width=0
    )
    if check.within:
        yield f"\nStability is within the set {', '.join(texts(check.within))}, which the flow keeps."
    for equilibrium in check.equilibria:
        origin = " (found by Newton's method)" if equilibrium.by_newton else ""
        yield f"\n{coordinates(equilibrium.point)}: {equilibrium.stability}{origin}"
        yield from detail_lines(equilibrium)
    for family in check.families:
        formulas = [
            f"{x.name} = {to_text(value)}" if value != x else f"any {x.name}" for x, value in family.point.items()
        ]
        yield f"\nA continuum: {', '.join([*formulas, *(f'{to_text(e)} = 0' for e in family.equations)])}"
        yield labelled("such as", f"{coordinates(family.sample.point)}: {family.sample.stability}", width=13)
        yield from detail_lines(family.sample)
    yield from (f"\n{coordinates(point)}: singular (the field is 0/0)" for point in check.singular)
    for point in check.unconfirmed:
        yield f"\nnear {coordinates(point, 5)}: Newton's method ends here, but no equilibrium is proved"
    yield f"\n{_total(check)}"
    yield from listed("Gap:", check.gaps, 0)
    if check.outside and check.outside.points:
        yield from ["", *_outside_lines(check.outside)]
    if check.conserved:
        yield from ["", *epidemic.reduced_lines(check.conserved)]
    if check.reproduction:
        yield from ["", *epidemic.reproduction_lines(check.reproduction)]


def _total(check: Check) -> str:
    count = len(check.equilibria)
    noun = "equilibrium" if count == 1 else "equilibria"
    if check.gaps:
        return f"{count} {noun} found; the list is not proved complete."
    return f"{count} isolated {noun}; there is no other."


def _outside_lines(outside: Outside) -> Iterator[str]:
    shown = [_briefly(point) for point in outside.points[:_OUTSIDE_SHOWN]]
    if hidden := len(outside.points) - len(shown):
        shown.append(f"and {hidden} more, which --json lists")
    yield f"Real equilibria outside the state space{'' if outside.complete else ' (there may be more)'}:"
    yield from (labelled("", text, width=0) for text in shown)
    yield labelled("", f"To include {'them' if outside.points[1:] else 'it'}, {_to_include(outside.points)}.", width=0)


def _briefly(found: OutsidePoint) -> str:
    text = coordinates(found.point, 6)
    if len(found.point) > _MOST_COORDINATES:
        blamed = [x for x in found.point if x in found.negative or x in symbols_in(*found.broken)]
        text = coordinates({x: found.point[x] for x in blamed[:_MOST_COORDINATES]}, 6) + ", ..."
    return f"a continuum through {text}" if found.on_continuum else text


def _to_include(points: Sequence[OutsidePoint]) -> str:
    steps = []
    if negative := [x for x in points[0].point if any(x in point.negative for point in points)]:
        steps.append(f"list {', '.join(texts(negative))} under `real` in the model")
    if broken := dict.fromkeys(relation for point in points for relation in point.broken):
        steps.append(f"drop {', '.join(texts(broken))} from `assume`")
    return " and ".join(steps)
