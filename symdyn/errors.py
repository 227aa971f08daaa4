"""The one exception family."""

import os


class SymdynError(Exception):
    """Base of every error that symdyn raises on purpose."""


class InputError(SymdynError):
    """A model, claim, value or option cannot be used; the message names the cause and the place."""


class InconsistencyError(SymdynError):
    """Two independent routes to one result disagree, so neither may be trusted."""


class SymdynWarning(RuntimeWarning):
    """Base of the warnings about a result that is given all the same."""


class FaultWarning(SymdynWarning):
    """A fault in symdyn stopped one part of the work, such as one claim, and the other parts went on."""


class MachineWarning(SymdynWarning):
    """The clock or the memory, and not the count of work, cut a step short, so another machine may get further."""


def shows_tracebacks() -> bool:
    """Whether a fault in symdyn itself should surface at once, rather than as a warning or a short message."""
    return bool(os.environ.get("SYMDYN_DEBUG"))
