"""The values of a file's formulas, through the definitions that they use."""

from collections.abc import Callable, Iterable
from fractions import Fraction

import sympy
from sympy import Expr, Rational

from symdyn.errors import InputError
from symdyn.model import limits
from symdyn.model.definitions import Scope, in_order_of_use, names_in
from symdyn.model.expressions import FUNCTIONS, TIME, rational
from symdyn.model.messages import shorten
from symdyn.model.syntax import Call, Name, Node, unparse, walk

Definitions = Callable[[str], Node | None]


def reachable(roots: Iterable[Node], define: Definitions) -> dict[str, Node | None]:
    """Each name that the trees use, directly or through others, with its definition if it has one."""
    found: dict[str, Node | None] = {}
    pending = list(roots)
    for node in pending:
        for part in walk(node):
            if isinstance(part, Name | Call) and part.name not in (*FUNCTIONS, "t", "pi") and part.name not in found:
                found[part.name] = definition = define(part.name)
                pending += [] if definition is None else [definition]
        if len(found) > limits.DEFINITIONS + limits.PARAMETERS:
            raise InputError(f"a model may have at most {limits.DEFINITIONS} definitions")
    return found


def value_in_time(node: Node, define: Definitions, time: Expr = TIME) -> Expr | None:
    """The value at a time, or None if a name has none."""
    definitions = reachable([node], define)
    known = {name: definition for name, definition in definitions.items() if definition is not None}
    if any(name not in known for tree in (node, *known.values()) for name in names_in(tree)):
        return None
    scope = Scope((), ())
    scope.values["t"] = time
    for name in in_order_of_use(known):
        scope.values[name] = scope.expression(known[name], unparse(known[name]))
    return scope.expression(node, unparse(node))


def value_at_start(node: Node, define: Definitions) -> Rational | None:
    """The value at t = 0, or None if a name has none. An irrational value is rounded to 16 digits."""
    value = value_in_time(node, define, sympy.S.Zero)
    if value is None or value.is_Rational:
        return value
    rounded = value.evalf(16)
    if not (rounded.is_Float or rounded.is_zero) or not (rounded.is_zero or 1e-300 < abs(rounded) < 1e300):
        raise InputError(f"'{shorten(unparse(node))}' is not a real number of ordinary size")
    return rational(Fraction(str(rounded)))
