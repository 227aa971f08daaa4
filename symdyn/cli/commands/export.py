import argparse
from pathlib import Path

from symdyn.cli import options, output

HELP = "write the results as LaTeX fragments for a manuscript, and the conditions as a NumPy module"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    parser.add_argument("--out", metavar="DIR", type=Path, default=Path("fragments"), help="default: %(default)s")
    parser.add_argument("--templates", metavar="DIR", type=Path, help="templates that override the built-in ones")
    options.add_budget(parser)


def run(args: argparse.Namespace) -> None:
    from symdyn.analysis.report_files import write_fragments

    model = options.load_model(args)
    with output.progress("Deriving"):
        written = write_fragments(model, args.out, timeout=args.timeout, templates=args.templates)
    output.print_lines(map(str, written))
    output.print_aside(output.reading_lines(model))
