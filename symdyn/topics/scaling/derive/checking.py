"""A scaling that someone has stated, held against the model that it is said to give."""

import random
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import sympy as sp

from symdyn.algebra.expressions import all_of, size
from symdyn.enclosures.points import Point
from symdyn.model.expressions import Delayed
from symdyn.model.model import Model
from symdyn.topics.scaling.derive.change import Change, normal, terms
from symdyn.topics.scaling.derive.reading import changes
from symdyn.topics.scaling.derive.symmetries import TIME

_TRIALS = 200


@dataclass(frozen=True)
class Mismatch:
    """In the equation of `variable`: the target's `term` should be multiplied by `factor`, or has no counterpart.

    With no `term`, the target lacks `missing`. `factor` and `missing` are in the source's names.
    """

    variable: sp.Symbol
    term: sp.Expr | None = None
    factor: sp.Expr | None = None
    missing: sp.Expr | None = None


@dataclass(frozen=True)
class ScalingCheck:
    """`proved` by substitution, `refuted` by an exact admissible point at which an equation fails, or `undecided`.

    substitutions: as they were read: each of the target's names, and its time `t`, in the source's.
    """

    verdict: Literal["proved", "refuted", "undecided"]
    substitutions: Mapping[sp.Symbol, sp.Expr]
    mismatches: tuple[Mismatch, ...]


def check_scaling(source: Model, target: Model, substitutions: Iterable[str]) -> ScalingCheck:
    """Each text has substitutions such as "X = K*x" or "b = a/r", separated by commas."""
    texts = [substitutions] if isinstance(substitutions, str) else substitutions
    return min(map(_checked, changes(source, target, texts)), key=lambda check: len(check.mismatches))


def _checked(change: Change) -> ScalingCheck:
    residuals = {x: change.residual(x) for x in change.target.variables}
    wrong = [x for x, residual in residuals.items() if residual != 0]
    stated = {TIME: change.speed * TIME, **change.definitions}
    if not wrong:
        return ScalingCheck("proved", stated, ())
    mismatches = tuple(found for x in wrong for found in _mismatches(change, x))
    is_refuted = any(_is_somewhere_nonzero(residuals[x], change.source) for x in wrong)
    return ScalingCheck("refuted" if is_refuted else "undecided", stated, mismatches)


def _mismatches(change: Change, variable: sp.Symbol) -> Iterator[Mismatch]:
    """Terms that differ by a constant factor are compared as a group; what is then left has no counterpart."""
    moving, positives = change.source.variables, change.positives
    groups: list[tuple[sp.Expr, list[sp.Expr], list[sp.Expr]]] = []  # a sample, the true terms, and the stated ones
    stated = [(change.pulled_back(term), term) for term in terms(change.target.equations[variable], change.target)]
    for value, own in (*stated, *((term, None) for term in change.true_terms(variable))):
        if normal(value, positives) == 0:
            groups.append((sp.nan, [], [own] if own is not None else []))
            continue
        alike = (g for g in groups if g[0] is not sp.nan and not normal(value / g[0], positives).has(*moving))
        if (group := next(alike, None)) is None:
            groups.append(group := (value, [], []))
        group[1 if own is None else 2].append(value if own is None else own)
    for sample, true, written in groups:
        if sample is not sp.nan:
            yield from _in_group(change, variable, true, written)


def _in_group(change: Change, variable: sp.Symbol, true: list[sp.Expr], written: list[sp.Expr]) -> Iterator[Mismatch]:
    positives = change.positives
    for own in list(written):
        twin = next((term for term in true if normal(term - change.pulled_back(own), positives) == 0), None)
        if twin is not None:
            true.remove(twin)
            written.remove(own)
    wanted, term = normal(sp.Add(*true), positives), sp.Add(*written)
    given = normal(change.pulled_back(term), positives)
    if normal(wanted - given, positives) == 0:
        return
    if given == 0:
        yield Mismatch(variable, missing=min(wanted, sp.Add(*true), key=size))
    else:
        yield Mismatch(variable, term, normal(wanted / given, positives) if wanted != 0 else None)


def _is_somewhere_nonzero(residual: sp.Expr, model: Model) -> bool:
    """At values within the assumptions, with a history that is linear in time, so that unequal lags show."""
    generator = random.Random(0)
    slopes = {x: sp.Rational(1, 1000 + k) for k, x in enumerate(model.variables)}
    along = residual.xreplace({d: d.args[0] + slopes[d.args[0]] * d.args[1] for d in residual.atoms(Delayed)})
    symbols = (*model.variables, *model.parameters)
    known = [dict(scenario.values) for scenario in model.scenarios.values()]
    for trial in range(_TRIALS):
        values = {s: sp.Rational(generator.randint(1, 30), generator.randint(7, 23)) for s in symbols}
        values |= {s: -values[s] for s in symbols if s in model.real and generator.random() < 0.5}
        point = Point(values | (known[trial // 2 % len(known)] if known and trial % 2 else {}))
        if point.holds(all_of([*model.assume, *map(model.domain, symbols)])) and point.sign(along):
            return True
    return False
