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
    options.add_json(parser)
    options.add_budget(parser)


def run(args: argparse.Namespace) -> None:
    from symdyn.analysis.derivation import Derivation
    from symdyn.cli.views import reading
    from symdyn.topics.local.present import data as local

    model = options.load_model(args, with_claims=False)
    names = [name for word, name in _TOPICS.items() if name and word in (args.topic or _TOPICS)]
    with output.progress("Deriving"):
        derivation = Derivation(model, args.timeout, args.parameter)
        derivation.work_out(names)
    parts = [(local, derivation.local)]
    parts += [
        (registry.topics()[name].part("present"), derivation.topic(name)) for name in names if derivation.topic(name)
    ]
    if args.json:
        document = {key: value for view, result in parts for key, value in view.to_json(result).items()}
        output.print_json({**document, "gaps": derivation.gaps, **reading.to_json(model)})
        return
    for view, result in parts:
        output.print_lines([*view.lines(result), ""])
    if derivation.gaps:
        output.print_lines([*output.listed("Gap:", derivation.gaps, 0), ""])
    output.print_lines(reading.lines(model))
