"""Each bifurcation in one sentence, for the opening screen."""

from collections.abc import Iterator

import sympy as sp

from symdyn.algebra.expressions import symbols_in
from symdyn.document.blocks import Section, Text
from symdyn.document.opening import Headline, Opening, elsewhere, in_a_clause
from symdyn.document.typesetter import Typesetter
from symdyn.dynamics.conditions import written_out
from symdyn.topics.bifurcation.derive.results import Bifurcations, Hopf, ZeroEigenvalue
from symdyn.topics.bifurcation.present.propositions import KINDS, Passage, labelled, name_of, provisos, title

_DIRECTIONS = {
    "transcritical": ("forward ", "backward "),
    "pitchfork": ("supercritical ", "subcritical "),
    "hopf": ("supercritical ", "subcritical "),
}


def _direction(found: ZeroEigenvalue | Hopf) -> str:
    """The word for it, if it is the same throughout."""
    condition = found.supercritical if isinstance(found, Hopf) else found.forward
    if found.type not in _DIRECTIONS or condition not in (sp.true, sp.false):
        return ""
    if isinstance(found, Hopf) and found.lyapunov == 0:
        return ""
    return _DIRECTIONS[found.type][0 if condition is sp.true else 1]


def _scope(result: Bifurcations, typesetter: Typesetter) -> str:
    return typesetter.kind.scope + (" within its invariant set" if result.within else "")


def _headline(passage: Passage, label: str, result: Bifurcations) -> Headline:
    found, typesetter, threshold = passage.found, passage.typesetter, passage.threshold
    kind = _direction(found) + KINDS[found.type]
    text = typesetter.prose("{} has a {} bifurcation{}", passage.name, kind, _scope(result, typesetter))
    if isinstance(found, ZeroEigenvalue) and found.meets != found.support and found.type != "saddle_node":
        text += typesetter.prose(" with {}", typesetter.name(found.meets))
    crossing = found.block if found.type == "transcritical" else ()
    relation = threshold.relation if threshold.number is None else threshold.number
    if (critical := in_a_clause([relation], typesetter, found.let)) is None:
        text += (", at a threshold that is long to write", *elsewhere(label), ".")
        return Headline(found.support, text, label, crossing)
    if isinstance(relation, sp.Eq) and critical == (typesetter.math(relation),):
        critical = (typesetter.equals(relation.lhs, relation.rhs),)
    text += typesetter.prose(" at {}{}.", critical, _provisos(passage, label))
    return Headline(found.support, text, label, crossing)


def _needs_its_place(passage: Passage) -> bool:
    """Whether the critical relation is only a part of what defines the critical set."""
    found, variables = passage.found, set(passage.typesetter.model.variables)
    if not found.values.keys() <= variables:
        return True
    in_coordinates = not symbols_in(written_out(found.critical, found.let)).isdisjoint(variables)
    return in_coordinates and bool(found.values or found.equations) and passage.threshold.invader is None


def _provisos(passage: Passage, label: str) -> Text:
    found, typesetter = passage.found, passage.typesetter
    bounds = [passage.named(condition) for condition in found.conditions if not isinstance(condition, sp.Ne)]
    shown = in_a_clause(bounds, typesetter, found.let)
    if shown is None or _needs_its_place(passage):
        return ", under further conditions", *elsewhere(label)
    text = typesetter.prose(", if {}", shown) if shown else ()
    is_assumed = found.assumes_hyperbolic or (isinstance(found, Hopf) and found.transversality is None)
    return (*text, ", unless it is degenerate") if is_assumed or len(bounds) < len(found.conditions) else text


def _others(result: Bifurcations, typesetter: Typesetter) -> Iterator[Headline]:
    """That no cycle is born at an interior equilibrium is a result. On the boundary it is seldom asked."""
    scope, whole = _scope(result, typesetter), typesetter.model.variables
    inside = [place for place, support in enumerate(result.supports) if support == whole]
    if inside and len(whole) > 1 and set(inside) <= set(result.no_hopf):
        name = name_of(tuple(inside), whole, result, typesetter)
        yield Headline(whole, typesetter.prose("{} has no Hopf bifurcation{}.", name, scope))
    for support in dict.fromkeys(found.support for found in result.open):
        own = [found for found in result.open if found.support == support]
        name = name_of(tuple({place: None for found in own for place in found.equilibria}), support, result, typesetter)
        kinds = typesetter.series(dict.fromkeys(KINDS[found.type] for found in own), "or")
        is_further = any(found.support == support and found.type in {o.type for o in own} for found in result.every)
        template = "It is open whether {} has a {}{} bifurcation{}."
        yield Headline(support, typesetter.prose(template, name, "further " if is_further else "", kinds, scope))


def opening(result: Bifurcations, typesetter: Typesetter) -> Opening:
    headlines = [_headline(passage, f"prop:{label}", result) for passage, label in labelled(result, typesetter)]
    others = (*provisos(result, typesetter), *typesetter.gaps(result.gaps))
    return Opening(Section("sec:bifurcations", title(typesetter), others), (*headlines, *_others(result, typesetter)))
