"""Refuting a `Case` by exact changes of variable and by splitting on signs.

An equation that is linear in a variable removes it. An inequality g > 0 that is linear in a positive variable v is
absorbed: v = L + s if it bounds v below by L >= 0, and v = U/(1 + s) if it bounds v above by U, with a new s > 0.
Each step is an equivalence, so a case closes when some condition contradicts the signs of its own coefficients.
"""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from flint import fmpq

from symdyn.algebra import signs
from symdyn.algebra.ring import Factor, Poly, Quotient, TooLarge, coefficients, over_rationals
from symdyn.algebra.signs import ANY, NEGATIVE, NONNEGATIVE, NONPOSITIVE, NONZERO, POSITIVE, ZERO
from symdyn.prover.cases import Case, Junction, Product, factors_in, sign_condition
from symdyn.runtime import meter

_STRICT = (POSITIVE, NEGATIVE)
_PROBES, _FIRST_PROBES = 6, 40
_WORK_OF_A_STEP = 100
_PROBE_VALUES = [fmpq(*pair) for pair in ((1, 1), (2, 1), (3, 1), (1, 2), (1, 3), (7, 1), (1, 8), (40, 1), (1, 50))]
Move = Callable[[], list[Case]]


@dataclass
class Splitter:
    """One bounded attempt. After it, `solution` holds values of the generators if it met any."""

    steps: int
    largest: int
    seed: int = 0
    last_resort: Callable[[Case], bool] = lambda case: False
    solution: list[fmpq] | None = None
    steps_taken: int = 0
    _random: random.Random = field(init=False)

    def __post_init__(self) -> None:
        self._random = random.Random(self.seed)

    def refutes(self, case: Case) -> bool:
        meter.checkpoint()
        if not case.settle():
            return True
        if self._probe(case):
            return False
        # A step on long polynomials counts as several, since ranking the moves takes each apart in every variable.
        self.steps_taken += 1 + sum(f.terms * len(f.degrees) for f in case.known) // _WORK_OF_A_STEP
        if self.steps_taken > self.steps:
            return False
        for move in self._moves(case):
            try:
                parts = move()
            except TooLarge:
                break
            return all(map(self.refutes, parts))
        return self.last_resort(case)

    def _moves(self, case: Case) -> Iterator[Move]:
        """The steps that apply, best first."""
        used = {index for factor in factors_in(case.constraints()) for index in factor.degrees}
        for index in sorted(used):
            if case.generators[index] == ZERO:
                yield self._change(case, index, case.ring.one * 0, case.ring.one, ANY)
            elif case.generators[index] in (NEGATIVE, NONPOSITIVE):
                mask = signs.flipped(case.generators[index])
                yield self._change(case, index, -case.ring.gens[index], case.ring.one, mask)
        equations = self._ranked(case, (ZERO,))
        yield from (move for splits, move in equations if not splits)
        if any(isinstance(formula, Junction) for formula in case.pending[:1]):
            yield lambda: _split_pending(case)
        inequalities = [] if equations else self._ranked(case, (*_STRICT, NONNEGATIVE, NONPOSITIVE))
        yield from (move for splits, move in inequalities if not splits and self.seed % 2 == 0)
        if case.pending:
            yield lambda: _split_pending(case)
        yield from (move for _, move in equations + inequalities)
        for index in sorted(used):
            if case.generators[index] in (NONNEGATIVE, NONZERO):
                yield _split(case, case.ring.generator_factors[index])

    def _ranked(self, case: Case, masks: tuple[int, ...]) -> list[tuple[int, Move]]:
        """For each condition of this kind and each variable in which it is linear: the splits needed, and the move."""
        factors = factors_in(case.constraints())
        ranked = []
        for factor, mask in case.known.items():
            for index, degree in factor.degrees.items():
                if degree == 1 and mask in masks:
                    others = [f for f in factors if f is not factor and index in f.degrees]
                    growth = 1 + sum(f.terms * factor.terms ** min(f.degrees[index], 4) for f in others)
                    curved = sum(f.degrees[index] > 1 for f in others)
                    splits, leftover, move = (self._solve if mask == ZERO else self._absorb)(case, factor, index)
                    noise = 4 ** self._random.random() if self.seed > 1 else 1
                    cost = growth * factor.terms * 4**leftover * 3**curved * noise
                    ranked.append(((splits > 0, cost * 4**splits), splits, move))
        return [(splits, move) for _, splits, move in sorted(ranked, key=lambda entry: entry[0])]

    def _solve(self, case: Case, factor: Factor, index: int) -> tuple[int, int, Move]:
        rest, slope = coefficients(factor.poly, index)
        slope_mask = case.mask_of(slope)
        if slope_mask & ZERO:
            return 1, 1, _split_on(case, slope, nonzero_suffices=True)
        value_mask = signs.flipped(signs.times(_mask_if_short(case, rest), slope_mask))
        leftover = int(bool(value_mask & ~case.generators[index]))
        return 0, leftover, self._change(case, index, -rest, slope, ANY)

    def _absorb(self, case: Case, factor: Factor, index: int) -> tuple[int, int, Move]:
        poly, mask = factor.poly, case.known[factor]
        if mask & NEGATIVE:
            poly, mask = -poly, signs.flipped(mask)
        rest, slope = coefficients(poly, index)
        slope_mask, own, new = case.mask_of(slope), case.generators[index], case.ring.gens[index]
        if own in (ANY, NONZERO) and not slope_mask & ZERO:
            return 0, 0, self._change(case, index, new - rest, slope, mask)
        rest_mask = _mask_if_short(case, rest)
        possible = signs.plus(signs.times(slope_mask, own), rest_mask)
        if possible & mask in (0, possible):
            return 0, 0, lambda: [_without(case, factor)] if possible & mask else []
        if slope_mask not in _STRICT:
            return 1 + (rest_mask == ANY), 1, _split_on(case, slope)
        if slope_mask == POSITIVE and not rest_mask & POSITIVE:
            return 0, 0, self._change(case, index, new - rest, slope, mask)
        if own != POSITIVE:
            return 1, 1, _split(case, case.ring.generator_factors[index])
        if slope_mask == POSITIVE:
            return 1, 1, lambda: _split_at_zero(case, factor, index, rest, slope, self)
        bounded = case.also(sign_condition(case.ring, [(rest, 1)], POSITIVE))
        return 0, int(rest_mask != POSITIVE), self._change(bounded, index, rest, -slope * (1 + new), mask)

    def _change(self, case: Case, index: int, numerator: Poly, denominator: Poly, new_mask: int) -> Move:
        return lambda: [case.changing_variable(index, Quotient(numerator, denominator), new_mask, self.largest)]

    def _probe(self, case: Case) -> bool:
        """Try a few points, so that a case which has solutions is given up early."""
        if ZERO in case.known.values():
            return False
        for _ in range(_PROBES if self.steps_taken else _FIRST_PROBES):
            values = [self._draw(mask) for mask in case.generators]
            if case.is_solved_by(values):
                self.solution = _carried_back(case, values)
                return True
        return False

    def _draw(self, mask: int) -> fmpq:
        sign = self._random.choice([s for s in (NEGATIVE, POSITIVE) if s & mask] or [ZERO])
        return signs.VALUE_OF[sign] * self._random.choice(_PROBE_VALUES)


