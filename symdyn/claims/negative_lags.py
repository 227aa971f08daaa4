"""Parameter values that make a lag such as tau - 1 negative, so that the equation looks into the future.

An author may have meant to exclude them, or not. So they are never dropped from a claim, and they give a
counterexample only where the premises ask for them.
"""

import sympy as sp

from symdyn.algebra.calculus import derivative
from symdyn.algebra.expressions import all_of, negate, rewrite
from symdyn.algebra.text import to_text
from symdyn.claims.context import Context
from symdyn.claims.finding import Finding, Unsupported
from symdyn.claims.reader import parts
from symdyn.claims.statement import Statement
from symdyn.dynamics.kinds import kind_of
from symdyn.enclosures.points import Point
from symdyn.model.expressions import Delayed, present
from symdyn.model.syntax import Node
from symdyn.model.vocabulary import VOCABULARY
from symdyn.prover.decide import Effort, Facts


def require_no_negative_lag(context: Context, effort: Effort) -> None:
    """Raises `Unsupported` if the claim depends on the lags, and its premises allow a negative one."""
    needed = context.system.no_advance
    nodes = parts([*context.claim.given, *context.claim.then])
    if not needed or not any(_feels_lags(context, node) for node in nodes):
        return
    if not Facts(context.known.plainly).implies(all_of(needed), effort):
        raise Unsupported(f"a lag may be negative: assume {to_text(all_of(needed))}")


def is_beyond_checks(context: Context, node: Node, point: Point) -> bool:
    """Whether a statement's own check, which takes every lag to be non-negative, must not be used here."""
    return not point.holds(all_of(context.system.no_advance)) and _feels_lags(context, node)


def checked(statement: Statement, point: Point) -> Finding:
    """The statement's truth at a point that meets the premises, whatever the signs of the lags."""
    context = statement.context
    needed = all_of(context.system.no_advance)
    if point.holds(needed):
        return statement.check(point)
    if Facts(context.known.plainly).implies(negate(needed), Effort.NORMAL):
        if not _feels_lags(context, statement.node):
            return statement.check(point)
        if statement.asserts_stability and _has_advanced_term(context, point):
            reason = "a lag is negative, and there are characteristic roots with real parts as large as one likes"
            return Finding(False, reason, "the advanced term of the characteristic equation")
    return Finding(None, f"a lag may be negative: assume {to_text(needed)}")


def _feels_lags(context: Context, node: Node) -> bool:
    return not all(VOCABULARY[word].ignores_lags for word in context.reader.words_in(node))


def _has_advanced_term(context: Context, point: Point) -> bool:
    """Whether lambda**(n - 1)*exp(s*lambda), s > 0, is in the characteristic function. Its coefficient is a trace."""
    face, model = context.face, context.model
    if face is None or context.system.kept or context.system.not_kept or not point.holds(all_of(face.differentiable)):
        return False
    lags = kind_of(model).lags
    for lag in lags:
        gaps = [point.sign(lag - other) for other in lags if other != lag]
        if point.sign(lag) == -1 and all(gaps):
            trace = sp.Add(*(_slope_in(rate, Delayed(x, lag)) for x, rate in model.equations.items()))
            if point.sign(context.quantities.settled(trace)):
                return True
    return False


def _slope_in(rate: sp.Expr, past: sp.Expr) -> sp.Expr:
    place = sp.Dummy()
    slope = derivative(present(rewrite(rate, lambda node: place if node == past else node)), place)
    return slope.xreplace({place: past.args[0]})
