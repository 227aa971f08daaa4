"""A conjunction of sign conditions on irreducible polynomials, and the inferences that need no search."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import sympy as sp
from flint import fmpq
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symdyn.algebra import signs
from symdyn.algebra.expressions import negate
from symdyn.algebra.ring import Factor, Poly, Quotient, Ring, TooLarge, substituted
from symdyn.algebra.signs import ANY, NEGATIVE, NONZERO, POSITIVE, ZERO
from symdyn.runtime import meter, prices


@dataclass(frozen=True)
class Product:
    """The product of these powers has one of the `allowed` signs."""

    powers: tuple[tuple[Factor, int], ...]
    allowed: int


@dataclass(frozen=True)
class Junction:
    """All of the parts hold if `every`, and otherwise one at least."""

    every: bool
    parts: tuple["Formula", ...]


Formula = Product | Junction | bool


def sign_condition(ring: Ring, polys: Iterable[tuple[Poly, int]], allowed: int) -> Formula:
    """The product of the polynomials, raised to these powers, has one of the `allowed` signs."""
    powers: dict[Factor, int] = {}
    for poly, exponent in polys:
        if exponent:
            content, factors = ring.factor(poly)
            if not content:
                return bool(allowed & ZERO)
            allowed = signs.flipped(allowed) if content < 0 and exponent % 2 else allowed
            for factor, multiplicity in factors:
                powers[factor] = powers.get(factor, 0) + multiplicity * exponent
    return Product(tuple(powers.items()), allowed) if powers else bool(allowed & POSITIVE)


def to_formula(ring: Ring, formula: Boolean) -> Formula:
    """Valid wherever the formula is defined."""
    if isinstance(formula, Relational):
        right = ring.quotient(formula.rhs)
        difference = ring.quotient(formula.lhs) + Quotient(-right.numerator, right.denominator)
        allowed = signs.OF_RELATION[formula.rel_op]
        polys = [(difference.numerator, 1), (difference.denominator, int(allowed not in (ZERO, NONZERO)))]
        return sign_condition(ring, polys, allowed)
    if isinstance(formula, sp.And | sp.Or):
        return Junction(isinstance(formula, sp.And), tuple(to_formula(ring, part) for part in formula.args))
    if isinstance(formula, sp.Not):
        return to_formula(ring, negate(formula.args[0]))
    if formula in (sp.true, sp.false):
        return bool(formula)
    raise TypeError(f"not a relation: {formula}")


@dataclass
class Case:
    """Sign conditions on single factors (`known`), and the compound ones that are still `pending`.

    `trail` lists the changes of variable that led here, so that a solution can be carried back.
    """

    ring: Ring
    generators: list[int]
    known: dict[Factor, int]
    pending: list[Formula]
    trail: tuple[tuple[int, Quotient], ...] = ()

    @staticmethod
    def of(ring: Ring, formulas: Iterable[Formula]) -> "Case":
        return Case(ring, [ANY] * len(ring.generators), {}, list(formulas))

    def also(self, *formulas: Formula) -> "Case":
        pending = [*formulas, *self.pending]
        return replace(self, generators=list(self.generators), known=dict(self.known), pending=pending)

    def mask(self, factor: Factor) -> int:
        if factor.is_generator:
            return self.generators[next(iter(factor.degrees))]
        return self.known.get(factor, ANY) & signs.evident(factor, self.generators)

    def mask_of(self, poly: Poly) -> int:
        content, factors = self.ring.factor(poly)
        mask = signs.of_number(content)
        for factor, multiplicity in factors:
            mask = signs.times(mask, signs.raised(self.mask(factor), multiplicity))
        return mask

    def settle(self) -> bool:
        """Draw the direct consequences, in place. False if they contradict one another."""
        changed = True
        while changed:
            before = (list(self.generators), dict(self.known))
            waiting, self.pending = self.pending, []
            while waiting:
                formula = self.reduced(waiting.pop(0))
                if formula is False:
                    return False
                if isinstance(formula, Junction) and formula.every:
                    waiting[:0] = formula.parts
                elif formula is not True and not (isinstance(formula, Product) and self._learn(formula)):
                    self.pending.append(formula)
            for factor, mask in list(self.known.items()):
                evident = signs.evident(factor, self.generators)
                if not evident & mask:
                    return False
                self.known[factor] = mask & evident
                if self.known[factor] == evident:
                    del self.known[factor]
            changed = before != (self.generators, self.known)
        return True

    def reduced(self, formula: Formula) -> Formula:
        """An equivalent formula without the parts and factors whose sign is known."""
        if isinstance(formula, bool):
            return formula
        if isinstance(formula, Product):
            return self._reduced_product(formula)
        parts: list[Formula] = []
        for part in map(self.reduced, formula.parts):
            if part is (not formula.every):
                return part
            if isinstance(part, Junction) and part.every == formula.every:
                parts.extend(part.parts)
            elif not isinstance(part, bool):
                parts.append(part)
        parts = list(dict.fromkeys(parts))
        return Junction(formula.every, tuple(parts)) if len(parts) > 1 else parts[0] if parts else formula.every

    def _reduced_product(self, product: Product) -> Formula:
        meter.spend(prices.CASE_FORMULA)
        allowed, possible, rest = product.allowed, POSITIVE, []
        for factor, multiplicity in product.powers:
            mask = signs.raised(self.mask(factor), multiplicity)
            if mask == NEGATIVE:
                allowed = signs.flipped(allowed)
            elif mask != POSITIVE and (mask & ZERO or product.allowed not in (ZERO, NONZERO)):
                possible = signs.times(possible, mask)
                rest.append((factor, 2 - multiplicity % 2))
        if possible & allowed in (0, possible):
            return bool(possible & allowed)
        return Product(tuple(rest), allowed)

    def _learn(self, product: Product) -> bool:
        """Record what the product says of single factors; True if that is all that it says."""
        if len(product.powers) == 1:
            factor, multiplicity = product.powers[0]
            fitting = (s for s in (NEGATIVE, ZERO, POSITIVE) if signs.raised(s, multiplicity) & product.allowed)
            self._restrict(factor, sum(fitting))
            return True
        if not product.allowed & ZERO:
            for factor, _ in product.powers:
                self._restrict(factor, NONZERO)
        return product.allowed == NONZERO

    def _restrict(self, factor: Factor, mask: int) -> None:
        if factor.is_generator:
            self.generators[next(iter(factor.degrees))] &= mask
        else:
            self.known[factor] = self.known.get(factor, ANY) & mask

    def changing_variable(self, index: int, value: Quotient, new_mask: int, largest: int) -> "Case":
        """Put `value` for a generator. The value may use that generator's place for a new variable of `new_mask`.

        The caller must know that the denominator is non-zero, and that every solution is reached.
        """
        images: dict[Factor, tuple[Poly, int]] = {}

        def image(formula: Formula) -> Formula:
            if isinstance(formula, bool):
                return formula
            if isinstance(formula, Junction):
                return Junction(formula.every, tuple(map(image, formula.parts)))
            if not any(index in factor.degrees for factor, _ in formula.powers):
                return formula
            polys, clearing = [], 0
            for factor, multiplicity in formula.powers:
                if factor not in images:
                    images[factor] = substituted(factor.poly, index, value)
                    if len(images[factor][0]) > largest:
                        raise TooLarge("a change of variable made a polynomial too large")
                polys.append((images[factor][0], multiplicity))
                clearing += images[factor][1] * multiplicity
            return sign_condition(self.ring, [*polys, (value.denominator, clearing % 2)], formula.allowed)

        moved = [(f, mask) for f, mask in self.known.items() if index in f.degrees]
        if self.generators[index] != ANY:
            moved.append((self.ring.generator_factors[index], self.generators[index]))
        pending = [image(Product(((f, 1),), mask)) for f, mask in moved] + [image(f) for f in self.pending]
        generators = [new_mask if i == index else mask for i, mask in enumerate(self.generators)]
        known = {f: mask for f, mask in self.known.items() if index not in f.degrees}
        return Case(self.ring, generators, known, pending, (*self.trail, (index, value)))

    def constraints(self) -> list[Formula]:
        """Everything but the signs of the generators."""
        return [*(Product(((factor, 1),), mask) for factor, mask in self.known.items()), *self.pending]

    def is_solved_by(self, values: list[fmpq]) -> bool:
        meter.spend(prices.PROBED_VALUE * len(values))
        if not all(signs.of_number(value) & mask for value, mask in zip(values, self.generators)):
            return False
        known = (signs.of_number(factor(values)) & mask for factor, mask in self.known.items())
        return all(known) and all(_holds(formula, values) for formula in self.pending)


def _holds(formula: Formula, values: list[fmpq]) -> bool:
    if isinstance(formula, bool):
        return formula
    if isinstance(formula, Junction):
        return (all if formula.every else any)(_holds(part, values) for part in formula.parts)
    sign = POSITIVE
    for factor, multiplicity in formula.powers:
        sign = signs.times(sign, signs.raised(signs.of_number(factor(values)), multiplicity))
    return bool(sign & formula.allowed)


def factors_in(formulas: Iterable[Formula]) -> list[Factor]:
    found: dict[Factor, None] = {}
    for formula in formulas:
        if isinstance(formula, Product):
            found |= {factor: None for factor, _ in formula.powers}
        elif isinstance(formula, Junction):
            found |= dict.fromkeys(factors_in(formula.parts))
    return list(found)
