"""The sets on which equilibria are critical, each solved for the parameter in which it reads best."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.calculus import derivative
from symdyn.algebra.expressions import is_rational_function, nodes, size, substitute, symbols_in, zero
from symdyn.algebra.forms import balanced, shortest, solve_linear
from symdyn.dynamics.conditions import READABLE
from symdyn.dynamics.faces import System
from symdyn.dynamics.kinds import kind_of
from symdyn.enclosures.solving import real_solutions
from symdyn.prover.decide import Effort, Facts
from symdyn.topics.bifurcation.derive.chart import Chart, vanishing_factors
from symdyn.topics.bifurcation.derive.equilibrium_branches import EquilibriumBranch, facts_on

_MOST_TRIED = 4  # parameters for which a small system is solved
_SMALL_SYSTEM = 32  # names and numbers in equations that are worth solving together
PLAIN_ENTRY = 4  # and in an entry of the Jacobian that needs no name, while coordinates stay unsolved


@dataclass(frozen=True)
class Locus:
    """A set on which a branch is critical. `chart` is put into every quantity; `facts` are in the symbols it leaves.

    `critical` is None where the relation is too long to be written without names.
    """

    branch: EquilibriumBranch
    parameter: sp.Symbol
    critical: Boolean | None
    chart: Chart
    facts: Facts


@dataclass(frozen=True)
class Question:
    """Where is this block of a branch's Jacobian critical? `wanted` is the parameter that was asked for, if any."""

    branch: EquilibriumBranch
    block: tuple[int, ...]
    is_pair: bool
    wanted: sp.Symbol | None

    @property
    def is_invasion(self) -> bool:
        """Whether the block is that of variables which are 0."""
        return self.branch.face.system.variables[self.block[0]] in self.branch.face.zeros

    def loci(self, test: sp.Expr) -> Iterator[Locus]:
        """One for each factor of the test that may vanish."""
        branch, test = self.branch, self.branch.chart(test)
        if branch.is_special:
            if branch.facts.implies(zero(test)):
                whole = replace(branch, chart=replace(branch.chart, equations=()))
                yield from replace(self, branch=whole)._where_zero(branch.chart.equations[0])
        elif size(test) > (4 * READABLE if branch.is_closed else READABLE):
            yield self.unwritten(test)
        else:
            for factor in vanishing_factors(test, branch.facts, Effort.GLANCE if self.is_invasion else Effort.QUICK):
                yield from self._where_zero(factor)

    def unwritten(self, test: sp.Expr) -> Locus:
        """The whole set of a long test, in a parameter that only short entries of the block hold, if there is one."""
        branch, face = self.branch, self.branch.face
        entries = [branch.chart(face.jacobian[i][j]) for i in self.block for j in self.block]
        hidden = symbols_in(*(entry for entry in entries if size(entry) > PLAIN_ENTRY))
        moving = set() if branch.is_closed else symbols_in(*face.equations)

        def rank(p: sp.Symbol) -> tuple[object, ...]:
            count = sum(entry.has(p) for entry in entries)
            return not (count or p in moving), p != self.wanted, not count, p in hidden, count

        return Locus(branch, min(face.system.parameters, key=rank), None, branch.chart.also(test), branch.facts)

    def _where_zero(self, test: sp.Expr) -> Iterator[Locus]:
        ranked = self._ranked(test) or self.branch.face.system.parameters[:1]
        tried = ranked[: 1 if self.wanted in ranked else _MOST_TRIED]
        solved = self._solved(test, tried, ranked)
        points = None if solved or len(ranked) > 1 else self._isolated(test, ranked[0])
        for found in points if points is not None else [solved or self._unsolved(test, tried)]:
            is_small = size(test) <= READABLE // 2 and (self.branch.is_closed or not self.is_invasion)
            if self.branch.is_large or not found.facts.impossible(Effort.QUICK if is_small else Effort.GLANCE):
                yield found

    def _ranked(self, test: sp.Expr) -> Sequence[sp.Symbol]:
        """The parameters that can move the branch across the set, the most natural first.

        That is one which the model's own scenarios vary; or else one that leaves the equilibrium in place, has a
        critical value that is plainly admissible, and enters the rates in a term of low degree.
        """
        branch, system, tested = self.branch, self.branch.face.system, symbols_in(test)
        chart, is_fold = branch.chart, not self.is_pair and not self.is_invasion
        formulas = [symbols_in(e) for e in (*chart.equations, *chart.values.values(), *chart.squares.values())]
        candidates = tested.union(*([] if branch.is_closed else formulas))
        apt = symbols_in(*branch.face.equations) if is_fold else tested

        def rank(p: sp.Symbol) -> tuple[object, ...]:
            first = (
                p != self.wanted,
                p not in apt,
                p in kind_of(system.model).lag_parameters,
                p not in _varied(system),
                p in _hidden(system),
            )
            if is_fold:
                return *first, _degree(system, p)
            if branch.is_large:
                return *first, any(p in symbols for symbols in formulas)
            value = solve_linear(test, p) if p in tested else None
            domain = sp.false if value is None else substitute(system.model.domain(p), {p: value})
            is_plain = branch.facts.implies(domain, Effort.GLANCE)
            return *first, sum(p in symbols for symbols in formulas), not is_plain, _degree(system, p)

        return sorted((p for p in system.parameters if p in candidates), key=rank)

    def _solved(self, test: sp.Expr, tried: Sequence[sp.Symbol], ranked: Sequence[sp.Symbol]) -> Locus | None:
        """With every equation solved: for the coordinates and one parameter, or else along one coordinate."""
        branch = self.branch
        start, facts = branch.chart.also(test), branch.facts.also(zero(test))
        if not branch.is_closed and (self.is_invasion or sum(map(size, start.equations)) > _SMALL_SYSTEM):
            return None
        free = [x for x in branch.face.support if x not in start.squares]
        plans = [(p, [free, [p]]) for p in tried]
        plans += [(p, [[p], free[1:], list(ranked)]) for p in tried[:1] if not branch.is_closed]
        for parameter, tiers in plans:
            chart = start.solved(facts, tiers)
            is_short = branch.is_closed or sum(map(size, chart.values.values())) <= READABLE
            if parameter in chart.values and not chart.equations and is_short:
                value = chart.values[parameter]
                if not is_rational_function(value):  # within exp or a power, nothing that is put in will cancel
                    value = min(value, chart.in_terms_of(parameter, branch.face.system.parameters), key=size)
                return self._explicit(
                    parameter, _by_terms(value, test, parameter) if branch.is_closed else value, chart
                )
        return None

    def _isolated(self, test: sp.Expr, parameter: sp.Symbol) -> list[Locus] | None:
        """With one parameter in the equations, the set is some points; None unless they have closed forms."""
        face, start = self.branch.face, self.branch.chart.also(test)
        unknowns = {x: mask for x, mask in face.masks.items() if x not in start.values}
        if (
            start.squares
            or sum(map(size, start.equations)) > READABLE
            or not all(map(is_rational_function, start.equations))
        ):
            return None
        unknowns[parameter] = face.system.admissible.possible_signs(parameter)
        solved = real_solutions(start.equations, unknowns)
        points = [{s: point.closed_form(s) for s in unknowns} for point in solved.points]
        if solved.gaps or solved.continua or any(None in values.values() for values in points):
            return None
        charts = (Chart({x: substitute(v, values) for x, v in start.values.items()} | values) for values in points)
        return [self._explicit(parameter, chart.values[parameter], chart) for chart in charts]

    def _explicit(self, parameter: sp.Symbol, value: sp.Expr, chart: Chart) -> Locus:
        critical = sp.Eq(parameter, value, evaluate=False)
        return Locus(self.branch, parameter, critical, chart, facts_on(self.branch.face, chart))

    def _unsolved(self, test: sp.Expr, tried: Sequence[sp.Symbol]) -> Locus:
        """With the test alone solved for a parameter, where that divides by nothing doubtful."""
        chart, facts = self.branch.chart.also(test), self.branch.facts.also(zero(test))
        for parameter in (p for p in tried if test.has(p) and solve_linear(test, p) is not None):
            if values := Chart({}, (test,)).solved(facts, [[parameter]]).values:
                critical = sp.Eq(parameter, _by_terms(values[parameter], test, parameter), evaluate=False)
                return Locus(self.branch, parameter, critical, chart, facts)
        return Locus(self.branch, tried[0], balanced(zero(test)), chart, facts)


