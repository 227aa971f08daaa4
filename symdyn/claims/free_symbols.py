"""The symbols that a claim adds to the model's: its own, the running state `now(x)`, and delayed values."""

from collections.abc import Callable

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.expressions import (
    all_of,
    any_of,
    by_name,
    nonzero,
    positive,
    rewrite,
    substitute,
    symbols_in,
    zero,
)
from symdyn.dynamics.faces import System
from symdyn.model.claim import Claim
from symdyn.model.expressions import Delayed

State = dict[sp.Symbol, sp.Symbol]


class FreeSymbols:
    """The claim speaks of all values in each symbol's range.

    running, past: for each symbol of that kind, the variable whose value it is.
    other_states: the running state and each past one, as a symbol for every variable.
    """

    def __init__(self, claim: Claim, system: System, general: System) -> None:
        self._system, self._general, self._model = system, general, system.model
        self.ranges: dict[sp.Symbol, Boolean] = {sp.Symbol(n): positive(sp.Symbol(n)) for n in claim.symbols}
        self.ranges |= {sp.Symbol(name): sp.true for name in claim.real}
        self.own = frozenset(self.ranges)
        self.running: State = {}
        self.past: State = {}
        self.other_states: list[State] = []
        self._moments: dict[sp.Symbol, dict[sp.Expr, sp.Symbol]] = {}

    def now(self, variable: sp.Symbol) -> sp.Symbol:
        """The symbol of `now(variable)`."""
        added = self._at_moment(variable, lambda x: f"now({x.name})")
        self.running |= {symbol: x for x, symbol in added.items()}
        return added[variable]

    def with_past_as_symbols(self, expression: sp.Expr) -> sp.Expr:
        """Each delayed value as a symbol that ranges over the state space, or as the present one if its lag is 0."""
        return rewrite(expression, lambda node: self._earlier(*node.args) if isinstance(node, Delayed) else node)

    def in_known_pasts(self, expression: sp.Basic) -> sp.Basic:
        """With each delayed value as its symbol if it has one already, and otherwise as the present value."""

        def symbol_of(node: sp.Basic) -> sp.Basic:
            if not isinstance(node, Delayed):
                return node
            return self._moments.get(node.args[0], {}).get(node.args[1], node.args[0])

        return rewrite(expression, symbol_of)

    def _earlier(self, present: sp.Symbol, lag: sp.Expr) -> sp.Symbol:
        if self._system.fixed(lag) == 0:
            return present
        variable = self.running.get(present, present)
        added = self._at_moment(variable, lambda x: str(Delayed(x, lag)))
        for x, symbol in added.items():
            self.past[symbol] = x
            self._tie(symbol, self.now(x) if present in self.running else x, lag)
        return added[variable]

    def _tie(self, symbol: sp.Symbol, present: sp.Symbol, lag: sp.Expr) -> None:
        """Equal lags give equal values."""
        moments = self._moments.setdefault(present, {sp.S.Zero: present})
        if lag not in moments:
            ties = (any_of([nonzero(lag - other), zero(symbol - value)]) for other, value in moments.items())
            self.ranges[symbol] = all_of([self.ranges[symbol], *ties])
            moments[lag] = symbol

    def _at_moment(self, variable: sp.Symbol, label: Callable[[sp.Symbol], str]) -> State:
        """Symbols that range over the state space at another time: the variable's, and those that `assume` ties in."""
        state = {x: sp.Symbol(label(x)) for x in self._model.variables}
        if state not in self.other_states:
            self.other_states.append(state)
        tied = [variable]
        for x in tied:
            own = [self._model.domain(x), *(r for r in self._general.assumed_of_state if x in symbols_in(r))]
            self.ranges.setdefault(state[x], substitute(all_of(own), state))
            tied += [y for y in by_name(symbols_in(*own) & state.keys()) if y not in tied]
        return {x: state[x] for x in tied}
