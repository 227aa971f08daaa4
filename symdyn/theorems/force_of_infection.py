"""Endemic states through the force of infection, in which a compartment model's equilibrium equations are linear."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy as sp

from symdyn.algebra.expressions import is_rational_function, size, substitute, symbols_in
from symdyn.algebra.forms import factor, is_zero
from symdyn.algebra.short_forms import cost
from symdyn.dynamics.conditions import Names
from symdyn.dynamics.faces import Face
from symdyn.dynamics.glossary import Glossary
from symdyn.model.expressions import present
from symdyn.theorems.elimination import LARGEST_FACE, OneUnknown, through

_WORTH_A_NAME = 9  # symbols of a coefficient


def through_force_of_infection(face: Face, glossary: Glossary, names: Names) -> tuple[OneUnknown, list[sp.Expr]] | None:
    """With the rates in terms of the force, which gets a name in the glossary. None unless that makes them linear."""
    system = face.system
    is_whole = set(system.model.infected) <= set(face.support) and system.model.real.isdisjoint(face.support)
    if not system.model.infected or not is_whole or system.kept or system.not_kept:
        return None
    rates = [rate for rate in map(face.restrict, system.field) if rate != 0]
    if len(rates) != len(face.support) or not all(is_rational_function(rate, face.support) for rate in rates):
        return None
    for name, force in _candidates(face, rates, names):
        if len(face.support) <= LARGEST_FACE and len(symbols_in(force) & set(face.support)) == 1:
            continue  # that one coordinate serves as well
        linear = [_in_terms_of(rate, name, force, face.support) for rate in rates]
        if None not in linear and face.facts.sign(force) == 1:
            solved, others = _proportional([rate for rate in linear if rate is not None], name, face, glossary)
            namer = _Coefficients(glossary, names, face, solved)
            above, below = map(namer.collected, sp.fraction(force))
            others, last = [namer.collected(rate) for rate in others], name - above / below
            if found := through(face, glossary.facts, name, others, last, namer.ratios):
                glossary.define(name, _as_typed(name, force, face, glossary), "force of infection")
                return replace(found, equation=last), [rate for rate in linear if rate is not None]
    return None


def _as_typed(name: sp.Symbol, force: sp.Expr, face: Face, glossary: Glossary) -> sp.Expr:
    """In the user's names for sums of the state, such as the total population."""
    model = face.system.model
    whole = present(model.let.get(name, force))
    for other, value in model.let.items():
        if other != name and other not in glossary.definitions and whole.has(present(value)):
            glossary.define(other, present(value), "user")
            whole = whole.xreplace({present(value): other})
    return whole


def _candidates(face: Face, rates: Sequence[sp.Expr], names: Names) -> list[tuple[sp.Symbol, sp.Expr]]:
    """The user's own names; then each loss of a class that is not infected, per capita, that the infected drive."""
    model = face.system.model
    infected = set(model.infected)
    own = [(name, face.restrict(present(value))) for name, value in model.let.items()]
    found = [(name, value) for name, value in own if symbols_in(value) & infected]
    name = sp.Symbol(names.peek("lambda", "Lambda", "Phi"))
    for x, rate in zip(face.support, rates):
        losses = [-term / x for term in sp.Add.make_args(rate) if symbols_in(term / x) & infected]
        losses = [loss for loss in losses if loss.as_coeff_Mul()[0] > 0]
        if x not in infected and losses:
            found.append((name, sp.Add(*losses)))
    return found


def _in_terms_of(rate: sp.Expr, name: sp.Symbol, force: sp.Expr, state: Sequence[sp.Symbol]) -> sp.Expr | None:
    """The rate as a linear form in the state, whose coefficients are linear in the force; None if it is not one."""
    terms = sp.Add.make_args(rate)
    plain = [term for term in terms if _is_linear(term, state)]
    rest = sp.Add(*(term for term in terms if term not in plain))
    if rest == 0:
        return rate
    multiple = rest / force
    if not _is_linear(multiple, state):
        multiple = factor(multiple)
    return sp.Add(*plain, name * multiple) if _is_linear(multiple, state) else None


def _is_linear(expression: sp.Expr, state: Sequence[sp.Symbol]) -> bool:
    return all(symbols_in(sp.diff(expression, x)).isdisjoint(state) for x in state if x in symbols_in(expression))


def _slopes(expression: sp.Expr, state: Sequence[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    return {x: sp.diff(expression, x) for x in state if x in symbols_in(expression)}


def _proportional(
    rates: Sequence[sp.Expr], name: sp.Symbol, face: Face, glossary: Glossary
) -> tuple[dict[sp.Symbol, sp.Expr], list[sp.Expr]]:
    """The classes that are fed at constant rates by one other, as multiples of it; and the rates that are left."""
    solved: dict[sp.Symbol, sp.Expr] = {}
    left = dict(zip(face.support, rates))
    sources = {x for x, rate in left.items() if name in symbols_in(rate)}
    for _ in face.support:
        for x, rate in list(left.items()):
            slopes = _slopes(rate, face.support)
            feeders = [y for y in slopes if y != x]
            is_fed = x in slopes and feeders and x not in sources and set(feeders) <= sources | solved.keys()
            if is_fed and is_zero(substitute(rate, dict.fromkeys(slopes, sp.S.Zero))):
                if [glossary.admissible.sign(slopes[y]) for y in (x, *feeders)] != [-1, *(1 for _ in feeders)]:
                    continue
                value = sp.Add(*(slopes[y] * solved.get(y, y) / sp.factor_terms(-slopes[x]) for y in feeders))
                if len(origin := symbols_in(value) & sources) == 1:
                    (source,) = origin
                    solved[x] = source * sp.factor_terms(sp.diff(value, source))
                    del left[x]
    return solved, list(left.values())


class _Coefficients:
    """Puts the proportional classes into each linear form of the state, and names the coefficients that grow long."""

    def __init__(self, glossary: Glossary, names: Names, face: Face, solved: Mapping[sp.Symbol, sp.Expr]) -> None:
        self.glossary, self.names, self.ratios = glossary, names, solved
        self.state, self.parameters = face.support, set(face.system.parameters)

    def collected(self, expression: sp.Expr) -> sp.Expr:
        if symbols_in(expression).isdisjoint(self.ratios) or not _is_linear(expression, self.state):
            return substitute(expression, self.ratios)
        constant = substitute(expression, dict.fromkeys(self.state, sp.S.Zero))
        are_positive = all(self.glossary.admissible.sign(s) == 1 for s in _slopes(expression, self.state).values())
        slopes = _slopes(substitute(expression, self.ratios), self.state)
        return sp.Add(constant, *(x * self._short(slope, are_positive) for x, slope in slopes.items()))

    def _short(self, coefficient: sp.Expr, is_positive: bool) -> sp.Expr:
        glossary = self.glossary
        if size(coefficient) < _WORTH_A_NAME or not symbols_in(coefficient) <= self.parameters:
            return coefficient
        if (multiple := glossary.as_multiple(coefficient)) is not None:
            return multiple
        short = min(
            (glossary.formula(c, in_ratios=False) for c in (coefficient, sp.factor_terms(coefficient))), key=cost
        )
        if size(short) < _WORTH_A_NAME:
            return coefficient
        name = sp.Symbol(self.names.stem("m", "n", "w", "B"))
        return glossary.define(name, short, "other", 1 if is_positive else None)
