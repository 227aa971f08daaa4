"""True polynomial facts about exp, log, roots and the like, so that polynomial methods can reason about them.

A proof from these facts holds for the real functions. A solution of them need not be a real one.
"""

import itertools
from collections.abc import Collection, Iterator, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import balls
from symdyn.algebra.expressions import all_of, any_of, negative, nonnegative, positive, rewrite, symbols_in, zero
from symdyn.algebra.forms import factor, factored, numerator_denominator, solve_linear
from symdyn.algebra.ring import Quotient, Ring, coefficients, generators_of, splits_unsafely

_LARGEST_EXACT_ROOT = 12
_INCREASING = (sp.exp, sp.log, sp.tanh, sp.atan, sp.sinh)
_WholePower = sp.Function("WholePower")


def basic_facts(atom: sp.Expr) -> list[Boolean]:
    """The range of the atom; for roots, Abs, Min and Max, its exact definition."""
    return [*_definition(atom), *_enclosure(atom)]


def further_facts(atoms: Sequence[sp.Expr]) -> list[Boolean]:
    """Tangent-line bounds, and the order of two values of one monotone function."""
    single = [fact for atom in atoms for fact in _bounds(atom)]
    return single + [fact for pair in itertools.permutations(atoms, 2) for fact in _order(*pair)]


def _definition(atom: sp.Expr) -> list[Boolean]:
    if atom.is_Pow or isinstance(atom, _WholePower):
        base, exponent = atom.args
        if exponent.is_Rational and exponent.p == 1 and exponent.q <= _LARGEST_EXACT_ROOT:
            # Unevaluated, or SymPy would turn the equation into base == base.
            return [nonnegative(atom), zero(sp.Pow(atom, exponent.q, evaluate=False) - base)]
        at_zero = any_of([all_of([positive(exponent), zero(atom)]), all_of([zero(exponent), zero(atom - 1)])])
        return [nonnegative(atom), any_of([all_of([positive(base), positive(atom)]), all_of([zero(base), at_zero])])]
    if isinstance(atom, sp.Abs):
        (inner,) = atom.args
        cases = [all_of([nonnegative(inner), zero(atom - inner)]), all_of([negative(inner), zero(atom + inner)])]
        return [nonnegative(atom), any_of(cases)]
    if isinstance(atom, sp.Min | sp.Max):
        sign = 1 if isinstance(atom, sp.Max) else -1
        attained = any_of(zero(atom - part) for part in atom.args)
        return [attained, *(nonnegative(sign * (atom - part)) for part in atom.args)]
    return _range(atom)


def _range(atom: sp.Expr) -> list[Boolean]:
    ranges = {
        sp.exp: [positive(atom)],
        sp.cosh: [nonnegative(atom - 1)],
        sp.tanh: [positive(1 - atom), positive(1 + atom)],
        sp.sin: [nonnegative(1 - atom), nonnegative(1 + atom)],
        sp.cos: [nonnegative(1 - atom), nonnegative(1 + atom)],
        sp.acos: [nonnegative(atom), nonnegative(sp.pi - atom)],
        sp.atan: [positive(sp.pi - 2 * atom), positive(sp.pi + 2 * atom)],
        sp.atan2: [nonnegative(sp.pi - atom), positive(sp.pi + atom)],
    }
    return ranges.get(type(atom), [])


def _enclosure(atom: sp.Expr) -> list[Boolean]:
    if symbols_in(atom):
        return []
    with balls.precision(53):
        ball = balls.evaluate(atom, {})
    if not ball.is_finite():
        return []
    low, high = balls.end_points(ball)
    sign = [positive(atom)] if low > 0 else []
    return [*sign, nonnegative(atom - low), nonnegative(high - atom)]


def same_sign(left: sp.Expr, right: sp.Expr) -> Boolean:
    return any_of(all_of([sign(left), sign(right)]) for sign in (positive, zero, negative))


def _bounds(atom: sp.Expr) -> Iterator[Boolean]:
    if not atom.args:
        return
    inner = atom.args[0]
    if isinstance(atom, sp.exp):
        yield _tangent_bounds(atom, inner)
    elif isinstance(atom, sp.log):
        yield _tangent_bounds(inner, atom)
    elif isinstance(atom, sp.tanh | sp.atan):
        yield all_of([same_sign(atom, inner), same_sign(inner - atom, inner)])
    elif isinstance(atom, sp.sin):
        yield all_of([same_sign(inner - atom, inner), zero(atom**2 + sp.cos(inner) ** 2 - 1)])
    elif isinstance(atom, sp.atan2):
        yield any_of([zero(inner), same_sign(atom, inner)])
    elif atom.is_Pow and not atom.exp.is_Rational:
        yield any_of([zero(inner), same_sign(atom - 1, (inner - 1) * atom.exp)])


