"""A model at given values as an initial value problem, in coordinates that keep the signs of its variables."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import Dummy, Expr, Symbol

from symdyn.errors import InputError
from symdyn.model.coerce import by_name
from symdyn.model.expressions import TIME, Delayed
from symdyn.model.messages import unknown, within
from symdyn.model.model import Model
from symdyn.model.scenario import Scenario, exact, stays_nonnegative
from symdyn.solvers.compiler import compile_scalars


@dataclass(frozen=True)
class Problem:
    """`rates` takes the coordinates now, then those at each of the `lags` ago, and gives their derivatives.

    The coordinates are those of the `moving` variables; the others keep their `initial` values for ever.
    """

    variables: tuple[Symbol, ...]
    initial: tuple[float, ...]
    moving: tuple[Symbol, ...]
    equations: tuple[Expr, ...]  # of the moving variables, with all else given its value
    logarithmic: tuple[bool, ...]  # the coordinate is the variable's logarithm
    nonnegative: tuple[bool, ...]  # the form of the equations keeps the variable from becoming negative
    lags: tuple[float, ...]
    rates: Callable[..., list[float]]
    past: Callable[[float], list[float]] | None = None  # the coordinates before t = 0, unless they are `start`

    @property
    def columns(self) -> list[int]:
        return [self.variables.index(x) for x in self.moving]

    @property
    def start(self) -> list[float]:
        values = [self.initial[column] for column in self.columns]
        return [math.log(value) if log else value for value, log in zip(values, self.logarithmic)]

    def states(self, coordinates: Any) -> Any:
        """Rows of coordinates as rows of values of all the variables."""
        import numpy as np

        states = np.tile(self.initial, (len(coordinates), 1))
        for i, column in enumerate(self.columns):
            values = coordinates[:, i]
            with np.errstate(over="ignore"):
                values = np.exp(values) if self.logarithmic[i] else values
            states[:, column] = np.maximum(values, 0.0) if self.nonnegative[i] else values
        return states


def initial_value_problem(model: Model, scenario: Scenario, initial: Mapping[Any, object] | None = None) -> Problem:
    """Chooses a coordinate for each variable. `initial` overrides the scenario's initial state.

    Where x' = x*F and x starts positive, the coordinate is log(x): its error is relative however small x becomes.
    """
    start = _initial_state(model, scenario, initial)
    if missing := [p.name for p in model.parameters if p not in scenario.values]:
        raise InputError(f"a simulation needs a value for {', '.join(missing)}")
    equations = {x: _with_values(rate, scenario.values) for x, rate in model.equations.items()}
    history = {x: past for x, past in scenario.history.items() if past != start[x] and x.name not in by_name(initial)}
    still = _still(equations, {x: value for x, value in start.items() if x not in history})
    equations = {x: rate.xreplace(still) for x, rate in equations.items() if x not in still}
    per_capita = {x: _divided(rate, x) if start[x] > 0 and x not in history else None for x, rate in equations.items()}
    logarithmic = [x for x, rate in per_capita.items() if rate is not None]
    unsigned = [x for x in equations if start[x] < 0 or not stays_nonnegative(history.get(x, start[x]))]
    nonnegative = _nonnegative(equations, unsigned, logarithmic)
    lags = sorted({term.args[1] for rate in equations.values() for term in rate.atoms(Delayed)})
    if lags and lags[0] < 0:
        raise InputError(f"a delay is negative: {lags[0]}")

    coordinates, values = [], {}
    for lag in (0, *lags):
        for x in equations:
            coordinates.append(u := Dummy())
            positive = sympy.Max(u, 0, evaluate=False) if x in nonnegative else u
            values[Delayed(x, lag)] = sympy.exp(u) if x in logarithmic else positive
    rates = [equations[x] if rate is None else rate for x, rate in per_capita.items()]
    to_values = compile_scalars(list(values.values()), coordinates)
    from_values = compile_scalars(rates, list(values))
    earlier = [history.get(x, sympy.log(start[x]) if x in logarithmic else start[x]) for x in equations]
    return Problem(
        variables=model.variables,
        initial=tuple(float(start[x]) for x in model.variables),
        moving=tuple(equations),
        equations=tuple(equations.values()),
        logarithmic=tuple(x in logarithmic for x in equations),
        nonnegative=tuple(x in nonnegative for x in equations),
        lags=tuple(map(float, lags)),
        rates=lambda *arguments: from_values(*to_values(*arguments)),
        past=compile_scalars(earlier, [TIME]) if history else None,
    )


def _initial_state(model: Model, scenario: Scenario, overrides: Mapping[Any, object] | None) -> dict[Symbol, Expr]:
    start = dict(scenario.initial)
    with within("initial"):
        for name, value in by_name(overrides).items():
            if Symbol(name) not in model.variables:
                raise unknown("variable", Symbol(name), model.variables)
            start[Symbol(name)] = exact(value)
    if missing := [x.name for x in model.variables if x not in start]:
        raise InputError(
            f"a simulation needs an initial value for {', '.join(missing)}. "
            f"Give the scenario an `initial` table, or use --set {missing[0]}=VALUE"
        )
    for x in model.variables:
        if start[x] < 0 and x not in model.real:
            raise InputError(f'{x} starts at {start[x]}. To allow negative values, add real = ["{x}"] to the model')
        if start[x] != 0 and not 1e-300 < abs(start[x]) < 1e90:
            raise InputError(f"the initial value of {x} is too large or too small for floating point: rescale it")
    return start


def _with_values(expression: Expr, values: Mapping[Symbol, Expr]) -> Expr:
    """Exact but for fractional exponents: SymPy may never finish raising a fraction to one with many digits."""
    if not expression.args:
        return values.get(expression, expression)
    parts = [_with_values(part, values) for part in expression.args]
    if expression.is_Pow and parts[1].is_Rational and parts[1].q > 2:
        parts[1] = sympy.Float(parts[1], 30)
    return expression.func(*parts)


def _still(equations: Mapping[Symbol, Expr], start: Mapping[Symbol, Expr]) -> dict[Symbol, Expr]:
    """The largest set of variables whose rates are exactly 0 while they keep their initial values."""
    still = dict(start)
    while moved := [x for x in still if equations[x].xreplace(still) != 0]:
        still = {x: value for x, value in still.items() if x not in moved}
    return still


def _divided(rate: Expr, x: Symbol) -> Expr | None:
    """rate/x, if x is a factor of every term."""
    if rate.is_Add:
        terms = [_divided(term, x) for term in rate.args]
        return None if None in terms else sympy.Add(*terms)
    if rate.is_Mul:
        for i, factor in enumerate(rate.args):
            if (quotient := _divided(factor, x)) is not None:
                return sympy.Mul(*rate.args[:i], quotient, *rate.args[i + 1 :])
    base, exponent = rate.as_base_exp()
    return x ** (exponent - 1) if base == x and exponent.is_Number and exponent >= 1 else None


def _nonnegative(
    equations: Mapping[Symbol, Expr], unsigned: Collection[Symbol], positive: Collection[Symbol]
) -> list[Symbol]:
    """The variables whose rate is not negative at 0 while the others among them are not negative either."""
    terms: Sequence[Expr] = [*equations, *{term for rate in equations.values() for term in rate.atoms(Delayed)}]
    kept = [x for x in equations if x not in unsigned]
    while True:
        signs = {t: Dummy(positive=True) if t.free_symbols <= set(kept) else Dummy(real=True) for t in terms}
        lost = [
            x for x in kept if x not in positive and not equations[x].xreplace(signs | {x: sympy.S.Zero}).is_nonnegative
        ]
        if not lost:
            return kept
        kept = [x for x in kept if x not in lost]
