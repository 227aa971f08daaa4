import argparse

from symdyn import registry
from symdyn.cli import options, output

HELP = "derive equilibria, stability, bifurcations, delay thresholds and global results in closed form"
_TOPICS = {"local": None} | {topic.option: name for name, topic in registry.derived_topics().items()}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    parser.add_argument(
        "--topic", action="append", choices=_TOPICS, help="only this beside the local analysis; repeatable"
    )
    parser.add_argument("--parameter", metavar="NAME", help="solve each bifurcation's critical relation for this one")
    parser.add_argument("--full", action="store_true", help="add vectors, coefficients and the longer conditions")
    options.add_json(parser)
    options.add_budget(parser)


def run(args: argparse.Namespace) -> None:
    from symdyn.analysis.accounts import derivation_blocks, derivation_json
    from symdyn.analysis.derivation import Derivation

    model = options.load_model(args, with_claims=False)
    names = [name for word, name in _TOPICS.items() if name and word in (args.topic or _TOPICS)]
    with output.progress("Deriving"):
        derivation = Derivation(model, args.timeout, args.parameter)
        derivation.work_out(names)
    if args.json:
        output.print_data(derivation_json(derivation, names), model)
    else:
        whole = ["bifurcation"] if args.parameter else []  # the solved relations were asked for, however long
        output.print_account(derivation_blocks(derivation, names, args.full, whole), model)