def _tangent_bounds(value: sp.Expr, logarithm: sp.Expr) -> Boolean:
    """1 - 1/value <= logarithm <= value - 1, with equality only at 1."""
    strictly = [positive(value - 1 - logarithm), positive(value * logarithm - value + 1)]
    return any_of([all_of(strictly), all_of([zero(logarithm), zero(value - 1)])])


def _order(first: sp.Expr, second: sp.Expr) -> Iterator[Boolean]:
    if isinstance(first, sp.exp) and isinstance(second, sp.log):
        yield same_sign(first - second.args[0], first.args[0] - second)
    elif type(first) is type(second) and first.compare(second) < 0:
        if isinstance(first, _INCREASING):
            yield same_sign(first - second, first.args[0] - second.args[0])
        elif first.is_Pow and first.exp == second.exp:
            ordered = same_sign(first - second, (first.base - second.base) * first.exp)
            yield any_of([zero(first.base * second.base), ordered])
        elif first.is_Pow and first.exp * second.exp == 1:  # u**n against v, as u against v**(1/n)
            ordered = same_sign(first - second.base, (first.base - second) * first.exp)
            yield any_of([zero(first.base * second.base), ordered])


def keep_powers_whole(formula: Boolean, positives: Collection[sp.Symbol]) -> Boolean:
    """Hide x**(n - 1) from the ring, whose x**n/x would exclude x = 0, unless x is known to be positive."""

    def hide(node: sp.Basic) -> sp.Basic:
        if not node.is_Pow or node.exp.is_Rational or plainly_positive(node.base, positives):
            return node
        return _WholePower(*node.args) if splits_unsafely(node.exp) else node

    return rewrite(formula, hide)


def plainly_positive(expression: sp.Expr, positives: Collection[sp.Symbol]) -> bool:
    if expression.is_Rational:
        return bool(expression > 0)
    if expression.is_Add or expression.is_Mul:
        return all(plainly_positive(part, positives) for part in expression.args)
    if expression.is_Pow:
        return plainly_positive(expression.base, positives)
    return expression in positives or isinstance(expression, sp.exp) or expression in (sp.pi, sp.E)


def cancel_inverses(expression: sp.Basic, positives: Collection[sp.Symbol] = ()) -> sp.Basic:
    """Undo exp(log(u)), log(exp(u)) and (u**(1/n))**n, and split the logarithms of products of `positives`."""

    def cancel(node: sp.Basic) -> sp.Basic:
        if isinstance(node, sp.exp) and node.args[0].has(sp.log):
            above, below = numerator_denominator(node.args[0])
            return sp.Mul(*(sp.exp(term / below) for term in sp.Add.make_args(above)))
        if isinstance(node, sp.log) and symbols_in(node):
            return _split_logarithm(factor(node.args[0]), positives)
        if node.is_Pow and not node.exp.is_Integer:
            base = factor(node.base)
            if base.is_Pow and not base.exp.is_Rational:
                return base.base ** factor(base.exp * node.exp)
            return base**node.exp
        return node

    return rewrite(expression, cancel)


def inverted(expression: sp.Expr, symbol: sp.Symbol) -> sp.Expr | None:
    """The only value of `symbol` at which the expression can vanish, if it enters through one exp, log or power.

    Where that value is undefined, or the expression's slope in the atom vanishes, it says nothing.
    """
    moving = [g for g in generators_of([expression]) if g.has(symbol)]
    if len(moving) != 1 or moving == [symbol]:
        return solve_linear(expression, symbol) if moving == [symbol] else None
    atom, place = moving[0], sp.Dummy()
    ring = Ring([expression, place])
    parts = coefficients(ring.quotient(expression).numerator, ring.index[atom])
    if len(parts) != 2 or parts[0].is_zero():
        return None
    value = factored(ring, Quotient.of(-parts[0], parts[1]))
    if isinstance(atom, sp.exp):
        inner = _split_logarithm(value, ())
    elif isinstance(atom, sp.log):
        inner = sp.exp(value)
    elif atom.is_Pow and not atom.exp.is_Rational and not atom.exp.has(symbol):
        inner = value ** (1 / atom.exp)
    else:
        return None
    solved = inverted(atom.args[0] - place, symbol)
    return None if solved is None else solved.xreplace({place: inner})


def _split_logarithm(product: sp.Expr, positives: Collection[sp.Symbol]) -> sp.Expr:
    drawn_out, rest = sp.S.Zero, sp.S.One
    for part in sp.Mul.make_args(product):
        if isinstance(part, sp.exp):
            drawn_out += part.args[0]
        elif plainly_positive(part, positives):
            base, exponent = part.as_base_exp()
            drawn_out += exponent * sp.log(base)
        else:
            rest *= part
    return drawn_out + sp.log(rest)
