"""Which of two equilibria on one quadratic is a saddle.

With the other equations solved, the chain rule makes the Jacobian's determinant a product: that of those equations in
the other coordinates, and the slope of the equation that is left. That slope has opposite signs at the two roots.
"""

from collections.abc import Sequence

import sympy as sp

from symdyn.algebra import matrices
from symdyn.algebra.calculus import derivative
from symdyn.algebra.expressions import positive, substitute
from symdyn.algebra.forms import factor
from symdyn.dynamics.faces import Face
from symdyn.prover.decide import Facts
from symdyn.theorems.elimination import OneUnknown
from symdyn.theorems.results import Side


def saddle_of(
    face: Face, reduction: OneUnknown, quadratic: sp.Expr, equations: Sequence[sp.Expr], facts: Facts
) -> Side | None:
    """`quadratic` has a positive leading coefficient. None unless it is proved.

    `equations` are the rates of the support, each perhaps divided by its variable or written in the force of infection.
    """
    x, support = reduction.unknown, face.support
    ranges = facts.also(*face.ranges, positive(x))
    if face.system.kept or face.system.not_kept or not _is_a_block(face):
        return None
    if x in support:
        place = list(equations).index(reduction.equation)
        others, columns = [*equations[:place], *equations[place + 1 :]], [y for y in support if y != x]
        order = (-1) ** (place + support.index(x))
    else:
        others, columns, order = list(equations), list(support), 1
    rows = [[derivative(equation, y) for y in columns] for equation in others]
    signs = [ranges.sign(sp.S(matrices.determinant(matrices.submatrix(rows, b)))) for b in matrices.blocks(rows)]
    cofactor = factor(substitute(reduction.equation, reduction.values) / quadratic)
    signs.append(ranges.also(*reduction.conditions).sign(cofactor))
    if not all(signs) or not _has_a_stable_direction(face):
        return None
    # This is the sign of det(-J) at the larger root. Where it is negative, an eigenvalue is positive.
    at_larger = order * (-1) ** (len(support) + signs.count(-1))
    return "smaller" if at_larger > 0 else "larger"


def _is_a_block(face: Face) -> bool:
    """Whether the eigenvalues within the face are eigenvalues of the whole Jacobian."""
    rows = (row for x, row in zip(face.system.variables, face.jacobian) if x in face.zeros)
    return all(entry == 0 for row in rows for y, entry in zip(face.system.variables, row) if y in face.support)


def _has_a_stable_direction(face: Face) -> bool:
    """Where det(-J) < 0. In an even dimension a negative eigenvalue follows; otherwise a negative trace shows one."""
    places = [k for k, x in enumerate(face.system.variables) if x in face.support]
    if len(places) % 2 == 0:
        return True
    return len(places) > 1 and face.at_rest.sign(sp.Add(*(face.jacobian[k][k] for k in places))) == -1
