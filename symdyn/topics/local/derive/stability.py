"""What is derived of the local stability of some equilibria, without delay."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.dynamics.faces import Rows, Support
from symdyn.topics.local.derive.sign_patterns import Pattern

Nature = Literal["stable", "saddle", "unstable", "never stable", "conditional", "unknown"]


@dataclass(frozen=True)
class Criterion:
    """One quantity that must be positive.

    index: which coefficient, which Hurwitz determinant, which entry of the first column of Routh's table, or the order
        of a Metzler block's principal minor, of which the quantity is a positive multiple.
    reduced: true or false where existence decides it, else the shortest equivalent relation found.
    by_signs: whether the signs of the Jacobian's entries alone decide it.
    solved: the symbols for which the equilibrium equations were solved, if that leaves positive terms and squares.
    """

    kind: Literal["coefficient", "determinant", "routh", "minor"]
    index: int
    quantity: sp.Expr
    reduced: Boolean
    by_signs: bool = False
    solved: tuple[sp.Symbol, ...] = ()


@dataclass(frozen=True)
class CharacteristicFactor:
    """A monic factor of det(lambda*I - J), from the block of these variables; coefficients from the leading 1.

    is_metzler: whether the criteria are those of a Metzler block. The minors that they leave out are proved positive.
    """

    variables: Support
    coefficients: tuple[sp.Expr, ...]
    criteria: tuple[Criterion, ...]
    is_metzler: bool = False


@dataclass(frozen=True)
class Stability:
    """The linearisation at the equilibria of one `Location`.

    jacobian: in the coordinates, or in the parameters where a closed form makes an entry no longer.
    named_jacobian: the same in `variables`, with names from `let` for the entries of blocks that are too long.
    variables: all of them; or, within assumed equations that the flow keeps, those that serve as coordinates there.
    differentiable: where the field has a derivative, if existence does not see to that. `stable` includes it.
    entry_signs: the sign of each named entry for which existence fixes it.
    stable: necessary and sufficient, given existence; `NEVER` if it cannot hold; None where there is no Jacobian.
    nature: what holds wherever they exist. "never stable" leaves open whether a root is positive.
    sufficient: a shorter list that implies `stable`, from the sign pattern `pattern` of named entries; or empty.
    transverse: along a continuum, when every root but the zeros along it has a negative real part.
    mark: what ends each name of `let`, and no name of another equilibrium.
    """

    jacobian: Rows
    named_jacobian: Rows
    factors: tuple[CharacteristicFactor, ...]
    stable: tuple[Boolean, ...] | None
    nature: Nature
    let: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    entry_signs: Mapping[sp.Symbol, int] = field(default_factory=dict)
    sufficient: tuple[Boolean, ...] = ()
    pattern: Pattern = ()
    transverse: tuple[Boolean, ...] | None = None
    variables: Support = ()
    differentiable: tuple[Boolean, ...] = ()
    mark: str = ""
