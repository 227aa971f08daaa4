"""Proofs from a claim's premises: in named quantities first, then over the Jacobian's signs, then written out."""

import functools
from collections.abc import Callable, Iterator, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.domains import definedness
from symdyn.algebra.expressions import all_of, by_name, conjuncts, negate, negative, positive, symbols_in, zero
from symdyn.claims.knowledge import Known
from symdyn.claims.quantities import Quantities
from symdyn.prover.decide import Decision, Effort, Facts, Values
from symdyn.prover.proofs import Proof, Rung, combined


class Prover:
    """`hints` are what failed proofs suggest to the search for a counterexample."""

    def __init__(self, known: Known, quantities: Quantities, is_at_equilibrium: bool) -> None:
        self._known, self._quantities, self._is_at_equilibrium = known, quantities, is_at_equilibrium
        self.hints: list[Values] = []

    def prove(self, goal: Boolean, effort: Effort = Effort.NORMAL) -> Proof | None:
        """That the goal follows from the premises, wherever it is defined."""
        proofs = []
        for part in conjuncts(all_of([goal])):
            proof = self._prove_one(part, effort)
            if proof is None:
                return None
            proofs.append(Proof.by(Rung.ALGEBRA) if isinstance(part, sp.Eq) and not proof.uses_z3 else proof)
        return combined(proofs)

    def _prove_one(self, goal: Boolean, effort: Effort) -> Proof | None:
        quantities = self._quantities
        denial, *assumed = quantities.with_opaque_facts([negate(goal), *self._known.assumed])
        if is_undefined(quantities.settled(denial)):
            return None
        for label, abstract in self._abstractions(denial, assumed, min(effort, Effort.NORMAL)):
            if proof := abstract.impossible(min(effort, Effort.NORMAL)):
                return proof.qualified(label)
        facts = self._known.facts_from(assumed)
        for short in dict.fromkeys([quantities.with_short_entries(denial), quantities.settled(denial)]):
            decision = facts.decide(short, effort)
            if decision != Decision():
                break
        if decision.hint:
            self.hints.append(decision.hint)
        return decision.proof

    def _abstractions(self, denial: Boolean, assumed: Sequence[Boolean], effort: Effort) -> Iterator[tuple[str, Facts]]:
        """The same question with less in it: named quantities as free symbols, and then the Jacobian's entries."""
        quantities = self._quantities
        names = symbols_in(denial) & quantities.named.keys()
        domains = [r for r in self._known.setting if not isinstance(r, sp.Eq)]
        if names - quantities.entries.keys():
            stated = [denial, *assumed, *quantities.links]
            yield "in named coefficients", Facts([*map(quantities.applied, stated), *domains])
        if names and self._is_at_equilibrium:
            stated = [quantities.written_out(formula, keep=quantities.entries) for formula in (denial, *assumed)]
            entries = by_name(symbols_in(stated[0]) & quantities.entries.keys())
            if len(entries) > 1:
                pattern = [sign(e) for e in entries for sign in self._entry_sign(self._known.facts, e, effort)]
                facts = Facts([*map(quantities.applied, stated), *pattern, *domains])
                yield "over the Jacobian's entries and their signs", facts

    @functools.cache  # noqa: B019  A context lives as long as its worker.
    def _entry_sign(self, facts: Facts, entry: sp.Symbol, effort: Effort) -> list[Callable[[sp.Expr], Boolean]]:
        value = self._quantities.with_short_entries(entry)
        if is_undefined(value) or not facts.implies(all_of(definedness(value))):
            return []
        # Without the equilibrium equations the question is far smaller, and usually has the same answer.
        sign = Facts(r for r in facts.relations if not isinstance(r, sp.Eq)).sign(value, effort) or facts.sign(value)
        return [] if sign is None else [{1: positive, -1: negative, 0: zero}[sign]]
