"""Questions to the decision procedures, remembered and counted."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.expressions import (
    all_of,
    any_of,
    conjuncts,
    negate,
    negative,
    nodes,
    nonnegative,
    positive,
    rewrite,
    size,
    symbols_in,
)
from symdyn.algebra.forms import expanded_terms, factor
from symdyn.algebra.ring import TooLarge
from symdyn.prover.decide import Effort, Facts
from symdyn.prover.function_facts import plainly_positive
from symdyn.runtime import meter

Relations = tuple[Boolean, ...]
T = TypeVar("T")
_LONG_FACT, _MANY_TERMS = 30, 100


class Exhausted(Exception):
    """The questions that `allowing` allowed have been asked."""


_allowance: list[float] = []


@contextlib.contextmanager
def allowing(questions: float) -> Iterator[None]:
    """Limits work by a count, so that a result is the same on every machine. A question counts by its length."""
    _allowance.append(questions)
    try:
        yield
    finally:
        _allowance.pop()


def apart(questions: float, search: Callable[[], T]) -> T | None:
    """A search with an allowance of its own, so that its failure leaves the later ones theirs. None if it runs out."""
    outer, _allowance[:] = list(_allowance), [questions]
    try:
        return search()
    except Exhausted:
        return None
    finally:
        _allowance[:] = outer


def spend(questions: float) -> None:
    _allowance[:] = [left - questions for left in _allowance]
    if min(_allowance, default=0) < 0:
        raise Exhausted


@meter.remembered(256)
def _facts(relations: Relations) -> Facts:
    return Facts(relations)


@meter.remembered(1 << 14)
def follows(relations: Relations, goal: Boolean, effort: Effort = Effort.QUICK) -> bool:
    """Whether the goal is proved wherever it is defined."""
    if is_undefined(goal):
        return False
    parts = conjuncts(all_of([goal]))
    if len(parts) != 1:
        return all(follows(relations, part, effort) for part in parts)
    if goal in relations or is_trivial(goal) or _is_evident(relations, goal):
        return True
    if effort <= Effort.QUICK and not _has_corner(goal):  # each minimum in a fact would double the cases
        relations = tuple(r for r in relations if not _has_corner(r))
    plain = tuple(r for r in relations if not _is_burdensome(r))
    if plain != relations and effort == Effort.QUICK and not _is_burdensome(goal) and follows(plain, goal):
        return True
    spend(1 + size(goal) / 40)
    if _facts(relations).implies(goal, Effort.GLANCE):
        return True
    if effort == Effort.GLANCE:
        return False
    spend(2 + size(goal) / 10)
    if (least := [n for n in nodes(goal) if isinstance(n, sp.Min)]) and _follows_below(relations, goal, least):
        return True
    if effort > Effort.QUICK and follows(relations, goal):
        return True
    return bool(_facts((*relations, *_lemmas(goal))).decide(negate(goal), effort).proof)


@meter.remembered(1 << 12)
def _has_corner(formula: Boolean) -> bool:
    return any(isinstance(node, sp.Min | sp.Max) for node in nodes(formula))


@meter.remembered(1 << 12)
def _is_burdensome(formula: Boolean) -> bool:
    """Most goals can do without a very long fact, or a logarithm, which is compared with every exponential."""
    if any(isinstance(node, sp.log) for node in nodes(formula)):
        return True
    try:
        is_long = isinstance(formula, Relational) and size(formula) > _LONG_FACT
        return is_long and expanded_terms(formula.lhs - formula.rhs) > _MANY_TERMS
    except (TooLarge, ZeroDivisionError):
        return True


def _is_evident(relations: Relations, goal: Boolean) -> bool:
    """Whether it asks only that sums and products of positive symbols be positive."""
    if not isinstance(goal, sp.GreaterThan | sp.StrictGreaterThan | sp.Ne) or goal.rhs != 0:
        return False
    return plainly_positive(goal.lhs, {s for s in symbols_in(goal) if positive(s) in relations})


def _follows_below(relations: Relations, goal: Boolean, least: Sequence[sp.Expr]) -> bool:
    """With each minimum as any positive number below its arguments, which spares a split into cases."""
    names = {node: sp.Symbol(f"least {k}") for k, node in enumerate(least)}
    if not all(follows(relations, positive(part)) for node in least for part in node.args):
        return False
    below = [nonnegative(part.xreplace(names) - name) for node, name in names.items() for part in node.args]
    relaxed = rewrite(goal, lambda node: node.xreplace(names) if isinstance(node, sp.Min) else node)
    return bool(_facts((*relations, *map(positive, names.values()), *below)).implies(relaxed))


def _lemmas(goal: Boolean) -> Iterable[Boolean]:
    """u*exp(-u) <= 1/e, and u <= 1 + u**n for n >= 1."""
    for node in nodes(goal):
        if isinstance(node, sp.exp) and symbols_in(node):
            yield nonnegative(sp.exp(-1) + node.args[0] * node)
        elif node.is_Pow and not node.exp.is_Integer and node.base.is_Symbol:
            yield any_of([negative(node.exp - 1), nonnegative(1 + node - node.base)])


def is_trivial(relation: Boolean) -> bool:
    if isinstance(relation, Relational) and relation.lhs.is_Rational and relation.rhs.is_Rational:
        return bool(relation.func(*relation.args))
    return relation is sp.true


def cancelled(expression: sp.Expr) -> sp.Expr:
    spend(size(sp.S(expression)) / 200)
    try:
        return factor(sp.S(expression))
    except (TooLarge, ZeroDivisionError):
        return expression
