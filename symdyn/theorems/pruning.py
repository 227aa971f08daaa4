"""A name that symdyn chose stays only if it saves more than its definition costs."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import sympy as sp
from sympy.core.relational import Relational

from symdyn.algebra.expressions import all_of, any_of, size, symbols_in
from symdyn.algebra.short_forms import product
from symdyn.dynamics.conditions import needed_by
from symdyn.theorems.results import Case, Count, Stated, Theorems


def with_names_that_pay(theorems: Theorems) -> Theorems:
    """And with each result's `let` filled in."""
    glossary = theorems.glossary
    results: list[Stated | Count] = [*theorems.equilibria, *theorems.families, *theorems.counts]
    shown = list(dict.fromkeys(formula for result in results for formula in result.formulas))
    shown += glossary.used_by(shown).values()
    outflows = {name: own.formula for name, own in glossary.definitions.items() if own.role == "outflow"}
    uses = Counter(node for formula in shown for node in sp.preorder_traversal(formula) if node.is_Symbol)
    # Where one rate is worth a name, a paper names the others that recur as well.
    is_worth_it = any(uses[name] * size(rate) > uses[name] + size(rate) for name, rate in outflows.items())
    kept = [name for name in outflows if is_worth_it and uses[name] > 1]
    new = {name: rate for name, rate in outflows.items() if name not in kept} | dict(zip(kept, outflows))
    new |= {name: glossary.written_out(rate) for name, rate in new.items() if name not in kept}
    users = {name for name, own in glossary.definitions.items() if own.role == "user"}
    numbers = ((name, own) for name, own in glossary.definitions.items() if own.role == "reproduction number")
    new |= {name: own.formula for name, own in numbers if own.formula in users}  # the user has a name for it
    glossary.rename(new, lambda formula: _replaced(formula, new))
    equilibria, families = (
        tuple(_stated(own, new, glossary.let) for own in part) for part in (theorems.equilibria, theorems.families)
    )
    counts = tuple(_count(count, new, glossary.let) for count in theorems.counts)
    polynomials = [number for count in counts for own in count.polynomials for number in own]
    printed = [
        *(name for stated in (*equilibria, *families) for name in stated.let),
        *(name for count in counts for name in count.let),
    ]
    glossary.complete({*printed, *glossary.used_by(polynomials)})
    return replace(theorems, equilibria=equilibria, families=families, counts=counts)


def _stated(stated: Stated, new: Mapping[sp.Symbol, sp.Expr], let: Mapping[sp.Symbol, sp.Expr]) -> Stated:
    plain = replace(
        stated,
        chain=tuple((x, _replaced(formula, new)) for x, formula in stated.chain),
        exists=_each(stated.exists, new),
        stable=stated.stable and _each(stated.stable, new),
        equations=_each(stated.equations, new),
        coefficients=_each(stated.coefficients, new),
    )
    return replace(plain, let=needed_by(plain.formulas, {**let, **stated.equilibrium.stability.let}))


def _count(count: Count, new: Mapping[sp.Symbol, sp.Expr], let: Mapping[sp.Symbol, sp.Expr]) -> Count:
    cases = tuple(Case(_each(case.conditions, new), case.count) for case in count.cases)
    plain = replace(count, cases=cases, bounds=_each(count.bounds, new), standing=_each(count.standing, new))
    polynomials = tuple(_each(own, new) for own in count.polynomials)
    return replace(plain, polynomials=polynomials, let=needed_by(plain.formulas, let))


def _each(formulas: tuple[sp.Basic, ...], new: Mapping[sp.Symbol, sp.Expr]) -> tuple[sp.Basic, ...]:
    return tuple(_replaced(formula, new) for formula in formulas)


def _replaced(formula: sp.Basic, new: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    """As `substitute`, but 2*k becomes 2*(a + b), which SymPy would spread."""
    if formula in new:
        return new[formula]
    if symbols_in(formula).isdisjoint(new):
        return formula
    if formula.is_Mul:
        number, rest = formula.as_coeff_Mul()
        return product(number, [_replaced(part, new) for part in sp.Mul.make_args(rest)])
    parts = [_replaced(part, new) for part in formula.args]
    if isinstance(formula, sp.And | sp.Or):
        return (all_of if isinstance(formula, sp.And) else any_of)(parts)
    return formula.func(*parts, evaluate=False) if isinstance(formula, Relational) else formula.func(*parts)
