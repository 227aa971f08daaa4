"""`hopf`, `supercritical` and `subcritical` when a delay may be positive."""

from collections.abc import Callable, Iterable, Iterator

import sympy as sp
from flint import arb
from sympy.logic.boolalg import Boolean

from symdyn.algebra import balls, matrices
from symdyn.algebra.calculus import along, derivative, is_undefined
from symdyn.algebra.domains import definedness
from symdyn.algebra.expressions import all_of, any_of, negate, negative, nonzero, positive, symbols_in, zero
from symdyn.claims.context import Context
from symdyn.claims.finding import Finding, Repair
from symdyn.claims.statement import Statement
from symdyn.dynamics.delay import quasipolynomials as quasi
from symdyn.dynamics.delay.characteristic_roots import AxisPair, CharacteristicRoots
from symdyn.dynamics.delay.field import constrained_field, drift
from symdyn.dynamics.delay.quasipolynomials import Quasi
from symdyn.dynamics.spectrum import listed_eigenvalues
from symdyn.enclosures.points import Point
from symdyn.model.syntax import Node
from symdyn.prover.decide import Effort
from symdyn.prover.proofs import Proof
from symdyn.topics.bifurcation.derive.arithmetic import Complex
from symdyn.topics.delay.claims import sweep
from symdyn.topics.delay.claims.characteristic import CRITICAL, characteristic
from symdyn.topics.delay.claims.phases import FREQUENCY, Phases, frequency_slope
from symdyn.topics.delay.claims.stability import Route, at_every_crossing, first_route, has_crossing
from symdyn.topics.delay.derive.normal_form import CriticalPair
from symdyn.topics.delay.evaluate.check import roots_at
from symdyn.topics.delay.evaluate.hopf import HopfPoint

_METHOD = "the crossing equations in ball arithmetic"
_LARGEST_SYMBOLIC = 3
_TURNS = 4


