"""A roughly known bifurcation point to some sixty digits, by Newton's method on a system that is regular there."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp
from flint import arb
from sympy.logic.boolalg import Boolean

from symdyn.algebra import balls
from symdyn.algebra.calculus import derivative
from symdyn.algebra.matrices import Rows
from symdyn.enclosures.points import Point
from symdyn.solvers.compiler import compile_point
from symdyn.solvers.continuation import Equations
from symdyn.solvers.newton import Array, Floats, newton, newton_step

_BITS, _TRUSTED_BITS = 400, 170
_MOST_STEPS = 25
Guess = dict[sp.Symbol, float]


@dataclass(frozen=True)
class Estimate:
    """Numbers that Newton's method has converged to, as balls. Their radii are estimates, not bounds."""

    values: Mapping[sp.Symbol, arb]
    relations: tuple[Boolean, ...] = ()

    def balls(self, bits: int) -> dict[sp.Symbol, arb]:
        return dict(self.values)


def polished(equations: Sequence[sp.Expr], block: Rows, guess: Guess, scale: Floats, is_pair: bool) -> Point | None:
    """Where `block` has a zero eigenvalue, or an imaginary pair. `guess` has the coordinates and then the parameter."""
    systems = [_pair_system(block, equations, guess)] if is_pair else _zero_systems(block, equations, guess)
    for system, further, vanishing in systems:
        sizes = np.append(scale, [max(1, abs(value)) for value in further.values()])
        if (found := _precise_root(system, guess | further, sizes)) and all(found[s].contains(0) for s in vanishing):
            zeros = {x: sp.S.Zero for x in guess if found[x].contains(0)}
            return Point(zeros, (Estimate({x: found[x] for x in guess if x not in zeros}),))
    return None


def _zero_systems(
    block: Rows, equations: Sequence[sp.Expr], guess: Guess
) -> Iterator[tuple[list[sp.Expr], Guess, list[sp.Symbol]]]:
    """That of a fold or of an invasion; then Moore's, for a point at which two branches of these equations cross."""
    v, start = _null_vector(block, guess)
    yield [*equations, *_times(block, v)], start, []
    if equations:
        transposed = [[derivative(e, x) for e in equations] for x in guess]
        (w, start), slack = _null_vector(transposed, guess), sp.Dummy()
        yield [*(e + slack * k for e, k in zip(equations, w)), *_times(transposed, w)], start | {slack: 0.0}, [slack]


def _pair_system(
    block: Rows, equations: Sequence[sp.Expr], guess: Guess
) -> tuple[list[sp.Expr], Guess, list[sp.Symbol]]:
    roots, vectors = np.linalg.eig(_at(block, guess))
    k = min(range(len(roots)), key=lambda k: (roots[k].imag <= 0, abs(roots[k].real)))
    pivot, frequency = int(np.argmax(abs(vectors[:, k]))), sp.Dummy()
    q = vectors[:, k] / vectors[pivot, k]
    (a, real), (b, imaginary) = _unknown(q.real, pivot), _unknown(q.imag, pivot)
    system = [row + frequency * other for row, other in zip(_times(block, a), b)]
    system += [row - frequency * other for row, other in zip(_times(block, b), a)]
    return [*equations, *system], real | imaginary | {frequency: float(roots[k].imag)}, []


def _null_vector(rows: Rows, guess: Guess) -> tuple[list[sp.Expr], Guess]:
    vector = np.linalg.svd(_at(rows, guess))[2][-1]
    pivot = int(np.argmax(abs(vector)))
    return _unknown(vector / vector[pivot], pivot)


def _unknown(vector: Floats, pivot: int) -> tuple[list[sp.Expr], Guess]:
    """A vector of symbols, but for the pivot's whole number, and their starting values."""
    symbols = [sp.Integer(round(value)) if k == pivot else sp.Dummy() for k, value in enumerate(vector)]
    return symbols, {s: float(value) for s, value in zip(symbols, vector) if s.is_Symbol}


def _at(rows: Rows, guess: Guess) -> Floats:
    values = compile_point([entry for row in rows for entry in row], list(guess))(np.array(list(guess.values())))
    return np.nan_to_num(values).reshape(len(rows), -1)


def _times(rows: Rows, vector: Sequence[sp.Expr]) -> list[sp.Expr]:
    return [sp.Add(*(entry * value for entry, value in zip(row, vector))) for row in rows]


def _precise_root(system: Sequence[sp.Expr], guess: Guess, scale: Floats) -> dict[sp.Symbol, arb] | None:
    """Slopes in floats and values in high precision gain ten digits or so a step; at a singular root, far fewer."""
    in_floats = Equations(system, list(guess))

    def step_at(place: Array) -> Floats:
        middles = {x: value.mid() for x, value in zip(guess, place)}
        values = np.array([float(balls.evaluate(e, middles).mid()) for e in system])
        step = newton_step(values, in_floats(place.astype(float))[1], scale, is_regular=True)
        return step if np.abs(step / scale).max() < 1 else np.full(len(step), np.nan)

    start = np.array([arb(value) for value in guess.values()], dtype=object)
    with balls.precision(_BITS):
        root = newton(step_at, start, scale, 2.0 ** -(_TRUSTED_BITS + 30), _MOST_STEPS)
        if root is None:
            return None
        return {x: v.mid() + arb(0, unit * 2.0**-_TRUSTED_BITS) for x, v, unit in zip(guess, root, scale.tolist())}
