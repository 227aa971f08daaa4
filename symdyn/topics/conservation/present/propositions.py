"""Conservation laws, the reduced model, and the equilibria within a level set."""

from collections.abc import Mapping, Sequence

import sympy as sp

from symdyn.document.blocks import Block, Math, Proposition, Ref, Text, run_together
from symdyn.document.typesetter import Typesetter
from symdyn.topics.conservation.derive.laws import Law
from symdyn.topics.conservation.derive.level_sets import Conservation, Lifted
from symdyn.topics.conservation.evaluate import ReducedCheck
from symdyn.topics.conservation.present.data import sum_text
from symdyn.topics.local.evaluate.checked import LocalCheck
from symdyn.topics.local.present.checks import point, roots, with_values
from symdyn.topics.local.present.phrases import in_a_line, needed
from symdyn.topics.local.present.theorems import METZLER, ROUTH_HURWITZ

_LARGEST_MATRIX = 8


def _laws(result: Conservation, typesetter: Typesetter) -> Proposition:
    reduction = result.reduction
    laws, reduced = reduction.laws, reduction.model
    words = ("quantity", "is") if len(laws) == 1 else ("quantities", "are")
    statement: list[Block] = [
        typesetter.paragraph("The {}", words[0]),
        typesetter.display(*((law.total, _conserved(law, typesetter)) for law in laws), label="eq:conserved", end=""),
    ]
    constant = typesetter.prose("{} constant along every solution of {}.", words[1], Ref("eq:model"))
    if reduced is None or not reduction.eliminated:
        statement.append(typesetter.paragraph("{}", constant))
    else:
        solved = typesetter.series(typesetter.equals(x, value) for x, value in reduction.eliminated.items())
        rates = [(typesetter.rate(x), rate) for x, rate in reduced.equations.items()]
        statement.append(typesetter.paragraph("{} So {}, and on each level set the system becomes", constant, solved))
        statement.append(typesetter.display(*rates, label="eq:reduced", stacked=True))
    sums = typesetter.series(
        typesetter.math(
            sp.Add(*(w * typesetter.fresh(f"@rate{x}", latex=_dotted(x, typesetter)) for x, w in law.weights.items()))
        )
        for law in laws
    )
    proof = typesetter.paragraph("In {}, the terms of the right-hand sides cancel.", sums)
    return Proposition("prop:conservation", ("Conservation",), tuple(statement), (proof,))


def _conserved(law: Law, typesetter: Typesetter) -> Math:
    return Math(typesetter.math(law.expression).latex, (sum_text(law),))


def _dotted(x: sp.Symbol, typesetter: Typesetter) -> str:
    return rf"{{{typesetter.notation.plain(x.name)}}}'"


def when(
    lead: Text, conditions: Sequence[sp.Basic], let: Mapping[sp.Symbol, sp.Expr], typesetter: Typesetter
) -> list[Block]:
    where = needed(let, conditions)
    if not where and (short := in_a_line(conditions, typesetter)):
        return [typesetter.paragraph("{} if and only if {}.", lead, short)]
    return [typesetter.paragraph("{} if and only if", lead), typesetter.display(*conditions, where=where)]


def _described(found: Lifted, typesetter: Typesetter) -> list[Block]:
    """Where the equilibria lie, and when they exist and attract within the level set."""
    equilibrium, location = found.equilibrium, found.equilibrium.location
    formulas = [(x, value) for x, value in found.point.items() if value != x]
    equations = [sp.Eq(equation, 0, evaluate=False) for equation in location.equations]
    where = needed(equilibrium.let, [*found.point.values(), *location.equations])
    free = typesetter.prose("With {} free, the", typesetter.series(location.free)) if location.free else ("The",)
    blocks: list[Block] = [
        typesetter.paragraph("{} {}", free, "real solutions of" if equations else "point"),
        typesetter.display(*equations, *formulas, where=where, end=""),
    ]
    verb = "are equilibria" if equations else "is an equilibrium"
    if equilibrium.exists:
        blocks += when(typesetter.prose("{} in the state space", verb), equilibrium.exists, equilibrium.let, typesetter)
    else:
        blocks.append(typesetter.paragraph("{} in the state space for all values of the parameters.", verb))
    conditions = equilibrium.stability.transverse if location.free else equilibrium.stable
    subject = "The eigenvalues across the family have" if location.free else "The eigenvalues within the level set have"
    lead = typesetter.prose("{} negative real parts{}", subject, typesetter.kind.scope)
    if conditions is None:
        blocks.append(typesetter.paragraph("Stability is not decided."))
    elif sp.false in conditions:
        blocks.append(typesetter.paragraph("There, some eigenvalue always has a non-negative real part."))
    else:
        blocks += (
            when(lead, conditions, equilibrium.let, typesetter) if conditions else [typesetter.paragraph("{}.", lead)]
        )
    if not all(typesetter.fits(case, 0.6) for case in found.vanishing.values()):
        for x, case in found.vanishing.items():
            blocks += [typesetter.paragraph("Here {} exactly when", typesetter.equals(x, 0)), typesetter.display(case)]
    elif found.vanishing:
        cases = (typesetter.prose("{} exactly when {}", typesetter.equals(x, 0), c) for x, c in found.vanishing.items())
        blocks.append(typesetter.paragraph("Here {}.", typesetter.series(cases)))
    return run_together(blocks)


