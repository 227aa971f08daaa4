import argparse
import sys

from symdyn.cli import options, output

HELP = "integrate the model from a scenario's initial state, and write CSV"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    options.add_values(parser)
    parser.add_argument(
        "--until", metavar="TIME", type=float, help="the end time (default: from the model's own time scales)"
    )
    parser.add_argument("--samples", metavar="N", type=int, default=2001, help="rows of CSV (default: %(default)s)")
    parser.add_argument(
        "--tolerance", metavar="ERROR", type=float, default=1e-8, help="relative, for each step (default: %(default)g)"
    )
    parser.add_argument(
        "--out", metavar="FILE", help="write the CSV here (default: print it, or a summary on a terminal)"
    )
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    from symdyn.document.blocks import Paragraph
    from symdyn.document.typesetter import Typesetter
    from symdyn.files import write_whole
    from symdyn.topics.simulation.evaluate.simulate import simulate
    from symdyn.topics.simulation.present import summary

    model = options.load_model(args, with_claims=False)
    scenario = options.chosen_values(model, args)
    with output.progress("Integrating"):
        run = simulate(model, scenario, args.until, tolerance=args.tolerance, samples=args.samples)
    defaults = options.defaults_taken(model, scenario, args.scenario, simulated=True)
    if args.out:
        write_whole(args.out, run.to_csv())
    if args.json:
        output.print_data(summary.to_json(run), model, defaults)
    elif args.out or output.is_terminal(sys.stdout):
        advice = f"Wrote {args.out}" if args.out else "For every row, add --out FILE.csv"
        output.print_account([*summary.blocks(run, Typesetter(model)), Paragraph((advice,))], model, defaults)
    else:
        output.write(run.to_csv())
        if run.message:
            output.print_aside([f"symdyn: {run.message}"])
        output.print_aside(output.reading_lines(model, defaults))
