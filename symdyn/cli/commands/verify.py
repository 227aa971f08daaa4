import argparse
import fnmatch
from dataclasses import replace
from typing import TYPE_CHECKING

from symdyn.cli import options, output
from symdyn.errors import InputError

if TYPE_CHECKING:
    from symdyn.model.claim import Claim
    from symdyn.model.model import Model

HELP = "prove or refute a model's claims, or one claim given here"
REFUTED = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    parser.add_argument("--id", action="append", default=[], help="only this claim; repeatable, and * matches anything")
    parser.add_argument("--claims", metavar="FILE", help="take the claims from this TOML file, not from the model")
    one = parser.add_argument_group("one claim of your own")
    one.add_argument("--at", metavar="VARIABLES", help="the non-zero variables, as x,y; or 'origin', or 'any'")
    one.add_argument("--given", metavar="PREMISE", action="append", default=[], help="repeatable")
    one.add_argument("--then", metavar="STATEMENT", action="append", default=[], help="repeatable")
    one.add_argument(
        "--free", metavar="NAME", action="append", default=[], help="a parameter that the scenario leaves open"
    )
    options.add_values(parser)
    options.add_json(parser)
    options.add_budget(parser)


def run(args: argparse.Namespace) -> int:
    from symdyn.claims.engine import verify_all
    from symdyn.document.data import verdicts_json
    from symdyn.document.sections import audit
    from symdyn.document.typesetter import Typesetter

    model = options.load_model(args)
    model = _at_values(model.replace(claims=_claims(model, args)), args)
    with output.progress("Verifying", len(model.claims)) as advance:
        verdicts = verify_all(model, model.claims, args.timeout, advance)
    defaults = _defaults_taken(model, args)
    path = options.model_source(args, f"./{args.model}" if args.model.startswith("-") else None)
    if args.json:
        output.print_data(verdicts_json(verdicts, path), model, defaults)
    else:
        output.print_account(audit.outcomes(verdicts, Typesetter(model), path), model, defaults)
    return REFUTED if any(verdict.verdict == "refuted" for verdict in verdicts) else 0


def _defaults_taken(model: "Model", args: argparse.Namespace) -> list[str]:
    """How a manuscript's formulas were read; or that a claim with --free takes the first scenario's other values."""
    if not (args.then or args.claims):
        return list(model.inferred.formulas)
    if not args.then or not (name := model.claims[0].scenario):
        return []
    return options.defaults_taken(model, model.scenarios[name], args.scenario)


def _claims(model: "Model", args: argparse.Namespace) -> list["Claim"]:
    from symdyn.model.claim import Claim
    from symdyn.model.formats.load import load_claims
    from symdyn.model.messages import unknown

    if args.then:
        if args.id or args.claims:
            raise InputError("--then states a claim of its own, so it cannot go with --id or --claims")
        scenario = args.scenario or (model.values(None, options.overrides(args), args.free).name if args.free else None)
        return [
            Claim(
                id="claim",
                at=_support(model, args.at),
                given=args.given,
                then=args.then,
                scenario=scenario,
                free=args.free,
            )
        ]
    if args.given or args.free or args.at is not None:
        raise InputError('--at, --given and --free need a statement, as in --then "stable"')
    claims = load_claims(args.claims, model) if args.claims else model.claims
    for pattern in args.id:
        if not any(_matches(claim.id, pattern) for claim in claims):
            raise unknown("claim", pattern, [claim.id for claim in claims])
    if args.scenario and args.scenario not in model.scenarios:
        raise unknown("scenario", args.scenario, model.scenarios)
    chosen = [claim for claim in claims if not args.id or any(_matches(claim.id, pattern) for pattern in args.id)]
    return [claim for claim in chosen if not args.scenario or claim.scenario == args.scenario]


def _matches(name: str, pattern: str) -> bool:
    return name == pattern or fnmatch.fnmatchcase(name, pattern)


def _support(model: "Model", text: str | None) -> list[str] | str | None:
    if text is None or (text == "any" and "any" not in map(str, model.variables)):
        return text
    names = text.strip("[]() ").replace(",", " ").split()
    return [] if names in (["origin"], ["0"]) and names[0] not in map(str, model.variables) else names


def _at_values(model: "Model", args: argparse.Namespace) -> "Model":
    """`--set` changes a claim's scenario, and is a further premise of a claim that has none."""
    values = options.overrides(args)
    if not values:
        return model
    for name in values:
        model.symbol(name.removesuffix("(0)"))
    fixed = tuple(f"{name} == {value}" for name, value in values.items() if name in map(str, model.parameters))
    used = {claim.scenario for claim in model.claims}
    scenarios = {name: model.values(name, values) if name in used else own for name, own in model.scenarios.items()}
    claims = [
        replace(claim, free=tuple(p for p in claim.free if p not in values))
        if claim.scenario
        else replace(claim, given=(*claim.given, *fixed))
        for claim in model.claims
    ]
    return model.replace(scenarios=scenarios, claims=claims)
