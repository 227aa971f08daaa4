"""Whether a claim's formulas cover every point that it speaks of.

A proof holds only where its formulas are defined, and takes the base of x**n to be non-negative. A point that lacks
a derivative, or has a negative base with a whole exponent, can still belong to the claim. Unless there is provably
no such point, no proof is accepted; counterexamples are checked at exact points, and need none of this.
"""

from collections.abc import Iterable, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.domains import bases_that_must_keep_sign, beyond, definedness, differentiability
from symdyn.algebra.expressions import all_of, nonnegative
from symdyn.algebra.text import to_text
from symdyn.claims.context import Context
from symdyn.claims.finding import Unsupported
from symdyn.claims.negative_lags import require_no_negative_lag
from symdyn.model.expressions import present
from symdyn.prover.decide import Effort, Facts, is_rational_formula


def require_provable(context: Context, effort: Effort = Effort.NORMAL) -> None:
    """Raises `Unsupported` if a proof in this context, or about the equilibria that it counts, could miss points."""
    for own in (context, *context.counted):
        _require_signed_bases(own, own.reader.typed, effort)
        _require_every_derivative(own, effort)
        require_no_negative_lag(own, effort)
        if own.reader.is_linearised:
            _require_jacobian(own, effort)


def require_real_powers(context: Context) -> None:
    """The equilibria themselves are found on the understanding that the model's own bases are non-negative."""
    _require_signed_bases(context, map(present, context.model.defined_where), Effort.QUICK)


def _require_signed_bases(context: Context, conditions: Iterable[Boolean], effort: Effort) -> None:
    bases = bases_that_must_keep_sign(map(context.quantities.settled, conditions))
    if not bases:
        return
    # The setting says that each power is defined, by alternatives that take its base to be non-negative.
    facts = Facts(r for r in context.known.plainly if is_rational_formula(r) and not isinstance(r, sp.Or))
    for base in bases:
        if not facts.implies(nonnegative(base), effort):
            raise Unsupported(
                f"`{to_text(base)}` may be negative, and is raised to a power: give the exponent a value in a scenario"
            )


def _require_every_derivative(context: Context, effort: Effort) -> None:
    if not context.reader.hidden_derivatives:
        return
    facts = Facts(context.known.plainly)
    if not all(
        facts.decide(context.quantities.settled(doubt), effort).proof for doubt in context.reader.hidden_derivatives
    ):
        raise Unsupported("at some points that meet the premises, no formula gives a derivative that the claim uses")


def jacobian_conditions(context: Context) -> Sequence[Boolean]:
    """The relations under which the Jacobian's formula is the field's derivative, wherever the field is defined."""
    if context.face:
        return context.face.differentiable
    system = context.system
    corners = map(present, differentiability(system.typed_rates, system.variables))
    return beyond([*corners, *definedness(*(entry for row in system.jacobian for entry in row))], system.defined)


def _require_jacobian(context: Context, effort: Effort) -> None:
    needed = jacobian_conditions(context)
    relations = (
        context.quantities.settled(p.necessary) for p in context.known.premises if context.reader.is_relation(p.node)
    )
    if needed and not Facts([*context.known.setting, *relations]).implies(all_of(needed), effort):
        raise Unsupported("the field may have no derivative at some points that meet the premises")
