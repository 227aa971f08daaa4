"""Proving that real relations imply another, by a ladder of exact methods, cheapest first.

Every statement here is about the points at which *all* of its expressions are defined, the goal's included:
a goal with 1/u or sqrt(u) in it takes u != 0 or u >= 0 for granted. Prove `definedness` apart where that matters.
"""

import copy
import enum
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import sympy as sp
from flint import fmpq
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symdyn.algebra import forms, signs
from symdyn.algebra.domains import definedness
from symdyn.algebra.expressions import (
    all_of,
    by_name,
    conjuncts,
    is_rational_function,
    negate,
    negative,
    nodes,
    nonnegative,
    nonzero,
    positive,
    substitute,
    symbols_in,
    zero,
)
from symdyn.algebra.ring import Ring, TooLarge, generators_of
from symdyn.prover import function_facts, smt
from symdyn.prover.cases import Case, Formula, Junction, Product, to_formula
from symdyn.prover.proofs import Proof, Rung, combined
from symdyn.prover.splitting import Splitter
from symdyn.runtime import meter

Values = dict[sp.Symbol, sp.Rational]
_MOST_RECALLED = 25


class Effort(enum.IntEnum):
    GLANCE = 0  # signs of factors alone: about a millisecond
    QUICK = 1  # a few changes of variable, no z3: hundredths of a second, and the same result on every machine
    NORMAL = 2  # more of them, and z3 for a second or so
    THOROUGH = 3  # everything, for up to half a minute; run it under a deadline


@dataclass(frozen=True)
class Decision:
    """A proof that there is no solution, or else perhaps a `hint`: values that may be one, unchecked.

    A symbol that the hint leaves out is 1.
    """

    proof: Proof | None = None
    hint: Values | None = None


