import argparse
import copy
from pathlib import Path
from typing import TYPE_CHECKING

from symdyn.cli import options, output
from symdyn.errors import InputError

if TYPE_CHECKING:
    from symdyn.model.model import Model, Scenario

HELP = "write the derivations, numerical checks, figures and verdicts as Markdown, LaTeX, HTML or PDF"
FORMATS = ("md", "tex", "html", "pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("models", metavar="MODEL", nargs="+", help=options.MODEL_HELP)
    options.add_equation(parser)
    parser.add_argument(
        "--format", type=_formats, default="md,tex,html", help=f"any of {','.join(FORMATS)} (default: %(default)s)"
    )
    parser.add_argument(
        "--out", metavar="DIR", type=Path, default=Path("reports"), help="gets a folder a model (default: %(default)s)"
    )
    parser.add_argument("--templates", metavar="DIR", type=Path, help="templates that override the built-in ones")
    parser.add_argument("--claims", metavar="FILE", help="take the claims from this TOML file, not from the model")
    parser.add_argument("--scenario", metavar="NAME", help="check and draw this parameter set alone (default: all)")
    parser.add_argument(
        "--set", metavar="NAME=VALUE", action="append", default=[], help="give or change one of its values; repeatable"
    )
    options.add_budget(parser)


def _formats(text: str) -> list[str]:
    chosen = [word.strip().lower() for word in text.split(",")]
    for word in chosen:
        if word not in FORMATS:
            raise argparse.ArgumentTypeError(f"'{word}' is not a format; choose from {', '.join(FORMATS)}")
    return chosen


def run(args: argparse.Namespace) -> None:
    from symdyn.analysis.report_files import write_report
    from symdyn.document.writers.pdf import compile_pdf
    from symdyn.files import require_folder
    from symdyn.model.formats.load import load_claims

    # All input is checked before any long work.
    jobs: dict[Path, tuple[str, Model, list[Scenario] | None]] = {}
    for name in dict.fromkeys(args.models):
        own = copy.copy(args)  # each model may respell the options
        model, folder = options.load_model(own, source=name), args.out / Path(name).stem
        if folder in jobs:
            raise InputError(f"{jobs[folder][0]} and {name} would both be written to {folder}; rename one")
        require_folder(folder)
        model = model.replace(claims=load_claims(args.claims, model)) if args.claims else model
        name = options.model_source(args, name)
        jobs[folder] = (name, model, [options.chosen_values(model, own)] if args.scenario or args.set else None)
    # PDFs come last, so that without pdflatex every other file is still written.
    texts = ["tex" if format == "pdf" else format for format in args.format]
    shared = {"timeout": args.timeout, "templates": args.templates, "progress": output.progress}
    for folder, (name, model, scenarios) in jobs.items():
        output.print_lines(map(str, write_report(model, folder, texts, name=name, scenarios=scenarios, **shared)))
        defaults = options.defaults_taken(model, scenarios[0], args.scenario) if scenarios else []
        output.print_aside(output.reading_lines(model, defaults))
    for folder in jobs if "pdf" in args.format else ():
        output.print_lines([str(compile_pdf(folder / "report.tex"))])
