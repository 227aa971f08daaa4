"""Derivatives and restrictions of expressions in real symbols."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

import sympy as sp

from symdyn.algebra.expressions import NOT_REAL, nodes, rewrite, substitute, symbols_in
from symdyn.runtime import meter, prices


@dataclass(frozen=True)
class SignedPower:
    """The product base**exponent * Abs(base)**corner_exponent * others, in which the base rounds the corner off."""

    base: sp.Expr
    exponent: sp.Expr
    corner_exponent: sp.Expr
    others: tuple[sp.Expr, ...]


def rounded_ramp(power: sp.Basic) -> sp.Expr | None:
    """The u of Max(u, 0)**p or Min(u, 0)**p with p > 1, which is differentiable where u is."""
    if not (power.is_Pow and power.exp.is_Rational and power.exp > 1 and isinstance(power.base, sp.Min | sp.Max)):
        return None
    others = [part for part in power.base.args if part != 0]
    return others[0] if len(others) == 1 else None


def signed_power(product: sp.Expr) -> SignedPower | None:
    """The parts of a product such as u*Abs(u), which is differentiable where u is."""
    powers = {part: part.args if part.is_Pow else (part, sp.S.One) for part in product.args}
    for corner, (absolute, corner_exponent) in powers.items():
        if isinstance(absolute, sp.Abs):
            for part, (base, exponent) in powers.items():
                if exponent.is_Integer and exponent > 0 and absolute.args[0] in (base, -base):
                    others = tuple(other for other in powers if other not in (corner, part))
                    return SignedPower(base, exponent, corner_exponent, others)
    return None


@meter.remembered(16384)
def derivative(expression: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """The partial derivative, where `domains.differentiability` holds. At a corner it divides by zero."""
    found: dict[sp.Basic, sp.Expr] = {}
    for node in nodes(expression):
        inner = [found[part] for part in node.args]
        if all(d == 0 for d in inner):
            found[node] = sp.S(int(node == symbol))
        elif node.is_Mul and (rounded := signed_power(node)) and not rounded.corner_exponent.has(symbol):
            found[node] = _of_signed_power(rounded, symbol)
        elif (ramp := rounded_ramp(node)) is not None:
            found[node] = node.exp * node.base ** (node.exp - 1) * found[ramp]
        else:
            found[node] = _chain_rule(node, inner)
    meter.spend(prices.DIFFERENTIATED_NODE * len(found))
    return found[expression]


def along(expression: sp.Expr, direction: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The rate of change of the expression when each symbol changes at its rate in `direction`."""
    return sp.Add(*(derivative(expression, symbol) * rate for symbol, rate in direction.items()))


def _of_signed_power(product: SignedPower, symbol: sp.Symbol) -> sp.Expr:
    base, others = product.base, sp.Mul(*product.others)
    lower = base ** (product.exponent - 1) * sp.Abs(base) ** product.corner_exponent
    degree = product.exponent + product.corner_exponent
    return sp.Mul(degree, lower, derivative(base, symbol), others) + sp.Mul(base, lower, derivative(others, symbol))


def _chain_rule(node: sp.Expr, inner: list[sp.Expr]) -> sp.Expr:
    parts = node.args
    if node.is_Add:
        return sp.Add(*inner)
    if node.is_Mul:
        return sp.Add(*(sp.Mul(*parts[:i], d, *parts[i + 1 :]) for i, d in enumerate(inner) if d != 0))
    if node.is_Pow:
        base, exponent = parts
        # base**(exponent - 1), not node/base, which would be 0/0 where the base vanishes
        by_base = sp.Mul(exponent, base ** (exponent - 1), inner[0])
        return by_base + node * sp.log(base) * inner[1] if inner[1] != 0 else by_base
    if isinstance(node, sp.Abs):
        return inner[0] * parts[0] / node
    if isinstance(node, sp.re):
        return inner[0]
    if isinstance(node, sp.Min | sp.Max):
        others = node.func(*parts[1:])
        others_slope = inner[1] if len(parts) == 2 else _chain_rule(others, inner[1:])
        side = (parts[0] - others) / sp.Abs(parts[0] - others) * (1 if isinstance(node, sp.Max) else -1)
        return (inner[0] + others_slope + side * (inner[0] - others_slope)) / 2
    return sp.Add(*(node.fdiff(i + 1) * d for i, d in enumerate(inner) if d != 0))


def at_zero(expression: sp.Expr, zeros: Collection[sp.Symbol], is_positive: Callable[[sp.Expr], bool]) -> sp.Expr:
    """The expression with these symbols at 0; 0**n is 0 where `is_positive(n)`. It holds nan or zoo if undefined."""
    if symbols_in(expression).isdisjoint(zeros):
        return expression

    def vanish(node: sp.Basic) -> sp.Basic:
        if isinstance(node, sp.Min | sp.Max) and 0 in node.args:
            side = 1 if isinstance(node, sp.Min) else -1
            kept = [part for part in node.args if part == 0 or not is_positive(side * part)]
            return node.func(*(part for part in kept if part != 0 or not any(is_positive(-side * p) for p in kept)))
        return sp.S.Zero if node.is_Pow and node.base == 0 and is_positive(node.exp) else node

    merged = rewrite(expression, _merge_powers) if any(map(_is_symbolic_power, nodes(expression))) else expression
    return rewrite(substitute(merged, dict.fromkeys(zeros, sp.S.Zero)), vanish)


def is_undefined(expression: sp.Basic) -> bool:
    """Whether SymPy's own arithmetic has met a division by zero or left the real numbers."""
    return not NOT_REAL.isdisjoint(nodes(expression))


def _is_symbolic_power(node: sp.Basic) -> bool:
    return bool(node.is_Pow and not node.exp.is_Rational)


def _merge_powers(node: sp.Basic) -> sp.Basic:
    """x*x**(n - 1) as x**n, which is defined at x = 0 for every positive n."""
    if not node.is_Mul:
        return node
    exponents: dict[sp.Expr, sp.Expr] = {}
    for part in node.args:
        base, exponent = part.args if part.is_Pow else (part, 1)
        exponents[base] = exponents.get(base, 0) + exponent
    return sp.Mul(*(base**exponent for base, exponent in exponents.items()))
