"""Walks over SymPy expressions that visit a shared subexpression once."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symdyn.runtime import meter, prices

_LARGEST_ROOT = 100
_REMEMBERED = 8192
NOT_REAL = frozenset((sp.zoo, sp.nan, sp.oo, -sp.oo, sp.I))


def nodes(*roots: sp.Basic) -> Iterator[sp.Basic]:
    """Each distinct subexpression, parts before wholes."""
    seen: set[sp.Basic] = set()
    order, stack = [], [(None, iter(roots))]
    while stack:
        whole, parts = stack[-1]
        for part in parts:
            if part not in seen:
                seen.add(part)
                if inner := part.args:
                    stack.append((part, iter(inner)))
                    break
                order.append(part)
        else:
            stack.pop()
            order.append(whole)
    meter.spend(prices.WALK + prices.NODE * len(order))
    return iter(order[:-1])


def symbols_in(*roots: sp.Basic) -> set[sp.Symbol]:
    return set().union(*map(_symbols, roots))


@meter.remembered(_REMEMBERED)
def _symbols(root: sp.Basic) -> frozenset[sp.Symbol]:
    return frozenset(node for node in nodes(root) if node.is_Symbol)


def by_name(symbols: Iterable[sp.Symbol]) -> list[sp.Symbol]:
    """A fixed order, so that no result depends on hashing."""
    return sorted(symbols, key=lambda symbol: symbol.name)


@meter.remembered(_REMEMBERED)
def size(expression: sp.Basic) -> int:
    """How many names and numbers are written when the expression is printed."""
    sizes: dict[sp.Basic, int] = {}
    for node in nodes(expression):
        sizes[node] = sum(sizes[part] for part in node.args) if node.args else int(node is not sp.S.NegativeOne)
    return sizes[expression]


def rewrite(expression: sp.Basic, rule: Callable[[sp.Basic], sp.Basic]) -> sp.Basic:
    """Apply `rule` to every node, from the leaves up. Relations stay unevaluated.

    A node can collapse to one of its parts, which the rule then meets again. To replace symbols, use `substitute`.
    """
    done: dict[sp.Basic, sp.Basic] = {}
    for node in nodes(expression):
        done[node] = rule(_rebuilt(node, [done[part] for part in node.args]))
    meter.spend(prices.REBUILT_NODE * len(done))
    return done[expression]


def _rebuilt(node: sp.Basic, parts: list[sp.Basic]) -> sp.Basic:
    if all(new is old for new, old in zip(parts, node.args)):
        return node
    if isinstance(node, Relational):
        return node.func(*parts, evaluate=False)
    if isinstance(node, sp.And | sp.Or):
        return (all_of if isinstance(node, sp.And) else any_of)(parts)
    if node.is_Pow:
        return _power(*parts)
    if isinstance(node, sp.Not):
        return negate(parts[0])
    if isinstance(node, sp.Abs):
        return absolute(parts[0])
    if isinstance(node, sp.Min | sp.Max) and any(p is sp.nan or p.is_extended_real is False for p in parts):
        return sp.nan  # SymPy refuses to compare them
    return node.func(*parts)


def absolute(value: sp.Expr) -> sp.Expr:
    """Abs of a real value. SymPy takes symbols to be complex, and writes Abs(exp(x)) with real and imaginary parts."""
    built = sp.Abs(value)
    if built.has(sp.arg, sp.conjugate):
        return sp.Abs(value, evaluate=False)
    return built.replace(sp.re, lambda part: part).replace(sp.im, lambda _: 0) if built.has(sp.re, sp.im) else built


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """SymPy factors the base of 24**4.102514413 and never returns, so such a base is hidden inside Abs."""
    if base == 0 and exponent.free_symbols and exponent.as_coeff_Mul()[0] < 0:
        # It also takes 0**(-u) to be infinite, whatever the sign of u. Where the power is defined, -u is Abs(u).
        return base ** absolute(exponent)
    number, rest = base.as_coeff_Mul()
    if exponent.is_Rational and exponent.q > _LARGEST_ROOT and number.is_Rational and number > 0 and number != 1:
        return sp.Abs(number, evaluate=False) ** exponent * rest**exponent
    return base**exponent


def substitute(expression: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    """Replace symbols, all at once."""
    if _symbols(expression).isdisjoint(values):
        return expression
    done: dict[sp.Basic, sp.Basic] = {}
    for node in nodes(expression):
        done[node] = sp.S(values.get(node, node)) if node.is_Symbol else _rebuilt(node, [done[p] for p in node.args])
    meter.spend(prices.REBUILT_NODE * len(done))
    return done[expression]


def positive(expression: sp.Expr) -> Boolean:
    return sp.Gt(expression, 0, evaluate=False)


def negative(expression: sp.Expr) -> Boolean:
    return sp.Lt(expression, 0, evaluate=False)


def nonnegative(expression: sp.Expr) -> Boolean:
    return sp.Ge(expression, 0, evaluate=False)


def zero(expression: sp.Expr) -> Boolean:
    return sp.Eq(expression, 0, evaluate=False)


def nonzero(expression: sp.Expr) -> Boolean:
    return sp.Ne(expression, 0, evaluate=False)


def all_of(formulas: Iterable[Boolean]) -> Boolean:
    """`And` in the order given, without SymPy's costly tidying."""
    return _join(sp.And, formulas, neutral=sp.true, absorbing=sp.false)


