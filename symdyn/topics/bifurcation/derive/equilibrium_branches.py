"""The equilibria of one formula, in the form in which their bifurcations are worked out."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from symdyn.algebra import matrices
from symdyn.algebra.calculus import derivative, is_undefined
from symdyn.algebra.expressions import is_rational_function, positive, size, symbols_in, zero
from symdyn.algebra.forms import is_zero, shortest
from symdyn.dynamics.conditions import READABLE
from symdyn.dynamics.faces import Face, System
from symdyn.prover.decide import Facts
from symdyn.topics.bifurcation.derive.chart import Chart
from symdyn.topics.bifurcation.derive.jet import invariant_hull
from symdyn.topics.local.derive import metzler
from symdyn.topics.local.derive.analysis import Equilibrium, LocalAnalysis
from symdyn.topics.local.derive.location import Location
from symdyn.topics.local.derive.stability import CharacteristicFactor

_FEW = 16  # equilibria; a model with more has them all treated in their coordinates


@dataclass(frozen=True)
class EquilibriumBranch:
    """Equilibria that solve `chart`. If it `is_closed`, that gives every coordinate in the parameters.

    taken: the names that the local results of the whole model use.
    """

    face: Face
    places: tuple[int, ...]
    equilibria: tuple[Equilibrium, ...]
    chart: Chart
    is_one_of_many: bool = False
    taken: tuple[sp.Symbol, ...] = ()

    @property
    def is_closed(self) -> bool:
        return set(self.face.support) <= {*self.chart.values, *self.chart.squares}

    @property
    def is_special(self) -> bool:
        """Whether they exist only where the chart's one equation, which is among the parameters, holds."""
        return self.equilibria[0].location.special

    @property
    def is_large(self) -> bool:
        """Whether its quantities are left in names, with no attempt to write them out."""
        is_wide = len(self.face.support) > (2 if len(self.face.system.variables) > 4 else 3)
        return not self.is_closed and (is_wide or self.is_one_of_many)

    @property
    def is_linear(self) -> bool:
        """Whether its equations are linear in the coordinates, so that an isolated solution is regular."""
        face = self.face
        slopes = (derivative(equation, x) for equation in face.equations for x in face.support)
        is_square = len(face.equations) == len(face.support) and invariant_hull(face) == face.support
        return is_square and not self.is_special and symbols_in(*slopes).isdisjoint(face.support)

    @functools.cached_property
    def facts(self) -> Facts:
        return facts_on(self.face, self.chart)

    @functools.cached_property
    def blocks(self) -> list[tuple[int, ...]]:
        return sorted(matrices.blocks(self.face.jacobian), key=len)

    def factors(self, block: Sequence[int]) -> list[CharacteristicFactor]:
        """What the analysis of stability found for the block, at each of the equilibria."""
        variables = {self.face.system.variables[i] for i in block}
        return [f for e in self.equilibria for f in e.stability.factors if variables.issuperset(f.variables)]

    def is_metzler(self, block: Sequence[int]) -> bool:
        return metzler.is_metzler(matrices.submatrix(self.face.jacobian, block), self.face.facts)

    def is_always_stable(self, block: Sequence[int]) -> bool:
        covered = sum(len(factor.coefficients) - 1 for factor in self.factors(block))
        decided = all(c.reduced is sp.true for factor in self.factors(block) for c in factor.criteria)
        return decided and covered == len(block) * len(self.equilibria)


def equilibrium_branches(local: LocalAnalysis) -> Iterator[EquilibriumBranch]:
    """A short formula is put in. The roots of one polynomial are treated together, in their coordinates."""
    system, groups = System(local.model), dict[tuple[Face, str], tuple[Chart, list[int]]]()
    is_many = len(local.equilibria) > _FEW
    for place, equilibrium in enumerate(local.equilibria):
        face = system.face(equilibrium.support)
        others = [e.location for e in local.equilibria if e.support == face.support and e is not equilibrium]
        if chart := _chart_of(face, equilibrium.location, [other for other in others if not other.special], is_many):
            groups.setdefault((face, repr(chart)), (chart, []))[1].append(place)
    taken = tuple(name for equilibrium in (*local.equilibria, *local.families) for name in equilibrium.let)
    for (face, _), (chart, places) in groups.items():
        own = tuple(local.equilibria[k] for k in places)
        yield EquilibriumBranch(face, tuple(places), own, chart, is_many, taken)


def _chart_of(face: Face, location: Location, others: Sequence[Location], is_many: bool) -> Chart | None:
    values = {x: location.expanded(location.point[x]) for x in face.support if location.point[x] != x}
    length = sum(map(size, values.values()))
    longest = READABLE // 3 if len(face.system.parameters) > 18 else READABLE
    if is_many:
        longest = 0
    if location.special:  # it may be where other equilibria meet, as x = 0 is for x' = p - x**2
        relations = tuple(r.lhs - r.rhs for r in location.exists if isinstance(r, sp.Eq))
        is_apart = all(other.form == "rational" for other in others)
        return Chart(values, relations) if location.form == "rational" and len(relations) == 1 and is_apart else None
    if not location.equations and length <= longest:
        if location.form == "rational" or not others:
            return Chart(values)
        if pair := _symmetric_pair(face, values, others):
            return pair
    if others and location.equations and length <= 3 * len(values):
        return Chart(values, tuple(map(location.expanded, location.equations)))
    return Chart({}, face.equations)


def _symmetric_pair(face: Face, values: Mapping[sp.Symbol, sp.Expr], others: Sequence[Location]) -> Chart | None:
    """Where one coordinate is plus or minus a square root, and the others are rational in it."""
    for x, value in values.items():
        square = shortest(value**2)
        if is_rational_function(square) and not is_rational_function(value):
            rest = {y: v if is_rational_function(v) else shortest(v / value) * x for y, v in values.items() if y != x}
            is_paired = any(is_zero(other.point[x] + value) for other in others)
            if is_paired and all(map(is_rational_function, rest.values())):
                chart = Chart(rest, (), {x: square})
                return chart if all(is_zero(chart(equation)) for equation in face.equations) else None
    return None


def facts_on(face: Face, chart: Chart) -> Facts:
    """What holds at the equilibria that solve a chart, in the symbols that it leaves."""
    stated = [sp.false if is_undefined(r) else r for r in map(chart, face.facts.relations)]
    for x, square in chart.squares.items():
        stated += [positive(square), zero(x**2 - square)]
    return Facts([*stated, *map(zero, chart.equations)])
