"""How a model was read, in the words that every command and report uses."""

from collections.abc import Iterable

import sympy
from sympy import Symbol
from sympy.logic.boolalg import Boolean

from symdyn.algebra.text import to_text
from symdyn.model.expressions import Delayed
from symdyn.model.messages import shorten
from symdyn.model.model import Model, Scenario
from symdyn.model.tokens import tokenize
from symdyn.runtime import meter

_SECONDS = 5.0
_ASSUMPTIONS = {"positive": "positive", "non-negative": "nonnegative", "real": "real"}


def sign_of(model: Model, symbol: Symbol) -> str:
    domain = model.domain(symbol)
    if domain == sympy.true:
        return "real"
    return "positive" if domain.rel_op == ">" else "non-negative"


def by_sign(model: Model, symbols: Iterable[Symbol]) -> dict[str, list[Symbol]]:
    """The symbols that are positive, non-negative and real, without a sign that none has."""
    groups: dict[str, list[Symbol]] = {"positive": [], "non-negative": [], "real": []}
    for symbol in symbols:
        groups[sign_of(model, symbol)].append(symbol)
    return {sign: members for sign, members in groups.items() if members}


def restrictions(model: Model) -> list[str]:
    """Where the equations are defined and no lag is negative, but for what the signs plainly grant."""
    lags = [sympy.Ge(lag, 0) for lag in model.delays]
    relations = dict.fromkeys(_under_signs(model, relation) for relation in (*model.defined_where, *lags))
    return [to_text(relation) for relation in relations if relation is not sympy.true]


def _under_signs(model: Model, relation: Boolean) -> Boolean:
    """The relation without the parts that the signs settle."""
    if isinstance(relation, sympy.And | sympy.Or):
        parts = [_under_signs(model, part) for part in relation.args]
        for part in parts if isinstance(relation, sympy.Or) else ():
            if isinstance(part, sympy.Eq) and (strict := sympy.Gt(*part.args, evaluate=False)) in parts:
                others = [other for other in parts if other not in (part, strict)]
                return sympy.Or(_under_signs(model, sympy.Ge(*part.args, evaluate=False)), *others)
        return relation.func(*parts)
    signed = {}
    for term in (*relation.free_symbols, *relation.atoms(Delayed)):
        sign = sign_of(model, term if term.is_Symbol else term.args[0])
        signed[term] = sympy.Dummy(**{_ASSUMPTIONS[sign]: True})
    try:
        truth = relation.xreplace(signed)
    except (TypeError, ValueError):  # SymPy refuses to compare what is not real
        return relation
    return truth if truth in (sympy.true, sympy.false) else relation


def assumed_sentences(model: Model) -> list[str]:
    """What each assumed equation in the state means for stability."""
    equations = [e for relation in model.assume for e in relation.atoms(sympy.Eq) if e.has(*model.variables)]
    if not equations:
        return []
    from symdyn.dynamics.state_space import assumed_equations

    found = meter.attempt(lambda: assumed_equations(model), _SECONDS)
    if found is None:
        return ["Stability is within an assumed equation only if the flow is proved to keep it."]
    as_written = {equation.lhs - equation.rhs: equation for equation in equations}
    sentences = []
    for expression in (*found.kept, *found.not_kept):
        text = shorten(to_text(as_written.get(expression, sympy.Eq(expression, 0, evaluate=False))), 200)
        if expression in found.kept:
            sentences.append(f"The flow keeps {text}, so stability and bifurcations are those within that set.")
        else:
            sentences.append(f"The flow is not proved to keep {text}, so stability counts directions that leave it.")
    return sentences


def inferred_sentences(model: Model) -> list[str]:
    """Whatever was decided where the file did not say."""
    sentences = [*model.inferred.notes, *(model.inferred.signs or ()), *assumed_sentences(model)]
    texts = (*model.typed.values(), *model.let_text.values(), *model.assume_text)
    if any(token.text == "pi" for text in texts for token in tokenize(text)):
        sentences.append("pi is read as the number 3.14159..., as it is given no value.")
    return sentences


def history_sentence(model: Model, scenario: Scenario) -> str | None:
    """What a simulation takes for the past, if the equations read it."""
    read = {term.args[0] for rate in model.equations.values() for term in rate.atoms(Delayed)}
    if not read:
        return None
    clauses = [f"{x} = {shorten(to_text(past))}" for x, past in scenario.history.items() if x in read]
    if read - scenario.history.keys():
        clauses.append(f"each {'other ' if clauses else ''}variable keeps its starting value")
    return f"Before t = 0, {', '.join(clauses)}."
