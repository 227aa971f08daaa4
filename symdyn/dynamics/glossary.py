"""One set of names for a model, and the shortest way to write a formula or a condition in them."""

import functools
import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import derivative
from symdyn.algebra.domains import beyond, definedness
from symdyn.algebra.expressions import (
    all_of,
    any_of,
    by_name,
    is_rational_function,
    nonzero,
    positive,
    size,
    substitute,
    symbols_in,
)
from symdyn.algebra.forms import balanced, expanded_terms, factor, is_zero, solve_linear
from symdyn.algebra.ring import TooLarge
from symdyn.algebra.short_forms import cost, oriented, product, short_form
from symdyn.dynamics.conditions import needed_by, written_out
from symdyn.prover.decide import Facts

Role = Literal[
    "user", "outflow", "reproduction number", "threshold", "force of infection", "coefficient", "discriminant", "other"
]
_MOST_TERMS = 600  # of a formula, written out, that is worth rewriting
_MOST_PIVOTS = 3
_BEAM = 3
_SHORT_CONDITION = 8  # symbols
_EXCESS_BONUS = 2


@dataclass(frozen=True)
class Definition:
    """`formula` uses the model's symbols and earlier names. `role` says what it is, for a reader."""

    formula: sp.Expr
    role: Role


@dataclass(frozen=True)
class _Ratio:
    """A named ratio. `solved` gives each of some parameters in terms of the name."""

    name: sp.Symbol
    value: sp.Expr
    solved: Mapping[sp.Symbol, sp.Expr]

    @property
    def is_rational(self) -> bool:
        return is_rational_function(self.value)