class Facts:
    """Relations that all hold. The signs of symbols are facts like any other, so include `x > 0`."""

    def __init__(self, relations: Iterable[Boolean] = ()) -> None:
        self.relations: tuple[Boolean, ...] = conjuncts(all_of(relations))
        self._base: _Encoding | None = None
        self._parent: Facts | None = None
        self._met: list[Values] = []  # solutions of earlier questions, shared with the facts built on these

    def __reduce__(self) -> tuple[type, tuple[tuple[Boolean, ...]]]:
        return Facts, (self.relations,)

    def also(self, *relations: Boolean) -> "Facts":
        extended = Facts([*self.relations, *relations])
        extended._met, extended._parent = self._met, self
        return extended

    def implies(self, goal: Boolean, effort: Effort = Effort.QUICK) -> Proof | None:
        proofs = []
        for part in conjuncts(all_of([goal])):
            proofs.append(self.decide(negate(part), effort).proof)
            if proofs[-1] is None:
                return None
        return combined(proofs)

    def impossible(self, effort: Effort = Effort.QUICK) -> Proof | None:
        return self.decide(sp.true, effort).proof

    def sign(self, expression: sp.Expr, effort: Effort = Effort.QUICK) -> int | None:
        """1, -1 or 0, if the expression is proved always to have that sign."""
        for level in sorted({Effort.GLANCE, effort}):
            for sign, relation in ((1, positive), (-1, negative), (0, zero)):
                if self.implies(relation(expression), level):
                    return sign
        return None

    def possible_signs(self, generator: sp.Expr) -> int:
        """A mask of `signs` for a symbol, as the facts state it, or for an atom, as they imply it."""
        if not generator.is_Symbol:
            tests = ((signs.NEGATIVE, negative), (signs.ZERO, zero), (signs.POSITIVE, positive))
            return sum(sign for sign, relation in tests if not self.decide(relation(generator)).proof)
        mask = signs.ANY
        for relation in self.relations:
            if isinstance(relation, Relational) and relation.args == (generator, 0):
                mask &= signs.OF_RELATION[relation.rel_op]
        return mask

    def decide(self, extra: Boolean, effort: Effort = Effort.QUICK) -> Decision:
        """Whether the facts and `extra` can hold together."""
        try:
            decision = _climb(self._case(extra), effort, self._met[::-1][:_MOST_RECALLED])
            if decision.hint and not any(decision.hint is earlier for earlier in self._met):
                self._met.append(decision.hint)
            if decision.proof or effort == Effort.GLANCE or all(map(is_rational_formula, (extra, *self.relations))):
                return decision
            return self._decide_with_atoms(extra, effort) or decision
        except TooLarge:
            return Decision()
        except ZeroDivisionError:  # an expression that is defined nowhere proves nothing
            return Decision()

    def reduced(self, relation: Relational) -> Boolean:
        """An equivalent relation, as a product of just those factors whose sign is in doubt."""
        case = self._case(relation, assumed=False)
        if not case.settle():
            return relation
        formula = case.reduced(to_formula(case.ring, self._prepared(relation)))
        if isinstance(formula, Product):
            formula = self._without_signed_parts(case.ring, formula)
        return _as_relation(case.ring, formula) if self._prepared(relation) == relation else relation

    def _without_signed_parts(self, ring: Ring, product: Product) -> Product:
        """Drop each factor, and each pair of factors, whose sign is proved to be strict."""
        powers, allowed = list(product.powers), product.allowed
        for count in (1, 2):
            for part in itertools.combinations(product.powers, count):
                worth_asking = count < len(powers) <= 6 and all(p in powers and p[0].terms <= 25 for p in part)
                if worth_asking and (sign := self.sign(sp.Mul(*(ring.expression(f.poly) ** m for f, m in part)))):
                    powers = [power for power in powers if power not in part]
                    allowed = allowed if sign > 0 else signs.flipped(allowed)
        return Product(tuple(powers), allowed)

    def _positives(self) -> set[sp.Symbol]:
        return {r.lhs for r in self.relations if isinstance(r, sp.StrictGreaterThan) and r.lhs.is_Symbol and r.rhs == 0}

    def _prepared(self, formula: Boolean) -> Boolean:
        return formula if is_rational_formula(formula) else function_facts.keep_powers_whole(formula, self._positives())

    def _case(self, extra: Boolean, assumed: bool = True) -> Case:
        conditions = [self._prepared(condition) for condition in definedness(extra)]
        extra = self._prepared(extra)
        needed = generators_of(_sides(extra, *conditions))
        self._base = self._base or self._inherited()
        if self._base is None or not needed <= self._base.ring.index.keys():
            stated = [self._prepared(r) for r in (*self.relations, *definedness(*self.relations))]
            self._base = _Encoding(stated, needed | (self._base.extra_symbols if self._base else set()))
        return self._base.case_with([extra, *conditions] if assumed else conditions, needed)

    def _inherited(self) -> "_Encoding | None":
        """The encoding of the facts that these extend, with the new ones added, if they need no new generator."""
        parent = self._parent
        base = (parent._base or parent._inherited()) if parent else None
        if parent is None or base is None or not all(map(is_rational_formula, self.relations)):
            return None
        older = set(parent.relations)
        new = [relation for relation in self.relations if relation not in older]
        new += definedness(*new)
        return base.extended(new) if generators_of(_sides(*new)) <= base.ring.index.keys() else None

    def _decide_with_atoms(self, extra: Boolean, effort: Effort) -> Decision | None:
        for facts in self.also(extra)._with_inverses_cancelled():
            present = [g for g in facts._case(sp.true).ring.generators if not g.is_Symbol]
            further = function_facts.further_facts(present)
            candidates = [facts] if facts.relations != self.also(extra).relations else []
            if further:
                candidates.append(facts.also(*further))
            for candidate in candidates:
                if proof := _climb(candidate._case(sp.true), effort).proof:
                    return Decision(proof.qualified("with bounds on the non-rational functions"))
        return None

    def _with_inverses_cancelled(self) -> Iterator["Facts"]:
        """These facts; then, if a logarithm hides a symbol that an equation gives, the same with it put in."""
        yield self
        logarithms = [node for node in nodes(*self.relations) if isinstance(node, sp.log)]
        if not logarithms:
            return
        positives = self._positives()
        relations = [self._prepared(r) for r in (*self.relations, *definedness(*self.relations))]
        for symbol in by_name(symbols_in(*logarithms) & positives):
            for equation in (r for r in relations if isinstance(r, sp.Eq) and r.has(sp.exp)):
                value = forms.solve_linear(equation.lhs - equation.rhs, symbol)
                slope = sp.diff(forms.numerator_denominator(equation.lhs - equation.rhs)[0], symbol)
                if value is not None and _climb(self._case(zero(slope)), Effort.GLANCE).proof:
                    relations = [substitute(r, {symbol: value}) for r in relations]
                    break
        yield Facts(function_facts.cancel_inverses(relation, positives) for relation in relations)


class _Encoding:
    """Facts in a ring, kept between questions."""

    def __init__(self, relations: Sequence[Boolean], needed: set[sp.Expr]) -> None:
        self.extra_symbols = {g for g in needed if g.is_Symbol}
        own = _with_facts_of_atoms(generators_of(_sides(*relations)))
        self._own_atoms = own.keys()
        every = _with_facts_of_atoms(needed).keys() | own.keys() | {s for g in needed for s in symbols_in(g)}
        self.ring = Ring(every)
        formulas = [*relations, *(fact for g in self.ring.generators for fact in own.get(g, ()))]
        self._case = Case.of(self.ring, [to_formula(self.ring, formula) for formula in formulas])
        if not self._case.settle():
            self._case = Case.of(self.ring, [False])

    def extended(self, relations: Sequence[Boolean]) -> "_Encoding":
        other = copy.copy(self)
        other._case = self._case.also(*(to_formula(self.ring, relation) for relation in relations))
        if not other._case.settle():
            other._case = Case.of(self.ring, [False])
        return other

    def case_with(self, relations: Sequence[Boolean], needed: set[sp.Expr]) -> Case:
        # The facts of an atom say that it is defined, so only a question that names the atom may use them.
        new = {g: facts for g, facts in _with_facts_of_atoms(needed).items() if g not in self._own_atoms}
        formulas = [*relations, *(fact for g in self.ring.generators for fact in new.get(g, ()))]
        return self._case.also(*(to_formula(self.ring, formula) for formula in formulas))


