"""Each equilibrium as a proposition: where it lies, and when it exists."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy as sp

from symdyn.document.abbreviate import size
from symdyn.document.blocks import Block, Emphasis, Math, Paragraph, Proposition, Ref, Section, Text
from symdyn.document.layout import width
from symdyn.document.typesetter import Typesetter
from symdyn.model.notation import equilibrium_key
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


def always(typesetter: Typesetter) -> str:
    return " for all values of the parameters" if typesetter.model.parameters else ""


def coordinates(location: Location, typesetter: Typesetter) -> tuple[Math, list[tuple[sp.Symbol, sp.Expr]]]:
    """The point as a tuple, and the formulas of the coordinates that it leaves as names."""
    values = tuple(location.point.values())
    if location.form in ("rational", "closed") and typesetter.fits(sp.Tuple(*values), 0.42):
        return typesetter.math(values), []
    formulas = [(x, value) for x, value in location.point.items() if value not in (0, x)]
    stepwise = location.form in ("polynomial", "implicit") or _size(formulas) > 1.5 * _size(location.steps)
    named = typesetter.math(tuple(0 if value == 0 else x for x, value in location.point.items()))
    return named, list(location.steps) if stepwise else formulas


def _size(formulas: Iterable[tuple[sp.Symbol, sp.Expr]]) -> int:
    return sum(size(value) for _, value in formulas)


def _on_face(support: tuple[sp.Symbol, ...], typesetter: Typesetter) -> Text:
    """The face of a support, as relations among unstarred variables."""
    model = typesetter.model
    zeros = [x for x in model.variables if x not in support]
    signed, real = [x for x in support if x not in model.real], [x for x in support if x in model.real]
    groups = ((zeros, " = ", "= 0", "= 0"), (signed, ", ", "> 0", "> 0"), (real, ", ", r"\neq 0", "!= 0"))
    return typesetter.series(
        Math(
            f"{joint.join(typesetter.notation.plain(x.name) for x in names)} {latex}",
            (f"{joint.join(x.name for x in names)} {plain}",),
        )
        for names, joint, latex, plain in groups
        if names
    )


def the_equilibrium(name: Math, typesetter: Typesetter) -> Text:
    """How a sentence opens on a result that rests on the Jacobian alone."""
    return typesetter.prose(typesetter.kind.in_scope("{}" if typesetter.kind.scope else "the equilibrium {}"), name)


def in_a_line(relations: Sequence[sp.Basic], typesetter: Typesetter) -> Text | None:
    """Conditions as running text, with 0 < x < b as one; None if they are too long for that, or for a table's cell."""
    if not all(typesetter.fits(relation, 0.3) for relation in relations):
        return None
    shown = [typesetter.math(relation) for relation in relations]
    for lower in [math for math in shown if math.latex.endswith(" > 0")]:
        upper = next((math for math in shown if math.latex.startswith(lower.latex.removesuffix("> 0") + "< ")), None)
        if upper and lower in shown:
            both = Math(f"0 < {upper.latex}", (lower, " and ", upper))
            shown = [both if math == lower else math for math in shown if math != upper]
    return typesetter.series(shown) if sum(width(math.latex) for math in shown) <= 0.5 * typesetter.line else None


def _conditions(equilibrium: Equilibrium, lead: Text, typesetter: Typesetter) -> list[Block]:
    if short := in_a_line(equilibrium.exists, typesetter):
        return [typesetter.paragraph("{} if and only if {}.", lead, short)]
    label = f"eq:exists-{typesetter.key(equilibrium)}"
    return [typesetter.paragraph("{} if and only if", lead), typesetter.display(*equilibrium.exists, label=label)]


