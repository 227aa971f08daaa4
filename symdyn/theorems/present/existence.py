"""Each equilibrium as a proposition: where it lies, and when it exists."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp

from symdyn.algebra.expressions import positive, symbols_in
from symdyn.document.blocks import Block, Equation, Math, Paragraph, Proposition, Ref, Section, Text, run_together
from symdyn.document.typesetter import Formula, Typesetter
from symdyn.dynamics.glossary import Glossary
from symdyn.model.notation import equilibrium_key
from symdyn.theorems.present import count_proofs, counts, names
from symdyn.theorems.present.faces import OnFace, Pair, by_face, special, without_covered_exceptions
from symdyn.theorems.results import Stated, Theorems
from symdyn.topics.local.derive.analysis import LocalAnalysis
from symdyn.topics.local.present.omissions import omissions
from symdyn.topics.local.present.phrases import always, in_a_line, on_face
from symdyn.topics.local.present.theorems import DESCARTES
from symdyn.wording import number_word, plural

_LONGEST_COEFFICIENT = 140  # symbols


def is_any_positive_root(stated: Stated) -> bool:
    return len(stated.unknowns) == 1 and stated.exists == (positive(stated.unknowns[0]),)


@dataclass
class Telling:
    """The sentences about the equilibria of one support, which define each coefficient at its first use."""

    glossary: Glossary
    typesetter: Typesetter
    is_labelled: bool = True
    defined: set[sp.Symbol] = field(default_factory=set)

    def new_names(self, formulas: Iterable[sp.Basic]) -> list[tuple[sp.Symbol, sp.Expr]]:
        own = names.beside_polynomial(formulas, self.glossary)
        return [pair for pair in own.items() if pair[0] not in self.defined]

    def display(self, items: Sequence[Formula], uses: Iterable[sp.Basic], label: str | None = None) -> Equation:
        where = self.new_names(uses)
        self.defined.update(dict(where))
        label = label if self.is_labelled else None
        return self.typesetter.display(*items, where=where, label=label, longest=_LONGEST_COEFFICIENT)

    def ending(self, lead: Text, conditions: Sequence[sp.Basic], label: str | None = None) -> list[Block]:
        """A display that has a label is never run into the text."""
        if not label and not self.new_names(conditions) and (short := in_a_line(conditions, self.typesetter)):
            return [self.typesetter.paragraph("{} {}.", lead, short)]
        return [Paragraph(lead), self.display(conditions, conditions, label)]

    def point(self, stated: Stated) -> tuple[Math, bool]:
        """The point as a tuple, and whether that has the formulas in it."""
        values = tuple(stated.point.values())
        is_plain = not stated.unknowns and symbols_in(*values).isdisjoint(dict(stated.chain))
        forms = [values, tuple(stated.equilibrium.point.values())] if self.is_labelled else [values]
        if is_plain and not self.new_names(values) and all(self.typesetter.fits(sp.Tuple(*own), 0.42) for own in forms):
            return self.typesetter.math(values), True
        return self.typesetter.math(tuple(x if x in stated.support else 0 for x in stated.point)), not stated.chain

    def equations(self, stated: Stated) -> list[Formula]:
        if stated.coefficients:
            return [(self.typesetter.polynomial(stated.coefficients[::-1], stated.unknowns[0]), 0)]
        return [(e, 0) if self.typesetter.fits(e, 3) else sp.Eq(e, 0, evaluate=False) for e in stated.equations]

    def place(self, stated: Stated, further: Sequence[sp.Basic] = ()) -> list[Block]:
        """Where it lies, with the names that `further` formulas need. Nothing, if the tuple says it all."""
        typesetter, (point, is_whole) = self.typesetter, self.point(stated)
        named = typesetter.equals(typesetter.name(stated.equilibrium), point)
        label, formulas = f"eq:point-{typesetter.key(stated.equilibrium)}", dict(stated.chain).values()
        if not stated.equations:
            if is_whole:
                return []
            return [
                typesetter.paragraph("Let {}, with", named),
                self.display(stated.chain, [*formulas, *further], label),
            ]
        verb = "is a root of" if stated.coefficients else plural(len(stated.unknowns), "solves", "solve")
        subject = typesetter.series(stated.unknowns) or ("the parameters and coordinates",)
        return [
            typesetter.paragraph("Let {}, where {} {}", named, subject, verb),
            self.display(self.equations(stated), [*stated.equations, *further], label),
            *self.others(stated.chain, stated.unknowns[:1], stated),
        ]

    def others(
        self,
        chain: Sequence[tuple[sp.Symbol, sp.Expr]],
        given: Sequence[sp.Symbol],
        stated: Stated,
        label: str | None = None,
    ) -> list[Block]:
        if not chain:
            return []
        other = "other " if set(given) <= set(stated.support) else ""
        lead = self.typesetter.paragraph("The {}{}", other, plural(len(chain), "coordinate is", "coordinates are"))
        return [lead, self.display(chain, dict(chain).values(), label)]

    def place_of_pair(self, pair: Pair, further: Sequence[sp.Basic] = ()) -> list[Block]:
        typesetter, first = self.typesetter, pair.first
        point = typesetter.math(tuple(x if x in first.support else 0 for x in first.point))
        both = typesetter.series(typesetter.name(own.equilibrium) for own in (first, pair.second))
        roots = [own.chain[0] for own in (first, pair.second)]
        lead = typesetter.paragraph("Let {} be the points {} at which, in turn,", both, point)
        shown: list[Formula] = list(roots)
        uses = [value for _, value in roots]
        if pair.quadratic:
            template = "Let {} be the points {} at which {} is the {} and the {} root of"
            lead = typesetter.paragraph(template, both, point, pair.unknown, first.side or "", pair.second.side or "")
            shown, uses = [(typesetter.polynomial(pair.quadratic[::-1], pair.unknown), 0)], list(pair.quadratic)
        label = f"eq:point-{typesetter.key(first.equilibrium)}"
        return [
            lead,
            self.display(shown, [*uses, *first.exists, *pair.second.exists, *further], label),
            *self.others(first.chain[1:], [pair.unknown], first, f"eq:point-{typesetter.key(pair.second.equilibrium)}"),
        ]

    def subject(self, stated: Stated, is_placed: bool) -> Text:
        """The words that the conditions of existence follow."""
        typesetter, free = self.typesetter, stated.equilibrium.location.free
        name = typesetter.name(stated.equilibrium)
        if stated.equations:
            noun = "root" if stated.coefficients else "solution"
            if is_any_positive_root(stated):
                return typesetter.prose("Each positive {} gives an equilibrium", noun)
            return typesetter.prose("{} real {} gives an equilibrium", "A" if stated.exists else "Every", noun)
        named = name if is_placed else typesetter.equals(name, self.point(stated)[0])
        if free:
            return typesetter.prose("With {} free, {} is an equilibrium", typesetter.series(free), named)
        return typesetter.prose("{}{} exists", "The equilibrium " if self.is_labelled else "", named)

    def existence(self, stated: Stated, is_placed: bool) -> list[Block]:
        typesetter, lead = self.typesetter, self.subject(stated, is_placed)
        if is_any_positive_root(stated):
            blocks: list[Block] = [typesetter.paragraph("{}, and no other does.", lead)]
        elif stated.exists:
            # Manuscripts cite the display of conditions that are long in the parameters, however short names make them.
            is_cited = not all(in_a_line(own, typesetter) for own in (stated.exists, stated.equilibrium.exists) if own)
            label = f"eq:exists-{typesetter.key(stated.equilibrium)}" if is_cited else None
            blocks = self.ending((*lead, " if and only if"), stated.exists, label)
        else:
            blocks = [typesetter.paragraph("{}{}.", lead, "" if stated.equations else always(typesetter))]
        if stated.equations and stated.equilibrium.location.free:
            blocks.append(typesetter.paragraph("These equilibria are not isolated."))
        return blocks


def most_by_descartes(stated: Stated, typesetter: Typesetter) -> int | None:
    """The most equilibria that the entry's polynomial allows, if Descartes' rule says more than its degree does."""
    location = stated.equilibrium.location
    found = location.polynomial
    if not found or location.free or found.variable in typesetter.model.real:
        return None
    return found.positive_roots[-1] if found.positive_roots[-1] < len(found.coefficients) - 1 else None


def at_most(stated: Stated, typesetter: Typesetter) -> list[Block]:
    if (most := most_by_descartes(stated, typesetter)) is None:
        return []
    return [typesetter.paragraph("There {} at most {}.", plural(most, "is", "are"), number_word(most))]


def _descartes(stated: Stated, typesetter: Typesetter) -> list[Block]:
    found = stated.equilibrium.location.polynomial
    if found is None or most_by_descartes(stated, typesetter) is None:
        return []
    template = (
        "Elimination leaves a polynomial of degree {} in {}. From the highest power down, its coefficients have the "
        "signs {}; now apply Descartes' rule{}."
    )
    signs = count_proofs.sign_pattern(found.signs, typesetter)
    return [typesetter.paragraph(template, len(found.signs) - 1, found.variable, signs, DESCARTES)]


def _solving(stated: Stated, is_pair: bool, is_shared: bool, typesetter: Typesetter) -> Text:
    """How the equations give what is stated."""
    solved = [x for x, _ in stated.chain]
    if stated.equations and not set(stated.unknowns) <= set(stated.support):
        template = (
            "With {} held fixed they are linear, and give the coordinates. Putting these into the definition of {} and "
            "clearing positive factors leaves {}."
        )
        point = Ref(f"eq:point-{typesetter.key(stated.equilibrium)}")
        return typesetter.prose(template, stated.unknowns[0], stated.unknowns[0], point)
    if is_pair:
        solved = solved[1:]
    if not stated.equations and not is_pair:
        return typesetter.prose("Solving for {} gives the coordinates.", typesetter.series(solved)) if solved else ()
    point = Ref(f"eq:point-{typesetter.key(stated.equilibrium)}")
    if not solved:
        return typesetter.prose("So the equilibria in question are the solutions of {}.", point)
    template = "Eliminating {} leaves {}."
    if is_shared:
        template = "Eliminating {} leaves a product, of which {} is one factor."
    return typesetter.prose(template, typesetter.series(solved), point)


def _proof(stated: Stated, is_pair: bool, is_shared: bool, typesetter: Typesetter) -> list[Block]:
    """`is_shared` tells that the support has other equilibria too."""
    location = stated.equilibrium.location
    if not location.system:
        return [typesetter.paragraph("The right-hand side of {} vanishes there.", Ref("eq:model"))]
    plain = typesetter.scoped()
    plain.notation.star = False
    system = [plain.named(rate, is_kept_as_typed=True) for rate in location.system]
    opening = typesetter.prose("With {}, the equilibrium equations reduce to", on_face(location.support, typesetter))
    step = _solving(stated, is_pair, is_shared, plain)
    if stated.exists:
        step += (
            " The conditions say, without factors of known sign, that the point is real and has the signs assumed.",
        )
    if len(system) == 1 and plain.fits(system[0], 0.4):
        return [typesetter.paragraph("{} {}. {}", opening, plain.equals(system[0], 0), step)]
    shown = [(rate, 0) if plain.fits(rate, 3) else sp.Eq(rate, 0, evaluate=False) for rate in system]
    return [Paragraph(opening), plain.display(*shown), Paragraph(step)]


def _proposition(stated: Stated, statement: list[Block], proof: list[Block], typesetter: Typesetter) -> Proposition:
    equilibrium = stated.equilibrium
    words = "The family" if equilibrium.location.free else "Existence of"
    title = typesetter.prose("{} {}", words, typesetter.name(equilibrium))
    label = f"prop:existence-{typesetter.key(equilibrium)}"
    return Proposition(label, title, tuple(run_together(statement)), tuple(run_together(proof)))


def _of_pair(face: OnFace, pair: Pair, telling: Telling, further: Sequence[sp.Basic]) -> Iterator[Proposition]:
    at, first, second = telling.typesetter, pair.first, pair.second
    place = telling.place_of_pair(pair, further)
    statement = [*place, *telling.existence(first, is_placed=True)]
    proof = _proof(first, bool(pair.quadratic), len(face.entries) > 2, at)
    if face.count:
        statement += telling.existence(second, is_placed=True)
        is_in_text = all(isinstance(block, Paragraph) for block in statement[len(place) :])
        if first.exists and first.exists == second.exists and is_in_text:
            statement = [*place, *telling.ending(("Each exists if and only if",), first.exists)]
        title = at.prose("Existence of {}", at.series(at.name(own.equilibrium) for own in (first, second)))
        yield replace(_proposition(first, statement, proof, at), title=title)
        return
    shared = _proposition(first, statement, proof, at)
    yield shared
    likewise: list[Block] = [at.paragraph("As for {}, with the other root.", Ref(shared.label))]
    yield _proposition(second, telling.existence(second, is_placed=True), likewise, at)


def propositions(face: OnFace, glossary: Glossary, typesetter: Typesetter) -> Iterator[Proposition]:
    defined: set[sp.Symbol] = set()
    further = [*face.count.formulas, *itertools.chain(*face.count.polynomials)] if face.count else []
    for stated in face.entries:
        at = typesetter.at(stated.equilibrium)
        telling = Telling(glossary, at, defined=defined)
        if face.pair and stated is face.pair.first:
            yield from _of_pair(face, face.pair, telling, further)
        elif not face.pair or stated is not face.pair.second:
            place = telling.place(stated, further)
            statement = [*place, *telling.existence(stated, is_placed=bool(place))]
            proof = _proof(stated, False, len(face.entries) > 1, at)
            if face.count is None:
                statement, proof = statement + at_most(stated, at), proof + _descartes(stated, at)
            elif face.is_counted_by_existence:
                statement.append(at.paragraph("There is no other with {}.", on_face(face.support, at)))
                proof += count_proofs.proof(face, face.count, glossary, at)
            yield _proposition(stated, statement, proof, at)
    if face.count and not face.is_counted_by_existence:
        at = typesetter.at(face.entries[0].equilibrium)
        yield counts.proposition(face, face.count, Telling(glossary, at, defined=defined).ending, glossary, at)


def alone(stated: Stated, glossary: Glossary, typesetter: Typesetter) -> Proposition:
    """One entry's proposition, with no regard to the others of its support."""
    return next(propositions(OnFace(stated.support, (stated,), None, None), glossary, typesetter))


def section(local: LocalAnalysis, theorems: Theorems, typesetter: Typesetter) -> Section:
    glossary, rare, faces = theorems.glossary, special(theorems), by_face(theorems)
    local = without_covered_exceptions(local, faces)
    found = [own for face in faces for own in propositions(face, glossary, typesetter)]
    intro = typesetter.prose("Each equilibrium is named after its non-zero coordinates.")
    if any(key.startswith(equilibrium_key(())) for key in typesetter.model.latex):
        intro = typesetter.prose("Each equilibrium has its name in the source, or one after its non-zero coordinates.")
    if not local.gaps:
        proviso = ", but for the exceptional cases at its end" if local.exceptional else ""
        intro += typesetter.prose(" The list is complete{}.", proviso)
    if not (found or rare or local.gaps or local.exceptional):
        intro = typesetter.prose("The system has no equilibrium in its state space.")
    blocks: list[Block] = [Paragraph(intro), *found, *omissions(local, typesetter)]
    if rare:
        own = tuple(alone(stated, glossary, typesetter) for stated in rare)
        blocks.append(Section("sec:special-equilibria", ("Remark: special values of the parameters",), own))
    return Section("sec:equilibria", ("Equilibria",), tuple(blocks))
