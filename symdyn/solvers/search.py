"""Finding exact points at which a formula holds: sample in floats, improve by evolution, round, and check exactly.

The search is seeded and counts its trials, so it finds the same points on every run. Finding none proves nothing.
"""

import math
import random
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra import signs
from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.expressions import (
    all_of,
    by_name,
    conjuncts,
    is_rational_function,
    negate,
    nodes,
    substitute,
    symbols_in,
)
from symdyn.algebra.forms import coefficients_in
from symdyn.enclosures.points import Point
from symdyn.enclosures.solving import real_solutions
from symdyn.prover.decide import Facts
from symdyn.runtime import meter, prices
from symdyn.solvers import pivots
from symdyn.solvers.margins import Array, Measured, Program, measured

_ROUND_NUMBERS = np.array(
    [1, 2, 1 / 2, 3, 4, 1 / 4, 5, 10, 1 / 10, 1 / 5, 6, 8, 3 / 2, 3 / 4, 20, 1 / 20, 100, 1 / 100]
)
_SAMPLES, _POPULATION, _GENERATIONS = 4000, 150, 80
_SLOW_TRIALS = 12
Values = Mapping[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class Search:
    """Points at which `formula` holds and is defined, with a value for each of its symbols and of `symbols`.

    Equations are solved for other symbols than those in `keep_free`, if possible. Some trials fall near `centres`.
    """

    formula: Boolean
    symbols: Collection[sp.Symbol] = ()
    keep_free: Collection[sp.Symbol] = ()
    centres: Sequence[Values] = ()

    def simple_points(self, rounds: Iterable[int] = range(6), each: int = 3) -> Iterator[Point]:
        """Up to `each` points in round numbers from each round. The first three rounds are cheap; later ones evolve."""
        for seed in rounds:
            if sampler := self._sampler(seed):
                yield from sampler.points(each, simplify=True, evolve=seed >= 3)

    def varied_points(self, rounds: Iterable[int] = range(6), each: int = 10) -> Iterator[Point]:
        """Points spread over the set, for trials."""
        for seed in rounds:
            if sampler := self._sampler(seed, interior=True):
                yield from sampler.points(each, simplify=False, evolve=seed >= 3)

    def near(self, hint: Values) -> Iterator[Point]:
        """Points made from values that nearly satisfy the formula: in round numbers if possible."""
        hinted = Point({s: hint.get(s, sp.S.One) for s in self._all_symbols()})
        for seed in range(3):
            if sampler := self._sampler(seed, hinted):
                yield from sampler.points_from(np.array([[_float(hinted.values[s]) for s in sampler.free] + [0.0]]))
        if hinted.defines(self.formula) and hinted.holds(self.formula):
            yield hinted

    def _all_symbols(self) -> list[sp.Symbol]:
        return by_name(symbols_in(self.formula) | set(self.symbols))

    def _sampler(self, seed: int, hint: Point | None = None, interior: bool = False) -> "_Sampler | None":
        meter.checkpoint()
        draw = random.Random(seed)
        parts = _one_branch(self.formula, draw, hint)
        weak = [part for part in parts if isinstance(part, sp.GreaterThan | sp.LessThan)]
        if hint is not None:
            edges = [part for part in weak if abs(hint.number(part.lhs - part.rhs)) < 1e-12]
        else:  # a claim can fail on nothing but the edge of a weak inequality
            edges = [draw.choice(weak)] if weak and seed % 3 == 2 and not interior else []
        equations = [part.lhs - part.rhs for part in (*(p for p in parts if isinstance(p, sp.Eq)), *edges)]
        ranges = Facts(part for part in parts if isinstance(part, sp.Rel) and part.lhs.is_Symbol and part.rhs == 0)
        others = symbols_in(*equations) - set(self.keep_free)
        # With few other symbols, solving for them leads only onto special cases, so some rounds do the opposite.
        is_turned = seed % 2 == 1 and (len(others) <= len(equations) or seed % 6 == 5)
        plan = pivots.plan(equations, ranges, others if is_turned else self.keep_free, draw)
        if plan is None or sp.false in parts:
            return None
        return _Sampler(self, [p for p in parts if not isinstance(p, sp.Eq)], ranges, plan, seed)


def _one_branch(formula: Boolean, draw: random.Random, hint: Point | None) -> list[Boolean]:
    """Conjuncts, with one side chosen from each `or` that holds an equation, since floats cannot meet those."""
    parts = []
    for part in conjuncts(negate(formula.args[0]) if isinstance(formula, sp.Not) else formula):
        if isinstance(part, sp.Not):
            parts += _one_branch(part, draw, hint)
        elif isinstance(part, sp.Or) and any(isinstance(node, sp.Eq) for node in nodes(part)):
            sides = [side for side in part.args if hint and hint.holds(side)] or part.args
            parts += _one_branch(draw.choice(sides), draw, hint)
        else:
            parts.append(part)
    return parts


class _Sampler:
    """One plan's free symbols. A trial is a row of their values, and a last number that chooses among roots."""

    def __init__(self, search: Search, parts: list[Boolean], ranges: Facts, plan: pivots.Plan, seed: int) -> None:
        self.search, self.plan, self.ranges = search, plan, ranges
        self.random = np.random.default_rng(seed)
        self.rooted = _unknowns_for(plan.unsolved, search.keep_free, seed)
        solved = {*self.rooted, *(symbol for symbol, _ in plan.steps)}
        self.free = [symbol for symbol in search._all_symbols() if symbol not in solved]
        self.steps = [(symbol, Program([value])) for symbol, value in plan.steps]
        self.polynomial = None
        if len(plan.unsolved) == len(self.rooted) == 1 and is_rational_function(plan.unsolved[0], self.rooted):
            self.polynomial = Program(coefficients_in(plan.unsolved[0], self.rooted[0]))
        self.is_blind = bool(plan.unsolved) and self.polynomial is None
        if self.is_blind:  # floats cannot give the other symbols, so they judge only what the free ones decide
            parts = [part for part in parts if symbols_in(part) <= set(self.free)]
        self.test = Program([all_of(parts)])

    def points(self, count: int, simplify: bool, evolve: bool) -> Iterator[Point]:
        trials = self._draw()
        violation = self._violation(trials)
        if evolve and violation.min() > 0:
            trials, violation = self._evolve(trials, violation)
        good = trials[violation == 0]
        good = good[self.random.permutation(len(good))]
        if simplify and not self.is_blind:
            good = good[np.argsort(_untidiness(self._all_values(good)), kind="stable")]
        distinct = dict.fromkeys(tuple(trial) for trial in good[:200])
        yield from self.points_from(np.array(list(distinct))[: _SLOW_TRIALS if self.is_blind else count], simplify)

    def points_from(self, trials: Array, simplify: bool = True) -> Iterator[Point]:
        for trial in trials:
            meter.checkpoint()
            rounded = self._rounded(trial, simplify and not self.is_blind)
            fixed = {symbol: _rational(value) for symbol, value in zip(self.free, rounded)}
            for point in self._completed(fixed):
                if point.defines(self.search.formula) and point.holds(self.search.formula):
                    yield point

    def _completed(self, fixed: dict[sp.Symbol, sp.Expr]) -> Iterator[Point]:
        bases = [Point()]
        if self.plan.unsolved:
            masks = {symbol: self.ranges.possible_signs(symbol) for symbol in self.rooted}
            bases = real_solutions([substitute(e, fixed) for e in self.plan.unsolved], masks).points
        for base in bases:
            point = base.extended(fixed)
            for symbol, value in self.plan.steps:
                if not point.defines(value) or is_undefined(point.exact(value)):
                    break
                point = point.extended({symbol: value})
            else:
                yield point

    def _draw(self) -> Array:
        meter.spend(prices.SAMPLED_COLUMN * (1 + len(self.free)))
        shape = (_SAMPLES // 8, len(self.free))
        batches = [self.random.choice(_ROUND_NUMBERS[:size], shape) for size in (3, 5, 9, 18)]
        batches += [np.exp(self.random.normal(0, spread, shape)) for spread in (0.7, 1.5, 2.5, 4)]
        trials = np.concatenate(batches)
        for column, symbol in enumerate(self.free):
            mask = self.ranges.possible_signs(symbol)
            if mask & signs.NEGATIVE:
                trials[:, column] *= self.random.choice([-1, 1] if mask & signs.POSITIVE else [-1], len(trials))
            if mask & signs.ZERO:
                trials[self.random.random(len(trials)) < 0.1, column] = 0
        for centre in self.search.centres[:4]:
            middle = np.array([_float(centre.get(symbol, sp.nan)) for symbol in self.free])
            spread = self.random.choice([0, 0.1, 0.5, 1], (100, 1)) * self.random.normal(size=(100, len(self.free)))
            anywhere = trials[self.random.choice(len(trials), 100)]
            trials = np.concatenate([trials, np.where(np.isnan(middle), anywhere, middle * np.exp(spread))])
        return np.column_stack([trials, self.random.integers(0, 4, len(trials)) / 4])

    def _values(self, trials: Array) -> dict[sp.Symbol, Measured]:
        values = {symbol: measured(trials[:, column]) for column, symbol in enumerate(self.free)}
        if self.polynomial is not None:
            numbers = np.array([np.broadcast_to(value, len(trials)) for value, _ in self.polynomial(values)]).T
            only_positive = not self.ranges.possible_signs(self.rooted[0]) & signs.NEGATIVE
            values[self.rooted[0]] = measured(_some_real_root(numbers, trials[:, -1], only_positive))
        for symbol, program in [] if self.is_blind else self.steps:
            values[symbol] = program(values)[0]
        return values

    def _all_values(self, trials: Array) -> Array:
        columns = [np.broadcast_to(value, len(trials)) for value, _ in self._values(trials).values()]
        return np.array(columns).reshape(len(columns), len(trials)).T

    def _violation(self, trials: Array) -> Array:
        return np.broadcast_to(self.test(self._values(trials))[0][0], len(trials)).copy()

    def _evolve(self, trials: Array, violation: Array) -> tuple[Array, Array]:
        """Differential evolution on the logarithms of the sizes."""
        best = np.argsort(violation, kind="stable")[:_POPULATION]
        trials, violation = trials[best], violation[best]
        for _ in range(_GENERATIONS):
            logs = np.log(np.abs(trials[:, :-1]) + 1e-9)
            leader = logs[np.argsort(violation, kind="stable")[self.random.integers(0, _POPULATION // 8, _POPULATION)]]
            first, second = (logs[self.random.permutation(_POPULATION)] for _ in range(2))
            weight = self.random.uniform(0.3, 0.9, (_POPULATION, 1))
            moved = logs + weight * (leader - logs + first - second) + self.random.normal(0, 0.01, logs.shape)
            moved = np.where(self.random.random(logs.shape) < 0.9, np.clip(moved, -11, 11), logs)
            children = np.column_stack([np.sign(trials[:, :-1]) * np.exp(moved), trials[:, -1]])
            theirs = self._violation(children)
            better = theirs <= violation
            trials[better], violation[better] = children[better], theirs[better]
            if np.count_nonzero(violation == 0) >= 10:
                break
        return trials, violation

    def _rounded(self, trial: Array, simplify: bool) -> Array:
        """Each value in turn made as round as the formula allows."""
        trial = trial.copy()
        if not simplify:
            for digits in (2, 4, 8):
                rounded = np.array([[*(float(f"{value:.{digits}g}") for value in trial[:-1]), trial[-1]]])
                if self._violation(rounded)[0] == 0:
                    return rounded[0]
            return trial
        if np.isin(np.abs(trial[:-1]), [0, *_ROUND_NUMBERS]).all():  # already the tidiest of many round trials
            return trial
        for column in range(len(self.free)):
            value = trial[column]
            options = [
                *np.copysign(_ROUND_NUMBERS, value),
                *(float(f"{value:.{d}g}") for d in (1, 2, 3, 4, 6, 9)),
                value,
            ]
            changed = np.repeat([trial], len(options), axis=0)
            changed[:, column] = options
            good = changed[self._violation(changed) == 0]
            if len(good):
                trial = good[np.argmin(_untidiness(self._all_values(good)))]
        return trial


def _unknowns_for(equations: Sequence[sp.Expr], preferred: Collection[sp.Symbol], seed: int) -> list[sp.Symbol]:
    """A different symbol for each equation, as far as they go."""
    chosen: list[sp.Symbol] = []
    draw = random.Random(seed)
    for equation in equations:
        options = [s for s in by_name(symbols_in(equation)) if s not in chosen]
        draw.shuffle(options)
        chosen += sorted(options, key=lambda s: (not is_rational_function(equation, [s]), s not in preferred))[:1]
    return chosen


def _some_real_root(numbers: Array, choice: Array, only_positive: bool) -> Array:
    """For each row of coefficients, from the constant up, the real root that `choice` in [0, 1) picks; else nan."""
    count, degree = numbers.shape[0], numbers.shape[1] - 1
    meter.spend(prices.MATRIX_ENTRY * count * degree**2)
    companion = np.zeros((count, degree, degree))
    companion[:, 1:, :-1] = np.eye(degree - 1)
    with np.errstate(all="ignore"):
        companion[:, :, -1] = np.nan_to_num(-numbers[:, :-1] / numbers[:, -1:], nan=0, posinf=0, neginf=0)
    roots = np.linalg.eigvals(companion)
    usable = (roots.imag == 0) & ((roots.real > 0) | (not only_positive))
    ordered = np.sort(np.where(usable, roots.real, np.nan), axis=1)
    return ordered[np.arange(count), (choice * usable.sum(axis=1)).astype(int)]


def _untidiness(values: Array) -> Array:
    """About how many digits each row takes to write as fractions."""
    meter.spend(prices.TIDINESS + prices.TIDINESS_ENTRY * values.size)
    size = np.minimum(np.nan_to_num(np.abs(values), nan=1e30), 1e30)
    digits = np.abs(np.log10(size + (size == 0))) + 9.0
    for denominator in (10**6, 10**4, 1000, 360, 200, 100, 48, 25, 20, 16, 12, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1):
        scaled = size * denominator
        whole = np.abs(scaled - np.round(scaled)) <= 1e-12 * scaled
        digits = np.where(whole, np.log10(np.maximum(scaled, 1) * denominator), digits)
    return digits.sum(axis=1)


def _rational(value: float) -> sp.Rational:
    simple = Fraction(value).limit_denominator(1000)
    exact = simple if math.isclose(simple, value, rel_tol=1e-14) else Fraction(repr(float(value)))
    return sp.Rational(exact.numerator, exact.denominator)


def _float(value: sp.Expr) -> float:
    return float(max(min(value, 1e300), -1e300)) if value is not sp.nan else math.nan
