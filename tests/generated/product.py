"""symdyn as its user sees it: a file and arguments go in, and JSON comes out. One process serves many runs."""

import contextlib
import functools
import importlib
import importlib.metadata
import io
import json
import pkgutil
import tempfile
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .documents import as_toml
from .model_grammar import Document

_LOADED_ON_FIRST_USE = ("z3", "scipy.integrate", "scipy.optimize", "sympy.tensor.tensor", "sympy.combinatorics")
REFUSED, FAULT = 2, 3


@dataclass(frozen=True)
class Run:
    document: Document
    arguments: Sequence[str]  # the command, and what follows the file
    status: int
    answer: Any
    message: str


@functools.cache
def _command() -> Callable[[Sequence[str]], int]:
    """Everything is loaded here, since each forked worker would load it again within its short budget."""
    package = importlib.import_module("symdyn")
    modules = [found.name for found in pkgutil.walk_packages(package.__path__, "symdyn.")]
    for name in (*_LOADED_ON_FIRST_USE, *modules):
        if not name.endswith("__main__"):
            with contextlib.suppress(ImportError):  # of an optional extra
                importlib.import_module(name)
    (script,) = importlib.metadata.entry_points(group="console_scripts", name="symdyn")
    return script.load()


def run(document: Document, *arguments: str) -> Run:
    output, errors = io.StringIO(), io.StringIO()
    command = _command()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.toml"
        path.write_text(as_toml(document), encoding="utf-8")
        try:
            with contextlib.redirect_stdout(output), contextlib.redirect_stderr(errors):
                status = command([arguments[0], str(path), *arguments[1:], "--json"])
            answer = json.loads(output.getvalue()) if status < REFUSED else None
        except Exception:
            return Run(document, arguments, FAULT, None, traceback.format_exc())
    return Run(document, arguments, status, answer, errors.getvalue().strip())
