"""A delay model's right-hand side as a function of the present state and of the state at each lag."""

import functools
from collections.abc import Callable, Collection, Mapping, Sequence

import sympy as sp

from symdyn.algebra import matrices
from symdyn.algebra.calculus import derivative
from symdyn.algebra.expressions import all_of, by_name, positive, substitute, symbols_in
from symdyn.dynamics.faces import Face, Rows
from symdyn.dynamics.state_space import assumed_equations
from symdyn.model.expressions import Delayed, present
from symdyn.model.model import Model
from symdyn.runtime import meter

#: A lag's place in `DelayedField.lags`, and a variable's place in the model.
Slot = tuple[int, int]


class DelayedField:
    """`lags` begin with 0, and are written in the `delays`: the parameters in which every lag is linear.

    Where there is no such parameter, as in x(t - 1), a new symbol stands for the first lag; `implied` gives its value.
    `rates` are the typed ones, in the `arguments`: a symbol for each slot. `outside_lags` are the symbols that they,
    their domain or the state space use. `model.field` can lack some, since x - x(t - tau) cancels there.

    `constraints` maps a variable's place to an expression that stays 0, which then stands in for its rate.
    """

    def __init__(self, model: Model, constraints: Mapping[int, sp.Expr] | None = None) -> None:
        self.model, self.constraints = model, constraints or {}
        written = (sp.S.Zero, *model.delays)
        slots = [(k, j) for k in range(len(written)) for j in range(len(model.variables))]
        self.arguments = {(k, j): sp.Dummy(f"u{k:03}_{j:03}") for k, j in slots}  # the names sort as the slots do
        values = {Delayed(model.variables[j], written[k]): symbol for (k, j), symbol in self.arguments.items()}
        self.rates = [self.constraints.get(i, rate).xreplace(values) for i, rate in enumerate(model.equations.values())]
        self._at_rest = {symbol: model.variables[j] for (_, j), symbol in self.arguments.items()}
        of_state = (r for r in model.assume if not symbols_in(r).isdisjoint(model.variables))
        self.outside_lags = symbols_in(*self.rates, *map(present, (*model.defined_where, *of_state)))
        self.delays = _delay_parameters(model, self.outside_lags)
        self.implied: dict[sp.Symbol, sp.Expr] = {}
        self.lags: tuple[sp.Expr, ...] = written
        if model.delays and not self.delays:
            taken = {s.name for s in (*model.variables, *model.parameters, *model.let)}
            name = next(n for n in ("tau", *(f"tau{k}" for k in range(len(taken) + 1))) if n not in taken)
            self.delays, self.implied = (sp.Symbol(name),), {sp.Symbol(name): written[1]}
            ratios = [lag / written[1] for lag in written]
            self.lags = tuple(r * self.delays[0] if r.is_Rational else lag for r, lag in zip(ratios, written))

    @functools.cached_property
    def matrices(self) -> tuple[Rows, ...]:
        """For each lag, the derivatives by the values that long ago, at a constant state."""
        span, first = range(len(self.rates)), self.derivatives(1)
        return tuple(
            tuple(tuple(first[i].get(((k, j),), sp.S.Zero) for j in span) for i in span) for k in range(len(self.lags))
        )

    @functools.cache  # noqa: B019  There is one field for each model.
    def derivatives(self, order: int) -> list[dict[tuple[Slot, ...], sp.Expr]]:
        """For each rate, its non-zero derivatives at a constant state, by their slots in ascending order."""
        return [{slots: self.at_rest(d) for slots, d in row.items()} for row in self._derivatives(order)]

    @functools.cache  # noqa: B019
    def _derivatives(self, order: int) -> list[dict[tuple[Slot, ...], sp.Expr]]:
        if order == 0:
            return [{(): rate} for rate in self.rates]
        return [
            {
                (*slots, slot): derivative(value, argument)
                for slots, value in row.items()
                for slot, argument in self.arguments.items()
                if (not slots or slot >= slots[-1]) and argument in symbols_in(value)
            }
            for row in self._derivatives(order - 1)
        ]

    def at_rest(self, expression: sp.Expr) -> sp.Expr:
        """With each of the `arguments` replaced by its variable."""
        return substitute(expression, self._at_rest)

    def mapped(self, change: Callable[[sp.Expr], sp.Expr]) -> tuple[Rows, ...]:
        """The matrices with `change` applied to each entry."""
        return tuple(tuple(tuple(map(change, row)) for row in rows) for rows in self.matrices)


@meter.remembered(16)
def delayed_field(model: Model) -> DelayedField:
    return DelayedField(model)


def constrained_field(face: Face) -> DelayedField:
    """With the assumed equations that the flow keeps in place of the rates of the variables that they determine."""
    model = face.system.model
    places = tuple(i for i, x in enumerate(model.variables) if x not in face.free_variables)
    return _constrained_field(model, places) if places else delayed_field(model)


@meter.remembered(16)
def _constrained_field(model: Model, places: tuple[int, ...]) -> DelayedField:
    return DelayedField(model, dict(zip(places, assumed_equations(model).kept)))


def within(face: Face, parts: Sequence[Rows]) -> tuple[Rows, ...] | None:
    """Each lag's matrix in the face's `free_variables`; None if that cannot be done, or if none is free."""
    restricted = [face.within(rows) for rows in parts]
    return tuple(filter(None, restricted)) or None


def _delay_parameters(model: Model, outside_lags: Collection[sp.Symbol]) -> tuple[sp.Symbol, ...]:
    """Those that are a lag by themselves come first, then those that the rates do not otherwise use, then tau."""
    linear = [
        p
        for p in dict.fromkeys([*model.parameters, *by_name(symbols_in(*model.delays))])
        if p in symbols_in(*model.delays) and all(_grows_linearly(lag, p) for lag in model.delays)
    ]
    return tuple(sorted(linear, key=lambda p: (p not in model.delays, p in outside_lags, "tau" not in p.name)))


def _grows_linearly(lag: sp.Expr, parameter: sp.Symbol) -> bool:
    slope = derivative(lag, parameter)
    return not slope.has(parameter) and slope.as_coeff_Mul()[0] >= 0


def limits_delay(face: Face, delay: sp.Symbol) -> bool:
    """Whether some positive delays may put a state of the face outside the state space, or at a corner."""
    limits = [relation for relation in (*face.conditions, *face.differentiable) if delay in symbols_in(relation)]
    return bool(limits) and not face.system.admissible.also(positive(delay), *face.ranges).implies(all_of(limits))


def drift(face: Face, parameter: sp.Symbol) -> dict[sp.Symbol, sp.Expr] | None:
    """How fast each non-zero coordinate moves with a parameter, by Cramer's rule; None if the face is not square."""
    pushes = [derivative(equation, parameter) for equation in face.equations]
    if all(push == 0 for push in pushes):
        return {}
    if len(pushes) != len(face.support):
        return None
    rows = [[derivative(equation, x) for x in face.support] for equation in face.equations]
    whole = matrices.determinant(rows)
    return {x: -matrices.determinant(with_column(rows, j, pushes)) / whole for j, x in enumerate(face.support)}


def with_column(rows: matrices.Rows, index: int, column: Sequence[object]) -> list[list[object]]:
    return [[*row[:index], value, *row[index + 1 :]] for row, value in zip(rows, column)]
