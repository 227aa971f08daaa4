"""Triangular decomposition of a polynomial system, by factors, linear pivots and pseudo-remainders.

Each branch divides only by factors that it records as non-zero, and the branch in which such a factor vanishes is
followed too. With symbolic parameters, a branch that needs a relation among them is solved if it is small, and
otherwise listed as exceptional. Either way no solution is lost.
"""

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import sympy as sp

from symdyn.algebra import signs
from symdyn.algebra.expressions import substitute
from symdyn.algebra.matrices import determinant
from symdyn.algebra.ring import Factor, Poly, Quotient, Ring, TooLarge, coefficients, pseudo_remainder, substituted
from symdyn.runtime import meter

_LARGEST = 60_000  # terms of an intermediate polynomial
_SMALL_SYSTEM = 60  # terms of a system whose special cases are worth solving
_MOST_RELATIONS = 2
STRATEGIES = 3


@dataclass(frozen=True)
class Branch:
    """The solutions on which every `nonzero` factor is non-zero.

    `steps` give generators in terms of those that later steps give, or of the `unsolved` ones. Each of `defining`
    is of degree 2 or more in its generator, which no later one contains. `open` equations are yet to be used; in a
    finished branch they are those that no algebra can solve. `relations` are those that the parameters must satisfy.
    """

    open: tuple[Poly, ...]
    unsolved: tuple[int, ...]
    nonzero: frozenset[Factor]
    steps: tuple[tuple[int, Quotient], ...] = ()
    defining: tuple[tuple[int, Poly], ...] = ()
    relations: tuple[Factor, ...] = ()
    focus: int | None = None

    @property
    def dimension(self) -> int:
        return len(self.unsolved) - len(self.open)


