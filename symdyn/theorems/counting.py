"""How many roots of one polynomial are equilibria, case by case in the parameters.

The conditions on a root are reduced to an interval, which a change of variable takes to the positive half-line.
Descartes' rule then decides, with the discriminant for a quadratic and the prover for what the signs leave open.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import derivative
from symdyn.algebra.domains import definedness
from symdyn.algebra.expressions import (
    all_of,
    any_of,
    negate,
    negative,
    nonnegative,
    nonzero,
    positive,
    size,
    substitute,
    symbols_in,
    zero,
)
from symdyn.algebra.forms import coefficients_in, factor
from symdyn.dynamics.conditions import NEVER, READABLE, follows, reduce_conditions
from symdyn.prover.decide import Facts
from symdyn.theorems.results import Case
from symdyn.topics.local.derive.roots import descartes

_LONGEST = 12 * READABLE


@dataclass(frozen=True)
class Interval:
    """A root is an equilibrium exactly if it lies strictly inside, and the `standing` conditions hold."""

    unknown: sp.Symbol
    low: sp.Expr
    high: sp.Expr | None
    standing: tuple[Boolean, ...]

    @property
    def bounds(self) -> tuple[Boolean, ...]:
        above = sp.Gt(self.unknown, self.low, evaluate=False)
        return (above,) if self.high is None else (above, sp.Lt(self.unknown, self.high, evaluate=False))

    @property
    def is_half_line(self) -> bool:
        return self.low == 0 and self.high is None


def conditions_on_root(
    polynomial: sp.Expr, x: sp.Symbol, conditions: Sequence[Boolean], facts: Facts
) -> tuple[Boolean, ...]:
    """Equivalent ones at a positive root: first as they stand, and then with the help of the equation."""
    plain = reduce_conditions(facts.also(positive(x)), conditions)
    if plain == NEVER or size(polynomial) > _LONGEST:
        return plain
    on_parameters = [c for c in plain if x not in symbols_in(c)]
    at_root = facts.also(positive(x), *on_parameters, zero(polynomial))
    return (*on_parameters, *reduce_conditions(at_root, [c for c in plain if x in symbols_in(c)]))


def interval_of(x: sp.Symbol, conditions: Sequence[Boolean], facts: Facts) -> Interval | None:
    """None unless each condition on a positive x is a bound on it."""
    standing = [c for c in conditions if x not in symbols_in(c)]
    lows, highs = [sp.S.Zero], []
    for condition in (c for c in conditions if c not in standing):
        if not isinstance(condition, sp.StrictGreaterThan | sp.StrictLessThan) or definedness(condition):
            return None
        parts = coefficients_in(condition.gts - condition.lts, x)
        if len(parts) != 2:
            return None
        rest, slope = parts
        known = facts.also(*standing, positive(x), condition)
        if follows(known, positive(slope)):
            standing.append(positive(slope))
            lows.append(factor(-rest / slope))
        elif follows(known, negative(slope)):
            standing.append(negative(slope))
            highs.append(factor(-rest / slope))
        else:
            return None
    known = facts.also(*standing)
    low = next((a for a in lows[::-1] if all(follows(known, nonnegative(a - b)) for b in lows)), None)
    high = next((a for a in highs if all(follows(known, nonnegative(b - a)) for b in highs)), None)
    if low is None or (highs and high is None):
        return None
    if high is not None:
        standing.append(positive(high - low))
    return Interval(x, low, high, reduce_conditions(facts, standing))


def cases_of(polynomial: sp.Expr, interval: Interval, facts: Facts) -> list[Case] | None:
    """The cases in which there is a root in the interval. None if the polynomial may vanish altogether."""
    if interval.standing == NEVER:
        return []
    known = facts.also(*interval.standing)
    numbers = on_half_line(polynomial, interval, known)
    if len(numbers) < 2 or sum(map(size, numbers)) > _LONGEST or not known.also(*map(zero, numbers)).impossible():
        return None
    is_anchored = known.sign(numbers[-1]) == 1
    if is_anchored and len(numbers) == 3:
        found = list(_of_quadratic(numbers, known))
    else:
        found = list(_by_signs(polynomial, numbers, interval, known, is_anchored))
    cases = [Case(reduce_conditions(facts, [*interval.standing, *case.conditions]), case.count) for case in found]
    return [case for case in cases if case.conditions != NEVER]


def on_half_line(polynomial: sp.Expr, interval: Interval, known: Facts) -> list[sp.Expr]:
    """The coefficients of a polynomial whose positive roots match those in the interval, with a positive one last.

    If neither end has a known sign, they are left in their order.
    """
    x, low, high = interval.unknown, interval.low, interval.high
    if high is None:
        moved = substitute(polynomial, {x: low + x})
    else:
        degree = len(coefficients_in(polynomial, x)) - 1
        moved = substitute(polynomial, {x: (low + high * x) / (1 + x)}) * (1 + x) ** degree
    numbers = coefficients_in(moved, x)
    for turned in (numbers, numbers[::-1]):
        if sign := known.sign(turned[-1]):
            return [factor(sign * number) for number in turned]
    return numbers


def discriminant(numbers: Sequence[sp.Expr]) -> sp.Expr:
    constant, middle, leading = numbers
    return middle**2 - 4 * leading * constant


def _of_quadratic(numbers: Sequence[sp.Expr], known: Facts) -> Iterator[Case]:
    constant, middle, _ = numbers
    yield Case((negative(constant),), (1,))
    real = discriminant(numbers)
    rest = known.also(nonnegative(constant))
    if not follows(rest, nonnegative(middle)) and not follows(rest.also(negative(middle)), negative(real)):
        yield Case((positive(constant), negative(middle), positive(real)), (2,))
        yield Case((negative(middle), any_of([zero(constant), zero(real)])), (1,))


def _by_signs(
    polynomial: sp.Expr, numbers: Sequence[sp.Expr], interval: Interval, known: Facts, is_anchored: bool
) -> Iterator[Case]:
    """A change of sign across the interval gives a root. With double roots, any count up to Descartes' may occur."""
    first, last = numbers[0], numbers[-1]
    changes = (
        [(negative(first),)] if is_anchored else [(negative(first), positive(last)), (positive(first), negative(last))]
    )
    at_root = [*interval.bounds, zero(polynomial)]
    slope = derivative(polynomial, interval.unknown)

    def most_roots(case: Facts) -> int:
        most = max(descartes([case.sign(number) for number in numbers]))
        if most > 1 and any(follows(case.also(*at_root), sign(slope)) for sign in (positive, negative)):
            return 1  # the graph crosses the axis in one direction only
        return most

    for change in changes:
        most = max(1, most_roots(known.also(*change)))
        if most == 3 and len(numbers) == 4 and (three := _for_three_roots(polynomial, interval, known.also(*change))):
            yield from (Case((*change, *case.conditions), case.count) for case in three)
            most = 1
        yield Case(change, tuple(range(1, most + 1)))
    rest = known.also(*(negate(all_of(change)) for change in changes))
    may_have_root = len(numbers) > 2 and not follows(rest, sp.false) and not follows(rest.also(*at_root), sp.false)
    if may_have_root and (most := most_roots(rest)):
        yield Case((), tuple(range(most + 1)))


