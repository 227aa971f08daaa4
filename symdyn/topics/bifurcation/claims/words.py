"""The statements that an equilibrium bifurcates. Those about a model with delay are handed to its own topic."""

from symdyn.claims.context import Context
from symdyn.claims.statement import Statement, statement
from symdyn.model.syntax import Call, Name
from symdyn.topics.bifurcation.claims.hopf import Criticality, Hopf
from symdyn.topics.bifurcation.claims.zero import ZeroEigenvalue

_KINDS = {
    **dict.fromkeys(("transcritical", "saddle_node", "pitchfork"), ZeroEigenvalue),
    "hopf": Hopf,
    **dict.fromkeys(("supercritical", "subcritical"), Criticality),
}


@statement(*_KINDS)
def _bifurcation(context: Context, node: Call | Name) -> Statement:
    lags, varied = context.model.delays, [argument.name for argument in getattr(node, "args", ())]
    varies_a_lag = any(symbol.name in varied for lag in lags for symbol in lag.free_symbols)
    if not lags or (not varies_a_lag and context.is_without_delay):
        return _KINDS[node.name](context, node)
    from symdyn.topics.delay.claims.words import delayed_bifurcation

    return delayed_bifurcation(context, node)
