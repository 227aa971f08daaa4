"""The formulas of one critical set as they grow: names for long quantities, and conditions decided if they can be."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symdyn.algebra import matrices
from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.domains import definedness, without_constants
from symdyn.algebra.expressions import (
    by_name,
    conjuncts,
    is_rational_function,
    negate,
    nonzero,
    size,
    substitute,
    symbols_in,
    zero,
)
from symdyn.algebra.forms import balanced, factor, shortest, solve_linear
from symdyn.algebra.ring import TooLarge
from symdyn.dynamics.conditions import READABLE, Names
from symdyn.prover.decide import Effort, Facts
from symdyn.prover.function_facts import cancel_inverses
from symdyn.topics.bifurcation.derive import criteria
from symdyn.topics.bifurcation.derive.arithmetic import by_cramer
from symdyn.topics.bifurcation.derive.chart import compact, divided_out, vanishing_factors
from symdyn.topics.bifurcation.derive.equilibrium_branches import facts_on
from symdyn.topics.bifurcation.derive.jet import Jet, Vector
from symdyn.topics.bifurcation.derive.loci import PLAIN_ENTRY, Locus
from symdyn.topics.bifurcation.derive.results import Components, Degeneration
from symdyn.topics.local.derive.naming import entry_name, jacobian_names

LARGEST_BLOCK = 4  # that is solved by Cramer's rule
SHORT = 9  # names and numbers in a quantity that needs no name
_SPARE_STEMS = {
    "a": ("A", "p", "P", "gamma"),
    "A": ("alpha", "Theta"),
    "B": ("G", "C"),
    "H": ("D", "Gamma", "Xi"),
    "L": ("Lambda", "Gamma"),
    "Q": ("Phi", "q"),
    "T": ("Theta", "Psi"),
}
_LONGEST_DECIDED = 3 * READABLE


class NotSmooth(Exception):
    """A derivative that is needed does not exist at the equilibrium."""


class Worksheet:
    def __init__(self, locus: Locus) -> None:
        self.locus, self.branch, self.face, self.facts = locus, locus.branch, locus.branch.face, locus.facts
        self.variables, system = self.face.system.variables, self.face.system
        equilibrium = self.branch.equilibria[0]
        self.let: dict[sp.Symbol, sp.Expr] = {}
        self.names, self.unsolved = Names(system.model, self.branch.taken), list[sp.Symbol]()
        self.is_explicit = not locus.chart.equations
        self.conditions: list[Boolean] = []
        self.assumes_hyperbolic = False
        self._stems: dict[str, str] = {}
        self._entry_stem = jacobian_names(system.model)[1]
        span = range(len(self.variables))
        rows = [[self._entry(i, j) for j in span] for i in span]
        self.let |= {name: value for name, value in equilibrium.let.items() if name not in self.let}
        self.jet = Jet(dict(zip(self.variables, system.field)), self.variables, rows, self._derivative, self._solved)
        self._require_existence()
        if not self.is_smooth(2):
            raise NotSmooth

    def value(self, expression: sp.Expr) -> sp.Expr:
        """On the critical set."""
        found = self.locus.chart(expression)
        if is_undefined(found):
            raise NotSmooth
        if found is expression:
            return found
        return shortest(found if is_rational_function(found) else cancel_inverses(found))

    def _entry(self, row: int, column: int) -> sp.Expr:
        """Under the name that it has in the conditions for stability, unless it is short."""
        value = self.value(self.face.jacobian[row][column])
        if size(value) <= (SHORT if self.is_explicit else PLAIN_ENTRY):
            return value
        mark = self.branch.equilibria[0].stability.mark
        self.let[name := sp.Symbol(entry_name(self._entry_stem, row, column, len(self.variables)) + mark)] = value
        return name

    def criterion(self, block: Sequence[int], kind: str, index: int, value: sp.Expr, short: int = SHORT) -> sp.Expr:
        """A "coefficient" or a Hurwitz "determinant" of the block, under the name that it has already, if any."""
        equilibrium = self.branch.equilibria[0]
        variables = tuple(self.variables[i] for i in block)
        for own in equilibrium.stability.factors:
            if own.variables == variables and len(own.coefficients) == len(block) + 1 and size(value) > short:
                known: dict[tuple[str, int], sp.Expr] = {(c.kind, c.index): c.quantity for c in own.criteria}
                name = own.coefficients[index] if kind == "coefficient" else known.get((kind, index))
                if name in equilibrium.stability.let and len(block) > 2:
                    self.let[name] = value
                    return name
        return self.name("a" if kind == "coefficient" else "H", value, index - 1, short=short)

    def name(self, letter: str, value: sp.Expr, *place: int, short: int = SHORT) -> sp.Expr:
        """A name such as v2 for the value, unless it is short. One with no closed form is left `unsolved`."""
        is_open = any(symbol.is_Dummy for symbol in symbols_in(value))
        if size(value) <= short and not is_open:
            return value
        if letter not in self._stems:
            self._stems[letter] = self.names.stem(letter, *_SPARE_STEMS.get(letter, [letter.swapcase()]))
        separator = "_" if len(self.variables) > 9 else ""
        name = sp.Symbol(self._stems[letter] + separator.join(str(k + 1) for k in place))
        if is_open:
            self.unsolved.append(name)
        else:
            self.let[name] = value
        return name

    def brief(self, letter: str, quantity: Any) -> sp.Expr:
        """Tidied, and named if it is too long to be repeated."""
        return self.name(letter, self.tidy(quantity), short=READABLE // 2 if self.is_explicit else READABLE // 3)

    def critical(self, test: sp.Expr) -> Boolean:
        """The set's relation; from the test in names if it has no short one, solved for the parameter if that shows."""
        if self.locus.critical is not None:
            return self.locus.critical
        parameter = self.locus.parameter
        is_hidden = self.branch.is_large or any(
            self.written(name).has(parameter) for name in by_name(symbols_in(test) & self.let.keys())
        )
        if is_hidden or not test.has(parameter) or (value := solve_linear(test, parameter)) is None:
            return balanced(zero(test))
        self.require([nonzero(factor(derivative(test, parameter)))])
        return sp.Eq(parameter, value, evaluate=False)

    def named(self, letter: str, vector: Vector) -> Vector:
        tidied = ((k, x, self.tidy(vector[x], SHORT)) for k, x in enumerate(self.variables) if x in vector)
        return {x: self.name(letter, value, k) for k, x, value in tidied if value != 0}

    def components(self, vector: Vector) -> Components:
        return tuple(sp.S(vector.get(x, 0)) for x in self.variables)

    def written(self, expression: Any) -> Any:
        while names := symbols_in(expression) & self.let.keys():
            expression = substitute(expression, {name: self.let[name] for name in names})
        return expression

    def tidy(self, quantity: Any, allowed: int = READABLE // 2) -> sp.Expr:
        """Written out and factored if that is short, and otherwise in its names."""
        quantity = sp.S(quantity)
        if self.branch.is_large or quantity.is_Atom and quantity not in self.let:
            return quantity
        if size(full := self.written(quantity)) <= (
            max(allowed, READABLE) * 6 if self.branch.is_closed or self.is_explicit else READABLE
        ):
            found = compact(self.locus.chart.folded(full), 2 * allowed // 3)
            if size(found) <= max(allowed, size(quantity)):
                return found
        return compact(quantity, SHORT) if size(quantity) <= READABLE else quantity

    def decided(self, relation: Boolean, facts: Facts | None = None) -> Boolean:
        """True, false, or the relation; without its factors of known sign if that is short."""
        if self.branch.is_large and (size(relation) > 2 * SHORT or not symbols_in(relation).isdisjoint(self.let)):
            return balanced(relation) if size(relation) <= SHORT else relation
        facts, full = facts or self.facts, self.written(relation)
        if size(full) > (_LONGEST_DECIDED if self.is_explicit else READABLE) or symbols_in(full) & set(self.unsolved):
            return self._without_signed_factors(relation, facts)
        effort = (
            Effort.QUICK
            if size(full) <= (READABLE if self.branch.is_closed or self.is_explicit else READABLE // 3)
            else Effort.GLANCE
        )
        if facts.implies(full, effort):
            return sp.true
        if facts.implies(negate(full), effort):
            return sp.false
        try:
            reduced = facts.reduced(full) if isinstance(full, Relational) and effort == Effort.QUICK else None
        except (TooLarge, ZeroDivisionError):
            reduced = None
        is_short = reduced is not None and size(reduced) <= max(READABLE // 2, size(relation))
        return balanced(reduced) if is_short else self._without_signed_factors(relation, facts)

    def _without_signed_factors(self, relation: Boolean, facts: Facts) -> Boolean:
        """Of those factors that stand apart as it is written."""
        if not isinstance(relation, Relational) or relation.rhs != 0:
            return relation
        kept, sign = list[sp.Expr](), 1
        for part in sp.Mul.make_args(relation.lhs):
            full = self.written(part)
            known = facts.sign(full, Effort.GLANCE) if size(full) <= READABLE // 2 else None
            kept, sign = (kept, sign * known) if known else ([*kept, part], sign)
        found = (
            relation.func(sp.Mul(*kept), 0, evaluate=False)
            if sign > 0
            else relation.reversed.func(sp.Mul(*kept), 0, evaluate=False)
        )
        return balanced(found) if kept else found.func(1, 0)

    def require(self, relations: Iterable[Boolean]) -> bool:
        """Add conditions, and say whether they may hold."""
        for relation in relations:
            self.conditions += [
                c for c in conjuncts(self.decided(without_constants(relation))) if c not in self.conditions
            ]
        return sp.false not in self.conditions

    def is_smooth(self, order: int) -> bool:
        """Add the conditions for derivatives of this order in the state and the parameter, unless they never hold."""
        needs = [self.locus.chart(relation) for relation in self.face.smooth(order, (self.locus.parameter,))]
        if any(is_undefined(relation) or self.decided(relation) is sp.false for relation in needs):
            return False
        self.require(needs)
        return True

    def require_off_axis(self, polynomial: criteria.Polynomial | None) -> bool:
        """That no root has the real part 0: as a formula if that is short, and otherwise in words."""
        if polynomial is None or len(polynomial) > 4:
            self.assumes_hyperbolic = True
            return True
        found = [self.decided(part) for part in conjuncts(criteria.off_axis(polynomial)) if len(polynomial) > 1]
        is_short = sum(map(size, found)) <= READABLE // 2 and not any(isinstance(part, sp.Or) for part in found)
        self.assumes_hyperbolic |= not is_short
        self.conditions += [c for c in found if (is_short or c is sp.false) and c not in (sp.true, *self.conditions)]
        return sp.false not in self.conditions

    def require_others_off_axis(self, block: Sequence[int]) -> bool:
        others = (b for b in self.branch.blocks if b != block and not self.branch.is_always_stable(b))
        return all(self.require_off_axis(self.polynomial(b) if len(b) < 4 else None) for b in others)

    def polynomial(self, block: Sequence[int]) -> list[sp.Expr]:
        if len(block) <= LARGEST_BLOCK:
            return criteria.polynomial_of(self.jet.matrix, block)
        return named_polynomial(self.branch.equilibria[0].stability.factors, {self.variables[i] for i in block})

    def degenerations(self, kind: Any, quantity: sp.Expr) -> list[Degeneration]:
        """Where the quantity is 0 too; nothing if it is proved never to be."""
        if self.decided(nonzero(quantity)) is sp.true:
            return []
        if (
            not self.is_explicit
            or size(full := self.written(quantity)) > 2 * READABLE
            or symbols_in(full) & set(self.unsolved)
        ):
            return [Degeneration(kind, {}, (quantity,))]
        found = []
        for part in vanishing_factors(full, self.facts):
            start, facts = self.locus.chart.also(part), self.facts.also(zero(part))
            chart = start.solved(
                facts, [[x for x in self.face.support if x not in start.squares], self.face.system.parameters]
            )
            if not facts.impossible():
                is_short = sum(map(size, chart.values.values())) <= READABLE and not chart.equations
                found.append(
                    Degeneration(
                        kind,
                        *(
                            (chart.values, ())
                            if is_short
                            else ({}, (part if size(part) <= READABLE // 2 else quantity,))
                        ),
                    )
                )
        return [place for k, place in enumerate(found) if place not in found[:k]]

    def common(self, block: Sequence[int], critical: Boolean, *shown: Any) -> dict[str, Any]:
        """The fields that every `Critical` has, but for codimension two. Only names that are `shown` are kept."""
        locus = self.locus
        needed = symbols_in(critical, *self.conditions, *(sp.S(part) for part in shown if part is not None))
        for name, value in reversed(self.let.items()):
            needed |= symbols_in(value) if name in needed else set()
        values = {s: value for s, value in locus.chart.values.items() if s != locus.parameter}
        values |= {s: divided_out(value) for s, value in values.items() if s not in self.variables}
        return {
            "support": self.face.support,
            "equilibria": self.branch.places,
            "block": tuple(self.variables[i] for i in block),
            "parameter": locus.parameter,
            "critical": critical,
            "values": values,
            "equations": tuple(x**2 - square for x, square in locus.chart.squares.items()),
            "conditions": tuple(self.conditions),
            "assumes_hyperbolic": self.assumes_hyperbolic,
            "let": {name: value for name, value in self.let.items() if name in needed},
            "unsolved": tuple(name for name in self.unsolved if name in needed),
        }

    def _require_existence(self) -> None:
        """Closed forms that are put in must be admissible: a positive rate, an equilibrium in the state space."""
        chart = self.locus.chart
        if not chart.values and not chart.squares:
            return
        own = [r for r in self.face.facts.relations if symbols_in(r).isdisjoint(chart.values)]
        solved = [r for r in facts_on(self.face, replace(chart, equations=())).relations if r not in own]
        solved = [r for r in solved if not (isinstance(r, sp.Eq) and symbols_in(r) & chart.squares.keys())]
        for relation in sorted(solved, key=size):
            self.conditions += conjuncts(self.decided(relation, Facts([*own, *self.conditions])))
        known = Facts([*own, *(c for c in self.conditions if not definedness(c))])
        self.conditions += [balanced(r) for r in definedness(*chart.values.values()) if not known.implies(r)]

    @functools.cache  # noqa: B019  There are few worksheets.
    def _derivative(self, expression: sp.Expr) -> sp.Expr:
        found = self.value(restricted := self.face.restrict(expression))
        if not is_rational_function(restricted):
            self.require(map(self.locus.chart, definedness(restricted)))
        return compact(found, 2 * SHORT) if size(found) <= (SHORT if self.branch.is_large else 6 * READABLE) else found

    def _solved(self, rows: matrices.Rows, right: Sequence[sp.Expr]) -> list[sp.Expr]:
        entries = sum(entry != 0 for row in rows for entry in row)
        return by_cramer(rows, right) if len(rows) <= LARGEST_BLOCK and entries <= 10 else [sp.Dummy() for _ in rows]


def named_polynomial(factors: Sequence[Any], variables: set[sp.Symbol]) -> list[sp.Expr]:
    """A large block's characteristic polynomial, in the coefficients that the analysis of stability has named."""
    own = (factor.coefficients for factor in factors if variables.issuperset(factor.variables))
    return [sp.S(c) for c in functools.reduce(matrices.polynomial_product, own)]
