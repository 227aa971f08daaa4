"""The statements that an equilibrium bifurcates. Each kind of system has its own way to judge them."""

from collections.abc import Callable

from symdyn.claims.context import Context
from symdyn.claims.statement import Statement
from symdyn.claims.words import statement
from symdyn.dynamics.kinds import ByKind, Ode, kind_of
from symdyn.model.syntax import Call, Name, children
from symdyn.topics.bifurcation.claims.hopf import Criticality, Hopf
from symdyn.topics.bifurcation.claims.zero import ZeroEigenvalue

AT_ZERO = ("transcritical", "saddle_node", "pitchfork")
BIFURCATES: ByKind[Callable[[Context, Call | Name], Statement]] = ByKind("claims")


@BIFURCATES.register(Ode)
def _of_ode(context: Context, node: Call | Name) -> Statement:
    if node.name in AT_ZERO:
        return ZeroEigenvalue(context, node)
    return Hopf(context, node) if node.name == "hopf" else Criticality(context, node)


@statement(*AT_ZERO, "hopf", "supercritical", "subcritical")
def _bifurcation(context: Context, node: Call | Name) -> Statement:
    """A lag that is 0 at the critical value is not so beside it, if the parameter moves it."""
    written = kind_of(context.model)
    moves_a_lag = any(Name(parameter.name) in children(node) for parameter in written.lag_parameters)
    return BIFURCATES[written if moves_a_lag else context.kind](context, node)
