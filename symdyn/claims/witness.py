"""The checker that every witness must pass. It reads the model and the claim, and nothing of the search."""

from collections.abc import Sequence

import sympy as sp

from symdyn.algebra.expressions import all_of, by_name, substitute, symbols_in, zero
from symdyn.claims.assertion import Assertion
from symdyn.claims.context import Context
from symdyn.claims.finding import Finding
from symdyn.claims.negative_lags import is_beyond_checks
from symdyn.claims.reader import parts
from symdyn.claims.verdict import Reading, Witness
from symdyn.enclosures.points import Point
from symdyn.model.expressions import present


def start_of(variable: sp.Symbol) -> sp.Symbol:
    """The name, in a witness, of the value from which a solution starts."""
    return sp.Symbol(f"{variable.name}(0)")


def meets_premises(context: Context, point: Point) -> bool | None:
    """Whether the point is admissible, is an equilibrium of the claim's kind, and satisfies every premise."""
    model, face = context.model, context.face
    required = [model.domain(s) for s in (*model.parameters, *model.variables)]
    required += [*context.general.admissible.relations, *context.general.assumed_of_state]
    required += [*context.free.ranges.values(), *context.known.pinned]
    if not face:  # a relation with no word of the claim language does not use the field, and holds at its poles too
        uses_field = any(map(context.reader.words_in, parts([*context.claim.given, *context.claim.then])))
        needed = [way(c) for c in model.defined_where for way in (present, context.free.in_known_pasts)]
        required += [c for c in needed if uses_field or symbols_in(c) <= set(model.parameters)]
    undelayed = [condition for condition in model.defined_where if condition == present(condition)]
    required += [substitute(condition, state) for state in context.free.other_states for condition in undelayed]
    required = [relation for relation in required if symbols_in(relation) <= point.symbols]
    if face:
        rates = [face.restrict(substitute(rate, context.system.values)) for rate in model.field]
        required += [*face.ranges, *map(zero, face.zeros), *face.conditions, *map(zero, rates)]
    formula = all_of(required)
    truth = point.defines(formula) and point.holds(formula)
    for premise in context.known.premises if truth else ():
        if is_beyond_checks(context, premise.node, point):
            return None
        finding = premise.check(point)
        if not (finding.truth and finding.rigorous):
            return False if finding.truth is False and finding.rigorous else None
    return truth


def witness(
    context: Context, point: Point, broken: str, finding: Finding, premises: Sequence[Assertion] | None = None
) -> Witness:
    model = context.model
    shown = [*model.parameters, *model.variables, *by_name(context.free.ranges)]
    values = {symbol.name: point.text(symbol) for symbol in shown if symbol in point.symbols} | dict(finding.values)
    checked = (
        (premise, premise.check(point)) for premise in (context.known.premises if premises is None else premises)
    )
    readings = tuple(Reading(premise.text, found.reading or found.reason) for premise, found in checked)
    return Witness(values, readings, broken, finding.reason, _arguments(context, point, finding), finding.method)


def _arguments(context: Context, point: Point, finding: Finding) -> tuple[str, ...]:
    claim = context.claim
    starts = {
        x.name: finding.values[name] for x in context.model.variables if (name := start_of(x).name) in finding.values
    }
    looks_ahead = not point.holds(all_of(context.system.no_advance))  # no other command takes such values
    if looks_ahead or (not starts and not context.face and claim.at is None):
        return ("verify", "--id", claim.id)
    values = {p.name: _as_option(point, p) for p in context.system.parameters} | starts
    options = [word for name, value in values.items() for word in ("--set", f"{name}={value}")]
    return ("simulate" if starts else "check", *(("--scenario", claim.scenario) if claim.scenario else ()), *options)


def _as_option(point: Point, symbol: sp.Symbol) -> str:
    value = point.exact(symbol)
    return str(value) if value.is_Rational else repr(point.number(symbol))
