"""Every isolated equilibrium over a box of parameter values, from the closed forms wherever they serve.

The closed forms of each face are tested against certified root isolation at a few exact points of the box. A face with
no closed form, or whose formulas degenerate at the fixed values, is solved by Newton's method from such points instead.
"""

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from symdyn.algebra.forms import is_zero
from symdyn.dynamics.faces import Face, Support, System
from symdyn.dynamics.grid_stability import STABLE, GridStability
from symdyn.dynamics.kinds import kind_at, kind_of
from symdyn.dynamics.rest_points import RestPoints, equilibria_on, gathered
from symdyn.errors import InputError
from symdyn.solvers.polynomials import real_roots
from symdyn.solvers.relations import compile_conditions, compile_named
from symdyn.topics.local.derive.analysis import Equilibrium, LocalAnalysis
from symdyn.topics.local.evaluate.face_equations import FaceEquations, are_same, distinct

Range = tuple[sp.Symbol, sp.Rational, sp.Rational]
LARGE = 6  # variables, from which each exact point is costly
_TESTS, _SEEDINGS = {False: 3, True: 1}, {False: 12, True: 3}  # by whether the model is large
_RELAYS = 400
_STRIDES = (618, 414, 732, 236, 646, 317)  # thousandths of a range: near quadratic irrationals, so points spread evenly


@dataclass(frozen=True)
class Group:
    """The equilibria of one formula; or, with no `closed_form`, all those of one support."""

    support: Support
    closed_form: Equilibrium | None


@dataclass(frozen=True, eq=False)
class Found:
    """Column j of `states` is an equilibrium at the point places[j]; `stability` is as in `grid_stability`."""

    places: np.ndarray
    states: np.ndarray
    stability: np.ndarray


def typical_sizes(states: np.ndarray) -> np.ndarray:
    """For each row, the median size of its non-zero entries, or 1."""
    return np.array([np.median(row[row > 0]) if row.any() else 1.0 for row in np.abs(states)])


