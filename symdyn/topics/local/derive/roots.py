"""One polynomial for a coordinate: its named coefficients, and Descartes' rule."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from symdyn.algebra.expressions import (
    size,
)
from symdyn.algebra.forms import factored
from symdyn.algebra.ring import Poly, Quotient, Ring, coefficients
from symdyn.dynamics.conditions import Names
from symdyn.prover.decide import Effort, Facts

_WORTH_A_NAME = 5


@dataclass(frozen=True)
class RootPolynomial:
    """The sum of coefficients[k]*variable**k. Long coefficients are names, which the equilibrium's `let` defines.

    signs: 1, -1 or 0 where the assumptions fix a coefficient's sign, else None.
    positive_roots: the numbers of positive roots, with multiplicity, that Descartes' rule of signs leaves possible.
    terms: the number of terms of the polynomial when it is written out.
    """

    variable: sp.Symbol
    coefficients: tuple[sp.Expr, ...]
    signs: tuple[int | None, ...]
    positive_roots: tuple[int, ...]
    terms: int

    @property
    def expression(self) -> sp.Expr:
        return sp.Add(*(c * self.variable**k for k, c in enumerate(self.coefficients)))


def named_polynomial(
    ring: Ring, poly: Poly, variable: sp.Symbol, facts: Facts, names: Names
) -> tuple[RootPolynomial, dict[sp.Symbol, sp.Expr]]:
    """The polynomial, and the definitions of its named coefficients."""
    parts = coefficients(poly, ring.index[variable])
    values = [factored(ring, Quotient(part, ring.one)) for part in parts]
    found = [
        facts.sign(v, Effort.QUICK if len(p) <= 40 else Effort.GLANCE) if len(p) <= 300 else None
        for v, p in zip(values, parts)
    ]
    if found[-1] == -1:
        values = [factored(ring, Quotient(-part, ring.one)) for part in parts]
        found = [sign and -sign for sign in found]
    stem = names.stem("c", "C", "B", "q")
    let = (
        {sp.Symbol(f"{stem}{k}"): v for k, v in enumerate(values) if v != 0}
        if max(map(size, values)) > _WORTH_A_NAME
        else {}
    )
    shown = tuple(sp.Symbol(f"{stem}{k}") if let and v != 0 else v for k, v in enumerate(values))
    return RootPolynomial(variable, shown, tuple(found), descartes(found), len(poly)), let


def descartes(signs: Sequence[int | None]) -> tuple[int, ...]:
    """The possible numbers of positive roots, over every choice of the unknown signs."""
    states = {(0, 0)}  # the last non-zero sign, and the changes so far
    for sign in signs:
        choices = (1, -1, 0) if sign is None else (sign,)
        states = {
            (new or last, changes + 1 if new * last < 0 else changes)
            for (last, changes), new in itertools.product(states, choices)
        }
    return tuple(sorted({count for _, changes in states for count in range(changes, -1, -2)}))
