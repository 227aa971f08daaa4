"""What is known of where some equilibria lie."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, Protocol

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.dynamics.conditions import written_out
from symdyn.dynamics.faces import Support
from symdyn.topics.local.derive.roots import RootPolynomial

Form = Literal["rational", "closed", "polynomial", "implicit"]


class _HasLet(Protocol):
    @property
    def let(self) -> Mapping[sp.Symbol, sp.Expr]: ...


class InNamedQuantities:
    """A result whose formulas use the names of its `let`."""

    def expanded(self: _HasLet, expression: sp.Basic) -> sp.Basic:
        """The expression with the names of `let` written out."""
        return written_out(expression, self.let)


@dataclass(frozen=True)
class LargerRoot:
    """Of a quadratic, whose `slope` there is positive if the parameters meet `is_simple`, and otherwise 0."""

    slope: sp.Expr
    is_simple: Boolean


@dataclass(frozen=True)
class Location(InNamedQuantities):
    """Equilibria with one support: the solutions of `equations` = 0 that meet `exists`, put into `point`.

    form: "rational" in the parameters; "closed" with a root or logarithm; through one "polynomial"; or "implicit".
    point: every coordinate; one with no closed form stands as itself, and the others are in terms of those.
    steps: the coordinates in the order in which they are worked out, each perhaps in terms of earlier ones.
    let: named quantities that the other fields use, each in terms of earlier ones.
    system: the equilibrium equations on this face, as they stand before any elimination.
    free: the coordinates along a curve or surface of equilibria; empty for isolated ones.
    special: whether they exist only under an equation among the parameters, which `exists` then includes.
    known: relations that hold at these equilibria, in parameters and coordinates, for further proofs.
    larger_root: of the root of a quadratic whose formula, and not the other's, stands for a double root.
    """

    support: Support
    form: Form
    point: Mapping[sp.Symbol, sp.Expr]
    exists: tuple[Boolean, ...]
    system: tuple[sp.Expr, ...]
    steps: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    equations: tuple[sp.Expr, ...] = ()
    let: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    polynomial: RootPolynomial | None = None
    free: tuple[sp.Symbol, ...] = ()
    special: bool = False
    known: tuple[Boolean, ...] = ()
    larger_root: LargerRoot | None = None

    @property
    def has_double_root(self) -> bool:
        return self.larger_root is not None


@dataclass(frozen=True)
class Exceptional:
    """Equilibria with this support at which `vanishing` is 0 may escape the formulas. They solve `system`."""

    support: Support
    vanishing: sp.Expr
    system: tuple[sp.Expr, ...]
