import argparse

from symdyn.cli import options, output
from symdyn.errors import InputError

HELP = "nondimensionalise: write the model with the fewest parameters, or check a scaling that you give"
REFUTED = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    parser.add_argument("--out", metavar="FILE", help="write the rescaled model to this new TOML file")
    parser.add_argument("--to", metavar="TARGET", help="check that your substitutions turn MODEL into this model")
    parser.add_argument(
        "--with",
        dest="substitutions",
        metavar="TEXT",
        action="append",
        default=[],
        help='those substitutions, as in "X = K*x, T = t/r, b = a/r"; repeatable',
    )
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    from symdyn.document.blocks import Code, Paragraph
    from symdyn.document.typesetter import Typesetter
    from symdyn.files import require_new, write_whole
    from symdyn.model.formats.load import load
    from symdyn.topics.scaling import present as view
    from symdyn.topics.scaling.derive import check_scaling, scale

    if args.substitutions and args.to is None:
        raise InputError("--with needs --to TARGET, the model that the substitutions should give")
    if args.to is not None and args.out is not None:
        raise InputError("--to checks a scaling and writes no model, so leave out --out")
    if args.out is not None:
        require_new(args.out)
    model = options.load_model(args)
    if args.to is not None:
        check = check_scaling(model, load(args.to), args.substitutions)
        document, blocks = view.comparison_json(check), view.comparison_blocks(check, Typesetter(model))
    else:
        scaling = scale(model)
        document, blocks = view.to_json(scaling), view.scaling_blocks(scaling)
        if args.out is not None:
            blocks.append(Paragraph(("Wrote ", Code(str(write_whole(args.out, view.model_file(scaling)))))))
    if args.json:
        output.print_data(document, model)
    else:
        output.print_account(blocks, model)
    return REFUTED if args.to is not None and check.verdict == "refuted" else 0
