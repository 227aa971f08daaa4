"""What the list of equilibria leaves out: points at which the field is 0/0, exceptional cases, and gaps."""

import itertools
from collections.abc import Sequence

import sympy as sp

from symdyn.document.blocks import Block, Emphasis
from symdyn.document.typesetter import Typesetter
from symdyn.topics.local.derive.analysis import LocalAnalysis
from symdyn.topics.local.derive.location import Exceptional, Location
from symdyn.topics.local.present.phrases import on_face


def _singular(location: Location, typesetter: Typesetter) -> list[Block]:
    values = typesetter.math(tuple(location.point.values()))
    relations = [*(sp.Eq(location.expanded(e), 0, evaluate=False) for e in location.equations), *location.exists]
    ending = "the right-hand side has the form $0/0$. Such a point is not counted as an equilibrium."
    if all(typesetter.fits(relation, 1) for relation in relations):
        proviso = typesetter.prose(" with {}", typesetter.series(relations)) if relations else ()
        return [typesetter.paragraph("At {}{} " + ending, values, proviso)]
    return [
        typesetter.paragraph("At {} with", values),
        typesetter.display(*relations, end=","),
        typesetter.paragraph(ending),
    ]


def _exceptional(cases: Sequence[Exceptional], typesetter: Typesetter) -> list[Block]:
    """The cases of one support."""
    template = "{} With {}, the formulas above may miss an equilibrium at which {}"
    which = "one of these holds:" if len(cases) > 1 else "this holds:"
    return [
        typesetter.paragraph(template, Emphasis("Exception."), on_face(cases[0].support, typesetter), which),
        typesetter.starred.display(
            *(sp.Eq(typesetter.named(case.vanishing, is_kept_as_typed=True), 0, evaluate=False) for case in cases)
        ),
    ]


def omissions(result: LocalAnalysis, typesetter: Typesetter) -> list[Block]:
    blocks = [block for location in result.singular for block in _singular(location, typesetter)]
    for _, cases in itertools.groupby(result.exceptional, key=lambda case: case.support):
        blocks += _exceptional(list(cases), typesetter)
    return [*blocks, *typesetter.gaps(result.gaps)]