def any_of(formulas: Iterable[Boolean]) -> Boolean:
    """`Or` in the order given, without SymPy's costly tidying."""
    return _join(sp.Or, formulas, neutral=sp.false, absorbing=sp.true)


def _join(kind: Any, formulas: Iterable[Boolean], neutral: Boolean, absorbing: Boolean) -> Boolean:
    flat = (part for formula in formulas for part in (formula.args if type(formula) is kind else [sp.S(formula)]))
    parts = tuple(dict.fromkeys(part for part in flat if part is not neutral))
    meter.spend(prices.JOINED_FORMULA * (1 + len(parts)))
    if any(part is absorbing for part in parts):
        return absorbing
    if len(parts) < 2:
        return parts[0] if parts else neutral
    joined = sp.Basic.__new__(kind, *parts)
    joined._argset = frozenset(parts)
    return joined


def conjuncts(formula: Boolean) -> tuple[Boolean, ...]:
    if formula is sp.true:
        return ()
    return formula.args if isinstance(formula, sp.And) else (formula,)


def negate(formula: Boolean) -> Boolean:
    """The negation, pushed down to the relations."""
    if isinstance(formula, Relational):
        return formula.negated
    if isinstance(formula, sp.And):
        return any_of(map(negate, formula.args))
    if isinstance(formula, sp.Or):
        return all_of(map(negate, formula.args))
    return sp.Not(formula)


def closure(formula: Boolean, moving: Sequence[sp.Symbol]) -> Boolean:
    """What holds at a limit of points that meet the formula, as these symbols move, if its sides are continuous."""
    if symbols_in(formula).isdisjoint(moving):
        return formula
    if isinstance(formula, sp.And):
        return all_of(closure(part, moving) for part in formula.args)
    if isinstance(formula, sp.Or):
        return any_of(closure(part, moving) for part in formula.args)
    if isinstance(formula, sp.StrictGreaterThan | sp.StrictLessThan):
        return nonnegative(formula.gts - formula.lts)
    return sp.true if isinstance(formula, sp.Ne) else formula


def is_rational_function(expression: sp.Expr, of: Iterable[sp.Symbol] | None = None) -> bool:
    """Whether only + - * / and whole powers act on the symbols `of`; by default, on anything at all."""
    inside = _inside_functions(expression)
    return inside is None or (of is not None and inside.isdisjoint(of))


@meter.remembered(_REMEMBERED)
def _inside_functions(expression: sp.Expr) -> frozenset[sp.Symbol] | None:
    """The symbols under anything but rational operations; None if there is nothing but those."""
    compound = (n for n in nodes(expression) if not (n.is_Symbol or n.is_Rational or n.is_Add or n.is_Mul))
    others = [node for node in compound if not (node.is_Pow and node.exp.is_Integer)]
    return frozenset(symbols_in(*others)) if others else None
