"""The polynomial of which a stated equilibrium is a root, whether it is stated by that, a nullcline or a radical."""

from collections.abc import Sequence

import sympy as sp

from symdyn.algebra.expressions import is_rational_function, nodes, positive, substitute, symbols_in
from symdyn.algebra.forms import coefficients_in, factor, is_zero, numerator_denominator
from symdyn.dynamics.glossary import Glossary
from symdyn.theorems.results import Stated

Coefficients = tuple[sp.Expr, ...]  # from the constant up


def polynomial_of(stated: Stated, x: sp.Symbol, glossary: Glossary) -> Coefficients | None:
    """In the glossary's names. None unless the entry comes down to one irreducible polynomial in `x`."""
    if stated.coefficients:
        return stated.coefficients if stated.unknowns == (x,) else None
    if stated.unknowns == (x,) and len(stated.equations) == 1:
        return _irreducible(substitute(stated.equations[0], in_unknown(stated, x)), x, glossary)
    if stated.unknowns:
        return None
    value = glossary.in_parameters(in_unknown(stated, None)[x])
    if parts := _with_radical(value):
        rational, multiple, radicand = parts
        return _irreducible((x - rational) ** 2 - multiple**2 * radicand, x, glossary)
    return _irreducible(x - value, x, glossary)


def in_unknown(stated: Stated, x: sp.Symbol | None) -> dict[sp.Symbol, sp.Expr]:
    """The chain's other coordinates, each with the earlier ones put in."""
    values: dict[sp.Symbol, sp.Expr] = {}
    for y, formula in stated.chain:
        if y != x:
            values[y] = substitute(formula, values)
    return values


def larger_of(first: Stated, second: Stated, glossary: Glossary) -> Stated | None:
    """If the two differ only in the sign of a square root in their first coordinate, the one where it is larger."""
    if first.unknowns or second.unknowns or not first.chain or not second.chain:
        return None
    if first.chain[0][0] != second.chain[0][0] or first.chain[1:] != second.chain[1:]:
        return None
    one, other = (_with_radical(glossary.in_parameters(own.chain[0][1])) for own in (first, second))
    if not one or not other or not all(map(is_zero, (one[0] - other[0], one[1] + other[1], one[2] - other[2]))):
        return None
    return {1: first, -1: second}.get(glossary.admissible.sign(one[1]) or 0)


def _with_radical(value: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
    """a, b and d, if the value is written as a + b*sqrt(d)."""
    radicals = {node for node in nodes(value) if node.is_Pow and not node.exp.is_Integer}
    if len(radicals) != 1 or (radical := radicals.pop()).exp != sp.S.Half:
        return None
    root = sp.Symbol("(square root)")
    plain = value.xreplace({radical: root})
    if root in symbols_in(numerator_denominator(plain)[1]) or len(parts := coefficients_in(plain, root)) != 2:
        return None
    return parts[0], parts[1], radical.base


def _irreducible(equation: sp.Expr, x: sp.Symbol, glossary: Glossary) -> Coefficients | None:
    equation = glossary.in_parameters(equation)
    if not is_rational_function(equation, [x]):
        return None
    facts = glossary.admissible.also(positive(x))
    parts = (part.as_base_exp()[0] for part in sp.Mul.make_args(factor(numerator_denominator(equation)[0])))
    doubtful = [part for part in parts if x in symbols_in(part) and not facts.sign(part)]
    if len(doubtful) != 1:
        return None
    numbers = coefficients_in(doubtful[0], x)
    leading = facts.sign(numbers[-1])
    if leading == -1 or (not leading and facts.sign(numbers[0]) == 1):
        numbers = [factor(-number) for number in numbers]
    return _by_their_names(numbers, glossary) or tuple(map(glossary.formula, numbers))


def _by_their_names(numbers: Sequence[sp.Expr], glossary: Glossary) -> Coefficients | None:
    """With the names that the glossary has for these very coefficients, if it has any."""
    names = [name for name, own in glossary.definitions.items() if own.role == "coefficient"]
    found = []
    for degree, number in enumerate(numbers):
        own = (name for name in names if name.name.endswith(str(degree)))
        found.append(next((name for name in own if is_zero(glossary.in_parameters(name) - number)), None))
    if not any(name is not None for name in found):
        return None
    return tuple(glossary.formula(number) if name is None else name for name, number in zip(found, numbers))
