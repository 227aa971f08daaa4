import argparse

from symdyn.cli import options, output

HELP = "at given values, find every equilibrium with its eigenvalues, and test the closed forms against them"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    options.add_values(parser)
    options.add_json(parser)
    options.add_budget(parser)


def run(args: argparse.Namespace) -> None:
    from symdyn.analysis.accounts import check_json, check_section
    from symdyn.analysis.check import check

    model = options.load_model(args, with_claims=False)
    scenario = options.chosen_values(model, args)
    with output.progress("Checking"):
        result = check(model, scenario, args.timeout)
    defaults = options.defaults_taken(model, scenario, args.scenario)
    if args.json:
        output.print_data(check_json(result), model, defaults)
    else:
        output.print_account([check_section(result)], model, defaults)