def _with_facts_of_atoms(generators: set[sp.Expr]) -> dict[sp.Expr, list[Boolean]]:
    found: dict[sp.Expr, list[Boolean]] = {}
    waiting = set(generators)
    while waiting:
        generator = waiting.pop()
        found[generator] = [] if generator.is_Symbol else function_facts.basic_facts(generator)
        waiting |= generators_of(_sides(*found[generator])) - found.keys()
    return found


@meter.remembered(4096)
def is_rational_formula(formula: Boolean) -> bool:
    return all(map(is_rational_function, _sides(formula)))


def _sides(*formulas: Boolean) -> Iterator[sp.Expr]:
    for formula in formulas:
        yield from formula.args if isinstance(formula, Relational) else _sides(*formula.args)


def _climb(case: Case, effort: Effort, earlier: Sequence[Values] = ()) -> Decision:
    if not case.settle():
        return Decision(Proof.by(Rung.SIGNS))
    if effort == Effort.GLANCE:
        return Decision()
    for values in earlier:
        if case.is_solved_by(
            [fmpq(values[g].p, values[g].q) if g in values else fmpq(1) for g in case.ring.generators]
        ):
            return Decision(hint=values)
    if signs.ZERO in case.known.values():
        relaxed = case.also()
        relaxed.known = {factor: mask for factor, mask in case.known.items() if mask != signs.ZERO}
        if Splitter(12, 300).refutes(relaxed):
            return Decision(Proof.by(Rung.SUBSTITUTION))
    for level, rung in _RUNGS:
        if level <= effort and (decision := rung(case)) != Decision():
            return decision
    return Decision()


def _by_splitting(case: Case, steps: int, largest: int, seeds: Iterable[int], leaf_seconds: float = 0) -> Decision:
    for seed in seeds:
        answers: list[str] = []

        def ask_z3(leaf: Case, answers: list[str] = answers) -> bool:
            answers.append(smt.ask(leaf, leaf_seconds).status if leaf_seconds else "unknown")
            return answers[-1] == "unsat"

        splitter = Splitter(steps, largest, seed, ask_z3)
        if splitter.refutes(case.also()):
            return Decision(Proof.by(Rung.SUBSTITUTION_AND_Z3 if answers else Rung.SUBSTITUTION))
        if splitter.solution:
            return Decision(hint=_named(case.ring, splitter.solution))
    return Decision()


def _by_z3(case: Case, seconds: float, seeds: Iterable[int]) -> Decision:
    for seed in seeds:
        answer = smt.ask(case, seconds, seed)
        if answer.status == "unsat":
            return Decision(Proof.by(Rung.Z3))
        if answer.status == "sat":
            return Decision(hint=_named(case.ring, answer.values))
    return Decision()


def _for_at_most(seconds: float, case: Case, steps: int, largest: int, seeds: range, leaf_seconds: float) -> Decision:
    return meter.attempt(lambda: _by_splitting(case, steps, largest, seeds, leaf_seconds), seconds) or Decision()


_RUNGS = (
    (Effort.QUICK, lambda case: _by_splitting(case, 40, 600, [0])),
    (Effort.NORMAL, lambda case: _by_z3(case, 0.25, [0])),
    (Effort.NORMAL, lambda case: _for_at_most(2, case, 400, 4000, range(2), 0.25)),
    (Effort.THOROUGH, lambda case: _by_z3(case, 1, range(4))),
    (Effort.THOROUGH, lambda case: _for_at_most(12, case, 5000, 30_000, range(10), 1)),
    (Effort.THOROUGH, lambda case: _by_z3(case, 6, range(2))),
)


def _named(ring: Ring, values: Sequence[fmpq]) -> Values:
    return {g: sp.Rational(int(v.p), int(v.q)) for g, v in zip(ring.generators, values) if g.is_Symbol}


def powers_of_doubtful_base(expressions: Iterable[sp.Basic], facts: Facts) -> list[sp.Expr]:
    """The powers with a symbolic exponent whose base is not proved non-negative."""
    powers = (node for node in nodes(*expressions) if node.is_Pow and symbols_in(node.exp))
    return [power for power in powers if not facts.implies(nonnegative(power.base))]


def _as_relation(ring: Ring, formula: Formula) -> Boolean:
    assert not isinstance(formula, Junction)
    if isinstance(formula, bool):
        return sp.S(formula)
    if len(formula.powers) == 1 and formula.powers[0][1] == 2:
        vanishing = forms.grouped(ring, formula.powers[0][0].poly)
        return forms.balanced(zero(vanishing) if formula.allowed & signs.ZERO else nonzero(vanishing))
    polys, allowed = [forms.upright(factor.poly) for factor, _ in formula.powers], formula.allowed
    for poly, (factor, multiplicity) in zip(polys, formula.powers):
        allowed = signs.flipped(allowed) if multiplicity % 2 and poly != factor.poly else allowed
    product = sp.Mul(*(forms.grouped(ring, poly) ** m for poly, (_, m) in zip(polys, formula.powers)))
    return forms.balanced(sp.Rel(product, 0, signs.RELATION_OF[allowed], evaluate=False))
