"""The bifurcations of a model's equilibria, in closed form."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.dynamics.faces import Support
from symdyn.model.model import Model

Values = Mapping[sp.Symbol, sp.Expr]
Components = tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Degeneration:
    """Where a bifurcation of codimension two can lie on a critical set: at `values`, with `equations` = 0.

    These are its defining equations. Its own non-degeneracy conditions are not examined.
    """

    type: Literal["cusp", "bogdanov_takens", "bautin"]
    values: Values
    equations: tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Critical:
    """A set on which an equilibrium is not hyperbolic. Wherever `conditions` hold on it, it bifurcates in `parameter`.

    equilibria: the places in `Derivation.equilibria` of those that it speaks of; they share the `support`.
    block: the variables of the diagonal block of the Jacobian that is critical.
    critical: the relation that defines the set; solved for `parameter` where that is possible.
    values: coordinates and further parameters in closed form on the set. A variable that stays is a coordinate.
    equations: what a coordinate of a symmetric pair makes 0.
    assumes_hyperbolic: a further condition, too long for a formula: no other eigenvalue has the real part 0.
    let: named quantities, each in terms of earlier ones.
    unsolved: components of vectors that are left as the solutions of their linear systems.
    example: parameters and coordinates at which it is proved to occur; a float stands for a certified number.
    """

    support: Support
    equilibria: tuple[int, ...]
    block: Support
    parameter: sp.Symbol
    critical: Boolean
    values: Values
    equations: tuple[sp.Expr, ...]
    conditions: tuple[Boolean, ...]
    assumes_hyperbolic: bool
    let: Values
    unsolved: tuple[sp.Symbol, ...]
    codimension_two: tuple[Degeneration, ...]
    example: Values | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class ZeroEigenvalue(Critical):
    """Sotomayor's quantities, for null vectors `v` and `w` that have a 1 in the same place.

    unfolding: w.f_p.   transversality: w.(Df_p v + D2f(v, u)), where `u` solves J u = -f_p.   quadratic: w.D2f(v, v).
    cubic: w.(D3f(v, v, v) + 3 D2f(v, h)), where `h` solves J h = -D2f(v, v). Those that the type does not use are None.
    meets: the support of the branch that crosses or is born there.
    forward: when the direction is forward. At a saddle-node, the two equilibria then exist above the critical value;
        otherwise the new branch lies on the side where the eigenvalue is positive. None where both sides have one.
    """

    type: Literal["saddle_node", "transcritical", "pitchfork"]
    v: Components
    w: Components
    u: Components | None
    h: Components | None
    unfolding: sp.Expr
    transversality: sp.Expr | None
    quadratic: sp.Expr
    cubic: sp.Expr | None
    meets: Support
    forward: Boolean | None


@dataclass(frozen=True)
class Hopf(Critical):
    """Liu's criterion. `polynomial` is the block's characteristic polynomial, from the leading 1 down.

    determinant: its last Hurwitz determinant but one, which is 0 on the set.
    transversality: the total derivative of that along the branch; the pair moves right if it is negative.
        None if it is too long to write, and then it is a further condition that it is not 0.
    lyapunov: the first Lyapunov coefficient, for an eigenvector with a 1 at the variable `scaled`; or None.
    supercritical: when that is negative.
    """

    polynomial: Components
    determinant: sp.Expr
    frequency: sp.Expr
    transversality: sp.Expr | None
    lyapunov: sp.Expr | None
    scaled: sp.Symbol | None
    supercritical: Boolean | None
    type: Literal["hopf"] = "hopf"


@dataclass(frozen=True)
class Within:
    """The invariant set of some `equations`. Vectors, blocks and rates are those of the `variables` that it leaves.

    equilibria: the coordinates of those that are isolated within the set.
    """

    equations: tuple[Boolean, ...]
    variables: Support
    eliminated: Values
    equilibria: tuple[Values, ...]


@dataclass(frozen=True)
class Bifurcations:
    """Without delay. `no_zero` and `no_hopf` hold the places of the equilibria at which that kind is impossible.

    Each of `zero_eigenvalue` and `hopf` has an example. Those of `open` have none, and their conditions may never hold.
    With conserved totals or assumed equations, all is `within` their set, and every place is one in its `equilibria`.
    """

    model: Model
    zero_eigenvalue: tuple[ZeroEigenvalue, ...]
    hopf: tuple[Hopf, ...]
    no_zero: tuple[int, ...]
    no_hopf: tuple[int, ...]
    supports: tuple[Support, ...]  # of each equilibrium, by its place
    gaps: tuple[str, ...]
    within: Within | None = None
    open: tuple[ZeroEigenvalue | Hopf, ...] = ()

    @property
    def every(self) -> list[ZeroEigenvalue | Hopf]:
        """Both kinds, in the order of the equilibria."""
        found: list[ZeroEigenvalue | Hopf] = [*self.zero_eigenvalue, *self.hopf]
        return sorted(found, key=lambda critical: critical.equilibria)
