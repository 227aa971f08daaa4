"""Which variables the flow keeps non-negative, for files that do not say.

The set where some variables are non-negative is invariant if each of them has a non-negative rate where it is 0
(quasi-positivity; delayed values range over the set too). The largest set for which that can be proved is found by
striking out variables until the rest pass. A variable that is struck out may take either sign, which is always safe.
"""

import math
from collections.abc import Collection, Mapping

import sympy
from sympy import Dummy, Expr, Symbol

from symdyn.model.expressions import Delayed
from symdyn.model.model import Model

_MOST_TERMS = 2000
_UNDEFINED = (sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.AccumBounds)


def nonnegative_variables(
    model: Model, candidates: Collection[Symbol], granted: Collection[Symbol]
) -> tuple[set[Symbol], list[Symbol]]:
    """The variables that stay non-negative, `granted` among them, and the parameters that must be at most 1 for it.

    An inflow such as (1 - p)*N shows that p is meant as a fraction, if every value that the model gives it is one.
    """
    sums = {term for rate in model.field for term in rate.atoms(sympy.Add)}
    fractions = [p for p in model.parameters if (1 - p in sums or p - 1 in sums) and _is_given_as_fraction(model, p)]
    kept = _kept(model, candidates, granted, ())
    if not fractions or (more := _kept(model, candidates, granted, fractions)) == kept:
        return kept, []
    for fraction in list(fractions):
        fewer = [other for other in fractions if other != fraction]
        fractions = fewer if _kept(model, more, granted, fewer) == more else fractions
    return more, fractions


def _is_given_as_fraction(model: Model, parameter: Symbol) -> bool:
    values = [scenario.values.get(parameter, -1) for scenario in model.scenarios.values()]
    return bool(values) and all(0 <= value <= 1 for value in values)


def _kept(
    model: Model, candidates: Collection[Symbol], granted: Collection[Symbol], fractions: Collection[Symbol]
) -> set[Symbol]:
    kept = {*candidates, *granted}
    unsure = kept - set(granted)
    while struck := {x for x in model.variables if x in unsure and not _points_inward(model, x, kept, fractions)}:
        kept -= struck
        unsure = {x for x in kept if x not in granted and model.equations[x].free_symbols & struck}
    return kept


def _points_inward(model: Model, variable: Symbol, kept: Collection[Symbol], fractions: Collection[Symbol]) -> bool:
    # The rate is continuous where it is defined, so its sign inside the face settles its sign on the face's edges.
    rate = model.equations[variable]
    exponents = {symbol for power in rate.atoms(sympy.Pow) for symbol in power.exp.free_symbols}
    signed = {}
    for term in (*rate.atoms(Delayed), *rate.free_symbols):
        symbol = term if term.is_Symbol else term.args[0]
        if symbol not in kept if symbol in model.variables else symbol in model.real:
            signed[term] = Dummy(real=True)
        elif symbol in exponents and symbol in model.nonnegative:
            signed[term] = Dummy(nonnegative=True)
        else:
            signed[term] = Dummy(positive=True)
    inside, own = rate.xreplace(signed), signed.get(variable, Dummy())
    try:
        on_face = inside.xreplace({own: sympy.S.Zero})
        if on_face.has(*_UNDEFINED) and _term_bound(inside) <= _MOST_TERMS:
            on_face = sympy.expand_mul(inside).xreplace({own: sympy.S.Zero})
    except (TypeError, ValueError):  # Min or Max of an undefined value
        return False
    if on_face.has(*_UNDEFINED):
        # No solution crosses a face on which log(x) is needed. A quotient's 0/0 may be removable, so it proves nothing.
        return inside.has(sympy.log(own)) or any(
            (term.args[0] * own).diff(own) == 0 for term in inside.atoms(sympy.log)
        )
    below_one = {signed[p]: signed[p] / (1 + signed[p]) for p in fractions if p in signed}
    return _is_nonnegative(on_face.xreplace(below_one)) or _follows_from_assumptions(model, on_face, signed)


def _follows_from_assumptions(model: Model, on_face: Expr, signed: Mapping[Expr, Dummy]) -> bool:
    from symdyn.prover.decide import Facts

    if _term_bound(on_face) > _MOST_TERMS // 20:
        return False
    plain = {dummy: term if term.is_Symbol else Symbol(f"past {term}") for term, dummy in signed.items()}
    signs = [plain[dummy] > 0 if dummy.is_positive else plain[dummy] >= 0 for dummy in plain if dummy.is_nonnegative]
    stated = [relation for relation in model.assume if relation.free_symbols <= set(model.parameters)]
    # An equation among the assumptions may pin a parameter to 0, so its own domain is used and not its interior.
    signs = [model.domain(sign.lhs) if sign.lhs in model.parameters else sign for sign in signs]
    return Facts([*signs, *stated]).implies(sympy.Ge(on_face.xreplace(plain), 0)) is not None


def _is_nonnegative(expression: Expr) -> bool:
    if expression.is_nonnegative:
        return True
    rational = _as_rational(expression, {})
    if _term_bound(rational) > _MOST_TERMS:
        return False
    numerator, denominator = map(sympy.expand, rational.as_numer_denom())
    return bool(
        (numerator.is_nonnegative and denominator.is_nonnegative)
        or (numerator.is_nonpositive and denominator.is_nonpositive)
    )


def _as_rational(part: Expr, stand_ins: dict[Expr, Expr]) -> Expr:
    """The expression with each part that is not rational replaced by an unknown with the same range."""
    if part.is_Symbol or part.is_Rational:
        return part
    if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
        return part.func(*(_as_rational(argument, stand_ins) for argument in part.args))
    if part not in stand_ins:
        positive = Dummy(positive=True)
        if isinstance(part, sympy.tanh | sympy.sin | sympy.cos):
            stand_ins[part] = (positive - 1) / (positive + 1)
        else:
            stand_ins[part] = positive if part.is_nonnegative else Dummy(real=True)
    return stand_ins[part]


def _term_bound(expression: Expr) -> int:
    """A bound on the terms above and below the line once the expression is one expanded fraction."""

    def bound(part: Expr) -> tuple[int, int]:
        sizes = [bound(argument) for argument in part.args]
        above, below = math.prod(size[0] for size in sizes), math.prod(size[1] for size in sizes)
        if part.is_Add:
            above = sum(top * below // bottom for top, bottom in sizes)
        elif part.is_Pow and part.exp.is_Integer:
            powers = [math.comb(size + abs(int(part.exp)) - 1, size - 1) for size in sizes[0]]
            above, below = powers if part.exp > 0 else powers[::-1]
        return min(above, _MOST_TERMS + 1), min(below, _MOST_TERMS + 1)

    return max(bound(expression))
