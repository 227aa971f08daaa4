"""The structure of a system: blocks that can be solved in turn, and in each the few unknowns that fix the others."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr, S, Symbol

from symdyn.enclosures.interval_evaluation import Builder, Step
from symdyn.runtime import meter

_Moebius = tuple[Expr, Expr, Expr, Expr]  # (a, b, c, d) stands for (a*u + b)/(c*u + d); d is 1 when c is 0


@dataclass(frozen=True)
class Block:
    """Equations in `free` and `solved`, given `known`. The inputs of `steps` are `free`, then `known`."""

    equations: tuple[Expr, ...]
    free: tuple[Symbol, ...]
    solved: tuple[Symbol, ...]
    known: tuple[Symbol, ...]
    steps: tuple[Step, ...]

    @property
    def unknowns(self) -> tuple[Symbol, ...]:
        return self.free + self.solved

    def is_affine(self) -> bool:
        for equation in self.equations:
            for unknown in symbols_of(equation).intersection(self.unknowns):
                form = _moebius(equation, unknown)
                if form is None or form[2] != 0 or form[0].has(*self.unknowns):
                    return False
        return True


@meter.remembered(4096)
def symbols_of(expression: Expr) -> frozenset[Symbol]:
    return frozenset(expression.free_symbols)


@meter.remembered(1024)
def without_trivial_factors(equation: Expr) -> Expr:
    """An equation with the same roots among the points where the given one is defined and no unknown is 0."""
    factors = [factor for factor in sympy.Mul.make_args(equation) if not _never_zero(factor, frozenset())]
    if len(factors) != 1:
        return sympy.Mul(*factors)
    if not factors[0].is_Add:
        return factors[0]
    terms = factors[0].args
    powers = [dict(factor.as_base_exp() for factor in sympy.Mul.make_args(term)) for term in terms]
    common = S.One
    for symbol in symbols_of(equation):
        exponents = [power.get(symbol, S.Zero) for power in powers]
        if all(exponent.is_Rational for exponent in exponents):
            common *= symbol ** min(exponents)
    return factors[0] if common == 1 else sympy.Add(*(term / common for term in terms))


def _sign(expression: Expr, positive: frozenset[Symbol]) -> int:
    """The strict sign that the form of the expression gives it wherever it is defined, or 0."""
    if expression.is_Rational:
        return (expression.p > 0) - (expression.p < 0)
    if expression in positive or expression.is_NumberSymbol or isinstance(expression, sympy.exp):
        return 1
    if expression.is_Pow:
        base, exponent = expression.args
        if exponent.is_Integer:
            return _sign(base, positive) if exponent.p % 2 else int(_never_zero(base, positive) or exponent.p < 0)
        return int(_sign(base, positive) > 0)
    if isinstance(expression, sympy.log) and expression.args[0].is_Rational:
        return _sign(expression.args[0] - 1, positive)
    signs = [_sign(argument, positive) for argument in expression.args]
    if expression.is_Mul:
        return 0 if 0 in signs else (-1) ** signs.count(-1)
    return signs[0] if expression.is_Add and len(set(signs)) == 1 else 0


def _never_zero(expression: Expr, positive: frozenset[Symbol]) -> bool:
    if expression.is_Mul:
        return all(_never_zero(factor, positive) for factor in expression.args)
    if expression.is_Pow:
        return (expression.exp.is_Rational and expression.exp.p < 0) or _never_zero(expression.base, positive)
    return expression.is_Symbol or _sign(expression, positive) != 0


@meter.remembered(4096)
def _moebius(expression: Expr, unknown: Symbol) -> _Moebius | None:
    """The expression as a ratio of two linear functions of the unknown, if its form shows that. Nothing is expanded."""
    if expression == unknown:
        return S.One, S.Zero, S.Zero, S.One
    if expression.is_Pow and expression.exp == -1:
        form = _moebius(expression.base, unknown)
        if form is None:
            return None
        a, b, c, d = form
        return (c, d, a, b) if a != 0 else (c / b, d / b, S.Zero, S.One)
    if not (expression.is_Add or expression.is_Mul):
        return None
    rest = expression.func(*(part for part in expression.args if unknown not in symbols_of(part)))
    found = [_moebius(part, unknown) for part in expression.args if unknown in symbols_of(part)]
    forms = [form for form in found if form is not None]
    if len(forms) < len(found):
        return None
    if expression.is_Add:
        if len({form[2:] for form in forms}) > 1:
            return None
        c, d = forms[0][2:]
        return sympy.Add(*(f[0] for f in forms), rest * c), sympy.Add(*(f[1] for f in forms), rest * d), c, d
    above, below = [f[:2] for f in forms if f[0] != 0], [f[2:] for f in forms if f[2] != 0]
    if len(above) > 1 or len(below) > 1:
        return None
    rest *= sympy.Mul(*(f[1] for f in forms if f[0] == 0))
    (a, b), (c, d) = above[0] if above else (S.Zero, S.One), below[0] if below else (S.Zero, S.One)
    return rest * a, rest * b, c, d


def triangular_blocks(
    equations: Sequence[Expr], unknowns: Sequence[Symbol]
) -> tuple[list[tuple[list[Expr], list[Symbol]]], list[Expr]]:
    """Square blocks, each in its own and earlier blocks' unknowns (Dulmage-Mendelsohn), and the surplus equations.

    Where there is a surplus, the blocks cover only the unknowns that it needs; no root is then regular.
    """
    uses = [[unknown for unknown in unknowns if unknown in symbols_of(equation)] for equation in equations]
    row_of: dict[Symbol, int] = {}

    def match(row: int, seen: set[Symbol]) -> bool:
        for unknown in uses[row]:
            if unknown not in seen:
                seen.add(unknown)
                if unknown not in row_of or match(row_of[unknown], seen):
                    row_of[unknown] = row
                    return True
        return False

    surplus = [row for row in range(len(equations)) if not match(row, set())]
    needed = [unknown for row in surplus for unknown in uses[row]] if surplus else list(unknowns)
    for unknown in needed:
        needed += [other for other in uses[row_of[unknown]] if other not in needed]
    needed = [unknown for unknown in unknowns if unknown in needed]
    edges = [(unknown, other) for unknown in needed for other in uses[row_of[unknown]]]
    components = sympy.utilities.iterables.strongly_connected_components((needed, edges))
    blocks = [([equations[row_of[u]] for u in part], [u for u in unknowns if u in part]) for part in components]
    return blocks, [equations[row] for row in surplus]


def tearings(
    equations: Sequence[Expr], unknowns: Sequence[Symbol], positive: frozenset[Symbol], bounds: Sequence[Expr] = ()
) -> list[Block]:
    """One or two ways to solve a block, the most promising first.

    One divides only by coefficients that cannot vanish. The other, offered if it leaves fewer unknowns free, divides by
    any; it may fail to decide the boxes where one does vanish.
    """
    uses = [symbols_of(equation).intersection(unknowns) for equation in equations]
    pivots: dict[tuple[int, Symbol], bool] = {}
    for row, equation in enumerate(equations):
        for unknown in uses[row]:
            if (form := _moebius(equation, unknown)) is not None:
                pivots[row, unknown] = symbols_of(form[0]).isdisjoint(unknowns) or _never_zero(form[0], positive)
    careful = _choose_free(uses, unknowns, {pivot: True for pivot, safe in pivots.items() if safe})
    choices = [careful]
    if len(careful[0]) > 1:
        bold = _choose_free(uses, unknowns, pivots)
        choices = [bold, careful] if len(bold[0]) < len(careful[0]) else choices
    return [_write(equations, free, order, positive, bounds) for free, order in choices]


def untorn(equations: Sequence[Expr], unknowns: Sequence[Symbol]) -> Block:
    """The whole system as one block, with every unknown free."""
    return _write(equations, unknowns, [], frozenset(), ())


_Order = list[tuple[int, Symbol]]


def _choose_free(
    uses: Sequence[frozenset[Symbol]], unknowns: Sequence[Symbol], pivots: dict[tuple[int, Symbol], bool]
) -> tuple[list[Symbol], _Order]:
    """Greedily frees the unknown from which most others follow, then drops those that have become needless."""

    def follow(free: Sequence[Symbol]) -> _Order:
        order: _Order = []
        missing = [set(used.difference(free)) for used in uses]
        while ready := [(i, u) for i, left in enumerate(missing) if len(left) == 1 for u in left if (i, u) in pivots]:
            order.append(max(ready, key=pivots.__getitem__))
            for left in missing:
                left.discard(order[-1][1])
        return order

    def merit(free: Sequence[Symbol]) -> tuple[int, int, int]:
        order = follow(free)
        return len(order), sum(pivots[pivot] for pivot in order), sum(free[-1] in used for used in uses)

    free = [u for u in unknowns if not any((row, u) in pivots for row in range(len(uses)))]
    while len(free) + len(order := follow(free)) < len(unknowns):
        settled = {*free, *(unknown for _, unknown in order)}
        free = max(([*free, u] for u in unknowns if u not in settled), key=merit)
    for unknown in list(free):
        fewer = [other for other in free if other != unknown]
        if len(fewer) + len(follow(fewer)) == len(unknowns):
            free = fewer
    return free, follow(free)


def _write(
    equations: Sequence[Expr],
    free: Sequence[Symbol],
    order: _Order,
    positive: frozenset[Symbol],
    bounds: Sequence[Expr],
) -> Block:
    solved = tuple(unknown for _, unknown in order)
    known = sorted(frozenset().union(*map(symbols_of, equations)).difference(free, solved), key=sympy.default_sort_key)
    builder = Builder([*free, *known], fills_holes=True)
    for row, unknown in order:
        form = _moebius(equations[row], unknown)
        assert form is not None
        builder.solve(unknown, form[0], -form[1], unknown in positive)
    for row in sorted(set(range(len(equations))).difference(row for row, _ in order)):
        builder.require_zero(equations[row])
    for bound in bounds:
        if symbols_of(bound) <= {*free, *solved, *known}:
            builder.require_nonnegative(bound)
    return Block(tuple(equations), tuple(free), solved, tuple(known), tuple(builder.steps))
