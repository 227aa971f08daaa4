"""A root i*omega of a characteristic function as real relations, with true facts about its phase omega*lag."""

from collections.abc import Iterator, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.expressions import all_of, any_of, negative, nodes, nonnegative, positive, zero
from symdyn.dynamics.delay import quasipolynomials as quasi
from symdyn.dynamics.delay.quasipolynomials import Quasi
from symdyn.prover.function_facts import same_sign
from symdyn.topics.bifurcation.derive.arithmetic import Complex

FREQUENCY = sp.Symbol("(frequency)")
_HIGHEST_POWER = 8
_INVERSES = (sp.acos, sp.asin, sp.atan, sp.atan2)


class Phase:
    """An `angle` in (0, 2*pi] with its cosine and sine, which stands for omega*lag up to whole turns."""

    def __init__(self, lag: sp.Expr, label: object = "", angle: sp.Expr | None = None) -> None:
        self.lag = lag
        if angle is None:
            self.angle, self.cosine, self.sine = sp.symbols([f"({name}{label})" for name in ("angle", "cos", "sin")])
        else:
            self.angle, self.cosine, self.sine = angle, sp.cos(angle), sp.sin(angle)

    @property
    def on_circle(self) -> Boolean:
        return zero(self.cosine**2 + self.sine**2 - 1)

    def facts(self, formulas: Sequence[sp.Basic]) -> list[Boolean]:
        """Its quadrant, and its order against each inverse trigonometric function in the formulas."""
        c, s, angle, quarter = self.cosine, self.sine, self.angle, sp.pi / 2
        axes = [(zero(s - 1), zero(c)), (zero(c + 1), zero(s)), (zero(s + 1), zero(c)), (zero(c - 1), zero(s))]
        cases = [all_of([*axis, zero(angle - k * quarter)]) for k, axis in enumerate(axes, 1)]
        for k, (across, up) in enumerate([(c, s), (-c, s), (-c, -s), (c, -s)]):
            inside = positive(angle - k * quarter), positive((k + 1) * quarter - angle)
            cases.append(all_of([positive(across), positive(up), *inside]))
        found = [self.on_circle, positive(angle), any_of(cases)]
        for atom in (node for node in nodes(*formulas) if isinstance(node, _INVERSES)):
            found += self._against(atom)
        if any(node.is_Rational and node.q % 3 == 0 for node in nodes(*formulas)):
            found += [self._against_cosine(sp.pi * k / 3, sp.cos(sp.pi * k / 3)) for k in (1, 2)]
        if any(node.is_Rational and node.q == 4 for node in nodes(*formulas)):
            found.append(self._against_tangent(sp.pi / 4, sp.S.One))
        return found

    @property
    def small_angle_bounds(self) -> list[Boolean]:
        return [
            positive(self.angle - self.sine),
            positive(self.angle + self.sine),
            positive(self.angle**2 - 2 + 2 * self.cosine),
        ]

    def _against(self, atom: sp.Expr) -> Iterator[Boolean]:
        c, s = self.cosine, self.sine
        if isinstance(atom, sp.atan2):
            up, across = atom.args
            for turns, side in ((0, 1), (1, -1)):  # within one half of the plane
                order = same_sign(self.angle - 2 * sp.pi * turns - atom, s * across - c * up)
                yield any_of([nonnegative(-side * s), nonnegative(-side * up), order])
        elif isinstance(atom, sp.atan):
            yield self._against_tangent(atom, atom.args[0])
        else:
            yield self._against_cosine(atom if isinstance(atom, sp.acos) else sp.pi / 2 - atom, atom.args[0])

    def _against_cosine(self, principal: sp.Expr, value: sp.Expr) -> Boolean:
        upper = [nonnegative(sp.pi - self.angle), same_sign(self.angle - principal, value - self.cosine)]
        lower = [negative(sp.pi - self.angle), same_sign(2 * sp.pi - self.angle - principal, value - self.cosine)]
        return any_of([all_of(upper), all_of(lower)])

    def _against_tangent(self, principal: sp.Expr, value: sp.Expr) -> Boolean:
        c, s = self.cosine, self.sine
        places = [[positive(c), positive(s)], [negative(c)], [positive(c), nonnegative(-s)]]
        orders = (same_sign(self.angle - k * sp.pi - principal, (s - value * c) * (-1) ** k) for k in range(3))
        return any_of([zero(c), *(all_of([*place, order]) for place, order in zip(places, orders))])


class Phases:
    """One phase for each family of lags that are multiples of one another. Relations between families are ignored."""

    def __init__(self, lags: Sequence[sp.Expr], frequency: sp.Expr = FREQUENCY, label: str = "") -> None:
        self.frequency = frequency
        families: dict[sp.Expr, list[sp.Expr]] = {}
        for lag in (lag for lag in lags if lag != 0):
            multiple, base = lag.as_content_primitive()
            families.setdefault(base, []).append(multiple)
        units: list[sp.Expr] = []
        for base, multiples in families.items():
            unit = quasi.unit_of(multiples)
            units += [
                m * base for m in ([unit] if max(multiples) <= _HIGHEST_POWER * unit else dict.fromkeys(multiples))
            ]
        self.each = [Phase(unit, f"{label}{k}") for k, unit in enumerate(units)]

    def turn(self, lag: sp.Expr) -> Complex:
        """exp(-i*omega*lag)."""
        total = Complex(sp.S.One, sp.S.Zero)
        if lag != 0:
            multiple, base = lag.as_content_primitive()
            units = ((phase, *phase.lag.as_content_primitive()) for phase in self.each)
            powers = [(multiple / unit, phase) for phase, unit, own in units if own == base]
            power, phase = min((pair for pair in powers if pair[0].is_Integer), key=lambda pair: pair[0])
            for _ in range(int(power)):
                total *= Complex(phase.cosine, -phase.sine)
        return total

    def value(self, terms: dict[sp.Expr, Sequence[sp.Expr]] | Quasi) -> Complex:
        """A quasi-polynomial at i*omega."""
        items = terms.terms.items() if isinstance(terms, Quasi) else terms.items()
        return sum((Complex(*quasi.on_axis(own, self.frequency)) * self.turn(lag) for lag, own in items), Complex(0))

    def root_of(self, own: Quasi) -> list[Boolean]:
        """That i*omega is a root, with omega > 0."""
        value = self.value(own)
        found = [positive(self.frequency), zero(sp.S(value.real)), zero(sp.S(value.imag))]
        if len(own.lags) == 1:
            found.append(zero(frequency_value(own, self.frequency**2)))
        return [*found, *(phase.on_circle for phase in self.each)]


def frequency_value(own: Quasi, square: sp.Expr) -> sp.Expr:
    """|P|**2 - |Q|**2 where omega**2 is `square`."""
    return sp.Add(*(c * square**k for k, c in enumerate(reversed(quasi.frequency_polynomial(own)))))


def frequency_slope(own: Quasi, square: sp.Expr) -> sp.Expr:
    """Its derivative by omega**2, which has the sign of the crossing's direction."""
    return sp.Add(*(k * c * square ** (k - 1) for k, c in enumerate(reversed(quasi.frequency_polynomial(own))) if k))