def _explicit(equilibrium: Equilibrium, typesetter: Typesetter) -> list[Block]:
    location, name = equilibrium.location, typesetter.name(equilibrium)
    point, formulas = coordinates(location, typesetter)
    named = typesetter.equals(name, point)
    blocks: list[Block] = []
    lead = typesetter.prose("The equilibrium {} exists", named)
    if location.free:
        lead = typesetter.prose("With {} free, {} is an equilibrium", typesetter.series(location.free), named)
    if formulas:
        blocks = [
            typesetter.paragraph("Let {}, with", named),
            typesetter.display(*formulas, label=f"eq:point-{typesetter.key(equilibrium)}"),
        ]
        lead = typesetter.prose("This equilibrium exists")
        if location.free:
            lead = typesetter.prose("With {} free, this is an equilibrium", typesetter.series(location.free))
    if not equilibrium.exists:
        return [*blocks, typesetter.paragraph("{}{}.", lead, always(typesetter))]
    return blocks + _conditions(equilibrium, lead, typesetter)


def _implicit(equilibrium: Equilibrium, typesetter: Typesetter) -> list[Block]:
    location, key = equilibrium.location, typesetter.key(equilibrium)
    point, formulas = coordinates(location, typesetter)
    named = typesetter.equals(typesetter.name(equilibrium), point)
    unknowns = [x for x in location.support if x not in dict(location.steps)]
    shown: list[Any] = [
        (equation, 0) if typesetter.fits(equation, 3) else sp.Eq(equation, 0, evaluate=False)
        for equation in location.equations
    ]
    verb = "solves" if len(unknowns) == 1 else "solve"
    if location.polynomial:
        left = typesetter.polynomial(location.polynomial.coefficients[::-1], location.polynomial.variable)
        shown, verb = [(left, 0)], "is a root of"
    own = needed(location.let, location.equations)[::-1]
    blocks: list[Block] = [typesetter.paragraph("Let {}, where {} {}", named, typesetter.series(unknowns), verb)]
    blocks.append(typesetter.display(*shown, where=own, label=f"eq:point-{key}", longest=_LONGEST_COEFFICIENT))
    if formulas:
        blocks.append(
            typesetter.paragraph("The other {}", "coordinate is" if len(formulas) == 1 else "coordinates are")
        )
        blocks.append(
            typesetter.display(
                *formulas, where=needed(location.let, dict(formulas).values()), longest=2 * _LONGEST_COEFFICIENT
            )
        )
    noun = "root" if location.polynomial else "solution"
    lead = typesetter.prose("A real {} gives an equilibrium", noun)
    if equilibrium.exists:
        blocks += _conditions(equilibrium, lead, typesetter)
    else:
        blocks.append(typesetter.paragraph("Every real {} gives an equilibrium.", noun))
    closing: Text = ("These equilibria are not isolated.",) if location.free else ()
    if polynomial := _counted(location, typesetter):
        closing = _count(polynomial, typesetter)
    if closing and isinstance(blocks[-1], Paragraph):
        return [*blocks[:-1], typesetter.paragraph("{} {}", blocks[-1].text, closing)]
    return [*blocks, Paragraph(closing)] if closing else blocks


def _counted(location: Location, typesetter: Typesetter) -> RootPolynomial | None:
    """The polynomial, if Descartes' rule says more of its roots than its degree does."""
    found = location.polynomial
    if not found or location.free or found.variable in typesetter.model.real:
        return None
    return found if len(found.positive_roots) < len(found.coefficients) else None


def _count(polynomial: RootPolynomial, typesetter: Typesetter) -> Text:
    counts = polynomial.positive_roots
    if counts == (1,):
        return typesetter.prose("The polynomial has exactly one positive root.")
    if counts == tuple(range(len(counts))):
        return typesetter.prose("The polynomial has at most {} positive {}.", counts[-1], plural(counts[-1], "root"))
    return typesetter.prose(
        "The polynomial has {} positive roots, counted with multiplicity.", typesetter.series(counts, "or")
    )


