"""The critical relation of a bifurcation as a paper words it: as a growth rate that vanishes, or as R0 = 1."""

from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.domains import definedness
from symdyn.algebra.expressions import nonzero, size, substitute, symbols_in, zero
from symdyn.algebra.forms import balanced, factor, numerator_denominator
from symdyn.document.in_names import if_cheap
from symdyn.document.typesetter import Typesetter
from symdyn.dynamics.conditions import written_out
from symdyn.dynamics.faces import System
from symdyn.topics.bifurcation.derive.results import Critical

_SECONDS = 0.5


@dataclass(frozen=True)
class Threshold:
    """`relation` is equivalent to the critical one, given the bifurcation's conditions.

    invader: the absent variable whose growth rate it sets to 0, in the equilibrium's coordinates.
    number: the same again, as a named ratio that is 1.
    """

    relation: Boolean
    invader: sp.Symbol | None = None
    number: Boolean | None = None


def threshold_of(found: Critical, typesetter: Typesetter, is_listed: bool) -> Threshold:
    """`is_listed` tells that it speaks of the typesetter's equilibria, and not of those within an invariant set."""
    critical, number = found.critical, _as_ratio(found.critical, typesetter)
    if isinstance(critical, sp.Eq) and critical.lhs == found.parameter:
        named = sp.Eq(critical.lhs, typesetter.named(critical.rhs, in_ratios=False), evaluate=False)
    else:
        named = typesetter.named(critical)
    if is_listed and len(found.block) == 1 and len(found.equilibria) == 1 and found.block[0] not in found.support:
        rate = if_cheap(lambda: _as_rate(found, typesetter), _SECONDS)
        if rate is not None and size(rate) < size(named):
            return Threshold(rate, found.block[0], number)
    return Threshold(named, None, None if number == named else number)


def _as_ratio(critical: Boolean, typesetter: Typesetter) -> Boolean | None:
    glossary = typesetter.glossary
    if glossary is None or not any(map(glossary.is_ratio, glossary.definitions)) or not isinstance(critical, sp.Eq):
        return None

    def equal_to_one() -> Boolean | None:
        above, below = numerator_denominator(critical.lhs - critical.rhs)
        for name in filter(glossary.is_ratio, glossary.definitions):
            multiple = factor(above / (glossary.written_out(name) - 1))
            is_same = all(map(glossary.admissible.implies, (*definedness(multiple), nonzero(multiple))))
            if is_same and glossary.admissible.also(zero(above)).implies(nonzero(below)):
                return sp.Eq(name, 1, evaluate=False)
        return None

    is_in_parameters = symbols_in(critical) <= set(typesetter.model.parameters)
    return if_cheap(equal_to_one, _SECONDS) if is_in_parameters else None


def _as_rate(found: Critical, typesetter: Typesetter) -> Boolean | None:
    """None unless the rate is proved to be the critical relation times a factor that is not 0."""
    system, equilibrium = System(typesetter.model), typesetter.equilibria[found.equilibria[0]]
    face, own = system.face(found.support), system.per_capita[system.variables.index(found.block[0])]
    if own is None or is_undefined(rate := face.restrict(own)) or not isinstance(found.critical, sp.Eq):
        return None
    if found.equations or not found.values.keys() <= set(system.variables):
        return None

    def there(formula: sp.Basic) -> sp.Basic:
        plain = written_out(written_out(formula, found.let), equilibrium.let)
        return substitute(plain, {x: written_out(value, equilibrium.let) for x, value in equilibrium.point.items()})

    ratio = factor(there(rate) / there(found.critical.lhs - found.critical.rhs))
    known = system.admissible.also(*map(there, (*equilibrium.exists, *face.ranges, *found.conditions)))
    if not all(map(known.implies, (*definedness(ratio), nonzero(ratio)))):
        return None
    rate, parameter = typesetter.named(rate, is_kept_as_typed=True), found.parameter
    if found.critical.lhs != parameter:
        return balanced(zero(rate))
    terms = sp.Add.make_args(rate)
    slope = sp.Add(*(term / parameter for term in terms if parameter in symbols_in(term)))
    moves = any(parameter in symbols_in(there(x)) for x in symbols_in(rate) & set(found.support))
    if moves or slope == 0 or parameter in symbols_in(slope) or not known.implies(nonzero(there(slope))):
        return None
    side = -1 if slope.could_extract_minus_sign() else 1
    rest = sp.Add(*(-side * term for term in terms if parameter not in symbols_in(term)))
    return sp.Eq(parameter, rest / (side * slope), evaluate=False)
