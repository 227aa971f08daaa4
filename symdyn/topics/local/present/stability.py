"""The linear stability of each equilibrium, without delay, as a proposition."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symdyn.algebra.matrices import hurwitz
from symdyn.document.blocks import (
    Block,
    Emphasis,
    Equation,
    Math,
    Paragraph,
    Proposition,
    Ref,
    Section,
    Text,
    background,
)
from symdyn.document.typesetter import Typesetter
from symdyn.prover.decide import Effort, Facts
from symdyn.topics.local.derive.analysis import Equilibrium, LocalAnalysis
from symdyn.topics.local.derive.stability import CharacteristicFactor
from symdyn.topics.local.present.equilibria import always, needed, the_equilibrium
from symdyn.topics.local.present.theorems import LINEARISATION, METZLER, ROUTH_HURWITZ

_NATURE = {
    "stable": "linearly stable",
    "saddle": "a saddle",
    "unstable": "unstable",
}
_LARGEST_MATRIX = 12
_LONGEST_DEFINITION = 90  # symbols


def _statement(equilibrium: Equilibrium, typesetter: Typesetter) -> list[Block]:
    stability, name, key = equilibrium.stability, typesetter.name(equilibrium), typesetter.key(equilibrium)
    lead = the_equilibrium(name, typesetter)
    when = " whenever it exists" if equilibrium.exists else always(typesetter)
    if stability.stable is None:
        return [
            typesetter.paragraph(
                "No derivative of the right-hand side is known at {}, so linearisation does not decide its stability.",
                name,
            )
        ]
    if equilibrium.location.free:
        opening = typesetter.prose(
            "{} has the eigenvalue 0, and no point of the family is asymptotically stable.", lead
        )
        if stability.transverse is None or sp.false in stability.transverse:
            return [Paragraph(opening)]
        across = typesetter.prose("{} The eigenvalues across the family have negative real parts", opening)
        if not stability.transverse:
            return [typesetter.paragraph("{}.", across)]
        where = needed(equilibrium.let, stability.transverse)
        return [
            typesetter.paragraph("{} if and only if", across),
            typesetter.display(*stability.transverse, where=where, label=f"eq:stable-{key}"),
        ]
    if stability.nature == "never stable":
        return [typesetter.paragraph("{} is never linearly stable.", lead)]
    if stability.nature != "conditional":
        return [typesetter.paragraph("{} is {}{}.", lead, _NATURE[stability.nature], when)]
    existing = typesetter.prose(", where it exists,") if equilibrium.exists else ()
    blocks: list[Block] = [
        typesetter.paragraph("{}{} is linearly stable if and only if", lead, existing),
        typesetter.display(
            *stability.stable,
            where=needed(equilibrium.let, stability.stable),
            label=f"eq:stable-{key}",
            longest=_LONGEST_DEFINITION,
        ),
    ]
    if stability.differentiable:
        template = "This holds where {}, so that the right-hand side has a derivative at {}. Elsewhere nothing is said."
        blocks.append(typesetter.paragraph(template, typesetter.series(stability.differentiable), name))
    for factor in stability.factors:
        if len(factor.coefficients) > 5 and not factor.is_metzler and _defined(equilibrium) & set(factor.coefficients):
            named = typesetter.series(c.quantity for c in factor.criteria if c.kind == "determinant")
            template = "Here {} to {} are coefficients of a characteristic polynomial, with Hurwitz determinants {}."
            blocks.append(typesetter.paragraph(template, factor.coefficients[1], factor.coefficients[-1], named))

    if stability.sufficient:
        where = [pair for pair in needed(equilibrium.let, stability.sufficient) if pair[0] not in _defined(equilibrium)]
        blocks.append(typesetter.paragraph("It is {} that", Emphasis("sufficient")))
        blocks.append(typesetter.display(*stability.sufficient, where=where, label=f"eq:sufficient-{key}"))
    return blocks


def _defined(equilibrium: Equilibrium) -> set[sp.Symbol]:
    """The names that the statement's conditions define."""
    stability = equilibrium.stability
    shown = stability.transverse if equilibrium.location.free else stability.stable
    return {name for name, _ in needed(equilibrium.let, shown or ())}


