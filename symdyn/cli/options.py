"""The options that commands share, and what they load."""

import argparse
import math
from typing import TYPE_CHECKING

from symdyn.errors import InputError
from symdyn.runtime import DEFAULT_TIMEOUT

if TYPE_CHECKING:
    from symdyn.model.model import Model, Scenario

MODEL_HELP = "a .toml, .tex, .txt, .ode, .xml or .py file, or the name of a built-in model"
_HOLDING_NAMES = ("set", "vary", "parameter", "variables", "at", "given", "then", "free", "substitutions")


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help=MODEL_HELP)
    add_equation(parser)


def add_equation(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--equation", metavar="LABEL", help="which system of a manuscript (default: the first)")


def model_source(args: argparse.Namespace, name: str | None = None) -> str:
    """The model as `load`, and a printed command, must name it."""
    name = name or args.model
    return name if args.equation is None else f"{name}#{args.equation}"


def add_values(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--scenario", metavar="NAME", help="the parameter set to use (default: the first)")
    parser.add_argument(
        "--set", metavar="NAME=VALUE", action="append", default=[], help="give or change one value; repeatable"
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document, and nothing else")


def add_budget(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--timeout",
        metavar="SECONDS",
        type=_seconds,
        default=DEFAULT_TIMEOUT,
        help="work for each face, topic or claim, counted in seconds of a typical processor (default: %(default)g)",
    )
    parser.add_argument("--jobs", metavar="N", type=_count, help="workers at once (default: one for each core)")


def load_model(args: argparse.Namespace, with_claims: bool = True, source: str | None = None) -> "Model":
    """The model. Where it spells a name of its file otherwise, the options are respelt to match."""
    from symdyn.model.formats.load import load_for_command
    from symdyn.model.formats.renaming import PI, renamed_text
    from symdyn.model.names import spell

    given = {key: value for key in _HOLDING_NAMES if (value := getattr(args, key, None))}
    pairs = [pair for key in ("set", "vary") for pair in _several(given.get(key, []))]
    pi_has_value = any(spell(pair.partition("=")[0].strip()) in PI for pair in pairs)
    model = load_for_command(model_source(args, source), with_claims, pi_has_value)
    if aliases := model.inferred.aliases:
        for key, value in given.items():
            texts = [renamed_text(text, aliases) for text in _several(value)]
            setattr(args, key, texts if isinstance(value, list) else texts[0])
    return model


def _several(value: str | list[str]) -> list[str]:
    return value if isinstance(value, list) else [value]


def overrides(args: argparse.Namespace) -> dict[str, str]:
    """The pairs of `--set`."""
    found = {}
    for pair in args.set:
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not (name and equals and value):
            raise InputError(f"--set {pair}: write a name and a value, as in --set K=2.5")
        found[name] = value
    return found


def chosen_values(model: "Model", args: argparse.Namespace, free: tuple[object, ...] = ()) -> "Scenario":
    from symdyn.model.choosing_values import defined_values

    return defined_values(model, args.scenario, overrides(args), free)


def defaults_taken(model: "Model", scenario: "Scenario", named: str | None, simulated: bool = False) -> list[str]:
    """Sentences on the scenario, if none was `named`, and on the history of a simulation."""
    from symdyn.dynamics.description import history_sentence

    sentences = []
    if named is None and scenario.name:
        sentences.append(f"No scenario is named, so the first is used: {scenario.name}.")
    if simulated and (history := history_sentence(model, scenario)):
        sentences.append(history)
    return sentences


def _seconds(text: str) -> float:
    try:
        if 0 < (seconds := float(text)) <= 1e7 and math.isfinite(seconds):
            return seconds
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a positive number of seconds")


def _count(text: str) -> int:
    if not (text.isascii() and text.isdigit() and int(text)):
        raise argparse.ArgumentTypeError(f"'{text}' is not a positive whole number")
    return int(text)