class Atlas:
    """`values` fixes the parameters that `ranges` leaves. Stability is at the delays that these set.

    `anchors` are the exact points for tests and seeds; by default they are spread over the box.
    `without_formulas` lists the supports that are left to Newton's method, which can miss an equilibrium.
    """

    def __init__(
        self,
        local: LocalAnalysis,
        values: Mapping[sp.Symbol, sp.Expr],
        ranges: Sequence[Range],
        anchors: Sequence[Sequence[sp.Rational]] = (),
    ) -> None:
        self.local, self.ranges, model = local, tuple(ranges), local.model
        self.varied = tuple(parameter for parameter, _, _ in ranges)
        if len(set(self.varied)) < len(self.varied):
            raise InputError("the varied parameters must differ")
        self.system = System(model, {p: value for p, value in values.items() if p not in self.varied})
        if missing := [p.name for p in self.system.parameters if p not in self.varied]:
            raise InputError(f"no value is given for {', '.join(missing)}")
        self.ends = np.array([(float(low), float(high)) for _, low, high in ranges])
        self.is_delayed = not kind_at(self.system).is_finite_dimensional
        allowed = [*self.system.admissible.relations, *kind_of(model).admissible]
        self.allows = compile_conditions(allowed, self.varied, self.system.values)
        self.is_large = len(model.variables) >= LARGE
        self._anchors = self._allowed(anchors or list(self._spread(1000)))[: _SEEDINGS[self.is_large]]
        self._tests = range(len(self._anchors))[: _TESTS[self.is_large]]
        if not self._anchors:
            raise InputError(
                f"the model's assumptions allow next to none of the range of {' and '.join(map(str, self.varied))}"
            )
        faces = [face for face in map(self.system.face, self.system.supports) if face.is_defined]
        self._systems = [System(model, self.system.values | dict(zip(self.varied, a))) for a in self._anchors]
        self._certified: dict[tuple[int, Support], RestPoints] = {}
        tests = [gathered([self._exact(k, f.support) for f in faces]) for k in self._tests]
        self.has_continuum = any(test.families for test in tests)
        self._ends_of_continua = {point.support for test in tests for point in test.ends}
        states = [list(point.coordinates.values()) for test in tests for point in test.isolated]
        self._typical = typical_sizes(np.reshape(states, (-1, len(model.variables))).T)
        solvers = [solver for face in faces for solver in self._solvers_for(face)]
        self.without_formulas = tuple(solver.group.support for solver in solvers if isinstance(solver, _ByNewton))
        self._solvers = [solver for solver in solvers if not isinstance(solver, _ByNewton) or solver.has_found_any]
        self.groups = tuple(solver.group for solver in self._solvers)

    def at(self, points: np.ndarray) -> list[Found]:
        """For each group, its equilibria at the columns of `points`. There are none where the assumptions fail."""
        allowed = np.flatnonzero(self.allows(*points))
        with np.errstate(all="ignore"):
            found = [solver.at(points[:, allowed], self.is_delayed) for solver in self._solvers]
        return [Found(allowed[part.places], part.states, part.stability) for part in found]

    def linearisation(self, group: Group) -> GridStability:
        return next(solver.linearisation for solver in self._solvers if solver.group is group)

    def _spread(self, count: int) -> Iterator[tuple[sp.Rational, ...]]:
        for k in range(1, count + 1):
            shares = [sp.Rational(k * _STRIDES[j % len(_STRIDES)] % 1009, 1009) for j in range(len(self.ranges))]
            yield tuple(low + share * (high - low) for (_, low, high), share in zip(self.ranges, shares))

    def _allowed(self, anchors: Sequence[Sequence[sp.Rational]]) -> list[Sequence[sp.Rational]]:
        return [a for a, allowed in zip(anchors, self.allows(*np.array(anchors, dtype=float).T)) if allowed]

    def _exact(self, anchor: int, support: Support) -> RestPoints:
        if (anchor, support) not in self._certified:
            self._certified[anchor, support] = equilibria_on(self._systems[anchor].face(support))
        return self._certified[anchor, support]

    def _states(self, anchor: int, support: Support) -> np.ndarray:
        rows = [list(point.coordinates.values()) for point in self._exact(anchor, support).isolated]
        return np.array(rows).reshape(-1, len(self.system.variables)).T

    def _solvers_for(self, face: Face) -> Sequence["_Solver"]:
        derived = [e for e in self.local.equilibria if e.support == face.support and self._applies(e)]
        if not derived and face.support in self._ends_of_continua:
            return []
        if all(e.location.polynomial or not e.equations for e in derived):
            formulas = [_ByFormula(face, self.varied, equilibrium) for equilibrium in derived]
            if all(self._agree(formulas, k, face.support) for k in self._tests):
                return formulas
        certified = [self._states(k, face.support) for k in range(len(self._anchors))]
        is_nonzero = [x in face.support for x in self.system.variables]
        guess = np.where(is_nonzero, self._typical, 0)  # in case no anchor has any
        seeds = np.column_stack([*certified, guess, guess / 7])
        shares = np.arange(1, _RELAYS + 1) * np.sqrt([2, 3, 5, 7, 11, 13] * len(self.ends))[: len(self.ends), None] % 1
        relays = self.ends[:, :1] + np.ptp(self.ends, axis=1)[:, None] * shares
        return [_ByNewton(face, self.varied, seeds, relays, self.ends)]

    def _applies(self, equilibrium: Equilibrium) -> bool:
        """Equilibria that need an equation among the parameters count only if it holds all over the box."""
        needed = (self.system.fixed(c.lhs - c.rhs) for c in equilibrium.exists if isinstance(c, sp.Eq))
        return not equilibrium.location.special or all(map(is_zero, needed))

    def _agree(self, formulas: Sequence["_ByFormula"], anchor: int, support: Support) -> bool:
        exact, states = self._exact(anchor, support), self._states(anchor, support)
        with np.errstate(all="ignore"):
            parts = [f.at(np.array(self._anchors[anchor], dtype=float)[:, None], False) for f in formulas]
        found = [(state, verdict) for part in parts for state, verdict in zip(part.states.T, part.stability)]
        return (bool(exact.gaps) or len(found) == len(exact.isolated)) and all(
            any(are_same(s, state) and point.spectrum.is_stable in (None, verdict == STABLE) for s, verdict in found)
            for point, state in zip(exact.isolated, states.T)
        )


class _Solver:
    def __init__(self, face: Face, varied: Sequence[sp.Symbol], closed_form: Equilibrium | None) -> None:
        self.face, self.varied, self.group = face, varied, Group(face.support, closed_form)

    @functools.cached_property
    def linearisation(self) -> GridStability:
        return kind_of(self.face.system.model).on_grid(self.face, self.varied)

    @functools.cached_property
    def equations(self) -> FaceEquations:
        return FaceEquations(self.face, self.varied)

    def at(self, points: np.ndarray, delayed: bool) -> Found:
        raise NotImplementedError


