import argparse

from symdyn.cli import options, output

HELP = "list the built-in models"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    from symdyn.model.formats import built_in

    titles = built_in.titles()
    if args.json:
        output.print_json({"models": [{"name": name, "title": title} for name, title in titles.items()]})
    else:
        width = max(map(len, titles))
        output.print_lines(f"{name:<{width}}  {title}" for name, title in titles.items())