def _equilibrium(found: Lifted, number: int, typesetter: Typesetter) -> Proposition:
    equilibrium = found.equilibrium
    at = typesetter.at(equilibrium)
    matrix = sp.ImmutableMatrix(equilibrium.stability.named_jacobian)
    proof: list[Block] = [at.paragraph("Set the right-hand sides of {} to 0 and solve.", Ref("eq:reduced"))]
    if equilibrium.stable is not None and matrix.rows <= _LARGEST_MATRIX:
        proof += [
            at.paragraph("The Jacobian of {} there is", Ref("eq:reduced")),
            at.display((Math("J"), matrix if matrix.rows > 1 else matrix[0]), where=needed(equilibrium.let, [matrix])),
        ]
    if any(factor.is_metzler for factor in equilibrium.stability.factors):
        template = "Now apply the criterion for Metzler matrices{} to such blocks, and Routh–Hurwitz{} to any others."
        proof.append(at.paragraph(template, METZLER, ROUTH_HURWITZ))
    elif any(len(factor.coefficients) > 2 for factor in equilibrium.stability.factors):
        proof.append(at.paragraph("Now apply the Routh–Hurwitz criterion{}.", ROUTH_HURWITZ))
    else:
        proof.append(at.paragraph("Its eigenvalues can be read off, and give the statement."))
    support = [x for x, value in found.point.items() if value != 0]
    title = at.prose("{} within a level set", at.name(support))
    label = f"prop:level-set-{at.key(support)}-{number}"
    return Proposition(label, title, tuple(_described(found, at)), tuple(run_together(proof)))


def level_set_blocks(result: Conservation, typesetter: Typesetter) -> list[Block]:
    blocks: list[Block] = [_laws(result, typesetter)]
    if result.local:
        blocks.append(
            typesetter.paragraph(
                "Each law gives $J$ an eigenvalue 0, so stability is asked within a level set, that is, of {}.",
                Ref("eq:reduced"),
            )
        )
        blocks += [_equilibrium(found, number, typesetter) for number, found in enumerate(result.equilibria, 1)]
        blocks += typesetter.gaps(result.local.gaps)
        if result.local.exceptional:
            blocks += typesetter.gaps(["special values of the parameters may give further equilibria"])
    return blocks


def _stated(law: Law, result: ReducedCheck, typesetter: Typesetter) -> Math:
    conserved = _conserved(law, typesetter)
    return typesetter.equals(conserved, typesetter.number(result.totals[law.total], 8)) if result.totals else conserved


def check_blocks(checks: Sequence[LocalCheck], typesetter: Typesetter) -> list[Block]:
    results = [result for check in checks if (result := check.added(ReducedCheck))]
    return [block for result in results for block in reduced_blocks(result, typesetter)]


def reduced_blocks(result: ReducedCheck, typesetter: Typesetter) -> list[Block]:
    """The equilibria in the invariant set of one scenario's initial state."""
    name, laws = with_values(result.scenario), [_stated(law, result, typesetter) for law in result.laws]
    template = (
        "With {}, the solution from the initial state keeps {}." if result.totals else "With {}, solutions conserve {}."
    )
    blocks: list[Block] = [typesetter.paragraph(template, name, typesetter.series(laws))]
    rows = [
        ((point(found.point, 5), remark), roots(found.eigenvalues, typesetter), str(found.stability))
        for group, remark in ((result.equilibria, ""), (result.ends, " (at the edge of a continuum)"))
        for found in group
    ]
    for family in result.families:
        blocks.append(typesetter.paragraph("A continuum remains."))
        blocks += _described(family, typesetter.at(family.equilibrium))
    if not result.gaps:
        ending = "no equilibrium but these." if rows or result.families else "no equilibrium."
        blocks.append(typesetter.paragraph("The set holds {}", ending))
    if rows:
        blocks.append(typesetter.table(("Point", "Eigenvalues within the set", "Stability"), rows, "lll"))
    return run_together([*blocks, *typesetter.gaps(result.gaps)])