@dataclass
class Elimination:
    """`masks` hold the possible signs of the generators; `hidden` maps each unknown to the atoms that contain it."""

    ring: Ring
    masks: Sequence[int]
    unknowns: Sequence[int]
    hidden: dict[int, set[int]] = field(default_factory=dict)
    highest_degree: int = 400
    strategy: int = 0  # which of the STRATEGIES ranks the pivots; it changes the form of the result alone
    last: int | None = None  # an unknown to solve for only when no other is left in its equation
    exceptional: list[Factor] = field(default_factory=list)
    _follows_pivots: bool = True

    def solve(self, equations: Sequence[Poly], nonzero: Sequence[Poly]) -> list[Branch]:
        """Raises `TooLarge`. Solutions on no branch make one of the factors in `exceptional` vanish."""
        self._moving = {*self.unknowns, *(atom for atoms in self.hidden.values() for atom in atoms)}
        known = frozenset(factor for poly in nonzero for factor in self.ring.factors(poly))
        start = Branch(tuple(equations), tuple(self.unknowns), known)
        pivot_product = self._linear_determinant(start)
        if pivot_product is None:
            return list(self._branches(start))
        # Cramer's rule holds whichever pivots vanish on the way, so only the determinant makes a special case.
        self._follows_pivots = False
        found = list(self._branches(start))
        self._follows_pivots = True
        doubtful = self._doubtful(pivot_product, start)
        return found + [branch for factor in doubtful for branch in self._special(start, factor)]

    def _linear_determinant(self, branch: Branch) -> Poly | None:
        reduced = [self._doubtful(poly, branch) for poly in branch.open]
        polys = [factors[0].poly for factors in reduced if len(factors) == 1]
        symbolic = any(index not in self._moving for factors in reduced for f in factors for index in f.degrees)
        if not symbolic or self.hidden or not len(polys) == len(reduced) == len(self.unknowns) > 1:
            return None
        if any(sum(exponents[i] for i in self.unknowns) > 1 for poly in polys for exponents in poly.monoms()):
            return None
        found = self.ring.one * determinant([[poly.derivative(i) for i in self.unknowns] for poly in polys])
        return None if found.is_zero() else found

    def _doubtful(self, poly: Poly, branch: Branch) -> list[Factor]:
        """The factors that may vanish on this branch."""
        factors = (factor for factor in self.ring.factors(poly) if factor not in branch.nonzero)
        return sorted((f for f in factors if signs.evident(f, self.masks) & signs.ZERO), key=lambda f: f.terms)

    def _branches(self, branch: Branch) -> Iterator[Branch]:
        meter.checkpoint()
        choices = [self._doubtful(poly, branch) for poly in branch.open if not poly.is_zero()]
        if not all(choices):
            return
        single = list(dict.fromkeys(factors[0] for factors in choices if len(factors) == 1))
        products = [factors for factors in choices if len(factors) > 1 and not set(factors) & set(single)]
        if products:
            first, *others = sorted(products, key=len)
            rest = [f.poly for f in single] + [_product(factors) for factors in others]
            for position, factor in enumerate(first):
                part = replace(branch, open=tuple(rest), nonzero=branch.nonzero | set(first[:position]))
                yield from self._special(part, factor) if self._is_relation(factor) else self._with(part, factor)
            return
        branch = replace(branch, open=tuple(factor.poly for factor in single))
        if relation := next(filter(self._is_relation, single), None):
            yield from self._impose(branch, relation)
        elif pivot := self._best_pivot(branch, single):
            yield from self._pivot(branch, *pivot)
        elif not single or any(self._contains_atom(factor) for factor in single):
            yield branch
        else:
            yield from self._reduce_degree(branch, single)

    def _with(self, branch: Branch, factor: Factor) -> Iterator[Branch]:
        return self._branches(replace(branch, open=(*branch.open, factor.poly)))

    def _is_relation(self, factor: Factor) -> bool:
        return self._moving.isdisjoint(factor.degrees)

    def _contains_atom(self, factor: Factor) -> bool:
        return any(not atoms.isdisjoint(factor.degrees) for atoms in self.hidden.values())

    def _best_pivot(self, branch: Branch, equations: Sequence[Factor]) -> tuple[Factor, int] | None:
        ranked = []
        for equation in equations:
            for index in branch.unsolved:
                if equation.degrees.get(index) == 1 and index not in self.hidden and self._may_take(index, equation):
                    slope = equation.poly.derivative(index)
                    others = [f for f in equations if f is not equation and index in f.degrees]
                    growth = sum(f.terms * equation.terms ** f.degrees[index] for f in others)
                    doubtful = sum(not self._is_relation(f) for f in self._doubtful(slope, branch))
                    moving = len(self._moving & equation.degrees.keys()) + 9 * self._contains_atom(equation)
                    orders = ((doubtful, moving, growth), (moving, doubtful, growth), (moving, equation.terms, index))
                    ranked.append(((moving > 1, *orders[self.strategy], -index), equation, index))
        return min(ranked, key=lambda entry: entry[0])[1:] if ranked else None

    def _may_take(self, index: int, equation: Factor) -> bool:
        return index != self.last or len(self._moving & equation.degrees.keys()) == 1

    def _pivot(self, branch: Branch, equation: Factor, index: int) -> Iterator[Branch]:
        rest, slope = coefficients(equation.poly, index)
        others = tuple(poly for poly in branch.open if poly != equation.poly)
        doubtful = self._doubtful(slope, branch)
        main = replace(branch, open=others, nonzero=branch.nonzero | set(doubtful))
        yield from self._substitute(main, index, Quotient(-rest, slope))
        yield from self._vanishing(replace(branch, open=(*others, rest)), doubtful)

    def _vanishing(self, branch: Branch, factors: Sequence[Factor]) -> Iterator[Branch]:
        for position, factor in enumerate(factors if self._follows_pivots else ()):
            yield from self._special(replace(branch, nonzero=branch.nonzero | set(factors[:position])), factor)

    def _substitute(self, branch: Branch, index: int, value: Quotient) -> Iterator[Branch]:
        def image(poly: Poly) -> Poly:
            return self._within_limit(substituted(poly, index, value)[0])

        if not signs.times(self._mask(value.numerator), self._mask(value.denominator)) & self.masks[index]:
            return
        moved = [factor for factor in branch.nonzero if index in factor.degrees]
        images = [image(factor.poly) for factor in moved] + [value.numerator] * (not self.masks[index] & signs.ZERO)
        if any(poly.is_zero() for poly in images):
            return
        yield from self._branches(
            replace(
                branch,
                open=tuple(map(image, branch.open)),
                unsolved=tuple(i for i in branch.unsolved if i != index),
                nonzero=branch.nonzero.difference(moved).union(*map(self.ring.factors, images)),
                steps=(*branch.steps, (index, value)),
                defining=tuple((i, image(poly)) for i, poly in branch.defining),
            )
        )

    def _within_limit(self, poly: Poly) -> Poly:
        if len(poly) > _LARGEST or poly.total_degree() > self.highest_degree:
            raise TooLarge(f"elimination reached a polynomial of {len(poly)} terms and degree {poly.total_degree()}")
        return poly

    def _mask(self, poly: Poly) -> int:
        content, factors = self.ring.factor(poly)
        mask = signs.of_number(content)
        for factor, multiplicity in factors:
            mask = signs.times(mask, signs.raised(signs.evident(factor, self.masks), multiplicity))
        return mask

    def _reduce_degree(self, branch: Branch, equations: Sequence[Factor]) -> Iterator[Branch]:
        """One step of Euclid's algorithm in one unknown, kept to until a single equation contains it."""
        degrees = {i: sorted(f.degrees[i] for f in equations if i in f.degrees) for i in branch.unsolved}
        present = [index for index in branch.unsolved if degrees[index]]
        index = min(present, key=lambda i: (i == self.last, i != branch.focus, len(degrees[i]) > 1, degrees[i], i))
        divisor, *dividends = sorted(
            (f for f in equations if index in f.degrees), key=lambda f: (f.degrees[index], f.terms)
        )
        untouched = tuple(f.poly for f in equations if index not in f.degrees)
        leading = coefficients(divisor.poly, index)[-1]
        doubtful = self._doubtful(leading, branch)
        if not dividends and len(branch.unsolved) == 1 and not branch.defining:
            doubtful = []  # the last equation stands as it is, whatever its leading coefficient
        main = replace(branch, nonzero=branch.nonzero | set(doubtful), focus=index)
        if dividends:
            remainders = (self._within_limit(pseudo_remainder(f.poly, divisor.poly, index)) for f in dividends)
            yield from self._branches(replace(main, open=(*untouched, divisor.poly, *remainders)))
        else:
            unsolved, defining = (
                tuple(i for i in branch.unsolved if i != index),
                (*branch.defining, (index, divisor.poly)),
            )
            yield from self._branches(replace(main, open=untouched, unsolved=unsolved, defining=defining))
        tail = divisor.poly - leading * self.ring.gens[index] ** divisor.degrees[index]
        yield from self._vanishing(replace(branch, open=(*untouched, *(f.poly for f in dividends), tail)), doubtful)

    def _special(self, branch: Branch, factor: Factor) -> Iterator[Branch]:
        """The solutions on which `factor` vanishes too."""
        system = [*branch.open, factor.poly]
        parameters = sorted({i for poly in system for i, d in enumerate(poly.degrees()) if d > 0} - self._moving)
        if not parameters:
            yield from self._with(branch, factor)
        elif sum(map(len, system)) > _SMALL_SYSTEM and not self._is_solvable_in_general(branch, system, parameters):
            self.exceptional.append(factor)
        else:
            inner = replace(self, exceptional=[])
            inner._moving = self._moving
            yield from inner._with(branch, factor)
            self.exceptional += [factor] * bool(inner.exceptional)

    def _is_solvable_in_general(self, branch: Branch, system: Sequence[Poly], parameters: Sequence[int]) -> bool:
        """A guess, from arbitrary values of the parameters. A wrong one only changes how the case is listed."""
        draw = random.Random(0)
        values = {index: draw.randrange(1000, 9000) for index in range(len(self.masks)) if index not in self._moving}
        masks = [signs.NONZERO if not mask & signs.ZERO else signs.ANY for mask in self.masks]
        trial = Elimination(self.ring, masks, branch.unsolved, self.hidden)
        nonzero = [f.poly.subs(values) for f in branch.nonzero]
        return bool(trial.solve([poly.subs(values) for poly in system], nonzero))

    def _impose(self, branch: Branch, relation: Factor) -> Iterator[Branch]:
        """Go on under a relation among the parameters, solved for one of them."""
        in_atoms = {s for g in self.ring.generators if not g.is_Symbol for s in g.free_symbols}
        for index, degree in relation.degrees.items():
            generator = self.ring.generators[index]
            if degree > 1 or not generator.is_Symbol or generator in in_atoms:
                continue
            rest, slope = coefficients(relation.poly, index)
            if relation.terms <= 6 and len(branch.relations) < _MOST_RELATIONS and not self._doubtful(slope, branch):
                under = replace(branch, relations=(*branch.relations, relation))
                yield from self._substitute(under, index, Quotient(-rest, slope))
                return
        self.exceptional.append(relation)


def _product(factors: Sequence[Factor]) -> Poly:
    result = factors[0].poly
    for factor in factors[1:]:
        result = result * factor.poly
    return result


class KnowsSigns(Protocol):
    def possible_signs(self, generator: sp.Expr) -> int:
        """A mask of `signs`."""


def eliminating(ring: Ring, facts: KnowsSigns, unknowns: Sequence[sp.Symbol], highest_degree: int = 400) -> Elimination:
    """An elimination of these unknowns, in which each generator has the signs that the facts allow it."""
    indices, hidden = [ring.index[unknown] for unknown in unknowns], {}
    for index, unknown in zip(indices, unknowns):
        if atoms := {i for i, g in enumerate(ring.generators) if not g.is_Symbol and g.has(unknown)}:
            hidden[index] = atoms
    return Elimination(ring, [facts.possible_signs(g) for g in ring.generators], indices, hidden, highest_degree)


def closed_forms(ring: Ring, branch: Branch, values: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """`values`, and what the branch's steps make of them, nested and unexpanded."""
    found = dict(values)
    for index, value in reversed(branch.steps):
        formula = ring.expression(value.numerator) / ring.expression(value.denominator)
        found[ring.generators[index]] = substitute(formula, found)
    return found
