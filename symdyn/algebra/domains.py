"""Where an expression is defined, continuous, Lipschitz, differentiable or smooth.

SymPy cancels x/x and sqrt(u)**2 as it builds them, so the parser asks `domain_of` about each operation as it is typed.
The other functions give relations that suffice wherever the expressions are defined, as the symbols `moving` vary.
Those relations name only parts of the expressions, so they are defined wherever the expressions are.
"""

import functools
import itertools
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import along, derivative, rounded_ramp, signed_power
from symdyn.algebra.expressions import (
    NOT_REAL,
    all_of,
    any_of,
    conjuncts,
    is_rational_function,
    negate,
    negative,
    nodes,
    nonnegative,
    nonzero,
    positive,
    rewrite,
    symbols_in,
    zero,
)
from symdyn.runtime import meter

Moving = Collection[sp.Symbol]


def domain_of(function: type, *arguments: sp.Expr) -> Boolean:
    """Exactly where one operation has a real value, given that its arguments have."""
    first = arguments[0]
    if function is sp.Pow:
        return _power_domain(*arguments)
    if function is sp.log:
        return positive(first)
    if function is sp.tan:
        return nonzero(sp.cos(first))
    if function is sp.cot:  # SymPy writes tan(pi/2 - x) so
        return nonzero(sp.sin(first))
    if function in (sp.acos, sp.asin):
        return nonnegative(1 - first**2)
    if function is sp.atan2:
        return any_of(map(nonzero, arguments))
    return sp.true


def _power_domain(base: sp.Expr, exponent: sp.Expr) -> Boolean:
    if base is sp.E or (base.is_Rational and base > 0):
        return sp.true
    if exponent.is_Integer:
        return _has_no_zero_factor(base) if exponent < 0 else sp.true
    if exponent.is_Rational:
        return positive(base) if exponent < 0 else nonnegative(base)
    is_whole = zero(sp.sin(sp.pi * exponent))
    return any_of([positive(base), all_of([zero(base), nonnegative(exponent)]), all_of([negative(base), is_whole])])


def _has_no_zero_factor(product: sp.Expr) -> Boolean:
    powers = (part.args if part.is_Pow and part.exp.is_Rational else (part, 1) for part in sp.Mul.make_args(product))
    return all_of(nonzero(base) for base, exponent in powers if exponent > 0)


def definedness(*roots: sp.Basic) -> list[Boolean]:
    """The relations under which built expressions have real values, inner ones first.

    This is what proofs take for granted: the base of a power with a symbolic exponent is not negative.
    """
    return list(conjuncts(all_of(condition for root in roots for condition in _definedness(root))))


@meter.remembered(8192)
def _definedness(root: sp.Basic) -> tuple[Boolean, ...]:
    found = []
    for node in nodes(root):
        if node.is_Symbol or node.is_Add or node.is_Mul or node.is_Rational:
            continue
        if node in NOT_REAL:
            found.append(sp.false)
        elif node.is_Pow and not (node.base.is_Rational and node.base > 0):
            found.append(_domain_for_proofs(*node.args))
        elif isinstance(node, sp.Function) and (domain := domain_of(type(node), *node.args)) is not sp.true:
            found.append(domain)
    return tuple(found)


def _domain_for_proofs(base: sp.Expr, exponent: sp.Expr) -> Boolean:
    if exponent.is_Integer:
        return nonzero(base) if exponent < 0 else sp.true
    if exponent.is_Rational:
        return positive(base) if exponent < 0 else nonnegative(base)
    return any_of([positive(base), all_of([zero(base), nonnegative(exponent)])])


def exact_definedness(*roots: sp.Basic) -> list[Boolean]:
    """As `definedness`, but a negative base is allowed wherever its exponent is whole. For use at points."""
    return list(conjuncts(all_of(condition for root in roots for condition in _exact_definedness(root))))


@meter.remembered(8192)
def _exact_definedness(root: sp.Basic) -> tuple[Boolean, ...]:
    found = []
    for node in nodes(root):
        if node in NOT_REAL:
            found.append(sp.false)
        elif node.is_Pow or node.is_Function and isinstance(node, sp.Expr):
            found.append(domain_of(type(node), *node.args))
    return tuple(found)


