"""Guesses at what a refuted relation, stability claim or existence claim should have said. None is shown unproved."""

from collections.abc import Iterator, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.expressions import by_name, is_rational_function, negate, size, substitute, symbols_in
from symdyn.algebra.forms import coefficients_in, factor, is_zero, numerator_denominator, shortest
from symdyn.algebra.text import to_text
from symdyn.claims.context import Context
from symdyn.claims.finding import Fault, Repair
from symdyn.claims.relations import Relation
from symdyn.claims.words import repairs_relations
from symdyn.dynamics.conditions import NEVER, READABLE
from symdyn.dynamics.tidying import tidy_entry
from symdyn.enclosures.points import Point
from symdyn.model.syntax import Call, Compare, Index, Name, Near, Node, Number, unparse
from symdyn.prover.decide import Facts
from symdyn.topics.local.claims.existence import reductions
from symdyn.topics.local.derive.analysis import analyse_face
from symdyn.topics.local.derive.equilibria import locate

_LONGEST = 6 * READABLE


def kind_of_number(printed: Near, true: float) -> Fault:
    """A slip of rounding moves the last digit or so, and the value by under a few parts in a thousand."""
    error = abs(true - float(printed.value))
    return "rounding slip" if error <= 10 * printed.tolerance and error <= 5e-3 * abs(true) else "wrong number"


@repairs_relations
def of_relation(relation: Relation, point: Point) -> Iterator[Repair]:
    context, node = relation.context, relation.node
    full = context.quantities.with_opaque(point, context.quantities.settled(relation.sufficient))
    is_numerical = not context.system.parameters and (
        context.face is not None or not symbols_in(context.quantities.settled(relation.sufficient))
    )
    if isinstance(node, Near) and node.subject is not None and full:
        value = relation.value(full, node.subject)
        yield _number(node.subject, value, kind_of_number(node, value), max(6, len(node.text.lstrip("-0.")) - 1))
    elif isinstance(node, Compare) and node.ops == ("==",):
        sides = sorted(node.operands, key=_rank)
        if is_numerical and full:
            yield _number(sides[0], relation.value(full, sides[0]), "wrong number", 6)
        else:
            yield from _formulas(context, *sides)
    elif isinstance(node, Compare) and len(node.ops) == 1 and node.ops[0] != "!=":
        left, right = map(unparse, node.operands)
        weaker = [f"{node.ops[0]}="] if node.ops[0] in ("<", ">") and not is_numerical else []
        for operator in (*weaker, {"<": ">", ">": "<"}[node.ops[0][0]]):
            kind: Fault = "condition not met" if is_numerical else "wrong formula"
            yield Repair(kind, f"what holds is {left} {operator} {right}", then=f"{left} {operator} {right}")


def _rank(side: Node) -> int:
    """The derived quantity, if there is one, is the side to be worked out."""
    ranks = {Index: 0, Call: 0, Name: 1, Number: 3}
    return ranks.get(type(side), 2)


def _number(subject: Node, value: float, kind: Fault, digits: int) -> Repair:
    written = f"{value:#.{min(digits, 14)}g}".rstrip(".")
    return Repair(kind, f"{unparse(subject)} is {written}", then=f"{unparse(subject)} ~ {written}")


def _formulas(context: Context, subject: Node, stated: Node) -> Iterator[Repair]:
    named = context.reader.expression(subject)
    value, printed = (
        context.quantities.with_short_entries(named),
        context.quantities.settled(context.reader.expression(stated)),
    )
    if symbols_in(value, printed) & context.quantities.opaque.keys():
        return
    if context.face and printed == 0 and not context.reader.words_in(subject):
        yield from _coefficients(context, value)
    is_derived = bool(context.reader.words_in(subject))
    if not is_derived and not isinstance(subject, Name):  # neither side is the one to be worked out
        gaps = [shortest(substitute(value - printed, point)) for point in ({}, *_closed_forms(context, set()))]
        gap = min(gaps[1:] or gaps, key=size)
        if size(gap) < size(value) + size(printed):
            then = f"({unparse(subject)}) - ({unparse(stated)}) == {to_text(gap)}"
            yield Repair("wrong formula", f"{unparse(subject)} exceeds the other side by {to_text(gap)}", then=then)
        return
    candidates = [tidy_entry(value)] if is_derived or not context.face else []
    if isinstance(subject, Index) and subject.name == "charpoly":
        candidates.append(sp.expand(context.quantities.in_entries(named)))
    for point in _closed_forms(context, symbols_in(printed)):
        candidates.append(shortest(substitute(value, point)))
    for true in sorted(
        (c for c in candidates if c != value or is_derived or not value.is_Symbol),
        key=lambda c: size(c) - len(symbols_in(c) & symbols_in(printed)),
    )[:2]:
        if size(true) <= _LONGEST:
            is_comparable = symbols_in(true).isdisjoint(context.quantities.named)
            is_worked_out = context.face is not None or not isinstance(subject, Name)
            difference = _difference(true, printed) if is_comparable and is_worked_out else ""
            yield Repair(
                "wrong formula",
                f"{unparse(subject)} = {to_text(true)}{difference}",
                then=f"{unparse(subject)} == {to_text(true)}",
            )


