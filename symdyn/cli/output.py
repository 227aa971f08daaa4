"""Printing for a person or for a program, and progress while they wait."""

import json
import math
import os
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, TextIO

from symdyn.errors import InputError

if TYPE_CHECKING:
    from symdyn.document.blocks import Block
    from symdyn.model.model import Model


def write(text: str) -> None:
    """All standard output goes through here, so that a full disk is told from a fault in symdyn."""
    if sys.stdout is None:
        raise InputError("cannot write to standard output: it is closed")
    try:
        _send(text, sys.stdout)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write to standard output: {error.strerror}") from None


def print_aside(lines: Iterable[str]) -> None:
    """To standard error, whose failure must not change the exit status."""
    if sys.stderr is not None:
        with suppress(OSError):
            _send("".join(map(_shown, lines)), sys.stderr)


def _send(text: str, stream: TextIO) -> None:
    try:
        stream.write(text)
        stream.flush()
    except OSError:
        # Python would try the unwritten rest again at exit, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        raise


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def print_json(document: object) -> None:
    write(json.dumps(_finite(document), indent=1) + "\n")


def _finite(value: object) -> object:
    """JSON has no nan or infinity."""
    if isinstance(value, dict):
        return {str(key): _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_lines(lines: Iterable[str]) -> None:
    for line in lines:
        write(_shown(line))


def _shown(line: str) -> str:
    """Control characters in users' text are shown, not obeyed."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in line.rstrip()) + "\n"


def as_lines(blocks: Iterable["Block"]) -> list[str]:
    from symdyn.document.writers.terminal import terminal_lines

    return terminal_lines(blocks, max(60, shutil.get_terminal_size((120, 24)).columns))


def reading_lines(model: "Model", chosen: Sequence[str] = ()) -> list[str]:
    """How the input was read. `chosen` are sentences on what the command itself took by default."""
    from symdyn.document.sections.model import reading

    return as_lines([reading(model, chosen)])


def print_account(blocks: Iterable["Block"], model: "Model", chosen: Sequence[str] = ()) -> None:
    """A command's results for a person, and then how the input was read."""
    print_lines([*as_lines(blocks), "", *reading_lines(model, chosen)])


def print_data(document: dict[str, Any], model: "Model", chosen: Sequence[str] = ()) -> None:
    """The same for a program."""
    from symdyn.document.data import reading_json

    print_json(document | reading_json(model, chosen))


@contextmanager
def progress(description: str, total: int | None = None) -> Iterator[Callable[..., None]]:
    """Yields a function to call after each step. Nothing is shown unless standard error is a terminal."""
    if not is_terminal(sys.stderr):
        yield lambda *_: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    counter = [MofNCompleteColumn()] if total else []
    columns = [TextColumn("{task.description}", markup=False), BarColumn(), *counter, TimeElapsedColumn()]
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False, redirect_stderr=False
    ) as bar:
        task = bar.add_task(description, total=total)
        yield lambda *_: bar.advance(task)
