"""The rescaled model with the fewest parameters."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from symdyn.algebra.expressions import conjuncts, substitute, symbols_in
from symdyn.algebra.text import to_text
from symdyn.dynamics.faces import System
from symdyn.errors import InconsistencyError
from symdyn.model.model import Model, Scenario
from symdyn.topics.scaling.derive.change import Change
from symdyn.topics.scaling.derive.symmetries import TIME, Weight, best_units, is_invariant, symmetries

_DIGITS = 15


@dataclass(frozen=True)
class Scaling:
    """The new model keeps the old names, and lacks the parameters in `removed`, which serve as units.

    substitutions: each new quantity, time `t` included, in the original ones. They have been verified by substitution.
    symmetries: a basis of the scalings that leave the equations unchanged, as the exponent of each symbol.
    notes: what was not carried over exactly.
    """

    original: Model
    model: Model
    removed: tuple[sp.Symbol, ...]
    substitutions: Mapping[sp.Symbol, sp.Expr]
    symmetries: tuple[Weight, ...]
    notes: tuple[str, ...]


def scale(model: Model) -> Scaling:
    """No scaling by powers of the positive parameters leaves fewer; one that may be 0 or negative cannot be a unit."""
    used = symbols_in(*model.equations.values())
    parameters = [p for p in model.parameters if p in used]
    symbols = [TIME, *model.variables, *parameters]
    usable = [p for p in parameters if isinstance(model.domain(p), sp.StrictGreaterThan)]
    leading, facts = {TIME, *model.variables}, System(model).admissible
    table = best_units(basis := symmetries(model, symbols), usable, leading, facts)
    if table is None:
        table = best_units(basis := symmetries(model, symbols, numeric=True), usable, leading, facts) or {}
    substitutions = {
        s: s * sp.Mul(*(unit ** -row[s] for unit, row in table.items() if s in row)) for s in symbols if s not in table
    }
    ones = dict.fromkeys(table, sp.S.One)
    stated = [part for relation in model.assume for part in conjuncts(relation)]
    carried = [r for r in stated if symbols_in(r) <= set(symbols) and is_invariant(r, model.variables, table)]
    notes = [f"the assumption {to_text(r)} depends on the units, and is left out" for r in stated if r not in carried]
    kept = [s for s in substitutions if s != TIME]
    scaled = Model(
        {x: substitute(rate, ones) for x, rate in model.equations.items()},
        name=f"{model.name}, rescaled",
        source=model.source,
        parameters=[p for p in parameters if p not in table],
        assume=[r for r in (substitute(relation, ones) for relation in carried) if r.free_symbols],
        real=[s for s in kept if s in model.real],
        nonnegative=[s for s in kept if s in model.nonnegative],
        infected=model.infected,
        latex={name: entry for name, entry in model.latex.items() if sp.Symbol(name) in kept},
        scenarios={name: _carried(scenario, substitutions, notes) for name, scenario in model.scenarios.items()},
    )
    change = Change(model, scaled, {s: substitutions[s] for s in kept}, substitutions[TIME] / TIME)
    for x in model.variables:
        if change.residual(x) != 0:
            raise InconsistencyError(f"the scaling could not be verified by substitution in the equation of {x}")
    if model.claims and table:
        notes.append("claims are about the original quantities, and are left out")
    return Scaling(
        model,
        scaled if table else model,
        tuple(table),
        substitutions,
        tuple(basis),
        tuple(dict.fromkeys(notes)) if table else (),
    )


def _carried(scenario: Scenario, substitutions: Mapping[sp.Symbol, sp.Expr], notes: list[str]) -> Scenario:
    given = {**scenario.values, **scenario.initial}
    found = {s: substitute(formula, given) for s, formula in substitutions.items() if s in given}
    numbers = {s: value for s, value in found.items() if value.is_number and value.is_real}
    if len(numbers) < len(found):
        notes.append(f"scenario '{scenario.name}' lacks the value of a unit, so some of its values are left out")
    if not all(value.is_Rational for value in numbers.values()):
        notes.append(f"scenario '{scenario.name}' has irrational values, which are rounded to {_DIGITS} digits")
    exact = {s: v if v.is_Rational else sp.Rational(str(v.evalf(_DIGITS))) for s, v in numbers.items()}
    values, initial = ({s: exact[s] for s in own if s in exact} for own in (scenario.values, scenario.initial))
    # A history is scaled as its variable is, and read at the original time.
    earlier = {TIME: TIME**2 / substitute(substitutions[TIME], scenario.values)}
    history = {
        x: substitute(substitutions[x], {**scenario.values, x: past.xreplace(earlier)})
        for x, past in scenario.history.items()
    }
    known = {x: past for x, past in history.items() if past.free_symbols <= {TIME}}
    return Scenario(scenario.name, values, initial, known)
