"""Each equilibrium as a proposition: where it lies, and when it exists."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy as sp

from symdyn.document.abbreviate import size
from symdyn.document.blocks import Block, Emphasis, Math, Paragraph, Proposition, Ref, Section, Text
from symdyn.document.layout import width
from symdyn.document.typesetter import Typesetter
from symdyn.topics.local.derive.analysis import Equilibrium, LocalAnalysis
from symdyn.topics.local.derive.location import Exceptional, Location
from symdyn.topics.local.derive.roots import RootPolynomial
from symdyn.topics.local.present.theorems import DESCARTES
from symdyn.wording import plural

_LONGEST_COEFFICIENT = 70  # symbols


def needed(let: Mapping[sp.Symbol, sp.Expr], exprs: Iterable[Any]) -> list[tuple[sp.Symbol, sp.Expr]]:
    """The definitions that `exprs` use, directly or through one another; those used directly come first."""
    found: list[sp.Symbol] = []
    layer = list(exprs)
    while layer:
        symbols = set().union(*(expr.free_symbols for expr in layer))
        new = [name for name in let if name in symbols and name not in found]
        found += new
        layer = [let[name] for name in new]
    return [(name, let[name]) for name in found]


def always(context: Typesetter) -> str:
    return " for all values of the parameters" if context.model.parameters else ""


def coordinates(location: Location, context: Typesetter) -> tuple[Math, list[tuple[sp.Symbol, sp.Expr]]]:
    """The point as a tuple, and the formulas of the coordinates that it leaves as names."""
    values = tuple(location.point.values())
    if location.form in ("rational", "closed") and context.fits(sp.Tuple(*values), 0.42):
        return context.math(values), []
    formulas = [(x, value) for x, value in location.point.items() if value not in (0, x)]
    stepwise = location.form in ("polynomial", "implicit") or _size(formulas) > 1.5 * _size(location.steps)
    named = context.math(tuple(0 if value == 0 else x for x, value in location.point.items()))
    return named, list(location.steps) if stepwise else formulas


def _size(formulas: Iterable[tuple[sp.Symbol, sp.Expr]]) -> int:
    return sum(size(value) for _, value in formulas)


def _on_face(support: tuple[sp.Symbol, ...], context: Typesetter) -> Text:
    """The face of a support, as relations among unstarred variables."""
    model = context.model
    zeros = [x for x in model.variables if x not in support]
    signed, real = [x for x in support if x not in model.real], [x for x in support if x in model.real]
    groups = ((zeros, " = ", "= 0", "= 0"), (signed, ", ", "> 0", "> 0"), (real, ", ", r"\neq 0", "!= 0"))
    return context.series(
        Math(
            f"{joint.join(context.notation.plain(x.name) for x in names)} {latex}",
            (f"{joint.join(x.name for x in names)} {plain}",),
        )
        for names, joint, latex, plain in groups
        if names
    )


def the_equilibrium(name: Math, context: Typesetter) -> Text:
    """How a sentence opens on a result that rests on the Jacobian alone."""
    return context.prose(context.kind.in_scope("{}" if context.kind.scope else "the equilibrium {}"), name)


def in_a_line(relations: Sequence[sp.Basic], context: Typesetter) -> Text | None:
    """Conditions as running text, with 0 < x < b as one; None if they are too long for that, or for a table's cell."""
    if not all(context.fits(relation, 0.3) for relation in relations):
        return None
    shown = [context.math(relation) for relation in relations]
    for lower in [math for math in shown if math.latex.endswith(" > 0")]:
        upper = next((math for math in shown if math.latex.startswith(lower.latex.removesuffix("> 0") + "< ")), None)
        if upper and lower in shown:
            both = Math(f"0 < {upper.latex}", (lower, " and ", upper))
            shown = [both if math == lower else math for math in shown if math != upper]
    return context.series(shown) if sum(width(math.latex) for math in shown) <= 0.5 * context.line else None


def _conditions(equilibrium: Equilibrium, lead: Text, context: Typesetter) -> list[Block]:
    if short := in_a_line(equilibrium.exists, context):
        return [context.paragraph("{} if and only if {}.", lead, short)]
    label = f"eq:exists-{context.key(equilibrium)}"
    return [context.paragraph("{} if and only if", lead), context.display(*equilibrium.exists, label=label)]


