"""Conservation laws, the reduced model, and the equilibria within a level set."""

from collections.abc import Mapping, Sequence

import sympy as sp

from symdyn.document.blocks import Block, Code, Emphasis, Math, Proposition, Ref, Text
from symdyn.document.typesetter import Typesetter
from symdyn.topics.conservation.derive.laws import Law
from symdyn.topics.conservation.derive.level_sets import Conservation, Lifted
from symdyn.topics.conservation.evaluate import ReducedCheck
from symdyn.topics.local.present.equilibria import in_a_line, needed
from symdyn.topics.local.present.theorems import ROUTH_HURWITZ

_LARGEST_MATRIX = 8


def _laws(result: Conservation, context: Typesetter) -> Proposition:
    reduction = result.reduction
    laws, reduced = reduction.laws, reduction.model
    words = ("quantity", "is") if len(laws) == 1 else ("quantities", "are")
    statement: list[Block] = [
        context.paragraph("The {}", words[0]),
        context.display(*((law.total, law.expression) for law in laws), label="eq:conserved", end=""),
    ]
    constant = context.prose("{} constant along every solution of {}.", words[1], Ref("eq:model"))
    if reduced is None or not reduction.eliminated:
        statement.append(context.paragraph("{}", constant))
    else:
        solved = context.series(sp.Eq(x, value, evaluate=False) for x, value in reduction.eliminated.items())
        rates = [(Math(rf"\frac{{d{context.tex(x)}}}{{dt}}"), rate) for x, rate in reduced.equations.items()]
        statement.append(context.paragraph("{} So {}, and on each level set the system becomes", constant, solved))
        statement.append(context.display(*rates, label="eq:reduced", stacked=True))
    sums = context.series(
        context.math(
            sp.Add(*(w * context.fresh(f"@rate{x}", latex=_dotted(x, context)) for x, w in law.weights.items()))
        )
        for law in laws
    )
    proof = context.paragraph("In {}, the terms of the right-hand sides cancel.", sums)
    return Proposition("prop:conservation", ("Conservation",), tuple(statement), (proof,))


def _dotted(x: sp.Symbol, context: Typesetter) -> str:
    return rf"{{{context.notation.plain(x.name)}}}'"


def when(
    lead: Text, conditions: Sequence[sp.Basic], let: Mapping[sp.Symbol, sp.Expr], context: Typesetter
) -> list[Block]:
    where = needed(let, conditions)
    if not where and (short := in_a_line(conditions, context)):
        return [context.paragraph("{} if and only if {}.", lead, short)]
    return [context.paragraph("{} if and only if", lead), context.display(*conditions, where=where)]


def _described(found: Lifted, context: Typesetter) -> list[Block]:
    """Where the equilibria lie, and when they exist and attract within the level set."""
    equilibrium, location = found.equilibrium, found.equilibrium.location
    formulas = [(x, value) for x, value in found.point.items() if value != x]
    equations = [sp.Eq(equation, 0, evaluate=False) for equation in location.equations]
    where = needed(equilibrium.let, [*found.point.values(), *location.equations])
    free = context.prose("With {} free, the", context.series(location.free)) if location.free else ("The",)
    blocks: list[Block] = [
        context.paragraph("{} {}", free, "real solutions of" if equations else "point"),
        context.display(*equations, *formulas, where=where, end=""),
    ]
    verb = "are equilibria" if equations else "is an equilibrium"
    if equilibrium.exists:
        blocks += when(context.prose("{} in the state space", verb), equilibrium.exists, equilibrium.let, context)
    else:
        blocks.append(context.paragraph("{} in the state space for all values of the parameters.", verb))
    conditions = equilibrium.stability.transverse if location.free else equilibrium.stable
    subject = "The eigenvalues across the family have" if location.free else "The eigenvalues within the level set have"
    lead = context.prose("{} negative real parts{}", subject, " at zero delay" * bool(context.model.delays))
    if conditions is not None and sp.false in conditions:
        blocks.append(context.paragraph("There, some eigenvalue always has a non-negative real part."))
    elif conditions is not None:
        blocks += when(lead, conditions, equilibrium.let, context) if conditions else [context.paragraph("{}.", lead)]
    cases = [context.prose("{} exactly when {}", sp.Eq(x, 0, evaluate=False), c) for x, c in found.vanishing.items()]
    if cases and all(context.fits(case, 0.6) for case in found.vanishing.values()):
        blocks.append(context.paragraph("Here {}.", context.series(cases)))
    return run_together(blocks, context)


