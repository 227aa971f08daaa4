"""Lists of conditions with nothing in them that is already known, and fresh names for long expressions."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symdyn.algebra.domains import definedness
from symdyn.algebra.expressions import all_of, any_of, conjuncts, negate, size, substitute, symbols_in
from symdyn.algebra.forms import expanded_terms
from symdyn.algebra.ring import TooLarge
from symdyn.model.model import Model
from symdyn.prover.decide import Effort, Facts
from symdyn.runtime import meter

NEVER = (sp.false,)
READABLE = 45  # names and numbers in a formula that fits on a line or two
_WORTH_Z3 = 70
_MOST_TERMS = 400  # of a condition, written out, that is worth trying to shorten


def follows(facts: Facts, goal: Boolean) -> bool:
    """Whether the goal is proved in the little time that a derivation can spare for one question."""
    for part in conjuncts(all_of([goal])):
        decision = facts.decide(negate(part))
        if not decision.proof and not decision.hint and size(all_of([part, *_compound(facts)])) <= _WORTH_Z3:
            decision = meter.attempt(lambda part=part: facts.decide(negate(part), Effort.NORMAL), 0.4) or decision  # type: ignore[misc]
        if not decision.proof:
            return False
    return True


def _compound(facts: Facts) -> list[Boolean]:
    return [r for r in facts.relations if not (isinstance(r, Relational) and r.lhs.is_Symbol and r.rhs == 0)]


def simplified(facts: Facts, condition: Boolean) -> Boolean:
    """True, false, or an equivalent condition without its factors of known sign, unless that is far longer."""
    if isinstance(condition, sp.And):
        return all_of(reduce_conditions(facts, condition.args))
    if isinstance(condition, sp.Or):
        return _simplified_alternatives(facts, condition.args)
    try:
        if isinstance(condition, Relational) and size(condition) > READABLE // 2 and _is_long(condition):
            return condition
        reduced = facts.reduced(condition) if isinstance(condition, Relational) else condition
    except (TooLarge, ZeroDivisionError):
        return condition
    if reduced in (sp.true, sp.false):
        return reduced
    if follows(facts, reduced):
        return sp.true
    if follows(facts, negate(reduced)):
        return sp.false
    return reduced if size(reduced) <= max(1.3 * size(condition), size(condition) + 2) else condition


def _simplified_alternatives(facts: Facts, alternatives: Sequence[Boolean]) -> Boolean:
    if follows(facts, any_of(alternatives)):
        return sp.true
    kept = [simplified(facts, alternative) for alternative in alternatives]
    for alternative in sorted(kept, key=size, reverse=True):
        others = list(kept)
        others.remove(alternative)
        if others and follows(facts.also(alternative), any_of(others)):
            kept = others
    return any_of(kept)


def _is_long(relation: Relational) -> bool:
    return expanded_terms(relation.lhs - relation.rhs) > _MOST_TERMS


def reduce_conditions(facts: Facts, conditions: Iterable[Boolean]) -> tuple[Boolean, ...]:
    """A list that is equivalent under the facts, with no member that the others were found to imply; or `NEVER`.

    The conditions are taken in order, so put those that make later ones defined first.
    """
    kept: list[Boolean] = []
    for condition in conditions:
        kept += conjuncts(simplified(facts.also(*kept), condition))
        if sp.false in kept:
            return NEVER
    return without_implied(facts, kept)


def without_implied(facts: Facts, conditions: Sequence[Boolean]) -> tuple[Boolean, ...]:
    kept = list(dict.fromkeys(conditions))
    # A proof takes for granted that its premises are defined, so a premise that may not be must not drop another.
    safe = [c for c in kept if facts.implies(all_of(definedness(c)))] if len(kept) > 1 else []
    for condition in sorted(kept, key=size, reverse=True):
        others = [c for c in kept if c is not condition and c in safe]
        if others and follows(facts.also(*others), condition):
            kept.remove(condition)
    return tuple(kept)


class Names:
    """Letters for new quantities that clash with no name of the model, nor with one another."""

    def __init__(self, model: Model, taken: Iterable[sp.Symbol] = ()) -> None:
        names = (symbol.name for symbol in (*model.variables, *model.parameters, *model.let, *taken))
        self._stems = {re.sub(r"[_\d]+$", "", name) for name in names}

    def peek(self, *wishes: str) -> str:
        """The first wish that is free, with any subscript."""
        spares = (letter * count for count in itertools.count(1) for letter in "BCDGHMUVWgquvw")
        return next(stem for stem in itertools.chain(wishes, spares) if stem not in self._stems)

    def stem(self, *wishes: str) -> str:
        """As `peek`; it is then taken."""
        self._stems.add(chosen := self.peek(*wishes))
        return chosen


def needed_by(expressions: Iterable[sp.Basic], let: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """The definitions that the expressions use, directly or through others, in their own order."""
    needed = symbols_in(*expressions)
    for name, value in reversed([*let.items()]):
        needed |= symbols_in(value) if name in needed else set()
    return {name: value for name, value in let.items() if name in needed}


def written_out(expression: sp.Basic, let: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    """The expression without the names of `let`, each of which is defined in terms of earlier ones."""
    values: dict[sp.Symbol, sp.Expr] = {}
    for name, value in needed_by([expression], let).items():
        values[name] = substitute(value, values)
    return substitute(expression, values)
