"""How many equilibria a support has, as a proposition."""

from collections.abc import Callable, Sequence

import sympy as sp

from symdyn.algebra.expressions import negative, positive
from symdyn.document.blocks import Block, Proposition, Ref, Text, run_together
from symdyn.document.typesetter import Typesetter
from symdyn.dynamics.glossary import Glossary
from symdyn.theorems.present import count_proofs
from symdyn.theorems.present.faces import OnFace
from symdyn.theorems.results import Count, Stated
from symdyn.topics.local.present.phrases import always, on_face
from symdyn.wording import number_word, plural

#: Makes a sentence of its opening words and the conditions in which it ends.
Ending = Callable[[Text, Sequence[sp.Basic]], list[Block]]


def label(face: OnFace, typesetter: Typesetter) -> str:
    """Two roots of a quadratic share one proposition, and their count has the second one's label."""
    if face.pair:
        return f"prop:existence-{typesetter.key(face.pair.second.equilibrium)}"
    if face.is_counted_by_existence:
        return f"prop:existence-{typesetter.key(face.entries[0].equilibrium)}"
    return f"prop:count-{typesetter.key(face.support)}"


def _how_many(numbers: Sequence[int]) -> str:
    """With its verb: "is exactly one", "are at most two"."""
    least, most = numbers[0], numbers[-1]
    verb = plural(most, "is", "are")
    if least == most:
        return f"{verb} exactly {number_word(most)}"
    if least == 0:
        return f"{verb} at most {number_word(most)}"
    return f"{verb} between {number_word(least)} and {number_word(most)}"


def _equilibria(count: Count, typesetter: Typesetter) -> Text:
    """The noun that follows the first case's number."""
    noun = plural(count.cases[0].count[-1] if count.cases else 1, "equilibrium", "equilibria")
    if count.support == typesetter.model.variables and not typesetter.model.real:
        return (f"positive {noun}",)
    return typesetter.prose("{} with {}", noun, on_face(count.support, typesetter))


def sentences(count: Count, ending: Ending, typesetter: Typesetter) -> list[Block]:
    if not count.cases:
        return [typesetter.paragraph("There is no {}.", _equilibria(count, typesetter))]
    first, *others = count.cases
    lead = typesetter.prose("There {} {}", _how_many(first.count), _equilibria(count, typesetter))
    if not first.conditions:
        return [typesetter.paragraph("{}{}.", lead, always(typesetter))]
    is_exact = not others and 0 not in first.count
    blocks = ending((*lead, " if and only if" if is_exact else " if"), first.conditions)
    for case in others:
        if case.conditions:
            blocks += ending((f"Failing that, there {_how_many(case.count)} if",), case.conditions)
        else:
            blocks.append(typesetter.paragraph("Otherwise there {}.", _how_many(case.count)))
    if count.cases[-1].conditions:
        blocks.append(typesetter.paragraph("Otherwise there is none."))
    return run_together(blocks)


def which_is_a_saddle(count: Count, typesetter: Typesetter) -> list[Block]:
    template = "Of two, that with the {} {} is a saddle{}."
    return [typesetter.paragraph(template, count.saddle, count.unknown, typesetter.kind.scope)] if count.saddle else []


def backward_bifurcation(count: Count, glossary: Glossary, typesetter: Typesetter) -> list[Block]:
    """For a quadratic with one positive root above a threshold: the two-root case, read just below that."""
    infected = typesetter.model.infected
    if not infected or [case.count for case in count.cases] != [(1,), (2,), (1,)] or count.standing:
        return []
    above, two, _ = (case.conditions for case in count.cases)
    is_threshold = len(above) == 1 and above[0].is_Relational and glossary.is_ratio(above[0].lhs) and above[0].rhs == 1
    vanishes_with_infection = count.unknown in infected or count.unknown not in typesetter.model.variables
    if not is_threshold or not vanishes_with_infection or count.bounds != (positive(count.unknown),):
        return []
    ((_, middle, _),) = count.polynomials
    if not middle.is_Symbol or negative(middle) not in two:
        return []
    template = "So the bifurcation at {} is backward if {} there, and forward if {}."
    return [typesetter.paragraph(template, typesetter.equals(above[0].lhs, 1), negative(middle), positive(middle))]


def proved_saddles(face: OnFace) -> list[Stated]:
    """The roots of a quadratic whose own propositions say that they are saddles."""
    return [own for own in face.entries if own.side and own.equilibrium.stability.nature == "saddle"]


def _why_a_saddle(face: OnFace, count: Count, typesetter: Typesetter) -> Block:
    side = count.saddle or ""
    for own in (own.equilibrium for own in proved_saddles(face) if own.side == side):
        source = Ref(f"prop:stability-{typesetter.key(own)}")
        return typesetter.paragraph("The {} root is {}, which is a saddle by {}.", side, typesetter.name(own), source)
    template = (
        "Let $M$ be the block of the Jacobian that belongs to the non-zero coordinates. By the chain rule, "
        r"$\det(-M)$ is the slope of the quadratic times factors of fixed sign. That slope has opposite signs at the "
        r"two roots, and at the {} one $\det(-M) < 0$, so an eigenvalue is positive. Another has a negative real part, "
        "since {}."
    )
    reason = "the trace is negative" if len(count.support) % 2 else "the dimension is even"
    return typesetter.paragraph(template, side, reason)


def proposition(face: OnFace, count: Count, ending: Ending, glossary: Glossary, typesetter: Typesetter) -> Proposition:
    statement = sentences(count, ending, typesetter) + backward_bifurcation(count, glossary, typesetter)
    proof = count_proofs.proof(face, count, glossary, typesetter)
    statement += which_is_a_saddle(count, typesetter)
    if count.saddle:
        proof.append(_why_a_saddle(face, count, typesetter))
    title = typesetter.prose("The number of equilibria {}", typesetter.name(face.support))
    return Proposition(label(face, typesetter), title, tuple(run_together(statement)), tuple(run_together(proof)))
