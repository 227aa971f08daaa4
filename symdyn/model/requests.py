"""What a model file asks of its report: figures, and a list of the statements that were left out."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from sympy import Rational, Symbol

from symdyn import registry
from symdyn.errors import InputError
from symdyn.model.coerce import as_list, as_names, as_prose, as_table, described
from symdyn.model.declarations import Declarations
from symdyn.model.messages import check_keys, unknown, within
from symdyn.model.names import declared
from symdyn.model.scenario import exact


@dataclass(frozen=True)
class Omission:
    """A statement of a paper that is no claim, and why."""

    source: str
    reason: str


@dataclass(frozen=True)
class FigureRequest:
    """A figure for the report. `vary` holds (parameter, low, high), and `until` is the last time."""

    kind: str
    scenario: str | None = None
    vary: tuple[tuple[Symbol, Rational, Rational], ...] = ()
    variables: tuple[Symbol, ...] = ()
    until: Rational | None = None


def read_omission(item: object) -> Omission:
    """An omission, from itself or from a table."""
    table = asdict(item) if isinstance(item, Omission) else as_table(item)
    check_keys(table, ("source", "reason"))
    if len(table) < 2:
        raise InputError("both `source` and `reason` are needed")
    return Omission(as_prose(table["source"]), as_prose(table["reason"]))


def read_range(model: Declarations, item: Any) -> tuple[Symbol, Rational, Rational]:
    """A parameter and its range, from text such as "K=0:10" or from a triple."""
    if isinstance(item, str):
        name, _, ends = item.partition("=")
        item = (name, *ends.split(":"))
    if not isinstance(item, tuple | list) or len(item) != 3:
        raise InputError('a range is written NAME=LOW:HIGH, as in "K=0:10"')
    parameter, low, high = Symbol(declared(item[0])), exact(item[1]), exact(item[2])
    if parameter not in model.parameters:
        raise unknown("parameter", parameter, model.parameters)
    if low >= high:
        raise InputError(f"the range of {parameter} is empty: {low} is not below {high}")
    return parameter, low, high


def read_figure(model: Declarations, item: object) -> FigureRequest:
    """A figure request, from itself or from a table."""
    table: Mapping[str, Any] = vars(item) if isinstance(item, FigureRequest) else as_table(item)
    check_keys(table, ("kind", "scenario", "vary", "variables", "until"))
    kind = as_prose(table.get("kind"))
    kinds = registry.offered_figures()
    if kind not in kinds:
        raise unknown("kind of figure", kind, kinds)
    scenario = None if table.get("scenario") is None else as_prose(table["scenario"])
    if scenario is not None and scenario not in model.scenarios:
        raise unknown("scenario", scenario, model.scenarios)
    with within("vary"):
        vary = tuple(read_range(model, entry) for entry in as_list(table.get("vary")))
        least, most = kinds[kind].varies
        if not least <= len(vary) <= most:
            allowed = f"at most {most}" if least < most else most
            raise InputError(f"a {kind} figure varies {allowed} of the parameters")
    variables = tuple(map(Symbol, as_names(table.get("variables"))))
    for variable in variables:
        if variable not in model.variables:
            raise unknown("variable", variable, model.variables)
    with within("until"):
        until = None if table.get("until") is None else exact(table["until"])
        if until is not None and until <= 0:
            raise InputError(f"expected a positive time, not {described(table['until'])}")
    return FigureRequest(kind, scenario, vary, variables, until)
