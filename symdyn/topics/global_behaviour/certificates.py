"""The steps of a global argument, as plain data. Each docstring is the theorem that the checker applies.

"The limit set" is that of one solution, and every step may use what the earlier ones proved.
"""

from dataclasses import dataclass
from typing import Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

Support = tuple[sp.Symbol, ...]
Coordinates = tuple[tuple[sp.Symbol, sp.Expr], ...]
#: The argument of a `Piece`'s slope.
ARGUMENT = sp.Symbol("the argument")


@dataclass(frozen=True)
class Positivity:
    """Each x' = G + x*F has G >= 0 and F continuous, so x(t) >= x(0)*exp(integral of F) > 0."""


@dataclass(frozen=True)
class Invariance:
    """The flow points outward nowhere on the boundary of this set, which holds the start (Nagumo's theorem)."""

    relations: tuple[Boolean, ...]


@dataclass(frozen=True)
class Survival:
    """x' >= x*`rate`, with a rate that is bounded, so x does not tend to 0 in finite time."""

    variable: sp.Symbol
    rate: sp.Expr


@dataclass(frozen=True)
class Floor:
    """x' >= inflow - loss*x with positive constants, so after any first instant x stays above some `level` > 0."""

    variable: sp.Symbol
    inflow: sp.Expr
    loss: sp.Expr
    level: sp.Symbol


@dataclass(frozen=True)
class Threshold:
    """x' <= 0 wherever x exceeds a bounded `level`, so x is bounded. A real x has x*x' <= 0 where x**2 exceeds it."""

    variable: sp.Symbol
    level: sp.Expr


@dataclass(frozen=True)
class Confined:
    """The invariant region has x <= `level`, a constant, so the non-negative x is bounded."""

    variable: sp.Symbol
    level: sp.Expr


@dataclass(frozen=True)
class Overshoot:
    """x' <= growth*x, and x' <= 0 while x(t - lag) > level, so limsup x <= level*exp(growth*lag)."""

    variable: sp.Symbol
    lag: sp.Expr
    growth: sp.Expr
    level: sp.Expr


@dataclass(frozen=True)
class Summand:
    """weight*x, or weight*(x - centre)**2 if there is a centre; x is read at t - lag."""

    variable: sp.Symbol
    weight: sp.Expr
    centre: sp.Expr | None = None
    lag: sp.Expr = sp.S.Zero


@dataclass(frozen=True)
class Dissipation:
    """W' + decay*W is the sum of the first entries of `caps`, each at most the second, which is bounded above.

    So W, the sum of the `summands`, is bounded, and limsup W <= `bound` if one is given. With no decay, W' <= 0.
    """

    summands: tuple[Summand, ...]
    decay: sp.Expr
    caps: tuple[tuple[sp.Expr, sp.Expr], ...]
    bound: sp.Expr | None = None


@dataclass(frozen=True)
class Oscillator:
    """Two real variables are bounded, as one of them obeys x'' + D(x, x') + g(x) = 0 with D(x, 0) = 0.

    The `position` x has x' = c*y + h(x), for the `partner` y and a constant c. G is the integral of g.
    energy: x'*D >= 0, so x'**2/2 + G(x) does not grow; and G tends to infinity on both sides.
    lienard: D = f(x)*x', the integral F of f tends to infinity with the sign of x, and x*g(x) > 0 far out.
        With x clipped to a wide interval as s(x), (x' + F(x) - s(x))**2/2 + G(x) does not grow where it is large.
    pendulum: D and g have one period in x, g is odd and not 0, and x'*D > 0 unless x' = 0. On the cylinder the
        limit set holds only equilibria (LaSalle), so in the end x passes no point at which g is not 0.
    """

    position: sp.Symbol
    partner: sp.Symbol
    reason: Literal["energy", "lienard", "pendulum"]


@dataclass(frozen=True)
class PhaseLine:
    """A scalar x' has the sign of `value` - x all over an `interval` that holds the start and reaches the value.

    So x moves towards the value, and tends to it.
    """

    value: sp.Expr
    interval: tuple[Boolean, ...] = ()


@dataclass(frozen=True)
class Centre:
    """`multiplier` times a planar field has no divergence, so it has a first integral near the equilibrium `point`.

    The Jacobian's determinant is positive there, so the integral has a strict extremum, ringed by periodic orbits.
    """

    point: Coordinates
    multiplier: sp.Expr


@dataclass(frozen=True)
class Limit:
    """limsup W <= bound (side 1) or liminf W >= bound (side -1), since W moves back wherever it is past the bound.

    By the fluctuation lemma W' tends to 0 along times at which W tends to its upper or lower limit.
    The rate is scale*W', divided by W if `relative`. It is on the right side of `comparison` at all times,
    and that in turn is on the right side of `estimate` on the limit set; either may be left out.
    """

    function: sp.Expr
    side: int
    bound: sp.Expr
    relative: bool = False
    comparison: sp.Expr | None = None
    estimate: sp.Expr | None = None
    scale: sp.Expr = sp.S.One


