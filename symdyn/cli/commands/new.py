import argparse
import os
import shlex

from symdyn.cli import output
from symdyn.errors import InputError

HELP = "write a commented starter model file"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", nargs="?", default="model.toml", help="default: %(default)s")


def run(args: argparse.Namespace) -> None:
    from symdyn.files import write_whole
    from symdyn.model.formats.write import starter_text

    path = args.file if args.file.lower().endswith(".toml") else f"{args.file}.toml"
    if os.path.lexists(path):
        raise InputError(f"{path} exists already; choose another name")
    write_whole(path, starter_text())
    output.print_lines([f"Wrote {path}. Put your equations in it, then run: symdyn report {shlex.quote(path)}"])