def _for_three_roots(polynomial: sp.Expr, interval: Interval, known: Facts) -> list[Case]:
    """Short cases outside which a cubic that changes sign across the interval has just one root there.

    More than one needs three positive roots, counted with multiplicity, and so coefficients of alternating signs.
    On the whole half-line these signs and the discriminant decide.
    """
    numbers = coefficients_in(polynomial, interval.unknown)
    if not (side := known.sign(numbers[3])):
        return []
    d, c, b, a = (side * number for number in numbers)
    alternating = reduce_conditions(known, [negative(b), positive(c)])
    if alternating == NEVER or sum(map(size, alternating)) > READABLE // 2:
        alternating = tuple(r for r in reduce_conditions(known, [negative(b)]) if 0 < size(r) <= READABLE // 2)
    elif interval.is_half_line:
        real = factor(18 * a * b * c * d - 4 * b**3 * d + b**2 * c**2 - 4 * a * c**3 - 27 * a**2 * d**2)
        if size(real) <= READABLE:
            return [Case((*alternating, positive(real)), (3,)), Case((*alternating, nonnegative(real)), (1, 2))]
    return [Case(alternating, (1, 2, 3))] if alternating and alternating != NEVER else []


def merged(
    first: Sequence[Case], second: Sequence[Case], polynomials: Sequence[sp.Expr], x: sp.Symbol, facts: Facts
) -> list[Case] | None:
    """The cases for two polynomials together, of which the first always has one root."""
    if [(case.conditions, case.count) for case in first] != [((), (1,))]:
        return None
    cases: list[Case] = []
    earlier: list[Boolean] = []
    for case in second:
        known = facts.also(*earlier, *case.conditions, positive(x), zero(polynomials[1]))
        if follows(known, nonzero(polynomials[0])):
            cases.append(Case(case.conditions, tuple(count + 1 for count in case.count)))
        elif follows(known, zero(polynomials[0])):
            cases.append(Case(case.conditions, (1,)))
        else:
            cases.append(Case(case.conditions, tuple(range(1, max(case.count) + 2))))
        earlier.append(negate(all_of(case.conditions)))
    while cases and cases[-1].count == (1,):
        cases.pop()
    return [*cases, Case((), (1,))]