def _difference(true: sp.Expr, printed: sp.Expr) -> str:
    if printed == 0 or true == 0:
        return ""
    ratio, gap = factor(true / printed), shortest(true - printed)
    if size(ratio) <= min(size(gap), size(true) // 2):
        return f", which is the stated value times {to_text(ratio)}"
    return f", which is the stated value plus {to_text(gap)}" if size(gap) < size(true) * 0.7 else ""


def _closed_forms(context: Context, keep: set[sp.Symbol]) -> Iterator[dict[sp.Symbol, sp.Expr]]:
    """The coordinates in the parameters, or in the one coordinate that the stated formula uses."""
    if context.face is None or len(context.face.support) > 5:
        return
    kept = by_name(keep & set(context.face.support))
    if not kept:
        yield from (dict(place.point) for place in locate(context.face)[0] if not place.equations and not place.special)
    elif len(kept) == 1:
        yield from (dict(point) for _, _, point in reductions(context.face, context.system.admissible, kept))


def _coefficients(context: Context, printed: sp.Expr) -> Iterator[Repair]:
    """A polynomial in one coordinate, held against the true one, scaled so that most coefficients agree."""
    assert context.face is not None
    unknowns = by_name(symbols_in(printed) & set(context.face.support))
    if len(unknowns) != 1 or not is_rational_function(printed) or numerator_denominator(printed)[1].has(*unknowns):
        return
    (x,), stated = unknowns, coefficients_in(printed, unknowns[0])
    for _, polynomial, _ in reductions(context.face, context.system.admissible, [x]):
        if not is_rational_function(polynomial, [x]):
            continue
        true = coefficients_in(polynomial, x)
        ratios = (
            [factor(a / b) for a, b in zip(stated, true) if a != 0 and b != 0]
            if len(true) == len(stated)
            else [sp.S.One]
        )
        scale = max(reversed(ratios), key=lambda r: (sum(is_zero(r - other) for other in ratios), -size(r)))
        true = [factor(scale * c) for c in true]
        wrong = [k for k, c in enumerate(true) if k >= len(stated) or not is_zero(c - stated[k])]
        then = " + ".join(f"({to_text(c)})*{x.name}**{k}" for k, c in enumerate(true)) + " == 0"
        if sum(size(true[k]) for k in wrong) <= _LONGEST:
            yield Repair(
                "wrong formula",
                "; ".join(f"the coefficient of {x.name}^{k} is {to_text(true[k])}" for k in wrong),
                then=then,
            )
        return


def of_stability(context: Context) -> Iterator[Repair]:
    """The exact conditions that the premises leave out."""
    assert context.face is not None
    derived = analyse_face(context.face, 10, brief=True)
    general = [e for e in derived.equilibria if not e.location.special]
    is_whole = (
        context.claim.at != "any"
        and not derived.exceptional
        and not any(e.location.special and e.stable != NEVER for e in derived.equilibria)
    )
    if len(general) == 1 and general[0].stable not in (None, NEVER):
        equilibrium = general[0]
        missing = [c for c in equilibrium.stable or () if not context.known.facts.implies(equilibrium.expanded(c))]
        named = equilibrium.stability.let
        if not symbols_in(*missing) & named.keys():
            exact = equilibrium.stable if is_whole else None
            yield from _with_premises(missing, context.known.facts, "is stable", exact)
        if context.system.kept or context.system.not_kept:
            return
        count = len(context.model.variables)
        criteria = [
            *(f"charpoly[{k}] > 0" for k in range(count, 0, -2)),
            *(f"hurwitz[{k}] > 0" for k in range(count - 1, 0, -2)),
        ]
        yield Repair("false theorem", f"it is stable exactly when {' and '.join(criteria)}", given=tuple(criteria))


def of_existence(kind: Context, given: Facts) -> Iterator[Repair]:
    assert kind.face is not None
    locations, exceptional = locate(kind.face)
    chooses = any(
        not symbols_in(kind.quantities.settled(premise.necessary)).isdisjoint(kind.face.support)
        for premise in kind.known.premises
    )
    is_whole = len(locations) == 1 and not exceptional and not chooses
    for location in (place for place in locations if not place.equations and not place.special):
        if symbols_in(*location.exists).isdisjoint(kind.model.variables):
            missing = [condition for condition in location.exists if not given.implies(condition)]
            yield from _with_premises(missing, given, "exists", location.exists if is_whole else None)


def _with_premises(
    missing: Sequence[Boolean], facts: Facts, verb: str, exact: Sequence[Boolean] | None
) -> Iterator[Repair]:
    """`exact` is the condition that is necessary as well, if one is known."""
    if missing and not any(facts.implies(negate(condition)) for condition in missing):
        given = tuple(map(to_text, missing))
        is_all = exact is not None and len(exact) <= len(missing)
        clauses = [] if is_all else [f"it holds with the further premise {' and '.join(given)}"]
        clauses += [f"it {verb} exactly when {' and '.join(map(to_text, exact))}"] if exact else []
        yield Repair("false theorem", "; ".join(clauses), given=given)
