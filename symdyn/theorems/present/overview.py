"""The answer on one screen: each equilibrium, when it exists, how many there are, and when it is stable."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from symdyn.algebra.expressions import size
from symdyn.document.blocks import Block, Emphasis, Items, Paragraph, Text, run_together
from symdyn.document.opening import Headline, clause, elsewhere, in_a_clause, longer, with_reference
from symdyn.document.typesetter import Typesetter
from symdyn.dynamics.glossary import Glossary
from symdyn.theorems.present import counts, existence, names, stability
from symdyn.theorems.present.faces import OnFace, by_face, special, without_covered_exceptions
from symdyn.theorems.results import Stated, Theorems
from symdyn.topics.local.derive.analysis import LocalAnalysis
from symdyn.topics.local.present.phrases import needed

_LONGEST_PLACE = 190  # symbols of the coordinates and the equations, with their coefficients


@dataclass(frozen=True)
class Overview:
    """With `has_references`, each line names the proposition from which it comes."""

    glossary: Glossary
    typesetter: Typesetter
    has_references: bool

    def _item(self, text: Text, label: str | None) -> Text:
        return with_reference(text, label) if self.has_references else text

    def _is_short(self, stated: Stated, further: Sequence[sp.Basic]) -> bool:
        formulas = [*dict(stated.chain).values(), *stated.equations]
        definitions = names.beside_polynomial([*formulas, *stated.exists, *further], self.glossary)
        return sum(map(size, [*formulas, *definitions.values()])) <= _LONGEST_PLACE

    def _pointer(self, stated: Stated, telling: existence.Telling) -> Paragraph:
        at = telling.typesetter
        named = at.equals(at.name(stated.equilibrium), telling.point(stated)[0])
        how: Text = ("has a long closed form",)
        if stated.equations:
            how = at.prose("comes from a polynomial of degree {}", stated.degree) if stated.degree else ("is implicit",)
        return at.paragraph("{} {}{}.", named, how, elsewhere(f"prop:existence-{at.key(stated.equilibrium)}"))

    def _conditions(self, conditions: Sequence[sp.Basic], label: str, telling: existence.Telling) -> Text:
        return clause(conditions, label, telling.typesetter, dict(telling.new_names(conditions)))

    def _existence(self, stated: Stated, is_placed: bool, label: str, telling: existence.Telling) -> list[Block]:
        if not stated.exists or existence.is_any_positive_root(stated):
            return telling.existence(stated, is_placed)
        conditions = self._conditions(stated.exists, label, telling)
        return [self.typesetter.paragraph("{} if and only if {}.", telling.subject(stated, is_placed), conditions)]

    def _place(self, face: OnFace, stated: Stated, telling: existence.Telling) -> list[Block]:
        """Of one entry, or of the pair that it opens."""
        further, at = face.count.formulas if face.count else [], telling.typesetter
        pair = face.pair if face.pair and stated is face.pair.first else None
        together = [pair.first, pair.second] if pair else [stated]
        blocks: list[Block]
        if not self._is_short(stated, further):
            blocks = [self._pointer(own, telling) for own in together]
        else:
            blocks = telling.place_of_pair(pair, further) if pair else telling.place(stated, further)
        if face.count and _is_every_root(face):
            return blocks
        is_placed = bool(blocks)
        if pair and pair.first.exists and pair.first.exists == pair.second.exists:
            conditions = self._conditions(stated.exists, f"prop:existence-{at.key(stated.equilibrium)}", telling)
            return [*blocks, at.paragraph("Each exists if and only if {}.", conditions)]
        for own in together:
            label = f"prop:existence-{at.key((stated if face.count else own).equilibrium)}"
            blocks += self._existence(own, is_placed, label, telling)
        return blocks if face.count else blocks + existence.at_most(stated, at)

    def _count(self, face: OnFace, telling: existence.Telling) -> Iterator[Text]:
        if face.count is None or face.is_counted_by_existence:
            return
        at = telling.typesetter
        label = counts.label(face, at)

        def ending(lead: Text, conditions: Sequence[sp.Basic]) -> list[Block]:
            return [at.paragraph("{} {}.", lead, self._conditions(conditions, label, telling))]

        blocks = counts.sentences(face.count, ending, at) + counts.backward_bifurcation(face.count, self.glossary, at)
        if not counts.proved_saddles(face):
            blocks += counts.which_is_a_saddle(face.count, at)
        for block in run_together(blocks):
            if isinstance(block, Paragraph):
                yield self._item(block.text, label)

    def _stability(self, stated: Stated, telling: existence.Telling) -> Text:
        equilibrium, at = stated.equilibrium, telling.typesetter
        name, label = at.name(equilibrium), f"prop:stability-{at.key(equilibrium)}"
        if equilibrium.stable is None:
            text = at.prose("Linearisation does not decide whether {} is stable.", name)
        elif equilibrium.location.free:
            text = self._family(stated, label, at)
        elif words := stability.verdict(stated, at):
            text = at.prose("{} is {}{}.", name, words, f",{at.kind.scope}" if at.kind.scope else "")
        else:
            stable = stated.stable or ()
            let = dict(telling.new_names(stable)) | names.of_jacobian(stated, self.glossary)
            conditions = self._partly(stable, let, label, at)
            text = at.prose("{} is linearly stable{} if and only if {}.", name, at.kind.scope, conditions)
            if needs := equilibrium.stability.differentiable:
                text += at.prose(" This is said only where {}.", clause(needs, label, at))
        if invaders := stability.invasions(stated, at):
            text += (" ", *stability.invasion_sentence(stated, invaders, at))
        return self._item(text, label)

    def _family(self, stated: Stated, label: str, at: Typesetter) -> Text:
        equilibrium, across = stated.equilibrium, stated.equilibrium.stability.transverse
        text = at.prose("No point of {} is isolated, so none is asymptotically stable.", at.name(equilibrium))
        if across is not None and sp.false not in across:
            lead = at.prose(" The eigenvalues across it have negative real parts{}", at.kind.scope)
            conditions = self._partly(across, dict(needed(equilibrium.let, across)), label, at)
            text += at.prose("{} if and only if {}.", lead, conditions) if across else at.prose("{}.", lead)
        if equilibrium.may_vanish:
            template = " The family, with all this, extends to {}."
            text += at.prose(template, at.series(at.equals(x, 0) for x in equilibrium.may_vanish))
        return text

    def _partly(
        self, conditions: Sequence[sp.Basic], let: dict[sp.Symbol, sp.Expr], label: str, typesetter: Typesetter
    ) -> Text:
        """The short conditions, and a count of the others."""
        short: list[sp.Basic] = []
        for condition in conditions:
            if in_a_clause([*short, condition], typesetter, let):
                short.append(condition)
        shown = in_a_clause(short, typesetter, let) or ()
        if not (long := [condition for condition in conditions if condition not in short]):
            return shown
        return *shown, " and " if shown else "", *longer(len(long), label)

    def face(self, face: OnFace, headlines: Sequence[Headline]) -> list[Block]:
        telling = existence.Telling(self.glossary, self.typesetter.at(face.entries[0].equilibrium), is_labelled=False)
        opening = (stated for stated in face.entries if not face.pair or stated is not face.pair.second)
        blocks = [block for stated in opening for block in run_together(self._place(face, stated, telling))]
        items = [*self._count(face, telling), *(self._stability(stated, telling) for stated in face.entries)]
        return [*blocks, Items((*items, *(self._item(own.text, own.label) for own in headlines)))]

    def special_cases(self, entries: Sequence[Stated], headlines: Sequence[Headline]) -> list[Block]:
        cases = []
        for stated in entries:
            at = self.typesetter.at(stated.equilibrium)
            equations = [own for own in stated.exists if isinstance(own, sp.Eq)]
            noun = "a family" if stated.equilibrium.location.free else "an equilibrium"
            let = names.beside_polynomial(equations, self.glossary)
            needs = in_a_clause(equations, at, let) or ("an equation among the parameters",)
            cases.append(at.prose("{} {} needs {}", noun, at.name(stated.equilibrium), needs))
        blocks: list[Block] = []
        if cases:
            template = "{} At special values of the parameters there may be more{}: {}."
            listed = self.typesetter.series(dict.fromkeys(cases))
            blocks.append(
                self.typesetter.paragraph(template, Emphasis("Remark."), elsewhere("sec:special-equilibria"), listed)
            )
        return [*blocks, Items(tuple(self._item(own.text, own.label) for own in headlines))] if headlines else blocks

    def blocks(self, local: LocalAnalysis, theorems: Theorems, headlines: Sequence[Headline]) -> list[Block]:
        faces, told = by_face(theorems), _once_each(headlines)
        # A count that gives the direction of the bifurcation at R0 = 1 says it more briefly.
        directed = [
            count for count in theorems.counts if counts.backward_bifurcation(count, self.glossary, self.typesetter)
        ]
        if directed and sum(bool(own.replaces) for own in told) == 1:
            told = [own for own in told if not own.replaces]
        with_headline = {own.support for own in told}
        faces = [face for face in faces if face.support in with_headline or not _is_edge(face)]
        blocks = [block for face in faces for block in self.face(face, [h for h in told if h.support == face.support])]
        supports = {face.support for face in faces}
        blocks += self.special_cases(special(theorems), [own for own in told if own.support not in supports])
        if not blocks:
            is_open = local.gaps or local.exceptional
            blocks.append(Paragraph(("No equilibrium was found." if is_open else "There is no equilibrium.",)))
        if without_covered_exceptions(local, faces).exceptional:
            template = "The formulas may miss an equilibrium at which a divisor of theirs is 0{}."
            blocks.append(self.typesetter.paragraph(template, elsewhere("sec:equilibria")))
        if local.singular:
            template = "A point at which the right-hand side has the form $0/0$ is not counted{}."
            blocks.append(self.typesetter.paragraph(template, elsewhere("sec:equilibria")))
        return blocks


def _once_each(headlines: Sequence[Headline]) -> list[Headline]:
    told = {(own.support, x) for own in headlines for x in own.replaces}
    return [own for own in headlines if told.isdisjoint((own.support, x) for x in own.crossing)]


def _is_edge(face: OnFace) -> bool:
    """Whether a larger family says all there is to say of it."""
    return all(stated.equilibrium.is_edge for stated in face.entries)


def _is_every_root(face: OnFace) -> bool:
    """Whether one polynomial gives all the equilibria of the support, so that their count says when they exist."""
    if face.pair:
        return len(face.entries) == 2
    return len(face.entries) == 1 and bool(face.entries[0].equations)
