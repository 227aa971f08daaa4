import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from symdyn import registry
from symdyn.cli import options, output
from symdyn.errors import InputError

if TYPE_CHECKING:
    from symdyn.document.blocks import Text
    from symdyn.model.model import Model
    from symdyn.model.requests import FigureRequest

HELP = "draw one figure: a time series, phase portrait, bifurcation diagram, stability map or rightmost root"
KINDS = registry.offered_figures()
SUFFIXES = (".svg", ".pdf", ".png")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    parser.add_argument("kind", metavar="KIND", choices=KINDS, help=", ".join(KINDS))
    parser.add_argument(
        "--vary",
        metavar="NAME=LOW:HIGH",
        action="append",
        default=[],
        help="a parameter and its range: one for bifurcation or roots, two for map (default: chosen from the model)",
    )
    options.add_values(parser)
    parser.add_argument("--variables", metavar="X,Y", help="the variables to show")
    parser.add_argument("--until", metavar="TIME", help="the end time (default: from the model's own time scales)")
    parser.add_argument("--out", metavar="FILE", type=Path, help="a .svg, .pdf or .png file (default: MODEL-KIND.svg)")
    options.add_budget(parser)


def run(args: argparse.Namespace) -> None:
    from symdyn.analysis.figures import Picture, kinds, picture
    from symdyn.document.typesetter import Typesetter
    from symdyn.files import write_whole
    from symdyn.runtime import workers
    from symdyn.topics.local.derive.analysis import LocalAnalysis, analyse_locally

    out = args.out or Path(f"{Path(args.model).stem}-{args.kind}.svg")
    if out.suffix.lower() not in SUFFIXES:
        raise InputError(f"--out {out}: the name must end in one of {', '.join(SUFFIXES)}")
    format = out.suffix.lower()[1:]
    model = options.load_model(args)
    request = _request(model, args)
    scenario = kinds.values_for(model, request, options.overrides(args))
    with output.progress("Drawing"):
        if args.kind == "series" and scenario.initial:
            local = LocalAnalysis(model, (), (), (), (), (), ("a time series needs no equilibria",))
        else:
            local = analyse_locally(model, args.timeout)
        typesetter = Typesetter(model, (*local.equilibria, *local.families))
        drawn = workers.isolated(lambda: picture(local, typesetter, scenario, request, [format]), args.timeout)
    if not isinstance(drawn, Picture):
        reason = drawn if isinstance(drawn, str) else f"{drawn.reason} (see --timeout)"
        raise InputError(f"the figure is not drawn: {reason}")
    write_whole(out, drawn.files[format])
    defaults = options.defaults_taken(model, scenario, args.scenario, simulated=args.kind in ("series", "phase"))
    output.print_lines([_plain(drawn.caption), f"Wrote {out}", "", *output.reading_lines(model, defaults)])


def _request(model: "Model", args: argparse.Namespace) -> "FigureRequest":
    from dataclasses import replace

    from symdyn.model.messages import within
    from symdyn.model.requests import read_figure, read_range

    vary = []
    for text in args.vary:
        with within(f"--vary {text}"):
            vary.append(read_range(model, text))
    if len(vary) > (most := KINDS[args.kind].varies[1]):
        raise InputError(f"--vary: {args.kind} varies {('no parameter', 'one parameter', 'two parameters')[most]}")
    if args.until is not None and most:
        raise InputError(f"--until is for series and phase, not {args.kind}")
    if args.variables is not None and args.kind in ("map", "roots"):
        raise InputError(f"--variables is for series, phase and bifurcation, not {args.kind}")
    names = args.variables.replace(",", " ").split() if args.variables else None
    # Read as a series, since here a missing range is chosen and is no error.
    request = read_figure(model, {"kind": "series", "scenario": args.scenario, "variables": names, "until": args.until})
    return replace(request, kind=args.kind, vary=tuple(vary))


def _plain(caption: "Text") -> str:
    """The caption, with its maths between dollars so that it can be pasted into a manuscript."""
    from symdyn.document.blocks import Math

    return "".join(f"${p.latex}$" if isinstance(p, Math) else getattr(p, "text", p) for p in caption)
