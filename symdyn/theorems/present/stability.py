"""The linear stability of each equilibrium, without delay, as a proposition."""

from collections.abc import Sequence

import sympy as sp

from symdyn.algebra.expressions import positive, substitute
from symdyn.algebra.forms import balanced
from symdyn.document.blocks import Block, Emphasis, Paragraph, Proposition, Ref, Section, Text, background, run_together
from symdyn.document.opening import in_a_clause
from symdyn.document.typesetter import Typesetter
from symdyn.dynamics.conditions import NEVER
from symdyn.dynamics.faces import System
from symdyn.dynamics.glossary import Glossary
from symdyn.prover.decide import Effort, Facts
from symdyn.theorems.conditions import invasion_rates
from symdyn.theorems.present import names
from symdyn.theorems.present.faces import special
from symdyn.theorems.results import Stated, Theorems
from symdyn.topics.local.derive.analysis import LocalAnalysis
from symdyn.topics.local.present import stability as proofs
from symdyn.topics.local.present.phrases import always, needed, the_equilibrium
from symdyn.topics.local.present.theorems import LINEARISATION

_NATURE = {"stable": "linearly stable", "saddle": "a saddle", "unstable": "unstable"}
_LONGEST_DEFINITION = 90  # symbols


def verdict(stated: Stated, typesetter: Typesetter) -> str | None:
    """What an isolated equilibrium with a Jacobian is wherever it exists; None if that depends on the parameters."""
    nature = stated.equilibrium.stability.nature
    when = " whenever it exists" if stated.exists or stated.equations else always(typesetter)
    if nature in _NATURE:
        return _NATURE[nature] + when
    if nature == "never stable" or stated.stable == NEVER:
        return "never linearly stable"
    return None if stated.stable else _NATURE["stable"] + when


def invasions(stated: Stated, typesetter: Typesetter) -> list[tuple[sp.Symbol, Text]]:
    """For each absent variable whose growth rate is an eigenvalue that can be positive, a clause that says when."""
    equilibrium, system = stated.equilibrium, System(typesetter.model)
    stability, face = equilibrium.stability, system.face(stated.support)
    if stability.stable is None or stability.differentiable or equilibrium.location.free or typesetter.kind.lags:
        return []
    rates, known, found = invasion_rates(face), Facts(equilibrium.location.known), []
    numbers = {x: value for x, value in equilibrium.location.point.items() if value.is_Number}
    for x in (x for x in system.variables if x in face.zeros and x not in typesetter.model.real):
        own = system.per_capita[system.variables.index(x)]
        is_alone = any(factor.variables == (x,) for factor in stability.factors)
        if own is None or not is_alone or (rate := face.restrict(own)) not in rates:
            continue
        if _is_settled(x, stated) or known.sign(rate, Effort.GLANCE) is not None:
            continue
        rate = sp.Mul(*(part for part in sp.Mul.make_args(rate) if face.facts.sign(part, Effort.GLANCE) != 1))
        rate = substitute(rate, numbers)  # a coordinate that is a number has no name in the statement
        grows = _in_one_name(balanced(positive(typesetter.named(rate, is_kept_as_typed=True))), stated, typesetter)
        if words := in_a_clause([grows], typesetter):
            invader, resident = typesetter.variable(x), typesetter.name(equilibrium)
            found.append((x, typesetter.prose("{} invades {} when {}", invader, resident, words)))
    return found


def invasion_sentence(stated: Stated, invaders: Sequence[tuple[sp.Symbol, Text]], typesetter: Typesetter) -> Text:
    """It follows the sentence on stability, of which it is a reading unless that has no conditions."""
    link = "Also," if verdict(stated, typesetter) else "Thus"
    return typesetter.prose("{} {}.", link, typesetter.series(words for _, words in invaders))


def _is_settled(x: sp.Symbol, stated: Stated) -> bool:
    """Whether existence decides the sign of this variable's eigenvalue."""
    own = (factor for factor in stated.equilibrium.stability.factors if factor.variables == (x,))
    return any(factor.criteria[0].reduced in (sp.true, sp.false) for factor in own)


def _in_one_name(grows: sp.Basic, stated: Stated, typesetter: Typesetter) -> sp.Basic:
    """As R0 > 1, if it is that."""
    if stated.equilibrium.location.form != "rational":
        return grows
    named = typesetter.as_threshold(substitute(grows, stated.equilibrium.point))
    return grows if named is None else named


def _of_family(stated: Stated, typesetter: Typesetter) -> list[Block]:
    equilibrium = stated.equilibrium
    transverse, lead = equilibrium.stability.transverse, the_equilibrium(typesetter.name(equilibrium), typesetter)
    opening = typesetter.paragraph(
        "{} has the eigenvalue 0, and no point of the family is asymptotically stable.", lead
    )
    if transverse is None or sp.false in transverse:
        return [opening]
    across = "The eigenvalues across the family have negative real parts"
    if not transverse:
        return [opening, typesetter.paragraph("{}.", across)]
    where, label = needed(equilibrium.let, transverse), f"eq:stable-{typesetter.key(equilibrium)}"
    shown = typesetter.display(*transverse, where=where, label=label)
    return [opening, typesetter.paragraph("{} if and only if", across), shown]


