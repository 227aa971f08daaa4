"""The equilibria of a face that are roots of one polynomial: how each is stated, and how many there are."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import derivative
from symdyn.algebra.expressions import (
    all_of,
    any_of,
    nodes,
    nonnegative,
    nonzero,
    positive,
    size,
    substitute,
    symbols_in,
    zero,
)
from symdyn.algebra.forms import coefficients_in, expanded_terms, factor, is_zero, numerator_denominator
from symdyn.algebra.short_forms import cost, product
from symdyn.dynamics.conditions import NEVER, READABLE, Names, follows, reduce_conditions, simplified
from symdyn.dynamics.faces import Face
from symdyn.dynamics.glossary import Glossary
from symdyn.prover.decide import Facts
from symdyn.theorems import counting
from symdyn.theorems.chain import Chain, from_equations, shortest_chain
from symdyn.theorems.conditions import as_sign_of, invasion_rates, reworded, without_root
from symdyn.theorems.counting import Interval
from symdyn.theorems.elimination import OneUnknown
from symdyn.theorems.results import Case, Count, Side, Stated
from symdyn.theorems.saddles import saddle_of
from symdyn.topics.local.derive.analysis import Equilibrium
from symdyn.topics.local.derive.equilibria import implicit

_FEW_TERMS = 12  # of a discriminant that may be shorter written out
_WORTH_A_NAME = 4  # symbols of a coefficient


@dataclass(frozen=True)
class Roots:
    """One factor of the polynomial: its coefficients from the constant up, and which of its roots are equilibria."""

    numbers: tuple[sp.Expr, ...]
    polynomial: sp.Expr
    conditions: tuple[Boolean, ...]
    interval: Interval | None
    cases: tuple[Case, ...] | None

    @property
    def may_be_two(self) -> bool:
        return len(self.numbers) == 3 and any(2 in case.count for case in self.cases or ())


def examined(reduction: OneUnknown, facts: Facts) -> list[Roots]:
    """The factors that may have such a root."""
    x, found = reduction.unknown, []
    for polynomial in reduction.factors:
        numbers = coefficients_in(polynomial, x)
        if facts.sign(numbers[-1]) == -1 or (not facts.sign(numbers[-1]) and facts.sign(numbers[0]) == 1):
            polynomial, numbers = -polynomial, [factor(-number) for number in numbers]
        conditions = counting.conditions_on_root(polynomial, x, reduction.conditions, facts)
        if sp.false in conditions:
            continue
        interval = counting.interval_of(x, conditions, facts)
        cases = counting.cases_of(polynomial, interval, facts) if interval else None
        if cases != []:
            found.append(Roots(tuple(numbers), polynomial, conditions, interval, tuple(cases) if cases else None))
    return found


def length_of(reduction: OneUnknown, roots: Sequence[Roots], is_infected: bool) -> tuple[int, int, int]:
    """For choosing the unknown: a table is better than none, a sharp one than a vague one, and then the shorter."""
    vague = sum(len(case.count) - 1 for own in roots for case in own.cases or ())
    written = sum(size(formula) for own in roots for formula in (*own.numbers, *own.conditions))
    written += sum(map(size, reduction.values.values()))
    return sum(own.cases is None for own in roots), vague, written // 2 if is_infected else written


class RootsOfFace:
    """`equations` are those from which the coordinates may be taken, beside the reduction's own steps."""

    def __init__(
        self,
        face: Face,
        reduction: OneUnknown,
        roots: Sequence[Roots],
        equations: Sequence[sp.Expr],
        glossary: Glossary,
        names: Names,
    ) -> None:
        self.face, self.reduction, self.roots, self.x = face, reduction, roots, reduction.unknown
        self.equations, self.glossary, self.names = equations, glossary, names
        self.known = face.at_rest.also(positive(self.x))
        self.options = from_equations(face, equations, self.known, glossary, also_positive=self.x)
        self._named: dict[sp.Expr, tuple[sp.Expr, ...]] = {}
        self._discriminants: dict[sp.Expr, sp.Expr] = {}

    def count(self, invaders: Sequence[sp.Expr]) -> Count | None:
        tables = [own.cases for own in self.roots]
        if not tables or None in tables or len(tables) > 2:
            return None
        roots = sorted(self.roots, key=lambda own: len(own.cases or ()))
        cases: Sequence[Case] | None = roots[0].cases
        if len(roots) == 2:
            polynomials = [own.polynomial for own in roots]
            cases = counting.merged(
                roots[0].cases or (), roots[1].cases or (), polynomials, self.x, self.glossary.facts
            )
        interval = roots[-1].interval
        if cases is None or interval is None:
            return None
        worded = [replace(case, conditions=self._worded(case.conditions, roots[-1], invaders)) for case in cases]
        degree = sum(len(own.numbers) - 1 for own in roots)
        bounds, standing = (self._worded(own, roots[-1], ()) for own in (interval.bounds, interval.standing))
        shown = tuple(self._named.get(own.polynomial) or self._inline(own) for own in roots)
        return Count(self.face.support, tuple(worded), self.x, degree, bounds, standing, self._saddle(), shown)

    def as_root(self, equilibrium: Equilibrium, roots: Roots) -> Stated:
        """Any root of one factor that meets the conditions."""
        x, glossary = self.x, self.glossary
        chain = self._chain()
        nullcline = glossary.typed(self.reduction.equation)
        inline = self._inline(roots)
        is_alone = len(self.reduction.factors) == 1 and x in self.face.support
        exists = self._worded((positive(x), *roots.conditions), roots, ())
        if sum(map(size, exists)) > READABLE // 2:
            exists = min(exists, implicit(self.face).exists, key=lambda own: sum(map(size, own)))
        stable = self._stable(equilibrium, roots, [positive(x), *roots.conditions])
        stated = Stated(equilibrium, chain, exists, stable, (x,), degree=len(inline) - 1)
        if is_alone and not roots.may_be_two and cost(nullcline) < sum(map(cost, inline)) + len(inline):
            return replace(stated, equations=(nullcline,))
        shown = self._coefficients(roots)
        return replace(stated, equations=(sp.Add(*(c * x**k for k, c in enumerate(shown))),), coefficients=shown)

    def by_radicals(self, equilibrium: Equilibrium, is_alone: bool, invaders: Sequence[sp.Expr]) -> Stated | None:
        """One root of a quadratic factor; None unless the equilibrium is proved to be that root."""
        x, facts = self.x, self.glossary.facts
        found = ((own, _side(equilibrium.point.get(x), own, self.glossary)) for own in self.roots)
        roots, side = next((pair for pair in found if pair[1]), (None, 0))
        if roots is None:
            return None
        real = counting.discriminant(roots.numbers)
        is_weak = equilibrium.location.has_double_root and not self._is_double_root_of_another(roots)
        slope = side * derivative(roots.polynomial, x)
        chosen = [zero(roots.polynomial), nonnegative(slope) if is_weak else positive(slope)]
        needs = [(nonnegative if is_weak else positive)(real), positive(x), *roots.conditions]
        on_parameters = reduce_conditions(facts, [c for c in needs if x not in symbols_in(c)])
        on_root = reduce_conditions(facts.also(*on_parameters, *chosen), [c for c in needs if x in symbols_in(c)])
        exists = (*on_parameters, *on_root)
        if is_alone and len(self.roots) == 1 and [case.count for case in roots.cases or ()] == [(1,)]:
            exists = (roots.cases or ())[0].conditions
        if sp.false in exists:
            return None
        stable = self._stable(equilibrium, roots, [*chosen, *exists, positive(x), *roots.conditions])
        chain = ((x, self._radical(roots, side)), *self._chain())
        return Stated(
            equilibrium,
            chain,
            self._worded(exists, roots, invaders),
            stable,
            degree=2,
            side="larger" if side > 0 else "smaller",
        )

    def is_factor_of(self, equilibrium: Equilibrium, roots: Roots) -> bool:
        """Whether the equilibrium was derived as a root of this very factor, with the same coordinates."""
        location = equilibrium.location
        if location.polynomial is None or location.polynomial.variable != self.x:
            return False
        ratio = factor(location.expanded(location.equations[0]) / self.glossary.written_out(roots.polynomial))
        values = ((location.expanded(location.point[y]), value) for y, value in self.reduction.values.items())
        return bool(ratio.is_Rational) and all(is_zero(own - self.glossary.written_out(v)) for own, v in values)

    def _is_double_root_of_another(self, roots: Roots) -> bool:
        """Whether its double root is always a simple root of another factor, and is stated there."""
        double = self.glossary.facts.also(
            zero(roots.polynomial), zero(derivative(roots.polynomial, self.x)), positive(self.x)
        )
        others = (other.polynomial for other in self.roots if other is not roots)
        return any(follows(double, all_of([zero(other), nonzero(derivative(other, self.x))])) for other in others)

    def _chain(self) -> Chain:
        options = {y: self._identities(y) for y in self.reduction.values}
        for y, value in self.reduction.steps:
            is_short = size(value) <= READABLE // 2
            options[y].append(self.glossary.formula(value, self.known) if is_short or not options[y] else value)
        for y, value in self.reduction.values.items():
            if size(value) <= READABLE:
                options[y].append(self.glossary.formula(value, self.known))
        return shortest_chain(options, self.face.support) or self.reduction.steps

    def _identities(self, y: sp.Symbol) -> list[sp.Expr]:
        """The formulas for a coordinate that hold for every value of the unknown, and not at the roots alone."""
        glossary, values = self.glossary, self.reduction.values
        return [f for f in self.options[y] if is_zero(glossary.in_parameters(substitute(f, values) - values[y]))]

    @functools.cache  # noqa: B019  There is one of these for each face.
    def _inline(self, roots: Roots) -> tuple[sp.Expr, ...]:
        return tuple(map(self.glossary.formula, roots.numbers))

    def _coefficients(self, roots: Roots) -> tuple[sp.Expr, ...]:
        if roots.polynomial not in self._named:
            shown = list(self._inline(roots))
            if max(map(size, shown)) > _WORTH_A_NAME:
                stem = self.names.stem("c", "b", "C", "B", "q")
                for k in reversed(range(len(shown))):
                    if size(shown[k]) > 2:
                        shown[k] = self.glossary.define(sp.Symbol(f"{stem}{k}"), shown[k], "coefficient")
            self._named[roots.polynomial] = tuple(shown)
        return self._named[roots.polynomial]

    def _discriminant(self, roots: Roots) -> sp.Expr:
        if roots.polynomial not in self._discriminants:
            constant, middle, leading = self._coefficients(roots)
            shown = middle**2 - product(sp.Integer(4), [leading, constant])
            if expanded_terms(whole := counting.discriminant(roots.numbers)) <= _FEW_TERMS:
                shown = min(self.glossary.formula(whole), shown, key=cost)
            if size(shown) > _WORTH_A_NAME:
                shown = self.glossary.define(sp.Symbol(self.names.stem("Delta", "D", "Q")), shown, "discriminant")
            self._discriminants[roots.polynomial] = shown
        return self._discriminants[roots.polynomial]

    def _radical(self, roots: Roots, side: int) -> sp.Expr:
        _, middle, leading = self._coefficients(roots)
        number, rest = middle.as_coeff_Mul()
        top = sp.Add(product(-number, [rest]), side * sp.sqrt(self._discriminant(roots)))
        return product(sp.S.Half, [top, 1 / leading])

    def _worded(self, conditions: Sequence[Boolean], roots: Roots, rates: Sequence[sp.Expr]) -> tuple[Boolean, ...]:
        """In the names of the coefficients and of the discriminant, where those are in use and shorter."""
        glossary, named = self.glossary, {}
        if roots.may_be_two or roots.polynomial in self._named:
            pairs = zip(self._coefficients(roots), roots.numbers)
            named = {name: value for name, value in pairs if name in glossary.definitions}
        if roots.may_be_two or roots.polynomial in self._discriminants:
            named[self._discriminant(roots)] = counting.discriminant(roots.numbers)
        found: list[Boolean] = []
        for place, condition in enumerate(conditions):
            if isinstance(condition, sp.Or):
                found.append(
                    any_of(self._worded([*conditions[:place], part], roots, rates)[-1] for part in condition.args)
                )
                continue
            known = glossary.facts.also(*conditions[:place])
            sign = as_sign_of(condition, named, known)
            forms = [] if sign is None else [sign]
            if sign is None or size(condition) <= READABLE:
                forms[:0] = reworded([condition], {}, known, glossary, rates)
            found.append(min(forms, key=cost))
        return tuple(found)

    def _stable(self, equilibrium: Equilibrium, roots: Roots, known: Sequence[Boolean]) -> tuple[Boolean, ...] | None:
        """In the parameters alone, as far as that is short."""
        stable = equilibrium.stable
        if not stable or stable == NEVER:
            return stable
        at_root = self.glossary.facts.also(zero(roots.polynomial), *known)
        found = []
        for condition in stable:
            on_root = substitute(equilibrium.expanded(condition), self.reduction.values)
            if self.x in symbols_in(on_root):
                plain = without_root(on_root, self.x, roots.polynomial, at_root)
            else:
                plain = simplified(at_root, on_root) if size(on_root) <= READABLE else on_root
            is_better = self.x not in symbols_in(plain) and cost(plain) <= max(cost(condition), READABLE / 2)
            found.append(plain if is_better else condition)
        if sp.false in found:
            return NEVER
        found = [condition for condition in dict.fromkeys(found) if condition is not sp.true]
        rates = invasion_rates(self.face)
        return reworded(self._worded(found, roots, ()), {}, self.face.facts, self.glossary, rates)

    def _saddle(self) -> Side | None:
        (roots, *others), facts = self.roots, self.glossary.facts
        if others or not roots.may_be_two or facts.sign(roots.numbers[-1]) != 1:
            return None
        return saddle_of(self.face, self.reduction, roots.polynomial, self.equations, facts)