@dataclass(frozen=True)
class Acyclic:
    """A planar system has no periodic orbit in a convex set.

    dulac: the divergence of `multiplier` times the field has one sign. The multiplier may name `centre`, an
        equilibrium that the orbit would enclose. `share` and the rest of the divergence over B each have that sign.
    index: every equilibrium is a saddle, or there is none.     monotone: it is cooperative, or competitive.
    """

    pair: Support
    reason: Literal["dulac", "index", "monotone"]
    multiplier: sp.Expr = sp.S.One
    centre: Support = ()
    share: sp.Expr = sp.S.Zero


#: Why a group grows on a face: nothing recurs there, or it grows everywhere, at the means, or at the equilibria.
Growth = Literal["transient", "everywhere", "means", "equilibria"]
#: For the face with these variables present, why one of its planar subsystems has no cycle.
Planes = tuple[tuple[Support, Acyclic], ...]


@dataclass(frozen=True)
class Invasion:
    """The sum of the `group`, or its product, is an average Lyapunov function, so it has a positive lower limit.

    It grows on average over every ergodic measure on the part of the limit set where it vanishes. On each face
    either it grows everywhere, or all such measures sit at equilibria, or their means do (Lotka-Volterra).
    """

    group: Support
    is_product: bool = False
    planes: Planes = ()
    faces: tuple[tuple[Support, Growth], ...] = ()  # for a reader; the checker lists them afresh


@dataclass(frozen=True)
class Supply:
    """x > 0 on the limit set: if it vanished it would have done so for all past time, as would `chain` in turn."""

    variable: sp.Symbol
    chain: Support = ()


@dataclass(frozen=True)
class Settling:
    """The limit set holds an equilibrium (Poincare-Bendixson), which can only be `point`, and that is a sink.

    If `only_sinks`, every equilibrium that it may hold, in a planar system, is a sink. Their basins are open and
    cover the open quadrant, which is connected. So there is one, the basin of `point`.
    """

    point: Coordinates
    planes: Planes = ()
    only_sinks: bool = False


@dataclass(frozen=True)
class Piece:
    """The integral of `slope`, a function of `ARGUMENT`, from the equilibrium's value of `argument` to its own.

    The argument's rate is written about the equilibrium: less its value there, times argument/centre if `relative`.
    """

    argument: sp.Expr
    slope: sp.Expr
    relative: bool


@dataclass(frozen=True)
class Form:
    """d^T Q d for the `deviations` d, where `matrix` Q is positive definite by Sylvester's criterion."""

    deviations: tuple[sp.Expr, ...]
    matrix: tuple[tuple[sp.Expr, ...], ...]


@dataclass(frozen=True)
class Product:
    """factor*coefficient with neither negative; the coefficient is positive if `strict`."""

    factor: sp.Expr
    coefficient: sp.Expr
    strict: bool


@dataclass(frozen=True)
class Entropy:
    """coefficient*(u - 1 - log(u)) at u = `ratio`, with a coefficient as in `Product`."""

    ratio: sp.Expr
    coefficient: sp.Expr
    strict: bool


Part = Form | Product | Entropy


@dataclass(frozen=True)
class Lyapunov:
    """V, the sum of the `pieces` and of each `memory` part's integral over its lag, has V' = -(sum of the `parts`).

    An orbit on which V' = 0 has each of `order` at its equilibrium value in turn, and with them every piece
    (LaSalle). If `eventual`, the parts have their signs on the limit set only, which is chain transitive.
    """

    point: Coordinates
    pieces: tuple[Piece, ...]
    parts: tuple[Part, ...]
    order: tuple[sp.Expr, ...]
    eventual: bool = False
    memory: tuple[tuple[Part, sp.Expr], ...] = ()


@dataclass(frozen=True)
class FirstIntegral:
    """V, the sum of the `pieces` about `point`, is constant along solutions.

    So each piece is bounded, and its argument keeps away from wherever the piece tends to infinity.
    """

    point: Coordinates
    pieces: tuple[Piece, ...]


@dataclass(frozen=True)
class Feedback:
    """A scalar delay equation whose positive equilibrium `value` attracts by a classical theorem.

    wright: x' = k*x*(value - x(t - lag)) with k*value*lag <= 3/2.
    schwarzian: x' = f(x(t - lag)) - d*x, where f has one hump and a negative Schwarzian derivative, and
        |f'(value)| <= d. The fixed point of f/d then attracts (Singer), and with it the equilibrium, at any lag.
    """

    value: sp.Expr
    theorem: Literal["wright", "schwarzian"]


@dataclass(frozen=True)
class Escape:
    """Solutions are unbounded from the set where each of `growing` is above its number and the rest are in `box`.

    The set is invariant, and on it the least of the ratios x/number increases. A box's upper end may be None.
    """

    growing: Coordinates
    box: tuple[tuple[sp.Symbol, sp.Expr, sp.Expr | None], ...]


@dataclass(frozen=True)
class Sector:
    """other >= slope*variable is invariant, and there variable' <= -decay*variable."""

    variable: sp.Symbol
    other: sp.Symbol
    slope: sp.Expr
    decay: sp.Expr
