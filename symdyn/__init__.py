"""Closed-form analysis of ODE and delay models, with proofs and refutations of stated results.

The names in `__all__` are the public interface (docs/python.md). Every module of the package is private.
"""

import importlib
import sys
from types import ModuleType

from symdyn.errors import InconsistencyError, InputError, SymdynError

TYPE_CHECKING = False  # not from `typing`, whose import would delay the command's handling of Ctrl-C
if TYPE_CHECKING:
    from typing import Any

    from symdyn.api import Claim, Model, check, derive, export, load, scale, scan, simulate

DEFAULT_TIMEOUT = 30.0  # seconds of processor time for each face, topic or claim

__all__ = [
    "Claim", "InconsistencyError", "InputError", "Model", "SymdynError",
    "check", "derive", "export", "load", "report", "scale", "scan", "simulate", "verify",
]  # fmt: skip


class _Package(ModuleType):
    """Loads SymPy on first use, so that `symdyn --help` is quick."""

    def __getattr__(self, name: str) -> "Any":
        if name not in __all__:
            raise AttributeError(f"module 'symdyn' has no attribute {name!r}")
        return getattr(importlib.import_module("symdyn.api"), name)

    def __setattr__(self, name: str, value: object) -> None:
        # Importing the folders `verify` and `report` must not hide the functions of those names.
        if not (name in __all__ and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return list(__all__)


sys.modules[__name__].__class__ = _Package
