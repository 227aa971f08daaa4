"""Reading a model's scenarios, and choosing values that its assumptions allow."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

import sympy
from sympy import Expr, Rational, Symbol
from sympy.logic.boolalg import Boolean

from symdyn.algebra.text import to_text
from symdyn.errors import InputError
from symdyn.model import limits
from symdyn.model.coerce import as_prose, as_table, as_text, by_name
from symdyn.model.declarations import Declarations
from symdyn.model.frozen import FrozenMap
from symdyn.model.messages import QuotedError, shorten, unknown, within
from symdyn.model.names import declared
from symdyn.model.scenario import Scenario, exact
from symdyn.model.syntax import parse
from symdyn.model.values import value_in_time


def _formula_in_time(value: object) -> Expr:
    text = as_text(value)
    formula = value_in_time(parse(text), lambda _: None)
    if formula is None:
        raise QuotedError(f"'{shorten(text)}' is no history; give a number, or a formula in t such as 1 - t", text)
    return formula


def _numbers(
    table: object, kind: str, symbols: Collection[Symbol], read: Callable[[object], Expr] = exact
) -> dict[Symbol, Expr]:
    numbers = {}
    for name, value in by_name(table).items():
        if Symbol(name) not in symbols:
            raise unknown(kind, name, symbols)
        with within(name):
            numbers[Symbol(name)] = read(value)
    return numbers


def read_scenarios(model: Declarations, tables: object) -> Mapping[str, Scenario]:
    """Every scenario, with what it inherits through `extends`."""
    if len(as_table(tables)) > limits.SCENARIOS:
        raise InputError(f"a model may have at most {limits.SCENARIOS} scenarios")
    own, parents = {}, {}
    for key, table in as_table(tables).items():
        name = as_prose(key)
        with within(f"scenario '{shorten(name)}'"):
            if isinstance(table, Scenario):
                table = {**table.values, "initial": table.initial, "history": table.history}
            if not isinstance(table, Mapping):
                raise InputError("values belong in a named table, such as [scenarios.base]")
            entries = dict(table)
            if "extends" in entries:
                parents[name] = as_prose(entries.pop("extends"))
            with within("initial"):
                initial = _numbers(entries.pop("initial", None), "variable", model.variables)
            history = {}
            if isinstance(entries.get("history"), Mapping):  # and not a parameter of that name
                with within("history"):
                    history = _numbers(entries.pop("history"), "variable", model.variables, _formula_in_time)
            _refuse_non_parameters(model, entries)
            own[name] = Scenario(name, _numbers(entries, "parameter", model.parameters), initial, history)
    done: dict[str, Scenario] = {}
    for name in own:
        line = {name: own[name]}
        while (last := next(reversed(line))) in parents and last not in done:
            with within(f"scenario '{shorten(last)}': extends"):
                if parents[last] not in own:
                    raise unknown("scenario", parents[last], own)
                if parents[last] in line:
                    raise InputError(f"it extends itself: {shorten(' -> '.join([*line, parents[last]]), 200)}")
            line[parents[last]] = done.get(parents[last], own[parents[last]])
        values = {p: value for ancestor in reversed(line.values()) for p, value in ancestor.values.items()}
        initial = {x: value for ancestor in reversed(line.values()) for x, value in ancestor.initial.items()}
        history = {x: value for ancestor in reversed(line.values()) for x, value in ancestor.history.items()}
        done[name] = _ordered(model, Scenario(name, values, initial, history))
    return FrozenMap(done)


def _refuse_non_parameters(model: Declarations, entries: Mapping[Any, Any]) -> None:
    for key in entries:
        name = declared(key)
        if Symbol(name) in model.variables:
            raise QuotedError(f"'{name}' is a variable; give its starting value as initial = {{ {name} = ... }}")
        if name in model.let_text:
            raise QuotedError(f"'{name}' is defined as {shorten(model.let_text[name])}, so it takes no value")
        if name == "history" and Symbol(name) not in model.parameters:
            raise QuotedError(f"`history` is a table, as in history = {{ {model.variables[0]} = 0 }}", name)
        if Symbol(name) not in model.parameters and isinstance(entries[key], str | Mapping):
            raise unknown("parameter or key", name, [*model.parameters, "extends", "initial", "history"])


def _ordered(model: Declarations, scenario: Scenario) -> Scenario:
    return Scenario(
        scenario.name,
        {p: scenario.values[p] for p in model.parameters if p in scenario.values},
        {x: scenario.initial[x] for x in model.variables if x in scenario.initial},
        {x: scenario.history[x] for x in model.variables if x in scenario.history},
    )


def chosen_values(model: Declarations, name: str | None, overrides: object, free: Collection[Symbol]) -> Scenario:
    """The named scenario (or the first) with `overrides` applied and `free` left open, checked."""
    if name is not None and name not in model.scenarios:
        raise unknown("scenario", name, model.scenarios)
    base = model.scenarios[name] if name is not None else next(iter(model.scenarios.values()), Scenario("", {}))
    values, initial = dict(base.values), dict(base.initial)
    for key, value in as_table(overrides).items():
        plain = declared(re.sub(r"\(0\)\s*$", "", key) if isinstance(key, str) else key)
        if Symbol(plain) in model.variables:
            initial |= _numbers({plain: value}, "variable", model.variables)
            if holder := model.inferred.held_starts.get(plain):
                values[Symbol(holder)] = initial[Symbol(plain)]
        else:
            _refuse_non_parameters(model, {plain: 0})
            values |= _numbers({plain: value}, "parameter", model.parameters)
    fixed = {p: value for p, value in values.items() if p not in free}
    chosen = _ordered(model, Scenario(base.name, fixed, initial, base.history))
    missing = [p.name for p in model.parameters if p not in chosen.values and p not in free]
    if missing:
        where = f"scenario '{shorten(base.name)}' gives no value" if base.name else "no value is given"
        raise InputError(f"{where} for {', '.join(missing)}. Use a scenario, or --set {missing[0]}=VALUE")
    _check_admissible(model, chosen)
    if chosen.initial and len(chosen.initial) < len(model.variables):
        absent = ", ".join(x.name for x in model.variables if x not in chosen.initial)
        raise InputError(f"the initial state has no value for {absent}")
    return chosen


def _has_symbolic_exponent(part: sympy.Basic) -> bool:
    return bool(part.is_Pow and part.exp.free_symbols)


def _check_admissible(model: Declarations, scenario: Scenario) -> None:
    constant_past = [(x, value) for x, value in scenario.history.items() if value.is_number]
    for symbol, value in (*scenario.values.items(), *scenario.initial.items(), *constant_past):
        domain = model.domain(symbol)
        if domain.xreplace({symbol: value}) is sympy.false:
            # A wider sign would not help where an assumption rules the value out as well.
            for relation in model.assume:
                if relation.free_symbols == {symbol} and symbol in scenario.values:
                    _require(relation, {symbol: value})
            key = "nonnegative" if value == 0 else "real"
            raise InputError(
                f"{symbol} = {shorten(value)} is outside the assumption {to_text(domain)}. "
                f'To allow it, add {key} = ["{symbol}"] to the model'
            )
    values = dict(scenario.values)
    rounded = {parameter: value.evalf(60) for parameter, value in values.items()}
    for part in (*model.field, *model.assume, *model.delays):
        for power in filter(_has_symbolic_exponent, sympy.postorder_traversal(part)):
            size = abs(power.exp.xreplace(rounded).evalf())
            if size.is_Float and size > limits.EXPONENT:
                raise InputError(f"the exponent {shorten(to_text(power.exp))} is above the limit of {limits.EXPONENT}")
    for relation in (*model.assume, *(sympy.Ge(lag, 0, evaluate=False) for lag in model.delays)):
        _require(relation, values)


def _require(assumption: Boolean, values: Mapping[Symbol, Rational]) -> None:
    if _is_broken(assumption, values):
        raise InputError(f"{_shown(assumption, values)} is outside the assumption {shorten(to_text(assumption), 200)}")


def defined_values(model: Declarations, name: str | None, overrides: object, free: Collection[Symbol] = ()) -> Scenario:
    """As `chosen_values`, for a computation that needs the equations to be defined at some state."""
    scenario = chosen_values(model, name, overrides, free)
    values = dict(scenario.values)
    for relation in model.defined_where:
        if relation.free_symbols & values.keys() and _is_broken(relation, values):
            needed = shorten(to_text(relation), 200)
            raise InputError(f"the equations are undefined at {_shown(relation, values)}: they need {needed}")
    return scenario


def _shown(relation: Boolean, values: Mapping[Symbol, Rational]) -> str:
    return ", ".join(f"{p} = {shorten(value)}" for p, value in values.items() if p in relation.free_symbols)


def _is_broken(relation: Boolean, values: Mapping[Symbol, Rational]) -> bool:
    """Whether the relation is false at these values, whatever the state."""
    # SymPy factors the base of an exact power, which takes for ever if the exponent has many decimals.
    exponents = [power.exp for power in relation.atoms(sympy.Pow)]
    if any(values[p].q > 1000 for exponent in exponents for p in exponent.free_symbols & values.keys()):
        values = {parameter: value.evalf(60) for parameter, value in values.items()}
    try:
        return relation.xreplace(values) is sympy.false
    except (TypeError, ValueError):  # SymPy refuses to compare what is infinite or not real
        return True