@functools.lru_cache(maxsize=1)
def _varied(system: System) -> set[sp.Symbol]:
    """The parameters in which the model's scenarios differ, if those are few."""
    scenarios = system.model.scenarios.values()
    found = {p for p in system.parameters if len({s.values[p] for s in scenarios if p in s.values}) > 1}
    return found if len(found) <= 2 else set()


@functools.lru_cache(maxsize=1)
def _hidden(system: System) -> set[sp.Symbol]:
    """The symbols within a power or a function; a plain reciprocal hides none."""
    compound = (node for node in nodes(*system.field) if not (node.is_Atom or node.is_Add or node.is_Mul))
    return symbols_in(*(node for node in compound if not (node.is_Pow and node.base.is_Symbol and node.exp == -1)))


@functools.lru_cache(maxsize=256)
def _degree(system: System, parameter: sp.Symbol) -> int:
    """Of the parameter's terms in the variables: 0, 1, or 2 for any more."""
    terms = [derivative(rate, parameter) for rate in system.field if rate.has(parameter)]
    for degree in (0, 1):
        terms = [derivative(term, x) for term in terms for x in system.variables if term.has(x)]
        if not terms:
            return degree
    return 2


def _by_terms(value: sp.Expr, test: sp.Expr, parameter: sp.Symbol) -> sp.Expr:
    """The same value, as a sum of the test's own terms if that is shorter."""
    rest, term = test.as_independent(parameter, as_Add=True)
    slope = term / parameter
    summed = value if slope.has(parameter) else sp.Add(*(shortest(-part / slope) for part in sp.Add.make_args(rest)))
    return min(summed, sp.powsimp(value) if not is_rational_function(value) else value, key=size)
