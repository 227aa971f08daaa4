"""Why a table of counts holds. Each sign that a proof states is proved here, for the polynomial as printed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from symdyn.algebra.calculus import derivative
from symdyn.algebra.expressions import all_of, negate, negative, nonnegative, positive, size, substitute, zero
from symdyn.algebra.forms import coefficients_in, factor
from symdyn.algebra.ring import Ring, resultant
from symdyn.document.blocks import Block, Math, Paragraph, Text, run_together
from symdyn.document.in_names import if_cheap
from symdyn.document.typesetter import Typesetter
from symdyn.dynamics.conditions import follows, written_out
from symdyn.dynamics.glossary import Glossary
from symdyn.prover.decide import Facts
from symdyn.theorems.counting import discriminant
from symdyn.theorems.present import names
from symdyn.theorems.present.faces import OnFace
from symdyn.theorems.results import Count
from symdyn.topics.local.derive.roots import descartes
from symdyn.topics.local.present.theorems import DESCARTES
from symdyn.wording import number_word, plural

Coefficients = tuple[sp.Expr, ...]  # from the constant up
_SHORT_COEFFICIENT = 3  # symbols
_SIGNS = {1: "{+}", -1: "{-}", 0: "0", None: "{?}"}


def proof(face: OnFace, count: Count, glossary: Glossary, typesetter: Typesetter) -> list[Block]:
    if found := if_cheap(lambda: _Proof(face, count, glossary, typesetter).blocks()):
        return run_together(found)
    template = (
        "The equilibria are roots with {} of the following, and the cases come from the signs at the ends of that "
        "interval and from Descartes' rule{}. The signs are too long to repeat here."
    )
    shown = (typesetter.polynomial(own[::-1], count.unknown) for own in count.polynomials)
    return [typesetter.paragraph(template, typesetter.series(count.bounds), DESCARTES), typesetter.display(*shown)]


def sign_pattern(signs: Sequence[int | None], typesetter: Typesetter) -> Text:
    """Signs that are given from the constant up, as they are read: from the highest power down."""
    pattern = Math(f"({', '.join(_SIGNS[sign] for sign in reversed(signs))})")
    return typesetter.prose("{}, where $?$ is left open", pattern) if None in signs else (pattern,)


@dataclass
class _Proof:
    face: OnFace
    count: Count
    glossary: Glossary
    typesetter: Typesetter

    def __post_init__(self) -> None:
        self.x = self.count.unknown
        self.known = self.glossary.facts.also(*map(self.meaning, self.count.standing))
        self.bounds = [self.meaning(bound) for bound in self.count.bounds]

    def meaning(self, formula: sp.Basic) -> sp.Basic:
        """In the parameters. A polynomial in the force of infection is short only in the named ratios, which stay."""
        glossary = self.glossary
        if self.x in self.face.support:
            return glossary.in_parameters(formula)
        return glossary.without_sums(written_out(formula, names.beside_polynomial([formula], glossary)))

    def blocks(self) -> list[Block] | None:
        polynomials = [self._upright(own) for own in self.count.polynomials]
        if len(polynomials) > 1 and not self._is_every_positive_root_one():
            return None
        typesetter = self.typesetter
        named = [self._with_short_coefficients(own, self.x) for own in polynomials]
        blocks: list[Block] = []
        if self.count.standing:
            template = "The coordinates cannot all be positive unless {}, so suppose that."
            blocks.append(typesetter.paragraph(template, typesetter.series(self.count.standing)))
        template = "Once the other coordinates are put in, the equilibria are the roots with {} of"
        if self.face.support == (self.x,):
            template = "The equilibria are the roots with {} of"
        blocks.append(typesetter.paragraph(template, typesetter.series(self.count.bounds)))
        shown = [typesetter.polynomial(short[::-1], self.x) for short, _ in named]
        blocks.append(typesetter.display(*shown, where=[pair for _, where in named for pair in where]))
        for numbers, (short, _), place in zip(polynomials, named, ("first", "second")):
            if len(polynomials) > 1:
                blocks.append(typesetter.paragraph("Take the {} polynomial.", place))
            blocks += self._roots(numbers, short)
        if len(polynomials) > 1:
            blocks += self._common_roots(polynomials)
        if self.count.formulas:
            blocks.append(typesetter.paragraph("Cleared of factors of known sign, these are the conditions stated."))
        return blocks

    def _upright(self, numbers: Coefficients) -> Coefficients:
        if self.known.sign(self.meaning(numbers[-1])) != -1:
            return numbers
        return tuple(self.glossary.formula(factor(-number)) for number in numbers)

    def _is_every_positive_root_one(self) -> bool:
        """Two polynomials share the count's interval if nothing but the sign of the unknown restricts either."""
        facts = self.glossary.facts.also(positive(self.x))
        values: list[sp.Expr] = []
        for entry in self.face.entries:
            own: dict[sp.Symbol, sp.Expr] = {}
            for y, formula in (pair for pair in entry.chain if pair[0] != self.x):
                own[y] = substitute(formula, own)
            values += own.values()
        is_half_line = self._ends() == (0, None) and not self.count.standing
        return is_half_line and all(facts.sign(self.meaning(value)) == 1 for value in values)

    def _with_short_coefficients(
        self, numbers: Sequence[sp.Expr], variable: sp.Symbol
    ) -> tuple[list[sp.Expr], list[tuple[sp.Symbol, sp.Expr]]]:
        """The coefficients with a name for each long one, and the definitions of those names."""
        stem = self.typesetter.free_stem("bgnw" if variable == self.x else "hgnw")
        short, where = list(numbers), []
        for degree in reversed(range(len(numbers))):
            if size(numbers[degree]) > _SHORT_COEFFICIENT:
                short[degree] = self.typesetter.fresh(f"{stem}{degree}")
                where.append((short[degree], numbers[degree]))
        return short, where

    def _ends(self) -> tuple[sp.Expr, sp.Expr | None]:
        lines = [coefficients_in(bound.lhs - bound.rhs, self.x) for bound in self.bounds]
        low, *high = (factor(-rest / slope) for rest, slope in lines)
        return low, high[0] if high else None

    def _polynomial(self, numbers: Sequence[sp.Expr]) -> sp.Expr:
        return sp.Add(*(self.meaning(number) * self.x**degree for degree, number in enumerate(numbers)))

    def _roots(self, numbers: Coefficients, short: Sequence[sp.Expr]) -> Iterator[Block]:
        typesetter, polynomial, (low, high) = self.typesetter, self._polynomial(numbers), self._ends()
        values = [self.meaning(number) for number in numbers]
        is_half_line = (low, high) == (0, None)
        if not is_half_line or (self.known.sign(values[-1]) != 1 and self.known.sign(values[0])):
            z = typesetter.fresh("z", "t", "zeta")
            image, values = self._carried(polynomial, z, low, high)
            short, where = self._with_short_coefficients(list(map(typesetter.named, values)), z)
            template = "Put {}, which runs once through that interval as {} runs through the positive numbers. "
            template += "Up to a factor that is not 0, the polynomial becomes"
            yield typesetter.paragraph(template, typesetter.equals(self.x, typesetter.named(image)), z)
            yield typesetter.display(typesetter.polynomial(short[::-1], z), where=where)
        if len(values) == 3 and self.known.sign(values[-1]) == 1:
            yield typesetter.paragraph("{}", self._of_quadratic(values, short))
        else:
            yield from self._by_signs(polynomial, values, short)

    def _carried(
        self, polynomial: sp.Expr, z: sp.Symbol, low: sp.Expr, high: sp.Expr | None
    ) -> tuple[sp.Expr, list[sp.Expr]]:
        """The change of variable, and the new coefficients: with a positive leading one, if either end has a sign."""
        degree = len(coefficients_in(polynomial, self.x)) - 1
        changes = [(low + z, sp.S.One), (low + 1 / z, z)]
        if high is not None:
            changes = [((low + high * z) / (1 + z), 1 + z), ((high + low * z) / (1 + z), 1 + z)]
        tried = []
        for image, divisor in changes:
            numbers = coefficients_in(substitute(polynomial, {self.x: image}) * divisor**degree, z)
            if sign := self.known.sign(numbers[-1]):
                return image, [factor(sign * number) for number in numbers]
            tried.append((image, numbers))
        return tried[0]

    def _of_quadratic(self, values: Sequence[sp.Expr], short: Sequence[sp.Expr]) -> Text:
        typesetter, (constant, middle, _) = self.typesetter, short
        text = typesetter.prose("The leading coefficient is positive. ")
        at_zero = self.known.sign(values[0])
        if at_zero == -1:
            return text + typesetter.prose("The constant term is negative, so exactly one root is positive.")
        rest, falls = self.known.also(nonnegative(values[0])), negative(middle)
        if at_zero == 1:
            text += typesetter.prose("So is the constant term, and so ")
        else:
            template = "If {}, the roots have opposite signs, so exactly one is positive. Otherwise "
            text += typesetter.prose(template, negative(constant))
        if follows(rest, nonnegative(values[1])):
            return text + typesetter.prose("the middle coefficient is not negative either, and no root is positive.")
        if follows(rest.also(negative(values[1])), negative(discriminant(values))):
            template = "a positive root needs {}; but the discriminant is then negative."
            return text + typesetter.prose(template, falls)
        if at_zero == 1 and self.known.sign(values[1]) == -1:
            template = "real roots are positive, as the middle coefficient is negative. There are two if the "
            template += "discriminant {} is positive, and one if it is 0."
            return text + typesetter.prose(template, discriminant(short))
        template = (
            "there is a positive root exactly if {} and the discriminant is not negative. "
            "There are then two, unless the discriminant{} is 0."
        )
        return text + typesetter.prose(template, falls, "" if at_zero == 1 else " or the constant term")

    def _by_signs(self, polynomial: sp.Expr, values: Sequence[sp.Expr], short: Sequence[sp.Expr]) -> list[Block]:
        typesetter, known = self.typesetter, self.known
        sentences: list[Text] = []
        rest = known
        for far, near in ((positive, negative), (negative, positive)):
            change = [far(values[-1]), near(values[0])]
            if follows(known.also(*change), sp.false):
                continue
            shown = [far(short[-1]), near(short[0])]
            needed = [own for own, meant in zip(shown, change) if not follows(known, meant)]
            subject = typesetter.prose("If {}, it", typesetter.series(needed)) if needed else ("It",)
            sentences.append((*subject, " has opposite signs at the ends of the interval, and so a root inside."))
            if len(values) > 2:
                sentences.append(self._most(polynomial, values, known.also(*change), "Its"))
            rest = rest.also(negate(all_of(change)))
        sentences += self._three_roots() if len(values) == 4 else []
        if not follows(rest, sp.false):
            sentences.append(
                self._without_change(polynomial, values, rest, "Without a change of sign, its" if sentences else "Its")
            )
        return [Paragraph(sentence) for sentence in sentences]

    def _three_roots(self) -> list[Text]:
        """Of a cubic that changes sign, if the count sets the case of several roots apart."""
        numbers = [case.count for case in self.count.cases]
        if len(self.count.polynomials) > 1 or (1,) not in numbers or not {(3,), (1, 2, 3)} & set(numbers):
            return []
        template = (
            "With such a change of sign, a second root brings a third, counted with multiplicity. Three positive "
            "roots need the coefficients of the cubic in {} to alternate in sign."
        )
        sentences = [self.typesetter.prose(template, self.x)]
        if (3,) in numbers:
            text = (
                "If they do, every real root is positive; and the cubic's discriminant is positive for three distinct "
                "real roots, 0 for a multiple one, and negative for a single one."
            )
            sentences.append((text,))
        return sentences

    def _without_change(self, polynomial: sp.Expr, values: Sequence[sp.Expr], case: Facts, opening: str) -> Text:
        if len(values) == 2:
            return (f"{opening} graph, a line, does not meet the axis there.",)
        signs_allow = max(descartes([case.sign(value) for value in values])) > 0
        if signs_allow and follows(case.also(*self.bounds, zero(polynomial)), sp.false):
            return self.typesetter.prose("{} vanishing contradicts the bounds on {}.", opening, self.x)
        return self._most(polynomial, values, case, opening)

    def _most(self, polynomial: sp.Expr, values: Sequence[sp.Expr], case: Facts, opening: str) -> Text:
        """How many roots there can be."""
        typesetter = self.typesetter
        signs = [case.sign(value) for value in values]
        most = max(descartes(signs))
        at_root, slope = case.also(*self.bounds, zero(polynomial)), derivative(polynomial, self.x)
        if most > 1 and any(follows(at_root, sign(slope)) for sign in (positive, negative)):
            template = "{} derivative has one and the same sign at every root there, so there is at most one."
            return typesetter.prose(template, opening)
        outcome = f"at most {number_word(most)} positive {plural(most, 'root')}" if most else "no positive root"
        template = "{} coefficients have the signs {}, so Descartes' rule{} allows {}."
        return typesetter.prose(template, opening, sign_pattern(signs, typesetter), DESCARTES, outcome)

    def _common_roots(self, polynomials: Sequence[Coefficients]) -> list[Block]:
        typesetter, whole = self.typesetter, [self._polynomial(own) for own in polynomials]
        ring = Ring([*whole, self.x])
        first, second = (ring.quotient(own).numerator for own in whole)
        meeting = typesetter.named(factor(ring.expression(resultant(first, second, ring.index[self.x]))))
        if not typesetter.fits(meeting, 0.7):
            return [typesetter.paragraph("A root of both, at which their resultant vanishes, is counted once.")]
        return [typesetter.paragraph("A root of both is counted once, and needs their resultant {} to be 0.", meeting)]
