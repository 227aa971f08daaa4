"""What a model declares: the part of it that its scenarios, claims and figures are checked against."""

from collections.abc import Mapping

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symdyn.model.inferences import Inferences
from symdyn.model.messages import unknown
from symdyn.model.names import declared
from symdyn.model.scenario import Scenario


class Declarations:
    """A model's names, equations and assumptions. `Model` fills them in.

    `equations` keep their delayed values, and `field` has them merged with the present ones, which serves to find
    equilibria. `defined_where` are the relations under which the equations and assumptions are defined as they were
    typed; `rate_defined_where` and `let_defined_where` are those of each equation and of each `let`.
    """

    name: str
    source: str
    variables: tuple[Symbol, ...]
    parameters: tuple[Symbol, ...]
    equations: Mapping[Symbol, Expr]
    field: tuple[Expr, ...]
    delays: tuple[Expr, ...]
    _typed_lags: tuple[Expr, ...]
    defined_where: tuple[Boolean, ...]
    rate_defined_where: tuple[tuple[Boolean, ...], ...]
    let_defined_where: Mapping[Symbol, tuple[Boolean, ...]]
    typed: Mapping[Symbol, str]
    let: Mapping[Symbol, Expr]
    let_text: Mapping[str, str]
    assume: tuple[Boolean, ...]
    assume_text: tuple[str, ...]
    real: frozenset[Symbol]
    nonnegative: frozenset[Symbol]
    latex: Mapping[str, str]
    infected: tuple[Symbol, ...]
    scenarios: Mapping[str, Scenario]
    inferred = Inferences()  # by the reader of its file; no part of what the model is

    def domain(self, symbol: Symbol) -> Boolean:
        """`symbol > 0`, `symbol >= 0` or true."""
        if symbol in self.real:
            return sympy.true
        may_vanish = symbol in self.variables or symbol in self.nonnegative or self._is_delay(symbol)
        return sympy.Ge(symbol, 0) if may_vanish else sympy.Gt(symbol, 0)

    def _is_delay(self, symbol: Symbol) -> bool:
        return any(term.as_coeff_Mul()[1] == symbol for lag in self._typed_lags for term in sympy.Add.make_args(lag))

    def symbol(self, name: object) -> Symbol:
        """The variable, parameter or `let` of this name."""
        symbol, known = Symbol(declared(name)), (*self.variables, *self.parameters, *self.let)
        if symbol not in known:
            raise unknown("name", symbol, known)
        return symbol
