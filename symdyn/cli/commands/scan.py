import argparse

from symdyn.cli import options, output

HELP = "find every bifurcation of equilibria while one parameter runs through a range"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    parser.add_argument(
        "--vary", metavar="NAME=LOW:HIGH", required=True, help="the parameter and its range, as in K=0.5:10"
    )
    options.add_values(parser)
    options.add_json(parser)
    options.add_budget(parser)


def run(args: argparse.Namespace) -> None:
    from symdyn.document.typesetter import Typesetter
    from symdyn.model.messages import within
    from symdyn.model.requests import read_range
    from symdyn.topics.bifurcation.evaluate import scan
    from symdyn.topics.bifurcation.present import scan as view

    model = options.load_model(args, with_claims=False)
    with within(f"--vary {args.vary}"):
        parameter, low, high = read_range(model, args.vary)
    scenario = options.chosen_values(model, args, free=(parameter,))
    with output.progress("Scanning"):
        result = scan(model, scenario, parameter, low, high, args.timeout)
    defaults = options.defaults_taken(model, scenario, args.scenario)
    if args.json:
        output.print_data(view.to_json(result), model, defaults)
    else:
        output.print_account([view.section(result, Typesetter(model))], model, defaults)