def _mask_if_short(case: Case, poly: Poly) -> int:
    """Factoring every long remainder only to rank the moves would cost more than the moves."""
    if poly.is_zero() or len(poly) <= 8:
        return case.mask_of(poly)
    evident = signs.evident(Factor(poly), case.generators)
    return evident if evident in _STRICT or len(poly) > 60 else evident & case.mask_of(poly)


def _without(case: Case, factor: Factor) -> Case:
    smaller = case.also()
    del smaller.known[factor]
    return smaller


def _split_at_zero(case: Case, factor: Factor, index: int, rest: Poly, slope: Poly, splitter: Splitter) -> list[Case]:
    """slope*v + rest > 0, with slope and v positive: it says nothing if rest >= 0, and bounds v below otherwise."""
    void = _without(case, factor).also(sign_condition(case.ring, [(rest, 1)], NONNEGATIVE))
    binding = case.also(sign_condition(case.ring, [(rest, 1)], NEGATIVE))
    new_mask = POSITIVE | (case.known[factor] & ZERO)
    return [void, *splitter._change(binding, index, case.ring.gens[index] - rest, slope, new_mask)()]


def _split_on(case: Case, poly: Poly, nonzero_suffices: bool = False) -> Move:
    """Split on the shortest factor of the polynomial whose sign is in doubt."""
    doubtful = [f for f in case.ring.factors(poly) if case.mask(f) not in _STRICT]
    doubtful = [f for f in doubtful if case.mask(f) & ZERO] if nonzero_suffices else doubtful
    factor = min(doubtful, key=lambda f: f.terms)
    if case.mask(factor) == ZERO:
        return lambda: _drop_multiples(case, poly, factor)
    return _split(case, factor, (NONZERO, ZERO) if nonzero_suffices else (POSITIVE, NEGATIVE, ZERO))


def _drop_multiples(case: Case, slope: Poly, vanishing: Factor) -> list[Case]:
    """Where `slope` vanishes, each condition slope*v + rest is a condition on `rest`."""
    smaller = case.also()
    for factor, mask in case.known.items():
        for index in (i for i, degree in factor.degrees.items() if degree == 1 and factor is not vanishing):
            rest, own_slope = coefficients(factor.poly, index)
            if own_slope in (slope, -slope):
                smaller = _without(smaller, factor).also(sign_condition(case.ring, [(rest, 1)], mask))
                break
    return [smaller]


def _split(case: Case, factor: Factor, masks: tuple[int, ...] = (POSITIVE, NEGATIVE, ZERO)) -> Move:
    return lambda: [case.also(Product(((factor, 1),), mask)) for mask in masks if mask & case.mask(factor)]


def _split_pending(case: Case) -> list[Case]:
    first = case.pending[0]
    if isinstance(first, Product):
        factor = min((f for f, _ in first.powers), key=lambda f: f.terms)
        return _split(case, factor, (NONZERO, ZERO) if first.allowed == ZERO else (POSITIVE, NEGATIVE, ZERO))()
    assert isinstance(first, Junction)
    rest = case.also()
    del rest.pending[0]
    return [rest.also(part) for part in first.parts]


def _carried_back(case: Case, values: list[fmpq]) -> list[fmpq]:
    for index, value in reversed(case.trail):
        below = over_rationals(value.denominator)(*values)
        values[index] = over_rationals(value.numerator)(*values) / below if below else fmpq(0)
    return values
