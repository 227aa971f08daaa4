import argparse
import codecs
import sys

from symdyn.cli import options, output

HELP = "write any model as a TOML model file"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser)
    parser.add_argument("--out", metavar="FILE", help="a file that does not exist yet (default: print it)")


def run(args: argparse.Namespace) -> None:
    from symdyn.files import require_new, write_whole
    from symdyn.model.formats.write import as_comment, in_ascii, to_toml

    model = options.load_model(args)
    text, read = to_toml(model), output.reading_lines(model)
    if args.out is not None:
        require_new(args.out)
        output.print_lines([f"Wrote {write_whole(args.out, text)}", "", *read])
        return
    text += "\n" + as_comment(read)
    is_utf8 = codecs.lookup(getattr(sys.stdout, "encoding", None) or "utf-8").name == "utf-8"
    output.write(text if is_utf8 else in_ascii(text))  # TOML has no other encoding