@dataclass
class _Proof:
    """The proof as it grows: its blocks, the names defined so far, and each test with what became of it."""

    equilibrium: Equilibrium
    typesetter: Typesetter
    defined: set[sp.Symbol]
    blocks: list[Block] = field(default_factory=list)
    tests: list[tuple[Math, Any]] = field(default_factory=list)

    def definitions(self, exprs: Sequence[Any]) -> list[tuple[sp.Symbol, sp.Expr]]:
        new = [pair for pair in needed(self.equilibrium.let, exprs) if pair[0] not in self.defined]
        self.defined |= dict(new).keys()
        return new

    def entry(self, row: int, column: int) -> str:
        """An entry of the Jacobian as the reader finds it: by its name, as itself if short, or by its place."""
        value = self.equilibrium.stability.named_jacobian[row][column]
        separator = "," if len(self.typesetter.model.variables) > 9 else ""
        if self.typesetter.fits(value, 0.09):
            return self.typesetter.math(value).latex
        return f"J_{{{row + 1}{separator}{column + 1}}}"

    def jacobian(self) -> None:
        typesetter, matrix = self.typesetter, sp.ImmutableMatrix(self.equilibrium.stability.named_jacobian)
        name, where = typesetter.prose("{}", typesetter.name(self.equilibrium)), self.definitions([matrix])
        helped = "By the equilibrium equations, the" if self.equilibrium.support else "The"
        if (coordinates := self.equilibrium.stability.variables) != typesetter.model.variables:
            listed = typesetter.series(Math(typesetter.notation.plain(x.name)) for x in coordinates)
            name = typesetter.prose("{}, within the assumed equations and in the coordinates {},", name, listed)
        if matrix.rows > _LARGEST_MATRIX:
            entries = [(Math(f"J_{{{i + 1},{j + 1}}}"), value) for (i, j), value in sorted(matrix.todok().items())]
            self.blocks += [typesetter.paragraph("{} non-zero entries of the Jacobian at {} are", helped, name)]
            self.blocks += [typesetter.display(*entries, where=where)]
            return
        self.blocks += [typesetter.paragraph("{} Jacobian at {} is", helped, name)]
        self.blocks += [typesetter.display((Math("J"), matrix if matrix.rows > 1 else matrix[0]), where=where)]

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
            taken = set(typesetter.notation.names.values())
            free = (s for s in "apqbcgh" if not any(latex.partition("_")[0] == s for latex in taken))
            stem = next(free, "P")
            names[1:] = [typesetter.fresh(f"{stem}{k}") for k in range(1, len(names))]
            where += zip(names[1:], factor.coefficients[1:])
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
        if {test.latex for test in rest} == {typesetter.math(relation).latex for relation in stability.stable or ()}:
            text += typesetter.prose("This leaves {}.", Ref(f"eq:stable-{key}"))
        else:
            dropped = ", and with what is redundant left out" if len(rest) > len(stability.stable or ()) else ""
            template = "Cleared of factors of known sign{}, {} {} {}."
            text += typesetter.prose(
                template,
                dropped,
                typesetter.series(rest),
                "becomes" if len(rest) == 1 else "become",
                Ref(f"eq:stable-{key}"),
            )
        if stability.sufficient:
            signs = typesetter.series(
                Math(f"{self.entry(i, j)} {'>' if sign > 0 else '<'} 0") for i, j, sign in stability.pattern
            )
            template = " Under {}, {}the signs of the entries make every term of each Routh–Hurwitz quantity positive."
            text += typesetter.prose(template, Ref(f"eq:sufficient-{key}"), (*signs, ", and then ") if signs else ())
        return text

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


def proposition(equilibrium: Equilibrium, typesetter: Typesetter) -> Proposition:
    at = typesetter.at(equilibrium)
    statement = _statement(equilibrium, at)
    proof = _Proof(equilibrium, at, _defined(equilibrium))
    if equilibrium.stable is not None and equilibrium.location.free and equilibrium.stability.transverse is None:
        proof.blocks.append(at.paragraph("A tangent to the family is a null vector of $J$."))
    elif not equilibrium.stability.variables:
        proof.blocks.append(at.paragraph("The assumed equations leave no direction in which to move."))
    elif equilibrium.stable is not None:
        proof.jacobian()
        opening = proof.spectrum()
        proof.blocks.append(Paragraph(opening + proof.conclusion()))
    title = at.prose("Stability of {}", at.name(equilibrium))
    return Proposition(f"prop:stability-{at.key(equilibrium)}", title, tuple(statement), tuple(proof.blocks))


def jacobian(result: LocalAnalysis, typesetter: Typesetter) -> tuple[Paragraph, Equation]:
    matrix, scope = sp.ImmutableMatrix(result.jacobian), typesetter.scoped()
    entries = [(Math(f"J_{{{i + 1},{j + 1}}}"), value) for (i, j), value in sorted(matrix.todok().items())]
    lead = "With each delayed value replaced by the present one, the" if typesetter.kind.lags else "The"
    if matrix.rows > _LARGEST_MATRIX:
        return scope.paragraph("{} non-zero entries of the Jacobian are", lead), scope.display(
            *entries, label="eq:jacobian"
        )
    shown = scope.display((Math("J"), matrix if matrix.rows > 1 else matrix[0]), label="eq:jacobian")
    return scope.paragraph("{} Jacobian of {} is", lead, Ref("eq:model")), shown


def section(result: LocalAnalysis, typesetter: Typesetter) -> Section:
    meaning = typesetter.paragraph(
        "An equilibrium is {} if every eigenvalue of $J$ there has a negative real part. {} is then "
        "locally asymptotically stable, and it is unstable if an eigenvalue has a positive real part{}.",
        Emphasis("linearly stable"),
        typesetter.kind.in_scope("it"),
        LINEARISATION,
    )
    found = tuple(proposition(equilibrium, typesetter) for equilibrium in (*result.equilibria, *result.families))
    lead, matrix = jacobian(result, typesetter)
    opening = (background(lead), background(matrix), background(meaning))
    return Section("sec:stability", (f"Local stability{typesetter.kind.scope}",), (*opening, *found))
