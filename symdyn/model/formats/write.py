"""Writing a model as TOML, and the starter file."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from typing import Any

from sympy import Expr, Rational, Symbol, multiplicity

from symdyn.algebra.text import to_text
from symdyn.model.claim import Claim
from symdyn.model.messages import printable
from symdyn.model.model import Model
from symdyn.model.requests import FigureRequest
from symdyn.model.scenario import Scenario

_WIDTH = 110


def to_toml(model: Model) -> str:
    """A model file that loads as an equal model."""
    symbols = (*model.variables, *model.parameters)
    top = {
        "real": [symbol for symbol in symbols if symbol in model.real],
        "nonnegative": [symbol for symbol in symbols if symbol in model.nonnegative],
        "assume": model.assume_text,
        "infected": model.infected,
    }
    head = {"name": model.name} | _stated({"source": model.source}) | {"parameters": model.parameters}
    blocks = [_block("", head | _stated(top)), _block("[equations]", model.typed)]
    blocks += [_block(f"[{key}]", table) for key, table in (("let", model.let_text), ("latex", model.latex)) if table]
    blocks += _scenarios(list(model.scenarios.values()))
    blocks += [_block("[[claims]]", _claim(claim)) for claim in model.claims]
    blocks += [_block("[[omitted]]", asdict(omission)) for omission in model.omitted]
    blocks += [_block("[[figures]]", _figure(figure)) for figure in model.figures]
    return "\n".join(blocks)


def as_comment(lines: Iterable[str]) -> str:
    """Lines of TOML that say nothing, whatever characters `lines` hold."""
    return "".join(f"# {printable(part)}\n" for line in lines for part in line.split("\n"))


def in_ascii(toml: str) -> str:
    """The same document as `to_toml` gave, with escapes for all other characters."""

    def escape(character: re.Match[str]) -> str:
        code = ord(character[0])
        return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"

    return re.sub(r"[^\x00-\x7f]", escape, toml)


def _stated(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value}


def _scenarios(scenarios: list[Scenario]) -> Iterator[str]:
    """Each scenario after the first is written as its difference from the first, where it can be."""
    for scenario in scenarios:
        first, table = scenarios[0], {}
        values, states = dict(scenario.values), {"initial": scenario.initial, "history": scenario.history}
        inherited = {"initial": first.initial, "history": first.history}
        has_all = all(inherited[key].keys() <= states[key].keys() for key in states)
        if scenario is not first and first.values.keys() <= values.keys() and has_all:
            table["extends"] = first.name
            values = {name: value for name, value in values.items() if first.values.get(name) != value}
            states = {key: state for key, state in states.items() if state != inherited[key]}
        yield _block(f"[scenarios.{_key(scenario.name)}]", table | values | _stated(states))


def _claim(claim: Claim) -> dict[str, Any]:
    table = claim.stated()
    del table["then"]  # to put it last
    table["then"] = claim.then[0] if len(claim.then) == 1 else claim.then
    if mend := table.pop("mend", None):
        table["mend"] = {key: value for key, value in vars(mend).items() if value or value == ()}
    return table


def _figure(figure: FigureRequest) -> dict[str, Any]:
    ranges = [f"{name}={_number(low)}:{_number(high)}".replace('"', "") for name, low, high in figure.vary]
    return _stated(vars(figure) | {"vary": ranges})


def _block(heading: str, table: Mapping[Any, Any]) -> str:
    lines = [heading] if heading else []
    for key, value in table.items():
        line = f"{_key(key)} = {_value(value)}"
        if len(line) > _WIDTH and isinstance(value, list | tuple) and not isinstance(value[0], Symbol):
            line = f"{_key(key)} = [\n" + "".join(f"    {_value(item)},\n" for item in value) + "]"
        lines.append(line)
    return "\n".join(lines) + "\n"


def _key(key: object) -> str:
    return str(key) if re.fullmatch(r"[A-Za-z0-9_-]+", str(key)) else _value(str(key))


def _value(value: object) -> str:
    if isinstance(value, Rational):
        return _number(value)
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(key)} = {_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    text = to_text(value) if isinstance(value, Expr) else str(value)
    if "\\" in text and "'" not in text and text.isprintable() and text.isascii():
        return f"'{text}'"
    return json.dumps(text, ensure_ascii=False)  # JSON's escapes are all TOML's


def _number(value: Rational) -> str:
    """A decimal if the number is one, and otherwise a fraction in quotes."""
    places = max(multiplicity(2, value.q), multiplicity(5, value.q))
    scaled = value * 10**places
    if not scaled.is_Integer or places > 400:
        return f'"{value}"'
    sign, digits = "-" if value.p < 0 else "", str(abs(scaled))
    exponent = len(digits) - 1 - places
    if not -5 < exponent < 16:
        mantissa = f"{digits[0]}.{digits[1:]}".rstrip("0").rstrip(".")
        return f"{sign}{mantissa}e{exponent}"
    digits = digits.zfill(places + 1)
    return sign + (f"{digits[:-places]}.{digits[-places:]}" if places else digits)


def starter_text() -> str:
    """A commented model file that works as it stands."""
    return _STARTER


_STARTER = """\
# A symdyn model. Replace the equations with your own; everything else is optional.
#   symdyn derive FILE    equilibria and their stability, in closed form
#   symdyn check FILE     the same at the values of a scenario
#   symdyn verify FILE    prove or refute the claims
#   symdyn report FILE    all of it, as a document

name = "Predator and prey"

# Parameters are positive, and variables non-negative, unless you say otherwise here, above the first [heading].
assume = ["e < 1"]      # standing relations
# real = ["x"]          # may take either sign
# nonnegative = ["d"]   # may be 0

# The rate of change of each variable. Every other name is a parameter.
# Write x(t - tau) for a delayed value. Functions: exp, log, sqrt, sin, cos, tan, tanh, Abs, Min, Max.
[equations]
x = "r*x*(1 - x/K) - a*x*y/(b + x)"
y = "e*a*x*y/(b + x) - d*y"

# Named expressions, usable in the equations and the claims.
[let]
R = "e*a*K/(d*(b + K))"

# Parameter values. Decimals are exact; write a fraction in quotes, as "8/3".
[scenarios.base]
r = 1
K = 2.5
a = 1
b = 1
e = 0.5
d = 0.25
initial = { x = 1, y = 0.5 }

[scenarios.rich]
extends = "base"
K = 4

# Statements to prove or refute. `at` names the variables that are not zero at the equilibrium.
[[claims]]
id = "predator-dies-out"
at = ["x"]
given = ["R < 1"]
then = "stable"

[[claims]]
id = "enrichment-destabilises"
scenario = "rich"
at = ["x", "y"]
then = ["x == 1", "unstable"]
"""