def _explicit(equilibrium: Equilibrium, context: Typesetter) -> list[Block]:
    location, name = equilibrium.location, context.name(equilibrium)
    point, formulas = coordinates(location, context)
    named = context.equals(name, point)
    blocks: list[Block] = []
    lead = context.prose("The equilibrium {} exists", named)
    if location.free:
        lead = context.prose("With {} free, {} is an equilibrium", context.series(location.free), named)
    if formulas:
        blocks = [
            context.paragraph("Let {}, with", named),
            context.display(*formulas, label=f"eq:point-{context.key(equilibrium)}"),
        ]
        lead = context.prose("This equilibrium exists")
        if location.free:
            lead = context.prose("With {} free, this is an equilibrium", context.series(location.free))
    if not equilibrium.exists:
        return [*blocks, context.paragraph("{}{}.", lead, always(context))]
    return blocks + _conditions(equilibrium, lead, context)


def _implicit(equilibrium: Equilibrium, context: Typesetter) -> list[Block]:
    location, key = equilibrium.location, context.key(equilibrium)
    point, formulas = coordinates(location, context)
    named = context.equals(context.name(equilibrium), point)
    unknowns = [x for x in location.support if x not in dict(location.steps)]
    shown: list[Any] = [
        (equation, 0) if context.fits(equation, 3) else sp.Eq(equation, 0, evaluate=False)
        for equation in location.equations
    ]
    verb = "solves" if len(unknowns) == 1 else "solve"
    if location.polynomial:
        left = context.polynomial(location.polynomial.coefficients[::-1], location.polynomial.variable)
        shown, verb = [(left, 0)], "is a root of"
    own = needed(location.let, location.equations)[::-1]
    blocks: list[Block] = [context.paragraph("Let {}, where {} {}", named, context.series(unknowns), verb)]
    blocks.append(context.display(*shown, where=own, label=f"eq:point-{key}", longest=_LONGEST_COEFFICIENT))
    if formulas:
        blocks.append(context.paragraph("The other {}", "coordinate is" if len(formulas) == 1 else "coordinates are"))
        blocks.append(
            context.display(
                *formulas, where=needed(location.let, dict(formulas).values()), longest=2 * _LONGEST_COEFFICIENT
            )
        )
    noun = "root" if location.polynomial else "solution"
    lead = context.prose("A real {} gives an equilibrium", noun)
    if equilibrium.exists:
        blocks += _conditions(equilibrium, lead, context)
    else:
        blocks.append(context.paragraph("Every real {} gives an equilibrium.", noun))
    closing: Text = ("These equilibria are not isolated.",) if location.free else ()
    if polynomial := _counted(location, context):
        closing = _count(polynomial, context)
    if closing and isinstance(blocks[-1], Paragraph):
        return [*blocks[:-1], context.paragraph("{} {}", blocks[-1].text, closing)]
    return [*blocks, Paragraph(closing)] if closing else blocks


def _counted(location: Location, context: Typesetter) -> RootPolynomial | None:
    """The polynomial, if Descartes' rule says more of its roots than its degree does."""
    found = location.polynomial
    if not found or location.free or found.variable in context.model.real:
        return None
    return found if len(found.positive_roots) < len(found.coefficients) else None


def _count(polynomial: RootPolynomial, context: Typesetter) -> Text:
    counts = polynomial.positive_roots
    if counts == (1,):
        return context.prose("The polynomial has exactly one positive root.")
    if counts == tuple(range(len(counts))):
        return context.prose("The polynomial has at most {} positive {}.", counts[-1], plural(counts[-1], "root"))
    return context.prose(
        "The polynomial has {} positive roots, counted with multiplicity.", context.series(counts, "or")
    )


def _descartes(polynomial: RootPolynomial, context: Typesetter) -> Text:
    signs = ", ".join({1: "{+}", -1: "{-}", 0: "0", None: "{?}"}[sign] for sign in polynomial.signs[::-1])
    unknown = context.prose(", where $?$ marks a sign that is left open") if None in polynomial.signs else ()
    template = " From the highest power down, the coefficients have the signs {}{}; now apply Descartes' rule{}."
    return context.prose(template, Math(f"({signs})"), unknown, DESCARTES)


