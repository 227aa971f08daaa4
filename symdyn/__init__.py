"""Closed-form analysis of ODE and delay models, with proofs and refutations of stated results.

The names in `__all__` are the public interface (docs/python.md). Every module of the package is private.
"""

import importlib
import sys
from types import ModuleType

from symdyn.errors import InconsistencyError, InputError, SymdynError
from symdyn.runtime import DEFAULT_TIMEOUT as DEFAULT_TIMEOUT

TYPE_CHECKING = False  # not from `typing`, whose import would delay the command's handling of Ctrl-C
if TYPE_CHECKING:
    from typing import Any

    from symdyn.api import Claim, Model, check, derive, export, load, report, scale, scan, simulate, verify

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

    def __dir__(self) -> list[str]:
        return list(__all__)


sys.modules[__name__].__class__ = _Package
