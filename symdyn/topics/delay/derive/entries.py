"""The present and delayed parts of the linearisation at an equilibrium, as short as its equations make them."""

import sympy as sp

from symdyn.algebra.calculus import is_undefined
from symdyn.algebra.expressions import is_rational_function, nonzero, size
from symdyn.algebra.forms import factored
from symdyn.algebra.ring import Quotient, Ring, TooLarge, coefficients, substituted
from symdyn.dynamics.delay.field import delayed_field
from symdyn.dynamics.faces import Face, Rows
from symdyn.dynamics.tidying import tidy_entry
from symdyn.prover.decide import Effort


def parts_on(face: Face) -> tuple[Rows, ...]:
    """The matrix of each lag, the present first, in the coordinates of an equilibrium of the face."""
    plain = delayed_field(face.system.model).mapped(lambda entry: face.restrict(face.system.fixed(entry)))
    span = range(len(face.system.variables))
    entries = [[_split(face, i, j, [rows[i][j] for rows in plain]) for j in span] for i in span]
    return tuple(tuple(tuple(entries[i][j][k] for j in span) for i in span) for k in range(len(plain)))


def _split(face: Face, row: int, column: int, plain: list[sp.Expr]) -> list[sp.Expr]:
    if any(map(is_undefined, plain)):
        return plain
    whole = face.jacobian[row][column]
    if sum(entry != 0 for entry in plain) < 2:
        return [entry if entry == 0 else _without_functions(face, row, whole) for entry in plain]
    delayed = [tidy_entry(entry) for entry in plain[1:]]
    present = min(tidy_entry(plain[0]), tidy_entry(whole - sp.Add(*delayed)), key=size)
    return [_without_functions(face, row, entry) for entry in (present, *delayed)]


def _without_functions(face: Face, row: int, entry: sp.Expr) -> sp.Expr:
    """The row's own equation may give an exponential or a power in the entry as a rational function."""
    variable = face.system.variables[row]
    if variable not in face.support or is_rational_function(entry):
        return entry
    rate, found = face.restrict(face.system.field[row]), [entry]
    try:
        ring = Ring([entry, rate])
        value, equation = ring.quotient(entry), ring.quotient(rate).numerator
        for index in (index for g, index in ring.index.items() if not g.is_Symbol):
            parts = coefficients(equation, index)
            if len(parts) == 2 and face.facts.implies(nonzero(ring.expression(parts[1])), Effort.GLANCE):
                atom = Quotient.of(-parts[0], parts[1])
                (above, up), (below, down) = (substituted(p, index, atom) for p in (value.numerator, value.denominator))
                found.append(factored(ring, Quotient.of(above * atom.denominator**down, below * atom.denominator**up)))
    except (TooLarge, ZeroDivisionError):
        pass
    return min(found, key=lambda form: size(form) + (0 if is_rational_function(form) else 4))