def _descartes(polynomial: RootPolynomial, typesetter: Typesetter) -> Text:
    signs = ", ".join({1: "{+}", -1: "{-}", 0: "0", None: "{?}"}[sign] for sign in polynomial.signs[::-1])
    unknown = typesetter.prose(", where $?$ marks a sign that is left open") if None in polynomial.signs else ()
    template = " From the highest power down, the coefficients have the signs {}{}; now apply Descartes' rule{}."
    return typesetter.prose(template, Math(f"({signs})"), unknown, DESCARTES)


def _proof(equilibrium: Equilibrium, typesetter: Typesetter) -> list[Block]:
    location = equilibrium.location
    if not location.system:
        return [typesetter.paragraph("The right-hand side of {} vanishes there.", Ref("eq:model"))]
    plain = typesetter.scoped()
    plain.notation.star = False
    system = [(rate, 0) if plain.fits(rate, 3) else sp.Eq(rate, 0, evaluate=False) for rate in location.system]
    opening = typesetter.prose("With {}, the equilibrium equations reduce to", _on_face(location.support, typesetter))
    solved = [x for x in location.support if x in dict(location.steps)]
    if location.form in ("rational", "closed"):
        step = typesetter.prose("Solving for {} gives the coordinates.", plain.series(solved)) if solved else ()
    elif solved:
        step = typesetter.prose(
            "Eliminating {} leaves {}.", plain.series(solved), Ref(f"eq:point-{typesetter.key(equilibrium)}")
        )
    else:
        step = typesetter.prose("These are the equations stated.")
    if equilibrium.exists:
        step += typesetter.prose(" The conditions say that the point lies in this part of the state space.")
    if polynomial := _counted(location, typesetter):
        step += _descartes(polynomial, typesetter)
    if len(system) == 1 and plain.fits(location.system[0], 0.4):
        return [typesetter.paragraph("{} {}. {}", opening, plain.equals(location.system[0], 0), step)]
    return [Paragraph(opening), plain.display(*system), Paragraph(step)]


def proposition(equilibrium: Equilibrium, typesetter: Typesetter) -> Proposition:
    at = typesetter.at(equilibrium)
    statement = _implicit(equilibrium, at) if equilibrium.equations else _explicit(equilibrium, at)
    title = at.prose("{} {}", "The family" if equilibrium.location.free else "Existence of", at.name(equilibrium))
    return Proposition(f"prop:existence-{at.key(equilibrium)}", title, tuple(statement), tuple(_proof(equilibrium, at)))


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
        typesetter.paragraph(template, Emphasis("Exception."), _on_face(cases[0].support, typesetter), which),
        typesetter.starred.display(*(sp.Eq(case.vanishing, 0, evaluate=False) for case in cases)),
    ]


def remarks(result: LocalAnalysis, typesetter: Typesetter) -> list[Block]:
    """What the list of equilibria leaves out."""
    blocks = [block for location in result.singular for block in _singular(location, typesetter)]
    for _, cases in itertools.groupby(result.exceptional, key=lambda case: case.support):
        blocks += _exceptional(list(cases), typesetter)
    return [*blocks, *typesetter.gaps(result.gaps)]


def section(result: LocalAnalysis, typesetter: Typesetter) -> Section:
    found = (*result.equilibria, *result.families)
    intro = typesetter.prose("Each equilibrium is named after its non-zero coordinates.")
    if any(key.startswith(equilibrium_key(())) for key in typesetter.model.latex):
        intro = typesetter.prose("Each equilibrium has its name in the source, or one after its non-zero coordinates.")
    if not result.gaps:
        proviso = ", but for the exceptional cases at its end" if result.exceptional else ""
        intro += typesetter.prose(" The list is complete{}.", proviso)
    if not (found or result.gaps or result.exceptional):
        intro = typesetter.prose("The system has no equilibrium in its state space.")
    propositions = (proposition(equilibrium, typesetter) for equilibrium in found)
    return Section("sec:equilibria", ("Equilibria",), (Paragraph(intro), *propositions, *remarks(result, typesetter)))