def _side(value: sp.Expr | None, roots: Roots, glossary: Glossary) -> int:
    """1 or -1 if a formula with one square root is the larger or the smaller root of a quadratic; else 0."""
    radicals = [node for node in nodes(value) if node.is_Pow and node.exp == sp.S.Half] if value is not None else []
    if len(roots.numbers) != 3 or len(radicals) != 1 or glossary.facts.sign(roots.numbers[2]) != 1:
        return 0
    rational, multiple = _split(value, radicals[0])
    _, middle, leading = numbers = [glossary.written_out(number) for number in roots.numbers]
    is_root = is_zero(2 * leading * rational + middle) and is_zero(
        4 * leading**2 * multiple**2 * radicals[0].base - counting.discriminant(numbers)
    )
    return (glossary.admissible.sign(multiple) or 0) if is_root else 0


def _split(value: sp.Expr, radical: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """a and b such that the value is a + b*radical."""
    root = sp.Symbol("(square root)")
    plain = value.xreplace({radical: root, 1 / radical: 1 / root})

    def linear(polynomial: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        parts = coefficients_in(polynomial, root)
        even, odd = (sp.Add(*(c * radical.base**k for k, c in enumerate(parts[start::2]))) for start in (0, 1))
        return even, odd

    (a, b), (c, d) = map(linear, numerator_denominator(plain))
    norm = c**2 - d**2 * radical.base
    return factor((a * c - b * d * radical.base) / norm), factor((b * c - a * d) / norm)
