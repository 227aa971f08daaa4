"""The equations that a model assumes of its state, such as S + I == N, and the directions that stay within them."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from symdyn.algebra.calculus import along, derivative
from symdyn.algebra.domains import exact_definedness, smoothness
from symdyn.algebra.expressions import all_of, conjuncts, nonzero, rewrite, substitute, symbols_in, zero
from symdyn.algebra.forms import is_zero, shortest
from symdyn.model.expressions import Delayed, present
from symdyn.model.model import Model
from symdyn.prover.decide import Effort, Facts
from symdyn.runtime import meter

Rows = tuple[tuple[sp.Expr, ...], ...]


@dataclass(frozen=True)
class AssumedEquations:
    """Each is an expression that equals 0. The flow is proved to keep those in `kept`, for all parameters."""

    kept: tuple[sp.Expr, ...] = ()
    not_kept: tuple[sp.Expr, ...] = ()


@meter.remembered(64)
def assumed_equations(model: Model) -> AssumedEquations:
    """The largest set of the assumed equations whose rates of change all vanish on it."""
    assumed = [part for relation in model.assume for part in conjuncts(present(relation))]
    of_state = [r for r in assumed if not symbols_in(r).isdisjoint(model.variables)]
    stated = [r.lhs - r.rhs for r in of_state if isinstance(r, sp.Eq)]
    known = Facts([*map(model.domain, model.parameters), *(r for r in assumed if r not in of_state)])
    kept = [equation for equation in stated if not smoothness([equation], model.variables, 1)]
    while failing := [equation for equation in kept if not _is_kept(model, equation, kept, known)]:
        kept = [equation for equation in kept if equation not in failing]
    return AssumedEquations(tuple(kept), tuple(equation for equation in stated if equation not in kept))


def _is_kept(model: Model, equation: sp.Expr, equations: Sequence[sp.Expr], known: Facts) -> bool:
    """Whether the equation's rate of change is 0 whenever the present and each past state meet the equations."""
    moments = {lag: {x: sp.Dummy(x.name) for x in model.variables} for lag in model.delays}

    def as_symbol(node: sp.Basic) -> sp.Basic:
        return moments[node.args[1]][node.args[0]] if isinstance(node, Delayed) else node

    rate = rewrite(along(equation, model.equations), as_symbol)
    on_set = [zero(substitute(e, state)) for state in ({}, *moments.values()) for e in equations]
    return bool(known.also(*on_set).implies(zero(rate), Effort.NORMAL))


@dataclass(frozen=True)
class Tangent:
    """The directions within some equations: `slopes[i][j]` is the change in variable i for a unit change in free j."""

    free: tuple[int, ...]
    slopes: dict[int, dict[int, sp.Expr]]

    def restricted(self, rows: Sequence[Sequence[sp.Expr]]) -> Rows:
        """The action of a matrix that keeps these directions, in the free variables."""
        return tuple(
            tuple(rows[i][j] + sp.Add(*(rows[i][k] * own[j] for k, own in self.slopes.items())) for j in self.free)
            for i in self.free
        )


def gradients(equations: Sequence[sp.Expr], variables: Sequence[sp.Symbol]) -> list[list[sp.Expr]]:
    return [[derivative(equation, x) for x in variables] for equation in equations]


def tangent(rows: Sequence[Sequence[sp.Expr]], order: Sequence[int], facts: Facts, are_linear: bool) -> Tangent | None:
    """Solve each gradient for the first variable in `order` whose coefficient the facts prove non-zero; else None."""
    solved: dict[int, list[sp.Expr]] = {}
    for gradient in rows:
        row = list(gradient)
        for index, own in solved.items():
            row = _eliminated(row, own, index)
        if all(map(is_zero, row)) and are_linear:
            continue  # it repeats the earlier ones
        pivot = next((i for i in order if _is_never_zero(row[i], facts)), None)
        if pivot is None:
            return None
        row = [shortest(entry / row[pivot]) for entry in row]
        solved = {index: _eliminated(own, row, pivot) for index, own in solved.items()} | {pivot: row}
    free = tuple(i for i in sorted(order) if i not in solved)
    return Tangent(free, {index: {j: -own[j] for j in free} for index, own in solved.items()})


def _eliminated(row: Sequence[sp.Expr], by: Sequence[sp.Expr], index: int) -> list[sp.Expr]:
    return [shortest(entry - row[index] * other) for entry, other in zip(row, by)]


def _is_never_zero(expression: sp.Expr, facts: Facts) -> bool:
    return expression != 0 and bool(facts.implies(all_of([*exact_definedness(expression), nonzero(expression)])))
