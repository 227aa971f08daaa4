import argparse
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

from symdyn.cli import options, output

if TYPE_CHECKING:
    from symdyn.topics.simulation.evaluate.simulate import Trajectory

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
    from symdyn.cli.views import reading
    from symdyn.files import write_whole
    from symdyn.topics.simulation.evaluate.simulate import simulate

    model = options.load_model(args, with_claims=False)
    scenario = options.chosen_values(model, args)
    with output.progress("Integrating"):
        run = simulate(model, scenario, args.until, tolerance=args.tolerance, samples=args.samples)
    defaults = options.defaults_taken(model, scenario, args.scenario, simulated=True)
    if args.out:
        write_whole(args.out, run.to_csv())
    if args.json:
        states = {x.name: run[x].tolist() for x in run.variables}
        document = {"outcome": run.outcome, "message": run.message, "times": run.times.tolist(), "states": states}
        output.print_json(document | reading.to_json(model, defaults))
    elif args.out or output.is_terminal(sys.stdout):
        advice = f"Wrote {args.out}" if args.out else "For every row, add --out FILE.csv"
        output.print_lines([*_summary(run), run.message, advice, "", *reading.lines(model, defaults)])
    else:
        output.write(run.to_csv())
        if run.message:
            output.print_aside([f"symdyn: {run.message}"])
        output.print_aside(reading.lines(model, defaults))


def _summary(run: "Trajectory") -> Iterator[str]:
    late = run.states[len(run.times) // 2 :]
    states = {
        "t = 0": run.states[0],
        f"t = {run.times[-1]:.6g}": run.states[-1],
        "least, second half": late.min(axis=0),
        "greatest, second half": late.max(axis=0),
    }
    rows = [[label, *(f"{value:.6g}" for value in state)] for label, state in states.items()]
    return output.table([["", *map(str, run.variables)], *rows])