def bases_that_must_keep_sign(conditions: Iterable[Boolean]) -> list[sp.Expr]:
    """The bases in these `domain_of` relations whose exponent is symbolic. Proofs take each to be non-negative."""
    cases = (node for node in nodes(*conditions) if isinstance(node, sp.And) and len(node.args) == 2)
    return [
        sign.lhs
        for sign, is_whole in (case.args for case in cases)
        if isinstance(sign, sp.StrictLessThan) and isinstance(is_whole, sp.Eq) and symbols_in(is_whole)
    ]


def beyond(conditions: Iterable[Boolean], known: Collection[Boolean]) -> list[Boolean]:
    """The conditions that are not plainly true, and that no one of the `known` relations plainly implies."""
    alternatives = [set(relation.args) for relation in known if isinstance(relation, sp.Or)]
    kept = []
    for condition in conjuncts(all_of(map(without_constants, conditions))):
        is_weaker = isinstance(condition, sp.Or) and any(own <= set(condition.args) for own in alternatives)
        if condition not in known and not is_weaker:
            kept.append(condition)
    return kept


def without_constants(formula: Boolean) -> Boolean:
    """With each relation between two rational numbers worked out."""

    def evaluated(node: sp.Basic) -> sp.Basic:
        is_plain = isinstance(node, Relational) and all(side.is_Rational for side in node.args)
        return node.func(*node.args) if is_plain else node

    return rewrite(formula, evaluated)


def continuity(expressions: Iterable[sp.Expr], moving: Moving) -> list[Boolean]:
    """Relations under which the expressions are continuous at a point."""
    return _at_every_node(expressions, moving, _continuous)


def lipschitz(expressions: Iterable[sp.Expr], moving: Moving) -> list[Boolean]:
    """Relations under which the expressions are Lipschitz near a point, as the uniqueness of solutions needs."""

    def condition(node: sp.Expr, moving: Moving) -> Boolean:
        return sp.true if isinstance(node, sp.Abs | sp.Min | sp.Max) else _smooth(node, moving, 1)

    return _at_every_node(expressions, moving, condition)


def smoothness(expressions: Iterable[sp.Expr], moving: Moving, order: int) -> list[Boolean]:
    """Relations under which the expressions have continuous derivatives of this order near a point."""
    return _at_every_node(expressions, moving, functools.partial(_smooth, order=order))


def differentiability(expressions: Iterable[sp.Expr], moving: Moving) -> list[Boolean]:
    """Relations under which the expressions are differentiable at a point.

    There, `calculus.derivative` gives the true derivative, if its formula is defined.
    """
    roots = [expression for expression in expressions if not is_rational_function(expression, moving)]
    found: dict[sp.Basic, Boolean] = {}
    for node in nodes(*roots):
        found[node] = _differentiable(node, moving, found) if _moves(node, moving) else sp.true
    return list(conjuncts(all_of(found[root] for root in roots)))


def _differentiable(node: sp.Expr, moving: Moving, found: Mapping[sp.Basic, Boolean]) -> Boolean:
    if node.is_Pow and isinstance(node.base, sp.Abs) and node.exp.is_Rational and node.exp > 1:
        return found[node.base.args[0]]
    if (ramp := rounded_ramp(node)) is not None:
        return found[ramp]
    if not node.is_Mul:
        return all_of([*(found[part] for part in node.args), _smooth(node, moving, 1)])
    if (rounded := signed_power(node)) and not _moves(rounded.corner_exponent, moving):
        return all_of(found[part] for part in (rounded.base, *rounded.others))
    of_factors = all_of(found[part] for part in node.args)
    if of_factors is sp.true:
        return of_factors
    return any_of([of_factors, all_of([any_of(_vanishing_fast(node, moving, found)), *continuity([node], moving)])])


