"""Every real solution of a system without parameters: exactly where it is rational, and by enclosures otherwise."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import sympy as sp
from flint import arb
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symdyn.algebra import matrices, signs
from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.domains import definedness
from symdyn.algebra.elimination import Branch, closed_forms, eliminating
from symdyn.algebra.expressions import (
    all_of,
    any_of,
    conjuncts,
    is_rational_function,
    negate,
    nodes,
    nonnegative,
    nonzero,
    rewrite,
    size,
    substitute,
    symbols_in,
    zero,
)
from symdyn.algebra.forms import is_zero, shortest
from symdyn.algebra.ring import Poly, Ring, TooLarge, resultant
from symdyn.algebra.text import to_text
from symdyn.enclosures.algebraic import AlgebraicRoot, real_roots, univariate
from symdyn.enclosures.isolation import Enclosure, isolate, root_near
from symdyn.enclosures.points import Point
from symdyn.enclosures.solutions import Continuum, Solutions
from symdyn.prover.decide import Effort, Facts
from symdyn.prover.function_facts import inverted
from symdyn.runtime import meter

__all__ = ["Continuum", "Solutions", "gaps_at_negative_bases", "real_solutions", "solution_near"]

_EASY_DEGREE = 40  # beyond it, enclosures are quicker than elimination
_TRIAL_VALUES = [sp.Rational(v) for v in ("1", "2", "1/2", "-1", "10", "1/10", "1000", "1/1000", "-10")]
_UNSAMPLED = "there may be a continuum of solutions, on which no point was found"
_LARGEST_GUESSED_DENOMINATOR = 1000
_LARGEST_CURVE = 150  # a longer equation keeps its lone points, since finding them would cost more than the rest


@dataclass(frozen=True)
class EnclosedRoot:
    enclosure: Enclosure
    relations: tuple[Boolean, ...]

    def balls(self, bits: int) -> dict[sp.Symbol, arb]:
        return self.enclosure.balls(bits)


def real_solutions(
    equations: Sequence[sp.Expr], unknowns: Mapping[sp.Symbol, int], conditions: Iterable[Boolean] = ()
) -> Solutions:
    """The solutions of `equations` = 0 at which they are defined and the `conditions` hold.

    Each unknown has a sign in its mask of `signs`.
    """
    system = _System.of(equations, unknowns, conditions)
    if not all(unknowns.values()) or sp.false in system.conditions or any(map(is_undefined, system.equations)):
        return Solutions()
    found = system.solve()
    found.gaps += gaps_at_negative_bases(system.equations, system.ranges)
    return found


def gaps_at_negative_bases(expressions: Sequence[sp.Expr], ranges: Sequence[Boolean]) -> list[str]:
    """Unless v is rational, u**v is solved as exp(v*log(u)); but it is real for u < 0 too, wherever v is whole."""
    powers = (node for node in nodes(*expressions) if node.is_Pow and not node.exp.is_Rational)
    may_be_whole = [power for power in powers if symbols_in(power.exp) or Point().ball(power.exp).contains_integer()]
    return [
        f"no solution was sought where {to_text(power)} has a negative base and a whole exponent"
        for power in may_be_whole
        if not Facts(ranges).implies(nonnegative(power.base))
    ]


def solution_near(
    equations: Sequence[sp.Expr],
    unknowns: Mapping[sp.Symbol, int],
    conditions: Iterable[Boolean],
    guess: Mapping[sp.Symbol, float],
) -> Point | None:
    """A point near `guess` that is proved to be a solution: one with simple rational coordinates, or a regular one."""
    system = _System.of(equations, unknowns, conditions)
    simple = {s: Fraction(value).limit_denominator(_LARGEST_GUESSED_DENOMINATOR) for s, value in guess.items()}
    if all(abs(simple[s] - value) <= 1e-4 * abs(value) for s, value in guess.items()):
        point = Point({s: sp.Rational(value) for s, value in simple.items()})
        if point.holds(all_of([*system.stated, *map(zero, system.equations)])):
            return point
    square, surplus = system.equations[: len(unknowns)], system.equations[len(unknowns) :]
    if len(square) < len(unknowns) or (enclosure := root_near(square, guess)) is None:
        return None
    point = Point({}, (EnclosedRoot(enclosure, tuple(map(zero, square))),))
    return point if point.holds(all_of([*system.stated, *map(zero, surplus)])) else None


@dataclass(frozen=True)
class _System:
    equations: tuple[sp.Expr, ...]
    unknowns: Mapping[sp.Symbol, int]
    conditions: tuple[Boolean, ...]

    @staticmethod
    def of(equations: Sequence[sp.Expr], unknowns: Mapping[sp.Symbol, int], conditions: Iterable[Boolean]) -> "_System":
        """An equation among the conditions joins the equations, and a relation with an undefined side fails."""
        stated = conjuncts(rewrite(all_of(conditions), _false_if_undefined))
        equations = [e for e in equations if e != 0]
        for difference in (c.lhs - c.rhs for c in stated if isinstance(c, sp.Eq)):
            if difference != 0 and difference not in equations and -difference not in equations:
                equations.append(difference)
        others = [c for c in stated if not isinstance(c, sp.Eq)]
        return _System(tuple(equations), unknowns, conjuncts(all_of([*definedness(*equations), *others])))

    @property
    def ranges(self) -> list[Boolean]:
        bounded = ((s, mask) for s, mask in self.unknowns.items() if mask != signs.ANY)
        return [sp.Rel(s, 0, signs.RELATION_OF[mask], evaluate=False) for s, mask in bounded]

    @property
    def stated(self) -> list[Boolean]:
        return [*self.ranges, *self.conditions]

    def solve(self) -> Solutions:
        try:
            return self.by_elimination(_EASY_DEGREE)
        except ZeroDivisionError:
            return Solutions()
        except TooLarge:
            enclosed = self.by_enclosure()
        try:
            return (enclosed.gaps and meter.attempt(lambda: self.by_elimination(400), 10)) or enclosed
        except TooLarge:
            return enclosed

    def by_elimination(self, highest_degree: int) -> Solutions:
        divisors = [c.lhs for c in definedness(*self.equations) if isinstance(c, sp.Ne)]
        ring = Ring([*self.equations, *self.unknowns, *divisors])
        elimination = eliminating(ring, Facts(self.ranges), list(self.unknowns), highest_degree)
        numerators = [ring.quotient(e).numerator for e in self.equations]
        branches = elimination.solve(numerators, [ring.quotient(d).numerator for d in divisors])
        # Constants such as exp(-3/5) are parameters to the elimination; its special cases must not apply to them.
        special = [ring.expression(factor.poly) for factor in elimination.exceptional]
        if any(symbols_in(e) or not Point().sign(e) for e in special):
            return self.by_enclosure()
        found = Solutions()
        for branch in branches:
            if branch.dimension > 0:
                found.include(self._on_continuum(ring, branch))
            elif (candidates := _candidates(ring, branch)) is not None:
                for point in candidates:
                    self._add_point(found, ring, branch, point)
            elif any(other.dimension > 0 for other in branches):
                found.include(self._on_branch(ring, branch).by_enclosure())
            else:
                return self.by_enclosure()
        return found

    def _on_branch(self, ring: Ring, branch: Branch) -> "_System":
        """The system of this branch alone: its open equations, its defining ones, and then its steps."""
        polys = [*branch.open, *(poly for _, poly in branch.defining)]
        polys += [ring.gens[i] * value.denominator - value.numerator for i, value in branch.steps]
        divisors = sorted((ring.expression(factor.poly) for factor in branch.nonzero), key=sp.default_sort_key)
        return _System(tuple(map(ring.expression, polys)), self.unknowns, (*self.conditions, *map(nonzero, divisors)))

    def _add_point(self, found: Solutions, ring: Ring, branch: Branch, base: Point) -> None:
        tower = [zero(ring.expression(poly)) for _, poly in branch.defining[:-1]]
        divisors = [nonzero(ring.expression(factor.poly)) for factor in branch.nonzero]
        truth = base.defines(*base.values.values()) and base.holds(all_of([*tower, *divisors]))
        if truth:
            point = Point(closed_forms(ring, branch, base.values), base.roots)
            if truth := point.holds(all_of(self.stated)):
                found.points.append(point)
        if truth is None:
            found.gaps.append("a solution lies too near the edge of the region to be placed")

    def _on_continuum(self, ring: Ring, branch: Branch) -> Solutions:
        """A branch with fewer equations than unknowns. Its real points within the conditions may still be few."""
        own = self._on_branch(ring, branch)
        solved = Facts(map(zero, own.equations))
        decision = solved.also(*own.stated).decide(sp.true, Effort.NORMAL)
        if decision.proof:
            return Solutions()
        # Only where the conditions hold with room to spare do the neighbours of a sample meet them too.
        interior = rewrite(all_of(own.stated), _strict)
        if _edges(own.stated):
            decision = solved.also(interior).decide(sp.true, Effort.NORMAL)
            if decision.proof:
                return own._on_edges()
        free = tuple(ring.generators[i] for i in branch.unsolved)
        sample = own._sample(ring, branch, interior, _trial_values(free, branch.dimension, decision.hint))
        is_hypersurface = len(branch.defining) == 1 and not branch.open
        if sample is not None:
            values = {s: shortest(v) for s, v in closed_forms(ring, branch, {}).items()}
            equations = own.equations[: len(branch.open) + len(branch.defining)]
            continuum = Continuum(free, values, equations, sample, own.equations, tuple(own.stated))
            return own._with_lone_points(continuum) if is_hypersurface else Solutions(continua=[continuum])
        if is_hypersurface:
            # A real curve can shrink to points, as x**2 + y**2 = 0 does; they are singular points of its equation.
            index, poly = branch.defining[0]
            slope = ring.expression(poly.derivative(index))
            if solved.also(*own.stated).implies(zero(slope), Effort.NORMAL):
                return real_solutions([*own.equations, slope], own.unknowns, own.conditions)
        return Solutions(gaps=[_UNSAMPLED])

    def _sample(
        self, ring: Ring, branch: Branch, interior: Boolean, trials: Iterable[dict[sp.Symbol, sp.Rational]]
    ) -> Point | None:
        """A regular solution, which the implicit function theorem makes one of a continuum."""
        regular = [nonzero(ring.expression(poly.derivative(index))) for index, poly in branch.defining]
        for fixed in trials:
            rest = {s: mask for s, mask in self.unknowns.items() if s not in fixed}
            moving = [ring.generators[i] for i in branch.unsolved if ring.generators[i] in rest]
            slopes = [[derivative(e, s) for s in moving] for e in self.equations[: len(branch.open)]]
            wanted = all_of([interior, *regular, nonzero(sp.S(matrices.determinant(slopes)))])
            for point in real_solutions([substitute(e, fixed) for e in self.equations], rest).points:
                if (sample := point.extended(fixed)).holds(wanted):
                    return sample
        return None

    def _on_edges(self) -> Solutions:
        """The solutions at which some condition holds with equality, each under the first such condition."""
        if _edges(definedness(*self.equations)):  # these would come back with the equations, without end
            return Solutions(gaps=[_UNSAMPLED])
        unknowns = {s: signs.ANY if mask & signs.ZERO else mask for s, mask in self.unknowns.items()}
        found, earlier = Solutions(), list[Boolean]()
        for edge in _edges(self.stated):
            met = _granting(all_of(self.stated), edge)
            difference = edge.lhs - edge.rhs
            found.include(real_solutions([*self.equations, difference], unknowns, [met, *earlier]))
            earlier.append(nonzero(difference))
        return found

    def _with_lone_points(self, continuum: Continuum) -> Solutions:
        """The equation of a curve can hold at points apart from it, as y**2 = x**2*(x - 1) does at the origin."""
        (equation,) = continuum.equations
        if size(equation) > _LARGEST_CURVE or not is_rational_function(equation):
            return Solutions(continua=[continuum])
        slopes = [derivative(equation, s) for s in self.unknowns if equation.has(s)]
        singular = real_solutions([*self.equations, *slopes], self.unknowns, self.conditions)
        if singular.continua or singular.gaps:
            return Solutions(continua=[continuum])
        regular = continuum.where(any_of(map(nonzero, slopes)))
        return Solutions([point for point in singular.points if regular.avoids(point)], [regular])

    def by_enclosure(self) -> Solutions:
        doubtful = [s for s, mask in self.unknowns.items() if mask & signs.ZERO]
        if doubtful:
            return self._split_at_zero(doubtful[0])
        equations = [e for e in self.equations if is_rational_function(e) or not is_zero(e)]
        square, surplus = equations[: len(self.unknowns)], equations[len(self.unknowns) :]
        if len(square) < len(self.unknowns):
            return Solutions(gaps=[_UNSAMPLED])
        if surplus and (substituted := self._by_substitution(equations)):
            return substituted
        positives = [s for s, mask in self.unknowns.items() if mask == signs.POSITIVE]
        bounds = [c.gts - c.lts for c in self.conditions if isinstance(c, sp.Ge | sp.Gt | sp.Le | sp.Lt)]
        result = isolate(square, list(self.unknowns), positives, [b for b in bounds if b.is_polynomial()])
        found = Solutions(gaps=[] if result.complete else [f"the list is complete {result.region}"])
        for enclosure in result.roots:
            point = Point({}, (EnclosedRoot(enclosure, tuple(map(zero, square))),))
            truth = point.holds(all_of([*self.stated, *map(zero, surplus)]))
            if truth:
                found.points.append(point)
            elif truth is None:
                found.gaps.append("a near-solution could be neither confirmed nor excluded")
        return found

    def _by_substitution(self, equations: Sequence[sp.Expr]) -> Solutions | None:
        """Enclosures cannot confirm a surplus equation, so first use one in a single unknown with exact roots."""
        for equation in sorted((e for e in equations if len(symbols_in(e)) == 1), key=size):
            (symbol,) = symbols_in(equation)
            own = real_solutions([equation], {symbol: self.unknowns[symbol]})
            if not (own.gaps or own.continua or any(point.roots for point in own.points)):
                found = Solutions()
                for point in own.points:
                    found.include(self._where(symbol, point.exact(symbol), [e for e in equations if e != equation]))
                return found
        return None

    def _split_at_zero(self, symbol: sp.Symbol) -> Solutions:
        masks = {**self.unknowns, symbol: self.unknowns[symbol] & signs.NONZERO}
        found = real_solutions(self.equations, masks, self.conditions) if masks[symbol] else Solutions()
        found.include(self._where(symbol, sp.S.Zero, self.equations))
        return found

    def _where(self, symbol: sp.Symbol, value: sp.Expr, equations: Sequence[sp.Expr]) -> Solutions:
        """The solutions of `equations` at which one unknown has this value."""
        rest = {s: mask for s, mask in self.unknowns.items() if s != symbol}
        fixed, conditions = ([substitute(e, {symbol: value}) for e in own] for own in (equations, self.conditions))
        return real_solutions(fixed, rest, conditions).extended(symbol, value)


def _false_if_undefined(node: sp.Basic) -> sp.Basic:
    if isinstance(node, Relational) and is_undefined(node):
        return sp.false
    return negate(node.args[0]) if isinstance(node, sp.Not) else node


def _is_edge(node: sp.Basic) -> bool:
    return isinstance(node, sp.Eq | sp.Ge | sp.Le) and bool(symbols_in(node))


def _edges(conditions: Sequence[Boolean]) -> list[Relational]:
    """The relations that hold when their sides are equal."""
    return [node for node in nodes(*conditions) if _is_edge(node)]


def _granting(formula: Boolean, relation: Relational) -> Boolean:
    return rewrite(formula, lambda node: sp.true if node == relation else node)


def _strict(node: sp.Basic) -> sp.Basic:
    if not _is_edge(node):
        return node
    if isinstance(node, sp.Eq):
        return sp.false
    return sp.Gt(node.gts, node.lts, evaluate=False)


def _trial_values(
    free: Sequence[sp.Symbol], count: int, hint: Mapping[sp.Symbol, sp.Rational] | None
) -> Iterator[dict[sp.Symbol, sp.Rational]]:
    for chosen in itertools.islice(itertools.combinations(free, count), 3):
        yield from (dict.fromkeys(chosen, value) for value in _TRIAL_VALUES)
        if hint:
            yield {symbol: hint.get(symbol, sp.S.One) for symbol in chosen}


def _candidates(ring: Ring, branch: Branch) -> list[Point] | None:
    """Points that include every solution of the branch's nonlinear equations; None if algebra cannot list them."""
    if branch.open:
        if len(branch.open) > 1 or len(branch.unsolved) != 1 or branch.defining:
            return None
        unknown = ring.generators[branch.unsolved[0]]
        value = inverted(ring.expression(branch.open[0]), unknown)
        if value is None:
            return None
        return [] if is_undefined(value) else [Point({unknown: value})]
    points = [Point()]
    minimal: list[tuple[int, Poly]] = []
    for index, poly in reversed(branch.defining):
        norm = _norm(poly, minimal)
        if norm.is_zero() or any(d > 0 for i, d in enumerate(norm.degrees()) if i != index):
            return None
        minimal.append((index, norm))
        symbol = ring.generators[index]
        roots = real_roots(univariate(norm, index), symbol)
        points = [
            p.extended({}, [root]) if isinstance(root, AlgebraicRoot) else p.extended({symbol: root})
            for p in points
            for root in roots
        ]
    return points


def _norm(poly: Poly, earlier: Sequence[tuple[int, Poly]]) -> Poly:
    for index, other in earlier:
        poly = resultant(poly, other, index) if poly.degrees()[index] > 0 else poly
    return poly