def _conditional(stated: Stated, glossary: Glossary, typesetter: Typesetter) -> list[Block]:
    equilibrium, stable = stated.equilibrium, stated.stable or ()
    stability, name, key = equilibrium.stability, typesetter.name(equilibrium), typesetter.key(equilibrium)
    let = names.of_jacobian(stated, glossary)
    where = needed(let, stable)
    existing = ", where it exists," if stated.exists or stated.equations else ""
    blocks: list[Block] = [
        typesetter.paragraph("{}{} is linearly stable if and only if", the_equilibrium(name, typesetter), existing),
        typesetter.display(
            *stable, where=_in_names(where, typesetter), label=f"eq:stable-{key}", longest=_LONGEST_DEFINITION
        ),
    ]
    if stability.differentiable:
        template = "This holds where {}, so that the right-hand side has a derivative at {}. Elsewhere nothing is said."
        blocks.append(typesetter.paragraph(template, typesetter.series(stability.differentiable), name))
    for factor in stability.factors:
        if len(factor.coefficients) > 5 and not factor.is_metzler and dict(where).keys() & set(factor.coefficients):
            named = typesetter.series(c.quantity for c in factor.criteria if c.kind == "determinant")
            template = "Here {} to {} are coefficients of a characteristic polynomial, with Hurwitz determinants {}."
            blocks.append(typesetter.paragraph(template, factor.coefficients[1], factor.coefficients[-1], named))
    if stability.sufficient:
        further = _in_names([pair for pair in needed(let, stability.sufficient) if pair not in where], typesetter)
        blocks.append(typesetter.paragraph("It is {} that", Emphasis("sufficient")))
        blocks.append(typesetter.display(*stability.sufficient, where=further, label=f"eq:sufficient-{key}"))
    return blocks


def _in_names(where: list[tuple[sp.Symbol, sp.Expr]], typesetter: Typesetter) -> list[tuple[sp.Symbol, sp.Expr]]:
    return [(name, typesetter.named(value, is_kept_as_typed=True)) for name, value in where]


def proposition(
    stated: Stated, glossary: Glossary, typesetter: Typesetter, earlier: Sequence[Stated] = ()
) -> Proposition:
    """The proof does not repeat a Jacobian that the proof for one of the `earlier` entries has."""
    equilibrium = stated.equilibrium
    at = typesetter.at(equilibrium)
    name, key = at.name(equilibrium), at.key(equilibrium)
    statement: list[Block]
    shown = equilibrium.stability.transverse if equilibrium.location.free else stated.stable
    if equilibrium.stable is None:
        template = (
            "No derivative of the right-hand side is known at {}, so linearisation does not decide its stability."
        )
        statement = [at.paragraph(template, name)]
    elif equilibrium.location.free:
        statement = _of_family(stated, at)
    elif words := verdict(stated, at):
        statement = [at.paragraph("{} is {}.", the_equilibrium(name, at), words)]
    else:
        statement = _conditional(stated, glossary, at)
    alike = (own.equilibrium for own in earlier if proofs.is_alike(own.equilibrium, equilibrium))
    proof = proofs.proof(equilibrium, shown or (), at, next(alike, None))
    if invaders := invasions(stated, at):
        statement.append(Paragraph(invasion_sentence(stated, invaders, at)))
        template = "The eigenvalue that belongs to {} is its growth rate per capita there, by {}."
        if len(invaders) > 1:
            template = "The eigenvalues that belong to {} are their growth rates per capita there, by {}."
        proof.append(at.paragraph(template, at.series(at.variable(x) for x, _ in invaders), Ref("eq:model")))
    title = at.prose("Stability of {}", name)
    return Proposition(f"prop:stability-{key}", title, tuple(run_together(statement)), tuple(run_together(proof)))


def section(local: LocalAnalysis, theorems: Theorems, typesetter: Typesetter) -> Section:
    meaning = typesetter.paragraph(
        "An equilibrium is {} if every eigenvalue of $J$ there has a negative real part. {} is then "
        "locally asymptotically stable, and it is unstable if an eigenvalue has a positive real part{}.",
        Emphasis("linearly stable"),
        typesetter.kind.in_scope("it"),
        LINEARISATION,
    )
    lead, matrix = proofs.jacobian(local, typesetter)
    blocks: list[Block] = [background(lead), background(matrix), background(meaning)]
    general = [own for own in (*theorems.equilibria, *theorems.families) if not own.equilibrium.location.special]
    blocks += [proposition(stated, theorems.glossary, typesetter, general[:k]) for k, stated in enumerate(general)]
    if rare := tuple(proposition(stated, theorems.glossary, typesetter) for stated in special(theorems)):
        blocks.append(Section("sec:special-stability", ("Remark: special values of the parameters",), rare))
    return Section("sec:stability", (f"Local stability{typesetter.kind.scope}",), tuple(blocks))