def _vanishing_fast(product: sp.Expr, moving: Moving, found: Mapping[sp.Basic, Boolean]) -> Iterator[Boolean]:
    """Ways in which some factors vanish so fast that the others need only be continuous."""
    factors = [part for part in product.args if symbols_in(part) and not (part.is_Pow and part.exp.is_negative)]
    for part in factors:
        yield all_of([zero(part), found[part]])
    powers = [part for part in factors if part.is_Pow and not _moves(part.exp, moving)]
    for pair in itertools.combinations(powers, 2):
        each = (all_of([zero(power.base), found[power.base], positive(power.exp)]) for power in pair)
        yield without_constants(all_of([*each, positive(pair[0].exp + pair[1].exp - 1)]))


def hidden_derivatives(expression: sp.Expr, direction: Mapping[sp.Symbol, sp.Expr], edge: Boolean) -> list[Boolean]:
    """Sets that hold every point at which the derivative in this direction may exist, though no formula gives it.

    Outside them, the derivative either has its formula or certainly does not exist: there is just one corner or root
    of 0, its argument moves, and the expression moves with it. On the `edge` of the state space one side is enough,
    so a corner there may have a derivative too.
    """
    corners = {
        node: negate(_smooth(node, direction, 1))
        for node in nodes(expression)
        if _moves(node, direction) and _smooth(node, direction, 1) is not sp.true
    }
    if not corners:
        return []
    has_formula = all_of([*differentiability([expression], direction), *definedness(along(expression, direction))])
    doubts = [all_of(pair) for pair in itertools.combinations(corners.values(), 2)]
    for node, corner in corners.items():
        place = sp.Dummy()
        outer = derivative(expression.xreplace({node: place}), place).xreplace({place: node})
        doubts.append(all_of([corner, zero(outer * along(_argument_at_corner(node, direction), direction))]))
        if isinstance(node, sp.Abs | sp.Min | sp.Max):
            doubts.append(all_of([corner, edge]))
    return [] if has_formula is sp.true else [all_of([negate(has_formula), doubt]) for doubt in doubts]


def _argument_at_corner(node: sp.Expr, moving: Moving) -> sp.Expr:
    """What must move for the node to have no derivative at its corner; 0 if nothing so simple decides it."""
    if isinstance(node, sp.Min | sp.Max):
        return node.args[0] - node.args[1] if len(node.args) == 2 else sp.S.Zero
    if node.is_Pow:
        return sp.S.Zero if _moves(node.exp, moving) else node.exp * node.base
    return node.args[0]


def _at_every_node(
    expressions: Iterable[sp.Expr], moving: Moving, condition: Callable[[sp.Expr, Moving], Boolean]
) -> list[Boolean]:
    roots = [expression for expression in expressions if not is_rational_function(expression, moving)]
    return list(conjuncts(all_of(condition(node, moving) for node in nodes(*roots) if _moves(node, moving))))


def _moves(node: sp.Basic, moving: Moving) -> bool:
    return not symbols_in(node).isdisjoint(moving)


def _continuous(node: sp.Expr, moving: Moving) -> Boolean:
    if isinstance(node, sp.atan2):  # it jumps across the negative axis
        return any_of([nonzero(node.args[0]), positive(node.args[1])])
    if node.is_Pow and _moves(node.exp, moving):  # 0**0 is 1, and a negative base needs a whole exponent
        return any_of([positive(node.base), all_of([zero(node.base), positive(node.exp)])])
    return sp.true


def _smooth(node: sp.Expr, moving: Moving, order: int) -> Boolean:
    """Where one operation is smooth in its arguments."""
    if node.is_Pow and not node.exp.is_Integer:
        if _moves(node.exp, moving):
            return without_constants(positive(node.base))
        return without_constants(any_of([nonzero(node.base), nonnegative(node.exp - order)]))
    if isinstance(node, sp.Abs):
        return nonzero(node.args[0])
    if isinstance(node, sp.Min | sp.Max):
        return all_of(nonzero(a - b) for a, b in _moving_pairs(node, moving))
    if isinstance(node, sp.acos | sp.asin):
        return positive(1 - node.args[0] ** 2)
    return _continuous(node, moving)


def _moving_pairs(node: sp.Expr, moving: Moving) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    return ((a, b) for a, b in itertools.combinations(node.args, 2) if _moves(a, moving) or _moves(b, moving))
