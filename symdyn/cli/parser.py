"""The command line, from words to a command and its options."""

import argparse
import difflib
import importlib
from typing import Any

from symdyn.cli import output

COMMANDS = (
    "derive", "check", "scan", "simulate", "verify", "report", "export", "plot", "scale", "new", "convert", "models",
)  # fmt: skip


class _Parser(argparse.ArgumentParser):
    def print_help(self, file: Any = None) -> None:
        output.write(self.format_help())

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """A value may begin with a dash, as in `--scenario -low` or `--then "-x<0"`, unless it is itself an option."""
        takes_value = {option: action.nargs != 0 for action in self._actions for option in action.option_strings}
        words: list[str] = []
        for word in args or ():
            if words and takes_value.get(words[-1]) and word.partition("=")[0] not in (*takes_value, "--"):
                words[-1] += f"={word}"
            else:
                words.append(word)
        return super().parse_known_args(words, namespace)


class CommandLine(_Parser):
    def __init__(self) -> None:
        super().__init__(
            prog="symdyn",
            description="Closed-form analysis of ODE and delay models, with proofs and refutations of stated results.",
            epilog="Start with `symdyn new model.toml`, or try a built-in model: `symdyn derive rosenzweig-macarthur`.",
        )
        commands = self.add_subparsers(dest="command", required=True, metavar="COMMAND", parser_class=_Parser)
        for name in COMMANDS:
            module = importlib.import_module(f"symdyn.cli.commands.{name}")
            command = commands.add_parser(name, help=module.HELP, description=module.HELP)
            module.add_arguments(command)
            command.set_defaults(run=module.run)

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        if args and args[0] not in COMMANDS and (near := difflib.get_close_matches(args[0], COMMANDS, 1)):
            self.error(f"there is no command '{args[0]}'. Did you mean '{near[0]}'?")
        return super().parse_known_args(args, namespace)