def _proof(equilibrium: Equilibrium, context: Typesetter) -> list[Block]:
    location = equilibrium.location
    if not location.system:
        return [context.paragraph("The right-hand side of {} vanishes there.", Ref("eq:model"))]
    plain = context.scoped()
    plain.notation.star = False
    system = [(rate, 0) if plain.fits(rate, 3) else sp.Eq(rate, 0, evaluate=False) for rate in location.system]
    opening = context.prose("With {}, the equilibrium equations reduce to", _on_face(location.support, context))
    solved = [x for x in location.support if x in dict(location.steps)]
    if location.form in ("rational", "closed"):
        step = context.prose("Solving for {} gives the coordinates.", plain.series(solved)) if solved else ()
    elif solved:
        step = context.prose(
            "Eliminating {} leaves {}.", plain.series(solved), Ref(f"eq:point-{context.key(equilibrium)}")
        )
    else:
        step = context.prose("These are the equations stated.")
    if equilibrium.exists:
        step += context.prose(" The conditions say that the point lies in this part of the state space.")
    if polynomial := _counted(location, context):
        step += _descartes(polynomial, context)
    if len(system) == 1 and plain.fits(location.system[0], 0.4):
        return [context.paragraph("{} {}. {}", opening, plain.equals(location.system[0], 0), step)]
    return [Paragraph(opening), plain.display(*system), Paragraph(step)]


def proposition(equilibrium: Equilibrium, context: Typesetter) -> Proposition:
    at = context.at(equilibrium)
    statement = _implicit(equilibrium, at) if equilibrium.equations else _explicit(equilibrium, at)
    title = at.prose("{} {}", "The family" if equilibrium.location.free else "Existence of", at.name(equilibrium))
    return Proposition(f"prop:existence-{at.key(equilibrium)}", title, tuple(statement), tuple(_proof(equilibrium, at)))


def _singular(location: Location, context: Typesetter) -> list[Block]:
    values = context.math(tuple(location.point.values()))
    relations = [*(sp.Eq(location.expanded(e), 0, evaluate=False) for e in location.equations), *location.exists]
    ending = "the right-hand side has the form $0/0$. Such a point is not counted as an equilibrium."
    if all(context.fits(relation, 1) for relation in relations):
        proviso = context.prose(" with {}", context.series(relations)) if relations else ()
        return [context.paragraph("At {}{} " + ending, values, proviso)]
    return [context.paragraph("At {} with", values), context.display(*relations, end=","), context.paragraph(ending)]


def _exceptional(cases: Sequence[Exceptional], context: Typesetter) -> list[Block]:
    """The cases of one support."""
    template = "{} With {}, the formulas above may miss an equilibrium at which {}"
    which = "one of these holds:" if len(cases) > 1 else "this holds:"
    return [
        context.paragraph(template, Emphasis("Exception."), _on_face(cases[0].support, context), which),
        context.starred.display(*(sp.Eq(case.vanishing, 0, evaluate=False) for case in cases)),
    ]


def remarks(result: LocalAnalysis, context: Typesetter) -> list[Block]:
    """What the list of equilibria leaves out."""
    blocks = [block for location in result.singular for block in _singular(location, context)]
    for _, cases in itertools.groupby(result.exceptional, key=lambda case: case.support):
        blocks += _exceptional(list(cases), context)
    return [*blocks, *context.gaps(result.gaps)]


def section(result: LocalAnalysis, context: Typesetter) -> Section:
    found = (*result.equilibria, *result.families)
    intro = context.prose("Each equilibrium is named after its non-zero coordinates.")
    if not result.gaps:
        proviso = ", but for the exceptional cases at its end" if result.exceptional else ""
        intro += context.prose(" The list is complete{}.", proviso)
    if not (found or result.gaps or result.exceptional):
        intro = context.prose("The system has no equilibrium in its state space.")
    propositions = (proposition(equilibrium, context) for equilibrium in found)
    return Section("sec:equilibria", ("Equilibria",), (Paragraph(intro), *propositions, *remarks(result, context)))
