"""Why an equilibrium is linearly stable or not, without delay: its Jacobian, its spectrum and the criteria."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symdyn.algebra.expressions import symbols_in
from symdyn.algebra.matrices import hurwitz
from symdyn.document.blocks import Block, Equation, Math, Paragraph, Ref, Text
from symdyn.document.typesetter import Typesetter
from symdyn.prover.decide import Effort, Facts
from symdyn.topics.local.derive.analysis import Equilibrium, LocalAnalysis
from symdyn.topics.local.derive.stability import CharacteristicFactor
from symdyn.topics.local.present.phrases import needed
from symdyn.topics.local.present.theorems import METZLER, ROUTH_HURWITZ
from symdyn.wording import plural

_LARGEST_MATRIX = 12


@dataclass
class _Proof:
    """The proof as it grows: its blocks, the names defined so far, and each test with what became of it.

    stated: the conditions of the statement, which are equivalent to the equilibrium's own.
    """

    equilibrium: Equilibrium
    stated: Sequence[sp.Basic]
    typesetter: Typesetter
    defined: set[sp.Symbol]
    blocks: list[Block] = field(default_factory=list)
    tests: list[tuple[Math, Any]] = field(default_factory=list)

    def typed(self, formula: sp.Basic) -> sp.Basic:
        return self.typesetter.named(formula, is_kept_as_typed=True)

    def definitions(self, exprs: Sequence[Any]) -> list[tuple[sp.Symbol, sp.Expr]]:
        new = [pair for pair in needed(self.equilibrium.let, exprs) if pair[0] not in self.defined]
        self.defined |= dict(new).keys()
        return [(name, self.typed(value)) for name, value in new]

    def entry(self, row: int, column: int) -> str:
        """An entry of the Jacobian as the reader finds it: by its name, as itself if short, or by its place."""
        value = self.typed(self.equilibrium.stability.named_jacobian[row][column])
        separator = "," if len(self.typesetter.model.variables) > 9 else ""
        if self.typesetter.fits(value, 0.09):
            return self.typesetter.math(value).latex
        return self.typesetter.entry_latex("J", f"{row + 1}{separator}{column + 1}")

    def jacobian(self) -> None:
        typesetter, matrix = self.typesetter, sp.ImmutableMatrix(self.equilibrium.stability.named_jacobian)
        name, where = typesetter.prose("{}", typesetter.name(self.equilibrium)), self.definitions([matrix])
        matrix = matrix.applyfunc(self.typed)
        helped = "By the equilibrium equations, the" if self.equilibrium.support else "The"
        if (coordinates := self.equilibrium.stability.variables) != typesetter.model.variables:
            listed = typesetter.series(Math(typesetter.notation.plain(x.name)) for x in coordinates)
            name = typesetter.prose("{}, within the assumed equations and in the coordinates {},", name, listed)
        if matrix.rows > _LARGEST_MATRIX:
            cells = sorted(matrix.todok().items())
            entries = [(Math(typesetter.entry_latex("J", f"{i + 1},{j + 1}")), value) for (i, j), value in cells]
            self.blocks += [typesetter.paragraph("{} non-zero entries of the Jacobian at {} are", helped, name)]
            self.blocks += [typesetter.display(*entries, where=where)]
            return
        self.blocks += [typesetter.paragraph("{} Jacobian at {} is", helped, name)]
        self.blocks += [
            typesetter.display(
                (Math(typesetter.entry_latex("J", "")), matrix if matrix.rows > 1 else matrix[0]), where=where
            )
        ]

    def eigenvalues(self, factors: Sequence[CharacteristicFactor]) -> Text:
        """The roots of the linear factors."""
        shown = []
        for factor in factors:
            place = self.equilibrium.stability.variables.index(factor.variables[0])
            value = -factor.coefficients[1]
            shown.append(Math(self.entry(place, place)) if len(factor.variables) == 1 else self.typesetter.math(value))
            self.tests.append((Math(f"{shown[-1].latex} < 0"), factor.criteria[0].reduced))
        return self.typesetter.series(shown)

    def polynomial(
        self, factor: CharacteristicFactor, variable: sp.Symbol
    ) -> tuple[Math, list[tuple[sp.Symbol, sp.Expr]]]:
        """A factor of degree two or more in named coefficients, and the definitions that it needs."""
        typesetter, names = self.typesetter, list(factor.coefficients)
        where = self.definitions([*names, *(criterion.quantity for criterion in factor.criteria)])
        is_named = all(c in self.equilibrium.let for c in names[1:])
        if not is_named:
            stem = typesetter.free_stem("apqbcgh")
            names[1:] = [typesetter.fresh(f"{stem}{k}") for k in range(1, len(names))]
            where += zip(names[1:], map(self.typed, factor.coefficients[1:]))
        for criterion in factor.criteria:
            k = criterion.index
            if is_named or criterion.kind == "minor":
                quantity = criterion.quantity
            else:
                quantity = names[k] if criterion.kind == "coefficient" else hurwitz(names, k)
            self.tests.append((typesetter.math(sp.Gt(quantity, 0, evaluate=False)), criterion.reduced))
        return typesetter.polynomial(names, variable), where

    def spectrum(self) -> Text:
        """Add the eigenvalues and the factors, and return the sentence that the conclusion continues."""
        typesetter, factors = self.typesetter, self.equilibrium.stability.factors
        linear = [factor for factor in factors if len(factor.coefficients) == 2]
        roots = self.eigenvalues(linear)
        if len(linear) == len(factors):
            return typesetter.prose("Its {} {}. ", "eigenvalue is" if len(linear) == 1 else "eigenvalues are", roots)
        variable, first = typesetter.fresh("lambda", "s", "Lambda", "zeta"), len(self.tests)
        pieces = [self.polynomial(factor, variable) for factor in factors if len(factor.coefficients) > 2]
        listed = typesetter.series(shown for shown, _ in pieces)
        text = typesetter.prose("Its eigenvalues are {}the roots of {}", (*roots, " and ") if linear else (), listed)
        if where := [pair for _, pairs in pieces for pair in pairs]:
            self.blocks += [typesetter.paragraph("{}, where", text), typesetter.display(*where)]
        template = "{}{}, these roots have negative real parts if and only if {}. "
        tests = typesetter.series(test for test, _ in self.tests[first:])
        text = typesetter.prose(template, () if where else (*text, ". "), self.criteria(), tests)
        criteria = [c for factor in factors if len(factor.coefficients) > 2 for c in factor.criteria]
        for solved in dict.fromkeys(c.solved for c in criteria if c.solved):
            template = "With {} eliminated by the equilibrium equations, positive terms and squares show that {}. "
            proved = (test for c, (test, _) in zip(criteria, self.tests[first:]) if c.solved == solved)
            text += typesetter.prose(template, typesetter.series(solved), typesetter.series(proved))
        return text

    def criteria(self) -> Text:
        """The theorems that decide the factors of degree two or more."""
        typesetter = self.typesetter
        factors = [factor for factor in self.equilibrium.stability.factors if len(factor.coefficients) > 2]
        used = [
            typesetter.prose("the criterion for the Metzler block of {}{}", self.block(factor), METZLER)
            for factor in factors
            if factor.is_metzler
        ]
        if len(used) < len(factors):
            used.append(typesetter.prose("the Routh–Hurwitz criterion{}", ROUTH_HURWITZ))
        return typesetter.prose("By {}", typesetter.series(used))

    def block(self, factor: CharacteristicFactor) -> Text:
        return self.typesetter.series(map(self.typesetter.variable, factor.variables))

    def conclusion(self) -> Text:
        typesetter, equilibrium = self.typesetter, self.equilibrium
        stability, key = equilibrium.stability, typesetter.key(equilibrium)
        held = [test for test, reduced in self.tests if reduced is sp.true]
        rest = [test for test, reduced in self.tests if reduced is not sp.true]
        scope = (
            typesetter.prose("Wherever {} exists,", typesetter.name(equilibrium)) if equilibrium.exists else ("Here",)
        )
        if equilibrium.location.free:
            return typesetter.prose("The directions along the family account for the eigenvalue 0.")
        if stability.nature not in ("stable", "conditional"):
            return self.failure(scope)
        text = typesetter.prose("{} {}. ", scope, typesetter.series(held)) if held else ()
        if stability.nature == "stable":
            return text + (typesetter.prose("Existence also implies {}.", typesetter.series(rest)) if rest else ())
        if not self.is_as_derived:
            return text + typesetter.prose("Cleared of factors of known sign, what is left is")
        stated = Ref(f"eq:stable-{key}")
        if {test.latex for test in rest} == {typesetter.math(relation).latex for relation in stability.stable or ()}:
            return text + typesetter.prose("This leaves {}.", stated)
        dropped = ", and with what is redundant left out" if len(rest) > len(stability.stable or ()) else ""
        verb = plural(len(rest), "becomes", "become")
        template = "Cleared of factors of known sign{}, {} {} {}."
        return text + typesetter.prose(template, dropped, typesetter.series(rest), verb, stated)

    @property
    def is_as_derived(self) -> bool:
        """Whether the statement has the conditions to which the criteria lead, but for the side on which a term is."""
        stability = self.equilibrium.stability
        if stability.nature != "conditional" or self.equilibrium.location.free:
            return True
        return set(map(_gap, stability.stable or ())) == set(map(_gap, self.stated))

    def restatement(self) -> None:
        """From the conditions in the coordinates to those of the statement."""
        typesetter, stable = self.typesetter, self.equilibrium.stable or ()
        self.blocks.append(typesetter.display(*map(self.typed, stable), where=self.definitions(stable)))
        outcome = typesetter.prose("is equivalent to {}", Ref(f"eq:stable-{typesetter.key(self.equilibrium)}"))
        if not self.stated or sp.false in self.stated:
            outcome = ("never holds" if self.stated else "always holds",)
        support, own = self.equilibrium.support, map(self.equilibrium.expanded, stable)
        is_kept = not symbols_in(*map(self.equilibrium.expanded, self.stated)).isdisjoint(support)
        is_freed = len(stable) == 1 and not symbols_in(*own).isdisjoint(support) and not is_kept
        means = "the definitions of the names"
        if not symbols_in(*stable, *self.stated).isdisjoint(self.equilibrium.support):
            means = "the equilibrium equations"
        if self.equilibrium.location.form != "rational" and is_freed and self.stated and sp.false not in self.stated:
            template = (
                "Its two sides can meet only where their resultant with the equation of the equilibrium is 0, and "
                "comparing signs on either side of that shows that it {}."
            )
            self.blocks.append(typesetter.paragraph(template, outcome))
        else:
            self.blocks.append(typesetter.paragraph("By {}, this {}.", means, outcome))

    def sufficiency(self) -> None:
        typesetter, stability = self.typesetter, self.equilibrium.stability
        signs = typesetter.series(
            Math(f"{self.entry(i, j)} {'>' if sign > 0 else '<'} 0") for i, j, sign in stability.pattern
        )
        template = "Under {}, {}the signs of the entries make every term of each Routh–Hurwitz quantity positive."
        source = Ref(f"eq:sufficient-{typesetter.key(self.equilibrium)}")
        self.blocks.append(typesetter.paragraph(template, source, (*signs, ", and then ") if signs else ()))

    def failure(self, scope: Text) -> Text:
        """Why the equilibrium is never stable: by the signs of explicit eigenvalues where those show it."""
        typesetter, stability = self.typesetter, self.equilibrium.stability
        facts = Facts(self.equilibrium.location.known)
        linear = [factor for factor in stability.factors if len(factor.coefficients) == 2]
        by_sign = {
            facts.sign(f.coefficients[1], Effort.GLANCE): test
            for f, (test, _) in zip(linear[::-1], self.tests[: len(linear)][::-1])
        }
        if -1 in by_sign and (stability.nature == "unstable" or (stability.nature == "saddle" and 1 in by_sign)):
            words = {-1: "positive", 1: "negative"} if stability.nature == "saddle" else {-1: "positive"}
            shown = [
                typesetter.prose("{} is {}", Math(by_sign[sign].latex.removesuffix(" < 0")), word)
                for sign, word in words.items()
            ]
            return typesetter.prose("{} {}.", scope, typesetter.series(shown))
        if stability.nature == "never stable" and any(factor.coefficients[-1] == 0 for factor in stability.factors):
            return typesetter.prose("One eigenvalue is 0.")
        failed = [test for test, reduced in self.tests if reduced is sp.false]
        text = (
            typesetter.prose("{} {} is false", scope, failed[0])
            if failed
            else typesetter.prose(
                "{} the conditions {} cannot all hold", scope, typesetter.series(test for test, _ in self.tests)
            )
        )
        sides = {"saddle": "on each side of the imaginary axis", "unstable": "with a positive real part"}
        return text + (
            typesetter.prose(", and the signs of the coefficients force a root {}.", sides[stability.nature])
            if stability.nature in sides
            else (".",)
        )


def _gap(relation: sp.Basic) -> object:
    if isinstance(relation, sp.StrictGreaterThan | sp.StrictLessThan):
        return relation.gts - relation.lts
    return relation


def is_alike(first: Equilibrium, second: Equilibrium) -> bool:
    """Whether their Jacobians and characteristic polynomials read the same, each in its own coordinates."""

    def written(own: Equilibrium) -> object:
        return own.support, own.stability.named_jacobian, [factor.coefficients for factor in own.stability.factors]

    is_plain = all(
        not own.stability.let and not own.location.free and own.stable is not None for own in (first, second)
    )
    return is_plain and written(first) == written(second)


def proof(
    equilibrium: Equilibrium, stated: Sequence[sp.Basic], at: Typesetter, like: Equilibrium | None = None
) -> list[Block]:
    """`stated` are the conditions that the statement displays, with the definitions that they need.

    `like` is an equilibrium that `is_alike`, and whose proof comes earlier.
    """
    stability = equilibrium.stability
    if equilibrium.stable is not None and equilibrium.location.free and stability.transverse is None:
        return [at.paragraph("A tangent to the family is a null vector of $J$.")]
    if not stability.variables:
        return [at.paragraph("The assumed equations leave no direction in which to move.")]
    if equilibrium.stable is None:
        return []
    found = _Proof(equilibrium, stated, at, {name for name, _ in needed(equilibrium.let, stated)})
    found.jacobian()
    opening = found.spectrum()
    if like:
        template = (
            "The Jacobian {} and its characteristic polynomial are as in the proof of {}, with the coordinates of {}."
        )
        source = Ref(f"prop:stability-{at.key(like)}")
        found.blocks = [at.paragraph(template, Math(at.entry_latex("J", "")), source, at.name(equilibrium))]
    found.blocks.append(Paragraph(opening + found.conclusion()))
    if not found.is_as_derived:
        found.restatement()
    is_conditional = stability.nature == "conditional" and not equilibrium.location.free
    if is_conditional and stability.sufficient and stated and sp.false not in stated:
        found.sufficiency()
    return found.blocks


def jacobian(result: LocalAnalysis, typesetter: Typesetter) -> tuple[Paragraph, Equation]:
    scope = typesetter.scoped()
    matrix = sp.ImmutableMatrix(result.jacobian).applyfunc(lambda entry: scope.named(entry, is_kept_as_typed=True))
    entries = [(Math(f"J_{{{i + 1},{j + 1}}}"), value) for (i, j), value in sorted(matrix.todok().items())]
    lead = "With each delayed value replaced by the present one, the" if typesetter.kind.lags else "The"
    if matrix.rows > _LARGEST_MATRIX:
        return scope.paragraph("{} non-zero entries of the Jacobian are", lead), scope.display(
            *entries, label="eq:jacobian"
        )
    shown = scope.display((Math("J"), matrix if matrix.rows > 1 else matrix[0]), label="eq:jacobian")
    return scope.paragraph("{} Jacobian of {} is", lead, Ref("eq:model")), shown
