"""The results that are printed for a reader. Their formulas use the names of one glossary."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.dynamics.faces import Support
from symdyn.dynamics.glossary import Glossary
from symdyn.topics.local.derive.analysis import Equilibrium

Side = Literal["smaller", "larger"]


@dataclass(frozen=True)
class Stated:
    """An equilibrium as a paper would state it. `exists` and `stable` mean what they do for an `Equilibrium`.

    chain: the non-zero coordinates that have a formula, each in terms of the `unknowns` and of earlier ones.
    unknowns: what `equations` determine: coordinates, or a name for the force of infection.
    coefficients: if the one equation is written as a polynomial in its unknown, its coefficients from the constant up.
    degree: that of the polynomial to which the one equation reduces, if it is known.
    side: which root of a quadratic it is, if its first coordinate is given by the formula for that.
    let: every name that is used, each after those that it uses.
    """

    equilibrium: Equilibrium = field(repr=False)
    chain: tuple[tuple[sp.Symbol, sp.Expr], ...]
    exists: tuple[Boolean, ...]
    stable: tuple[Boolean, ...] | None
    unknowns: tuple[sp.Symbol, ...] = ()
    equations: tuple[sp.Expr, ...] = ()
    coefficients: tuple[sp.Expr, ...] = ()
    degree: int | None = None
    side: Side | None = None
    let: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)

    @property
    def support(self) -> Support:
        return self.equilibrium.support

    @property
    def point(self) -> dict[sp.Symbol, sp.Expr]:
        """Every coordinate; one with no formula stands as itself."""
        formulas = dict(self.chain)
        return {x: formulas.get(x, x) if x in self.support else sp.S.Zero for x in self.equilibrium.point}

    @property
    def formulas(self) -> list[sp.Basic]:
        return [*dict(self.chain).values(), *self.equations, *self.exists, *(self.stable or ())]


@dataclass(frozen=True)
class Case:
    """Where the `conditions` hold, and those of no earlier case do, the number of equilibria is one of `count`."""

    conditions: tuple[Boolean, ...]
    count: tuple[int, ...]


@dataclass(frozen=True)
class Count:
    """How many equilibria have one support. Where no case applies there is none.

    polynomials: in the `unknown`, by their coefficients from the constant up. The equilibria are the roots that meet
        the `bounds`, where the `standing` conditions hold.
    saddle: of two equilibria, whether the one with the "smaller" or the "larger" unknown is proved to be a saddle.
    """

    support: Support
    cases: tuple[Case, ...]
    unknown: sp.Symbol
    degree: int
    bounds: tuple[Boolean, ...] = ()
    standing: tuple[Boolean, ...] = ()
    saddle: Side | None = None
    polynomials: tuple[tuple[sp.Expr, ...], ...] = ()
    let: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)

    @property
    def formulas(self) -> list[sp.Basic]:
        return [condition for case in self.cases for condition in case.conditions]


@dataclass(frozen=True)
class Theorems:
    """`equilibria` and `families` are in the order of the local analysis. `gaps` say what was left in a long form."""

    glossary: Glossary
    equilibria: tuple[Stated, ...]
    families: tuple[Stated, ...]
    counts: tuple[Count, ...]
    gaps: tuple[str, ...] = ()

    def of(self, equilibrium: Equilibrium) -> Stated:
        return next(s for s in (*self.equilibria, *self.families) if s.equilibrium.location == equilibrium.location)
