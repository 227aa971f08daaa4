"""How a function of one real variable behaves far out."""

import sympy as sp

from symdyn.algebra.domains import definedness
from symdyn.algebra.expressions import is_rational_function, nodes, positive, rewrite, substitute, symbols_in
from symdyn.algebra.forms import coefficients_in, numerator_denominator
from symdyn.topics.global_behaviour.flow import Flow

BOUNDED_FUNCTIONS = (sp.tanh, sp.sin, sp.cos, sp.atan)
_CEILINGS = {sp.tanh: sp.S.One, sp.atan: sp.pi / 2}


def positive_order(flow: Flow, expression: sp.Expr, x: sp.Symbol, side: int) -> int | None:
    """The n for which expression/|x|**n has a positive limit as side*x grows, if that is proved.

    The expression is to be defined far out. It may be rational in x, in |x| and in bounded functions.
    """
    if not flow.state_in(expression) <= {x}:
        return None
    outward = rewrite(substitute(expression, {x: side * x}), lambda node: x if node == sp.Abs(x) else node)
    swings = [node for node in nodes(outward) if isinstance(node, BOUNDED_FUNCTIONS) and node.has(x)]
    names = {node: sp.Symbol(f"[{node}]") for node in swings}
    plain = outward.xreplace(names)
    if not is_rational_function(plain, [x, *names.values()]):
        return None
    above, below = (coefficients_in(part, x) for part in numerator_denominator(plain))
    if not above:
        return None
    limits = {name: value for node, name in names.items() if (value := _limit(flow, node, x)) is not None}
    lead = substitute(above[-1], limits) * substitute(below[-1], limits)
    if not symbols_in(lead).isdisjoint(names.values()):
        return None
    return len(above) - len(below) if flow.holds(flow.facts, *definedness(lead), positive(lead)) else None


def _limit(flow: Flow, node: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """Of tanh or atan, if its argument grows in size with x."""
    for sign in (1, -1) if type(node) in _CEILINGS else ():
        order = positive_order(flow, sign * node.args[0], x, 1)
        if order is not None and order > 0:
            return sign * _CEILINGS[type(node)]
    return None