def run_together(blocks: Sequence[Block], context: Typesetter) -> list[Block]:
    joined: list[Block] = []
    for block in blocks:
        if joined and hasattr(block, "text") and hasattr(joined[-1], "text"):
            joined[-1] = context.paragraph("{} {}", joined[-1].text, block.text)
        else:
            joined.append(block)
    return joined


def _equilibrium(found: Lifted, number: int, context: Typesetter) -> Proposition:
    equilibrium = found.equilibrium
    at = context.at(equilibrium)
    matrix = sp.ImmutableMatrix(equilibrium.stability.named_jacobian)
    proof: list[Block] = [at.paragraph("Set the right-hand sides of {} to 0 and solve.", Ref("eq:reduced"))]
    if equilibrium.stable is not None and matrix.rows <= _LARGEST_MATRIX:
        proof += [
            at.paragraph("The Jacobian of {} there is", Ref("eq:reduced")),
            at.display((Math("J"), matrix if matrix.rows > 1 else matrix[0]), where=needed(equilibrium.let, [matrix])),
        ]
    if any(len(factor.coefficients) > 2 for factor in equilibrium.stability.factors):
        proof.append(at.paragraph("Now apply the Routh–Hurwitz criterion{}.", ROUTH_HURWITZ))
    else:
        proof.append(at.paragraph("Its eigenvalues can be read off, and give the statement."))
    support = [x for x, value in found.point.items() if value != 0]
    title = at.prose("{} within a level set", at.name(support))
    label = f"prop:level-set-{at.key(support)}-{number}"
    return Proposition(label, title, tuple(_described(found, at)), tuple(run_together(proof, at)))


def level_set_blocks(result: Conservation, context: Typesetter) -> list[Block]:
    blocks: list[Block] = [_laws(result, context)]
    if result.local:
        blocks.append(
            context.paragraph(
                "Each law gives $J$ an eigenvalue 0, so stability is asked within a level set, that is, of {}.",
                Ref("eq:reduced"),
            )
        )
        blocks += [_equilibrium(found, number, context) for number, found in enumerate(result.equilibria, 1)]
        gaps = [
            *result.local.gaps,
            *["special values of the parameters may give further equilibria"] * bool(result.local.exceptional),
        ]
        blocks += [context.paragraph("{} {}.", Emphasis("Gap:"), gap) for gap in gaps]
    return blocks


def _stated(law: Law, result: ReducedCheck, context: Typesetter) -> Math:
    value = f" = {context.number(result.totals[law.total]).latex}" if result.totals else ""
    return Math(context.math(law.expression).latex + value)


def reduced_blocks(result: ReducedCheck, context: Typesetter) -> list[Block]:
    """The equilibria in the invariant set of one scenario's initial state."""
    name, laws = Code(result.scenario.name or "these values"), [_stated(law, result, context) for law in result.laws]
    template = (
        "With {}, the solution from the initial state keeps {}." if result.totals else "With {}, solutions conserve {}."
    )
    blocks: list[Block] = [context.paragraph(template, name, context.series(laws))]
    rows = [
        (
            Math("(" + r",\ ".join(context.number(value).latex for value in found.point.values()) + ")"),
            context.series((context.number(value) for value in found.eigenvalues), last=""),
            str(found.stability),
        )
        for found in (*result.equilibria, *result.ends)
    ]
    for family in result.families:
        blocks += _described(family, context.at(family.equilibrium))
    if rows:
        header = (context.math(result.model.variables), "Eigenvalues within the set", "Stability")
        blocks.append(context.table(header, rows, "lll"))
    blocks += [context.paragraph("{} {}.", Emphasis("Gap:"), gap) for gap in result.gaps]
    return run_together(blocks, context)
