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
class Majorant:
    """The deviations d = side*(x - centre) of a group have d' <= M*d, for a Metzler matrix M with no positive root.

    So their upper limits D >= 0 have M*D >= 0, by the fluctuation lemma, and Perron's vector of M leaves only D = 0.
    `slopes` are the rows of M, by present or delayed value. The leading minors of -M are positive, but the last may
    be 0 if M is irreducible and the inequality is strict for the variable `strict`.
    The rows hold on the limit set or, if not `eventual`, at all times; then side 1 also bounds a non-negative group.
    """

    centre: Coordinates
    side: int
    slopes: tuple[Coordinates, ...]
    strict: sp.Symbol | None = None
    eventual: bool = True


@dataclass(frozen=True)
class Total:
    """A weighted sum is at `level` in the region, or moves back to it from both sides, as in a `Limit`.

    On the limit set one of its variables is then a function of the others.
    """

    function: sp.Expr
    level: sp.Expr


@dataclass(frozen=True)
class Sublinear:
    """A persistent group that is cooperative on the limit set tends to its positive equilibrium `point`.

    At m times the point no rate is positive if m > 1, nor negative if m < 1. So where a ratio x/x* is at its extreme
    m != 1, the rate of x is 0 only if the same extreme is taken by all that feed x. Each variable of
    `rates`, which are those on the limit set, has one that is not 0 there, or else is fed by an earlier variable.
    """

    point: Coordinates
    rates: Coordinates


@dataclass(frozen=True)
class Monotone:
    """A bounded system on a box, cooperative once the `reversed` variables change sign, tends to its only equilibrium.

    In that order the field is not negative at the upper limits of a solution. So the solution from there rises, and
    its limit can only be `point`. The same holds from below (Jiang's theorem).
    """

    point: Coordinates
    reversed: Support = ()


@dataclass(frozen=True)
class Damping:
    """x' <= gain + rate*x, where both are bounded and the rate is negative on the limit set, so x is bounded."""

    variable: sp.Symbol
    gain: sp.Expr
    rate: sp.Expr


@dataclass(frozen=True)
class Depletion:
    """A non-negative W has W' <= -`drain`, a function of x that is positive for x > 0, and so has a finite integral.

    As x is bounded and x' >= `least`, which is bounded too, x tends to 0 (Barbalat's lemma).
    """

    function: sp.Expr
    variable: sp.Symbol
    drain: sp.Expr
    least: sp.Expr


@dataclass(frozen=True)
class FinalSize:
    """x never rises, and a positive W that tends to 0 does not fall while x > level. So limsup x <= level."""

    variable: sp.Symbol
    level: sp.Expr
    function: sp.Expr


@dataclass(frozen=True)
class Ceiling:
    """x' <= births - loss*x, for continuous births that are at most loss*u once u**power > level. So x is bounded.

    u is `earlier`, a delayed value of x. At a new maximum that is high enough, x' <= 0 (Razumikhin).
    """

    earlier: sp.Symbol
    births: sp.Expr
    loss: sp.Expr
    power: sp.Expr
    level: sp.Expr


@dataclass(frozen=True)
class Recovery:
    """x' >= rate*x + the sum of h*u over the `births`, each a delayed value u of x and a positive function h.

    On the limit set the rate and the h have a positive sum where x and the u are 0. So x' > 0 at any new minimum
    that is low enough and late enough, and liminf x > 0.
    """

    variable: sp.Symbol
    births: Coordinates
    rate: sp.Expr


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