class _ByFormula(_Solver):
    def __init__(self, face: Face, varied: Sequence[sp.Symbol], equilibrium: Equilibrium) -> None:
        super().__init__(face, varied, equilibrium)
        system, let, polynomial = face.system, equilibrium.let, equilibrium.location.polynomial
        arguments = (*system.variables, *varied)
        self._coefficients = polynomial and compile_named(polynomial.coefficients, varied, system.values, let)
        self._root_row = system.variables.index(polynomial.variable) if polynomial else None
        steps = equilibrium.location.steps if polynomial else [(x, equilibrium.point[x]) for x in face.support]
        self._steps = [(system.variables.index(x), compile_named([f], arguments, system.values, let)) for x, f in steps]
        self._exists = compile_conditions(equilibrium.exists, arguments, system.values, let)
        decides = equilibrium.stability.differentiable if equilibrium.stable is not None else [sp.false]
        self._is_decided = compile_conditions(decides, arguments, system.values, let)
        self._stable = compile_conditions(equilibrium.stable or (), arguments, system.values, let)

    def at(self, points: np.ndarray, delayed: bool) -> Found:
        variables, real = self.face.system.variables, self.face.system.model.real
        places = np.arange(points.shape[1])
        if self._coefficients and self._root_row is not None:
            roots = real_roots(self._coefficients(*points)).T
            places, slots = np.nonzero(roots > (-np.inf if variables[self._root_row] in real else 0))
        states, at = np.zeros((len(variables), len(places))), points[:, places]
        if self._root_row is not None:
            states[self._root_row] = roots[places, slots]
        for row, formula in self._steps:
            states[row] = formula(*states, *at)[0]
        kept = np.flatnonzero(np.isfinite(states).all(0) & self._exists(*states, *at))
        places, states, at = places[kept], states[:, kept], at[:, kept]
        if self._root_row is not None:  # substituting a root back can lose digits
            states, solved = self.equations.solve(states, at, 6)
            places, states, at = places[solved], states[:, solved], at[:, solved]
        if delayed:
            return Found(places, states, self.linearisation.stability(states, at))
        verdicts = self._stable(*states, *at).astype(int)
        # The closed forms say less of the derivative than may be known at the fixed values.
        if (open_ := ~self._is_decided(*states, *at)).any():
            verdicts[open_] = self.linearisation.stability(states[:, open_], at[:, open_])
        return Found(places, states, verdicts)


class _ByNewton(_Solver):
    """Certified equilibria are carried to some hundreds of relay points, and each point starts from nearby relays."""

    def __init__(
        self, face: Face, varied: Sequence[sp.Symbol], seeds: np.ndarray, relays: np.ndarray, ends: np.ndarray
    ) -> None:
        super().__init__(face, varied, None)
        self._widths = np.ptp(ends, axis=1)
        # A coordinate of either sign can creep towards 0, and so to an equilibrium of a smaller face.
        signed = [x in face.support and x in face.system.model.real for x in face.system.variables]
        self._least = np.where(signed, 1e-7 * np.abs(seeds).max(1), -1.0)[:, None]
        self._relays, count = relays, relays.shape[1]
        self._known = self._solved(np.repeat(np.arange(count), seeds.shape[1]), np.tile(seeds, count), relays)
        for _ in range(3):
            self._known = self._from_relays(relays)
        self.has_found_any = bool(self._known[0].size)

    def _solved(self, places: np.ndarray, starts: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        states, solved = self.equations.solve(starts, points[:, places], 30)
        solved &= (np.abs(states) > self._least).all(0) & self.equations.are_inside(*states, *points[:, places])
        return distinct(places[solved], states[:, solved])

    def _from_relays(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From the two nearest relays with each number of equilibria, so that those about to vanish are tried too."""
        from scipy.spatial import KDTree

        relays, states = self._known
        numbers = np.bincount(relays, minlength=self._relays.shape[1])
        chosen = [np.empty((points.shape[1], 0), dtype=int)]
        for alike in (np.flatnonzero(numbers == number) for number in np.unique(numbers[numbers > 0])):
            tree = KDTree(self._relays[:, alike].T / self._widths)
            chosen.append(alike[tree.query(points.T / self._widths, [1, 2][: len(alike)])[1]])
        nearest, neighbours = np.hstack(chosen).ravel(), max(1, np.hstack(chosen).shape[1])
        first, last = (np.searchsorted(relays, nearest, side) for side in ("left", "right"))
        pair, rank = np.nonzero(np.arange((last - first).max(initial=0)) < (last - first)[:, None])
        return self._solved(pair // neighbours, states[:, first[pair] + rank], points)

    def at(self, points: np.ndarray, delayed: bool) -> Found:
        places, states = self._from_relays(points)
        return Found(places, states, self.linearisation.stability(states, points[:, places]))
