"""Expressions and relations as text in the model file's own syntax, positive terms first."""

import sympy as sp
from sympy.core.relational import Relational


def to_text(expression: sp.Basic) -> str:
    if isinstance(expression, bool | int):
        return str(expression)
    if isinstance(expression, Relational):
        return f"{to_text(expression.lhs)} {expression.rel_op} {to_text(expression.rhs)}"
    if isinstance(expression, sp.And | sp.Or):
        word = " and " if isinstance(expression, sp.And) else " or "
        return word.join(_wrapped(part, isinstance(part, sp.And | sp.Or)) for part in expression.args)
    if isinstance(expression, sp.Not):
        return f"not ({to_text(expression.args[0])})"
    if expression.is_Symbol:
        return expression.name
    if expression.is_Add:
        return _sum(expression)
    if expression.is_Mul or (expression.is_Pow and _is_negative_number(expression.exp)):
        return _product(expression)
    if expression.is_Pow:
        return _power(*expression.args)
    if expression is sp.E:
        return "exp(1)"
    if expression.args and not hasattr(expression, "_sympystr"):
        return f"{type(expression).__name__}({', '.join(map(to_text, expression.args))})"
    return str(expression)


def _wrapped(expression: sp.Basic, needed: bool) -> str:
    return f"({to_text(expression)})" if needed else to_text(expression)


def _is_negative_number(expression: sp.Expr) -> bool:
    return bool(expression.is_Rational and expression.p < 0)


def _sum(expression: sp.Expr) -> str:
    terms = sorted((_wrapped(term, term.is_Add) for term in expression.args), key=lambda text: text.startswith("-"))
    return terms[0] + "".join(f" - {term[1:]}" if term.startswith("-") else f" + {term}" for term in terms[1:])


def _product(expression: sp.Expr) -> str:
    above: list[str] = []
    below: list[str] = []
    minus = False
    for factor in sorted(sp.Mul.make_args(expression), key=_factor_order):
        if factor.is_Rational:
            minus ^= factor.p < 0
            if abs(factor.p) != 1:
                above.append(str(abs(factor.p)))
            if factor.q != 1:
                below.append(str(factor.q))
        elif factor.is_Pow and _is_negative_number(factor.exp):
            below.append(_power(factor.base, -factor.exp))
        else:
            above.append(_wrapped(factor, factor.is_Add or factor.is_Mul))
    text = ("-" if minus else "") + ("*".join(above) or "1")
    if not below:
        return text
    return f"{text}/{below[0]}" if len(below) == 1 else f"{text}/({'*'.join(below)})"


def _factor_order(factor: sp.Expr) -> tuple[int, str]:
    base = factor.base if factor.is_Pow else factor
    if factor.is_Rational:
        return 0, ""
    if base.is_Symbol:
        return 1, base.name
    return (3 if base.is_Add else 2), ""


def _power(base: sp.Expr, exponent: sp.Expr) -> str:
    if exponent == sp.S.Half:
        return f"sqrt({to_text(base)})"
    written = _wrapped(base, not _stands_alone(base))
    return written if exponent == 1 else f"{written}**{_wrapped(exponent, not _stands_alone(exponent))}"


def _stands_alone(expression: sp.Expr) -> bool:
    if expression.is_Rational:
        return bool(expression.q == 1 and expression.p >= 0)
    return not (expression.is_Add or expression.is_Mul or expression.is_Pow)
