"""A `.py` model. Unlike every other format it is a program, and loading it runs it."""

import contextlib
import runpy
import sys
import traceback
from pathlib import Path
from typing import Any

from symdyn.errors import InputError
from symdyn.model.messages import shorten
from symdyn.model.model import Model


def run(path: Path) -> dict[str, Any]:
    """The names that the program defines. What it prints goes to standard error, to keep JSON output clean."""
    folder = str(path.resolve().parent)
    sys.path.append(folder)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            return runpy.run_path(str(path), run_name="symdyn_model")
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        place = f"line {lines[-1]}: " if lines else ""
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {shorten(error, 300)}"
        raise InputError(place + cause) from None
    finally:
        with contextlib.suppress(ValueError):
            sys.path.remove(folder)


def read_python(path: Path) -> Model:
    """The `model` that the program defines."""
    model = run(path).get("model")
    if not isinstance(model, Model):
        raise InputError("the file must define `model = symdyn.Model(...)`")
    return model.replace(name=path.stem) if model.name == "Model" else model
