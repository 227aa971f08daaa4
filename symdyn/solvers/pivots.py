"""Making a set of equations hold by construction: each is solved for a symbol that enters it linearly.

With the coordinates of an equilibrium left free and rates solved for, sampling needs no root finding,
and one more equation leads onto a thin set that random points never hit.
"""

import random
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import sympy as sp

from symdyn.algebra import signs
from symdyn.algebra.expressions import substitute
from symdyn.algebra.forms import is_inside_atom, shortest
from symdyn.algebra.ring import Factor, Quotient, Ring, TooLarge, coefficients, substituted
from symdyn.prover.decide import Facts

_LARGEST = 5000


@dataclass(frozen=True)
class Plan:
    """Work out `steps` in order, each from the free symbols and the earlier steps; `unsolved` must vanish first."""

    steps: tuple[tuple[sp.Symbol, sp.Expr], ...]
    unsolved: tuple[sp.Expr, ...]


def plan(
    equations: Sequence[sp.Expr], ranges: Facts, keep_free: Collection[sp.Symbol], draw: random.Random
) -> Plan | None:
    """One way, chosen at random, to meet the equations (a factor of each); None if this way leads nowhere."""
    steps: list[tuple[sp.Symbol, sp.Expr]] = []
    waiting = list(equations)
    try:
        while True:
            ring = Ring(waiting)
            masks = [ranges.possible_signs(g) if g.is_Symbol else _atom_mask(g) for g in ring.generators]
            chosen = []
            for poly in (p for p in (ring.quotient(e).numerator for e in waiting) if not p.is_zero()):
                factors = [f for f in ring.factors(poly) if signs.evident(f, masks) & signs.ZERO]
                if not factors:
                    return None
                chosen.append(draw.choices(factors, [f.terms**2 for f in factors])[0])
            chosen = list(dict.fromkeys(chosen))
            pivot = _pivot(ring, chosen, masks, keep_free, draw)
            if pivot is None:
                return Plan(tuple(reversed(steps)), tuple(ring.expression(f.poly) for f in chosen))
            equation, index = pivot
            rest, slope = coefficients(equation.poly, index)
            symbol, value = ring.generators[index], ring.expression(-rest) / ring.expression(slope)
            steps.append((symbol, shortest(value)))
            images = [substituted(f.poly, index, Quotient(-rest, slope))[0] for f in chosen if f is not equation]
            if any(len(poly) > _LARGEST for poly in images):
                return None
            waiting = [ring.expression(poly) for poly in images]
            if is_inside_atom(ring, symbol):
                waiting = [substitute(e, {symbol: value}) for e in waiting]
    except (TooLarge, ZeroDivisionError):
        return None


def _atom_mask(atom: sp.Expr) -> int:
    if isinstance(atom, sp.exp):
        return signs.POSITIVE
    return signs.NONNEGATIVE if atom.is_Pow else signs.ANY


def _pivot(
    ring: Ring, equations: Sequence[Factor], masks: Sequence[int], keep_free: Collection[sp.Symbol], draw: random.Random
) -> tuple[Factor, int] | None:
    ranked = []
    for equation in equations:
        hidden = {
            s for i in equation.degrees if not ring.generators[i].is_Symbol for s in ring.generators[i].free_symbols
        }
        for index, degree in equation.degrees.items():
            symbol = ring.generators[index]
            if degree == 1 and symbol.is_Symbol and symbol not in hidden:
                rest, slope = (
                    signs.evident(Factor(part), masks) if part else signs.ZERO
                    for part in coefficients(equation.poly, index)
                )
                sign_in_doubt = bool(signs.flipped(signs.times(rest, slope)) & ~masks[index])
                elsewhere = sum(f.degrees.get(index, 0) ** 2 for f in equations if f is not equation)
                cost = 2 * elsewhere + 3 * draw.random()
                if sign_in_doubt:
                    cost += 2
                if symbol in keep_free:
                    cost += 3
                ranked.append((len(equation.degrees) > 1, cost, equation, index))
    return min(ranked, key=lambda entry: entry[:2])[2:] if ranked else None