class DelayedHopf(Statement):
    """`hopf(p)`: a simple imaginary pair crosses with non-zero speed. The other two: the sign of Re c1 there."""

    trials = 12

    def __init__(self, context: Context, node: Node) -> None:
        super().__init__(context, node)
        self.word = getattr(node, "name", "")
        self.parameter = context.reader.expression(node.args[0]) if hasattr(node, "args") else None
        self.function = characteristic(context)
        self.function.require_kept()

    def check(self, point: Point) -> Finding:
        linear = self.function.at(point)
        pairs = linear.on_axis if linear.is_defined else None
        if pairs is None:
            return Finding(None, "it is not known whether a characteristic root lies on the imaginary axis")
        if not pairs:
            roots = [root for root in roots_at(linear, count=8) if root.imag]
            nearest = listed_eigenvalues(sorted(roots, key=lambda root: abs(root.real))[:1])
            beside = f": the nearest pair is {nearest}" if roots else ""
            return Finding(False, f"no root is on the imaginary axis{beside}", _METHOD)
        findings = [self._judge(linear, pair) for pair in pairs]
        if self.parameter is None and len(pairs) > 1:
            return Finding(None, "several pairs of roots lie on the imaginary axis")
        return max(findings, key=lambda found: (found.truth is True, found.rigorous, found.truth is None))

    def _judge(self, linear: CharacteristicRoots, pair: AxisPair) -> Finding:
        roots = f"the roots ±{float(pair.frequency):.6g}i"
        if pair.multiplicity > 1:
            return Finding(False, f"{roots} are multiple", _METHOD)
        hopf = HopfPoint(linear, pair.frequency)
        value = arb((hopf.speed(self.parameter) if self.parameter is not None else hopf.cubic_coefficient()).real)
        sign = balls.sign_of(value)
        if self.parameter is not None:
            truth, reason = sign != 0, f"{roots} cross with speed {float(value):.5g}"
        else:
            truth = sign == (-1 if self.word == "supercritical" else 1)
            reason = f"at {roots} the first Lyapunov coefficient is {float(value / pair.frequency):.5g}"
        if sign is None:
            return Finding(
                None,
                f"at {roots} the deciding quantity is undefined or too near 0",
            )
        return Finding(truth, reason, _METHOD, rigorous=pair.is_exact or not truth)

    def prove(self, effort: Effort) -> Proof | None:
        if effort == Effort.QUICK and (proof := sweep.at_one_delay(self.function, self)):
            return proof
        order, also = (3, ()) if self.parameter is None else (2, (self.parameter,))
        smooth = all_of(self.function.face.smooth(order, also))
        if not (self.function.is_differentiable(effort) and self.context.known.facts.implies(smooth, effort)):
            return None
        for factors in self.function.versions():
            if proof := first_route(self.function, self._routes(factors), effort, 0.6):
                return proof
        return None

    def failures(self) -> Iterable[Boolean]:
        factors = [self.function.as_set(own) for own in self.function.factors]
        return [*(has_crossing(own) for own in factors if len(own.lags) == 1), sp.true]

    def repairs(self, point: Point) -> Iterator[Repair]:
        if self.parameter is None:
            other = "subcritical" if self.word == "supercritical" else "supercritical"
            yield Repair("false theorem", f"the bifurcation is {other}", then=other)

    def _routes(self, factors: list[Quasi]) -> Iterator[Route]:
        function = self.function
        repeated = [function.as_set(own) for own in function.repeated]
        delayed = [own for own in factors if own.lags]
        if (
            CRITICAL in symbols_in(*self.context.known.assumed)
            and not function.moves
            and not any(f in repeated for f in delayed)
        ):
            needs = [zero(function.lag(function.delay) - CRITICAL)]
            for own in delayed:
                phases = self._phases(own, factors)
                needs += self._at_root(own, factors, phases, self._first_turn(own, phases))
            yield self._theorem, needs
        for own in (own for own in factors if own not in repeated):
            phases = self._phases(own, factors)
            for exists, marks in self._placements(own, phases):
                yield self._theorem, [*exists, *self._at_root(own, factors, phases, marks)]

    def _phases(self, own: Quasi, factors: list[Quasi]) -> Phases:
        of_matrices = [] if self._only_the_lag_varies(own) else map(self.function.lag, self.function.field.lags)
        return Phases([*(lag for factor in factors for lag in factor.lags), *of_matrices])

    def _only_the_lag_varies(self, own: Quasi) -> bool:
        """Whether the factor is P + Q*exp(-lambda*lag), and the parameter moves its lag and nothing else."""
        function, parameter = self.function, self.parameter
        if parameter not in function.field.delays or len(own.lags) != 1:
            return False
        if function.moves if parameter == function.delay else parameter in function.field.outside_lags:
            return False
        source = next(f for f in (*function.factors, function.whole) if function.as_set(f) == own)
        slopes = {(derivative(lag, parameter), function.lag(lag) != 0) for lag in source.lags} - {(0, False)}
        return len(slopes) == 1 and all(slope.is_Rational and slope != 0 and is_set for slope, is_set in slopes)

    @property
    def _theorem(self) -> str:
        if self.parameter is None:
            return "the crossing equations, and the sign of the cubic coefficient of the normal form"
        return "the crossing equations: a simple pair lies on the imaginary axis, and crosses it with non-zero speed"

    def _first_turn(self, own: Quasi, phases: Phases) -> list[Boolean]:
        """At the critical delay the phase is the least positive one, if every lag is a multiple of the delay."""
        delay = self.function.delay
        if self.parameter is not None or any(not (lag / delay).is_Rational for lag in self.function.field.lags):
            return []
        if len(phases.each) > 1:
            return []
        (phase,) = phases.each
        return [zero(FREQUENCY * phase.lag - phase.angle), *phase.facts(self.function.stated)]

    def _placements(self, own: Quasi, phases: Phases) -> Iterator[tuple[list[Boolean], list[Boolean]]]:
        """Hypotheses under which the factor has an imaginary root at the lag that is set; and what marks that root."""
        if not own.lags and own.degree in (2, 3):
            yield [zero(sp.S(matrices.hurwitz(own.present, own.degree - 1))), positive(own.present[2])], []
        if len(own.lags) != 1:
            return
        alone = Phases(own.lags)
        (phase,) = alone.each
        facts = phase.facts(self.function.stated)
        turns = any_of(zero(FREQUENCY * phase.lag - phase.angle - 2 * sp.pi * k) for k in range(_TURNS))
        slope, coefficients = frequency_slope(own, FREQUENCY**2), quasi.frequency_polynomial(own)
        choices: list[tuple[Boolean, list[Boolean]]] = [(negative(coefficients[-1]), [])]
        if own.degree == 2:
            two = [negative(coefficients[1]), positive(coefficients[1] ** 2 - 4 * coefficients[2])]
            choices = [(any_of([choices[0][0], all_of(two)]), [positive(slope)])]
            choices.append((all_of([*two, positive(coefficients[2])]), [negative(slope)]))
        for exists, marks in choices:
            placed = any_of([negate(all_of([*alone.root_of(own), *marks, *facts])), turns])
            is_shared = self.parameter is None and [other.lag for other in phases.each] == [phase.lag]
            yield [exists, placed], [*marks, *([*facts, turns] if is_shared else [])]

    def _at_root(self, own: Quasi, factors: list[Quasi], phases: Phases, marks: list[Boolean]) -> Iterator[Boolean]:
        """What must hold wherever the factor has an imaginary root with these marks."""
        elsewhere = negate(all_of([*phases.root_of(own), *marks]))
        values = [phases.value(other) for other in factors if other is not own and (other.lags or other.degree > 1)]
        goals = [any_of([nonzero(sp.S(value.real)), nonzero(sp.S(value.imag))]) for value in values]
        if not self._only_the_lag_varies(own):
            goals += self._speed(phases) if self.parameter is not None else self._direction(phases)
        elif not marks:  # a mark is a sign of the slope
            yield at_every_crossing(own, nonzero)
        yield from (any_of([elsewhere, goal]) for goal in goals)

    def _speed(self, phases: Phases) -> list[Boolean]:
        """Re(d lambda/dp) is not 0; it is undefined at a multiple root."""
        function, parameter = self.function, self.parameter
        face = self.context.general.face(function.face.support)
        speeds = drift(face, parameter)
        if speeds is None or len(face.system.variables) > _LARGEST_SYMBOLIC:
            return [sp.false]
        pair = self._pair(phases)
        rows = [[derivative(equation, x) for x in face.support] for equation in face.equations]
        fold = [Complex(self.context.quantities.settled(sp.S(matrices.determinant(rows))))] if speeds else []

        def rate(expression: sp.Expr) -> sp.Expr:
            return self.context.quantities.settled(
                along(face.restrict(expression.xreplace(function.field.implied)), {parameter: sp.S.One, **speeds})
            )

        return _defined_and([pair.slope, *fold], pair.speed(rate), nonzero)

    def _direction(self, phases: Phases) -> list[Boolean]:
        if len(self.context.model.variables) > _LARGEST_SYMBOLIC:
            return [sp.false]
        higher = [e for order in (2, 3) for row in self.function.field.derivatives(order) for e in row.values()]
        if not self.context.known.facts.implies(all_of(definedness(*map(self.context.quantities.settled, higher)))):
            return [sp.false]
        pair, sign = self._pair(phases), negative if self.word == "supercritical" else positive
        return _defined_and([pair.slope, *pair.resonances()], pair.cubic_coefficient(), sign)

    def _pair(self, phases: Phases) -> CriticalPair:
        function = self.function
        turns = [phases.turn(function.lag(lag)) for lag in function.field.lags]
        short = {
            plain: self.context.quantities.with_short_entries(named)
            for rows in zip(function.field.matrices, function.parts)
            for row in zip(*rows)
            for plain, named in zip(*row)
        }

        def value(expression: sp.Expr) -> sp.Expr:
            if expression in function.field.lags:
                return function.lag(expression)
            return short[expression] if expression in short else self.context.quantities.settled(expression)

        blocks = quasi.blocks(function.parts)
        place = max(
            blocks, key=lambda b: (any(p[i][j] != 0 for p in function.parts[1:] for i in b for j in b), len(b))
        )[-1]
        return CriticalPair(constrained_field(function.face), value, FREQUENCY, turns, (place, place))


def _defined_and(divisors: list[Complex], value: Complex, sign: Callable[[sp.Expr], Boolean]) -> list[Boolean]:
    """A proof takes for granted that its goal is defined, so that is made a goal too."""
    real = sp.S(value.real)
    regular = [any_of([nonzero(sp.S(d.real)), nonzero(sp.S(d.imag))]) for d in divisors]
    return [sp.false] if is_undefined(real) else [*regular, sign(real)]