@dataclass
class Glossary:
    """Each name means the same throughout a model. `admissible` is what is known of the parameters."""

    admissible: Facts
    variables: tuple[sp.Symbol, ...]
    definitions: dict[sp.Symbol, Definition] = field(default_factory=dict)
    _sums: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    _ratios: list[_Ratio] = field(default_factory=list)
    _signs: list[Boolean] = field(default_factory=list)
    _is_complete: bool = False

    @property
    def let(self) -> dict[sp.Symbol, sp.Expr]:
        return {name: definition.formula for name, definition in self.definitions.items()}

    @property
    def facts(self) -> Facts:
        """What is known of the parameters and of the names' signs, with the names as free symbols."""
        return _with_signs(self.admissible, tuple(self._signs))

    def written_out(self, expression: sp.Basic) -> sp.Basic:
        return written_out(expression, self.let)

    def in_parameters(self, expression: sp.Basic) -> sp.Basic:
        """Without the names of formulas in the parameters. A name for a function of the state stays."""
        let = {name: own.formula for name, own in self.definitions.items() if own.role != "force of infection"}
        return written_out(expression, let)

    def as_multiple(self, expression: sp.Expr) -> sp.Expr | None:
        """As a named ratio times a formula in fewer parameters; None if it is no such multiple."""
        value = self.written_out(expression)
        forms = (own.name * factor(value / own.value) for own in self._ratios if own.is_rational)
        best = min(forms, key=size, default=None)
        is_defined = best is not None and self.admissible.implies(all_of(definedness(best)))
        return best if is_defined and len(symbols_in(best)) < len(symbols_in(value)) else None

    def is_ratio(self, name: sp.Symbol) -> bool:
        return any(ratio.name == name for ratio in self._ratios)

    def without_sums(self, expression: sp.Basic) -> sp.Basic:
        """With the named sums written out, so that polynomial algebra sees how they are related."""
        return substitute(expression, self._sums)

    def used_by(self, formulas: Iterable[sp.Basic]) -> dict[sp.Symbol, sp.Expr]:
        """The definitions that the formulas need, each after those that it uses."""
        return needed_by(formulas, self.let)

    def define(self, name: sp.Symbol, formula: sp.Expr, role: Role, sign: int | None = None) -> sp.Symbol:
        """A name that is used only where it is put. `sign` is 1 if the formula is known to be positive."""
        self.definitions[name] = Definition(formula, role)
        if sign == 1:
            self._signs.append(positive(name))
        return name

    def offer(self, name: sp.Symbol, formula: sp.Expr, role: Role) -> None:
        """A name for a formula in the parameters, which is then used wherever it shortens another."""
        value = self.written_out(formula)
        if not self.admissible.implies(all_of(definedness(value))):
            return
        is_positive = self.admissible.implies(positive(value))
        self.define(
            name,
            self.typed(formula) if role == "threshold" else self.formula(formula),
            role,
            1 if is_positive else None,
        )
        power = sp.S.One
        if value.is_Pow and value.exp.is_Rational and value.exp.p == 1:
            value, power = value.base, 1 / value.exp
        if not is_rational_function(value) or expanded_terms(value) > _MOST_TERMS:
            return
        if power == 1 and factor(value).is_Add:
            self._sums[name] = value
        elif is_positive and size(self.definitions[name].formula) > 2:
            self._ratios.append(_Ratio(name, self.written_out(name), dict(self._solved(name**power, value))))

    def complete(self, printed: Collection[sp.Symbol]) -> None:
        """Drop the coefficients and discriminants that are not printed. Other topics may then use the rest."""
        optional = ("coefficient", "discriminant")
        self.definitions = {n: own for n, own in self.definitions.items() if own.role not in optional or n in printed}
        self._is_complete = True

    def rename(self, new: Mapping[sp.Symbol, sp.Expr], rewritten: Callable[[sp.Expr], sp.Expr]) -> None:
        """Give some quantities another name, or none if `new` has their formula or an earlier name for them."""
        kept: dict[sp.Symbol, sp.Symbol] = {}
        for name in self.definitions:
            if (to := new.get(name, name)).is_Symbol and to not in kept.values():
                kept[name] = to
        own = self.definitions
        self.definitions = {to: Definition(rewritten(own[name].formula), own[name].role) for name, to in kept.items()}
        self._sums = {kept[name]: value for name, value in self._sums.items() if name in kept}
        self._signs = [positive(kept[sign.lhs]) for sign in self._signs if sign.lhs in kept]

    def formula(self, expression: sp.Expr, facts: Facts | None = None, in_ratios: bool = True) -> sp.Expr:
        """The same function, defined wherever it was, if `facts` hold. Names in it are left as they are."""
        forms = [self.typed(expression)]
        if _is_worth_rewriting(expression := self.without_sums(expression)):
            # A ratio that brought in other parameters would hide what the formula depends on.
            own = symbols_in(expression)
            ratios = [r for r in self._ratios if in_ratios and r.is_rational and symbols_in(r.value) <= own]
            forms += [short_form(version, self._sums) for version in self._versions(expression, ratios)]
            forms += [form for ratio in ratios for form in self._with_excess(expression, ratio)]
        known = (facts or self.admissible).also(*self._signs, *definedness(expression))

        def holds(relation: Boolean) -> bool:
            return any(known.implies(way(relation)) for way in (self.without_sums, self.in_parameters))

        def sign(part: sp.Expr) -> int | None:
            return next((side for side in (1, -1) if holds(positive(side * part))), None)

        for form in sorted(forms[1:], key=self._cost):
            is_shorter = self._cost(form) < self._cost(forms[0])
            if is_shorter and all(map(holds, beyond(definedness(form), known.relations))):
                return oriented(form, sign)
        return forms[0]

    def _with_excess(self, expression: sp.Expr, ratio: _Ratio) -> Iterator[sp.Expr]:
        """With the factor R0 - 1 drawn out, if it has that factor, and the rest left in the parameters."""
        rest = factor(expression / (ratio.value - 1))
        if size(rest) < size(factor(expression)):
            number, others = short_form(rest, self._sums).as_coeff_Mul()
            yield product(number, [ratio.name - 1, others])

    def _cost(self, formula: sp.Expr) -> float:
        """A factor R0 - 1 shows where the formula is positive, which is worth a symbol or two.

        A ratio that is strewn all over a formula hides its meaning, however short that is.
        """
        excesses = {side * (ratio.name - 1) for ratio in self._ratios for side in (1, -1)}
        uses = Counter(node for node in sp.preorder_traversal(formula) if node.is_Symbol and self.is_ratio(node))
        bonus = _EXCESS_BONUS if excesses & set(sp.Mul.make_args(formula)) else 0
        return cost(formula) - bonus + (math.inf if max(uses.values(), default=0) > 2 else 0)

    def condition(self, relation: Boolean) -> Boolean:
        """An equivalent condition for admissible parameters, wherever it is defined, with no factor of known sign."""
        if isinstance(relation, sp.And | sp.Or):
            return (all_of if isinstance(relation, sp.And) else any_of)(map(self.condition, relation.args))
        if not isinstance(relation, Relational):
            return relation
        named = self._as_sign_of_coefficient(relation) if size(relation) > _SHORT_CONDITION else None
        if named is not None and self.definitions[by_name(symbols_in(named))[0]].role == "discriminant":
            return named  # no other form of a discriminant is short
        forms = [self.typed(relation)]
        if _is_worth_rewriting(gap := self.without_sums(relation.lhs - relation.rhs)):
            for version in self._versions(gap, [r for r in self._ratios if self._bears_on(r, gap)]):
                reduced = self.facts.reduced(relation.func(version, 0, evaluate=False))
                if not isinstance(reduced, Relational):
                    return reduced
                gap = short_form(reduced.lhs - reduced.rhs, self._sums)
                forms += [self.typed(reduced), balanced(reduced.func(gap, 0, evaluate=False))]
        best = min(reversed(forms), key=cost)
        return best if named is None or size(best) <= _SHORT_CONDITION else named

    def _bears_on(self, ratio: _Ratio, expression: sp.Expr) -> bool:
        """A user's name may have been made for something else, and then shares few parameters with the expression."""
        own, definition = symbols_in(ratio.value), self.definitions.get(ratio.name)
        is_users = definition is not None and definition.role == "user"
        return not is_users or 2 * len(own & symbols_in(self.in_parameters(expression))) >= len(own)

    def _as_sign_of_coefficient(self, relation: Relational) -> Relational | None:
        """If its sides differ by a multiple of a polynomial's named coefficient or discriminant, of known sign."""
        names = [name for name, own in self.definitions.items() if own.role in ("coefficient", "discriminant")]
        if (
            not self._is_complete
            or not names
            or not _is_worth_rewriting(gap := self.in_parameters(relation.lhs - relation.rhs))
        ):
            return None
        for name in names:
            value = self.in_parameters(name)
            if symbols_in(gap) <= symbols_in(value) and _is_worth_rewriting(value) and not is_zero(value):
                ratio = factor(gap / value)
                is_defined = size(ratio) < size(gap) and self.admissible.implies(all_of(definedness(ratio)))
                if is_defined and (sign := self.admissible.sign(ratio)):
                    return balanced(relation.func(sign * name, 0, evaluate=False))
        return None

    def typed(self, expression: sp.Basic) -> sp.Basic:
        """With each name put where its formula stands whole."""
        if isinstance(expression, Relational):
            return expression.func(*map(self.typed, expression.args), evaluate=False)
        if not expression.args:
            return expression
        if ratio := next((own.name for own in self._ratios if own.value == expression), None):
            return ratio
        parts = [self.typed(part) for part in expression.args]
        if expression.is_Mul:
            return product(sp.S.One, parts)
        for name, value in sorted(self._sums.items(), key=lambda pair: -size(pair[1])) if expression.is_Add else ():
            for side in (1, -1):
                if set(terms := sp.Add.make_args(side * value)) <= set(parts):
                    parts = [*(part for part in parts if part not in terms), side * name]
        return expression.func(*parts)

    def _solved(self, name: sp.Expr, value: sp.Expr) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
        """Parameters in terms of the name: those of which it is a multiple, or else one in which it is linear."""
        symbols = by_name(symbols_in(value))
        slopes = {p: factor(derivative(value, p)) for p in symbols}
        linear = [p for p in symbols if p not in symbols_in(slopes[p])]
        proportional = [p for p in linear if is_zero(p * slopes[p] - value)]
        usable = [p for p in proportional or linear if self.admissible.implies(nonzero(slopes[p]))]
        for parameter in usable[: _MOST_PIVOTS if proportional else 1]:
            yield parameter, solve_linear(value - name, parameter)

    def _versions(self, expression: sp.Expr, ratios: Iterable[_Ratio]) -> list[sp.Expr]:
        """The expression, and the same with a parameter written in a named ratio, for some of the ratios in turn."""
        versions: list[tuple[sp.Expr, dict[sp.Symbol, sp.Expr]]] = [(expression, {})]
        for ratio in ratios:
            further = []
            for version, done in versions:
                for parameter, value in ratio.solved.items():
                    if parameter in symbols_in(version) and symbols_in(value).isdisjoint(done):
                        further.append((factor(substitute(version, {parameter: value})), done | {parameter: value}))
            versions += sorted(further, key=lambda pair: size(pair[0]))[:_BEAM]
        return [version for version, _ in versions]


@functools.lru_cache(maxsize=16)
def _with_signs(admissible: Facts, signs: tuple[Boolean, ...]) -> Facts:
    return admissible.also(*signs)


def _is_worth_rewriting(expression: sp.Expr) -> bool:
    try:
        return size(expression) > 1 and expanded_terms(expression) <= _MOST_TERMS
    except (TooLarge, ZeroDivisionError):
        return False
